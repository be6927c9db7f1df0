//! `dumpsys SurfaceFlinger`.

use etalon_android_hal::display::{Display, Rect};

use super::{only_if, rect, rotation_name};
use crate::android::Declared;

pub(super) fn identities(displays: &[Display]) -> String {
    let line = |display: &Display| {
        let (panel, port) = (&display.panel, display.id());
        format!(
            "Display {} (HWC display {port}): port={port} pnpId={} displayName=\"{}\"\n",
            panel.physical_id(),
            panel.pnp_id(),
            panel.model_name(),
        )
    };
    displays.iter().map(line).collect()
}

pub(super) fn dump(declared: &Declared, displays: &[Display]) -> String {
    let identities = format!("Display identification data:\n{}\n", identities(displays));
    let entries: String = displays.iter().map(|display| entry(declared, display)).collect();
    let extensions =
        |api: &str| declared.text(&format!("ro.etalon.{api}.extensions")).replace(',', " ");
    let gles: u32 = declared.number("ro.opengles.version").unwrap_or(0);
    let timing = displays.first().map(|display| {
        let (hz, [x, y]) = (display.panel.refresh_hz, display.panel.dpi(declared));
        let lines = if declared.release >= 15 {
            [
                ("peak-refresh-rate", format!("{hz:.2} Hz")),
                ("x-dpi", format!("{x:.2}")),
                ("y-dpi", format!("{y:.2}")),
            ]
        } else {
            [
                ("refresh-rate", format!("{hz:.6} fps")),
                ("x-dpi", format!("{x:.6}")),
                ("y-dpi", format!("{y:.6}")),
            ]
        };
        let rotation = only_if(
            declared.release < 10,
            format!("  orientation={}, isDisplayOn=1\n", display.rotation),
        );
        rotation + &lines.map(|(name, value)| format!("  {name:26}: {value}\n")).concat()
    });
    let wide_title =
        if declared.release >= 10 { "Device supports wide color" } else { "hasWideColorDisplay" };
    format!(
        "{}Wide-Color information:\n{wide_title}: {}\n\nDisplays ({} entries)\n{entries}\n\
         SurfaceFlinger global state:\nEGL implementation : 1.5\n{}\n\
         GLES: Etalon, Etalon, OpenGL ES {}.{}\n{}\n{}",
        only_if(declared.release >= 10, identities),
        u8::from(declared.flag("ro.surface_flinger.has_wide_color_display")),
        displays.len(),
        extensions("egl"),
        gles >> 16,
        gles & 0xffff,
        extensions("gles"),
        timing.unwrap_or_default(),
    )
}

fn entry(declared: &Declared, display: &Display) -> String {
    let (id, physical_id, name) = (display.id(), display.physical_id(declared), display.name());
    let ([width, height], rotation) = (display.panel.px, display.rotation);
    let (viewport, frame) = (display.logical_frame(), display.physical_frame());
    let numbers = |area: Rect, between: &str| area.map(|side| side.to_string()).join(between);
    match declared.release {
        ..=9 => format!(
            "+ DisplayDevice: {name}\n   type={id}, hwcId={id}, layerStack={id}, \
             ({width:4}x{height:4}), orient={rotation:2}\n   v:[{}], f:[{}]\n",
            numbers(viewport, ","),
            numbers(frame, ","),
        ),
        10 | 11 => format!(
            "+ DisplayDevice{{{physical_id}, {}, \"{name}\"}}\n   powerMode=On (2), activeConfig=0, \n   \
             isEnabled=true layerStack={id} \n   bounds=[0 0 {width} {height}] frame=[{}] viewport=[{}] \n",
            if id == 0 { "internal, primary" } else { "external" },
            numbers(frame, " "),
            numbers(viewport, " "),
        ),
        _ => {
            let [room_x, room_y] = display.turned(display.panel.px);
            let space = |bounds: Rect, content: Rect, orientation: &str| {
                let [bounds, content] =
                    [bounds, content].map(|area| rect(area).replace(" - ", ", "));
                format!(
                    "ProjectionSpace{{bounds={bounds}, content={content}, orientation={orientation}}}"
                )
            };
            // The picture is centred, so turning it only swaps its axes.
            let [left, top] = display.turned([frame[0], frame[1]]);
            let [right, bottom] = display.turned([frame[2], frame[3]]);
            format!(
                "Display {physical_id}\n    connectionType={}\n    name=\"{name}\"\n    powerMode=On\n\n   \
                 layerStackSpace={} \n   orientedDisplaySpace={} \n   displaySpace={} \n",
                if id == 0 { "Internal" } else { "External" },
                space(viewport, viewport, "ROTATION_0"),
                space([0, 0, room_x, room_y], frame, "ROTATION_0"),
                space([0, 0, width, height], [left, top, right, bottom], &rotation_name(display)),
            )
        }
    }
}

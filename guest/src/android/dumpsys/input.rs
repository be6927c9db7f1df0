//! `dumpsys input`.

use std::io;

use etalon_android_hal::display::Display;

use super::{connection, only_if};
use crate::android::Declared;
use crate::android::input_device::{
    ABS_MT_POSITION_X, ABS_MT_POSITION_Y, ABS_MT_SLOT, ABS_X, ABS_Y, InputDevice,
};
use crate::probe::evdev::{EV_ABS, EV_KEY, EV_REL};

const PROP_DIRECT: u16 = 1;

pub(super) fn dump(declared: &Declared, displays: &[Display]) -> io::Result<String> {
    let devices = InputDevice::all()?;
    let (mut hub, mut reader) = (String::new(), String::new());
    for (id, device) in (1..).zip(&devices) {
        let (name, [bus, vendor, product, version]) =
            (device.attribute("name")?, device.identity()?);
        hub += &format!(
            "    {id}: {name}\n      Classes: {}\n      Path: {}\n      Enabled: true\n      \
             Location: {}\n      Identifier: bus=0x{bus}, vendor=0x{vendor}, product=0x{product}, \
             version=0x{version}{}\n",
            classes(declared, device)?,
            device.path(),
            device.attribute("phys")?,
            only_if(declared.release >= 14, ", bluetoothAddress=<not set>"),
        );
        reader += &format!("  Device {id}: {name}\n");
        if let Some(display) = displays.first().filter(|_| device.is_touch()) {
            reader += &touch_mapper(declared, device, display)?;
        }
    }
    let count = only_if(declared.release >= 11, format!(" (Nums of device: {})", devices.len()));
    let viewports: String =
        displays.iter().map(|it| format!("      {}\n", viewport(declared, it))).collect();
    Ok(format!(
        "INPUT MANAGER (dumpsys input)\n\nEvent Hub State:\n  Devices:\n{hub}\n\
         Input Reader State{count}:\n{reader}  Configuration:\n    Viewports:\n{viewports}"
    ))
}

fn classes(declared: &Declared, device: &InputDevice) -> io::Result<String> {
    let keys = device.evdev.codes(EV_KEY)?;
    let has_keys = |codes: &[u16]| codes.iter().all(|code| keys.contains(code));
    let is_gamepad = keys.iter().any(|code| (0x130..0x140).contains(code));
    let has_axes = !device.evdev.codes(EV_ABS)?.is_empty();
    let is_keyboard = is_gamepad || keys.iter().any(|code| !(0x100..0x160).contains(code));
    let all = [
        (0x1, "KEYBOARD", is_keyboard),
        (0x2, "ALPHAKEY", has_keys(&[16])),
        (0x4, "TOUCH", device.is_touch()),
        (0x8, "CURSOR", has_keys(&[0x110]) && device.has(EV_REL, 0)),
        (0x10, "TOUCH_MT", device.has(EV_ABS, ABS_MT_POSITION_X)),
        (0x20, "DPAD", has_keys(&[103, 105, 106, 108, 0x161])),
        (0x40, "GAMEPAD", is_gamepad),
        (0x100, "JOYSTICK", is_gamepad && has_axes),
        (0x1000, "ROTARY_ENCODER", device.has(EV_REL, 8)),
    ];
    let present = all.into_iter().filter(|class| class.2);
    Ok(if declared.release >= 12 {
        present.map(|class| class.1).collect::<Vec<_>>().join(" | ")
    } else {
        format!("{:#010x}", present.map(|class| class.0).sum::<u32>())
    })
}

fn viewport(declared: &Declared, display: &Display) -> String {
    let (id, rotation) = (display.id(), display.rotation);
    let frames = format!(
        "logicalFrame={:?}, physicalFrame={:?}, deviceSize={:?}",
        display.logical_frame(),
        display.physical_frame(),
        display.turned(display.panel.px),
    );
    if declared.release < 10 {
        return format!("Viewport: displayId={id}, orientation={rotation}, {frames}");
    }
    format!(
        "Viewport {}: displayId={id}, uniqueId=local:{}, port={id}, orientation={rotation}, \
         {frames}, isActive=[1]",
        connection(display),
        display.physical_id(declared),
    )
}

fn touch_mapper(
    declared: &Declared,
    device: &InputDevice,
    display: &Display,
) -> io::Result<String> {
    let is_direct = device.evdev.properties()?.contains(&PROP_DIRECT);
    let mode = if is_direct { "direct" } else { "pointer" };
    let mode = if declared.release >= 12 { mode.to_uppercase() } else { mode.to_owned() };
    let mut lines = vec![format!("Touch Input Mapper (mode - {mode}):"), "Raw Touch Axes:".into()];
    let axes: &[(&str, u16)] = if device.has(EV_ABS, ABS_MT_POSITION_X) {
        &[("X", ABS_MT_POSITION_X), ("Y", ABS_MT_POSITION_Y), ("Slot", ABS_MT_SLOT)]
    } else {
        &[("X", ABS_X), ("Y", ABS_Y)]
    };
    for &(name, code) in axes {
        let [_, min, max, fuzz, flat, resolution] = device.axis(code)?;
        lines.push(format!(
            "  {name}: min={min}, max={max}, flat={flat}, fuzz={fuzz}, resolution={resolution}"
        ));
    }
    lines.push(viewport(declared, display));
    // The whole panel in logical pixels, unrotated.
    let ([left, top, right, bottom], [x, y]) = (display.physical_frame(), display.current.px);
    let [room_x, room_y] = display.turned(display.panel.px);
    let [width, height] =
        display.turned([x * room_x / (right - left).max(1), y * room_y / (bottom - top).max(1)]);
    if declared.release >= 13 {
        // The dispatcher now turns a touchscreen's events, so the mapper no longer follows the display.
        let degrees = if is_direct { 0 } else { 90 * ((4 - display.rotation) % 4) };
        let [width, height] = display.panel.px;
        lines.push(format!("DisplayBounds: {width}x{height}"));
        lines.push(format!("InputDeviceOrientation: Rotation{degrees}"));
    } else {
        let raw = only_if(declared.release >= 11, "Raw");
        lines.push(format!("{raw}SurfaceWidth: {width}px"));
        lines.push(format!("{raw}SurfaceHeight: {height}px"));
        lines.push(format!("SurfaceOrientation: {}", if is_direct { display.rotation } else { 0 }));
    }
    Ok(format!("    {}\n", lines.join("\n      ")))
}

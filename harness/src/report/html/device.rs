//! The device, drawn to scale. The drawing's unit is the millimetre.

use std::fmt::{self, Formatter};

use crate::Sketch;

/// The longest side of the drawing, in CSS pixels.
const EXTENT: f64 = 170.0;
const MARGIN: f64 = 6.0;
const SCALE_BAR_ROOM: f64 = 22.0;

pub(super) fn write(out: &mut Formatter<'_>, sketch: &Sketch) -> fmt::Result {
    if sketch.omits_panel {
        return Ok(());
    }
    let Sketch { size_px, size_mm, claimed_size_mm, density, .. } = *sketch;
    let ([width, height], [claimed_width, claimed_height]) =
        (size_mm.map(f64::from), claimed_size_mm.map(f64::from));
    let (outer_width, outer_height) = (width.max(claimed_width), height.max(claimed_height));
    let scale = EXTENT / outer_width.max(outer_height).max(1.0);
    let [x_pitch, y_pitch] =
        [0, 1].map(|axis| f64::from(size_mm[axis]) / f64::from(size_px[axis].max(1)));
    let (svg_width, svg_height) = (
        (outer_width * scale).max(90.0) + 2.0 * MARGIN,
        outer_height * scale + 2.0 * MARGIN + SCALE_BAR_ROOM,
    );
    let radius = f64::from(sketch.corner_radius_px);

    write!(
        out,
        r#"<figure class="device"><svg width="{svg_width:.0}" height="{svg_height:.0}" role="img" aria-label="The panel, to scale">"#
    )?;
    write!(out, r#"<g transform="translate({MARGIN} {MARGIN}) scale({scale:.5})">"#)?;
    write!(
        out,
        r#"<rect class="panel" width="{width}" height="{height}" rx="{:.2}" ry="{:.2}"/>"#,
        radius * x_pitch,
        radius * y_pitch
    )?;
    for [x, y, across, down] in sketch.cutouts_px.iter().map(|cutout| cutout.map(f64::from)) {
        let [x, y, across, down] = [x * x_pitch, y * y_pitch, across * x_pitch, down * y_pitch];
        write!(
            out,
            r#"<rect class="cutout" x="{x:.2}" y="{y:.2}" width="{across:.2}" height="{down:.2}"/>"#
        )?;
    }
    let misstated = claimed_size_mm != size_mm;
    if misstated {
        write!(
            out,
            r#"<rect class="claimed" width="{claimed_width}" height="{claimed_height}"/>"#
        )?;
    }
    let bar_mm = [500.0, 200.0, 100.0, 50.0, 20.0, 10.0, 5.0]
        .into_iter()
        .find(|mm| mm * scale <= 45.0)
        .unwrap_or(2.0);
    let (bar_end, bar_y) = (MARGIN + bar_mm * scale, svg_height - 8.0);
    write!(out, r#"</g><path class="axis" d="M{MARGIN} {bar_y:.1}v-4v4H{bar_end:.1}v-4"/>"#)?;
    write!(
        out,
        r#"<text x="{:.1}" y="{:.1}">{bar_mm} mm</text></svg>"#,
        bar_end + 5.0,
        bar_y + 1.0
    )?;
    write!(
        out,
        "<figcaption>{width} × {height} mm<br>{} × {} px, density {density}",
        size_px[0], size_px[1]
    )?;
    if misstated {
        write!(out, "<br>dashed: the EDID's {claimed_width} × {claimed_height} mm")?;
    }
    writeln!(out, "</figcaption></figure>")
}

//! A calibration's page: measured against true, and the error against true.

use std::fmt::{self, Formatter};

use super::write_header;
use crate::calibrate::{Calibration, significant};
use crate::report::calibration::{COLUMNS, figure};
use crate::report::markup::Text;

/// The plotting area, in CSS pixels.
const LEFT: f64 = 64.0;
const RIGHT: f64 = 530.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 352.0;

pub(in crate::report) struct CalibrationPage<'a>(pub(in crate::report) &'a Calibration);

impl fmt::Display for CalibrationPage<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let it = self.0;
        write_header(out, &it.tool, &it.scope(), &it.conclusion())?;
        writeln!(out, r#"<ul class="totals">"#)?;
        for (name, value) in it.totals() {
            writeln!(out, r#"<li class="figure"><b>{}</b> {name}</li>"#, Text(value))?;
        }
        writeln!(out, "</ul>\n</header>\n<main>")?;
        for (remark, reading) in it.remarks() {
            writeln!(out, "<p>{}</p>", Text(remark))?;
            if let Some(reading) = reading {
                writeln!(out, r#"<pre class="command">{}</pre>"#, Text(&reading.reproduce))?;
            }
        }
        writeln!(out, r#"<div class="plots">"#)?;
        write_plot(out, it, "Measured", |_, measured| measured)?;
        write_plot(out, it, "Error", |truth, measured| significant(measured, 11) - truth)?;
        let band = if it.tolerance.is_some() { ", and the band is the tolerance" } else { "" };
        writeln!(
            out,
            r#"</div><p class="eyebrow legend">Each dot is one run, and each cross a run with no number. The dashed line is the truth{band}.</p>"#
        )?;
        write!(out, r#"<h2>Readings</h2><div class="scroll"><table class="readings"><thead><tr>"#)?;
        COLUMNS.iter().try_for_each(|name| write!(out, "<th>{name}</th>"))?;
        writeln!(out, "</tr></thead><tbody>")?;
        for row in it.rows() {
            writeln!(out, "<tr><td>{}</td></tr>", row.join("</td><td>"))?;
        }
        writeln!(out, "</tbody></table></div>\n</main>\n</body>\n</html>")
    }
}

/// From one round number to another.
struct Axis {
    ticks: Vec<f64>,
    pixels: [f64; 2],
}

impl Axis {
    /// `size` gives values that are all alike some room.
    fn around(values: impl Iterator<Item = f64>, size: f64, pixels: [f64; 2]) -> Self {
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(a, b), it| (a.min(it), b.max(it)));
        let room = if high - low > 1e-9 * size { 0.0 } else { size / 100.0 };
        let (low, high) = (low - room, high + room);
        let decade = 10_f64.powf(((high - low) / 6.0).log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|digit| digit * decade);
        let step = steps.into_iter().find(|it| high - low <= 6.0 * it).unwrap_or(10.0 * decade);
        let ticks = (0..9).map(|count| ((low / step).floor() + f64::from(count)) * step);
        let ticks = ticks.take_while(|tick| *tick < high + 0.999 * step);
        Self { ticks: ticks.map(|tick| significant(tick, 12)).collect(), pixels }
    }

    fn at(&self, value: f64) -> f64 {
        let (first, last) = (self.ticks[0], self.ticks[self.ticks.len() - 1]);
        self.pixels[0] + (value - first) / (last - first) * (self.pixels[1] - self.pixels[0])
    }
}

/// `height` gives the value to plot for a truth and a reading.
fn write_plot(
    out: &mut Formatter<'_>,
    it: &Calibration,
    title: &str,
    height: fn(f64, f64) -> f64,
) -> fmt::Result {
    let truths = || it.points.iter().map(|point| point.truth);
    let edge = |side: f64| {
        let slack = move |truth| it.tolerance.map_or(0.0, |tolerance| tolerance.at(truth));
        truths().map(move |truth| [truth, height(truth, truth + side * slack(truth))])
    };
    let dots = it.readings().filter_map(|(truth, run)| Some(height(truth, run.measured?)));
    let size = truths().map(f64::abs).fold(0.0, f64::max);
    let x = Axis::around(truths(), size, [LEFT, RIGHT]);
    let y = edge(1.0).chain(edge(-1.0)).map(|[_, value]| value).chain(dots);
    let y = Axis::around(y, size, [BOTTOM, TOP]);
    let path = |points: &mut dyn Iterator<Item = [f64; 2]>| {
        Vec::from_iter(points.map(|[a, b]| format!("{:.1},{:.1}", x.at(a), y.at(b)))).join(" ")
    };

    let unit = Text(if it.unit.is_empty() { String::new() } else { format!(", {}", it.unit) });
    write!(
        out,
        r#"<figure class="plot"><figcaption>{title}{unit}</figcaption><svg viewBox="0 0 550 395" role="img" aria-label="{title} against true">"#
    )?;
    for &tick in &x.ticks {
        let (at, label) = (x.at(tick), figure(tick));
        write!(out, r#"<path class="grid" d="M{at:.1} {TOP}V{BOTTOM}"/>"#)?;
        write!(out, r#"<text x="{at:.1}" y="368" text-anchor="middle">{label}</text>"#)?;
    }
    for &tick in &y.ticks {
        let (at, label) = (y.at(tick), figure(tick));
        write!(out, r#"<path class="grid" d="M{LEFT} {at:.1}H{RIGHT}"/>"#)?;
        write!(out, r#"<text x="56" y="{at:.1}" dy="4" text-anchor="end">{label}</text>"#)?;
    }
    write!(out, r#"<text x="297" y="389" text-anchor="middle">true{unit}</text>"#)?;
    write!(
        out,
        r#"<polygon class="band" points="{}"/>"#,
        path(&mut edge(1.0).chain(edge(-1.0).rev()))
    )?;
    write!(out, r#"<polyline class="truth" points="{}"/>"#, path(&mut edge(0.0)))?;
    let mut means =
        it.points.iter().filter_map(|at| Some([at.truth, height(at.truth, at.measured?)]));
    write!(out, r#"<polyline class="means" points="{}"/>"#, path(&mut means))?;
    for (truth, run) in it.readings() {
        let (at, seed) = (x.at(truth), run.seed);
        let class = match it.is_wrong(truth, run) {
            true => "missed",
            false if run.void => "void",
            false => "figure",
        };
        match run.measured {
            Some(measured) => write!(
                out,
                r#"<circle class="point {class}" cx="{at:.1}" cy="{:.1}" r="4.5"><title>{} for {}, seed {seed}</title></circle>"#,
                y.at(height(truth, measured)),
                figure(measured),
                figure(truth),
            ),
            None => write!(
                out,
                r#"<path class="cross {class}" d="M{at:.1} {BOTTOM}m-4-4l8 8m0-8l-8 8"><title>{}</title></path>"#,
                Text(&run.detail)
            ),
        }?;
    }
    writeln!(out, "</svg></figure>")
}

//! Plots: where a requirement's cases lie to its bounds, and a device's timing.

use std::fmt::{self, Formatter};

use etalon_cdd::{Fact, Measure, Verdict};

use crate::report::markup::Text;
use crate::{CaseResult, Sketch};

/// The label and unit of a fact. A report of another release may name one that is not known here.
fn describe(name: &str) -> (&str, &str) {
    Fact::find(name).map_or((name, ""), |fact| (&fact.label, fact.unit))
}

/// To four significant digits.
fn short(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

/// A line for each quantity that the cases vary. Values are spaced by rank, as the interesting
/// ones crowd around the bounds.
pub(super) fn write_number_lines(out: &mut Formatter<'_>, results: &[CaseResult]) -> fmt::Result {
    let measured: Vec<(&Measure, &CaseResult)> =
        results.iter().filter_map(|result| Some((result.measure.as_ref()?, result))).collect();
    let mut drawn: Vec<&str> = Vec::new();
    for (Measure { fact, .. }, _) in &measured {
        if !drawn.contains(&fact.as_str()) {
            drawn.push(fact);
            let points: Vec<_> =
                measured.iter().copied().filter(|(measure, _)| measure.fact == *fact).collect();
            write_number_line(out, fact, &points)?;
        }
    }
    Ok(())
}

fn write_number_line(
    out: &mut Formatter<'_>,
    fact: &str,
    points: &[(&Measure, &CaseResult)],
) -> fmt::Result {
    const SLOT: usize = 52;
    // Values that look alike share a place, but none is rounded onto its bound.
    let shown = |it: &Measure| if short(it.value) == it.bound { it.value } else { short(it.value) };
    let mut values: Vec<f64> =
        points.iter().flat_map(|(measure, _)| [shown(measure), measure.bound]).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    let (label, unit) = describe(fact);
    let width = SLOT * values.len();
    write!(
        out,
        r#"<figure class="line"><figcaption>{}{}</figcaption>"#,
        Text(label),
        if unit.is_empty() { String::new() } else { format!(", {unit}") }
    )?;
    write!(
        out,
        r#"<div class="scroll"><svg width="{width}" height="58" role="img" aria-label="Cases along {}"><path class="axis" d="M0 28H{width}"/>"#,
        Text(label)
    )?;
    for (rank, value) in values.into_iter().enumerate() {
        let x = SLOT * rank + SLOT / 2;
        if points.iter().any(|(measure, _)| measure.bound == value) {
            write!(
                out,
                r#"<path class="bound" d="M{x} 13v27"/><text class="bound" x="{x}" y="9" text-anchor="middle">bound</text>"#
            )?;
        }
        write!(
            out,
            r#"<text x="{x}" y="53" text-anchor="middle">{value:.7}</text>"#,
            value = value.to_string()
        )?;
        // Of the cases at one value, the worst is shown.
        let here =
            points.iter().filter(|(measure, _)| shown(measure) == value).map(|(_, result)| result);
        let Some(result) = here.max_by_key(|result| result.is_mistake()) else { continue };
        let title =
            format!("{}: the truth is {}", result.outcome.label(), result.truth.verdict.as_str());
        let shape = if result.truth.verdict == Verdict::Fail {
            format!("M{} 22h12v12h-12z", x - 6)
        } else {
            format!("M{} 28a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0", x as f64 - 6.5)
        };
        write!(
            out,
            r#"<path class="point {}" d="{shape}"><title>{title}</title></path>"#,
            result.outcome.as_str()
        )?;
    }
    writeln!(out, "</svg></div></figure>")
}

/// A bar for each of the device's times, with the requirement's bound on the one that was varied.
pub(super) fn write_timing(
    out: &mut Formatter<'_>,
    sketch: &Sketch,
    measure: Option<&Measure>,
) -> fmt::Result {
    const BAR_ROOM: f64 = 230.0;
    const ROW: usize = 33;
    if !sketch.has_times() {
        return Ok(());
    }
    let frame = format!("frame at {} Hz", sketch.refresh_hz);
    let bound_of =
        |name: &str| measure.filter(|measure| measure.fact == name).map(|measure| measure.bound);
    let times = sketch.times_ms().map(|(name, ms)| (describe(name).0, *ms, bound_of(name)));
    let mut bars: Vec<(&str, f64, Option<f64>)> = (!sketch.omits_frame)
        .then_some((frame.as_str(), 1000.0 / sketch.refresh_hz, None))
        .into_iter()
        .chain(times)
        .collect();
    bars.sort_by_key(|(_, _, bound)| bound.is_none());
    let longest = bars
        .iter()
        .map(|(_, ms, bound)| ms.abs().max(bound.unwrap_or(0.0).abs()))
        .fold(1e-9, f64::max);
    write!(
        out,
        r#"<figure class="timing"><svg width="310" height="{}" role="img" aria-label="The device's timing">"#,
        ROW * bars.len()
    )?;
    for (row, (label, ms, bound)) in bars.into_iter().enumerate() {
        let (y, length) = (ROW * row, |ms: f64| ms.abs() / longest * BAR_ROOM);
        let note = bound.map(|bound| format!(" (bound: {} ms)", short(bound))).unwrap_or_default();
        write!(out, r#"<text y="{}">{}{note}</text>"#, y + 11, Text(label))?;
        write!(
            out,
            r#"<rect class="bar{}" y="{}" width="{:.1}" height="11" rx="2"/>"#,
            if bound.is_some() { " varied" } else { "" },
            y + 16,
            length(ms).max(1.0)
        )?;
        if let Some(bound) = bound {
            write!(out, r#"<path class="bound" d="M{:.1} {}v17"/>"#, length(bound), y + 13)?;
        }
        write!(
            out,
            r#"<text class="value" x="{:.1}" y="{}">{} ms</text>"#,
            length(ms).max(bound.map_or(0.0, length)) + 6.0,
            y + 26,
            short(ms)
        )?;
    }
    writeln!(out, "</svg><figcaption>true timing</figcaption></figure>")
}

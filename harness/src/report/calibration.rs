//! A calibration in words, and on disk.

use std::fmt::{self, Formatter};
use std::path::Path;

use super::files::replace;
use super::html::CalibrationPage;
use super::terminal::plain;
use super::{ReportError, counted};
use crate::calibrate::{Calibration, Reading, Tolerance, significant};

pub(super) const COLUMNS: [&str; 4] = ["true", "measured", "error", "spread"];

/// Short enough to read, and long enough to show an error of a part in a million.
pub(super) fn figure(value: f64) -> String {
    match significant(value, 7) {
        value if value != 0.0 && !(1e-4..1e12).contains(&value.abs()) => format!("{value:.3e}"),
        value => (value + 0.0).to_string(),
    }
}

/// A difference, for which fewer digits do.
fn signed(value: f64) -> String {
    format!("{}{}", if value > 0.0 { "+" } else { "" }, figure(significant(value, 4)))
}

impl Calibration {
    /// The files that [`Calibration::save`] writes.
    pub const FILE_NAMES: [&str; 2] = ["calibration.json", "calibration.html"];

    /// Writes the JSON, and a page with the plots.
    pub fn save(&self, folder: &Path) -> Result<(), ReportError> {
        std::fs::create_dir_all(folder)
            .map_err(|error| ReportError::Unwritable(folder.to_owned(), error))?;
        let [json, html] = Self::FILE_NAMES.map(|name| folder.join(name));
        replace(&json, |file| {
            Ok(serde_json::to_writer_pretty(&mut *file, self)?).and_then(|()| writeln!(file))
        })?;
        replace(&html, |file| write!(file, "{}", CalibrationPage(self)))
    }

    fn with_unit(&self, number: String) -> String {
        format!("{number} {}", self.unit).trim_end().to_owned()
    }

    pub(super) fn scope(&self) -> String {
        let seeds = self.points.first().map_or(0, |point| point.readings.len());
        let (values, seeds) = (counted(self.points.len(), "value"), counted(seeds, "seed"));
        format!("{} on {}, {values}, {seeds}", self.fact, self.preset)
    }

    /// The cells of each point, under [`COLUMNS`].
    pub(super) fn rows(&self) -> impl Iterator<Item = [String; 4]> {
        self.points.iter().map(|point| {
            let error = point.measured.map(|it| significant(it, 11) - significant(point.truth, 11));
            let spread = point.spread.map(|it| figure(significant(it, 4)));
            [Some(figure(point.truth)), point.measured.map(figure), error.map(signed), spread]
                .map(|cell| cell.unwrap_or_else(|| "-".into()))
        })
    }

    /// The name and the value of each figure that there is.
    pub(super) fn totals(&self) -> Vec<(&'static str, String)> {
        let (figures, size) = (&self.figures, |it| self.with_unit(figure(significant(it, 4))));
        let totals = [
            ("bias", figures.bias.map(|it| self.with_unit(signed(it)))),
            ("slope", figures.slope.map(|it| figure(significant(it, 6)))),
            ("offset", figures.offset.map(|it| self.with_unit(signed(it)))),
            ("worst error", figures.worst_error.map(size)),
            ("spread over seeds", figures.spread.map(size)),
        ];
        totals.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
    }

    /// What else has to be said, each with a run that shows it.
    pub(super) fn remarks(&self) -> Vec<(String, Option<&Reading>)> {
        let mut remarks = Vec::from_iter(self.figures.wrap.map(|wrap| {
            let at = self.with_unit(figure(significant(wrap.at, 4)));
            let (slope, offset) = (significant(wrap.slope, 6), self.with_unit(signed(wrap.offset)));
            let rest = format!("With that undone, the slope is {slope} and the offset {offset}.");
            (format!("The readings wrap around at {at}. {rest}"), None)
        }));
        let runs = self.readings().count();
        for (is_void, what) in [(false, "No number"), (true, "Void, and not counted,")] {
            let mut alike =
                self.readings().filter(|(_, it)| it.measured.is_none() && it.void == is_void);
            if let Some((truth, first)) = alike.next() {
                let (count, truth) = (1 + alike.count(), self.with_unit(figure(truth)));
                let remark =
                    format!("{what} in {count} of {runs} runs. At {truth}, {}.", first.detail);
                remarks.push((remark, Some(first)));
            }
        }
        let beyond = self.readings().filter(|(truth, it)| self.is_wrong(*truth, it));
        let beyond =
            Vec::from_iter(beyond.filter_map(|(truth, it)| Some((truth, it.measured?, it))));
        let worst = beyond.iter().max_by(|a, b| (a.1 - a.0).abs().total_cmp(&(b.1 - b.0).abs()));
        if let Some(&(truth, measured, reading)) = worst {
            let [truth, measured] = [truth, measured].map(|it| self.with_unit(figure(it)));
            let share = format!("{} of {runs} runs", beyond.len());
            let remark =
                format!("Too far off in {share}. At worst it read {measured} for {truth}.");
            remarks.push((remark, Some(reading)));
        }
        if self.readings().any(|(_, reading)| reading.preempted) {
            remarks.push(("Not repeatable: the tool spun and had to be pre-empted.".into(), None));
        }
        remarks
    }

    pub(super) fn conclusion(&self) -> String {
        let tolerance = self.tolerance.map(|tolerance| match tolerance {
            Tolerance::Absolute(error) => self.with_unit(figure(error)),
            Tolerance::Percent(share) => format!("{}%", figure(share)),
        });
        match (tolerance, self.is_clean()) {
            _ if self.is_all_void() => "No run could be counted on this engine.".into(),
            (Some(tolerance), true) => format!("The tool is within {tolerance} of the truth."),
            (Some(tolerance), false) => format!("The tool is not within {tolerance} of the truth."),
            (None, true) => match self.totals().iter().find(|(name, _)| *name == "worst error") {
                Some((_, error)) => format!("The tool is off by {error} at worst."),
                None => String::new(),
            },
            (None, false) => "The tool did not always give a number.".into(),
        }
    }
}

impl fmt::Display for Calibration {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}", plain(&self.scope()))?;
        for row in [COLUMNS.map(String::from)].into_iter().chain(self.rows()) {
            row.iter().try_for_each(|cell| write!(out, " {cell:>11}"))?;
            writeln!(out)?;
        }
        let totals = Vec::from_iter(self.totals().iter().map(|(name, it)| format!("{name} {it}")));
        if !totals.is_empty() {
            writeln!(out, "{}", totals.join(", "))?;
        }
        for (remark, reading) in self.remarks() {
            writeln!(out, "{}", remark.replace(char::is_control, " "))?;
            reading.map_or(Ok(()), |it| writeln!(out, "  reproduce  {}", it.reproduce))?;
        }
        writeln!(out, "{}", self.conclusion())
    }
}

//! What a tool's readings add up to.

use serde::Serialize;

use super::{Point, Reading};

/// The falls of one wrap-around agree to this share of their size.
const WRAP_AGREEMENT: f64 = 0.05;

/// How readings differ from the truth. A figure is missing where there are too few for it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Figures {
    /// The mean of measured less true.
    pub bias: Option<f64>,
    /// That of the least-squares line of measured against true.
    pub slope: Option<f64>,
    /// What that line gives for a truth of 0.
    pub offset: Option<f64>,
    /// The size of the largest error of any one run.
    pub worst_error: Option<f64>,
    /// The largest spread over seeds at any one truth.
    pub spread: Option<f64>,
    /// Set if the readings start again from 0 as the truth grows.
    pub wrap: Option<Wrap>,
}

/// Readings that are a straight line's remainder.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Wrap {
    /// The reading at which they start again.
    pub at: f64,
    /// The line's slope, with the wrap-around undone.
    pub slope: f64,
    /// What the line gives for a truth of 0, less whole turns.
    pub offset: f64,
}

/// To so many significant digits.
pub(crate) fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// Without the digits that are only the rounding of sums of numbers as large as `scale`.
fn tidy(value: f64, scale: f64) -> f64 {
    if value.abs() <= 1e-11 * scale.abs() { 0.0 } else { significant(value, 9) }
}

fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (count, sum) = values.into_iter().fold((0.0, 0.0), |(n, sum), it| (n + 1.0, sum + it));
    (count > 0.0).then(|| sum / count)
}

fn largest(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    values.into_iter().reduce(f64::max)
}

impl Point {
    pub(super) fn of(truth: f64, readings: Vec<Reading>) -> Self {
        let numbers = || readings.iter().filter_map(|reading| reading.measured);
        let spread = largest(numbers()).zip(largest(numbers().map(|it| -it)));
        Self {
            truth,
            measured: mean(numbers()).map(|mean| significant(mean, 12)),
            spread: spread.map(|(highest, less_lowest)| tidy(highest + less_lowest, highest)),
            readings,
        }
    }
}

impl Figures {
    /// `points` are in the order of their truth.
    pub(super) fn of(points: &[Point]) -> Self {
        let runs = points.iter().flat_map(|point| {
            point.readings.iter().filter_map(|reading| Some([point.truth, reading.measured?]))
        });
        Self::of_runs(&Vec::from_iter(runs), largest(points.iter().filter_map(|it| it.spread)))
    }

    fn of_runs(runs: &[[f64; 2]], spread: Option<f64>) -> Self {
        let scale = largest(runs.iter().map(|[truth, _]| truth.abs())).unwrap_or(0.0);
        let errors = || runs.iter().map(|[truth, measured]| measured - truth);
        let line = line_through(&[runs]);
        Self {
            bias: mean(errors()).map(|bias| tidy(bias, scale)),
            slope: line.as_ref().map(|(slope, _)| tidy(*slope, 1.0)),
            offset: line.map(|(_, offsets)| tidy(offsets[0], scale)),
            worst_error: largest(errors().map(f64::abs)).map(|error| tidy(error, scale)),
            spread,
            wrap: wrap(runs).map(|Wrap { at, slope, offset }| Wrap {
                at: tidy(at, scale),
                slope: tidy(slope, 1.0),
                offset: tidy(offset, scale),
            }),
        }
    }
}

/// Parallel least-squares lines, one through each group: their slope, and the offset of each.
fn line_through(groups: &[&[[f64; 2]]]) -> Option<(f64, Vec<f64>)> {
    let centre = |group: &&[[f64; 2]]| {
        Some([mean(group.iter().map(|it| it[0]))?, mean(group.iter().map(|it| it[1]))?])
    };
    let centres = groups.iter().map(centre).collect::<Option<Vec<_>>>()?;
    let (mut across, mut along) = (0.0, 0.0);
    for (group, [mean_x, mean_y]) in groups.iter().zip(&centres) {
        across += group.iter().map(|[x, y]| (x - mean_x) * (y - mean_y)).sum::<f64>();
        along += group.iter().map(|[x, _]| (x - mean_x).powi(2)).sum::<f64>();
    }
    let varies = groups.iter().any(|group| group.iter().any(|it| it[0] != group[0][0]));
    let slope = varies.then(|| across / along)?;
    Some((slope, centres.iter().map(|[x, y]| y - slope * x).collect()))
}

/// The runs are cut wherever the error falls by much. They wrap around if the pieces lie on parallel
/// lines that are evenly spaced, and no reading is as large as that spacing.
fn wrap(runs: &[[f64; 2]]) -> Option<Wrap> {
    let highest = largest(runs.iter().map(|it| it[1]))?;
    let lowest = -largest(runs.iter().map(|it| -it[1]))?;
    // Noise can put the seeds of one truth on both sides of the turn, so the higher go first.
    let mut runs = runs.to_vec();
    runs.sort_by(|a, b| a[0].total_cmp(&b[0]).then(b[1].total_cmp(&a[1])));
    let goes_on = |a: &[f64; 2], b: &[f64; 2]| a[1] - b[1] <= WRAP_AGREEMENT * (highest - lowest);
    let pieces = Vec::from_iter(runs.chunk_by(goes_on));
    let (slope, offsets) = line_through(&pieces)?;
    let at = mean(offsets.windows(2).map(|pair| pair[0] - pair[1]))?;
    let slack = WRAP_AGREEMENT * at;
    let is_on_its_line = pieces.iter().zip(0..).all(|(piece, turns)| {
        let offset = offsets[0] - f64::from(turns) * at;
        piece.iter().all(|[x, y]| (y - slope * x - offset).abs() <= slack)
    });
    // With fewer than two points to spare, some lines always fit.
    let truths = runs.chunk_by(|a, b| a[0] == b[0]).count();
    let is_remainder = slope > 0.0 && lowest >= -slack && highest <= at + slack;
    (is_on_its_line && is_remainder && truths >= pieces.len() + 2).then(|| Wrap {
        at,
        slope,
        offset: offsets[0] - (offsets[0] / at).round() * at,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of a tool that is given 20, 80 and so on to 500.
    fn figures(tool: impl Fn(f64) -> f64) -> Figures {
        let truths = (0..9).map(|step| 20.0 + 60.0 * f64::from(step));
        Figures::of_runs(&Vec::from_iter(truths.map(|truth| [truth, tool(truth)])), None)
    }

    #[test]
    fn a_line_is_told_apart_into_its_slope_and_its_offset() {
        let found = figures(|truth| 1.02 * truth - 3.0);
        // The mean truth is 260, and 2% of the largest is 10.
        let expected = [2.2, 1.02, -3.0, 7.0].map(Some);
        assert_eq!([found.bias, found.slope, found.offset, found.worst_error], expected);
        assert_eq!(found.wrap, None);
    }

    #[test]
    fn a_wrap_around_is_found_beside_other_faults_and_through_noise() {
        let wrap = figures(|truth| (1.02 * truth + 3.0) % 200.0).wrap;
        assert_eq!(wrap, Some(Wrap { at: 200.0, slope: 1.02, offset: 3.0 }));
        let noisy = figures(|truth| (truth + 10.0 + truth.sin()) % 170.0).wrap.unwrap();
        assert!((noisy.at - 170.0).abs() < 2.0, "{noisy:?}");
    }

    #[test]
    fn other_faults_are_not_taken_for_one() {
        let tools: [fn(f64) -> f64; 7] = [
            |truth| truth.min(200.0),
            |truth| if truth > 300.0 { 0.0 } else { truth },
            |truth| if truth > 300.0 { truth - 100.0 } else { truth },
            |truth| if truth == 260.0 { 46.0 } else { truth },
            |truth| 600.0 - truth,
            |truth| 100.0 + 100.0 * (truth * truth).sin(),
            |_| 46.0,
        ];
        for (index, tool) in tools.into_iter().enumerate() {
            assert_eq!(figures(tool).wrap, None, "tool {index}");
        }
    }

    #[test]
    fn readings_at_one_truth_have_no_slope() {
        let found = Figures::of_runs(&[[0.1, 1.0], [0.1, 2.0], [0.1, 3.0]], None);
        assert_eq!((found.bias, found.slope), (Some(1.9), None));
    }
}

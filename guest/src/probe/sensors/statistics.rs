//! Arithmetic on readings.

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The sample standard deviation.
pub(super) fn deviation(values: &[f64]) -> f64 {
    let shifted: Vec<f64> = values.iter().map(|value| value - values[0]).collect();
    let mean = mean(&shifted);
    let squares: f64 = shifted.iter().map(|value| (value - mean).powi(2)).sum();
    (squares / (values.len() - 1) as f64).sqrt()
}

pub(super) fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values
}

pub(super) fn differences(values: &[f64]) -> Vec<f64> {
    values.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// The mean of the intervals that are not gaps, which at least half must not be.
pub(super) fn period(intervals: &[f64]) -> f64 {
    let median = sorted(intervals.to_vec())[(intervals.len() - 1) / 2];
    mean(&Vec::from_iter(intervals.iter().copied().filter(|it| *it <= 1.5 * median)))
}

/// The spacing of the grid that readings lie on, of which two are neighbours on it. Each longer
/// distance whose number of steps is sure by then sharpens it.
pub(super) fn grid_step(readings: &[f64]) -> Option<f64> {
    let mut levels = sorted(readings.to_vec());
    levels.dedup();
    let spans = differences(&levels);
    let (nearest, &first) = spans.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1))?;
    let distances = sorted(levels.iter().map(|level| (level - levels[nearest]).abs()).collect());
    // A step that is only a few of the report's units is rounded up and down in turn.
    let single = Vec::from_iter(spans.iter().copied().filter(|span| *span < 1.6 * first));
    Some(distances.iter().fold(mean(&single), |step, distance| {
        let count = (distance / step).round();
        if count > single.len() as f64 { distance / count } else { step }
    }))
}

/// To six significant digits, beyond which lies only the rounding of the reports and the clock.
pub(super) fn rounded(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deviation_divides_by_one_less_than_the_count() {
        assert_eq!(deviation(&[1.0, 3.0, 5.0]), 2.0);
    }

    #[test]
    fn a_gap_does_not_lengthen_the_period() {
        assert_eq!(period(&[5.0, 4.0, 15.0, 6.0]), 5.0);
    }

    #[test]
    fn far_readings_sharpen_a_step_that_was_rounded() {
        // Multiples 0, 1, 10 and 300 of a third, to two decimals.
        assert_eq!(grid_step(&[100.0, 0.33, 0.0, 3.33, 0.33]), Some(100.0 / 300.0));
        assert_eq!(grid_step(&[7.0, 7.0]), None);
    }
}

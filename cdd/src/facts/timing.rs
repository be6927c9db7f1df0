//! What a clock that is not exact can do to the measurement of a fact.

use std::time::Duration;

use super::Fact;

/// How a fact's measurement depends on time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    /// Not at all.
    Static,
    /// It needs streams or gestures to arrive whole, but measures no time.
    Live,
    /// It is a time or a rate, or is worked out from them.
    Timed,
}

impl Fact {
    /// How its measurement depends on time.
    pub fn timing(&self) -> Timing {
        self.timing
    }

    /// The least and the most that a careful measurement of `value` may give, where any interval
    /// may seem longer or shorter by `tolerance`.
    pub fn measured_range(&self, value: f64, tolerance: Duration) -> [f64; 2] {
        let seconds = tolerance.as_secs_f64();
        let [least, most] = match (self.timing(), self.unit) {
            _ if tolerance.is_zero() => [value, value],
            (Timing::Static | Timing::Live, _) => [value, value],
            (Timing::Timed, "ms") => [value - 1e3 * seconds, value + 1e3 * seconds],
            // A rate may have been taken from a single period.
            (Timing::Timed, "Hz") => {
                [seconds, -seconds].map(|it| (value.recip() + it).max(0.0).recip())
            }
            (Timing::Timed, _) => [f64::NEG_INFINITY, f64::INFINITY],
        };
        [least - self.uncertainty(value), most + self.uncertainty(value)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fact(name: &str) -> &'static Fact {
        Fact::find(name).unwrap()
    }

    #[test]
    fn a_time_moves_by_the_tolerance_and_a_rate_by_that_of_its_period() {
        let range = |name, value| {
            let range = fact(name).measured_range(value, Duration::from_millis(20));
            range.map(|end| (end * 10.0).round() / 10.0)
        };
        assert_eq!(range("touch.latency_ms", 50.0), [29.9, 70.1]);
        assert_eq!(range("display.refresh_hz", 10.0), [8.3, 12.5]);
        assert_eq!(range("display.refresh_hz", 60.0), [27.3, f64::INFINITY]);
        assert_eq!(range("touch.contacts", 5.0), [5.0, 5.0]);
    }

    #[test]
    fn nothing_that_is_measured_in_a_unit_of_time_passes_for_untimed() {
        for fact in Fact::all().iter().filter(|fact| fact.property.is_none()) {
            if ["_ns", "_us", "_ms", "_hz", "_ppm"].iter().any(|end| fact.name.ends_with(end))
                && !fact.name.ends_with(".rates_hz")
                && !fact.name.contains("_per_")
            {
                assert_eq!(fact.timing(), Timing::Timed, "{}", fact.name);
            }
        }
        assert_eq!(fact("touch.can_double_tap").timing(), Timing::Live);
        assert_eq!(fact("display.width_px").timing(), Timing::Static);
    }
}

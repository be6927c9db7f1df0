//! Any sensor in one form, whatever its keys are called.

use std::ops::RangeInclusive;

use super::{AxisFaults, SensorAxis, SensorDelivery, SensorStream, Sensors};
use crate::units::{round_i64, round_u32};

/// One g in m/s².
pub const STANDARD_GRAVITY: f64 = 9.806_65;

/// The temperature at which a sensor has no drift.
const CALIBRATED_AT_C: f64 = 22.0;
/// Faults at one rate lie at 20 Hz or above, where they take little time to find.
const LONGEST_FAULTY_INTERVAL_MS: u32 = 50;
const EVEN: AxisFaults =
    AxisFaults { noise_factors: [1.0; 3], noise_at_hz: None, range_factors: [1.0; 3] };

/// Keeps a product that is whole by arithmetic from being rounded the wrong way.
const SLACK: f64 = 1e-7;

choice! {
    /// What a sensor senses. Its word is its section's name.
    SensorKind {
        /// In g.
        Accelerometer = "accelerometer",
        /// In degrees a second.
        Gyroscope = "gyroscope",
        /// In microtesla.
        Magnetometer = "magnetometer",
        /// In hectopascals.
        Barometer = "barometer",
        /// In lux.
        Light = "light",
        /// In centimetres.
        Proximity = "proximity",
        /// In degrees Celsius.
        Temperature = "temperature",
        /// In degrees.
        Hinge = "hinge",
    }
}

impl SensorKind {
    /// Every kind.
    pub const ALL: [Self; 8] = [
        Self::Accelerometer,
        Self::Gyroscope,
        Self::Magnetometer,
        Self::Barometer,
        Self::Light,
        Self::Proximity,
        Self::Temperature,
        Self::Hinge,
    ];

    /// Whether it samples all the time. The others report when their reading changes.
    pub fn is_continuous(self) -> bool {
        self <= Self::Barometer
    }

    /// How many values a sample has.
    pub fn axis_count(self) -> usize {
        if self <= Self::Magnetometer { 3 } else { 1 }
    }
}

/// One sensor. Quantities are in the unit of its [`SensorKind`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sensor {
    /// What it senses.
    pub kind: SensorKind,
    /// Its fastest rate.
    pub max_rate_hz: f64,
    /// Steps in one unit.
    pub lsb_per_unit: f64,
    /// What it adds to each axis.
    pub bias: [f64; 3],
    /// What each axis really points along.
    pub axes: [SensorAxis; 3],
    /// How many samples it can batch.
    pub fifo_events: u32,
    /// Its delays and claims.
    pub delivery: SensorDelivery,
    /// Its faults.
    pub stream: SensorStream,
    /// How its axes differ.
    pub axis_faults: AxisFaults,
    drift_per_c: [f64; 3],
    soft_iron: [f64; 3],
    other_rates_hz: Vec<f64>,
    range: [f64; 2],
    noise: Noise,
}

#[derive(Clone, Copy, Debug)]
enum Noise {
    PerRootHertz(f64),
    PerSample(f64),
}

impl Sensor {
    /// The lowest and the highest reading, in steps, of an axis that has the whole range.
    pub fn steps(&self) -> RangeInclusive<i64> {
        self.steps_within(1.0)
    }

    /// The lowest and the highest reading of one axis, in steps.
    pub fn axis_steps(&self, axis: usize) -> RangeInclusive<i64> {
        self.steps_within(self.axis_faults.range_factors[axis])
    }

    fn steps_within(&self, share: f64) -> RangeInclusive<i64> {
        let [low, high] = self.range.map(|limit| limit * share * self.lsb_per_unit);
        round_i64((low - SLACK).ceil())..=round_i64((high + SLACK).floor())
    }

    /// By how much soft iron stretches what an axis senses.
    pub fn stretch(&self, axis: usize) -> f64 {
        self.soft_iron[self.axes[axis] as usize % 3]
    }

    /// What an axis makes of a stimulus, before noise, steps and gain.
    pub fn senses(&self, [x, y, z]: [f64; 3], axis: usize, temperature_c: f64) -> f64 {
        let along = [x, y, z, -x, -y, -z][self.axes[axis] as usize];
        let drift = self.drift_per_c[axis] * (temperature_c - CALIBRATED_AT_C);
        along * self.stretch(axis) + self.bias[axis] + drift
    }

    /// As [`Sensor::noise_at`], for each axis.
    pub fn axis_noise_at(&self, rate_hz: f64) -> [f64; 3] {
        let AxisFaults { noise_factors, noise_at_hz, .. } = self.axis_faults;
        let factors = if self.shows_at(noise_at_hz, rate_hz) { noise_factors } else { [1.0; 3] };
        factors.map(|factor| factor * self.noise_at(rate_hz))
    }

    /// After how many samples it has a gap at a rate, if it has gaps there.
    pub fn gap_every_at(&self, rate_hz: f64) -> Option<u32> {
        self.stream.gap_every.filter(|_| self.shows_at(self.stream.gap_at_hz, rate_hz))
    }

    fn shows_at(&self, only_at_hz: Option<f64>, rate_hz: f64) -> bool {
        only_at_hz.is_none_or(|asked| self.rate_hz_for(Self::interval_ms(asked)) == rate_hz)
    }

    /// The rates that requests for 20 Hz or more get, the fastest first.
    pub fn brisk_rates_hz(&self) -> Vec<f64> {
        let intervals = self.other_rates_hz.iter().map(|&rate| Self::interval_ms(rate));
        let brisk = intervals.filter(|ms| *ms <= LONGEST_FAULTY_INTERVAL_MS).chain([0]);
        let mut rates_hz: Vec<f64> = brisk.map(|ms| self.rate_hz_for(ms)).collect();
        rates_hz.sort_by(|a, b| b.total_cmp(a));
        rates_hz.dedup();
        rates_hz
    }

    /// The standard deviation of its noise at a rate, before rounding to steps.
    pub fn noise_at(&self, rate_hz: f64) -> f64 {
        match self.noise {
            Noise::PerRootHertz(density) => density * (rate_hz / 2.0).sqrt(),
            Noise::PerSample(deviation) => deviation,
        }
    }

    /// The whole milliseconds that Linux sends to ask for a rate.
    pub fn interval_ms(rate_hz: f64) -> u32 {
        round_u32((1000.0 / rate_hz + SLACK).floor())
    }

    /// The rate that an asked interval stands for: the slowest that is fast enough, or else the
    /// fastest. Of two rates with one interval, the faster wins.
    pub fn rate_hz_for(&self, interval_ms: u32) -> f64 {
        let slower = self.other_rates_hz.iter().copied().filter(|rate| *rate < self.max_rate_hz);
        slower
            .chain([self.max_rate_hz])
            .filter(|rate| Self::interval_ms(*rate) <= interval_ms)
            .max_by(|a, b| Self::interval_ms(*a).cmp(&Self::interval_ms(*b)).then(a.total_cmp(b)))
            .unwrap_or(self.max_rate_hz)
    }

    /// Its slowest rate.
    pub fn min_rate_hz(&self) -> f64 {
        self.rate_hz_for(u32::MAX)
    }
}

impl SensorStream {
    fn faultless(gain: f64, timestamp_offset_ms: f64) -> Self {
        Self {
            gain,
            timestamp_offset_ms,
            timestamp_jitter_pct: 0.0,
            disorder_every: None,
            gap_every: None,
            gap_samples: 1,
            gap_at_hz: None,
        }
    }
}

impl Sensors {
    /// The sensor of a kind, if the device has one.
    pub fn get(&self, kind: SensorKind) -> Option<Sensor> {
        use Noise::{PerRootHertz, PerSample};
        const UPRIGHT: [SensorAxis; 3] = [SensorAxis::X, SensorAxis::Y, SensorAxis::Z];

        macro_rules! sensor {
            ($part:ident: $($field:ident: $value:expr),+) => {
                Sensor {
                    kind,
                    max_rate_hz: $part.max_rate_hz,
                    fifo_events: $part.fifo_events,
                    delivery: $part.delivery.0.clone(),
                    axis_faults: EVEN,
                    drift_per_c: [0.0; 3],
                    soft_iron: [1.0; 3],
                    $($field: $value),+
                }
            };
        }
        macro_rules! three_axes {
            ($part:ident, $range:ident, $lsb:ident, $bias:ident, $noise:expr) => {
                Sensor { axis_faults: $part.axis_faults.0.clone(), ..sensor!($part:
                    range: [-$part.$range, $part.$range], lsb_per_unit: $part.$lsb,
                    bias: $part.$bias, noise: $noise, axes: $part.axes,
                    other_rates_hz: $part.rates_hz.clone(), stream: $part.stream.0.clone()) }
            };
        }
        macro_rules! on_change {
            ($part:ident, $range:expr, $lsb:ident, $bias:ident, $noise:ident, $stream:expr) => {
                sensor!($part: range: $range, lsb_per_unit: $part.$lsb, bias: [$part.$bias; 3],
                    noise: PerSample($part.$noise), axes: UPRIGHT, other_rates_hz: Vec::new(),
                    stream: $stream)
            };
        }
        match kind {
            SensorKind::Accelerometer => self.accelerometer.get().map(|it| {
                let noise = PerRootHertz(it.noise_ug_per_rthz / 1e6);
                let drift_per_c = it.drift_mg_per_c.map(|mg| mg / 1000.0);
Sensor { drift_per_c, ..three_axes!(it, range_g, lsb_per_g, bias_g, noise) }
            }),
            SensorKind::Gyroscope => self.gyroscope.get().map(|it| {
                let noise = PerRootHertz(it.noise_dps_per_rthz);
                Sensor { drift_per_c: it.drift_dps_per_c, ..three_axes!(it, range_dps, lsb_per_dps, bias_dps, noise) }
            }),
            SensorKind::Magnetometer => self
                .magnetometer
                .get()
                .map(|it| Sensor { soft_iron: it.soft_iron, ..three_axes!(it, range_ut, lsb_per_ut, bias_ut, PerSample(it.noise_ut)) }),
            SensorKind::Barometer => self.barometer.get().map(|it| {
                let steady = sensor!(it: range: [it.min_hpa, it.max_hpa], lsb_per_unit: it.lsb_per_hpa,
                    bias: [it.bias_hpa; 3], noise: PerRootHertz(it.noise_pa_per_rthz / 100.0),
                    axes: UPRIGHT, other_rates_hz: it.rates_hz.clone(), stream: it.stream.0.clone());
Sensor { drift_per_c: [it.drift_hpa_per_c; 3], ..steady }
            }),
            SensorKind::Light => self.light.get().map(|it| {
                let stream = SensorStream::faultless(it.gain, it.timestamp_offset_ms);
                on_change!(it, [0.0, it.range_lux], lsb_per_lux, bias_lux, noise_lux, stream)
            }),
            SensorKind::Proximity => self.proximity.get().map(|it| {
                let stream = SensorStream::faultless(1.0, 0.0);
                on_change!(it, [0.0, it.range_cm], lsb_per_cm, bias_cm, noise_cm, stream)
            }),
            SensorKind::Temperature => self.temperature.get().map(|it| {
                let stream = SensorStream::faultless(it.gain, 0.0);
                on_change!(it, [-it.range_c, it.range_c], lsb_per_c, bias_c, noise_c, stream)
            }),
            SensorKind::Hinge => self.hinge.get().map(|it| {
                let stream = SensorStream::faultless(1.0, it.timestamp_offset_ms);
                on_change!(it, [0.0, it.range_deg], lsb_per_deg, bias_deg, noise_deg, stream)
            }),
        }
    }
}

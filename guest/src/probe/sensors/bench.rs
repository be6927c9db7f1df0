//! One sensor in the rig.

use std::cell::Cell;
use std::io;
use std::time::Duration;

use etalon_cdd::{Facts, Fits, Section, SensorKey, SensorType, fact};
use serde::Deserialize;

use super::statistics::mean;
use crate::probe::Wanted;
use crate::probe::iio::{Device, Sample, Stream};
use crate::{monotonic_ns, rig};

pub(super) const GRAVITY: f64 = 9.806_65;
/// Asking for this gets a sensor's fastest rate.
pub(super) const FASTEST_HZ: f64 = 2000.0;
/// A sensor that says nothing for this long is taken to be dead.
const PATIENCE: Duration = Duration::from_secs(30);
/// Enough to see twice the rarest gap or disorder that is looked for, one in 200 samples.
pub(super) const FEWEST_SAMPLES: usize = 402;

pub(super) type Vector = [f64; 3];

/// A kind of sensor. Its quantities are in the unit that its facts are named after.
pub(super) struct Kind {
    pub(super) sensor: SensorType,
    /// What Linux calls the IIO device.
    pub(super) driver: &'static str,
    /// Our units in one of IIO's.
    pub(super) per_iio_unit: f64,
    /// The rig command, which the stimulus follows.
    command: &'static [&'static str],
    /// The command's units in one of ours.
    per_unit: f64,
    /// Two stimuli that are far apart, and within the range of any such sensor.
    pub(super) levels: [f64; 2],
    /// Two that are beyond it.
    pub(super) extremes: [f64; 2],
    /// What it feels when the device is left alone, and the command that leaves it so.
    pub(super) rest: (Vector, &'static [&'static str]),
    pub(super) axis_count: usize,
    pub(super) is_continuous: bool,
}

const SCALAR: Kind = Kind {
    sensor: SensorType::Light,
    driver: "",
    per_iio_unit: 1.0,
    command: &[],
    per_unit: 1.0,
    levels: [0.0; 2],
    extremes: [0.0, 1e7],
    rest: ([0.0; 3], &[]),
    axis_count: 1,
    is_continuous: false,
};
const MOTION: Kind = Kind { extremes: [-1e6, 1e6], axis_count: 3, is_continuous: true, ..SCALAR };

pub(super) const KINDS: [Kind; 8] = [
    Kind {
        sensor: SensorType::Accelerometer,
        driver: "accel_3d",
        per_iio_unit: 1.0 / GRAVITY,
        command: &["accelerate", "--felt"],
        per_unit: GRAVITY,
        levels: [-1.0, 1.0],
        rest: ([0.0, 0.0, 1.0], &["accelerate", "0,0,0"]),
        ..MOTION
    },
    Kind {
        sensor: SensorType::Gyroscope,
        driver: "gyro_3d",
        per_iio_unit: 1_f64.to_degrees(),
        command: &["turn", "--dps"],
        levels: [-100.0, 100.0],
        rest: ([0.0; 3], &["turn", "--pose", "0,0,0"]),
        ..MOTION
    },
    Kind {
        sensor: SensorType::Magnetometer,
        driver: "magn_3d",
        per_iio_unit: 100.0,
        command: &["magnet", "--felt"],
        levels: [-100.0, 100.0],
        rest: ([0.0, 20.0, -40.0], &["magnet", "0,20,-40"]),
        ..MOTION
    },
    Kind {
        sensor: SensorType::Barometer,
        driver: "press",
        per_iio_unit: 10.0,
        command: &["pressure"],
        levels: [880.0, 1010.0],
        rest: ([1013.25; 3], &["pressure", "1013.25"]),
        is_continuous: true,
        ..SCALAR
    },
    Kind {
        sensor: SensorType::Light,
        driver: "als",
        command: &["light"],
        levels: [120.0, 880.0],
        rest: ([300.0; 3], &["light", "300"]),
        ..SCALAR
    },
    Kind {
        sensor: SensorType::Proximity,
        driver: "prox",
        per_iio_unit: 100.0,
        command: &["proximity"],
        levels: [0.0, 1000.0],
        rest: ([1000.0; 3], &["proximity", "1000"]),
        ..SCALAR
    },
    Kind {
        sensor: SensorType::Temperature,
        driver: "temperature",
        per_iio_unit: 0.001,
        command: &["temperature"],
        levels: [-45.0, 45.0],
        extremes: [-1e7, 1e7],
        rest: ([22.0; 3], &["temperature", "22"]),
        ..SCALAR
    },
    Kind {
        sensor: SensorType::Hinge,
        driver: "hinge",
        per_iio_unit: 1_f64.to_degrees(),
        command: &["hinge"],
        levels: [0.0, 360.0],
        extremes: [0.0, 360.0],
        rest: ([180.0; 3], &["hinge", "180"]),
        ..SCALAR
    },
];

/// One of a sensor's rates, and what to ask for to get it.
#[derive(Clone, Copy)]
pub(super) struct Rate {
    pub(super) asked_hz: f64,
    pub(super) hz: f64,
}

pub(super) struct Bench<'a> {
    pub(super) kind: &'static Kind,
    pub(super) device: &'a Device,
    /// The fastest rate, once that has been measured.
    pub(super) rate_hz: f64,
    pub(super) wanted: &'a Wanted,
    pub(super) facts: &'a mut Facts,
    disturbed: Cell<bool>,
}

impl<'a> Bench<'a> {
    pub(super) fn new(
        kind: &'static Kind,
        device: &'a Device,
        wanted: &'a Wanted,
        facts: &'a mut Facts,
    ) -> Self {
        Self { kind, device, rate_hz: 0.0, wanted, facts, disturbed: Cell::new(false) }
    }

    /// Whether this sensor has such a fact, and it is wanted.
    pub(super) fn wants<T>(&self, key: SensorKey<T>) -> bool {
        key.of(self.kind.sensor).is_some_and(|key| self.wanted.has(key))
    }

    /// Whether any wanted fact takes samples of this sensor.
    pub(super) fn is_asked_about(&self) -> bool {
        let own = format!("sensors.{}.", self.kind.sensor.as_str());
        let mut wanted = self.wanted.of(&[Section::EachSensor, Section::Sensors]);
        wanted
            .any(|fact| fact.name.starts_with(&own) && fact.timing() != etalon_cdd::Timing::Static)
    }

    pub(super) fn put<T>(&mut self, key: SensorKey<T>, value: impl Fits<T>) {
        self.facts.put_for(self.kind.sensor, key, value);
    }

    /// Has the sensor feel `stimulus` from `at_ns` on, or at once. Returns the exact time.
    pub(super) fn apply(&self, stimulus: Vector, at_ns: Option<u64>) -> io::Result<u64> {
        #[derive(Deserialize)]
        struct Answer {
            time_ns: u64,
        }
        self.disturbed.set(true);
        let numbers = stimulus.map(|value| (value * self.kind.per_unit).to_string());
        let numbers = numbers[..self.kind.axis_count].join(",");
        let mut words = [self.kind.command, &[&numbers]].concat();
        let after_ms = at_ns.map(|at| (at.saturating_sub(monotonic_ns()) as f64 / 1e6).to_string());
        words.extend(after_ms.iter().flat_map(|ms| ["--after-ms", ms]));
        Ok(rig::ask::<Answer>(&words)?.time_ns)
    }

    pub(super) fn put_to_rest(&self) -> io::Result<()> {
        if self.disturbed.take() {
            rig::call(self.kind.rest.1).map_err(io::Error::other)?;
        }
        Ok(())
    }

    /// The stream at the fastest rate, with each sample sent as it is taken. It is still off.
    pub(super) fn unbatched(&self) -> io::Result<Stream<'a>> {
        self.device.open(FASTEST_HZ, Duration::ZERO)
    }

    /// The first `count` samples under a stimulus, in our units. A sensor that reports on change
    /// gives one only.
    pub(super) fn record(&self, stimulus: Vector, count: usize) -> io::Result<Vec<Sample>> {
        self.record_at(self.fastest(), stimulus, count)
    }

    pub(super) fn fastest(&self) -> Rate {
        Rate { asked_hz: FASTEST_HZ, hz: self.rate_hz }
    }

    /// As [`Bench::record`], at any rate.
    pub(super) fn record_at(
        &self,
        rate: Rate,
        stimulus: Vector,
        count: usize,
    ) -> io::Result<Vec<Sample>> {
        self.apply(stimulus, None)?;
        let (count, batch) = if self.kind.is_continuous {
            // A batch costs one interrupt, where single samples cost one each.
            (count, Duration::from_secs_f64(count as f64 / rate.hz))
        } else {
            (1, Duration::ZERO)
        };
        let mut stream = self.device.open(rate.asked_hz, batch)?.start()?;
        let convert =
            |it: Sample| Sample { values: it.values.map(|it| it * self.kind.per_iio_unit), ..it };
        (0..count).map(|_| stream.next().map(convert)).collect()
    }

    /// The mean of a [`Bench::record`].
    pub(super) fn reading(&self, stimulus: Vector, count: usize) -> io::Result<Vector> {
        Ok(per_axis(&self.record(stimulus, count)?, mean))
    }

    /// `count`, or fewer where that many would take a slow sensor over 100 s, but never too few.
    pub(super) fn affordable(&self, count: usize) -> usize {
        (FEWEST_SAMPLES..count).find(|&fewer| fewer as f64 > 100.0 * self.rate_hz).unwrap_or(count)
    }

    /// Switches the stream on, and records how long its first sample takes.
    pub(super) fn first_sample(&mut self, stream: &mut Stream<'_>) -> io::Result<Sample> {
        let asked_ns = monotonic_ns();
        let first = stream.start_and_read(PATIENCE)?.ok_or_else(silent)?;
        self.put(fact::SENSOR_FIRST_SAMPLE_MS, ms_between(asked_ns, first.arrival_ns));
        Ok(first)
    }
}

/// The next sample, which is bound to come.
pub(super) fn expect(stream: &mut Stream<'_>) -> io::Result<Sample> {
    stream.next_within(PATIENCE)?.ok_or_else(silent)
}

fn silent() -> io::Error {
    io::Error::other(format!("it sent nothing for {} s", PATIENCE.as_secs()))
}

pub(super) fn ms_between(from_ns: u64, to_ns: u64) -> f64 {
    (to_ns as f64 - from_ns as f64) / 1e6
}

pub(super) fn per_axis(samples: &[Sample], figure: fn(&[f64]) -> f64) -> Vector {
    [0, 1, 2].map(|axis| figure(&Vec::from_iter(samples.iter().map(|it| it.values[axis]))))
}

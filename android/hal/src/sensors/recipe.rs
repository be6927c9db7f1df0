//! How each of Android's sensors is made from the physical ones.

use super::attitude::{Attitude, GRAVITY};
use super::detectors::{Steps, Tilt};
use super::iio::Physical::{self, *};
use super::iio::Sample;

/// `SENSOR_STATUS_ACCURACY_HIGH`, in the word after a vector.
const ACCURATE: u32 = 3;
/// So many steps in a row are significant motion.
const SIGNIFICANT_STEPS: u32 = 5;
/// The detectors take the accelerometer at 50 Hz, whatever is asked of them.
const DETECTOR_PERIOD_US: u32 = 20_000;

enum Method {
    Scalar,
    Vector,
    /// Nothing estimates a bias, so it is given as 0 and the readings keep theirs.
    Uncalibrated,
    LimitedAxes,
    Fused(Fused, Attitude),
    StepDetector(Steps),
    /// With the count, and whether that has been reported.
    StepCounter(Steps, u64, bool),
    SignificantMotion(Steps),
    Tilt(Tilt),
}

#[derive(Clone, Copy)]
enum Fused {
    Gravity,
    LinearAcceleration,
    Rotation,
    Orientation,
}

/// One client's instance of a sensor.
pub(super) struct Recipe {
    /// The first sets the pace of the events.
    pub(super) sources: Vec<Physical>,
    method: Method,
}

impl Recipe {
    /// Nothing for a type that Etalon does not compute. `steps` is the count so far.
    pub(super) fn of(name: &str, has_gyroscope: bool, steps: u64) -> Option<Self> {
        let fused = |what, sources: &[Physical]| {
            (sources.to_vec(), Method::Fused(what, Attitude::new(sources.contains(&Gyroscope))))
        };
        let inertial = &[Accelerometer, Gyroscope][..1 + usize::from(has_gyroscope)];
        let (sources, method) = match name {
            "accelerometer" => (vec![Accelerometer], Method::Vector),
            "gyroscope" => (vec![Gyroscope], Method::Vector),
            "magnetic_field" => (vec![Magnetometer], Method::Vector),
            "pressure" => (vec![Barometer], Method::Scalar),
            "light" => (vec![Light], Method::Scalar),
            "proximity" => (vec![Proximity], Method::Scalar),
            "ambient_temperature" => (vec![Temperature], Method::Scalar),
            "hinge_angle" => (vec![Hinge], Method::Scalar),
            "accelerometer_uncalibrated" => (vec![Accelerometer], Method::Uncalibrated),
            "gyroscope_uncalibrated" => (vec![Gyroscope], Method::Uncalibrated),
            "magnetic_field_uncalibrated" => (vec![Magnetometer], Method::Uncalibrated),
            "accelerometer_limited_axes" => (vec![Accelerometer], Method::LimitedAxes),
            "gyroscope_limited_axes" => (vec![Gyroscope], Method::LimitedAxes),
            "gravity" => fused(Fused::Gravity, inertial),
            "linear_acceleration" => fused(Fused::LinearAcceleration, inertial),
            "rotation_vector" => fused(Fused::Rotation, &[Gyroscope, Accelerometer, Magnetometer]),
            "game_rotation_vector" => fused(Fused::Rotation, &[Gyroscope, Accelerometer]),
            "geomagnetic_rotation_vector" => fused(Fused::Rotation, &[Magnetometer, Accelerometer]),
            "orientation" => fused(Fused::Orientation, &[&[Magnetometer], inertial].concat()),
            "step_detector" => (vec![Accelerometer], Method::StepDetector(Steps::default())),
            "step_counter" => {
                (vec![Accelerometer], Method::StepCounter(Steps::default(), steps, false))
            }
            "significant_motion" => {
                (vec![Accelerometer], Method::SignificantMotion(Steps::default()))
            }
            "tilt_detector" => (vec![Accelerometer], Method::Tilt(Tilt::default())),
            _ => return None,
        };
        Some(Self { sources, method })
    }

    /// Whether its events are one sensor's samples, which can then wait in that sensor's FIFO.
    pub(super) fn is_physical(&self) -> bool {
        use Method::{LimitedAxes, Scalar, Uncalibrated, Vector};
        matches!(self.method, Scalar | Vector | Uncalibrated | LimitedAxes)
    }

    pub(super) fn source_period_us(&self, asked_us: u32) -> u32 {
        let keeps_pace = self.is_physical() || matches!(self.method, Method::Fused(..));
        if keeps_pace { asked_us } else { DETECTOR_PERIOD_US }
    }

    pub(super) fn steps(&self) -> u64 {
        if let Method::StepCounter(_, count, _) = self.method { count } else { 0 }
    }

    /// The data of the event that a sample of one of its sources makes, if any.
    pub(super) fn feed(&mut self, kind: Physical, sample: Sample) -> Option<[u32; 6]> {
        let values @ [x, y, z] = sample.values;
        let happened = |has: bool| has.then(|| floats(&[1.0]));
        match &mut self.method {
            Method::Scalar => Some(floats(&[x])),
            Method::Vector => Some(vector(values)),
            Method::Uncalibrated => Some(floats(&values)),
            Method::LimitedAxes => Some(floats(&[x, y, z, 1.0, 1.0, 1.0])),
            Method::Fused(what, attitude) => {
                attitude.feed(kind, sample);
                let is_known = |&it: &Physical| it == Gyroscope || attitude.has_seen(it);
                let is_due = kind == self.sources[0] && self.sources.iter().all(is_known);
                is_due.then(|| what.data(attitude, values))
            }
            Method::StepDetector(steps) => happened(steps.feed(sample)),
            Method::StepCounter(steps, count, is_reported) => {
                let is_step = steps.feed(sample);
                *count += u64::from(is_step);
                let half = |shift: u32| u32::try_from(*count >> shift & 0xffff_ffff).unwrap_or(0);
                let is_news = !std::mem::replace(is_reported, true) || is_step;
                is_news.then(|| [half(0), half(32), 0, 0, 0, 0])
            }
            Method::SignificantMotion(steps) => {
                happened(steps.feed(sample) && steps.in_a_row >= SIGNIFICANT_STEPS)
            }
            Method::Tilt(tilt) => happened(tilt.feed(sample)),
        }
    }
}

impl Fused {
    fn data(self, attitude: &Attitude, felt: [f64; 3]) -> [u32; 6] {
        let up = attitude.up();
        match self {
            Self::Gravity => vector(up.map(|part| part * GRAVITY)),
            Self::LinearAcceleration => vector([0, 1, 2].map(|at| felt[at] - up[at] * GRAVITY)),
            Self::Rotation => {
                let [x, y, z, w] = attitude.rotation();
                floats(&[x, y, z, w, attitude.heading_error_rad])
            }
            Self::Orientation => {
                let [east, north, _] = attitude.in_world([1.0, 0.0, 0.0]);
                let azimuth = (-north).atan2(east).rem_euclid(std::f64::consts::TAU);
                let (pitch, roll) = ((-up[1]).atan2(up[2]), up[0].clamp(-1.0, 1.0).asin());
                vector([azimuth, pitch, roll].map(f64::to_degrees))
            }
        }
    }
}

#[expect(clippy::cast_possible_truncation, reason = "Android's events have single precision")]
fn floats(values: &[f64]) -> [u32; 6] {
    std::array::from_fn(|at| values.get(at).map_or(0, |&value| (value as f32).to_bits()))
}

fn vector(values: [f64; 3]) -> [u32; 6] {
    let mut data = floats(&values);
    data[3] = ACCURATE;
    data
}

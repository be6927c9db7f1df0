//! The device's attitude, by a complementary filter: the gyroscope turns it, and gravity and the
//! magnetic field pull it back. It takes each sensor at its word, so their faults show in it.

use quaternion::Quaternion;

use super::iio::{Physical, Sample};

pub(super) const GRAVITY: f64 = 9.806_65;

/// The time constants of the pull: when it is all there is, at rest, and under acceleration.
const WITHOUT_GYROSCOPE_S: f64 = 0.1;
const AT_REST_S: f64 = 0.3;
const ACCELERATING_S: f64 = 3.0;

type Vector = [f64; 3];

pub(super) fn length(vector: Vector) -> f64 {
    vector.into_iter().fold(0.0, f64::hypot)
}

pub(super) struct Attitude {
    /// From the device's axes to east, north and up.
    pose: Quaternion<f64>,
    has_gyroscope: bool,
    /// The last timestamps of the accelerometer, the gyroscope and the magnetometer.
    last_ns: [Option<i64>; 3],
    /// How far from north the field last pointed.
    pub(super) heading_error_rad: f64,
}

impl Attitude {
    pub(super) fn new(has_gyroscope: bool) -> Self {
        Self { pose: quaternion::id(), has_gyroscope, last_ns: [None; 3], heading_error_rad: 0.0 }
    }

    /// Whether a sample of this sensor has been taken in.
    pub(super) fn has_seen(&self, kind: Physical) -> bool {
        self.last_ns[kind as usize].is_some()
    }

    pub(super) fn feed(&mut self, kind: Physical, Sample { values, timestamp_ns }: Sample) {
        if kind != Physical::Accelerometer && !self.has_seen(Physical::Accelerometer) {
            return;
        }
        let last_ns = self.last_ns[kind as usize].replace(timestamp_ns);
        let step_s = last_ns.map(|last_ns| (timestamp_ns - last_ns) as f64 / 1e9);
        // The first sample is taken whole.
        let share = |constant_s: f64| {
            let constant_s = if self.has_gyroscope { constant_s } else { WITHOUT_GYROSCOPE_S };
            step_s.map_or(1.0, |step_s| 1.0 - (-step_s.abs() / constant_s).exp())
        };
        let [east, north, up] = self.in_world(values);
        let turned = match kind {
            Physical::Gyroscope => {
                quaternion::mul(self.pose, turn(values, length(values) * step_s.unwrap_or(0.0)))
            }
            Physical::Accelerometer => {
                let is_at_rest = (length(values) / GRAVITY - 1.0).abs() < 0.01;
                let share = share(if is_at_rest { AT_REST_S } else { ACCELERATING_S });
                let tilt = turn([north, -east, 0.0], east.hypot(north).atan2(up) * share);
                quaternion::mul(tilt, self.pose)
            }
            _ => {
                let (error_rad, share) = (east.atan2(north), share(AT_REST_S));
                self.heading_error_rad = (error_rad * (1.0 - share)).abs();
                quaternion::mul(turn([0.0, 0.0, 1.0], error_rad * share), self.pose)
            }
        };
        self.pose = quaternion::scale(turned, 1.0 / quaternion::len(turned));
    }

    pub(super) fn in_world(&self, of_device: Vector) -> Vector {
        quaternion::rotate_vector(self.pose, of_device)
    }

    /// Up, along the device's axes.
    pub(super) fn up(&self) -> Vector {
        quaternion::rotate_vector(quaternion::conj(self.pose), [0.0, 0.0, 1.0])
    }

    /// As a rotation vector has it: x, y, z and then w, which is not negative.
    pub(super) fn rotation(&self) -> [f64; 4] {
        let (w, [x, y, z]) = self.pose;
        [x, y, z, w].map(|part| part * 1_f64.copysign(w))
    }
}

/// With no axis, the turn is about x.
fn turn(axis: Vector, angle_rad: f64) -> Quaternion<f64> {
    let length = length(axis);
    let axis = if length > 0.0 { axis.map(|part| part / length) } else { [1.0, 0.0, 0.0] };
    quaternion::axis_angle(axis, angle_rad)
}

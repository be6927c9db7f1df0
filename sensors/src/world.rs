//! The device as a rigid body, and what surrounds it.

use etalon_profile::units::Nanos;
use etalon_profile::{STANDARD_GRAVITY, SensorKind};
use quaternion::Quaternion;

type Vector = [f64; 3];

/// A vector that acts on the device.
#[derive(Clone, Copy, Debug)]
pub enum Field {
    /// It is fixed in the lab, so the device feels it change as it turns.
    InLab(Vector),
    /// It is all that the device feels, along its own axes, however it is turned.
    Felt(Vector),
}

/// The lab's x points east, y north and z up. At first the device lies still on its back with its
/// top to the north, so that its axes are the lab's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct World {
    /// In m/s². In the lab's frame, gravity comes on top of it.
    pub acceleration: Field,
    /// In microtesla.
    pub magnetic_field: Field,
    /// The pressure of the air.
    pub pressure_hpa: f64,
    /// The light on the screen.
    pub light_lux: f64,
    /// How far the nearest thing is from the screen.
    pub proximity_cm: f64,
    /// The temperature of the room.
    pub temperature_c: f64,
    /// How far the device is unfolded.
    pub hinge_deg: f64,
    /// Takes the device's axes to the lab's, at `turning_from`.
    pose: Quaternion<f64>,
    turn_dps: Vector,
    turning_from: Nanos,
    turning_until: Nanos,
}

impl Default for World {
    fn default() -> Self {
        Self {
            acceleration: Field::InLab([0.0; 3]),
            magnetic_field: Field::InLab([0.0, 20.0, -40.0]),
            pressure_hpa: 1013.25,
            light_lux: 300.0,
            proximity_cm: 1000.0,
            temperature_c: 22.0,
            hinge_deg: 180.0,
            pose: quaternion::id(),
            turn_dps: [0.0; 3],
            turning_from: 0,
            turning_until: 0,
        }
    }
}

impl World {
    /// Jumps to the pose that turning about the lab's x, then y, then z by these degrees gives
    /// from the first pose. The device then lies still.
    pub fn place(&mut self, degrees: Vector) {
        let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        self.pose = axes.into_iter().zip(degrees).fold(quaternion::id(), |pose, (axis, angle)| {
            quaternion::mul(quaternion::axis_angle(axis, angle.to_radians()), pose)
        });
        self.turn_dps = [0.0; 3];
    }

    /// From `now`, turns about the device's own axes, for a time or until told otherwise.
    pub fn turn(&mut self, now: Nanos, dps: Vector, duration: Option<Nanos>) {
        self.pose = self.pose_at(now);
        self.turn_dps = dps;
        self.turning_from = now;
        self.turning_until = duration.map_or(Nanos::MAX, |duration| now.saturating_add(duration));
    }

    /// The lab's up, along the device's axes.
    pub fn up(&self, time: Nanos) -> Vector {
        quaternion::rotate_vector(quaternion::conj(self.pose_at(time)), [0.0, 0.0, 1.0])
    }

    fn pose_at(&self, time: Nanos) -> Quaternion<f64> {
        let speed = self.turn_dps.iter().map(|dps| dps * dps).sum::<f64>().sqrt();
        if speed == 0.0 {
            return self.pose;
        }
        let seconds = time.min(self.turning_until).saturating_sub(self.turning_from) as f64 / 1e9;
        let axis = self.turn_dps.map(|dps| dps / speed);
        quaternion::mul(self.pose, quaternion::axis_angle(axis, (speed * seconds).to_radians()))
    }

    /// What a perfect sensor reads, in the unit of its kind.
    pub(crate) fn sense(&self, kind: SensorKind, time: Nanos) -> Vector {
        let felt = |field: Field, up: f64| match field {
            Field::Felt(vector) => vector,
            Field::InLab([x, y, z]) => {
                quaternion::rotate_vector(quaternion::conj(self.pose_at(time)), [x, y, z + up])
            }
        };
        match kind {
            SensorKind::Accelerometer => {
                felt(self.acceleration, STANDARD_GRAVITY).map(|axis| axis / STANDARD_GRAVITY)
            }
            SensorKind::Gyroscope if time < self.turning_until => self.turn_dps,
            SensorKind::Gyroscope => [0.0; 3],
            SensorKind::Magnetometer => felt(self.magnetic_field, 0.0),
            SensorKind::Barometer => [self.pressure_hpa, 0.0, 0.0],
            SensorKind::Light => [self.light_lux, 0.0, 0.0],
            SensorKind::Proximity => [self.proximity_cm, 0.0, 0.0],
            SensorKind::Temperature => [self.temperature_c, 0.0, 0.0],
            SensorKind::Hinge => [self.hinge_deg, 0.0, 0.0],
        }
    }
}

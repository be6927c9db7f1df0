//! From the world to a reading: axes, bias, drift, noise, steps, saturation and gain, in that order.

use etalon_profile::units::{Nanos, round_i64};
use etalon_profile::{Random, Sensor};
use rand_distr::{Distribution, StandardNormal};

use crate::World;

/// A draw from the normal distribution with this standard deviation.
pub(crate) fn scatter(deviation: f64, random: &mut Random) -> f64 {
    if deviation == 0.0 {
        return 0.0;
    }
    let draw: f64 = StandardNormal.sample(random);
    deviation * draw
}

/// What the sensor reads at `time`, with a draw of `noise` on each axis.
pub(crate) fn read(
    sensor: &Sensor,
    world: &World,
    time: Nanos,
    mut noise: impl FnMut(usize) -> f64,
) -> [f64; 3] {
    let felt = world.sense(sensor.kind, time);
    let mut values = [0.0; 3];
    for (axis, value) in values.iter_mut().enumerate().take(sensor.kind.axis_count()) {
        let sensed = sensor.senses(felt, axis, world.temperature_c);
        let (lowest, highest) = sensor.axis_steps(axis).into_inner();
        let steps = round_i64((sensed + noise(axis)) * sensor.lsb_per_unit);
        *value = steps.clamp(lowest, highest) as f64 / sensor.lsb_per_unit * sensor.stream.gain;
    }
    values
}

//! What follows from the facts of all the sensors together.

use super::sensor_type::{CONTINUOUS, MOTION};
use super::{Facts, SensorKey, SensorType};
use crate::fact::*;

pub(crate) const DETECTORS: [&str; 4] =
    ["significant_motion", "tilt_detector", "step_detector", "step_counter"];

/// Some of the sensors that a device has.
struct Group<'a> {
    facts: &'a Facts,
    sensors: Vec<SensorType>,
}

impl Group<'_> {
    fn those(&self, keep: impl Fn(&SensorType) -> bool) -> Self {
        Self { facts: self.facts, sensors: self.sensors.iter().copied().filter(keep).collect() }
    }

    /// `None` if any of them that has such a fact has not been measured.
    fn values(&self, key: SensorKey<f64>) -> Option<Vec<f64>> {
        self.sensors.iter().filter_map(|it| key.of(*it)).map(|it| self.facts.read(it)).collect()
    }

    fn largest(&self, key: SensorKey<f64>) -> Option<f64> {
        Some(self.values(key)?.into_iter().map(f64::abs).fold(0.0, f64::max))
    }

    fn beyond_two_periods(&self, key: SensorKey<f64>) -> Option<f64> {
        let pairs = self.values(key)?.into_iter().zip(self.values(SENSOR_MAX_RATE_HZ)?);
        Some(pairs.map(|(ms, rate_hz)| ms - 2000.0 / rate_hz).fold(0.0, f64::max))
    }

    fn skew(&self) -> Option<f64> {
        let offsets = self.values(SENSOR_TIMESTAMP_OFFSET_MS)?;
        Some(offsets.iter().flat_map(|a| offsets.iter().map(move |b| a - b)).fold(0.0, f64::max))
    }

    /// The standard error of a figure that is made from their timestamps' offsets.
    fn stamp_error_ms(&self) -> f64 {
        let keys = self.sensors.iter().filter_map(|it| SENSOR_TIMESTAMP_OFFSET_MS.of(*it));
        keys.map(|key| self.facts.standard_error(key.0)).fold(0.0, f64::hypot)
    }

    /// The largest difference between a claim and the truth, as a share of the greater of the two.
    fn claim_error_pct(
        &self,
        claim: SensorKey<f64>,
        truth: SensorKey<f64>,
        as_claimed: fn(SensorType, f64) -> f64,
    ) -> Option<f64> {
        self.sensors.iter().try_fold(0.0, |worst: f64, &sensor| {
            let claim = self.facts.read_for(sensor, claim)?;
            let truth = as_claimed(sensor, self.facts.read_for(sensor, truth)?);
            // What is left of equal values is only their rounding.
            let error_pct = ((claim - truth).abs() / claim.max(truth) * 1e6).round() / 1e4;
            Some(if claim == truth { worst } else { worst.max(error_pct) })
        })
    }

    fn all_are(&self, key: SensorKey<bool>) -> Option<bool> {
        let flags = self.sensors.iter().filter_map(|it| key.of(*it)).map(|it| self.facts.read(it));
        Some(!flags.collect::<Option<Vec<bool>>>()?.contains(&false))
    }
}

pub(super) fn derive(facts: &mut Facts) -> Option<()> {
    derive_declared(facts);
    let mut all = Group { facts, sensors: Vec::new() };
    for sensor in SensorType::ALL {
        all.sensors.extend(facts.read_for(sensor, SENSOR_PRESENT)?.then_some(sensor));
    }
    let among = |kinds: &[SensorType]| all.those(|it| kinds.contains(it));
    // A sensor whose reading never changes has no timing to show.
    let timed = all.those(|it| facts.read_for(*it, SENSOR_RESPONDS) != Some(false));
    let gains = all.values(SENSOR_GAIN);
    let factor = gains.map(|all| all.iter().map(|it| it.max(1.0 / it)).fold(1.0, f64::max));
    let numbers = [
        (SENSORS_WORST_LATENCY_MS, timed.largest(SENSOR_LATENCY_MS)),
        (SENSORS_WORST_LATENCY_EXCESS_MS, timed.beyond_two_periods(SENSOR_LATENCY_MS)),
        (SENSORS_WORST_LATENCY_CONTINUOUS_MS, among(CONTINUOUS).largest(SENSOR_LATENCY_MS)),
        (SENSORS_WORST_FIRST_SAMPLE_EXCESS_MS, timed.beyond_two_periods(SENSOR_FIRST_SAMPLE_MS)),
        (SENSORS_WORST_GAIN_FACTOR, factor),
        (SENSORS_WORST_TIMESTAMP_OFFSET_MS, timed.largest(SENSOR_TIMESTAMP_OFFSET_MS)),
        (SENSORS_WORST_TIMESTAMP_OFFSET_MOTION_MS, among(MOTION).skew()),
        (SENSORS_WORST_TIMESTAMP_OFFSET_INERTIAL_MS, among(&MOTION[..2]).skew()),
        (SENSORS_WORST_TIMESTAMP_JITTER_PCT, all.largest(SENSOR_TIMESTAMP_JITTER_PCT)),
        (SENSORS_WORST_GAP_PCT, all.largest(SENSOR_GAP_PCT)),
        (
            SENSORS_WORST_RATE_CLAIM_ERROR_PCT,
            timed.claim_error_pct(SENSOR_CLAIMS_MAX_RATE_HZ, SENSOR_MAX_RATE_HZ, |_, hz| hz),
        ),
        (
            SENSORS_WORST_RANGE_CLAIM_ERROR_PCT,
            timed.claim_error_pct(SENSOR_CLAIMS_RANGE, SENSOR_RANGE, |it, range| {
                range * it.in_android_units()
            }),
        ),
        (
            SENSORS_WORST_STEP_CLAIM_ERROR_PCT,
            timed.claim_error_pct(SENSOR_CLAIMS_RESOLUTION, SENSOR_LSB_PER_UNIT, |it, lsb| {
                it.in_android_units() / lsb
            }),
        ),
        (
            SENSORS_WORST_FIFO_CLAIM_ERROR_PCT,
            timed
                .claim_error_pct(SENSOR_CLAIMS_FIFO_EVENTS, SENSOR_FIFO_EVENTS, |_, events| events),
        ),
        (SENSORS_PROXIMITY_READINGS, proximity_readings(facts)),
    ];
    let stamp_errors = [
        (SENSORS_WORST_TIMESTAMP_OFFSET_MS, timed.stamp_error_ms()),
        (SENSORS_WORST_TIMESTAMP_OFFSET_MOTION_MS, among(MOTION).stamp_error_ms()),
        (SENSORS_WORST_TIMESTAMP_OFFSET_INERTIAL_MS, among(&MOTION[..2]).stamp_error_ms()),
    ];
    let resolutions = all.values(SENSOR_CLAIMS_RESOLUTION);
    let flags = [
        (SENSORS_WORST_TIMESTAMPS_RISE, all.all_are(SENSOR_TIMESTAMPS_RISE)),
        (SENSORS_DECLARES_RESOLUTIONS, resolutions.map(|all| !all.contains(&0.0))),
    ];
    numbers.into_iter().for_each(|(key, number)| facts.put_known(key, number));
    stamp_errors.into_iter().for_each(|(key, error_ms)| facts.put_error(key, error_ms));
    flags.into_iter().for_each(|(key, flag)| facts.put_known(key, flag));
    Some(())
}

fn proximity_readings(facts: &Facts) -> Option<f64> {
    let range_cm = facts.read_for(SensorType::Proximity, SENSOR_RANGE)?;
    let lsb_per_cm = facts.read_for(SensorType::Proximity, SENSOR_LSB_PER_UNIT);
    Some(if range_cm == 0.0 { 1.0 } else { (range_cm * lsb_per_cm?).round() + 1.0 })
}

fn derive_declared(facts: &mut Facts) -> Option<()> {
    let types = facts.read(SENSORS_TYPES)?;
    // An app learns of a direct channel from the sensor's entry in the list.
    let direct = facts.read(SENSORS_DIRECT_TYPES);
    let offers_direct = direct.map(|direct| direct.iter().any(|it| types.contains(it)));
    let count = DETECTORS.into_iter().filter(|&name| types.contains(&name.into())).count();
    facts.put_known(SENSORS_OFFERS_DIRECT, offers_direct);
    for (each, all) in [
        (SENSORS_POWER_DETECTOR_STILL_MW, SENSORS_POWER_ALL_DETECTORS_STILL_MW),
        (SENSORS_POWER_DETECTOR_MOVING_MW, SENSORS_POWER_ALL_DETECTORS_MOVING_MW),
    ] {
        facts.put(all, facts.read(each)? * count as f64);
    }
    Some(())
}

//! Facts that several sensors have, each under `sensors.NAME`. `SENSOR` stands for its name and
//! `UNIT` for its unit. Ranges and steps are those of the stimulus, whatever the gain.

use super::SensorType::{self, *};
use super::sensor_type::{CONTINUOUS, MOTION};

/// Linux passes on no timestamp of the other two.
const STAMPED: &[SensorType] = &[Accelerometer, Gyroscope, Magnetometer, Barometer, Light, Hinge];
/// The other two may have too few steps to show a factor.
const SCALED: &[SensorType] =
    &[Accelerometer, Gyroscope, Magnetometer, Barometer, Light, Temperature];

/// Five standard errors of a deviation that is taken from the CDD's 3 s, at 200 Hz.
pub(super) const SCATTER: f64 = 0.15;

facts! {
    @with SensorKey, EachSensor;
    SENSOR_PRESENT: Flag = Static("present", "SENSOR present");
    SENSOR_MAX_RATE_HZ: Quantity = Timed("max_rate_hz", "SENSOR's fastest rate", "Hz").within(0.0, 0.001);
    SENSOR_FIRST_SAMPLE_MS: Quantity = Timed("first_sample_ms", "SENSOR's time to its first sample", "ms")
        .within(0.5, 0.0);
    SENSOR_LATENCY_MS: Quantity = Timed("latency_ms", "SENSOR's latency", "ms").within(0.1, 0.0);
    SENSOR_FIFO_EVENTS: Count = Live("fifo_events", "SENSOR's FIFO", "events");
    SENSOR_RANGE: Quantity = Live("range_UNIT", "SENSOR's range", "UNIT").within(0.0, 0.001);
    SENSOR_LSB_PER_UNIT: Quantity = Live("lsb_per_UNIT", "SENSOR's steps in a unit").within(0.0, 0.005);
    SENSOR_CLAIMS_MAX_RATE_HZ: Quantity = Static("claims.max_rate_hz", "SENSOR's declared fastest rate", "Hz")
        .declared_as("ro.etalon.sensors.SENSOR.max_rate_hz");
    SENSOR_CLAIMS_RANGE: Quantity = Static("claims.range", "SENSOR's declared range")
        .declared_as("ro.etalon.sensors.SENSOR.range");
    SENSOR_CLAIMS_RESOLUTION: Quantity = Static("claims.resolution", "SENSOR's declared resolution")
        .declared_as("ro.etalon.sensors.SENSOR.resolution");
    SENSOR_CLAIMS_FIFO_EVENTS: Quantity = Static("claims.fifo_events", "SENSOR's declared FIFO", "events")
        .declared_as("ro.etalon.sensors.SENSOR.fifo_events");
    SENSOR_TIMESTAMP_OFFSET_MS: Quantity = Timed("timestamp_offset_ms", "SENSOR's timestamp offset", "ms")
        .within(0.1, 0.0).only(STAMPED);
    SENSOR_GAIN: Quantity = Live("gain", "SENSOR's gain").within(0.0, 0.03).only(SCALED);
    SENSOR_RESPONDS: Flag = Live("responds", "SENSOR has two readings or more").only(&[Proximity, Hinge]);
    SENSOR_CLAIMS_MIN_RATE_HZ: Quantity = Static("claims.min_rate_hz", "SENSOR's declared slowest rate", "Hz")
        .declared_as("ro.etalon.sensors.SENSOR.min_rate_hz").only(CONTINUOUS);
    SENSOR_MIN_RATE_HZ: Quantity = Timed("min_rate_hz", "SENSOR's slowest rate", "Hz")
        .within(0.0, 0.001).only(CONTINUOUS);
    SENSOR_TIMESTAMP_JITTER_PCT: Quantity = Timed("timestamp_jitter_pct", "SENSOR's jitter", "%")
        .within(0.01, SCATTER).only(CONTINUOUS);
    SENSOR_GAP_PCT: Quantity = Timed("gap_pct", "SENSOR's share of intervals that are gaps", "%")
        .within(0.01, 0.0).only(CONTINUOUS);
    SENSOR_TIMESTAMPS_RISE: Flag = Live("timestamps_rise", "SENSOR's timestamps always rise").only(CONTINUOUS);
    SENSOR_AXES: List = Live("axes", "SENSOR's axes").only(MOTION);
    SENSOR_ALIGNED: Flag = Live("aligned", "SENSOR's axes are the device's").only(MOTION);
    SENSOR_RESOLUTION_BITS: Quantity = Live("resolution_bits", "SENSOR's resolution", "bits")
        .within(0.02, 0.0).only(MOTION);
}

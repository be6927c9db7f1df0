//! Facts about the sensors. Readings are taken as reported, so a wrong unit moves them all.

use super::SensorType;
use super::each_sensor::*;

facts! {
    Sensors;
    SENSORS_ACCELEROMETER_NOISE_M_S2: Quantity = Live("sensors.accelerometer.noise_m_s2", "accelerometer's deviation", "m/s²")
        .within(0.0, SCATTER);
    SENSORS_ACCELEROMETER_NOISE_UG_PER_RTHZ: Quantity = Live("sensors.accelerometer.noise_ug_per_rthz", "accelerometer's noise", "µg/√Hz")
        .within(0.0, SCATTER);
    SENSORS_ACCELEROMETER_OFFSET_G: Quantity = Live("sensors.accelerometer.offset_g", "accelerometer's offset", "g")
        .within(0.002, 0.0);
    SENSORS_GYROSCOPE_VARIANCE_PER_HZ: Quantity = Live("sensors.gyroscope.variance_per_hz", "gyroscope's variance", "rad²/s²/Hz")
        .within(0.0, 2.0 * SCATTER);
    SENSORS_GYROSCOPE_NOISE_DPS_PER_RTHZ: Quantity = Live("sensors.gyroscope.noise_dps_per_rthz", "gyroscope's noise", "°/s/√Hz")
        .within(0.0, SCATTER);
    SENSORS_GYROSCOPE_OFFSET_RAD_S: Quantity = Live("sensors.gyroscope.offset_rad_s", "gyroscope's offset", "rad/s")
        .within(0.0005, 0.0);
    SENSORS_MAGNETOMETER_NOISE_UT: Quantity = Live("sensors.magnetometer.noise_ut", "magnetometer's deviation", "µT")
        .within(0.0, SCATTER);
    SENSORS_MAGNETOMETER_OFFSET_UT: Quantity = Live("sensors.magnetometer.offset_ut", "hard iron offset", "µT")
        .within(1.0, 0.0);
    SENSORS_MAGNETOMETER_STEP_UT: Quantity = Live("sensors.magnetometer.step_ut", "magnetometer's step", "µT")
        .within(0.0, 0.005);
    SENSORS_BAROMETER_MIN_HPA: Quantity = Live("sensors.barometer.min_hpa", "barometer's lowest pressure", "hPa")
        .within(0.0, 0.001);
    SENSORS_BAROMETER_NOISE_PA_PER_RTHZ: Quantity = Live("sensors.barometer.noise_pa_per_rthz", "barometer's noise", "Pa/√Hz")
        .within(0.0, SCATTER);
    SENSORS_BAROMETER_ERROR_HPA: Quantity = Live("sensors.barometer.error_hpa", "barometer's error", "hPa")
        .within(0.05, 0.0);
    SENSORS_BAROMETER_RELATIVE_ERROR_HPA: Quantity = Live("sensors.barometer.relative_error_hpa", "barometer's error over 20 hPa", "hPa")
        .within(0.05, 0.0);
    SENSORS_TEMPERATURE_ERROR_C: Quantity = Live("sensors.temperature.error_c", "temperature sensor's error", "°C")
        .within(0.5, 0.0);
    SENSORS_WORST_LATENCY_MS: Quantity = Timed("sensors.worst.latency_ms", "longest sensor latency", "ms")
        .within(0.2, 0.0).needs_each(SENSOR_LATENCY_MS);
    SENSORS_WORST_LATENCY_EXCESS_MS: Quantity = Timed("sensors.worst.latency_excess_ms", "sensor latency beyond two periods", "ms")
        .within(1.0, 0.0).needs_each(SENSOR_LATENCY_MS);
    SENSORS_WORST_LATENCY_CONTINUOUS_MS: Quantity = Timed("sensors.worst.latency_continuous_ms", "longest latency of a continuous sensor", "ms")
        .within(0.2, 0.0).needs_each(SENSOR_LATENCY_MS);
    SENSORS_WORST_FIRST_SAMPLE_EXCESS_MS: Quantity = Timed("sensors.worst.first_sample_excess_ms", "time to a first sample beyond two periods", "ms")
        .within(1.0, 0.0).needs_each(SENSOR_FIRST_SAMPLE_MS);
    SENSORS_WORST_GAIN_FACTOR: Quantity = Live("sensors.worst.gain_factor", "largest factor between a reading and the truth")
        .within(0.0, 0.03).needs_each(SENSOR_GAIN);
    SENSORS_WORST_TIMESTAMP_OFFSET_MS: Quantity = Timed("sensors.worst.timestamp_offset_ms", "largest sensor timestamp error", "ms")
        .within(0.1, 0.001).needs_each(SENSOR_TIMESTAMP_OFFSET_MS);
    SENSORS_WORST_TIMESTAMP_OFFSET_MOTION_MS: Quantity = Timed("sensors.worst.timestamp_offset_motion_ms", "skew between the motion sensors", "ms")
        .within(0.2, 0.0).needs_each(SENSOR_TIMESTAMP_OFFSET_MS);
    SENSORS_WORST_TIMESTAMP_OFFSET_INERTIAL_MS: Quantity = Timed("sensors.worst.timestamp_offset_inertial_ms", "skew of accelerometer and gyroscope", "ms")
        .within(0.1, 0.0).needs_each(SENSOR_TIMESTAMP_OFFSET_MS);
    SENSORS_WORST_TIMESTAMP_JITTER_PCT: Quantity = Timed("sensors.worst.timestamp_jitter_pct", "largest sensor jitter", "%")
        .within(0.01, SCATTER).needs_each(SENSOR_TIMESTAMP_JITTER_PCT);
    SENSORS_WORST_GAP_PCT: Quantity = Timed("sensors.worst.gap_pct", "largest share of sensor intervals that are gaps", "%")
        .within(0.01, 0.0).needs_each(SENSOR_GAP_PCT);
    SENSORS_WORST_TIMESTAMPS_RISE: Flag = Live("sensors.worst.timestamps_rise", "every sensor's timestamps always rise")
        .needs_each(SENSOR_TIMESTAMPS_RISE);
    SENSORS_TYPES: List = Static("sensors.types", "sensor list")
        .declared_as("ro.etalon.sensors.types");
    SENSORS_WAKE_UP_TYPES: List = Static("sensors.wake_up_types", "list of wake-up sensors")
        .declared_as("ro.etalon.sensors.wake_up_types");
    SENSORS_DIRECT_TYPES: List = Static("sensors.direct_types", "list of sensors with a direct channel")
        .declared_as("ro.etalon.sensors.direct_types");
    SENSORS_DIRECT_CHANNELS: List = Static("sensors.direct_channels", "list of direct channel types")
        .declared_as("ro.etalon.sensors.direct_channels");
    SENSORS_PLACEMENT_INFO: Flag = Static("sensors.placement_info", "sensors tell their placement")
        .declared_as("ro.etalon.sensors.placement_info");
    SENSORS_COMPOSITE_FIFO_EVENTS: Count = Static("sensors.composite_fifo_events", "composite sensors' FIFO", "events")
        .declared_as("ro.etalon.sensors.composite_fifo_events");
    SENSORS_HEADING_RATE_HZ: Quantity = Static("sensors.heading_rate_hz", "heading sensor's fastest rate", "Hz")
        .declared_as("ro.etalon.sensors.heading_rate_hz");
    SENSORS_POWER_DETECTOR_STILL_MW: Quantity = Static("sensors.power.detector_still_mw", "power of a motion detector at rest", "mW")
        .declared_as("ro.etalon.sensors.power.detector_still_mw");
    SENSORS_POWER_DETECTOR_MOVING_MW: Quantity = Static("sensors.power.detector_moving_mw", "power of a motion detector in motion", "mW")
        .declared_as("ro.etalon.sensors.power.detector_moving_mw");
    SENSORS_POWER_BATCHING_MW: Quantity = Static("sensors.power.batching_mw", "power of a batching sensor", "mW")
        .declared_as("ro.etalon.sensors.power.batching_mw");
    SENSORS_POWER_GEOMAGNETIC_MW: Quantity = Static("sensors.power.geomagnetic_mw", "power of the geomagnetic rotation vector", "mW")
        .declared_as("ro.etalon.sensors.power.geomagnetic_mw");
    SENSORS_POWER_ALL_DETECTORS_STILL_MW: Quantity = Live("sensors.power.all_detectors_still_mw", "power of all motion detectors at rest", "mW");
    SENSORS_POWER_ALL_DETECTORS_MOVING_MW: Quantity = Live("sensors.power.all_detectors_moving_mw", "power of all motion detectors in motion", "mW");
    SENSORS_OFFERS_DIRECT: Flag = Live("sensors.offers_direct", "offers a direct sensor channel");
    SENSORS_DECLARES_RESOLUTIONS: Flag = Live("sensors.declares_resolutions", "every sensor declares a resolution above 0");
    SENSORS_ACCELEROMETER_DRIFT_MG_PER_C: Quantity =
        Live("sensors.accelerometer.drift_mg_per_c", "accelerometer's drift", "mg/°C").within(0.05, 0.0);
    SENSORS_GYROSCOPE_DRIFT_DPS_PER_C: Quantity =
        Live("sensors.gyroscope.drift_dps_per_c", "gyroscope's drift", "°/s/°C").within(0.002, 0.0);
    SENSORS_GYROSCOPE_WORST_OFFSET_RAD_S: Quantity =
        Live("sensors.gyroscope.worst_offset_rad_s", "gyroscope's largest offset from 10 to 40 °C", "rad/s")
        .within(0.0005, 0.0);
    SENSORS_BAROMETER_DRIFT_HPA_PER_C: Quantity =
        Live("sensors.barometer.drift_hpa_per_c", "barometer's drift", "hPa/°C").within(0.002, 0.0);
    SENSORS_MAGNETOMETER_SOFT_IRON_PCT: Quantity =
        Live("sensors.magnetometer.soft_iron_pct", "excess of the magnetometer's strongest axis over its weakest", "%")
        .within(0.3, 0.0);
    SENSORS_PROXIMITY_READINGS: Count = Live("sensors.proximity.readings", "number of the proximity sensor's readings")
        .needs_of(SensorType::Proximity, SENSOR_LSB_PER_UNIT);
    SENSORS_WORST_RATE_CLAIM_ERROR_PCT: Quantity =
        Timed("sensors.worst.rate_claim_error_pct", "largest error of a sensor's declared rate", "%")
        .within(0.2, 0.0).needs_each(SENSOR_MAX_RATE_HZ);
    SENSORS_WORST_RANGE_CLAIM_ERROR_PCT: Quantity =
        Live("sensors.worst.range_claim_error_pct", "largest error of a sensor's declared range", "%")
        .within(0.2, 0.0).needs_each(SENSOR_RANGE).needs_each(SENSOR_RESPONDS);
    SENSORS_WORST_STEP_CLAIM_ERROR_PCT: Quantity =
        Live("sensors.worst.step_claim_error_pct", "largest error of a sensor's declared resolution", "%")
        .within(0.6, 0.0).needs_each(SENSOR_LSB_PER_UNIT).needs_each(SENSOR_RESPONDS);
    SENSORS_WORST_FIFO_CLAIM_ERROR_PCT: Quantity =
        Live("sensors.worst.fifo_claim_error_pct", "largest error of a sensor's declared FIFO", "%")
        .needs_each(SENSOR_FIFO_EVENTS);
}

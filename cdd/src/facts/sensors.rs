//! Facts about the sensors. Readings are taken as reported, so a wrong unit moves them all.

use super::{Fact, Facts, Value};

/// Each sensor's section, its unit in names and its unit in reasons. The first three have axes,
/// and the first four sample all the time.
pub(crate) const SENSORS: [(&str, &str, &str); 8] = [
    ("accelerometer", "g", "g"),
    ("gyroscope", "dps", "°/s"),
    ("magnetometer", "ut", "µT"),
    ("barometer", "hpa", "hPa"),
    ("light", "lux", "lx"),
    ("proximity", "cm", "cm"),
    ("temperature", "c", "°C"),
    ("hinge", "deg", "°"),
];
const ALL: [&str; 8] = {
    let [a, b, c, d, e, f, g, h] = SENSORS;
    [a.0, b.0, c.0, d.0, e.0, f.0, g.0, h.0]
};
const MOTION: &[&str] = ALL.split_at(3).0;
const CONTINUOUS: &[&str] = ALL.split_at(4).0;
/// Linux passes on no timestamp of the other two.
pub(crate) const STAMPED: &[&str] =
    &["accelerometer", "gyroscope", "magnetometer", "barometer", "light", "hinge"];
/// The other two may have too few steps to show a factor.
pub(crate) const SCALED: &[&str] =
    &["accelerometer", "gyroscope", "magnetometer", "barometer", "light", "temperature"];
pub(crate) const DETECTORS: [&str; 4] =
    ["significant_motion", "tilt_detector", "step_detector", "step_counter"];

/// Five standard errors of a deviation that is taken from the CDD's 3 s, at 200 Hz.
const SCATTER: f64 = 0.15;

pub(super) fn facts() -> Vec<Fact> {
    let each = SENSORS.into_iter().flat_map(of_any_sensor);
    each.chain(of_one_sensor()).chain(worst()).chain(declared()).collect()
}

fn of_any_sensor((sensor, suffix, unit): (&str, &str, &'static str)) -> Vec<Fact> {
    let called = if MOTION.contains(&sensor) || sensor == "barometer" {
        sensor.to_owned()
    } else {
        format!("{sensor} sensor")
    };
    let name = |part: &str| format!("sensors.{sensor}.{part}");
    let quantity =
        |part: &str, label, unit| Fact::quantity(name(part), format!("{called}'s {label}"), unit);
    let claim = |part: &str, label, unit| {
        let property = format!("ro.etalon.sensors.{sensor}.{part}").leak();
        quantity(&format!("claims.{part}"), label, unit).declared_as(property)
    };
    let range = if sensor == "barometer" { "max_hpa".into() } else { format!("range_{suffix}") };
    let mut facts = vec![
        Fact::flag(name("present"), format!("{called} present")),
        quantity("max_rate_hz", "fastest rate", "Hz").within(0.0, 0.001),
        quantity("first_sample_ms", "time to its first sample", "ms").within(0.5, 0.0),
        quantity("latency_ms", "latency", "ms").within(0.1, 0.0),
        Fact::count(name("fifo_events"), format!("{called}'s FIFO"), "events"),
        quantity(&range, "highest reading", unit).within(0.0, 0.001),
        quantity(&format!("lsb_per_{suffix}"), "steps in a unit", "").within(0.0, 0.005),
        claim("max_rate_hz", "declared fastest rate", "Hz"),
        claim("range", "declared range", ""),
        claim("resolution", "declared resolution", ""),
        claim("fifo_events", "declared FIFO", "events"),
    ];
    if STAMPED.contains(&sensor) {
        facts.push(quantity("timestamp_offset_ms", "timestamp offset", "ms").within(0.1, 0.0));
    }
    if SCALED.contains(&sensor) {
        facts.push(quantity("gain", "gain", "").within(0.0, 0.03));
    } else {
        facts.push(Fact::flag(name("responds"), format!("{called} has two readings or more")));
    }
    if CONTINUOUS.contains(&sensor) {
        facts.extend([
            claim("min_rate_hz", "declared slowest rate", "Hz"),
            quantity("min_rate_hz", "slowest rate", "Hz").within(0.0, 0.001),
            quantity("timestamp_jitter_pct", "jitter", "%").within(0.01, SCATTER),
            quantity("gap_pct", "share of intervals that are gaps", "%").within(0.01, 0.0),
            Fact::flag(name("timestamps_rise"), format!("{called}'s timestamps always rise")),
        ]);
    }
    if MOTION.contains(&sensor) {
        facts.extend([
            Fact::list(name("axes"), format!("{called}'s axes")),
            Fact::flag(name("aligned"), format!("{called}'s axes are the device's")),
            quantity("resolution_bits", "resolution", "bits").within(0.02, 0.0),
        ]);
    }
    facts
}

/// In the units that the CDD uses for each.
fn of_one_sensor() -> Vec<Fact> {
    [
        ("accelerometer.noise_m_s2", "accelerometer's deviation", "m/s²", 0.0, SCATTER),
        ("accelerometer.noise_ug_per_rthz", "accelerometer's noise", "µg/√Hz", 0.0, SCATTER),
        ("accelerometer.offset_g", "accelerometer's offset", "g", 0.002, 0.0),
        ("gyroscope.variance_per_hz", "gyroscope's variance", "rad²/s²/Hz", 0.0, 2.0 * SCATTER),
        ("gyroscope.noise_dps_per_rthz", "gyroscope's noise", "°/s/√Hz", 0.0, SCATTER),
        ("gyroscope.offset_rad_s", "gyroscope's offset", "rad/s", 0.0005, 0.0),
        ("magnetometer.noise_ut", "magnetometer's deviation", "µT", 0.0, SCATTER),
        ("magnetometer.offset_ut", "hard iron offset", "µT", 1.0, 0.0),
        ("magnetometer.step_ut", "magnetometer's step", "µT", 0.0, 0.005),
        ("barometer.min_hpa", "barometer's lowest reading", "hPa", 0.0, 0.001),
        ("barometer.noise_pa_per_rthz", "barometer's noise", "Pa/√Hz", 0.0, SCATTER),
        ("barometer.error_hpa", "barometer's error", "hPa", 0.05, 0.0),
        ("barometer.relative_error_hpa", "barometer's error over 20 hPa", "hPa", 0.05, 0.0),
        ("temperature.error_c", "temperature sensor's error", "°C", 0.5, 0.0),
    ]
    .into_iter()
    .map(|(name, label, unit, absolute, relative)| {
        Fact::quantity(format!("sensors.{name}"), label, unit).within(absolute, relative)
    })
    .collect()
}

/// Each name starts like those of the facts that it is the worst of.
fn worst() -> Vec<Fact> {
    let rise = Fact::flag("sensors.worst.timestamps_rise", "every sensor's timestamps always rise");
    [
        ("latency_ms", "longest sensor latency", "ms", 0.2, 0.0),
        ("latency_excess_ms", "sensor latency beyond two periods", "ms", 1.0, 0.0),
        ("latency_continuous_ms", "longest latency of a continuous sensor", "ms", 0.2, 0.0),
        ("first_sample_excess_ms", "time to a first sample beyond two periods", "ms", 1.0, 0.0),
        ("gain_factor", "largest factor between a reading and the truth", "", 0.0, 0.03),
        ("timestamp_offset_ms", "largest sensor timestamp error", "ms", 0.1, 0.001),
        ("timestamp_offset_motion_ms", "skew between the motion sensors", "ms", 0.2, 0.0),
        ("timestamp_offset_inertial_ms", "skew of accelerometer and gyroscope", "ms", 0.1, 0.0),
        ("timestamp_jitter_pct", "largest sensor jitter", "%", 0.01, SCATTER),
        ("gap_pct", "largest share of sensor intervals that are gaps", "%", 0.01, 0.0),
    ]
    .into_iter()
    .map(|(name, label, unit, absolute, relative)| {
        Fact::quantity(format!("sensors.worst.{name}"), label, unit).within(absolute, relative)
    })
    .chain([rise])
    .collect()
}

fn declared() -> Vec<Fact> {
    let power = |part: &str, label| Fact::quantity(format!("sensors.power.{part}"), label, "mW");
    let shown = [
        Fact::list("sensors.types", "sensor list"),
        Fact::list("sensors.wake_up_types", "list of wake-up sensors"),
        Fact::list("sensors.direct_types", "list of sensors with a direct channel"),
        Fact::list("sensors.direct_channels", "list of direct channel types"),
        Fact::flag("sensors.placement_info", "sensors tell their placement"),
        Fact::count("sensors.composite_fifo_events", "composite sensors' FIFO", "events"),
        Fact::quantity("sensors.heading_rate_hz", "heading sensor's fastest rate", "Hz"),
        power("detector_still_mw", "power of a motion detector at rest"),
        power("detector_moving_mw", "power of a motion detector in motion"),
        power("batching_mw", "power of a batching sensor"),
        power("geomagnetic_mw", "power of the geomagnetic rotation vector"),
    ];
    let derived = [
        power("all_detectors_still_mw", "power of all motion detectors at rest"),
        power("all_detectors_moving_mw", "power of all motion detectors in motion"),
        Fact::flag("sensors.offers_direct", "offers a direct sensor channel"),
        Fact::flag("sensors.declares_resolutions", "every sensor declares a resolution above 0"),
    ];
    let with_property = |fact: Fact| {
        let property = format!("ro.etalon.{}", fact.name).leak();
        fact.declared_as(property)
    };
    shown.into_iter().map(with_property).chain(derived).collect()
}

pub(super) fn derive(facts: &mut Facts) {
    derive_declared(facts);
    let flags = ALL.map(|sensor| Some(*part(facts, sensor, "present")? == Value::Flag(true)));
    if flags.contains(&None) {
        return;
    }
    let present: Vec<&str> =
        ALL.into_iter().zip(flags).filter(|it| it.1 == Some(true)).map(|it| it.0).collect();
    // `None` if any of these sensors that is there has not been measured.
    let values = |sensors: &[&str], name: &str| -> Option<Vec<f64>> {
        let there = present.iter().filter(|sensor| sensors.contains(sensor));
        there.map(|sensor| number(part(facts, sensor, name)?)).collect()
    };
    // A sensor whose reading never changes has no timing to show.
    let responding = |sensors: &[&'static str]| -> Vec<&str> {
        let responds = |it: &&str| part(facts, it, "responds") != Some(&Value::Flag(false));
        sensors.iter().copied().filter(responds).collect()
    };
    let (timed, stamped) = (responding(&ALL), responding(STAMPED));
    let largest = |sensors, name, size: fn(f64) -> f64| {
        Some(values(sensors, name)?.into_iter().map(size).fold(0.0, f64::max))
    };
    let beyond_two_periods = |name| {
        let pairs = values(&timed, name)?.into_iter().zip(values(&timed, "max_rate_hz")?);
        Some(pairs.map(|(ms, rate_hz)| ms - 2000.0 / rate_hz).fold(0.0, f64::max))
    };
    let skew = |sensors| {
        let offsets = values(sensors, "timestamp_offset_ms")?;
        Some(offsets.iter().flat_map(|a| offsets.iter().map(move |b| a - b)).fold(0.0, f64::max))
    };
    let none_zero = |sensors, name| Some(!values(sensors, name)?.contains(&0.0));
    let factor = largest(SCALED, "gain", |gain| gain.max(1.0 / gain));
    let numbers = [
        ("latency_ms", largest(&timed, "latency_ms", f64::abs)),
        ("latency_excess_ms", beyond_two_periods("latency_ms")),
        ("latency_continuous_ms", largest(CONTINUOUS, "latency_ms", f64::abs)),
        ("first_sample_excess_ms", beyond_two_periods("first_sample_ms")),
        ("gain_factor", factor.map(|factor| factor.max(1.0))),
        ("timestamp_offset_ms", largest(&stamped, "timestamp_offset_ms", f64::abs)),
        ("timestamp_offset_motion_ms", skew(MOTION)),
        ("timestamp_offset_inertial_ms", skew(&MOTION[..2])),
        ("timestamp_jitter_pct", largest(CONTINUOUS, "timestamp_jitter_pct", f64::abs)),
        ("gap_pct", largest(CONTINUOUS, "gap_pct", f64::abs)),
    ];
    let flags = [
        ("sensors.worst.timestamps_rise", none_zero(CONTINUOUS, "timestamps_rise")),
        ("sensors.declares_resolutions", none_zero(&ALL, "claims.resolution")),
    ];
    for (name, number) in numbers.into_iter().filter_map(|(name, it)| Some((name, it?))) {
        facts.set(&format!("sensors.worst.{name}"), number);
    }
    for (name, flag) in flags.into_iter().filter_map(|(name, it)| Some((name, it?))) {
        facts.set(name, flag);
    }
}

fn derive_declared(facts: &mut Facts) {
    if let Some(types) = facts.list("sensors.direct_types") {
        facts.set("sensors.offers_direct", !types.is_empty());
    }
    let Some(types) = facts.list("sensors.types") else { return };
    let count = DETECTORS.into_iter().filter(|&name| types.contains(&name.into())).count();
    for state in ["still", "moving"] {
        if let Some(each) = facts.number(&format!("sensors.power.detector_{state}_mw")) {
            facts.set(&format!("sensors.power.all_detectors_{state}_mw"), each * count as f64);
        }
    }
}

fn part<'a>(facts: &'a Facts, sensor: &str, name: &str) -> Option<&'a Value> {
    facts.get(&["sensors.", sensor, ".", name].concat())
}

/// A flag counts as 0 or 1.
fn number(value: &Value) -> Option<f64> {
    if let Value::Flag(flag) = value { Some(f64::from(*flag)) } else { value.as_number() }
}

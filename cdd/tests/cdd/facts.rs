//! Facts by name, and moving them.

use etalon_cdd::{Fact, Facts, SensorType, fact, movable_facts, settings_for};
use etalon_profile::SensorKind;

use crate::{catalogue, profile};

#[test]
fn a_constant_and_its_name_are_one_fact() {
    let mut facts = Facts::default();
    facts.put(fact::TOUCH_LATENCY_MS, 12.5);
    facts.put_for(SensorType::Barometer, fact::SENSOR_RANGE, 1100.0);
    assert_eq!(facts.number("touch.latency_ms"), Some(12.5));
    assert_eq!(facts.number("sensors.barometer.max_hpa"), Some(1100.0));
    assert_eq!(Fact::find("sensors.gyroscope.range_dps").unwrap().unit, "°/s");
    assert!(!facts.set("touch.latency", 1.0));
    assert_eq!(SensorType::ALL.map(SensorType::as_str), SensorKind::ALL.map(SensorKind::as_str));
}

#[test]
fn a_fact_is_moved_to_the_value_asked_for_or_the_error_says_why_not() {
    let moved = |preset, name, value| {
        settings_for(&catalogue(15), &profile(preset), name, value).map_err(|it| it.to_string())
    };
    // 100 ms, less 15 ms of input and a period of 4 ms.
    let (settings, reached) = moved("phone", "audio.round_trip_ms", 100.0).unwrap();
    assert_eq!(reached, 100.0);
    assert!(settings.iter().any(|it| it.to_string() == "audio.output_latency_ms=81.0"));
    for (preset, name, value, why) in [
        ("phone", "audio.roundtrip_ms", 1.0, "did you mean audio.round_trip_ms?"),
        ("phone", "touch.direct", 1.0, "not a quantity"),
        ("phone", "touch.latency_ms", 5000.0, "from 0 to 1000"),
        ("tv", "sensors.gyroscope.max_rate_hz", 100.0, "lacks a part"),
    ] {
        let error = moved(preset, name, value).unwrap_err();
        assert!(error.contains(why), "{error}");
    }
    assert!(movable_facts().any(|it| it.is(fact::DISPLAY_REFRESH_HZ) && it.unit == "Hz"));
}

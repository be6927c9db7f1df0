//! Generated cases.

use std::collections::BTreeSet;

use etalon_cdd::{Case, Verdict, cases, truth};
use etalon_profile::{Profile, Sensor, SensorKind, Setting};

use crate::{catalogue, catalogues};

fn on_a_phone(edition: u32, id: &str) -> Vec<Case> {
    let catalogue = catalogue(edition);
    cases(&catalogue, &catalogue.select(&[id.into()]).unwrap(), &["phone".into()], &[]).unwrap()
}

#[test]
fn a_bound_gets_cases_on_it_beside_it_and_far_from_it() {
    let found: Vec<(String, String, Verdict)> = on_a_phone(9, "7.1.6/C-0-1")
        .into_iter()
        .map(|case| (case.position, case.settings[0].to_string(), case.expected.verdict))
        .collect();
    let expected = [
        ("on the bound", 16, Verdict::Pass),
        ("just outside", 15, Verdict::Fail),
        ("just inside", 17, Verdict::Pass),
        ("far outside", 11, Verdict::Fail),
    ];
    assert_eq!(
        found,
        expected.map(|(position, bits, verdict)| (
            position.into(),
            format!("display.color_depth_bits={bits}"),
            verdict
        ))
    );
}

#[test]
fn a_rule_that_may_not_apply_gets_a_case_that_would_fail_if_it_did() {
    let cases = on_a_phone(15, "7.1.4.5/C-1-3");
    let exempt = cases.iter().find(|case| case.expected.verdict == Verdict::NotApplicable).unwrap();
    let facts = truth(&Profile::load("phone", &exempt.settings).unwrap(), &catalogue(15));
    assert!(facts.number("display.p3_area_pct").unwrap() < 90.0);
}

#[test]
fn a_case_mends_what_its_change_would_also_break() {
    // A side of 319 dp at the phone's pitch is also under 2.2 in, and too short to do without a keyboard.
    let cases = on_a_phone(15, "7.1.1.1/C-0-1");
    let narrow = cases.iter().find(|case| case.expected.reason.contains("short side 319")).unwrap();
    assert!(
        narrow.also_fails.iter().all(|id| id.contains("SHOULD") || id.contains("SR")),
        "{:?}",
        narrow.also_fails
    );
}

#[test]
fn every_case_is_scorable_unique_and_rebuilt_by_its_printed_settings() {
    for catalogue in catalogues() {
        let mut ids = BTreeSet::new();
        for case in cases(&catalogue, &catalogue.select(&[]).unwrap(), &[], &[]).unwrap() {
            let settings: Vec<Setting> =
                case.settings.iter().map(|it| it.to_string().parse().unwrap()).collect();
            let facts = truth(&Profile::load(&case.base, &settings).unwrap(), &catalogue);
            for rule in catalogue.realised() {
                let judgement = rule.judge(&facts);
                assert_ne!(judgement.verdict, Verdict::Unknown, "{}: {judgement:?}", case.id);
                if rule.id == case.expected.id {
                    assert!(
                        judgement == case.expected && rule.is_fair(&facts),
                        "{}: {judgement:?}",
                        case.id
                    );
                } else {
                    assert_eq!(
                        judgement.verdict == Verdict::Fail,
                        case.also_fails.contains(&rule.id),
                        "{}: {judgement:?}",
                        case.id
                    );
                }
            }
            assert!(ids.insert(case.id));
        }
    }
}

#[test]
fn only_a_failing_case_overstates_a_rate() {
    let cases = on_a_phone(11, "7.3.1/C-1-1");
    assert!(cases.len() >= 3);
    for case in cases.iter().filter(|case| case.measure.is_some()) {
        let lies = case.settings.iter().any(|it| it.key.ends_with("claims.max_rate_hz"));
        assert_eq!(lies, case.expected.verdict == Verdict::Fail, "{:?}", case.settings);
    }
}

/// CTS wants from 90% to 220% of any rate that it asks for.
#[test]
fn a_high_fidelity_case_has_a_rate_near_any_that_is_asked_for() {
    for case in on_a_phone(11, "7.3.9/C-2-3") {
        let profile = Profile::load("phone", &case.settings).unwrap();
        let Some(sensor) = profile.sensors.get(SensorKind::Gyroscope) else { continue };
        for asked_hz in [20.0, 30.0, 50.0, 75.0, 100.0, 200.0]
            .into_iter()
            .filter(|it| *it <= sensor.max_rate_hz)
        {
            let share = sensor.rate_hz_for(Sensor::interval_ms(asked_hz)) / asked_hz;
            assert!((0.9..2.2).contains(&share), "{}: {asked_hz} Hz", case.id);
        }
    }
}

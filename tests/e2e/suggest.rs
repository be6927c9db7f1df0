//! `etalon truth --failing` and `etalon suggest`.

use etalon_cdd::{Catalogue, Edition, Level, Verdict, suggest, truth};
use etalon_profile::{Profile, Random, Setting};
use rand::SeedableRng;
use serde_json::json;

use crate::drawn::draw;
use crate::support::{Scratch, etalon};

const SLOW_SENSOR: &str = "phone --set sensors.accelerometer.max_rate_hz=80";

#[test]
fn failing_lists_what_is_broken_by_level_and_exits_1_only_for_a_must() {
    let ran = etalon(&format!("truth {SLOW_SENSOR} --failing --only 7.3.1/*")).exits(1);
    assert_eq!(
        ran.stdout.lines().take(6).collect::<Vec<_>>(),
        [
            "MUST",
            "  7.3.1/H-1-1  A handheld's accelerometer reaches 100 Hz.",
            "      accelerometer's fastest rate 80 Hz is below 100 Hz",
            "",
            "SHOULD",
            "  7.3.1/SHOULD#2  The accelerometer reaches 200 Hz.",
        ]
    );
    assert!(ran.stdout.contains("CDD 15: 1 MUST, 0 STRONGLY RECOMMENDED and 1 SHOULD broken"));
    etalon("truth phone --failing --set sensors.accelerometer.max_rate_hz=150").exits(0);
}

#[test]
fn failing_marks_what_rests_on_the_preset_and_not_what_the_user_set() {
    let scratch = Scratch::new();
    let inherited = |own: &str, id: &str| {
        let path = scratch.write("mine.toml", format!("format = 1\nextends = 'phone'\n{own}"));
        let listing = etalon(&format!("truth {path} --failing --json --only {id}")).exits(1).json();
        listing["verdicts"][0]["inherited"].clone()
    };
    // The phone's 20 ms out and 15 ms in are too slow for professional audio.
    let keys = inherited("audio.pro = true", "5.6/RTL-pro");
    assert!(keys.as_array().unwrap().contains(&json!("audio.output_latency_ms")), "{keys}");
    let keys = inherited("display.xdpi = 300", "7.1.6/C-0-3");
    assert!(keys.as_array().unwrap().contains(&json!("display.ydpi")), "{keys}");
    assert_eq!(inherited("audio.output_latency_ms = 900", "5.6/TTL-handheld"), json!([]));
    assert_eq!(inherited("sensors.accelerometer.range_g = 3", "7.3.1/C-1-4"), json!([]));
}

#[test]
fn what_suggest_prints_can_be_passed_back() {
    let broken = format!("{SLOW_SENSOR} --set display.color_depth_bits=12");
    let advice = etalon(&format!("suggest {broken}")).text();
    assert_eq!(advice.lines().count(), 2, "{advice}");
    etalon(&format!("truth {broken} {advice} --failing")).exits(0);
    let advice = etalon("suggest phone --set display.color_depth_bits=12 --json").exits(0).json();
    assert_eq!(advice, json!({ "format": 1, "set": ["display.color_depth_bits=16"] }));
    assert_eq!(etalon("suggest phone --json").exits(0).json()["set"], json!([]));
}

#[test]
fn suggest_adds_a_part_by_name_and_can_make_a_watch_of_a_phone() {
    let advice = etalon("suggest tv --set device_type=handheld").text();
    assert!(advice.contains("touch.present=true"), "{advice}");
    let advice = etalon("suggest phone --set device_type=watch").text();
    etalon(&format!("truth phone --set device_type=watch {advice} --failing")).exits(0);
}

/// On the first `count` drawn devices that break a MUST, each in one of the editions.
fn assert_suggestions_mend(count: usize) {
    let catalogues = Edition::ALL.map(|edition| Catalogue::load(edition).unwrap());
    let is_realisable = |profile: &Profile| etalon_vmm::check(profile).is_ok();
    let (mut random, mut lengths) = (Random::seed_from_u64(1), Vec::new());
    while lengths.len() < count {
        let catalogue = &catalogues[lengths.len() % catalogues.len()];
        let is_sound = |profile: &Profile, also: &[Verdict]| {
            let facts = truth(profile, catalogue);
            let musts = catalogue.realised().filter(|rule| rule.level == Level::Must);
            is_realisable(profile)
                && musts
                    .map(|it| it.judge(&facts).verdict)
                    .all(|it| it != Verdict::Fail && !also.contains(&it))
        };
        let (preset, faults) = draw("", 20, &mut random);
        let profile = Profile::load(preset, &faults).unwrap();
        if is_sound(&profile, &[]) {
            continue;
        }
        let advice = suggest(catalogue, &profile, &is_realisable)
            .unwrap_or_else(|error| panic!("{preset} {faults:?}: {error}"));
        let advice: Vec<Setting> =
            advice.iter().map(|it| it.to_string().parse().unwrap()).collect();
        assert!(is_sound(&profile.with(&advice).unwrap(), &[]), "{preset} {faults:?} {advice:?}");
        for left_out in 0..advice.len() {
            let fewer = profile.with(&[&advice[..left_out], &advice[left_out + 1..]].concat());
            assert!(!fewer.is_ok_and(|it| is_sound(&it, &[Verdict::Disputed])), "{advice:?}");
        }
        lengths.push(advice.len());
    }
    lengths.sort_unstable();
    println!(
        "{count} mended, by a median of {} settings and {} at most",
        lengths[count / 2],
        lengths[count - 1]
    );
}

#[test]
fn suggestions_mend_twenty_drawn_devices_with_no_setting_to_spare() {
    assert_suggestions_mend(20);
}

#[test]
#[ignore = "make soak"]
fn soak_suggestions_mend_two_hundred_drawn_devices() {
    assert_suggestions_mend(200);
}

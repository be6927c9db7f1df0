//! The probe against the truth, on profiles drawn from the whole schema and not from the cases.

use std::ops::Range;
use std::sync::Mutex;

use etalon_cdd::{Catalogue, Edition, Fact, Facts, Verdict, truth};
use etalon_profile::{Profile, Random, Setting, Shape, Value, keys};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::support::{PRESETS, Scratch, etalon};

/// The starts of the keys to draw, and of the facts to measure. Most devices are drawn and measured
/// in one part, which is several times quicker.
const PARTS: [(&str, &str); 17] = [
    ("", ""),
    ("display. secondary_displays hdmi.", "display. secondary_displays"),
    ("display.timing. display.refresh sensors.gyroscope.", "display.timing."),
    ("touch. keys. gamepad. headset.", "touch. keys. gamepad. headset."),
    ("audio.", "audio."),
    ("audio.microphone. audio.unprocessed.", "audio.microphone. audio.unprocessed."),
    ("audio. touch.", "audio.worst. audio.best audio.tap"),
    ("sensors.", "sensors."),
    ("sensors.accelerometer.", "sensors.accelerometer."),
    ("sensors.gyroscope.", "sensors.gyroscope."),
    ("sensors.magnetometer.", "sensors.magnetometer."),
    ("sensors.barometer.", "sensors.barometer."),
    ("sensors.light. sensors.temperature.", "sensors.light. sensors.temperature."),
    ("sensors.proximity. sensors.hinge.", "sensors.proximity. sensors.hinge."),
    ("graphics. features.", "graphics. features"),
    ("software. memory. device_type", "software. memory."),
    ("processor. decoders. bluetooth. seed", "processor. decoders. bluetooth."),
];

/// An end of the range, or a number whose logarithm is even over it.
fn number(min: f64, max: f64, random: &mut Random) -> f64 {
    let share = 1e-3_f64.powf(random.random());
    let drawn = match random.random_range(0..8) {
        0 => return min,
        1 => return max,
        2 | 3 => random.random_range(min..=max),
        _ if min > 0.0 => min * (max / min).powf(random.random()),
        _ => share * if random.random() && min < 0.0 { min } else { max },
    };
    format!("{drawn:.2e}").parse().unwrap()
}

fn value(name: &str, shape: &Shape, random: &mut Random) -> Value {
    const NAMES: [&str; 6] = [
        "light",
        "heading",
        "android.hardware.microphone",
        "android.hardware.audio.pro",
        "GL_EXT_sRGB",
        "VK_KHR_surface",
    ];
    match shape {
        Shape::Flag => random.random_bool(if name.ends_with("present") { 0.8 } else { 0.5 }).into(),
        Shape::Integer(8000, 192_000) => {
            (*etalon_profile::Audio::RATES_HZ.choose(random).unwrap()).into()
        }
        &Shape::Integer(min, max) => number(min as f64, max as f64, random).round().into(),
        &Shape::Number(min, max) => number(min, max, random).into(),
        Shape::Text | Shape::Name => (*NAMES.choose(random).unwrap()).into(),
        Shape::Choice(words) => (*words.choose(random).unwrap()).into(),
        Shape::List(item, len) => {
            let len = len.unwrap_or_else(|| random.random_range(0..4));
            Value::List((0..len).map(|_| value(name, item, random)).collect())
        }
        Shape::Record(keys) => Value::Record(
            keys.iter().map(|key| (key.name.clone(), value(name, &key.shape, random))).collect(),
        ),
    }
}

/// A preset, and settings of the keys that start with any of `starts`, which leave it valid.
pub(crate) fn draw(starts: &str, most: usize, random: &mut Random) -> (&'static str, Vec<Setting>) {
    let preset = *PRESETS.choose(random).unwrap();
    let keys = Vec::from_iter(
        keys().iter().filter(|key| starts.split(' ').any(|it| key.name.starts_with(it))),
    );
    let (mut profile, mut settings) = (Profile::load(preset, &[]).unwrap(), Vec::new());
    let count = random.random_range(1..=most);
    while settings.len() < count {
        let key = keys.choose(random).unwrap();
        let setting = Setting::new(&key.name, value(&key.name, &key.shape, random));
        let changed = profile.with(std::slice::from_ref(&setting));
        if let Some(changed) = changed.ok().filter(|it| etalon_vmm::check(it).is_ok()) {
            profile = changed;
            settings.push(setting);
        }
    }
    (preset, settings)
}

fn fact_value(json: &serde_json::Value) -> etalon_cdd::Value {
    match json {
        serde_json::Value::Bool(flag) => (*flag).into(),
        serde_json::Value::String(text) => text.as_str().into(),
        serde_json::Value::Array(items) => Vec::from_iter(items.iter().map(fact_value)).into(),
        number => number.as_f64().unwrap().into(),
    }
}

/// All that the probe gets wrong about a device: an error, a verdict that could be scored, or a
/// fact that is exact. Other facts are held to their uncertainty only on devices that are not
/// extreme, in the tests of each part.
fn disagreements(profile: &Profile, measured: &str, catalogues: &[Catalogue]) -> Vec<String> {
    let scratch = Scratch::new();
    let path = scratch.write("drawn.toml", profile.to_toml());
    let narrowing =
        String::from_iter(measured.split_whitespace().map(|it| format!(" --facts {it}")));
    let ran = etalon(&format!("run {path} --timeout 600 -- etalon probe --json{narrowing}"));
    if ran.status != Some(0) || !ran.stderr.is_empty() {
        return vec![ran.stderr];
    }
    let mut found = Facts::default();
    for (name, value) in ran.json()["facts"].as_object().unwrap() {
        assert!(found.set(name, fact_value(value)), "{name}");
    }
    let is_measured = |fact: &Fact| measured.split(' ').any(|it| fact.name.starts_with(it));
    let mut wrong = Vec::new();
    for catalogue in catalogues {
        let facts = truth(profile, catalogue);
        found.derive(catalogue);
        for rule in catalogue.realised().filter(|rule| rule.is_fair(&facts)) {
            let (expected, answer) = (rule.judge(&facts), rule.judge(&found));
            let is_owed =
                rule.facts().into_iter().all(|it| is_measured(it) || it.property.is_some());
            if answer.verdict != expected.verdict && (is_owed || answer.verdict != Verdict::Unknown)
            {
                wrong.push(format!(
                    "{}: {}, but found that {}",
                    rule.id, expected.reason, answer.reason
                ));
            }
        }
        let last = catalogue.edition() == Edition::default();
        for (fact, value) in facts.iter().filter(|(fact, _)| last && is_measured(fact)) {
            let is_exact = fact.uncertainty(1.0) == 0.0;
            if found.get(&fact.name).is_some_and(|it| is_exact && it != value) {
                wrong.push(format!("{} is {value}, not {:?}", fact.name, found.get(&fact.name)));
            }
        }
    }
    wrong.sort();
    wrong.dedup();
    wrong
}

fn catalogues() -> [Catalogue; 5] {
    Edition::ALL.map(|edition| Catalogue::load(edition).unwrap())
}

fn assert_the_probe_is_right(seeds: Range<u64>) {
    let catalogues = catalogues();
    let is_wrong = |&seed: &u64| {
        let (starts, measured) = PARTS[usize::try_from(seed).unwrap() % PARTS.len()];
        let most = if starts.is_empty() { 60 } else { 12 };
        let (preset, settings) = draw(starts, most, &mut Random::seed_from_u64(seed));
        let wrong =
            disagreements(&Profile::load(preset, &settings).unwrap(), measured, &catalogues);
        if !wrong.is_empty() {
            let settings = String::from_iter(settings.iter().map(|it| format!(" --set '{it}'")));
            println!("seed {seed}: {preset}{settings}\n  {}", wrong.join("\n  "));
        }
        !wrong.is_empty()
    };
    let left = Mutex::new(seeds.clone());
    let work =
        || Vec::from_iter(std::iter::from_fn(|| left.lock().unwrap().next()).filter(is_wrong));
    let wrong_seeds = std::thread::scope(|scope| {
        let cores = std::thread::available_parallelism().unwrap().get();
        let workers = Vec::from_iter((0..cores).map(|_| scope.spawn(work)));
        Vec::from_iter(workers.into_iter().flat_map(|it| it.join().unwrap()))
    });
    println!("the probe was wrong on {} of the seeds {seeds:?}", wrong_seeds.len());
    assert_eq!(wrong_seeds, [0; 0]);
}

#[test]
fn on_two_devices_drawn_in_each_part() {
    assert_the_probe_is_right(0..2 * PARTS.len() as u64);
}

/// `ETALON_SEEDS=17..18` tries one again.
#[test]
#[ignore = "make soak"]
fn soak_on_two_thousand_drawn_devices() {
    let seeds = std::env::var("ETALON_SEEDS").unwrap_or("0..2000".into());
    let (first, end) = seeds.split_once("..").unwrap();
    assert_the_probe_is_right(first.parse().unwrap()..end.parse().unwrap());
}

#[test]
fn on_devices_that_no_case_is_like() {
    let catalogues = catalogues();
    for (setting, measured) in [
        ("audio.cold_output_ms=20", "audio."),
        ("audio.output_latency_ms=150", "audio."),
        ("audio.microphone.formats=['u8']", "audio."),
        ("audio.microphone.rates_hz=[192000]", "audio."),
        ("sensors.gyroscope.gap_every=4", "sensors.gyroscope. display.timing."),
    ] {
        let profile = Profile::load("phone", &[setting.parse().unwrap()]).unwrap();
        assert_eq!(disagreements(&profile, measured, &catalogues), [""; 0], "{setting}");
    }
}

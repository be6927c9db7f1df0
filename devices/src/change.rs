//! Changes of the profile while the device runs.
//!
//! A key can change if it tells how the hardware behaves. One that the guest has been told of, in
//! a descriptor or a declaration, cannot: the device would then differ from its truth.

use etalon_profile::units::Nanos;
use etalon_profile::{Key, Profile, Setting, Value};
use etalon_sensors::Hub;
use serde_json::json;

use crate::command_error::{CommandError, Reading};
use crate::lab::Lab;

/// For each section, the starts of the names of its keys that can change.
const CHANGEABLE: [(&str, &[&str]); 4] = [
    ("audio", &["cold_", "input_latency_ms", "output_latency_ms"]),
    ("audio.*", &["bass_cut_", "distortion_", "mid_cut_", "noise_", "sensitivity_", "treble_cut_"]),
    (
        "sensors.*",
        &[
            "axes",
            "bias_",
            "disorder_every",
            "gain",
            "gap_",
            "latency_ms",
            "noise_",
            "startup_ms",
            "timestamp_",
        ],
    ),
    ("touch", &["dropped_pct", "faults.", "jitter_ms", "latency_ms", "scan_hz"]),
];

/// Whether a key of the profile can change while the device runs.
pub fn can_change(key: &str) -> bool {
    let within = |section: &str| match section.strip_suffix('*') {
        Some(parent) => Some(key.strip_prefix(parent)?.split_once('.')?.1),
        None => key.strip_prefix(section)?.strip_prefix('.'),
    };
    CHANGEABLE.iter().any(|(section, starts)| {
        within(section).is_some_and(|name| starts.iter().any(|start| name.starts_with(start)))
    })
}

/// An unknown key is left to the profile, which suggests the nearest.
pub(crate) fn check_keys(settings: &[Setting]) -> Result<(), CommandError> {
    if settings.is_empty() {
        return Err(CommandError::NoSetting);
    }
    let fixed = settings.iter().find(|it| Key::find(&it.key).is_some() && !can_change(&it.key));
    fixed.map_or(Ok(()), |setting| Err(CommandError::FixedKey(setting.key.clone())))
}

/// The profile with the settings, if the running hardware can become it.
pub(crate) fn changed(profile: &Profile, settings: &[Setting]) -> Result<Profile, CommandError> {
    check_keys(settings)?;
    let changed = profile.with(settings)?;
    let parts = |it: &Profile| {
        let (plays, hears) = (it.audio.output.present, it.audio.microphone.present);
        (it.sensors.all().count(), it.touch.get().is_some(), plays, hears)
    };
    for setting in settings {
        // Alone, a value may conflict with a key that another setting mends.
        let alone = profile.with(std::slice::from_ref(setting));
        let (after, key) = (alone.as_ref().unwrap_or(&changed), &setting.key);
        if parts(after) != parts(profile) {
            return Err(CommandError::NewPart(key.clone()));
        }
        if key.ends_with(".gain") && Hub::new(after).descriptor() != Hub::new(profile).descriptor()
        {
            return Err(CommandError::NewScale(key.clone()));
        }
    }
    Ok(changed)
}

pub(crate) fn apply(now: Nanos, settings: &[Setting], lab: &mut Lab) -> Reading {
    let profile = changed(&lab.profile, settings)?;
    lab.room.retune(&profile.audio);
    lab.sensors.hub.retune(now, &profile);
    for touch in lab.inputs.touch.iter_mut().chain(&mut lab.inputs.cover_touch) {
        touch.retune(now, &profile);
    }
    let before = std::mem::replace(&mut lab.profile, profile);
    lab.revision += 1;
    let change = |Setting { key, .. }: &Setting| {
        let [from, to] = [&before, &lab.profile].map(|profile| profile.get(key).map(to_json));
        json!({ "key": key, "from": from, "to": to })
    };
    let changes: Vec<_> = settings.iter().map(change).collect();
    for mut change in changes.iter().cloned() {
        change["event"] = "change".into();
        lab.record(now, "profile", || change);
    }
    Ok(json!({ "time_ns": lab.guest_clock.at(now), "changes": changes }))
}

fn to_json(value: &Value) -> serde_json::Value {
    match value {
        Value::Flag(flag) => json!(flag),
        Value::Integer(whole) => json!(whole),
        Value::Number(number) => json!(number),
        Value::Text(text) => json!(text),
        Value::List(items) => items.iter().map(to_json).collect(),
        Value::Record(fields) => fields.iter().map(|(name, it)| (name, to_json(it))).collect(),
    }
}

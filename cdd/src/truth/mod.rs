//! The facts that follow from a profile, computed without running anything.

mod audio;
mod display;
mod graphics;
mod input;
pub(crate) mod motion_to_photon;
mod platform;
mod sensors;
mod vr;

use std::collections::BTreeSet;

use etalon_profile::{AudioPath, Device, DeviceType, Profile};

use crate::{Catalogue, Fact, Facts, Value, fact};

/// The facts of the device that a profile describes, after quantisation.
pub fn truth(profile: &Profile, catalogue: &Catalogue) -> Facts {
    let mut facts = Facts::default();
    // A declaration that is named after a key is that key's value.
    for fact in Fact::all().iter().filter(|fact| fact.property.is_some()) {
        if is_of_absent_part(profile, &fact.name) {
            continue;
        }
        if let Some(value) = profile.get(&fact.name).and_then(fact_value) {
            facts.store(fact.id, value);
        }
    }
    facts.put(fact::FEATURES, features(profile));
    display::record(&profile.display, &mut facts);
    vr::record(profile, &mut facts);
    audio::record(profile, &mut facts);
    graphics::record(profile, &mut facts);
    platform::record(profile, catalogue.edition(), &mut facts);
    input::record(profile, &mut facts);
    sensors::record(&profile.sensors, &mut facts);
    facts.derive(catalogue);
    facts
}

/// The keys of such a part have defaults, which the device must not declare.
fn is_of_absent_part(device: &Device, key: &str) -> bool {
    (key.starts_with("graphics.vulkan.") && device.graphics.vulkan.get().is_none())
        || (key.starts_with("audio.jack.") && !device.audio.has(AudioPath::Jack))
        || (key.starts_with("hdmi.") && device.hdmi.get().is_none())
}

fn fact_value(value: &etalon_profile::Value) -> Option<Value> {
    use etalon_profile::Value::{Flag, List, Text};
    match value {
        Flag(flag) => Some(Value::Flag(*flag)),
        Text(text) => Some(text.as_str().into()),
        List(items) => items.iter().map(fact_value).collect::<Option<_>>().map(Value::List),
        other => other.as_f64().map(Value::Number),
    }
}

/// The flags that the hardware earns, as the profile amends them.
fn features(device: &Device) -> Vec<String> {
    let mut features: BTreeSet<String> = BTreeSet::new();
    let of_type: &[&str] = match device.device_type {
        DeviceType::Handheld | DeviceType::Tablet => &[],
        DeviceType::Tv => &["android.hardware.type.television", "android.software.leanback"],
        DeviceType::Watch => &["android.hardware.type.watch"],
        DeviceType::Automotive => &["android.hardware.type.automotive"],
    };
    features.extend(of_type.iter().map(|&name| name.to_owned()));
    features.extend(display::features(&device.display));
    features.extend(vr::features(device));
    features.extend(audio::features(&device.audio));
    features.extend(graphics::features(&device.graphics));
    features.extend(platform::features(device));
    features.extend(input::features(device));
    features.extend(sensors::features(&device.sensors));

    features.extend(device.features.add.iter().map(|name| name.as_str().to_owned()));
    features.retain(|feature| device.features.remove.iter().all(|name| name.as_str() != feature));
    features.into_iter().collect()
}

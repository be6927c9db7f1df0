//! Declarations, kept in the guest where Android keeps them: system properties and feature files.

use std::collections::BTreeMap;

use crate::facts::Kind;
use crate::{Fact, Facts, Key, Value, fact};

/// The file of system properties.
pub const PROPERTIES_PATH: &str = "/vendor/build.prop";

/// The folder of XML files that declare feature flags.
pub const PERMISSIONS_FOLDER: &str = "/vendor/etc/permissions";

/// The property that gives the memory which the device reports, in MiB.
pub const MEMORY_PROPERTY: &str = "ro.etalon.memory.available_mib";

/// A feature flag that has a version, and the fact that the version is.
type Versioned = (&'static str, Key<f64>);
pub(crate) const GLES_DEQP_LEVEL: Versioned =
    ("android.software.opengles.deqp.level", fact::GRAPHICS_CLAIMS_GLES_DEQP_LEVEL);
pub(crate) const VULKAN_VERSION: Versioned =
    ("android.hardware.vulkan.version", fact::GRAPHICS_CLAIMS_VULKAN_VERSION);
pub(crate) const VULKAN_LEVEL: Versioned =
    ("android.hardware.vulkan.level", fact::GRAPHICS_CLAIMS_VULKAN_LEVEL);
pub(crate) const VULKAN_DEQP_LEVEL: Versioned =
    ("android.software.vulkan.deqp.level", fact::GRAPHICS_CLAIMS_VULKAN_DEQP_LEVEL);
const VERSIONED: [Versioned; 4] =
    [GLES_DEQP_LEVEL, VULKAN_VERSION, VULKAN_LEVEL, VULKAN_DEQP_LEVEL];

/// What Vulkan's variant is multiplied by, in the number that also holds its version.
const VULKAN_VARIANT_UNIT: f64 = (1 << 29) as f64;

/// What the major and minor parts are multiplied by, where Android packs a version into one number.
fn packing(fact: &Fact) -> Option<[f64; 2]> {
    let gles = fact.is(fact::GRAPHICS_CLAIMS_GLES_VERSION).then_some([1 << 16, 1]);
    let vulkan = fact.is(fact::GRAPHICS_CLAIMS_VULKAN_VERSION).then_some([1 << 22, 1 << 12]);
    Some(gles.or(vulkan)?.map(f64::from))
}

fn packed(fact: &Fact, number: f64) -> f64 {
    packing(fact).map_or(number, |[major, minor]| {
        number.trunc() * major + (number.fract() * 10.0).round() * minor
    })
}

fn unpacked(fact: &Fact, number: f64) -> f64 {
    packing(fact).map_or(number, |[major, minor]| {
        (number % VULKAN_VARIANT_UNIT / major).trunc() + (number % major / minor).trunc() / 10.0
    })
}

/// The path and text of each file that shows a device's declarations, and nothing else about it.
pub fn files(facts: &Facts) -> Vec<(String, String)> {
    let properties: BTreeMap<&str, String> = facts
        .iter()
        .filter_map(|(fact, value)| Some((fact.property?, property_text(fact, value))))
        .collect();
    let properties = properties.iter().map(|(name, text)| format!("{name}={text}\n")).collect();

    // Profiles admit no character in a feature's name that XML would need escaped.
    let features = facts.read(fact::FEATURES).unwrap_or_default();
    let features: String =
        features.iter().map(|name| feature_element(&name.to_string(), facts)).collect();
    let permissions = format!(
        "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<permissions>\n{features}</permissions>\n"
    );
    vec![
        (PROPERTIES_PATH.into(), properties),
        (format!("{PERMISSIONS_FOLDER}/device.xml"), permissions),
    ]
}

fn feature_element(name: &str, facts: &Facts) -> String {
    let versioned = VERSIONED.into_iter().find(|(flag, _)| *flag == name);
    let attribute = versioned.and_then(|(flag, fact)| {
        let variant =
            facts.read(fact::GRAPHICS_VULKAN_VARIANT).filter(|_| flag == VULKAN_VERSION.0);
        let version =
            packed(fact.fact(), facts.read(fact)?) + variant.unwrap_or(0.0) * VULKAN_VARIANT_UNIT;
        Some(format!(" version=\"{version}\""))
    });
    format!("    <feature name=\"{name}\"{} />\n", attribute.unwrap_or_default())
}

fn property_text(fact: &Fact, value: &Value) -> String {
    match value {
        Value::Number(number) => packed(fact, *number).to_string(),
        Value::List(items) => items.iter().map(Value::to_string).collect::<Vec<_>>().join(","),
        value => value.to_string(),
    }
}

/// The names and values in a property file.
pub fn properties(text: &str) -> BTreeMap<&str, &str> {
    text.lines()
        .filter(|line| !line.starts_with('#'))
        .filter_map(|line| line.split_once('='))
        .collect()
}

/// Records each fact that one of `properties` declares.
pub fn read_properties(properties: &BTreeMap<&str, &str>, facts: &mut Facts) {
    for fact in Fact::all() {
        let Some(text) = fact.property.and_then(|name| properties.get(name)) else { continue };
        let value = match fact.kind {
            Kind::Flag => text.parse().ok().map(Value::Flag),
            Kind::Count | Kind::Quantity => {
                text.parse().ok().map(|number| unpacked(fact, number).into())
            }
            Kind::Word => Some((*text).into()),
            Kind::List => {
                Some(Value::List(text.split_terminator(',').map(Value::from_word).collect()))
            }
        };
        if let Some(value) = value {
            facts.store(fact.id, value);
        }
    }
}

/// Records the feature flags, each given with its version or 0, and the facts that those versions are.
pub fn read_features(features: &BTreeMap<String, u32>, facts: &mut Facts) {
    facts.put(fact::FEATURES, features.keys().cloned().collect::<Vec<_>>());
    for (flag, fact) in VERSIONED {
        if let Some(&version) = features.get(flag) {
            facts.put(fact, unpacked(fact.fact(), version.into()));
        }
    }
}

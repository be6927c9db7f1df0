//! Declarations, kept in the guest where Android keeps them: system properties and feature files.

use std::collections::BTreeMap;

use crate::facts::Kind;
use crate::{Fact, Facts, Value};

/// The file of system properties.
pub const PROPERTIES_PATH: &str = "/vendor/build.prop";

/// The folder of XML files that declare feature flags.
pub const PERMISSIONS_FOLDER: &str = "/vendor/etc/permissions";

/// The path and text of each file that shows a device's declarations, and nothing else about it.
pub fn files(facts: &Facts) -> Vec<(String, String)> {
    let properties: BTreeMap<&str, String> = facts
        .iter()
        .filter_map(|(fact, value)| Some((fact.property?, property_text(value))))
        .collect();
    let properties = properties.iter().map(|(name, text)| format!("{name}={text}\n")).collect();

    // Profiles admit no character in a feature's name that XML would need escaped.
    let features = facts.get("features").and_then(Value::as_list).unwrap_or_default();
    let features: String =
        features.iter().map(|name| format!("    <feature name=\"{name}\" />\n")).collect();
    let permissions = format!(
        "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<permissions>\n{features}</permissions>\n"
    );
    vec![
        (PROPERTIES_PATH.into(), properties),
        (format!("{PERMISSIONS_FOLDER}/device.xml"), permissions),
    ]
}

fn property_text(value: &Value) -> String {
    match value {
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
            Kind::Count | Kind::Quantity => text.parse().ok().map(Value::Number),
            Kind::Word => Some((*text).into()),
            Kind::List => {
                Some(Value::List(text.split_terminator(',').map(Value::from_word).collect()))
            }
        };
        if let Some(value) = value {
            facts.set(&fact.name, value);
        }
    }
}

use std::process::ExitCode;

use etalon_profile::{FORMAT, Key, PRESETS, Shape, Value, keys};
use serde_json::{Value as Json, json};

use crate::failure::Failure;
use crate::output;

pub(crate) fn run() -> Result<ExitCode, Failure> {
    let mut schema = table_of(keys());
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!("Etalon profile");
    schema["required"] = json!(["format"]);
    schema["properties"]["format"] = json!({ "const": FORMAT });
    schema["properties"]["extends"] = json!({
        "description": "A preset, or a file relative to this one.",
        "type": "string",
        "examples": PRESETS.iter().map(|preset| preset.name).collect::<Vec<_>>(),
    });
    output::print_json(&schema)?;
    Ok(ExitCode::SUCCESS)
}

fn empty_table() -> Json {
    json!({ "type": "object", "additionalProperties": false, "properties": {} })
}

fn table_of(keys: &[Key]) -> Json {
    let mut table = empty_table();
    for key in keys {
        let slot = key.name.split('.').fold(&mut table, |section, name| {
            if section.is_null() {
                *section = empty_table();
            }
            &mut section["properties"][name]
        });
        *slot = schema_of(&key.shape);
        if key.optional {
            *slot = json!({ "anyOf": [slot.take(), { "const": "none" }] });
        }
        slot["description"] = json!(key.doc);
        if let Some(default) = &key.default {
            slot["default"] = json_of(default);
        }
    }
    table
}

fn schema_of(shape: &Shape) -> Json {
    match shape {
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Integer(min, max) => json!({ "type": "integer", "minimum": min, "maximum": max }),
        Shape::Number(min, max) => json!({ "type": "number", "minimum": min, "maximum": max }),
        Shape::Text => json!({ "type": "string" }),
        Shape::Name => json!({ "type": "string", "pattern": "^[A-Za-z0-9._-]+$" }),
        Shape::Choice(words) => json!({ "enum": words }),
        Shape::List(item, None) => json!({ "type": "array", "items": schema_of(item) }),
        Shape::List(item, Some(length)) => {
            json!({ "type": "array", "items": schema_of(item), "minItems": length, "maxItems": length })
        }
        Shape::Record(fields) => {
            let required = fields.iter().filter(|field| field.default.is_none());
            let mut table = table_of(fields);
            table["required"] = required.map(|field| field.name.as_str()).collect();
            table
        }
    }
}

fn json_of(value: &Value) -> Json {
    match value {
        Value::Flag(flag) => json!(flag),
        Value::Integer(whole) => json!(whole),
        Value::Number(number) => json!(number),
        Value::Text(text) => json!(text),
        Value::List(items) => items.iter().map(json_of).collect(),
        Value::Record(fields) => {
            fields.iter().map(|(name, value)| (name, json_of(value))).collect()
        }
    }
}

//! Keeps the parameter file, its schema and the manual's table equal to the table in Rust.
//! `UPDATE_FILES=1 cargo test --lib generated_files` rewrites them.

use std::fs;
use std::path::Path;

use serde_json::json;

use super::table::Descriptor;
use super::{Parameters, TABLE, Value};

fn check(file: &str, expected: impl FnOnce(&str) -> String) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(file);
    let found = fs::read_to_string(&path).unwrap_or_default();
    let expected = expected(&found);
    if std::env::var_os("UPDATE_FILES").is_some() {
        fs::write(&path, &expected).unwrap();
    } else {
        assert!(found == expected, "{file} is out of date; run this test with UPDATE_FILES=1");
    }
}

fn default(descriptor: &Descriptor) -> Value {
    (descriptor.get)(&Parameters::default())
}

#[test]
fn parameter_file_holds_the_defaults() {
    let entries = TABLE
        .iter()
        .map(|entry| format!("    # {}\n    {}: {}\n", entry.description, entry.name, default(entry)));
    let head = "# The defaults, generated from src/parameters/table.rs.\n/**:\n  ros__parameters:\n";
    check("config/lane_matcher.param.yaml", |_| head.to_owned() + &entries.collect::<String>());

    let mut parameters = Parameters::default();
    parameters.set("threads", "7").unwrap();
    parameters
        .read_file(&Path::new(env!("CARGO_MANIFEST_DIR")).join("config/lane_matcher.param.yaml"))
        .unwrap();
    assert_eq!(parameters, Parameters::default());
}

#[test]
fn schema_holds_the_types_and_ranges() {
    let property = |entry: &Descriptor| {
        let number =
            |kind| json!({"type": kind, "minimum": entry.range.start(), "maximum": entry.range.end()});
        let mut property = match default(entry) {
            Value::Bool(_) => json!({"type": "boolean"}),
            Value::Integer(_) => number("integer"),
            Value::Number(_) => number("number"),
            Value::Numbers(_) => json!({"type": "array", "items": number("number")}),
            Value::Text(_) if entry.choices.is_empty() => json!({"type": "string"}),
            Value::Text(_) => json!({"type": "string", "enum": entry.choices}),
        };
        property["description"] = entry.description.into();
        property["default"] = json!(default(entry));
        (entry.name.to_owned(), property)
    };
    let object = |key: &str, inner| json!({"type": "object", "properties": {key: inner}, "required": [key]});
    let properties: serde_json::Map<_, _> = TABLE.iter().map(property).collect();
    let mut schema =
        object("/**", object("ros__parameters", json!({"type": "object", "properties": properties})));
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "Parameters of lane_matcher".into();
    check("config/lane_matcher.schema.json", |_| format!("{schema:#}\n"));
}

#[test]
fn manual_lists_every_parameter() {
    const HEAD: &str = "| name | default | allowed | meaning |\n|---|---|---|---|\n";
    let row = |entry: &Descriptor| {
        let has_range = entry.range.start() < entry.range.end();
        let allowed = if has_range {
            format!("{} to {}", entry.range.start(), entry.range.end())
        } else {
            entry.choices.join(", ")
        };
        format!("| `{}` | `{}` | {allowed} | {} |\n", entry.name, default(entry), entry.description)
    };
    check("docs/parameters.md", |found| {
        format!("{}{HEAD}{}", found.split(HEAD).next().unwrap(), TABLE.iter().map(row).collect::<String>())
    });
}

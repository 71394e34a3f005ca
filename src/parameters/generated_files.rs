//! Keeps the parameter file, its schema and the manual's table equal to the table in Rust.
//! `UPDATE_FILES=1 cargo test --lib generated_files` rewrites them.

use std::fs;
use std::path::Path;

use serde_json::json;

use super::table::Descriptor;
use super::{Parameters, Startup, TABLE, Value};

/// What a launch file or Autoware's vehicle parameters give. In the file, these would override that.
const LEFT_TO_LAUNCH: [&str; 6] =
    ["source", "diagnostics_name", "replace_prediction", "use_sim_time", "publish_view_frame", "ego."];

/// What a user wants to do, and how the names of its parameters begin. The first that fits has it.
const SECTIONS: [(&str, &[&str]); 11] = [
    (
        "The few that matter",
        &[
            "source",
            "map_path",
            "matching.profile",
            "prediction_time_horizon.",
            "prediction_sampling",
            "max_paths",
        ],
    ),
    (
        "Fit into a system",
        &[
            "replace_prediction",
            "use_sim_time",
            "message_generation",
            "map_frame",
            "ego.",
            "threads",
            "signal_timeout",
        ],
    ),
    ("Watch the node", &["diagnostics_name", "publish_", "processing_time_"]),
    ("Place a map file", &["map."]),
    ("Change how entities are matched", &["matching.", "ego_nearest_"]),
    ("Change what counts as an event", &["events."]),
    (
        "Change how fast vehicles are expected to go",
        &[
            "speed_",
            "traffic.",
            "min_velocity_",
            "use_vehicle_",
            "acceleration_",
            "check_lateral_",
            "max_lateral_",
            "min_acceleration_",
        ],
    ),
    (
        "Change which lanes they are expected to take",
        &["dist_threshold_", "delta_yaw_", "sigma_", "lateral_control_", "prediction_time_horizon_rate_"],
    ),
    ("Change how lane changes are detected", &["lane_change_", "history_time_", "enable_delay_"]),
    (
        "Change how crosswalk users are predicted",
        &["min_crosswalk_", "max_crosswalk_", "crossing_", "no_crossing_", "crosswalk_"],
    ),
    ("Change how long objects are remembered", &["object_buffer_", "use_crosswalk_user_"]),
];

fn begins_with_any(entry: &Descriptor, starts: &[&str]) -> bool {
    starts.iter().any(|start| entry.name.starts_with(start))
}

/// Every parameter as `line` writes it, under its section's title as `head` writes it.
fn by_section(head: impl Fn(&str) -> String, line: impl Fn(&Descriptor) -> String) -> String {
    let section = |entry: &Descriptor| {
        let found = SECTIONS.iter().find(|(_, starts)| begins_with_any(entry, starts));
        found.unwrap_or_else(|| panic!("{} is in no section", entry.name)).0
    };
    let lines =
        |title: &str| TABLE.iter().filter(|entry| section(entry) == title).map(&line).collect::<String>();
    SECTIONS.iter().map(|(title, _)| head(title) + &lines(title)).collect()
}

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
    let line = |entry: &Descriptor| {
        let mark = if begins_with_any(entry, &LEFT_TO_LAUNCH) { "# " } else { "" };
        format!("    # {}\n    {mark}{}: {}\n", entry.description, entry.name, default(entry))
    };
    let head = "# The defaults, generated from src/parameters/table.rs. Those that are commented out come from the\n\
                # launch file or from Autoware's vehicle parameters, unless they are set here.\n/**:\n  ros__parameters:";
    let entries = by_section(|title| format!("\n    # --- {title}\n"), line);
    check("config/lane_matcher.param.yaml", |_| head.to_owned() + &entries);

    let mut settings = Startup::default();
    settings.set("threads", "7").unwrap();
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("config/lane_matcher.param.yaml");
    settings.read_file(&file, |node| node == "/**").unwrap();
    let parameters = settings.finish();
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
    let tables = by_section(|title| format!("\n## {title}\n\n{HEAD}"), row);
    check("docs/parameters.md", |found| found.split("\n## ").next().unwrap().to_owned() + &tables);
}

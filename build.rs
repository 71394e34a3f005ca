//! Tells the node which generation of each Autoware interface it is built against.

use std::env;
use std::path::Path;

/// Each `cfg` name, with the package and message whose presence sets it.
const INTERFACES: [(&str, &str, &str); 8] = [
    ("has_map_msgs", "autoware_map_msgs", "LaneletMapBin"),
    ("has_perception_msgs", "autoware_perception_msgs", "TrackedObjects"),
    ("has_signals", "autoware_perception_msgs", "TrafficLightGroupArray"),
    ("has_internal_path", "autoware_internal_planning_msgs", "PathWithLaneId"),
    ("has_tier4_path", "tier4_planning_msgs", "PathWithLaneId"),
    ("has_internal_debug", "autoware_internal_debug_msgs", "Float64Stamped"),
    ("has_tier4_debug", "tier4_debug_msgs", "Float64Stamped"),
    ("has_simulator", "traffic_simulator_msgs", "EntityStatusWithTrajectoryArray"),
];

fn main() {
    for (name, ..) in INTERFACES {
        println!("cargo::rustc-check-cfg=cfg({name})");
    }
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_FEATURE_ROS").is_none() {
        return;
    }
    let [prefixes, filter] = ["AMENT_PREFIX_PATH", "IDL_PACKAGE_FILTER"].map(|variable| {
        println!("cargo::rerun-if-env-changed={variable}");
        env::var(variable).unwrap_or_default()
    });
    for (name, package, message) in INTERFACES {
        let file = format!("share/{package}/msg/{message}.idl");
        let installed = prefixes.split(':').any(|prefix| Path::new(prefix).join(&file).exists());
        if installed && filter.split(';').any(|bound| bound == package) {
            println!("cargo::rustc-cfg={name}");
        }
    }
}

//! Gathers the settings that a program is started with, from files and from single values.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ParameterError, Parameters};
use crate::text::quoted;
use crate::yaml;

/// A launch file cannot leave a parameter out, so it gives this value where the user gave none.
const UNSET: &str = "unset";

/// What Autoware's launch hands every node.
const VEHICLE: [&str; 10] = [
    "wheel_base",
    "wheel_tread",
    "front_overhang",
    "rear_overhang",
    "left_overhang",
    "right_overhang",
    "wheel_radius",
    "wheel_width",
    "vehicle_height",
    "max_steer_angle",
];

/// Each of the ego's measures, as a weighted sum of the vehicle's. The base link is the middle of the rear axle.
const EGO: [(&str, &[(&str, f64)]); 4] = [
    ("ego.length", &[("wheel_base", 1.0), ("front_overhang", 1.0), ("rear_overhang", 1.0)]),
    ("ego.width", &[("wheel_tread", 1.0), ("left_overhang", 1.0), ("right_overhang", 1.0)]),
    ("ego.center_offset", &[("wheel_base", 0.5), ("front_overhang", 0.5), ("rear_overhang", -0.5)]),
    ("ego.tread", &[("wheel_tread", 1.0)]),
];

/// A setting that stops the start. The text names the file and the line, if there are such.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct BadSetting(String);

/// A later setting overrides an earlier one.
#[derive(Default)]
pub(crate) struct Startup {
    parameters: Parameters,
    given: FxHashSet<String>,
    vehicle: FxHashMap<String, f64>,
}

impl Startup {
    /// `value` is written as in YAML, but without quotes.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), ParameterError> {
        if VEHICLE.contains(&name) {
            self.vehicle.insert(name.into(), value.trim().parse().unwrap_or(f64::NAN));
        } else if value != UNSET {
            self.parameters.set(name, value)?;
            self.given.insert(name.into());
        }
        Ok(())
    }

    /// A name that is not ours is only a warning, so that a file written for any release of
    /// Autoware's node loads.
    pub fn set_or_warn(&mut self, name: &str, value: &str, place: &str) -> Result<(), BadSetting> {
        match self.set(name, value) {
            Err(ParameterError::Invalid(cause)) => return Err(BadSetting(format!("{place}{cause}"))),
            Err(other) => tracing::warn!("{place}{other}"),
            Ok(()) => {}
        }
        Ok(())
    }

    /// Applies a ROS parameter file, or a file that holds only what is under `ros__parameters`.
    /// `is_ours` is asked about the name of each node in it.
    pub fn read_file(&mut self, path: &Path, is_ours: impl Fn(&str) -> bool) -> Result<(), BadSetting> {
        let mut other_nodes = FxHashSet::default();
        for entry in yaml::read(path).map_err(|cause| BadSetting(format!("{}: {cause}", path.display())))? {
            let place = format!("{}: line {}: ", path.display(), entry.line);
            let start =
                entry.keys.iter().position(|key| key == "ros__parameters").map_or(0, |index| index + 1);
            let node = entry.keys[..start.saturating_sub(1)].join("/");
            let name = entry.keys[start..].join(".");
            if node.is_empty() || is_ours(&node) {
                self.set_or_warn(&name, &entry.value, &place)?;
            } else if other_nodes.insert(node.clone()) {
                let [name, node] = [name, node].map(|text| quoted(&text));
                tracing::warn!(
                    "{place}{name} is left out, as it is for the node {node}; so is the rest under that key"
                );
            }
        }
        Ok(())
    }

    pub fn is_given(&self, name: &str) -> bool {
        self.given.contains(name)
    }

    /// What is not given of the ego's size is taken from the vehicle's parameters.
    pub fn finish(mut self) -> Parameters {
        for (name, terms) in EGO.iter().filter(|(name, _)| !self.given.contains(*name)) {
            let sum: Option<f64> =
                terms.iter().map(|(term, weight)| Some(self.vehicle.get(*term)? * weight)).sum();
            if let Some(Err(error)) = sum.map(|metres| self.parameters.set(name, &metres.to_string())) {
                tracing::warn!("the vehicle's parameters are not used for {name}: {error}");
            }
        }
        self.parameters
    }
}

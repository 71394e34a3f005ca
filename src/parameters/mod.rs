//! The settings that the node and the command line share.

mod autoware;
#[cfg(test)]
mod generated_files;
mod table;
mod value;

use std::path::Path;

pub use table::Parameters;
pub(crate) use table::{LaneChangeParameters, MatchingParameters, TABLE, TrafficParameters};
pub(crate) use value::{CenterProjection, LaneChangeMethod, Profile, SpeedModel, Value};
use value::{ProjectorType, Setting};
#[cfg(feature = "ros")]
pub(crate) use {table::MapParameters, table::NodeParameters, value::Source};

use crate::map::{MapError, Projection};
use crate::text::quoted;
use crate::yaml;

/// Why a parameter was not set.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParameterError {
    /// No parameter has this name. The text suggests a similar one.
    #[error("{0}")]
    Unknown(String),
    /// Autoware's node knows the name, but it has no effect here. The text says why.
    #[error("{0}")]
    NoEffect(String),
    /// The value has the wrong type, or is out of range.
    #[error("{0}")]
    Invalid(String),
}

impl Parameters {
    /// Sets one parameter from its value as written in YAML. After an error, nothing has changed.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), ParameterError> {
        self.set_value(name, &Value::Text(value.into()))
    }

    pub(crate) fn set_value(&mut self, name: &str, value: &Value) -> Result<(), ParameterError> {
        let invalid = |cause| ParameterError::Invalid(format!("parameter {name} {cause}"));
        if let Some(descriptor) = TABLE.iter().find(|descriptor| descriptor.name == name) {
            (descriptor.set)(self, value, &descriptor.range).map_err(invalid)
        } else if let Some((names, factor)) = autoware::renamed(name) {
            for descriptor in TABLE.iter().filter(|descriptor| names.iter().any(|new| new == descriptor.name))
            {
                let range = descriptor.range.start() / factor..=descriptor.range.end() / factor;
                let number = f64::parse(value, &range).map_err(invalid)?;
                (descriptor.set)(self, &Value::Number(number * factor), &descriptor.range)
                    .map_err(invalid)?;
            }
            Ok(())
        } else if let Some(reason) = autoware::without_effect(name) {
            Err(ParameterError::NoEffect(format!("parameter {name} has no effect: {reason}")))
        } else {
            let suggestion =
                most_similar(name).map_or(String::new(), |similar| format!("; did you mean {similar}?"));
            Err(ParameterError::Unknown(format!("parameter {} is unknown{suggestion}", quoted(name))))
        }
    }

    /// Sets a parameter that came with many others. A name that is not ours is only a warning, so
    /// that a file written for any release of Autoware's node loads.
    pub(crate) fn set_or_warn(&mut self, name: &str, value: &Value, place: &str) -> Result<(), String> {
        match self.set_value(name, value) {
            Err(ParameterError::Invalid(cause)) => return Err(format!("{place}{cause}")),
            Err(other) if name != "use_sim_time" => tracing::warn!("{place}{other}"),
            _ => {}
        }
        Ok(())
    }

    /// Applies a ROS parameter file, or a file that holds only what is under `ros__parameters`.
    pub(crate) fn read_file(&mut self, path: &Path) -> Result<(), String> {
        for entry in yaml::read(path).map_err(|cause| format!("{}: {cause}", path.display()))? {
            let place = format!("{}: line {}: ", path.display(), entry.line);
            let start =
                entry.keys.iter().position(|key| key == "ros__parameters").map_or(0, |index| index + 1);
            let (node, name) =
                (entry.keys[..start.saturating_sub(1)].join("/"), entry.keys[start..].join("."));
            if matches!(
                node.rsplit('/').next(),
                Some("" | "*" | "**" | "lane_matcher" | "map_based_prediction")
            ) {
                self.set_or_warn(&name, &Value::Text(entry.value), &place)?;
            } else {
                tracing::warn!(
                    "{place}{} is left out, as it is for the node {}",
                    quoted(&name),
                    quoted(&node)
                );
            }
        }
        Ok(())
    }
}

fn most_similar(name: &str) -> Option<&'static str> {
    let name: String = name.to_ascii_lowercase().chars().take(128).collect();
    let similarity = |known: &str| {
        let last_part = known.rsplit('.').next().unwrap_or(known);
        strsim::normalized_damerau_levenshtein(&name, known)
            .max(0.9 * strsim::normalized_damerau_levenshtein(&name, last_part))
    };
    let scored = TABLE.iter().map(|descriptor| (similarity(descriptor.name), descriptor.name));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > 0.6).map(|best| best.1)
}

impl table::MapParameters {
    /// `None` leaves the choice to the map's files.
    pub fn projection(&self) -> Result<Option<Projection>, MapError> {
        let origin = [self.latitude, self.longitude];
        let name = match self.projector_type {
            ProjectorType::Auto if origin != [0.0; 2] => {
                return Err(MapError::Projection(
                    "map.map_origin is set, but map.projector_type is not".into(),
                ));
            }
            ProjectorType::Auto if self.mgrs_grid.is_empty() => return Ok(None),
            ProjectorType::Auto => "MGRS",
            chosen => ProjectorType::CHOICES[chosen as usize],
        };
        Projection::named(name, &self.mgrs_grid, Some(origin), self.scale_factor).map(Some)
    }
}

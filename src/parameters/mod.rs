//! The settings that the node and the command line share.

#[cfg(feature = "cli")]
mod advice;
mod autoware;
#[cfg(all(test, feature = "cli"))]
mod generated_files;
mod startup;
mod table;
mod value;

use std::path::Path;

pub(crate) use startup::{BadSetting, Startup};
pub use table::Parameters;
#[cfg(feature = "ros")]
pub(crate) use table::{Descriptor, MapParameters};
pub(crate) use table::{
    EventParameters, LaneChangeParameters, MatchingParameters, PredictionParameters, TABLE, TrafficParameters,
};
pub(crate) use value::{CenterProjection, Generation, LaneChangeMethod, Profile, Source, SpeedModel, Value};
use value::{ProjectorType, Setting};

use crate::map::{MapError, Projection};
use crate::text::quoted;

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
    /// A file could not be read, or holds a bad value. The text names the file and the line.
    #[error("{0}")]
    File(String),
}

impl Parameters {
    /// Sets one parameter from its value as written in YAML. After an error, nothing has changed.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), ParameterError> {
        self.set_value(name, &Value::Text(value.into()))
    }

    /// The most poses that one object's paths can have.
    pub(crate) fn most_poses(&self) -> usize {
        let prediction = &self.prediction;
        let horizon =
            prediction.vehicle_horizon.max(prediction.pedestrian_horizon).max(prediction.unknown_horizon);
        prediction.max_paths * (1 + (horizon / prediction.time_step).round() as usize)
    }

    /// One parameter's value, in the form that [`Parameters::set`] takes. `None` for an unknown name.
    pub fn get(&self, name: &str) -> Option<String> {
        let descriptor = TABLE.iter().find(|descriptor| descriptor.name == name)?;
        Some(match (descriptor.get)(self) {
            Value::Text(text) => text,
            other => other.to_string(),
        })
    }

    /// The names of all parameters.
    pub fn names() -> impl ExactSizeIterator<Item = &'static str> {
        TABLE.iter().map(|descriptor| descriptor.name)
    }

    /// The defaults, with the values of a ROS parameter file of this node or of Autoware's
    /// `map_based_prediction`. A name that is unknown or has no effect is a warning through `tracing`.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ParameterError> {
        let mut settings = Startup::default();
        let read = settings.read_file(path.as_ref(), is_our_node);
        read.map(|()| settings.finish()).map_err(|cause| ParameterError::File(cause.to_string()))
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
}

/// Whether a parameter file's section for this node is read where no running node gives its own name.
pub(crate) fn is_our_node(node: &str) -> bool {
    matches!(node.rsplit('/').next(), Some("*" | "**" | "lane_matcher" | "map_based_prediction"))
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

//! The settings that the node and the command line share.

mod autoware;
#[cfg(test)]
mod generated_files;
mod startup;
mod table;
mod value;

pub(crate) use startup::{BadSetting, Startup};
pub use table::Parameters;
#[cfg(feature = "ros")]
pub(crate) use table::{Descriptor, MapParameters};
pub(crate) use table::{
    LaneChangeParameters, MatchingParameters, PredictionParameters, TABLE, TrafficParameters,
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

//! The parameters and the map that a command works with.

use std::path::Path;
use std::sync::Arc;

use super::arguments::Common;
use super::bag;
use super::failure::{Failure, Result};
use crate::map::LaneletMap;
use crate::parameters::{ParameterError, Parameters, Startup, is_our_node};
use crate::text::quoted;

#[derive(Clone, Debug)]
pub(super) struct Setup {
    pub parameters: Parameters,
    /// Whether the user has set the parameter `source`, which a bag otherwise settles.
    pub has_source: bool,
    /// `None` until it is loaded.
    pub map: Option<Arc<LaneletMap>>,
}

impl Setup {
    pub fn read(common: &Common) -> Result<Self> {
        let settings = settings(common)?;
        Ok(Self { has_source: settings.is_given("source"), parameters: settings.finish(), map: None })
    }

    /// The map of `--map`, or else of the parameter `map_path`. `None` if neither is given.
    pub fn load_map(&self, common: &Common) -> Result<Option<LaneletMap>> {
        let path = common.map.as_deref().unwrap_or(Path::new(&self.parameters.map.path));
        if bag::is_bag_and_no_map(path) {
            bag::input::read_map(path, &common.topics).map(Some)
        } else if path.as_os_str().is_empty() {
            Ok(None)
        } else {
            Ok(Some(LaneletMap::load(path, self.parameters.map.projection()?.as_ref())?))
        }
    }
}

fn settings(common: &Common) -> Result<Startup> {
    let mut settings = Startup::default();
    for file in &common.params {
        settings.read_file(file, is_our_node)?;
    }
    for setting in &common.param {
        let malformed = || Failure::Usage(format!("-p takes NAME:=VALUE, not {}", quoted(setting)));
        let (name, value) = setting.split_once(":=").ok_or_else(malformed)?;
        match settings.set(name.trim(), value.trim_matches(['"', '\''])) {
            Err(ParameterError::NoEffect(cause)) => tracing::warn!("{cause}"),
            other => other.map_err(|error| Failure::Usage(error.to_string()))?,
        }
    }
    Ok(settings)
}

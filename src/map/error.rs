//! Why a map did not load, and the limits on its size.

use std::path::PathBuf;

use super::Problem;

pub(super) const MAX_LANELETS: usize = 1_000_000;

/// Of nodes, of references to them, and of the bound and centre points of all lanelets together.
pub(super) const MAX_POINTS: usize = 30_000_000;

/// Why a map could not be loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MapError {
    /// Reading failed.
    #[error("{0}")]
    Io(#[from] std::io::Error),
    /// The text is not a Lanelet2 `.osm` file.
    #[error("line {line}: {cause}")]
    Osm {
        /// Counted from 1.
        line: u64,
        /// What is wrong there.
        cause: String,
    },
    /// The bytes are not a Lanelet2 payload.
    #[error("the map payload is not valid at byte {offset}: {cause}")]
    Payload {
        /// Counted from 0.
        offset: usize,
        /// What is wrong there.
        cause: String,
    },
    /// The projection is unknown or incomplete.
    #[error("{0}")]
    Projection(String),
    /// The map holds nothing to match against.
    #[error("the map has no usable lanelet{}", .0.as_ref().map_or(String::new(), |first| format!(" ({first})")))]
    NoLanelets(Option<Problem>),
    /// The map is past one of the stated limits.
    #[error("the map has more than the limit of {limit} {what}")]
    TooLarge {
        /// What there is too much of.
        what: &'static str,
        /// How many are allowed.
        limit: usize,
    },
    /// One of the other errors, in this file.
    #[error("{}: {}", .0.display(), .1)]
    InFile(PathBuf, Box<MapError>),
}

impl MapError {
    pub(super) fn in_file(self, path: impl Into<PathBuf>) -> Self {
        if matches!(self, Self::InFile(..)) { self } else { Self::InFile(path.into(), Box::new(self)) }
    }
}

pub(super) fn check_limit(count: usize, limit: usize, what: &'static str) -> Result<(), MapError> {
    if count > limit { Err(MapError::TooLarge { what, limit }) } else { Ok(()) }
}

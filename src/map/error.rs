//! Why a map did not load, what was wrong with one that did, and the limits on its size.

use std::fmt;
use std::path::PathBuf;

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

/// A flaw that did not keep the rest of the map from loading. Its text names the element.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Problem {
    /// Orders the list: the map as a whole first, then by id.
    id: Option<i64>,
    text: String,
}

impl Problem {
    pub(super) fn of_map(text: String) -> Self {
        Self { id: None, text }
    }

    pub(super) fn of(element: &str, id: i64, text: impl fmt::Display) -> Self {
        Self { id: Some(id), text: format!("{element} {id}: {text}") }
    }

    pub(super) fn skipped_lanelet(id: i64, cause: impl fmt::Display) -> Self {
        Self::of("lanelet", id, format_args!("skipped, because {cause}"))
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

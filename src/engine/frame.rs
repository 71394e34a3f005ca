//! What goes into the engine, and what comes out.

use crate::entity::Entity;
use crate::geometry::Pose;
use crate::map::LaneletIndex;
use crate::matching::{Match, Reason};
use crate::prediction::Prediction;

pub(crate) const MAX_ENTITIES: usize = 50_000;

/// The most poses that the paths of one frame may come to. They take 512 MB.
pub(super) const MAX_POSES: usize = 16_000_000;

/// Every entity at one instant.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// Seconds on any clock. If it jumps back, all entities are forgotten.
    pub time: f64,
    /// Seconds that the frame was under way, for `enable_delay_compensation`.
    pub delay: f64,
    /// Results come in the same order.
    pub entities: Vec<Entity>,
    /// For each entity, what its source wants back with the results. The engine does not read it.
    pub(crate) notes: Vec<Note>,
    /// Whether a simulator sent it before its scenario began. It then has no time of its own.
    pub(crate) is_before_start: bool,
    /// Its own stamp, if it came late and was given the time of the frame before it.
    pub(crate) late_stamp: Option<f64>,
}

/// What the reader of a table wants back with the answer to a row.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Note {
    /// The row's place, if the table is in memory.
    pub row: Option<usize>,
    /// The cells that `--keep` names.
    pub cells: Vec<String>,
}

impl Note {
    /// The note of an answer that belongs to no row.
    pub const NONE: &Self = &Self { row: None, cells: Vec::new() };
}

impl Frame {
    pub(crate) fn note_of(&self, index: usize) -> &Note {
        self.notes.get(index).unwrap_or(Note::NONE)
    }

    /// The time that its source gave it.
    pub(crate) fn stamp(&self) -> f64 {
        self.late_stamp.unwrap_or(self.time)
    }

    /// A frame without delay.
    pub fn new(time: f64, entities: Vec<Entity>) -> Self {
        Self { time, delay: 0.0, entities, notes: Vec::new(), is_before_start: false, late_stamp: None }
    }
}

/// Why a whole frame was refused. The engine is then as it was before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FrameError {
    /// Its time or delay is NaN, infinite or absurd.
    #[error("the frame's time is not a plausible number of seconds")]
    BadTime,
    /// It has this many entities, which is too many.
    #[error("the frame has {0} entities, and the limit is {MAX_ENTITIES}")]
    TooManyEntities(usize),
    /// Its paths may come to this many poses, which is too many.
    #[error(
        "the frame's paths may have {0} poses, and the limit is {MAX_POSES}; lower max_paths or \
         prediction_time_horizon, or raise prediction_sampling_delta_time"
    )]
    TooManyPoses(usize),
}

/// What a frame gives for one entity.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EntityResult {
    /// Where it is in lane coordinates.
    pub matched: Result<Match, Reason>,
    /// Metres from the ego along the planner's path, if there are both.
    pub path_distance: Option<f64>,
    /// Where it may go.
    pub prediction: Prediction,
    /// The pose that was matched, and half the length of its bar. `None` for bad input.
    pub(crate) probe: Option<(Pose, f64)>,
    /// The lanelet that it is expected to take at the next fork.
    pub(crate) expected_branch: Option<LaneletIndex>,
}

impl EntityResult {
    /// A copy of all but the paths.
    pub(crate) fn without_prediction(&self) -> Self {
        Self { prediction: Prediction::default(), ..*self }
    }

    pub(super) fn is_sound(&self) -> bool {
        self.probe.is_some() && self.matched != Err(Reason::RepeatedName)
    }
}

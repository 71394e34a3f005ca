//! A lanelet pose in its canonical form, and why a pose may have none.

use std::ops::Deref;

use crate::map::{LaneletId, LaneletIndex, LaneletPose};

/// A [`LaneletPose`] whose s lies within its lanelet. Only a [`Matcher`](crate::Matcher) makes one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CanonicalPose {
    pub(crate) pose: LaneletPose,
    pub(crate) index: LaneletIndex,
}

impl Deref for CanonicalPose {
    type Target = LaneletPose;

    fn deref(&self) -> &LaneletPose {
        &self.pose
    }
}

/// Why lane coordinates could not be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LaneError {
    /// The map has no lanelet with this id.
    #[error("the map has no lanelet {0}")]
    UnknownLanelet(LaneletId),
    /// s leads past the end of this lanelet, and nothing follows.
    #[error("s leads past a dead end at lanelet {0}")]
    DeadEnd(LaneletId),
    /// s leads through more lanelets than the limit.
    #[error("s leads through more than the limit of {} lanelets", super::canonical::MAX_STEPS)]
    TooFar,
    /// A value is NaN or infinite, or the offset is absurd.
    #[error("the lanelet pose holds a value that is not finite, or an offset beyond the size of any map")]
    NotFinite,
    /// No route joins the two lanelets, in either direction.
    #[error("no route joins lanelets {0} and {1}")]
    NoRoute(LaneletId, LaneletId),
}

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
    /// No route leads from the first lanelet to the second. For a distance, none leads back either.
    #[error("no route joins lanelets {0} and {1}")]
    NoRoute(LaneletId, LaneletId),
    /// In a route that was given, the second lanelet comes after the first, but does not follow it.
    #[error("the route goes from lanelet {0} to {1}, which does not follow it")]
    NotARoute(LaneletId, LaneletId),
    /// A route was given that does not hold the pose's lanelet.
    #[error("lanelet {0} is not on the route")]
    NotOnRoute(LaneletId),
    /// The query needs lanelets, and was given none.
    #[error("the route is empty, and the pose is on no lanelet that could take its place")]
    EmptyRoute,
    /// The horizon is negative, not a number, or past the limit.
    #[error("the horizon must be from 0 to the limit of {} m", super::MAX_HORIZON)]
    BadHorizon,
    /// A box or a speed is not finite, absurd, or of negative size.
    #[error("a pose, box or speed holds a value that is not finite, out of range, or a negative size")]
    BadBox,
    /// There are not that many lanes beside this lanelet.
    #[error("there are not that many lanes beside lanelet {0}")]
    NoLane(LaneletId),
    /// This is the lanelet that was asked for, but no point of it is abreast of the pose.
    #[error("lanelet {0} is not abreast of the pose")]
    NoCrossing(LaneletId),
}

impl LaneError {
    /// The word used for it as a status in messages and files.
    pub fn name(self) -> &'static str {
        match self {
            Self::UnknownLanelet(_) => "unknown_lanelet",
            Self::DeadEnd(_) => "dead_end",
            Self::TooFar => "too_far",
            Self::NotFinite => "not_finite",
            Self::NoRoute(..) => "none",
            Self::NotARoute(..) => "not_a_route",
            Self::NotOnRoute(_) => "not_on_route",
            Self::EmptyRoute => "empty_route",
            Self::BadHorizon => "bad_horizon",
            Self::BadBox => "bad_box",
            Self::NoLane(_) => "no_lane",
            Self::NoCrossing(_) => "no_crossing",
        }
    }
}

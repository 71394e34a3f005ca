//! What a match gives: a pose and the step that found it, or the reason that none did.

use crate::entity::Flaw;
use crate::lanes::{CanonicalPose, LaneError};

/// A successful match.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Match {
    /// Where the entity is.
    pub pose: CanonicalPose,
    /// How it was found.
    pub step: Step,
}

/// The step of a cascade that found a lanelet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// The lanelet is on the given route, or the planner's path.
    Route,
    /// The entity was on the same lanelet in the last frame.
    LastLanelet,
    /// The lanelet is the best of those around the entity's box.
    BoundingBox,
    /// The entity stands on the lanelet, though the other steps passed it over.
    Nearby,
    /// A pedestrian's last resort.
    LongBar,
    /// The entity gave its own lane coordinates.
    LaneCoordinates,
    /// The entity has not moved since it was matched.
    Kept,
}

impl Step {
    /// The word used in messages and files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Route => "route",
            Self::LastLanelet => "last_lanelet",
            Self::BoundingBox => "bounding_box",
            Self::Nearby => "nearby",
            Self::LongBar => "long_bar",
            Self::LaneCoordinates => "lane_coordinates",
            Self::Kept => "kept",
        }
    }
}

/// Why an entity has no lanelet pose.
// Where several lanelets fail for different reasons, the later one here is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message is the description")]
pub enum Reason {
    #[error("there is no map yet")]
    NoMap,
    #[error("it follows a polyline, so no match was computed")]
    NotComputed,
    #[error("no lanelet that it may use is within reach of its bar")]
    NoLaneletNearby,
    #[error("it is too far above or below the lanelet")]
    Altitude,
    #[error("it faces across the lanelet")]
    Heading,
    #[error("its s leads past a dead end")]
    DeadEnd,
    #[error("its lanelet is not in the map")]
    UnknownLanelet,
    #[error("{}", Flaw::NotFinite)]
    NotFinite,
    #[error("{}", Flaw::OutOfRange)]
    OutOfRange,
    #[error("{}", Flaw::ZeroQuaternion)]
    ZeroQuaternion,
    #[error("{}", Flaw::NegativeSize)]
    NegativeSize,
    #[error("an earlier entity of the frame has its name")]
    RepeatedName,
}

impl Reason {
    /// The word used in messages and files.
    pub fn name(self) -> &'static str {
        match self {
            Self::NoMap => "no_map",
            Self::NotComputed => "not_computed",
            Self::NoLaneletNearby => "no_lanelet_nearby",
            Self::Altitude => "altitude",
            Self::Heading => "heading",
            Self::DeadEnd => "dead_end",
            Self::UnknownLanelet => "unknown_lanelet",
            Self::NotFinite => "not_finite",
            Self::OutOfRange => "out_of_range",
            Self::ZeroQuaternion => "zero_quaternion",
            Self::NegativeSize => "negative_size",
            Self::RepeatedName => "repeated_name",
        }
    }

    /// Whether the input is at fault, and not just off the lanes.
    pub(crate) fn is_bad_input(self) -> bool {
        self >= Self::UnknownLanelet
    }
}

impl From<LaneError> for Reason {
    fn from(error: LaneError) -> Self {
        match error {
            LaneError::UnknownLanelet(_) => Self::UnknownLanelet,
            LaneError::DeadEnd(_) | LaneError::NoRoute(..) => Self::DeadEnd,
            LaneError::NotFinite => Self::NotFinite,
            _ => Self::OutOfRange,
        }
    }
}

impl From<Flaw> for Reason {
    fn from(flaw: Flaw) -> Self {
        match flaw {
            Flaw::NotFinite => Self::NotFinite,
            Flaw::OutOfRange => Self::OutOfRange,
            Flaw::ZeroQuaternion => Self::ZeroQuaternion,
            Flaw::NegativeSize => Self::NegativeSize,
        }
    }
}

//! Poses in lane coordinates, raw and canonical.

use std::ops::Deref;

use crate::geometry::wrap_angle;
use crate::map::{LaneletId, LaneletIndex};

/// A pose in the coordinates of one lanelet. Its s may lie beyond that lanelet's ends.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LaneletPose {
    /// The lanelet.
    pub lanelet_id: LaneletId,
    /// Metres along the centre line from its start.
    pub s: f64,
    /// Metres to the left of the centre line, seen in the lanelet's direction.
    pub offset: f64,
    /// Roll, pitch and yaw against the centre line at s.
    pub rpy: [f64; 3],
}

impl LaneletPose {
    /// The pose that faces along the lanelet.
    pub fn new(lanelet_id: i64, s: f64, offset: f64) -> Self {
        Self { lanelet_id: LaneletId(lanelet_id), s, offset, rpy: [0.0; 3] }
    }

    pub(crate) fn faces_backwards(&self) -> bool {
        wrap_angle(self.rpy[2]).abs() > std::f64::consts::FRAC_PI_2
    }

    /// The same place and attitude on a lanelet of this length that is drawn the other way.
    pub(super) fn seen_from_the_other_end(self, length: f64) -> Self {
        let [roll, pitch, yaw] = self.rpy;
        let rpy = [roll, pitch, wrap_angle(yaw + std::f64::consts::PI)];
        Self { s: length - self.s, offset: -self.offset, rpy, ..self }
    }
}

/// A [`LaneletPose`] whose s lies within its lanelet. Only a [`Matcher`](super::Matcher) makes one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CanonicalPose {
    pub(super) pose: LaneletPose,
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

//! Lane coordinates, and the lanelets that they are measured on. Nothing here knows an entity.

mod canonical;
mod pose;
mod position;
mod route;
pub(crate) mod shortest_route;

pub use crate::map::{Adjacent, Crosswalk, LaneletView, StopLine, StopRule};
pub use canonical::Slope;
pub use pose::{CanonicalPose, LaneError};
pub(crate) use position::{Fork, LanePosition};
pub(crate) use route::{Leg, Route};

use crate::geometry::Spline;
use crate::map::{Lane, LaneletIndex, LaneletMap, LaneletPose, Participants};
use crate::parameters::Profile;

/// A map as one profile measures it. Ask this for a length or a branch, and not for the profile.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lanes<'m> {
    pub map: &'m LaneletMap,
    is_robust: bool,
}

impl<'m> Lanes<'m> {
    pub fn new(map: &'m LaneletMap, profile: Profile) -> Self {
        Self { map, is_robust: profile == Profile::Robust }
    }

    /// The length that s is measured against. The simulator's is not the one that its s comes from.
    pub fn length(&self, index: LaneletIndex) -> f64 {
        let lanelet = &self.map[index];
        if self.is_robust { lanelet.center.length() } else { lanelet.center_length_2d() }
    }

    pub fn center(&self, index: LaneletIndex) -> &'m Spline {
        let lanelet = &self.map[index];
        if self.is_robust { &lanelet.center } else { lanelet.simulator_center() }
    }

    /// Whose lanes a pose on this lanelet goes on along. The simulator knows only those of cars.
    pub fn users(&self, index: LaneletIndex) -> Participants {
        if self.is_robust { self.map[index].users.first() } else { Participants::CAR }
    }

    /// The lane that a pose travels in: on a two-way lanelet, the one that it faces along.
    pub fn lane_of(&self, index: LaneletIndex, pose: &LaneletPose) -> Lane {
        Lane::forward(index).reversed_if(self.is_robust && self.map[index].two_way && pose.faces_backwards())
    }
}

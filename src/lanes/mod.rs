//! Lane coordinates, and the lanelets that they are measured on. Nothing here knows an entity.

mod canonical;
mod pose;
mod position;
mod route;
mod shortest_route;
mod travel;

pub use crate::map::{Adjacent, Crosswalk, LaneletView, StopLine, StopRule};
#[cfg(feature = "ros")]
pub(crate) use canonical::MAX_STEPS;
pub use canonical::Slope;
pub use pose::{CanonicalPose, LaneError};
pub(crate) use position::{Fork, LanePosition, Lookout};
pub(crate) use route::{Leg, Route};
pub(crate) use shortest_route::Hurry;
pub(crate) use travel::{MAX_HORIZON, Way};

use crate::geometry::Spline;
use crate::map::{Lane, LaneletId, LaneletIndex, LaneletMap, LaneletPose, Participants};
use crate::parameters::Profile;

/// A map as one profile measures it. Ask this for a length or a branch, and not for the profile.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lanes<'m> {
    pub map: &'m LaneletMap,
    is_robust: bool,
    hurry: Option<&'m Hurry>,
}

impl<'m> Lanes<'m> {
    pub fn new(map: &'m LaneletMap, profile: Profile, hurry: Option<&'m Hurry>) -> Self {
        Self { map, is_robust: profile == Profile::Robust, hurry }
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

    /// The first kind of road user who may use both lanelets, or else the first lanelet.
    pub fn shared_users(&self, from: LaneletIndex, to: LaneletIndex) -> Participants {
        let shared = self.map[from].users & self.map[to].users;
        if self.is_robust && !shared.is_empty() { shared.first() } else { self.users(from) }
    }

    /// A lanelet forwards, and then backwards if these users may travel it so, or else forwards again.
    pub fn directions(&self, index: LaneletIndex, users: Participants) -> [Lane; 2] {
        let forward = Lane::forward(index);
        [forward, forward.reversed_if(self.is_robust && self.map[index].reverse_users.intersects(users))]
    }

    /// The simulator has no route on a lanelet that is closed to vehicles, not even to itself.
    pub fn has_routes(&self, index: LaneletIndex) -> bool {
        self.is_robust || self.map[index].is_drivable
    }

    pub fn find(&self, id: LaneletId) -> Result<LaneletIndex, LaneError> {
        self.map.find(id).ok_or(LaneError::UnknownLanelet(id))
    }

    pub fn id(&self, lane: Lane) -> LaneletId {
        self.map[lane.lanelet()].id
    }

    /// The lowest speed limit on these lanes, as far as any is known.
    pub fn speed_limit(&self, lanes: impl IntoIterator<Item = Lane>) -> Option<f64> {
        lanes
            .into_iter()
            .filter_map(|lane| self.map[lane.lanelet()].tags.speed_limit_or_usual())
            .reduce(f64::min)
    }

    /// A pose with its values seen in the direction of a lane on its lanelet, or back. The simulator knows no directions.
    pub fn seen_along(&self, lane: Lane, pose: LaneletPose) -> LaneletPose {
        if self.is_robust && lane.is_reversed() {
            pose.seen_from_the_other_end(self.length(lane.lanelet()))
        } else {
            pose
        }
    }

    /// The same for s alone.
    pub fn s_along(&self, lane: Lane, s: f64) -> f64 {
        if self.is_robust && lane.is_reversed() { self.length(lane.lanelet()) - s } else { s }
    }

    /// The lane that a pose travels in: on a two-way lanelet, the one that it faces along.
    pub fn lane_of(&self, index: LaneletIndex, pose: &LaneletPose) -> Lane {
        Lane::forward(index).reversed_if(self.is_robust && self.map[index].two_way && pose.faces_backwards())
    }
}

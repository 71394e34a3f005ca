//! What the choice of routes remembers of a vehicle between frames.

use super::lane_change::Detector;
use super::search::FirstLanes;
use crate::prediction::path::Maneuver;
use crate::traffic::lane_tracker::LaneTracker;

#[derive(Clone, Debug, Default)]
pub(crate) struct RouteHistory {
    pub lane_change: Detector,
    pub unmatched: LaneTracker,
    /// The maneuver of the last first path.
    pub maneuver: Option<Maneuver>,
    /// The lanes that it began with.
    pub first_lanes: FirstLanes,
}

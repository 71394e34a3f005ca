//! What the choice of routes remembers of a vehicle between frames.

use arrayvec::ArrayVec;

use super::lane_change::Detector;
use crate::map::LaneletIndex;
use crate::prediction::path::Maneuver;
use crate::traffic::placement::MAX_PLACEMENTS;

#[derive(Clone, Debug, Default)]
pub(crate) struct VehicleHistory {
    pub lane_change: Detector,
    /// The lanelets that held it when it was last observed. The first path started on the first.
    pub lanelets: ArrayVec<LaneletIndex, MAX_PLACEMENTS>,
    /// The maneuver of the last first path.
    pub maneuver: Option<Maneuver>,
}

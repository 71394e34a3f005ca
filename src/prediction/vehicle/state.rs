//! One vehicle in one frame.

use super::motion::Kinematics;
use super::placement::Placements;
use super::routes::Routes;
use crate::map::{LaneletMap, Subtype};
use crate::prediction::body::Body;

/// That of a usual car, in metres.
const CAR_WIDTH: f64 = 1.8;

/// Where it is, how it moves, and the routes open to it. Empty for an object that is no vehicle.
#[derive(Debug, Default)]
pub(in crate::prediction) struct Vehicle {
    /// The first path starts on the first. Empty off the map.
    pub(super) placements: Placements,
    pub(super) kinematics: Kinematics,
    pub(super) routes: Routes,
    /// The metres that its routes cover.
    pub(super) range: f64,
}

impl Vehicle {
    /// Whether it stands out of the way of traffic: on a shoulder, or with room to pass it.
    pub(super) fn is_parked(&self, map: &LaneletMap, body: &Body) -> bool {
        self.placements.first().is_none_or(|lane| {
            let [left, right] = lane.half_widths;
            let room = f64::max(left - lane.offset, right + lane.offset) - lane.half_extent(body)[1];
            map.lanelet(lane.lane.lanelet()).tags.subtype == Subtype::Shoulder
                || !lane.is_inside
                || room > CAR_WIDTH
        })
    }
}

/// Any object of the frame.
#[derive(Clone, Copy)]
pub(crate) struct RoadUser<'a> {
    pub(in crate::prediction) body: &'a Body,
    pub(in crate::prediction) vehicle: &'a Vehicle,
}

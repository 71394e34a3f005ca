//! One vehicle in one frame.

use super::search::Routes;
use crate::map::{LaneletMap, Subtype};
use crate::motion::body::Body;
use crate::motion::filter::Kinematics;
use crate::traffic::placement::Placements;

/// That of a usual car, in metres.
const CAR_WIDTH: f64 = 1.8;

/// Where it is, how it moves, and the routes open to it. Any other object has only `crosswalks`.
#[derive(Debug, Default)]
pub(crate) struct Vehicle {
    /// Its place in the frame.
    pub index: u32,
    /// The first path starts on the first. Empty off the map.
    pub(crate) placements: Placements,
    /// For a person who follows no lane, the crosswalks that it is on.
    pub(crate) crosswalks: Placements,
    pub(crate) kinematics: Kinematics,
    pub(crate) routes: Routes,
    /// The metres that its routes cover.
    pub(crate) range: f64,
}

impl Vehicle {
    /// Whether it stands out of the way of traffic: on a shoulder, or with room to pass it.
    pub(crate) fn is_parked(&self, map: &LaneletMap, body: &Body) -> bool {
        self.placements.first().is_none_or(|lane| {
            map[lane.lane.lanelet()].tags.subtype == Subtype::Shoulder
                || !lane.is_inside
                || lane.room(body).into_iter().any(|room| room > CAR_WIDTH && !body.class.is_ridden())
                || lane.at_kerb(map) > 0.5
        })
    }
}

/// Any object of the frame.
#[derive(Clone, Copy)]
pub(crate) struct RoadUser<'a> {
    pub(crate) body: &'a Body,
    pub(crate) vehicle: &'a Vehicle,
}

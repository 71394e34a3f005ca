//! The arc that a vehicle is driving, as evidence for its route.
//!
//! It compares whole routes, so it also tells the ring of a roundabout from an exit that is several short lanelets away.

use nalgebra::Rotation2;

use super::search::WeightedRoute;
use crate::geometry::{Point2, Vector2, greater, left_of};
use crate::lanes::Route;
use crate::map::LaneletMap;
use crate::motion::body::Body;
use crate::motion::filter::Kinematics;
use crate::motion::limits::TURNING_RADIUS;

/// The arc is extended for this many seconds, and at least this many metres: as long as a driver holds the wheel still. Judgements.
const HOLDING_TIME: f64 = 2.0;
const LEAST_LENGTH: f64 = 5.0;

/// A route that passes this many metres beside the arc's end has half the weight. A judgement.
const TOLERANCE: f64 = 1.0;

pub(super) struct Arc {
    length: f64,
    end: Point2,
}

impl Arc {
    /// `None` until the vehicle's steering is known.
    pub fn driven_by(body: &Body, motion: &Kinematics) -> Option<Self> {
        let steering = motion.steering?;
        let length = greater(steering.speed * HOLDING_TIME, LEAST_LENGTH);
        let curvature = (steering.yaw_rate / greater(steering.speed, 1e-3))
            .clamp(-TURNING_RADIUS.recip(), TURNING_RADIUS.recip());
        let half_turn = curvature * length / 2.0;
        let chord: Vector2 = Rotation2::new(half_turn)
            * body.heading
            * (length * greater(1.0 - half_turn * half_turn / 6.0, 0.0));
        Some(Self { length, end: body.position() + chord })
    }

    /// From 0 to 1.
    pub fn agreement(&self, map: &LaneletMap, route: &WeightedRoute, lanes: Route) -> f64 {
        let leg = lanes.within(self.length).last().unwrap_or(lanes.legs[0]);
        let (point, direction) = map.point_beyond(leg.lane, leg.origin + self.length);
        let miss = left_of(direction).dot(&(self.end - point.xy())) - route.start.offset;
        (1.0 + (miss / TOLERANCE).powi(2)).recip()
    }
}

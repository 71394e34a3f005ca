//! An entity as prediction sees it: a box that moves.

use std::ops::RangeInclusive;

use super::PathPose;
use crate::geometry::{Point2, Pose, Vector2, Vector3};
use crate::matching::Entity;

/// Metres that a lanelet may be above or below an object. A tracker's z is rougher than a simulator's.
const HEIGHT_TOLERANCE: f64 = 2.0;

/// A vehicle that goes backwards faster than this, in metres per second, is reversing.
const REVERSING_SPEED: f64 = 0.5;

#[derive(Clone, Debug)]
pub(super) struct Body {
    /// Of the box's centre.
    pub pose: Pose,
    pub heading: Vector2,
    /// In the map frame. It has a z if the body is pitched.
    pub velocity: Vector3,
    pub speed: f64,
    pub is_reversing: bool,
    pub length: f64,
    pub width: f64,
    /// The heights at which its lanelet can be.
    pub ground: RangeInclusive<f64>,
}

impl Body {
    pub fn of(entity: &Entity) -> Self {
        let pose = Pose { position: entity.pose.place(entity.bounding_box.center.into()), ..entity.pose };
        Self {
            pose,
            heading: pose.heading(),
            velocity: pose.rotation * Vector2::from(entity.velocity).push(0.0),
            speed: entity.speed(),
            is_reversing: entity.velocity[0] < -REVERSING_SPEED,
            length: entity.bounding_box.size[0],
            width: entity.bounding_box.size[1],
            ground: entity.ground(HEIGHT_TOLERANCE),
        }
    }

    pub fn position(&self) -> Point2 {
        self.pose.position.xy()
    }

    /// The way that it goes, or would go.
    pub fn course(&self) -> Vector2 {
        if self.is_reversing { -self.heading } else { self.heading }
    }

    pub fn start(&self) -> PathPose {
        PathPose::new(self.pose.position, self.heading)
    }

    /// The pose after `seconds` at constant velocity.
    pub fn coasted(&self, seconds: f64) -> PathPose {
        PathPose::new(self.pose.position + self.velocity * seconds, self.heading)
    }
}

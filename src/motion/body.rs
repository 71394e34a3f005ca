//! An entity as a box that moves.

use std::ops::RangeInclusive;

use crate::entity::{Class, Entity, Kind, Nature};
use crate::geometry::{Point2, Pose, Vector2, Vector3};

/// Metres that a lanelet may be above or below an object. A tracker's z is rougher than a simulator's.
const HEIGHT_TOLERANCE: f64 = 2.0;

/// A vehicle that goes backwards faster than this, in metres per second, is reversing.
pub(crate) const REVERSING_SPEED: f64 = 0.5;

#[derive(Clone, Debug)]
pub(crate) struct Body {
    /// Of the box's centre.
    pub pose: Pose,
    pub heading: Vector2,
    /// In the map frame. It has a z if the body is pitched.
    pub velocity: Vector3,
    pub speed: f64,
    pub is_reversing: bool,
    pub is_ego: bool,
    pub is_on_foot: bool,
    /// Whether it is in nobody's way, as it can be driven over or under.
    pub is_passable: bool,
    pub class: Class,
    /// Whether it stands, with its front and rear in doubt.
    pub may_face_backwards: bool,
    pub length: f64,
    pub width: f64,
    /// The heights at which its lanelet can be.
    pub ground: RangeInclusive<f64>,
}

impl Body {
    pub fn of(entity: &Entity) -> Self {
        let pose = Pose { position: entity.pose.place(entity.bounding_box.center.into()), ..entity.pose };
        let [length, width, _] = entity.bounding_box.size;
        let [usual_length, usual_width] = usual_size(entity);
        Self {
            pose,
            heading: pose.heading(),
            velocity: pose.rotation * Vector2::from(entity.velocity).push(0.0),
            speed: entity.speed(),
            is_reversing: entity.velocity[0] < -REVERSING_SPEED,
            is_ego: entity.kind == Kind::Ego,
            is_on_foot: entity.class == Class::Pedestrian || entity.kind == Kind::Pedestrian,
            is_passable: entity.nature == Nature::Passable,
            class: entity.class,
            may_face_backwards: entity.may_face_backwards(),
            length: if length > 0.0 { length } else { usual_length },
            width: if width > 0.0 { width } else { usual_width },
            ground: entity.ground(HEIGHT_TOLERANCE),
        }
    }

    pub fn position(&self) -> Point2 {
        self.pose.position.xy()
    }

    pub fn is_person(&self) -> bool {
        self.is_on_foot || self.class.is_ridden()
    }

    /// The way that it goes, or would go.
    pub fn course(&self) -> Vector2 {
        if self.is_reversing { -self.heading } else { self.heading }
    }
}

/// The length and width of an entity that gives none: those of road design's standard vehicles.
fn usual_size(entity: &Entity) -> [f64; 2] {
    match entity.class {
        Class::Truck | Class::Bus | Class::Trailer => [10.0, 2.5],
        Class::Bicycle | Class::Motorcycle => [1.8, 0.6],
        _ if entity.kind.is_vehicle() => [4.5, 1.8],
        _ => [0.5, 0.5],
    }
}

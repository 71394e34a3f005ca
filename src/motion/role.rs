//! By which rules an object is predicted. Its motion outranks a label that cannot be true.

use super::body::Body;
use crate::entity::{Class, Entity, Kind, Nature};

/// A motorcycle above this speed, 25 km/h, is a vehicle wherever it is.
const MOTORING_SPEED: f64 = 25.0 / 3.6;

/// Nobody on foot keeps up the first of these speeds, in m/s, and nothing that drifts or walks the second.
const RUNNING_SPEED: f64 = 4.5;
const DRIVEN_SPEED: f64 = 2.5;

/// What was taken for a vehicle stays one down to this share of that speed.
const HYSTERESIS: f64 = 0.5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    Vehicle,
    CrosswalkUser,
    #[default]
    Other,
}

impl Role {
    pub fn by_label(entity: &Entity) -> Self {
        match (entity.class, entity.kind) {
            (Class::Pedestrian, _) | (Class::Unknown, Kind::Pedestrian) => Self::CrosswalkUser,
            (Class::Unknown, Kind::MiscObject) => Self::Other,
            _ => Self::Vehicle,
        }
    }
}

pub(crate) fn may_use_crosswalks(body: &Body) -> bool {
    body.class == Class::Bicycle || (body.class == Class::Motorcycle && body.speed <= MOTORING_SPEED)
}

/// For an object that is not labelled a vehicle but is as fast as one: that vehicle, facing the way it moves.
pub(crate) fn as_vehicle(entity: &Entity, last: Role) -> Option<Entity> {
    let (least, class) = match Role::by_label(entity) {
        Role::CrosswalkUser => (RUNNING_SPEED, Class::Bicycle),
        _ => (DRIVEN_SPEED, Class::Car),
    };
    let least = if last == Role::Vehicle { HYSTERESIS * least } else { least };
    (entity.nature == Nature::Open && entity.speed() > least).then(|| {
        let turn = entity.velocity[1].atan2(entity.velocity[0]);
        let mut driven = Entity { kind: Kind::Vehicle, class, ..entity.turned(turn) };
        driven.pose.position = entity.pose.place(entity.bounding_box.center.into());
        driven.bounding_box.center = [0.0; 3];
        if turn.sin().abs() > turn.cos().abs() {
            driven.bounding_box.size.swap(0, 1);
        }
        driven
    })
}

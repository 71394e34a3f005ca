//! The source `entities`: this package's own message.

use r2r::lane_matcher::msg::{EntityState, EntityStateArray};

use super::{Input, moving};
use crate::entity::{BoundingBox, Entity, Flaw, Motion};
use crate::ros::convert;

pub(super) fn input(message: EntityStateArray) -> Input {
    Input {
        header: message.header,
        entities: message.entities.into_iter().map(entity).collect(),
        tracked: Vec::new(),
    }
}

fn entity(state: EntityState) -> Entity {
    let motions = [
        Motion::Map,
        Motion::Lane(convert::lanelet_pose(&state.lanelet_pose)),
        Motion::Polyline,
        Motion::None,
    ];
    let motion = motions.get(usize::from(state.motion)).copied().ok_or(Flaw::OutOfRange);
    let kind = convert::kind(state.kind);
    // A tread that is NaN or negative must reach the entity's check, which `max` would hide it from.
    let treads = [state.front_tread, state.rear_tread];
    let tread = treads.into_iter().find(|tread| !(0.0..).contains(tread)).unwrap_or(treads[0].max(treads[1]));
    let entity = moving(state.name, &state.pose, &state.twist, &state.accel);
    Entity {
        kind: kind.unwrap_or_default(),
        class: convert::class(state.classification),
        motion: motion.unwrap_or_default(),
        bounding_box: BoundingBox {
            center: convert::point(&state.bounding_box_center),
            size: convert::vector(&state.bounding_box_dimensions),
        },
        tread: Some(tread).filter(|tread| *tread != 0.0),
        flaw: entity.flaw.or(kind.err()).or(motion.err()),
        ..entity
    }
}

//! The source `simulator`: scenario_simulator_v2's entity status.

use r2r::std_msgs::msg::Header;
use r2r::traffic_simulator_msgs::msg::EntityStatusWithTrajectory;

use super::{Input, moving};
use crate::entity::{BoundingBox, Entity, Kind, Motion};
use crate::map::{LaneletId, LaneletPose};
use crate::ros::convert;
use crate::ros::interfaces::SimulatorStatus;

/// The actions that the simulator plans in lane coordinates.
const LANE_ACTIONS: [&str; 8] = [
    "follow_lane",
    "follow_front_entity",
    "lane_change",
    "move_backward",
    "yield",
    "stop_at_stop_line",
    "stop_at_traffic_light",
    "stop_at_crossing_entity",
];

pub(super) fn input(message: SimulatorStatus, last_time: f64) -> Result<Input, String> {
    let time = message.data.iter().map(|entry| entry.time).find(|time| time.abs() < f64::from(i32::MAX));
    let time = time.or(message.data.is_empty().then_some(last_time)).ok_or("it has no finite time")?;
    let header = Header { stamp: convert::time(time), frame_id: String::new() };
    Ok(Input { header, entities: message.data.into_iter().map(entity).collect(), tracked: Vec::new() })
}

fn entity(entry: EntityStatusWithTrajectory) -> Entity {
    let (status, kind) = (&entry.status, convert::kind(entry.status.type_.type_));
    let (action, in_lane) = (&status.action_status, &status.lanelet_pose);
    let motion = match action.current_action.as_str() {
        _ if kind == Ok(Kind::Ego) => Motion::Map,
        "follow_polyline_trajectory" => Motion::Polyline,
        "do_nothing" => Motion::None,
        name if LANE_ACTIONS.contains(&name) && status.lanelet_pose_valid => Motion::Lane(LaneletPose {
            lanelet_id: LaneletId(in_lane.lanelet_id),
            s: in_lane.s,
            offset: in_lane.offset,
            rpy: convert::vector(&in_lane.rpy),
        }),
        _ => Motion::Map,
    };
    let name = if entry.name.is_empty() { status.name.clone() } else { entry.name };
    let entity = moving(name, &status.pose, &action.twist, &action.accel);
    Entity {
        kind: kind.unwrap_or_default(),
        class: convert::class(status.subtype.value),
        motion,
        bounding_box: BoundingBox {
            center: convert::point(&status.bounding_box.center),
            size: convert::vector(&status.bounding_box.dimensions),
        },
        flaw: entity.flaw.or(kind.err()),
        ..entity
    }
}

//! Between r2r's types, in which the services are called, and the engine's.

use r2r::builtin_interfaces::msg::Time;
use r2r::geometry_msgs::msg as geometry;
use r2r::lane_matcher::msg as own;

use crate::entity::{BoundingBox, Flaw};
use crate::geometry::Pose;
use crate::map::{LaneletId, LaneletPose};
use crate::messages::pose;

/// The wall clock's.
pub(super) fn time_now() -> Time {
    r2r::Clock::to_builtin_time(&std::time::UNIX_EPOCH.elapsed().unwrap_or_default())
}

pub(super) fn point(point: &geometry::Point) -> [f64; 3] {
    [point.x, point.y, point.z]
}

pub(super) fn vector(vector: &geometry::Vector3) -> [f64; 3] {
    [vector.x, vector.y, vector.z]
}

pub(super) fn bounding_box(center: &geometry::Point, dimensions: &geometry::Vector3) -> BoundingBox {
    BoundingBox { center: point(center), size: vector(dimensions) }
}

pub(super) fn pose(geometry::Pose { position, orientation }: &geometry::Pose) -> Result<Pose, Flaw> {
    let [x, y, z] = point(position);
    pose::from_numbers([x, y, z, orientation.x, orientation.y, orientation.z, orientation.w])
}

pub(super) fn pose_message(pose: &Pose) -> geometry::Pose {
    let [x, y, z, i, j, k, w] = pose::to_numbers(pose);
    geometry::Pose {
        position: geometry::Point { x, y, z },
        orientation: geometry::Quaternion { x: i, y: j, z: k, w },
    }
}

pub(super) fn lanelet_pose(pose: &own::LaneletPose) -> LaneletPose {
    LaneletPose {
        lanelet_id: LaneletId(pose.lanelet_id),
        s: pose.s,
        offset: pose.offset,
        rpy: vector(&pose.rpy),
    }
}

pub(super) fn lanelet_pose_message(
    &LaneletPose { lanelet_id, s, offset, rpy: [x, y, z] }: &LaneletPose,
) -> own::LaneletPose {
    own::LaneletPose { lanelet_id: lanelet_id.0, s, offset, rpy: geometry::Vector3 { x, y, z } }
}

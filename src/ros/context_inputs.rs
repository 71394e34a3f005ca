//! The inputs that frames are read against: the planner's path and the traffic lights.

use nalgebra::Isometry3;

use super::convert;
use super::interfaces::PlannedPath;
use crate::geometry::{Path, PathPoint, Pose};

pub(super) fn transformed(pose: Pose, transform: Option<&Isometry3<f64>>) -> Pose {
    transform.map_or(pose, |transform| Pose {
        position: transform * pose.position,
        rotation: transform.rotation.to_rotation_matrix() * pose.rotation,
    })
}

/// `None` for a path without points, which is how a planner says that it has none.
pub(super) fn path(message: PlannedPath, transform: Option<&Isometry3<f64>>) -> Result<Option<Path>, String> {
    let points = message.points.into_iter().enumerate().map(|(index, point)| {
        let pose =
            convert::pose(&point.point.pose).map_err(|reason| format!("point {index} is bad: {reason}"))?;
        let pose = transformed(pose, transform);
        Ok(PathPoint { position: pose.position.xy().into(), yaw: pose.yaw(), lane_ids: point.lane_ids })
    });
    let points: Vec<_> = points.collect::<Result<_, String>>()?;
    (!points.is_empty()).then(|| Path::new(points)).transpose().map_err(|error| error.to_string())
}

#[cfg(has_signals)]
pub(super) fn signals(message: &super::interfaces::TrafficLights) -> Vec<crate::prediction::SignalGroup> {
    use super::interfaces::perception::TrafficLightElement as Element;
    use crate::prediction::{Lamp, SignalGroup};

    let light = |&Element { color, shape, status, confidence }: &Element| {
        Lamp { color, shape, status, confidence }.light()
    };
    let lit = |elements: &[Element]| elements.iter().filter_map(light).collect();
    message
        .traffic_light_groups
        .iter()
        .map(|group| SignalGroup { id: group.traffic_light_group_id, lights: lit(&group.elements) })
        .collect()
}

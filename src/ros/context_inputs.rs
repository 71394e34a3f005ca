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
    use crate::prediction::{Light, SignalGroup};

    let light = |element: &Element| {
        let is_shape = |shapes: &[u8]| shapes.contains(&element.shape);
        match element.color {
            color if color == Element::RED as u8 => Light::Red,
            color if color == Element::AMBER as u8 => Light::Amber,
            color if color != Element::GREEN as u8 => Light::Unknown,
            _ if is_shape(&[Element::LEFT_ARROW as u8, Element::UP_LEFT_ARROW as u8]) => {
                Light::GreenLeftArrow
            }
            _ if is_shape(&[Element::RIGHT_ARROW as u8, Element::UP_RIGHT_ARROW as u8]) => {
                Light::GreenRightArrow
            }
            _ if is_shape(&[Element::UP_ARROW as u8]) => Light::GreenStraightArrow,
            _ => Light::Green,
        }
    };
    let lit = |elements: &[Element]| {
        elements.iter().filter(|element| element.status != Element::SOLID_OFF as u8).map(light).collect()
    };
    message
        .traffic_light_groups
        .iter()
        .map(|group| SignalGroup { id: group.traffic_light_group_id, lights: lit(&group.elements) })
        .collect()
}

//! The services that convert between coordinates, and measure distances.

use r2r::lane_matcher::srv::{Canonicalize, Distance, ToLaneletPose, ToMapPose};

use super::{Answer, lanelets};
use crate::entity::{Altitude, Entity};
use crate::lanes::Slope;
use crate::matching::{Cascade, Matcher};
use crate::messages::labels;
use crate::queries::DistanceOptions;
use crate::ros::convert;

pub(super) fn to_lanelet_pose(
    matcher: Matcher,
    request: &ToLaneletPose::Request,
) -> Answer<ToLaneletPose::Response> {
    let mut entity = Entity::new("", labels::kind(request.kind)?, convert::pose(&request.pose)?);
    entity.bounding_box =
        convert::bounding_box(&request.bounding_box_center, &request.bounding_box_dimensions);
    entity.altitude = if request.ignore_altitude { Altitude::Unknown } else { Altitude::Ground };
    let route = lanelets(&request.route)?;
    let cascade = if route.is_empty() { Cascade::Spawn } else { Cascade::Route(&route) };
    let found = if request.half_bar == 0.0 {
        matcher.locate(&entity, cascade)
    } else {
        matcher.locate_with_bar(&entity, cascade, request.half_bar)
    }?;
    Ok(ToLaneletPose::Response {
        success: true,
        message: found.step.name().into(),
        lanelet_pose: convert::lanelet_pose_message(&found.pose),
    })
}

pub(super) fn to_map_pose(matcher: Matcher, request: &ToMapPose::Request) -> Answer<ToMapPose::Response> {
    let slope = if request.fill_pitch { Slope::Follow } else { Slope::Ignore };
    let pose = matcher.to_map_pose(&convert::lanelet_pose(&request.lanelet_pose), slope)?;
    Ok(ToMapPose::Response { success: true, message: String::new(), pose: convert::pose_message(&pose) })
}

pub(super) fn canonicalize(
    matcher: Matcher,
    request: &Canonicalize::Request,
) -> Answer<Canonicalize::Response> {
    let pose = convert::lanelet_pose(&request.lanelet_pose);
    let route = lanelets(&request.route)?;
    let canonical = matcher.canonicalize(&pose, &route)?;
    let alternatives = matcher.alternatives(&pose);
    let is_off_route = !route.is_empty() && !route.contains(&canonical.lanelet_id);
    let remarks = [
        is_off_route
            .then(|| format!("the pose is on lanelet {}, which is off the route", canonical.lanelet_id.0)),
        alternatives.as_ref().err().map(|error| format!("no alternatives are listed, as {error}")),
    ];
    Ok(Canonicalize::Response {
        success: true,
        message: remarks.into_iter().flatten().collect::<Vec<_>>().join("; "),
        lanelet_pose: convert::lanelet_pose_message(&canonical),
        alternatives: alternatives.iter().flatten().map(convert::lanelet_pose_message).collect(),
    })
}

pub(super) fn distance(matcher: Matcher, request: &Distance::Request) -> Answer<Distance::Response> {
    let Distance::Request { allow_lane_change, include_adjacent_lanelet, include_opposite_direction, .. } =
        *request;
    let options = DistanceOptions { allow_lane_change, include_adjacent_lanelet, include_opposite_direction };
    let distance = matcher.distance(
        &convert::lanelet_pose(&request.from_pose),
        &convert::lanelet_pose(&request.to_pose),
        options,
    )?;
    Ok(Distance::Response {
        success: true,
        message: String::new(),
        longitudinal: distance.longitudinal,
        has_lateral: distance.lateral.is_some(),
        lateral: distance.lateral.unwrap_or(0.0),
    })
}

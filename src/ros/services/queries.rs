//! The services of the lane queries. A value that a query does not have is NaN.

use r2r::lane_matcher::srv::{Ahead, Along, Bounds, Gap, Relations, Route};

use super::{Answer, lanelets};
use crate::lanes::{LaneError, Slope};
use crate::map::LaneletId;
use crate::matching::Matcher;
use crate::queries::Mover;
use crate::ros::convert;

const OK: &str = "ok";

fn ids(lanelets: Vec<LaneletId>) -> Vec<i64> {
    lanelets.into_iter().map(|id| id.0).collect()
}

fn or_nan(value: Option<f64>) -> f64 {
    value.unwrap_or(f64::NAN)
}

pub(super) fn route(matcher: Matcher, request: &Route::Request) -> Answer<Route::Response> {
    let [from, to] = [request.from_lanelet_id, request.to_lanelet_id].map(LaneletId);
    let route = matcher.route(from, to, request.allow_lane_change)?;
    Ok(Route::Response {
        success: true,
        status: OK.into(),
        message: String::new(),
        route: ids(route.lanelets),
        left_changes: route.left_changes,
        right_changes: route.right_changes,
        speed_limit: or_nan(route.speed_limit),
    })
}

pub(super) fn along(matcher: Matcher, request: &Along::Request) -> Answer<Along::Response> {
    let pose = convert::lanelet_pose(&request.lanelet_pose);
    let moved = matcher.along(&pose, request.distance, &lanelets(&request.route)?, request.lane_shift)?;
    Ok(Along::Response {
        success: true,
        status: moved.status().into(),
        message: String::new(),
        lanelet_pose: convert::lanelet_pose_message(&moved.pose),
        pose: convert::pose_message(&matcher.lanes().place(&moved.pose, Slope::Ignore)),
    })
}

pub(super) fn relations(matcher: Matcher, request: &Relations::Request) -> Answer<Relations::Response> {
    let found = matcher.relations(LaneletId(request.lanelet_id), request.horizon)?;
    Ok(Relations::Response {
        success: true,
        status: OK.into(),
        message: String::new(),
        following_lanelets: ids(found.following),
        previous_lanelets: ids(found.previous),
        speed_limit: or_nan(found.speed_limit),
        conflicting_lanes: ids(found.conflicting_lanes),
        conflicting_crosswalks: ids(found.conflicting_crosswalks),
        right_of_way: ids(found.right_of_way),
        stop_lines: found.stop_lines,
        traffic_lights: found.traffic_lights,
    })
}

pub(super) fn ahead(matcher: Matcher, request: &Ahead::Request) -> Answer<Ahead::Response> {
    let pose = convert::lanelet_pose(&request.lanelet_pose);
    let found =
        matcher.ahead(&pose, request.horizon, &lanelets(&request.route)?, &lanelets(&request.occupied)?)?;
    Ok(Ahead::Response {
        success: true,
        status: OK.into(),
        message: String::new(),
        lanelets: ids(found.lanelets),
        speed_limit: or_nan(found.speed_limit),
        stop_line: or_nan(found.stop_line),
        traffic_light_stop_line: or_nan(found.traffic_light_stop_line),
        traffic_light_group: found.traffic_light_group.unwrap_or(0),
        crosswalk: or_nan(found.crosswalk),
        crosswalk_id: found.crosswalk_id.unwrap_or_default().0,
        yield_stop: or_nan(found.yield_stop),
        must_yield: found.must_yield,
    })
}

pub(super) fn bounds(matcher: Matcher, request: &Bounds::Request) -> Answer<Bounds::Response> {
    let pose = convert::pose(&request.pose).map_err(|_| LaneError::BadBox)?;
    let bounding_box = convert::bounding_box(&request.bounding_box_center, &request.bounding_box_dimensions);
    let margins = matcher.bounds(&pose, &bounding_box, &lanelets(&request.route)?)?;
    Ok(Bounds::Response {
        success: true,
        status: OK.into(),
        message: String::new(),
        left: margins.left,
        right: margins.right,
    })
}

pub(super) fn gap(matcher: Matcher, request: &Gap::Request) -> Answer<Gap::Response> {
    let mover = |pose, center, dimensions, speed| {
        Mover::new(convert::lanelet_pose(pose), convert::bounding_box(center, dimensions), speed)
    };
    let from = mover(
        &request.from_pose,
        &request.from_bounding_box_center,
        &request.from_bounding_box_dimensions,
        request.from_speed,
    );
    let to = mover(
        &request.to_pose,
        &request.to_bounding_box_center,
        &request.to_bounding_box_dimensions,
        request.to_speed,
    );
    let gap = matcher.gap(&from, &to, request.allow_lane_change)?;
    Ok(Gap::Response {
        success: true,
        status: OK.into(),
        message: String::new(),
        relative_speed_x: gap.relative_speed[0],
        relative_speed_y: gap.relative_speed[1],
        longitudinal: or_nan(gap.longitudinal),
        lateral: or_nan(gap.lateral),
        gap_longitudinal: or_nan(gap.gap_longitudinal),
        gap_lateral: or_nan(gap.gap_lateral),
        gap_x: or_nan(gap.gap_x),
        gap_y: or_nan(gap.gap_y),
        gap_distance: or_nan(gap.gap_distance),
        time_headway: or_nan(gap.time_headway),
        ttc_lane: or_nan(gap.ttc_lane),
        ttc_euclidean: or_nan(gap.ttc_euclidean),
    })
}

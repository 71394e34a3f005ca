//! The four services.

use futures::StreamExt;
use futures::stream::{self, BoxStream};
use r2r::lane_matcher::srv::{Canonicalize, Distance, ToLaneletPose, ToMapPose};
use r2r::{Node, QosProfile, WrappedServiceTypeSupport};

use super::convert;
use crate::entity::{Altitude, BoundingBox, Entity};
use crate::lanes::Slope;
use crate::map::LaneletId;
use crate::matching::{Cascade, Matcher, Reason};
use crate::messages::labels;
use crate::queries::DistanceOptions;

/// A request of any service, which answers itself when it is given the matcher.
pub(super) type Call = Box<dyn FnOnce(Option<Matcher>) + Send>;

type Answer<T> = Result<T, Box<dyn std::error::Error>>;

pub(super) fn offer(node: &mut Node) -> r2r::Result<BoxStream<'static, Call>> {
    macro_rules! service {
        ($service:ident, $answer:ident) => {
            calls::<$service::Service>(node, concat!("~/", stringify!($answer)), $answer, |message| {
                $service::Response { success: false, message, ..Default::default() }
            })?
        };
    }
    let all = [
        service!(ToLaneletPose, to_lanelet_pose),
        service!(ToMapPose, to_map_pose),
        service!(Canonicalize, canonicalize),
        service!(Distance, distance),
    ];
    Ok(stream::select_all(all).boxed())
}

fn calls<S: WrappedServiceTypeSupport + 'static>(
    node: &mut Node,
    name: &'static str,
    answer: fn(Matcher, &S::Request) -> Answer<S::Response>,
    failure: fn(String) -> S::Response,
) -> r2r::Result<BoxStream<'static, Call>> {
    let requests = node.create_service::<S>(name, QosProfile::services_default().keep_last(100))?;
    let call = move |request: r2r::ServiceRequest<S>| -> Call {
        Box::new(move |matcher| {
            let answered =
                matcher.ok_or(Reason::NoMap.into()).and_then(|matcher| answer(matcher, &request.message));
            if let Err(error) = request.respond(answered.unwrap_or_else(|error| failure(error.to_string()))) {
                tracing::warn!("the answer of {name} could not be sent: {error}");
            }
        })
    };
    Ok(requests.map(call).boxed())
}

fn route(ids: &[i64]) -> Answer<Vec<LaneletId>> {
    const MAX_ROUTE: usize = 10_000;
    if ids.len() > MAX_ROUTE {
        return Err(format!("the route has more than the limit of {MAX_ROUTE} lanelets").into());
    }
    Ok(ids.iter().copied().map(LaneletId).collect())
}

fn to_lanelet_pose(matcher: Matcher, request: &ToLaneletPose::Request) -> Answer<ToLaneletPose::Response> {
    let mut entity = Entity::new("", labels::kind(request.kind)?, convert::pose(&request.pose)?);
    entity.bounding_box = BoundingBox {
        center: convert::point(&request.bounding_box_center),
        size: convert::vector(&request.bounding_box_dimensions),
    };
    entity.altitude = if request.ignore_altitude { Altitude::Unknown } else { Altitude::Ground };
    let route = route(&request.route)?;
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

fn to_map_pose(matcher: Matcher, request: &ToMapPose::Request) -> Answer<ToMapPose::Response> {
    let slope = if request.fill_pitch { Slope::Follow } else { Slope::Ignore };
    let pose = matcher.to_map_pose(&convert::lanelet_pose(&request.lanelet_pose), slope)?;
    Ok(ToMapPose::Response { success: true, message: String::new(), pose: convert::pose_message(&pose) })
}

fn canonicalize(matcher: Matcher, request: &Canonicalize::Request) -> Answer<Canonicalize::Response> {
    let pose = convert::lanelet_pose(&request.lanelet_pose);
    let canonical = matcher.canonicalize(&pose, &route(&request.route)?)?;
    let alternatives = matcher.alternatives(&pose);
    Ok(Canonicalize::Response {
        success: true,
        message: alternatives
            .as_ref()
            .err()
            .map_or(String::new(), |error| format!("no alternatives are listed, as {error}")),
        lanelet_pose: convert::lanelet_pose_message(&canonical),
        alternatives: alternatives.iter().flatten().map(convert::lanelet_pose_message).collect(),
    })
}

fn distance(matcher: Matcher, request: &Distance::Request) -> Answer<Distance::Response> {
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

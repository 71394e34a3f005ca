//! The speed model `constant`: the rules of Autoware's map_based_prediction.

use super::paths::sampling::{self, Course};
use super::paths::select::Scratch;
use super::route::history::RouteHistory;
use super::route::lane_change;
use super::route::search::{Branching, Routes};
use super::route::state::{RoadUser, Vehicle};
use super::speed::profile;
use crate::geometry::minimum_jerk::Quintic;
use crate::map::Side;
use crate::motion::body::Body;
use crate::motion::next_branch;
use crate::prediction::context::{Context, MapContext};
use crate::prediction::path::{Maneuver, Need, Prediction, Proposal};
use crate::traffic::locator::Locator;
use crate::traffic::placement::Placement;

/// The weights of a lane change against 1 for following the lane.
const DETECTED_CHANGE: f64 = 1.0 / 0.9;
const POSSIBLE_CHANGE: f64 = 0.3;

fn speed(context: &Context, body: &Body) -> Option<f64> {
    Some(body.speed).filter(|speed| *speed >= context.parameters.prediction.min_velocity && *speed > 0.0)
}

pub(crate) fn find_routes(
    context: &MapContext,
    body: &Body,
    history: &mut RouteHistory,
    vehicle: &mut Vehicle,
) {
    let map = context.map;
    let locator = context.locator(body, false);
    let Vehicle { placements, routes, .. } = vehicle;
    let detected = history.lane_change.update(context, body, placements.first());
    let speed = speed(context, body).unwrap_or(0.0);
    for placement in placements
        .iter()
        .filter(|placement| !placement.is_too_short(&context.parameters.prediction, map, speed))
    {
        let likelihood = placement.misfit(&context.parameters.prediction, body).max(1e-6).recip();
        routes.propose(*placement, Maneuver::LaneFollow, likelihood, Need::Optional);
        if speed > 0.0 && !body.is_reversing {
            propose_changes(context, &locator, placement, detected, likelihood, routes);
        }
    }
    let proposed = routes.all();
    let best = (0..proposed.len())
        .rev()
        .max_by(|&a, &b| proposed[a].probability.total_cmp(&proposed[b].probability));
    let branching = Branching {
        range: speed * context.horizon(),
        guaranteed_range: 0.0,
        split_range: f64::INFINITY,
        max_routes: context.parameters.prediction.max_paths,
        divides_probability: false,
        weight: |_, lane, distance| {
            f64::from(next_branch::can_be_driven(context.parameters, map, lane, distance, speed))
        },
    };
    routes.branch(map, best.unwrap_or(0), &branching);
    routes.put_in_order();
}

fn propose_changes(
    context: &MapContext,
    locator: &Locator,
    from: &Placement,
    detected: Option<Side>,
    likelihood: f64,
    routes: &mut Routes,
) {
    let neighbor = |side| lane_change::neighbor(context, from, side);
    for side in Side::BOTH {
        let Some(next) = neighbor(side) else { continue };
        let weight = match detected.filter(|&detected| neighbor(detected).is_some()) {
            Some(detected) if detected == side => DETECTED_CHANGE,
            None if next.is_open => POSSIBLE_CHANGE,
            _ => continue,
        };
        if let Some(target) = locator.beside(from, next.link.lane) {
            routes.propose(target, Maneuver::change_to(side), likelihood * weight, Need::Optional);
        }
    }
}

/// One path for each route. Those with the greatest probability tie.
pub(crate) fn propose(
    context: &MapContext,
    user: RoadUser,
    scratch: &mut Scratch,
    prediction: &mut Prediction,
) {
    let RoadUser { body, vehicle } = user;
    let Some(speed) = speed(context, body) else {
        return sampling::propose_standing(context, body, 1.0, prediction);
    };
    let routes = vehicle.routes.all();
    let (reference, profile, resampled) = scratch.first_buffers();
    profile::constant(context, speed, profile);
    for route in routes.iter().take(context.parameters.prediction.max_paths) {
        reference.build(
            context.map,
            vehicle.routes.lanes(route),
            &route.start,
            0.0,
            0.0,
            speed * context.horizon(),
        );
        let horizon = context.parameters.prediction.vehicle_horizon;
        let lateral =
            Quintic::new(route.start.offset, route.start.lateral_speed(body) / speed, speed * horizon);
        let need = if route.probability == routes[0].probability { Need::Guaranteed } else { Need::Optional };
        let course = Course {
            start: &route.start,
            reference,
            lateral,
            delay: 0.0,
            passing: None,
            end: None,
            rear_axle: 0.0,
        };
        let proposal = Proposal { maneuver: route.maneuver, probability: route.probability, need };
        course.propose(context, body, proposal, profile, resampled, prediction);
    }
}

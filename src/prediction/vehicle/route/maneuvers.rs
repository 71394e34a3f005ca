//! What a vehicle may do from the lanes that hold it: follow each, or change to a neighbour.

use super::arc::Arc;
use super::history::RouteHistory;
use super::lane_change;
use super::search::{Branching, Routes};
use super::state::Vehicle;
use crate::map::{Along, Side, Subtype};
use crate::motion::MotionMemory;
use crate::motion::body::Body;
use crate::motion::filter::Kinematics;
use crate::motion::limits::GRIP;
use crate::motion::next_branch::{self, HYSTERESIS, STEERING_TIME};
use crate::prediction::context::{MapContext, STEP};
use crate::prediction::path::{Maneuver, Need};
use crate::prediction::vehicle::driver_model::{
    DRIFT_RATE, JUNCTION_LENGTH, SIGHT_TIME, STEERING_LAG, TOWN_SPEED, TURN_ANGLE,
};
use crate::traffic::locator::Locator;
use crate::traffic::placement::Placement;

/// The weights of the maneuvers against 1 for following the lane. Judgements.
const UNSEEN_CHANGE: f64 = 0.03;
const LANE_DROP: f64 = 20.0;
const RETURN_FROM_OVERTAKING: f64 = 0.7;

/// The same for going straight on from a lane that only turns, while nothing speaks against the turn.
const IGNORING_THE_TURN: f64 = 0.1;

/// Seconds ahead within which a turn of the lane is sought. A judgement.
const TURN_TIME: f64 = 4.0;

/// Drivers who keep their lane stay within this many metres of its middle: a lane's width less a car's, halved.
const LANE_KEEPING: f64 = 0.85;

pub(crate) fn find_routes(
    context: &MapContext,
    body: &Body,
    motion: &mut MotionMemory,
    history: &mut RouteHistory,
    vehicle: &mut Vehicle,
) {
    let map = context.map;
    let locator = context.locator(body, true);
    let detected = history.lane_change.update(context, body, vehicle.placements.first());
    let Vehicle { placements, kinematics, routes, range, .. } = vehicle;
    let Some(first) = placements
        .first()
        .filter(|first| !first.is_too_short(&context.parameters.prediction, map, kinematics.speed))
    else {
        return;
    };
    if motion.matched.is_none() {
        motion.fork.update(
            context.parameters,
            map,
            context.time,
            kinematics,
            first.position(),
            first.direction.perp(&body.course()),
        );
    }

    let parameters = context.parameters;
    let planned_speed = body.speed.max(kinematics.peak_speed).max(TOWN_SPEED)
        + 2.0 * (kinematics.acceleration.max(0.0) + parameters.traffic.speed_spread);
    *range = planned_speed * context.horizon();

    // Autoware's reciprocal has a pole on the centre line. This has its tail, and no pole.
    let likelihood = |placement: &Placement| {
        next_branch::prior(map, placement.lane)
            * (1.0 + placement.misfit(&context.parameters.prediction, body) / 4.0).powi(-2)
    };
    let greatest = placements.iter().map(likelihood).fold(1e-9, f64::max);
    routes.propose(*first, Maneuver::LaneFollow, 1.0, Need::Guaranteed);
    if !kinematics.stands() && !body.is_reversing {
        propose_changes(context, &locator, first, detected, *range, routes);
        propose_straight_on(context, &locator, placements, kinematics, routes);
    }
    let best = best_maneuver(routes, &mut history.maneuver);
    for other in placements[1..].iter().filter(|other| is_another_way(context, body, first, other)) {
        routes.propose(
            *other,
            Maneuver::LaneFollow,
            (likelihood(other) / greatest).max(1e-6),
            Need::Guaranteed,
        );
    }

    let branching = Branching {
        range: *range,
        // A slow vehicle's best guess may well get further than its present speed would take it.
        guaranteed_range: if kinematics.stands() { 0.0 } else { *range },
        // Paths that part later would crowd out the speed hypotheses, which part at once.
        split_range: body.speed.max(TOWN_SPEED / 2.0) * SIGHT_TIME,
        max_routes: parameters.prediction.max_paths,
        divides_probability: true,
        weight: |approach, lane, distance| {
            if next_branch::can_be_driven(
                context.parameters,
                map,
                lane,
                distance,
                body.speed.min(kinematics.speed),
            ) {
                motion.fork.weight(approach, lane).unwrap_or_else(|| next_branch::prior(map, lane)).max(1e-6)
            } else {
                0.0
            }
        },
    };
    routes.branch(map, best, &branching);
    if let Some(arc) = Arc::driven_by(body, kinematics) {
        routes.reweigh(|route, lanes| arc.agreement(map, route, lanes), &mut history.first_lanes);
    }
    routes.put_in_order();
}

/// The index of the likeliest, which the last frame's is taken for unless it has fallen well behind.
fn best_maneuver(routes: &Routes, last: &mut Option<Maneuver>) -> usize {
    let routes = routes.all();
    let weight = |index: usize| {
        routes[index].probability * if Some(routes[index].maneuver) == *last { HYSTERESIS } else { 1.0 }
    };
    let best = (0..routes.len()).rev().max_by(|&a, &b| weight(a).total_cmp(&weight(b))).unwrap_or(0);
    *last = Some(routes[best].maneuver);
    best
}

/// Whether a lane that also holds the vehicle leads elsewhere than the first, and can still be followed.
fn is_another_way(context: &MapContext, body: &Body, first: &Placement, other: &Placement) -> bool {
    let map = context.map;
    let is_neighbor = Side::BOTH.iter().any(|&side| {
        map.links(first.lane).alongside(side, first.users).is_some_and(|it| it.link.lane == other.lane)
    });
    let merges = map
        .onward(first.lane, first.users)
        .any(|next| map.onward(other.lane, other.users).any(|same| same == next));
    let drift = other.lateral_speed(body);
    let side = if drift > 0.0 { Side::Left } else { Side::Right };
    // A driver who has almost missed a turn also uses the edge of the next lane.
    let room = other.room_to(side) + body.width / 2.0;
    !is_neighbor
        && !merges
        && drift * drift <= 2.0 * GRIP * room
        && next_branch::can_be_driven(
            context.parameters,
            map,
            other.lane,
            other.position().leg().entry(),
            body.speed,
        )
}

fn propose_changes(
    context: &MapContext,
    locator: &Locator,
    from: &Placement,
    detected: Option<Side>,
    range: f64,
    routes: &mut Routes,
) {
    let map = context.map;
    let body = locator.body;
    if from.is_against
        && let Some(own) = locator.own_lane()
    {
        let side = if own.offset < 0.0 { Side::Left } else { Side::Right };
        routes.propose(own, Maneuver::change_to(side), RETURN_FROM_OVERTAKING, Need::Optional);
    }
    let crossed = Side::BOTH.into_iter().find(|&side| from.room_to(side) < 0.0);
    let seen = crossed.or(detected).filter(|&side| lane_change::neighbor(context, from, side).is_some());
    let drop = from.position().lane_drop(map, range);
    for side in Side::BOTH {
        let Some(neighbor) = lane_change::neighbor(context, from, side) else { continue };
        let is_lane = map[neighbor.link.lane.lanelet()].tags.subtype != Subtype::Shoulder;
        let change_by = drop.filter(|drop| drop.0 == side).map(|(_, metres)| metres);
        let pulls_out = is_lane
            && map[from.lane.lanelet()].tags.subtype == Subtype::Shoulder
            && !body.class.is_ridden()
            && side.sign() * from.lateral_speed(body) > STEERING_LAG * body.speed;
        let weight = match seen {
            _ if change_by.is_some() => LANE_DROP,
            _ if pulls_out => LANE_DROP,
            Some(seen) if seen == side => urge_to_change(from, body, side),
            None if neighbor.is_open && is_lane => UNSEEN_CHANGE,
            _ => continue,
        };
        if let Some(target) = locator.beside(from, neighbor.link.lane)
            && let Some(route) = routes.propose(target, Maneuver::change_to(side), weight, Need::Optional)
        {
            route.change_by = change_by.filter(|_| seen != Some(side));
        }
    }
}

/// The weight of a lane change that a detector has seen. It is 1 if the vehicle, a second from now, is
/// as far from the middle as it can be within its lane, and grows as its centre is about to cross.
fn urge_to_change(from: &Placement, body: &Body, side: Side) -> f64 {
    let rate = side.sign() * from.lateral_speed(body);
    let slack = (from.half_widths[side as usize] - body.width / 2.0).max(LANE_KEEPING);
    let strayed = (side.sign() * from.offset + rate * STEERING_TIME).max(0.0) / slack;
    (strayed * strayed * (rate / DRIFT_RATE).clamp(0.0, 1.0)).clamp(0.2, 4.0)
}

/// Drivers do go straight on from a lane that only turns, and maps do lack that link. It shows in a
/// speed that is too high for the turn, and in a heading that does not follow it.
fn propose_straight_on(
    context: &MapContext,
    locator: &Locator,
    placements: &[Placement],
    motion: &Kinematics,
    routes: &mut Routes,
) {
    let map = context.map;
    let body = locator.body;
    let metres = (motion.speed * TURN_TIME).max(JUNCTION_LENGTH);
    let turn = placements[0].turn_ahead(map, body, metres);
    let goes_straight = |placement: &Placement| placement.turn_ahead(map, body, metres) < TURN_ANGLE / 2.0;
    if turn < TURN_ANGLE || placements[1..].iter().any(goes_straight) {
        return;
    }
    let Some(target) = locator.nearest(goes_straight) else { return };
    let from = &placements[0];
    let ahead = map.point_on(from.lane, from.along + motion.speed * STEP).1;
    let steered = body.course().perp(&ahead) - motion.yaw_rate * STEP;
    let lag = (steered * from.direction.perp(&map.point_on(from.lane, Along::END).1).signum()).max(0.0);
    let arriving = (motion.speed * motion.speed + motion.acceleration.min(0.0) * metres).max(0.0);
    let lateral = arriving * turn / metres / context.parameters.prediction.max_lateral_acceleration;
    let weight = IGNORING_THE_TURN * (1.0 + (lag / STEERING_LAG).powi(2)) * lateral.max(1.0).powi(2);
    let side = if target.offset < 0.0 { Side::Left } else { Side::Right };
    routes.propose(target, Maneuver::change_to(side), weight.min(LANE_DROP), Need::Optional);
}

//! The move across the lane with which each path of a route begins.

use crate::geometry::minimum_jerk::Quintic;
use crate::geometry::{greater, lesser};
use crate::motion::limits::TURNING_RADIUS;
use crate::prediction::context::Context;
use crate::prediction::vehicle::driver_model::DRIFT_RATE;
use crate::prediction::vehicle::route::search::WeightedRoute;
use crate::prediction::vehicle::route::state::RoadUser;

/// A move is at least this many times as long as it is wide, so that a quintic's slope stays below a half.
const LEAST_ASPECT: f64 = 4.0;

/// A driver leaves a lane that ends this many seconds before it must. A judgement.
const CHANGE_MARGIN: f64 = 1.5;

/// The move to the offset at which a vehicle settles, and the metres that it goes before that begins.
///
/// A plain move takes the whole `lateral_control_time_horizon`, so it keeps four fifths of the present
/// drift through the first second, where `obstacle_stop` reads it. Mere lane keeping is over in half that time.
pub(super) fn plan(
    context: &Context,
    RoadUser { body, vehicle }: RoadUser,
    route: &WeightedRoute,
    settled: f64,
) -> (Quintic, f64) {
    let speed = vehicle.kinematics.speed;
    let width = route.start.offset - settled;
    let course = if vehicle.kinematics.stands() { body.heading } else { body.velocity.xy() };
    let slope = (route.start.direction.perp(&course)
        / greater(route.start.direction.dot(&course).abs(), 1e-9))
    .clamp(-1.0, 1.0);
    let plainness = lesser(greater(width.abs(), slope.abs() * speed) / DRIFT_RATE, 1.0);
    let usual = speed * context.parameters.prediction.lateral_horizon * (1.0 + plainness) / 2.0;
    let room = route.change_by.map_or(f64::INFINITY, |metres| metres - body.length);
    let length = greater(lesser(usual, room), greater(LEAST_ASPECT * width.abs(), TURNING_RADIUS));
    let delay = route.change_by.map_or(0.0, |_| greater(room - length - CHANGE_MARGIN * speed, 0.0));
    (Quintic::new(width, if delay > 0.0 { 0.0 } else { slope }, length), delay)
}

//! How well a lane ahead suits the way that a vehicle is moving.

use super::Context;
use super::body::Body;
use super::speed::Kinematics;
use crate::geometry::{greater, turn_between};
use crate::map::{Lane, LaneletMap};

/// A branch is judged by this many metres of it, as a turn may start after a short straight lanelet.
const JUDGED_LENGTH: f64 = 15.0;
const JUDGED_LANES: usize = 4;

/// A turn cannot be made if it takes this multiple of both the usual lateral acceleration and the
/// usual braking.
const UTMOST: f64 = 2.0;

/// The differences that halve a branch's weight: in braking (m/s2), and in heading (rad) after
/// `STEERING_TIME` seconds.
const BRAKING_TOLERANCE: f64 = 1.0;
const STEERING_TOLERANCE: f64 = 0.2;
const STEERING_TIME: f64 = 1.5;

/// The weight of entering `lane` in `distance` metres, which is negative if the vehicle is in it.
/// It is 1 for a straight lane ahead of a steady vehicle, and 0 for a turn that cannot be made.
pub(super) fn weight(
    context: &Context,
    map: &LaneletMap,
    body: &Body,
    motion: &Kinematics,
    lane: Lane,
    distance: f64,
) -> f64 {
    let parameters = &context.parameters.prediction;
    let (lateral, speed_squared) = (parameters.max_lateral_acceleration, motion.speed * motion.speed);
    let steering_distance = motion.speed * STEERING_TIME;
    let (mut braking, mut utmost_braking, mut steered, mut directions) = (0.0_f64, 0.0_f64, None, None);
    let (mut entry, mut next) = (distance, Some(lane));
    for _ in 0..JUDGED_LANES {
        let Some(lane) = next.filter(|_| entry < distance.max(0.0) + JUDGED_LENGTH) else { break };
        let lanelet = map.lanelet(lane.lanelet());
        let (length, guide) = (lanelet.plan_length(), map.guide(lane));
        let mut slow_for = |radius: f64, ahead: f64| {
            let (allowed, per_room) = (lateral * radius, 0.5 / greater(ahead, motion.speed / 2.0));
            braking = greater((speed_squared - allowed) * per_room, braking);
            utmost_braking = greater((speed_squared - UTMOST * allowed) * per_room, utmost_braking);
        };
        match lanelet.tightest {
            (radius, _) if speed_squared <= lateral * radius => {}
            // From afar, the tightest place is what a driver brakes for.
            (radius, along) if entry > steering_distance && !lane.is_reversed() => {
                slow_for(radius, entry + along)
            }
            _ => guide
                .clone()
                .filter(|point| entry + point.along > 0.0)
                .for_each(|point| slow_for(point.radius.into(), entry + point.along)),
        }
        if (entry..entry + length).contains(&steering_distance) {
            steered = guide
                .clone()
                .find(|point| entry + point.along >= steering_distance)
                .map(|point| point.direction());
        }
        let ends = guide
            .clone()
            .next()
            .zip(guide.clone().next_back())
            .map(|(first, last)| (first.direction(), last.direction()));
        directions = ends.map(|(first, last)| (directions.map_or(first, |(first, _)| first), last));
        (entry, next) = (entry + length, super::routes::onward(map, lane).next());
    }
    if parameters.check_curves && utmost_braking > -UTMOST * parameters.curve_braking {
        return 0.0;
    }
    if !context.follows_traffic() {
        return 1.0;
    }
    let agreement = |difference: f64, tolerance: f64| (1.0 + (difference / tolerance).powi(2)).recip();
    // Going straight on is twice as common as either turn.
    let prior = directions.map_or(1.0, |(first, last)| 0.5 + 0.5 * first.dot(&last).max(0.0));
    let steering = steered
        .map_or(0.0, |direction| turn_between(body.course(), direction) - motion.yaw_rate * STEERING_TIME);
    prior
        * agreement(braking + motion.acceleration.min(0.0), BRAKING_TOLERANCE)
        * agreement(steering, STEERING_TOLERANCE)
}

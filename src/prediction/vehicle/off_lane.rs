//! The best guess for a vehicle that no lane guides: in a car park, in a U-turn, or where the map has a gap.

use nalgebra::Rotation2;

use super::driver_model::{JUNCTION_LENGTH, STEERING_LAG, TURN_ANGLE};
use super::route::state::RoadUser;
use crate::geometry::{Vector2, greater, lesser};
use crate::map::LaneletMap;
use crate::motion::body::Body;
use crate::motion::filter::{Kinematics, Steering};
use crate::motion::limits::{BOLD_CORNERING, GRIP, TURNING_RADIUS};
use crate::motion::next_branch::STEERING_TIME;
use crate::prediction::context::{Context, STEP};
use crate::prediction::path::{Maneuver, Need, PathPose, Prediction, Proposal};

/// In rad/s: what a tracker's error of 3 degrees in the heading makes of half a second.
const YAW_RATE_NOISE: f64 = 0.1;

/// The straight path or the routes that go with it have a weight of 1.
const BEST_GUESS: Proposal =
    Proposal { maneuver: Maneuver::Straight, probability: 2.0, need: Need::Optional };

/// Whether a vehicle steers out of its lane, to a side to which none of its routes turns: into a
/// driveway, or a street that the map lacks.
pub(crate) fn turns_off(map: &LaneletMap, RoadUser { body, vehicle }: RoadUser) -> bool {
    let Some(Steering { speed, yaw_rate }) = vehicle.kinematics.steering else { return false };
    // A faster turn is a jump in the tracked heading.
    let fastest = lesser(speed / TURNING_RADIUS, BOLD_CORNERING / speed);
    if !(YAW_RATE_NOISE..=fastest).contains(&yaw_rate.abs()) {
        return false;
    }
    let turns_away_from = |direction: Vector2| {
        let turned = yaw_rate.signum() * direction.perp(&body.course());
        turned > STEERING_LAG && turned + meant(yaw_rate).abs() * STEERING_TIME > TURN_ANGLE
    };
    vehicle.routes.all().iter().all(|route| {
        let near = vehicle.routes.lanes(route).within(JUNCTION_LENGTH);
        let ahead = near.map(|leg| leg.point_at(map, JUNCTION_LENGTH).1);
        std::iter::once(route.start.direction).chain(ahead).all(turns_away_from)
    })
}

/// Its steering and its acceleration go on as far as they are certain, and fade.
pub(crate) fn propose(context: &Context, body: &Body, motion: &Kinematics, prediction: &mut Prediction) {
    if body.speed == 0.0 {
        return;
    }
    let time_step = context.parameters.prediction.time_step;
    let decay = context.acceleration_decay.powf(time_step / STEP);
    let yaw_rate = meant(motion.yaw_rate);
    let tightest = lesser(TURNING_RADIUS.recip(), GRIP / body.speed.powi(2));
    let mut curvature = (yaw_rate / body.speed).clamp(-tightest, tightest);
    let mut acceleration = motion.acceleration * motion.certainty();
    if !motion.may_speed_up(body) {
        acceleration = lesser(acceleration, 0.0);
    }
    let mut speed = body.speed;
    let course = body.velocity / body.speed;
    let mut position = body.pose.position;
    let mut turned = Rotation2::identity();
    let poses = (0..context.vehicle_steps).map(|_| {
        curvature *= decay;
        acceleration *= decay;
        let reached = greater(speed + acceleration * time_step, 0.0);
        let stride = (speed + reached) / 2.0 * time_step;
        let half_turn = Rotation2::new(curvature * stride / 2.0);
        turned *= half_turn;
        position += (turned * course.xy()).push(course.z) * stride;
        turned *= half_turn;
        speed = reached;
        PathPose::new(position, turned * body.heading)
    });
    prediction.propose(BEST_GUESS, PathPose::of(body), poses);
}

/// The part of a yaw rate that is not the tracker's noise.
fn meant(yaw_rate: f64) -> f64 {
    yaw_rate.powi(3) / (yaw_rate.powi(2) + YAW_RATE_NOISE.powi(2))
}

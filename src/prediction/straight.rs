//! The path of an object that no lane or crosswalk guides.

use super::context::Context;
use super::path::{Maneuver, Need, PathPose, Prediction, Proposal};
use crate::geometry::Vector3;
use crate::motion::body::Body;

/// The weight of a straight path against 1 for all paths along the lanes. A judgement.
const BESIDE_ROUTES: f64 = 0.25;

/// `steps` poses at a constant velocity.
pub(super) fn propose(
    context: &Context,
    body: &Body,
    velocity: Vector3,
    steps: usize,
    prediction: &mut Prediction,
) {
    let stride = velocity * context.parameters.prediction.time_step;
    let poses =
        (1..=steps).map(|step| PathPose::new(body.pose.position + stride * step as f64, body.heading));
    let proposal = Proposal { maneuver: Maneuver::Straight, probability: 1.0, need: Need::Guaranteed };
    prediction.propose(proposal, PathPose::of(body), poses);
}

/// The straight path of a person who also has paths along its lane. It comes right after the best
/// guess, so that it is the last to lose its place.
pub(super) fn propose_beside_routes(context: &Context, body: &Body, prediction: &mut Prediction) {
    propose(context, body, body.velocity, context.vehicle_steps, prediction);
    prediction.entries[1..].rotate_right(1);
    prediction.entries[1].probability = BESIDE_ROUTES;
}

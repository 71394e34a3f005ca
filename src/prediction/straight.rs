//! The path of an object that no lane or crosswalk guides.

use super::context::Context;
use super::path::{Maneuver, Need, PathPose, Prediction, Proposal};
use crate::geometry::Vector3;
use crate::motion::body::Body;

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

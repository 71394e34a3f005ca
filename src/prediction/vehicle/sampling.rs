//! Puts progress along a reference path and a move across it together into poses.

use super::following::Progress;
use super::frenet::Quintic;
use super::passing::Passing;
use super::placement::Placement;
use super::reference_path::ReferencePath;
use crate::geometry::{Vector2, greater, left_of, lesser};
use crate::prediction::body::Body;
use crate::prediction::context::{Context, STEP};
use crate::prediction::path::{Maneuver, Need, PathPose, Prediction, Proposal};

/// A slower vehicle moves sideways as it would over the same distance at this speed, in m/s.
const MIN_STEERING_SPEED: f64 = 2.0;

/// In metres. It changes the length of a path by a hundredth in the tightest turn.
const NEGLIGIBLE_OFFSET: f64 = 0.05;

/// The way that all paths of one route take.
pub(super) struct Course<'a> {
    pub start: &'a Placement,
    pub reference: &'a ReferencePath,
    /// The offset from the reference path.
    pub lateral: Quintic,
    /// Seconds before that move begins.
    pub delay: f64,
    pub passing: Option<Passing>,
    /// The metres after which the path ends.
    pub end: Option<f64>,
    /// Metres from the box's centre back to the axle that does not steer. With zero, the body faces along its path.
    pub rear_axle: f64,
}

impl Course<'_> {
    /// The poses after the first. `profile` has the progress at each step of the simulation.
    pub fn poses<'a>(
        &'a self,
        context: &Context,
        body: &Body,
        profile: &'a [Progress],
    ) -> impl Iterator<Item = PathPose> + use<'a> {
        let time_step = context.parameters.prediction.time_step;
        let lift = body.pose.position.z - self.start.height;
        let facing = if body.heading.dot(&self.start.direction) < 0.0 { -1.0 } else { 1.0 };
        let mut cursor = self.reference.cursor();
        // The reference path is thinned, so its zero may be a little off the vehicle.
        let (origin, mut forward) = cursor.at(0.0);
        let mut lead = (body.position() - origin.xy()).dot(&forward);
        let mut trail = Trail::new(body.heading * facing, if facing > 0.0 { self.rear_axle } else { 0.0 });
        let mut last = body.start();
        let mut last_s = 0.0;
        let progress = move |step: u32| {
            if time_step == STEP {
                profile[step as usize].s
            } else {
                interpolate(profile, f64::from(step) * time_step)
            }
        };
        let all = 1..context.vehicle_steps as u32 + 1;
        let beyond = self.end.and_then(|end| all.clone().find(|&step| progress(step) > end));
        (1..beyond.unwrap_or(all.end)).map(move |step| {
            let time = f64::from(step) * time_step;
            let s = progress(step);
            let stride = s - last_s;
            if stride > 1e-6 {
                let steered = greater(lesser(time, s / MIN_STEERING_SPEED) - self.delay, 0.0);
                let mut offset = self.lateral.offset(steered);
                let mut slope =
                    self.lateral.rate(steered) * time_step / greater(stride, MIN_STEERING_SPEED * time_step);
                if let Some(passing) = &self.passing {
                    let (shift, shift_slope) = passing.swerve(s);
                    offset += shift;
                    slope += shift_slope;
                }
                // On the inside of a curve, the same stride covers more of the reference path.
                if offset.abs() > NEGLIGIBLE_OFFSET {
                    lead += greater(offset * forward.perp(&cursor.clone().at(s + lead).1), -stride / 2.0);
                }
                let center;
                (center, forward) = cursor.at(s + lead);
                let left = left_of(forward);
                let direction = forward + left * slope;
                last = PathPose::new(
                    center + (left * offset).push(lift),
                    trail.follow(direction, stride) * facing,
                );
                last_s = s;
            }
            last
        })
    }
}

/// A body whose rear axle does not slide: its heading trails the direction in which its centre moves.
struct Trail {
    heading: Vector2,
    direction: Vector2,
    per_metre: f64,
}

impl Trail {
    fn new(heading: Vector2, rear_axle: f64) -> Self {
        Self { heading, direction: heading, per_metre: greater(rear_axle, 1e-6).recip() }
    }

    /// The heading after `stride` metres, over which the direction changed evenly. It solves
    /// `heading' = (direction - heading) / rear_axle`, with a rational function for the exponential.
    #[inline]
    fn follow(&mut self, direction: Vector2, stride: f64) -> Vector2 {
        let lag = self.heading - self.direction;
        let change = direction - self.direction;
        let x = stride * self.per_metre;
        let decay = (1.0 + x * (1.0 + 0.5 * x)).recip();
        self.direction = direction;
        self.heading = direction + (lag - change * (1.0 + 0.5 * x)) * decay;
        self.heading
    }
}

pub(super) fn propose_standing(
    context: &Context,
    body: &Body,
    probability: f64,
    prediction: &mut Prediction,
) {
    let proposal = Proposal { maneuver: Maneuver::LaneFollow, probability, need: Need::Guaranteed };
    prediction.propose(proposal, body.start(), std::iter::repeat_n(body.start(), context.vehicle_steps));
}

fn interpolate(profile: &[Progress], time: f64) -> f64 {
    let below = ((time / STEP) as usize).min(profile.len() - 2);
    profile[below].s + (profile[below + 1].s - profile[below].s) * (time / STEP - below as f64)
}

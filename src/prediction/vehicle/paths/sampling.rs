//! Puts progress along a reference path and a move across it together into poses.

use crate::geometry::minimum_jerk::Quintic;
use crate::geometry::{Point3, Vector2, greater, left_of};
use crate::motion::body::Body;
use crate::prediction::context::{Context, STEP};
use crate::prediction::path::{Maneuver, Need, PathPose, Prediction, Proposal};
use crate::prediction::vehicle::ahead::passing::Passing;
use crate::prediction::vehicle::progress::Progress;
use crate::prediction::vehicle::route::reference_path::{Cursor, ReferencePath};
use crate::traffic::placement::Placement;

/// In metres. It changes the length of a path by a hundredth in the tightest turn.
const NEGLIGIBLE_OFFSET: f64 = 0.05;

/// In metres. A body that gets less far in one step stands.
const LEAST_STRIDE: f64 = 1e-6;

/// A body has swung in behind its centre after this many times the distance to its rear axle.
const SWING_LENGTH: f64 = 3.0;

/// With its rear axle more metres than this behind its centre, a body is followed step by step to the end.
const LONG_BODY: f64 = 2.0;

/// The way that all paths of one route take.
pub(crate) struct Course<'a> {
    pub start: &'a Placement,
    pub reference: &'a ReferencePath,
    /// The offset from the reference path, over the metres travelled. So a vehicle that stands does not slide.
    pub lateral: Quintic,
    /// Metres before that move begins.
    pub delay: f64,
    pub passing: Option<Passing>,
    /// The metres after which the path ends.
    pub end: Option<f64>,
    /// Metres from the box's centre back to the axle that does not steer. With zero, the body faces along its path.
    pub rear_axle: f64,
}

impl Course<'_> {
    /// `profile` has the progress at each step of the simulation, and `resampled` is a buffer.
    pub fn propose(
        &self,
        context: &Context,
        body: &Body,
        proposal: Proposal,
        profile: &[Progress],
        resampled: &mut Vec<Progress>,
        prediction: &mut Prediction,
    ) {
        let time_step = context.parameters.prediction.time_step;
        let mut places = if time_step == STEP {
            &profile[1..=context.vehicle_steps]
        } else {
            resampled.clear();
            resampled.extend(
                (1..=context.vehicle_steps).map(|step| interpolate(profile, step as f64 * time_step)),
            );
            &resampled[..]
        };
        if let Some(end) = self.end {
            // Without its first step, the path of a moving vehicle would stand.
            places = &places[..places.partition_point(|at| at.s <= end).max(1)];
        }
        prediction.propose_with(proposal, PathPose::of(body), |poses| {
            let mut sampler = Sampler::new(self, body);
            let (steering, settled) = places.split_at(sampler.steering_poses(places));
            sampler.while_steering(steering, poses);
            sampler.on_the_line(settled, poses);
        });
    }
}

/// Makes the poses of one path, in two stretches.
struct Sampler<'a> {
    course: &'a Course<'a>,
    body: &'a Body,
    cursor: Cursor<'a>,
    /// Metres from the reference path up to the body's pose.
    lift: f64,
    /// -1 for a body that moves backwards, and else 1.
    facing: f64,
    rear_axle: f64,
    /// Metres by which the place on the reference path is ahead of the distance travelled.
    lead: f64,
}

impl<'a> Sampler<'a> {
    fn new(course: &'a Course, body: &'a Body) -> Self {
        let is_backwards = body.heading.dot(&course.start.direction) < 0.0;
        Self {
            course,
            body,
            cursor: course.reference.cursor(),
            lift: body.pose.position.z - course.start.height,
            facing: if is_backwards { -1.0 } else { 1.0 },
            rear_axle: if is_backwards { 0.0 } else { course.rear_axle },
            lead: 0.0,
        }
    }

    /// How many poses it takes until the body has moved across the lane and has swung in.
    fn steering_poses(&self, places: &[Progress]) -> usize {
        if self.rear_axle > LONG_BODY {
            return places.len();
        }
        let course = self.course;
        let length = greater(course.delay + course.lateral.duration(), SWING_LENGTH * self.rear_axle);
        let length = course.passing.map_or(length, |passing| greater(length, passing.back_in_line()));
        // The two stretches meet while it moves, so that a body that stands never turns.
        let is_over = |[last, next]: &[Progress; 2]| last.s > length && next.s - last.s > LEAST_STRIDE;
        places.array_windows().position(is_over).map_or(places.len(), |before| before + 1)
    }

    fn while_steering(&mut self, places: &[Progress], poses: &mut Vec<PathPose>) {
        let Self { course, body, lift, facing, .. } = *self;
        let mut cursor = self.cursor.clone();
        // The reference path is thinned, so its zero may be a little off the vehicle.
        let (origin, mut forward) = cursor.at(0.0);
        let mut lead = (body.position() - origin.xy()).dot(&forward);
        let mut trail = Trail::new(body.heading * facing, self.rear_axle);
        let mut pose = PathPose::of(body);
        let mut last_s = 0.0;
        let first = poses.len();
        poses.resize(first + places.len(), pose);
        for (place, &Progress { s, .. }) in poses[first..].iter_mut().zip(places) {
            let stride = s - last_s;
            if stride > LEAST_STRIDE {
                let (mut offset, mut slope) = course.lateral.at(greater(s - course.delay, 0.0));
                if let Some(passing) = &course.passing {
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
                let heading = trail.follow(forward + left * slope, stride) * facing;
                pose = PathPose::new(center + (left * offset).push(lift), heading);
                last_s = s;
            }
            *place = pose;
        }
        self.cursor = cursor;
        self.lead = lead;
    }

    /// From then on its centre is on the reference path. Its heading trails by the distance to its
    /// rear axle, as the chord of twice that length does.
    fn on_the_line(self, places: &[Progress], poses: &mut Vec<PathPose>) {
        let Self { course, mut cursor, lift, facing, rear_axle, lead, .. } = self;
        let lifted = move |center: Point3| Point3::new(center.x, center.y, center.z + lift);
        if rear_axle < NEGLIGIBLE_OFFSET {
            let on_line = places.iter().map(move |Progress { s, .. }| cursor.at(s + lead));
            return poses
                .extend(on_line.map(|(center, forward)| PathPose::new(lifted(center), forward * facing)));
        }
        let mut behind = course.reference.cursor();
        let chord = 2.0 * rear_axle;
        poses.extend(places.iter().map(move |Progress { s, .. }| {
            let (center, _) = cursor.at(s + lead);
            let tail = s + lead - chord;
            let heading = cursor.straight_since(tail).unwrap_or_else(|| center.xy() - behind.at(tail).0.xy());
            PathPose::new(lifted(center), heading)
        }));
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

pub(crate) fn propose_standing(
    context: &Context,
    body: &Body,
    probability: f64,
    prediction: &mut Prediction,
) {
    let proposal = Proposal { maneuver: Maneuver::LaneFollow, probability, need: Need::Guaranteed };
    prediction.propose(
        proposal,
        PathPose::of(body),
        std::iter::repeat_n(PathPose::of(body), context.vehicle_steps),
    );
}

fn interpolate(profile: &[Progress], time: f64) -> Progress {
    let below = ((time / STEP) as usize).min(profile.len() - 2);
    let [from, to] = [profile[below], profile[below + 1]];
    let share = time / STEP - below as f64;
    Progress { s: from.s + (to.s - from.s) * share, speed: from.speed + (to.speed - from.speed) * share }
}

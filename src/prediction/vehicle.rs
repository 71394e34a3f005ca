//! A vehicle's paths: progress along each route, a move across it, and the two put together.

use arrayvec::ArrayVec;

use super::body::Body;
use super::driver::Driver;
use super::frenet::Quintic;
use super::hypotheses::{self, MAX_PATHS, Pace};
use super::progress::{self, Run};
use super::reference::ReferencePath;
use super::routes::Route;
use super::speed::STEP;
use super::traffic::{Restraints, Traffic};
use super::{Context, Maneuver, PathPose, Prediction};
use crate::geometry::{Vector2, greater, left_of, lesser};
use crate::map::LaneletMap;

/// A slower vehicle moves sideways as it would over the same distance at this speed, in m/s.
const MIN_STEERING_SPEED: f64 = 2.0;

/// Seconds for which a sideways drift within the lane is taken to go on.
const DRIFT_TIME: f64 = 0.5;

/// The sideways speed, in m/s, from which a vehicle on a bound is on its way into the lane.
const ENTERING_RATE: f64 = 0.3;

/// Buffers that one thread reuses for all its vehicles.
#[derive(Debug, Default)]
pub(super) struct Buffers {
    /// For each route: its reference, and the metres along it that are expected at each step.
    routes: Vec<(ReferencePath, Vec<f64>)>,
    /// The metres for another pace.
    varied: Vec<f64>,
}

pub(super) struct Vehicle<'a> {
    pub context: &'a Context<'a>,
    pub map: &'a LaneletMap,
    pub traffic: &'a Traffic,
    pub body: &'a Body,
    pub driver: &'a Driver,
}

impl Vehicle<'_> {
    pub fn predict(&self, buffers: &mut Buffers, prediction: &mut Prediction) {
        let (context, routes, motion) = (self.context, self.driver.routes.all(), self.driver.kinematics);
        let restraints: ArrayVec<_, MAX_PATHS> = routes
            .iter()
            .map(|route| self.traffic.restraints(context, self.map, self.body, self.driver, route))
            .collect();
        let paces = |restraints: &Restraints| match restraints {
            _ if !context.follows_traffic() => hypotheses::ONLY_EXPECTED,
            Restraints { stop: Some(_), .. } => hypotheses::AT_A_SIGNAL,
            _ if motion.speed > 0.0 && context.parameters.traffic.speed_spread > 0.0 => hypotheses::MOVING,
            Restraints { leader: Some(leader), .. }
                if motion.speed == 0.0 && self.traffic.travel(leader) > 1.0 =>
            {
                hypotheses::MOVING_OFF
            }
            _ => hypotheses::ONLY_EXPECTED,
        };
        let offers: ArrayVec<_, MAX_PATHS> = routes
            .iter()
            .zip(&restraints)
            .map(|(route, restraints)| (route.probability, paces(restraints)))
            .collect();
        if motion.speed == 0.0 && offers.iter().all(|offer| offer.1.len() == 1) {
            let stays = std::iter::repeat_n(self.body.start(), context.vehicle_steps);
            return prediction.add(Maneuver::LaneFollow, 1.0, self.body.start(), stays);
        }

        let allotments = hypotheses::allot(&offers, context.parameters.prediction.max_paths);
        buffers.routes.resize_with(buffers.routes.len().max(routes.len()), Default::default);
        let mut runs = ArrayVec::<Run, MAX_PATHS>::new();
        for (index, (reference, expected)) in buffers.routes[..routes.len()].iter_mut().enumerate() {
            if allotments[index].has_paths() {
                reference.build(
                    context,
                    self.map,
                    &routes[index].start,
                    self.driver.routes.lanes(&routes[index]),
                    &motion,
                );
                runs.push(Run::new(reference, &restraints[index], &motion, expected));
            }
        }
        progress::simulate(context, self.traffic, &mut runs);
        drop(runs);

        for (index, (route, (reference, expected))) in routes.iter().zip(&buffers.routes).enumerate() {
            let (lateral, varied) = (self.lateral(route), &mut buffers.varied);
            for (pace, confidence) in allotments[index].paths(route.probability, offers[index].1) {
                let spread = context.parameters.traffic.speed_spread;
                match pace {
                    Pace::Expected => {}
                    Pace::Shifted(spreads) => {
                        progress::shift(reference, motion.speed, expected, spreads * spread, varied)
                    }
                    Pace::ThroughSignal => progress::simulate(
                        context,
                        self.traffic,
                        &mut [Run::through_signal(reference, &motion, varied)],
                    ),
                    Pace::Standing => progress::shift(reference, motion.speed, expected, f64::MIN, varied),
                }
                let progress = if pace == Pace::Expected { expected } else { &*varied };
                prediction.add(
                    route.maneuver,
                    confidence,
                    self.body.start(),
                    self.poses(route, reference, progress, lateral),
                );
            }
        }
    }

    fn lateral(&self, route: &Route) -> Quintic {
        let (parameters, start) = (&self.context.parameters.prediction, &route.start);
        let rate = if self.driver.kinematics.speed > 0.0 {
            start.direction.perp(&self.body.velocity.xy())
        } else {
            0.0
        };
        if !self.context.follows_traffic() {
            return Quintic::new(start.offset, rate, 0.0, parameters.vehicle_horizon);
        }
        let mut end_offset = 0.0;
        if route.maneuver == Maneuver::LaneFollow {
            let [left, right] = start.half_widths.map(|half| (half - self.body.width / 2.0).max(0.0));
            // One that is still entering the lane goes on to its centre.
            let is_entering =
                !(-right..=left).contains(&start.offset) && rate * start.offset.signum() < -ENTERING_RATE;
            end_offset =
                if is_entering { 0.0 } else { (start.offset + rate * DRIFT_TIME).clamp(-right, left) };
        }
        Quintic::new(start.offset, rate, end_offset, parameters.lateral_horizon)
    }

    /// The poses after the first.
    fn poses<'a>(
        &'a self,
        route: &Route,
        reference: &'a ReferencePath,
        progress: &'a [f64],
        lateral: Quintic,
    ) -> impl Iterator<Item = PathPose> + 'a {
        let (time_step, mut cursor) = (self.context.parameters.prediction.time_step, reference.cursor());
        let lift = self.body.pose.position.z - route.start.height;
        let facing = if self.body.heading.dot(&route.start.direction) < 0.0 { -1.0 } else { 1.0 };
        let (mut last, mut last_s) = (self.body.start(), 0.0);
        (1..=self.context.vehicle_steps as u32).map(move |step| {
            let time = f64::from(step) * time_step;
            let s =
                if time_step == STEP { progress[step as usize] } else { interpolate(progress, time / STEP) };
            if s > last_s + 1e-6 {
                let (center, mut direction): (_, Vector2) = cursor.at(s);
                let (steered, left) = (lesser(time, s / MIN_STEERING_SPEED), left_of(direction));
                let rate = lateral.rate(steered);
                if rate != 0.0 {
                    direction +=
                        left * (rate / greater(s - last_s, MIN_STEERING_SPEED * time_step) * time_step);
                }
                let position = center + (left * lateral.offset(steered)).push(lift);
                last = PathPose::new(position, direction * facing);
                last_s = s;
            }
            last
        })
    }
}

fn interpolate(values: &[f64], index: f64) -> f64 {
    let below = (index as usize).min(values.len() - 2);
    values[below] + (values[below + 1] - values[below]) * (index - below as f64)
}

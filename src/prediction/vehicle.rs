//! A vehicle's paths: progress along each route, a move across it, and the two put together.

use arrayvec::ArrayVec;

use super::body::Body;
use super::driver::Driver;
use super::frenet::{Quartic, Quintic};
use super::hypotheses::{self, MAX_PATHS, Pace};
use super::reference::ReferencePath;
use super::routes::Route;
use super::speed::{self, Kinematics, Progress, STEP};
use super::traffic::{Leader, Traffic};
use super::{Context, Maneuver, PathPose, Prediction};
use crate::geometry::{Vector2, greater, left_of, lesser};
use crate::map::LaneletMap;

/// What a change of speed by 1 m/s adds to each step, over the 4 s in which the hypotheses spread.
const SPREADING: [f64; 8] = {
    let (mut gains, mut step) = ([0.0; 8], 0);
    let quartic = Quartic { duration: gains.len() as f64 * STEP };
    while step < gains.len() {
        gains[step] = quartic.gain((step + 1) as f64 * STEP) - quartic.gain(step as f64 * STEP);
        step += 1;
    }
    gains
};

/// A slower vehicle moves sideways as it would over the same distance at this speed, in m/s.
const MIN_STEERING_SPEED: f64 = 2.0;

/// Seconds for which a sideways drift within the lane is taken to go on.
const DRIFT_TIME: f64 = 0.5;

/// The sideways speed, in m/s, from which a vehicle on a bound is on its way into the lane.
const ENTERING_RATE: f64 = 0.3;

/// A vehicle that goes through a light reaches at least this speed, in m/s.
const THROUGH_SPEED: f64 = 5.0;

/// Buffers that one thread reuses for all its vehicles.
#[derive(Debug, Default)]
pub(super) struct Buffers {
    reference: ReferencePath,
    /// Metres along the reference at each step: as expected, and for the pace in hand.
    expected: Vec<f64>,
    varied: Vec<f64>,
}

pub(super) struct Vehicle<'a> {
    pub context: &'a Context<'a>,
    pub map: &'a LaneletMap,
    pub traffic: &'a Traffic,
    pub body: &'a Body,
    pub driver: &'a Driver,
}

/// What holds a vehicle back on one route.
#[derive(Clone, Copy, Default)]
struct Restraints {
    leader: Option<Leader>,
    stop: Option<f64>,
}

impl Vehicle<'_> {
    pub fn predict(&self, buffers: &mut Buffers, prediction: &mut Prediction) {
        let (context, routes, motion) = (self.context, self.driver.routes.all(), self.driver.kinematics);
        let restraints: ArrayVec<_, MAX_PATHS> = routes.iter().map(|route| self.restraints(route)).collect();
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
        for (index, route) in routes.iter().enumerate() {
            let lateral = self.lateral(route);
            for (pace, confidence) in allotments[index].paths(route.probability, offers[index].1) {
                let Buffers { reference, expected, varied } = &mut *buffers;
                match pace {
                    Pace::Expected => {
                        reference.build(
                            context,
                            self.map,
                            &route.start,
                            self.driver.routes.lanes(route),
                            &motion,
                        );
                        self.progress(reference, motion, restraints[index], 0.0, expected);
                    }
                    Pace::Shifted(spreads) => self.shift(
                        reference,
                        expected,
                        spreads * context.parameters.traffic.speed_spread,
                        varied,
                    ),
                    Pace::ThroughSignal => {
                        let motion = Kinematics { acceleration: motion.acceleration.max(0.0), ..motion };
                        self.progress(reference, motion, Restraints::default(), THROUGH_SPEED, varied);
                    }
                    Pace::Standing => self.shift(reference, expected, f64::MIN, varied),
                }
                let progress = if pace == Pace::Expected { expected } else { varied };
                prediction.add(
                    route.maneuver,
                    confidence,
                    self.body.start(),
                    self.poses(route, reference, progress, &lateral),
                );
            }
        }
    }

    fn restraints(&self, route: &Route) -> Restraints {
        if !self.context.follows_traffic() {
            return Restraints::default();
        }
        let (body, speed, lanes) = (self.body, self.driver.kinematics.speed, self.driver.routes.lanes(route));
        Restraints {
            leader: self.traffic.leader(self.context, self.map, body, self.driver, route),
            stop: speed::stop_distance(self.context, self.map, &route.start, lanes, speed, body.length),
        }
    }

    /// Simulates the way along the reference. Below `cruising_speed` the vehicle speeds up.
    fn progress(
        &self,
        reference: &ReferencePath,
        motion: Kinematics,
        restraints: Restraints,
        cruising_speed: f64,
        out: &mut Vec<f64>,
    ) {
        let context = self.context;
        out.clear();
        if !context.follows_traffic() {
            return out
                .extend((0..=context.simulation_steps()).map(|step| motion.speed * STEP * step as f64));
        }
        let (mut cursor, mut kept) = (reference.cursor(), context.first_kept_acceleration());
        let mut at = Progress { s: 0.0, speed: motion.speed };
        // The speed that curves have cost, which the driver regains after them.
        let mut forgone = (cruising_speed - motion.speed).max(0.0);
        out.push(0.0);
        for step in 0..context.simulation_steps() {
            let regained = lesser(forgone / STEP, context.parameters.traffic.acceleration);
            let free = motion.acceleration * kept + regained;
            let acceleration = restraints
                .leader
                .as_ref()
                .map_or(free, |leader| self.traffic.follow(leader, step, free, kept, at));
            let wanted = at.speed + acceleration * STEP;
            let ceiling = if wanted > reference.lowest_ceiling() {
                cursor.limit(at.s + at.speed * STEP, wanted)
            } else {
                wanted
            };
            let next = speed::advance(at, acceleration, restraints.stop, ceiling);
            forgone +=
                greater(lesser(wanted, at.speed + regained * STEP) - greater(ceiling, next.speed), 0.0)
                    - regained * STEP;
            (at, kept) = (next, kept * context.acceleration_decay);
            out.push(at.s);
        }
    }

    /// The expected progress with a minimum-jerk change of speed on top. It never runs backwards,
    /// and is no faster than the road allows.
    fn shift(&self, reference: &ReferencePath, expected: &[f64], speed_change: f64, out: &mut Vec<f64>) {
        let mut cursor = reference.cursor();
        let (mut s, mut last_stride) = (0.0, self.driver.kinematics.speed * STEP);
        out.clear();
        out.push(0.0);
        out.extend(expected.windows(2).zip(1..).map(|(pair, step)| {
            let gain = SPREADING.get(step - 1).unwrap_or(&STEP);
            let mut stride = greater(pair[1] - pair[0] + speed_change * gain, 0.0);
            if stride > reference.lowest_ceiling() * STEP {
                let allowed = cursor.limit(s + last_stride / 2.0, stride / STEP) * STEP;
                stride = lesser(stride, greater(allowed, last_stride - speed::HARDEST_BRAKING * STEP * STEP));
            }
            (s, last_stride) = (s + stride, stride);
            s
        }));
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
        lateral: &'a Quintic,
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

//! How far a vehicle gets along a reference path, at each step of the simulation.

use super::driver::{Driver, Situation, Start};
use super::following::{Progress, safe_speed};
use super::frenet::Quartic;
use super::physics::BRISK_ACCELERATION;
use super::reference_path::{Ceiling, ReferencePath, SpeedLimits};
use super::traffic::{LeaderTrack, Traffic};
use crate::geometry::{greater, lesser};
use crate::prediction::context::{Context, STEP};

/// A slower or faster variant takes 4 s to reach its difference in speed.
const SPREADING: Quartic = Quartic { duration: 4.0 };

/// The start, and the progress after each step.
pub(super) type Profile = Vec<Progress>;

pub(super) fn constant(context: &Context, speed: f64, out: &mut Profile) {
    out.clear();
    out.extend((0..=context.simulation_steps).map(|step| Progress { s: speed * STEP * step as f64, speed }));
}

/// What all profiles of one route are made from.
#[derive(Clone, Copy)]
pub(super) struct Profiler<'a> {
    pub context: &'a Context<'a>,
    pub traffic: &'a Traffic,
    pub situation: &'a Situation,
    pub reference: &'a ReferencePath,
}

impl Profiler<'_> {
    /// As the model expects.
    pub fn expected(&self, out: &mut Profile) {
        let Self { context, situation, .. } = *self;
        let mut limits = self.reference.speed_limits(Ceiling::Comfort);
        let mut driver = Driver::new(situation);
        let mut kept = context.acceleration_decay.sqrt();
        let leader = self.leader();
        let mut time = 0.0;
        out.resize(context.simulation_steps + 1, driver.at);
        out[0] = driver.at;
        for (step, place) in out[1..].iter_mut().enumerate() {
            let at = driver.at;
            driver.advance(situation, time, kept, leader.and_then(|leader| leader.at(step)), |s, speed| {
                self.behind_ego(time + STEP, at, limits.limit(s, speed))
            });
            time += STEP;
            kept *= context.acceleration_decay;
            *place = driver.at;
        }
    }

    /// Takes the progress that the traffic was rolled forward with for the expected one, and says
    /// whether it is that: it is unless the road or the ego slows the driver.
    pub fn adopt(&self, rolled: &[Progress], out: &mut Profile) -> bool {
        let Situation { desired, obstacles, start, .. } = self.situation;
        let mut limits = self.reference.speed_limits(Ceiling::Comfort);
        let is_allowed =
            |[at, next]: &[Progress; 2]| limits.limit(at.s + at.speed * STEP, next.speed) == next.speed;
        let is_free = desired.turn.is_none() && obstacles.ego.is_none() && *start != Start::Stays;
        out.clear();
        out.extend_from_slice(rolled);
        is_free && rolled.array_windows().all(is_allowed)
    }

    /// Never slower than `speed`, nor than `expected`, but for the tyres and an ego that blocks the lane.
    pub fn never_slower(&self, speed: f64, expected: &Profile, out: &mut Profile) {
        let mut limits = self.reference.speed_limits(Ceiling::Grip);
        vary(expected, Progress { s: 0.0, speed }, out, |time, at, next| {
            let wanted = lesser(greater(speed, next.speed), at.speed + BRISK_ACCELERATION * STEP);
            at.reaching(self.behind_ego(time, at, limits.limit(at.s + at.speed * STEP, wanted)))
        });
    }

    /// `expected`, with a minimum-jerk change of speed on top. It keeps to the same curves, limits,
    /// leader and stop lines, and never runs backwards.
    pub fn shifted(&self, change: f64, expected: &Profile, out: &mut Profile) {
        let situation = self.situation;
        let mut limits = self.reference.speed_limits(Ceiling::Comfort);
        // A slower variant stays behind the expected path, and so behind all that holds that back.
        if change < 0.0 {
            return vary(expected, expected[0], out, |time, at, next| {
                at.reaching(self.on_the_road(&mut limits, at, next.speed + gained(change, time)))
            });
        }
        let leader = self.leader();
        let mut stops = &situation.rules.stops[..];
        let mut step = 0;
        vary(expected, expected[0], out, |time, at, next| {
            step += 1;
            let mut speed = self.on_the_road(&mut limits, at, next.speed + gained(change, time));
            if let Some(ahead) = leader.and_then(|leader| leader.at(step)) {
                speed =
                    safe_speed(at, speed, Progress { s: ahead.s - situation.least_gap, speed: ahead.speed });
            }
            speed = self.behind_ego(time, at, speed);
            while let [passed, later @ ..] = stops
                && passed.at < next.s
            {
                stops = later;
            }
            match stops.first() {
                Some(stop) => at.stopping_at(stop.at, speed),
                None => at.reaching(speed),
            }
        });
    }

    #[inline(always)]
    fn on_the_road(&self, limits: &mut SpeedLimits, at: Progress, wanted: f64) -> f64 {
        let wanted = lesser(wanted, at.speed + BRISK_ACCELERATION * STEP);
        self.situation.passing_speed(at, limits.limit(at.s + at.speed * STEP, wanted))
    }

    fn leader(&self) -> Option<LeaderTrack<'_>> {
        self.situation.obstacles.leader.as_ref().map(|leader| self.traffic.track(leader))
    }

    /// For the step that ends at `time`. No guess about the ego slows a path: it is taken to keep its speed.
    #[inline]
    fn behind_ego(&self, time: f64, at: Progress, wanted: f64) -> f64 {
        let Some(ego) = &self.situation.obstacles.ego else { return wanted };
        let travel = ego.speed * time;
        let limit = Progress { s: ego.gap + travel - self.situation.least_gap, speed: ego.speed };
        if travel < ego.stays_for { safe_speed(at, wanted, limit) } else { wanted }
    }
}

#[inline]
fn gained(change: f64, time: f64) -> f64 {
    if time < SPREADING.duration { change * SPREADING.speed(time) } else { change }
}

/// `step` is given the time at its end, the progress at its start, and the expected one at its end.
#[inline(always)]
fn vary(
    expected: &Profile,
    mut at: Progress,
    out: &mut Profile,
    mut step: impl FnMut(f64, Progress, Progress) -> Progress,
) {
    out.resize(expected.len(), at);
    out[0] = at;
    let mut time = 0.0;
    for (place, next) in out[1..].iter_mut().zip(&expected[1..]) {
        time += STEP;
        at = step(time, at, *next);
        *place = at;
    }
}

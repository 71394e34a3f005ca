//! How far a vehicle gets along a reference path, at each step of the simulation.

use super::driver::{Driver, Situation};
use super::following::{Progress, safe_speed};
use super::frenet::Quartic;
use super::physics::BRISK_ACCELERATION;
use super::reference_path::{Ceiling, ReferencePath};
use super::traffic::Traffic;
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
        let Self { context, traffic, situation, .. } = *self;
        let mut limits = self.reference.speed_limits(Ceiling::Comfort);
        let mut driver = Driver::new(situation);
        let mut kept = context.acceleration_decay.sqrt();
        self.fill(driver.at, out, |step, at| {
            let ahead = situation.obstacles.leader.as_ref().and_then(|leader| traffic.ahead(leader, step));
            driver.advance(situation, step as f64 * STEP, kept, ahead, |s, speed| {
                self.behind_ego(step, at, limits.limit(s, speed))
            });
            kept *= context.acceleration_decay;
            driver.at
        });
    }

    /// Never slower than `speed`, nor than `expected`, but for the tyres and an ego that blocks the lane.
    pub fn never_slower(&self, speed: f64, expected: &Profile, out: &mut Profile) {
        let mut limits = self.reference.speed_limits(Ceiling::Grip);
        self.fill(Progress { s: 0.0, speed }, out, |step, at| {
            let wanted =
                lesser(greater(speed, expected[step + 1].speed), at.speed + BRISK_ACCELERATION * STEP);
            at.reaching(self.behind_ego(step, at, limits.limit(at.s + at.speed * STEP, wanted)))
        });
    }

    /// `expected`, with a minimum-jerk change of speed on top. It keeps to the same curves, limits,
    /// leader and stop lines, and never runs backwards.
    pub fn shifted(&self, change: f64, expected: &Profile, out: &mut Profile) {
        let Self { traffic, situation, .. } = *self;
        let mut limits = self.reference.speed_limits(Ceiling::Comfort);
        self.fill(expected[0], out, |step, at| {
            let next = expected[step + 1];
            let wanted = next.speed + change * SPREADING.speed((step + 1) as f64 * STEP);
            let wanted = lesser(wanted, at.speed + BRISK_ACCELERATION * STEP);
            let mut speed = situation.passing_speed(at, limits.limit(at.s + at.speed * STEP, wanted));
            // A slower variant stays behind the expected path, and so behind all that holds that back.
            if change < 0.0 {
                return at.reaching(speed);
            }
            if let Some(ahead) =
                situation.obstacles.leader.as_ref().and_then(|leader| traffic.ahead(leader, step + 1))
            {
                speed =
                    safe_speed(at, speed, Progress { s: ahead.s - situation.least_gap, speed: ahead.speed });
            }
            speed = self.behind_ego(step, at, speed);
            match situation.rules.stops.iter().find(|stop| stop.at >= next.s) {
                Some(stop) => at.stopping_at(stop.at, speed),
                None => at.reaching(speed),
            }
        });
    }

    /// No guess about the ego slows a path: it is taken to keep its speed.
    #[inline]
    fn behind_ego(&self, step: usize, at: Progress, wanted: f64) -> f64 {
        let Some(ego) = &self.situation.obstacles.ego else { return wanted };
        let travel = ego.speed * STEP * (step + 1) as f64;
        let limit = Progress { s: ego.gap + travel - self.situation.least_gap, speed: ego.speed };
        if travel < ego.stays_for { safe_speed(at, wanted, limit) } else { wanted }
    }

    #[inline]
    fn fill(&self, mut at: Progress, out: &mut Profile, mut next: impl FnMut(usize, Progress) -> Progress) {
        out.clear();
        out.push(at);
        out.extend((0..self.context.simulation_steps).map(|step| {
            at = next(step, at);
            at
        }));
    }
}

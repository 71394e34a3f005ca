//! How far a vehicle gets along a reference path, at each step of the simulation.

use super::driver::{Situation, Start};
use super::rollout::{LeaderTrack, Traffic};
use crate::geometry::minimum_jerk::Quartic;
use crate::geometry::{greater, lesser};
use crate::motion::limits::BRISK_ACCELERATION;
use crate::prediction::context::{Context, STEP};
use crate::prediction::vehicle::progress::{Progress, safe_speed};
use crate::prediction::vehicle::route::reference_path::{Ceiling, ReferencePath, SpeedLimits};

/// A slower or faster variant takes this many steps, 4 s, to reach its difference in speed.
const SPREADING_STEPS: usize = (4.0 / STEP) as usize;

/// The share of that difference after each of them.
const SPREADING: [f64; SPREADING_STEPS] = {
    let quartic = Quartic { duration: SPREADING_STEPS as f64 };
    let mut shares = [0.0; SPREADING_STEPS];
    let mut step = 0;
    while step < SPREADING_STEPS {
        shares[step] = quartic.speed(step as f64);
        step += 1;
    }
    shares
};

/// The start, and the progress after each step.
pub(crate) type Profile = Vec<Progress>;

pub(crate) fn constant(context: &Context, speed: f64, out: &mut Profile) {
    out.clear();
    out.extend((0..=context.simulation_steps).map(|step| Progress { s: speed * STEP * step as f64, speed }));
}

/// What all profiles of one route are made from.
#[derive(Clone, Copy)]
pub(crate) struct Profiler<'a> {
    pub context: &'a Context<'a>,
    pub traffic: &'a Traffic,
    pub situation: &'a Situation,
    pub reference: &'a ReferencePath,
}

impl Profiler<'_> {
    /// As the model expects. `rolled` is its progress with the traffic, if that was on this route.
    pub fn expected(&self, rolled: Option<&[Progress]>, out: &mut Profile) {
        let Self { context, traffic, situation, reference } = *self;
        // Rolling forward heeds neither the road nor the ego, and is right unless one of them slows the driver.
        let Situation { desired, obstacles, start, .. } = situation;
        if desired.turn.is_none() && obstacles.ego.is_none() && *start != Start::Stays {
            out.clear();
            match rolled {
                Some(rolled) => out.extend_from_slice(rolled),
                None if situation.is_plain() => traffic.roll_behind_leader(context, situation, out),
                None => {}
            }
            if !out.is_empty() && self.keeps_to_the_road(out) {
                return;
            }
        }
        let mut limits = reference.speed_limits(Ceiling::Comfort);
        traffic.drive(context, situation, out, |driver, step, kept, ahead| {
            let at = driver.at;
            driver.advance(situation, f64::from(step) * STEP, kept, ahead, |s, speed| {
                self.behind_ego(step as usize + 1, at, limits.limit(s, speed))
            });
        });
    }

    fn keeps_to_the_road(&self, profile: &[Progress]) -> bool {
        let mut limits = self.reference.speed_limits(Ceiling::Comfort);
        profile
            .array_windows()
            .all(|[at, next]| limits.limit(at.s + at.speed * STEP, next.speed) == next.speed)
    }

    /// Never slower than `speed`, nor than `expected`, but for the tyres and an ego that blocks the lane.
    pub fn never_slower(&self, speed: f64, expected: &Profile, out: &mut Profile) {
        let mut limits = self.reference.speed_limits(Ceiling::Grip);
        vary(expected, Progress { s: 0.0, speed }, out, |step, at, next| {
            let wanted = lesser(greater(speed, next.speed), at.speed + BRISK_ACCELERATION * STEP);
            at.reaching(self.behind_ego(step, at, limits.limit(at.s + at.speed * STEP, wanted)))
        });
    }

    /// `expected`, with a minimum-jerk change of speed on top. It keeps to the same curves, limits,
    /// leader and stop lines, and never runs backwards.
    pub fn shifted(&self, change: f64, expected: &Profile, out: &mut Profile) {
        let situation = self.situation;
        let mut limits = self.reference.speed_limits(Ceiling::Comfort);
        // A slower variant stays behind the expected path, and so behind all that holds that back.
        if change < 0.0 {
            return vary(expected, expected[0], out, |step, at, next| {
                at.reaching(self.on_the_road(&mut limits, at, next.speed + gained(change, step)))
            });
        }
        let leader = self.leader();
        let mut stops = &situation.rules.stops[..];
        vary(expected, expected[0], out, |step, at, next| {
            let mut speed = self.on_the_road(&mut limits, at, next.speed + gained(change, step));
            if let Some(ahead) = leader.and_then(|leader| leader.at(step)) {
                speed =
                    safe_speed(at, speed, Progress { s: ahead.s - situation.least_gap, speed: ahead.speed });
            }
            speed = self.behind_ego(step, at, speed);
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

    /// At the end of `step`, counted from 1. No guess about the ego slows a path: it is taken to keep its speed.
    #[inline]
    fn behind_ego(&self, step: usize, at: Progress, wanted: f64) -> f64 {
        let Some(ego) = &self.situation.obstacles.ego else { return wanted };
        let travel = ego.speed * (step as f64 * STEP);
        let limit = Progress { s: ego.gap + travel - self.situation.least_gap, speed: ego.speed };
        if travel < ego.stays_for { safe_speed(at, wanted, limit) } else { wanted }
    }
}

#[inline]
fn gained(change: f64, step: usize) -> f64 {
    SPREADING.get(step).map_or(change, |share| change * share)
}

/// `advance` is given the number of a step, counted from 1, the progress at its start, and the expected one at its end.
#[inline(always)]
fn vary(
    expected: &Profile,
    mut at: Progress,
    out: &mut Profile,
    mut advance: impl FnMut(usize, Progress, Progress) -> Progress,
) {
    out.resize(expected.len(), at);
    out[0] = at;
    let out = &mut out[..expected.len()];
    for step in 1..expected.len() {
        at = advance(step, at, expected[step]);
        out[step] = at;
    }
}

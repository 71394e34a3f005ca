//! How far a vehicle gets along a reference path, at each step of the simulation.

use super::rollout::Traffic;
use super::situation::Situation;
use crate::geometry::minimum_jerk::Quartic;
use crate::geometry::{greater, lesser};
use crate::motion::limits::BRISK_ACCELERATION;
use crate::prediction::context::{Context, STEP};
use crate::prediction::vehicle::ahead::constraint::Zones;
use crate::prediction::vehicle::ahead::leader::Obstacles;
use crate::prediction::vehicle::progress::Progress;

/// A slower or faster variant takes this many steps, 4 s, to reach its difference in speed. A judgement.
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

/// What the variants of one route's expected profile are made from.
#[derive(Clone, Copy)]
pub(crate) struct Profiler<'a> {
    pub traffic: &'a Traffic,
    pub situation: &'a Situation,
    pub expected: &'a [Progress],
}

impl Profiler<'_> {
    /// Never slower than `speed`, nor than expected, but for the curves in `grip` and an ego that blocks the lane.
    pub fn never_slower(&self, speed: f64, grip: &Zones, out: &mut Profile) {
        let mut grip = grip.ahead();
        let mut time = 0.0;
        vary(self.expected, Progress { s: 0.0, speed }, out, |_, at, next| {
            time += STEP;
            let wanted = lesser(greater(speed, next.speed), at.speed + BRISK_ACCELERATION * STEP);
            at.reaching(self.situation.behind_ego(time, at, grip.allow(at, wanted)))
        });
    }

    /// The expected profile with a minimum-jerk change of speed on top. It keeps to the same
    /// constraints and the same leader, and never runs backwards.
    pub fn shifted(&self, change: f64, out: &mut Profile) {
        let Self { situation, expected, .. } = *self;
        let mut zones = situation.zones.ahead();
        let wanted = |step: usize, at: Progress, next: Progress| {
            lesser(next.speed + gained(change, step), at.speed + BRISK_ACCELERATION * STEP)
        };
        let Obstacles { leader, ego, .. } = &situation.obstacles;
        let mut stops = &situation.rules.stops[..];
        // A slower variant stays behind the expected path, and so behind all that holds that back.
        if change < 0.0 || (leader.is_none() && ego.is_none() && stops.is_empty()) {
            return vary(expected, expected[0], out, |step, at, next| {
                at.reaching(zones.allow(at, wanted(step, at, next)))
            });
        }
        let leader = leader.as_ref().map(|leader| self.traffic.track(leader));
        let mut time = 0.0;
        vary(expected, expected[0], out, |step, at, next| {
            time += STEP;
            let mut speed = situation.behind_ego(time, at, zones.allow(at, wanted(step, at, next)));
            if let Some(ahead) = leader.and_then(|leader| leader.at(step)) {
                speed = situation.keeping_clear(at, speed, Progress { s: ahead.s, speed: ahead.speed });
            }
            while let [passed, later @ ..] = stops
                && passed.start < next.s
            {
                stops = later;
            }
            stops.first().map_or_else(|| at.reaching(speed), |stop| stop.stopping(at, speed))
        });
    }
}

#[inline]
fn gained(change: f64, step: usize) -> f64 {
    SPREADING.get(step).map_or(change, |share| change * share)
}

/// `advance` is given the number of a step, counted from 1, the progress at its start, and the expected one at its end.
#[inline(always)]
fn vary(
    expected: &[Progress],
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

//! How far a vehicle gets along a reference path, at each step of the simulation.

use super::Context;
use super::frenet::Quartic;
use super::reference::{Cursor, ReferencePath};
use super::speed::{self, HARDEST_BRAKING, Kinematics, Progress, STEP};
use super::traffic::{Restraints, Traffic};
use crate::geometry::{greater, lesser};

/// A vehicle that goes through a light reaches at least this speed, in m/s.
const THROUGH_SPEED: f64 = 5.0;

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

/// One vehicle on its way along one reference path.
pub(super) struct Run<'a> {
    cursor: Cursor<'a>,
    restraints: &'a Restraints,
    acceleration: f64,
    at: Progress,
    /// The speed that curves have cost, which the driver regains after them.
    forgone: f64,
    /// The metres at each step.
    out: &'a mut Vec<f64>,
}

impl<'a> Run<'a> {
    pub fn new(
        reference: &'a ReferencePath,
        restraints: &'a Restraints,
        motion: &Kinematics,
        out: &'a mut Vec<f64>,
    ) -> Self {
        out.clear();
        out.push(0.0);
        let at = Progress { s: 0.0, speed: motion.speed };
        Self {
            cursor: reference.cursor(),
            restraints,
            acceleration: motion.acceleration,
            at,
            forgone: 0.0,
            out,
        }
    }

    /// The run of a driver who does not stop for a light, nor go on braking for it.
    pub fn through_signal(reference: &'a ReferencePath, motion: &Kinematics, out: &'a mut Vec<f64>) -> Self {
        let run = Self::new(reference, &Restraints { leader: None, stop: None }, motion, out);
        Self {
            acceleration: motion.acceleration.max(0.0),
            forgone: (THROUGH_SPEED - motion.speed).max(0.0),
            ..run
        }
    }

    #[inline]
    fn advance(&mut self, traffic: &Traffic, step: usize, kept: f64, regaining: f64) {
        let (at, regained) = (self.at, lesser(self.forgone, regaining));
        let free = self.acceleration * kept + regained / STEP;
        let acceleration = self
            .restraints
            .leader
            .as_ref()
            .map_or(free, |leader| traffic.follow(leader, step, free, kept, at));
        let wanted = at.speed + acceleration * STEP;
        let ceiling = self.cursor.limit(at.s + at.speed * STEP, wanted);
        self.at = speed::advance(at, acceleration, self.restraints.stop, ceiling);
        self.forgone +=
            greater(lesser(wanted, at.speed + regained) - greater(ceiling, self.at.speed), 0.0) - regained;
        self.out.push(self.at.s);
    }
}

/// Takes all runs to the horizon. Each step waits for the last one's result, so going through the
/// runs in turn lets the processor work on several at once.
pub(super) fn simulate(context: &Context, traffic: &Traffic, runs: &mut [Run]) {
    let steps = context.simulation_steps();
    if !context.follows_traffic() {
        return runs
            .iter_mut()
            .for_each(|run| run.out.extend((1..=steps).map(|step| run.at.speed * STEP * step as f64)));
    }
    let (mut kept, regaining) =
        (context.first_kept_acceleration(), context.parameters.traffic.acceleration * STEP);
    for step in 0..steps {
        for run in &mut *runs {
            run.advance(traffic, step, kept, regaining);
        }
        kept *= context.acceleration_decay;
    }
}

/// The `expected` progress of a vehicle at `speed`, with a minimum-jerk change of speed on top. It
/// never runs backwards, and is no faster than the road allows.
pub(super) fn shift(
    reference: &ReferencePath,
    speed: f64,
    expected: &[f64],
    speed_change: f64,
    out: &mut Vec<f64>,
) {
    let (mut cursor, mut s, mut last_stride) = (reference.cursor(), 0.0, speed * STEP);
    out.clear();
    out.push(0.0);
    out.extend(expected.windows(2).enumerate().map(|(step, pair)| {
        let mut stride =
            greater(pair[1] - pair[0] + speed_change * SPREADING.get(step).unwrap_or(&STEP), 0.0);
        if stride > reference.lowest_ceiling() * STEP {
            let allowed = cursor.limit(s + last_stride / 2.0, stride / STEP) * STEP;
            stride = lesser(stride, greater(allowed, last_stride - HARDEST_BRAKING * STEP * STEP));
        }
        (s, last_stride) = (s + stride, stride);
        s
    }));
}

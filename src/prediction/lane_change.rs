//! Autoware's two detectors of a lane change.

use super::history::InLane;
use crate::map::Side;
use crate::parameters::{LaneChangeMethod, LaneChangeParameters};

#[derive(Clone, Debug, Default)]
pub(super) struct Detector {
    detected: Option<Side>,
    /// The latest raw decision, and how many times in a row it was made.
    streak: (Option<Side>, usize),
    previous: Option<(f64, InLane)>,
    /// For each bound, the last rate of the distance to it: as measured, and filtered.
    rates: [(f64, f64); 2],
}

impl Detector {
    /// `earlier` is from one history length ago.
    pub fn update(
        &mut self,
        parameters: &LaneChangeParameters,
        time: f64,
        now: InLane,
        earlier: Option<InLane>,
    ) -> Option<Side> {
        if self.previous.is_some_and(|(_, previous)| previous.stint != now.stint) {
            *self = Self::default();
        }
        let decision = match parameters.method {
            LaneChangeMethod::LateralDistance => earlier
                .filter(|earlier| earlier.stint == now.stint)
                .and_then(|earlier| by_distance(parameters, now, earlier)),
            LaneChangeMethod::TimeToChange => self.by_time(parameters, time, now),
        };
        self.previous = Some((time, now));
        self.streak = (decision, if self.streak.0 == decision { self.streak.1.saturating_add(1) } else { 1 });
        if self.streak.1 >= parameters.confirmations {
            self.detected = decision;
        }
        self.detected
    }

    /// The nearer bound is close, and will soon be reached.
    fn by_time(&mut self, parameters: &LaneChangeParameters, time: f64, now: InLane) -> Option<Side> {
        let (previous_time, previous) = self.previous?;
        let interval = time - previous_time;
        if interval > 1e-6 {
            // A first-order low-pass filter, by the bilinear transform.
            let w = std::f64::consts::TAU * parameters.cutoff * interval;
            for (side, (measured, filtered)) in self.rates.iter_mut().enumerate() {
                let rate = (now.to_bounds[side] - previous.to_bounds[side]) / interval;
                *filtered = ((2.0 - w) * *filtered + w * (rate + *measured)) / (2.0 + w);
                *measured = rate;
            }
        }
        let side = if now.to_bounds[0] < now.to_bounds[1] { Side::Left } else { Side::Right };
        let (distance, approach) = (now.to_bounds[side as usize], -self.rates[side as usize].1);
        (distance < parameters.bound_distance
            && approach > 0.0
            && distance < approach * parameters.bound_time)
            .then_some(side)
    }
}

/// The vehicle is on that side of its lane, and has come closer to the bound. The signs are
/// Autoware's: the distance to the left bound counts as negative.
fn by_distance(parameters: &LaneChangeParameters, now: InLane, earlier: InLane) -> Option<Side> {
    let [left, right] = now.to_bounds;
    let width = left + right;
    if -left > parameters.left_ratio * width && earlier.to_bounds[0] - left > parameters.left_move {
        Some(Side::Left)
    } else if right < parameters.right_ratio * width && right - earlier.to_bounds[1] < parameters.right_move {
        Some(Side::Right)
    } else {
        None
    }
}

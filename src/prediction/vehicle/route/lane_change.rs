//! Autoware's two detectors of a lane change.

use arrayvec::ArrayVec;

use crate::map::{LaneletIndex, Neighbor, Relation, Side};
use crate::motion::body::Body;
use crate::parameters::{LaneChangeMethod, LaneChangeParameters};
use crate::prediction::context::MapContext;
use crate::traffic::placement::Placement;

/// Samples are thinned to about this many per history length, whatever the frame rate.
const SAMPLES_PER_SPAN: f64 = 11.0;

/// Where a vehicle was between its lane's bounds.
#[derive(Clone, Copy, Debug)]
struct Sample {
    time: f64,
    /// Metres to the left and right bound.
    to_bounds: [f64; 2],
}

/// It starts afresh whenever the vehicle leaves its lane.
#[derive(Clone, Debug, Default)]
pub(crate) struct Detector {
    lanelet: Option<LaneletIndex>,
    /// One that is at least a history length old, and those after it.
    history: ArrayVec<Sample, 14>,
    previous: Option<Sample>,
    detected: Option<Side>,
    /// The latest raw decision, and how many times in a row it was made.
    decision: Option<Side>,
    repeats: usize,
    /// For each bound, the last rate of the distance to it: as measured, and filtered.
    rates: [(f64, f64); 2],
}

/// The lane on that side, unless the parameters rule out a change into it.
pub(crate) fn neighbor(context: &MapContext, from: &Placement, side: Side) -> Option<Neighbor> {
    let map = context.map;
    map.links(from.lane)
        .alongside(side, from.users)
        .filter(|next| next.is_open || !context.parameters.lane_change.only_routable)
}

impl Detector {
    /// The side towards which the vehicle is seen to change.
    pub fn update(&mut self, context: &MapContext, body: &Body, lane: Option<&Placement>) -> Option<Side> {
        let map = context.map;
        let lanelet = lane.map(|placement| placement.lane.lanelet());
        if self.lanelet.zip(lanelet).is_none_or(|(from, to)| map.relation(from, to) != Relation::Along) {
            *self = Self::default();
        }
        self.lanelet = lanelet;
        let lane = lane?;
        let delay = if context.parameters.prediction.compensate_delay { context.delay } else { 0.0 };
        let offset = lane.offset + lane.lateral_speed(body) * delay;
        let now = Sample {
            time: context.time,
            to_bounds: [lane.half_widths[0] - offset, lane.half_widths[1] + offset],
        };
        let earlier = self.record(now, context.parameters.prediction.history_time);

        let parameters = &context.parameters.lane_change;
        let decision = match parameters.method {
            LaneChangeMethod::LateralDistance => {
                earlier.and_then(|earlier| by_distance(parameters, now, earlier))
            }
            LaneChangeMethod::TimeToChange => self.by_time(parameters, now),
        };
        self.previous = Some(now);
        self.repeats = if self.decision == decision { self.repeats.saturating_add(1) } else { 1 };
        self.decision = decision;
        if self.repeats >= parameters.confirmations {
            self.detected = decision;
        }
        self.detected
    }

    /// Gives the newest sample that is at least `span` seconds old.
    fn record(&mut self, now: Sample, span: f64) -> Option<Sample> {
        let history = &mut self.history;
        if history.last().is_none_or(|last| now.time - last.time >= span / SAMPLES_PER_SPAN) {
            while history.is_full() || history.get(1).is_some_and(|second| now.time - second.time >= span) {
                history.remove(0);
            }
            history.push(now);
        }
        history.iter().take_while(|sample| now.time - sample.time >= span - 1e-6).last().copied()
    }

    /// The nearer bound is close, and will soon be reached.
    fn by_time(&mut self, parameters: &LaneChangeParameters, now: Sample) -> Option<Side> {
        let previous = self.previous?;
        let interval = now.time - previous.time;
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
        let distance = now.to_bounds[side as usize];
        let approach = -self.rates[side as usize].1;
        (distance < parameters.bound_distance
            && approach > 0.0
            && distance < approach * parameters.bound_time)
            .then_some(side)
    }
}

/// The vehicle is on that side of its lane, and has come closer to the bound. The signs are
/// Autoware's: the distance to the left bound counts as negative.
fn by_distance(parameters: &LaneChangeParameters, now: Sample, earlier: Sample) -> Option<Side> {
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

//! The lines at which traffic may have to stop.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::geometry::{Point2, Point3, polyline};
use crate::map::read::raw::{LineRef, RawMap, RawRule};
use crate::map::{Along, Lanelet, Turn};

/// No rule has more lines. It bounds the work.
const MAX_LINES: usize = 16;

/// The lines of two signs that are within this many metres of each other are one. A judgement.
const SAME_LINE: f64 = 0.5;

/// What makes traffic stop at a line.
// Of the signs, the strictest comes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum StopRule {
    /// A traffic light.
    TrafficLight,
    /// A sign or a right of way that makes traffic wait for a gap.
    GiveWay,
    /// A junction at which traffic on all arms stops.
    AllWayStop,
    /// A stop sign.
    StopSign,
}

impl StopRule {
    /// The word used in messages and files.
    pub fn name(self) -> &'static str {
        match self {
            Self::TrafficLight => "traffic_light",
            Self::GiveWay => "give_way",
            Self::AllWayStop => "all_way_stop",
            Self::StopSign => "stop_sign",
        }
    }
}

/// A line at which the traffic on one lanelet may have to stop.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StopLine {
    /// Why traffic stops there.
    pub rule: StopRule,
    /// The id of the regulatory element. For a light, it is the id of its [`SignalGroup`](crate::SignalGroup).
    pub element_id: i64,
    /// The id of the line itself. `None` if the map draws none: traffic then stops at the lanelet's
    /// end, or at its start if it lies within a junction.
    pub line_id: Option<i64>,
    /// Where it crosses the lanelet. That may be before its start or beyond its end.
    pub s: f64,
    /// Whether it holds only while the lights are out.
    pub is_fallback: bool,
    pub(crate) along: Along,
    points: Arc<[Point3]>,
}

impl StopLine {
    /// The line's points in the map frame, as `[x, y, z]`.
    pub fn points(&self) -> impl ExactSizeIterator<Item = [f64; 3]> {
        self.points.iter().map(|&point| point.into())
    }

    /// Whether it belongs to a sign or a right of way, and not to a light.
    pub(crate) fn is_sign(&self) -> bool {
        self.rule != StopRule::TrafficLight
    }
}

/// Reads each line's points once, however many lanelets it crosses.
pub(super) struct LineReader<'a> {
    raw: &'a RawMap,
    points: FxHashMap<LineRef, Option<Arc<[Point3]>>>,
}

impl<'a> LineReader<'a> {
    pub fn new(raw: &'a RawMap) -> Self {
        Self { raw, points: FxHashMap::default() }
    }

    /// The id and the points of each line that is sound.
    pub fn read(&mut self, lines: &[LineRef]) -> impl Iterator<Item = (i64, Arc<[Point3]>)> {
        let raw = self.raw;
        lines.iter().take(MAX_LINES).filter_map(move |&line| {
            let points =
                self.points.entry(line).or_insert_with(|| raw.checked_positions(line).ok().map(Arc::from));
            Some((raw.line(line).id, points.clone()?))
        })
    }

    /// The stop lines that a rule gives a lanelet: each of `lines` that crosses it, or else the nearest.
    pub fn on(
        &mut self,
        lanelet: &Lanelet,
        kind: StopRule,
        element_id: i64,
        rule: &RawRule,
        lines: &[LineRef],
    ) -> Vec<StopLine> {
        let stop_line = |line_id, along, points| {
            let is_fallback = rule.tags.is_fallback && kind != StopRule::TrafficLight;
            StopLine { rule: kind, element_id, line_id, s: lanelet.s_at(along), is_fallback, along, points }
        };
        let mut drawn = Vec::new();
        for (id, points) in self.read(lines) {
            if let Some((miss, along)) = passing(lanelet, [points[0].xy(), points[points.len() - 1].xy()]) {
                drawn.push((miss, stop_line(Some(id), along, points)));
            }
        }
        drawn.sort_by(|a, b| a.0.total_cmp(&b.0));
        drawn.truncate(drawn.partition_point(|(miss, _)| *miss == 0.0).max(1));
        if drawn.is_empty() {
            let along = if lanelet.tags.turn == Turn::Untagged { lanelet.end() } else { Along::START };
            let corners = lanelet.corners()[usize::from(along > Along::START)];
            return vec![stop_line(None, along, corners.into())];
        }
        drawn.into_iter().map(|(_, line)| line).collect()
    }
}

/// By how many metres the segment between `ends` misses the lanelet's driving line, and where it passes.
fn passing(lanelet: &Lanelet, ends: [Point2; 2]) -> Option<(f64, Along)> {
    let crossing = lanelet.driving_line.array_windows().find_map(|[from, to]| {
        let share = polyline::intersection([from.position.xy(), to.position.xy()], ends)?;
        Some((0.0, from.along + share * (to.along - from.along)))
    });
    crossing.or_else(|| {
        let nearest =
            lanelet.nearest(nalgebra::center(&ends[0], &ends[1]), lanelet.center.pieces(), |_| true)?;
        Some((nearest.distance, nearest.along))
    })
}

/// Sorts one lanelet's lines by s. Where several signs mean the same line, the strictest stays. A sign
/// without a line of its own means the first that another sign has.
pub(super) fn put_in_order(lines: &mut Vec<StopLine>) {
    let drawn = lines.iter().filter(|line| line.is_sign() && line.line_id.is_some());
    if let Some(first) = drawn.min_by(|a, b| a.s.total_cmp(&b.s)).cloned() {
        for line in lines.iter_mut().filter(|line| line.is_sign() && line.line_id.is_none()) {
            *line = StopLine {
                rule: line.rule,
                element_id: line.element_id,
                is_fallback: line.is_fallback,
                ..first.clone()
            };
        }
    }
    lines.sort_by_key(|line| Reverse(line.rule));
    let mut kept: Vec<StopLine> = Vec::with_capacity(lines.len());
    for line in lines.drain(..) {
        if !(line.is_sign() && kept.iter().any(|stricter| (stricter.s - line.s).abs() <= SAME_LINE)) {
            kept.push(line);
        }
    }
    kept.sort_by(|a, b| a.s.total_cmp(&b.s).then(a.rule.cmp(&b.rule)));
    *lines = kept;
}

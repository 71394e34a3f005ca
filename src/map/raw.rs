//! What both readers produce: a map's elements, with references resolved and nothing derived.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::error::{MAX_LANELETS, MAX_POINTS, check_limit};
use super::lanelet::{CENTER_STEP, MAX_LENGTH};
use super::tags::{LaneletTags, LineTags};
use super::{MapError, Problem};
use crate::geometry::Point3;

#[derive(Default)]
pub(super) struct RawMap {
    /// In the map frame.
    pub points: Vec<Point3>,
    /// Indices into `points`; each line owns a range.
    pub line_points: Vec<u32>,
    pub lines: Vec<RawLine>,
    pub lanelets: Vec<RawLanelet>,
    /// The traffic lights by the id of their regulatory element, each with its stop line.
    pub signals: FxHashMap<i64, Option<LineRef>>,
    pub problems: Vec<Problem>,
}

pub(super) struct RawLine {
    pub id: i64,
    pub points: Range<usize>,
    pub tags: LineTags,
}

/// A line, read forwards or backwards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct LineRef {
    pub line: u32,
    pub inverted: bool,
}

impl LineRef {
    pub fn flipped(self) -> Self {
        Self { inverted: !self.inverted, ..self }
    }
}

#[derive(Clone, Default)]
pub(super) struct RawLanelet {
    pub id: i64,
    /// Left and right, both in driving direction.
    pub bounds: [LineRef; 2],
    /// The centre line, if the map's author drew one.
    pub center: Option<LineRef>,
    pub tags: LaneletTags,
    /// The ids of its regulatory elements.
    pub rules: SmallVec<[i64; 2]>,
}

impl RawMap {
    pub fn line(&self, line: LineRef) -> &RawLine {
        &self.lines[line.line as usize]
    }

    fn indices(&self, line: LineRef) -> &[u32] {
        &self.line_points[self.line(line).points.clone()]
    }

    /// Refuses a map that would grow past the limits, before any work is spent on it. A small file
    /// can ask for much: a long line costs centre points, and any number of lanelets may share it.
    pub fn check_size(&self) -> Result<(), MapError> {
        check_limit(self.lanelets.len(), MAX_LANELETS, "lanelets")?;
        let cost = |line: &RawLine| {
            let position = |index: u32| self.points[index as usize];
            let steps = self.line_points[line.points.clone()].windows(2);
            let length: f64 = steps.map(|pair| (position(pair[1]) - position(pair[0])).norm()).sum();
            // Each bound counts for half of the centre points. Too long a line is skipped later.
            line.points.len() + if length <= MAX_LENGTH { (length / CENTER_STEP / 2.0) as usize } else { 0 }
        };
        let costs: Vec<usize> = self.lines.iter().map(cost).collect();
        let of_lanelets = self.lanelets.iter().flat_map(|lanelet| {
            let stop_line = self.signal_of(lanelet).and_then(|(_, stop_line)| stop_line);
            lanelet
                .bounds
                .into_iter()
                .chain(lanelet.center)
                .chain(stop_line)
                .map(|line| costs[line.line as usize])
        });
        let of_fences =
            self.lines.iter().zip(&costs).filter(|(line, _)| line.tags.is_fence).map(|(_, cost)| *cost);
        check_limit(of_lanelets.chain(of_fences).sum(), MAX_POINTS, "bound and centre points")
    }

    /// The lanelet's traffic light with the lowest id, and its stop line.
    pub fn signal_of(&self, lanelet: &RawLanelet) -> Option<(i64, Option<LineRef>)> {
        lanelet.rules.iter().filter_map(|id| Some((*id, *self.signals.get(id)?))).min()
    }

    /// The line's positions without repeats.
    pub fn positions(&self, line: LineRef) -> Vec<Point3> {
        let mut positions: Vec<_> =
            self.indices(line).iter().map(|&index| self.points[index as usize]).collect();
        positions.dedup();
        if line.inverted {
            positions.reverse();
        }
        positions
    }

    /// The index of the line's first point. Lanelets join where they share points, not positions.
    pub fn first_point(&self, line: LineRef) -> Option<u32> {
        if line.inverted { self.indices(line).last() } else { self.indices(line).first() }.copied()
    }
}

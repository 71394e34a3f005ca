//! What both readers produce: a map's elements, with references resolved and nothing derived.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::geometry::{Point3, polyline};
use crate::map::MapError;
use crate::map::error::{MAX_LANELETS, MAX_POINTS, check_limit};
use crate::map::problem::{LaneletFlaw, Problems};
use crate::map::tags::{LaneletTags, LineTags, RuleTags, Sign};

/// The greatest step of a generated centre line. It is the simulator's; Autoware's is 5 m.
pub(crate) const CENTER_STEP: f64 = 2.0;

const MAX_LENGTH: f64 = 20_000.0;

/// Coordinates are within this of the origin, where an `f64` still resolves 0.1 micrometres.
pub(crate) const MAX_COORDINATE: f64 = 1e8;

#[derive(Default)]
pub(crate) struct RawMap {
    /// In the map frame.
    pub points: Vec<Point3>,
    /// Indices into `points`; each line owns a range.
    pub line_points: Vec<u32>,
    pub lines: Vec<RawLine>,
    pub lanelets: Vec<RawLanelet>,
    /// The regulatory elements by id.
    pub rules: FxHashMap<i64, RawRule>,
    /// The heights that points had as the map gave them, where those were replaced.
    pub drawn_heights: FxHashMap<u32, f64>,
    pub problems: Problems,
}

pub(crate) struct RawLine {
    pub id: i64,
    pub points: Range<usize>,
    pub tags: LineTags,
}

/// A line, read forwards or backwards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct LineRef {
    pub line: u32,
    pub inverted: bool,
}

impl LineRef {
    pub fn flipped(self) -> Self {
        Self { inverted: !self.inverted, ..self }
    }
}

#[derive(Clone, Default)]
pub(crate) struct RawLanelet {
    pub id: i64,
    /// Left and right, both in driving direction.
    pub bounds: [LineRef; 2],
    /// The centre line, if the map's author drew one.
    pub center: Option<LineRef>,
    pub tags: LaneletTags,
    /// The ids of its regulatory elements.
    pub rules: SmallVec<[i64; 2]>,
}

#[derive(Default)]
pub(crate) struct RawRule {
    pub tags: RuleTags,
    pub stop_lines: SmallVec<[LineRef; 1]>,
    /// The ids of the lines that it refers to, such as a group's lights.
    pub signs: SmallVec<[i64; 2]>,
    /// Whether the first of those is named `stop_sign`.
    pub is_named_stop_sign: bool,
    /// The ids of the lights that its bulbs belong to.
    pub lit: SmallVec<[i64; 2]>,
    /// The ids of the lanelets that have the right of way, and of those that yield.
    pub preceding: Vec<i64>,
    pub yielding: Vec<i64>,
}

/// What a member is to a regulatory element.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum RuleRole {
    StopLine,
    Sign,
    Bulbs,
    Precedes,
    Yields,
}

impl RuleRole {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "ref_line" => Some(Self::StopLine),
            "refers" => Some(Self::Sign),
            "light_bulbs" => Some(Self::Bulbs),
            "right_of_way" | "internal" => Some(Self::Precedes),
            "yield" | "entry" => Some(Self::Yields),
            _ => None,
        }
    }
}

impl RawRule {
    pub fn add_line(&mut self, role: RuleRole, line: LineRef, RawLine { id, tags, .. }: &RawLine) {
        match role {
            RuleRole::StopLine => self.stop_lines.push(line),
            RuleRole::Bulbs => self.lit.extend(tags.light_id),
            RuleRole::Sign => {
                self.is_named_stop_sign |= self.signs.is_empty() && tags.is_named_stop_sign;
                self.signs.push(*id);
                if tags.sign != Sign::Other {
                    self.tags.sign = tags.sign;
                }
            }
            _ => {}
        }
    }

    pub fn add_lanelet(&mut self, role: RuleRole, id: i64) {
        match role {
            RuleRole::Precedes => self.preceding.push(id),
            RuleRole::Yields => self.yielding.push(id),
            _ => {}
        }
    }
}

impl RawMap {
    pub fn line(&self, line: LineRef) -> &RawLine {
        &self.lines[line.line as usize]
    }

    pub fn indices(&self, line: LineRef) -> &[u32] {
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
        let lines = self.lanelets.iter().flat_map(|lanelet| lanelet.bounds.into_iter().chain(lanelet.center));
        let of_lanelets = lines.map(|line| costs[line.line as usize]);
        let barriers = self.lines.iter().zip(&costs).filter(|(line, _)| line.tags.barrier().is_some());
        check_limit(
            of_lanelets.chain(barriers.map(|(_, cost)| *cost)).sum(),
            MAX_POINTS,
            "bound and centre points",
        )
    }

    /// The line's positions, or what is wrong with it.
    pub fn checked_positions(&self, line: LineRef) -> Result<Vec<Point3>, LaneletFlaw> {
        let way = self.line(line).id;
        let points = self.positions(line);
        if !points.iter().flat_map(|point| point.iter()).all(|value| value.abs() <= MAX_COORDINATE) {
            Err(LaneletFlaw::OutOfRange { way, limit: MAX_COORDINATE })
        } else if points.len() < 2 {
            Err(LaneletFlaw::TooFewPoints { way })
        } else if polyline::length_3d(&points) > MAX_LENGTH {
            Err(LaneletFlaw::TooLong { way, limit: MAX_LENGTH })
        } else {
            Ok(points)
        }
    }

    /// The positions of a lanelet's bounds. One of them may be a single point, which then comes twice.
    pub fn checked_bounds(&self, lanelet: &RawLanelet) -> Result<[Vec<Point3>; 2], LaneletFlaw> {
        let as_a_point = |line: LineRef, flaw| match self.positions(line)[..] {
            [point] => Ok(vec![point; 2]),
            _ => Err(flaw),
        };
        match lanelet.bounds.map(|bound| self.checked_positions(bound)) {
            [Err(flaw @ LaneletFlaw::TooFewPoints { .. }), Ok(right)] => {
                Ok([as_a_point(lanelet.bounds[0], flaw)?, right])
            }
            [Ok(left), Err(flaw @ LaneletFlaw::TooFewPoints { .. })] => {
                Ok([left, as_a_point(lanelet.bounds[1], flaw)?])
            }
            [left, right] => Ok([left?, right?]),
        }
    }

    pub fn has_filled_in_heights(&self, line: LineRef) -> bool {
        !self.drawn_heights.is_empty()
            && self.indices(line).iter().any(|index| self.drawn_heights.contains_key(index))
    }

    /// The line's positions with the heights that the map gave them. There are at least two.
    pub fn positions_as_drawn(&self, line: LineRef) -> Vec<Point3> {
        let drawn = |index: &u32| {
            let point = self.points[*index as usize];
            Point3::new(point.x, point.y, self.drawn_heights.get(index).copied().unwrap_or(point.z))
        };
        let mut positions: Vec<_> = self.indices(line).iter().map(drawn).collect();
        positions.extend_from_within(..usize::from(positions.len() == 1));
        if line.inverted {
            positions.reverse();
        }
        positions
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

//! What the regulatory elements ask of traffic on each lanelet.

pub(super) mod barriers;
pub(super) mod conflicts;

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::read::raw::{LineRef, RawLanelet, RawMap, RawRule};
use super::tags::{RuleKind, Sign, Turn};
use super::{Along, Lane, Lanelet, LaneletId, LaneletIndex, LaneletMap};
use crate::geometry::polyline;
use conflicts::{Conflict, ConflictKind, Priority};

/// No lanelet is named by more rules, and no rule has more lines. They bound the work.
const MAX_RULES: usize = 32;
const MAX_LINES: usize = 16;

/// A rule on an arm holds for the lanelets that begin within this many metres of the arm's end.
const JUNCTION_LENGTH: f64 = 20.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Rules {
    pub signal: Option<Signal>,
    pub halt: Option<Halt>,
    conflicts: Range<u32>,
}

/// The traffic light that rules a lanelet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Signal {
    /// The id of the regulatory element, which Autoware uses as the group id.
    pub group: i64,
    /// 2D metres from the lanelet's start to the stop line; negative if that lies before it.
    pub stop: Along,
}

/// The strictest comes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum HaltKind {
    GiveWay,
    AllWayStop,
    StopSign,
}

/// A line at which traffic stops, or waits for a gap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Halt {
    pub kind: HaltKind,
    /// As [`Signal::stop`].
    pub at: Along,
    /// Whether it holds only while the lights are out.
    pub is_fallback: bool,
}

/// For each lanelet, the right-of-way rules that name it, with its part in each.
type Parts = FxHashMap<LaneletIndex, SmallVec<[(i64, Priority); 2]>>;

impl LaneletMap {
    pub(crate) fn rules(&self, index: LaneletIndex) -> &Rules {
        &self.rules[index.0 as usize]
    }

    /// In the order in which the lanelet meets them.
    pub(crate) fn conflicts(&self, index: LaneletIndex) -> &[Conflict] {
        let range = &self.rules(index).conflicts;
        &self.conflicts[range.start as usize..range.end as usize]
    }

    /// The regulatory elements that refer to the traffic light drawn as this line.
    pub(crate) fn groups_of_light(&self, line: i64) -> impl Iterator<Item = i64> {
        let from = &self.lights[self.lights.partition_point(|light| light.0 < line)..];
        from.iter().take_while(move |light| light.0 == line).take(MAX_RULES).map(|light| light.1)
    }

    /// `sources` matches the lanelets.
    pub(super) fn apply_rules(&mut self, sources: &[RawLanelet], raw: &RawMap) {
        let groups = raw.rules.iter().filter(|(_, rule)| rule.tags.kind == RuleKind::TrafficLight);
        self.lights = groups.flat_map(|(&id, rule)| rule.signs.iter().map(move |&line| (line, id))).collect();
        self.lights.sort_unstable();
        self.conflicts = self.find_conflicts();
        self.rules = vec![Rules::default(); self.lanelets.len()];
        let mut start = 0;
        for of_lanelet in self.conflicts.chunk_by(|a, b| a.own == b.own) {
            let end = start + of_lanelet.len() as u32;
            self.rules[of_lanelet[0].own.0 as usize].conflicts = std::mem::replace(&mut start, end)..end;
        }
        for (index, source) in sources.iter().enumerate() {
            let mut ids = source.rules.clone();
            ids.sort_unstable();
            for (id, rule) in ids.into_iter().filter_map(|id| Some((id, raw.rules.get(&id)?))).take(MAX_RULES)
            {
                self.apply_own_rule(index, id, rule, raw);
            }
        }
        let mut shared: Vec<_> = raw.rules.iter().filter(|(_, rule)| !rule.tags.is_dynamic).collect();
        shared.sort_unstable_by_key(|(id, _)| **id);
        let mut parts = Parts::default();
        for (&id, rule) in shared {
            self.apply_shared_rule(id, rule, raw, &mut parts);
        }
        if !parts.is_empty() || self.rules.iter().any(|rules| rules.halt.is_some()) {
            self.settle_priorities(&parts, raw);
        }
    }

    /// A rule that holds for the lanelets that refer to it.
    fn apply_own_rule(&mut self, index: usize, id: i64, rule: &RawRule, raw: &RawMap) {
        let lanelet = &mut self.lanelets[index];
        let rules = &mut self.rules[index];
        let mut halt = |kind| {
            rules.add(Halt {
                kind,
                at: line_on(lanelet, &rule.stop_lines, raw),
                is_fallback: rule.tags.is_fallback,
            })
        };
        match (rule.tags.kind, rule.tags.sign) {
            (RuleKind::TrafficLight, _) => {
                rules.signal.get_or_insert_with(|| Signal {
                    group: id,
                    stop: line_on(lanelet, &rule.stop_lines, raw),
                });
            }
            _ if rule.tags.is_dynamic => {}
            (RuleKind::TrafficSign, Sign::Stop) => halt(HaltKind::StopSign),
            (RuleKind::TrafficSign, Sign::GiveWay) => halt(HaltKind::GiveWay),
            (RuleKind::SpeedLimit, Sign::Limit(speed)) => lanelet.tags.speed_limit = Some(speed),
            _ => {}
        }
    }

    /// A rule that names its lanelets.
    fn apply_shared_rule(&mut self, id: i64, rule: &RawRule, raw: &RawMap, parts: &mut Parts) {
        let kind = match (rule.tags.kind, rule.tags.sign) {
            (RuleKind::AllWayStop, _) => HaltKind::AllWayStop,
            (RuleKind::RightOfWay, Sign::Stop) => HaltKind::StopSign,
            (RuleKind::RightOfWay, _) => HaltKind::GiveWay,
            _ => return,
        };
        let yielding = rule.yielding.iter().map(|id| (id, Priority::Yields)).enumerate();
        for (order, (&lanelet, part)) in
            yielding.chain(rule.preceding.iter().map(|id| (id, Priority::Precedes)).enumerate())
        {
            let Some(index) = self.find(LaneletId(lanelet)) else { continue };
            let known = parts.entry(index).or_default();
            if known.len() == MAX_RULES {
                continue;
            }
            known.push((id, part));
            let has_one_each = kind == HaltKind::AllWayStop && rule.stop_lines.len() == rule.yielding.len();
            let lanelet = &self[index];
            // Within a junction and without a line, it waits where it meets the others.
            let has_line =
                kind != HaltKind::GiveWay || !rule.stop_lines.is_empty() || self.conflicts(index).is_empty();
            if part == Priority::Yields && has_line {
                let at = line_on(
                    lanelet,
                    if has_one_each { &rule.stop_lines[order..=order] } else { &rule.stop_lines },
                    raw,
                );
                self.rules[index.0 as usize].add(Halt { kind, at, is_fallback: rule.tags.is_fallback });
            }
        }
    }

    fn settle_priorities(&mut self, parts: &Parts, raw: &RawMap) {
        let mut conflicts = std::mem::take(&mut self.conflicts);
        for conflict in conflicts.iter_mut().filter(|conflict| conflict.kind != ConflictKind::Crosswalk) {
            let arms = [conflict.own, conflict.other].map(|index| self.arm(index));
            let parts_of = |which: usize| arms[which].iter().filter_map(|index| parts.get(index)).flatten();
            let yields = |which: usize| {
                let is_met = |rule: i64| parts_of(1 - which).any(|part| *part == (rule, Priority::Precedes));
                let rule = parts_of(which).find(|(rule, part)| *part == Priority::Yields && is_met(*rule));
                rule.map(|(rule, _)| raw.rules[rule].tags.is_fallback)
            };
            let halts = |which: usize| {
                arms[which].iter().find_map(|&index| self.rules(index).halt).map(|halt| halt.is_fallback)
            };
            let mut verdicts = [yields(0), yields(1)];
            if verdicts == [None; 2] {
                verdicts = [halts(0), halts(1)];
            }
            (conflict.priority, conflict.is_fallback) = match verdicts {
                [Some(is_fallback), None] => (Priority::Yields, is_fallback),
                [None, Some(is_fallback)] => (Priority::Precedes, is_fallback),
                _ => (Priority::Open, false),
            };
        }
        self.conflicts = conflicts;
    }

    /// The lanelet, and those just before it for as long as only one leads there.
    fn arm(&self, index: LaneletIndex) -> SmallVec<[LaneletIndex; 4]> {
        let mut arm = SmallVec::from_elem(index, 1);
        let mut lane = Lane::forward(index);
        let mut metres = 0.0;
        while let [before] = self.links(lane).predecessors[..]
            && metres < JUNCTION_LENGTH
            && arm.len() < arm.inline_size()
        {
            lane = before.lane;
            metres += self[lane.lanelet()].length_2d();
            arm.push(lane.lanelet());
        }
        arm
    }
}

impl Rules {
    fn add(&mut self, halt: Halt) {
        if self.halt.is_none_or(|known| known.kind < halt.kind) {
            self.halt = Some(halt);
        }
    }
}

/// 2D metres from the lanelet's start to the nearest of a rule's lines. Without one, traffic stops
/// at the end of the lanelet, or at its start if it lies within the junction.
fn line_on(lanelet: &Lanelet, lines: &[LineRef], raw: &RawMap) -> Along {
    let passing = |line: &LineRef| {
        let indices = raw.indices(*line);
        let ends = [indices.first()?, indices.last()?].map(|&index| raw.points[index as usize].xy());
        let meeting = lanelet.driving_line.windows(2).find_map(|pair| {
            let segment = [pair[0].position.xy(), pair[1].position.xy()];
            polyline::intersection(segment, ends)
                .map(|share| (0.0, pair[0].along + share * (pair[1].along - pair[0].along)))
        });
        let abreast = || {
            let nearest =
                lanelet.nearest(nalgebra::center(&ends[0], &ends[1]), lanelet.center.pieces(), |_| true)?;
            Some((nearest.distance, nearest.along))
        };
        meeting.or_else(abreast).filter(|(_, along)| along.0.is_finite())
    };
    let nearest = lines.iter().take(MAX_LINES).filter_map(passing).min_by(|a, b| a.0.total_cmp(&b.0));
    let usual = if lanelet.tags.turn == Turn::Untagged { lanelet.end() } else { Along::START };
    nearest.map_or(usual, |(_, along)| along)
}

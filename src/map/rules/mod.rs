//! What the regulatory elements ask of traffic on each lanelet.

pub(super) mod barriers;
pub(super) mod conflicts;
pub(super) mod elements;
pub(super) mod overlaps;
pub(super) mod stop_lines;

use std::ops::Range;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::read::raw::{RawLanelet, RawMap, RawRule};
use super::tags::{RuleKind, Sign};
use super::{Lane, LaneletId, LaneletIndex, LaneletMap};
use conflicts::{Conflict, ConflictKind, Priority};
use elements::Element;
use overlaps::Overlap;
use stop_lines::{LineReader, StopLine, StopRule};

/// No lanelet is named by more rules. It bounds the work.
const MAX_RULES: usize = 32;

/// A rule on an arm holds for the lanelets that begin within this many metres of the arm's end.
const JUNCTION_LENGTH: f64 = 20.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Rules {
    /// In order of s.
    stop_lines: Vec<StopLine>,
    conflicts: Range<u32>,
    /// The ids of the regulatory elements that it refers to, and of those that make it give way.
    cited: Box<[i64]>,
    yields_by: Box<[i64]>,
    /// Few lanelets are ever asked about, so these are found at the first question.
    overlaps: OnceLock<Box<[Overlap]>>,
}

/// For each lanelet, the right-of-way rules that name it, with its part in each.
type Parts = FxHashMap<LaneletIndex, SmallVec<[(i64, Priority); 2]>>;

impl LaneletMap {
    /// The lines at which traffic on a lanelet may have to stop, in order of s.
    pub(crate) fn stop_lines(&self, index: LaneletIndex) -> &[StopLine] {
        &self.rules[index.0 as usize].stop_lines
    }

    /// The stop lines of a lanelet that belong to a sign or a right of way, and not to a light.
    pub(crate) fn signs(&self, index: LaneletIndex) -> impl Iterator<Item = &StopLine> {
        self.stop_lines(index).iter().filter(|line| line.is_sign())
    }

    /// The group id of a lanelet's first traffic light.
    pub(crate) fn traffic_light(&self, index: LaneletIndex) -> Option<i64> {
        self.stop_lines(index).iter().find(|line| !line.is_sign()).map(|line| line.element_id)
    }

    /// The regulatory elements that a lanelet refers to.
    pub(crate) fn cited_elements(&self, index: LaneletIndex) -> impl Iterator<Item = &Element> {
        self.rules[index.0 as usize].cited.iter().filter_map(|id| self.elements.get(id))
    }

    /// The regulatory elements that name a lanelet as one that gives way, whether it refers to them or not.
    pub(crate) fn elements_yielded_to(&self, index: LaneletIndex) -> impl Iterator<Item = &Element> {
        self.rules[index.0 as usize].yields_by.iter().filter_map(|id| self.elements.get(id))
    }

    /// In the order in which the lanelet meets them.
    pub(crate) fn conflicts(&self, index: LaneletIndex) -> &[Conflict] {
        let range = &self.rules[index.0 as usize].conflicts;
        &self.conflicts[range.start as usize..range.end as usize]
    }

    /// The regulatory elements that refer to the traffic light drawn as this line.
    pub(crate) fn groups_of_light(&self, line: i64) -> impl Iterator<Item = i64> {
        let from = &self.lights[self.lights.partition_point(|light| light.0 < line)..];
        from.iter().take_while(move |light| light.0 == line).take(MAX_RULES).map(|light| light.1)
    }

    /// The lanelets that a traffic light governs, each with the light's line on it.
    pub(crate) fn lines_of_group(&self, group: i64) -> impl Iterator<Item = (LaneletIndex, &StopLine)> {
        let from = &self.governed[self.governed.partition_point(|entry| entry.0 < group)..];
        from.iter().take_while(move |entry| entry.0 == group).flat_map(move |&(_, index)| {
            self.stop_lines(index)
                .iter()
                .filter(move |line| line.element_id == group)
                .map(move |line| (index, line))
        })
    }

    /// Whether a regulatory element of this id is a traffic light.
    pub(crate) fn has_signal_group(&self, id: i64) -> bool {
        self.signal_groups.binary_search(&id).is_ok()
    }

    /// `sources` matches the lanelets.
    pub(super) fn apply_rules(&mut self, sources: &[RawLanelet], raw: &RawMap) {
        let groups = raw.rules.iter().filter(|(_, rule)| rule.tags.kind == RuleKind::TrafficLight);
        self.signal_groups = groups.clone().map(|(&id, _)| id).collect();
        self.signal_groups.sort_unstable();
        self.lights = groups.flat_map(|(&id, rule)| rule.signs.iter().map(move |&line| (line, id))).collect();
        self.lights.sort_unstable();
        self.conflicts = self.find_conflicts();
        self.rules = vec![Rules::default(); self.lanelets.len()];
        let mut start = 0;
        for of_lanelet in self.conflicts.chunk_by(|a, b| a.own == b.own) {
            let end = start + of_lanelet.len() as u32;
            self.rules[of_lanelet[0].own.0 as usize].conflicts = std::mem::replace(&mut start, end)..end;
        }
        let mut lines = LineReader::new(raw);
        self.elements =
            raw.rules.iter().map(|(&id, rule)| (id, Element::new(id, rule, &mut lines))).collect();
        for (index, source) in sources.iter().enumerate() {
            let mut ids = source.rules.clone();
            ids.sort_unstable();
            self.rules[index].cited =
                ids.iter().copied().filter(|id| raw.rules.contains_key(id)).take(MAX_RULES).collect();
            for (id, rule) in ids.into_iter().filter_map(|id| Some((id, raw.rules.get(&id)?))).take(MAX_RULES)
            {
                self.apply_own_rule(index, id, rule, &mut lines);
            }
        }
        let mut shared: Vec<_> = raw.rules.iter().filter(|(_, rule)| !rule.tags.is_dynamic).collect();
        shared.sort_unstable_by_key(|(id, _)| **id);
        let mut parts = Parts::default();
        for (&id, rule) in shared {
            self.apply_shared_rule(id, rule, &mut lines, &mut parts);
        }
        for (index, parts) in &parts {
            let yielding = parts.iter().filter(|(_, part)| *part == Priority::Yields);
            self.rules[index.0 as usize].yields_by = yielding.map(|(id, _)| *id).collect();
        }
        self.rules.iter_mut().for_each(|rules| stop_lines::put_in_order(&mut rules.stop_lines));
        let lights_of = |index| {
            self.stop_lines(index)
                .iter()
                .filter(|line| !line.is_sign())
                .map(move |line| (line.element_id, index))
        };
        self.governed = self.lanelets().flat_map(|(index, _)| lights_of(index)).collect();
        self.governed.sort_unstable();
        self.governed.dedup();
        if !parts.is_empty() || self.rules.iter().any(|rules| rules.stop_lines.iter().any(StopLine::is_sign))
        {
            self.settle_priorities(&parts, raw);
        }
    }

    /// A rule that holds for the lanelets that refer to it.
    fn apply_own_rule(&mut self, index: usize, id: i64, rule: &RawRule, lines: &mut LineReader) {
        let lanelet = &mut self.lanelets[index];
        if rule.tags.is_dynamic && rule.tags.kind != RuleKind::TrafficLight {
            return;
        }
        let kind = match (rule.tags.kind, rule.tags.sign) {
            (RuleKind::TrafficLight, _) => StopRule::TrafficLight,
            (RuleKind::TrafficSign, Sign::Stop) => StopRule::StopSign,
            (RuleKind::TrafficSign, Sign::GiveWay) => StopRule::GiveWay,
            (RuleKind::SpeedLimit, Sign::Limit(speed)) => return lanelet.tags.speed_limit = Some(speed),
            _ => return,
        };
        self.rules[index].stop_lines.extend(lines.on(lanelet, kind, id, rule, &rule.stop_lines));
    }

    /// A rule that names its lanelets.
    fn apply_shared_rule(&mut self, id: i64, rule: &RawRule, lines: &mut LineReader, parts: &mut Parts) {
        let kind = match (rule.tags.kind, rule.tags.sign) {
            (RuleKind::AllWayStop, _) => StopRule::AllWayStop,
            (RuleKind::RightOfWay, Sign::Stop) => StopRule::StopSign,
            (RuleKind::RightOfWay | RuleKind::Roundabout, _) => StopRule::GiveWay,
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
            let has_one_each = kind == StopRule::AllWayStop && rule.stop_lines.len() == rule.yielding.len();
            let lanelet = &self[index];
            // Within a junction and without a line, it waits where it meets the others.
            let has_line =
                kind != StopRule::GiveWay || !rule.stop_lines.is_empty() || self.conflicts(index).is_empty();
            if part == Priority::Yields && has_line {
                let own = if has_one_each { &rule.stop_lines[order..=order] } else { &rule.stop_lines };
                let found = lines.on(lanelet, kind, id, rule, own);
                self.rules[index.0 as usize].stop_lines.extend(found);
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
                arms[which]
                    .iter()
                    .find_map(|&index| self.signs(index).max_by_key(|line| line.rule))
                    .map(|line| line.is_fallback)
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

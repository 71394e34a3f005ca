//! The regulatory elements as the map gives them, for the queries that name their members.

use std::sync::Arc;

use super::stop_lines::LineReader;
use crate::geometry::Point3;
use crate::map::LaneletId;
use crate::map::read::raw::RawRule;
use crate::map::tags::RuleKind;

#[derive(Debug)]
pub(crate) struct Element {
    pub id: i64,
    pub kind: RuleKind,
    /// Whether the simulator takes it for a stop sign.
    pub is_named_stop_sign: bool,
    /// Its stop lines, each with its id.
    pub lines: Vec<(i64, Arc<[Point3]>)>,
    /// The lanelets that have the right of way.
    pub preceding: Vec<LaneletId>,
    /// The ids of the signs or lights that it refers to, and of the lights that its bulbs name.
    pub signs: Vec<i64>,
    pub lit: Vec<i64>,
}

impl Element {
    pub(super) fn new(id: i64, rule: &RawRule, lines: &mut LineReader) -> Self {
        Self {
            id,
            kind: rule.tags.kind,
            is_named_stop_sign: rule.tags.kind == RuleKind::TrafficSign && rule.is_named_stop_sign,
            lines: lines.read(&rule.stop_lines).collect(),
            preceding: rule.preceding.iter().copied().map(LaneletId).collect(),
            signs: rule.signs.to_vec(),
            lit: rule.lit.to_vec(),
        }
    }
}

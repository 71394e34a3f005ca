//! The map: its readers, and the immutable model that is built once when it arrives.

mod build;
mod error;
mod graph;
mod index;
mod lanelet;
mod participants;
mod problem;
mod projection;
mod read;
mod rules;
mod tags;
mod view;

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

pub use error::MapError;
pub(crate) use graph::branch_shape::BranchShape;
pub(crate) use graph::routing::{Found, LANE_CHANGE_COST, Move, Request, Routing};
pub(crate) use graph::{DeadEnd, Lane, Link, Links, Neighbor, Relation};
pub use lanelet::LaneletId;
pub(crate) use lanelet::along::Along;
pub(crate) use lanelet::nearest_point::NearestPoint;
pub use lanelet::pose::LaneletPose;
pub(crate) use lanelet::{Lanelet, LaneletIndex};
pub(crate) use participants::Participants;
pub use problem::Problem;
pub use projection::Projection;
pub(crate) use read::Payload;
pub(crate) use read::raw::MAX_COORDINATE;
pub(crate) use rules::conflicts::{Conflict, ConflictKind, Priority};
pub use rules::stop_lines::{StopLine, StopRule};
pub(crate) use tags::{RuleKind, Side, Subtype, Turn};
pub use view::{Adjacent, Crosswalk, LaneletView};

use crate::geometry::Point3;
use index::SpatialIndex;
use rules::Rules;
use rules::barriers::Barriers;
use rules::elements::Element;

/// Lanes whose heights differ by more than this many metres pass over each other. A judgement.
pub(crate) const HEADROOM: f64 = 2.5;

/// The slope of the steepest public streets.
pub(crate) const STEEPEST_ROAD: f64 = 0.35;

/// A Lanelet2 map, ready to match against.
#[derive(Debug)]
pub struct LaneletMap {
    lanelets: Vec<Lanelet>,
    links: Vec<Links>,
    index: SpatialIndex,
    /// One for each lanelet.
    rules: Vec<Rules>,
    conflicts: Vec<Conflict>,
    /// The regulatory elements by id.
    elements: FxHashMap<i64, Element>,
    routing: OnceLock<Routing>,
    /// The id of each traffic light's own line with that of its group, ascending.
    lights: Vec<(i64, i64)>,
    /// The ids of those groups, ascending.
    signal_groups: Vec<i64>,
    /// Each group with each lanelet that it governs, sorted.
    governed: Vec<(i64, LaneletIndex)>,
    barriers: Barriers,
    /// Whether all lanelets are at one height.
    is_flat: bool,
    projection: String,
    problems: Vec<Problem>,
}

impl LaneletMap {
    /// The ids of all lanelets, ascending.
    pub fn lanelet_ids(&self) -> impl ExactSizeIterator<Item = LaneletId> {
        self.lanelets.iter().map(|lanelet| lanelet.id)
    }

    /// What was skipped or looked wrong while loading.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// The projection in words, with the reason for its choice.
    pub(crate) fn projection(&self) -> &str {
        &self.projection
    }

    pub(crate) fn lanelets(&self) -> impl ExactSizeIterator<Item = (LaneletIndex, &Lanelet)> {
        self.lanelets.iter().enumerate().map(|(index, lanelet)| (LaneletIndex(index as u32), lanelet))
    }

    pub(crate) fn find(&self, id: LaneletId) -> Option<LaneletIndex> {
        self.lanelets
            .binary_search_by_key(&id, |lanelet| lanelet.id)
            .ok()
            .map(|index| LaneletIndex(index as u32))
    }

    pub(crate) fn links(&self, lane: Lane) -> &Links {
        &self.links[lane.index()]
    }

    /// The lowest and highest corner of the box around all lanelets.
    pub(crate) fn extent(&self) -> [Point3; 2] {
        let corners = self.lanelets.iter().flat_map(|lanelet| &lanelet.outline);
        corners
            .fold([self.lanelets[0].outline[0]; 2], |[low, high], corner| [low.inf(corner), high.sup(corner)])
    }

    pub(crate) fn is_flat(&self) -> bool {
        self.is_flat
    }

    pub(crate) fn barriers(&self) -> &Barriers {
        &self.barriers
    }
}

impl std::ops::Index<LaneletIndex> for LaneletMap {
    type Output = Lanelet;

    #[inline]
    fn index(&self, index: LaneletIndex) -> &Lanelet {
        &self.lanelets[index.0 as usize]
    }
}

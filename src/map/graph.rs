//! How the lanelets that vehicles may use are joined.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::raw::{LineRef, RawLanelet, RawMap};
use super::tags::{Side, Turn};
use super::{BranchShape, Lanelet, LaneletIndex, LaneletMap, Problem};
use crate::geometry::turn_between;

/// No junction has this many lanes leaving one lane. It keeps the graph linear in the map's size.
const MAX_BRANCHES: usize = 32;

/// Branches whose change of heading differs by less than about this are equally straight.
const STRAIGHTNESS_STEP: f64 = 0.05;

/// A lanelet with a direction of travel. Only a two-way lanelet has links in reverse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lane(u32);

impl Lane {
    pub fn forward(lanelet: LaneletIndex) -> Self {
        Self(lanelet.0 << 1)
    }

    pub fn reversed_if(self, reverse: bool) -> Self {
        Self(self.0 ^ u32::from(reverse))
    }

    pub fn lanelet(self) -> LaneletIndex {
        LaneletIndex(self.0 >> 1)
    }

    pub fn is_reversed(self) -> bool {
        self.0 & 1 == 1
    }

    /// A number below twice the number of lanelets.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A lane that runs the same way on the other side of a shared bound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Neighbor {
    pub lane: Lane,
    /// Whether the marking allows a change into it.
    pub is_open: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Links {
    /// Both lists are in order of preference: straight on first, then by id.
    pub successors: SmallVec<[Lane; 4]>,
    pub predecessors: SmallVec<[Lane; 4]>,
    neighbors: [Option<Neighbor>; 2],
    /// That of a straight, unless the lane is a branch of a fork.
    pub shape: BranchShape,
}

impl Links {
    pub fn neighbor(&self, side: Side) -> Option<Neighbor> {
        self.neighbors[side as usize]
    }
}

/// How a vehicle can get from one lanelet to another between two frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Relation {
    /// By staying in its lane.
    Along,
    /// By a lane change.
    Beside,
    Unrelated,
}

impl LaneletMap {
    /// The lanes that follow. Against a one-way lane, they are those that lead into it.
    #[inline]
    pub(crate) fn onward(&self, lane: Lane) -> impl Iterator<Item = Lane> {
        let is_against = lane.is_reversed() && !self.lanelet(lane.lanelet()).tags.two_way;
        let lanes = if is_against {
            &self.links(lane.reversed_if(true)).predecessors
        } else {
            &self.links(lane).successors
        };
        lanes.iter().map(move |next| next.reversed_if(is_against))
    }

    /// Whether `lane` comes right after the lanelet, or after one more.
    pub(crate) fn follows(&self, from: LaneletIndex, lane: Lane) -> bool {
        let before = |lane: Lane| self.links(lane).predecessors.iter().copied();
        before(lane)
            .any(|first| first.lanelet() == from || before(first).any(|second| second.lanelet() == from))
    }

    pub(crate) fn relation(&self, from: LaneletIndex, to: LaneletIndex) -> Relation {
        if from == to {
            return Relation::Along;
        }
        let is_target = |lane: &Lane| lane.lanelet() == to;
        let is_beside =
            |lane: Lane| self.links(lane).neighbors.iter().flatten().any(|next| is_target(&next.lane));
        // A short lanelet can be passed within one frame.
        let leads_there = |next: &Lane| is_target(next) || self.links(*next).successors.iter().any(is_target);
        let mut relation = Relation::Unrelated;
        for lane in [false, true].map(|reverse| Lane::forward(from).reversed_if(reverse)) {
            let links = self.links(lane);
            if links.successors.iter().any(leads_there) || links.predecessors.iter().any(is_target) {
                return Relation::Along;
            }
            if is_beside(lane) || links.successors.iter().any(|&next| is_beside(next)) {
                relation = Relation::Beside;
            }
        }
        relation
    }
}

/// The links of every lane, by [`Lane::index`]. `sources` matches `lanelets`.
pub(super) fn link(
    lanelets: &[Lanelet],
    sources: &[RawLanelet],
    map: &RawMap,
    problems: &mut Vec<Problem>,
) -> Vec<Links> {
    let lanes = || {
        let drivable = lanelets.iter().zip(0..).filter(|(lanelet, _)| lanelet.is_drivable);
        drivable.flat_map(|(lanelet, index)| {
            let forward = Lane::forward(LaneletIndex(index));
            [Some(forward), lanelet.tags.two_way.then(|| forward.reversed_if(true))].into_iter().flatten()
        })
    };
    let bounds = |lane: Lane| {
        let [left, right] = sources[lane.lanelet().0 as usize].bounds;
        if lane.is_reversed() { [right.flipped(), left.flipped()] } else { [left, right] }
    };

    let mut by_start: FxHashMap<_, SmallVec<[Lane; 4]>> = FxHashMap::default();
    let mut by_bound: [FxHashMap<LineRef, Lane>; 2] = Default::default();
    for lane in lanes() {
        let starting = by_start.entry(bounds(lane).map(|bound| map.first_point(bound))).or_default();
        if starting.len() < MAX_BRANCHES {
            starting.push(lane);
        } else {
            let text =
                format!("not linked to its predecessors, because {MAX_BRANCHES} other lanelets start there");
            problems.push(Problem::of("lanelet", lanelets[lane.lanelet().0 as usize].id.0, text));
        }
        for (lanes, bound) in by_bound.iter_mut().zip(bounds(lane)) {
            lanes.entry(bound).or_insert(lane);
        }
    }

    let mut links = vec![Links::default(); 2 * lanelets.len()];
    for lane in lanes() {
        let end = bounds(lane).map(|bound| map.first_point(bound.flipped()));
        // Where a two-way lanelet ends in a point, it would otherwise follow itself.
        for &next in by_start.get(&end).into_iter().flatten().filter(|&&next| next != lane.reversed_if(true))
        {
            links[lane.index()].successors.push(next);
            links[next.index()].predecessors.push(lane);
        }
        links[lane.index()].neighbors = Side::BOTH.map(|side| {
            let bound = bounds(lane)[side as usize];
            let other = *by_bound[side.opposite() as usize]
                .get(&bound)
                .filter(|other| other.lanelet() != lane.lanelet())?;
            let towards = if bound.inverted { side.opposite() } else { side };
            Some(Neighbor { lane: other, is_open: map.line(bound).tags.may_cross_towards(towards) })
        });
    }

    let preference = |lane: &Lane| {
        let lanelet = &lanelets[lane.lanelet().0 as usize];
        let turn = turn_between(
            lanelet.stations[0].direction(),
            lanelet.stations[lanelet.stations.len() - 1].direction(),
        );
        (lanelet.tags.turn.min(Turn::Left), (turn.abs() / STRAIGHTNESS_STEP).round() as u32, *lane)
    };
    for links in &mut links {
        links.successors.sort_by_key(preference);
        links.predecessors.sort_by_key(preference);
    }
    links
}

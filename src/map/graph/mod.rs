//! How lanelets are joined, for each kind of road user.

pub(super) mod branch_shape;
mod inferred_links;
pub(super) mod routing;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::problem::Problems;
use super::read::raw::{LineRef, RawLanelet, RawMap};
use super::tags::{Side, Turn};
use super::{Along, BranchShape, Lanelet, LaneletIndex, LaneletMap, Participants};
use crate::geometry::turn_between;

/// No junction has this many lanes leaving one lane. It keeps the graph linear in the map's size.
const MAX_BRANCHES: usize = 32;

/// Branches whose change of heading differs by less than about this are equally straight.
const STRAIGHTNESS_STEP: f64 = 0.05;

/// A lanelet with a direction of travel. It has links in reverse for those who may travel it so.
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

/// The way from one lane into the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Link {
    pub lane: Lane,
    /// Those who may take it.
    pub users: Participants,
    /// Whether it is read from the lanes' places, and not from nodes or a line that they share. Traffic
    /// takes such a link; lane coordinates do not.
    pub is_inferred: bool,
}

/// A lane alongside that runs the same way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Neighbor {
    pub link: Link,
    /// Whether the marking allows a change into it.
    pub is_open: bool,
}

/// What lies beyond a lane that nothing follows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum DeadEnd {
    /// The edge of the map, where the road may well go on.
    #[default]
    Open,
    /// After this many metres, a lane that lies across the way.
    Barred(f32),
    /// The lane on that side goes on.
    Drop(Side),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Links {
    /// Both lists are in order of preference: straight on first, then by id.
    pub successors: SmallVec<[Link; 3]>,
    pub predecessors: SmallVec<[Link; 3]>,
    pub neighbors: [Option<Neighbor>; 2],
    /// That of a straight, unless the lane is a branch of a fork.
    pub shape: BranchShape,
    /// Metres by which the lanes that follow begin before this one ends. A gap makes it negative.
    pub overlap: f32,
    pub dead_end: DeadEnd,
}

impl Link {
    pub fn is_mapped_for(&self, users: Participants) -> bool {
        self.users.intersects(users) && !self.is_inferred
    }
}

impl Links {
    /// The successors that share nodes with the lane.
    pub fn next(&self, users: Participants) -> impl DoubleEndedIterator<Item = Lane> + Clone {
        self.successors.iter().filter(move |link| link.is_mapped_for(users)).map(|link| link.lane)
    }

    pub fn previous(&self, users: Participants) -> impl DoubleEndedIterator<Item = Lane> + Clone {
        self.predecessors.iter().filter(move |link| link.is_mapped_for(users)).map(|link| link.lane)
    }

    /// The neighbour that shares a line with the lane.
    pub fn adjacent(&self, side: Side, users: Participants) -> Option<Neighbor> {
        self.neighbors[side as usize].filter(|neighbor| neighbor.link.is_mapped_for(users))
    }

    /// Any neighbour.
    pub fn alongside(&self, side: Side, users: Participants) -> Option<Neighbor> {
        self.neighbors[side as usize].filter(|neighbor| neighbor.link.users.intersects(users))
    }
}

impl Lanelet {
    /// Those who may travel it in the direction of `lane`.
    pub fn users_of(&self, lane: Lane) -> Participants {
        if lane.is_reversed() { self.reverse_users } else { self.users }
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
    /// The lanes that traffic goes on into. Against a one-way lane, they are those that lead into it.
    #[inline]
    pub(crate) fn onward(&self, lane: Lane, users: Participants) -> impl Iterator<Item = Lane> {
        let is_against = lane.is_reversed() && !self[lane.lanelet()].reverse_users.intersects(users);
        let links = if is_against {
            &self.links(lane.reversed_if(true)).predecessors
        } else {
            &self.links(lane).successors
        };
        links
            .iter()
            .filter(move |link| link.users.intersects(users))
            .map(move |link| link.lane.reversed_if(is_against))
    }

    /// Metres from where a lane is entered to where the next one is.
    #[inline]
    pub(crate) fn stride(&self, lane: Lane) -> f64 {
        self[lane.lanelet()].length_2d() - f64::from(self.links(lane).overlap)
    }

    /// Visits the lanes that are reached within `range` metres of a place, forwards and backwards,
    /// and within `depth` joints. Each comes with the place at which it is entered, and the range left there.
    pub(crate) fn for_each_joined(
        &self,
        index: LaneletIndex,
        place: Along,
        range: f64,
        depth: usize,
        visit: &mut impl FnMut(Lane, Along, f64),
    ) {
        // It bounds the work on a map of very short lanelets with many branches.
        let mut budget = MAX_BRANCHES;
        for lane in [false, true].map(|reverse| Lane::forward(index).reversed_if(reverse)) {
            let left = range - (self[index].end() - self.seen_along(lane, place));
            self.visit_beyond(lane, left, depth, &mut budget, visit);
        }
    }

    fn visit_beyond(
        &self,
        lane: Lane,
        range: f64,
        depth: usize,
        budget: &mut usize,
        visit: &mut impl FnMut(Lane, Along, f64),
    ) {
        if range <= 0.0 || depth == 0 {
            return;
        }
        let forwards = self.links(lane).successors.iter().map(|link| link.lane);
        let backwards =
            self.links(lane.reversed_if(true)).predecessors.iter().map(|link| link.lane.reversed_if(true));
        for next in forwards.chain(backwards) {
            if *budget == 0 {
                return;
            }
            *budget -= 1;
            let overlap = f64::from(self.links(lane).overlap).max(0.0);
            visit(next, Along(overlap), range);
            self.visit_beyond(next, range - self[next.lanelet()].length_2d(), depth - 1, budget, visit);
        }
    }

    /// Whether `lane` comes right after the lanelet, or after one more.
    pub(crate) fn follows(&self, from: LaneletIndex, lane: Lane) -> bool {
        let before = |lane: Lane| self.links(lane).predecessors.iter().map(|link| link.lane);
        before(lane)
            .any(|first| first.lanelet() == from || before(first).any(|second| second.lanelet() == from))
    }

    /// Whether two lanelets are branches of one fork, be there a lanelet before it or not.
    pub(crate) fn start_together(&self, first: LaneletIndex, second: LaneletIndex) -> bool {
        self[first].corners()[0] == self[second].corners()[0]
    }

    /// The side on which a lane lies beside another, or beside one that follows that.
    pub(crate) fn side_of(&self, lane: Lane, from: Lane) -> Option<Side> {
        let after = |lane: Lane| self.links(lane).successors.iter().map(|link| link.lane);
        Side::BOTH.into_iter().find(|&side| {
            let beside = |lane: Lane| self.links(lane).neighbors[side as usize].map(|next| next.link.lane);
            beside(from).is_some_and(|next| next == lane || after(next).any(|later| later == lane))
                || after(from).any(|later| beside(later) == Some(lane))
        })
    }

    pub(crate) fn relation(&self, from: LaneletIndex, to: LaneletIndex) -> Relation {
        if from == to {
            return Relation::Along;
        }
        let is_target = |link: &Link| link.lane.lanelet() == to;
        let is_beside =
            |lane: Lane| self.links(lane).neighbors.iter().flatten().any(|next| is_target(&next.link));
        // A short lanelet can be passed within one frame.
        let leads_there =
            |next: &Link| is_target(next) || self.links(next.lane).successors.iter().any(is_target);
        let mut relation = Relation::Unrelated;
        for lane in [false, true].map(|reverse| Lane::forward(from).reversed_if(reverse)) {
            let links = self.links(lane);
            if links.successors.iter().any(leads_there) || links.predecessors.iter().any(is_target) {
                return Relation::Along;
            }
            if is_beside(lane) || links.successors.iter().any(|next| is_beside(next.lane)) {
                relation = Relation::Beside;
            }
        }
        relation
    }
}

/// Each lane that anybody may travel, with its users. Those of cars come first.
pub(super) fn lanes(lanelets: &[Lanelet]) -> impl Iterator<Item = (Lane, Participants)> {
    let of_kind = move |for_cars: bool| {
        let both_ways = lanelets.iter().zip(0..).flat_map(|(lanelet, index)| {
            let forward = Lane::forward(LaneletIndex(index));
            [(forward, lanelet.users), (forward.reversed_if(true), lanelet.reverse_users)]
        });
        both_ways.filter(move |(_, users)| {
            *users != Participants::empty() && users.intersects(Participants::CAR) == for_cars
        })
    };
    of_kind(true).chain(of_kind(false))
}

/// The left and right bound of a lane.
pub(super) fn bounds(sources: &[RawLanelet], lane: Lane) -> [LineRef; 2] {
    let [left, right] = sources[lane.lanelet().0 as usize].bounds;
    if lane.is_reversed() { [right.flipped(), left.flipped()] } else { [left, right] }
}

/// Whether the marking lets a vehicle cross a bound towards that side.
pub(super) fn is_open(map: &RawMap, bound: LineRef, side: Side) -> bool {
    map.line(bound).tags.may_cross_towards(if bound.inverted { side.opposite() } else { side })
}

/// The links of every lane, by [`Lane::index`]. `sources` matches `lanelets`.
pub(super) fn link(
    lanelets: &[Lanelet],
    sources: &[RawLanelet],
    map: &RawMap,
    problems: &mut Problems,
) -> Vec<Links> {
    let link_to = |lane: Lane, users: Participants| {
        let users = users & lanelets[lane.lanelet().0 as usize].users_of(lane);
        (users != Participants::empty()).then_some(Link { lane, users, is_inferred: false })
    };
    let mut by_start: FxHashMap<_, SmallVec<[Lane; 4]>> = FxHashMap::default();
    let mut by_bound: [FxHashMap<LineRef, Lane>; 2] = Default::default();
    for (lane, _) in lanes(lanelets) {
        let starting = by_start.entry(bounds(sources, lane).map(|bound| map.first_point(bound))).or_default();
        if starting.len() < MAX_BRANCHES {
            starting.push(lane);
        } else {
            let text =
                format!("not linked to its predecessors, because {MAX_BRANCHES} other lanelets start there");
            problems.of("lanelet", lanelets[lane.lanelet().0 as usize].id.0, text);
        }
        for (lanes, bound) in by_bound.iter_mut().zip(bounds(sources, lane)) {
            lanes.entry(bound).or_insert(lane);
        }
    }

    let mut links = vec![Links::default(); 2 * lanelets.len()];
    for (lane, users) in lanes(lanelets) {
        let end = bounds(sources, lane).map(|bound| map.first_point(bound.flipped()));
        // Where a two-way lanelet ends in a point, it would otherwise follow itself.
        let following =
            by_start.get(&end).into_iter().flatten().filter(|&&next| next != lane.reversed_if(true));
        for link in following.filter_map(|&next| link_to(next, users)) {
            links[lane.index()].successors.push(link);
            links[link.lane.index()].predecessors.push(Link { lane, ..link });
        }
        links[lane.index()].neighbors = Side::BOTH.map(|side| {
            let bound = bounds(sources, lane)[side as usize];
            let other = *by_bound[side.opposite() as usize]
                .get(&bound)
                .filter(|other| other.lanelet() != lane.lanelet())?;
            Some(Neighbor { link: link_to(other, users)?, is_open: is_open(map, bound, side) })
        });
    }

    let preferences: Vec<_> = lanelets.iter().map(preference).collect();
    let by_preference = |link: &Link| (preferences[link.lane.lanelet().0 as usize], link.lane);
    for links in &mut links {
        links.successors.sort_unstable_by_key(by_preference);
        links.predecessors.sort_unstable_by_key(by_preference);
    }
    links
}

/// Less is preferred.
fn preference(lanelet: &Lanelet) -> (Turn, u32) {
    let turn = turn_between(
        lanelet.sections[0].direction(),
        lanelet.sections[lanelet.sections.len() - 1].direction(),
    );
    (lanelet.tags.turn.min(Turn::Left), (turn.abs() / STRAIGHTNESS_STEP).round() as u32)
}

//! Cheapest routes in the lane graph, with the simulator's costs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::map::{Lane, LaneletMap, Participants, Side};

/// A lane change costs as much as this many metres.
const LANE_CHANGE_COST: f64 = 10.0;

/// One move of a route.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    pub from: Lane,
    pub to: Lane,
    pub is_lane_change: bool,
}

/// Dijkstra's search from one lane. It goes only as far as the questions so far have needed.
pub(crate) struct ShortestRoutes<'m> {
    map: &'m LaneletMap,
    users: Participants,
    may_change_lanes: bool,
    /// The lanes whose cheapest route is known, each with its last step and its order of arrival.
    settled: FxHashMap<Lane, (Option<Move>, usize)>,
    /// The cost's bits, which sort as the cost does; the lane; the lane before; whether by a change.
    frontier: BinaryHeap<Reverse<(u64, Lane, Lane, bool)>>,
}

impl<'m> ShortestRoutes<'m> {
    pub fn new(map: &'m LaneletMap, start: Lane, users: Participants, may_change_lanes: bool) -> Self {
        Self {
            map,
            users,
            may_change_lanes,
            settled: FxHashMap::default(),
            frontier: [Reverse((0, start, start, false))].into(),
        }
    }

    /// The cheapest route to any of `goals`: the goal that it reaches, and its moves.
    pub fn to(&mut self, goals: &[Lane]) -> Option<(Lane, Vec<Move>)> {
        loop {
            if let Some((_, goal)) =
                goals.iter().filter_map(|goal| Some((self.settled.get(goal)?.1, *goal))).min()
            {
                let moves = std::iter::successors(self.settled[&goal].0, |step| self.settled[&step.from].0);
                return Some((goal, moves.collect::<Vec<_>>().into_iter().rev().collect()));
            }
            self.settle_next()?;
        }
    }

    fn settle_next(&mut self) -> Option<()> {
        let Reverse((cost, lane, from, is_lane_change)) = self.frontier.pop()?;
        let order = self.settled.len();
        if let Entry::Vacant(entry) = self.settled.entry(lane) {
            entry.insert(((order > 0).then_some(Move { from, to: lane, is_lane_change }), order));
            let Self { map, users, .. } = *self;
            let links = map.links(lane);
            let onward = links
                .next(users)
                .map(|next| (next, (rough_length(map, lane) + rough_length(map, next)) / 2.0, false));
            // As in the simulator, any shared bound may be crossed, whatever its marking.
            let sides = Side::BOTH
                .iter()
                .filter(|_| self.may_change_lanes)
                .filter_map(|&side| links.adjacent(side, users));
            for (next, price, is_change) in
                onward.chain(sides.map(|neighbor| (neighbor.link.lane, LANE_CHANGE_COST, true)))
            {
                self.frontier.push(Reverse((
                    (f64::from_bits(cost) + price).to_bits(),
                    next,
                    lane,
                    is_change,
                )));
            }
        }
        Some(())
    }
}

/// Lanelet2's estimate of a length: that of the left bound through about ten of its points.
fn rough_length(map: &LaneletMap, lane: Lane) -> f64 {
    let bound = map[lane.lanelet()].bound(if lane.is_reversed() { Side::Right } else { Side::Left });
    let points = || bound.iter().step_by((bound.len() / 10).max(1)).chain(bound.last());
    points().zip(points().skip(1)).map(|(from, to)| (to - from).xy().norm()).sum()
}

//! Cheapest routes in the lane graph, with the simulator's costs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashMap;

use super::Lanes;
use crate::map::{Found, LANE_CHANGE_COST, Lane, Move, Request, Routing, Side};

/// A search in a hurry gives up after this many lanes, which takes about a millisecond.
const QUICK_SEARCH: usize = 4_000;

/// Makes long searches give up, and tells whether one did. Its answer is then of no use.
#[derive(Debug, Default)]
pub(crate) struct Hurry(AtomicBool);

impl Hurry {
    #[cfg(feature = "ros")]
    pub fn has_given_up(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The cheapest way to a lane that is known so far.
#[derive(Clone, Copy)]
struct Reached {
    cost: f64,
    /// The lane before, and the side of a lane change from it. `None` for a start.
    from: Option<(Lane, Option<Side>)>,
}

impl Lanes<'_> {
    /// As in the simulator, any shared bound may be crossed, whatever its marking.
    pub fn shortest_route(&self, request: Request) -> Option<Found> {
        let routing = self.map.routing();
        routing.recall(&request).unwrap_or_else(|| {
            let found = self.search(routing, &request)?;
            routing.remember(request, found.clone());
            found
        })
    }

    /// The A* search, led by the straight distance to the goal. `None` if it gave up.
    fn search(&self, routing: &Routing, request: &Request) -> Option<Option<Found>> {
        let &Request { starts, goals, users, may_change_lanes } = request;
        // The bits of a cost sort as the cost does.
        let estimate = |lane, cost: f64| {
            let mut rest = routing.least_cost(lane, goals[0]);
            if goals[1] != goals[0] {
                rest = rest.min(routing.least_cost(lane, goals[1]));
            }
            (cost + rest).to_bits()
        };
        let mut reached = FxHashMap::with_capacity_and_hasher(56, Default::default());
        reached.extend(starts.map(|start| (start, Reached { cost: 0.0, from: None })));
        let mut frontier: BinaryHeap<_> =
            reached.keys().map(|&start| Reverse((estimate(start, 0.0), start))).collect();
        while let Some(Reverse((estimated, lane))) = frontier.pop() {
            let cost = reached[&lane].cost;
            if estimated > estimate(lane, cost) {
                continue;
            }
            if goals.contains(&lane) {
                return Some(Some(route_to(lane, &reached)));
            }
            if let Some(hurry) = self.hurry
                && reached.len() > QUICK_SEARCH
            {
                hurry.0.store(true, Ordering::Relaxed);
                return None;
            }
            let mut offer = |next: Lane, price: f64, change| {
                let known = reached.entry(next).or_insert(Reached { cost: f64::INFINITY, from: None });
                if cost + price < known.cost {
                    *known = Reached { cost: cost + price, from: Some((lane, change)) };
                    frontier.push(Reverse((estimate(next, known.cost), next)));
                }
            };
            let links = self.map.links(lane);
            links.next(users).for_each(|next| offer(next, routing.cost(lane, next), None));
            if may_change_lanes {
                for side in Side::BOTH {
                    if let Some(neighbor) = links.adjacent(side, users) {
                        offer(neighbor.link.lane, LANE_CHANGE_COST, Some(side));
                    }
                }
            }
        }
        Some(None)
    }
}

fn route_to(goal: Lane, reached: &FxHashMap<Lane, Reached>) -> Found {
    let move_to = |to: Lane| reached[&to].from.map(|(from, change)| Move { from, to, change });
    let mut moves: Vec<_> = std::iter::successors(move_to(goal), |later| move_to(later.from)).collect();
    moves.reverse();
    Found { start: moves.first().map_or(goal, |first| first.from), goal, moves: moves.into() }
}

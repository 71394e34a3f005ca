//! The sequences of lanes that a vehicle may follow, with their probabilities.
//!
//! Each maneuver first gets the route that takes the likeliest branch of every fork. Further routes
//! then split off, the likeliest and nearest first, each taking its share from the route it leaves.
//! So the work is bounded by the number of routes wanted, however many the map offers.

use std::ops::Range;

use arrayvec::ArrayVec;

use super::body::Body;
use super::placement::Placement;
use super::speed::Kinematics;
use super::{Context, Maneuver, branch};
use crate::map::{Lane, LaneletMap};

/// The most lanes in a route. A path goes straight on after them.
const MAX_LANES: usize = 128;

/// Of the branches not taken yet, this many of the most urgent are kept in mind.
const MAX_FORKS: usize = 16;

/// A route with less than this share of the weight is not worth a path.
const MIN_PROBABILITY: f64 = 0.01;

/// Past a route's first fork, it splits only at those within this many seconds. Paths that part
/// later would crowd out the speed hypotheses, which part at once.
const FORK_HORIZON: f64 = 6.0;

/// A fork this many seconds ahead is half as urgent as one right here.
const FORK_URGENCY_TIME: f64 = 3.0;

#[derive(Clone, Debug)]
pub(super) struct Route {
    pub start: Placement,
    pub maneuver: Maneuver,
    pub probability: f64,
    lanes: Range<usize>,
}

/// A branch that no route has taken yet.
struct Fork {
    route: usize,
    /// How many of that route's lanes come before it.
    depth: usize,
    lane: Lane,
    distance: f64,
    /// Its weight against that of the branch taken.
    odds: f64,
    urgency: f64,
}

#[derive(Debug, Default)]
pub(super) struct Routes {
    /// The most probable first.
    routes: Vec<Route>,
    lanes: Vec<Lane>,
}

/// The lanes that follow. Against a one-way lane, they are those that lead into it.
pub(super) fn onward(map: &LaneletMap, lane: Lane) -> impl Iterator<Item = Lane> {
    let is_against = lane.is_reversed() && !map.lanelet(lane.lanelet()).tags.two_way;
    let lanes = if is_against {
        &map.links(lane.reversed_if(true)).predecessors
    } else {
        &map.links(lane).successors
    };
    lanes.iter().map(move |next| next.reversed_if(is_against))
}

impl Routes {
    pub fn clear(&mut self) {
        self.routes.clear();
        self.lanes.clear();
        self.routes.reserve(8);
        self.lanes.reserve(64);
    }

    pub fn all(&self) -> &[Route] {
        &self.routes
    }

    pub fn lanes(&self, route: &Route) -> &[Lane] {
        &self.lanes[route.lanes.clone()]
    }

    pub fn propose(&mut self, start: Placement, maneuver: Maneuver, weight: f64) {
        self.routes.push(Route { start, maneuver, probability: weight, lanes: 0..0 });
    }

    /// Extends the proposed maneuvers through the map, and gives each route its probability.
    pub fn branch(&mut self, context: &Context, map: &LaneletMap, body: &Body, motion: &Kinematics) {
        let mut search = Search { context, map, body, motion, forks: ArrayVec::new() };
        if self.routes.iter().filter(|route| route.maneuver == Maneuver::LaneFollow).count() > 1 {
            for route in &mut self.routes {
                // Never zero: the vehicle is in this lane, whether it can keep to it or not.
                route.probability *= search.weight(route.start.lane, -route.start.along).max(1e-9);
            }
        }
        self.normalize(context);
        for index in 0..self.routes.len() {
            let (start, first) = (self.routes[index].start, self.lanes.len());
            self.extend(&mut search, index, first, start.lane, -start.along);
        }
        while self.routes.len() < context.parameters.prediction.max_paths
            && let Some(most_urgent) = (0..search.forks.len())
                .max_by(|&a, &b| search.forks[a].urgency.total_cmp(&search.forks[b].urgency))
        {
            let fork = search.forks.swap_remove(most_urgent);
            let parent = self.routes[fork.route].clone();
            // By the classic rules, every branch gets the whole weight.
            let mut probability = parent.probability;
            if context.follows_traffic() {
                let share = fork.odds / (1.0 + fork.odds);
                probability *= share;
                if probability < MIN_PROBABILITY {
                    continue;
                }
                self.routes[fork.route].probability -= probability;
            }
            let first = self.lanes.len();
            self.lanes.extend_from_within(parent.lanes.start..parent.lanes.start + fork.depth);
            self.routes.push(Route { probability, ..parent });
            self.extend(&mut search, self.routes.len() - 1, first, fork.lane, fork.distance);
        }
        self.normalize(context);
    }

    fn normalize(&mut self, context: &Context) {
        // Insertion sort: it keeps equals in the order of preference, and allocates nothing.
        for sorted in 1..self.routes.len() {
            let place = self.routes[..sorted]
                .partition_point(|route| route.probability >= self.routes[sorted].probability);
            self.routes[place..=sorted].rotate_right(1);
        }
        self.routes.truncate(context.parameters.prediction.max_paths);
        let total = |routes: &[Route]| routes.iter().map(|route| route.probability).sum::<f64>();
        let least = MIN_PROBABILITY * total(&self.routes);
        self.routes.retain(|route| route.probability >= least);
        let total = total(&self.routes);
        self.routes.iter_mut().for_each(|route| route.probability /= total);
    }

    /// Continues the route whose lanes begin at `first` with `lane`, which is `distance` ahead.
    fn extend(&mut self, search: &mut Search, route: usize, first: usize, mut lane: Lane, mut distance: f64) {
        let (range, mut has_forked) = (search.motion.range(search.context), self.lanes.len() > first);
        loop {
            self.lanes.push(lane);
            distance += search.map.lanelet(lane.lanelet()).plan_length();
            let depth = self.lanes.len() - first;
            let mut branches = onward(search.map, lane);
            let Some(preferred) = branches.next().filter(|_| distance < range && depth < MAX_LANES) else {
                break;
            };
            let is_near = distance < search.motion.speed * FORK_HORIZON || !search.context.follows_traffic();
            let splits = branches.next().is_some() && (!std::mem::replace(&mut has_forked, true) || is_near);
            let chosen =
                splits.then(|| search.choose(lane, distance, route, depth, self.routes[route].probability));
            lane = chosen.flatten().unwrap_or(preferred);
        }
        self.routes[route].lanes = first..self.lanes.len();
    }
}

struct Search<'a> {
    context: &'a Context<'a>,
    map: &'a LaneletMap,
    body: &'a Body,
    motion: &'a Kinematics,
    forks: ArrayVec<Fork, MAX_FORKS>,
}

impl Search<'_> {
    fn weight(&self, lane: Lane, distance: f64) -> f64 {
        branch::weight(self.context, self.map, self.body, self.motion, lane, distance)
    }

    /// The likeliest lane after `lane`, which ends in `distance`. The others are noted as forks.
    fn choose(
        &mut self,
        lane: Lane,
        distance: f64,
        route: usize,
        depth: usize,
        probability: f64,
    ) -> Option<Lane> {
        let branches: ArrayVec<_, 8> =
            onward(self.map, lane).take(8).map(|next| (next, self.weight(next, distance))).collect();
        let &(best, best_weight) = branches.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let seconds = distance.max(0.0) / self.motion.speed.max(1.0);
        // Siblings split off one after another, each from what the earlier ones left.
        let mut left: f64 = branches.iter().map(|branch| branch.1).sum();
        for &(lane, weight) in branches.iter().filter(|branch| branch.0 != best && branch.1 > 0.0) {
            left -= weight;
            let urgency = probability * weight / best_weight / (1.0 + seconds / FORK_URGENCY_TIME);
            let fork = Fork { route, depth, lane, distance, odds: weight / left.max(best_weight), urgency };
            if !self.forks.is_full() {
                self.forks.push(fork);
            } else if let Some(least) = self.forks.iter_mut().min_by(|a, b| a.urgency.total_cmp(&b.urgency))
                && least.urgency < urgency
            {
                *least = fork;
            }
        }
        Some(best)
    }
}

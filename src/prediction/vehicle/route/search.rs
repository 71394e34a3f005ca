//! The sequences of lanes that a vehicle may follow, with their probabilities.
//!
//! Each maneuver first gets the route that takes the likeliest branch of every fork. Further routes
//! then split off, the most urgent first, each taking its share from the route it leaves. So the
//! work is bounded by the number of routes wanted, however many the map offers.

use std::ops::Range;

use arrayvec::ArrayVec;

use crate::map::{DeadEnd, Lane, LaneletMap, Users};
use crate::motion::next_branch::MAX_BRANCHES;
use crate::prediction::path::{Maneuver, Need};
use crate::prediction::vehicle::placement::Placement;

/// As many as `max_paths` allows.
pub(crate) const MAX_ROUTES: usize = 32;

/// The most lanes in a route. A path goes straight on after them.
const MAX_LANES: usize = 128;

/// Of the branches not taken yet, this many of the most urgent are kept in mind.
const MAX_FORKS: usize = 16;

/// A route with less than this share of the weight is not worth a path, unless that is guaranteed.
const MIN_PROBABILITY: f64 = 0.01;

/// A fork this many metres ahead is half as urgent as one right here.
const URGENCY_DISTANCE: f64 = 30.0;

#[derive(Clone, Debug)]
pub(crate) struct Route {
    pub start: Placement,
    pub maneuver: Maneuver,
    pub probability: f64,
    pub need: Need,
    /// Metres for which it runs with the first route.
    pub shared: f64,
    /// For a change out of a lane that ends, the metres to that end.
    pub change_by: Option<f64>,
    lanes: Range<usize>,
}

/// How a speed model has routes split.
pub(crate) struct Branching<W> {
    /// The metres that a route must cover.
    pub range: f64,
    /// Every branch of the next fork is guaranteed, if that is within this many metres.
    pub guaranteed_range: f64,
    /// Past a route's first fork, it splits only within this many metres.
    pub split_range: f64,
    pub max_routes: usize,
    /// Whether a branch takes a share of its route's probability, or gets the same.
    pub divides_probability: bool,
    /// Of a branch, given the lane before it and its distance. Zero if it cannot be driven.
    pub weight: W,
}

/// A branch that no route has taken yet.
struct Fork {
    route: usize,
    /// How many of that route's lanes come before it.
    depth: usize,
    lane: Lane,
    distance: f64,
    /// Its weight against that of the branches that stay with the route.
    odds: f64,
    need: Need,
    urgency: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Routes {
    routes: Vec<Route>,
    lanes: Vec<Lane>,
}

impl Routes {
    pub fn clear(&mut self) {
        self.routes.clear();
        self.lanes.clear();
    }

    /// That of the best guess, then the guaranteed ones from near to far, then the rest by probability.
    pub fn all(&self) -> &[Route] {
        &self.routes
    }

    pub fn lanes(&self, route: &Route) -> &[Lane] {
        &self.lanes[route.lanes.clone()]
    }

    /// Each lane of a route, with the metres from the vehicle to where it is entered.
    pub fn entries<'a>(
        &'a self,
        map: &'a LaneletMap,
        route: &Route,
    ) -> impl Iterator<Item = (Lane, f64)> + Clone + use<'a> {
        self.lanes(route).iter().scan(-route.start.along, |entry, &lane| {
            let exit = *entry + map.stride(lane);
            Some((lane, std::mem::replace(entry, exit)))
        })
    }

    pub fn propose(
        &mut self,
        start: Placement,
        maneuver: Maneuver,
        weight: f64,
        need: Need,
    ) -> Option<&mut Route> {
        self.routes.reserve(16_usize.saturating_sub(self.routes.len()));
        let route =
            Route { start, maneuver, probability: weight, need, shared: 0.0, change_by: None, lanes: 0..0 };
        (self.routes.len() < MAX_ROUTES).then(|| self.routes.push_mut(route))
    }

    /// The metres after which no path goes on, since the route's last lane ends before others or beside one.
    pub fn end(&self, map: &LaneletMap, route: &Route) -> Option<f64> {
        let beyond = match map.links(*self.lanes(route).last()?).dead_end {
            DeadEnd::Open => return None,
            DeadEnd::Barred(metres) => f64::from(metres),
            DeadEnd::Drop(_) => 0.0,
        };
        let (lane, entry) = self.entries(map, route).last()?;
        Some((entry + map.stride(lane) + beyond).max(0.0))
    }

    /// Extends the proposed maneuvers through the map. The one at `best` gives the best guess.
    /// Its next fork is guaranteed, and that of the first one proposed.
    pub fn branch(
        &mut self,
        map: &LaneletMap,
        best: usize,
        branching: &Branching<impl Fn(Lane, Lane, f64) -> f64>,
    ) {
        if self.routes.is_empty() {
            return;
        }
        self.lanes.reserve(96);
        self.normalize();
        self.routes[best].need = Need::Guaranteed;
        self.routes[best].shared = f64::INFINITY;
        let mut search = Search { map, branching, best, forks: ArrayVec::new() };
        for index in 0..self.routes.len() {
            let start = self.routes[index].start;
            self.extend(&mut search, index, self.lanes.len(), start.lane, -start.along);
        }
        while let Some(fork) = search.most_urgent()
            && self.routes.len()
                < if fork.need == Need::Guaranteed { MAX_ROUTES } else { branching.max_routes }
        {
            self.split(&mut search, &fork);
        }
        self.routes.swap(0, best);
        self.routes[1..].sort_unstable_by(|a, b| {
            let nearness = |route: &Route| if route.need == Need::Guaranteed { route.shared } else { 0.0 };
            let by_probability =
                b.probability.total_cmp(&a.probability).then(a.lanes.start.cmp(&b.lanes.start));
            a.need.cmp(&b.need).then(nearness(a).total_cmp(&nearness(b))).then(by_probability)
        });
        self.routes.retain(|route| route.need == Need::Guaranteed || route.probability >= MIN_PROBABILITY);
        self.normalize();
    }

    fn normalize(&mut self) {
        let total: f64 = self.routes.iter().map(|route| route.probability).sum();
        self.routes.iter_mut().for_each(|route| route.probability /= total);
    }

    fn split(&mut self, search: &mut Search<impl Fn(Lane, Lane, f64) -> f64>, fork: &Fork) {
        let parent = self.routes[fork.route].clone();
        let mut probability = parent.probability;
        if search.branching.divides_probability {
            probability *= fork.odds / (1.0 + fork.odds);
            if probability < MIN_PROBABILITY && fork.need == Need::Optional {
                return;
            }
            self.routes[fork.route].probability -= probability;
        }
        let first = self.lanes.len();
        self.lanes.extend_from_within(parent.lanes.start..parent.lanes.start + fork.depth);
        self.routes.push(Route {
            probability,
            need: fork.need,
            shared: parent.shared.min(fork.distance),
            ..parent
        });
        self.extend(search, self.routes.len() - 1, first, fork.lane, fork.distance);
    }

    /// Continues the route whose lanes begin at `first` with `lane`, which is `distance` ahead.
    fn extend(
        &mut self,
        search: &mut Search<impl Fn(Lane, Lane, f64) -> f64>,
        route: usize,
        first: usize,
        mut lane: Lane,
        mut distance: f64,
    ) {
        let Search { map, branching, .. } = *search;
        let users = self.routes[route].start.users;
        let mut has_forked = self.lanes.len() > first;
        loop {
            self.lanes.push(lane);
            distance += map.stride(lane);
            let depth = self.lanes.len() - first;
            let mut branches = map.onward(lane, users);
            let Some(preferred) = branches.next().filter(|_| distance < branching.range && depth < MAX_LANES)
            else {
                break;
            };
            let is_fork = branches.next().is_some();
            let is_next_fork = is_fork && !std::mem::replace(&mut has_forked, true);
            lane = if is_next_fork || (is_fork && distance < branching.split_range) {
                let is_guaranteed = is_next_fork
                    && (route == 0 || route == search.best)
                    && distance < branching.guaranteed_range;
                let need = if is_guaranteed { Need::Guaranteed } else { Need::Optional };
                let urgency = self.routes[route].probability / (1.0 + distance.max(0.0) / URGENCY_DISTANCE);
                search
                    .choose(Fork { route, depth, lane, distance, odds: 0.0, need, urgency }, users)
                    .unwrap_or(preferred)
            } else {
                preferred
            };
        }
        self.routes[route].lanes = first..self.lanes.len();
    }
}

struct Search<'a, W> {
    map: &'a LaneletMap,
    branching: &'a Branching<W>,
    best: usize,
    forks: ArrayVec<Fork, MAX_FORKS>,
}

impl Fork {
    fn is_more_urgent(&self, other: &Self) -> std::cmp::Ordering {
        other.need.cmp(&self.need).then(self.urgency.total_cmp(&other.urgency))
    }
}

impl<W: Fn(Lane, Lane, f64) -> f64> Search<'_, W> {
    fn most_urgent(&mut self) -> Option<Fork> {
        let index = (0..self.forks.len()).max_by(|&a, &b| self.forks[a].is_more_urgent(&self.forks[b]))?;
        Some(self.forks.swap_remove(index))
    }

    /// The likeliest lane after that of `place`. The others are noted as forks.
    fn choose(&mut self, place: Fork, users: Users) -> Option<Lane> {
        let weighed = |next| (next, (self.branching.weight)(place.lane, next, place.distance));
        let branches: ArrayVec<_, MAX_BRANCHES> =
            self.map.onward(place.lane, users).take(MAX_BRANCHES).map(weighed).collect();
        let &(best, best_weight) = branches.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1))?;
        // Siblings split off one after another, each from what the earlier ones left.
        let mut left: f64 = branches.iter().map(|branch| branch.1).sum();
        for &(lane, weight) in branches.iter().filter(|branch| branch.0 != best && branch.1 > 0.0) {
            left -= weight;
            let urgency = place.urgency * weight / best_weight;
            let fork = Fork { lane, odds: weight / left.max(best_weight), urgency, ..place };
            if !self.forks.is_full() {
                self.forks.push(fork);
            } else if let Some(least) = self.forks.iter_mut().min_by(|a, b| a.is_more_urgent(b))
                && fork.is_more_urgent(least).is_gt()
            {
                *least = fork;
            }
        }
        Some(best)
    }
}

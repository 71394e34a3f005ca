//! The sequences of lanes that a vehicle may follow, with their probabilities.
//!
//! Each maneuver first gets the route that takes the likeliest branch of every fork. Further routes
//! then split off, the most urgent first, each taking its share from the route it leaves. So the
//! work is bounded by the number of routes wanted, however many the map offers.

use std::ops::Range;

use arrayvec::ArrayVec;

use crate::lanes::{Leg, Route};
use crate::map::{Lane, LaneletMap, Participants};
use crate::motion::next_branch::{HYSTERESIS, MAX_BRANCHES};
use crate::prediction::path::{Maneuver, Need};
use crate::traffic::placement::Placement;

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

/// A route that is this many times as likely as the first is so beyond the noise of one frame. A judgement.
const PLAINLY: f64 = 3.0;

/// The start of a route, as far as evidence can tell routes apart.
#[derive(Clone, Debug, Default)]
pub(crate) struct FirstLanes {
    lanes: ArrayVec<Lane, 4>,
    /// Whether another route was likelier. Unless that is plain, it takes two frames in a row to become the first.
    is_challenged: bool,
}

/// A route that a vehicle may take, and how likely that is. [`Routes::lanes`] gives its lanes.
#[derive(Clone, Debug)]
pub(crate) struct WeightedRoute {
    pub start: Placement,
    pub maneuver: Maneuver,
    pub probability: f64,
    pub need: Need,
    /// Metres for which it runs with the first route.
    pub shared: f64,
    /// For a change out of a lane that ends, the metres to that end.
    pub change_by: Option<f64>,
    legs: Range<usize>,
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
struct Branch {
    route: usize,
    /// How many of that route's lanes come before it.
    depth: usize,
    leg: Leg,
    /// Its weight against that of the branches that stay with the route.
    odds: f64,
    need: Need,
    urgency: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Routes {
    routes: Vec<WeightedRoute>,
    legs: Vec<Leg>,
}

impl Routes {
    pub fn clear(&mut self) {
        self.routes.clear();
        self.legs.clear();
    }

    /// That of the best guess, then the guaranteed ones from near to far, then the rest by probability.
    pub fn all(&self) -> &[WeightedRoute] {
        &self.routes
    }

    pub fn lanes(&self, route: &WeightedRoute) -> Route<'_> {
        Route { legs: &self.legs[route.legs.clone()] }
    }

    pub fn propose(
        &mut self,
        start: Placement,
        maneuver: Maneuver,
        weight: f64,
        need: Need,
    ) -> Option<&mut WeightedRoute> {
        self.routes.reserve(16_usize.saturating_sub(self.routes.len()));
        let route = WeightedRoute {
            start,
            maneuver,
            probability: weight,
            need,
            shared: 0.0,
            change_by: None,
            legs: 0..0,
        };
        (self.routes.len() < MAX_ROUTES).then(|| self.routes.push_mut(route))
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
        self.legs.reserve(96);
        self.normalize();
        self.routes[best].need = Need::Guaranteed;
        let mut search = Search { map, branching, best, forks: ArrayVec::new() };
        for index in 0..self.routes.len() {
            let start = self.routes[index].start;
            self.extend(&mut search, index, self.legs.len(), start.position().leg());
        }
        while let Some(fork) = search.most_urgent()
            && self.routes.len()
                < if fork.need == Need::Guaranteed { MAX_ROUTES } else { branching.max_routes }
        {
            self.split(&mut search, &fork);
        }
        self.routes.swap(0, best);
    }

    /// Weighs the routes that start as the first does by further evidence, and puts the likeliest of them
    /// first. Their probabilities keep their sum. `last` holds the first route's lanes from frame to frame.
    pub fn reweigh(&mut self, evidence: impl Fn(&WeightedRoute, Route) -> f64, last: &mut FirstLanes) {
        let Some(first) = self.routes.first() else { return };
        let start = (first.start.lane, first.maneuver);
        let is_sibling = |route: &&mut WeightedRoute| (route.start.lane, route.maneuver) == start;
        if self.routes.iter_mut().filter(is_sibling).count() < 2 || start.1 != Maneuver::LaneFollow {
            return last.lanes.clear();
        }
        let kept = last.lanes.iter().position(|lane| *lane == start.0).map(|depth| &last.lanes[depth..]);
        let [mut before, mut after] = [0.0; 2];
        let [mut best_kept, mut best_other] = [(0, 0.0); 2];
        for (index, route) in self.routes.iter_mut().enumerate() {
            if (route.start.lane, route.maneuver) == start {
                let lanes = Route { legs: &self.legs[route.legs.clone()] };
                before += route.probability;
                route.probability *= evidence(route, lanes);
                after += route.probability;
                let is_kept =
                    kept.map_or(index == 0, |kept| lanes.parting_from(kept.iter().copied()).is_none());
                let best = if is_kept { &mut best_kept } else { &mut best_other };
                if route.probability > best.1 {
                    *best = (index, route.probability);
                }
            }
        }
        self.routes.iter_mut().filter(is_sibling).for_each(|route| route.probability *= before / after);
        let is_challenged = best_other.1 > HYSTERESIS * best_kept.1;
        let is_plain = best_other.1 > PLAINLY * best_kept.1;
        let changes = is_plain || (is_challenged && (last.is_challenged || kept.is_none()));
        self.routes.swap(0, if changes { best_other.0 } else { best_kept.0 });
        self.routes[0].need = Need::Guaranteed;
        last.lanes = self.lanes(&self.routes[0]).lanes().take(last.lanes.capacity()).collect();
        last.is_challenged = is_challenged && !changes;
    }

    /// The last step, after which [`Routes::all`] is in its order.
    pub fn put_in_order(&mut self) {
        let Some((first, others)) = self.routes.split_first_mut() else { return };
        first.shared = f64::INFINITY;
        let lanes = Route { legs: &self.legs[first.legs.clone()] };
        for other in others {
            let parting = Route { legs: &self.legs[other.legs.clone()] }.parting_from(lanes.lanes());
            other.shared = parting.map_or(0.0, |leg| leg.entry().max(0.0));
        }
        self.routes[1..].sort_unstable_by(|a, b| {
            let nearness =
                |route: &WeightedRoute| if route.need == Need::Guaranteed { route.shared } else { 0.0 };
            let by_probability =
                b.probability.total_cmp(&a.probability).then(a.legs.start.cmp(&b.legs.start));
            a.need.cmp(&b.need).then(nearness(a).total_cmp(&nearness(b))).then(by_probability)
        });
        self.routes.retain(|route| route.need == Need::Guaranteed || route.probability >= MIN_PROBABILITY);
        self.normalize();
    }

    fn normalize(&mut self) {
        let total: f64 = self.routes.iter().map(|route| route.probability).sum();
        self.routes.iter_mut().for_each(|route| route.probability /= total);
    }

    fn split(&mut self, search: &mut Search<impl Fn(Lane, Lane, f64) -> f64>, fork: &Branch) {
        let parent = self.routes[fork.route].clone();
        let mut probability = parent.probability;
        if search.branching.divides_probability {
            probability *= fork.odds / (1.0 + fork.odds);
            if probability < MIN_PROBABILITY && fork.need == Need::Optional {
                return;
            }
            self.routes[fork.route].probability -= probability;
        }
        let first = self.legs.len();
        self.legs.extend_from_within(parent.legs.start..parent.legs.start + fork.depth);
        self.routes.push(WeightedRoute { probability, need: fork.need, ..parent });
        self.extend(search, self.routes.len() - 1, first, fork.leg);
    }

    /// Continues the route whose lanes begin at `first` with `leg`.
    fn extend(
        &mut self,
        search: &mut Search<impl Fn(Lane, Lane, f64) -> f64>,
        route: usize,
        first: usize,
        mut leg: Leg,
    ) {
        let Search { map, branching, .. } = *search;
        let users = self.routes[route].start.users;
        let mut has_forked = self.legs.len() > first;
        loop {
            self.legs.push(leg);
            let distance = leg.exit(map);
            let depth = self.legs.len() - first;
            let mut branches = map.onward(leg.lane, users);
            let Some(preferred) = branches.next().filter(|_| distance < branching.range && depth < MAX_LANES)
            else {
                break;
            };
            let is_fork = branches.next().is_some();
            let is_next_fork = is_fork && !std::mem::replace(&mut has_forked, true);
            let next = if is_next_fork || (is_fork && distance < branching.split_range) {
                let is_guaranteed = is_next_fork
                    && (route == 0 || route == search.best)
                    && distance < branching.guaranteed_range;
                let need = if is_guaranteed { Need::Guaranteed } else { Need::Optional };
                let urgency = self.routes[route].probability / (1.0 + distance.max(0.0) / URGENCY_DISTANCE);
                search
                    .choose(Branch { route, depth, leg, odds: 0.0, need, urgency }, users)
                    .unwrap_or(preferred)
            } else {
                preferred
            };
            leg = leg.followed_by(map, next);
        }
        self.routes[route].legs = first..self.legs.len();
    }
}

struct Search<'a, W> {
    map: &'a LaneletMap,
    branching: &'a Branching<W>,
    best: usize,
    forks: ArrayVec<Branch, MAX_FORKS>,
}

impl Branch {
    fn is_more_urgent(&self, other: &Self) -> std::cmp::Ordering {
        other.need.cmp(&self.need).then(self.urgency.total_cmp(&other.urgency))
    }
}

impl<W: Fn(Lane, Lane, f64) -> f64> Search<'_, W> {
    fn most_urgent(&mut self) -> Option<Branch> {
        let index = (0..self.forks.len()).max_by(|&a, &b| self.forks[a].is_more_urgent(&self.forks[b]))?;
        Some(self.forks.swap_remove(index))
    }

    /// The likeliest lane after that of `place`. The others are noted as forks.
    fn choose(&mut self, place: Branch, users: Participants) -> Option<Lane> {
        let distance = place.leg.exit(self.map);
        let weighed = |next| (next, (self.branching.weight)(place.leg.lane, next, distance));
        let branches: ArrayVec<_, MAX_BRANCHES> =
            self.map.onward(place.leg.lane, users).take(MAX_BRANCHES).map(weighed).collect();
        let &(best, best_weight) = branches.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1))?;
        // Siblings split off one after another, each from what the earlier ones left.
        let mut left: f64 = branches.iter().map(|branch| branch.1).sum();
        for &(lane, weight) in branches.iter().filter(|branch| branch.0 != best && branch.1 > 0.0) {
            left -= weight;
            let urgency = place.urgency * weight / best_weight;
            let fork = Branch {
                leg: place.leg.followed_by(self.map, lane),
                odds: weight / left.max(best_weight),
                urgency,
                ..place
            };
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

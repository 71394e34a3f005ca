//! What route searches share: each lane's cost and place, and the routes that were found before.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::Lane;
use crate::geometry::Point2;
use crate::map::{LaneletMap, Participants, Side};

/// A lane change costs as much as this many metres. The simulator's figure.
pub(crate) const LANE_CHANGE_COST: f64 = 10.0;

/// The routes that are remembered hold no more moves than this, which is 3 MB. Past it, all are forgotten.
const MAX_REMEMBERED: usize = 250_000;

/// An entry takes about as much memory as this many moves.
const ENTRY_SIZE: usize = 8;

/// One move of a route.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    pub from: Lane,
    pub to: Lane,
    /// `None` for a move to a successor.
    pub change: Option<Side>,
}

/// A route from any of two lanes to any of two. Those may be one, or both directions of a lanelet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Request {
    pub starts: [Lane; 2],
    pub goals: [Lane; 2],
    pub users: Participants,
    pub may_change_lanes: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub start: Lane,
    pub goal: Lane,
    pub moves: Arc<[Move]>,
}

#[derive(Clone, Copy, Debug)]
struct Stop {
    /// Lanelet2's estimate of a length: that of the left bound through about ten of its points.
    rough_length: f64,
    /// Halfway between the ends of that bound.
    middle: Point2,
}

#[derive(Debug)]
pub(crate) struct Routing {
    /// By [`Lane::index`].
    stops: Vec<Stop>,
    /// No move costs less than this for each metre between the middles of its lanes.
    least_rate: f64,
    remembered: Mutex<(FxHashMap<Request, Option<Found>>, usize)>,
}

impl LaneletMap {
    /// It is made for the first search, as matching and prediction need none.
    pub(crate) fn routing(&self) -> &Routing {
        self.routing.get_or_init(|| Routing::new(self))
    }
}

impl Routing {
    fn new(map: &LaneletMap) -> Self {
        let bounds = map.lanelets.iter().flat_map(|lanelet| Side::BOTH.map(|side| lanelet.bound(side)));
        let stops = bounds.map(|bound| {
            let points = || bound.iter().step_by((bound.len() / 10).max(1)).chain(bound.last());
            let rough_length = points().zip(points().skip(1)).map(|(from, to)| (to - from).xy().norm()).sum();
            Stop { rough_length, middle: nalgebra::center(&bound[0], &bound[bound.len() - 1]).xy() }
        });
        let stops: Vec<_> = stops.collect();
        let changes = map.links.iter().zip(&stops).flat_map(|(links, stop)| {
            let drawn = links.neighbors.iter().flatten().filter(|neighbor| !neighbor.link.is_inferred);
            drawn.map(|neighbor| (stops[neighbor.link.lane.index()].middle - stop.middle).norm())
        });
        let least_rate = LANE_CHANGE_COST / changes.fold(LANE_CHANGE_COST, f64::max);
        // A little less, so that rounding cannot make an estimate too high.
        Self { stops, least_rate: least_rate * (1.0 - 1e-9), remembered: Mutex::default() }
    }

    /// The cost of going on from a lane into its successor.
    #[inline]
    pub fn cost(&self, from: Lane, to: Lane) -> f64 {
        (self.stops[from.index()].rough_length + self.stops[to.index()].rough_length) / 2.0
    }

    /// No route between two lanes costs less than this.
    #[inline]
    pub fn least_cost(&self, from: Lane, to: Lane) -> f64 {
        self.least_rate * (self.stops[to.index()].middle - self.stops[from.index()].middle).norm()
    }

    /// The answer to an earlier request. A simulation asks about the same lanelets in frame after frame.
    #[inline]
    pub fn recall(&self, request: &Request) -> Option<Option<Found>> {
        self.remembered.lock().unwrap_or_else(PoisonError::into_inner).0.get(request).cloned()
    }

    pub fn remember(&self, request: Request, found: Option<Found>) {
        let (routes, size) = &mut *self.remembered.lock().unwrap_or_else(PoisonError::into_inner);
        if *size > MAX_REMEMBERED {
            routes.clear();
            *size = 0;
        }
        *size += ENTRY_SIZE + found.as_ref().map_or(0, |found| found.moves.len());
        routes.insert(request, found);
    }
}

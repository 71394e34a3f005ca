//! Distances along and across the lanes.

use rustc_hash::FxHashMap;

use super::trip::{LANE_CHANGE_HALF_BAR, Trip};
use crate::entity::{Entity, Kind};
use crate::geometry::Pose;
use crate::lanes::shortest_route::ShortestRoutes;
use crate::lanes::{CanonicalPose, LaneError, Slope};
use crate::map::{Lane, LaneletIndex, LaneletPose, Participants, Side};
use crate::matching::Matcher;
use crate::matching::probe::Probe;

/// Half the bar that finds a pose on the lanelets around its own.
const ADJACENT_HALF_BAR: f64 = 5.0;

/// No road has more lanes to one side. It ends the walk on a map whose neighbours form a ring.
const MAX_SIDE_LANES: usize = 16;

/// Which lanes a distance may be measured over. Start from the default, which is successors only.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DistanceOptions {
    /// The route may change lanes.
    pub allow_lane_change: bool,
    /// Each pose also counts as being on the lanelets beside, before and after its own.
    pub include_adjacent_lanelet: bool,
    /// The second pose also counts as being on the lanelets that run against its own.
    pub include_opposite_direction: bool,
}

/// The distance from one pose to another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distance {
    /// Along the lanes; negative if the second pose is behind the first.
    pub longitudinal: f64,
    /// Positive if the second pose is to the left. The `simulator` profile has it only where a
    /// route leads forward from the first pose's own lanelet to the second's.
    pub lateral: Option<f64>,
}

/// One request, with the route searches that its pairs of poses share.
struct RouteSearch<'a> {
    matcher: &'a Matcher<'a>,
    users: Participants,
    may_change_lanes: bool,
    routes: FxHashMap<Lane, ShortestRoutes<'a>>,
}

impl Matcher<'_> {
    /// The distance along the shorter of the routes forward and backward.
    ///
    /// ```
    /// # use lane_matcher::*;
    /// # let map = LaneletMap::load("test/town/town.osm", None)?;
    /// # let parameters = Parameters::default();
    /// let (from, to) = (LaneletPose::new(101, 40.0, 0.0), LaneletPose::new(102, 5.0, 0.5));
    /// let distance = Matcher::new(&map, &parameters).distance(&from, &to, DistanceOptions::default())?;
    /// assert_eq!((distance.longitudinal.round(), distance.lateral), (15.0, Some(0.5)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn distance(
        &self,
        from: &LaneletPose,
        to: &LaneletPose,
        options: DistanceOptions,
    ) -> Result<Distance, LaneError> {
        let from = self.canonicalize(from, &[])?;
        let mut search = RouteSearch {
            matcher: self,
            users: self.shared_users(from.index, self.canonicalize(to, &[])?.index),
            may_change_lanes: options.allow_lane_change,
            routes: FxHashMap::default(),
        };
        let to = search.nearest_alternative(&from, to)?;

        let [mut starts, mut ends] = [&from, &to].map(|pose| self.stand_ins(pose, search.users, options));
        starts.retain(|start| !self.is_robust() || self.runs_with(start, &from));
        if options.include_opposite_direction {
            ends.extend(self.on_opposite_lanes(&to));
        }
        let pairs = starts.iter().flat_map(|start| ends.iter().map(move |end| (start, end)));
        let measured = pairs.filter_map(|(start, end)| Some((search.either_way(start, end)?, start)));
        let (nearest, start) = measured
            .min_by(|a, b| a.0.longitudinal.abs().total_cmp(&b.0.longitudinal.abs()))
            .ok_or(LaneError::NoRoute(from.lanelet_id, to.lanelet_id))?;

        let direct = search
            .trip(&from, &to, self.lanes().lane_of(from.index, &from))
            .and_then(|trip| self.simulator_lateral(&trip));
        let lateral = if self.is_robust() {
            nearest.lateral
        } else if options.include_opposite_direction && start.index == from.index {
            direct.or(nearest.lateral)
        } else {
            direct
        };
        Ok(Distance { lateral, ..nearest })
    }

    /// The first kind of road user who may use both lanelets, or else the first lanelet.
    fn shared_users(&self, from: LaneletIndex, to: LaneletIndex) -> Participants {
        let shared = self.map[from].users & self.map[to].users;
        if self.is_robust() && shared != Participants::empty() {
            shared.first()
        } else {
            self.lanes().users(from)
        }
    }

    /// The pose itself, last, and before it its matches on adjacent lanelets if those count.
    fn stand_ins(
        &self,
        pose: &CanonicalPose,
        users: Participants,
        options: DistanceOptions,
    ) -> Vec<CanonicalPose> {
        let mut indices = Vec::new();
        if options.include_adjacent_lanelet {
            let lane = self.lanes().lane_of(pose.index, pose);
            let links = self.map.links(lane);
            let sideways = Side::BOTH.into_iter().flat_map(|side| {
                let next = move |lane: &Lane| {
                    self.map.links(*lane).adjacent(side, users).map(|neighbor| neighbor.link.lane)
                };
                std::iter::successors(Some(lane), next).take(MAX_SIDE_LANES)
            });
            let lengthways = links.next(users).chain(links.previous(users));
            indices.extend(sideways.chain(lengthways).map(Lane::lanelet));
            indices.sort();
            indices.dedup();
        }
        let place = self.lanes().place(pose, Slope::Ignore);
        indices
            .into_iter()
            .filter_map(|index| self.match_on(index, place, ADJACENT_HALF_BAR))
            .chain([*pose])
            .collect()
    }

    /// Opposite lanes often share no bound, so they are found by the bar alone.
    fn on_opposite_lanes(&self, pose: &CanonicalPose) -> Vec<CanonicalPose> {
        let place = self
            .lanes()
            .place(&CanonicalPose { pose: LaneletPose { rpy: [0.0; 3], ..**pose }, ..*pose }, Slope::Ignore);
        let mut found = Vec::new();
        self.map.for_each_near(place.position.xy(), LANE_CHANGE_HALF_BAR, |index, lanelet, _| {
            let matched =
                lanelet.is_drivable.then(|| self.match_on(index, place, LANE_CHANGE_HALF_BAR)).flatten();
            found.extend(matched.filter(|matched| matched.faces_backwards() && found.len() < MAX_SIDE_LANES));
        });
        found
    }

    /// Whether a stand-in travels the way its original does.
    fn runs_with(&self, stand_in: &CanonicalPose, original: &CanonicalPose) -> bool {
        let against = |pose: &CanonicalPose| {
            pose.faces_backwards() != self.lanes().lane_of(pose.index, pose).is_reversed()
        };
        against(stand_in) == against(original)
    }

    fn match_on(&self, index: LaneletIndex, pose: Pose, half_bar: f64) -> Option<CanonicalPose> {
        self.lanes().canonicalize_from(index, &self.cross(index, pose, half_bar)?, &[]).ok()
    }

    pub(super) fn cross(&self, index: LaneletIndex, pose: Pose, half_bar: f64) -> Option<LaneletPose> {
        let entity = Entity::new("", Kind::Vehicle, pose);
        let probe = Probe::new(&entity, half_bar, self.parameters.altitude_tolerance);
        let center = self.lanes().center(index);
        Some(probe.first_crossing(index, center, center.pieces())?.lanelet_pose(&self.map[index], &pose))
    }
}

impl RouteSearch<'_> {
    /// The branch of `to` that is the fewest lanelets from `from`.
    fn nearest_alternative(
        &mut self,
        from: &CanonicalPose,
        to: &LaneletPose,
    ) -> Result<CanonicalPose, LaneError> {
        let matcher = self.matcher;
        let preferred = matcher.canonicalize(to, &[])?;
        let alternatives = matcher.alternatives(to).unwrap_or_default();
        let reachable = alternatives.iter().filter(|_| alternatives.len() > 1).filter_map(|pose| {
            let pose = matcher.canonicalize(pose, &[]).ok()?;
            Some((self.trip(from, &pose, matcher.lanes().lane_of(from.index, from))?.moves.len(), pose))
        });
        Ok(reachable.min_by_key(|(moves, _)| *moves).map_or(preferred, |(_, pose)| pose))
    }

    /// Forward, unless backward is strictly shorter. `from` keeps its direction of travel in both,
    /// while a two-way lanelet under `to` is taken in whichever direction serves.
    fn either_way(&mut self, from: &CanonicalPose, to: &CanonicalPose) -> Option<Distance> {
        let matcher = self.matcher;
        let lane = matcher.lanes().lane_of(from.index, from);
        let measure = |trip: Trip, sign: f64| {
            let (longitudinal, lateral) = matcher.measure(&trip)?;
            Some(Distance {
                longitudinal: sign * longitudinal,
                lateral: lateral.map(|lateral| sign * lateral),
            })
        };
        let forward = self.trip(from, to, lane).and_then(|trip| measure(trip, 1.0));
        let backward = self
            .directions(to)
            .into_iter()
            .filter_map(|start| measure(self.trip_to(to, from, start, &[lane])?, -1.0));
        forward
            .into_iter()
            .chain(backward)
            .min_by(|a, b| a.longitudinal.abs().total_cmp(&b.longitudinal.abs()))
    }

    fn directions(&self, pose: &CanonicalPose) -> Vec<Lane> {
        let both =
            self.matcher.is_robust() && self.matcher.map[pose.index].reverse_users.intersects(self.users);
        [false, true]
            .into_iter()
            .filter(|&reverse| both || !reverse)
            .map(|reverse| Lane::forward(pose.index).reversed_if(reverse))
            .collect()
    }

    fn trip(&mut self, from: &CanonicalPose, to: &CanonicalPose, start: Lane) -> Option<Trip> {
        self.trip_to(from, to, start, &self.directions(to))
    }

    fn trip_to(
        &mut self,
        from: &CanonicalPose,
        to: &CanonicalPose,
        start: Lane,
        goals: &[Lane],
    ) -> Option<Trip> {
        let matcher = self.matcher;
        // The simulator has no route on a lanelet that is closed to vehicles, not even to itself.
        if !matcher.is_robust() && !matcher.map[from.index].is_drivable {
            return None;
        }
        let routes = self
            .routes
            .entry(start)
            .or_insert_with(|| ShortestRoutes::new(matcher.map, start, self.users, self.may_change_lanes));
        let (goal, moves) = routes.to(goals)?;
        Some(Trip { from: matcher.seen_along(start, **from), to: matcher.seen_along(goal, **to), moves })
    }
}

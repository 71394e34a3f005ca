//! Distances along and across the lanes.

use super::trip::{LANE_CHANGE_HALF_BAR, Trip};
use crate::entity::{Entity, Kind};
use crate::geometry::Pose;
use crate::lanes::{CanonicalPose, LaneError, Slope};
use crate::map::{Lane, LaneletIndex, LaneletPose, Participants, Request, Side};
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

/// Whose routes one request is measured over.
#[derive(Clone, Copy)]
pub(super) struct RouteSearch<'a> {
    pub matcher: &'a Matcher<'a>,
    pub users: Participants,
    pub may_change_lanes: bool,
}

/// A distance, with the route that it was measured over.
pub(super) struct Measured {
    pub distance: Distance,
    trip: Trip,
    /// -1 if that leads from the second pose to the first, and else 1.
    sign: f64,
}

impl Measured {
    fn length(&self) -> f64 {
        self.distance.longitudinal.abs()
    }

    /// The first and the second pose, seen in the direction of the route.
    pub fn poses(&self) -> [LaneletPose; 2] {
        if self.sign > 0.0 { [self.trip.from, self.trip.to] } else { [self.trip.to, self.trip.from] }
    }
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
        let search = RouteSearch {
            matcher: self,
            users: self.lanes().shared_users(from.index, self.canonicalize(to, &[])?.index),
            may_change_lanes: options.allow_lane_change,
        };
        let to = search.nearest_alternative(&from, to)?;

        let [mut starts, mut ends] = [&from, &to].map(|pose| self.stand_ins(pose, search.users, options));
        starts.retain(|start| !self.is_robust() || self.runs_with(start, &from));
        if options.include_opposite_direction {
            ends.extend(self.on_opposite_lanes(&to));
        }
        let pairs = starts.iter().flat_map(|start| ends.iter().map(move |end| (start, end)));
        let measured = pairs.filter_map(|(start, end)| Some((search.either_way(start, end)?, start)));
        let (Measured { distance: nearest, trip, sign }, start) = measured
            .min_by(|a, b| a.0.length().total_cmp(&b.0.length()))
            .ok_or(LaneError::NoRoute(from.lanelet_id, to.lanelet_id))?;
        let lateral = if self.is_robust() {
            nearest.lateral
        } else if options.include_opposite_direction && start.index == from.index {
            search
                .simulator_lateral(&from, &to)
                .or_else(|| self.simulator_lateral(&trip).map(|metres| metres * sign))
        } else {
            search.simulator_lateral(&from, &to)
        };
        Ok(Distance { lateral, ..nearest })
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
        if indices.is_empty() {
            return vec![*pose];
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
    pub fn nearest_alternative(
        &self,
        from: &CanonicalPose,
        to: &LaneletPose,
    ) -> Result<CanonicalPose, LaneError> {
        let matcher = self.matcher;
        let preferred = matcher.canonicalize(to, &[])?;
        if *preferred == *to {
            return Ok(preferred);
        }
        let alternatives = matcher.alternatives(to).unwrap_or_default();
        if alternatives.len() < 2 {
            return Ok(preferred);
        }
        let reachable = alternatives.iter().filter_map(|pose| {
            let pose = matcher.canonicalize(pose, &[]).ok()?;
            Some((self.forward(from, &pose)?.moves.len(), pose))
        });
        Ok(reachable.min_by_key(|(moves, _)| *moves).map_or(preferred, |(_, pose)| pose))
    }

    /// Forward, unless backward is strictly shorter. `from` keeps its direction of travel in both,
    /// while a two-way lanelet under `to` is taken in whichever direction serves.
    pub fn either_way(&self, from: &CanonicalPose, to: &CanonicalPose) -> Option<Measured> {
        let lanes = self.matcher.lanes();
        let measure = |trip: Trip, sign: f64| {
            let (longitudinal, lateral) = self.matcher.measure(&trip)?;
            let distance = Distance {
                longitudinal: sign * longitudinal,
                lateral: lateral.map(|lateral| sign * lateral),
            };
            Some(Measured { distance, trip, sign })
        };
        let forward = self.forward(from, to).and_then(|trip| measure(trip, 1.0));
        let own = lanes.lane_of(from.index, from);
        let starts = lanes.directions(to.index, self.users);
        let starts = &starts[..1 + usize::from(starts[0] != starts[1])];
        let backward =
            starts.iter().filter_map(|&start| measure(self.trip(to, from, start, [own; 2])?, -1.0));
        forward.into_iter().chain(backward).min_by(|a, b| a.length().total_cmp(&b.length()))
    }

    /// The simulator has it only over a route that leads forward.
    pub fn simulator_lateral(&self, from: &CanonicalPose, to: &CanonicalPose) -> Option<f64> {
        self.matcher.simulator_lateral(&self.forward(from, to)?)
    }

    fn forward(&self, from: &CanonicalPose, to: &CanonicalPose) -> Option<Trip> {
        let lanes = self.matcher.lanes();
        self.trip(from, to, lanes.lane_of(from.index, from), lanes.directions(to.index, self.users))
    }

    fn trip(&self, from: &CanonicalPose, to: &CanonicalPose, start: Lane, goals: [Lane; 2]) -> Option<Trip> {
        let lanes = self.matcher.lanes();
        if !lanes.has_routes(from.index) {
            return None;
        }
        let Self { users, may_change_lanes, .. } = *self;
        let found = lanes.shortest_route(Request { starts: [start; 2], goals, users, may_change_lanes })?;
        Some(Trip {
            from: lanes.seen_along(start, **from),
            to: lanes.seen_along(found.goal, **to),
            moves: found.moves,
        })
    }
}

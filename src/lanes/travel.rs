//! Goes along the links that the map draws, in `s`: straight on, or along a route that is given.

use super::canonical::{MAX_STEPS, ROUNDING, Walker};
use super::{CanonicalPose, LaneError, Lanes};
use crate::map::{Lane, LaneletId, LaneletIndex, LaneletPose, Participants, Side};

/// No query looks further than this many metres.
pub(crate) const MAX_HORIZON: f64 = 10_000.0;

/// Which way a walk goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Way {
    On,
    Back,
}

impl Lanes<'_> {
    /// Appends the lanes that go straight on from the last of `path`, until they add up to `horizon` metres.
    pub fn go_straight(
        &self,
        path: &mut Vec<Lane>,
        users: Participants,
        horizon: f64,
        way: Way,
    ) -> Result<(), LaneError> {
        let mut total = 0.0;
        while total < horizon
            && let Some(next) = path.last().and_then(|&last| self.branches_to(way, last, users).next())
        {
            if path.len() == MAX_STEPS {
                return Err(LaneError::TooFar);
            }
            path.push(next);
            total += self.length(next.lanelet());
        }
        Ok(())
    }

    /// The lane of a pose, and those after it until they add up to `horizon` metres: along the route as far as that
    /// goes, and then straight on.
    pub fn path_ahead(
        &self,
        pose: &CanonicalPose,
        route: &[LaneletId],
        horizon: f64,
    ) -> Result<Vec<Lane>, LaneError> {
        let (mut lane, users) = self.setting_out(pose.index, pose, route)?;
        let mut path = Vec::with_capacity(16);
        path.push(lane);
        let mut left = horizon;
        if !route.is_empty() {
            let place = route
                .iter()
                .position(|id| *id == pose.lanelet_id)
                .ok_or(LaneError::NotOnRoute(pose.lanelet_id))?;
            for &id in &route[place + 1..] {
                let next = self.map.links(lane).next(users).find(|&next| self.id(next) == id);
                lane = next.ok_or(LaneError::NotARoute(self.id(lane), id))?;
                path.push(lane);
                left -= self.length(lane.lanelet());
                if left < 0.0 {
                    break;
                }
            }
        }
        self.go_straight(&mut path, users, left, Way::On)?;
        Ok(path)
    }

    /// Each lane of a path, with the metres to where it is entered from a pose at `s` on the first.
    pub fn with_entries(&self, path: &[Lane], s: f64) -> Vec<(Lane, f64)> {
        let mut exit = path.first().map_or(0.0, |&first| -self.s_along(first, s));
        let stage = |&lane: &Lane| {
            let entry = exit;
            exit += self.length(lane.lanelet());
            (lane, entry)
        };
        path.iter().map(stage).collect()
    }

    /// Moves a pose this many metres on or back, along the route if there is one. Gives the lane that
    /// it then travels in, and whether it stopped short at the end of the road or of the route.
    pub fn travel(
        &self,
        pose: &LaneletPose,
        distance: f64,
        route: &[LaneletId],
    ) -> Result<(CanonicalPose, Lane, bool), LaneError> {
        let index = self.index_of(pose)?;
        if !distance.is_finite() {
            return Err(LaneError::NotFinite);
        }
        let (lane, users) = self.setting_out(index, pose, route)?;
        let mut walker = Walker { lane, pose: self.seen_along(lane, *pose), users };
        if lane != self.lane_of(index, pose) && walker.pose.faces_backwards() {
            // The route has chosen the direction, and the pose faces the way that it goes.
            walker.pose.rpy = walker.pose.seen_from_the_other_end(0.0).rpy;
        }
        walker.pose.s += distance;
        for _ in 0..MAX_STEPS {
            let length = self.length(walker.lane.lanelet());
            let s = walker.pose.s;
            // Without a route, the simulator goes on from the very end of a lanelet too.
            let is_beyond = s > length || (s == length && route.is_empty() && !self.is_robust);
            let way = if s < 0.0 { Way::Back } else { Way::On };
            let next = if s < 0.0 || is_beyond { self.next_on(way, &walker, route) } else { None };
            let Some(next) = next else {
                walker.pose.s = s.clamp(0.0, length);
                return Ok((self.settle(walker), walker.lane, (walker.pose.s - s).abs() > ROUNDING));
            };
            walker = self.step(walker, next);
        }
        Err(LaneError::TooFar)
    }

    /// The lane this many lanes to the left, or to the right if that is negative.
    pub fn lane_beside(&self, mut lane: Lane, count: i32) -> Option<Lane> {
        let side = if count > 0 { Side::Left } else { Side::Right };
        let users = self.users(lane.lanelet());
        // On a map whose neighbours form a ring, the count alone would not end the walk soon.
        for _ in 0..Some(count.unsigned_abs()).filter(|&steps| steps as usize <= MAX_STEPS)? {
            lane = self.map.links(lane).adjacent(side, users)?.link.lane;
        }
        Some(lane)
    }

    /// Checks that the map has each lanelet of a route, and in the profile `robust` that each leads on
    /// to the next or lies beside it.
    fn check(&self, route: &[LaneletId]) -> Result<Participants, LaneError> {
        if route.len() > MAX_STEPS {
            return Err(LaneError::TooFar);
        }
        let mut users = Participants::all();
        let mut last: Option<LaneletIndex> = None;
        for &id in route {
            let index = self.find(id)?;
            if self.is_robust
                && let Some(last) = last.replace(index)
                && !self.is_step(last, index)
            {
                return Err(LaneError::NotARoute(self.map[last].id, id));
            }
            users &= self.map[index].users;
        }
        Ok(users)
    }

    fn is_step(&self, from: LaneletIndex, to: LaneletIndex) -> bool {
        [false, true].into_iter().any(|reverse| {
            let links = self.map.links(Lane::forward(from).reversed_if(reverse));
            let beside = Side::BOTH.into_iter().filter_map(|side| links.adjacent(side, Participants::all()));
            links
                .next(Participants::all())
                .chain(beside.map(|it| it.link.lane))
                .any(|lane| lane.lanelet() == to)
        })
    }

    /// The lane that a pose sets out on, and whose lanes it goes on along. On a lanelet that is open both
    /// ways, the route tells the direction if it can, and else the pose's yaw.
    fn setting_out(
        &self,
        index: LaneletIndex,
        pose: &LaneletPose,
        route: &[LaneletId],
    ) -> Result<(Lane, Participants), LaneError> {
        let shared = self.check(route)? & self.map[index].users;
        let users = if self.is_robust && !shared.is_empty() { shared.first() } else { self.users(index) };
        let mut directions = self.directions(index, users);
        if pose.faces_backwards() {
            directions.reverse();
        }
        let place = route.iter().position(|id| *id == pose.lanelet_id);
        let is_on_route = |lane: &Lane| match place.map(|place| (&route[..place], &route[place + 1..])) {
            Some((_, [next, ..])) => self.map.links(*lane).next(users).any(|it| self.id(it) == *next),
            Some(([.., before], [])) => {
                self.map.links(*lane).previous(users).any(|it| self.id(it) == *before)
            }
            _ => true,
        };
        Ok((directions.into_iter().find(is_on_route).unwrap_or(directions[0]), users))
    }

    /// Forwards, a route must be followed. Backwards it is preferred, except by the simulator.
    fn next_on(&self, way: Way, walker: &Walker, route: &[LaneletId]) -> Option<Lane> {
        let branches = || self.branches_to(way, walker.lane, walker.users);
        if route.is_empty() || (way == Way::Back && !self.is_robust) {
            return branches().next();
        }
        let here = self.id(walker.lane);
        let is_next_in_order = |lane: &Lane| {
            let step = if way == Way::On { [here, self.id(*lane)] } else { [self.id(*lane), here] };
            route.array_windows().any(|pair| *pair == step)
        };
        let on_route = branches()
            .find(is_next_in_order)
            .or_else(|| branches().find(|&lane| route.contains(&self.id(lane))));
        if way == Way::On { on_route } else { on_route.or_else(|| branches().next()) }
    }

    /// In order of preference.
    fn branches_to(&self, way: Way, lane: Lane, users: Participants) -> impl Iterator<Item = Lane> {
        let links = self.map.links(lane);
        let links = if way == Way::On { &links.successors } else { &links.predecessors };
        links.iter().filter(move |link| link.is_mapped_for(users)).map(|link| link.lane)
    }
}

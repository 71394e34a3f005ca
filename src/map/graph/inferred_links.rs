//! Links that traffic takes although the map does not draw them: over a gap, to a lane alongside, and
//! from a side lane into a junction.

use arrayvec::ArrayVec;

use super::{DeadEnd, Link, Neighbor};
use crate::geometry::{Point3, Vector2, left_of};
use crate::map::read::raw::{RawLanelet, RawMap};
use crate::map::{Along, Lane, LaneletMap, NearestPoint, Participants, Problem, Side, Subtype};

/// Ends whose corners are this near, in metres, were meant to share their nodes.
const TOUCHING: f64 = 0.5;

/// A lane that goes on is sought this many metres beyond an end, and one alongside this far beyond a bound.
const AHEAD: [f64; 3] = [0.6, 1.2, 2.5];
const ASIDE: f64 = 0.8;

/// The cosines of the angles within which a lane goes on (45 degrees), and runs alongside (10 degrees).
const GOES_ON: f64 = 0.7;
const PARALLEL: f64 = 0.985;

/// Lanes that are further apart in height, in metres, are on different levels.
const SAME_LEVEL: f64 = 1.5;

/// A side lane ends at a junction if the lane beside it ends within this many metres.
const ABREAST: f64 = 8.0;

/// A lane is dropped if the one beside it goes on for this many metres more.
const OUTLASTS: f64 = 20.0;

/// Beyond a dead end, other lanes are sought in these steps and this far, in metres.
const RUN_OUT_STEP: f64 = 2.5;
const RUN_OUT: f64 = 200.0;

/// A lane, and where a point lies on it in its direction.
#[derive(Clone, Copy)]
struct Found {
    link: Link,
    along: f64,
    offset: f64,
}

impl LaneletMap {
    pub(crate) fn infer_links(&mut self, sources: &[RawLanelet], raw: &RawMap) {
        let lanes: Vec<_> = super::lanes(&self.lanelets).collect();
        for &(lane, users) in lanes.iter().filter(|(_, users)| users.intersects(Participants::WHEELED)) {
            for (side, bound) in Side::BOTH.into_iter().zip(super::bounds(sources, lane)) {
                if self.links(lane).neighbors[side as usize].is_none()
                    && raw.line(bound).tags.barrier().is_none()
                {
                    let neighbor = |link| Neighbor { link, is_open: super::is_open(raw, bound, side) };
                    self.links[lane.index()].neighbors[side as usize] =
                        self.lane_alongside(lane, users, side).map(neighbor);
                }
            }
        }
        for &(lane, users) in &lanes {
            // Those who cannot go on. A cyclist goes on wherever a car does.
            let served =
                self.links(lane).successors.iter().fold(Participants::empty(), |all, link| all | link.users);
            if served.intersects(users.first()) {
                continue;
            }
            let stranded = users - served;
            let mut found = self.lanes_ahead(lane, stranded);
            if found.is_empty() {
                found = self.branches_beside(lane, stranded);
            }
            self.join(lane, &found);
            if self.links(lane).successors.is_empty() && users.intersects(Participants::WHEELED) {
                self.links[lane.index()].dead_end =
                    self.dropped_towards(lane, users).map_or_else(|| self.run_out(lane), DeadEnd::Drop);
            }
        }
    }

    /// The ends of lanes for vehicles that touch the start of another without sharing its nodes.
    pub(crate) fn gaps(&self) -> Vec<Problem> {
        let mut problems = Vec::new();
        for (index, lanelet) in
            self.lanelets().filter(|(_, lanelet)| lanelet.users.intersects(Participants::WHEELED))
        {
            let links = self.links(Lane::forward(index)).successors.iter();
            for link in links.filter(|link| link.is_inferred && !link.lane.is_reversed()) {
                let other = &self[link.lane.lanelet()];
                if other.corners()[0]
                    .iter()
                    .zip(&lanelet.corners()[1])
                    .all(|(a, b)| (a - b).norm() <= TOUCHING + 1e-6)
                {
                    let text =
                        format!("its end touches the start of lanelet {}, but they share no nodes", other.id);
                    problems.push(Problem::of("lanelet", lanelet.id.0, text));
                }
            }
        }
        problems
    }

    /// The other lanes of these users that hold a point and run within an angle of `direction`.
    fn lanes_at(
        &self,
        from: Lane,
        users: Participants,
        point: Point3,
        direction: Vector2,
        cosine: f64,
    ) -> ArrayVec<Found, 8> {
        let mut found = ArrayVec::new();
        if self.is_crowded(point.xy()) {
            return found;
        }
        self.for_each_near(point.xy(), 0.0, |index, lanelet, pieces| {
            let is_holder = |nearest: &NearestPoint| {
                nearest.is_within(0.0) && nearest.direction.dot(&direction).abs() >= cosine
            };
            if index != from.lanelet()
                && lanelet.users.intersects(users)
                && let Some(nearest) = lanelet
                    .nearest(point.xy(), pieces, |z| (z - point.z).abs() <= SAME_LEVEL)
                    .filter(is_holder)
                && let lane = Lane::forward(index).reversed_if(nearest.direction.dot(&direction) < 0.0)
                && lanelet.users_of(lane).intersects(users)
                && !found.is_full()
            {
                let link = Link { lane, users: users & lanelet.users_of(lane), is_inferred: true };
                let Along(along) = self.seen_along(lane, nearest.along);
                found.push(Found { link, along, offset: nearest.offset });
            }
        });
        found
    }

    /// One that lies beyond the bound at two places, which a lane that branches off does not.
    fn lane_alongside(&self, lane: Lane, users: Participants, side: Side) -> Option<Link> {
        let lanelet = &self[lane.lanelet()];
        let beyond = |share: f64| {
            let along = Along(share * lanelet.length_2d());
            let (point, direction) = self.point_on(lane, along);
            let own_side = if lane.is_reversed() { side.opposite() } else { side };
            let section = lanelet.section(self.seen_along(lane, along));
            let reach = f64::from(section.half_widths[own_side as usize]) + ASIDE;
            let probe = point + (left_of(direction) * side.sign() * reach).push(0.0);
            let mut found = self.lanes_at(lane, users & Participants::WHEELED, probe, direction, PARALLEL);
            found.retain(|other| !self[other.link.lane.lanelet()].contains(point.xy()));
            found
        };
        let first = beyond(0.3);
        if first.is_empty() {
            return None;
        }
        let second = beyond(0.7);
        let goes_on = |link: &Link| {
            second.iter().any(|later| {
                later.link.lane == link.lane || self.follows(link.lane.lanelet(), later.link.lane)
            })
        };
        first.iter().map(|found| found.link).find(goes_on)
    }

    /// Each with the metres of it that lie before the end of `lane`.
    fn lanes_ahead(&self, lane: Lane, users: Participants) -> ArrayVec<Found, 8> {
        let (end, direction) = self.point_on(lane, Along::END);
        let at = |ahead: f64| {
            let mut found =
                self.lanes_at(lane, users, end + (direction * ahead).push(0.0), direction, GOES_ON);
            found.iter_mut().for_each(|found| found.along -= ahead);
            // A lane that starts here goes before one that is merely joined.
            let key = |found: &Found| found.along.abs() + found.offset.abs();
            let best = *found.iter().min_by(|a, b| key(a).total_cmp(&key(b)))?;
            found.retain(|found| (found.along - best.along).abs() < 1.0);
            Some(found)
        };
        AHEAD.into_iter().find_map(at).unwrap_or_default()
    }

    /// For riders on a bicycle lane or shoulder that ends with the road beside it: that road's successors.
    fn branches_beside(&self, lane: Lane, users: Participants) -> ArrayVec<Found, 8> {
        let lanelet = &self[lane.lanelet()];
        let is_side_lane = !lanelet.is_drivable || lanelet.tags.subtype == Subtype::Shoulder;
        let (end, direction) = self.point_on(lane, Along::END);
        let half_width = f64::from(lanelet.section(lanelet.end()).half_widths[0]);
        let beside = |side: Side| {
            let probe = end + (left_of(direction) * side.sign() * (half_width + ASIDE) - direction).push(0.0);
            self.lanes_at(lane, Participants::WHEELED, probe, direction, GOES_ON)
        };
        let mut found = ArrayVec::new();
        for road in Side::BOTH
            .into_iter()
            .filter(|_| is_side_lane && users.intersects(Participants::BICYCLE))
            .flat_map(beside)
        {
            let branch = |lane, along| Found {
                link: Link { lane, users: Participants::BICYCLE, is_inferred: true },
                along,
                offset: 0.0,
            };
            let next = |lane| self.links(lane).next(Participants::WHEELED).take(found.capacity());
            let beyond = road.along + 1.0 - self[road.link.lane.lanelet()].length_2d();
            // A road that just goes on is joined in its middle.
            found = if beyond > -ABREAST {
                next(road.link.lane).map(|lane| branch(lane, beyond)).collect()
            } else {
                [branch(road.link.lane, road.along + 1.0)].into_iter().collect()
            };
            if !found.is_empty() {
                break;
            }
        }
        found
    }

    fn join(&mut self, lane: Lane, found: &[Found]) {
        if let (Some(first), []) = (found.first(), &self.links(lane).successors[..]) {
            self.links[lane.index()].overlap = first.along as f32;
        }
        for &Found { link, .. } in found {
            self.links[lane.index()].successors.push(link);
            self.links[link.lane.index()].predecessors.push(Link { lane, ..link });
        }
    }

    /// The side on which a lane for the same users goes on past the end of this one.
    fn dropped_towards(&self, lane: Lane, users: Participants) -> Option<Side> {
        let (end, _) = self.point_on(lane, Along::END);
        let goes_on = |side: &Side| {
            let Some(neighbor) = self.links(lane).alongside(*side, users.first()) else { return false };
            let lanes = std::iter::successors(Some(neighbor.link.lane), |&lane| {
                self.onward(lane, users.first()).next()
            });
            let is_road = |lane: &Lane| self[lane.lanelet()].tags.subtype != Subtype::Shoulder;
            let abreast = self
                .nearest_on(neighbor.link.lane.lanelet(), end.xy(), |z| (z - end.z).abs() <= SAME_LEVEL)
                .map_or(0.0, |nearest| nearest.along.0);
            lanes.take(4).take_while(is_road).map(|lane| self.stride(lane)).sum::<f64>() > abreast + OUTLASTS
        };
        Side::BOTH
            .into_iter()
            .find(goes_on)
            .filter(|_| self[lane.lanelet()].tags.subtype != Subtype::Shoulder)
    }

    fn run_out(&self, lane: Lane) -> DeadEnd {
        let (end, direction) = self.point_on(lane, Along::END);
        let is_barred = |metres: &f64| {
            let point = end + (direction * *metres).push(0.0);
            if self.is_crowded(point.xy()) {
                return false;
            }
            let mut is_barred = false;
            self.for_each_near(point.xy(), 0.0, |_, lanelet, pieces| {
                let nearest = || lanelet.nearest(point.xy(), pieces, |z| (z - point.z).abs() <= SAME_LEVEL);
                is_barred |= lanelet.is_drivable
                    && nearest().is_some_and(|nearest| {
                        nearest.is_within(0.0) && nearest.direction.dot(&direction) < GOES_ON
                    });
            });
            is_barred
        };
        let mut steps = (1..=(RUN_OUT / RUN_OUT_STEP) as u32).map(|step| f64::from(step) * RUN_OUT_STEP);
        steps.find(is_barred).map_or(DeadEnd::Open, |metres| DeadEnd::Barred((metres - RUN_OUT_STEP) as f32))
    }
}

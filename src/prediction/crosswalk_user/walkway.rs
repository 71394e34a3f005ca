//! The way of a walker who follows a walkway round its bends.

use super::surroundings::Surroundings;
use crate::geometry::{Point2, Vector2, left_of};
use crate::lanes::Leg;
use crate::map::{Lane, LaneletMap, NearestPoint, Participants, Subtype};
use crate::motion::body::Body;
use crate::prediction::path::PathPose;

/// A walker within this angle of a walkway, 30 degrees as its cosine, walks along it.
const WALKING_ALONG: f64 = 0.866;

/// A walkway whose direction changes by less than this, as a sine, is straight.
const STRAIGHT: f64 = 0.15;

/// The most lanelets that one step passes.
const MAX_LANES: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Walk<'a> {
    map: &'a LaneletMap,
    /// Its origin is where the walker has got to.
    leg: Leg,
    offset: f64,
    direction: Vector2,
}

fn is_walkway(map: &LaneletMap, lane: Lane) -> bool {
    let lanelet = &map[lane.lanelet()];
    lanelet.users.intersects(Participants::PEDESTRIAN)
        && !lanelet.is_drivable
        && lanelet.tags.subtype != Subtype::Crosswalk
}

impl<'a> Walk<'a> {
    /// On the walkway that the user walks along, if that bends within `range` metres.
    pub fn find(map: &'a LaneletMap, body: &Body, range: f64) -> Option<Self> {
        let course = body.velocity.xy() / body.speed;
        let mut found = None;
        map.for_each_near(body.position(), 0.0, |index, lanelet, pieces| {
            if is_walkway(map, Lane::forward(index))
                && let Some(nearest) = lanelet.nearest(body.position(), pieces, |z| body.ground.contains(&z))
                && nearest.is_within(0.0)
                && nearest.direction.dot(&course).abs() >= WALKING_ALONG
            {
                let lane = Lane::forward(index).reversed_if(nearest.direction.dot(&course) < 0.0);
                let NearestPoint { along, offset, direction, .. } = nearest.seen_along(map, lane);
                found = Some(Self { map, leg: Leg { lane, origin: along }, offset, direction });
            }
        });
        found.filter(|start| {
            let mut walk = *start;
            (0..8).any(|_| {
                walk.step(range / 8.0);
                walk.direction.perp(&start.direction).abs() > STRAIGHT
            })
        })
    }

    /// The poses after the first. Past the walkway's end they go straight on, but not into a road.
    pub fn poses(mut self, surroundings: Surroundings<'a>, stride: f64) -> impl Iterator<Item = PathPose> {
        let height = surroundings.body.pose.position.z;
        std::iter::from_fn(move || {
            let position = self.step(stride);
            (!surroundings.is_road(position))
                .then(|| PathPose::new(position.coords.push(height).into(), self.direction))
        })
    }

    fn step(&mut self, stride: f64) -> Point2 {
        let map = self.map;
        self.leg.origin = self.leg.origin + stride;
        for _ in 0..MAX_LANES {
            if self.leg.exit(map) >= 0.0 {
                break;
            }
            let mut onward = map.onward(self.leg.lane, Participants::PEDESTRIAN);
            let Some(next) = onward.find(|&next| is_walkway(map, next)) else { break };
            self.leg = self.leg.followed_by(map, next);
        }
        let (center, direction) = self.leg.point_at(map, 0.0);
        self.direction = direction;
        let beyond = (self.leg.origin - map[self.leg.lane.lanelet()].end()).max(0.0);
        center.xy() + direction * beyond + left_of(direction) * self.offset
    }
}

//! Who is on which lanelet, whichever way they travel it.

use rustc_hash::FxHashMap;

use super::placement::Placement;
use crate::entity::Class;
use crate::lanes::Leg;
use crate::map::{Along, Lane, LaneletIndex, LaneletMap};
use crate::motion::body::Body;

/// Something in a lane. All values are seen in the direction of `lane`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Occupant {
    /// Its index in the frame.
    pub index: u32,
    pub lane: Lane,
    pub along: Along,
    pub offset: f64,
    /// Half of what it covers along the lane, and across it.
    pub half_extent: [f64; 2],
    /// Metres from its left and right side to that bound.
    pub room: [f64; 2],
    /// Negative if it moves against `lane`.
    pub speed: f64,
    pub acceleration: f64,
    /// Its speed to the left.
    pub drift: f64,
    /// Whether it goes along this lane, or along one beside it, and not across.
    pub follows_the_lane: bool,
    /// From 0 to 1, how plainly it is parked.
    pub at_kerb: f64,
    /// Whether it is a pedestrian or a cyclist, whom drivers overtake within the lane.
    pub is_slow_traffic: bool,
    pub is_ego: bool,
    /// Whether its own direction of travel is against `lane`.
    pub is_opposed: bool,
}

impl Occupant {
    /// Its speed and acceleration are those along its own course.
    pub fn new(
        map: &LaneletMap,
        index: u32,
        body: &Body,
        placement: &Placement,
        [speed, acceleration]: [f64; 2],
    ) -> Self {
        Self {
            index,
            lane: placement.lane,
            along: placement.along,
            offset: placement.offset,
            half_extent: placement.half_extent(body),
            room: placement.room(body),
            speed,
            acceleration,
            drift: placement.lateral_speed(body),
            follows_the_lane: true,
            at_kerb: if speed == 0.0 && !body.is_ego { placement.at_kerb(map) } else { 0.0 },
            is_slow_traffic: body.is_on_foot || body.class == Class::Bicycle,
            is_ego: body.is_ego,
            is_opposed: false,
        }
    }

    /// Whether its centre is outside the lane.
    pub fn only_reaches_in(&self) -> bool {
        self.room.iter().any(|room| *room < -self.half_extent[1])
    }

    /// The same occupant, seen along either lane of its lanelet.
    #[inline]
    pub fn seen_along(self, map: &LaneletMap, lane: Lane) -> Self {
        if lane == self.lane {
            return self;
        }
        Self {
            lane,
            along: map.mirrored(lane, self.along),
            offset: -self.offset,
            room: [self.room[1], self.room[0]],
            speed: -self.speed,
            acceleration: -self.acceleration,
            drift: -self.drift,
            is_opposed: !self.is_opposed,
            ..self
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Occupancy {
    /// Sorted by lanelet, then by direction, then along their own lane.
    occupants: Vec<Occupant>,
    /// Where each lanelet's occupants begin, where those that travel it in reverse begin, and where they end.
    by_lanelet: FxHashMap<LaneletIndex, [u32; 3]>,
}

impl Occupancy {
    /// Replaces the last frame's occupants with those that `enter` adds.
    pub fn fill(&mut self, enter: impl FnOnce(&mut Vec<Occupant>)) {
        self.occupants.clear();
        self.by_lanelet.clear();
        enter(&mut self.occupants);
        self.occupants.sort_unstable_by(|a, b| {
            let ties = || a.offset.total_cmp(&b.offset).then(a.speed.total_cmp(&b.speed));
            a.lane.cmp(&b.lane).then_with(|| a.along.total_cmp(&b.along).then_with(ties))
        });
        for (occupant, index) in self.occupants.iter().zip(0..) {
            let [_, reversed, end] = self.by_lanelet.entry(occupant.lane.lanelet()).or_insert([index; 3]);
            *end = index + 1;
            if !occupant.lane.is_reversed() {
                *reversed = index + 1;
            }
        }
    }

    pub fn all(&self) -> &[Occupant] {
        &self.occupants
    }

    /// Those who travel in a lane's direction, and those who travel against it. Each list is in its own order of travel.
    #[inline]
    pub fn on(&self, lane: Lane) -> [&[Occupant]; 2] {
        let Some(&[start, middle, end]) = self.by_lanelet.get(&lane.lanelet()) else { return [&[], &[]] };
        let forward = &self.occupants[start as usize..middle as usize];
        let reversed = &self.occupants[middle as usize..end as usize];
        if lane.is_reversed() { [reversed, forward] } else { [forward, reversed] }
    }

    /// Everybody on a leg's lanelet whose centre is more than `beyond` metres along the route, the
    /// nearest first, and seen in the leg's direction.
    #[inline]
    pub fn ahead<'a>(
        &'a self,
        map: &'a LaneletMap,
        leg: Leg,
        beyond: f64,
    ) -> impl Iterator<Item = Occupant> + 'a {
        let mirrored = move |other: &Occupant| map.mirrored(leg.lane, other.along);
        let [with, against] = self.on(leg.lane);
        let mut with = &with[with.partition_point(|other| leg.to(other.along) <= beyond)..];
        let mut against = &against[..against.partition_point(|other| leg.to(mirrored(other)) > beyond)];
        std::iter::from_fn(move || {
            let is_nearer = |opposed| with.first().is_none_or(|next| mirrored(opposed) < next.along);
            if against.last().is_some_and(is_nearer) {
                against.split_off_last().map(|opposed| opposed.seen_along(map, leg.lane))
            } else {
                with.split_off_first().copied()
            }
        })
    }
}

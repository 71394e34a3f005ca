//! Lanes in order, each with the distance at which it begins.

use crate::geometry::{Point3, Vector2};
use crate::map::{Along, DeadEnd, Lane, LaneletMap, StopLine};

/// One lane of a route. All distances are metres from the route's start, and negative behind it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leg {
    pub lane: Lane,
    /// The route's start as a place on this lane. For each lane but the first, it lies before the lane.
    pub origin: Along,
}

impl Leg {
    /// The distance to a place on this lane.
    #[inline]
    pub fn to(self, place: Along) -> f64 {
        place - self.origin
    }

    /// The distance to where this lane is entered.
    #[inline]
    pub fn entry(self) -> f64 {
        self.to(Along::START)
    }

    /// The distance to where the next lane is entered.
    #[inline]
    pub fn exit(self, map: &LaneletMap) -> f64 {
        self.entry() + map.stride(self.lane)
    }

    /// The leg on a lane that follows this one.
    #[inline]
    pub fn followed_by(self, map: &LaneletMap, next: Lane) -> Self {
        Self { lane: next, origin: self.origin - map.stride(self.lane) }
    }

    /// A stop line holds only for those who travel its lanelet forwards.
    #[inline]
    pub fn stop_lines(self, map: &LaneletMap) -> &[StopLine] {
        if self.lane.is_reversed() { &[] } else { map.stop_lines(self.lane.lanelet()) }
    }

    /// The position and direction of the driving line at a distance, or at this lane's nearer end.
    pub fn point_at(self, map: &LaneletMap, distance: f64) -> (Point3, Vector2) {
        map.point_on(self.lane, self.origin + distance)
    }
}

/// Lanes that follow each other, seen from a place on the first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Route<'a> {
    pub legs: &'a [Leg],
}

impl<'a> Route<'a> {
    pub fn lanes(self) -> impl Iterator<Item = Lane> + Clone + use<'a> {
        self.legs.iter().map(|leg| leg.lane)
    }

    /// The legs that are entered within this distance.
    pub fn within(self, distance: f64) -> impl Iterator<Item = Leg> + Clone + use<'a> {
        self.legs.iter().copied().take_while(move |leg| leg.entry() < distance)
    }

    /// The rest of the route from its leg at `depth` on. Distances stay as they are.
    pub fn from(self, depth: usize) -> Self {
        Self { legs: &self.legs[depth..] }
    }

    /// The first leg that is not on the lane that `other` has in its place.
    pub fn parting_from(self, other: impl Iterator<Item = Lane>) -> Option<Leg> {
        self.legs.iter().zip(other).find(|(leg, lane)| leg.lane != *lane).map(|(leg, _)| *leg)
    }

    /// Each stop line that the route meets from the front, in order, with the depth of its leg and
    /// the distance to it. Those of the first leg may be behind.
    #[inline]
    pub fn stop_lines(self, map: &'a LaneletMap) -> impl Iterator<Item = (usize, f64, &'a StopLine)> {
        let legs = self.legs.iter().enumerate();
        legs.flat_map(|(depth, leg)| {
            leg.stop_lines(map).iter().map(move |line| (depth, leg.to(line.along), line))
        })
    }

    /// Metres in the length of `s` from one place on the first leg to one on the leg at `depth`. Each
    /// place is given by its own `s`.
    pub fn s_between(self, map: &LaneletMap, from_s: f64, depth: usize, to_s: f64) -> f64 {
        let length = |leg: &Leg| map[leg.lane.lanelet()].center.length();
        let from_entry = |leg: &Leg, s: f64| if leg.lane.is_reversed() { length(leg) - s } else { s };
        let passed =
            self.legs[..depth].iter().map(|leg| length(leg) - f64::from(map.links(leg.lane).overlap));
        passed.sum::<f64>() + from_entry(&self.legs[depth], to_s) - from_entry(&self.legs[0], from_s)
    }

    /// The distance after which nobody goes on, since the last lane ends before others or beside one.
    pub fn dead_end(self, map: &LaneletMap) -> Option<f64> {
        let last = self.legs.last()?;
        let beyond = match map.links(last.lane).dead_end {
            DeadEnd::Open => return None,
            DeadEnd::Barred(metres) => f64::from(metres),
            DeadEnd::Drop(_) => 0.0,
        };
        Some((last.exit(map) + beyond).max(0.0))
    }
}

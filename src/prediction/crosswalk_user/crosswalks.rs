//! The crosswalks and walkways around a user.

use arrayvec::ArrayVec;

use crate::geometry::grid::Spans;
use crate::geometry::{Point2, Point3, direction_of, polyline};
use crate::map::{LaneletIndex, LaneletMap};
use crate::motion::body::Body;

/// The nearest crosswalks that are considered.
const MAX_CROSSWALKS: usize = 8;

pub(super) struct Crosswalk {
    pub index: LaneletIndex,
    /// From the user; zero if it holds the user.
    pub distance: f64,
    /// The two corners of each end.
    pub ends: [[Point3; 2]; 2],
}

impl Crosswalk {
    /// Those within `range` of the user, the nearest first.
    pub fn near(map: &LaneletMap, body: &Body, range: f64) -> ArrayVec<Self, MAX_CROSSWALKS> {
        let mut found = ArrayVec::<Self, MAX_CROSSWALKS>::new();
        for index in map.crosswalks_near(body.position(), range, &mut Spans::new()) {
            let lanelet = &map[index];
            let furthest = found.get(MAX_CROSSWALKS - 1).map_or(range, |last| last.distance);
            if !lanelet.may_be_within(furthest, body.position()) {
                continue;
            }
            let distance = polyline::distance_to_polygon(&lanelet.outline, body.position());
            let place = found.partition_point(|nearer| nearer.distance <= distance);
            if distance <= range
                && place < MAX_CROSSWALKS
                && lanelet.center.knots().any(|knot| body.ground.contains(&knot.z))
            {
                found.truncate(MAX_CROSSWALKS - 1);
                found.insert(place, Self { index, distance, ends: lanelet.corners() });
            }
        }
        found
    }

    pub fn center(&self, end: usize) -> Point2 {
        nalgebra::center(&self.ends[end][0], &self.ends[end][1]).xy()
    }

    /// How far a point is beside the strip that continues the crosswalk.
    pub fn distance_aside(&self, point: Point2) -> f64 {
        let axis = direction_of(self.center(1) - self.center(0));
        let [a, b] = self.ends[0].map(|corner| axis.perp(&(point - corner.xy())));
        if a * b <= 0.0 { 0.0 } else { a.abs().min(b.abs()) }
    }
}

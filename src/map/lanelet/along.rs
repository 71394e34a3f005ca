//! A place along a lane, in the length that traffic is measured in.

use std::ops::{Add, Sub};

use crate::geometry::SplinePoint;
use crate::map::{Lane, Lanelet, LaneletMap};

/// A place on a lane's driving line: the 2D metres from where the lane is entered.
///
/// It is not the public `s`, which runs in 3D along the centre line, in the lanelet's own direction.
/// Only [`Lanelet::s_at`] and [`Lanelet::along_at`] convert between them. The distance between two
/// places is a plain `f64`.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Along(pub(in crate::map) f64);

impl Along {
    pub const START: Self = Self(0.0);
    /// At or beyond the end of any lane.
    pub const END: Self = Self(f64::INFINITY);

    pub fn total_cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl Sub for Along {
    type Output = f64;

    fn sub(self, other: Self) -> f64 {
        self.0 - other.0
    }
}

impl Add<f64> for Along {
    type Output = Self;

    fn add(self, metres: f64) -> Self {
        Self(self.0 + metres)
    }
}

impl Sub<f64> for Along {
    type Output = Self;

    fn sub(self, metres: f64) -> Self {
        Self(self.0 - metres)
    }
}

impl Lanelet {
    /// The end of the driving line.
    pub fn end(&self) -> Along {
        Along(self.length_2d)
    }

    /// The place on the driving line that is abreast of `s`.
    pub fn along_at(&self, s: f64) -> Along {
        self.along_abreast(&self.center.at(s))
    }

    /// The place on the driving line that is abreast of a point of the centre line.
    #[inline]
    pub fn along_abreast(&self, point: &SplinePoint) -> Along {
        let nearest = self.nearest(point.position.xy(), point.piece..point.piece + 1, |_| true);
        nearest.map_or(Along::START, |nearest| nearest.along)
    }

    /// The `s` of a place as if the lanelet had one slope, and its two lines ran side by side.
    pub fn rough_s_at(&self, place: Along) -> f64 {
        place.0 * self.center.length() / self.length_2d
    }

    /// The `s` that is abreast of a place on the driving line. Beyond the ends, both grow alike.
    pub fn s_at(&self, place: Along) -> f64 {
        let length = self.center.length();
        if place <= Along::START {
            return place.0;
        }
        if place >= self.end() {
            return length + (place - self.end());
        }
        // Both lines run from end to end, so halving finds the place to well under a micrometre.
        let [mut before, mut beyond] = [0.0, length];
        for _ in 0..40 {
            let middle = f64::midpoint(before, beyond);
            *(if self.along_at(middle) < place { &mut before } else { &mut beyond }) = middle;
        }
        beyond
    }
}

impl LaneletMap {
    /// Turns a place on a lanelet into one on `lane`, which runs with it or against it, and back.
    #[inline]
    pub(crate) fn seen_along(&self, lane: Lane, place: Along) -> Along {
        if lane.is_reversed() { self.mirrored(lane, place) } else { place }
    }

    /// The same place on the lane that runs the other way over the same lanelet.
    #[inline]
    pub(crate) fn mirrored(&self, lane: Lane, place: Along) -> Along {
        Along(self[lane.lanelet()].length_2d - place.0)
    }
}

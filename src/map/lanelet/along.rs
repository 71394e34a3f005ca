//! A place along a lane, in the length that traffic is measured in.

use std::ops::{Add, Sub};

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

    /// The place that is abreast of `s`.
    pub fn along_at(&self, s: f64) -> Along {
        Along(self.length_2d * (s / self.center.length()))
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

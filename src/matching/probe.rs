//! One entity's bar and gates, held against one lanelet at a time. Both profiles build on this.

use std::cell::Cell;
use std::ops::{Range, RangeInclusive};

use super::Reason;
use crate::entity::Entity;
use crate::geometry::{Bar, Point2, Pose, Spline, SplinePoint};
use crate::map::{Lanelet, LaneletIndex, LaneletPose};

pub(crate) struct Probe<'e> {
    pub entity: &'e Entity,
    pub bar: Bar,
    /// Half the bar's length, in 2D.
    pub reach: f64,
    ground: RangeInclusive<f64>,
    /// The furthest that any lanelet got through the gates.
    miss: Cell<Reason>,
}

/// A point of a centre line that passed the gates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fit {
    pub lanelet: LaneletIndex,
    pub point: SplinePoint,
    pub offset: f64,
    /// The cosine and sine of the entity's yaw against the lane, both scaled by that of its pitch.
    pub facing: [f64; 2],
}

impl<'e> Probe<'e> {
    pub fn new(entity: &'e Entity, half_bar: f64, altitude_tolerance: f64) -> Self {
        let bar = Bar::through(&entity.pose);
        let miss = Cell::new(Reason::NoLaneletNearby);
        Self {
            entity,
            bar,
            reach: half_bar * bar.foreshortening,
            ground: entity.ground(altitude_tolerance),
            miss,
        }
    }

    pub fn origin(&self) -> Point2 {
        self.entity.pose.position.xy()
    }

    pub fn miss(&self) -> Reason {
        self.miss.get()
    }

    /// The first crossing of the bar with the centre line, if it passes the gates. As in the
    /// simulator, no later crossing is tried if it does not.
    #[inline]
    pub fn first_crossing(&self, index: LaneletIndex, center: &Spline, pieces: Range<usize>) -> Option<Fit> {
        let on_bar =
            |point: &SplinePoint| (self.bar.side(&point.position).abs() <= self.reach).then_some(*point);
        let point = center.find_crossing(&self.bar, self.reach, pieces, on_bar)?;
        self.at_height(index, &point).filter(|fit| self.is_aligned(fit))
    }

    /// The altitude gate.
    #[inline]
    pub fn at_height(&self, lanelet: LaneletIndex, point: &SplinePoint) -> Option<Fit> {
        if !self.admits_height(point.position.z) {
            self.miss.set(self.miss().max(Reason::Altitude));
            return None;
        }
        let tangent = point.tangent;
        let forward = self.entity.pose.forward();
        let away = self.origin() - point.position.xy();
        let facing =
            [tangent.dot(&forward) / tangent.norm(), tangent.xy().perp(&forward.xy()) / tangent.xy().norm()];
        Some(Fit { lanelet, point: *point, offset: away.norm().copysign(tangent.xy().perp(&away)), facing })
    }

    pub fn admits_height(&self, z: f64) -> bool {
        self.ground.contains(&z)
    }

    /// The yaw gate: within 45 degrees of the lane, forwards or backwards.
    pub fn is_aligned(&self, fit: &Fit) -> bool {
        let aligned = fit.facing[1].abs() <= fit.facing[0].abs();
        if !aligned {
            self.miss.set(self.miss().max(Reason::Heading));
        }
        aligned
    }
}

impl Fit {
    pub fn lanelet_pose(&self, lanelet: &Lanelet, pose: &Pose) -> LaneletPose {
        let relative = Pose { rotation: self.point.frame().inverse() * pose.rotation, ..*pose };
        LaneletPose { lanelet_id: lanelet.id, s: self.point.s, offset: self.offset, rpy: relative.rpy() }
    }
}

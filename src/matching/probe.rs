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
    /// The heights that a lanelet may have.
    pub ground: RangeInclusive<f64>,
    /// The furthest that any lanelet got through the gates.
    miss: Cell<Reason>,
}

/// A point of a centre line, and how an entity lies against it.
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
        self.passes_height(point.position.z)
            .then(|| self.fit(index, &point))
            .filter(|fit| self.passes_heading(fit))
    }

    #[inline]
    pub fn fit(&self, lanelet: LaneletIndex, point: &SplinePoint) -> Fit {
        let tangent = point.tangent;
        let forward = self.entity.pose.forward();
        let away = self.origin() - point.position.xy();
        let facing =
            [tangent.dot(&forward) / tangent.norm(), tangent.xy().perp(&forward.xy()) / tangent.xy().norm()];
        Fit { lanelet, point: *point, offset: away.norm().copysign(tangent.xy().perp(&away)), facing }
    }

    /// The altitude gate.
    #[inline]
    pub fn passes_height(&self, z: f64) -> bool {
        let passes = self.ground.contains(&z);
        if !passes {
            self.miss.set(self.miss().max(Reason::Altitude));
        }
        passes
    }

    /// The yaw gate.
    pub fn passes_heading(&self, fit: &Fit) -> bool {
        let aligned = fit.is_aligned();
        if !aligned {
            self.miss.set(self.miss().max(Reason::Heading));
        }
        aligned
    }
}

impl Fit {
    /// Whether the entity faces within 45 degrees of the lane, forwards or backwards.
    pub fn is_aligned(&self) -> bool {
        self.facing[1].abs() <= self.facing[0].abs()
    }

    #[inline]
    pub fn lanelet_pose(&self, lanelet: &Lanelet, pose: &Pose) -> LaneletPose {
        let relative = Pose { rotation: self.point.frame().inverse() * pose.rotation, ..*pose };
        LaneletPose { lanelet_id: lanelet.id, s: self.point.s, offset: self.offset, rpy: relative.rpy() }
    }
}

//! The pose some metres on or back, and some lanes aside.

use crate::geometry::left_of;
use crate::lanes::{CanonicalPose, LaneError};
use crate::map::{Lane, LaneletId, LaneletPose, Side};
use crate::matching::Matcher;

/// The simulator seeks a lane beside within this many metres for each lane.
const BAR_PER_LANE: f64 = 5.0;

/// Where a move along the lanes ends.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Moved {
    /// It has the offset and the angles of the pose that was moved.
    pub pose: CanonicalPose,
    /// Whether it stopped short, at a dead end or at the end of the route.
    pub has_ended: bool,
}

impl Moved {
    /// The word used for it as a status in messages and files: `ok` or `end`.
    pub fn status(&self) -> &'static str {
        if self.has_ended { "end" } else { "ok" }
    }
}

impl Matcher<'_> {
    /// Moves a pose `distance` metres on, or back if that is negative, and then `lane_shift` lanes to the
    /// left, or to the right if that is negative. Without a route, it goes straight on at each fork.
    ///
    /// ```
    /// # use lane_matcher::*;
    /// # let map = LaneletMap::load("test/town/town.osm", None)?;
    /// # let parameters = Parameters::default();
    /// // Lanelet 101 is 50 m long, 102 follows it, and 104 is on the left of that.
    /// let moved = Matcher::new(&map, &parameters).along(&LaneletPose::new(101, 40.0, 0.0), 15.0, &[], 1)?;
    /// assert_eq!((moved.pose.lanelet_id, moved.pose.s.round()), (LaneletId(104), 5.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn along(
        &self,
        pose: &LaneletPose,
        distance: f64,
        route: &[LaneletId],
        lane_shift: i32,
    ) -> Result<Moved, LaneError> {
        let (mut pose, lane, has_ended) = self.lanes().travel(pose, distance, route)?;
        if lane_shift != 0 {
            let target =
                self.lanes().lane_beside(lane, lane_shift).ok_or(LaneError::NoLane(pose.lanelet_id))?;
            let shifted = if self.is_robust() {
                self.shifted(&pose, lane, lane_shift)
            } else {
                self.shifted_by_the_bar(&pose, target, lane_shift)
            };
            pose = shifted.ok_or(LaneError::NoCrossing(self.lanes().id(target)))?;
        }
        Ok(Moved { pose, has_ended })
    }

    /// From lane to lane, as distances are carried over. Where the lanelets' ends are askew, the pose goes on to the next.
    fn shifted(&self, pose: &CanonicalPose, mut lane: Lane, count: i32) -> Option<CanonicalPose> {
        let lanes = self.lanes();
        let side = if count > 0 { Side::Left } else { Side::Right };
        let mut pose = lanes.seen_along(lane, **pose);
        for _ in 0..count.unsigned_abs() {
            let next = lanes.lane_beside(lane, count.signum())?;
            pose.s = self.carry_over(std::mem::replace(&mut lane, next), pose.s, side, next);
        }
        let pose = lanes.seen_along(lane, LaneletPose { lanelet_id: lanes.id(lane), ..pose });
        let s = pose.s.clamp(0.0, lanes.length(lane.lanelet()));
        let inside = CanonicalPose { pose: LaneletPose { s, ..pose }, index: lane.lanelet() };
        if s == pose.s {
            Some(inside)
        } else {
            lanes.canonicalize(&pose, &[]).ok().or(s.is_finite().then_some(inside))
        }
    }

    /// Where a bar that is square to the pose's own lane first crosses the target.
    fn shifted_by_the_bar(&self, pose: &CanonicalPose, target: Lane, count: i32) -> Option<CanonicalPose> {
        let lanes = self.lanes();
        let point = lanes.center_point(pose);
        let left = left_of(point.direction());
        let ends = [-1.0, 1.0].map(|side| {
            point.position.xy() + left * (pose.offset + side * BAR_PER_LANE * f64::from(count).abs())
        });
        let s = lanes.center(target.lanelet()).first_crossing(ends, 0.0..=f64::INFINITY)?;
        Some(CanonicalPose {
            pose: LaneletPose { lanelet_id: lanes.id(target), s, ..**pose },
            index: target.lanelet(),
        })
    }
}

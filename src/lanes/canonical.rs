//! The canonical form of a lanelet pose, and the way back to the map frame.

use nalgebra::Rotation3;
use smallvec::SmallVec;

use super::{CanonicalPose, LaneError, Lanes};
use crate::geometry::{Pose, SplinePoint, left_of};
use crate::map::{Lane, LaneletId, LaneletIndex, LaneletPose, MAX_COORDINATE, Participants};

/// The most lanelets that one walk visits. It is what ends a walk round a loop.
pub(crate) const MAX_STEPS: usize = 10_000;

/// An s that is this little beyond a lanelet's end is at that end, as far as rounding can tell.
pub(super) const ROUNDING: f64 = 1e-8;

/// Whether a map pose is tilted by the slope of its lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slope {
    /// The lane counts as level.
    Ignore,
    /// The lane's pitch is included: the simulator's `fill_pitch`.
    Follow,
}

/// A pose on its way along the lanes. Its values are seen in the direction of `lane`.
#[derive(Clone, Copy)]
pub(super) struct Walker {
    pub lane: Lane,
    pub pose: LaneletPose,
    pub users: Participants,
}

impl Lanes<'_> {
    /// See [`crate::Matcher::canonicalize`].
    pub fn canonicalize(&self, pose: &LaneletPose, route: &[LaneletId]) -> Result<CanonicalPose, LaneError> {
        self.canonicalize_from(self.index_of(pose)?, pose, route)
    }

    /// See [`crate::Matcher::alternatives`].
    pub fn alternatives(&self, pose: &LaneletPose) -> Result<Vec<LaneletPose>, LaneError> {
        let start = self.walker(self.index_of(pose)?, pose);
        let mut pending = vec![start];
        let mut found = Vec::new();
        for steps in 0..MAX_STEPS {
            let Some(walker) = pending.pop() else { return Ok(found) };
            match self.branches(&walker).as_deref() {
                Some([]) if self.is_robust || steps == 0 => {}
                None | Some([]) => found.push(self.settle(walker).pose),
                Some(branches) => pending.extend(branches.iter().rev().map(|&lane| self.step(walker, lane))),
            }
        }
        Err(LaneError::TooFar)
    }

    pub fn canonicalize_from(
        &self,
        index: LaneletIndex,
        pose: &LaneletPose,
        route: &[LaneletId],
    ) -> Result<CanonicalPose, LaneError> {
        if (0.0..=self.length(index)).contains(&pose.s) {
            return Ok(CanonicalPose { pose: *pose, index });
        }
        let mut walker = self.walker(index, pose);
        for _ in 0..MAX_STEPS {
            let Some(branches) = self.branches(&walker) else { return Ok(self.settle(walker)) };
            let on_route = branches.iter().find(|lane| route.contains(&self.map[lane.lanelet()].id));
            let next = if self.is_robust {
                on_route.or(branches.first())
            } else if walker.pose.s < 0.0 || route.is_empty() {
                branches.first()
            } else {
                on_route
            };
            walker = self.step(walker, *next.ok_or(LaneError::DeadEnd(walker.pose.lanelet_id))?);
        }
        Err(LaneError::TooFar)
    }

    pub fn place(&self, pose: &CanonicalPose, slope: Slope) -> Pose {
        let point = self.center_point(pose);
        let frame = if slope == Slope::Follow { point.frame() } else { point.level_frame() };
        let turn = match pose.rpy {
            // This common case spares two sines.
            [0.0, 0.0, yaw] => Pose::planar(0.0, 0.0, yaw).rotation,
            [roll, pitch, yaw] => Rotation3::from_euler_angles(roll, pitch, yaw),
        };
        Pose {
            position: point.position + (left_of(point.direction()) * pose.offset).push(0.0),
            rotation: frame * turn,
        }
    }

    pub fn center_point(&self, pose: &CanonicalPose) -> SplinePoint {
        self.center(pose.index).at(pose.s)
    }

    /// Gives the pose the lane's pitch, and keeps its roll and yaw in the map frame.
    pub fn with_road_slope(&self, mut pose: CanonicalPose) -> CanonicalPose {
        let lane = Pose { rotation: self.center_point(&pose).frame(), ..Pose::default() };
        let [roll, _, yaw] = self.place(&pose, Slope::Follow).rpy();
        // The simulator tips a vehicle that faces against the lane the wrong way.
        let pitch = if self.is_robust && pose.faces_backwards() { -lane.rpy()[1] } else { lane.rpy()[1] };
        let rotation = lane.rotation.inverse() * Rotation3::from_euler_angles(roll, pitch, yaw);
        pose.pose.rpy = Pose { rotation, ..lane }.rpy();
        pose
    }

    pub(super) fn index_of(&self, pose: &LaneletPose) -> Result<LaneletIndex, LaneError> {
        if !(pose.s.is_finite()
            && pose.offset.abs() <= MAX_COORDINATE
            && pose.rpy.iter().all(|angle| angle.is_finite()))
        {
            return Err(LaneError::NotFinite);
        }
        self.find(pose.lanelet_id)
    }

    fn walker(&self, index: LaneletIndex, pose: &LaneletPose) -> Walker {
        let lane = self.lane_of(index, pose);
        Walker {
            lane,
            pose: if lane.is_reversed() { pose.seen_from_the_other_end(self.length(index)) } else { *pose },
            users: self.users(index),
        }
    }

    /// The lanes that s leads on to; `None` if it is within the present one.
    fn branches(&self, walker: &Walker) -> Option<SmallVec<[Lane; 4]>> {
        let links = self.map.links(walker.lane);
        match walker.pose.s {
            s if s < -ROUNDING => Some(links.previous(walker.users).collect()),
            s if s > self.length(walker.lane.lanelet()) + ROUNDING => {
                Some(links.next(walker.users).collect())
            }
            _ => None,
        }
    }

    pub(super) fn step(&self, Walker { lane: from, pose, users }: Walker, to: Lane) -> Walker {
        let s = if pose.s < 0.0 {
            pose.s + self.length(to.lanelet())
        } else {
            pose.s - self.length(from.lanelet())
        };
        // The simulator passes only ids along, and so loses the direction.
        let lane = if self.is_robust { to } else { Lane::forward(to.lanelet()) };
        Walker { lane, pose: LaneletPose { lanelet_id: self.map[to.lanelet()].id, s, ..pose }, users }
    }

    pub(super) fn settle(&self, Walker { lane, mut pose, .. }: Walker) -> CanonicalPose {
        let index = lane.lanelet();
        // Only rounding is taken off: an alternative that ends too soon keeps its s.
        let inside = pose.s.clamp(0.0, self.length(index));
        if (pose.s - inside).abs() <= ROUNDING {
            pose.s = inside;
        }
        CanonicalPose {
            pose: if lane.is_reversed() { pose.seen_from_the_other_end(self.length(index)) } else { pose },
            index,
        }
    }
}

//! What is remembered of a vehicle between frames.

use std::f64::consts::PI;

use arrayvec::ArrayVec;

use super::lane_change::Detector;
use crate::entity::Entity;
use crate::geometry::wrap_angle;
use crate::lanes::CanonicalPose;
use crate::map::{Lane, LaneletIndex};
use crate::matching::Steering;
use crate::prediction::body::REVERSING_SPEED;
use crate::prediction::context::Context;
use crate::prediction::path::Maneuver;
use crate::prediction::vehicle::branch::{ForkBelief, LanePosition};
use crate::prediction::vehicle::motion::{Kinematics, MotionFilter};
use crate::prediction::vehicle::placement::{MAX_PLACEMENTS, users_on};

#[derive(Clone, Debug, Default)]
pub(crate) struct VehicleHistory {
    motion: MotionFilter,
    /// This frame's.
    pub(crate) kinematics: Kinematics,
    /// The lanelet that is published in this frame, if the first path must agree with it.
    pub(crate) matched: Option<LaneletIndex>,
    pub(crate) fork: ForkBelief,
    pub(crate) lane_change: Detector,
    /// Those that held it when it was last observed. The first path started on the first.
    pub(crate) lanelets: ArrayVec<LaneletIndex, MAX_PLACEMENTS>,
    /// That of the last first path.
    pub(crate) maneuver: Option<Maneuver>,
}

impl VehicleHistory {
    pub fn update(&mut self, context: &Context, entity: &Entity, matched: Option<&CanonicalPose>) {
        self.kinematics = self.motion.update(context.parameters, context.time, entity);
        self.matched = matched.map(|pose| pose.index);
        if let Some((map, pose)) = context.map.zip(matched) {
            let is_reversed = pose.faces_backwards() != (entity.velocity[0] < -REVERSING_SPEED);
            let lane = Lane::forward(pose.index).reversed_if(is_reversed);
            let lanelet = &map[pose.index];
            let share = pose.s / lanelet.center.length();
            let along = lanelet.plan_length() * if is_reversed { 1.0 - share } else { share };
            let position = LanePosition { lane, users: users_on(lanelet, entity.class), along };
            let yaw = if pose.faces_backwards() { wrap_angle(pose.rpy[2] + PI) } else { pose.rpy[2] };
            self.fork.update(context, map, &self.kinematics, position, yaw);
        }
    }

    pub fn steering(&self) -> Option<Steering> {
        self.kinematics.steering
    }

    pub fn expected_branch(&self) -> Option<LaneletIndex> {
        self.fork.favourite().map(Lane::lanelet)
    }
}

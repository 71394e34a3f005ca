//! What one entity's track shows before any prediction: how it moves, and which branch it will take.
//!
//! Both matching and prediction read this.

pub(crate) mod body;
pub(crate) mod filter;
pub(crate) mod guard;
pub(crate) mod limits;
pub(crate) mod next_branch;
pub(crate) mod role;

use std::f64::consts::PI;

use crate::entity::Entity;
use crate::geometry::wrap_angle;
use crate::lanes::{CanonicalPose, LanePosition};
use crate::map::{Along, Lane, LaneletIndex, LaneletMap};
use crate::parameters::Parameters;
use body::REVERSING_SPEED;
use filter::{Kinematics, MotionFilter};
use next_branch::{ForkBelief, users_on};
use role::Role;

/// What is remembered of an entity's motion. The default is an entity never seen.
#[derive(Clone, Debug, Default)]
pub(crate) struct MotionMemory {
    filter: MotionFilter,
    /// How it moves in this frame, if it moves like a vehicle.
    pub kinematics: Kinematics,
    /// The lanelet that is published in this frame, if the first path must agree with it.
    pub matched: Option<LaneletIndex>,
    pub fork: ForkBelief,
    /// What it was taken for when it was last predicted.
    pub role: Role,
}

impl MotionMemory {
    /// Takes in one frame. `matched` is the pose that is published, with its place on the driving
    /// line, if the first path must agree with it.
    pub fn update(
        &mut self,
        parameters: &Parameters,
        time: f64,
        entity: &Entity,
        matched: Option<(&LaneletMap, &CanonicalPose, Along)>,
    ) {
        if Role::by_label(entity) == Role::Vehicle {
            self.kinematics = self.filter.update(parameters, time, entity);
            self.matched = matched.map(|(_, pose, _)| pose.index);
            if let Some(matched) = matched {
                self.weigh_branches(parameters, time, entity, matched);
            }
        } else if let Some(driven) = role::as_vehicle(entity, self.role) {
            self.kinematics = self.filter.update(parameters, time, &driven);
            self.matched = None;
        }
    }

    /// How it moves in this frame, without an acceleration that its positions do not bear out.
    pub fn borne_out(&self, entity: &Entity, time: f64) -> Kinematics {
        let mut kinematics = self.kinematics;
        if entity.acceleration.is_none() {
            kinematics.acceleration *= self.filter.share_borne_out(entity.pose.position.xy(), time);
        }
        kinematics
    }

    /// The lanelet that it is expected to take at the next fork.
    pub fn expected_branch(&self) -> Option<LaneletIndex> {
        self.fork.favourite().map(Lane::lanelet)
    }

    fn weigh_branches(
        &mut self,
        parameters: &Parameters,
        time: f64,
        entity: &Entity,
        (map, pose, place): (&LaneletMap, &CanonicalPose, Along),
    ) {
        let is_reversed = pose.faces_backwards() != (entity.velocity[0] < -REVERSING_SPEED);
        let lane = Lane::forward(pose.index).reversed_if(is_reversed);
        let lanelet = &map[pose.index];
        let along = map.seen_along(lane, place);
        let position = LanePosition { lane, users: users_on(lanelet, entity.class), along };
        let yaw = if pose.faces_backwards() { wrap_angle(pose.rpy[2] + PI) } else { pose.rpy[2] };
        self.fork.update(parameters, map, time, &self.kinematics, position, yaw);
    }
}

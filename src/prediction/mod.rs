//! Where each object may go next.
//!
//! A frame takes these steps, the first and the last for each object on its own:
//!
//! 1. [`Observation::observe`] decides by which rules it is predicted, and finds its routes.
//! 2. [`Traffic::simulate`] rolls all vehicles forward together.
//! 3. [`Observation::predict`] lets its model propose paths with probabilities, and ranks them.

mod context;
mod crosswalk_user;
mod ground;
mod path;
mod ranking;
mod straight;
mod vehicle;

pub(crate) use context::Context;
pub use path::{Maneuver, PathPose, PredictedPath, Prediction};
pub(crate) use vehicle::{Scratch, Traffic};

use crate::entity::Entity;
use crate::geometry::Pose;
use crate::matching::robust::belief::Hypothesis;
use crate::motion::body::Body;
use crate::motion::role::Role;
use crate::motion::{MotionMemory, role};
use crosswalk_user::{CrosswalkUser, Intentions};
use vehicle::{Vehicle, VehicleHistory};

/// What prediction remembers of one object. The default is an object never seen.
#[derive(Clone, Debug, Default)]
pub(crate) struct ObjectHistory {
    vehicle: VehicleHistory,
    intentions: Intentions,
}

impl ObjectHistory {
    /// Takes over what a crosswalk user that vanished was about to do.
    pub fn inherit(&mut self, vanished: &Self) {
        self.intentions = vanished.intentions.clone();
    }
}

/// What one frame shows of one object.
#[derive(Debug, Default)]
pub(crate) struct Observation {
    /// `None` for bad input.
    body: Option<Body>,
    /// That of its box, if the body was turned to face the way that it moves.
    true_pose: Option<Pose>,
    role: Role,
    /// Whether it is a person who need not keep to its lane: one on foot, or a rider who moves across it.
    may_go_straight_on: bool,
    vehicle: Vehicle,
}

impl Observation {
    /// For the object at this place of each frame.
    pub fn new(index: u32) -> Self {
        let mut observation = Self::default();
        observation.vehicle.index = index;
        observation
    }

    pub fn clear(&mut self) {
        self.body = None;
        self.role = Role::Other;
        self.vehicle.clear();
    }

    pub fn is_crosswalk_user(&self) -> bool {
        self.role == Role::CrosswalkUser
    }

    /// `matched` holds the lanelets that the matcher finds it may be on, if it has weighed them.
    /// `is_on_foot` is what its label says in this frame, even if that is doubted.
    pub fn observe(
        &mut self,
        context: &Context,
        entity: &Entity,
        is_on_foot: bool,
        matched: Option<&[Hypothesis]>,
        motion: &mut MotionMemory,
        history: &mut ObjectHistory,
    ) {
        let mut body = Body::of(entity);
        self.vehicle.clear();
        self.role = Role::by_label(entity);
        self.true_pose = None;
        if self.role == Role::Vehicle {
            self.vehicle.observe(context, entity, &body, matched, motion, &mut history.vehicle);
            let cuts_across =
                |map| motion.role == Role::CrosswalkUser && self.vehicle.lane_turns_off(map, &body);
            if role::may_use_crosswalks(&body)
                && context
                    .map
                    .is_some_and(|map| !self.vehicle.travels_along_a_lane(&body) || cuts_across(map))
            {
                self.role = Role::CrosswalkUser;
            }
        } else if let Some(vehicle) = role::as_vehicle(entity, motion.role) {
            let driven = Body::of(&vehicle);
            self.vehicle.observe(context, &vehicle, &driven, None, motion, &mut history.vehicle);
            if self.vehicle.travels_along_a_lane(&driven) {
                self.role = Role::Vehicle;
                self.true_pose = Some(std::mem::replace(&mut body, driven).pose);
            }
        }
        if self.role != Role::Vehicle {
            self.vehicle.clear();
        }
        self.vehicle.observe_on_crosswalks(context, &body);
        self.may_go_straight_on =
            is_on_foot || (body.is_person() && self.vehicle.moves_across_its_lane(&body));
        motion.role = self.role;
        self.body = Some(body);
    }

    /// What [`Traffic::simulate`] needs of it.
    pub fn road_user(&self) -> Option<vehicle::RoadUser<'_>> {
        self.body.as_ref().map(|body| vehicle::RoadUser { body, vehicle: &self.vehicle })
    }

    pub fn predict(
        &self,
        context: &Context,
        traffic: &Traffic,
        history: &mut ObjectHistory,
        scratch: &mut Scratch,
        prediction: &mut Prediction,
    ) {
        let Some(body) = &self.body else { return prediction.clear() };
        let parameters = &context.parameters.prediction;
        let steps = match self.role {
            Role::Vehicle => context.vehicle_steps,
            Role::CrosswalkUser => context.pedestrian_steps,
            Role::Other => context.unknown_steps,
        };
        prediction.begin(body.pose, parameters.time_step, parameters.max_paths, steps);
        match (self.role, context.map) {
            (Role::Vehicle, _) => {
                self.vehicle.propose(context, traffic, body, &mut history.vehicle, scratch, prediction);
                if self.may_go_straight_on && self.vehicle.has_routes() {
                    straight::propose_beside_routes(context, body, prediction);
                }
            }
            (Role::CrosswalkUser, Some(map)) => {
                CrosswalkUser { context, map, body }.propose(&mut history.intentions, prediction);
            }
            _ => straight::propose(context, body, body.velocity, steps, prediction),
        }
        ranking::rank(prediction, parameters.max_paths);
        if let Some(map) = context.map.filter(|_| !self.vehicle.has_routes()) {
            ground::drape(map, body, prediction);
        }
        if let Some(pose) = self.true_pose {
            prediction.turn_to(pose);
        }
    }
}

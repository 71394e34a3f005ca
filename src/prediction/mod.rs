//! Where each object may go next.
//!
//! A frame takes these steps, all but the third for each object on its own:
//!
//! 1. [`ObjectHistory::update`] reads its motion, and gathers evidence for the branches ahead.
//! 2. [`Observation::observe`] decides by which rules it is predicted, and finds its routes.
//! 3. [`Traffic::simulate`] rolls all vehicles forward together.
//! 4. [`Observation::predict`] lets its model propose paths with probabilities, and ranks them.

mod body;
mod context;
mod crosswalk_user;
mod path;
mod ranking;
mod signals;
mod straight;
mod vehicle;

pub(crate) use context::Context;
pub use path::{Maneuver, PathPose, PredictedPath, Prediction};
pub(crate) use signals::{Lamp, Signals};
pub use signals::{Light, SignalGroup};
pub(crate) use vehicle::{Scratch, Traffic};

use crate::entity::{Class, Entity, Kind};
use crate::map::LaneletIndex;
use crate::matching::CanonicalPose;
use body::Body;
use crosswalk_user::{CrosswalkUser, Intentions};
use vehicle::{Vehicle, VehicleHistory};

/// A motorcycle above this speed, 25 km/h, is a vehicle wherever it is.
const MOTORING_SPEED: f64 = 25.0 / 3.6;

/// What prediction remembers of one object. The default is an object never seen.
#[derive(Clone, Debug, Default)]
pub(crate) struct ObjectHistory {
    vehicle: VehicleHistory,
    intentions: Intentions,
}

impl ObjectHistory {
    /// Runs whether or not the frame is predicted, since the matcher asks for [`Self::expected_branch`].
    /// `matched` is the pose that is published, if the first path must agree with it.
    pub fn update(&mut self, context: &Context, entity: &Entity, matched: Option<&CanonicalPose>) {
        if Role::by_label(entity) == Role::Vehicle {
            self.vehicle.update(context, entity, matched);
        }
    }

    /// The lanelet that the first path takes at the next fork.
    pub fn expected_branch(&self) -> Option<LaneletIndex> {
        self.vehicle.expected_branch()
    }

    /// Takes over what a crosswalk user that vanished was about to do.
    pub fn inherit(&mut self, vanished: &Self) {
        self.intentions = vanished.intentions.clone();
    }
}

/// By which rules an object is predicted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Role {
    Vehicle,
    CrosswalkUser,
    #[default]
    Other,
}

impl Role {
    fn by_label(entity: &Entity) -> Self {
        match (entity.class, entity.kind) {
            (Class::Pedestrian, _) | (Class::Unknown, Kind::Pedestrian) => Self::CrosswalkUser,
            (Class::Unknown, Kind::MiscObject) => Self::Other,
            _ => Self::Vehicle,
        }
    }
}

/// What one frame shows of one object.
#[derive(Debug, Default)]
pub(crate) struct Observation {
    /// `None` for bad input.
    body: Option<Body>,
    role: Role,
    vehicle: Vehicle,
}

impl Observation {
    pub fn clear(&mut self) {
        self.body = None;
        self.role = Role::Other;
        self.vehicle.clear();
    }

    pub fn is_crosswalk_user(&self) -> bool {
        self.role == Role::CrosswalkUser
    }

    pub fn observe(&mut self, context: &Context, entity: &Entity, history: &mut ObjectHistory) {
        let body = Body::of(entity);
        self.vehicle.clear();
        self.role = Role::by_label(entity);
        if self.role == Role::Vehicle {
            self.vehicle.observe(context, &body, &mut history.vehicle);
            let may_cross = entity.class == Class::Bicycle
                || (entity.class == Class::Motorcycle && body.speed <= MOTORING_SPEED);
            if may_cross && context.map.is_some() && !self.vehicle.travels_along_a_lane(&body) {
                self.role = Role::CrosswalkUser;
                self.vehicle.clear();
            }
        }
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
            (Role::Vehicle, _) => self.vehicle.propose(context, traffic, body, scratch, prediction),
            (Role::CrosswalkUser, Some(map)) => {
                CrosswalkUser { context, map, body }.propose(&mut history.intentions, prediction);
            }
            _ => straight::propose(context, body, body.velocity, steps, prediction),
        }
        ranking::rank(prediction, parameters.max_paths);
    }
}

//! Where each object may go next.
//!
//! A frame takes three passes. Each object is observed on its own ([`Outlook::observe`]); then all
//! vehicles are rolled forward together ([`Traffic::simulate`]); then each object's paths are drawn
//! on their own again ([`Outlook::predict`]).

mod body;
mod branch;
mod crosswalk;
mod driver;
mod frenet;
mod history;
mod hypotheses;
mod intention;
mod lane_change;
mod paths;
mod placement;
mod progress;
mod reference;
mod routes;
mod signals;
mod speed;
mod traffic;
mod vehicle;

pub use paths::{Maneuver, PathPose, PredictedPath, Prediction};
pub(crate) use signals::Signals;
pub use signals::{Light, SignalGroup};
pub(crate) use traffic::Traffic;

use crate::map::LaneletMap;
use crate::matching::{Class, Entity, Kind};
use crate::parameters::{Parameters, SpeedModel};
use body::Body;
use crosswalk::Walker;
use driver::{Driver, DriverMemory};
use intention::Intentions;
use speed::STEP;
use vehicle::Vehicle;

/// A rider within this angle of a lane that holds it is riding along it: 0.6 rad, as its cosine.
const RIDING_ALONG: f64 = 0.825;

/// A motorcycle above this speed, 25 km/h, is a vehicle wherever it is.
const MOTORING_SPEED: f64 = 25.0 / 3.6;

/// What all objects of one frame share.
pub(crate) struct Context<'a> {
    map: Option<&'a LaneletMap>,
    parameters: &'a Parameters,
    signals: &'a Signals,
    time: f64,
    delay: f64,
    search_cosine: f64,
    /// The share of a driver's own acceleration that is left after one step of the simulation.
    acceleration_decay: f64,
    /// The number of poses after the first.
    vehicle_steps: usize,
    pedestrian_steps: usize,
    unknown_steps: usize,
}

impl<'a> Context<'a> {
    pub fn new(
        map: Option<&'a LaneletMap>,
        parameters: &'a Parameters,
        signals: &'a Signals,
        time: f64,
        delay: f64,
    ) -> Self {
        let prediction = &parameters.prediction;
        let steps = |horizon: f64| ((horizon / prediction.time_step + 1e-6) as usize).max(1);
        Self {
            map,
            parameters,
            signals,
            time,
            delay,
            search_cosine: prediction.search_yaw.cos(),
            acceleration_decay: 0.5_f64.powf(STEP / prediction.acceleration_half_life),
            vehicle_steps: steps(prediction.vehicle_horizon),
            pedestrian_steps: steps(prediction.pedestrian_horizon),
            unknown_steps: steps(prediction.unknown_horizon),
        }
    }

    fn follows_traffic(&self) -> bool {
        self.parameters.prediction.speed_model == SpeedModel::Traffic
    }

    fn simulation_steps(&self) -> usize {
        ((self.vehicle_steps as f64 * self.parameters.prediction.time_step / STEP - 1e-6).ceil() as usize)
            .max(1)
    }

    /// The share of a driver's own acceleration that acts in the middle of the first step.
    fn first_kept_acceleration(&self) -> f64 {
        self.acceleration_decay.sqrt()
    }
}

/// What prediction remembers of one object. The default is an object never seen.
#[derive(Clone, Debug, Default)]
pub(crate) struct Memory {
    driver: DriverMemory,
    intentions: Intentions,
}

impl Memory {
    /// Takes over what a crosswalk user that vanished was about to do.
    pub fn inherit(&mut self, vanished: &Self) {
        self.intentions = vanished.intentions.clone();
    }
}

/// Buffers that one thread reuses for all its objects.
#[derive(Debug, Default)]
pub(crate) struct Scratch(vehicle::Buffers);

/// By which rules an object is predicted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Role {
    Vehicle,
    CrosswalkUser,
    #[default]
    Other,
}

/// What one frame shows of one object.
#[derive(Debug, Default)]
pub(crate) struct Outlook {
    /// `None` for bad input.
    body: Option<Body>,
    role: Role,
    driver: Driver,
}

impl Outlook {
    pub fn clear(&mut self) {
        (self.body, self.role) = (None, Role::Other);
        self.driver.clear();
    }

    pub fn is_crosswalk_user(&self) -> bool {
        self.role == Role::CrosswalkUser
    }

    pub fn observe(&mut self, context: &Context, entity: &Entity, memory: &mut Memory) {
        let body = Body::of(entity);
        self.driver.clear();
        self.role = match (entity.class, entity.kind) {
            (Class::Pedestrian, _) | (Class::Unknown, Kind::Pedestrian) => Role::CrosswalkUser,
            (Class::Unknown, Kind::MiscObject) => Role::Other,
            _ => Role::Vehicle,
        };
        if let (Role::Vehicle, Some(map)) = (self.role, context.map) {
            self.driver.observe(context, map, entity, &body, &mut memory.driver);
            let rides_along = self
                .driver
                .placements
                .iter()
                .any(|lane| lane.is_inside && lane.direction.dot(&body.course()) >= RIDING_ALONG);
            let may_cross = entity.class == Class::Bicycle
                || (entity.class == Class::Motorcycle && body.speed <= MOTORING_SPEED);
            if may_cross && !rides_along {
                self.role = Role::CrosswalkUser;
                self.driver.clear();
            }
        }
        self.body = Some(body);
    }

    pub fn predict(
        &self,
        context: &Context,
        traffic: &Traffic,
        memory: &mut Memory,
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
            (Role::CrosswalkUser, Some(map)) => {
                Walker { context, map, body }.predict(&mut memory.intentions, prediction)
            }
            (Role::Vehicle, Some(map)) if !self.driver.routes.all().is_empty() => {
                Vehicle { context, map, traffic, body, driver: &self.driver }
                    .predict(&mut scratch.0, prediction);
            }
            (role, _) => {
                // What a tracker reports for a parked car is noise.
                let stands = role == Role::Vehicle
                    && context.follows_traffic()
                    && body.speed < parameters.min_velocity;
                let poses = (1..=steps)
                    .map(|step| body.coasted(if stands { 0.0 } else { step as f64 * parameters.time_step }));
                prediction.add(Maneuver::Straight, 1.0, body.start(), poses);
            }
        }
        prediction.finish(parameters.max_paths);
    }
}

//! The paths of vehicles, and of riders in a lane.
//!
//! | folder | step |
//! |---|---|
//! | `route` | where it may go: its maneuvers, and the routes that each leads to |
//! | `ahead` | what is in its way on a route |
//! | `speed` | how fast it goes there, with all vehicles rolled forward together |
//! | `paths` | which paths it gets, and their poses |
//!
//! Each folder uses only those above it. `classic` replaces the choice of maneuvers and paths with
//! Autoware's rules. `off_lane` is for a vehicle that follows no route.

mod ahead;
mod classic;
mod driver_model;
mod off_lane;
mod paths;
mod progress;
mod route;
mod speed;

pub(crate) use paths::select::Scratch;
pub(crate) use route::state::RoadUser;
pub(crate) use route::state::Vehicle;
pub(crate) use speed::rollout::Traffic;

use super::context::Context;
use super::path::Prediction;
use super::{ground, straight};
use crate::entity::Entity;
use crate::matching::robust::belief::Hypothesis;
use crate::motion::MotionMemory;
use crate::motion::body::Body;

use crate::geometry::Vector3;
use crate::map::LaneletMap;
use crate::parameters::SpeedModel;
use paths::moving_off::Hesitation;
use paths::select;
use route::history::RouteHistory;
use route::maneuvers;

/// A rider within this angle of a lane that holds it is riding along it: 0.6 rad, as its cosine.
const RIDING_ALONG: f64 = 0.825;

/// A rider whose sideways speed is more than this share of its speed moves clearly across its lane. A judgement.
const CROSSING_SHARE: f64 = 0.15;

/// A rider who enters a lane that turns within this many seconds only cuts across it. A judgement.
const TURN_OFF_TIME: f64 = 5.0;

/// What is remembered of a vehicle between frames.
#[derive(Clone, Debug, Default)]
pub(crate) struct VehicleHistory {
    routes: RouteHistory,
    hesitation: Hesitation,
}

impl Vehicle {
    pub fn clear(&mut self) {
        self.placements.clear();
        self.crosswalks.clear();
        self.routes.clear();
    }

    pub fn observe(
        &mut self,
        context: &Context,
        entity: &Entity,
        body: &Body,
        matched: Option<&[Hypothesis]>,
        motion: &mut MotionMemory,
        history: &mut VehicleHistory,
    ) {
        let history = &mut history.routes;
        self.kinematics = motion.borne_out(entity, context.time);
        let Some(context) = &context.with_map() else { return };
        let model = context.parameters.prediction.speed_model;
        let locator = context.locator(body, model == SpeedModel::Traffic);
        let hypotheses = match matched {
            Some(matched) => matched,
            None => history.unmatched.observe(&locator, entity, motion, context.time),
        };
        self.placements = locator.place(hypotheses, entity, motion.expected_branch());
        match model {
            SpeedModel::Traffic => maneuvers::find_routes(context, body, motion, history, self),
            SpeedModel::Constant => classic::find_routes(context, body, history, self),
        }
    }

    /// Notes the crosswalks that a person is on, unless it follows a lane.
    pub fn observe_on_crosswalks(&mut self, context: &Context, body: &Body) {
        if self.placements.is_empty()
            && body.is_person()
            && let Some(context) = context.with_map()
        {
            self.crosswalks = context.locator(body, false).crosswalks_under();
        }
    }

    pub fn has_routes(&self) -> bool {
        !self.routes.all().is_empty()
    }

    pub fn travels_along_a_lane(&self, body: &Body) -> bool {
        self.placements
            .iter()
            .any(|lane| lane.is_inside && lane.direction.dot(&body.course()) >= RIDING_ALONG)
    }

    pub fn moves_across_its_lane(&self, body: &Body) -> bool {
        self.placements
            .first()
            .is_some_and(|lane| lane.lateral_speed(body).abs() > CROSSING_SHARE * body.speed)
    }

    /// Whether its lane turns off within the next seconds. A rider who enters such a lane from the side
    /// is only cutting across it.
    pub fn lane_turns_off(&self, map: &LaneletMap, body: &Body) -> bool {
        self.placements.first().is_some_and(|lane| {
            map[lane.lane.lanelet()].is_drivable
                && lane.turn_ahead(map, body, TURN_OFF_TIME * body.speed) > driver_model::TURN_ANGLE
        })
    }

    pub fn propose(
        &self,
        context: &Context,
        traffic: &Traffic,
        body: &Body,
        history: &mut VehicleHistory,
        scratch: &mut Scratch,
        prediction: &mut Prediction,
    ) {
        let user = RoadUser { body, vehicle: self };
        let on_lanes = if self.has_routes() { context.with_map() } else { None };
        match (context.parameters.prediction.speed_model, &on_lanes) {
            (SpeedModel::Traffic, Some(context)) => {
                if off_lane::turns_off(context.map, user) {
                    off_lane::propose(context, body, &self.kinematics, prediction);
                    ground::drape(context.map, body, prediction);
                }
                select::propose(context, traffic, user, &mut history.hesitation, scratch, prediction)
            }
            (SpeedModel::Constant, Some(context)) => classic::propose(context, user, scratch, prediction),
            // What a tracker reports for a parked car is noise.
            (SpeedModel::Traffic, None) if self.kinematics.stands() => {
                straight::propose(context, body, Vector3::zeros(), context.vehicle_steps, prediction);
            }
            (model, None) => {
                if model == SpeedModel::Traffic && context.map.is_some() {
                    off_lane::propose(context, body, &self.kinematics, prediction);
                }
                straight::propose(context, body, body.velocity, context.vehicle_steps, prediction);
            }
        }
    }
}

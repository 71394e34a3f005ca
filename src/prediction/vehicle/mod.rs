//! The paths of vehicles, and of riders in a lane.
//!
//! | step | files |
//! |---|---|
//! | how it moves, and which branch it will take | `motion`, `branch`, kept in `history` |
//! | which lanes hold it, and where it may go | `placement`, `lane_change`, `maneuvers`, `routes` |
//! | what holds it back on a route | `occupancy`, `passing`, `stops`, `give_way`, `desired_speed`, gathered in `driver` |
//! | how all vehicles act on each other | `following`, `traffic` |
//! | how far it gets | `reference_path`, `speed_profile`, chosen in `hypotheses` |
//! | the poses | `frenet`, `sampling` |
//!
//! `classic` replaces `maneuvers` and `hypotheses` with Autoware's rules. `off_lane` is for a vehicle that follows no route.

mod branch;
mod classic;
mod desired_speed;
mod driver;
mod following;
mod give_way;
mod history;
mod hypotheses;
mod lane_change;
mod maneuvers;
mod motion;
mod occupancy;
mod off_lane;
mod passing;
mod physics;
mod placement;
mod reference_path;
mod routes;
mod sampling;
mod speed_profile;
mod state;
mod stops;
mod traffic;

pub(super) use history::VehicleHistory;
pub(crate) use hypotheses::Scratch;
pub(crate) use state::RoadUser;
pub(super) use state::Vehicle;
pub(crate) use traffic::Traffic;

use placement::Locator;

use super::body::Body;
use super::context::Context;
use super::path::Prediction;
use super::{ground, straight};
use crate::geometry::Vector3;
use crate::map::LaneletMap;
use crate::parameters::SpeedModel;

/// A rider within this angle of a lane that holds it is riding along it: 0.6 rad, as its cosine.
const RIDING_ALONG: f64 = 0.825;

/// In seconds.
const TURN_OFF_TIME: f64 = 5.0;

impl Vehicle {
    pub fn clear(&mut self) {
        self.placements.clear();
        self.under.clear();
        self.routes.clear();
    }

    pub fn observe(&mut self, context: &Context, body: &Body, history: &mut VehicleHistory) {
        self.kinematics = history.kinematics;
        let Some(map) = context.map else { return };
        match context.parameters.prediction.speed_model {
            SpeedModel::Traffic => maneuvers::find_routes(context, map, body, history, self),
            SpeedModel::Constant => classic::find_routes(context, map, body, history, self),
        }
    }

    /// Notes whose way an object stands in, unless it follows a lane.
    pub fn observe_as_obstacle(&mut self, context: &Context, body: &Body) {
        if let Some(map) = context.map.filter(|_| self.placements.is_empty() && !body.is_ego) {
            self.under = Locator { context, map, body, admits_wrong_way: false }.under();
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

    /// Whether its lane turns off within the next seconds. A rider who enters such a lane from the side
    /// is only cutting across it.
    pub fn lane_turns_off(&self, map: &LaneletMap, body: &Body) -> bool {
        self.placements.first().is_some_and(|lane| {
            map.lanelet(lane.lane.lanelet()).is_drivable
                && lane.turn_ahead(map, body, TURN_OFF_TIME * body.speed) > maneuvers::TURN
        })
    }

    pub fn propose(
        &self,
        context: &Context,
        traffic: &Traffic,
        body: &Body,
        scratch: &mut Scratch,
        prediction: &mut Prediction,
    ) {
        let user = RoadUser { body, vehicle: self };
        let map = context.map.filter(|_| self.has_routes());
        match (context.parameters.prediction.speed_model, map) {
            (SpeedModel::Traffic, Some(map)) => {
                if off_lane::turns_off(map, user) {
                    off_lane::propose(context, body, &self.kinematics, prediction);
                    ground::drape(map, body, prediction);
                }
                hypotheses::propose(context, map, traffic, user, scratch, prediction)
            }
            (SpeedModel::Constant, Some(map)) => classic::propose(context, map, user, scratch, prediction),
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

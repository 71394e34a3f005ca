//! What all objects of one frame share.

use std::ops::Deref;

use crate::map::LaneletMap;
use crate::motion::body::Body;
use crate::parameters::Parameters;
use crate::signals::Signals;
use crate::traffic::locator::Locator;

/// Seconds per step of the simulation. Paths with another time step interpolate it.
pub(super) const STEP: f64 = 0.5;

pub(crate) struct Context<'a> {
    pub(super) map: Option<&'a LaneletMap>,
    pub(super) parameters: &'a Parameters,
    pub(super) signals: &'a Signals,
    pub(super) time: f64,
    pub(super) delay: f64,
    pub(super) search_cosine: f64,
    pub(super) crossing_cosine: f64,
    /// The share of a driver's own acceleration that is left after one step of the simulation.
    pub(super) acceleration_decay: f64,
    /// The number of poses after the first.
    pub(super) vehicle_steps: usize,
    pub(super) pedestrian_steps: usize,
    pub(super) unknown_steps: usize,
    /// The steps of the simulation that cover a vehicle's poses.
    pub(super) simulation_steps: usize,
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
        let vehicle_steps = steps(prediction.vehicle_horizon);
        let simulated = vehicle_steps as f64 * prediction.time_step;
        Self {
            map,
            parameters,
            signals,
            time,
            delay,
            search_cosine: prediction.search_yaw.cos(),
            crossing_cosine: parameters.crosswalk.max_yaw.min(std::f64::consts::PI).cos(),
            acceleration_decay: 0.5_f64.powf(STEP / prediction.acceleration_half_life),
            vehicle_steps,
            pedestrian_steps: steps(prediction.pedestrian_horizon),
            unknown_steps: steps(prediction.unknown_horizon),
            simulation_steps: ((simulated / STEP - 1e-6).ceil() as usize).max(1),
        }
    }

    pub(super) fn with_map(&self) -> Option<MapContext<'_>> {
        Some(MapContext { frame: self, map: self.map? })
    }

    /// The seconds that the simulation covers.
    pub(super) fn horizon(&self) -> f64 {
        self.simulation_steps as f64 * STEP
    }
}

/// The context of a frame that has a map.
#[derive(Clone, Copy)]
pub(crate) struct MapContext<'a> {
    frame: &'a Context<'a>,
    pub map: &'a LaneletMap,
}

impl<'a> Deref for MapContext<'a> {
    type Target = Context<'a>;

    fn deref(&self) -> &Context<'a> {
        self.frame
    }
}

impl<'a> MapContext<'a> {
    /// The search for a vehicle's lanes.
    pub fn locator(&self, body: &'a Body, admits_wrong_way: bool) -> Locator<'a> {
        let Self { frame, map } = *self;
        let parameters = &frame.parameters.prediction;
        Locator { parameters, search_cosine: frame.search_cosine, map, body, admits_wrong_way }
    }
}

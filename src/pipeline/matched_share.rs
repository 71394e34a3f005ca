//! The share of vehicles that found a lanelet lately. People are left out, as most walk off the lanes.

use crate::engine::EntityResult;
use crate::entity::Entity;
use crate::matching::Reason;

/// Each frame leaves this much weight to those before it, so that about the last twenty count.
const FADING: f64 = 0.95;

/// Below this share, something is wrong with the map or the input. It takes this many vehicles' frames to tell.
const HARDLY_ANY: f64 = 0.1;
const ENOUGH: f64 = 10.0;

#[derive(Default)]
pub(super) struct MatchedShare {
    tried: f64,
    matched: f64,
}

impl MatchedShare {
    pub fn count(&mut self, entities: &[Entity], results: &[EntityResult]) {
        self.tried *= FADING;
        self.matched *= FADING;
        for (_, result) in entities.iter().zip(results).filter(|(entity, _)| entity.kind.is_vehicle()) {
            self.tried += f64::from(!matches!(result.matched, Err(Reason::NoMap | Reason::NotComputed)));
            self.matched += f64::from(result.matched.is_ok());
        }
    }

    /// `None` if no vehicle has been tried lately.
    pub fn share(&self) -> Option<f64> {
        (self.tried > 0.5).then(|| self.matched / self.tried)
    }

    pub fn is_alarming(&self) -> bool {
        self.tried >= ENOUGH && self.matched < HARDLY_ANY * self.tried
    }
}

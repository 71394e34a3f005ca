//! How likely a standing vehicle is to move off. One that could go and does not has a reason that we cannot see.

use crate::prediction::context::STEP;
use crate::prediction::vehicle::progress::Progress;

/// The probability that a standing vehicle with a reason to move off does so. It stays below that of standing.
const MOVES_OFF: f64 = 0.45;

/// Drivers take up to this many seconds to go once they can, and the probability then halves in as many. A judgement.
const HESITATION: f64 = 2.5;

/// Below this probability there is no path.
const GIVEN_UP: f64 = 0.02;

/// Remembers since when a standing vehicle has been free to go.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Hesitation {
    free_since: Option<f64>,
}

impl Hesitation {
    /// The probability of the profile in which it moves off, unless that is not worth a path any more.
    pub fn weigh(&mut self, time: f64, profile: &[Progress]) -> Option<f64> {
        let is_free = profile.iter().take(1 + (HESITATION / STEP) as usize).any(|at| at.speed > 0.0);
        self.free_since = is_free.then(|| self.free_since.unwrap_or(time));
        let overdue = self.free_since.map_or(0.0, |since| (time - since - HESITATION).max(0.0));
        Some(MOVES_OFF * (-overdue / HESITATION).exp2()).filter(|probability| *probability >= GIVEN_UP)
    }
}

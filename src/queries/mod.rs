//! Questions about lanelet poses that need no memory. Each is a method of [`Matcher`](crate::Matcher).
//!
//! The profile `simulator` gives the numbers of scenario_simulator_v2, without its faults. The profile
//! `robust` gives what one would measure on the road.

mod ahead;
mod along;
mod bounds;
mod distance;
mod gap;
mod relations;
mod route;
mod trip;

pub use ahead::Ahead;
pub use along::Moved;
pub use bounds::Margins;
pub use distance::{Distance, DistanceOptions};
pub use gap::{Gap, Mover};
pub use relations::Relations;
pub use route::Route;

use crate::entity::{BoundingBox, MAX_MAGNITUDE};
use crate::lanes::{LaneError, MAX_HORIZON};

fn check_horizon(horizon: f64) -> Result<(), LaneError> {
    if (0.0..=MAX_HORIZON).contains(&horizon) { Ok(()) } else { Err(LaneError::BadHorizon) }
}

fn check_box(BoundingBox { center, size }: &BoundingBox) -> Result<(), LaneError> {
    let is_sound = center.iter().all(|metres| metres.abs() <= MAX_MAGNITUDE)
        && size.iter().all(|metres| (0.0..=MAX_MAGNITUDE).contains(metres));
    if is_sound { Ok(()) } else { Err(LaneError::BadBox) }
}

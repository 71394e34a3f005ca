//! Which paths a vehicle gets, and their poses.

mod lateral;
pub(super) mod moving_off;
pub(super) mod sampling;
pub(super) mod select;

//! Which paths a vehicle gets, and their poses.

pub(super) mod sampling;
pub(super) mod select;

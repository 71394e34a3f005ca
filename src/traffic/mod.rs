//! One frame's entities on the lanes: where each is, and who is ahead of whom.

pub(crate) mod footprint;
pub(crate) mod junction;
pub(crate) mod lane_tracker;
pub(crate) mod leader;
pub(crate) mod locator;
pub(crate) mod occupancy;
pub(crate) mod placement;

//! How fast a vehicle goes on a route.

pub(super) mod driver;
pub(super) mod following;
pub(super) mod intent;
pub(super) mod profile;
pub(super) mod rollout;
pub(super) mod situation;

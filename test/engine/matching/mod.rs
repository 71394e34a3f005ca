//! Which lanelet an entity is on.

mod lane_choice;
mod memory;

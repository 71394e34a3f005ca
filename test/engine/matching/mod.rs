//! Which lanelet an entity is on.

mod following;
mod hindsight;
mod lane_choice;
mod memory;

//! Where a vehicle may go: its maneuvers, and the routes that each leads to.

mod arc;
pub(super) mod history;
pub(super) mod lane_change;
pub(super) mod maneuvers;
pub(super) mod reference_path;
pub(super) mod search;
pub(super) mod state;

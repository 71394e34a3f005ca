//! One file for each command.

mod answers;
pub(super) mod distance;
pub(super) mod events;
pub(super) mod info;
pub(super) mod lanelets;
pub(super) mod locate;
pub(super) mod measure;
pub(super) mod predict;
pub(super) mod queries;
pub(super) mod render;
pub(super) mod replay;
pub(super) mod score;
pub(super) mod track;

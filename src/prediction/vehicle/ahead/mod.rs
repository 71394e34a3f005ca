//! What is in a vehicle's way on a route: other road users, lights, and lines to stop at.

pub(super) mod constraint;
pub(super) mod give_way;
pub(super) mod leader;
pub(super) mod lights;
pub(super) mod passing;
pub(super) mod road;
pub(super) mod stops;

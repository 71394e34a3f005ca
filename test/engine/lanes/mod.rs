//! Lane coordinates, and the planner's path.

mod coordinates;
mod path;

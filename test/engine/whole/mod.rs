//! What holds for the engine as a whole.

mod allocation;
mod limits;
mod properties;

//! What holds for the engine as a whole.

mod allocation;
mod embedding;
mod limits;
mod properties;

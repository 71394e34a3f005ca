//! Reading maps, and the model that is built from them.

mod files;
mod model;
mod mutation;
mod payloads;
mod repairs;

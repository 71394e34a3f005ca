//! The bytes of ROS messages, of every generation, to and from our types.

pub(crate) mod definitions;
#[cfg(feature = "ros")]
pub(crate) mod diagnostics;
pub(crate) mod entities;
mod header;
mod input;
pub(crate) mod labels;
mod layout;
pub(crate) mod lights;
pub(crate) mod map;
pub(crate) mod markers;
pub(crate) mod matched;
pub(crate) mod odometry;
pub(crate) mod path;
pub(crate) mod pose;
pub(crate) mod predicted;
mod reader;
pub(crate) mod simulator;
pub(crate) mod tf;
pub(crate) mod tracked;
mod writer;

pub(crate) use header::{Header, Stamp};
pub(crate) use input::Input;
pub(crate) use layout::Layout;
pub(crate) use reader::Malformed;
pub(crate) use writer::Writer;

//! The bytes of ROS messages, of every generation, to and from our types.

mod cdr;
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
pub(crate) mod measures;
pub(crate) mod odometry;
pub(crate) mod path;
pub(crate) mod pose;
pub(crate) mod predicted;
pub(crate) mod simulator;
pub(crate) mod tf;
pub(crate) mod tracked;

pub(crate) use cdr::reader::Malformed;
pub(crate) use cdr::writer::Writer;
pub(crate) use header::{Header, Stamp};
pub(crate) use input::Input;
pub(crate) use layout::Layout;

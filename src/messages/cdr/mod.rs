//! The encoding of ROS 2 messages: the Common Data Representation.

pub(super) mod reader;
pub(super) mod writer;

//! Matches traffic to Lanelet2 lanes for Autoware: lanelet poses, gaps, events and predicted paths.
//!
//! - [`LaneletMap`] loads a Lanelet2 map, from `.osm` files or from Autoware's payload, and
//!   shows each lanelet as a [`lanes::LaneletView`].
//! - [`Matcher`] answers single questions: lanelet pose, map pose, canonical form, distance.
//! - [`Engine`] takes one [`Frame`] of entities after another, remembers them, and predicts their paths.
//! - [`measures::Observer`] reads gaps, times to collision and events from those frames.
//! - [`Path`] finds nearest points and arc lengths on a planner's path.
//! - `commands` runs the commands of `lane-matcher` on tables in memory, as the Python package does.
//! - [`Parameters`] holds the settings, under the names of the node's ROS parameters.
//!
//! Lengths are metres, times seconds and angles radians. None of this needs ROS. The default feature
//! `cli` adds the command line, and the feature `ros` the node. `examples/simulator.rs` shows a
//! program that embeds the library without either.

#![cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unused_imports, reason = "the default build checks these")
)]

// Each module uses only those above it. Blank lines keep rustfmt from sorting them.
#[cfg(feature = "cli")]
mod log;
mod text;

mod yaml;

mod geometry;

mod map;

mod parameters;

mod entity;

mod signals;

pub mod lanes;

mod motion;

mod matching;

pub mod queries;

mod traffic;

mod prediction;

mod engine;

pub mod measures;

#[cfg(feature = "cli")]
mod scene;

#[cfg(feature = "cli")]
mod messages;

#[cfg(feature = "cli")]
mod pipeline;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod offline;

#[cfg(all(feature = "cli", any(test, fuzzing)))]
#[doc(hidden)]
pub mod fuzzing;

#[cfg(feature = "ros")]
#[doc(hidden)]
pub mod ros;

/// Matching a whole recording, with what came later too.
pub mod recording {
    pub use crate::engine::hindsight::{Hindsight, MatchedFrame};
}

pub use engine::{Engine, EntityResult, Frame, FrameError};
pub use entity::{Altitude, BoundingBox, Class, Entity, EntityName, Heading, Kind, Motion};
pub use geometry::{Path, PathError, PathPoint, Pose, Thresholds};
pub use lanes::{CanonicalPose, LaneError, Slope};
pub use map::{LaneletId, LaneletMap, LaneletPose, MapError, Problem, Projection};
pub use matching::{Cascade, Match, Matcher, Reason, Step};
#[cfg(feature = "cli")]
#[doc(inline)]
pub use offline::embedded as commands;
pub use parameters::{ParameterError, Parameters};
pub use prediction::{Maneuver, PathPose, PredictedPath, Prediction};
pub use queries::{Distance, DistanceOptions};
pub use signals::{Light, SignalGroup};

/// Runs the example of the manual's page as a test.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

//! x
mod geometry;
mod text;
mod yaml;
mod map;
mod parameters;
mod matching;
mod prediction;
mod engine;

pub use engine::{Engine, EntityResult, Frame, FrameError};
pub use prediction::{Light, Maneuver, PathPose, PredictedPath, Prediction, SignalGroup};

pub use geometry::{Path, PathError, PathPoint, Pose, Thresholds};
pub use map::{LaneletId, LaneletMap, MapError, Problem, Projection};
pub use matching::{
    Altitude, BoundingBox, CanonicalPose, Cascade, Class, Distance, DistanceOptions, Entity, EntityName, Heading, Kind,
    LaneError, LaneletPose, Match, Matcher, Motion, Reason, Slope, Step,
};
pub use parameters::{ParameterError, Parameters};

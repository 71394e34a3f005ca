//! The input topics.

use crate::messages::Layout;
use crate::parameters::Source;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Topic {
    Map,
    StaticTransforms,
    Transforms,
    Path,
    Signals,
    Odometry,
    Frames(Source),
}

impl Topic {
    /// Those that a source needs. Frames come last, so that they see what arrived with them.
    #[cfg(feature = "ros")]
    pub fn all_for(source: Source) -> Vec<Self> {
        let mut topics = vec![Self::Map, Self::StaticTransforms, Self::Transforms, Self::Path, Self::Signals];
        topics.extend((source == Source::Autoware).then_some(Self::Odometry));
        topics.push(Self::Frames(source));
        topics
    }

    /// The node's own name for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Map => "~/input/vector_map",
            Self::StaticTransforms => "/tf_static",
            Self::Transforms => "/tf",
            Self::Path => "~/input/path",
            Self::Signals => "~/input/traffic_signals",
            Self::Odometry => "~/input/odometry",
            Self::Frames(Source::Entities) => "~/input/entities",
            Self::Frames(Source::Simulator) => "~/input/simulator_status",
            Self::Frames(Source::Autoware) => "~/input/objects",
        }
    }

    /// What the launch file remaps it to by default.
    pub fn usual_name(self) -> &'static str {
        match self {
            Self::Map => "/map/vector_map",
            Self::StaticTransforms | Self::Transforms => self.name(),
            Self::Path => "/planning/scenario_planning/lane_driving/behavior_planning/path_with_lane_id",
            Self::Signals => "/perception/traffic_light_recognition/traffic_signals",
            Self::Odometry => "/localization/kinematic_state",
            Self::Frames(Source::Entities) => "/lane_matcher/input/entities",
            Self::Frames(Source::Simulator) => "/simulation/entity/status",
            Self::Frames(Source::Autoware) => "/perception/object_recognition/tracking/objects",
        }
    }

    pub fn layouts(self) -> &'static [Layout] {
        match self {
            Self::Map => &[Layout::Map, Layout::AutoMap],
            Self::StaticTransforms | Self::Transforms => &[Layout::Transforms],
            Self::Path => &[Layout::Path],
            Self::Signals => &[Layout::Lights, Layout::AutoLights],
            Self::Odometry => &[Layout::Odometry],
            Self::Frames(Source::Entities) => &[Layout::Entities],
            Self::Frames(Source::Simulator) => &[Layout::Simulator],
            Self::Frames(Source::Autoware) => &[Layout::Tracked, Layout::AutoTracked],
        }
    }
}

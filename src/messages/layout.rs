//! The types of message that are read, by their names in ROS.

/// Types with the same bytes share a layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Map,
    AutoMap,
    Entities,
    Simulator,
    Tracked,
    AutoTracked,
    Predicted,
    Odometry,
    Path,
    Lights,
    AutoLights,
    Transforms,
}

impl Layout {
    /// The newest first.
    pub const NAMES: [(&str, Self); 16] = [
        ("autoware_map_msgs/msg/LaneletMapBin", Self::Map),
        ("autoware_auto_mapping_msgs/msg/HADMapBin", Self::AutoMap),
        ("lane_matcher/msg/EntityStateArray", Self::Entities),
        ("traffic_simulator_msgs/msg/EntityStatusWithTrajectoryArray", Self::Simulator),
        ("autoware_perception_msgs/msg/TrackedObjects", Self::Tracked),
        ("autoware_auto_perception_msgs/msg/TrackedObjects", Self::AutoTracked),
        ("autoware_perception_msgs/msg/PredictedObjects", Self::Predicted),
        ("autoware_auto_perception_msgs/msg/PredictedObjects", Self::Predicted),
        ("nav_msgs/msg/Odometry", Self::Odometry),
        ("autoware_internal_planning_msgs/msg/PathWithLaneId", Self::Path),
        ("tier4_planning_msgs/msg/PathWithLaneId", Self::Path),
        ("autoware_auto_planning_msgs/msg/PathWithLaneId", Self::Path),
        ("autoware_perception_msgs/msg/TrafficLightGroupArray", Self::Lights),
        ("autoware_perception_msgs/msg/TrafficSignalArray", Self::Lights),
        ("autoware_auto_perception_msgs/msg/TrafficSignalArray", Self::AutoLights),
        ("tf2_msgs/msg/TFMessage", Self::Transforms),
    ];

    /// Takes `package/Name` as well as `package/msg/Name`.
    pub fn of(type_name: &str) -> Option<Self> {
        let is_named = |name: &str| name == type_name || name.replace("/msg/", "/") == type_name;
        Self::NAMES.iter().find(|(name, _)| is_named(name)).map(|(_, layout)| *layout)
    }
}

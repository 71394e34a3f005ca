//! The generation of each Autoware interface that `build.rs` found, under one set of names.

/// Gives a message type and its name in ROS the same Rust name, whichever package they come from.
macro_rules! interface {
    ($when:meta, $package:ident::$message:ident as $alias:ident, $name:ident) => {
        #[cfg($when)]
        pub(super) use r2r::$package::msg::$message as $alias;
        #[cfg($when)]
        pub(super) const $name: &str = concat!(stringify!($package), "/msg/", stringify!($message));
    };
}

interface!(has_map_msgs, autoware_map_msgs::LaneletMapBin as MapBin, MAP_BIN);
interface!(not(has_map_msgs), autoware_auto_mapping_msgs::HADMapBin as MapBin, MAP_BIN);

interface!(has_perception_msgs, autoware_perception_msgs::TrackedObjects as TrackedObjects, TRACKED_OBJECTS);
interface!(
    not(has_perception_msgs),
    autoware_auto_perception_msgs::TrackedObjects as TrackedObjects,
    TRACKED_OBJECTS
);

interface!(has_internal_path, autoware_internal_planning_msgs::PathWithLaneId as PlannedPath, PLANNED_PATH);
interface!(
    all(not(has_internal_path), has_tier4_path),
    tier4_planning_msgs::PathWithLaneId as PlannedPath,
    PLANNED_PATH
);
interface!(
    not(any(has_internal_path, has_tier4_path)),
    autoware_auto_planning_msgs::PathWithLaneId as PlannedPath,
    PLANNED_PATH
);

interface!(has_signals, autoware_perception_msgs::TrafficLightGroupArray as TrafficLights, TRAFFIC_LIGHTS);
interface!(
    has_simulator,
    traffic_simulator_msgs::EntityStatusWithTrajectoryArray as SimulatorStatus,
    SIMULATOR_STATUS
);

#[cfg(not(has_perception_msgs))]
pub(super) use r2r::autoware_auto_perception_msgs::msg as perception;
#[cfg(has_perception_msgs)]
pub(super) use r2r::autoware_perception_msgs::msg as perception;

/// The type of the predicted objects, and the most poses that it lets a path have.
pub(super) const PREDICTED_OBJECTS: (&str, usize) = if cfg!(has_perception_msgs) {
    ("autoware_perception_msgs/msg/PredictedObjects", usize::MAX)
} else {
    ("autoware_auto_perception_msgs/msg/PredictedObjects", 100)
};

pub(super) const FLOAT_STAMPED: Option<&str> = if cfg!(has_internal_debug) {
    Some("autoware_internal_debug_msgs/msg/Float64Stamped")
} else if cfg!(has_tier4_debug) {
    Some("tier4_debug_msgs/msg/Float64Stamped")
} else {
    None
};

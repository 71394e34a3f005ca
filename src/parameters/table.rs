//! Every parameter's name, default, range and description. The parameter file, its schema and the
//! table in the manual are generated from here.

use super::value::{
    CenterProjection, Generation, LaneChangeMethod, Profile, ProjectorType, Range, Setting, Source,
    SpeedModel, Value,
};

#[allow(dead_code, reason = "only the node and the generated files read all of it")]
pub(crate) struct Descriptor {
    pub name: &'static str,
    pub description: &'static str,
    pub range: Range,
    pub choices: &'static [&'static str],
    pub get: fn(&Parameters) -> Value,
    pub(super) set: fn(&mut Parameters, &Value, &Range) -> Result<(), String>,
}

macro_rules! parameters {
    ($($group:ident: $Group:ident {
        $($(#[doc = $doc:literal])+ $name:literal $field:ident: $type:ty = $default:expr $(, $range:expr)?;)+
    })+) => {
        /// All settings, under the names of the node's ROS parameters.
        ///
        /// ```
        /// let mut parameters = lane_matcher::Parameters::default();
        /// parameters.set("matching.profile", "simulator")?;
        /// assert!(parameters.set("prediction_time_horizon.vehicle", "-1").is_err());
        /// # Ok::<(), lane_matcher::ParameterError>(())
        /// ```
        #[derive(Clone, Debug, Default, PartialEq)]
        pub struct Parameters { $(pub(crate) $group: $Group),+ }

        $(
            #[derive(Clone, Debug, PartialEq)]
            pub(crate) struct $Group { $($(#[doc = $doc])+ pub $field: $type),+ }

            impl Default for $Group {
                fn default() -> Self {
                    Self { $($field: $default),+ }
                }
            }
        )+

        pub(crate) static TABLE: &[Descriptor] = &[$($(Descriptor {
            name: $name,
            description: concat!($($doc),+).trim_ascii(),
            range: parameters!(@range $($range)?),
            choices: <$type>::CHOICES,
            get: |parameters| parameters.$group.$field.to_value(),
            set: |parameters, value, range| Setting::parse(value, range).map(|new| parameters.$group.$field = new),
        }),+),+];
    };
    (@range) => { 0.0..=0.0 };
    (@range $range:expr) => { $range };
}

parameters! {
    node: NodeParameters {
        /// Which topic gives the frames.
        "source" source: Source = Source::Entities;
        /// Whether the node stands in for map_based_prediction: it is silent without a map, and takes the planners' clock.
        "replace_prediction" replaces_prediction: bool = false;
        /// Whether the node's clock follows /clock. It can be set only at the start.
        "use_sim_time" use_sim_time: bool = false;
        /// Which of Autoware's message packages the topics carry. It can be set only at the start.
        "message_generation" generation: Generation = Generation::Auto;
        /// Whether the tf frame lane_matcher_view is kept near the traffic, for RViz to look at. It can be set only at the start.
        "publish_view_frame" publish_view_frame: bool = false;
        /// The tf frame of the map and of all outputs.
        "map_frame" map_frame: String = "map".into();
        /// Threads for frames of several hundred entities, and for as many poses in Python. Results do not depend on it.
        "threads" threads: usize = 2, 1.0..=64.0;
        /// The name of the node's statuses on /diagnostics.
        "diagnostics_name" diagnostics_name: String = "lane_matcher".into();
        /// Whether each frame's processing time is published.
        "publish_processing_time" publish_processing_time: bool = true;
        /// Whether each frame's markers are published while they have a subscriber.
        "publish_debug_markers" publish_markers: bool = true;
        /// Seconds of processing above which a frame is reported as late.
        "processing_time_tolerance" processing_time_tolerance: f64 = 0.5, 0.0..=60.0;
        /// Seconds of late frames after which the warning becomes an error.
        "processing_time_consecutive_excess_tolerance" excess_tolerance: f64 = 1.0, 0.0..=3600.0;
        /// The ego's length in metres, for the source autoware.
        "ego.length" ego_length: f64 = 4.8, 0.1..=30.0;
        /// The ego's width in metres, for the source autoware.
        "ego.width" ego_width: f64 = 1.9, 0.1..=5.0;
        /// Metres from the ego's base link forward to the centre of its box, for the source autoware.
        "ego.center_offset" ego_center_offset: f64 = 1.4, -15.0..=15.0;
        /// The ego's tread in metres, for the source autoware. 0 takes its width.
        "ego.tread" ego_tread: f64 = 0.0, 0.0..=5.0;
    }

    map: MapParameters {
        /// An .osm file, a folder of them or a payload, read instead of the map topic.
        "map_path" path: String = String::new();
        /// The projection of an .osm map. auto takes that of map_projector_info.yaml.
        "map.projector_type" projector_type: ProjectorType = ProjectorType::Auto;
        /// The square of the projection MGRS, such as 54SUE.
        "map.mgrs_grid" mgrs_grid: String = String::new();
        /// Degrees, for the projections that have an origin.
        "map.map_origin.latitude" latitude: f64 = 0.0, -90.0..=90.0;
        /// Degrees, for the projections that have an origin.
        "map.map_origin.longitude" longitude: f64 = 0.0, -180.0..=180.0;
        /// The scale of the projection TransverseMercator.
        "map.scale_factor" scale_factor: f64 = 0.9996, 0.9..=1.1;
    }

    matching: MatchingParameters {
        /// robust chooses lanes better; simulator gives the answers of scenario_simulator_v2.
        "matching.profile" profile: Profile = Profile::Robust;
        /// Where s is taken in the robust profile: at the bar's crossing, or at the nearest point.
        "matching.projection" projection: CenterProjection = CenterProjection::Bar;
        /// Whether a matched pose takes the lane's pitch, as with the simulator's flag of this name.
        "matching.consider_pose_by_road_slope" use_road_slope: bool = false;
        /// Whether entities that follow a polyline are matched.
        "matching.match_polyline_followers" match_polyline_followers: bool = false;
        /// Metres by which the whole bar exceeds the tread, for a vehicle or the ego at first sight.
        "matching.bar_extra.vehicle_spawn" vehicle_spawn_extra: f64 = 2.0, 0.0..=40.0;
        /// Metres by which the whole bar exceeds the tread, for the ego in later frames.
        "matching.bar_extra.ego" ego_extra: f64 = 3.0, 0.0..=40.0;
        /// Metres by which the whole bar exceeds the tread, for another vehicle in later frames.
        "matching.bar_extra.vehicle" vehicle_extra: f64 = 3.0, 0.0..=40.0;
        /// Metres by which the whole bar exceeds the width, for a pedestrian at first sight.
        "matching.bar_extra.pedestrian_spawn" pedestrian_spawn_extra: f64 = 2.0, 0.0..=40.0;
        /// Metres by which the whole bar exceeds the width, for a pedestrian in later frames.
        "matching.bar_extra.pedestrian" pedestrian_extra: f64 = 2.0, 0.0..=40.0;
        /// Metres by which the whole bar exceeds the width, for a misc object.
        "matching.bar_extra.misc_object" misc_object_extra: f64 = 2.0, 0.0..=40.0;
        /// The whole length in metres of the bar that is a pedestrian's last resort.
        "matching.pedestrian_long_bar" pedestrian_long_bar: f64 = 4.0, 0.0..=40.0;
        /// Metres that a pose may be above or below the centre line.
        "matching.altitude_tolerance" altitude_tolerance: f64 = 1.0, 0.0..=1000.0;
        /// Seconds of absence after which an entity's last match is forgotten.
        "matching.memory_timeout" memory_timeout: f64 = 2.0, 0.0..=60.0;
        /// Seconds after which the planner's path, or the ego's odometry, is no longer used.
        "matching.path_timeout" path_timeout: f64 = 5.0, 0.0..=86400.0;
        /// Metres within which a point of the planner's path is preferred as an entity's nearest.
        "ego_nearest_dist_threshold" nearest_distance: f64 = 3.0, 0.0..=1000.0;
        /// Radians within which a point of the planner's path is preferred as the ego's nearest.
        "ego_nearest_yaw_threshold" nearest_yaw: f64 = 1.046, 0.0..=3.2;
    }

    events: EventParameters {
        /// Metres by which a line must be passed to count as crossed: a bound, a stop line, or the edge of the road.
        "events.line_tolerance" line_tolerance: f64 = 0.5, 0.0..=5.0;
        /// Seconds for which a vehicle stays in the lane beside before that is a lane change. Three times as long while its box is still over the line.
        "events.lane_change_time" lane_change_time: f64 = 1.0, 0.0..=60.0;
        /// Seconds of headway under which a lane change is a cut-in.
        "events.cut_in_headway" cut_in_headway: f64 = 2.0, 0.0..=60.0;
        /// Metres per second under which a vehicle has stood at a stop sign.
        "events.stop_speed" stop_speed: f64 = 0.3, 0.0..=10.0;
        /// Metres before a stop sign's line within which a vehicle's front must stand.
        "events.stop_distance" stop_distance: f64 = 5.0, 0.0..=25.0;
        /// Seconds for which a vehicle drives against a one-way lane before that is an event.
        "events.wrong_way_time" wrong_way_time: f64 = 1.0, 0.0..=60.0;
        /// Metres off the lanelets that count as cutting a corner, in a junction or on the inside of a turn.
        "events.corner_tolerance" corner_tolerance: f64 = 3.0, 0.0..=20.0;
        /// The multiple of the speed limit above which a vehicle is speeding.
        "events.speeding_ratio" speeding_ratio: f64 = 1.1, 1.0..=10.0;
        /// Seconds for which it must do so.
        "events.speeding_time" speeding_time: f64 = 1.0, 0.0..=60.0;
        /// Seconds to collision under which a vehicle has a close call with its leader.
        "events.close_call_ttc" close_call_ttc: f64 = 1.5, 0.0..=60.0;
        /// Seconds for which an event must have ceased before it ends. One that comes back sooner is the same event.
        "events.pause" pause: f64 = 1.0, 0.0..=60.0;
    }

    prediction: PredictionParameters {
        /// traffic lets vehicles react to each other, the road and signals; constant gives the classic rules.
        "speed_model" speed_model: SpeedModel = SpeedModel::Traffic;
        /// The most paths that one object gets. Below 5, those that planners need may find no room.
        "max_paths" max_paths: usize = 6, 1.0..=32.0;
        /// Seconds predicted for vehicles.
        "prediction_time_horizon.vehicle" vehicle_horizon: f64 = 15.0, 0.1..=60.0;
        /// Seconds predicted for crosswalk users.
        "prediction_time_horizon.pedestrian" pedestrian_horizon: f64 = 10.0, 0.1..=60.0;
        /// Seconds predicted for all other objects.
        "prediction_time_horizon.unknown" unknown_horizon: f64 = 10.0, 0.1..=60.0;
        /// Seconds between two poses of a path.
        "prediction_sampling_delta_time" time_step: f64 = 0.5, 0.05..=10.0;
        /// Seconds that a move across the lane takes. The constant speed model takes the whole horizon.
        "lateral_control_time_horizon" lateral_horizon: f64 = 5.0, 0.5..=60.0;
        /// Whether lane-change detection moves each pose on by the time that its message was under way.
        "enable_delay_compensation" compensate_delay: bool = true;
        /// Metres per second below which a vehicle stands, unless its track shows beyond doubt that it creeps.
        "min_velocity_for_map_based_prediction" min_velocity: f64 = 1.0, 0.0..=100.0;
        /// Metres from a centre line within which a vehicle outside all lanelets is still predicted along it.
        "dist_threshold_for_searching_lanelet" search_distance: f64 = 3.0, 0.0..=20.0;
        /// Radians by which a vehicle's heading may differ from its lanelet's.
        "delta_yaw_threshold_for_searching_lanelet" search_yaw: f64 = 0.785, 0.0..=3.2;
        /// The usual distance in metres of a vehicle from its centre line.
        "sigma_lateral_offset" sigma_offset: f64 = 0.5, 0.001..=100.0;
        /// The usual angle in degrees between a vehicle and its centre line.
        "sigma_yaw_angle_deg" sigma_yaw_degrees: f64 = 5.0, 0.001..=360.0;
        /// Seconds of absence after which an object's history is forgotten.
        "object_buffer_time_length" buffer_time: f64 = 2.0, 0.0..=60.0;
        /// Seconds of history from which lane changes are read.
        "history_time_length" history_time: f64 = 1.0, 0.1..=30.0;
        /// Whether the best guess heeds a vehicle's present acceleration.
        "use_vehicle_acceleration" use_acceleration: bool = true;
        /// Seconds in which an acceleration halves, where nothing explains it.
        "acceleration_exponential_half_life" acceleration_half_life: f64 = 2.0, 0.01..=100.0;
        /// Vehicles speed up to this multiple of the speed limit at most.
        "speed_limit_multiplier" speed_limit_multiplier: f64 = 1.5, 0.1..=100.0;
        /// Whether the best guess slows for curves, and turns that tyres cannot hold are dropped.
        "check_lateral_acceleration_constraints" check_curves: bool = true;
        /// The lateral acceleration in m/s2 that drivers keep to in curves.
        "max_lateral_accel" max_lateral_acceleration: f64 = 2.0, 0.1..=100.0;
        /// The acceleration in m/s2 with which drivers brake for a curve.
        "min_acceleration_before_curve" curve_braking: f64 = -2.0, -100.0..=-0.1;
        /// A shoulder that leads nowhere is followed only if it lasts this share of the horizon.
        "prediction_time_horizon_rate_for_validate_shoulder_lane_length" shoulder_rate: f64 = 0.8, 0.0..=10.0;
        /// Seconds after which a traffic light's state counts as unknown.
        "signal_timeout" signal_timeout: f64 = 2.0, 0.0..=86400.0;
    }

    traffic: TrafficParameters {
        /// Seconds in which a driver takes on the speed of the vehicle ahead.
        "traffic.response_time" response_time: f64 = 1.5, 0.2..=60.0;
        /// Seconds in which a driver mends a gap that is too long or too short.
        "traffic.gap_closing_time" gap_closing_time: f64 = 10.0, 1.0..=600.0;
        /// Seconds of travel that a driver keeps to the vehicle ahead.
        "traffic.time_gap" time_gap: f64 = 1.2, 0.0..=10.0;
        /// Metres between the bumpers of two standing vehicles.
        "traffic.standstill_gap" standstill_gap: f64 = 3.0, 0.0..=20.0;
        /// The gap in seconds at which a driver heeds the vehicle ahead by half.
        "traffic.attention_gap" attention_gap: f64 = 3.0, 0.1..=60.0;
        /// Roughly the seconds of history from which acceleration is read, where the input has none.
        "traffic.trend_time" trend_time: f64 = 4.0, 0.3..=30.0;
        /// The acceleration in m/s2 with which a driver moves off or regains speed.
        "traffic.acceleration" acceleration: f64 = 1.5, 0.1..=10.0;
        /// The hardest braking in m/s2 with which a driver still stops for a red light.
        "traffic.signal_braking" signal_braking: f64 = 4.0, 0.1..=20.0;
        /// Metres per second between neighbouring speed hypotheses, in a usual situation.
        "traffic.speed_spread" speed_spread: f64 = 1.5, 0.0..=20.0;
    }

    lane_change: LaneChangeParameters {
        /// The detector of lane changes.
        "lane_change_detection.method" method: LaneChangeMethod = LaneChangeMethod::LateralDistance;
        /// A change to the left needs the left bound to be nearer than minus this share of the width.
        "lane_change_detection.lat_diff_distance.dist_ratio_threshold_to_left_bound" left_ratio: f64 = -0.5, -1.0..=1.0;
        /// A change to the right needs the right bound to be nearer than this share of the width.
        "lane_change_detection.lat_diff_distance.dist_ratio_threshold_to_right_bound" right_ratio: f64 = 0.5, -1.0..=1.0;
        /// A change to the left needs a move of this many metres within the history.
        "lane_change_detection.lat_diff_distance.diff_dist_threshold_to_left_bound" left_move: f64 = 0.29, -100.0..=100.0;
        /// A change to the right needs a move of minus this many metres within the history.
        "lane_change_detection.lat_diff_distance.diff_dist_threshold_to_right_bound" right_move: f64 = -0.29, -100.0..=100.0;
        /// Metres from a bound within which time_to_change_lane may see a change.
        "lane_change_detection.time_to_change_lane.dist_threshold_for_lane_change_detection" bound_distance: f64 = 1.0, 0.0..=100.0;
        /// Seconds to that bound below which it does.
        "lane_change_detection.time_to_change_lane.time_threshold_for_lane_change_detection" bound_time: f64 = 5.0, 0.0..=100.0;
        /// The cutoff in hertz of its filter on the sideways speed.
        "lane_change_detection.time_to_change_lane.cutoff_freq_of_velocity_for_lane_change_detection" cutoff: f64 = 0.1, 0.001..=100.0;
        /// Equal decisions in a row that it takes to change the detected maneuver.
        "lane_change_detection.num_continuous_state_transition" confirmations: usize = 3, 1.0..=1000.0;
        /// Whether lane changes that the marking forbids are never predicted.
        "lane_change_detection.consider_only_routable_neighbours" only_routable: bool = false;
    }

    crosswalk: CrosswalkParameters {
        /// Metres per second at which a slower crosswalk user is taken to cross.
        "min_crosswalk_user_velocity" min_velocity: f64 = 1.39, 0.1..=10.0;
        /// Radians by which a user may head past a crosswalk's end and still intend to reach it.
        "max_crosswalk_user_delta_yaw_threshold_for_lanelet" max_yaw: f64 = 0.785, 0.0..=3.2;
        /// Metres beside a crosswalk within which a user on the road is taken to be using it.
        "max_crosswalk_user_on_road_distance" on_road_distance: f64 = 2.0, 0.0..=20.0;
        /// Seconds that an intention to cross must last before it counts.
        "crossing_intention_duration" intention_on: f64 = 0.3, 0.0..=60.0;
        /// Seconds that it must be absent before it is dropped.
        "no_crossing_intention_duration" intention_off: f64 = 1.0, 0.0..=60.0;
        /// Whether pedestrian signals are heeded.
        "crosswalk_with_signal.use_crosswalk_signal" use_signal: bool = true;
        /// Metres per second below which a user at a green signal is waiting.
        "crosswalk_with_signal.threshold_velocity_assumed_as_stopping" stopping_speed: f64 = 0.25, 0.0..=10.0;
        /// Ascending distances in metres from the crosswalk, one for each of the next parameter's times.
        "crosswalk_with_signal.distance_set_for_no_intention_to_walk" waiting_distances: Vec<f64> = vec![1.0, 5.0], 0.0..=1000.0;
        /// Seconds of waiting at green after which a user is no longer expected to cross.
        "crosswalk_with_signal.timeout_set_for_no_intention_to_walk" waiting_timeouts: Vec<f64> = vec![1.0, 0.0], 0.0..=1000.0;
        /// Whether the straight path of a user who can stop before the road ends at the kerb, away from crosswalks. One who then steps out is foreseen later.
        "crosswalk_user.stop_at_kerb" stops_at_kerb: bool = false;
        /// Whether a new user takes over the intentions of the nearest one that vanished.
        "use_crosswalk_user_history.match_lost_and_appeared_users" match_lost: bool = false;
        /// Whether a user that vanished is still published until its history is forgotten.
        "use_crosswalk_user_history.remember_lost_users" remember_lost: bool = false;
    }
}

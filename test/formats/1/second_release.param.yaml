# The defaults, generated from src/parameters/table.rs. Those that are commented out come from the
# launch file or from Autoware's vehicle parameters, unless they are set here.
/**:
  ros__parameters:
    # --- The few that matter
    # Which topic gives the frames.
    # source: "entities"
    # An .osm file, a folder of them or a payload, read instead of the map topic.
    map_path: ""
    # robust chooses lanes better; simulator gives the answers of scenario_simulator_v2.
    matching.profile: "robust"
    # The most paths that one object gets. Below 5, those that planners need may find no room.
    max_paths: 6
    # Seconds predicted for vehicles.
    prediction_time_horizon.vehicle: 15.0
    # Seconds predicted for crosswalk users.
    prediction_time_horizon.pedestrian: 10.0
    # Seconds predicted for all other objects.
    prediction_time_horizon.unknown: 10.0
    # Seconds between two poses of a path.
    prediction_sampling_delta_time: 0.5

    # --- Fit into a system
    # Whether the node stands in for map_based_prediction: it is silent without a map, and takes the planners' clock.
    # replace_prediction: false
    # Whether the node's clock follows /clock. It can be set only at the start.
    # use_sim_time: false
    # Which of Autoware's message packages the topics carry. It can be set only at the start.
    message_generation: "auto"
    # The tf frame of the map and of all outputs.
    map_frame: "map"
    # Threads for frames of several hundred entities. Results do not depend on it.
    threads: 2
    # The ego's length in metres, for the source autoware.
    # ego.length: 4.8
    # The ego's width in metres, for the source autoware.
    # ego.width: 1.9
    # Metres from the ego's base link forward to the centre of its box, for the source autoware.
    # ego.center_offset: 1.4
    # The ego's tread in metres, for the source autoware. 0 takes its width.
    # ego.tread: 0.0
    # Seconds after which a traffic light's state counts as unknown.
    signal_timeout: 2.0

    # --- Watch the node
    # Whether the tf frame lane_matcher_view is kept near the traffic, for RViz to look at. It can be set only at the start.
    # publish_view_frame: false
    # The name of the node's statuses on /diagnostics.
    # diagnostics_name: "lane_matcher"
    # Whether each frame's processing time is published.
    publish_processing_time: true
    # Whether each frame's markers are published while they have a subscriber.
    publish_debug_markers: true
    # Seconds of processing above which a frame is reported as late.
    processing_time_tolerance: 0.5
    # Seconds of late frames after which the warning becomes an error.
    processing_time_consecutive_excess_tolerance: 1.0

    # --- Place a map file
    # The projection of an .osm map. auto takes that of map_projector_info.yaml.
    map.projector_type: "auto"
    # The square of the projection MGRS, such as 54SUE.
    map.mgrs_grid: ""
    # Degrees, for the projections that have an origin.
    map.map_origin.latitude: 0.0
    # Degrees, for the projections that have an origin.
    map.map_origin.longitude: 0.0
    # The scale of the projection TransverseMercator.
    map.scale_factor: 0.9996

    # --- Change how entities are matched
    # Where s is taken in the robust profile: at the bar's crossing, or at the nearest point.
    matching.projection: "bar"
    # Whether a matched pose takes the lane's pitch, as with the simulator's flag of this name.
    matching.consider_pose_by_road_slope: false
    # Whether entities that follow a polyline are matched.
    matching.match_polyline_followers: false
    # Metres by which the whole bar exceeds the tread, for a vehicle or the ego at first sight.
    matching.bar_extra.vehicle_spawn: 2.0
    # Metres by which the whole bar exceeds the tread, for the ego in later frames.
    matching.bar_extra.ego: 3.0
    # Metres by which the whole bar exceeds the tread, for another vehicle in later frames.
    matching.bar_extra.vehicle: 3.0
    # Metres by which the whole bar exceeds the width, for a pedestrian at first sight.
    matching.bar_extra.pedestrian_spawn: 2.0
    # Metres by which the whole bar exceeds the width, for a pedestrian in later frames.
    matching.bar_extra.pedestrian: 2.0
    # Metres by which the whole bar exceeds the width, for a misc object.
    matching.bar_extra.misc_object: 2.0
    # The whole length in metres of the bar that is a pedestrian's last resort.
    matching.pedestrian_long_bar: 4.0
    # Metres that a pose may be above or below the centre line.
    matching.altitude_tolerance: 1.0
    # Seconds of absence after which an entity's last match is forgotten.
    matching.memory_timeout: 2.0
    # Seconds after which the planner's path, or the ego's odometry, is no longer used.
    matching.path_timeout: 5.0
    # Metres within which a point of the planner's path is preferred as an entity's nearest.
    ego_nearest_dist_threshold: 3.0
    # Radians within which a point of the planner's path is preferred as the ego's nearest.
    ego_nearest_yaw_threshold: 1.046

    # --- Change how fast vehicles are expected to go
    # traffic lets vehicles react to each other, the road and signals; constant gives the classic rules.
    speed_model: "traffic"
    # Metres per second below which a vehicle stands, unless its track shows beyond doubt that it creeps.
    min_velocity_for_map_based_prediction: 1.0
    # Whether the best guess heeds a vehicle's present acceleration.
    use_vehicle_acceleration: true
    # Seconds in which an acceleration halves, where nothing explains it.
    acceleration_exponential_half_life: 2.0
    # Vehicles speed up to this multiple of the speed limit at most.
    speed_limit_multiplier: 1.5
    # Whether the best guess slows for curves, and turns that tyres cannot hold are dropped.
    check_lateral_acceleration_constraints: true
    # The lateral acceleration in m/s2 that drivers keep to in curves.
    max_lateral_accel: 2.0
    # The acceleration in m/s2 with which drivers brake for a curve.
    min_acceleration_before_curve: -2.0
    # Seconds in which a driver takes on the speed of the vehicle ahead.
    traffic.response_time: 1.5
    # Seconds in which a driver mends a gap that is too long or too short.
    traffic.gap_closing_time: 10.0
    # Seconds of travel that a driver keeps to the vehicle ahead.
    traffic.time_gap: 1.2
    # Metres between the bumpers of two standing vehicles.
    traffic.standstill_gap: 3.0
    # The gap in seconds at which a driver heeds the vehicle ahead by half.
    traffic.attention_gap: 3.0
    # Roughly the seconds of history from which acceleration is read, where the input has none.
    traffic.trend_time: 4.0
    # The acceleration in m/s2 with which a driver moves off or regains speed.
    traffic.acceleration: 1.5
    # The hardest braking in m/s2 with which a driver still stops for a red light.
    traffic.signal_braking: 4.0
    # Metres per second between neighbouring speed hypotheses, in a usual situation.
    traffic.speed_spread: 1.5

    # --- Change which lanes they are expected to take
    # Seconds that a move across the lane takes. The constant speed model takes the whole horizon.
    lateral_control_time_horizon: 5.0
    # Metres from a centre line within which a vehicle outside all lanelets is still predicted along it.
    dist_threshold_for_searching_lanelet: 3.0
    # Radians by which a vehicle's heading may differ from its lanelet's.
    delta_yaw_threshold_for_searching_lanelet: 0.785
    # The usual distance in metres of a vehicle from its centre line.
    sigma_lateral_offset: 0.5
    # The usual angle in degrees between a vehicle and its centre line.
    sigma_yaw_angle_deg: 5.0
    # A shoulder that leads nowhere is followed only if it lasts this share of the horizon.
    prediction_time_horizon_rate_for_validate_shoulder_lane_length: 0.8

    # --- Change how lane changes are detected
    # Whether lane-change detection moves each pose on by the time that its message was under way.
    enable_delay_compensation: true
    # Seconds of history from which lane changes are read.
    history_time_length: 1.0
    # The detector of lane changes.
    lane_change_detection.method: "lat_diff_distance"
    # A change to the left needs the left bound to be nearer than minus this share of the width.
    lane_change_detection.lat_diff_distance.dist_ratio_threshold_to_left_bound: -0.5
    # A change to the right needs the right bound to be nearer than this share of the width.
    lane_change_detection.lat_diff_distance.dist_ratio_threshold_to_right_bound: 0.5
    # A change to the left needs a move of this many metres within the history.
    lane_change_detection.lat_diff_distance.diff_dist_threshold_to_left_bound: 0.29
    # A change to the right needs a move of minus this many metres within the history.
    lane_change_detection.lat_diff_distance.diff_dist_threshold_to_right_bound: -0.29
    # Metres from a bound within which time_to_change_lane may see a change.
    lane_change_detection.time_to_change_lane.dist_threshold_for_lane_change_detection: 1.0
    # Seconds to that bound below which it does.
    lane_change_detection.time_to_change_lane.time_threshold_for_lane_change_detection: 5.0
    # The cutoff in hertz of its filter on the sideways speed.
    lane_change_detection.time_to_change_lane.cutoff_freq_of_velocity_for_lane_change_detection: 0.1
    # Equal decisions in a row that it takes to change the detected maneuver.
    lane_change_detection.num_continuous_state_transition: 3
    # Whether lane changes that the marking forbids are never predicted.
    lane_change_detection.consider_only_routable_neighbours: false

    # --- Change how crosswalk users are predicted
    # Metres per second at which a slower crosswalk user is taken to cross.
    min_crosswalk_user_velocity: 1.39
    # Radians by which a user may head past a crosswalk's end and still intend to reach it.
    max_crosswalk_user_delta_yaw_threshold_for_lanelet: 0.785
    # Metres beside a crosswalk within which a user on the road is taken to be using it.
    max_crosswalk_user_on_road_distance: 2.0
    # Seconds that an intention to cross must last before it counts.
    crossing_intention_duration: 0.3
    # Seconds that it must be absent before it is dropped.
    no_crossing_intention_duration: 1.0
    # Whether pedestrian signals are heeded.
    crosswalk_with_signal.use_crosswalk_signal: true
    # Metres per second below which a user at a green signal is waiting.
    crosswalk_with_signal.threshold_velocity_assumed_as_stopping: 0.25
    # Ascending distances in metres from the crosswalk, one for each of the next parameter's times.
    crosswalk_with_signal.distance_set_for_no_intention_to_walk: [1.0, 5.0]
    # Seconds of waiting at green after which a user is no longer expected to cross.
    crosswalk_with_signal.timeout_set_for_no_intention_to_walk: [1.0, 0.0]

    # --- Change how long objects are remembered
    # Seconds of absence after which an object's history is forgotten.
    object_buffer_time_length: 2.0
    # Whether a new user takes over the intentions of the nearest one that vanished.
    use_crosswalk_user_history.match_lost_and_appeared_users: false
    # Whether a user that vanished is still published until its history is forgotten.
    use_crosswalk_user_history.remember_lost_users: false

# The names and values of map_based_prediction in mid-2022.
/**:
  ros__parameters:
    delta_yaw_threshold_for_searching_lanelet: 0.785
    diff_dist_threshold_to_left_bound: 0.29
    diff_dist_threshold_to_right_bound: -0.29
    dist_ratio_threshold_to_left_bound: -0.5
    dist_ratio_threshold_to_right_bound: 0.5
    dist_threshold_for_searching_lanelet: 3.0
    enable_delay_compensation: true
    history_time_length: 1.0
    min_velocity_for_map_based_prediction: 1.0
    object_buffer_time_length: 2.0
    prediction_sampling_delta_time: 0.5
    prediction_time_horizon: 10.0
    reference_path_resolution: 0.5
    sigma_lateral_offset: 0.5
    sigma_yaw_angle_deg: 5.0

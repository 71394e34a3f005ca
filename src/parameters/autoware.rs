//! Names from the parameter files of Autoware's map_based_prediction that are not in the table.

/// An older name's place in the table, and the factor that converts its unit.
pub(super) fn renamed(name: &str) -> Option<(Vec<String>, f64)> {
    let under = |group: &str| Some((vec![format!("lane_change_detection.{group}.{name}")], 1.0));
    match name {
        "prediction_time_horizon" => {
            Some((["vehicle", "pedestrian", "unknown"].map(|class| format!("{name}.{class}")).into(), 1.0))
        }
        "use_crosswalk_signal" => Some((vec![format!("crosswalk_with_signal.{name}")], 1.0)),
        "sigma_yaw_angle" => Some((vec!["sigma_yaw_angle_deg".into()], 1.0_f64.to_degrees())),
        "dist_ratio_threshold_to_left_bound"
        | "dist_ratio_threshold_to_right_bound"
        | "diff_dist_threshold_to_left_bound"
        | "diff_dist_threshold_to_right_bound" => under("lat_diff_distance"),
        _ => None,
    }
}

/// Why a name has no effect here.
pub(super) fn without_effect(name: &str) -> Option<&'static str> {
    match name {
        "reference_path_resolution" => {
            Some("paths follow the centre lines' own points, and nothing is resampled")
        }
        "publish_processing_time_detail" => Some("only the time of the whole frame is measured"),
        _ if name.starts_with("behavior_model.object_deceleration.") => Some(
            "the paths of crosswalk users end at the edge of the road only with crosswalk_user.stop_at_kerb",
        ),
        _ => None,
    }
}

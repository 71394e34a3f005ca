//! The classic rules, and the effect of each parameter of Autoware's original node.

use lane_matcher::*;

use crate::support::builder::{map, straight};
use crate::support::*;

fn classic(settings: Settings) -> Drive {
    Drive::new(
        &two_lanes("dashed").road(3, straight([0.0, -3.5], [500.0, -3.5])),
        &[&[CONSTANT], settings].concat(),
    )
}

fn drifting(rate: f64) -> impl Fn(f64) -> Entity {
    move |t| car(50.0 + 10.0 * t, rate * t, (rate / 10.0).atan(), 10.0)
}

fn maneuver(settings: Settings, rate: f64) -> Maneuver {
    likeliest(&classic(settings).run(1.5, drifting(rate))).maneuver
}

#[test]
fn constant_model_gives_autowares_confidences_and_a_quintic_to_the_centre() {
    let result = classic(&[]).step(car(50.0, 0.8, 0.0, 10.0));
    let confidences: Vec<_> = result.prediction.paths().map(|path| (path.confidence * 1e4).round()).collect();
    assert_eq!(confidences, [6250.0, 1875.0, 1875.0]);
    assert_near(at(likeliest(&result), 7.5)[0], 125.0, 1e-9);
    assert_near(at(likeliest(&result), 7.5)[1], 0.4, 1e-9);
    assert_near(end(likeliest(&result))[1], 0.0, 1e-9);
    assert_near(likeliest(&classic(&[]).run(1.5, drifting(0.5))).confidence, 1.0 / 1.9, 1e-9);
}

#[test]
fn horizon_and_sampling_time_set_the_poses() {
    for model in ["constant", "traffic"] {
        let settings = [
            ("speed_model", model),
            ("prediction_time_horizon", "4"),
            ("prediction_sampling_delta_time", "0.2"),
        ];
        let result = classic(&settings).step(car(50.0, 0.0, 0.0, 10.0));
        assert_eq!((likeliest(&result).poses.len(), result.prediction.time_step()), (21, 0.2));
        assert_near(likeliest(&result).poses[7].position()[0], 64.0, 1e-9);
    }
}

#[test]
fn vehicle_below_the_minimum_velocity_stands() {
    let travelled = |least| {
        end(likeliest(
            &classic(&[("min_velocity_for_map_based_prediction", least)]).step(car(50.0, 0.0, 0.0, 2.0)),
        ))[0]
    };
    assert_eq!([travelled("1"), travelled("3")].map(f64::round), [80.0, 50.0]);
}

#[test]
fn thresholds_on_distance_and_yaw_decide_whether_a_lanelet_is_followed() {
    let kind = |settings, y, yaw| likeliest(&classic(settings).step(car(50.0, y, yaw, 10.0))).maneuver;
    assert_eq!([kind(&[], 6.0, 0.0), kind(&[], 0.0, 0.5)], [Maneuver::LaneFollow; 2]);
    assert_eq!(kind(&[("dist_threshold_for_searching_lanelet", "2")], 6.0, 0.0), Maneuver::Straight);
    assert_eq!(kind(&[("delta_yaw_threshold_for_searching_lanelet", "0.4")], 0.0, 0.5), Maneuver::Straight);
}

#[test]
fn sigmas_weigh_offset_against_heading() {
    // The car is on lanelet 1's centre line, but heads along 2.
    let overlapping = one_lane().road(2, straight([0.0, -9.0], [200.0, 11.0]));
    let on_second = |setting| {
        end(likeliest(&Drive::new(&overlapping, &[CONSTANT, setting]).step(car(100.0, 0.0, 0.1, 10.0))))[1]
            > 5.0
    };
    assert!(!on_second(("sigma_lateral_offset", "0.5")));
    assert!(
        on_second(("sigma_lateral_offset", "5"))
            && on_second(("sigma_yaw_angle", "0.01"))
            && on_second(("sigma_yaw_angle_deg", "0.6"))
    );
}

#[test]
fn lane_change_needs_the_move_and_the_nearness_that_the_thresholds_ask() {
    assert_eq!(
        [0.5, -0.5, 0.2].map(|rate| maneuver(&[], rate)),
        [Maneuver::LeftLaneChange, Maneuver::RightLaneChange, Maneuver::LaneFollow]
    );
    for (setting, rate) in [
        (("diff_dist_threshold_to_left_bound", "0.6"), 0.5),
        (("diff_dist_threshold_to_right_bound", "-0.6"), -0.5),
        (("dist_ratio_threshold_to_left_bound", "-0.2"), 0.5),
        (("dist_ratio_threshold_to_right_bound", "0.2"), -0.5),
        (("history_time_length", "0.4"), 0.5),
        (("lane_change_detection.num_continuous_state_transition", "10"), 0.5),
    ] {
        assert_eq!(maneuver(&[setting], rate), Maneuver::LaneFollow, "{setting:?}");
    }
}

#[test]
fn history_outlasts_an_absence_as_long_as_the_buffer() {
    for (buffer, expected) in [("2", Maneuver::LeftLaneChange), ("0.3", Maneuver::LaneFollow)] {
        let mut drive = classic(&[("object_buffer_time_length", buffer)]);
        drive.run(1.5, drifting(0.5));
        drive.time += 0.5;
        assert_eq!(likeliest(&drive.step(drifting(0.5)(2.1))).maneuver, expected);
    }
}

#[test]
fn delay_compensation_sees_a_change_sooner() {
    for (enabled, expected) in [("true", Maneuver::LeftLaneChange), ("false", Maneuver::LaneFollow)] {
        let mut drive = classic(&[
            ("enable_delay_compensation", enabled),
            ("dist_ratio_threshold_to_left_bound", "-0.26"),
        ]);
        drive.delay = 0.5;
        assert_eq!(likeliest(&drive.run(1.5, drifting(0.5))).maneuver, expected);
    }
}

#[test]
fn time_to_change_lane_waits_until_the_bound_is_near() {
    let method = ("lane_change_detection.method", "time_to_change_lane");
    assert_eq!(maneuver(&[method], 0.4), Maneuver::LaneFollow);
    let late = |rate| likeliest(&classic(&[method]).run(3.0, drifting(rate))).maneuver;
    assert_eq!([late(0.4), late(-0.4)], [Maneuver::LeftLaneChange, Maneuver::RightLaneChange]);
}

#[test]
fn only_routable_neighbours_never_cross_a_solid_line() {
    let mut drive = Drive::new(
        &two_lanes("solid"),
        &[("lane_change_detection.consider_only_routable_neighbours", "true")],
    );
    assert_eq!(confidence_of(&drive.run(1.5, drifting(0.6)), Maneuver::LeftLaneChange), 0.0);
}

#[test]
fn lay_by_is_followed_only_by_a_vehicle_that_will_stay_in_it() {
    let lay_by = map().lanelet(1, straight([0.0, 0.0], [50.0, 0.0]), "subtype=road_shoulder");
    let kind = |speed| likeliest(&Drive::new(&lay_by, &[]).step(car(5.0, 0.0, 0.0, speed))).maneuver;
    assert_eq!([kind(2.0), kind(10.0)], [Maneuver::LaneFollow, Maneuver::Straight]);
}

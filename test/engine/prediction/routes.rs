//! Where a vehicle goes: lanes, branches, lane changes, and off the lanes.

use std::f64::consts::{FRAC_PI_2, PI};

use lane_matcher::*;

use super::{first, predict, turns};
use crate::support::builder::{MapBuilder, arc, map, ramp, straight};
use crate::support::roads::{heading, points};
use crate::support::*;

fn steering(x: f64, yaw: f64, yaw_rate: f64) -> Entity {
    with(car(x, yaw, yaw, 4.0), |car| car.yaw_rate = yaw_rate)
}

#[test]
fn car_just_before_a_dead_end_goes_straight_on() {
    for settings in [&[][..], &[CONSTANT]] {
        let result = Drive::new(&one_lane(), settings).step(car(497.0, 0.0, 0.0, 15.0));
        assert_near(end(likeliest(&result))[0], 497.0 + 225.0, 1e-6);
    }
}

#[test]
fn turn_that_cannot_be_made_is_dropped() {
    assert_eq!(confidence(&predict(&fork(), car(90.0, 0.0, 0.0, 20.0)), turns), 0.0);
    assert!(confidence(&predict(&fork(), car(90.0, 0.0, 0.0, 4.0)), turns) > 0.25);
}

#[test]
fn braking_or_steering_makes_the_turn_the_likelier_branch() {
    assert!(!turns(likeliest(&predict(&fork(), car(75.0, 0.0, 0.0, 11.0)))));
    assert!(turns(likeliest(&predict(
        &fork(),
        with(car(75.0, 0.0, 0.0, 11.0), |car| car.acceleration = Some(-2.0))
    ))));
    assert!(turns(likeliest(&predict(&fork(), with(car(101.0, 0.05, 0.1, 4.0), |car| car.yaw_rate = 0.4)))));
}

#[test]
fn turn_ties_with_going_straight_on_until_the_fork() {
    let mut drive = Drive::new(&fork(), &[]);
    for step in 0..58 {
        let result = drive.step(car(60.0 + 0.7 * f64::from(step), 0.0, 0.0, 7.0));
        assert!(tied(&result).any(turns) && !turns(likeliest(&result)), "{step}");
    }
}

#[test]
fn with_too_few_paths_the_guess_gives_way_to_the_guarantees() {
    let braking = with(car(60.0, 0.0, 0.0, 8.0), |car| car.acceleration = Some(-3.0));
    let ends = |room| {
        let result = Drive::new(&fork(), &[("max_paths", room)]).step(braking.clone());
        assert_eq!(tied(&result).count(), result.prediction.paths().len());
        result.prediction.paths().map(|path| speeds(path)[2] > 7.9).collect::<Vec<_>>()
    };
    assert_eq!([ends("3"), ends("2"), ends("1")], [vec![false, true, true], vec![true, true], vec![true]]);
}

#[test]
fn wrong_way_and_reversing_cars_follow_the_lane_backwards() {
    let on_the_exit = |yaw, speed| predict(&fork(), car(110.0, 20.0, yaw, speed));
    for (result, final_yaw) in [(on_the_exit(-PI / 2.0, 4.0), PI), (on_the_exit(PI / 2.0, -4.0), 0.0)] {
        let last = likeliest(&result).poses.last().unwrap();
        assert!(last.position()[0] < 80.0 && last.position()[1].abs() < 0.1, "{last:?}");
        assert_near(angle_between(last.yaw(), final_yaw), 0.0, 1e-3);
    }
}

#[test]
fn overtaking_car_may_stay_out_or_return() {
    let result = predict(&one_lane().road(2, straight([500.0, 3.5], [0.0, 3.5])), car(50.0, 3.5, 0.0, 15.0));
    assert!(confidence(&result, |path| end(path)[0] > 200.0 && (end(path)[1] - 3.5).abs() < 0.01) > 0.3);
    assert!(
        confidence(&result, |path| path.maneuver == Maneuver::RightLaneChange && end(path)[1].abs() < 0.01)
            > 0.3
    );
}

#[test]
fn change_over_a_solid_line_is_predicted_only_once_it_is_seen() {
    let steady = |marking| {
        confidence_of(&predict(&two_lanes(marking), car(50.0, 0.3, 0.0, 10.0)), Maneuver::LeftLaneChange)
    };
    assert!(steady("solid") == 0.0 && steady("dashed") > 0.0);
    let seen = Drive::new(&two_lanes("solid"), &[]).run(1.5, |t| car(50.0 + 10.0 * t, 0.6 * t, 0.06, 10.0));
    assert_eq!(likeliest(&seen).maneuver, Maneuver::LeftLaneChange);
    assert_near(end(likeliest(&seen))[1], 3.5, 1e-6);
}

#[test]
fn motorcycle_keeps_riding_off_centre() {
    let rider = |t: f64| {
        with(car(50.0 + 12.0 * t, 1.2, 0.0, 12.0), |rider| {
            (rider.class, rider.bounding_box.size) = (Class::Motorcycle, [2.0, 0.7, 1.5])
        })
    };
    let result = Drive::new(&two_lanes("dashed"), &[]).run(2.0, rider);
    assert!(likeliest(&result).poses.iter().all(|pose| (pose.position()[1] - 1.2).abs() < 1e-6));
}

#[test]
fn fast_car_in_a_grid_of_forks_gets_a_bounded_number_of_paths() {
    for settings in [&[][..], &[CONSTANT, ("check_lateral_acceleration_constraints", "false")]] {
        let result = Drive::new(&map().city(12, 20.0), settings).step(car(10.0, 101.75, 0.0, 40.0));
        assert!((2..=6).contains(&result.prediction.paths().len()));
        assert_near(end(likeliest(&result))[1], 101.75, 1e-3);
    }
}

#[test]
fn object_of_doubtful_heading_is_turned_the_way_it_moves() {
    let flipped = with(car(50.0, 0.0, PI, -10.0), |car| car.heading = Heading::SignUnknown);
    let unknown = with(car(50.0, 0.0, PI / 2.0, 0.0), |car| {
        (car.heading, car.velocity) = (Heading::Unknown, [0.0, -10.0])
    });
    for entity in [flipped, unknown] {
        let result = predict(&one_lane(), entity);
        assert_eq!((lanelet(&result), likeliest(&result).maneuver), (Some(1), Maneuver::LaneFollow));
        assert_near(end(likeliest(&result))[0], 200.0, 1e-6);
        assert_near(likeliest(&result).poses[5].yaw(), 0.0, 1e-6);
    }
}

#[test]
fn objects_off_the_map_and_unknown_ones_that_cross_go_straight() {
    let unknown = with(car(50.0, 1.0, 1.0, 10.0), |object| {
        (object.kind, object.class) = (Kind::MiscObject, Class::Unknown)
    });
    for (entity, poses) in [(car(50.0, 30.0, 1.0, 10.0), 31), (unknown, 21)] {
        let result = predict(&one_lane(), entity);
        assert_eq!(
            (result.prediction.paths().len(), likeliest(&result).maneuver, likeliest(&result).poses.len()),
            (1, Maneuver::Straight, poses)
        );
        assert_near(at(likeliest(&result), 1.0)[0], 50.0 + 10.0 * 1_f64.cos(), 1e-9);
    }
}

#[test]
fn lane_that_cannot_be_reached_from_the_last_one_is_not_predicted_along() {
    let crossing = one_lane().road(2, straight([0.0, -20.0], [200.0, 20.0]));
    let on_the_other = |result: &EntityResult| confidence(result, |path| end(path)[1] > 5.0);
    assert!(on_the_other(&predict(&crossing, car(100.0, 0.0, 0.1, 10.0))) > 0.3);
    let mut drive = Drive::new(&crossing, &[]);
    drive.run(2.9, |t| car(70.0 + 10.0 * t, 0.0, 0.0, 10.0));
    assert_eq!(on_the_other(&drive.step(car(100.0, 0.0, 0.1, 10.0))), 0.0);
}

#[test]
fn car_leaves_a_lane_that_ends_beside_one_that_goes_on() {
    let narrowing = map()
        .road(1, straight([0.0, 0.0], [100.0, 0.0]))
        .road(2, straight([0.0, 3.5], [100.0, 3.5]))
        .road(3, straight([100.0, 3.5], [500.0, 3.5]));
    for x in [10.0, 70.0] {
        let result = first(&narrowing, &[car(x, 0.0, 0.0, 10.0)]);
        assert_eq!(likeliest(&result).maneuver, Maneuver::LeftLaneChange);
        assert!(result.prediction.paths().flat_map(points).all(|[x, y, _]| x <= 100.0 || y > 2.6));
    }
}

#[test]
fn no_path_runs_across_other_lanes_after_a_dead_end() {
    let roads =
        map().road(1, straight([0.0, 0.0], [100.0, 0.0])).road(2, straight([115.0, -50.0], [115.0, 50.0]));
    for x in [10.0, 80.0] {
        let result = first(&roads, &[car(x, 0.0, 0.0, 10.0)]);
        assert!(
            result.prediction.paths().all(|path| end(path)[0] < 113.25) && end(likeliest(&result))[0] > 100.0
        );
    }
}

#[test]
fn car_that_does_not_follow_its_turning_lane_goes_straight_on_in_the_next() {
    let junction = map()
        .road(1, straight([0.0, 0.0], [100.0, 0.0]))
        .road(2, arc([100.0, 0.0], 0.0, 20.0, FRAC_PI_2))
        .road(3, straight([0.0, -3.5], [500.0, -3.5]));
    let end_of = |y, yaw, speed, yaw_rate| {
        end(likeliest(&first(&junction, &[with(car(103.0, y, yaw, speed), |car| car.yaw_rate = yaw_rate)])))
    };
    assert!(end_of(0.2, 0.15, 6.0, 0.3)[1] > 20.0);
    assert_near(end_of(-0.2, 0.0, 10.0, 0.0)[1], -3.5, 0.1);
}

#[test]
fn what_moves_like_a_vehicle_follows_the_lane_whatever_its_label() {
    let bend = map().road(1, arc([0.0, 0.0], 0.0, 100.0, PI));
    let mut unknown = Entity::new("unknown", Kind::MiscObject, Pose::planar(1.0, 0.0, 1.0));
    unknown.velocity = [9.0 * 1_f64.cos(), -9.0 * 1_f64.sin()];
    for (entity, yaw) in [(pedestrian(1.0, 0.0, 0.0, 9.0), 0.0), (unknown, 1.0)] {
        let result = first(&bend, &[entity]);
        assert_eq!(confidence_of(&result, Maneuver::LaneFollow).round(), 1.0);
        assert_near(likeliest(&result).poses[0].yaw(), yaw, 1e-6);
        assert_near(likeliest(&result).poses[10].yaw(), yaw + 0.45, 0.03);
    }
    assert_eq!(likeliest(&first(&bend, &[pedestrian(1.0, 0.0, 0.0, 3.0)])).maneuver, Maneuver::Straight);
}

#[test]
fn bus_turns_about_its_rear_axle() {
    let bus = with(car(90.0, 0.0, 0.0, 4.0), |bus| bus.bounding_box.size = [12.0, 2.5, 3.0]);
    let result = first(&fork(), &[bus]);
    let turn = tied(&result).find(|path| end(*path)[1] > 5.0).unwrap();
    let axle = |pose: &PathPose| {
        [pose.position()[0] - 3.0 * pose.yaw().cos(), pose.position()[1] - 3.0 * pose.yaw().sin(), 0.0]
    };
    for pair in turn.poses.windows(2) {
        assert!(
            angle_between(heading(axle(&pair[0]), axle(&pair[1])), (pair[0].yaw() + pair[1].yaw()) / 2.0)
                < 0.1
        );
    }
}

#[test]
fn car_whose_z_is_off_follows_the_lane_only_where_there_is_one_level() {
    let floating = with(car(0.0, 0.0, 0.0, 10.0), |car| car.pose = Pose::new([50.0, 0.0, 3.5], [0.0; 3]));
    let maneuver = |map: MapBuilder| likeliest(&first(&map, std::slice::from_ref(&floating))).maneuver;
    assert_eq!(maneuver(one_lane()), Maneuver::LaneFollow);
    assert_eq!(maneuver(one_lane().road(2, ramp([0.0, 0.0, 7.0], [500.0, 0.0, 7.0]))), Maneuver::Straight);
}

#[test]
fn car_that_swings_wide_is_on_the_branch_that_it_steers_for() {
    let branch = |yaw_rate| {
        let result = Drive::new(&fork(), &[])
            .run(0.3, |t| with(car(100.2 + 4.0 * t, -0.3, 0.02, 4.0), |car| car.yaw_rate = yaw_rate));
        (lanelet(&result), end(likeliest(&result))[1] > 10.0)
    };
    assert_eq!(branch(0.3), (Some(2), true));
    assert_eq!(branch(0.01), (Some(3), false));
}

#[test]
fn car_off_the_lanes_goes_on_turning_and_braking_and_keeps_its_straight_path() {
    let predict =
        |change: fn(&mut Entity)| Drive::new(&one_lane(), &[]).step(with(car(50.0, 40.0, 0.0, 4.0), change));
    let turning = predict(|car| car.yaw_rate = 0.5);
    assert_near(likeliest(&turning).poses[30].yaw(), 1.26, 0.05);
    let braking = predict(|car| car.acceleration = Some(-3.0));
    assert_near(end(likeliest(&braking))[0], 53.5, 0.5);
    for result in [&turning, &braking] {
        assert!(tied(result).any(|path| end(path) == [110.0, 40.0, 0.0]));
    }
    let reversing = predict(|car| {
        car.velocity[0] = -1.5;
        car.acceleration = Some(-1.0);
    });
    assert_near(end(likeliest(&reversing))[0], 27.5, 1e-6);
    assert_eq!(predict(|_| ()).prediction.paths().len(), 1);
}

#[test]
fn car_that_steers_out_of_its_lane_turns_off_and_keeps_its_path_along_the_lane() {
    for side in [1.0, -1.0] {
        let result = Drive::new(&one_lane(), &[]).step(steering(50.0, 0.3 * side, 0.5 * side));
        assert_eq!(lanelet(&result), Some(1));
        assert!(side * at(likeliest(&result), 5.0)[1] > 12.0);
        assert!(tied(&result).any(|path| end(path)[0] > 109.0 && end(path)[1].abs() < 1.0));
    }
}

#[test]
fn car_that_turns_off_on_a_hill_keeps_to_its_slope() {
    let hill = map().road(1, ramp([0.0, 0.0, 0.0], [200.0, 0.0, 20.0]));
    let car = with(steering(50.0, 0.3, 0.5), |car| car.pose = Pose::new([50.0, 0.3, 5.0], [0.0, 0.0, 0.3]));
    let result = Drive::new(&hill, &[]).step(car);
    assert_eq!(likeliest(&result).maneuver, Maneuver::Straight);
    let [x, _, z] = at(likeliest(&result), 1.0);
    assert_near(z, x / 10.0, 0.05);
}

#[test]
fn steering_that_has_another_explanation_is_no_turning_off() {
    let maneuver = |road, car| likeliest(&Drive::new(&road, &[]).step(car)).maneuver;
    let swerves = steering(50.0, 0.2, 0.2);
    let steers_back = steering(50.0, -0.1, 0.9);
    let heading_jumps = steering(50.0, 0.3, 1.5);
    for car in [swerves, steers_back, heading_jumps] {
        assert_eq!(maneuver(one_lane(), car), Maneuver::LaneFollow);
    }
    let cuts_the_corner = steering(95.0, 0.3, 0.5);
    assert_eq!(maneuver(fork(), cuts_the_corner), Maneuver::LaneFollow);
}

#[test]
fn box_stays_where_it_is_when_its_entity_is_turned_round() {
    let backwards = with(car(100.0, 0.0, PI, -8.0), |car| {
        car.heading = Heading::SignUnknown;
        car.bounding_box.center = [1.5, 0.2, 0.0];
    });
    let [x, y, _] = at(likeliest(&predict(&one_lane(), backwards)), 0.0);
    assert_near(x, 98.5, 1e-9);
    assert_near(y, -0.2, 1e-9);
}

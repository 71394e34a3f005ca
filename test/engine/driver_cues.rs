//! What a driver's own steering and change of speed give away.

use std::f64::consts::FRAC_PI_2;

use lane_matcher::*;

use crate::support::builder::{arc, map, ramp, straight};
use crate::support::*;

#[test]
fn onset_of_braking_shows_as_soon_at_10_hz_as_at_2_hz() {
    let reach = |frames: u32| {
        let mut drive = Drive::new(&one_lane(), &[]);
        let results = (0..=9 * frames).map(|frame| {
            drive.time = f64::from(frame) / f64::from(2 * frames);
            let braked = (drive.time - 4.0).max(0.0);
            drive.step(car(20.0 + 12.0 * drive.time - braked * braked, 0.0, 0.0, 12.0 - 2.0 * braked))
        });
        at(likeliest(&results.last().unwrap()), 5.0)[0]
    };
    assert_near(reach(5), reach(1), 1.5);
}

#[test]
fn slight_change_of_speed_is_believed_where_its_reason_can_be_seen() {
    let lost = |road| {
        let result = Drive::new(&road, &[]).step(accelerating(-0.15, car(60.0, 0.0, 0.0, 10.0)));
        10.0 - speeds(likeliest(&result))[8]
    };
    assert_near(lost(fork()), 0.33, 0.05);
    assert!(lost(one_lane()) < 0.1);
}

#[test]
fn braking_before_a_junction_without_a_rule_ends_in_a_stop_only_if_it_suffices() {
    let wide_fork = map()
        .road(1, straight([0.0, 0.0], [100.0, 0.0]))
        .road(2, arc([100.0, 0.0], 0.0, 200.0, 1.0))
        .road(3, straight([100.0, 0.0], [500.0, 0.0]));
    // A stop at the fork takes 1.15 m/s2.
    let least = |braking: f64| {
        let result = Drive::new(&wide_fork, &[]).step(accelerating(-braking, car(70.0, 0.0, 0.0, 8.0)));
        least_speed(likeliest(&result))
    };
    assert_eq!(least(1.3), 0.0);
    assert!(least(0.9) > 5.0);
}

#[test]
fn nobody_races_to_catch_up_with_a_leader() {
    let street = map().lanelet(1, straight([0.0, 0.0], [500.0, 0.0]), "speed_limit=40");
    let fastest = |speed, ahead| {
        let pair = [car(20.0, 0.0, 0.0, speed), named("ahead", car(75.0, 0.0, 0.0, ahead))];
        speeds(likeliest(&Drive::new(&street, &[]).frame(&pair)[0])).into_iter().fold(0.0, f64::max)
    };
    assert_near(fastest(12.0, 12.0), 12.0, 1e-6);
    assert_near(fastest(8.0, 10.0), 9.5, 0.5);
}

#[test]
fn driver_who_speeds_up_towards_a_crossing_without_a_rule_has_taken_its_gap() {
    let crossing = one_lane().road(2, straight([100.0, -100.0], [100.0, 300.0]));
    let least = |acceleration| {
        let late = accelerating(acceleration, car(100.0, -25.0, FRAC_PI_2, 5.0));
        let results = Drive::new(&crossing, &[]).frame(&[late, named("first", car(84.0, 0.0, 0.0, 4.0))]);
        least_speed(likeliest(&results[0]))
    };
    assert!(least(0.0) < 4.5);
    assert!(least(0.5) >= 5.0);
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

fn steering(x: f64, yaw: f64, yaw_rate: f64) -> Entity {
    with(car(x, yaw, yaw, 4.0), |car| car.yaw_rate = yaw_rate)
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

//! Prediction of vehicles, with the default model.

use std::f64::consts::PI;

use lane_matcher::*;

use crate::support::builder::{MapBuilder, arc, map, straight};
use crate::support::*;

fn predict(map: &MapBuilder, entity: Entity) -> EntityResult {
    Drive::new(map, &[]).step(entity)
}

fn turns(path: PredictedPath) -> bool {
    end(path)[1] > 5.0
}

#[test]
fn steady_car_on_one_long_lanelet_keeps_its_speed_for_the_whole_horizon() {
    let result = predict(&one_lane(), car(250.0, 0.0, 0.0, 10.0));
    assert_eq!((likeliest(&result).maneuver, likeliest(&result).poses.len()), (Maneuver::LaneFollow, 31));
    assert_near(end(likeliest(&result))[0], 400.0, 1e-6);
    let mut ends: Vec<_> = result.prediction.paths().map(|path| end(path)[0]).collect();
    ends.sort_by(f64::total_cmp);
    assert!(ends.len() == 5 && ends[0] < 370.0 && ends[4] > 430.0, "{ends:?}");
}

#[test]
fn car_just_before_a_dead_end_goes_straight_on() {
    for settings in [&[][..], &[CONSTANT]] {
        let result = Drive::new(&one_lane(), settings).step(car(497.0, 0.0, 0.0, 15.0));
        assert_near(end(likeliest(&result))[0], 497.0 + 225.0, 1e-6);
    }
}

#[test]
fn every_path_stops_behind_a_standing_ego() {
    for (x, speed) in [(40.0, 15.0), (80.0, 10.0), (70.0, 3.0)] {
        let results =
            Drive::new(&one_lane(), &[]).frame(&[car(x, 0.0, 0.0, speed), ego(100.0, 0.0, 0.0, 0.0)]);
        assert!(end(likeliest(&results[0]))[0] > x + 10.0);
        assert!(results[0].prediction.paths().all(|path| end(path)[0] < 95.5));
        assert_eq!(results[1].prediction.paths().len(), 0);
    }
}

#[test]
fn cyclist_and_car_with_room_pass_a_standing_ego() {
    let wide = map().width(6.0).road(1, straight([0.0, 0.0], [500.0, 0.0]));
    for (road, entity, aside) in
        [(one_lane(), cyclist(70.0, -1.0, 0.0, 5.0), 0.0), (wide, car(70.0, 0.0, 0.0, 5.0), -1.0)]
    {
        let results = Drive::new(&road, &[]).frame(&[entity, ego(100.0, aside, 0.0, 0.0)]);
        assert!(tied(&results[0]).any(|path| speeds(path).iter().all(|speed| *speed > 4.99)));
    }
}

#[test]
fn car_passes_one_that_is_parked_beside_its_way() {
    let results = Drive::new(&map().width(5.0).road(1, straight([0.0, 0.0], [500.0, 0.0])), &[])
        .frame(&[car(40.0, 0.8, 0.0, 10.0), named("parked", car(80.0, -1.6, 0.0, 0.0))]);
    assert_near(end(likeliest(&results[0]))[0], 190.0, 1e-6);
    assert_eq!(end(likeliest(&results[1])), [80.0, -1.6, 0.0]);
}

#[test]
fn sudden_braking_shows_within_a_second_and_never_turns_into_reversing() {
    let mut drive = Drive::new(&one_lane(), &[]);
    drive.run(5.0, |t| car(10.0 + 12.0 * t, 0.0, 0.0, 12.0));
    let result = drive.run(1.2, |t| car(71.2 + 12.0 * t - 3.0 * t * t, 0.0, 0.0, 12.0 - 6.0 * t));
    assert!(end(likeliest(&result))[0] < 86.0, "{:?}", end(likeliest(&result)));
    assert!(result.prediction.paths().all(|path| path.poses.is_sorted_by_key(|pose| pose.position()[0])));
}

#[test]
fn car_speeds_up_no_further_than_the_limit_allows() {
    let limited = map().lanelet(1, straight([0.0, 0.0], [500.0, 0.0]), "speed_limit=24");
    let result = predict(&limited, with(car(10.0, 0.0, 0.0, 8.0), |car| car.acceleration = Some(3.0)));
    assert!(result.prediction.paths().flat_map(speeds).all(|speed| speed <= 10.001));
    assert_near(*speeds(likeliest(&result)).last().unwrap(), 10.0, 1e-3);
    assert_near(speeds(likeliest(&predict(&limited, car(10.0, 0.0, 0.0, 14.0))))[20], 14.0, 1e-6);
}

#[test]
fn car_slows_for_a_curve_and_regains_its_speed() {
    let bend = map()
        .road(1, straight([0.0, 0.0], [100.0, 0.0]))
        .road(2, arc([100.0, 0.0], 0.0, 10.0, PI / 2.0))
        .road(3, straight([110.0, 10.0], [110.0, 400.0]));
    let result = predict(&bend, car(60.0, 0.0, 0.0, 12.0));
    let is_guess = |rank: usize| rank == 0 || rank >= tied(&result).count();
    for (_, path) in result.prediction.paths().enumerate().filter(|(rank, _)| is_guess(*rank)) {
        let in_curve = path
            .poses
            .iter()
            .zip(speeds(path))
            .filter(|(pose, _)| pose.position()[0] > 101.0 && pose.position()[1] < 6.0);
        assert!(
            in_curve.map(|(_, speed)| speed).all(|speed| speed < 20_f64.sqrt() * 1.05),
            "{:?}",
            speeds(path)
        );
    }
    assert_near(*speeds(likeliest(&result)).last().unwrap(), 12.0, 2.0);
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

fn at_a_light(lights: &[Light], x: f64, speed: f64, age: f64) -> EntityResult {
    let road = map().road(1, straight([0.0, 0.0], [100.0, 0.0])).lanelet(
        2,
        straight([100.0, 0.0], [500.0, 0.0]),
        "light=7 turn_direction=straight",
    );
    let mut drive = Drive::new(&road, &[]);
    drive.engine.set_signals(vec![SignalGroup { id: 7, lights: lights.to_vec() }], Some(-age));
    drive.step(car(x, 0.0, 0.0, speed))
}

#[test]
fn car_stops_at_a_red_light_but_keeps_a_path_that_does_not() {
    assert_eq!(at_a_light(&[Light::Red], 97.0, 0.0, 0.0).prediction.paths().len(), 1);
    for (x, speed) in [(60.0, 10.0), (85.0, 9.0)] {
        let result = at_a_light(&[Light::Red], x, speed, 0.0);
        assert!((96.0..=97.76).contains(&end(likeliest(&result))[0]), "{:?}", end(likeliest(&result)));
        assert!(tied(&result).any(|path| end(path)[0] > 110.0));
    }
}

#[test]
fn car_goes_on_if_it_cannot_stop_has_a_green_arrow_or_the_state_is_old() {
    let red = [Light::Red];
    let cases = [
        (&red[..], 92.0, 0.0),
        (&[Light::Red, Light::GreenStraightArrow], 60.0, 0.0),
        (&[Light::Green], 60.0, 0.0),
        (&red, 60.0, 3.0),
    ];
    for (lights, x, age) in cases {
        assert_near(end(likeliest(&at_a_light(lights, x, 10.0, age)))[0], x + 150.0, 1e-6);
    }
}

#[test]
fn arrow_speaks_for_the_turn_of_the_route_even_if_the_approach_holds_the_light() {
    let road = map()
        .road(5, straight([0.0, 0.0], [98.0, 0.0]))
        .lanelet(1, straight([98.0, 0.0], [100.0, 0.0]), "light=7")
        .road(2, arc([100.0, 0.0], 0.0, 10.0, PI / 2.0))
        .road(3, straight([100.0, 0.0], [500.0, 0.0]))
        .road(4, straight([110.0, 10.0], [110.0, 400.0]));
    let odds = |lights: &[Light]| {
        // With room for the paths that stop, these take their probability from those that never slow.
        let mut drive = Drive::new(&road, &[("max_paths", "16")]);
        drive.engine.set_signals(vec![SignalGroup { id: 7, lights: lights.to_vec() }], None);
        let result = drive.step(car(75.0, 0.0, 0.0, 5.0));
        let sum = |test: fn(PredictedPath) -> bool| {
            result.prediction.paths().filter(|path| test(*path)).map(|path| path.probability).sum::<f64>()
        };
        [sum(turns) > 0.2, sum(|path| end(path)[0] > 120.0) > 0.2]
    };
    assert_eq!(odds(&[Light::Red]), [false, false]);
    assert_eq!(odds(&[Light::Red, Light::GreenLeftArrow]), [true, false]);
    assert_eq!(odds(&[Light::Red, Light::GreenRightArrow]), [false, false]);
    assert_eq!(odds(&[Light::Green, Light::RedLeftArrow]), [false, true]);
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
fn cars_that_follow_each_other_round_a_ring_do_so_in_any_order() {
    let quarter = |road: builder::MapBuilder, turn: i64| {
        let angle = turn as f64 * PI / 2.0;
        road.road(1 + turn, arc([30.0 * angle.sin(), -30.0 * angle.cos()], angle, 30.0, PI / 2.0))
    };
    let ring = (0..4).fold(map(), quarter);
    let on_ring = |index: u8| {
        let angle = 0.3 + f64::from(index) * PI / 4.0;
        named(
            &index.to_string(),
            car(30.0 * angle.sin(), -30.0 * angle.cos(), angle, 2.0 + f64::from(index) / 2.0),
        )
    };
    let mut cars: Vec<_> = (0..8).map(on_ring).collect();
    let results = Drive::new(&ring, &[]).frame(&cars);
    assert!(speeds(likeliest(&results[7]))[8] < 5.0, "the fastest is behind the slowest");
    cars.rotate_left(3);
    let mut rotated = Drive::new(&ring, &[]).frame(&cars);
    rotated.rotate_right(3);
    assert!(results == rotated);
}

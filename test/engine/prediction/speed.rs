//! How fast a vehicle goes on a free road.

use std::f64::consts::{FRAC_PI_2, PI};

use lane_matcher::*;

use super::{first, last_speed, predict};
use crate::support::builder::{MapBuilder, arc, map, straight};
use crate::support::random::Random;
use crate::support::*;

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
fn firm_braking_ends_in_its_stop_at_any_frame_rate() {
    for (shortest, longest) in [(0.02, 0.02), (0.1, 0.1), (0.05, 0.3), (0.5, 0.5)] {
        let mut drive = Drive::new(&one_lane(), &[]);
        let mut random = Random(1);
        let mut time = 0.0;
        let result = loop {
            let braked = f64::max(time - 4.0, 0.0);
            drive.time = time;
            let result =
                drive.step(car(20.0 + 12.0 * time - 1.5 * braked * braked, 0.0, 0.0, 12.0 - 3.0 * braked));
            if braked >= 2.0 {
                break result;
            }
            time += random.between(shortest, longest);
        };
        assert_near(end(likeliest(&result))[0], 92.0, 3.0);
    }
}

#[test]
fn creeping_car_creeps_and_a_noisy_standing_one_stands() {
    let mut random = Random(2);
    let mut creeping = Drive::new(&one_lane(), &[]);
    let mut standing = Drive::new(&one_lane(), &[]);
    for step in 0..100 {
        let noisy = standing.step(car(50.0 + random.normal(0.1), 0.0, 0.0, random.normal(0.2)));
        assert_eq!((noisy.prediction.paths().len(), last_speed(&noisy)), (1, 0.0), "{step}");
    }
    assert_near(last_speed(&creeping.run(3.0, |t| car(50.0 + 0.6 * t, 0.0, 0.0, 0.6))), 0.6, 0.01);
}

#[test]
fn jitter_in_the_speed_of_a_cruising_car_moves_its_path_less_than_constant_velocity() {
    let mut drive = Drive::new(&one_lane(), &[]);
    let mut random = Random(3);
    let mut errors = [0.0; 2];
    for step in 0..200 {
        let x = 10.0 + f64::from(step);
        let noise = random.normal(0.5);
        errors[0] += (at(likeliest(&drive.step(car(x, 0.0, 0.0, 10.0 + noise))), 5.0)[0] - x - 50.0).abs();
        errors[1] += 5.0 * noise.abs();
    }
    assert!(errors[0] < errors[1], "{errors:?}");
}

#[test]
fn slow_car_speeds_up_to_the_limit_or_to_the_traffic_and_a_cruising_one_hardly() {
    let limited = map().lanelet(1, straight([0.0, 0.0], [500.0, 0.0]), "speed_limit=50");
    let slow = accelerating(1.5, car(100.0, 0.0, 0.0, 3.0));
    assert_near(last_speed(&first(&limited, std::slice::from_ref(&slow))), 12.5, 1.5);
    let around = [slow, named("a", car(10.0, 0.0, 0.0, 7.0)), named("b", car(40.0, 0.0, 0.0, 7.0))];
    assert_near(last_speed(&first(&limited, &around)), 7.0, 0.5);
    assert_near(last_speed(&first(&limited, &[accelerating(0.7, car(50.0, 0.0, 0.0, 14.0))])), 14.3, 0.3);
    assert_near(last_speed(&first(&limited, &[accelerating(0.7, cyclist(50.0, 0.0, 0.0, 2.0))])), 4.5, 0.5);
}

#[test]
fn braking_that_a_curve_explains_ends_at_its_speed() {
    let bend = map()
        .road(1, straight([0.0, 0.0], [100.0, 0.0]))
        .road(2, arc([100.0, 0.0], 0.0, 10.0, FRAC_PI_2))
        .road(3, straight([110.0, 10.0], [110.0, 400.0]));
    let result =
        Drive::new(&bend, &[]).run(3.0, |t| car(70.0 + 11.0 * t - 0.9 * t * t, 0.0, 0.0, 11.0 - 1.8 * t));
    assert_near(least_speed(likeliest(&result)), 20_f64.sqrt(), 0.4);
    assert!(last_speed(&result) > 9.0);
}

#[test]
fn variants_spread_wider_before_a_junction_than_in_steady_flow() {
    let width = |map: MapBuilder| {
        let result =
            Drive::new(&map, &[("max_paths", "12")]).run(3.0, |t| car(20.0 + 11.0 * t, 0.0, 0.0, 11.0));
        let straight_on =
            result.prediction.paths().filter(|path| end(*path)[1].abs() < 0.1).map(|path| at(path, 5.0)[0]);
        let ends: Vec<_> = straight_on.collect();
        ends.iter().copied().fold(0.0, f64::max) - ends.iter().copied().fold(f64::INFINITY, f64::min)
    };
    assert!(width(fork()) > 1.3 * width(one_lane()));
}

#[test]
fn reversing_car_does_not_speed_up_to_the_street() {
    let road = map().road(1, straight([0.0, 0.0], [300.0, 0.0]));
    let mut drive = Drive::new(&road, &[]);
    let mut x = 200.0;
    let mut speed: f64 = 0.0;
    for _ in 0..20 {
        drive.step(car(x, 0.0, 0.0, -speed));
        speed += 0.1;
        x -= speed / 10.0;
    }
    let result = drive.step(car(x, 0.0, 0.0, -speed));
    assert!(speeds(likeliest(&result)).iter().all(|found| (1.0..2.5).contains(found)));
}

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

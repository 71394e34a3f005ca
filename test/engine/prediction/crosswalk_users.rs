//! Prediction of pedestrians and riders.

use std::f64::consts::{FRAC_PI_2, PI};

use lane_matcher::*;

use crate::support::builder::{MapBuilder, arc, map, ramp, straight};
use crate::support::random::Random;
use crate::support::*;

/// A road 7 m wide along the x axis, with a crosswalk at x = 50 whose light is 7.
fn street() -> MapBuilder {
    let road =
        map().road(1, straight([0.0, 1.75], [200.0, 1.75])).road(2, straight([200.0, -1.75], [0.0, -1.75]));
    road.width(4.0).lanelet(3, straight([50.0, -4.0], [50.0, 4.0]), "subtype=crosswalk light=7")
}

fn approaching(_: f64) -> Entity {
    pedestrian(44.0, -5.0, 0.0, 1.4)
}

fn crossing(result: &EntityResult) -> Vec<[f64; 2]> {
    let paths = result.prediction.paths().filter(|path| path.maneuver == Maneuver::Crosswalk);
    paths.map(|path| [end(path)[0].round(), end(path)[1].round()]).collect()
}

#[test]
fn pedestrian_heading_for_a_crosswalk_goes_to_it_and_over() {
    let result = Drive::new(&street(), &[]).run(0.5, approaching);
    assert_eq!(
        (likeliest(&result).maneuver, end(likeliest(&result))),
        (Maneuver::Straight, [58.0, -5.0, 0.0])
    );
    assert_eq!(crossing(&result), [[50.0, 4.0]]);
    assert!(tied(&result).any(|path| path.maneuver == Maneuver::Crosswalk));
    assert!(crossing(&Drive::new(&street(), &[]).run(0.5, |_| pedestrian(44.0, -5.0, PI, 1.4))).is_empty());
}

#[test]
fn classic_rules_give_each_path_the_same_confidence() {
    let result = Drive::new(&street(), &[CONSTANT]).run(0.5, approaching);
    assert_eq!(result.prediction.paths().map(|path| path.confidence).collect::<Vec<_>>(), [0.5, 0.5]);
}

#[test]
fn user_on_or_beside_a_crosswalk_goes_to_the_ends_it_intends() {
    let ends =
        |x, speed| crossing(&Drive::new(&street(), &[]).run(0.5, |_| pedestrian(x, 0.0, FRAC_PI_2, speed)));
    assert_eq!(ends(51.0, 1.4), [[50.0, 4.0]]);
    assert_eq!(ends(51.0, 0.0), [[50.0, -4.0], [50.0, 4.0]]);
    assert_eq!(ends(53.0, 1.4), [[50.0, 4.0]]);
    assert!(ends(57.0, 0.0).is_empty());
}

#[test]
fn end_that_lies_across_another_road_is_not_walked_to() {
    let side_road = street().width(5.0).road(4, straight([45.0, -3.5], [45.0, -50.0]));
    assert!(crossing(&Drive::new(&side_road, &[]).run(0.5, |_| pedestrian(40.0, -6.0, 0.0, 1.4))).is_empty());
}

#[test]
fn barrier_cuts_the_straight_path_and_bars_the_crosswalk() {
    for (kind, x) in
        [("fence", 47.0), ("fence", 44.1), ("guard_rail", 47.0), ("wall", 47.0), ("jersey_barrier", 47.0)]
    {
        let result = Drive::new(&street().barrier(kind, [x, -20.0], [x, -3.6]), &[]).run(0.5, approaching);
        assert!(result.prediction.paths().all(|path| end(path)[0] < x));
    }
}

#[test]
fn red_removes_the_crossing_and_so_does_waiting_at_green() {
    let crosses = |settings, lights: &[Light], speed, seconds| {
        let mut drive = Drive::new(&street(), settings);
        drive.engine.set_signals(vec![SignalGroup { id: 7, lights: lights.to_vec() }], None);
        !crossing(&drive.run(seconds, |_| pedestrian(50.0, -5.0, FRAC_PI_2, speed))).is_empty()
    };
    assert!(!crosses(&[], &[Light::Red], 1.4, 0.5));
    assert!(crosses(&[("crosswalk_with_signal.use_crosswalk_signal", "false")], &[Light::Red], 1.4, 0.5));
    assert!(crosses(&[], &[Light::Red, Light::Red], 1.4, 0.5), "several elements count as unknown");
    assert!(crosses(&[], &[Light::Green], 0.0, 0.8) && !crosses(&[], &[Light::Green], 0.0, 1.8));
    assert!(crosses(&[], &[Light::Green], 1.4, 1.8));
}

#[test]
fn intention_does_not_flicker_under_noise() {
    let switches = |settings| {
        let (mut drive, mut random) = (Drive::new(&street(), settings), Random(3));
        let mut seen: Vec<_> = (0..100)
            .map(|_| crossing(&drive.step(pedestrian(44.0, -5.0, -0.45 + random.normal(0.25), 1.4))).len())
            .collect();
        seen.dedup();
        seen.len() - 1
    };
    assert!(switches(&[]) <= 1);
    assert!(switches(&[("crossing_intention_duration", "0"), ("no_crossing_intention_duration", "0")]) > 10);
}

#[test]
fn bicycle_is_a_vehicle_along_the_lane_and_a_crosswalk_user_across_it() {
    let rider = |class, x, y, yaw, speed| {
        Drive::new(&street(), &[]).run(0.5, |_| with(car(x, y, yaw, speed), |rider| rider.class = class))
    };
    let along = rider(Class::Bicycle, 50.0, 2.5, 0.0, 4.0);
    assert_near(confidence_of(&along, Maneuver::LaneFollow), 1.0, 1e-9);
    assert_eq!(crossing(&rider(Class::Bicycle, 50.0, 0.5, FRAC_PI_2, 3.0)), [[50.0, 4.0]]);
    assert!(!crossing(&rider(Class::Motorcycle, 50.0, 0.5, FRAC_PI_2, 6.0)).is_empty());
    assert!(crossing(&rider(Class::Motorcycle, 50.0, 0.5, FRAC_PI_2, 8.0)).is_empty());
}

#[test]
fn new_id_inherits_the_intention_of_a_vanished_user_on_request() {
    for (enabled, paths) in [("true", 1), ("false", 0)] {
        let mut drive =
            Drive::new(&street(), &[("use_crosswalk_user_history.match_lost_and_appeared_users", enabled)]);
        drive.run(0.5, approaching);
        let turned_away = named("new", pedestrian(44.0, -5.0, -1.2, 1.4));
        assert_eq!(crossing(&drive.step(turned_away)).len(), paths);
    }
}

#[test]
fn vanished_user_is_remembered_for_the_buffer_time_on_request() {
    for (enabled, frames) in [("true", 10), ("false", 0)] {
        let mut drive = Drive::new(
            &street(),
            &[
                ("use_crosswalk_user_history.remember_lost_users", enabled),
                ("object_buffer_time_length", "1.05"),
            ],
        );
        drive.frame(&[approaching(0.0), car(10.0, 1.75, 0.0, 5.0)]);
        let remembered = (0..30).map(|_| drive.frame(&[]).len() + drive.engine.vanished().count());
        assert_eq!(remembered.sum::<usize>(), frames);
    }
}

#[test]
fn walker_follows_the_bends_of_a_walkway_in_either_direction() {
    let walkway = map()
        .width(2.0)
        .lanelet(1, straight([0.0, 0.0], [10.0, 0.0]), "subtype=walkway")
        .lanelet(2, arc([10.0, 0.0], 0.0, 3.0, FRAC_PI_2), "subtype=walkway")
        .lanelet(3, straight([13.0, 3.0], [13.0, 30.0]), "subtype=walkway");
    let end_of = |walker| end(likeliest(&Drive::new(&walkway, &[]).step(walker))).map(f64::round);
    assert_eq!(end_of(pedestrian(7.0, 0.0, 0.0, 1.4)), [13.0, 9.0, 0.0]);
    assert_eq!(end_of(pedestrian(13.0, 6.0, -FRAC_PI_2, 1.4)), [4.0, 0.0, 0.0]);
}

#[test]
fn walker_beside_a_road_keeps_to_its_slope() {
    let hill = map().road(1, ramp([0.0, 0.0, 0.0], [100.0, 0.0, 10.0]));
    let walker =
        with(pedestrian(0.0, 0.0, 0.0, 1.4), |walker| walker.pose = Pose::new([20.0, -3.0, 2.15], [0.0; 3]));
    for pose in likeliest(&Drive::new(&hill, &[]).step(walker)).poses {
        assert_near(pose.position()[2], pose.position()[0] / 10.0 + 0.15, 0.01);
    }
}

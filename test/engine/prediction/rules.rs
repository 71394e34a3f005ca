//! Lights, signs and giving way.

use std::f64::consts::{FRAC_PI_2, PI};

use lane_matcher::*;

use super::{first, last_speed, turns};
use crate::support::builder::{MapBuilder, arc, map, straight};
use crate::support::roads::points;
use crate::support::*;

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

/// A main road 1 along the x axis, which 2 and then 3 cross from the south at x = 100. Rule 9 is on 2.
fn crossroads() -> MapBuilder {
    one_lane()
        .lanelet(2, straight([100.0, -100.0], [100.0, -6.0]), "rule=9")
        .road(3, straight([100.0, -6.0], [100.0, 300.0]))
}

const LINE: [[f64; 2]; 2] = [[98.0, -7.0], [102.0, -7.0]];

fn from_the_south() -> Entity {
    car(100.0, -30.0, FRAC_PI_2, 6.0)
}

/// The seconds until the front of the best guess is past the line.
fn crossing_time(result: &EntityResult) -> f64 {
    points(likeliest(result))
        .iter()
        .position(|point| point[1] > -9.0)
        .map_or(f64::INFINITY, |step| step as f64 / 2.0)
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
fn queue_moves_off_from_the_front_at_green_but_not_a_car_that_is_parked_in_it() {
    let road = map().road(1, straight([0.0, 0.0], [100.0, 0.0])).lanelet(
        2,
        straight([100.0, 0.0], [500.0, 0.0]),
        "light=7",
    );
    let mut drive = Drive::new(&road, &[]);
    drive.engine.set_signals(vec![SignalGroup { id: 7, lights: vec![Light::Green] }], None);
    let queue = [(97.0, 0.0), (90.0, 0.0), (83.0, 0.0), (76.0, -1.4)]
        .map(|(x, y)| named(&x.to_string(), car(x, y, 0.0, 0.0)));
    let results = drive.frame(&queue);
    let gained = |index: usize| {
        at(results[index].prediction.paths().nth(1).unwrap(), 6.0)[0] - queue[index].pose.position()[0]
    };
    assert!(gained(0) > gained(1) && gained(1) > gained(2) && gained(2) > 1.0);
    assert_eq!(results[3].prediction.paths().len(), 1);
}

#[test]
fn best_guess_stops_at_a_stop_sign_and_goes_on() {
    let rules =
        [("subtype=traffic_sign sign=stop_sign", vec![]), ("subtype=all_way_stop", vec![("yield", 2)])];
    for (tags, members) in rules {
        let result = first(&crossroads().rule(9, tags, &members, &[LINE]), &[from_the_south()]);
        let stop = speeds(likeliest(&result)).iter().position(|speed| *speed == 0.0).unwrap();
        assert_near(points(likeliest(&result))[stop][1], -9.25, 0.3);
        assert!(last_speed(&result) > 5.0 && tied(&result).any(|path| least_speed(path) > 5.99));
    }
}

#[test]
fn best_guess_waits_for_a_gap_but_never_for_the_ego() {
    let junction =
        crossroads().rule(9, "subtype=right_of_way", &[("yield", 2), ("right_of_way", 1)], &[LINE]);
    let column = [60.0, 40.0, 20.0].map(|x| named(&x.to_string(), car(x, 0.0, 0.0, 10.0)));
    let results = Drive::new(&junction, &[]).frame(&[&[from_the_south()], &column[..]].concat());
    assert_near(crossing_time(&results[0]), 8.5, 1.0);
    assert!(tied(&results[0]).any(|path| least_speed(path) > 5.99));
    assert!(least_speed(likeliest(&results[1])) > 9.9, "the main road keeps its speed");
    assert_eq!(crossing_time(&first(&junction, &[from_the_south()])), 4.0);
    assert_eq!(crossing_time(&first(&junction, &[from_the_south(), ego(60.0, 0.0, 0.0, 10.0)])), 4.0);
}

#[test]
fn best_guess_waits_for_people_on_a_crosswalk() {
    let street = one_lane().width(4.0).lanelet(2, straight([100.0, -5.0], [100.0, 5.0]), "subtype=crosswalk");
    let arrival = |y, yaw| {
        let result = first(&street, &[car(70.0, 0.0, 0.0, 8.0), pedestrian(100.0, y, yaw, 1.0)]);
        points(likeliest(&result)).iter().position(|point| point[0] > 96.0).unwrap() as f64 / 2.0
    };
    assert!(arrival(-4.0, FRAC_PI_2) >= 6.5);
    assert_eq!(arrival(-4.0, -FRAC_PI_2), 3.5);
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
fn best_guess_stops_at_each_of_two_signs_on_one_lanelet() {
    let line = |x| [[[x, -2.0], [x, 2.0]]];
    let street = map()
        .rule(8, "subtype=traffic_sign sign=stop_sign", &[], &line(200.0))
        .rule(9, "subtype=traffic_sign sign=stop_sign", &[], &line(100.0))
        .lanelet(1, straight([0.0, 0.0], [500.0, 0.0]), "subtype=road rule=8 rule=9");
    for x in [80.0, 180.0] {
        assert!(
            least_speed(likeliest(&Drive::new(&street, &[]).step(car(x, 0.0, 0.0, 7.0)))) < 0.1,
            "from {x}"
        );
    }
}

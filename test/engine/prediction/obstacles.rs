//! What is in a vehicle's way: leaders, parked cars and the ego.

use std::f64::consts::{FRAC_PI_2, PI};

use lane_matcher::*;

use super::first;
use crate::support::builder::{arc, map, straight};
use crate::support::*;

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

#[test]
fn braking_towards_a_queue_ends_behind_it() {
    let result = first(
        &one_lane(),
        &[accelerating(-1.2, car(50.0, 0.0, 0.0, 10.0)), named("last", car(100.0, 0.0, 0.0, 0.0))],
    );
    assert_near(end(likeliest(&result))[0], 92.5, 0.5);
    assert!(speeds(likeliest(&result)).windows(2).all(|pair| pair[0] - pair[1] < 0.7));
}

#[test]
fn standing_car_may_follow_a_leader_that_left_but_not_traffic_that_drove_past() {
    let paths = |speed| {
        first(&one_lane(), &[car(91.0, 0.0, 0.0, 0.0), named("ahead", car(100.0, 0.0, 0.0, speed))])
            .prediction
            .paths()
            .len()
    };
    assert_eq!([paths(4.0), paths(13.0), paths(0.0)], [2, 1, 1]);
}

#[test]
fn room_beside_a_parked_car_counts_by_degrees() {
    let ends = (0..=20).map(|step| {
        let parked = named("parked", car(80.0, -0.1 * f64::from(step), 0.0, 0.0));
        at(likeliest(&first(&one_lane(), &[car(50.0, 0.0, 0.0, 10.0), parked])), 10.0)[0]
    });
    let ends: Vec<_> = ends.collect();
    assert!(ends[0] < 76.0 && ends[20] > 149.0, "{ends:?}");
    assert!(ends.windows(2).all(|pair| (-0.1..20.0).contains(&(pair[1] - pair[0]))), "{ends:?}");
}

#[test]
fn obstacle_of_any_class_that_fills_the_lane_is_a_leader() {
    for (kind, class) in [
        (Kind::MiscObject, Class::Unknown),
        (Kind::Pedestrian, Class::Pedestrian),
        (Kind::Vehicle, Class::Truck),
    ] {
        let mut across = named("across", car(100.0, 0.0, FRAC_PI_2, 0.0));
        across.kind = kind;
        across.class = class;
        assert!(
            end(likeliest(&first(&one_lane(), &[car(60.0, 0.0, 0.0, 8.0), across])))[0] < 96.0,
            "{class:?}"
        );
    }
}

#[test]
fn cyclist_passes_slow_traffic() {
    let result = first(&one_lane(), &[cyclist(50.0, -1.0, 0.0, 5.0), car(70.0, 0.0, 0.0, 1.5)]);
    assert!(least_speed(likeliest(&result)) > 4.99);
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
fn what_stands_or_reverses_in_the_lane_is_seen_whichever_way_it_faces() {
    let two_way = map().lanelet(1, straight([500.0, 0.0], [0.0, 0.0]), "subtype=road one_way=no");
    let crate_on_the_road =
        with(car(100.0, 0.0, 0.0, 0.0), |it| (it.kind, it.class) = (Kind::MiscObject, Class::Unknown));
    let cases = [
        (one_lane(), car(100.0, 0.0, 0.0, -0.6)),
        (one_lane(), ego(100.0, 0.0, 0.0, -0.6)),
        (one_lane(), car(100.0, 0.0, PI, 0.0)),
        (two_way, crate_on_the_road),
    ];
    for (map, obstacle) in cases {
        let results =
            Drive::new(&map, &[]).frame(&[car(60.0, 0.0, 0.0, 8.0), named("other", obstacle.clone())]);
        assert!((80.0..95.5).contains(&end(likeliest(&results[0]))[0]), "{obstacle:?}");
    }
}

#[test]
fn ego_that_comes_the_other_way_slows_no_path() {
    let two_way = map().lanelet(1, straight([0.0, 0.0], [500.0, 0.0]), "subtype=road one_way=no");
    let results = Drive::new(&two_way, &[]).frame(&[car(60.0, 0.0, 0.0, 8.0), ego(100.0, 0.0, PI, 5.0)]);
    assert!(tied(&results[0]).all(|path| least_speed(path) >= 7.99));
}

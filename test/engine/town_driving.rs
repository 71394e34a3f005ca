//! What drivers do in a town: moving off, braking, giving way, parking and riding.

use std::f64::consts::{FRAC_PI_2, PI};

use lane_matcher::*;

use crate::support::builder::{MapBuilder, arc, map, ramp, straight};
use crate::support::random::Random;
use crate::support::roads::{heading, points};
use crate::support::*;

fn first(map: &MapBuilder, entities: &[Entity]) -> EntityResult {
    Drive::new(map, &[]).frame(entities).remove(0)
}

fn last_speed(result: &EntityResult) -> f64 {
    *speeds(likeliest(result)).last().unwrap()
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
fn braking_towards_a_queue_ends_behind_it() {
    let result = first(
        &one_lane(),
        &[accelerating(-1.2, car(50.0, 0.0, 0.0, 10.0)), named("last", car(100.0, 0.0, 0.0, 0.0))],
    );
    assert_near(end(likeliest(&result))[0], 92.5, 0.5);
    assert!(speeds(likeliest(&result)).windows(2).all(|pair| pair[0] - pair[1] < 0.7));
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
fn standing_car_may_follow_a_leader_that_left_but_not_traffic_that_drove_past() {
    let paths = |speed| {
        first(&one_lane(), &[car(91.0, 0.0, 0.0, 0.0), named("ahead", car(100.0, 0.0, 0.0, speed))])
            .prediction
            .paths()
            .len()
    };
    assert_eq!([paths(4.0), paths(13.0), paths(0.0)], [2, 1, 1]);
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
fn cyclist_passes_slow_traffic() {
    let result = first(&one_lane(), &[cyclist(50.0, -1.0, 0.0, 5.0), car(70.0, 0.0, 0.0, 1.5)]);
    assert!(least_speed(likeliest(&result)) > 4.99);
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

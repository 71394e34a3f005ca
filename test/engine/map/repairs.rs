//! Ordinary flaws of a map: each is named, and its repair is small.

use std::f64::consts::{FRAC_PI_2, PI};

use lane_matcher::*;

use crate::support::builder::{arc, map, sketch, straight};
use crate::support::roads::{distance_to_line, points};
use crate::support::*;

fn load(text: &str) -> LaneletMap {
    LaneletMap::from_osm(text.as_bytes(), None).unwrap()
}

fn length(map: &LaneletMap, id: i64) -> f64 {
    map.lanelet(LaneletId(id)).unwrap().length()
}

#[track_caller]
fn assert_names(map: &LaneletMap, text: &str) {
    assert!(matches!(map.problems(), [only] if only.to_string().contains(text)), "{:?}", map.problems());
}

/// A road of 40 m along the x axis, with these heights of its left and its right bound.
fn with_heights(left: [f64; 3], right: [f64; 3]) -> LaneletMap {
    let bound = |y, heights: [f64; 3]| [0, 1, 2].map(|node| [20.0 * node as f64, y, heights[node]]);
    load(&sketch(
        &[bound(2.0, left), bound(-2.0, right)].concat(),
        &[&[1, 2, 3], &[4, 5, 6]],
        &[[&[1], &[2]]],
    ))
}

#[test]
fn node_without_a_height_takes_that_of_its_neighbours_but_not_for_the_simulator() {
    const NONE: f64 = f64::NAN;
    for left in [[40.0, NONE, 40.0], [NONE, 40.0, 40.0], [NONE; 3]] {
        let map = with_heights(left, [40.0; 3]);
        assert_near(length(&map, 1), 40.0, 1e-9);
        assert_names(&map, "lanelet 1: a node of its way 1 has no height");
        let middle = Matcher::new(&map, &parameters(&[SIMULATOR]))
            .to_map_pose(&LaneletPose::new(1, 20.0, 0.0), Slope::Ignore);
        assert!(middle.unwrap().position()[2] < 39.0);
    }
    // Many maps give a height only where it is not zero.
    let ramp = with_heights([NONE, 1.0, 2.0], [NONE, 1.0, 2.0]);
    assert_near(length(&ramp, 1), 40.0_f64.hypot(2.0), 1e-9);
    assert_eq!(ramp.problems(), []);
}

#[test]
fn corner_whose_inner_bound_is_one_point_is_a_lanelet() {
    let outer = (0..=12)
        .map(|step| f64::from(step) / 12.0 * FRAC_PI_2)
        .map(|angle| [3.5 * angle.sin(), -3.5 * angle.cos()]);
    let nodes: Vec<_> = [[0.0, 0.0]].into_iter().chain(outer).collect();
    for inner in [&[1][..], &[1, 1]] {
        let map = load(&sketch(&nodes, &[inner, &(2..15).collect::<Vec<_>>()], &[[&[1], &[2]]]));
        assert_near(length(&map, 1), 1.75 * FRAC_PI_2, 0.02);
        assert_names(&map, "a single point");
        assert_eq!(lanelet(&Drive::on(map, Parameters::default()).step(car(1.2, -1.2, 0.8, 2.0))), Some(1));
    }
}

#[test]
fn generated_centre_line_that_leaves_its_lane_is_replaced() {
    let mut line = straight([0.0, 0.0], [150.0, 0.0]);
    for _ in 0..3 {
        let [x, y, _, yaw] = line[line.len() - 1];
        line.extend(&arc([x, y], yaw, 4.0, FRAC_PI_2)[1..]);
        let [x, y, z, yaw] = line[line.len() - 1];
        let run = if yaw < 4.0 { 10.0 } else { 2.0 };
        line.push([x + run * yaw.cos(), y + run * yaw.sin(), z, yaw]);
    }
    let middle: Vec<_> = line.iter().map(|&[x, y, z, _]| [x, y, z]).collect();
    let map = map().road(1, line.clone()).build();
    assert_names(&map, "its generated centre line leaves its bounds");
    let mut drive = Drive::on(map, Parameters::default());
    assert!(
        points(likeliest(&drive.step(car(130.0, 0.0, 0.0, 4.0))))
            .iter()
            .all(|point| distance_to_line(*point, &middle) < 0.3)
    );
    for &[x, y, _, yaw] in &line[1..line.len() - 1] {
        assert_near(drive.step(car(x, y, yaw, 4.0)).matched.unwrap().pose.offset, 0.0, 0.2);
    }
}

#[test]
fn bound_that_steps_back_leaves_the_path_along_its_lane() {
    let bend = arc([0.0, 0.0], 0.0, 40.0, PI);
    let bound =
        |side: f64| bend.iter().map(move |&[x, y, _, yaw]| [x - side * yaw.sin(), y + side * yaw.cos()]);
    let nodes: Vec<_> = bound(1.75).chain(bound(-1.75)).chain([[-0.03, 1.75]]).collect();
    let count = bend.len() as u32;
    let left: Vec<_> = [1, 2 * count + 1].into_iter().chain(2..=count).collect();
    let map = load(&sketch(&nodes, &[&left, &(count + 1..=2 * count).collect::<Vec<_>>()], &[[&[1], &[2]]]));
    assert_names(&map, "a bound runs back on itself");
    let [flawed, sound] = [map, builder::map().road(1, bend.clone()).build()]
        .map(|map| points(likeliest(&Drive::on(map, Parameters::default()).step(car(0.5, 0.0, 0.0, 6.0)))));
    let worst = flawed.iter().map(|point| distance_to_line(*point, &sound)).fold(0.0, f64::max);
    assert!(worst < 0.15, "{worst}");
}

#[test]
fn model_of_a_road_gets_a_centre_line_of_its_own_scale() {
    let map = map()
        .width(0.5)
        .road(
            1,
            (0..=24)
                .map(|step| f64::from(step) / 24.0 * PI)
                .map(|yaw| [yaw.sin(), 1.0 - yaw.cos(), 0.0, yaw])
                .collect(),
        )
        .build();
    assert_near(length(&map, 1), PI, 0.02);
    assert_names(&map, "so small");
}

#[test]
fn lanes_that_wind_above_themselves_and_end_together_drop_neither() {
    let spiral = |y: f64| {
        let turns = (0..=160).map(|step| f64::from(step) / 160.0 * 4.0 * PI);
        turns.map(|yaw| [(20.0 - y) * yaw.sin(), 20.0 - (20.0 - y) * yaw.cos(), 0.7 * yaw, yaw]).collect()
    };
    let ramp = map().road(1, spiral(0.0)).road(2, spiral(3.5));
    for y in [0.0, 3.5] {
        let car = with(car(0.0, 0.0, 0.0, 6.0), |car| {
            car.pose = Pose::new([0.0, 40.0 - y, 2.1 * PI], [0.0, 0.0, PI])
        });
        assert_eq!(likeliest(&Drive::new(&ramp, &[]).step(car)).maneuver, Maneuver::LaneFollow);
    }
}

#[test]
fn speed_tags_and_pedestrian_lanes_are_read() {
    let limit = |tags| {
        map()
            .lanelet(1, straight([0.0, 0.0], [9.0, 0.0]), tags)
            .build()
            .lanelet(LaneletId(1))
            .unwrap()
            .speed_limit()
            .unwrap()
    };
    for tags in [
        "speed_limit=50 speed_limit:vehicle=36",
        "speed_limit:vehicle=36 speed_limit=50",
        "speed_limit=22.36936m/h",
    ] {
        assert_near(limit(tags), 10.0, 1e-5);
    }
    let strip = map().lanelet(1, arc([0.0, 0.0], 0.0, 15.0, PI), "subtype=pedestrian_lane");
    for entity in [pedestrian(0.2, 0.0, 0.0, 1.4), cyclist(0.2, 0.0, 0.0, 3.0)] {
        assert_eq!(likeliest(&Drive::new(&strip, &[]).step(entity)).maneuver, Maneuver::LaneFollow);
    }
}

#[test]
fn entry_of_a_roundabout_gives_way_to_its_ring() {
    let merge = map()
        .rule(9, "subtype=roundabout", &[("entry", 1), ("internal", 2), ("internal", 3)], &[])
        .road(
            1,
            [straight([-20.0, -60.0], [-20.0, -21.0]), arc([-20.0, -20.0], FRAC_PI_2, 20.0, -FRAC_PI_2)]
                .concat(),
        )
        .road(2, straight([-99.0, 0.0], [0.0, 0.0]))
        .road(3, straight([0.0, 0.0], [99.0, 0.0]));
    let results = Drive::new(&merge, &[])
        .frame(&[car(-20.0, -22.0, FRAC_PI_2, 5.0), named("circling", car(-38.0, 0.0, 0.0, 5.0))]);
    assert!(least_speed(likeliest(&results[0])) < 2.0 && least_speed(likeliest(&results[1])) > 4.9);
}

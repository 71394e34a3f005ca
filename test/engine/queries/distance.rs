//! Distances over a lane change are taken where the poses are.

use std::f64::consts::FRAC_PI_2;

use lane_matcher::*;

use crate::support::builder::sketch;
use crate::support::*;

fn over_a_change(map: &LaneletMap, from: LaneletPose, to: LaneletPose) -> [f64; 2] {
    let mut options = DistanceOptions::default();
    options.allow_lane_change = true;
    let found = Matcher::new(map, &Parameters::default()).distance(&from, &to, options).unwrap();
    [found.longitudinal, found.lateral.unwrap()]
}

#[test]
fn cars_abreast_late_in_a_bend_are_no_distance_apart() {
    let bound = |radius: f64| {
        (0..=40)
            .map(|step| f64::from(step) / 40.0 * FRAC_PI_2)
            .map(move |angle| [radius * angle.sin(), -radius * angle.cos()])
    };
    let nodes: Vec<_> = [18.25, 21.75, 25.25].into_iter().flat_map(bound).collect();
    let ways = [0, 1, 2].map(|way| (41 * way + 1..=41 * way + 41).collect::<Vec<_>>());
    let text = sketch(&nodes, &[&ways[0], &ways[1], &ways[2]], &[[&[1], &[2]], [&[2], &[3]]]);
    let map = LaneletMap::from_osm(text.as_bytes(), None).unwrap();
    for ahead in [0.0, 3.0, -3.0] {
        let [inner, outer] =
            [LaneletPose::new(1, 1.3 * 20.0 + ahead, 0.0), LaneletPose::new(2, 1.3 * 23.5, 0.0)];
        for (from, to, sign) in [(outer, inner, 1.0), (inner, outer, -1.0)] {
            let [along, across] = over_a_change(&map, from, to);
            assert_near(along, sign * ahead, 0.02);
            assert_near(across, sign * 3.5, 0.01);
        }
    }
}

#[test]
fn lane_that_opens_changes_neither_the_sign_nor_the_size() {
    // Lanelet 2 opens on the left of 1, from nothing at x = 0 to 4 m at x = 40.
    let nodes = [[0.0, 2.0], [40.0, 2.0], [0.0, -2.0], [40.0, -2.0], [40.0, 6.0]];
    let text = sketch(&nodes, &[&[1, 2], &[3, 4], &[1, 5]], &[[&[1], &[2]], [&[3], &[1]]]);
    let map = LaneletMap::from_osm(text.as_bytes(), None).unwrap();
    let opening = LaneletPose::new(2, 30.0_f64.hypot(1.5), 0.0);
    for x in [10.0, 29.9, 30.0, 33.0] {
        let straight = LaneletPose::new(1, x, 0.0);
        for (from, to, sign) in [(straight, opening, 1.0), (opening, straight, -1.0)] {
            let [along, across] = over_a_change(&map, from, to);
            assert_near(along, sign * (30.0 - x), 0.03);
            assert_near(across, sign * 3.5, 0.01);
        }
    }
}

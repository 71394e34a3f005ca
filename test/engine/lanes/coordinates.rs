//! Canonical poses and distances.

use std::f64::consts::PI;

use lane_matcher::*;

use crate::support::builder::{MapBuilder, arc, map, straight};
use crate::support::*;

fn ask<T>(map: &MapBuilder, settings: Settings, question: impl FnOnce(Matcher) -> T) -> T {
    question(Matcher::new(&map.build(), &parameters(settings)))
}

fn distance(
    map: &MapBuilder,
    from: LaneletPose,
    to: LaneletPose,
    option: fn(&mut DistanceOptions),
) -> Result<[f64; 2], LaneError> {
    let mut options = DistanceOptions::default();
    option(&mut options);
    let found = ask(map, &[], |matcher| matcher.distance(&from, &to, options))?;
    Ok([found.longitudinal, found.lateral.unwrap()].map(|metres| (metres * 1e6).round() / 1e6))
}

/// Two-way lanelet 2 is drawn against 1 and 3.
fn against_the_grain() -> MapBuilder {
    let lanes = [(1, 0.0, 10.0), (2, 30.0, 10.0), (3, 30.0, 40.0)];
    lanes
        .into_iter()
        .fold(map(), |map, (id, from, to)| map.lanelet(id, straight([from, 0.0], [to, 0.0]), "one_way=no"))
}

#[test]
fn branch_is_the_routes_then_the_straight_one_then_the_lowest() {
    let branch = |map: &MapBuilder, route: &[LaneletId]| {
        ask(map, &[], |matcher| {
            matcher.canonicalize(&LaneletPose::new(1, 103.0, 0.0), route).unwrap().lanelet_id.0
        })
    };
    assert_eq!(branch(&fork(), &[LaneletId(2)]), 2);
    assert_eq!(branch(&fork(), &[]), 3);
    let tee = map()
        .road(1, straight([0.0, 0.0], [100.0, 0.0]))
        .road(9, arc([100.0, 0.0], 0.0, 10.0, 1.5))
        .road(8, arc([100.0, 0.0], 0.0, 10.0, -1.5));
    assert_eq!(branch(&tee, &[]), 8);
}

#[test]
fn each_failure_names_its_cause() {
    let ring = map().road(1, arc([0.0, 0.0], 0.0, 20.0, PI)).road(2, arc([0.0, 40.0], PI, 20.0, PI));
    for settings in [&[][..], &[SIMULATOR]] {
        let error = |map: &MapBuilder, id, s| {
            ask(map, settings, |matcher| {
                matcher.canonicalize(&LaneletPose::new(id, s, 0.0), &[]).unwrap_err()
            })
        };
        assert_eq!(error(&fork(), 7, 0.0), LaneError::UnknownLanelet(LaneletId(7)));
        assert_eq!(error(&fork(), 1, 600.0), LaneError::DeadEnd(LaneletId(3)));
        assert_eq!(error(&fork(), 1, f64::NAN), LaneError::NotFinite);
        assert_eq!([1e18, -1e18].map(|s| error(&ring, 1, s)), [LaneError::TooFar; 2]);
        assert_eq!(
            ask(&ring, settings, |matcher| matcher.alternatives(&LaneletPose::new(1, 1e18, 0.0))),
            Err(LaneError::TooFar)
        );
    }
    let no_route = distance(&fork(), LaneletPose::new(2, 1.0, 0.0), LaneletPose::new(3, 1.0, 0.0), |_| {});
    assert_eq!(no_route, Err(LaneError::NoRoute(LaneletId(2), LaneletId(3))));
}

#[test]
fn two_way_lanelet_keeps_its_direction_through_canonicalization() {
    let place = |settings, s| {
        ask(&against_the_grain(), settings, |matcher| {
            matcher.to_map_pose(&LaneletPose::new(1, s, 0.5), Slope::Follow).unwrap()
        })
    };
    for s in [13.0, 33.0] {
        let pose = place(&[], s);
        assert_near(pose.position()[0], s, 1e-9);
        assert_near(pose.position()[1], 0.5, 1e-9);
        assert_near(angle_between(pose.rpy()[2], 0.0), 0.0, 1e-9);
    }
    assert_near(place(&[SIMULATOR], 13.0).position()[0], 27.0, 1e-9);
}

#[test]
fn two_way_lanelet_keeps_its_direction_through_distances() {
    let (start, on_second) = (LaneletPose::new(1, 4.0, 0.0), LaneletPose::new(2, 15.0, 0.5));
    assert_eq!(distance(&against_the_grain(), start, on_second, |_| {}), Ok([11.0, -0.5]));
    assert_eq!(distance(&against_the_grain(), on_second, start, |_| {}), Ok([11.0, -0.5]));
    let turned = LaneletPose { rpy: [0.0, 0.0, PI], ..on_second };
    assert_eq!(distance(&against_the_grain(), turned, start, |_| {}), Ok([-11.0, 0.5]));
}

#[test]
fn neighbouring_lane_is_reached_by_a_lane_change_or_as_adjacent() {
    let (from, to) = (LaneletPose::new(1, 30.0, 0.25), LaneletPose::new(2, 10.0, 0.0));
    assert!(distance(&two_lanes("solid"), from, to, |_| {}).is_err());
    assert_eq!(
        distance(&two_lanes("solid"), from, to, |options| options.allow_lane_change = true),
        Ok([-20.0, 3.25])
    );
    assert_eq!(
        distance(&two_lanes("solid"), from, to, |options| options.include_adjacent_lanelet = true),
        Ok([-20.0, 3.25])
    );
}

#[test]
fn oncoming_lane_is_reached_across_a_median() {
    let road = one_lane().road(2, straight([500.0, -5.0], [0.0, -5.0]));
    let (from, to) = (LaneletPose::new(1, 30.0, 0.0), LaneletPose::new(2, 450.0, 0.5));
    assert!(distance(&road, from, to, |options| options.include_adjacent_lanelet = true).is_err());
    assert_eq!(
        distance(&road, from, to, |options| options.include_opposite_direction = true),
        Ok([20.0, -5.5])
    );
}

//! `route`, `along` and `relations` on the kinds of road that the simulator's tables lack.

use std::f64::consts::{FRAC_PI_2, PI};

use lane_matcher::*;

use super::{ask, facing, ids};
use crate::support::builder::{MapBuilder, arc, map, ramp, straight};
use crate::support::{SIMULATOR, assert_near, fork, two_lanes};

/// Lanelets 1 to 3 along the x axis, each 100 m long.
fn three_in_a_row(tags: &str) -> MapBuilder {
    (0..3).fold(map(), |map, index| {
        let x = index as f64 * 100.0;
        map.lanelet(index + 1, straight([x, 0.0], [x + 100.0, 0.0]), tags)
    })
}

/// Lanelets 1 to 4 are the quarters of a circle with a radius of 20 m.
fn ring() -> MapBuilder {
    (0..4).fold(map(), |map, quarter| {
        let angle = quarter as f64 * FRAC_PI_2;
        map.road(quarter + 1, arc([20.0 * angle.sin(), -20.0 * angle.cos()], angle, 20.0, FRAC_PI_2))
    })
}

fn route(map: &MapBuilder, from: i64, to: i64) -> Option<Vec<LaneletId>> {
    ask(map, &[], |matcher| Some(matcher.route(LaneletId(from), LaneletId(to), false).ok()?.lanelets))
}

#[track_caller]
fn assert_moves(map: &MapBuilder, pose: LaneletPose, metres: f64, shift: i32, (lanelet, s): (i64, f64)) {
    let moved = ask(map, &[], |matcher| matcher.along(&pose, metres, &[], shift).unwrap());
    assert_eq!((moved.pose.lanelet_id.0, moved.status()), (lanelet, "ok"));
    assert_near(moved.pose.s, s, 0.05);
}

#[test]
fn a_two_way_road_is_routed_either_way_and_travelled_as_the_pose_faces() {
    let road = three_in_a_row("subtype=road one_way=no");
    assert_eq!(route(&road, 1, 3), Some(ids(&[1, 2, 3])));
    assert_eq!(route(&road, 3, 1), Some(ids(&[3, 2, 1])));
    assert_eq!(route(&three_in_a_row("subtype=road"), 3, 1), None);
    assert_moves(&road, facing(2, 30.0, 0.0, 0.0), 80.0, 0, (3, 10.0));
    assert_moves(&road, facing(2, 30.0, 0.0, PI), 80.0, 0, (1, 50.0));
    assert_moves(&road, facing(2, 30.0, 0.0, PI), -80.0, 0, (3, 10.0));
    let ahead = ask(&road, &[], |matcher| matcher.ahead(&facing(2, 30.0, 0.0, PI), 500.0, &[], &[]).unwrap());
    assert_eq!(ahead.lanelets, ids(&[2, 1]));
}

#[test]
fn a_loop_is_routed_over_its_seam_and_travelled_any_number_of_times() {
    assert_eq!(route(&ring(), 3, 2), Some(ids(&[3, 4, 1, 2])));
    assert_eq!(route(&ring(), 3, 3), Some(ids(&[3])));
    let lap = 4.0 * ring().build().lanelet(LaneletId(1)).unwrap().length();
    assert_moves(&ring(), LaneletPose::new(1, 5.0, 0.0), 1.25 * lap, 0, (2, 5.0));
    assert_moves(&ring(), LaneletPose::new(1, 5.0, 0.0), -1.25 * lap, 0, (4, 5.0));
    let relations = ask(&ring(), &[], |matcher| matcher.relations(LaneletId(1), 1.2 * lap).unwrap());
    assert_eq!(relations.following[..5], ids(&[1, 2, 3, 4, 1]));
}

#[test]
fn lanes_for_bicycles_and_walkers_have_routes() {
    for subtype in ["bicycle_lane", "walkway", "pedestrian_lane", "shared_walkway"] {
        let lanes = three_in_a_row(&format!("subtype={subtype}"));
        assert_eq!(route(&lanes, 1, 3), Some(ids(&[1, 2, 3])), "{subtype}");
        assert_moves(&lanes, LaneletPose::new(1, 90.0, 0.0), 120.0, 0, (3, 10.0));
        let relations = ask(&lanes, &[], |matcher| matcher.relations(LaneletId(2), 1000.0).unwrap());
        assert_eq!((relations.following, relations.previous), (ids(&[2, 3]), ids(&[2, 1])), "{subtype}");
    }
    assert_eq!(route(&three_in_a_row("subtype=walkway"), 3, 1), Some(ids(&[3, 2, 1])));
}

#[test]
fn a_bridge_is_no_conflict_and_nor_is_a_crosswalk_on_it() {
    let over = |x: f64, z: f64| ramp([x, -20.0, z], [x, 20.0, z]);
    let crossed = three_in_a_row("subtype=road")
        .road(11, over(20.0, 0.0))
        .road(12, over(40.0, 5.0))
        .lanelet(13, over(60.0, 0.0), "subtype=crosswalk")
        .lanelet(14, over(80.0, 5.0), "subtype=crosswalk");
    let relations = ask(&crossed, &[], |matcher| matcher.relations(LaneletId(1), 10.0).unwrap());
    assert_eq!((relations.conflicting_lanes, relations.conflicting_crosswalks), (ids(&[11]), ids(&[13])));
    let ahead = |s| ask(&crossed, &[], |matcher| matcher.ahead(&LaneletPose::new(1, s, 0.0), 99.0, &[], &[]));
    assert_near(ahead(10.0).unwrap().crosswalk.unwrap(), 48.25, 1e-6);
    assert_eq!([60.0, 65.0].map(|s| ahead(s).unwrap().crosswalk), [Some(0.0), None]);
}

#[test]
fn a_move_follows_its_route_and_says_where_that_ends() {
    for settings in [&[][..], &[SIMULATOR]] {
        let along = |metres, route: &[i64]| {
            let pose = LaneletPose::new(1, 90.0, 0.4);
            let moved =
                ask(&fork(), settings, |matcher| matcher.along(&pose, metres, &ids(route), 0).unwrap());
            (moved.pose.lanelet_id.0, moved.pose.s.round(), moved.pose.offset, moved.status())
        };
        assert_eq!(along(15.0, &[]), (3, 5.0, 0.4, "ok"));
        assert_eq!(along(15.0, &[1, 2]), (2, 5.0, 0.4, "ok"));
        assert_eq!(along(50.0, &[1, 2]), (2, 16.0, 0.4, "end"));
        assert_eq!(along(900.0, &[]), (3, 400.0, 0.4, "end"));
    }
}

#[test]
fn a_lane_shift_ends_abreast_and_a_route_counts_its_changes() {
    let outer = arc([0.0, 0.0], 0.0, 30.0, 1.5);
    let inner =
        outer.iter().map(|&[x, y, z, yaw]| [x - 3.5 * yaw.sin(), y + 3.5 * yaw.cos(), z, yaw]).collect();
    let bend = map().road(1, outer).road(2, inner);
    assert_moves(&bend, LaneletPose::new(1, 30.0, 0.0), 0.0, 1, (2, 26.5));
    assert_moves(&bend, LaneletPose::new(2, 20.0, 0.0), 6.5, -1, (1, 30.0));
    let route =
        ask(&two_lanes("dashed"), &[], |matcher| matcher.route(LaneletId(2), LaneletId(1), true).unwrap());
    assert_eq!((route.lanelets, route.left_changes, route.right_changes), (ids(&[2, 1]), 0, 1));
}

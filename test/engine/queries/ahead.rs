//! Stop lines and yielding by the map's meaning, and the margins to a lane's bounds.

use std::f64::consts::PI;

use lane_matcher::*;

use super::{BODY, ask, ids};
use crate::support::builder::{MapBuilder, map, straight};
use crate::support::{SIMULATOR, Settings, assert_near, one_lane};

/// Lanelet 2 gives way to 3 at x = 110. Both refer to the rule, as they do in maps.
fn crossing(lines: &[[[f64; 2]; 2]]) -> MapBuilder {
    map()
        .road(1, straight([0.0, 0.0], [100.0, 0.0]))
        .lanelet(2, straight([100.0, 0.0], [130.0, 0.0]), "subtype=road rule=90")
        .lanelet(3, straight([110.0, -30.0], [110.0, 30.0]), "subtype=road rule=90")
        .rule(90, "subtype=right_of_way", &[("right_of_way", 3), ("yield", 2)], lines)
}

fn yield_stop(map: &MapBuilder, settings: Settings, (id, s): (i64, f64), occupied: &[i64]) -> Option<f64> {
    let pose = LaneletPose::new(id, s, 0.0);
    let ahead = ask(map, settings, |matcher| matcher.ahead(&pose, 100.0, &[], &ids(occupied)).unwrap());
    assert_eq!(ahead.must_yield, ahead.yield_stop.is_some());
    ahead.yield_stop.map(|metres| (metres * 100.0).round() / 100.0)
}

#[test]
fn a_vehicle_yields_at_the_maps_line_and_past_it_before_the_other_lane() {
    let lined = crossing(&[[[104.0, -2.0], [104.0, 2.0]]]);
    assert_eq!(yield_stop(&lined, &[], (1, 80.0), &[3]), Some(24.0));
    assert_eq!(yield_stop(&lined, &[SIMULATOR], (1, 80.0), &[3]), Some(20.0));
    assert!((1.0..=3.25).contains(&yield_stop(&lined, &[], (2, 5.0), &[3]).unwrap()));
    assert_eq!(yield_stop(&lined, &[], (2, 15.0), &[3]), None);
    assert!((20.0..=28.25).contains(&yield_stop(&crossing(&[]), &[], (1, 80.0), &[3]).unwrap()));
}

#[test]
fn nobody_yields_to_an_empty_lane_or_with_the_right_of_way() {
    assert_eq!(yield_stop(&crossing(&[]), &[], (1, 80.0), &[1]), None);
    assert_eq!(yield_stop(&crossing(&[]), &[], (3, 5.0), &[2, 3]), None);
    let over =
        |id| ask(&crossing(&[]), &[], |matcher| matcher.relations(LaneletId(id), 0.0).unwrap().right_of_way);
    assert_eq!([over(2), over(3)], [ids(&[3]), ids(&[])]);
}

#[test]
fn a_line_counts_until_it_is_passed_even_beyond_its_own_lanelet() {
    let road = map()
        .lanelet(1, straight([0.0, 0.0], [100.0, 0.0]), "subtype=road rule=90")
        .road(2, straight([100.0, 0.0], [200.0, 0.0]))
        .lanelet(3, straight([200.0, 0.0], [300.0, 0.0]), "subtype=road light=91")
        .rule(90, "subtype=traffic_sign sign=stop_sign", &[], &[[[102.0, -2.0], [102.0, 2.0]]]);
    let ahead = |id, s, horizon| {
        let found =
            ask(&road, &[], |matcher| matcher.ahead(&LaneletPose::new(id, s, 0.0), horizon, &[], &[]));
        let found = found.unwrap();
        (
            found.stop_line.map(f64::round),
            found.traffic_light_stop_line.map(f64::round),
            found.traffic_light_group,
        )
    };
    assert_eq!(ahead(1, 90.0, 11.0), (None, None, None));
    assert_eq!(ahead(1, 90.0, 50.0), (Some(12.0), None, None));
    assert_eq!(ahead(2, 1.0, 150.0), (Some(1.0), Some(99.0), Some(91)));
    assert_eq!(ahead(2, 3.0, 150.0), (None, Some(97.0), Some(91)));
}

#[test]
fn a_margin_goes_through_zero_as_the_box_crosses_the_bound() {
    let (map, parameters) = (one_lane().build(), Parameters::default());
    for step in -30..=30 {
        let y = f64::from(step) / 10.0;
        let margins =
            Matcher::new(&map, &parameters).bounds(&Pose::planar(50.0, y, 0.0), &BODY, &ids(&[1])).unwrap();
        assert_near(margins.left, 0.75 - y, 1e-9);
        assert_near(margins.right, 0.75 + y, 1e-9);
    }
}

#[test]
fn left_is_the_drivers_left_on_a_two_way_road() {
    let road = map().lanelet(1, straight([0.0, 0.0], [100.0, 0.0]), "subtype=road one_way=no");
    let margins =
        ask(&road, &[], |matcher| matcher.bounds(&Pose::planar(50.0, 0.5, PI), &BODY, &[]).unwrap());
    assert_near(margins.left, 1.25, 1e-9);
    assert_near(margins.right, 0.25, 1e-9);
}

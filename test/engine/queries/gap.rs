//! What the profile `robust` measures between two boxes.

use std::f64::consts::{FRAC_PI_2, PI};

use lane_matcher::queries::{Gap, Mover};
use lane_matcher::*;

use super::{BODY, ask, facing};
use crate::support::builder::{MapBuilder, arc, map, ramp, straight};
use crate::support::{assert_near, one_lane, two_lanes};

fn gap(map: &MapBuilder, from: (LaneletPose, f64), to: (LaneletPose, f64)) -> Gap {
    let [from, to] = [from, to].map(|(pose, speed)| Mover::new(pose, BODY, speed));
    ask(map, &[], |matcher| matcher.gap(&from, &to, true).unwrap())
}

#[test]
fn a_gap_shrinks_to_zero_and_stays_there_while_the_boxes_overlap() {
    for step in -20..=20 {
        let apart = f64::from(step) / 2.0;
        let other = facing(1, 100.0 + apart, 0.0, 0.0);
        let found = gap(&one_lane(), (facing(1, 100.0, 0.0, 0.0), 5.0), (other, 0.0));
        let free = (apart.abs() - 4.0).max(0.0);
        assert_near(found.gap_longitudinal.unwrap(), free.copysign(apart), 1e-6);
        assert_near(found.gap_distance.unwrap(), free, 1e-6);
        assert_eq!(found.gap_lateral, Some(0.0));
    }
}

#[test]
fn a_box_across_the_lane_counts_with_its_width() {
    let found = gap(&one_lane(), (facing(1, 100.0, 0.0, 0.0), 10.0), (facing(1, 123.0, 0.0, FRAC_PI_2), 3.0));
    assert_near(found.gap_longitudinal.unwrap(), 20.0, 1e-6);
    assert_near(found.ttc_lane.unwrap(), 2.0, 1e-6);
}

#[test]
fn the_headway_is_taken_along_the_lane_round_a_hairpin() {
    let hairpin = map().road(1, arc([0.0, 0.0], 0.0, 15.0, PI));
    let found = gap(&hairpin, (facing(1, 1.0, 0.0, 0.0), 8.0), (facing(1, 45.0, 0.0, 0.0), 8.0));
    assert_near(found.time_headway.unwrap(), 5.0, 1e-6);
    assert_eq!(found.ttc_lane, Some(f64::INFINITY));
    let behind = gap(&hairpin, (facing(1, 45.0, 0.0, 0.0), 8.0), (facing(1, 1.0, 0.0, 0.0), 8.0));
    assert_eq!((behind.time_headway, behind.ttc_lane), (None, None));
}

#[test]
fn a_head_on_approach_has_a_finite_time_from_either_side() {
    let two_way = map().lanelet(1, straight([0.0, 0.0], [500.0, 0.0]), "subtype=road one_way=no");
    let [one, other] = [(facing(1, 100.0, 0.0, 0.0), 10.0), (facing(1, 164.0, 0.0, PI), 5.0)];
    for road in [one_lane(), two_way] {
        for found in [gap(&road, one, other), gap(&road, other, one)] {
            assert_near(found.ttc_lane.unwrap(), 4.0, 1e-6);
            assert_near(found.ttc_euclidean.unwrap(), 4.0, 1e-6);
        }
    }
}

#[test]
fn boxes_that_pass_side_by_side_never_meet() {
    let found =
        gap(&two_lanes("dashed"), (facing(1, 100.0, 0.0, 0.0), 10.0), (facing(2, 120.0, 0.0, 0.0), 0.0));
    assert_near(found.gap_lateral.unwrap(), 1.5, 1e-6);
    assert_eq!(found.ttc_euclidean, Some(f64::INFINITY));
}

#[test]
fn a_box_on_a_bridge_does_not_touch_the_one_below() {
    let crossed = one_lane().road(2, ramp([100.0, -20.0, 6.0], [100.0, 20.0, 6.0]));
    let found = gap(&crossed, (facing(1, 100.0, 0.0, 0.0), 10.0), (facing(2, 20.0, 0.0, 0.0), 0.0));
    assert_eq!((found.longitudinal, found.ttc_euclidean), (None, Some(f64::INFINITY)));
    assert_near(found.gap_distance.unwrap(), 6.0, 1e-6);
}

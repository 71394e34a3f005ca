//! Searches along a planner's path.

use std::f64::consts::PI;

use lane_matcher::*;

/// Ten metres east in lanelet 1, and back one metre to the left in lanelet 2.
fn hairpin() -> Path {
    let point = |x: i32, y: f64, yaw: f64, id| PathPoint { position: [x.into(), y], yaw, lane_ids: vec![id] };
    Path::new(
        (0..=10).map(|x| point(x, 0.0, 0.0, 1)).chain((0..=10).rev().map(|x| point(x, 1.0, PI, 2))).collect(),
    )
    .unwrap()
}

#[test]
fn constraints_are_tried_together_then_each_alone() {
    let nearest = |y, yaw, distance| {
        hairpin().nearest_index(&Pose::planar(3.0, y, yaw), Thresholds { distance, yaw: 1.0 })
    };
    assert_eq!(nearest(0.1, PI, 3.0), 18);
    assert_eq!(nearest(0.9, 0.0, 3.0), 3);
    assert_eq!(nearest(0.9, 1.57, 3.0), 3, "the first run within the distance");
    assert_eq!(nearest(9.0, 0.0, 3.0), 3, "the first run within the yaw");
    assert_eq!(nearest(9.0, 1.57, 3.0), 18, "the nearest of all");
}

#[test]
fn segment_is_the_one_beside_the_nearest_point_that_holds_the_pose() {
    let segment = |x, y| hairpin().nearest_segment(&Pose::planar(x, y, 0.0), Thresholds::NONE);
    assert_eq!(
        [segment(2.9, 0.0), segment(3.0, 0.0), segment(3.1, 0.0), segment(-5.0, 0.0), segment(-5.0, 1.0)],
        [2, 2, 3, 0, 20]
    );
}

#[test]
fn lane_id_limits_the_search_unless_the_path_lacks_it() {
    assert_eq!([1, 2, 7].map(|id| hairpin().nearest_index_in_lane([3.0, 0.9], id)), [3, 18, 18]);
    assert_eq!(hairpin().nearest_index_in_lane([10.0, 5.0], 1), 11, "one point past the lanelet counts");
}

#[test]
fn arc_length_is_signed_and_survives_repeated_points() {
    assert_eq!(hairpin().signed_arc_length([2.5, 0.3], 2, [4.25, 1.0], 16), 14.25);
    assert_eq!(hairpin().signed_arc_length([4.25, 1.0], 16, [2.5, 0.3], 2), -14.25);
    let repeated = Path::new(
        [0.0, 1.0, 1.0, 1.0, 2.0, 2.0]
            .map(|x| PathPoint { position: [x, 0.0], yaw: 0.0, lane_ids: vec![] })
            .into(),
    )
    .unwrap();
    for x in [0.8, 1.2, 2.5] {
        let segment = repeated.nearest_segment(&Pose::planar(x, 0.0, 0.0), Thresholds::NONE);
        assert_eq!(repeated.signed_arc_length([0.0, 0.0], 0, [x, 0.0], segment), x);
    }
}

#[test]
fn empty_or_broken_path_is_an_error() {
    assert_eq!(Path::new(vec![]).unwrap_err(), PathError::Empty);
    assert_eq!(
        Path::new(vec![PathPoint { position: [0.0, f64::NAN], yaw: 0.0, lane_ids: vec![] }]).unwrap_err(),
        PathError::NotFinite(0)
    );
}

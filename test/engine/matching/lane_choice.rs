//! Which lanelet a single pose gets, and its coordinates there.

use std::f64::consts::{FRAC_PI_2, PI};

use lane_matcher::*;

use crate::support::builder::{MapBuilder, map, ramp, sketch, straight};
use crate::support::*;

fn locate(map: &MapBuilder, settings: Settings, entity: &Entity) -> Result<LaneletPose, Reason> {
    Matcher::new(&map.build(), &parameters(settings)).locate(entity, Cascade::Spawn).map(|found| *found.pose)
}

fn id(map: &MapBuilder, settings: Settings, entity: &Entity) -> Result<i64, Reason> {
    locate(map, settings, entity).map(|pose| pose.lanelet_id.0)
}

#[test]
fn offset_is_measured_along_the_bar_and_is_positive_to_the_left() {
    for settings in [&[][..], &[SIMULATOR]] {
        let pose = locate(&one_lane(), settings, &car(20.0, 1.0, 0.3, 0.0)).unwrap();
        assert_near(pose.s, 20.0 + 0.3_f64.tan(), 1e-9);
        assert_near(pose.offset, 1.0 / 0.3_f64.cos(), 1e-9);
        assert_near(pose.rpy[2], 0.3, 1e-9);
    }
}

#[test]
fn nearest_projection_takes_the_foot_of_the_perpendicular() {
    let pose = locate(&one_lane(), &[("matching.projection", "nearest")], &car(20.0, 1.0, 0.3, 0.0)).unwrap();
    assert_near(pose.s, 20.0, 1e-9);
    assert_near(pose.offset, 1.0, 1e-9);
}

#[test]
fn each_gate_names_itself() {
    let high = with(car(20.0, 0.0, 0.0, 0.0), |car| car.pose = Pose::new([20.0, 0.0, 1.1], [0.0; 3]));
    for settings in [&[][..], &[SIMULATOR]] {
        assert_eq!(id(&one_lane(), settings, &high), Err(Reason::Altitude));
        assert_eq!(
            id(&one_lane(), settings, &with(high.clone(), |car| car.altitude = Altitude::Unknown)),
            Ok(1)
        );
        assert_eq!(
            id(&one_lane(), settings, &with(high.clone(), |car| car.altitude = Altitude::BoxCenter)),
            Ok(1)
        );
        assert_eq!(
            id(&one_lane(), settings, &car(20.0, 1.9, 0.8, 0.0)),
            Err(if settings.is_empty() { Reason::Heading } else { Reason::NoLaneletNearby })
        );
        assert_eq!(id(&one_lane(), &[SIMULATOR], &car(20.0, 0.0, 0.8, 0.0)), Err(Reason::Heading));
        assert_eq!(id(&one_lane(), settings, &car(20.0, 0.0, PI - 0.7, 0.0)), Ok(1));
        assert_eq!(id(&one_lane(), settings, &car(20.0, 9.0, 0.0, 0.0)), Err(Reason::NoLaneletNearby));
    }
}

#[test]
fn vehicle_is_not_put_on_an_oncoming_lanelet_while_its_own_fits() {
    let road = one_lane().road(2, straight([500.0, 3.5], [0.0, 3.5]));
    assert_eq!(id(&road, &[SIMULATOR], &car(20.0, 1.85, 0.0, 0.0)), Ok(2));
    assert_eq!(id(&road, &[], &car(20.0, 1.85, 0.0, 0.0)), Ok(1));
    assert_eq!(id(&road, &[], &car(20.0, 3.5, 0.0, 0.0)), Ok(2));
}

#[test]
fn pedestrian_on_a_crosswalk_gets_the_crosswalk_whichever_way_it_faces() {
    let road = one_lane().width(6.0).lanelet(2, straight([20.0, -5.0], [20.0, 5.0]), "subtype=crosswalk");
    assert_eq!(id(&road, &[SIMULATOR], &pedestrian(21.0, 0.1, 0.0, 1.0)), Ok(1));
    for (x, yaw) in [(21.0, 0.0), (22.8, FRAC_PI_2), (18.0, -2.0)] {
        assert_eq!(id(&road, &[], &pedestrian(x, 0.1, yaw, 1.0)), Ok(2));
    }
    assert_eq!(id(&road, &[], &car(20.0, 0.0, 0.0, 0.0)), Ok(1));
}

#[test]
fn bridge_and_road_below_match_different_lanelets() {
    let decks = one_lane().road(2, ramp([0.0, 0.5, 4.0], [500.0, 0.5, 4.0]));
    for (y, z, expected) in [(0.5, 0.0, 1), (0.0, 4.0, 2)] {
        assert_eq!(
            id(
                &decks,
                &[],
                &with(car(0.0, 0.0, 0.0, 0.0), |car| car.pose = Pose::new([20.0, y, z], [0.0; 3]))
            ),
            Ok(expected)
        );
    }
}

#[test]
fn top_of_a_steep_ramp_matches_where_the_simulator_loses_it() {
    let hill = map().road(1, ramp([0.0, 0.0, 0.0], [10.0, 0.0, 5.0]));
    let top = with(car(0.0, 0.0, 0.0, 0.0), |car| {
        car.pose = Pose::new([10.0, 0.0, 5.0], [0.0, -0.5_f64.atan(), 0.0])
    });
    assert_eq!(id(&hill, &[SIMULATOR], &top), Err(Reason::DeadEnd));
    assert_near(locate(&hill, &[], &top).unwrap().s, 125_f64.sqrt(), 1e-6);
}

#[test]
fn sweep_between_wide_lanes_and_out_of_a_shoulder_is_matched_in_every_frame() {
    for tags in ["subtype=road", "subtype=road_shoulder"] {
        let road = map()
            .width(5.0)
            .lanelet(1, straight([0.0, 0.0], [200.0, 0.0]), tags)
            .road(2, straight([0.0, 5.0], [200.0, 5.0]));
        let sweep = |settings| {
            let mut drive = Drive::new(&road, settings);
            (0..=100)
                .map(|step| {
                    lanelet(&drive.step(car(
                        10.0 + f64::from(step) * 0.4,
                        f64::from(step) * 0.05,
                        0.125,
                        4.0,
                    )))
                })
                .collect::<Vec<_>>()
        };
        let mut robust = sweep(&[]);
        robust.dedup();
        assert_eq!(robust, [Some(1), Some(2)]);
        assert!(sweep(&[SIMULATOR]).contains(&None));
    }
}

#[test]
fn bar_length_follows_the_tread_the_width_and_the_parameter() {
    let aside = car(20.0, 1.85, 0.0, 0.0);
    assert_eq!(id(&one_lane(), &[SIMULATOR], &aside), Ok(1));
    assert!(id(&one_lane(), &[SIMULATOR], &with(aside.clone(), |car| car.tread = Some(1.6))).is_err());
    assert!(id(&one_lane(), &[SIMULATOR, ("matching.bar_extra.vehicle_spawn", "1")], &aside).is_err());
}

#[test]
fn what_stands_on_a_lanelet_has_a_pose_on_it_whichever_way_it_faces() {
    let crosswalk = map().lanelet(1, straight([0.0, 0.0], [500.0, 0.0]), "subtype=crosswalk");
    for yaw in [0.9, FRAC_PI_2, -2.0] {
        for entity in
            [car(150.0, -1.6, yaw, 0.0), pedestrian(150.0, -1.6, yaw, 1.4), cyclist(150.0, -1.6, yaw, 3.0)]
        {
            for road in [&one_lane(), &crosswalk] {
                let pose = locate(road, &[], &entity).unwrap();
                assert_near(pose.s, 150.0, 1e-9);
                assert_near(pose.offset, -1.6, 1e-9);
                assert_near(pose.rpy[2], yaw, 1e-9);
            }
        }
    }
}

#[test]
fn wide_lanelet_that_holds_a_pose_goes_before_a_narrow_one_whose_middle_is_nearer() {
    let road = map()
        .width(12.0)
        .road(1, straight([0.0, 0.0], [99.0, 0.0]))
        .width(1.0)
        .road(2, straight([0.0, 6.5], [99.0, 6.5]));
    for entity in [car(50.0, 5.9, 0.0, 8.0), pedestrian(50.0, 5.9, 0.0, 1.0)] {
        assert_eq!(id(&road, &[], &entity), Ok(1));
        assert_eq!(lanelet(&Drive::new(&road, &[]).run(2.0, |_| entity.clone())), Some(1));
    }
}

#[test]
fn height_is_that_of_the_surface_on_a_banked_road() {
    let banked = sketch(
        &[[0.0, 6.0, 3.0], [99.0, 6.0, 3.0], [0.0, -6.0, -3.0], [99.0, -6.0, -3.0]],
        &[&[1, 2], &[3, 4]],
        &[[&[1], &[2]]],
    );
    let map = LaneletMap::from_osm(banked.as_bytes(), None).unwrap();
    let at_height = |z| {
        let car = with(car(0.0, 0.0, 0.0, 0.0), |car| car.pose = Pose::new([50.0, 5.0, z], [0.0; 3]));
        Matcher::new(&map, &Parameters::default())
            .locate(&car, Cascade::Spawn)
            .map(|found| found.pose.offset.round())
    };
    assert_eq!([2.5, 4.0, -2.5].map(at_height), [Ok(5.0), Err(Reason::Altitude), Err(Reason::Altitude)]);
}

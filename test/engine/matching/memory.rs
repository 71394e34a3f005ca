//! Matching from frame to frame.

use std::f64::consts::FRAC_PI_2;

use lane_matcher::*;

use crate::support::builder::{MapBuilder, map, straight};
use crate::support::*;

/// Lanelet 2 crosses 1 at x = 100, at so shallow an angle that a heading hardly tells them apart.
fn shallow_crossing() -> MapBuilder {
    one_lane().road(2, straight([0.0, -5.0], [200.0, 5.0]))
}

/// On 1, but fitting 2 better.
fn doubtful() -> Entity {
    car(108.0, 0.4, 0.05, 8.0)
}

fn settled_on_the_first(settings: Settings) -> Drive {
    let mut drive = Drive::new(&shallow_crossing(), settings);
    drive.run(13.0, |t| car(3.2 + 8.0 * t, 0.0, 0.0, 8.0));
    drive
}

fn step(result: &EntityResult) -> Result<Step, Reason> {
    result.matched.map(|found| found.step)
}

fn path(points: impl Iterator<Item = (f64, f64, f64, i64)>) -> Option<Path> {
    Path::new(points.map(|(x, y, yaw, id)| PathPoint { position: [x, y], yaw, lane_ids: vec![id] }).collect())
        .ok()
}

fn ego(x: f64, y: f64, yaw: f64) -> Entity {
    with(named("ego", car(x, y, yaw, 5.0)), |ego| ego.kind = Kind::Ego)
}

#[test]
fn memory_keeps_a_vehicle_off_a_crossing_lane() {
    assert_eq!(lanelet(&Drive::new(&shallow_crossing(), &[]).step(doubtful())), Some(2));
    for settings in [&[][..], &[SIMULATOR]] {
        let result = settled_on_the_first(settings).step(doubtful());
        assert_eq!((lanelet(&result), step(&result)), (Some(1), Ok(Step::LastLanelet)));
    }
}

#[test]
fn memory_lasts_through_a_short_absence_and_no_longer() {
    for (timeout, expected) in [("2", 1), ("0.5", 2)] {
        let mut drive = settled_on_the_first(&[("matching.memory_timeout", timeout)]);
        (0..7).for_each(|_| assert!(drive.frame(&[]).is_empty()));
        assert_eq!(lanelet(&drive.step(doubtful())), Some(expected));
    }
}

#[test]
fn teleport_a_new_kind_a_jump_in_time_and_a_new_map_each_start_afresh() {
    let mut teleported = Drive::new(&shallow_crossing(), &[]);
    teleported.run(1.0, |t| car(3.0 + 8.0 * t, 0.0, 0.0, 8.0));
    assert_eq!(lanelet(&teleported.step(doubtful())), Some(2));
    assert_eq!(
        lanelet(&settled_on_the_first(&[]).step(with(doubtful(), |car| car.kind = Kind::Ego))),
        Some(2)
    );
    let changes: [fn(&mut Drive); 3] = [
        |drive| drive.time = 0.0,
        |drive| drive.time += 3600.0,
        |drive| drive.engine.set_map(shallow_crossing().build()),
    ];
    for change in changes {
        let mut drive = settled_on_the_first(&[]);
        change(&mut drive);
        assert_eq!(lanelet(&drive.step(doubtful())), Some(2));
    }
}

#[test]
fn pedestrian_tries_its_last_lanelet_then_its_box_then_the_long_bar() {
    let mut drive = Drive::new(&two_lanes("solid"), &[SIMULATOR]);
    let steps = [0.0, 1.2, 3.0, 5.1, 5.5].map(|y| step(&drive.step(pedestrian(20.0, y, 0.0, 1.0))));
    assert_eq!(
        steps,
        [
            Ok(Step::BoundingBox),
            Ok(Step::LastLanelet),
            Ok(Step::BoundingBox),
            Ok(Step::LongBar),
            Err(Reason::NoLaneletNearby)
        ]
    );
}

#[test]
fn entity_in_lane_coordinates_is_only_canonicalized_and_is_predicted_from_there() {
    let entity =
        with(car(0.0, 0.0, 0.0, 10.0), |car| car.motion = Motion::Lane(LaneletPose::new(1, 130.0, 9.0)));
    let result = Drive::new(&fork(), &[]).step(entity);
    let pose = result.matched.unwrap().pose;
    assert_eq!(
        (pose.lanelet_id.0, pose.s.round(), pose.offset, step(&result)),
        (3, 30.0, 9.0, Ok(Step::LaneCoordinates))
    );
    assert_near(at(likeliest(&result), 0.0)[0], 130.0, 1e-6);
}

#[test]
fn standing_entities_keep_their_match_until_they_are_moved() {
    let changes: [fn(&mut Entity); 2] =
        [|entity| entity.motion = Motion::None, |entity| entity.kind = Kind::MiscObject];
    for change in changes {
        let mut drive = Drive::new(&two_lanes("solid"), &[]);
        let results = [0.0, 0.0, 3.5].map(|y| drive.step(with(car(20.0, y, 0.0, 0.0), change)));
        let expected =
            [(Some(1), Ok(Step::BoundingBox)), (Some(1), Ok(Step::Kept)), (Some(2), Ok(Step::BoundingBox))];
        assert_eq!(results.each_ref().map(|result| (lanelet(result), step(result))), expected);
    }
}

#[test]
fn polyline_follower_is_matched_only_on_request() {
    let follower = with(car(20.0, 0.0, 0.0, 5.0), |car| car.motion = Motion::Polyline);
    assert_eq!(Drive::new(&one_lane(), &[]).step(follower.clone()).matched, Err(Reason::NotComputed));
    assert_eq!(
        lanelet(&Drive::new(&one_lane(), &[("matching.match_polyline_followers", "true")]).step(follower)),
        Some(1)
    );
}

#[test]
fn ego_takes_the_planners_lanelet_until_the_path_is_stale() {
    for settings in [&[][..], &[SIMULATOR]] {
        let mut drive = Drive::new(&two_lanes("dashed"), settings);
        drive.engine.set_path(path((0..50).map(|x| (f64::from(x), 3.5, 0.0, 2))), None);
        let early = drive.run(0.5, |_| ego(20.0, 1.2, 0.0));
        assert_eq!(
            (lanelet(&early), step(&early), early.path_distance),
            (Some(2), Ok(Step::Route), Some(0.0))
        );
        let late = drive.run(5.0, |_| ego(20.0, 1.2, 0.0));
        assert_eq!((lanelet(&late), late.path_distance), (Some(1), None));
    }
}

#[test]
fn path_that_turns_back_gives_the_ego_the_lanelet_of_its_own_pass() {
    let there_and_back =
        map().road(1, straight([0.0, 0.0], [50.0, 0.0])).road(2, straight([50.0, 2.0], [0.0, 2.0]));
    let out = (0..=50).map(|x| (f64::from(x), 0.0, 0.0, 1));
    let back = (0..=50).rev().map(|x| (f64::from(x), 2.0, 2.0 * FRAC_PI_2, 2));
    for settings in [&[][..], &[SIMULATOR]] {
        let mut drive = Drive::new(&there_and_back, settings);
        drive.engine.set_path(path(out.clone().chain(back.clone())), None);
        let frame = [ego(20.0, 0.8, 2.0 * FRAC_PI_2), car(10.0, -2.0, 0.0, 0.0)];
        drive.frame(&frame);
        let results = drive.frame(&frame);
        assert_eq!(lanelet(&results[0]), Some(2));
        assert_near(results[1].path_distance.unwrap(), -(40.0 + 2.0 + 30.0), 1e-9);
    }
}

#[test]
fn bad_entity_affects_only_itself() {
    let good = car(20.0, 0.0, 0.0, 10.0);
    let bad = [
        (named("a", car(f64::NAN, 0.0, 0.0, 0.0)), Reason::NotFinite),
        (named("b", car(30.0, 0.0, 0.0, f64::INFINITY)), Reason::NotFinite),
        (named("c", car(1e300, 0.0, 0.0, 0.0)), Reason::OutOfRange),
        (
            named("d", with(car(30.0, 0.0, 0.0, 0.0), |car| car.bounding_box.size[0] = -1.0)),
            Reason::NegativeSize,
        ),
        (car(30.0, 0.0, 0.0, 0.0), Reason::RepeatedName),
    ];
    let (mut alone, mut among) = (Drive::new(&one_lane(), &[]), Drive::new(&one_lane(), &[]));
    for _ in 0..3 {
        let results = among
            .frame(&[vec![good.clone()], bad.iter().map(|(entity, _)| entity.clone()).collect()].concat());
        assert_eq!(results[0], alone.step(good.clone()));
        assert!(
            results[1..].iter().zip(&bad).all(|(result, (_, reason))| result.matched == Err(*reason)
                && result.prediction.paths().len() == 0)
        );
    }
}

#[test]
fn frame_before_any_map_gets_straight_paths() {
    let mut drive = Drive { engine: Engine::new(Parameters::default()), time: 0.0, delay: 0.0 };
    let result = drive.step(car(0.0, 0.0, 0.0, 2.0));
    assert_eq!(
        (result.matched, likeliest(&result).maneuver, end(likeliest(&result))),
        (Err(Reason::NoMap), Maneuver::Straight, [30.0, 0.0, 0.0])
    );
}

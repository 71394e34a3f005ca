//! A vehicle's lanelet follows its route, and not each frame.

use std::f64::consts::{FRAC_PI_2, PI};

use lane_matcher::*;

use crate::support::builder::{MapBuilder, arc, map, straight};
use crate::support::*;

/// The lanelets of a drive in turn, each with the time from which it is matched.
fn stays(map: &MapBuilder, seconds: f64, entity: impl Fn(f64) -> Entity) -> Vec<(Option<i64>, f64)> {
    let mut drive = Drive::new(map, &[]);
    let times = (0..=(seconds * 10.0) as u32).map(|step| f64::from(step) / 10.0);
    let mut stays: Vec<_> = times.map(|time| (lanelet(&drive.step(entity(time))), time)).collect();
    stays.dedup_by_key(|stay| stay.0);
    stays
}

fn ids(stays: &[(Option<i64>, f64)]) -> Vec<i64> {
    stays.iter().map(|stay| stay.0.unwrap()).collect()
}

/// Lanelet 1 along the x axis, and 2 the other way on its left.
fn street() -> MapBuilder {
    one_lane().road(2, straight([500.0, 3.5], [0.0, 3.5]))
}

#[test]
fn car_that_cuts_its_corner_over_the_oncoming_lane_keeps_its_turn() {
    let junction = fork()
        .road(5, straight([106.5, 400.0], [106.5, 10.0]))
        .road(6, straight([106.5, 10.0], [106.5, -50.0]))
        .road(7, straight([200.0, 3.5], [0.0, 3.5]));
    // The arc has a radius of 17 m, and passes 2.9 m inside the middle of the turn.
    let cutting = |time: f64| {
        let metres = 6.0 * time - 13.0;
        let angle = (metres / 17.0).clamp(0.0, FRAC_PI_2);
        let beyond = (metres - 17.0 * FRAC_PI_2).max(0.0);
        car(93.0 + metres.min(0.0) + 17.0 * angle.sin(), 17.0 * (1.0 - angle.cos()) + beyond, angle, 6.0)
    };
    assert_eq!(ids(&stays(&junction, 9.0, cutting)), [1, 2, 4]);
    let [x, y, _] = end(likeliest(&Drive::new(&junction, &[]).run(4.4, cutting)));
    assert!((x - 110.0).abs() < 1.0 && y > 40.0, "{x} {y}");
}

#[test]
fn yaw_that_is_wrong_for_a_frame_moves_no_car_to_another_lanelet() {
    let crossing = street().road(3, straight([50.0, -50.0], [50.0, 50.0]));
    for error in [FRAC_PI_2, PI] {
        let flipping = |time: f64| car(30.0 + 10.0 * time, 1.4, if time == 2.0 { error } else { 0.0 }, 10.0);
        assert_eq!(ids(&stays(&crossing, 4.0, flipping)), [1]);
    }
}

#[test]
fn car_that_waits_in_a_junction_stays_off_a_lane_that_fits_it_better() {
    let crossing = one_lane().road(2, straight([0.0, -14.0], [100.0, 16.0]));
    let waiting = |time: f64| {
        let arrived = (time / 4.0).min(1.0);
        car(
            10.0 + 40.0 * arrived,
            arrived.powi(8),
            0.29 * arrived.powi(8),
            if time < 4.0 { 10.0 } else { 0.0 },
        )
    };
    assert_eq!(ids(&stays(&crossing, 60.0, waiting)), [1]);
}

#[test]
fn wrong_way_driver_is_followed_within_a_second_and_so_is_its_return() {
    // It is over the bound from t = 2 to t = 7.
    let overtaking = |time: f64| {
        let y = 1.75 * ((time - 1.0).clamp(0.0, 2.0) - (time - 6.0).clamp(0.0, 2.0));
        car(10.0 + 12.0 * time, y, 0.0, 12.0)
    };
    let stays = stays(&street(), 10.0, overtaking);
    assert_eq!(ids(&stays), [1, 2, 1]);
    assert!((2.0..=3.0).contains(&stays[1].1) && stays[2].1 <= 8.0, "{stays:?}");
}

#[test]
fn turn_round_and_a_jump_to_another_road_are_followed_within_a_second() {
    // It is over the bound from t = 3.
    let turning = |time: f64| {
        let angle = ((time - 1.0) * PI / 4.0).clamp(0.0, PI);
        let straight_on = 1.4 * ((time - 1.0).min(0.0) - (time - 5.0).max(0.0));
        car(50.0 + straight_on + 1.75 * angle.sin(), 1.75 * (1.0 - angle.cos()), angle, 1.4)
    };
    let found = stays(&street(), 8.0, turning);
    assert!(ids(&found) == [1, 2] && (3.0..=4.0).contains(&found[1].1), "{found:?}");

    let parallel = map()
        .marking("solid")
        .road(1, straight([0.0, 0.0], [500.0, 0.0]))
        .road(2, straight([0.0, 4.8], [500.0, 4.8]));
    let found = stays(&parallel, 4.0, |time| car(10.0 * time, if time < 2.0 { 0.0 } else { 4.8 }, 0.0, 10.0));
    assert!(ids(&found) == [1, 2] && found[1].1 <= 3.0, "{found:?}");
}

#[test]
fn car_that_leaves_the_road_or_the_map_has_no_lanelet() {
    let aside = stays(&one_lane(), 3.0, |time| car(10.0 + 8.0 * time, 2.0 * time, 0.245, 8.2));
    assert_eq!(aside, [(Some(1), 0.0), (None, 1.4)]);
    let beyond = stays(&one_lane(), 3.0, |time| car(490.5 + 10.0 * time, 0.0, 0.0, 10.0));
    assert_eq!(beyond, [(Some(1), 0.0), (None, 1.0)]);
}

#[test]
fn car_without_a_height_keeps_to_its_own_turn_of_a_ramp() {
    let mut spiral = arc([0.0, 0.0], 0.0, 20.0, 4.0 * PI);
    spiral.iter_mut().for_each(|point| point[2] = point[3] * 0.7);
    let mut drive = Drive::new(&map().road(1, straight([-50.0, 0.0], [0.0, 0.0])).road(2, spiral), &[]);
    for step in -20..240 {
        let metres = f64::from(step);
        let angle = metres.max(0.0) / 20.0;
        let car = car(metres.min(0.0) + 20.0 * angle.sin(), 20.0 * (1.0 - angle.cos()), angle, 10.0);
        let pose = drive.step(with(car, |car| car.altitude = Altitude::Unknown)).matched.unwrap().pose;
        assert!(step <= 0 || (pose.s - metres).abs() < 0.5, "{step}: {pose:?}");
    }
}

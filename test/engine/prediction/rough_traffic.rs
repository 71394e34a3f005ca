//! The guarantees to planners about traffic that crosses, drifts and crowds, and about frames that are wrong.

use std::f64::consts::{FRAC_PI_2, PI};

use lane_matcher::*;

use super::random_traffic::*;
use super::turns;
use crate::support::builder::{map, straight};
use crate::support::random::Random;
use crate::support::roads::*;
use crate::support::*;

/// The entity, moved to its left and turned.
fn displaced(entity: Entity, left: f64, turn: f64) -> Entity {
    let ([x, y, z], yaw) = (entity.pose.position(), entity.pose.rpy()[2]);
    with(entity, |it| {
        it.pose = Pose::new([x - left * yaw.sin(), y + left * yaw.cos(), z], [0.0, 0.0, yaw + turn])
    })
}

fn straight_ahead(entity: &Entity, seconds: f64) -> Point {
    let ([x, y, z], yaw) = (entity.pose.position(), entity.pose.rpy()[2]);
    let metres = entity.velocity[0] * seconds;
    [x + metres * yaw.cos(), y + metres * yaw.sin(), z]
}

/// A lane along the x axis, which for half of the seeds is open both ways.
fn street(random: &mut Random) -> Drive {
    let tags = *random.pick(&["one_way=yes", "one_way=no"]);
    Drive::new(&map().lanelet(1, straight([0.0, 0.0], [500.0, 0.0]), tags), &[])
}

#[test]
fn pedestrian_and_rider_across_the_lane_keep_a_straight_top_path() {
    for_all(500, |roads, drive, random| {
        let mut all = entities(&traffic(roads, random));
        let crossing = (100..110).map(|name| {
            let route = roads.route(random);
            let user = route.car(name, random.between(2.0, route.length - 20.0), random.between(1.0, 6.0));
            let side = *random.pick(&[-1.0, 1.0]);
            if name % 2 == 0 {
                with(displaced(user, random.normal(1.0), side * random.between(0.0, PI)), |it| {
                    (it.kind, it.class, it.bounding_box.size) =
                        (Kind::Pedestrian, Class::Pedestrian, [0.6, 0.6, 1.7]);
                })
            } else {
                with(displaced(user, 0.0, side * random.between(0.5, 1.2)), |it| {
                    (it.class, it.bounding_box.size) = (Class::Bicycle, [1.8, 0.6, 1.7]);
                    it.velocity[0] += 2.0;
                })
            }
        });
        all.extend(crossing);
        let mut cases = 0;
        for (entity, result) in all.iter().zip(drive.frame(&all)).skip(30) {
            // In a junction, a rider who crosses one lane may be riding along another.
            let is_along_a_lane = result.matched.is_ok_and(|found| found.pose.rpy[2].sin().abs() < 0.4);
            if entity.kind != Kind::Pedestrian && is_along_a_lane {
                continue;
            }
            // A fence may end the path early.
            let is_straight = |path: PredictedPath| {
                let steps = points(path).into_iter().zip(0..).take(path.poses.len().min(8) - 1);
                steps
                    .map(|(point, step)| distance(point, straight_ahead(entity, f64::from(step) / 2.0)))
                    .all(|off| off < 0.3)
            };
            assert!(tied(&result).any(is_straight), "{entity:?}: {}", outline(&result));
            cases += 1;
        }
        cases
    });
}

#[test]
fn first_path_keeps_a_drift_through_its_first_second() {
    for mut random in (0..200).map(Random) {
        let speed = random.between(3.0, 30.0);
        let drift = random.between(0.5, 1.0);
        let y = random.between(0.0, 1.2);
        let mut drive = Drive::new(&two_lanes(if random.uniform() < 0.5 { "dashed" } else { "solid" }), &[]);
        let result = drive.run(1.0, |time| {
            car(50.0 + speed * time, y + drift * (time - 1.0), drift.atan2(speed), speed.hypot(drift))
        });
        let moved = at(likeliest(&result), 1.0)[1] - y;
        assert!(moved > 0.6 * drift, "{moved} of {drift} at {speed} m/s from {y}");
    }
}

#[test]
fn no_vehicle_slides_sideways() {
    for mut random in (0..300).map(Random) {
        let speed = random.between(1.0, 4.0);
        let vehicle = with(car(50.0, random.between(-1.7, 1.7), random.between(-0.15, 0.15), speed), |it| {
            it.bounding_box.size[0] = random.between(4.0, 12.0);
            it.acceleration = Some(random.between(-3.0, 1.0));
        });
        let result = Drive::new(&two_lanes("dashed"), &[]).step(vehicle.clone());
        for path in result.prediction.paths().map(points) {
            let is_forwards = |[a, b]: &[Point; 2]| (b[1] - a[1]).abs() <= 0.7 * (b[0] - a[0]) + 0.01;
            assert!(path.array_windows().all(is_forwards), "{vehicle:?}: {path:.2?}");
        }
    }
}

#[test]
fn what_is_in_the_way_is_seen_however_it_faces_and_however_many_are_not() {
    for mut random in (0..200).map(Random) {
        let follower = car(50.0, 0.0, 0.0, random.between(4.0, 10.0));
        let (yaw, speed) =
            *random.pick(&[(0.0, 0.0), (0.0, -1.5), (PI, 0.0), (PI, 1.5), (FRAC_PI_2, 0.0), (0.8, 0.0)]);
        let mut all = vec![follower, named("obstacle", car(100.0, random.between(-0.3, 0.3), yaw, speed))];
        let seed = (random.uniform() * 1e6) as u64;
        let alone = street(&mut Random(seed)).frame(&all).remove(0);
        assert!(end(likeliest(&alone))[0] < 97.0, "{yaw} {speed}: {}", outline(&alone));

        all.extend((0..60).map(|name| {
            let mut cone = Entity::new(
                name.to_string(),
                Kind::MiscObject,
                Pose::planar(random.between(55.0, 95.0), 1.7, 0.0),
            );
            cone.bounding_box.size = [0.3, 0.3, 0.7];
            cone
        }));
        let crowded = street(&mut Random(seed)).frame(&all).remove(0);
        assert!(end(likeliest(&crowded))[0] < 97.0, "{yaw} {speed}: {}", outline(&crowded));
    }
}

#[test]
fn vehicle_that_cannot_stop_before_a_dead_end_goes_on() {
    let road =
        map().road(1, straight([0.0, 0.0], [100.0, 0.0])).road(2, straight([104.0, -50.0], [104.0, 50.0]));
    for mut random in (0..100).map(Random) {
        let speed = random.between(5.0, 20.0);
        let x = 100.0 - random.between(-1.0, speed * speed / 16.0);
        let result = Drive::new(&road, &[]).run(0.5, |time| car(x + speed * (time - 0.5), 0.0, 0.0, speed));
        assert!(
            tied(&result).any(|path| at(path, 3.0)[0] > x + 2.8 * speed),
            "{x} {speed}: {}",
            outline(&result)
        );
    }
}

#[test]
fn vehicle_just_before_a_dead_end_keeps_a_tied_path_at_its_speed() {
    let road =
        map().road(1, straight([0.0, 0.0], [100.0, 0.0])).road(2, straight([104.0, -50.0], [104.0, 50.0]));
    for mut random in (0..600).map(Random) {
        let (x, speed) = (random.between(92.0, 103.0), random.between(1.5, 6.0));
        let result = Drive::new(&road, &[]).step(car(x, 0.0, 0.0, speed));
        let keeps_its_speed = |path| speeds(path).iter().all(|found| *found > speed - 0.6);
        assert!(tied(&result).any(keeps_its_speed), "{x} {speed}: {}", outline(&result));
    }
}

#[test]
fn one_wrong_frame_is_not_amplified_and_erases_nothing() {
    let faults: [fn(&mut Entity); 5] = [
        |it| it.velocity[0] += 4.0,
        |it| it.velocity[0] *= 0.3,
        |it| it.velocity[1] = 3.0,
        |it| *it = displaced(it.clone(), 0.0, if it.velocity[0] == 0.0 { 0.0 } else { 1.0 }),
        |it| (it.kind, it.class) = (Kind::Pedestrian, Class::Pedestrian),
    ];
    for mut random in (0..200).map(Random) {
        let speed = *random.pick(&[0.0, -3.0, 1.0, 1.0]) * random.between(1.0, 1.5);
        let speed = if speed > 0.0 { 10.0 * speed } else { speed };
        let fault = random.pick(&faults);
        let seed = (random.uniform() * 1e6) as u64;
        let [mut clean, mut faulty] = [0, 1].map(|_| street(&mut Random(seed)));
        for frame in 0..25 {
            let right = car(200.0 + speed * f64::from(frame) / 10.0, 0.0, 0.0, speed);
            let given = if frame == 20 { with(right.clone(), fault) } else { right.clone() };
            let [expected, found] =
                [clean.step(right), faulty.step(given.clone())].map(|it| at(likeliest(&it), 5.0));
            assert!(
                distance(expected, found) < 1.0,
                "frame {frame} at {speed} m/s: {found:?}, not {expected:?}"
            );
        }
    }
}

#[test]
fn speed_that_the_positions_do_not_bear_out_is_no_acceleration() {
    for speed in [5.0, 10.0, 20.0] {
        // A tracker's speed catches up with a new track within a second.
        let result = Drive::new(&one_lane(), &[])
            .run(1.0, |time| car(20.0 + speed * time, 0.0, 0.0, speed * (0.2 + 0.8 * time)));
        let highest = speeds(likeliest(&result)).into_iter().take(10).fold(0.0, f64::max);
        assert!(highest < 1.15 * speed, "{highest} at {speed}");
    }
}

#[test]
fn path_of_moving_off_fades_and_ends() {
    let road = map().road(1, straight([0.0, 0.0], [100.0, 0.0])).lanelet(
        2,
        straight([100.0, 0.0], [500.0, 0.0]),
        "light=7",
    );
    let mut drive = Drive::new(&road, &[]);
    let moving_off: Vec<_> = (0..160)
        .map(|_| {
            drive.engine.set_signals(vec![SignalGroup { id: 7, lights: vec![Light::Green] }], None);
            confidence(&drive.step(car(97.0, 0.0, 0.0, 0.0)), |path| end(path)[0] > 100.0)
        })
        .collect();
    assert!(moving_off[10] > 0.4 && moving_off[150] == 0.0, "{moving_off:?}");
    assert!(moving_off.is_sorted_by(|a, b| a >= b));
}

#[test]
fn harder_braking_before_a_junction_shortens_the_first_path_little_by_little() {
    for (x, speed) in [(60.0, 10.0), (75.0, 8.0), (85.0, 6.0)] {
        let reach = |step: u32| {
            let result = Drive::new(&fork(), &[])
                .step(accelerating(-0.005 * f64::from(step), car(x, 0.0, 0.0, speed)));
            (speeds(likeliest(&result))[..10].iter().sum::<f64>() / 2.0, turns(likeliest(&result)))
        };
        let reaches: Vec<_> = (0..700).map(reach).collect();
        let is_smooth = |[a, b]: &[(f64, bool); 2]| a.1 != b.1 || (a.0 - b.0).abs() < 1.0;
        assert_eq!(reaches.array_windows().find(|pair| !is_smooth(pair)), None, "from {x}");
        assert!(reaches[699].0 < 0.5 * reaches[0].0, "from {x}: {:?}", reaches[699]);
    }
}

#[test]
fn car_that_wanders_within_its_lane_keeps_it() {
    for (speed, period) in [(8.0, 6.0), (15.0, 8.0), (25.0, 10.0)] {
        let mut drive = Drive::new(&two_lanes("dashed"), &[]);
        for frame in 0..150 {
            let (time, rate) = (f64::from(frame) / 10.0, 2.0 * PI / period);
            let yaw = (0.45 * rate * (rate * time).cos()).atan2(speed);
            let result = drive.step(car(10.0 + speed * time, 0.45 * (rate * time).sin(), yaw, speed));
            assert_eq!(likeliest(&result).maneuver, Maneuver::LaneFollow, "{speed} m/s at {time}");
        }
    }
}

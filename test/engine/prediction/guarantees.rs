//! The guarantees to planners, over random traffic on whole maps. `Drive` checks on every prediction
//! that the ties are exact and above 0.1, and that no path comes twice.

use std::fmt::Write;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use lane_matcher::*;

use super::bounds::{curvature_at, is_in_a_sharp_bend, never_slows};
use super::random_traffic::*;
use crate::support::command::Folder;
use crate::support::random::Random;
use crate::support::roads::*;
use crate::support::*;

/// A place that tells a branch from its siblings, and the metres from the fork to there.
fn landmark(roads: &Roads, branch: i64) -> (Point, f64) {
    let lanelet = &roads.lanelets[&branch];
    let metres = lanelet.length_2d.min(25.0);
    (along(&lanelet.center, metres), metres)
}

#[test]
fn each_branch_has_a_tied_path_that_is_never_slower() {
    for_all(100, |roads, drive, random| {
        let drivers = traffic(roads, random);
        lead_up_to(&drivers, drive, random);
        random_lights(roads, drive, random);
        let mut cases = 0;
        for (driver, result) in drivers.iter().zip(drive.frame(&entities(&drivers))) {
            let speed = driver.entity.velocity[0].abs();
            if speed == 0.0 {
                continue;
            }
            let steady: Vec<_> =
                tied(&result).filter(|path| never_slows(&points(*path), speed)).map(points).collect();
            assert!(
                !steady.is_empty(),
                "{:?}: {:?}",
                driver.entity,
                tied(&result)
                    .map(|path| format!("{:.1?} {:.1?}", speeds(path), points(path)))
                    .collect::<Vec<_>>()
            );
            if driver.entity.velocity[0] < 0.0 {
                continue;
            }
            let Some((index, room)) = driver.route.next_fork(roads, driver.s) else { continue };
            // A car that is first seen within a junction may have been put on another lane that holds it.
            if !lanelet(&result).is_some_and(|id| driver.route.ids[..=index].contains(&id)) {
                continue;
            }
            for &branch in &roads.lanelets[&driver.route.ids[index]].next {
                let (place, beyond) = landmark(roads, branch);
                if speed * speed < 12.0 * room && room + beyond < 10.0 * speed {
                    cases += 1;
                    assert!(
                        steady.iter().any(|path| distance_to_line(place, path) < 1.9),
                        "{branch} at {place:.1?}: {:.1?}",
                        tied(&result).map(|path| (speeds(path), points(path))).collect::<Vec<_>>()
                    );
                }
            }
        }
        cases
    });
}

#[test]
fn ego_slows_a_guaranteed_path_only_if_it_is_wholly_in_the_lane() {
    for_all(20, |roads, drive, random| {
        let route = roads.route(random);
        let speed = random.between(3.0, 7.0);
        let mut blocking = with(route.car(1, 32.0, 0.0), |ego| ego.kind = Kind::Ego);
        blocking.bounding_box.size = [3.0, 1.8, 1.5];
        let [x, y, z] = blocking.pose.position();
        let yaw = blocking.pose.rpy()[2];
        let results = drive.frame(&[route.car(0, 5.0, speed), blocking.clone()]);
        let lane = &roads.lanelets[&lanelet(&results[1]).unwrap()];
        let half_width = distance_to_line([x, y, z], &lane.left_bound);
        let is_narrow = [half_width, distance_to_line([x, y, z], &lane.right_bound)]
            .iter()
            .all(|half| (1.2..2.4).contains(half));
        let is_straight =
            distance_to_line(along(&route.line, 18.0), &[along(&route.line, 0.0), [x, y, z]]) < 0.3;
        if !is_straight || !is_narrow || route.next_fork(roads, 0.0).is_some_and(|fork| fork.1 < 40.0) {
            return 0;
        }
        let in_lane = results[0].prediction.paths().filter(|path| path.maneuver == Maneuver::LaneFollow);
        assert!(
            in_lane.map(points).all(|path| distance_to_line([x, y, z], &path) > 3.75),
            "{x} {y}: {}",
            outline(&results[0])
        );

        let aside = half_width - 0.4;
        blocking.pose = Pose::new([x - aside * yaw.sin(), y + aside * yaw.cos(), z], [0.0, 0.0, yaw - 0.3]);
        let results = drive.frame(&[route.car(0, 5.0, speed), blocking]);
        assert!(tied(&results[0]).any(|path| never_slows(&points(path), speed)));
        1
    });
}

#[test]
fn what_stands_stands_and_moves_only_for_a_reason() {
    for_all(100, |roads, drive, random| {
        let mut all = entities(&traffic(roads, random));
        let stands = |entity: &Entity| entity.velocity[0] == 0.0;
        random_lights(roads, drive, random);
        for (entity, result) in all.iter().zip(drive.frame(&all)).filter(|(entity, _)| stands(entity)) {
            assert!(
                points(likeliest(&result)).iter().all(|point| *point == entity.pose.position()),
                "{entity:?}"
            );
            assert!(result.prediction.paths().len() <= 2 || entity.class != Class::Car);
        }
        let lines = roads.map.lanelet_ids().flat_map(|id| roads.map.lanelet(id).unwrap().stop_lines());
        let signs: Vec<Vec<_>> = lines
            .filter(|line| line.rule != lanes::StopRule::TrafficLight)
            .map(|line| line.points().collect())
            .collect();
        let is_at_a_sign =
            |entity: &Entity| signs.iter().any(|line| distance_to_line(entity.pose.position(), line) < 9.0);
        all.retain(|entity| stands(entity) && entity.class == Class::Car && !is_at_a_sign(entity));
        drive.engine.set_signals(roads.signals(|| vec![Light::Red]), None);
        for result in drive.frame(&all) {
            assert_eq!(result.prediction.paths().len(), 1, "{:?}: {}", result.matched, outline(&result));
        }
        all.len()
    });
}

#[test]
fn branch_stays_visible_and_the_first_path_agrees_with_the_match() {
    for_all(1000, |roads, drive, random| {
        let route = roads.route(random);
        let speed = random.between(3.0, 5.0);
        let mut recent: Vec<i64> = Vec::new();
        let mut cases = 0;
        for frame in 0..((route.length - 25.0).min(120.0) / speed * 10.0) as u32 {
            let s = 2.0 + speed * f64::from(frame) / 10.0;
            let mut car = route.car(0, s, speed + random.normal(0.2));
            let position = car.pose.position().map(|metres| metres + random.normal(0.1));
            car.pose = Pose::new(position, [0.0, 0.0, car.pose.rpy()[2] + random.normal(0.02)]);
            let result = drive.step(car);
            let passes = |path, place| distance_to_line(place, &points(path)) < 1.5;
            let first = likeliest(&result);

            let matched = result.matched.unwrap().pose;
            let on = &roads.lanelets[&matched.lanelet_id.0];
            let ahead = along(&on.center, matched.s + 12.0 * matched.rpy[2].cos().signum());
            let gets_there = distance(position, end(first)) > 15.0 && distance(position, ahead) > 4.0;
            assert!(
                !gets_there || first.maneuver != Maneuver::LaneFollow || passes(first, ahead),
                "at {s}: {matched:?} {}",
                outline(&result)
            );

            let fork = route
                .next_fork(roads, s)
                .filter(|&(index, room)| room < 5.0 * speed && index + 1 < route.ids.len());
            let Some((index, _)) = fork.filter(|fork| frame > 10 && route.ids[fork.0] == on.id) else {
                recent.clear();
                continue;
            };
            let (place, _) = landmark(roads, route.ids[index + 1]);
            assert!(
                tied(&result).any(|path| passes(path, place)),
                "at {s} on {:?}: {}",
                route.ids,
                outline(&result)
            );
            let miss = |branch: &i64| distance_to_line(landmark(roads, *branch).0, &points(first));
            // A first path that stops before the branches part has taken none.
            recent.extend(
                on.next
                    .iter()
                    .copied()
                    .filter(|it| miss(it) < 1.5)
                    .min_by(|a, b| miss(a).total_cmp(&miss(b))),
            );
            if let [.., before, last, now] = recent[..] {
                assert!(
                    now != before || now == last,
                    "at {s} on {:?}: {recent:?} {}",
                    route.ids,
                    outline(&result)
                );
            }
            cases += 1;
        }
        cases
    });
}

#[test]
fn crossing_ties_at_first_sight_and_no_variant_steps_into_the_road_alone() {
    for_all(50, |roads, drive, random| {
        let lanes = roads.of_subtype("road");
        let is_on_road = |point: Point| {
            lanes.iter().any(|lane| {
                lane.contains(point) && lane.center.iter().any(|knot| (knot[2] - point[2]).abs() < 2.0)
            })
        };
        let enters = |path: PredictedPath| {
            let points = points(path);
            let mut fine = points
                .windows(2)
                .flat_map(|ends| (0..8).map(|step| between(ends[0], ends[1], f64::from(step) / 7.0)));
            fine.any(is_on_road)
        };
        for name in 0..6 {
            let [x, y, z] = random.pick(&lanes).left_bound[0];
            let mut walker = named(&name.to_string(), pedestrian(0.0, 0.0, 0.0, random.between(0.5, 2.0)));
            walker.pose = Pose::new(
                [x + random.normal(4.0), y + random.normal(4.0), z],
                [0.0, 0.0, random.between(-3.1, 3.1)],
            );
            let result = drive.step(walker.clone());
            assert!(
                tied(&result).any(enters) || !result.prediction.paths().any(enters),
                "{}",
                outline(&result)
            );
        }
        let crosswalks = roads.of_subtype("crosswalk");
        if crosswalks.is_empty() {
            return 0;
        }
        let center = &random.pick(&crosswalks).center;
        let far_end = center[center.len() - 1];
        let mut walker = pedestrian(0.0, 0.0, 0.0, 1.2);
        walker.pose = Pose::new(
            along(center, 0.5),
            [0.0, 0.0, heading(center[0], far_end) + random.between(-0.6, 0.6)],
        );
        let result = drive.step(walker);
        assert_eq!(likeliest(&result).maneuver == Maneuver::Crosswalk, tied(&result).count() == 1);
        assert!(tied(&result).any(|path| distance_to_line(far_end, &points(path)) < 1.0));
        assert!(
            result
                .prediction
                .paths()
                .skip(tied(&result).count())
                .all(|path| path.maneuver != Maneuver::Crosswalk)
        );
        3
    });
}

#[test]
fn variants_keep_to_what_a_vehicle_can_do() {
    for_all(500, |roads, drive, random| {
        let drivers = traffic(roads, random);
        lead_up_to(&drivers, drive, random);
        random_lights(roads, drive, random);
        let mut cases = 0;
        for (driver, result) in drivers.iter().zip(drive.frame(&entities(&drivers))) {
            for path in result.prediction.paths().skip(tied(&result).count()) {
                let speeds = speeds(path);
                // Chords are shorter than arcs, which adds to what is measured here.
                let is_drivable =
                    |step: usize| (-9.5..5.0).contains(&(2.0 * (speeds[step] - speeds[step - 1])));
                assert!(
                    (if speeds[0] > 13.0 { 2 } else { 1 }..speeds.len())
                        .all(|step| is_drivable(step) || is_in_a_sharp_bend(&points(path), step)),
                    "{:?}: {speeds:?}",
                    driver.entity
                );
                // At first it may be too fast for a curve through no fault of the prediction.
                // Whole seconds are judged, as a path follows a kink in the map's line as it is drawn.
                let seconds: Vec<_> = points(path).into_iter().step_by(2).collect();
                let lateral =
                    (2.max(speeds[0] as usize / 6) + 1..seconds.len().saturating_sub(1)).map(|second| {
                        speeds[2 * second - 1] * speeds[2 * second] * curvature_at(&seconds, second)
                    });
                let lateral = lateral.fold(0.0, f64::max);
                assert!(
                    lateral < 9.81 || path.maneuver != Maneuver::LaneFollow,
                    "{lateral} m/s2 at {speeds:.1?}: {:.1?}",
                    points(path)
                );
                cases += 1;
            }
        }
        cases
    });
}

/// Whether the paths that planners need not all read, and that stay in the lane, end short of a place.
fn variants_end_before(result: &EntityResult, place: Point, clearance: f64) -> bool {
    let variants = result.prediction.paths().skip(tied(result).count());
    variants
        .filter(|path| path.maneuver == Maneuver::LaneFollow)
        .all(|path| distance_to_line(place, &points(path)) > clearance)
}

#[test]
fn variants_keep_to_the_leader() {
    for_all(30, |roads, drive, random| {
        let route = roads.route(random);
        let leader = route.car(1, 32.0, 0.0);
        let place = leader.pose.position();
        let results = drive.frame(&[route.car(0, 5.0, random.between(3.0, 7.0)), leader]);
        let stops = distance(end(likeliest(&results[0])), place) < 16.0
            && speeds(likeliest(&results[0])).last() < Some(&0.5);
        if !stops || route.next_fork(roads, 0.0).is_some_and(|fork| fork.1 < 40.0) {
            return 0;
        }
        assert!(variants_end_before(&results[0], place, 4.0), "{place:?}: {}", outline(&results[0]));
        1
    });
}

#[test]
fn variants_keep_to_a_red_light() {
    for_all(30, |roads, drive, random| {
        let mut cases = 0;
        for name in 0..10 {
            let route = roads.route(random);
            let mut entry = 0.0;
            let line = route.ids.iter().find_map(|id| {
                let lanelet = roads.map.lanelet(LaneletId(*id)).unwrap();
                let light =
                    lanelet.stop_lines().iter().find(|line| line.rule == lanes::StopRule::TrafficLight);
                let line = light.map(|light| entry + light.s);
                entry += lanelet.length();
                line
            });
            let Some(line) = line.filter(|line| *line > 27.0) else { continue };
            if route.next_fork(roads, line - 25.0).is_some_and(|fork| fork.1 < 24.0) {
                continue;
            }
            drive.engine.set_signals(roads.signals(|| vec![Light::Red]), None);
            let result = drive.step(route.car(name, line - 25.0, random.between(3.0, 7.0)));
            let place = along(&route.line, line);
            assert!(variants_end_before(&result, place, 1.5), "{place:?}: {}", outline(&result));
            cases += 1;
        }
        cases
    });
}

#[test]
fn small_change_of_a_steady_cars_state_seldom_moves_its_first_path_far() {
    let [jumps, all] = [0, 0].map(AtomicUsize::new);
    for_all(1000, |roads, drive, random| {
        for name in 0..30 {
            let route = roads.route(random);
            let s = random.between(2.0, route.length - 20.0);
            let speed = random.between(1.5, 13.0);
            let [before, after] = [0, 1].map(|nudge| {
                let change = 0.01 * nudge as f64;
                let result = drive.step(route.car(2 * name + nudge, s + change, speed + change));
                let path = points(likeliest(&result));
                path[path.len().min(11) - 1]
            });
            jumps.fetch_add(usize::from(distance(before, after) > 1.0), Relaxed);
        }
        all.fetch_add(30, Relaxed);
        30
    });
    assert!(100 * jumps.load(Relaxed) <= all.load(Relaxed), "{jumps:?} of {all:?}");
}

#[test]
fn lamps_stop_and_release_only_those_that_they_speak_to() {
    let mut maps_with_stops = 0;
    let mut maps_with_some_released = [0; 3];
    for roads in MAPS.iter().filter(|roads| roads.file.exists()) {
        let mut tracks = String::from("t,id,x,y,z,yaw,vx,vy\n");
        for (time, seed) in (0..4).map(|seed| (10 * seed, seed)) {
            for Driver { entity, .. } in traffic(roads, &mut Random(seed)) {
                let [x, y, z] = entity.pose.position();
                let yaw = entity.pose.rpy()[2];
                let [vx, vy] = [yaw.cos(), yaw.sin()].map(|share| share * entity.velocity[0].max(2.0));
                writeln!(tracks, "{time},{},{x},{y},{z},{yaw},{vx},{vy}", entity.name).unwrap();
            }
        }
        let predict = |lamps: &[&str]| {
            let mut signals = String::from("t,group_id,color,shape,status,confidence\n");
            for group in roads.signals(Vec::new) {
                lamps.iter().for_each(|lamp| writeln!(signals, "0,{},{lamp}", group.id).unwrap());
            }
            let arguments =
                ["predict", "--map", roads.file.to_str().unwrap(), "tracks.csv", "--signals", "signals.csv"];
            Folder::new().write("tracks.csv", &tracks).write("signals.csv", signals).run(&arguments).ok()
        };
        let dark = predict(&[]);
        let red = predict(&["red,circle,,"]);
        maps_with_stops += usize::from(red != dark);
        for lamp in ["amber,circle,flashing,1", "red,circle,solid_off,1", "red,circle,solid_on,0"] {
            assert!(predict(&[lamp]) == dark, "{lamp}");
        }
        assert!(predict(&["red,circle,,", "green,down_arrow,,"]) == red);
        let arrows = ["red,circle,,", "green,left_arrow,,", "green,up_arrow,,", "green,right_arrow,,"];
        let green = predict(&["green,circle,,"]);
        assert!(predict(&arrows) == green);
        for (arrow, count) in arrows[1..].iter().zip(&mut maps_with_some_released) {
            let released = predict(&[arrows[0], arrow]);
            *count += usize::from(released != red && released != green);
        }
    }
    assert!(maps_with_stops > 0);
    assert!(maps_with_some_released.iter().all(|&count| count > 0), "{maps_with_some_released:?}");
}

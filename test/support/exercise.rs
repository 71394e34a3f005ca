//! Uses a map in every way, for the mutation test and the fuzzers.

use lane_matcher::*;

/// Panics if a pose on the map gives a result that is not finite.
pub fn exercise(map: LaneletMap) {
    let parameters = Parameters::default();
    let matcher = Matcher::new(&map, &parameters);
    let ids: Vec<_> = map.lanelet_ids().take(40).collect();
    let mut options = DistanceOptions::default();
    (options.allow_lane_change, options.include_adjacent_lanelet, options.include_opposite_direction) =
        (true, true, true);
    let mut entities = Vec::new();
    for (index, id) in ids.iter().enumerate() {
        let pose = LaneletPose::new(id.0, (index % 3) as f64 * 4.0, 0.2);
        if let Ok(distance) = matcher.distance(&pose, &LaneletPose::new(ids[0].0, 0.0, 0.0), options) {
            assert!(distance.longitudinal.is_finite());
        }
        ask_each_query(&matcher, &pose, ids[0]);
        for (kind, speed) in [(Kind::Vehicle, 9.0), (Kind::Vehicle, -3.0), (Kind::Pedestrian, 1.0)] {
            let Ok(pose) = matcher.to_map_pose(&pose, Slope::Follow) else { continue };
            let mut entity = Entity::new(entities.len().to_string(), kind, pose);
            (entity.velocity, entity.bounding_box.size) = ([speed, 0.0], [4.0, 1.8, 1.5]);
            entities.push(entity);
        }
    }
    let mut engine = Engine::new(parameters);
    engine.set_map(map);
    for time in [0.0, 0.5] {
        for result in engine.process(&Frame::new(time, entities.clone())).unwrap() {
            assert!(!result.matched.is_ok_and(|found| {
                !(found.pose.s + found.pose.offset + found.pose.rpy.iter().sum::<f64>()).is_finite()
            }));
            for path in result.prediction.paths() {
                assert!((0.0..=1.0).contains(&path.confidence) && path.poses.len() >= 2);
                assert!(
                    path.poses
                        .iter()
                        .all(|pose| (pose.position().iter().sum::<f64>() + pose.yaw()).is_finite())
                );
            }
        }
    }
}

fn ask_each_query(matcher: &Matcher, pose: &LaneletPose, other: LaneletId) {
    let body = BoundingBox { center: [1.0, 0.0, 0.0], size: [4.0, 1.8, 1.5] };
    let route = matcher.route(pose.lanelet_id, other, true).map_or(Vec::new(), |route| route.lanelets);
    let mut numbers = Vec::new();
    for (metres, shift) in [(30.0, 0), (-30.0, 1), (3.0, -1)] {
        numbers.push(matcher.along(pose, metres, &route, shift).ok().map(|moved| moved.pose.s));
    }
    numbers.push(matcher.relations(pose.lanelet_id, 100.0).ok().and_then(|relations| relations.speed_limit));
    if let Ok(ahead) = matcher.ahead(pose, 100.0, &route, &[other]) {
        numbers.extend([ahead.stop_line, ahead.traffic_light_stop_line, ahead.crosswalk, ahead.yield_stop]);
    }
    let place = matcher.to_map_pose(pose, Slope::Ignore).ok();
    let margins = place.and_then(|place| matcher.bounds(&place, &body, &route).ok());
    numbers.push(margins.map(|margins| margins.left + margins.right));
    let [from, to] =
        [*pose, LaneletPose::on(other, 0.0, 0.0)].map(|pose| queries::Mover::new(pose, body, 5.0));
    if let Ok(gap) = matcher.gap(&from, &to, true) {
        numbers.extend([gap.gap_longitudinal, gap.gap_lateral, gap.gap_distance]);
    }
    assert!(numbers.iter().flatten().all(|number| number.is_finite()), "{numbers:?}");
}

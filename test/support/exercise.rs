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

pub mod builder;
pub mod city_traffic;
pub mod command;
pub mod exercise;
pub mod mutation;
pub mod random;
pub mod roads;
pub mod shared;

use builder::{MapBuilder, arc, map, straight};
use lane_matcher::*;

pub type Settings<'a> = &'a [(&'a str, &'a str)];

pub const SIMULATOR: (&str, &str) = ("matching.profile", "simulator");
pub const CONSTANT: (&str, &str) = ("speed_model", "constant");

/// The defaults with these changes.
pub fn parameters(changes: Settings) -> Parameters {
    let mut parameters = Parameters::default();
    for (name, value) in changes {
        parameters.set(name, value).unwrap();
    }
    parameters
}

pub fn angle_between(a: f64, b: f64) -> f64 {
    (a - b).sin().atan2((a - b).cos()).abs()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

pub fn car(x: f64, y: f64, yaw: f64, speed: f64) -> Entity {
    let mut car = Entity::new("car", Kind::Vehicle, Pose::planar(x, y, yaw));
    (car.class, car.velocity, car.bounding_box.size) = (Class::Car, [speed, 0.0], [4.5, 1.8, 1.5]);
    car
}

pub fn pedestrian(x: f64, y: f64, yaw: f64, speed: f64) -> Entity {
    let mut pedestrian = Entity::new("pedestrian", Kind::Pedestrian, Pose::planar(x, y, yaw));
    (pedestrian.class, pedestrian.velocity, pedestrian.bounding_box.size) =
        (Class::Pedestrian, [speed, 0.0], [0.6, 0.6, 1.7]);
    pedestrian
}

/// The entity after a change.
pub fn with(mut entity: Entity, change: impl FnOnce(&mut Entity)) -> Entity {
    change(&mut entity);
    entity
}

pub fn named(name: &str, entity: Entity) -> Entity {
    with(entity, |entity| entity.name.0 = name.into())
}

/// Lanelet 1 along the x axis from 0 to 500 m.
pub fn one_lane() -> MapBuilder {
    map().road(1, straight([0.0, 0.0], [500.0, 0.0]))
}

/// Lanelet 1 as above, and 2 on its left.
pub fn two_lanes(marking: &'static str) -> MapBuilder {
    map()
        .marking(marking)
        .road(1, straight([0.0, 0.0], [500.0, 0.0]))
        .road(2, straight([0.0, 3.5], [500.0, 3.5]))
}

/// Lanelet 1 ends at x = 100. There 2 turns left with a radius of 10 m into 4, and 3 goes straight on.
pub fn fork() -> MapBuilder {
    let turn = arc([100.0, 0.0], 0.0, 10.0, std::f64::consts::FRAC_PI_2);
    let approach = map().road(1, straight([0.0, 0.0], [100.0, 0.0]));
    approach
        .road(2, turn)
        .road(3, straight([100.0, 0.0], [500.0, 0.0]))
        .road(4, straight([110.0, 10.0], [110.0, 400.0]))
}

/// An engine that is given a frame every tenth of a second, and whose every prediction is checked
/// against what planners rely on.
pub struct Drive {
    pub engine: Engine,
    pub time: f64,
    pub delay: f64,
}

impl Drive {
    pub fn new(map: &MapBuilder, settings: Settings) -> Self {
        Self::on(map.build(), parameters(settings))
    }

    pub fn on(map: impl Into<std::sync::Arc<LaneletMap>>, parameters: Parameters) -> Self {
        let mut engine = Engine::new(parameters);
        engine.set_map(map);
        Self { engine, time: 0.0, delay: 0.0 }
    }

    pub fn frame(&mut self, entities: &[Entity]) -> Vec<EntityResult> {
        let mut frame = Frame::new(self.time, entities.to_vec());
        frame.delay = self.delay;
        self.time += 0.1;
        let results = self.engine.process(&frame).unwrap().to_vec();
        entities.iter().zip(&results).for_each(|(entity, result)| check_prediction(entity, result));
        results
    }

    pub fn step(&mut self, entity: Entity) -> EntityResult {
        self.frame(&[entity]).remove(0)
    }

    /// The last result of an entity that is given as a function of the seconds since now.
    pub fn run(&mut self, seconds: f64, entity: impl Fn(f64) -> Entity) -> EntityResult {
        (0..=(seconds * 10.0).round() as u32)
            .map(|step| self.step(entity(f64::from(step) / 10.0)))
            .last()
            .unwrap()
    }
}

pub fn check_prediction(entity: &Entity, result: &EntityResult) {
    let paths: Vec<_> = result.prediction.paths().collect();
    let bad = [Reason::NotFinite, Reason::OutOfRange, Reason::NegativeSize, Reason::RepeatedName];
    if paths.is_empty()
        && (entity.kind == Kind::Ego || result.matched.is_err_and(|reason| bad.contains(&reason)))
    {
        return;
    }
    assert_near(paths.iter().map(|path| path.confidence).sum(), 1.0, 1e-9);
    assert!(
        paths.is_sorted_by(|a, b| a.confidence >= b.confidence)
            && paths.iter().all(|path| path.confidence >= 0.0)
    );
    assert_near(paths.iter().map(|path| path.probability).sum(), 1.0, 1e-9);
    // Planners read the confidence as an `f32`.
    let top = paths[0].confidence;
    assert!(top as f32 > 0.1, "{paths:?}");
    assert!(paths.iter().all(|path| path.confidence == top || path.confidence < 0.99 * top), "{paths:?}");
    for (index, &path) in paths.iter().enumerate() {
        assert!(
            path.probability > 0.0 && !paths[..index].iter().any(|&earlier| is_twin(earlier, path)),
            "{paths:?}"
        );
        assert!(path.poses.len() >= 2, "{path:?}");
        assert!(
            path.poses.iter().all(|pose| (pose.position().iter().sum::<f64>() + pose.yaw()).is_finite()),
            "{entity:?}: {path:?}"
        );
        let from_pose = entity.bounding_box.center == [0.0; 3] && !matches!(entity.motion, Motion::Lane(_));
        assert!(!from_pose || path.poses[0].position() == entity.pose.position());
    }
}

fn is_twin(first: PredictedPath, second: PredictedPath) -> bool {
    let at = |path: PredictedPath, step: usize| path.poses[step.min(path.poses.len() - 1)].position();
    (0..first.poses.len().max(second.poses.len()))
        .all(|step| roads::distance(at(first, step), at(second, step)) < 0.1)
}

/// The paths that the lane change and run-out modules read.
pub fn tied(result: &EntityResult) -> impl Iterator<Item = PredictedPath<'_>> {
    result.prediction.paths().filter(|path| path.confidence == likeliest(result).confidence)
}

pub fn cyclist(x: f64, y: f64, yaw: f64, speed: f64) -> Entity {
    with(named("cyclist", car(x, y, yaw, speed)), |rider| {
        rider.class = Class::Bicycle;
        rider.bounding_box.size = [1.8, 0.6, 1.7];
    })
}

pub fn ego(x: f64, y: f64, yaw: f64, speed: f64) -> Entity {
    with(named("ego", car(x, y, yaw, speed)), |ego| ego.kind = Kind::Ego)
}

pub fn lanelet(result: &EntityResult) -> Option<i64> {
    result.matched.ok().map(|found| found.pose.lanelet_id.0)
}

pub fn likeliest(result: &EntityResult) -> PredictedPath<'_> {
    result.prediction.paths().next().unwrap()
}

/// The position after `seconds`, with the default time step.
pub fn at(path: PredictedPath, seconds: f64) -> [f64; 3] {
    path.poses[(seconds * 2.0) as usize].position()
}

pub fn end(path: PredictedPath) -> [f64; 3] {
    path.poses.last().unwrap().position()
}

pub fn speeds(path: PredictedPath) -> Vec<f64> {
    path.speeds().collect()
}

pub fn least_speed(path: PredictedPath) -> f64 {
    speeds(path).into_iter().fold(f64::INFINITY, f64::min)
}

pub fn accelerating(rate: f64, entity: Entity) -> Entity {
    with(entity, |entity| entity.acceleration = Some(rate))
}

/// The summed confidence of the paths that pass the test.
pub fn confidence(result: &EntityResult, test: impl Fn(PredictedPath) -> bool) -> f64 {
    result.prediction.paths().filter(|path| test(*path)).map(|path| path.confidence).sum()
}

pub fn confidence_of(result: &EntityResult, maneuver: Maneuver) -> f64 {
    confidence(result, |path| path.maneuver == maneuver)
}

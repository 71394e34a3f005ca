//! A tiny traffic simulator. Three cars drive along a route, one behind another, and stop at a red
//! light until it turns green. The engine matches them as it would any traffic.
//!
//! Run it with `cargo run --no-default-features --example simulator`.

use std::error::Error;

use lane_matcher::queries::Mover;
use lane_matcher::{
    BoundingBox, Engine, Entity, Frame, Kind, LaneError, LaneletId, LaneletMap, LaneletPose, Matcher,
    Parameters, Slope,
};

/// In seconds.
const TIME_STEP: f64 = 0.1;
const GREEN_FROM: f64 = 15.0;

/// How hard the cars speed up and brake, in m/s2, and how many metres they keep free ahead.
const ACCELERATION: f64 = 2.0;
const CLEARANCE: f64 = 2.0;

const BODY: BoundingBox = BoundingBox { center: [0.0; 3], size: [4.5, 1.8, 1.5] };

fn main() -> Result<(), Box<dyn Error>> {
    let mut engine = Engine::new(Parameters::default());
    engine.set_map(LaneletMap::load(concat!(env!("CARGO_MANIFEST_DIR"), "/test/town/town.osm"), None)?);
    let route = engine.matcher().ok_or("no map")?.route(LaneletId(101), LaneletId(203), false)?.lanelets;
    let mut cars = [30.0, 18.0, 6.0].map(|s| Mover::new(LaneletPose::on(route[0], s, 0.0), BODY, 0.0));

    for step in 0..=240 {
        let time = f64::from(step) * TIME_STEP;
        let matcher = engine.matcher().ok_or("no map")?;
        let mut entities = Vec::new();
        for number in 0..cars.len() {
            let leader = number.checked_sub(1).map(|before| cars[before]);
            let car = &mut cars[number];
            car.speed = next_speed(&matcher, car, leader, &route, time < GREEN_FROM)?;
            car.pose = *matcher.along(&car.pose, car.speed * TIME_STEP, &route, 0)?.pose;

            let pose = matcher.to_map_pose(&car.pose, Slope::Follow)?;
            let mut entity = Entity::new(format!("car {number}"), Kind::Vehicle, pose);
            entity.velocity = [car.speed, 0.0];
            entity.bounding_box = BODY;
            entities.push(entity);
        }
        let frame = Frame::new(time, entities);
        for (car, result) in frame.entities.iter().zip(engine.match_frame(&frame)?) {
            let pose = result.matched?.pose;
            if step % 70 == 0 {
                let [speed, _] = car.velocity;
                println!(
                    "{time:2.0} s: {} is {:4.1} m into lanelet {} at {speed:4.1} m/s",
                    car.name, pose.s, pose.lanelet_id
                );
            }
        }
    }
    Ok(())
}

/// The highest speed that keeps the limit, and from which the car can stop behind its leader and at a red light.
fn next_speed(
    matcher: &Matcher,
    car: &Mover,
    leader: Option<Mover>,
    route: &[LaneletId],
    is_red: bool,
) -> Result<f64, LaneError> {
    let ahead = matcher.ahead(&car.pose, 50.0, route, &[])?;
    let mut free = f64::INFINITY;
    if is_red && let Some(line) = ahead.traffic_light_stop_line {
        free = line - BODY.size[0] / 2.0;
    }
    if let Some(leader) = leader
        && let Some(gap) = matcher.gap(car, &leader, false)?.gap_longitudinal
    {
        free = free.min(gap);
    }
    let stoppable = (2.0 * ACCELERATION * (free - CLEARANCE).max(0.0)).sqrt();
    Ok(stoppable.min(ahead.speed_limit.unwrap_or(10.0)).min(car.speed + ACCELERATION * TIME_STEP))
}

//! A tiny traffic simulator: it spawns a few entities, moves them, and matches them.
//!
//! Run it with `cargo run --no-default-features --example simulator`.

use std::error::Error;

use lane_matcher::{
    Engine, Entity, Frame, Kind, LaneletId, LaneletMap, LaneletPose, Parameters, Pose, Slope,
};

const TIME_STEP: f64 = 0.1;

fn main() -> Result<(), Box<dyn Error>> {
    let mut engine = Engine::new(Parameters::default());
    engine.set_map(LaneletMap::load(concat!(env!("CARGO_MANIFEST_DIR"), "/test/town/town.osm"), None)?);
    let map = engine.map().ok_or("no map")?.clone();

    let street = map.lanelet(LaneletId(101)).ok_or("no such lanelet")?;
    let speed = street.speed_limit().unwrap_or(10.0);
    let mut places = [0.1, 0.5].map(|fraction| LaneletPose::on(street.id(), fraction * street.length(), 0.0));

    for step in 0..50 {
        let matcher = engine.matcher().ok_or("no map")?;
        let mut entities = Vec::new();
        for (number, place) in places.iter_mut().enumerate() {
            place.s += speed * TIME_STEP;
            *place = *matcher.canonicalize(place, &[])?;
            // A simulator keeps its poses as positions and quaternions.
            let pose = matcher.to_map_pose(place, Slope::Follow)?;
            let pose = Pose::from_quaternion(pose.position(), pose.quaternion()).ok_or("bad quaternion")?;
            let mut car = Entity::new(format!("car {number}"), Kind::Vehicle, pose);
            car.velocity = [speed, 0.0];
            entities.push(car);
        }
        let frame = Frame::new(f64::from(step) * TIME_STEP, entities);
        for (car, result) in frame.entities.iter().zip(engine.match_frame(&frame)?) {
            let pose = result.matched?.pose;
            if step % 10 == 0 {
                println!(
                    "{:.0} s: {} is {:.1} m into lanelet {}",
                    frame.time, car.name, pose.s, pose.lanelet_id
                );
            }
        }
    }
    Ok(())
}

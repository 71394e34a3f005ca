//! Fits the parameters of car following to recorded scenes, leaving each scene out in turn.
//!
//! Usage: cargo run --release --example cross_validate SCENE_FOLDER...
//!
//! Each figure is the most confident path's final error for moving vehicles, as a ratio to constant
//! velocity: at 3 s and 5 s as recorded, then at 3 s and 5 s with noise of 0.1 m and 0.2 m/s.

#[allow(dead_code)]
#[path = "../support/random.rs"]
mod random;

use std::collections::HashMap;
use std::error::Error;
use std::path::Path;
use std::sync::Arc;

use lane_matcher::{Altitude, Engine, Entity, Frame, Kind, LaneletMap, Parameters, Pose};
use random::Random;
use rayon::prelude::*;

/// What is fitted, each with a textbook value to start from.
const FITTED: [(&str, f64); 6] = [
    ("traffic.response_time", 1.5),
    ("traffic.gap_closing_time", 10.0),
    ("traffic.time_gap", 1.2),
    ("traffic.attention_gap", 3.0),
    ("traffic.trend_time", 2.0),
    ("acceleration_exponential_half_life", 2.5),
];

#[derive(serde::Deserialize)]
struct Row {
    t: f64,
    id: String,
    class: String,
    x: f64,
    y: f64,
    yaw: f64,
    vx: f64,
    vy: f64,
    length: f64,
    width: f64,
}

struct Scene {
    map: Arc<LaneletMap>,
    /// As recorded, and with noise.
    frames: [Vec<Frame>; 2],
    /// The recorded position and speed, by name and tenth of a second.
    truth: HashMap<(String, i64), [f64; 3]>,
}

/// Summed errors of the model and of constant velocity, for each of the four figures.
type Errors = [[f64; 2]; 4];

fn tick(time: f64) -> i64 {
    (time * 10.0).round() as i64
}

impl Scene {
    fn load(folder: &Path) -> Result<Self, Box<dyn Error>> {
        let mut rows: Vec<Row> =
            csv::Reader::from_path(folder.join("tracks.csv"))?.deserialize().collect::<Result<_, _>>()?;
        rows.retain(|row| row.class != "pedestrian");
        let mut random = Random(1);
        let frames = [0.0, 1.0].map(|noise| {
            let mut entity = |row: &Row| {
                let [x, y, vx, vy] = [(row.x, 0.1), (row.y, 0.1), (row.vx, 0.2), (row.vy, 0.2)]
                    .map(|(value, sigma)| value + random.normal(sigma * noise));
                let (mut entity, (sin, cos)) =
                    (Entity::new(&row.id, Kind::Vehicle, Pose::planar(x, y, row.yaw)), row.yaw.sin_cos());
                (entity.velocity, entity.altitude) =
                    ([cos * vx + sin * vy, cos * vy - sin * vx], Altitude::Unknown);
                entity.bounding_box.size = [row.length, row.width, 0.0];
                entity
            };
            rows.chunk_by(|a, b| a.t == b.t)
                .map(|rows| Frame::new(rows[0].t, rows.iter().map(&mut entity).collect()))
                .collect()
        });
        let truth = rows
            .iter()
            .map(|row| ((row.id.clone(), tick(row.t)), [row.x, row.y, row.vx.hypot(row.vy)]))
            .collect();
        Ok(Self { map: LaneletMap::load(folder.join("map.osm"), None)?.into(), frames, truth })
    }

    fn errors(&self, parameters: &Parameters) -> Errors {
        let mut errors = Errors::default();
        for (noisy, frames) in self.frames.iter().enumerate() {
            let mut engine = Engine::new(parameters.clone());
            engine.set_map(self.map.clone());
            for frame in frames {
                let results = engine.process(frame).expect("recorded frames are valid");
                for (entity, result) in
                    frame.entities.iter().zip(results).filter(|_| tick(frame.time) % 10 == 0)
                {
                    let truth = |seconds: i64| {
                        self.truth.get(&(entity.name.0.clone(), tick(frame.time) + 10 * seconds))
                    };
                    let Some(path) = result
                        .prediction
                        .paths()
                        .next()
                        .filter(|_| truth(-1).is_some() && truth(0).is_some_and(|now| now[2] > 1.0))
                    else {
                        continue;
                    };
                    let ([x, y, _], (sin, cos), [forward, left]) =
                        (entity.pose.position(), entity.pose.rpy()[2].sin_cos(), entity.velocity);
                    for (horizon, seconds) in [3, 5].into_iter().enumerate() {
                        let Some(end) = truth(seconds) else { continue };
                        let [path_x, path_y, _] = path.poses[2 * seconds as usize].position();
                        let coasted = [
                            x + (cos * forward - sin * left) * seconds as f64,
                            y + (sin * forward + cos * left) * seconds as f64,
                        ];
                        for (sum, [x, y]) in
                            errors[2 * noisy + horizon].iter_mut().zip([[path_x, path_y], coasted])
                        {
                            *sum += (x - end[0]).hypot(y - end[1]);
                        }
                    }
                }
            }
        }
        errors
    }
}

fn parameters(values: &[f64]) -> Option<Parameters> {
    let mut parameters = Parameters::default();
    let fitted = FITTED.iter().map(|(name, _)| *name).zip(values.iter().copied());
    for (name, value) in fitted.chain([("prediction_time_horizon", 5.0)]) {
        parameters.set(name, &value.to_string()).ok()?;
    }
    Some(parameters)
}

fn errors(scenes: &[&Scene], values: &[f64]) -> Vec<Errors> {
    parameters(values)
        .map_or(Vec::new(), |parameters| scenes.par_iter().map(|scene| scene.errors(&parameters)).collect())
}

fn ratios(errors: &[Errors]) -> [f64; 4] {
    std::array::from_fn(|figure| {
        let sum = |of: usize| errors.iter().map(|errors| errors[figure][of]).sum::<f64>();
        sum(0) / sum(1)
    })
}

/// Coordinate descent with shrinking steps. A step must gain enough to be more than chance.
fn fit(scenes: &[&Scene]) -> [f64; FITTED.len()] {
    let loss = |values: &[f64]| ratios(&errors(scenes, values)).iter().sum::<f64>();
    let mut values = FITTED.map(|(_, start)| start);
    let mut least = loss(&values);
    for factor in [2.0, 2.0, 1.5, 1.25] {
        for (index, step) in (0..values.len()).flat_map(|index| [(index, factor), (index, 1.0 / factor)]) {
            let mut tried = values;
            tried[index] *= step;
            let found = loss(&tried);
            if found < least - 0.004 {
                (values, least) = (tried, found);
            }
        }
    }
    values
}

fn main() -> Result<(), Box<dyn Error>> {
    let folders: Vec<String> = std::env::args().skip(1).collect();
    let scenes: Vec<Scene> =
        folders.iter().map(|folder| Scene::load(Path::new(folder))).collect::<Result<_, _>>()?;
    let all: Vec<&Scene> = scenes.iter().collect();
    println!("fitted: {}", FITTED.map(|(name, _)| name).join(", "));
    println!("defaults: {:.3?}", ratios(&errors(&all, &[])));
    let values = fit(&all);
    println!("fitted to all: {values:.2?} gives {:.3?}", ratios(&errors(&all, &values)));
    let mut held_out = Vec::new();
    for (index, folder) in folders.iter().enumerate() {
        let values = fit(&[&all[..index], &all[index + 1..]].concat());
        held_out.extend(errors(&[all[index]], &values));
        println!("without {folder}: {values:.2?} gives {:.3?} on it", ratios(&held_out[index..]));
    }
    println!("pooled, each scene by the fit that left it out: {:.3?}", ratios(&held_out));
    Ok(())
}

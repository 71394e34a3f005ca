//! The measurements that `scripts/bench` takes of the engine. Each prints its figures on one line.

#[allow(dead_code)]
#[path = "../support/builder.rs"]
mod builder;
#[path = "../support/city_traffic.rs"]
mod city_traffic;
mod memory;
mod queries;

use std::collections::{BTreeMap, HashMap};
use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

use lane_matcher::*;

type Row = HashMap<String, String>;

fn rows(file: &str) -> Vec<Row> {
    csv::Reader::from_path(file).unwrap().deserialize().map(Result::unwrap).collect()
}

fn entity(row: &Row, size: [&str; 2]) -> Entity {
    let number = |column: &str| row.get(column).map_or(0.0, |text| text.parse().unwrap());
    let kind = if number("include_crosswalk") == 1.0 { Kind::Pedestrian } else { Kind::Vehicle };
    let pose = Pose::new(["x", "y", "z"].map(number), ["roll", "pitch", "yaw"].map(number));
    let mut entity = Entity::new(row.get("id").cloned().unwrap_or_default(), kind, pose);
    entity.bounding_box = BoundingBox {
        center: [number("bbox_center_x"), number("bbox_center_y"), 0.0],
        size: [number(size[0]), number(size[1]), 0.0],
    };
    entity
}

fn load(file: &str) -> Arc<LaneletMap> {
    LaneletMap::load(file, None).unwrap().into()
}

fn engine(map: &Arc<LaneletMap>, threads: &str) -> Engine {
    let mut parameters = Parameters::default();
    parameters.set("threads", threads).unwrap();
    let mut engine = Engine::new(parameters);
    engine.set_map(map.clone());
    engine
}

/// The seconds that the fastest of several runs takes.
fn best(runs: usize, mut work: impl FnMut()) -> f64 {
    let timed = (0..runs).map(|_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    });
    timed.fold(f64::INFINITY, f64::min)
}

fn peak_megabytes() -> f64 {
    memory::megabytes("self", "VmHWM")
}

/// Seconds per match of the rows of a `match.csv`.
fn stateless(map: &str, table: &str, profile: &str, passes: usize) -> Vec<f64> {
    let (map, mut parameters) = (load(map), Parameters::default());
    parameters.set("matching.profile", profile).unwrap();
    let queries: Vec<(_, f64)> = rows(table)
        .iter()
        .map(|row| (entity(row, ["bbox_length", "bbox_width"]), row["matching_distance"].parse().unwrap()))
        .collect();
    let matcher = Matcher::new(&map, &parameters);
    let seconds = best(passes, || {
        queries.iter().for_each(|(entity, half_bar)| {
            _ = black_box(matcher.locate_with_bar(entity, Cascade::Spawn, *half_bar))
        })
    });
    vec![seconds / queries.len() as f64]
}

/// Matches drives that all start at once, with or without memory; gives the number of matches a pass.
fn drives(map: &str, tracks: &str, has_memory: bool, passes: usize) -> Vec<f64> {
    let (map, parameters, mut frames, mut ages) =
        (load(map), Parameters::default(), BTreeMap::new(), HashMap::new());
    for row in rows(tracks) {
        let age: &mut u32 = ages.entry(row["id"].clone()).or_default();
        frames
            .entry(*age)
            .or_insert_with(|| Frame::new(f64::from(*age) * 0.1, Vec::new()))
            .entities
            .push(entity(&row, ["length", "width"]));
        *age += 1;
    }
    let (matcher, mut engine) = (Matcher::new(&map, &parameters), engine(&map, "1"));
    for frame in (0..passes).flat_map(|_| frames.values()) {
        if has_memory {
            black_box(engine.match_frame(frame).unwrap());
        } else {
            frame
                .entities
                .iter()
                .for_each(|entity| _ = black_box(matcher.locate(entity, Cascade::Route(&[]))));
        }
    }
    vec![ages.values().sum::<u32>().into()]
}

fn read_frames(tracks: &str, max_rows: usize) -> Vec<Frame> {
    let classes = [
        ("truck", Class::Truck),
        ("bus", Class::Bus),
        ("motorcycle", Class::Motorcycle),
        ("bicycle", Class::Bicycle),
        ("pedestrian", Class::Pedestrian),
    ];
    let mut frames: Vec<Frame> = Vec::new();
    for row in rows(tracks).iter().take(max_rows) {
        let [time, yaw, vx, vy] = ["t", "yaw", "vx", "vy"].map(|column| row[column].parse::<f64>().unwrap());
        let mut entity = entity(row, ["length", "width"]);
        entity.class =
            classes.iter().find(|(name, _)| *name == row["class"]).map_or(Class::Car, |class| class.1);
        entity.kind = if entity.class == Class::Pedestrian { Kind::Pedestrian } else { Kind::Vehicle };
        entity.altitude = Altitude::Unknown;
        entity.velocity = [vx * yaw.cos() + vy * yaw.sin(), vy * yaw.cos() - vx * yaw.sin()];
        match frames.last_mut() {
            Some(frame) if frame.time == time => frame.entities.push(entity),
            _ => frames.push(Frame::new(time, vec![entity])),
        }
    }
    frames
}

/// Matches a table of tracks, and with `observes` finds its measures and events too; gives the number of rows.
fn observed(map: &str, tracks: &str, observes: bool, passes: usize) -> Vec<f64> {
    let frames = read_frames(tracks, 30_000);
    let (mut engine, mut observer) = (engine(&load(map), "1"), measures::Observer::default());
    for frame in (0..passes).flat_map(|_| &frames) {
        black_box(engine.match_frame(frame).unwrap());
        if observes {
            black_box(&mut observer).observe(&engine, frame);
        }
    }
    vec![frames.iter().map(|frame| frame.entities.len() as f64).sum()]
}

/// Finds the measures and events of the city's traffic, or only matches it, for this many frames.
fn observed_city(map: &str, count: usize, observes: bool, frames: u32) {
    let (mut engine, mut observer) = (engine(&load(map), "1"), measures::Observer::default());
    for frame in (0..frames).map(|step| city_traffic::frame(count, f64::from(step) * 0.1)) {
        black_box(engine.match_frame(&frame).unwrap());
        if observes {
            black_box(&mut observer).observe(&engine, &frame);
        }
    }
}

/// Predicts the first rows of a table of tracks; gives the number of rows, and the seconds of a pass.
fn scene(map: &str, tracks: &str, max_rows: usize, passes: usize) -> Vec<f64> {
    let frames = read_frames(tracks, max_rows);
    let mut engine = engine(&load(map), "1");
    let seconds =
        best(passes, || frames.iter().for_each(|frame| _ = black_box(engine.process(frame).unwrap())));
    vec![frames.iter().map(|frame| frame.entities.len() as f64).sum(), seconds]
}

/// Seconds per match of the same queries on each map, measured in turns.
fn map_size(maps: [&str; 2]) -> Vec<f64> {
    let (maps, parameters) = (maps.map(load), Parameters::default());
    let queries: Vec<_> =
        (0..20).flat_map(|step| city_traffic::frame(72, f64::from(step) * 0.2).entities).collect();
    let mut seconds = vec![f64::INFINITY; 2];
    for (map, which) in (0..50).flat_map(|_| maps.iter().zip(0..)) {
        let matcher = Matcher::new(map, &parameters);
        let pass = best(2, || {
            queries.iter().for_each(|entity| assert!(matcher.locate(entity, Cascade::Spawn).is_ok()))
        });
        seconds[which] = seconds[which].min(pass / queries.len() as f64);
    }
    seconds
}

/// Seconds per entity of a whole frame, as the median over three seconds of driving.
fn frames(map: &Arc<LaneletMap>, count: usize, threads: &str) -> f64 {
    let (mut engine, frames) =
        (engine(map, threads), (0..30).map(|step| city_traffic::frame(count, f64::from(step) * 0.1)));
    let mut seconds: Vec<_> =
        frames.map(|frame| best(1, || _ = black_box(engine.process(&frame).unwrap()))).collect();
    seconds.sort_by(f64::total_cmp);
    seconds[seconds.len() / 2] / count as f64
}

/// Peak megabytes after ten thousand frames and after a million, of ten cars that each last a second.
fn churn(map: &str) -> Vec<f64> {
    let (mut engine, mut peaks) = (engine(&load(map), "1"), Vec::new());
    let mut frames: Vec<_> = (0..10).map(|step| city_traffic::frame(10, f64::from(step) * 0.1)).collect();
    for number in 1..=1_000_000 {
        let frame = &mut frames[number % 10];
        frame.time = number as f64 * 0.1;
        frame
            .entities
            .iter_mut()
            .enumerate()
            .for_each(|(index, car)| car.name.0 = format!("{index}/{}", (number + index) / 10));
        engine.process(frame).unwrap();
        peaks.extend([10_000, 1_000_000].contains(&number).then(peak_megabytes));
    }
    peaks
}

/// Writes the city's traffic at 10 Hz as a table of tracks.
fn write_tracks(count: usize, frames: u32, file: &str) {
    let mut table = String::from("t,id,class,x,y,yaw,vx,vy,length,width\n");
    for frame in (0..frames).map(|step| city_traffic::frame(count, f64::from(step) / 10.0)) {
        for car in &frame.entities {
            let [x, y, _] = car.pose.position();
            let yaw = car.pose.rpy()[2];
            let [vx, vy] = [yaw.cos(), yaw.sin()].map(|share| share * car.velocity[0]);
            let [length, width, _] = car.bounding_box.size;
            table += &format!("{},{},car,{x},{y},{yaw},{vx},{vy},{length},{width}\n", frame.time, car.name);
        }
    }
    std::fs::write(file, table).unwrap();
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let figures = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["city", side, file] => {
            std::fs::write(file, builder::map().city(side.parse().unwrap(), city_traffic::BLOCK).osm())
                .unwrap();
            vec![]
        }
        ["tracks", count, frames, file] => {
            write_tracks(count.parse().unwrap(), frames.parse().unwrap(), file);
            vec![]
        }
        ["stateless", map, table, profile, passes] => stateless(map, table, profile, passes.parse().unwrap()),
        ["drives", map, tracks, mode, passes] => {
            drives(map, tracks, mode == "tracked", passes.parse().unwrap())
        }
        ["scene", map, tracks, rows, passes] => {
            scene(map, tracks, rows.parse().unwrap(), passes.parse().unwrap())
        }
        ["observed", map, tracks, work, passes] => {
            observed(map, tracks, work == "observe", passes.parse().unwrap())
        }
        ["observed-city", map, count, work, frames] => {
            observed_city(map, count.parse().unwrap(), work == "observe", frames.parse().unwrap());
            vec![]
        }
        ["load", map, runs] => {
            vec![best(runs.parse().unwrap(), || _ = black_box(load(map))), peak_megabytes()]
        }
        ["map-size", small, large] => map_size([small, large]),
        ["frames", map] => {
            let map = load(map);
            let least =
                |(count, threads)| (0..3).map(|_| frames(&map, count, threads)).fold(f64::INFINITY, f64::min);
            [(100, "1"), (1_000, "1"), (10_000, "1"), (1_000, "2")].map(least).into()
        }
        ["query", map, folder, name, profile, passes] => {
            queries::run(map, folder, name, profile, passes.parse().unwrap())
        }
        ["far", map, pairs] => queries::far(map, pairs.parse().unwrap()),
        ["churn", map] => churn(map),
        _ => panic!("this is run by scripts/bench"),
    };
    println!("{figures:?}");
}

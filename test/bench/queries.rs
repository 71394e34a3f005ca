//! The lane queries on the rows of the simulator's tables, and distances across a large map.

use std::hint::black_box;

use lane_matcher::queries::Mover;
use lane_matcher::*;

use super::{Row, load, rows};

fn number(row: &Row, column: &str) -> f64 {
    row.get(column).map_or(0.0, |text| text.parse().unwrap())
}

fn ids(row: &Row, column: &str) -> Vec<LaneletId> {
    row[column].split(';').filter_map(|id| id.parse().ok().map(LaneletId)).collect()
}

fn mover(row: &Row, prefix: &str) -> Mover {
    let value = |column: &str| number(row, &format!("{prefix}{column}"));
    let pose = LaneletPose::new(value("lanelet_id") as i64, value("s"), value("offset"));
    let center = [value("bbox_center_x"), value("bbox_center_y"), 0.0];
    let size = [value("bbox_length"), value("bbox_width"), 0.0];
    Mover::new(
        LaneletPose { rpy: [0.0, 0.0, value("rel_yaw")], ..pose },
        BoundingBox { center, size },
        value("speed"),
    )
}

/// One row as a call. With `has_shift` false, `along` leaves out the row's lane shift.
fn call(query: &str, row: &Row, has_shift: bool) -> Box<dyn Fn(&Matcher)> {
    let [own, from, to] = ["", "from_", "to_"].map(|prefix| mover(row, prefix));
    let [horizon, distance, shift] = ["horizon", "distance", "lane_shift"].map(|column| number(row, column));
    let may_change = number(row, "allow_lane_change") == 1.0;
    let shift = if has_shift { shift as i32 } else { 0 };
    let route = if ["along", "ahead", "bounds"].contains(&query) { ids(row, "route") } else { Vec::new() };
    match query {
        "route" => Box::new(move |matcher| {
            _ = black_box(matcher.route(from.pose.lanelet_id, to.pose.lanelet_id, may_change))
        }),
        "along" => Box::new(move |matcher| _ = black_box(matcher.along(&own.pose, distance, &route, shift))),
        "relations" => {
            Box::new(move |matcher| _ = black_box(matcher.relations(own.pose.lanelet_id, horizon)))
        }
        "ahead" => {
            let occupied = ids(row, "occupied");
            Box::new(move |matcher| _ = black_box(matcher.ahead(&own.pose, horizon, &route, &occupied)))
        }
        "bounds" => {
            let pose = Pose::new(
                ["x", "y", "z"].map(|axis| number(row, axis)),
                ["roll", "pitch", "yaw"].map(|angle| number(row, angle)),
            );
            Box::new(move |matcher| _ = black_box(matcher.bounds(&pose, &own.bounding_box, &route)))
        }
        _ => Box::new(move |matcher| _ = black_box(matcher.gap(&from, &to, may_change))),
    }
}

/// Runs a table's rows this many times, and gives their number. A route is asked for only once, so
/// that the first pass finds none remembered. `along` takes the rows with a lane shift, and `along-only`
/// the same rows without it.
pub fn run(map: &str, folder: &str, name: &str, profile: &str, passes: usize) -> Vec<f64> {
    let map = load(map);
    let mut parameters = Parameters::default();
    parameters.set("matching.profile", profile).unwrap();
    let query = name.trim_end_matches("-only");
    let mut rows = rows(&format!("{folder}/{query}.csv"));
    let mut seen = std::collections::HashSet::new();
    rows.retain(|row| match query {
        "route" => seen.insert(
            ["from_lanelet_id", "to_lanelet_id", "allow_lane_change"].map(|column| row[column].clone()),
        ),
        "along" => number(row, "lane_shift") != 0.0,
        _ => true,
    });
    let calls: Vec<_> = rows.iter().map(|row| call(query, row, name == query)).collect();
    let matcher = Matcher::new(&map, &parameters);
    (0..passes).flat_map(|_| &calls).for_each(|call| call(&matcher));
    vec![calls.len() as f64]
}

/// Measures between this many pairs of lanelets, strewn over a whole map.
pub fn far(map: &str, pairs: usize) -> Vec<f64> {
    let map = load(map);
    let parameters = Parameters::default();
    let ids: Vec<_> = map.lanelet_ids().collect();
    let pose = |number: usize| LaneletPose::on(ids[number.pow(2) * 7919 % ids.len()], 1.0, 0.0);
    let measure = |pair| {
        Matcher::new(&map, &parameters).distance(
            &pose(2 * pair + 9),
            &pose(2 * pair + 10),
            DistanceOptions::default(),
        )
    };
    vec![(0..pairs).filter(|&pair| measure(pair).is_ok()).count() as f64]
}

//! Made-up scenes in which Autoware's planners, or its maps, showed what a prediction must hold.

use serde_json::Value;

use crate::support::command::{Folder, TOWN};
use crate::support::shared;

/// One entity in one frame.
struct Row {
    time: f64,
    /// Each path's confidence, maneuver and points.
    paths: Vec<(f64, String, Vec<[f64; 2]>)>,
}

impl Row {
    fn first(&self) -> &[[f64; 2]] {
        &self.paths[0].2
    }

    /// The metres that the first path goes in 5 s.
    fn goes(&self) -> f64 {
        self.first().array_windows().take(10).map(|[a, b]| apart(*a, *b)).sum()
    }
}

fn apart(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The rows of the entities whose names start with `name`. In the arguments, `@` stands for the reference data.
fn predict(name: &str, arguments: &str) -> Option<Vec<Row>> {
    let folder = shared::folder()?;
    let words: Vec<_> =
        arguments.split(' ').map(|word| word.replace('@', folder.to_str().unwrap())).collect();
    let words: Vec<_> = ["predict", "--map"].into_iter().chain(words.iter().map(String::as_str)).collect();
    let number = |value: &Value| value.as_f64().unwrap();
    let path = |path: &Value| {
        let points =
            path["poses"].as_array().unwrap().iter().map(|pose| [number(&pose[0]), number(&pose[1])]);
        (number(&path["confidence"]), path["maneuver"].as_str().unwrap().into(), points.collect())
    };
    let output = Folder::new().run(&words).ok();
    let lines = output.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let rows: Vec<_> = lines
        .filter(|line| line["id"].as_str().unwrap().starts_with(name))
        .map(|line| Row {
            time: number(&line["t"]),
            paths: line["paths"].as_array().unwrap().iter().map(path).collect(),
        })
        .collect();
    assert!(!rows.is_empty());
    Some(rows)
}

fn case(name: &str) -> Option<Vec<Row>> {
    predict("other", &format!("@/planner_cases/{name} @/planner_cases/{name}/tracks.csv"))
}

fn at(rows: &[Row], time: f64) -> &Row {
    rows.iter().find(|row| (row.time - time).abs() < 0.01).unwrap()
}

fn last(name: &str, arguments: &str) -> Option<Row> {
    predict(name, arguments)?.pop()
}

#[test]
fn runner_or_rider_who_crosses_at_a_shallow_angle_has_a_top_path_there() {
    for name in ["runner_crosses_at_an_angle", "runner_drifts_across", "cyclist_crosses_at_an_angle"] {
        let Some(rows) = case(name) else { return };
        for (row, later) in rows.iter().zip(&rows[20..]) {
            let mut top = row.paths.iter().filter(|path| path.0 == row.paths[0].0);
            assert!(top.any(|path| apart(path.2[4], later.first()[0]) < 0.3), "{name} at {}", row.time);
        }
    }
}

#[test]
fn cut_ins_show_in_the_first_path() {
    let Some(truck) = case("truck_cuts_in") else { return };
    assert!(at(&truck, 4.4).first()[2][1] <= 2.55);
    assert!(at(&case("pulls_out_of_the_shoulder").unwrap(), 6.0).first()[2][1] >= -2.35);
    assert_ne!(at(&case("slow_cut_in").unwrap(), 5.0).paths[0].1, "lane_follow");
}

#[test]
fn car_at_its_line_does_not_keep_the_junction_unsafe() {
    let Some(waiting) = case("waits_at_a_stop_sign") else { return };
    assert_eq!(at(&waiting, 20.0).paths.len(), 1);
    let enters = |row: &Row| {
        row.paths.iter().any(|path| path.0 >= 0.05 && path.2.iter().take(13).any(|point| point[1] > -4.0))
    };
    let creeping = case("creeps_to_the_line").unwrap();
    let verdicts: Vec<_> = creeping.iter().filter(|row| row.time < 8.0).map(enters).collect();
    assert!(verdicts.array_windows().filter(|[a, b]| a != b).count() <= 2, "{verdicts:?}");
}

#[test]
fn green_light_does_not_wait_for_the_cross_street() {
    let arguments =
        "@/field_maps/aw_test_course @/outside/green_light.csv --signals @/outside/green_light_signals.csv";
    let Some(through) = last("through", arguments) else { return };
    assert!(through.goes() > 49.0, "{}", through.goes());
}

#[test]
fn entry_of_a_roundabout_gives_way() {
    let arguments = "@/outside/roundabout.osm @/outside/roundabout.csv";
    let Some(circling) = last("circling", arguments) else { return };
    assert!(circling.goes() > 24.0 && last("entering", arguments).unwrap().goes() < 15.0);
}

#[test]
fn pedestrian_lane_is_followed() {
    for name in ["walker", "cyclist"] {
        let Some(row) = last(name, "@/outside/pedestrian_lane.osm @/outside/pedestrian_lane.csv") else {
            return;
        };
        assert_ne!(row.paths[0].1, "straight");
    }
}

#[test]
fn animal_is_no_car_and_what_can_be_driven_over_stops_nobody() {
    let Some(animal) = last("", &format!("{TOWN} @/outside/animal.mcap")) else { return };
    assert!(animal.paths.iter().all(|path| path.1 == "straight"));
    let rows = predict("", &format!("{TOWN} @/outside/over_drivable.mcap")).unwrap();
    assert!(rows.iter().rev().take(2).any(|row| row.goes() > 49.0));
}

#[test]
fn walker_stops_at_the_kerb_only_if_that_is_asked_for() {
    let goes = |stops: bool| {
        let case = "@/cases/walker_heads_for_the_kerb";
        let row = last("", &format!("{case} {case}/tracks.csv -p crosswalk_user.stop_at_kerb:={stops}"))?;
        Some(apart(row.first()[0], *row.first().last().unwrap()))
    };
    let Some(free) = goes(false) else { return };
    assert!(goes(true).unwrap() < free - 3.0);
}

//! A user's mistake costs no data, and is named.

use crate::support::command::{Folder, TOWN};

/// A car that drives north at 10 m/s beside another, for 8 s. `row` makes t, yaw, vx and vy from the time and the id.
fn tracks(row: impl Fn(f64, u32) -> Option<[f64; 4]>) -> String {
    let line = |number: u32| {
        let (time, id) = (f64::from(number / 2) / 10.0, number % 2);
        row(time, id).map(|[t, yaw, vx, vy]| format!("{t},{id},{},{},{yaw},{vx},{vy}\n", 5 * id, 10.0 * time))
    };
    ["t,id,x,y,yaw,vx,vy\n".into()].into_iter().chain((0..160).filter_map(line)).collect()
}

fn sound(time: f64, _: u32) -> Option<[f64; 4]> {
    Some([time, 1.571, 0.0, 10.0])
}

fn messages(command: &str, table: &str, more: &[&str]) -> String {
    Folder::new()
        .write("tracks.csv", table)
        .run(&[&[command, "--map", TOWN, "tracks.csv"], more].concat())
        .messages
}

#[test]
fn output_that_is_an_input_is_refused_by_any_path() {
    let folder = Folder::new();
    folder
        .write("tracks.csv", tracks(sound))
        .write("signals.csv", "t,group_id,color\n")
        .write("mine.yaml", "max_paths: 3\n");
    folder
        .write("map/map_projector_info.yaml", "projector_type: local\n")
        .write("bag/bag_0.mcap", "x")
        .write("bag/metadata.yaml", "x");
    folder.shell("cp $1 map/town.osm; ln tracks.csv hard; ln -s map/town.osm soft").ok();
    let contents = || folder.shell("cat tracks.csv signals.csv mine.yaml map/* bag/*").ok();
    let before = contents();
    let predict = "$0 predict --map map tracks.csv --signals signals.csv --params mine.yaml -o";
    let outputs = [
        "tracks.csv",
        "./map/../tracks.csv",
        "hard",
        "soft",
        "signals.csv",
        "mine.yaml",
        "map/map_projector_info.yaml",
    ];
    let others = [
        "$0 locate --map map - -o tracks.csv < tracks.csv",
        "$0 info -p map_path:=map/town.osm -o map/map_projector_info.yaml",
        "$0 score bag -o bag/bag_0.mcap",
        "$0 events bag/metadata.yaml -o bag/bag_0.mcap",
    ];
    for line in
        outputs.map(|output| format!("{predict} {output}")).into_iter().chain(others.map(String::from))
    {
        let run = folder.shell(&line);
        assert!(run.code == Some(2) && run.messages.contains("would replace the input"), "{line}: {run:?}");
    }
    assert!(contents() == before);
    for _ in 0..2 {
        folder.shell(&format!("{predict} map/result.jsonl")).ok();
    }
}

#[test]
fn signal_leaves_no_draft_behind() {
    // The pipe stays open, so the command waits with its draft begun.
    let line = "mkfifo rows; mkdir out; exec 3<>rows; $0 track --map $1 rows -o out/matches.csv & \
        for _ in {1..600}; do [[ -n $(ls -A out) ]] && break; sleep 0.05; done; \
        ls -A out | wc -l; kill $!; wait $!; echo $?; ls -A out";
    assert_eq!(Folder::new().shell(line).ok(), "1\n143\n");
}

#[test]
fn wrong_units_are_named() {
    type Row = fn(f64, u32) -> Option<[f64; 4]>;
    let cases: [(Row, &str); 5] = [
        (|time, _| Some([time, 90.0, 0.0, 10.0]), "not degrees"),
        (|time, _| Some([time, 1.571, 0.0, 36.0]), "not km/h"),
        (|time, _| Some([time, 1.571, 10.0, 0.0]), "not the body's"),
        (|time, _| Some([1000.0 * time, 1.571, 0.0, 10.0]), "not milliseconds"),
        (|time, id| Some([time + 0.001 * f64::from(id), 1.571, 0.0, 10.0]), "must have the same t"),
    ];
    for command in ["predict", "score", "measure"] {
        for (row, cause) in cases {
            let messages = messages(command, &tracks(row), &[]);
            assert!(
                messages.contains(cause) && messages.matches("warning: tracks.csv").count() == 1,
                "{messages}"
            );
        }
        assert!(!messages(command, &tracks(sound), &[]).contains("warning"));
    }
}

#[test]
fn score_counts_what_gaps_cost() {
    let broken = tracks(|time, id| sound(time, id).filter(|_| id == 0 || time != 2.5));
    assert!(messages("score", &broken, &[]).contains("1 times; that cut 2 windows short"));
}

#[test]
fn lights_that_can_have_no_effect_are_named() {
    for (row, cause) in
        [("0,987654,red", "not in the map, such as 987654"), ("1700000000,1,red", "one clock")]
    {
        let folder = Folder::new();
        folder.write("tracks.csv", tracks(sound)).write("signals.csv", format!("t,group_id,color\n{row}\n"));
        let run = folder.run(&["predict", "--map", TOWN, "tracks.csv", "--signals", "signals.csv"]);
        assert!(run.code == Some(0) && run.messages.contains(cause), "{}", run.messages);
    }
}

#[test]
fn costly_settings_are_told_once_where_they_matter() {
    let table = tracks(sound);
    let autoware = ["--params", concat!(env!("CARGO_MANIFEST_DIR"), "/test/autoware_parameters/2026.yaml")];
    let lines = "`use_vehicle_acceleration: true` and `check_lateral_acceleration_constraints: true`";
    assert_eq!(messages("predict", &table, &autoware).matches(lines).count(), 1);
    assert!(!messages("track", &table, &autoware).contains(lines));
    assert!(messages("predict", &table, &["-p", "max_paths:=17"]).contains("max_paths is above 16"));
    assert!(!messages("predict", &table, &["-p", "max_paths:=16"]).contains("warning"));
}

#[test]
fn frame_with_too_many_poses_is_refused() {
    let rows = (0..10_000).map(|id| format!("0,{id},{id},0,0,5,0\n"));
    let table: String = ["t,id,x,y,yaw,vx,vy\n".into()].into_iter().chain(rows).collect();
    let fine = ["-p", "prediction_sampling_delta_time:=0.05"];
    assert!(messages("predict", &table, &fine).contains("18060000 poses, and the limit is 16000000"));
    assert!(!messages("track", &table, &fine).contains("error"));
}

//! `--keep` carries a user's own columns through to the results.

use crate::support::command::Folder;
use crate::support::shared::rows;

const TABLE: &str = "t,id,x,y,yaw,vx,vy,lanelet_id,s,distance,from_lanelet_id,from_s,to_lanelet_id,to_s,Note,run\n\
    0.1,a,-80,2,0,1,0,101,1,1,101,1,102,1,\"wet, cold\",007\n\
    0.0,a,900,2,0,1,0,7,1,1,7,1,102,1,,008\n";

#[test]
fn every_command_that_writes_a_table_keeps_them_with_their_rows() {
    let commands = ["locate", "distance", "route", "along", "relations", "ahead", "bounds", "gap"];
    for command in commands.into_iter().chain(["track", "track --hindsight"]) {
        let line = format!("$0 {command} --map $1 in.csv --keep run,Note");
        let output = Folder::new().write("in.csv", TABLE).shell(&line).ok();
        assert!(output.lines().next().unwrap().ends_with(",run,Note"), "{output}");
        let mut kept: Vec<_> =
            rows(output.as_bytes()).iter().map(|row| [row.text("run"), row.text("Note")].join("|")).collect();
        if command.starts_with("track") {
            // Tracks come out in order of time.
            kept.reverse();
        }
        assert_eq!(kept, ["007|wet, cold", "008|"], "{command}");
    }
}

#[test]
fn predict_keeps_them_in_each_line() {
    let output = Folder::new().write("in.csv", TABLE).shell("$0 predict --map $1 in.csv --keep run").ok();
    let line: serde_json::Value = serde_json::from_str(output.lines().next().unwrap()).unwrap();
    assert_eq!(line["kept"], serde_json::json!({"run": "008"}));
}

#[test]
fn a_name_that_a_result_has_gets_a_prefix_and_a_missing_one_is_refused() {
    let folder = Folder::new();
    let output = folder.write("in.csv", TABLE).shell("$0 locate --map $1 in.csv --keep s").ok();
    assert_eq!(rows(output.as_bytes())[0].numbers(["s", "in_s"]), [20.0, 1.0]);
    folder.shell("$0 locate --map $1 in.csv --keep weather").fails_with("weather");
}

use std::fmt::Write;

use crate::support::command::Folder;
use crate::support::shared::rows;
use crate::support::*;

/// On the map of `fork`: `007` turns left late, `1e3` stands in its way there, and `=on` stands straight ahead.
fn folder() -> Folder {
    let mut table = String::from("t,id,class,x,y,yaw,vx,vy,length,width,note\n");
    for step in 0..=125 {
        let (time, metres) = (f64::from(step) / 10.0, 40.0 + f64::from(step) * 0.8);
        let yaw = ((metres - 100.0) / 10.0).clamp(0.0, std::f64::consts::FRAC_PI_2);
        let [x, y] = [
            metres.min(100.0) + 10.0 * yaw.sin(),
            10.0 * (1.0 - yaw.cos()) + (metres - 100.0 - 10.0 * yaw).max(0.0),
        ];
        writeln!(table, "{time},007,car,{x},{y},{yaw},{},{},4,2,n{step}", 8.0 * yaw.cos(), 8.0 * yaw.sin())
            .unwrap();
        writeln!(table, "{time},1e3,truck,110,45,1.5708,0,0,8,2,\n{time},=on,car,150,0,0,0,0,4,2,").unwrap();
    }
    let folder = Folder::new();
    folder.write("map.osm", fork().osm()).write("run.csv", table);
    folder
}

#[test]
fn measure_looks_along_the_route_that_was_driven_unless_it_is_causal() {
    let folder = folder();
    let first_row = |more: &[&str]| {
        let table =
            folder.run(&[&["measure", "--map", "map.osm", "run.csv", "--id", "007"], more].concat()).ok();
        assert_eq!(table.lines().count(), 127);
        rows(table.as_bytes()).remove(0)
    };
    let row = first_row(&["--keep", "note"]);
    assert_eq!(
        ["id", "leader", "lanelet_id", "run", "note"].map(|name| row.text(name)),
        ["007", "1e3", "1", "1", "n0"]
    );
    assert_near(row.number("gap"), 60.0 + 15.708 + 35.0 - 6.0, 0.05);
    assert_eq!(first_row(&["--causal"]).text("leader"), "'=on");
}

#[test]
fn fail_on_gives_the_code_3_with_the_rows_written_and_a_command_that_draws_the_event() {
    let folder = folder();
    let events = |more: &[&str]| folder.run(&[&["events", "--map", "map.osm", "run.csv"], more].concat());
    let failed = events(&["--fail-on", "collision,close_call", "-o", "events.csv"]);
    assert_eq!(failed.code, Some(3), "{failed:?}");
    assert!(failed.messages.contains("the run fails on 1 close_call"), "{failed:?}");
    let row = rows(&std::fs::read(folder.path("events.csv")).unwrap()).remove(0);
    assert_eq!(["id", "event", "other_id"].map(|name| row.text(name)), ["007", "close_call", "1e3"]);

    let command =
        failed.messages.lines().find_map(|line| line.trim().strip_prefix("lane-matcher render")).unwrap();
    folder.shell(&format!("$0 render {command}")).ok();
    let picture = std::fs::read_to_string(folder.path("close_call_1.svg")).unwrap();
    assert!(picture.contains(">close_call<") && picture.contains(" m, ttc 1.5 s<"));

    events(&["--fail-on", "collision"]).ok();
    events(&["--fail-on", "close_call", "--id", "=on"]).ok();
    events(&["--fail-on", "close_call", "-p", "events.close_call_ttc:=0.3"]).ok();
    assert_eq!(events(&["--fail-on", "close_call", "--id", "1e3"]).code, Some(3));
    assert_eq!(folder.shell("$0 events --map map.osm run.csv --fail-on close_call | true").code, Some(3));
}

#[test]
fn mistyped_job_does_not_pass() {
    let folder = folder();
    let events = |more: &[&str]| folder.run(&[&["events", "--map", "map.osm"], more].concat());
    events(&["run.csv", "--fail-on", "crash"]).fails_with("one of lane_change, cut_in");
    events(&["run.csv", "--id", "7"]).fails_with("no entity has that name; there are `007`, `1e3`");
    folder.write("poses.csv", "t,id,x,y,yaw\n0,a,1,0,0\n").write("empty.csv", "t,id,x,y,yaw,vx,vy\n");
    events(&["poses.csv"]).fails_with("no column vx, vy");
    events(&["empty.csv"]).fails_with("no frame to measure");
}

#[test]
fn bad_row_is_left_empty_and_a_repeated_one_is_left_out() {
    let folder = folder();
    folder.write("bad.csv", "t,id,x,y,yaw,vx,vy\n0,a,nan,0,0,0,0\n0,b,9,0,0,0,0\n0,b,19,0,0,0,0\n");
    let run = folder.run(&["measure", "--map", "map.osm", "bad.csv"]);
    assert!(run.messages.contains("1 rows are bad input: an earlier entity"), "{run:?}");
    let found: Vec<_> =
        rows(run.ok().as_bytes()).iter().map(|row| format!("{}:{}", row.text("id"), row.text("s"))).collect();
    assert_eq!(found, ["a:", "b:9.0"]);
}

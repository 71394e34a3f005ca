//! A row that has no answer gets a status that names the cause, and the rows after it are answered.

use crate::support::command::{Folder, TOWN};

/// Each row begins with the status that it must get.
#[track_caller]
fn check(command: &str, header: &str, rows: &[&str]) {
    let table = format!("expected,{header}\n{}\n", rows.join("\n"));
    let output = Folder::new().write("in.csv", table).run(&[command, "--map", TOWN, "in.csv"]).ok();
    let status = |row: &str| row.split(',').next().unwrap().to_owned();
    let found: Vec<_> = output.lines().skip(1).map(status).collect();
    assert_eq!(found, rows.iter().copied().map(status).collect::<Vec<_>>());
}

#[test]
fn route() {
    check("route", "from_lanelet_id,to_lanelet_id", &["unknown_lanelet,7,101", "none,101,402", "ok,101,201"]);
}

#[test]
fn along() {
    let rows = [
        "unknown_lanelet,7,1,1,,",
        "unknown_lanelet,101,1,1,101;7,",
        "not_a_route,101,1,1,101;201,",
        "not_finite,101,1,NaN,,",
        "no_lane,101,1,1,,2",
        "no_lane,101,1,1,,-99999999999",
        "end,101,1,1e15,,",
        "ok,101,1,1,,1",
    ];
    check("along", "lanelet_id,s,distance,route,lane_shift", &rows);
}

#[test]
fn relations() {
    let rows =
        ["unknown_lanelet,7,", "bad_horizon,101,10001", "bad_horizon,101,-1", "ok,101,10000", "ok,101,"];
    check("relations", "lanelet_id,horizon", &rows);
}

#[test]
fn ahead() {
    let rows = [
        "unknown_lanelet,101,1,50,,7",
        "bad_horizon,101,1,inf,,",
        "not_a_route,101,1,500,101;201,",
        "not_on_route,101,1,50,102;501,",
        "dead_end,101,1e9,50,,",
        "ok,101,1,50,101;102,504",
    ];
    check("ahead", "lanelet_id,s,horizon,route,occupied", &rows);
}

#[test]
fn bounds() {
    let rows =
        ["unknown_lanelet,-80,2,0,4,7", "bad_box,-80,2,0,-4,101", "empty_route,900,2,0,4,", "ok,-80,2,0,4,"];
    check("bounds", "x,y,yaw,bbox_length,route", &rows);
}

#[test]
fn gap() {
    let rows = ["unknown_lanelet,101,1,7,1,0", "bad_box,101,1,102,1,1e9", "ok,101,1,402,1,0"];
    check("gap", "from_lanelet_id,from_s,to_lanelet_id,to_s,from_speed", &rows);
}

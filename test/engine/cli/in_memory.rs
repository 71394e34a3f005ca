//! The commands as a function. The Python package's tests hold each against the command line.

use std::sync::Arc;

use lane_matcher::commands::{Answer, Cells, Columns, Error, Request, Runner};

use crate::support::command::{TOWN, TOWN_TRACKS};

fn town() -> Runner {
    Runner::open(&["--map".into(), TOWN.into()]).result.unwrap()
}

fn poses(x: &[f64], y: &[f64], yaw: &[f64]) -> Request {
    let columns: Columns = [("x", x), ("y", y), ("yaw", yaw)]
        .map(|(name, cells)| (name.into(), Cells::Numbers(cells.into())))
        .into();
    Request::new(["locate", "poses"]).with_table("poses", columns)
}

#[test]
fn rows_that_lack_a_value_are_left_out_with_a_warning() {
    let report =
        town().run(poses(&[f64::NAN, -80.0, -70.0], &[f64::NAN, f64::NAN, 2.0], &[f64::NAN, 0.0, 0.0]));
    assert_eq!(report.warnings, ["poses: 1 rows lack a needed value and get no answer; row 1 has no y"]);
    let Ok(Answer::Rows(rows)) = report.result else { panic!("{report:?}") };
    assert_eq!((rows.origins, &rows.columns[2].1), (vec![2], &Cells::Numbers(vec![30.0])));
}

#[test]
fn bad_requests_name_their_cause() {
    let cause = |request| town().run(request).result.unwrap_err().to_string();
    assert_eq!(cause(poses(&[0.0], &[], &[0.0])), "poses: the column y has 0 rows, not 1");
    assert!(cause(Request::new(["info", "-p", "max_paths:=2"])).contains("options of the runner"));
    assert!(cause(Request::new(["lokate"])).contains("unrecognized subcommand 'lokate'"));
    assert_eq!(Runner::open(&[]).result.unwrap_err().to_string(), "no map is given");
}

#[test]
fn stop_and_verdict_are_errors_of_their_own() {
    let events = Request::new(["events", TOWN_TRACKS, "--fail-on", "stop_line"]);
    assert!(matches!(town().run(events.clone()).result, Err(Error::Verdict(_))));
    assert!(matches!(town().run(events.with_stop(Arc::new(true.into()))).result, Err(Error::Stopped)));
}

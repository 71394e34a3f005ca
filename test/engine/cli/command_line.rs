//! What each command writes, and how the program behaves as a Unix tool.

use crate::support::command::{Folder, TOWN, TOWN_TRACKS};
use crate::support::{assert_near, shared};

#[test]
fn locate_reads_standard_input_and_sums_up() {
    let run = Folder::new()
        .shell(r"printf 'x,y,yaw\n-80,2,0\n-80,30,0\n-65,0,1.5707963268\n' | $0 locate --map $1 -");
    assert!(
        run.messages
            .contains("3 rows, 2 matched (66.7 %); the commonest reason for the rest (1 rows): no lanelet"),
        "{run:?}"
    );
    let expected = "matched,lanelet_id,s,offset,rel_roll,rel_pitch,rel_yaw\n1,101,20.0,0.25,0.0,0.0,0.0\n0,,,,,,\n1,402,9.0,0.0,0.0,0.0,0.0\n";
    assert_eq!(run.ok(), expected);
}

#[test]
fn distance_answers_each_row_and_names_a_bad_one() {
    let pairs = "from_lanelet_id,from_s,to_lanelet_id,to_s,allow_lane_change\n101,40,104,5,1\n101,40,104,5,0\n101,0,9,0,0\n";
    let run = Folder::new().write("in.csv", pairs).run(&["distance", "--map", TOWN, "in.csv"]);
    assert!(run.messages.contains("in.csv: line 4: the map has no lanelet 9"));
    assert_eq!(run.ok(), "status,longitudinal,lateral\nok,15.0,3.5\nnone,,\nnone,,\n");
}

#[test]
fn commands_give_the_simulators_answers_from_its_tables() {
    for answers in shared::answers() {
        for (command, table, column) in [
            ("locate", "match", "s"),
            ("locate", "route_match", "offset"),
            ("distance", "distance", "longitudinal"),
        ] {
            let (map, file) =
                (answers.file.to_str().unwrap(), answers.tables.join(table).with_extension("csv"));
            let output = Folder::new()
                .run(&[command, "--map", map, file.to_str().unwrap(), "-p", "matching.profile:=simulator"])
                .ok();
            let (ours, theirs) = (shared::rows(output.as_bytes()), answers.rows(table));
            let number = |row: &shared::Row| row.text(column).parse().unwrap_or(1e9);
            let differing = ours
                .iter()
                .zip(&theirs)
                .filter(|(ours, theirs)| f64::abs(number(ours) - number(theirs)) > 1e-6);
            assert!(ours.len() == theirs.len() && differing.count() <= 3, "{file:?}");
        }
    }
}

#[test]
fn prediction_uses_nothing_after_its_own_time() {
    let folder = Folder::new();
    let whole = folder.run(&["predict", "--map", TOWN, TOWN_TRACKS]).ok();
    let tracks = std::fs::read_to_string(TOWN_TRACKS).unwrap();
    let start = folder
        .write("start.csv", &tracks[..tracks.find("\n6.0,").unwrap()])
        .run(&["predict", "--map", TOWN, "start.csv"])
        .ok();
    assert!(start.lines().count() == 480 && whole.starts_with(&start));
    let truck: serde_json::Value = serde_json::from_str(whole.lines().nth(1).unwrap()).unwrap();
    assert_eq!((&truck["id"], &truck["paths"][0]["maneuver"]), (&"truck".into(), &"lane_follow".into()));
    assert_near(truck["paths"][0]["poses"][2][0].as_f64().unwrap(), -40.0, 1e-3);
}

#[test]
fn names_stay_text_in_every_format() {
    let folder = Folder::new();
    folder.write("in.csv", "t,id,x,y,yaw,vx,vy\n0,\"=<b>&\"\",1\",-80,2,0,1,0\n0,-7,-70,2,0,1,0\n");
    let [csv, json, svg] =
        ["track", "predict", "render"].map(|command| folder.run(&[command, "--map", TOWN, "in.csv"]).ok());
    assert!(csv.contains("\n0.0,\"'=<b>&\"\",1\",1,101,") && csv.contains("\n0.0,-7,1,"), "{csv}");
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(json.lines().next().unwrap()).unwrap()["id"],
        "=<b>&\",1"
    );
    assert!(svg.contains(">=&lt;b&gt;&amp;&quot;,1: 101 s=20.0 d=+0.25<") && !svg.contains("<b>"));
}

#[test]
fn failed_command_leaves_the_output_file_as_it_was() {
    let folder = Folder::new();
    folder
        .write("in.csv", format!("x,y,yaw\n{}oops,0,0\n", "-80,2,0\n".repeat(9_000)))
        .write("old.csv", "precious");
    for output in ["old.csv", "new.csv"] {
        folder.run(&["locate", "--map", TOWN, "in.csv", "-o", output]).fails_with("line 9002");
    }
    assert_eq!(folder.shell("ls -A; cat old.csv").ok(), "in.csv\nold.csv\nprecious");
    assert!(folder.shell("$0 info --map $1 -o old.csv; cat old.csv").ok().starts_with("projection: Local"));
    folder.run(&["info", "--map", TOWN, "-o", "/dev/full"]).fails_with("the output could not be written");
}

#[test]
fn closed_pipe_ends_quietly() {
    let run = Folder::new().shell(&format!("$0 predict --map $1 {TOWN_TRACKS} | head -c 1"));
    assert!(run.code == Some(0) && run.messages.lines().count() == 1, "{run:?}");
}

#[test]
fn input_far_from_the_map_is_pointed_out_with_the_projection() {
    let run =
        Folder::new().write("in.csv", "x,y,yaw\n3800,73000,0\n").run(&["locate", "--map", TOWN, "in.csv"]);
    assert!(
        run.messages.contains("the input lies far from the map") && run.messages.contains("It is Local"),
        "{run:?}"
    );
}

#[test]
fn exit_codes_tell_usage_from_input() {
    let folder = Folder::new();
    assert_eq!(folder.run(&["--version"]).ok(), concat!("lane-matcher ", env!("CARGO_PKG_VERSION"), "\n"));
    assert!(folder.run(&["--help"]).ok().contains("Examples:"));
    let codes = [&["info"][..], &["nonsense"], &["info", "--map", "absent.osm"]]
        .map(|arguments| folder.run(arguments).code);
    assert_eq!(codes, [Some(2), Some(2), Some(1)]);
}

#[test]
fn acceleration_and_yaw_rate_columns_are_heeded() {
    let end = |columns: &str, values: &str| {
        let tracks = format!("t,id,x,y,yaw,vx,vy{columns}\n0,car,-12,1.75,0,6,0{values}\n");
        let line =
            Folder::new().write("tracks.csv", tracks).run(&["predict", "--map", TOWN, "tracks.csv"]).ok();
        let pose = &serde_json::from_str::<serde_json::Value>(&line).unwrap()["paths"][0]["poses"][8];
        [0, 1].map(|axis| pose[axis].as_f64().unwrap())
    };
    assert!(end("", "")[0] > 10.0);
    assert!(end(",acceleration", ",-3")[0] < end("", "")[0] - 8.0);
    assert!(end(",yaw_rate", ",-0.45")[1] < -5.0);
}

#[test]
fn bad_signals_are_refused_with_their_line() {
    let folder = Folder::new();
    folder.write("signals.csv", "t,group_id,color\n0,701,red\n1,701,blue\n");
    folder.run(&["score", "--map", TOWN, TOWN_TRACKS, "--signals", "signals.csv"]).fails_with("line 3");
}

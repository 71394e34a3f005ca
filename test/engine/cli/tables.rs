//! Tables and parameter files as spreadsheets and people save them.

use crate::support::command::{Folder, Run, TOWN, utf16};

const CLEAN: &str = "t,id,class,x,y,yaw,vx,vy\n0.0,Zoë,car,-90.5,1.5,0.0,5.0,0.0\n0.0,b,pedestrian,-16.0,0.5,1.5,0.0,1.0\n0.5,Zoë,car,-88.0,1.5,0.0,5.0,0.0\n";

fn predict(table: impl AsRef<[u8]>) -> Run {
    Folder::new().write("in.csv", table).run(&["predict", "--map", TOWN, "in.csv"])
}

fn with_parameters(file: impl AsRef<[u8]>) -> Run {
    Folder::new()
        .write("p.yaml", file)
        .write("in.csv", CLEAN)
        .run(&["predict", "--map", TOWN, "in.csv", "--params", "p.yaml"])
}

#[test]
fn messy_tables_give_the_clean_tables_result() {
    let lines: Vec<_> = CLEAN.lines().collect();
    let variants: [(&str, Vec<u8>); 13] = [
        ("byte-order mark", format!("\u{feff}{CLEAN}").into()),
        ("UTF-16 with tabs", utf16(&format!("\u{feff}{}", CLEAN.replace(',', "\t")), u16::to_le_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(CLEAN).0.into()),
        ("semicolons and decimal commas", CLEAN.replace(',', ";").replace('.', ",").into()),
        ("CRLF", CLEAN.replace('\n', "\r\n").into()),
        ("CR", CLEAN.replace('\n', "\r").into()),
        (
            "case and spaces",
            CLEAN.replace("t,id,class,x", " T , Id,CLASS,X (m)").replace("car", " Car ").into(),
        ),
        ("empty rows", CLEAN.replace('\n', "\n\n,,,,,,,\n").into()),
        ("a title", format!("Run 7, 5\" wheels\n\n{CLEAN}").into()),
        ("sorted by id", [lines[0], lines[1], lines[3], lines[2]].join("\n").into()),
        ("whole numbers", CLEAN.replace(".0", "").into()),
        (
            "quotes",
            lines
                .iter()
                .map(|line| format!("\"{}\"\n", line.replace(',', "\",\"")))
                .collect::<String>()
                .into(),
        ),
        (
            "an extra column of two lines",
            CLEAN.replace('\n', ",\"a\nb\"\n").replacen("\"a\nb\"", "note", 1).into(),
        ),
    ];
    let clean = predict(CLEAN).ok();
    for (name, content) in variants {
        assert!(predict(content).ok() == clean, "{name}");
    }
}

#[test]
fn what_could_be_misread_is_refused_with_file_line_and_cause() {
    for (from, to, cause) in [
        ("-88.0", "-88,0", "in.csv: line 4: the row has 9 cells, but the header has 8"),
        ("-88.0", "\"-1,088\"", "in.csv: line 4: x is `-1,088`, not a clear number"),
        ("-88.0", "12 m", "in.csv: line 4: x is `12 m`, not a number"),
        ("-88.0", "", "in.csv: line 4: x is empty, not a number"),
        ("-88.0", "\"-88", "in.csv: line 4: a quote is never closed"),
        ("pedestrian", "walker", "in.csv: line 3: class is `walker`, not ego or one of car"),
        ("yaw", "yaw (deg)", "in.csv: line 1: the header has no column yaw"),
        ("class", "z (ft)", "in.csv: line 1: the column `z_(ft)` is not in metres"),
        ("class", "X", "in.csv: line 1: the header has two columns named x"),
    ] {
        predict(CLEAN.replace(from, to)).fails_with(cause);
    }
    let rounded_id = "from_lanelet_id,from_s,to_lanelet_id,to_s\n1.01E+2,0,101,0";
    Folder::new()
        .write("in.csv", rounded_id)
        .run(&["distance", "--map", TOWN, "in.csv"])
        .fails_with("not an id with all its digits");
    Folder::new()
        .write("in.csv", CLEAN.replacen("0.0", "9", 1))
        .shell("$0 track --map $1 - <in.csv")
        .fails_with("line 3: t goes back");
}

#[test]
fn parameter_files_are_read_however_they_are_saved() {
    let file = "/**:\n  ros__parameters:\n    # 予測\n    prediction_time_horizon:\n      vehicle: 5.0\n";
    let expected = with_parameters(file).ok();
    assert!(expected != predict(CLEAN).ok());
    let variants: [Vec<u8>; 5] = [
        utf16(&format!("\u{feff}{}", file.replace('\n', "\r\n")), u16::to_be_bytes),
        encoding_rs::SHIFT_JIS.encode(file).0.into(),
        file.replace("5.0", "5").into(),
        file.replace("/**", "lane_matcher").into(),
        "prediction_time_horizon.vehicle: '5'".into(),
    ];
    assert!(variants.into_iter().all(|variant| with_parameters(variant).ok() == expected));
}

#[test]
fn misspelt_parameter_gets_a_suggestion_and_a_bad_value_is_refused() {
    assert!(
        with_parameters("\nspeed_modle: constant")
            .messages
            .contains("p.yaml: line 2: parameter `speed_modle` is unknown; did you mean speed_model?")
    );
    with_parameters("max_paths: 0")
        .fails_with("p.yaml: line 1: parameter max_paths must be a whole number from 1 to 32, not `0`");
    with_parameters("sigma_lateral_offset: 0,5").fails_with("not `0,5`");
    with_parameters("a: [1\nb: 2").fails_with("p.yaml: line 2");
    Folder::new()
        .run(&["info", "--map", TOWN, "-p", "profile:=simulator"])
        .fails_with("did you mean matching.profile?");
}

#[test]
fn autowares_files_load_with_one_warning_for_each_name_without_effect() {
    for (file, warnings) in [
        (include_str!("../../autoware_parameters/2022.yaml"), 1),
        (include_str!("../../autoware_parameters/2026.yaml"), 6),
    ] {
        let run = with_parameters(file);
        let found: Vec<_> = run.messages.lines().filter(|line| line.starts_with("warning: p.yaml")).collect();
        assert!(
            run.code == Some(0)
                && found.len() == warnings
                && found.iter().all(|line| line.contains("has no effect: ")),
            "{found:#?}"
        );
    }
}

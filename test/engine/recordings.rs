//! The targets on recorded traffic and on noisy drives. `--nocapture` shows the figures.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::Path;

use serde_json::Value;

use crate::support::command::Folder;
use crate::support::random::Random;
use crate::support::shared;

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

#[test]
fn noisy_drives_are_never_lost_and_rarely_astray_or_late() {
    let Some(shared) = shared::folder() else { return };
    for (name, seed) in ["kashiwanoha", "ss_intersection"]
        .into_iter()
        .flat_map(|name| ["1", "2", "3", "4"].map(|seed| (name, seed)))
    {
        let (folder, tables) = (Folder::new(), shared.join("matching").join(name));
        let tool = |tool: &str, rest: &[&str]| {
            folder
                .run_program(
                    "python3",
                    &[&[text(&shared.join("tools").join(tool)), text(&tables)], rest].concat(),
                )
                .ok()
        };
        folder.write("drives.csv", tool("make_drives.py", &[seed]));
        folder
            .run(&[
                "track",
                "--map",
                text(&shared.join(format!("maps/{name}.osm"))),
                "drives.csv",
                "-o",
                "matched.csv",
            ])
            .ok();
        let score: HashMap<String, u32> =
            serde_json::from_str(&tool("score_drives.py", &["drives.csv", "matched.csv"])).unwrap();
        println!("{name}, seed {seed}: {score:?}");
        assert!(score["lost"] == 0 && score["astray"] <= 5 && score["late"] <= 20);
    }
}

/// The scorer's pooled ratios. The noise is in the scorer's copy too, so constant velocity has it as well.
fn score(shared: &Path, noise: f64) -> impl Fn(&str, &str, &str) -> f64 {
    let (folder, mut random) = (Folder::new(), Random(5));
    for scene in shared::list(&shared.join("tracks")).iter().filter(|path| path.is_dir()) {
        let name = scene.file_name().unwrap().to_str().unwrap();
        let mut tracks = String::from("t,id,class,yaw,length,width,x,y,vx,vy\n");
        for row in shared::rows(&std::fs::read(scene.join("tracks.csv")).unwrap()) {
            let kept =
                ["t", "id", "class", "yaw", "length", "width"].map(|column| row.text(column)).join(",");
            let noisy = [("x", 0.1), ("y", 0.1), ("vx", 0.2), ("vy", 0.2)]
                .map(|(column, sigma)| (row.number(column) + random.normal(sigma * noise)).to_string());
            writeln!(tracks, "{kept},{}", noisy.join(",")).unwrap();
        }
        let file = format!("scenes/{name}/tracks.csv");
        let lines =
            folder.write(&file, tracks).run(&["predict", "--map", text(&scene.join("map.osm")), &file]).ok();
        // Only whole seconds are scored, and the scorer would take minutes to parse the rest.
        let scored = lines
            .split_inclusive('\n')
            .filter(|line| line.split(',').next().is_some_and(|time| time.ends_with(".0")));
        folder.write(&format!("predictions/{name}.jsonl"), scored.collect::<String>());
    }
    let scores = folder
        .run_program(
            "python3",
            &[text(&shared.join("tools/score_predictions.py")), "scenes", "predictions", "--json"],
        )
        .ok();
    let scores: Value = serde_json::from_str(&scores).unwrap();
    move |group, horizon, measure| {
        let ratio = scores["pooled"][group][horizon][measure]["ratio"].as_f64().unwrap();
        println!("noise {noise}: {group} {horizon} {measure} {ratio:.4}");
        ratio
    }
}

#[test]
fn predictions_meet_their_targets() {
    let Some(shared) = shared::folder() else { return };
    let ratio = score(&shared, 0.0);
    let targets = [
        ("moving_vehicles", "3s", "fde", 0.65),
        ("moving_vehicles", "5s", "fde", 0.62),
        ("moving_vehicles", "5s", "min_fde", 0.30),
        ("moving_vehicles", "5s", "brier_min_fde", 0.42),
        ("stopped_vehicles", "3s", "fde", 0.90),
        ("stopped_vehicles", "5s", "fde", 0.90),
        ("pedestrians", "3s", "fde", 1.00),
        ("pedestrians", "5s", "fde", 1.00),
        ("pedestrians", "5s", "min_fde", 0.75),
    ];
    // A pedestrian's first path is constant velocity, so its ratio is 1 but for the file's rounding.
    let missed: Vec<_> = targets
        .iter()
        .filter(|(group, horizon, measure, target)| ratio(group, horizon, measure) > target + 1e-5)
        .collect();
    assert!(missed.is_empty(), "{missed:?}");
}

#[test]
fn predictions_hold_up_under_noise() {
    let Some(shared) = shared::folder() else { return };
    let ratio = score(&shared, 1.0);
    for horizon in ["3s", "5s"] {
        assert!(
            ratio("moving_vehicles", horizon, "fde") <= 0.75
                && ratio("stopped_vehicles", horizon, "fde") < 1.05
        );
    }
}

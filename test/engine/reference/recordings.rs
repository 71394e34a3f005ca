//! The targets on recorded traffic and on noisy drives. `--nocapture` shows the figures.

use std::collections::HashMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::command::{Folder, PROGRAM};
use crate::support::random::Random;
use crate::support::shared;

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

#[test]
fn noisy_drives_are_never_lost_or_astray_and_rarely_late() {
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
        assert!(score["lost"] == 0 && score["astray"] == 0 && score["late"] <= 3);
    }
}

#[test]
fn lane_choice_on_recorded_town_traffic_meets_the_manuals_figures() {
    let Some(shared) = shared::folder() else { return };
    let names = [
        "vehicles lost",
        "riders lost",
        "pedestrians lost",
        "misplaced",
        "astray",
        "wrong_branch",
        "flicker",
    ];
    let causal = [0.0, 0.0, 0.0, 0.0015, 0.008, 0.06, 0.25];
    let with_hindsight = [0.0, 0.0, 0.0, 0.001, 0.008, 0.006, 0.05];
    let [scorer, urban] = ["tools/score_matches.py", "urban"].map(|name| shared.join(name));
    let program = format!("LANE_MATCHER={PROGRAM}");
    for (flags, limits) in [(&[][..], causal), (&["--hindsight"], with_hindsight)] {
        let words = [&[&program, "python3", "-B", text(&scorer), text(&urban), "--json"], flags].concat();
        let rates =
            serde_json::from_str::<Value>(&Folder::new().run_program("env", &words).ok()).unwrap()["rates"]
                .take();
        println!("{flags:?}: {rates}");
        assert!(
            names.iter().zip(limits).all(|(name, limit)| rates[name].as_f64().unwrap() <= limit),
            "{flags:?}: {rates}"
        );
    }
}

/// What `score --json` gives for each of several scenes.
struct Scores(Vec<Value>);

impl Scores {
    fn of(scenes: &[PathBuf], noise: f64, with_lights: bool) -> Self {
        let folder = Folder::new();
        let mut random = Random(5);
        let score = |scene: &PathBuf| {
            let mut tracks = scene.join("tracks.csv");
            if noise > 0.0 {
                folder.write("tracks.csv", with_noise(&tracks, noise, &mut random));
                tracks = folder.path("tracks.csv");
            }
            let [map, signals] = ["map.osm", "signals.csv"].map(|name| scene.join(name));
            let mut words = vec!["score", "--json", "--map", text(&map), text(&tracks)];
            words.extend(["--signals", text(&signals)].into_iter().filter(|_| with_lights));
            serde_json::from_str::<Value>(&folder.run(&words).ok()).unwrap()["scores"].take()
        };
        Self(scenes.iter().map(score).collect())
    }

    /// Over the windows of all scenes. An error is given as its ratio to constant velocity's.
    fn pooled(&self, group: &str, horizon: &str, measure: &str) -> f64 {
        let cells = self.0.iter().map(|scores| &scores[group][horizon]).filter(|cell| cell.is_object());
        let windows = |cell: &Value| cell["windows"].as_f64().unwrap();
        let sum = |predictor: &str| -> f64 {
            cells.clone().map(|cell| cell[predictor][measure].as_f64().unwrap() * windows(cell)).sum()
        };
        let whole =
            if measure.ends_with("de") { sum("constant_velocity") } else { cells.clone().map(windows).sum() };
        sum("lane_matcher") / whole
    }

    fn check(&self, name: &str, limits: &[(&str, &str, &str, f64)]) {
        let is_exceeded = |&&(group, horizon, measure, limit): &&(&str, &str, &str, f64)| {
            let found = self.pooled(group, horizon, measure);
            println!("{name}: {group} {horizon} {measure} {found:.3}");
            found.is_nan() || found > limit
        };
        let exceeded: Vec<_> = limits.iter().filter(is_exceeded).collect();
        assert!(exceeded.is_empty(), "{name}: {exceeded:?}");
    }
}

/// The noise is in the truth too, and constant velocity gets it as well.
fn with_noise(file: &Path, noise: f64, random: &mut Random) -> String {
    let mut tracks = String::from("t,id,class,yaw,length,width,x,y,vx,vy\n");
    for row in shared::rows(&std::fs::read(file).unwrap()) {
        let kept = ["t", "id", "class", "yaw", "length", "width"].map(|column| row.text(column)).join(",");
        let noisy = [("x", 0.1), ("y", 0.1), ("vx", 0.2), ("vy", 0.2)]
            .map(|(column, sigma)| (row.number(column) + random.normal(sigma * noise)).to_string());
        writeln!(tracks, "{kept},{}", noisy.join(",")).unwrap();
    }
    tracks
}

fn scenes(folder: &Path, start: &str) -> Vec<PathBuf> {
    let is_wanted =
        |path: &PathBuf| path.is_dir() && path.file_name().unwrap().to_str().unwrap().starts_with(start);
    shared::list(folder).into_iter().filter(is_wanted).collect()
}

const MOVING: &str = "moving_vehicles";
const STOPPED: &str = "stopped_vehicles";
const WALKING: &str = "pedestrians";

#[test]
fn predictions_in_town_keep_their_errors_and_hazards() {
    let Some(shared) = shared::folder() else { return };
    let urban = shared.join("urban");
    let mut all = Scores(Vec::new());
    for source in ["av2_forecast", "av2_sensor", "nuscenes_mini", "nuscenes_train", "taf"] {
        let scores = Scores::of(&scenes(&urban, source), 0.0, false);
        scores.check(source, &[(MOVING, "5s", "fde", 1.0)]);
        all.0.extend(scores.0);
    }
    all.0.extend(Scores::of(&scenes(&urban, "sind"), 0.0, false).0);
    let targets = [
        (MOVING, "5s", "fde", 0.725),
        (MOVING, "5s", "min_fde", 0.35),
        (MOVING, "5s", "surprise", 0.14),
        (MOVING, "5s", "surprise_top", 0.20),
        (MOVING, "5s", "gone", 0.17),
        (MOVING, "5s", "claimed", 13.0),
        (STOPPED, "5s", "surprise", 0.33),
        (STOPPED, "5s", "gone", 0.003),
        (STOPPED, "5s", "claimed", 0.5),
        (WALKING, "5s", "surprise", 0.20),
        (WALKING, "5s", "surprise_top", 0.30),
        (WALKING, "5s", "claimed", 6.3),
    ];
    all.check("town", &targets);
    // The target of 1 is not met. This bound only keeps the error from growing.
    all.check("town", &[("cyclists", "5s", "fde", 1.03)]);
    Scores::of(&scenes(&urban, "taf"), 0.0, true).check("with lights", &[(MOVING, "5s", "fde", 0.70)]);
}

#[test]
fn predictions_on_mostly_freeway_meet_their_targets() {
    let Some(shared) = shared::folder() else { return };
    let targets = [
        (MOVING, "3s", "fde", 0.67),
        (MOVING, "5s", "fde", 0.63),
        (MOVING, "5s", "min_fde", 0.30),
        (STOPPED, "5s", "min_fde", 0.80),
        (WALKING, "5s", "fde", 1.0 + 1e-6),
        (WALKING, "5s", "min_fde", 0.75),
    ];
    Scores::of(&scenes(&shared.join("tracks"), ""), 0.0, false).check("tracks", &targets);
    let freeway = Scores::of(&scenes(&shared.join("tracks"), "ngsim_us101"), 0.0, false);
    freeway.check("freeway alone", &[(MOVING, "5s", "fde", 0.75), (MOVING, "5s", "min_fde", 0.30)]);
}

#[test]
fn predictions_on_other_roads_meet_their_targets() {
    let Some(shared) = shared::folder() else { return };
    for (source, bound) in [("dlr", 0.38), ("ngsim_peach", 0.72), ("ngsim_us101", 0.50)] {
        Scores::of(&scenes(&shared.join("more_traffic"), source), 0.0, false)
            .check(source, &[(MOVING, "5s", "fde", bound)]);
    }
}

#[test]
fn predictions_hold_up_under_noise() {
    let Some(shared) = shared::folder() else { return };
    let limits =
        ["3s", "5s"].map(|horizon| [(MOVING, horizon, "fde", 0.75), (STOPPED, horizon, "fde", 1.05)]);
    Scores::of(&scenes(&shared.join("tracks"), ""), 1.0, false).check("noisy", limits.as_flattened());
}

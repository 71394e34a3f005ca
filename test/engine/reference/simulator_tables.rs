//! Compares with scenario_simulator_v2's own answers. `--nocapture` shows the excused rows' counts.

use std::collections::{BTreeMap, HashSet};

use lane_matcher::*;

use crate::support::shared::{self, Answers, Row};
use crate::support::{SIMULATOR, angle_between, parameters};

const TOLERANCE: f64 = 1e-6;

/// Fails on a row that differs without an excuse, and if excuses are needed for many.
fn compare(
    table: &str,
    settings: &[(&str, &str)],
    agrees: impl Fn(&Matcher, &Row) -> bool,
    excuse: impl Fn(&Graph, &Matcher, &Row) -> Option<&'static str>,
) {
    let (parameters, mut counts, mut wrong) = (parameters(settings), BTreeMap::new(), Vec::new());
    for answers in shared::answers() {
        let (matcher, graph) = (Matcher::new(&answers.map, &parameters), Graph::of(&answers));
        for (row, line) in answers.rows(table).iter().zip(2..) {
            match if agrees(&matcher, row) { Some("agree") } else { excuse(&graph, &matcher, row) } {
                Some(verdict) => *counts.entry(verdict).or_insert(0) += 1,
                None => wrong.push(format!("{}, line {line}", answers.file.display())),
            }
        }
    }
    println!("{table} {settings:?}: {counts:?}");
    assert!(wrong.is_empty(), "{} rows of {table} differ: {:#?}", wrong.len(), &wrong[..wrong.len().min(12)]);
    assert!(counts.get("agree").unwrap_or(&0) * 10 >= counts.values().sum::<usize>() * 8);
}

/// What the simulator says about the lane graph.
struct Graph {
    forks: HashSet<LaneletId>,
    two_way: HashSet<LaneletId>,
}

impl Graph {
    fn of(answers: &Answers) -> Self {
        let rows = answers.rows("lanelets");
        let those = |test: fn(&Row) -> bool| {
            rows.iter().filter(|row| test(row)).map(|row| row.id("lanelet_id")).collect()
        };
        let branches = rows.iter().map(|row| row.ids("next")).filter(|next| next.len() > 1);
        Self { forks: branches.flatten().collect(), two_way: those(|row| row.flag("two_way")) }
    }
}

fn entity(row: &Row) -> Entity {
    let kind = if row.flag("include_crosswalk") { Kind::Pedestrian } else { Kind::Vehicle };
    let mut entity =
        Entity::new("", kind, Pose::new(row.numbers(["x", "y", "z"]), row.numbers(["roll", "pitch", "yaw"])));
    let [length, width, x, y] = row.numbers(["bbox_length", "bbox_width", "bbox_center_x", "bbox_center_y"]);
    entity.bounding_box = BoundingBox { center: [x, y, 0.0], size: [length, width, 0.0] };
    entity
}

fn locate(matcher: &Matcher, row: &Row) -> Option<Match> {
    let route = row.ids("route");
    let cascade = if row.text("stage").is_empty() { Cascade::Route(&route) } else { Cascade::Spawn };
    matcher.locate_with_bar(&entity(row), cascade, row.number("matching_distance")).ok()
}

fn near<const N: usize>(a: [f64; N], b: [f64; N]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() <= TOLERANCE)
}

fn same_angles(a: [f64; 3], b: [f64; 3]) -> bool {
    a.iter().zip(b).all(|(a, b)| angle_between(*a, b) <= TOLERANCE)
}

fn same_match(found: Option<Match>, row: &Row, angles: [&str; 3]) -> bool {
    let Some(Match { pose, .. }) = found else { return !row.flag("matched") };
    row.flag("matched")
        && pose.lanelet_id == row.id("lanelet_id")
        && near([pose.s, pose.offset], row.numbers(["s", "offset"]))
        && same_angles(pose.rpy, row.numbers(angles))
}

fn match_excuse(graph: &Graph, matcher: &Matcher, row: &Row) -> Option<&'static str> {
    // An s that overflows at a fork differs in nothing but the branch.
    let other_branch = || {
        let pose = locate(matcher, row).filter(|_| row.flag("matched"))?.pose;
        let at_fork = [pose.lanelet_id, row.id("lanelet_id")].iter().all(|id| graph.forks.contains(id));
        (at_fork && near([pose.s, pose.offset], row.numbers(["s", "offset"]))).then_some("branch order")
    };
    let tie = (!row.text("tied_ids").is_empty()).then_some("tie");
    tie.or(row.flag("fragile").then_some("fragile")).or_else(other_branch)
}

#[test]
fn simulator_profile_matches_as_the_simulator_does() {
    for table in ["match", "route_match", "pedestrian_match"] {
        let agrees = |matcher: &Matcher, row: &Row| {
            same_match(locate(matcher, row), row, ["rel_roll", "rel_pitch", "rel_yaw"])
        };
        compare(table, &[SIMULATOR], agrees, match_excuse);
    }
}

#[test]
fn road_slope_option_gives_the_simulators_angles() {
    let angles = ["slope_rel_roll", "slope_rel_pitch", "slope_rel_yaw"];
    let settings = [SIMULATOR, ("matching.consider_pose_by_road_slope", "true")];
    compare("match", &settings, |matcher, row| same_match(locate(matcher, row), row, angles), match_excuse);
}

fn branch_excuse(_: &Graph, _: &Matcher, row: &Row) -> Option<&'static str> {
    row.flag("branch_choice").then_some("branch order")
}

#[test]
fn simulator_profile_canonicalizes_as_the_simulator_does() {
    let pose = |row: &Row| LaneletPose::new(row.id("lanelet_id").0, row.number("s"), 0.0);
    let agrees = |matcher: &Matcher, row: &Row| match matcher.canonicalize(&pose(row), &row.ids("route")) {
        Ok(pose) => {
            row.flag("ok")
                && pose.lanelet_id == row.id("out_lanelet_id")
                && near([pose.s], [row.number("out_s")])
        }
        Err(error) => !row.flag("ok") && error == LaneError::DeadEnd(row.id("dead_end_lanelet_id")),
    };
    compare("canonicalize", &[SIMULATOR], agrees, branch_excuse);

    let same_alternatives = |matcher: &Matcher, row: &Row| {
        let found = matcher.alternatives(&pose(row)).unwrap();
        let expected: Vec<_> =
            row.text("alternatives").split(';').filter_map(|entry| entry.split_once(':')).collect();
        let is_found = |(id, s): &(&str, &str)| {
            found
                .iter()
                .any(|pose| pose.lanelet_id.to_string() == *id && near([pose.s], [s.parse().unwrap()]))
        };
        found.len() == expected.len() && expected.iter().all(is_found)
    };
    compare("canonicalize", &[SIMULATOR], same_alternatives, |_, _, _| None);
}

#[test]
fn simulator_profile_gives_the_simulators_map_poses() {
    let agrees = |matcher: &Matcher, row: &Row| {
        let [s, offset] = row.numbers(["s", "offset"]);
        let pose = LaneletPose {
            lanelet_id: row.id("lanelet_id"),
            s,
            offset,
            rpy: row.numbers(["rel_roll", "rel_pitch", "rel_yaw"]),
        };
        let slope = if row.flag("fill_pitch") { Slope::Follow } else { Slope::Ignore };
        let Ok(pose) = matcher.to_map_pose(&pose, slope) else { return !row.flag("ok") };
        row.flag("ok")
            && near(pose.position(), row.numbers(["x", "y", "z"]))
            && same_angles(pose.rpy(), row.numbers(["roll", "pitch", "yaw"]))
    };
    compare("to_map_pose", &[SIMULATOR], agrees, branch_excuse);
}

#[test]
fn simulator_profile_gives_the_simulators_distances() {
    let agrees = |matcher: &Matcher, row: &Row| {
        let [from, to] = ["from", "to"].map(|end| {
            LaneletPose::new(
                row.id(&format!("{end}_lanelet_id")).0,
                row.number(&format!("{end}_s")),
                row.number(&format!("{end}_offset")),
            )
        });
        let mut options = DistanceOptions::default();
        (options.allow_lane_change, options.include_adjacent_lanelet) =
            (row.flag("allow_lane_change"), row.flag("include_adjacent_lanelet"));
        let same = |found: Option<f64>, column| {
            found.map_or(row.text(column).is_empty(), |found| {
                !row.text(column).is_empty() && near([found], [row.number(column)])
            })
        };
        let found = matcher.distance(&from, &to, options).ok();
        same(found.map(|found| found.longitudinal), "longitudinal")
            && same(found.and_then(|found| found.lateral), "lateral")
    };
    let two_way = |graph: &Graph, _: &Matcher, row: &Row| {
        let ids = ["from_lanelet_id", "to_lanelet_id", "forward_route", "backward_route"]
            .map(|column| row.ids(column));
        ids.concat().iter().any(|id| graph.two_way.contains(id)).then_some("two-way")
    };
    compare("distance", &[SIMULATOR], agrees, two_way);
}

#[test]
fn robust_profile_has_the_simulators_s_and_offset_on_the_same_lanelet() {
    for table in ["match", "route_match", "pedestrian_match"] {
        let same = |matcher: &Matcher, row: &Row| {
            same_match(locate(matcher, row), row, ["rel_roll", "rel_pitch", "rel_yaw"])
        };
        let other_lanelet = |_: &Graph, matcher: &Matcher, row: &Row| match locate(matcher, row) {
            None => None,
            Some(_) if !row.flag("matched") => Some("matched in addition"),
            Some(found) if found.pose.lanelet_id != row.id("lanelet_id") => Some("other lanelet"),
            Some(found) => {
                let was_clamped = row.flag("used_2m_retry") && found.pose.s > row.number("s");
                // The other tables do not mark an overflow, which leaves a small s.
                let may_have_overflowed = table != "match" && row.number("s") < 0.5;
                (row.flag("overflow") || was_clamped || may_have_overflowed)
                    .then_some("the simulator's s overflowed")
            }
        };
        compare(table, &[], same, other_lanelet);
    }
}

#[test]
fn robust_profile_matches_every_pose_on_a_centre_line() {
    let parameters = Parameters::default();
    for answers in shared::answers() {
        let matcher = Matcher::new(&answers.map, &parameters);
        for row in answers.rows("lanelets") {
            let (id, length) = (row.id("lanelet_id"), row.number("length_spline") - 1e-7);
            for share in [0.0, 0.001, 0.3, 0.5, 0.999, 1.0] {
                let exact =
                    matcher.to_map_pose(&LaneletPose::new(id.0, length * share, 0.0), Slope::Follow).unwrap();
                let rounded =
                    Pose::new(exact.position().map(|metres| (metres * 1e4).round() / 1e4), exact.rpy());
                let kind = if row.flag("vehicle_passable") { Kind::Vehicle } else { Kind::MiscObject };
                let found = matcher.locate(&Entity::new("", kind, rounded), Cascade::Spawn);
                assert!(
                    found.is_ok_and(|found| found.pose.offset.abs() < 0.06),
                    "{:?} {id} {share}: {found:?}",
                    answers.file
                );
            }
        }
    }
}

#[test]
fn nearest_projection_makes_the_round_trip_exact_wherever_a_centre_line_is_abreast() {
    let parameters = parameters(&[("matching.projection", "nearest")]);
    let (mut matched, mut at_a_kink) = (0, 0);
    for answers in shared::answers() {
        let matcher = Matcher::new(&answers.map, &parameters);
        for row in answers.rows("match") {
            let Some(Match { pose, .. }) = locate(&matcher, &row) else { continue };
            let [x, y, _] = matcher.to_map_pose(&pose, Slope::Follow).unwrap().position();
            matched += 1;
            if (x - row.number("x")).hypot(y - row.number("y")) > 1e-3 {
                let beyond = matcher.canonicalize(&LaneletPose { s: pose.s + 1e-6, ..*pose }, &[]);
                assert!(
                    pose.s == 0.0 || !beyond.is_ok_and(|beyond| beyond.lanelet_id == pose.lanelet_id),
                    "{:?}: {row:?}",
                    answers.file
                );
                at_a_kink += 1;
            }
        }
    }
    println!("{at_a_kink} of {matched} matches lie outside a kink");
    assert!(at_a_kink * 200 <= 3 * matched);
}

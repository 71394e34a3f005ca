//! Input past a limit is refused, within 500 MB of memory and 20 s of processor time.

use lane_matcher::*;

use crate::support::command::{Folder, Run};
use crate::support::*;

fn capped(folder: &Folder, line: &str) -> Run {
    folder.shell(&format!("ulimit -v 500000 -t 20; {line}"))
}

fn info(map: impl AsRef<[u8]>) -> Run {
    capped(Folder::new().write("map", map), "$0 info --map map")
}

#[test]
fn small_file_that_asks_for_a_huge_map_is_refused() {
    let long = one_lane().osm().replace("500.000000000", "19000");
    let lanelet = |id| {
        format!(
            r#"<relation id="{id}"><member role="left" ref="1"/><member role="right" ref="2"/><tag k="type" v="lanelet"/></relation>"#
        )
    };
    info(long.replace("</osm>", &((2..9_000).map(lanelet).collect::<String>() + "</osm>")))
        .fails_with("bound and centre points");
    info(one_lane().osm().replace("500.000000000", "9e7")).fails_with("longer than the limit of 20000 m");
}

#[test]
fn pile_of_lanelets_in_one_place_takes_no_quadratic_time_and_is_named() {
    let pile =
        (1..=20_000).fold(builder::map(), |map, id| map.road(id, builder::straight([0.0, 0.0], [10.0, 0.0])));
    assert!(info(pile.osm()).ok().contains("more than 256 lanelets lie at one place"));
}

#[test]
fn deep_nesting_and_endless_tags_are_refused() {
    info(format!("<osm>{}", "<a>".repeat(100_000))).fails_with("nested deeper than the limit of 32");
    capped(&Folder::new(), "$0 info --map /dev/zero").fails_with("longer than the limit");
    capped(&Folder::new(), "$0 locate --map $1 /dev/zero").fails_with("longer than the limit");
    capped(&Folder::new(), "$0 info --map $1 --params /dev/zero").fails_with("larger than the limit");
    let nested = "{a: ".repeat(200) + &"}".repeat(200);
    capped(Folder::new().write("p.yaml", nested), "$0 info --map $1 --params p.yaml")
        .fails_with("nested deeper");
}

#[test]
fn xml_entities_are_not_expanded() {
    let laughs: String = (1..12)
        .map(|level| format!(r#"<!ENTITY e{level} "{}">"#, format!("&e{};", level - 1).repeat(10)))
        .collect();
    let head = format!(r#"<!DOCTYPE osm [<!ENTITY e0 "crosswalk">{laughs}]><osm"#);
    let text = one_lane()
        .osm()
        .replace("<osm", &head)
        .replace(r#"v="road""#, r#"v="&e0;"/><tag k="note" v="&e11;""#);
    assert!(info(text).ok().contains("lanelets: 1 (1 other)"));
}

#[test]
fn payload_that_claims_more_than_it_holds_is_refused() {
    let mut payload = std::fs::read(command::TOWN_PAYLOAD).unwrap();
    payload[45..53].fill(0x7f);
    info(payload).fails_with("items cannot fit");
}

#[test]
fn too_many_entities_and_too_many_poses_are_refused() {
    let rows: String = (0..50_001).map(|id| format!("0,{id},0,0,0\n")).collect();
    capped(Folder::new().write("in.csv", format!("t,id,x,y,yaw\n{rows}")), "$0 track --map $1 in.csv")
        .fails_with("line 50002: more than the limit");
    let mut engine = Engine::new(Parameters::default());
    assert_eq!(
        engine.process(&Frame::new(0.0, vec![Entity::default(); 50_001])),
        Err(FrameError::TooManyEntities(50_001))
    );
    assert_eq!(engine.process(&Frame::new(f64::NAN, vec![])), Err(FrameError::BadTime));
    assert!(Parameters::default().set("prediction_sampling_delta_time", "1e-6").is_err());
}

#[test]
fn pile_of_vehicles_in_one_place_takes_no_quadratic_time() {
    let rows: String =
        (0..30_000).map(|id| format!("0,{id},{},1.75,0,5,0\n", -90.0 + f64::from(id) * 1e-3)).collect();
    let folder = Folder::new();
    let run = capped(
        folder.write("in.csv", format!("t,id,x,y,yaw,vx,vy\n{rows}")),
        "$0 predict --map $1 in.csv -p prediction_time_horizon:=1 | wc -l",
    );
    assert_eq!(run.ok(), "30000\n");
}

//! `.osm` files as they come from editors and converters.

use lane_matcher::*;

use crate::support::builder::{map, straight};
use crate::support::command::{Folder, TOWN, lanelets, utf16};
use crate::support::*;

fn town() -> String {
    std::fs::read_to_string(TOWN).unwrap()
}

fn listed(content: impl AsRef<[u8]>) -> Vec<serde_json::Value> {
    lanelets(&Folder::new().write("map.osm", content).path("map.osm"))
}

/// The town with each of its elements, which are a line each, changed.
fn rearranged(change: impl FnOnce(Vec<String>) -> Vec<String>) -> String {
    let elements = town().lines().filter(|line| line.starts_with("  <")).map(String::from).collect();
    format!("<osm>\n{}\n</osm>", change(elements).join("\n"))
}

fn with_references(change: fn(&mut Vec<&str>)) -> String {
    let edit = |line: &String| {
        let Some((start, end)) = line.find("<nd").zip(line.find("<tag")) else { return line.clone() };
        let mut references: Vec<_> = line[start..end].split_inclusive("/>").collect();
        change(&mut references);
        format!("{}{}{}", &line[..start], references.concat(), &line[end..])
    };
    rearranged(|lines| lines.iter().map(edit).collect())
}

#[test]
fn messy_files_give_the_clean_files_map() {
    let japanese = town()
        .replace("UTF-8", "Shift_JIS")
        .replace("<tag k=\"type\"", "<tag k=\"name\" v=\"柏の葉表\"/><tag k=\"type\"");
    let deleted = r#"<relation id="101" action="delete"><tag k="type" v="lanelet"/></relation><node id="10000" action="delete"/></osm>"#;
    let unknown = r#"<bounds/><!-- note --><relation id="9"><member type="way" role="x" ref="1"/><tag k="type" v="regulatory_element"/></relation></osm>"#;
    let variants: [(&str, Vec<u8>); 14] = [
        ("byte-order mark", format!("\u{feff}{}", town()).into()),
        ("UTF-16 LE", utf16(&format!("\u{feff}{}", town()), u16::to_le_bytes)),
        ("UTF-16 BE without a mark", utf16(&town(), u16::to_be_bytes)),
        ("Shift_JIS", encoding_rs::SHIFT_JIS.encode(&japanese).0.into()),
        ("CRLF", town().replace('\n', "\r\n").into()),
        ("single quotes", town().replace('"', "'").into()),
        ("reversed order", rearranged(|lines| lines.into_iter().rev().collect()).into()),
        ("deleted elements", town().replace("</osm>", deleted).into()),
        ("unknown elements", town().replace("</osm>", unknown).into()),
        ("no lat and lon", town().replace(r#" lat="" lon="""#, "").into()),
        ("no ele", town().replace(r#"<tag k="ele" v="0.0"/>"#, "").into()),
        ("no subtype", town().replace(r#"<tag k="subtype" v="road"/>"#, "").into()),
        ("bounds drawn backwards", with_references(|references| references.reverse()).into()),
        ("repeated points", with_references(|references| references.insert(0, references[0])).into()),
    ];
    let clean = listed(town());
    for (name, content) in variants {
        assert!(listed(content) == clean, "{name}");
    }
}

#[test]
fn negative_and_63_bit_ids_are_kept() {
    let ids = [i64::MIN, -5, (1 << 53) + 1, i64::MAX];
    let road = ids.iter().zip(0..).fold(map(), |map, (&id, x)| {
        map.road(id, straight([f64::from(x) * 9.0, 0.0], [f64::from(x + 1) * 9.0, 0.0]))
    });
    assert_eq!(road.build().lanelet_ids().collect::<Vec<_>>(), ids.map(LaneletId));
    let output = Folder::new()
        .write("map.osm", road.osm())
        .write("in.csv", "x,y,yaw\n30,0,0")
        .run(&["locate", "--map", "map.osm", "in.csv"])
        .ok();
    assert!(output.contains("1,9223372036854775807,3.0,"), "{output}");
}

#[test]
fn folder_of_tiles_loads_as_one_map() {
    let folder = Folder::new();
    folder
        .write("tiles/a.osm", rearranged(|lines| lines[..lines.len() - 9].to_vec()))
        .write("tiles/._a.osm", [0, 5, 22, 7]);
    folder.write("tiles/b.OSM", rearranged(|lines| lines[40..].to_vec()));
    assert!(lanelets(&folder.path("tiles")) == listed(town()));
    assert!(folder.run(&["info", "--map", "tiles"]).ok().contains("problems: 0"));
}

#[test]
fn broken_lanelets_are_skipped_and_named() {
    let lanelet = |id: u32, left: u32, right: u32| {
        format!(
            r#"<relation id="{id}"><member role="left" ref="{left}"/><member role="right" ref="{right}"/><tag k="type" v="lanelet"/></relation>"#
        )
    };
    let ways = r#"<way id="91"></way><way id="92"><nd ref="1"/><nd ref="99"/></way><way id="93"><nd ref="1"/><nd ref="1"/></way>"#;
    let broken = [lanelet(11, 1, 90), lanelet(12, 1, 91), lanelet(13, 92, 1), lanelet(14, 93, 93)].concat();
    let map = LaneletMap::from_osm(
        one_lane().osm().replace("</osm>", &format!("{ways}{broken}</osm>")).as_bytes(),
        None,
    )
    .unwrap();
    assert_eq!(map.lanelet_ids().collect::<Vec<_>>(), [LaneletId(1)]);
    let expected = [
        "lanelet 11: skipped, because way 90 is missing",
        "lanelet 12: skipped, because way 91 has fewer than two distinct points",
        "lanelet 13: skipped, because way 92 uses the missing node 99",
        "lanelet 14: skipped, because way 93 has fewer than two distinct points",
    ];
    assert_eq!(map.problems().iter().map(ToString::to_string).collect::<Vec<_>>(), expected);
}

#[test]
fn info_points_out_ends_that_touch_without_being_connected() {
    let gap = map()
        .road(1, straight([0.0, 0.0], [10.0, 0.0]))
        .road(2, straight([10.01, 0.0], [20.0, 0.0]))
        .road(3, straight([20.0, 0.0], [30.0, 0.0]));
    let info = Folder::new().write("map.osm", gap.osm()).run(&["info", "--map", "map.osm"]).ok();
    assert!(
        info.ends_with(
            "problems: 1\n  lanelet 1: its end touches the start of lanelet 2, but they share no nodes\n"
        ),
        "{info}"
    );
}

#[test]
fn projection_is_told_and_so_is_a_disagreement_with_local_coordinates() {
    let placed = one_lane().osm().replace(r#"id="1" lat="" lon="""#, r#"id="1" lat="35.90003" lon="139.93""#);
    let placed = [(2, "35.90003", "139.935"), (3, "35.9", "139.93"), (4, "35.9", "139.935")].iter().fold(
        placed,
        |text, (id, lat, lon)| {
            text.replace(
                &format!(r#"id="{id}" lat="" lon="""#),
                &format!(r#"id="{id}" lat="{lat}" lon="{lon}""#),
            )
        },
    );
    let folder = Folder::new();
    let info = |extra: &[&str]| {
        folder.write("map.osm", &placed).run(&[&["info", "--map", "map.osm"], extra].concat())
    };
    let assumed = info(&[]).ok();
    assert!(
        assumed.starts_with("projection: MGRS 54SVE (assumed")
            && assumed.contains("local_x and local_y disagree"),
        "{assumed}"
    );
    assert!(
        info(&["-p", "map.mgrs_grid:=53SLU"]).ok().contains("mgrs_grid is 53SLU, but the nodes lie in 54SVE")
    );
    assert!(info(&["-p", "map.projector_type:=Local"]).ok().contains("problems: 0"));
    folder.write("map_projector_info.yaml", "projector_type: local\n");
    assert!(info(&[]).ok().starts_with("projection: Local (from map_projector_info.yaml)"));
    folder.write("map_projector_info.yaml", "projector_type: TransverseMercator\n");
    info(&[]).fails_with("map_projector_info.yaml: TransverseMercator needs the latitude and longitude");
}

#[test]
fn what_is_no_map_gets_an_error_with_its_line() {
    let error = |text: &str| LaneletMap::from_osm(text.as_bytes(), None).unwrap_err().to_string();
    assert_eq!(error(""), "line 1: this is neither an .osm file nor a map payload");
    assert_eq!(error("<osm/>"), "the map has no usable lanelet");
    assert_eq!(error("\n<gpx/>"), "line 2: the root element is `gpx`, not `osm`");
    assert_eq!(error("<osm>\n\n<node id='x'/></osm>"), "line 3: id is `x`, not a 64-bit integer");
    assert!(
        error(&town()[..town().find("  <way").unwrap()]).ends_with("the file ends in the middle of the map")
    );
}

#[test]
fn every_shared_map_loads_but_the_empty_one() {
    let Some(shared) = shared::folder() else { return };
    let scenes = shared::list(&shared.join("tracks"))
        .into_iter()
        .filter(|path| path.is_dir())
        .map(|scene| scene.join("map.osm"));
    let maps = shared::list(&shared.join("maps"))
        .into_iter()
        .filter(|path| path.extension().is_some_and(|extension| extension == "osm"));
    let errors: Vec<_> = maps
        .chain(scenes)
        .filter_map(|file| LaneletMap::load(file, None).err())
        .map(|error| error.to_string())
        .collect();
    assert!(
        matches!(&errors[..], [only] if only.ends_with("ss_empty.osm: the map has no usable lanelet")),
        "{errors:?}"
    );
}

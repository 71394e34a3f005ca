//! `LaneletMapBin` payloads, and the lanelets that both readers build.

use lane_matcher::*;
use serde_json::Value;

use crate::support::command::{TOWN, TOWN_PAYLOAD, lanelets};
use crate::support::{assert_near, shared};

fn is_same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b))
        }
        (Value::Object(a), Value::Object(b)) => a.iter().all(|(key, a)| is_same(a, &b[key])),
        (Value::Number(a), Value::Number(b)) if a.is_f64() => {
            (a.as_f64().unwrap() - b.as_f64().unwrap()).abs() < 1e-6
        }
        _ => a == b,
    }
}

#[test]
fn towns_payload_gives_the_map_of_its_osm_file() {
    assert!(is_same(&lanelets(TOWN_PAYLOAD.as_ref()).into(), &lanelets(TOWN.as_ref()).into()));
}

#[test]
fn every_shared_payload_gives_the_map_of_its_osm_file() {
    let Some(shared) = shared::folder() else { return };
    let files = ["payloads", "payloads/boost183"].map(|folder| shared::list(&shared.join(folder))).concat();
    let payloads: Vec<_> =
        files.iter().filter(|file| file.extension().is_some_and(|extension| extension == "bin")).collect();
    assert!(payloads.len() >= 12);
    for payload in payloads {
        let name = payload.file_name().unwrap().to_str().unwrap().split('.').next().unwrap();
        assert!(
            is_same(&lanelets(payload).into(), &lanelets(&shared.join(format!("maps/{name}.osm"))).into()),
            "{payload:?}"
        );
    }
}

#[test]
fn lengths_links_and_centre_points_are_the_simulators() {
    for answers in shared::answers() {
        let (listed, rows, points) =
            (lanelets(&answers.file), answers.rows("lanelets"), answers.rows("center_points"));
        let find = |id: LaneletId| listed.iter().find(|lanelet| lanelet["id"] == id.0).unwrap();
        assert_eq!(listed.len(), rows.len());
        for row in &rows {
            let (id, lanelet) = (row.id("lanelet_id"), find(row.id("lanelet_id")));
            assert_eq!(lanelet["drivable"], row.flag("vehicle_passable"));
            assert_near(lanelet["length"].as_f64().unwrap(), row.number("length_spline"), 1e-6);
            assert_near(lanelet["length_2d"].as_f64().unwrap(), row.number("length_2d"), 1e-6);
            for column in ["previous", "next"] {
                let [mut ours, mut theirs] = [
                    lanelet[column]
                        .as_array()
                        .unwrap()
                        .iter()
                        .map(|id| LaneletId(id.as_i64().unwrap()))
                        .collect(),
                    row.ids(column),
                ];
                ours.sort();
                theirs.sort();
                assert_eq!(ours, theirs, "{column} of {id}");
            }
            for (side, column) in [("left", "lefts"), ("right", "rights")] {
                let beside = |id: &LaneletId| find(*id)[side]["id"].as_i64().map(LaneletId);
                assert_eq!(
                    std::iter::successors(beside(&id), beside).collect::<Vec<_>>(),
                    row.ids(column),
                    "{column} of {id}"
                );
            }
            let mut center: Vec<_> = points
                .iter()
                .filter(|point| point.id("lanelet_id") == id)
                .map(|point| point.numbers(["x", "y", "z"]))
                .collect();
            center.dedup();
            assert!(is_same(&lanelet["center"], &serde_json::json!(center)), "{:?}: {id}", answers.file);
        }
    }
}

#[test]
fn payload_cut_anywhere_is_refused_as_truncated() {
    let payload = std::fs::read(TOWN_PAYLOAD).unwrap();
    for length in (40..payload.len() - 8).step_by(97) {
        let error = LaneletMap::from_payload(&payload[..length]).unwrap_err().to_string();
        assert!(error.contains("truncated"), "{error}");
    }
}

/// Writes the records of an archive, and keeps count of the classes and objects.
#[derive(Default)]
struct Archive {
    bytes: Vec<u8>,
    classes: Vec<&'static str>,
    objects: u32,
}

impl Archive {
    fn put(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes.extend(bytes);
        self
    }

    fn number(&mut self, number: i64) -> &mut Self {
        self.put(&number.to_le_bytes())
    }

    fn class(&mut self, name: &'static str) -> &mut Self {
        if self.classes.contains(&name) {
            return self;
        }
        self.classes.push(name);
        self.put(&[
            (name.ends_with("Data") || name == "Member").into(),
            (name.ends_with("Ptr") || name == "RegHandle").into(),
            0,
            0,
            0,
        ])
    }

    fn list(&mut self, name: &'static str, length: i64) -> &mut Self {
        self.class(name).number(length).put(&[0; 4])
    }

    fn object(&mut self) -> &mut Self {
        self.objects += 1;
        self.put(&(self.objects - 1).to_le_bytes())
    }

    /// A pointer to a new object without attributes.
    fn pointer(&mut self, pointer: &'static str, data: &'static str, id: i64) -> &mut Self {
        self.class(pointer);
        let class_id =
            self.classes.iter().position(|class| *class == data).unwrap_or(self.classes.len()) as i16;
        self.put(&class_id.to_le_bytes()).class(data).object().number(id).list("AttrMap", 0)
    }

    fn bound(&mut self, x: f64, y: f64) -> &mut Self {
        self.class("LineString").put(&[0]).pointer("LinePtr", "LineData", 0).list("PointList", 2);
        [x, x + 5.0].iter().fold(self, |archive, x| {
            archive
                .class("Point")
                .pointer("PointPtr", "PointData", 0)
                .put([*x, y, 0.0].map(f64::to_le_bytes).as_flattened())
        })
    }
}

#[test]
fn references_that_chain_thousands_deep_load_on_a_small_stack() {
    const DEPTH: i64 = 20_000;
    let mut archive = Archive::default();
    archive
        .number(22)
        .put(b"serialization::archive")
        .put(&[18, 0, 4, 8, 4, 8, 1, 0, 0, 0])
        .class("Map")
        .put(&[0; 32])
        .number(1);
    // Each lanelet's regulatory element names the next lanelet, whose body is thus written inside it.
    for id in 1..=DEPTH {
        let x = id as f64 * 10.0;
        archive
            .class("Lanelet")
            .put(&[0])
            .pointer("LaneletPtr", "LaneletData", id)
            .bound(x, 3.0)
            .bound(x, 0.0)
            .number((id < DEPTH).into());
        if id < DEPTH {
            archive
                .class("RegHandle")
                .number(-id)
                .pointer("RegPtr", "RegData", -id)
                .list("RoleMap", 1)
                .class("RoleEntry")
                .number(5)
                .put(b"yield");
            archive
                .list("MemberList", 1)
                .class("Member")
                .object()
                .put(&3_i32.to_le_bytes())
                .class("WeakLanelet");
        }
    }
    archive.put(&[0; DEPTH as usize]).number(0).number(0);
    let load = move || LaneletMap::from_payload(&archive.bytes).unwrap().lanelet_ids().len();
    assert_eq!(
        std::thread::Builder::new().stack_size(128 << 10).spawn(load).unwrap().join().unwrap(),
        DEPTH as usize
    );
}

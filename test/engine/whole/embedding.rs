//! What a program that embeds the library needs beside matching: quaternions, parameters and the map.

use lane_matcher::lanes::StopRule;
use lane_matcher::*;

use crate::support::builder::{map, straight};
use crate::support::command::Folder;
use crate::support::*;

#[test]
fn pose_takes_and_gives_a_quaternion() {
    let quarter_turn = Pose::from_quaternion([1.0, 2.0, 3.0], [0.0, 0.0, 2.0, 2.0]).unwrap();
    assert_near(quarter_turn.rpy()[2], std::f64::consts::FRAC_PI_2, 1e-12);
    assert_near(quarter_turn.quaternion()[3], 0.5_f64.sqrt(), 1e-12);
    for bad in [[0.0; 4], [f64::NAN, 0.0, 0.0, 1.0], [0.0, f64::INFINITY, 0.0, 1.0]] {
        assert_eq!(Pose::from_quaternion([0.0; 3], bad), None);
    }
}

#[test]
fn parameters_are_loaded_from_a_file_and_read_back() {
    let folder = Folder::new();
    folder.write(
        "good.yaml",
        "/**:\n  ros__parameters:\n    matching: {profile: simulator}\n    max_paths: 3\n",
    );
    let loaded = Parameters::load(folder.path("good.yaml")).unwrap();
    assert_eq!(loaded.get("matching.profile").unwrap(), "simulator");
    assert_eq!(loaded.get("no_such_name"), None);
    let mut copy = Parameters::default();
    for name in Parameters::names() {
        copy.set(name, &loaded.get(name).unwrap()).unwrap();
    }
    assert_eq!(copy, parameters(&[SIMULATOR, ("max_paths", "3")]));

    let error = Parameters::load(folder.write("bad.yaml", "\nmax_paths: many").path("bad.yaml")).unwrap_err();
    assert!(error.to_string().contains("bad.yaml: line 2: parameter max_paths"), "{error}");
}

#[test]
fn lanelet_shows_its_shape_links_and_rules() {
    let line = |x| [[[x, -2.0], [x, 2.0]]];
    let map = map()
        .rule(8, "subtype=traffic_sign sign=stop_sign", &[], &line(80.0))
        .rule(9, "subtype=traffic_sign sign=yield_sign", &[], &line(20.0))
        .lanelet(1, straight([0.0, 0.0], [100.0, 0.0]), "subtype=road speed_limit=36 light=7 rule=8 rule=9")
        .road(2, straight([0.0, 3.5], [100.0, 3.5]))
        .road(3, straight([100.0, 0.0], [200.0, 0.0]))
        .lanelet(4, straight([60.0, -5.0], [60.0, 8.0]), "subtype=crosswalk")
        .lanelet(5, straight([40.0, -5.0], [40.0, 8.0]), "subtype=crosswalk")
        .build();
    let [first, last] = [1, 3].map(|id| map.lanelet(LaneletId(id)).unwrap());
    assert_near(first.length(), 100.0, 1e-9);
    assert_near(first.speed_limit().unwrap(), 10.0, 1e-6);
    assert!(first.right_bound().eq([[0.0, -1.75, 0.0], [100.0, -1.75, 0.0]]));
    assert!(first.next().eq([last.id()]) && last.previous().eq([first.id()]));
    assert_eq!(first.left().map(|beside| (beside.id.0, beside.may_change)), Some((2, true)));
    assert_eq!((first.right(), first.traffic_light(), last.traffic_light()), (None, Some(7), None));

    let lines = first.stop_lines().iter().map(|line| (line.rule, line.element_id, line.s.round()));
    assert!(lines.eq([
        (StopRule::TrafficLight, 7, 0.0),
        (StopRule::GiveWay, 9, 20.0),
        (StopRule::StopSign, 8, 80.0)
    ]));
    assert!(first.stop_lines()[2].points().eq([[80.0, -2.0, 0.0], [80.0, 2.0, 0.0]]));
    let crosswalks =
        first.crosswalks().map(|it| (it.id.0, (it.from_s * 100.0).round(), (it.to_s * 100.0).round()));
    assert!(crosswalks.eq([(5, 3825.0, 4175.0), (4, 5825.0, 6175.0)]));
    assert!(map.lanelet(LaneletId(6)).is_none());
}

//! The lanes of each kind of road user, the traffic rules, and the flaws that are mended.

use std::f64::consts::FRAC_PI_2;

use lane_matcher::*;
use serde_json::{Value, json};

use crate::support::builder::{MapBuilder, arc, map, sketch, straight};
use crate::support::command::{self, Folder};
use crate::support::roads::points;
use crate::support::*;

fn listed(map: &MapBuilder, id: i64) -> Value {
    let folder = Folder::new();
    command::lanelets(&folder.write("map.osm", map.osm()).path("map.osm"))
        .into_iter()
        .find(|it| it["id"] == id)
        .unwrap()
}

fn best_end(map: &MapBuilder, entity: Entity) -> [f64; 3] {
    end(likeliest(&Drive::new(map, &[]).step(entity)))
}

fn load(text: &str) -> LaneletMap {
    LaneletMap::from_osm(text.as_bytes(), None).unwrap()
}

fn locate(map: &LaneletMap, settings: Settings, entity: &Entity) -> LaneletPose {
    *Matcher::new(map, &parameters(settings)).locate(entity, Cascade::Spawn).unwrap().pose
}

fn bend(subtype: &str) -> MapBuilder {
    let tags = format!("subtype={subtype}");
    map()
        .lanelet(1, straight([0.0, 0.0], [20.0, 0.0]), &tags)
        .lanelet(2, arc([20.0, 0.0], 0.0, 20.0, FRAC_PI_2), &tags)
        .lanelet(3, straight([40.0, 20.0], [40.0, 300.0]), &tags)
}

#[test]
fn lane_coordinates_go_on_along_every_kind_of_lane_except_in_the_simulator() {
    for subtype in ["bus_lane", "bicycle_lane", "walkway", "crosswalk"] {
        let map = bend(subtype).build();
        let beyond = LaneletPose::new(1, 23.0, 0.0);
        let robust = Parameters::default();
        let matcher = Matcher::new(&map, &robust);
        assert_eq!(matcher.canonicalize(&beyond, &[]).unwrap().lanelet_id, LaneletId(2), "{subtype}");
        let distance = matcher.distance(
            &LaneletPose::new(1, 5.0, 0.0),
            &LaneletPose::new(2, 3.0, 0.0),
            DistanceOptions::default(),
        );
        assert_near(distance.unwrap().longitudinal, 18.0, 1e-6);
        assert_eq!(
            Matcher::new(&map, &parameters(&[SIMULATOR])).canonicalize(&beyond, &[]),
            Err(LaneError::DeadEnd(LaneletId(1)))
        );
    }
}

#[test]
fn bus_and_cyclist_follow_their_lanes_and_a_car_keeps_out() {
    let bus = with(car(5.0, 0.0, 0.0, 6.0), |bus| bus.class = Class::Bus);
    for (subtype, user) in [("bus_lane", bus), ("bicycle_lane", cyclist(5.0, 0.0, 0.0, 6.0))] {
        assert_near(best_end(&bend(subtype), user.clone())[0], 40.0, 0.01);
        let fork = bend(subtype)
            .road(4, straight([-100.0, 0.0], [0.0, 0.0]))
            .road(5, straight([0.0, 0.0], [300.0, 0.0]));
        let turns = |entity: Entity| {
            let result = Drive::new(&fork, &[])
                .step(with(entity, |entity| entity.pose = Pose::planar(-10.0, 0.0, 0.0)));
            tied(&result).any(|path| end(path)[1] > 20.0)
        };
        assert!(turns(user) && !turns(car(0.0, 0.0, 0.0, 6.0)), "{subtype}");
    }
}

#[test]
fn cyclist_is_matched_to_its_own_lane_and_goes_from_its_end_into_the_junction() {
    let street = fork().width(1.5).lanelet(5, straight([0.0, -2.5], [100.0, -2.5]), "subtype=bicycle_lane");
    let result =
        Drive::new(&street, &[]).step(with(cyclist(80.0, -1.9, 0.0, 5.0), |rider| rider.tread = Some(2.0)));
    assert_eq!(lanelet(&result), Some(5));
    assert!(tied(&result).any(|path| end(path)[1] > 20.0) && tied(&result).any(|path| end(path)[0] > 140.0));
    assert!(tied(&result).flat_map(speeds).all(|speed| speed < 6.0), "no path jumps sideways");
}

#[test]
fn lane_alongside_is_a_neighbour_without_a_shared_line() {
    let apart =
        one_lane().road(2, straight([0.0, 3.8], [60.0, 3.8])).road(3, straight([60.0, 3.8], [500.0, 3.8]));
    assert_eq!(listed(&apart, 1)["left"], Value::Null);
    let result = Drive::new(&apart, &[]).run(1.5, |t| car(10.0 + 10.0 * t, 0.7 * t, 0.07, 10.0));
    assert_eq!(likeliest(&result).maneuver, Maneuver::LeftLaneChange);
    assert_near(end(likeliest(&result))[1], 3.8, 1e-6);
}

#[test]
fn conflicts_have_their_kind_place_and_priority() {
    let junction = map()
        .road(1, straight([0.0, 0.0], [50.0, 0.0]))
        .road(2, straight([20.0, -30.0], [20.0, 30.0]))
        .road(3, arc([40.0, 10.0], -FRAC_PI_2, 10.0, FRAC_PI_2))
        .road(4, straight([50.0, 0.0], [90.0, 0.0]))
        .lanelet(5, straight([10.0, -5.0], [10.0, 5.0]), "subtype=crosswalk")
        .road(6, builder::ramp([30.0, -30.0, 6.0], [30.0, 30.0, 6.0]))
        .rule(9, "subtype=right_of_way", &[("right_of_way", 2), ("yield", 1)], &[]);
    let expected = json!([
        {"id": 5, "kind": "crosswalk", "from_s": 8.25, "to_s": 11.75, "priority": null},
        {"id": 2, "kind": "crossing", "from_s": 18.25, "to_s": 21.75, "priority": "yield"},
        {"id": 3, "kind": "merging", "from_s": 42.0, "to_s": 50.0, "priority": null},
    ]);
    assert_eq!(listed(&junction, 1)["conflicts"], expected);
    assert_eq!(listed(&junction, 2)["conflicts"][0]["priority"], "right_of_way");
    assert_eq!(listed(&junction, 4)["conflicts"], json!([]));
}

#[test]
fn regulatory_elements_give_stop_lines_and_speed_limits() {
    let line = |x: f64| [[x, -2.0], [x, 2.0]];
    let with_rule = |tags, members: &[_], lines: &[_]| {
        listed(
            &map()
                .lanelet(1, straight([0.0, 0.0], [50.0, 0.0]), "speed_limit=50 rule=9")
                .rule(9, tags, members, lines),
            1,
        )
    };
    let stop = |rule, s, fallback| json!([{"rule": rule, "s": s, "fallback": fallback}]);
    for sign in [
        "subtype=traffic_sign sign=stop_sign",
        "subtype=traffic_sign sign=de206",
        "subtype=traffic_sign sign_type=usR1-1",
    ] {
        assert_eq!(with_rule(sign, &[], &[line(40.0)])["stop_lines"], stop("stop_sign", 40.0, false));
    }
    let second = [("yield", 7), ("yield", 1)];
    assert_eq!(
        with_rule("subtype=all_way_stop", &second, &[line(20.0), line(45.0)])["stop_lines"],
        stop("all_way_stop", 45.0, false)
    );
    assert_eq!(
        with_rule("subtype=right_of_way fallback=yes", &second, &[])["stop_lines"],
        stop("give_way", 50.0, true)
    );
    assert_eq!(
        with_rule("subtype=traffic_light", &[], &[])["stop_lines"],
        stop("traffic_light", 50.0, false)
    );
    assert_eq!(with_rule("subtype=all_way_stop dynamic=yes", &second, &[])["stop_lines"], json!([]));
    for (tags, limit) in [
        ("subtype=speed_limit sign_type=36", 10.0),
        ("subtype=speed_limit sign=de274-90", 25.0),
        ("subtype=speed_limit sign=25mph", 11.176),
    ] {
        assert_near(with_rule(tags, &[], &[])["speed_limit"].as_f64().unwrap(), limit, 1e-4);
    }
}

#[test]
fn listed_stop_lines_and_conflicts_are_in_the_s_of_a_match() {
    let slope = map()
        .rule(9, "subtype=traffic_sign sign=stop_sign", &[], &[[[190.0, -2.0], [190.0, 2.0]]])
        .lanelet(1, builder::ramp([0.0; 3], [200.0, 0.0, 30.0]), "subtype=road rule=9")
        .road(2, builder::ramp([150.0, -40.0, 22.5], [200.0, 0.0, 30.0]));
    let folder = Folder::new();
    let listed = &command::lanelets(&folder.write("map.osm", slope.osm()).path("map.osm"))[0];
    assert_near(listed["stop_lines"][0]["s"].as_f64().unwrap(), 190.0_f64.hypot(28.5), 1e-5);
    assert_near(listed["conflicts"][0]["to_s"].as_f64().unwrap(), 200.0_f64.hypot(30.0), 1e-4);
}

#[test]
fn barriers_are_listed_and_drawn_with_stop_lines() {
    let road = map().lanelet(1, straight([0.0, 0.0], [50.0, 0.0]), "light=7").barrier(
        "guard_rail",
        [0.0, 2.0],
        [50.0, 2.0],
    );
    assert_eq!(listed(&road, 1)["barriers"][0]["type"], "guard_rail");
    let picture = Folder::new().write("map.osm", road.osm()).run(&["render", "--map", "map.osm"]).ok();
    assert!(picture.contains(">barrier<") && picture.contains(">stop line<"));
}

#[test]
fn drawn_centre_line_gives_coordinates_but_traffic_keeps_between_the_bounds() {
    let swerve: Vec<_> = (0..=50)
        .map(|step| {
            [2.0 * f64::from(step), 1.5 * (f64::from(step) / 50.0 * std::f64::consts::PI).sin().powi(4)]
        })
        .collect();
    let road = map().width(5.0).drawn(&swerve).road(1, straight([0.0, 0.0], [100.0, 0.0]));
    assert_near(locate(&road.build(), &[], &car(50.0, 0.0, 0.0, 0.0)).offset, -1.5, 1e-3);
    let result = Drive::new(&road, &[]).step(car(5.0, 0.0, 0.0, 8.0));
    assert!(result.prediction.paths().flat_map(points).all(|point| point[1].abs() < 1e-6));
}

#[test]
fn uneven_centre_line_is_evened_out_but_not_for_the_simulator() {
    let road = map()
        .drawn(&[[0.0, 0.0], [7.0, 0.0], [73.0, 0.0], [80.0, 0.0]])
        .road(1, straight([0.0, 0.0], [80.0, 0.0]))
        .build();
    for x in [1.0, 40.0, 79.0] {
        assert_near(locate(&road, &[], &car(x, 0.3, 0.0, 0.0)).s, x, 1e-6);
    }
    assert_near(locate(&road, &[SIMULATOR], &car(1.0, 0.3, 0.0, 0.0)).s, 12.5, 0.1);
    assert!(road.problems()[0].to_string().starts_with("lanelet 1: the points of its centre line"));
}

#[test]
fn lanelet_that_holds_a_pose_goes_before_a_sliver_beside_it() {
    let road = one_lane().width(0.2).road(2, straight([0.0, 1.85], [500.0, 1.85])).build();
    assert_eq!(locate(&road, &[], &car(50.0, 1.0, 0.0, 0.0)).lanelet_id, LaneletId(1));
}

const CORNERS: [[f64; 2]; 6] =
    [[0.0, 2.0], [30.0, 2.0], [300.0, 2.0], [0.0, -2.0], [30.0, -2.0], [300.0, -2.0]];

#[test]
fn map_with_zero_latitudes_is_local_and_a_bound_in_several_ways_is_joined() {
    let nodes = [&CORNERS[..], &[[10.0, 2.0], [20.0, 2.0]]].concat();
    let map = load(&sketch(
        &nodes,
        &[&[7, 8], &[2, 8], &[1, 7], &[4, 5], &[2, 3], &[5, 6]],
        &[[&[1, 2, 3], &[4]], [&[5], &[6]]],
    ));
    let pose = Matcher::new(&map, &Parameters::default())
        .canonicalize(&LaneletPose::new(1, 31.0, 0.0), &[])
        .unwrap();
    assert_eq!((pose.lanelet_id, map.problems()), (LaneletId(2), &[][..]));
}

#[test]
fn hooked_bound_turns_no_pose_round() {
    let nodes = [&CORNERS[..], &[[36.0, 2.0]]].concat();
    let map = load(&sketch(&nodes, &[&[1, 7, 2], &[4, 5], &[2, 3], &[5, 6]], &[[&[1], &[2]], [&[3], &[4]]]));
    let result = Drive::on(map, Parameters::default()).step(car(5.0, 0.0, 0.0, 3.0));
    assert!(result.prediction.paths().flat_map(|path| path.poses).all(|pose| pose.yaw().abs() < 0.01));
}

#[test]
fn bound_that_first_runs_back_turns_no_path_round() {
    let nodes = [&CORNERS[..], &[[10.0, 2.0], [10.0, 5.0], [45.0, 3.0]]].concat();
    let map =
        load(&sketch(&nodes, &[&[1, 2], &[4, 5], &[2, 7, 8, 9, 3], &[5, 6]], &[[&[1], &[2]], [&[3], &[4]]]));
    let result = Drive::on(map, Parameters::default()).step(car(15.0, 0.0, 0.0, 10.0));
    assert!(points(likeliest(&result)).windows(2).all(|pair| pair[1][0] > pair[0][0] + 4.0));
}

#[test]
fn paths_go_over_a_gap_and_loading_counts_it() {
    for gap in [0.002, 0.2, 0.5] {
        let road = map()
            .road(1, straight([0.0, 0.0], [20.0 - gap, 0.0]))
            .road(2, arc([20.0, 0.0], 0.0, 20.0, FRAC_PI_2));
        let [x, y, _] = best_end(&road, car(5.0, 0.0, 0.0, 5.0));
        assert!(y > 20.0 && (x - 40.0).abs() < 0.06 * (y - 20.0), "{x} {y}");
        let run = Folder::new().write("map.osm", road.osm()).run(&["render", "--map", "map.osm"]);
        assert!(run.messages.contains("share no nodes: 1;"), "{}", run.messages);
    }
}

#[test]
fn map_at_null_island_loads_with_that_origin_and_is_one_problem_without() {
    let mut text = map().city(2, 40.0).osm();
    while let Some(at) = text.find(r#"lat="" lon="""#) {
        let number = |key: &str| {
            text[at..].split(key).nth(1).unwrap().split('"').nth(2).unwrap().parse::<f64>().unwrap() / 111e3
        };
        text.replace_range(
            at..at + 13,
            &format!(r#"lat="{}" lon="{}""#, number("local_y"), number("local_x")),
        );
    }
    let folder = Folder::new();
    let info = |settings: &[&str]| {
        folder.write("map.osm", &text).run(&[&["info", "--map", "map.osm"], settings].concat()).ok()
    };
    let chosen = info(&["-p", "map.projector_type:=LocalCartesianUTM"]);
    assert!(chosen.contains("lanelets: 64") && chosen.contains("problems: 0"), "{chosen}");
    let torn = info(&[]);
    assert!(
        torn.contains("problems: 1") && torn.contains("map.projector_type to LocalCartesianUTM"),
        "{torn}"
    );
}

#[test]
fn flaw_of_one_cause_is_one_problem() {
    let lanelets = [[&[1][..], &[2]], [&[1], &[7]], [&[1], &[8]], [&[1], &[9]]];
    let problems: Vec<_> = load(&sketch(&CORNERS, &[&[1, 2], &[4, 5]], &lanelets))
        .problems()
        .iter()
        .map(Problem::to_string)
        .collect();
    assert_eq!(problems, ["lanelet 2: skipped, because way 7 is missing; likewise 3, 4"]);
}

use std::f64::consts::{FRAC_PI_2, PI};

use lane_matcher::measures::LightState;
use lane_matcher::*;

use super::{Run, from_the_axle};
use crate::support::builder::{arc, map, ramp, straight};
use crate::support::random::Random;
use crate::support::*;

fn cone(number: usize, x: f64, y: f64) -> Entity {
    let mut cone = Entity::new(format!("cone {number}"), Kind::MiscObject, Pose::planar(x, y, 0.0));
    cone.bounding_box.size = [0.3, 0.3, 0.7];
    cone
}

fn leader_of(entities: Vec<Entity>) -> Option<usize> {
    Run::on(&two_lanes("dashed")).frame(entities).leader.map(|leader| leader.index)
}

#[test]
fn gap_headway_and_time_to_collision_are_from_bumper_to_bumper() {
    let measure =
        Run::on(&fork()).frame(vec![car(90.0, 0.0, 0.0, 10.0), named("ahead", car(124.5, 0.0, 0.0, 4.0))]);
    let leader = measure.leader.unwrap();
    assert_near(leader.gap, 30.0, 1e-6);
    assert_near(leader.headway.unwrap(), 3.0, 1e-6);
    assert_near(leader.ttc.unwrap(), 5.0, 1e-6);
}

#[test]
fn times_are_absent_unless_their_speeds_are_positive() {
    let times = |own, others| {
        let entities = vec![car(50.0, 0.0, 0.0, own), named("ahead", car(74.5, 0.0, 0.0, others))];
        let leader = Run::on(&one_lane()).frame(entities).leader.unwrap();
        [leader.headway, leader.ttc].map(|time| time.map(f64::round))
    };
    assert_eq!(times(10.0, 12.0), [Some(2.0), None]);
    assert_eq!(times(0.0, -2.0), [None, Some(10.0)]);
    assert_eq!(times(-1.0, 0.0), [None, None]);
}

#[test]
fn leader_is_in_the_way_whichever_way_it_faces_and_within_200_m() {
    let own = || car(50.0, 0.0, 0.0, 10.0);
    for yaw in [0.0, 0.7, FRAC_PI_2, PI] {
        assert_eq!(leader_of(vec![own(), named("other", car(90.0, 0.0, yaw, 3.0))]), Some(1), "{yaw}");
    }
    assert_eq!(leader_of(vec![own(), pedestrian(90.0, 1.0, FRAC_PI_2, 1.0)]), Some(1));
    assert_eq!(leader_of(vec![own(), named("far", car(254.0, 0.0, 0.0, 0.0))]), Some(1));
    assert_eq!(leader_of(vec![own(), named("too far", car(255.0, 0.0, 0.0, 0.0))]), None);
    assert_eq!(leader_of(vec![own(), named("behind", car(40.0, 0.0, 0.0, 0.0))]), None);
}

#[test]
fn what_it_would_touch_or_cannot_pass_leads_from_either_lane() {
    let other = |y| named("other", car(90.0, y, 0.0, 5.0));
    assert_eq!(leader_of(vec![car(50.0, 0.0, 0.0, 10.0), other(1.9)]), None);
    assert_eq!(leader_of(vec![car(50.0, 0.3, 0.0, 10.0), other(1.9)]), Some(1));
    assert_eq!(leader_of(vec![car(50.0, 1.5, 0.0, 10.0), other(3.0)]), Some(1));
    // It would miss a cone in the middle of its lane, but only by staying over the line.
    assert_eq!(leader_of(vec![car(50.0, 1.3, 0.0, 10.0), cone(0, 90.0, 0.0)]), Some(1));
}

#[test]
fn measures_and_prediction_see_the_same_leader_behind_any_number_of_cones() {
    let mut entities = vec![car(10.0, 0.0, 0.0, 10.0), named("stopped", car(110.0, 0.0, 0.0, 0.0))];
    entities.extend((0..300).map(|number| cone(number, 15.0 + 0.3 * number as f64, -1.6)));
    let gap = Run::on(&one_lane()).frame(entities.clone()).leader.map(|it| (it.index, it.gap.round()));
    assert_eq!(gap, Some((1, 96.0)));
    let predicted = Drive::new(&one_lane(), &[]).frame(&entities);
    assert!((90.0..105.5).contains(&end(likeliest(&predicted[0]))[0]));
}

#[test]
fn gaps_and_margins_agree_with_the_queries_on_curves_and_slopes_from_any_source() {
    let bend =
        map().road(1, arc([0.0, 0.0], 0.0, 60.0, FRAC_PI_2)).road(2, straight([60.0, 60.0], [60.0, 160.0]));
    let hill =
        map().road(1, ramp([0.0; 3], [93.0, 0.0, 14.0])).road(2, ramp([93.0, 0.0, 14.0], [193.0, 0.0, 9.0]));
    let mut random = Random(21);
    for builder in [bend, hill] {
        let (map, parameters) = (builder.build(), Parameters::default());
        let matcher = Matcher::new(&map, &parameters);
        for _ in 0..60 {
            let mut place = |name, id, from, to| {
                let pose = LaneletPose::new(id, random.between(from, to), random.between(-0.5, 0.5));
                let mut car = named(name, car(0.0, 0.0, 0.0, 5.0));
                car.pose = matcher.to_map_pose(&pose, Slope::Ignore).unwrap();
                (queries::Mover::new(pose, car.bounding_box, 5.0), car)
            };
            let [(from, own), (to, other)] = [place("own", 1, 5.0, 85.0), place("other", 2, 5.0, 90.0)];
            let gap = matcher.gap(&from, &to, false).unwrap().gap_longitudinal.unwrap();
            let bounds = matcher.bounds(&own.pose, &own.bounding_box, &[]).unwrap();
            let centered = vec![own, other];
            for entities in [centered.iter().cloned().map(from_the_axle).collect(), centered] {
                let measure = Run::on(&builder).frame(entities);
                assert_near(measure.leader.unwrap().gap, gap, 0.05);
                assert_near(measure.pose.unwrap().s, from.pose.s, 0.05);
                assert_near(measure.margins.unwrap().left, bounds.left, 0.05);
                assert_near(measure.margins.unwrap().right, bounds.right, 0.05);
            }
        }
    }
}

#[test]
fn centre_is_on_its_own_lanelet_when_the_axle_is_on_another() {
    let at = |builder, entity| {
        let pose = Run::on(&builder).frame(vec![from_the_axle(entity)]).pose.unwrap();
        (pose.lanelet_id.0, pose.s.round())
    };
    assert_eq!(at(fork(), car(101.0, 0.0, 0.0, 9.0)), (3, 1.0));
    assert_eq!(at(two_lanes("dashed"), car(50.0, 1.9, 0.3, 9.0)), (2, 50.0));
}

#[test]
fn one_that_follows_a_polyline_is_measured_too() {
    let scripted = with(named("scripted", car(80.0, 0.0, 0.0, 5.0)), |car| car.motion = Motion::Polyline);
    let measure = Run::on(&one_lane()).frame(vec![scripted, named("ahead", car(100.0, 0.0, 0.0, 5.0))]);
    assert_near(measure.leader.unwrap().gap, 15.5, 1e-6);
}

#[test]
fn ego_looks_along_the_planners_path() {
    let mut run = Run::on(&fork());
    let entities = || {
        vec![
            ego(80.0, 0.0, 0.0, 9.0),
            named("on", car(130.0, 0.0, 0.0, 0.0)),
            named("left", car(110.0, 40.0, FRAC_PI_2, 0.0)),
        ]
    };
    assert_eq!(run.frame(entities()).leader.unwrap().index, 1);
    let points =
        [([70.0, 0.0], 0.0, 1), ([99.0, 0.0], 0.0, 1), ([107.0, 3.0], 0.8, 2), ([110.0, 30.0], FRAC_PI_2, 4)];
    let path =
        Path::new(points.map(|(position, yaw, id)| PathPoint { position, yaw, lane_ids: vec![id] }).into());
    run.engine.set_path(Some(path.unwrap()), None);
    assert_eq!(run.frame(entities()).leader.unwrap().index, 2);
}

#[test]
fn stop_line_is_measured_from_the_front_with_the_light_for_the_direction() {
    let mut run = Run::on(&map().road(1, straight([0.0, 0.0], [100.0, 0.0])).lanelet(
        2,
        straight([100.0, 0.0], [200.0, 0.0]),
        "subtype=road light=9 turn_direction=straight",
    ));
    let mut seen = |lights: &[Light], x| {
        let measure = run.light(9, lights).frame(vec![car(x, 0.0, 0.0, 0.0)]);
        (measure.stop_line.map(|metres| (metres * 100.0).round() / 100.0), measure.light)
    };
    assert_eq!(seen(&[], 60.0), (Some(37.75), Some(LightState::Unknown)));
    assert_eq!(seen(&[Light::Red, Light::GreenLeftArrow], 60.0).1, Some(LightState::Red));
    assert_eq!(seen(&[Light::Red, Light::GreenStraightArrow], 60.0).1, Some(LightState::Green));
    assert_eq!(seen(&[Light::Red], 98.0), (None, None));
}

#[test]
fn car_on_a_bridge_is_not_in_the_way() {
    let bridge = one_lane().road(2, ramp([80.0, -50.0, 6.0], [80.0, 50.0, 6.0]));
    for altitude in [Altitude::Ground, Altitude::Unknown] {
        let above = with(named("above", car(0.0, 0.0, 0.0, 5.0)), |car| {
            car.pose = Pose::new([80.0, 0.0, 6.0], [0.0, 0.0, FRAC_PI_2])
        });
        let mut run = Run::on(&bridge);
        run.play(4.0, |time| {
            [car(60.0 + 10.0 * time, 0.0, 0.0, 10.0), above.clone()]
                .map(|car| with(car, |car| car.altitude = altitude))
        });
        assert_eq!(run.kinds(), []);
        assert!(run.frame(vec![car(60.0, 0.0, 0.0, 10.0), above]).leader.is_none());
    }
}

use std::f64::consts::{FRAC_PI_2, PI};

use lane_matcher::measures::EventKind::*;
use lane_matcher::*;

use super::{Run, along, ease, from_the_axle};
use crate::support::builder::{MapBuilder, arc, map, straight};
use crate::support::random::Random;
use crate::support::*;

/// Lanelet 1 up to x = 100, where 2 goes straight on and 3 turns left, both under the light 9.
fn junction() -> MapBuilder {
    let turn = arc([100.0, 0.0], 0.0, 10.0, FRAC_PI_2);
    map()
        .rule(9, "subtype=traffic_light", &[], &[[[100.0, -2.0], [100.0, 2.0]]])
        .road(1, straight([0.0, 0.0], [100.0, 0.0]))
        .lanelet(2, straight([100.0, 0.0], [300.0, 0.0]), "subtype=road rule=9 turn_direction=straight")
        .lanelet(3, turn, "subtype=road rule=9 turn_direction=left")
        .road(4, straight([110.0, 10.0], [110.0, 200.0]))
}

fn stop_sign() -> MapBuilder {
    let sign = map().rule(9, "subtype=traffic_sign sign=stop_sign", &[], &[[[100.0, -2.0], [100.0, 2.0]]]);
    sign.lanelet(1, straight([0.0, 0.0], [300.0, 0.0]), "subtype=road rule=9")
}

/// The place after these metres on a way along the x axis that turns left on this radius, and ends up at x = 110.
fn turning(metres: f64, radius: f64) -> [f64; 2] {
    let start = 110.0 - radius;
    let angle = ((metres - start) / radius).clamp(0.0, FRAC_PI_2);
    let beyond = (metres - start - radius * FRAC_PI_2).max(0.0);
    [metres.min(start) + radius * angle.sin(), radius * (1.0 - angle.cos()) + beyond]
}

fn noise(time: f64, reach: f64) -> f64 {
    Random(1 + (time * 10.0).round() as u64).between(-reach, reach)
}

#[test]
fn lane_change_starts_when_the_centre_crosses_and_is_a_cut_in_only_at_a_short_headway() {
    for (source, follower_x, expected) in
        [(from_the_axle as fn(_) -> _, 35.0, 2), (|car| car, 35.0, 2), (|car| car, 20.0, 1)]
    {
        let mut run = Run::on(&two_lanes("dashed"));
        run.play(8.0, |time| {
            let cutter = along(|time| [50.0 + 10.0 * time, 3.5 - 3.5 * ease(time, 1.05, 5.05)], time);
            [cutter, ego(follower_x + 10.0 * time, 0.0, 0.0, 10.0)].map(source)
        });
        let events = run.events();
        assert_eq!(events.len(), expected, "{events:?}");
        assert_eq!(
            (events[0].kind, events[0].value, events[0].lanelet),
            (LaneChange, -1.0, Some(LaneletId(1)))
        );
        assert_near(events[0].start, 3.1, 1e-9);
        if let Some(cut_in) = events.get(1) {
            assert_eq!(
                (cut_in.kind, &cut_in.name.0[..], cut_in.other.clone()),
                (CutIn, "car", Some(EntityName("ego".into())))
            );
            assert_near(cut_in.value, 10.4, 0.05);
        }
    }
}

#[test]
fn one_that_is_left_behind_or_changes_along_is_not_cut_in_on() {
    let change =
        |x: f64, delay: f64| move |time: f64| [x + 10.0 * time, 3.5 * ease(time, 1.0 + delay, 5.0 + delay)];
    let leaves = |time| [along(change(50.0, 0.0), time), ego(35.0 + 10.0 * time, 0.0, 0.0, 10.0)];
    assert_eq!(Run::on(&two_lanes("dashed")).play(9.0, leaves).kinds(), [LaneChange]);
    for delay in [-0.5, 0.0, 0.5] {
        let both = |time| [along(change(50.0, 0.0), time), named("second", along(change(35.0, delay), time))];
        assert_eq!(Run::on(&two_lanes("dashed")).play(9.0, both).kinds(), [LaneChange; 2], "{delay}");
    }
}

#[test]
fn one_that_reaches_the_map_after_the_line_was_crossed_is_not_cut_in_on() {
    let mut run = Run::on(&two_lanes("dashed"));
    run.play(8.0, |time| {
        let cutter = along(|time| [-18.0 + 10.0 * time, 3.5 - 3.5 * ease(time, 1.05, 5.05)], time);
        [cutter, ego(-35.0 + 10.0 * time, 0.0, 0.0, 10.0)]
    });
    assert_eq!(run.kinds(), [LaneChange]);
}

#[test]
fn crossing_two_lanes_is_two_changes_and_a_swerve_is_none() {
    let three = two_lanes("dashed").road(3, straight([0.0, 7.0], [500.0, 7.0]));
    let across = |time| [along(|time| [20.0 * time, 7.0 * ease(time, 1.0, 4.0)], time)];
    assert_eq!(Run::on(&three).play(8.0, across).kinds(), [LaneChange; 2]);
    let swerve =
        |time| [along(|time| [20.0 * time, 2.4 * (ease(time, 1.0, 3.0) - ease(time, 3.0, 5.0))], time)];
    assert_eq!(Run::on(&three).play(8.0, swerve).kinds(), []);
}

#[test]
fn noise_along_a_line_or_the_edge_raises_nothing() {
    for line in [1.75, -1.75] {
        let rides = |time: f64| [car(10.0 * time, line * ease(time, 0.0, 3.0) + noise(time, 0.4), 0.0, 10.0)];
        assert_eq!(Run::on(&two_lanes("dashed")).play(40.0, rides).kinds(), []);
    }
}

#[test]
fn light_counts_only_if_it_is_known_to_be_red() {
    for (lights, expected) in [
        (&[Light::Red][..], &[StopLine, RedLight][..]),
        (&[Light::Amber], &[StopLine]),
        (&[Light::Unknown], &[StopLine]),
        (&[], &[StopLine]),
    ] {
        let mut run = Run::on(&junction());
        let events =
            run.light(9, lights).play(6.0, |time| [car(70.0 + 10.0 * time, 0.0, 0.0, 10.0)]).events();
        assert!(events.iter().map(|event| event.kind).eq(expected.iter().copied()), "{events:?}");
        assert!(events.iter().all(|event| (event.start, event.value) == (2.8, 10.0)), "{events:?}");
    }
}

#[test]
fn arrow_is_judged_by_the_branch_that_is_then_taken() {
    let left = |time| [along(|time| turning(80.0 + 6.0 * time, 10.0), time)];
    let on = |time| [car(80.0 + 6.0 * time, 0.0, 0.0, 6.0)];
    let arrow = [Light::Red, Light::GreenLeftArrow];
    assert_eq!(Run::on(&junction()).light(9, &arrow).play(10.0, left).kinds(), [StopLine]);
    assert_eq!(Run::on(&junction()).light(9, &arrow).play(10.0, on).kinds(), [StopLine, RedLight]);
}

#[test]
fn waiting_on_the_line_with_noise_and_leaving_at_green_is_one_crossing() {
    let mut run = Run::on(&junction());
    let waits =
        |time: f64| [car(97.75 - 8.0 * (1.0 - ease(time, 0.0, 3.0)) + noise(time, 0.3), 0.0, 0.0, 0.0)];
    run.light(9, &[Light::Red]).play(20.0, waits);
    run.light(9, &[Light::Green]).play(10.0, |time| [car(97.75 + 3.0 * (time - 20.0), 0.0, 0.0, 3.0)]);
    assert_eq!(run.kinds(), [StopLine]);
}

#[test]
fn line_is_crossed_between_two_slow_frames() {
    let mut run = Run::on(&junction());
    run.light(9, &[Light::Red]);
    for second in 0..5 {
        run.frames = 10 * second;
        run.frame(vec![car(60.0 + 18.0 * f64::from(second), 0.0, 0.0, 18.0)]);
    }
    assert_eq!(run.kinds(), [StopLine, RedLight]);
}

#[test]
fn stop_sign_is_missed_unless_the_car_stood_near_its_line() {
    // It slows to `least` at the time 5, with its front `short` metres before the line.
    let drive = |least: f64, short: f64| {
        let curve =
            move |time: f64| [97.75 - short + least * (time - 5.0) + (time - 5.0) * (time - 5.0).abs(), 0.0];
        Run::on(&stop_sign()).play(10.0, |time| [along(curve, time)]).events()
    };
    assert_eq!(drive(0.0, 1.0).len(), 1);
    let rolled = drive(1.5, 1.0);
    assert_eq!((rolled[1].kind, (rolled[1].value * 10.0).round()), (MissedStop, 15.0));
    assert_eq!(drive(0.0, 9.0)[1].kind, MissedStop);
    // One that is first seen at the line may have stood.
    assert_eq!(
        Run::on(&stop_sign()).play(3.0, |time| [car(96.0 + 2.0 * time, 0.0, 0.0, 2.0)]).kinds(),
        [StopLine]
    );
}

#[test]
fn reversing_car_raises_nothing() {
    let backs = |time: f64| [car(110.0 - 2.0 * time, 0.0, 0.0, -2.0)];
    assert_eq!(Run::on(&junction()).light(9, &[Light::Red]).play(15.0, backs).kinds(), []);
    let parks = |time: f64| [car(100.0 - 2.0 * time, 3.5 * (1.0 - ease(time, 1.0, 7.0)), 0.2, -2.0)];
    assert_eq!(Run::on(&two_lanes("dashed")).play(12.0, parks).kinds(), []);
}

#[test]
fn wrong_way_takes_a_second_on_a_one_way_lane_and_outlasts_a_stop() {
    let ghost = |time: f64| {
        [car(
            300.0 - 5.0 * time.min(4.0) - 5.0 * (time - 9.0).max(0.0),
            0.0,
            PI,
            if (4.0..9.0).contains(&time) { 0.0 } else { 5.0 },
        )]
    };
    let events = Run::on(&one_lane()).play(12.1, ghost).events();
    assert_eq!(
        events.iter().map(|it| (it.kind, it.start, it.end)).collect::<Vec<_>>(),
        [(WrongWay, 0.0, 12.0)]
    );
    assert_near(events[0].value, 35.0, 0.6);
    assert_eq!(Run::on(&one_lane()).play(1.1, ghost).kinds(), []);
    let two_way = map().lanelet(1, straight([0.0, 0.0], [500.0, 0.0]), "subtype=road one_way=no");
    assert_eq!(Run::on(&two_way).play(12.0, ghost).kinds(), []);
}

#[test]
fn corner_that_is_cut_raises_nothing_but_flying_out_of_a_bend_does() {
    let bend = || {
        let approach = map().road(1, straight([0.0, 0.0], [100.0, 0.0]));
        approach
            .road(2, arc([100.0, 0.0], 0.0, 10.0, FRAC_PI_2))
            .road(3, straight([110.0, 10.0], [110.0, 200.0]))
    };
    let cuts = |time| [along(|time| turning(60.0 + 4.0 * time, 18.0), time)];
    assert_eq!(Run::on(&bend()).play(25.0, cuts).kinds(), []);
    let inner = |turn: builder::Line| {
        [straight([0.0, 3.5], [100.0, 3.5]), turn, straight([106.5, 10.0], [106.5, 200.0])]
    };
    let lanes = inner(arc([100.0, 3.5], 0.0, 6.5, FRAC_PI_2));
    let oncoming =
        lanes.clone().map(|line| line.iter().rev().map(|&[x, y, z, yaw]| [x, y, z, yaw + PI]).collect());
    for lanes in [lanes, oncoming] {
        let road = lanes.into_iter().zip(4..).fold(bend(), |road, (line, id)| road.road(id, line));
        assert_eq!(Run::on(&road).play(25.0, cuts).kinds(), []);
    }
    assert_eq!(Run::on(&bend()).play(5.0, |time| [car(90.0 + 4.0 * time, 0.0, 0.0, 4.0)]).kinds(), [OffRoad]);
}

#[test]
fn off_road_gives_the_farthest_distance_and_the_edge_of_the_map_is_none() {
    let strays =
        |time| [along(|time| [10.0 * time, -7.75 * (ease(time, 1.0, 5.0) - ease(time, 6.0, 10.0))], time)];
    let events = Run::on(&one_lane()).play(14.0, strays).events();
    assert_eq!(
        events.iter().map(|it| (it.kind, it.start, it.end)).collect::<Vec<_>>(),
        [(OffRoad, 2.3, 8.7)]
    );
    assert_near(events[0].value, 6.0, 0.01);
    assert_eq!(Run::on(&one_lane()).play(8.0, |time| [car(480.0 + 10.0 * time, 0.0, 0.0, 10.0)]).kinds(), []);
    assert_eq!(Run::on(&one_lane()).play(8.0, |time| [car(-30.0 + 10.0 * time, 0.0, 0.0, 10.0)]).kinds(), []);
}

#[test]
fn speeding_is_one_event_however_the_speed_wavers() {
    let road = map().lanelet(1, straight([0.0, 0.0], [500.0, 0.0]), "subtype=road speed_limit=36");
    let at = |speed: fn(f64) -> f64| move |time: f64| [car(11.0 * time, 0.0, 0.0, speed(time))];
    let events = Run::on(&road).play(30.0, at(|time| 11.1 + 0.9 * time.sin())).events();
    assert_eq!(events.iter().map(|it| (it.kind, it.value.round())).collect::<Vec<_>>(), [(Speeding, 12.0)]);
    assert_eq!(Run::on(&road).play(30.0, at(|_| 10.9)).kinds(), []);
    assert_eq!(Run::on(&road).play(1.1, at(|_| 20.0)).kinds(), []);
    assert_eq!(Run::on(&one_lane()).play(9.0, at(|_| 40.0)).kinds(), []);
}

#[test]
fn head_on_crash_is_one_close_call_and_one_collision_and_both_are_the_egos() {
    let road = map().lanelet(1, straight([0.0, 0.0], [500.0, 0.0]), "subtype=road one_way=no");
    let meet = |time: f64| [car(150.0 - 8.0 * time, 0.0, PI, 8.0), ego(100.0 + 2.0 * time, 0.0, 0.0, 2.0)];
    let events = Run::on(&road).play(8.0, meet).events();
    let found: Vec<_> =
        events.iter().map(|it| (it.kind, &it.name.0[..], it.start, it.value.round())).collect();
    assert_eq!(found, [(CloseCall, "ego", 3.1, 0.0), (Collision, "ego", 4.6, 10.0)]);
}

#[test]
fn car_that_crosses_in_good_time_is_no_close_call() {
    let crossing = one_lane().road(2, straight([100.0, -100.0], [100.0, 100.0]));
    let pass = |time: f64| {
        [ego(65.0 + 10.0 * time, 0.0, 0.0, 10.0), car(100.0, 15.0 * (time - 2.0), FRAC_PI_2, 15.0)]
    };
    assert_eq!(Run::on(&crossing).play(6.0, pass).kinds(), []);
}

#[test]
fn event_ends_when_its_entity_vanishes_or_the_time_jumps_back() {
    let ghost = |time: f64| [car(300.0 - 5.0 * time, 0.0, PI, 5.0)];
    let mut run = Run::on(&one_lane());
    run.play(3.0, ghost).play(2.5, |_| [ego(10.0, 0.0, 0.0, 0.0)]);
    assert_eq!((run.open, run.ended[0].end), (0, 2.9));
    run.frames = 0;
    run.play(2.0, ghost).frames = 0;
    run.play(0.1, ghost);
    assert_eq!(run.events().iter().map(|it| (it.run, it.end)).collect::<Vec<_>>(), [(1, 2.9), (2, 1.9)]);
}

#[test]
fn events_do_not_depend_on_the_order_of_the_entities_and_survive_nonsense() {
    let mut runs = [Run::on(&junction()), Run::on(&junction())];
    let mut random = Random(7);
    for step in 0..150 {
        let mut entities: Vec<_> = (0..12)
            .map(|number| {
                let [x, y] =
                    [60.0 + f64::from(number) * 3.0 + f64::from(step) * 0.3, random.between(-3.0, 3.0)];
                let x = if random.between(0.0, 1.0) < 0.03 { f64::NAN } else { x };
                named(&number.to_string(), car(x, y, random.between(-0.5, 0.5), random.between(-3.0, 20.0)))
            })
            .collect();
        runs[0].frame(entities.clone());
        entities.reverse();
        runs[1].frame(entities);
    }
    let [forwards, backwards] = runs.map(|mut run| run.events());
    assert!(forwards.len() > 20);
    assert_eq!(forwards, backwards);
}

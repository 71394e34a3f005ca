//! Matching with what came later.

use std::f64::consts::FRAC_PI_2;

use lane_matcher::recording::{Hindsight, MatchedFrame};
use lane_matcher::*;

use crate::support::builder::{MapBuilder, arc, map, straight};
use crate::support::command::Folder;
use crate::support::*;

/// Lanelet 1 forks at x = 100. 2 goes straight on, and 3 runs with it for 20 m before it turns left.
fn late_fork() -> MapBuilder {
    let turn = [straight([100.0, 0.0], [119.0, 0.0]), arc([120.0, 0.0], 0.0, 15.0, FRAC_PI_2)].concat();
    map()
        .road(1, straight([0.0, 0.0], [100.0, 0.0]))
        .road(2, straight([100.0, 0.0], [300.0, 0.0]))
        .road(3, turn)
}

/// A car on its way into 3, this many metres past the fork.
fn turning(metres: f64) -> Entity {
    let angle = (metres - 20.0).max(0.0) / 15.0;
    car(100.0 + metres.min(20.0) + 15.0 * angle.sin(), 15.0 * (1.0 - angle.cos()), angle, 5.0)
}

/// The frames as they come back, how many were held at most, and how many rows were cut short.
fn with_hindsight(entities: impl Iterator<Item = Entity>) -> (Vec<MatchedFrame>, usize, u64) {
    let mut engine = Drive::new(&late_fork(), &[]).engine;
    let mut hindsight = Hindsight::default();
    let mut frames = Vec::new();
    let mut most_held = 0;
    for (number, entity) in entities.enumerate() {
        hindsight.match_frame(&mut engine, &Frame::new(number as f64 / 10.0, vec![entity])).unwrap();
        frames.extend(hindsight.ready());
        most_held = most_held.max(number + 1 - frames.len());
    }
    frames.extend(hindsight.finish());
    (frames, most_held, hindsight.rows_cut_short())
}

#[test]
fn branch_is_right_from_the_fork_on_even_after_a_wait() {
    let places = || (-40..10).chain([10; 600]).chain(11..80).map(|step| f64::from(step) / 2.0 + 0.25);
    let mut drive = Drive::new(&late_fork(), &[]);
    assert!(places().any(|metres| lanelet(&drive.step(turning(metres))) == Some(2)));
    let (frames, _, cut_short) = with_hindsight(places().map(turning));
    assert_eq!((frames.len(), cut_short), (places().count(), 0));
    for (metres, frame) in places().zip(&frames) {
        let pose = frame.results[0].matched.unwrap().pose;
        assert_eq!(pose.lanelet_id.0, if metres < 0.0 { 1 } else { 3 }, "{metres}");
        assert_near(pose.s, metres.rem_euclid(100.0), 0.1);
    }
}

#[test]
fn frames_wait_only_while_in_doubt_and_never_past_the_limit() {
    let (_, most_held, _) = with_hindsight((-150..-50).map(|step| turning(f64::from(step) / 2.0)));
    assert_eq!(most_held, 0);
    let (frames, most_held, cut_short) = with_hindsight(std::iter::repeat_n(turning(5.0), 5000));
    assert!(frames.is_sorted_by_key(|it| it.frame.time) && frames.len() == 5000);
    assert!(most_held <= 901 && cut_short > 4000, "{most_held} {cut_short}");
}

#[test]
fn track_uses_later_rows_only_with_the_flag() {
    let rows: Vec<_> = (-20..80)
        .map(|step| {
            let pose = turning(f64::from(step) / 2.0 + 0.25).pose;
            let [x, y, _] = pose.position();
            format!("{},car,{x},{y},{}\n", f64::from(step) / 10.0, pose.rpy()[2])
        })
        .collect();
    let track = |count: usize, flags: &[&str]| {
        let folder = Folder::new();
        folder
            .write("map.osm", late_fork().osm())
            .write("tracks.csv", format!("t,id,x,y,yaw\n{}", rows[..count].concat()));
        folder.run(&[&["track", "--map", "map.osm", "tracks.csv"], flags].concat()).ok()
    };
    let causal = track(100, &[]);
    assert!(causal.starts_with(&track(40, &[])) && causal.contains("\n1.0,car,1,2,"));
    let later = track(100, &["--hindsight"]);
    assert!(later.contains("\n1.0,car,1,3,5.25,0.0,0.0,0.0,0.0,last_lanelet,,\n"), "{later}");
    assert!(later.starts_with(
        "t,id,matched,lanelet_id,s,offset,rel_roll,rel_pitch,rel_yaw,step,reason,path_distance\n"
    ));
}

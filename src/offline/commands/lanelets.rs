//! The command `info --lanelets`: one line of JSON for each lanelet.

use std::collections::BTreeMap;
use std::io::Write;

use serde::Serialize;

use crate::geometry::grid::Spans;
use crate::geometry::{Point3, polyline};
use crate::map::{
    Conflict, ConflictKind, Lane, Lanelet, LaneletIndex, LaneletMap, Link, Participants, Priority, Side,
};
use crate::offline::failure::Result;
use crate::offline::output::Output;

/// A barrier this near a lanelet, in metres, is listed with it.
const BESIDE: f64 = 1.0;

#[derive(Serialize)]
struct Record {
    id: i64,
    subtype: &'static str,
    drivable: bool,
    two_way: bool,
    length: f64,
    length_2d: f64,
    speed_limit: Option<f32>,
    traffic_light: Option<i64>,
    stop_lines: Vec<StopLine>,
    conflicts: Vec<ListedConflict>,
    barriers: Vec<Barrier>,
    /// Those of cars.
    #[serde(flatten)]
    links: Links,
    /// Those of a two-way lanelet that is travelled backwards.
    reversed: Option<Links>,
    /// Each kind of road user who may use it, with that one's links.
    users: BTreeMap<&'static str, UserLinks>,
    /// What only prediction takes for links.
    inferred: Links,
    center: Vec<[f64; 3]>,
    left_bound: Vec<[f64; 3]>,
    right_bound: Vec<[f64; 3]>,
}

#[derive(Serialize)]
struct Links {
    previous: Vec<i64>,
    next: Vec<i64>,
    left: Option<Neighbor>,
    right: Option<Neighbor>,
}

#[derive(Serialize)]
struct UserLinks {
    #[serde(flatten)]
    links: Links,
    reversed: Option<Links>,
}

#[derive(Serialize)]
struct Neighbor {
    id: i64,
    lane_change: bool,
}

#[derive(Serialize)]
struct StopLine {
    rule: &'static str,
    s: f64,
    fallback: bool,
}

#[derive(Serialize)]
struct ListedConflict {
    id: i64,
    kind: &'static str,
    from_s: f32,
    to_s: f32,
    priority: Option<&'static str>,
}

#[derive(Serialize)]
struct Barrier {
    id: i64,
    #[serde(rename = "type")]
    kind: &'static str,
}

pub(crate) fn write(map: &LaneletMap, output: &mut Output) -> Result<()> {
    for (index, lanelet) in map.lanelets() {
        serde_json::to_writer(&mut *output, &record(map, index, lanelet)).map_err(std::io::Error::from)?;
        writeln!(output)?;
    }
    Ok(())
}

fn record(map: &LaneletMap, index: LaneletIndex, lanelet: &Lanelet) -> Record {
    let forward = Lane::forward(index);
    let mapped = |lane, users: Participants| {
        links(map, lane, |link| !link.is_inferred && link.users.intersects(users))
    };
    let of_user = |users: Participants| UserLinks {
        links: mapped(forward, users),
        reversed: lanelet.reverse_users.intersects(users).then(|| mapped(forward.reversed_if(true), users)),
    };
    let users = Participants::KINDS.into_iter().filter(|(users, ..)| lanelet.users.intersects(*users));
    let plain = |point: &Point3| (*point).into();
    Record {
        id: lanelet.id.0,
        subtype: lanelet.tags.subtype.name(),
        drivable: lanelet.is_drivable,
        two_way: lanelet.two_way,
        length: lanelet.center.length(),
        length_2d: lanelet.center_length_2d(),
        speed_limit: lanelet.tags.speed_limit.map(|limit| limit as f32),
        traffic_light: map.traffic_light(index),
        stop_lines: stop_lines(map, index),
        conflicts: map.conflicts(index).iter().map(|conflict| listed(map, forward, conflict)).collect(),
        barriers: barriers(map, lanelet),
        links: mapped(forward, Participants::CAR),
        reversed: lanelet.two_way.then(|| mapped(forward.reversed_if(true), Participants::CAR)),
        users: users.map(|(users, name, _)| (name, of_user(users))).collect(),
        inferred: links(map, forward, |link| link.is_inferred),
        center: lanelet.center.knots().map(Into::into).collect(),
        left_bound: lanelet.bound(Side::Left).iter().map(plain).collect(),
        right_bound: lanelet.bound(Side::Right).iter().rev().map(plain).collect(),
    }
}

fn links(map: &LaneletMap, lane: Lane, is_listed: impl Fn(&Link) -> bool) -> Links {
    let id = |link: &Link| map[link.lane.lanelet()].id.0;
    let ids = |links: &[Link]| links.iter().filter(|link| is_listed(link)).map(id).collect();
    let links = map.links(lane);
    let [left, right] = links.neighbors.map(|neighbor| {
        let neighbor = neighbor.filter(|neighbor| is_listed(&neighbor.link))?;
        Some(Neighbor { id: id(&neighbor.link), lane_change: neighbor.is_open })
    });
    Links { previous: ids(&links.predecessors), next: ids(&links.successors), left, right }
}

fn stop_lines(map: &LaneletMap, index: LaneletIndex) -> Vec<StopLine> {
    let lines = map.stop_lines(index).iter();
    lines
        .map(|line| StopLine { rule: line.rule.name(), s: rounded(line.s), fallback: line.is_fallback })
        .collect()
}

fn listed(map: &LaneletMap, lane: Lane, conflict: &Conflict) -> ListedConflict {
    ListedConflict {
        id: map[conflict.other].id.0,
        kind: match conflict.kind {
            ConflictKind::Crossing => "crossing",
            ConflictKind::Merging => "merging",
            ConflictKind::Crosswalk => "crosswalk",
        },
        from_s: map[lane.lanelet()].s_at(conflict.zone(map, lane)[0]) as f32,
        to_s: map[lane.lanelet()].s_at(conflict.zone(map, lane)[1]) as f32,
        priority: match conflict.priority {
            Priority::Open => None,
            Priority::Yields => Some("yield"),
            Priority::Precedes => Some("right_of_way"),
        },
    }
}

fn barriers(map: &LaneletMap, lanelet: &Lanelet) -> Vec<Barrier> {
    let mut found = BTreeMap::new();
    let mut spans = Spans::new();
    for knot in lanelet.center.knots().filter(|_| !map.barriers().all().is_empty()) {
        for (barrier, points) in map.barriers().near(knot.xy(), lanelet.reach + BESIDE, &mut spans) {
            let is_near = |ends: &[Point3]| {
                polyline::project(knot.xy(), ends[0].xy(), ends[1].xy()).1.sqrt() <= lanelet.reach + BESIDE
            };
            if points.windows(2).any(is_near) {
                found.insert(barrier.id, barrier.kind);
            }
        }
    }
    found.into_iter().map(|(id, kind)| Barrier { id, kind }).collect()
}

/// Metres to six decimals, which hides the last digits of a search.
fn rounded(metres: f64) -> f64 {
    (metres * 1e6).round() / 1e6
}

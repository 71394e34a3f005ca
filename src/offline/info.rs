//! The command `info`.

use std::collections::BTreeMap;
use std::io::Write;

use serde::Serialize;

use super::failure::Result;
use super::output::Output;
use crate::geometry::Point3;
use crate::map::{Lane, Lanelet, LaneletIndex, LaneletMap, Side};

pub(super) fn describe(map: &LaneletMap, output: &mut Output) -> Result<()> {
    let mut subtypes = BTreeMap::new();
    for (_, lanelet) in map.lanelets() {
        *subtypes.entry(lanelet.tags.subtype.name()).or_insert(0) += 1;
    }
    let subtypes: Vec<_> = subtypes.iter().map(|(name, count)| format!("{count} {name}")).collect();
    let count = |test: fn(&Lanelet) -> bool| map.lanelets().filter(|(_, lanelet)| test(lanelet)).count();
    let drivable =
        map.lanelets().filter(|(_, lanelet)| lanelet.is_drivable).map(|(_, lanelet)| lanelet.center.length());
    let [low, high] = map.extent();
    writeln!(output, "projection: {}", map.projection())?;
    writeln!(
        output,
        "extent: x {:.1} to {:.1}, y {:.1} to {:.1}, z {:.1} to {:.1}",
        low.x, high.x, low.y, high.y, low.z, high.z
    )?;
    writeln!(output, "lanelets: {} ({})", map.lanelets().len(), subtypes.join(", "))?;
    let two_way = count(|lanelet| lanelet.is_drivable && lanelet.tags.two_way);
    writeln!(
        output,
        "for vehicles: {}, {two_way} of them two-way, {:.0} m in all",
        count(|lanelet| lanelet.is_drivable),
        drivable.sum::<f64>().abs()
    )?;
    writeln!(output, "with a traffic light: {}", count(|lanelet| lanelet.signal.is_some()))?;
    let mut problems = [map.problems(), &map.loose_ends()].concat();
    problems.sort();
    writeln!(output, "problems: {}", problems.len())?;
    Ok(problems.iter().try_for_each(|problem| writeln!(output, "  {problem}"))?)
}

#[derive(Serialize)]
struct Record {
    id: i64,
    subtype: &'static str,
    drivable: bool,
    two_way: bool,
    length: f64,
    length_2d: f64,
    traffic_light: Option<i64>,
    #[serde(flatten)]
    links: Links,
    /// Those of a two-way lanelet that is travelled backwards.
    reversed: Option<Links>,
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
struct Neighbor {
    id: i64,
    lane_change: bool,
}

/// One line of JSON for each lanelet.
pub(super) fn list_lanelets(map: &LaneletMap, output: &mut Output) -> Result<()> {
    for (index, lanelet) in map.lanelets() {
        serde_json::to_writer(&mut *output, &record(map, index, lanelet)).map_err(std::io::Error::from)?;
        writeln!(output)?;
    }
    Ok(())
}

fn record(map: &LaneletMap, index: LaneletIndex, lanelet: &Lanelet) -> Record {
    let id = |lane: &Lane| map.lanelet(lane.lanelet()).id.0;
    let links = |lane: Lane| {
        let links = map.links(lane);
        let [left, right] = Side::BOTH.map(|side| {
            links.neighbor(side).map(|next| Neighbor { id: id(&next.lane), lane_change: next.is_open })
        });
        Links {
            previous: links.predecessors.iter().map(id).collect(),
            next: links.successors.iter().map(id).collect(),
            left,
            right,
        }
    };
    let plain = |point: &Point3| (*point).into();
    Record {
        id: lanelet.id.0,
        subtype: lanelet.tags.subtype.name(),
        drivable: lanelet.is_drivable,
        two_way: lanelet.tags.two_way,
        length: lanelet.center.length(),
        length_2d: lanelet.plan_length(),
        traffic_light: lanelet.signal.map(|signal| signal.group),
        links: links(Lane::forward(index)),
        reversed: lanelet.tags.two_way.then(|| links(Lane::forward(index).reversed_if(true))),
        center: lanelet.center.knots().map(Into::into).collect(),
        left_bound: lanelet.bound(Side::Left).iter().map(plain).collect(),
        right_bound: lanelet.bound(Side::Right).iter().rev().map(plain).collect(),
    }
}

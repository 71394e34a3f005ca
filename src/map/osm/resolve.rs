//! Turns the ids by which `.osm` elements refer to each other into indices.

use rustc_hash::FxHashMap;

use super::{OsmReader, Relation, Role, Way};
use crate::geometry::{Point3, polyline};
use crate::map::raw::{LineRef, RawLanelet, RawLine, RawMap};
use crate::map::{Problem, Projection};

/// Each way's line, or why it has none.
type Lines = FxHashMap<i64, Result<LineRef, Box<str>>>;

pub(super) fn resolve(read: OsmReader, projection: &Projection) -> RawMap {
    let mut map = RawMap { points: read.positions, problems: read.problems, ..RawMap::default() };
    let mut nodes = Nodes::new(read.node_ids, &mut map);
    let lines = resolve_ways(read.ways, read.way_nodes, &mut nodes, projection, &mut map);
    drop(nodes);

    for light in read.traffic_lights {
        map.signals.insert(light.id, member_line(&light, Role::StopLine, &lines).ok().flatten());
    }
    let mut lanelets = read.lanelets;
    lanelets.sort_by_key(|relation| relation.id);
    // Tiles repeat the elements on their borders.
    lanelets.dedup();
    map.lanelets.reserve_exact(lanelets.len());
    for relation in &lanelets {
        match resolve_lanelet(relation, &lines) {
            Ok(lanelet) => map.lanelets.push(lanelet),
            Err(cause) => map.problems.push(Problem::skipped_lanelet(relation.id, cause)),
        }
    }
    map
}

/// Finds nodes by id. A sorted list takes a fraction of a hash table's memory.
struct Nodes {
    ids: Vec<i64>,
    by_id: Vec<u32>,
    /// Where in `by_id` the last search ended. Ways mostly list consecutive ids.
    cursor: usize,
}

impl Nodes {
    fn new(ids: Vec<i64>, map: &mut RawMap) -> Self {
        let mut by_id: Vec<u32> = (0..ids.len() as u32).collect();
        by_id.sort_unstable_by_key(|&index| ids[index as usize]);
        by_id.dedup_by(|repeat, kept| {
            let (repeat, kept) = (*repeat as usize, *kept as usize);
            let same_id = ids[repeat] == ids[kept];
            if same_id && (map.points[repeat] - map.points[kept]).norm() > 1e-3 {
                map.problems.push(Problem::of("node", ids[kept], "defined twice, in different places"));
                map.points[kept].x = f64::NAN;
            }
            same_id
        });
        Self { ids, by_id, cursor: 0 }
    }

    fn find(&mut self, id: i64) -> Option<u32> {
        let id_at = |index: &u32| self.ids[*index as usize];
        self.cursor = match self.by_id.get(self.cursor + 1) {
            Some(next) if id_at(next) == id => self.cursor + 1,
            _ => self.by_id.binary_search_by_key(&id, id_at).ok()?,
        };
        Some(self.by_id[self.cursor])
    }
}

fn resolve_ways(
    ways: Vec<Way>,
    way_nodes: Vec<i64>,
    nodes: &mut Nodes,
    projection: &Projection,
    map: &mut RawMap,
) -> Lines {
    let needed = if *projection == Projection::Local { "local_x, local_y" } else { "lat, lon" };
    let mut lines = Lines::with_capacity_and_hasher(ways.len(), Default::default());
    map.line_points.reserve_exact(way_nodes.len());
    map.lines.reserve_exact(ways.len());
    for way in ways {
        let start = map.line_points.len();
        let found = way_nodes[way.nodes].iter().try_for_each(|&id| {
            let index = nodes.find(id).ok_or_else(|| format!("way {} uses the missing node {id}", way.id))?;
            map.line_points.push(index);
            let placed = map.points[index as usize].iter().all(|value| value.is_finite());
            placed
                .then_some(())
                .ok_or_else(|| format!("node {id} of way {} has no valid {needed} and ele", way.id))
        });
        let points = start..map.line_points.len();
        let line = match (found, lines.get(&way.id)) {
            (Err(cause), _) => Err(cause.into()),
            (Ok(()), None) => {
                map.lines.push(RawLine { id: way.id, points, tags: way.tags });
                Ok(LineRef { line: map.lines.len() as u32 - 1, inverted: false })
            }
            (Ok(()), Some(Ok(first)))
                if map.line_points[map.line(*first).points.clone()] == map.line_points[points] =>
            {
                continue;
            }
            (Ok(()), Some(_)) => Err(format!("way {} is defined twice, with different nodes", way.id).into()),
        };
        lines.insert(way.id, line);
    }
    lines
}

fn members(relation: &Relation, role: Role) -> impl Iterator<Item = i64> {
    relation.members.iter().filter(move |member| member.0 == role).map(|member| member.1)
}

fn member_line(relation: &Relation, role: Role, lines: &Lines) -> Result<Option<LineRef>, String> {
    let line = members(relation, role).next().map(|id| match lines.get(&id) {
        Some(line) => line.clone().map_err(String::from),
        None => Err(format!("way {id} is missing")),
    });
    line.transpose()
}

fn resolve_lanelet(relation: &Relation, lines: &Lines) -> Result<RawLanelet, String> {
    let bound = |role, name: &str| {
        if members(relation, role).min() != members(relation, role).max() {
            return Err(format!("it has more than one {name} bound"));
        }
        member_line(relation, role, lines)?.ok_or_else(|| format!("it has no {name} bound"))
    };
    Ok(RawLanelet {
        id: relation.id,
        bounds: [bound(Role::Left, "left")?, bound(Role::Right, "right")?],
        center: member_line(relation, Role::Centerline, lines)?,
        tags: relation.tags,
        rules: members(relation, Role::RegulatoryElement).collect(),
    })
}

/// Turns each lanelet's bounds so that both run forward, with the left one on the left.
pub(super) fn align_bounds(map: &mut RawMap) {
    let middle = |points: &[Point3]| match points {
        [first, last] => nalgebra::center(first, last).xy(),
        _ => points.get(points.len() / 2).map_or(Default::default(), Point3::xy),
    };
    for index in 0..map.lanelets.len() {
        let [left, right] = map.lanelets[index].bounds.map(|bound| map.positions(bound));
        let bounds = &mut map.lanelets[index].bounds;
        bounds[0].inverted = polyline::is_left_of(middle(&right), &left);
        bounds[1].inverted = !polyline::is_left_of(middle(&left), &right);
    }
}

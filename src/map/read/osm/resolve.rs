//! Turns the ids by which `.osm` elements refer to each other into indices.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::{OsmReader, Relation, Role, Way};
use crate::geometry::{Point3, polyline};
use crate::map::Projection;
use crate::map::error::MAX_POINTS;
use crate::map::problem::LaneletFlaw;
use crate::map::read::raw::{LineRef, RawLanelet, RawLine, RawMap, RawRule, RuleRole};

/// Each way's line, or why it has none.
type Lines = FxHashMap<i64, Result<LineRef, LaneletFlaw>>;

/// A bound is joined from at most this many ways.
const MAX_WAYS: usize = 64;

pub(super) fn resolve(read: OsmReader, projection: &Projection) -> RawMap {
    let mut map = RawMap { points: read.positions, problems: read.problems, ..RawMap::default() };
    let mut nodes = Nodes::new(read.node_ids, &mut map);
    let lines = resolve_ways(read.ways, read.way_nodes, &mut nodes, projection, &mut map);
    drop(nodes);

    for (tags, relation) in read.rules {
        let mut rule = RawRule { tags, ..RawRule::default() };
        for &(role, id) in &relation.members {
            match (role, lines.get(&id)) {
                (Role::OfRule(role @ (RuleRole::Precedes | RuleRole::Yields)), _) => {
                    rule.add_lanelet(role, id)
                }
                (Role::OfRule(role), Some(Ok(line))) => rule.add_line(role, *line, map.line(*line)),
                _ => {}
            }
        }
        map.rules.insert(relation.id, rule);
    }
    let mut lanelets = read.lanelets;
    lanelets.sort_by_key(|relation| relation.id);
    // Tiles repeat the elements on their borders.
    lanelets.dedup();
    map.lanelets.reserve_exact(lanelets.len());
    let mut bounds = Bounds { lines, joined: FxHashMap::default() };
    for relation in &lanelets {
        match resolve_lanelet(relation, &mut bounds, &mut map) {
            Ok(lanelet) => map.lanelets.push(lanelet),
            Err(flaw) => map.problems.skip_lanelet(relation.id, flaw),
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
            let repeat = *repeat as usize;
            let kept = *kept as usize;
            let same_id = ids[repeat] == ids[kept];
            if same_id && (map.points[repeat] - map.points[kept]).norm() > 1e-3 {
                map.problems.of("node", ids[kept], "defined twice, in different places");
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
            let index = nodes.find(id).ok_or(LaneletFlaw::MissingNode { way: way.id, node: id })?;
            map.line_points.push(index);
            let placed = map.points[index as usize].iter().all(|value| value.is_finite());
            placed.then_some(()).ok_or(LaneletFlaw::UnplacedNode { way: way.id, node: id, needed })
        });
        let points = start..map.line_points.len();
        let line = match (found, lines.get(&way.id)) {
            (Err(flaw), _) => Err(flaw),
            (Ok(()), None) => {
                map.lines.push(RawLine { id: way.id, points, tags: way.tags });
                Ok(LineRef { line: map.lines.len() as u32 - 1, inverted: false })
            }
            (Ok(()), Some(Ok(first)))
                if map.line_points[map.line(*first).points.clone()] == map.line_points[points] =>
            {
                continue;
            }
            (Ok(()), Some(_)) => Err(LaneletFlaw::RepeatedWay { way: way.id }),
        };
        lines.insert(way.id, line);
    }
    lines
}

fn members(relation: &Relation, role: Role) -> impl Iterator<Item = i64> {
    relation.members.iter().filter(move |member| member.0 == role).map(|member| member.1)
}

struct Bounds {
    lines: Lines,
    /// The lines that were made of several, so that two lanelets share one.
    joined: FxHashMap<Vec<LineRef>, LineRef>,
}

impl Bounds {
    fn line(&self, way: i64) -> Result<LineRef, LaneletFlaw> {
        self.lines.get(&way).copied().unwrap_or(Err(LaneletFlaw::MissingWay { way }))
    }

    fn bound(
        &mut self,
        relation: &Relation,
        role: Role,
        side: &'static str,
        map: &mut RawMap,
    ) -> Result<LineRef, LaneletFlaw> {
        let first = members(relation, role).next().ok_or(LaneletFlaw::NoBound(side))?;
        if members(relation, role).all(|way| way == first) {
            return self.line(first);
        }
        let mut parts = members(relation, role).map(|way| self.line(way)).collect::<Result<Vec<_>, _>>()?;
        parts.dedup();
        if let Some(known) = self.joined.get(&parts) {
            return Ok(*known);
        }
        let line = join(&parts, map).ok_or(LaneletFlaw::SeveralBounds(side))?;
        self.joined.insert(parts, line);
        Ok(line)
    }
}

/// A new line through ways that share their end nodes. It has the id, tags and direction of the first.
fn join(parts: &[LineRef], map: &mut RawMap) -> Option<LineRef> {
    let count: usize = parts.iter().map(|part| map.indices(*part).len()).sum();
    if parts.len() > MAX_WAYS || map.line_points.len() + count > MAX_POINTS {
        return None;
    }
    let mut points = VecDeque::from(map.indices(parts[0]).to_vec());
    let mut rest: Vec<_> = parts[1..].iter().flat_map(|&part| [part, part.flipped()]).collect();
    while !rest.is_empty() {
        let starts_at = |end: Option<&u32>| {
            rest.iter().copied().find(|&part| end.is_some() && map.first_point(part) == end.copied())
        };
        let at_back = starts_at(points.back());
        let part = at_back.or_else(|| starts_at(points.front()))?;
        let mut added = map.indices(part).to_vec();
        if part.inverted {
            added.reverse();
        }
        for &point in &added[1..] {
            if at_back.is_some() { points.push_back(point) } else { points.push_front(point) }
        }
        rest.retain(|other| other.line != part.line);
    }
    let start = map.line_points.len();
    map.line_points.extend(points);
    map.lines.push(RawLine { points: start..map.line_points.len(), ..*map.line(parts[0]) });
    Some(LineRef { line: map.lines.len() as u32 - 1, inverted: false })
}

fn resolve_lanelet(
    relation: &Relation,
    bounds: &mut Bounds,
    map: &mut RawMap,
) -> Result<RawLanelet, LaneletFlaw> {
    Ok(RawLanelet {
        id: relation.id,
        bounds: [
            bounds.bound(relation, Role::Left, "left", map)?,
            bounds.bound(relation, Role::Right, "right", map)?,
        ],
        center: members(relation, Role::Centerline).next().map(|way| bounds.line(way)).transpose()?,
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

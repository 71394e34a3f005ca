//! Reads Lanelet2 `.osm` files. Several files may add up to one map.

mod attributes;
mod metered;
mod nodes;
mod resolve;
mod xml;

use std::io::Read;
use std::ops::Range;

use smallvec::SmallVec;

use super::heights::{self, Evidence};
use super::raw::{RawMap, RuleRole};
use crate::geometry::Point3;
use crate::map::problem::Problems;
use crate::map::tags::{LaneletTags, LineTags, RuleTags};
use crate::map::{MapError, Projection};
use nodes::Placement;

/// The elements read so far. They refer to each other by id, as they may come in any order.
pub(crate) struct OsmReader {
    placement: Placement,
    node_ids: Vec<i64>,
    /// NaN where a node could not be placed.
    positions: Vec<Point3>,
    /// The indices of the nodes that have no `ele`.
    without_height: Vec<u32>,
    /// Node ids; each way owns a range.
    way_nodes: Vec<i64>,
    ways: Vec<Way>,
    lanelets: Vec<Relation>,
    rules: Vec<(RuleTags, Relation)>,
    problems: Problems,
}

#[derive(Default)]
struct Way {
    id: i64,
    nodes: Range<usize>,
    tags: LineTags,
}

#[derive(Default, PartialEq)]
struct Relation {
    id: i64,
    tags: LaneletTags,
    members: SmallVec<[(Role, i64); 3]>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Left,
    Right,
    Centerline,
    RegulatoryElement,
    OfRule(RuleRole),
}

impl OsmReader {
    /// Without a projection, the nodes decide: MGRS, or Local if none has a latitude.
    pub fn new(projection: Option<&Projection>) -> Result<Self, MapError> {
        Ok(Self {
            placement: Placement::new(projection)?,
            node_ids: Vec::new(),
            positions: Vec::new(),
            without_height: Vec::new(),
            way_nodes: Vec::new(),
            ways: Vec::new(),
            lanelets: Vec::new(),
            rules: Vec::new(),
            problems: Problems::default(),
        })
    }

    pub fn read(&mut self, file: impl Read) -> Result<(), MapError> {
        xml::read(self, crate::text::decode(file)?.utf8)
    }

    /// The map, and the projection that placed it.
    pub fn finish(mut self) -> Result<(RawMap, Projection), MapError> {
        let projection = self.placement.conclude(&mut self.problems);
        let mut without_height = std::mem::take(&mut self.without_height);
        if without_height.len() == self.positions.len() {
            without_height.clear();
        }
        let mut map = resolve::resolve(self, &projection);
        map.check_size()?;
        resolve::align_bounds(&mut map);
        heights::fill_in(&mut map, without_height.into_iter().collect(), Evidence::Untagged);
        Ok((map, projection))
    }
}

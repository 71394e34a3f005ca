//! The map: its readers, and the immutable model that is built once when it arrives.

mod barriers;
mod branch;
mod center_line;
mod conflicts;
mod error;
mod files;
mod foot;
mod graph;
mod guide;
mod inferred_links;
mod lanelet;
mod lanelet_pose;
mod mercator;
mod mgrs;
mod osm;
mod payload;
mod problem;
mod projection;
mod projector;
mod raw;
mod rules;
mod station;
mod strip;
mod tags;
mod users;

use std::io::Read;
use std::ops::Range;

pub(crate) use branch::BranchShape;
pub(crate) use conflicts::{Conflict, ConflictKind, Priority};
pub use error::MapError;
pub(crate) use foot::Foot;
pub(crate) use graph::{DeadEnd, Lane, Link, Links, Neighbor, Relation};
pub use lanelet::LaneletId;
pub(crate) use lanelet::{Lanelet, LaneletIndex};
pub use lanelet_pose::LaneletPose;
pub use problem::Problem;
pub use projection::Projection;
pub(crate) use raw::MAX_COORDINATE;
pub(crate) use rules::{HaltKind, Rules};
pub(crate) use tags::{Side, Subtype, Turn};
pub(crate) use users::Users;

use crate::geometry::grid::{Grid, Span, Spans};
use crate::geometry::{Point2, Point3};
use barriers::Barriers;
use problem::{LaneletFlaw, Problems};
use raw::{RawLanelet, RawMap};
use strip::Strip;

/// A search within this distance of a point takes one lookup. It covers the usual bars.
const MARGIN: f64 = 3.0;

/// A point this far outside a lanelet's bounds still finds it, however wide the lanelet is.
const OUTSIDE_MARGIN: f64 = 0.5;

/// Cell sizes: small for matching, larger for the searches of a pedestrian's whole range.
const FINE_CELL: f64 = 8.0;
const COARSE_CELL: f64 = 32.0;

const IN_PAYLOAD: &str = "as stored in the payload";

/// A Lanelet2 map, ready to match against.
#[derive(Debug)]
pub struct LaneletMap {
    lanelets: Vec<Lanelet>,
    links: Vec<Links>,
    grid: Grid,
    /// One for each span of `grid`.
    strips: Vec<Strip>,
    /// Holds only the crosswalks and walkways.
    walking_grid: Grid,
    /// One for each lanelet.
    rules: Vec<Rules>,
    conflicts: Vec<Conflict>,
    /// The id of each traffic light's own line with that of its group, ascending.
    lights: Vec<(i64, i64)>,
    barriers: Barriers,
    /// Whether all lanelets are at one height.
    is_flat: bool,
    projection: String,
    problems: Vec<Problem>,
}

/// A payload that has been read, and needs its bytes no more.
pub(crate) struct Payload(RawMap);

impl Payload {
    pub fn read(bytes: &[u8]) -> Result<Self, MapError> {
        Ok(Self(payload::decode(bytes)?))
    }

    pub fn build(self) -> Result<LaneletMap, MapError> {
        LaneletMap::build(self.0, IN_PAYLOAD.into())
    }
}

impl LaneletMap {
    /// Reads the text of an `.osm` file. Without a `projection` it is MGRS, or Local if no node
    /// has a latitude or longitude other than 0.
    pub fn from_osm(text: impl Read, projection: Option<&Projection>) -> Result<Self, MapError> {
        let mut reader = osm::OsmReader::new(projection)?;
        reader.read(text)?;
        let (raw, projection) = reader.finish()?;
        Self::build(raw, projection.to_string())
    }

    /// Decodes the `data` of a `LaneletMapBin` message.
    pub fn from_payload(bytes: &[u8]) -> Result<Self, MapError> {
        Payload::read(bytes)?.build()
    }

    /// The ids of all lanelets, ascending.
    pub fn lanelet_ids(&self) -> impl ExactSizeIterator<Item = LaneletId> {
        self.lanelets.iter().map(|lanelet| lanelet.id)
    }

    /// What was skipped or looked wrong while loading.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    fn build(mut raw: RawMap, projection: String) -> Result<Self, MapError> {
        let mut sources = std::mem::take(&mut raw.lanelets);
        let mut problems = std::mem::take(&mut raw.problems);
        let lanelets = build_lanelets(&mut sources, &raw, &mut problems);
        if lanelets.is_empty() {
            return Err(MapError::NoLanelets(problems.summarize().into_iter().next()));
        }
        let links = graph::link(&lanelets, &sources, &raw, &mut problems);
        let centers = || {
            lanelets.iter().zip(0..).map(|(lanelet, index)| {
                let margin = MARGIN.max(lanelet.reach + OUTSIDE_MARGIN) + lanelet.bulge().min(FINE_CELL);
                (index, margin, lanelet.center.knots())
            })
        };
        let for_walking =
            centers().filter(|(index, ..)| lanelets[*index as usize].tags.subtype.is_for_walking());
        let grid = Grid::new(FINE_CELL, centers());
        let strips = grid.describe_spans(|span, origin| {
            let lanelet = &lanelets[span.line as usize];
            Strip::around(lanelet, span.segments(), origin, lanelet.reach + OUTSIDE_MARGIN)
        });
        let mut map = Self {
            grid,
            strips,
            walking_grid: Grid::new(COARSE_CELL, for_walking),
            barriers: Barriers::new(&raw),
            is_flat: lanelets
                .iter()
                .flat_map(|lanelet| &lanelet.outline)
                .all(|corner| corner.z == lanelets[0].outline[0].z),
            lanelets,
            links,
            rules: Vec::new(),
            conflicts: Vec::new(),
            lights: Vec::new(),
            projection,
            problems: Vec::new(),
        };
        map.infer_links(&sources, &raw);
        map.shape_branches();
        map.apply_rules(&sources, &raw);
        map.problems = problems.summarize();
        Ok(map)
    }

    /// Tells the user what was loaded, by which projection, and the first of its problems.
    pub(crate) fn report(&self) {
        const SHOWN: usize = 5;
        tracing::info!("map: {} lanelets; projection {}", self.lanelets.len(), self.projection);
        self.problems.iter().take(SHOWN).for_each(|problem| tracing::warn!("{problem}"));
        if let gaps @ 1.. = self.gaps().len() {
            tracing::warn!(
                "gaps between lanelets that touch but share no nodes: {gaps}; predictions go over them, and lane \
                 coordinates do not; `lane-matcher info` names them"
            );
        }
        if self.problems.len() > SHOWN {
            tracing::warn!(
                "the map has {} more problems; `lane-matcher info` lists them",
                self.problems.len() - SHOWN
            );
        }
    }

    /// The projection in words, with the reason for its choice.
    pub(crate) fn projection(&self) -> &str {
        &self.projection
    }

    pub(crate) fn lanelets(&self) -> impl ExactSizeIterator<Item = (LaneletIndex, &Lanelet)> {
        self.lanelets.iter().enumerate().map(|(index, lanelet)| (LaneletIndex(index as u32), lanelet))
    }

    pub(crate) fn lanelet(&self, index: LaneletIndex) -> &Lanelet {
        &self.lanelets[index.0 as usize]
    }

    pub(crate) fn find(&self, id: LaneletId) -> Option<LaneletIndex> {
        self.lanelets
            .binary_search_by_key(&id, |lanelet| lanelet.id)
            .ok()
            .map(|index| LaneletIndex(index as u32))
    }

    pub(crate) fn links(&self, lane: Lane) -> &Links {
        &self.links[lane.index()]
    }

    /// The lowest and highest corner of the box around all lanelets.
    pub(crate) fn extent(&self) -> [Point3; 2] {
        let corners = self.lanelets.iter().flat_map(|lanelet| &lanelet.outline);
        corners
            .fold([self.lanelets[0].outline[0]; 2], |[low, high], corner| [low.inf(corner), high.sup(corner)])
    }

    /// Visits, in order of id, every lanelet that contains `point` or whose centre line is within
    /// `radius` of it, and some more. Each comes with the pieces of its centre line that are near.
    #[inline]
    pub(crate) fn for_each_near<'m>(
        &'m self,
        point: Point2,
        radius: f64,
        mut visit: impl FnMut(LaneletIndex, &'m Lanelet, Range<usize>),
    ) {
        let mut visit =
            |span: &Span| visit(LaneletIndex(span.line), &self.lanelets[span.line as usize], span.segments());
        if radius > MARGIN {
            let mut gathered = Spans::new();
            self.grid.around(point, radius - MARGIN, &mut gathered);
            return gathered.iter().for_each(&mut visit as &mut dyn FnMut(&Span));
        }
        let (spans, origin) = self.grid.at(point);
        let local = (point - origin).cast().into();
        for (strip, span) in self.strips[spans.clone()].iter().zip(&self.grid.spans()[spans]) {
            if strip.is_near(local, radius as f32) {
                visit(span);
            }
        }
    }

    /// The foot of `point` on a lanelet that is beside it.
    pub(crate) fn foot_on(&self, index: LaneletIndex, point: Point2) -> Option<Foot> {
        let lanelet = self.lanelet(index);
        let spans = &self.grid.spans()[self.grid.at(point).0];
        let near = spans
            .iter()
            .find(|span| span.line == index.0)
            .and_then(|span| lanelet.foot(point, span.segments(), |_| true));
        // The cell's pieces are enough if the point is abreast of them.
        near.filter(|foot| foot.distance < foot.offset.abs() + 0.1)
            .or_else(|| lanelet.foot(point, lanelet.center.pieces(), |_| true))
    }

    /// The crosswalks and walkways within `radius`, and some more. `spans` is scratch space.
    pub(crate) fn crosswalks_near(
        &self,
        point: Point2,
        radius: f64,
        spans: &mut Spans,
    ) -> impl Iterator<Item = LaneletIndex> {
        self.walking_grid.around(point, radius, spans);
        spans.iter().map(|span| LaneletIndex(span.line))
    }

    pub(crate) fn is_flat(&self) -> bool {
        self.is_flat
    }

    pub(crate) fn barriers(&self) -> &Barriers {
        &self.barriers
    }
}

/// Leaves in `sources` those that gave a lanelet, in the same order.
fn build_lanelets(sources: &mut Vec<RawLanelet>, raw: &RawMap, problems: &mut Problems) -> Vec<Lanelet> {
    sources.sort_by_key(|source| source.id);
    let mut lanelets: Vec<Lanelet> = Vec::with_capacity(sources.len());
    sources.retain(|source| {
        let is_repeated = lanelets.last().is_some_and(|last| last.id.0 == source.id);
        let built = if is_repeated { Err(LaneletFlaw::RepeatedId) } else { Lanelet::build(source, raw) };
        built
            .map(|lanelet| lanelets.push(lanelet))
            .map_err(|flaw| problems.skip_lanelet(source.id, flaw))
            .is_ok()
    });
    for lanelet in lanelets.iter().filter(|lanelet| lanelet.is_evened()) {
        let text = "the points of its centre line are so unevenly spaced that the spline doubles back; only the profile robust evens them out";
        problems.of("lanelet", lanelet.id.0, text);
    }
    lanelets
}

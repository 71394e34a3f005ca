//! The map: its readers, and the immutable model that is built once when it arrives.

mod branch;
mod error;
mod files;
mod graph;
mod grid;
mod guide;
mod lanelet;
mod lanelet_pose;
mod loose_ends;
mod mercator;
mod mgrs;
mod osm;
mod payload;
mod projection;
mod projector;
mod raw;
mod station;
mod strip;
mod tags;

use std::io::Read;
use std::ops::Range;

pub(crate) use branch::BranchShape;
pub use error::{MapError, Problem};
pub(crate) use graph::{Lane, Links, Neighbor, Relation};
pub(crate) use grid::Spans;
pub use lanelet::LaneletId;
pub(crate) use lanelet::{Foot, Lanelet, LaneletIndex, MAX_COORDINATE};
pub use lanelet_pose::LaneletPose;
pub use projection::Projection;
pub(crate) use tags::{Side, Subtype, Turn};

use crate::geometry::{Point2, Point3};
use grid::{Grid, Span};
use raw::{LineRef, RawMap};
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
    fences: Vec<Vec<Point3>>,
    fence_grid: Grid,
    projection: String,
    problems: Vec<Problem>,
}

impl LaneletMap {
    /// Reads the text of an `.osm` file. Without a `projection` it is MGRS, or Local if no node
    /// has a latitude.
    pub fn from_osm(text: impl Read, projection: Option<&Projection>) -> Result<Self, MapError> {
        let mut reader = osm::OsmReader::new(projection)?;
        reader.read(text)?;
        let (raw, projection) = reader.finish()?;
        Self::build(raw, projection.to_string())
    }

    /// Decodes the `data` of a `LaneletMapBin` message.
    pub fn from_payload(bytes: &[u8]) -> Result<Self, MapError> {
        Self::build(payload::decode(bytes)?, IN_PAYLOAD.into())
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
        let (mut sources, mut problems) =
            (std::mem::take(&mut raw.lanelets), std::mem::take(&mut raw.problems));
        sources.sort_by_key(|source| source.id);
        let mut lanelets: Vec<Lanelet> = Vec::with_capacity(sources.len());
        sources.retain(|source| {
            let built = match lanelets.last() {
                Some(last) if last.id.0 == source.id => {
                    Err("an earlier, different lanelet has its id".into())
                }
                _ => Lanelet::build(source, &raw),
            };
            built
                .map(|lanelet| lanelets.push(lanelet))
                .map_err(|cause| problems.push(Problem::skipped_lanelet(source.id, cause)))
                .is_ok()
        });
        let links = graph::link(&lanelets, &sources, &raw, &mut problems);
        problems.sort();
        if lanelets.is_empty() {
            return Err(MapError::NoLanelets(problems.into_iter().next()));
        }
        let fence_lines = raw.lines.iter().zip(0..).filter(|(line, _)| line.tags.is_fence);
        let fences: Vec<_> = fence_lines
            .filter_map(|(_, line)| lanelet::checked_line(LineRef { line, inverted: false }, &raw).ok())
            .collect();
        drop((raw, sources));

        let centers = || {
            lanelets.iter().zip(0..).map(|(lanelet, index)| {
                let margin =
                    MARGIN.max(lanelet.reach + OUTSIDE_MARGIN) + lanelet.center.bulge().min(FINE_CELL);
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
            fence_grid: Grid::new(
                COARSE_CELL,
                fences.iter().zip(0..).map(|(fence, index)| (index, 0.0, fence.iter().copied())),
            ),
            lanelets,
            links,
            fences,
            projection,
            problems,
        };
        map.shape_branches();
        Ok(map)
    }

    /// Tells the user what was loaded, by which projection, and the first of its problems.
    pub(crate) fn report(&self) {
        const SHOWN: usize = 5;
        tracing::info!("map: {} lanelets; projection {}", self.lanelets.len(), self.projection);
        self.problems.iter().take(SHOWN).for_each(|problem| tracing::warn!("{problem}"));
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
        let (lanelet, spans) = (self.lanelet(index), &self.grid.spans()[self.grid.at(point).0]);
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

    /// The segments of fences within `radius`, and some more. `spans` is scratch space.
    pub(crate) fn fences_near(
        &self,
        point: Point2,
        radius: f64,
        spans: &mut Spans,
    ) -> impl Iterator<Item = [Point2; 2]> {
        self.fence_grid.around(point, radius, spans);
        spans.iter().flat_map(|span| {
            let fence = &self.fences[span.line as usize];
            span.segments().map(|segment| [fence[segment].xy(), fence[segment + 1].xy()])
        })
    }
}

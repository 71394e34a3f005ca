//! Finds the lanelets near a point.

use std::collections::BTreeSet;
use std::ops::Range;

use super::problem::Problems;
use super::{Lanelet, LaneletIndex, LaneletMap, NearestPoint};
use crate::geometry::grid::{Grid, Span, Spans};
use crate::geometry::{Point2, Vector2, direction_of};

/// A search within this distance of a point takes one lookup. It covers the usual bars.
const MARGIN: f64 = 3.0;

/// A point this far outside a lanelet's bounds still finds it, however wide the lanelet is.
const OUTSIDE_MARGIN: f64 = 0.5;

/// Cell sizes: small for matching, larger for the searches of a pedestrian's whole range.
const FINE_CELL: f64 = 8.0;
const COARSE_CELL: f64 = 32.0;

/// No junction has more lanelets around one cell.
const MAX_CROWD: usize = 256;

/// Covers the rounding to `f32`, in metres.
const ROUNDING: f64 = 0.01;

#[derive(Debug)]
pub(super) struct SpatialIndex {
    grid: Grid,
    /// One for each span of `grid`.
    strips: Vec<Strip>,
    /// Holds only the crosswalks and walkways.
    walking_grid: Grid,
}

impl SpatialIndex {
    pub fn new(lanelets: &[Lanelet]) -> Self {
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
        Self { grid, strips, walking_grid: Grid::new(COARSE_CELL, for_walking) }
    }
}

impl LaneletMap {
    /// Whether more lanelets lie around a point than any junction has. Work that each of them would do
    /// for each other one is left out there.
    pub(super) fn is_crowded(&self, point: Point2) -> bool {
        self.index.grid.at(point).0.len() > MAX_CROWD
    }

    /// Names a lanelet of each crowded place.
    pub(super) fn report_crowds(&self, problems: &mut Problems) {
        let crowds = self.index.grid.cells().filter(|spans| spans.len() > MAX_CROWD);
        for line in crowds.map(|spans| spans[0].line).collect::<BTreeSet<_>>() {
            let text = format_args!(
                "more than {MAX_CROWD} lanelets lie at one place on it; there, only those that share nodes are linked"
            );
            problems.of("lanelet", self.lanelets[line as usize].id.0, text);
        }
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
            self.index.grid.around(point, radius - MARGIN, &mut gathered);
            return gathered.iter().for_each(&mut visit as &mut dyn FnMut(&Span));
        }
        let (spans, origin) = self.index.grid.at(point);
        let local = (point - origin).cast().into();
        for (strip, span) in self.index.strips[spans.clone()].iter().zip(&self.index.grid.spans()[spans]) {
            if strip.is_near(local, radius as f32) {
                visit(span);
            }
        }
    }

    /// The nearest point of `point` on the part of a lanelet beside it whose height passes the test.
    pub(crate) fn nearest_on(
        &self,
        index: LaneletIndex,
        point: Point2,
        admits_height: impl Fn(f64) -> bool,
    ) -> Option<NearestPoint> {
        let lanelet = &self[index];
        let spans = &self.index.grid.spans()[self.index.grid.at(point).0];
        let near = spans
            .iter()
            .find(|span| span.line == index.0)
            .and_then(|span| lanelet.nearest(point, span.segments(), &admits_height));
        // The cell's pieces are enough if the point is abreast of them.
        near.filter(|nearest| nearest.distance < nearest.offset.abs() + 0.1)
            .or_else(|| lanelet.nearest(point, lanelet.center.pieces(), &admits_height))
    }

    /// The crosswalks and walkways within `radius`, and some more. `spans` is scratch space.
    pub(crate) fn crosswalks_near(
        &self,
        point: Point2,
        radius: f64,
        spans: &mut Spans,
    ) -> impl Iterator<Item = LaneletIndex> {
        self.index.walking_grid.around(point, radius, spans);
        spans.iter().map(|span| LaneletIndex(span.line))
    }
}

/// A cheap first test of whether a stretch of a lanelet is near a point.
///
/// It is the rectangle around some pieces of a centre line, laid along their chord. It is counted from a
/// nearby origin, so `f32` is enough.
#[derive(Clone, Copy, Debug)]
struct Strip {
    axis: [f32; 2],
    /// Along the axis and across it.
    middle: [f32; 2],
    half_size: [f32; 2],
    /// Within this of the rectangle, a point may be on the lanelet.
    reach: f32,
}

impl Strip {
    pub fn around(lanelet: &Lanelet, pieces: Range<usize>, origin: Point2, reach: f64) -> Self {
        let knot = |index| lanelet.center.knot(index).xy() - origin;
        let axis = direction_of(knot(pieces.end) - knot(pieces.start));
        let turned =
            (pieces.start..=pieces.end).map(knot).map(|at| Vector2::new(axis.dot(&at), axis.perp(&at)));
        let unbounded = Vector2::repeat(f64::INFINITY);
        let (low, high) =
            turned.fold((unbounded, -unbounded), |(low, high), at| (low.inf(&at), high.sup(&at)));
        let half_size = ((high - low) / 2.0).add_scalar(lanelet.bulge() + ROUNDING);
        Self {
            axis: axis.cast().into(),
            middle: ((low + high) / 2.0).cast().into(),
            half_size: half_size.cast().into(),
            reach: reach as f32,
        }
    }

    /// `[x, y]` is counted from the origin.
    #[inline]
    pub fn is_near(&self, [x, y]: [f32; 2], radius: f32) -> bool {
        let [cos, sin] = self.axis;
        let radius = if radius > self.reach { radius } else { self.reach };
        (cos * y - sin * x - self.middle[1]).abs() <= self.half_size[1] + radius
            && (cos * x + sin * y - self.middle[0]).abs() <= self.half_size[0] + radius
    }
}

//! Fences, guard rails, walls and the like.

use crate::geometry::grid::{Grid, Spans};
use crate::geometry::{Point2, Point3};
use crate::map::read::raw::{LineRef, RawMap};

/// Large enough for the search of a pedestrian's whole range, in metres.
const CELL: f64 = 32.0;

#[derive(Debug)]
pub(crate) struct Barrier {
    pub id: i64,
    /// The line's type in the map.
    pub kind: &'static str,
    pub points: Vec<Point3>,
}

#[derive(Debug)]
pub(crate) struct Barriers {
    lines: Vec<Barrier>,
    grid: Grid,
}

impl Barriers {
    pub(crate) fn new(raw: &RawMap) -> Self {
        let barriers = raw.lines.iter().zip(0..).filter_map(|(line, index)| {
            let kind = line.tags.barrier()?;
            Some(Barrier {
                id: line.id,
                kind,
                points: raw.checked_positions(LineRef { line: index, inverted: false }).ok()?,
            })
        });
        let mut lines: Vec<_> = barriers.collect();
        lines.sort_by_key(|barrier| barrier.id);
        let grid = Grid::new(
            CELL,
            lines.iter().zip(0..).map(|(line, index)| (index, 0.0, line.points.iter().copied())),
        );
        Self { lines, grid }
    }

    pub fn all(&self) -> &[Barrier] {
        &self.lines
    }

    /// The barriers within `radius`, and some more, each with its points that are near. `spans` is scratch space.
    pub fn near(
        &self,
        point: Point2,
        radius: f64,
        spans: &mut Spans,
    ) -> impl Iterator<Item = (&Barrier, &[Point3])> {
        self.grid.around(point, radius, spans);
        spans.iter().map(|span| {
            let barrier = &self.lines[span.line as usize];
            (barrier, &barrier.points[span.segments().start..=span.segments().end])
        })
    }
}

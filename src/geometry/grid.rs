//! A spatial index over polylines.
//!
//! It is a hashed grid, not a tree: a search is one table lookup however large the map is, and it
//! narrows each line down to the few segments that are near.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Point2, Point3, Vector2};

type Cell = [i32; 2];

/// Added to a cell's coordinates, so that truncation rounds down everywhere without a call to `floor`.
const SHIFT: f64 = (1 << 30) as f64;

/// The segments of one line that come near one cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub line: u32,
    start: u32,
    end: u32,
}

/// The result of a search over several cells. It is on the stack unless the place is crowded.
pub(crate) type Spans = SmallVec<[Span; 128]>;

impl Span {
    pub fn segments(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Debug)]
pub(crate) struct Grid {
    cell_size: f64,
    cells: FxHashMap<Cell, Range<u32>>,
    /// Those of a cell are together, and sorted by line.
    spans: Vec<Span>,
}

impl Grid {
    /// Each line comes with its number, which must ascend, and a margin: it is listed wherever it is that near.
    pub fn new<L>(cell_size: f64, lines: impl Iterator<Item = (u32, f64, L)>) -> Self
    where
        L: Iterator<Item = Point3>,
    {
        let mut grid = Self { cell_size, cells: FxHashMap::default(), spans: Vec::new() };
        let mut entries = Vec::new();
        let mut of_line = Vec::new();
        for (line, margin, points) in lines {
            grid.rasterize(line, margin, points, &mut of_line);
            of_line.sort_unstable_by_key(|&([x, y], _)| (i64::from(x) << 32) + i64::from(y));
            of_line.dedup_by(|(cell, later), (kept_cell, kept)| cell == kept_cell && absorb(kept, later));
            entries.append(&mut of_line);
        }
        grid.sort_into_cells(&entries);
        grid
    }

    /// A counting sort. A cell gets its room when it is first met, so the cells of a line lie together.
    fn sort_into_cells(&mut self, entries: &[(Cell, Span)]) {
        const UNPLACED: u32 = u32::MAX;
        for (cell, _) in entries {
            self.cells.entry(*cell).or_insert(Range { start: UNPLACED, end: 0 }).end += 1;
        }
        self.spans.reserve_exact(entries.len());
        for (cell, span) in entries {
            let Some(range) = self.cells.get_mut(cell) else { continue };
            if range.start == UNPLACED {
                let start = self.spans.len() as u32;
                self.spans.resize((start + range.end) as usize, *span);
                *range = start..start;
            }
            self.spans[range.end as usize] = *span;
            range.end += 1;
        }
    }

    /// Which of [`Grid::spans`] hold the lines within their margin of `point`, and some more, in
    /// order of their numbers; and the corner of their cell.
    #[inline]
    pub fn at(&self, point: Point2) -> (Range<usize>, Point2) {
        let cell = self.cell(point);
        (self.in_cell(cell), self.corner(cell))
    }

    pub fn spans(&self) -> &[Span] {
        &self.spans
    }

    /// The spans of each cell, in no order.
    pub fn cells(&self) -> impl Iterator<Item = &[Span]> {
        self.cells.values().map(|range| &self.spans[range.start as usize..range.end as usize])
    }

    /// Something about each span, in their order, given the corner of its cell.
    pub fn describe_spans<T>(&self, describe: impl Fn(&Span, Point2) -> T) -> Vec<T> {
        let mut cells: Vec<_> = self.cells.iter().map(|(cell, spans)| (spans.start, *cell)).collect();
        cells.sort_unstable();
        let mut described = Vec::with_capacity(self.spans.len());
        for (_, cell) in cells {
            described
                .extend(self.spans[self.in_cell(cell)].iter().map(|span| describe(span, self.corner(cell))));
        }
        described
    }

    /// The spans for all points within `radius` of `point`. The cost grows with the radius squared.
    pub fn around(&self, point: Point2, radius: f64, found: &mut Spans) {
        found.clear();
        if self.spans.is_empty() {
            return;
        }
        // Cells that touch list mostly the same lines. This guess at a line's place in `found` joins
        // nearly all of those before the sort.
        let mut places = [u8::MAX; 256];
        let [low, high] = [-radius, radius].map(|shift| self.cell(point + Vector2::repeat(shift)));
        for cell in cells_between(low, high) {
            for span in &self.spans[self.in_cell(cell)] {
                let place = &mut places[span.line as usize % 256];
                if !found.get_mut(usize::from(*place)).is_some_and(|kept| absorb(kept, span)) {
                    *place = found.len() as u8;
                    found.push(*span);
                }
            }
        }
        found.sort_unstable_by_key(|span| span.line);
        found.dedup_by(|later, kept| absorb(kept, later));
    }

    fn rasterize(
        &self,
        line: u32,
        margin: f64,
        points: impl Iterator<Item = Point3>,
        entries: &mut Vec<(Cell, Span)>,
    ) {
        let mut points = points.map(|point| point.xy());
        let Some(mut from) = points.next() else { return };
        // The rectangle of cells entered last, and where its entries start.
        let mut last = (None, 0);
        for (to, segment) in points.zip(0..) {
            // A long segment is cut up, as the box around a diagonal would be mostly empty.
            let steps = ((to - from).norm() / self.cell_size) as usize + 1;
            for step in 0..steps {
                let [a, b] = [step, step + 1].map(|step| from.lerp(&to, step as f64 / steps as f64));
                let corners = [
                    self.cell(a.inf(&b) - Vector2::repeat(margin)),
                    self.cell(a.sup(&b) + Vector2::repeat(margin)),
                ];
                if last.0 == Some(corners) {
                    entries[last.1..].iter_mut().for_each(|(_, span)| span.end = segment + 1);
                } else {
                    last = (Some(corners), entries.len());
                    let span = Span { line, start: segment, end: segment + 1 };
                    entries.extend(cells_between(corners[0], corners[1]).map(|cell| (cell, span)));
                }
            }
            from = to;
        }
    }

    #[inline]
    fn cell(&self, point: Point2) -> Cell {
        [point.x, point.y].map(|metres| (metres / self.cell_size + SHIFT) as i32)
    }

    #[inline]
    fn corner(&self, cell: Cell) -> Point2 {
        cell.map(|index| (f64::from(index) - SHIFT) * self.cell_size).into()
    }

    #[inline]
    fn in_cell(&self, cell: Cell) -> Range<usize> {
        self.cells.get(&cell).map_or(0..0, |range| range.start as usize..range.end as usize)
    }
}

fn cells_between(low: Cell, high: Cell) -> impl Iterator<Item = Cell> {
    (low[0]..=high[0]).flat_map(move |x| (low[1]..=high[1]).map(move |y| [x, y]))
}

/// Stretches `kept` over `other` if both are of one line.
fn absorb(kept: &mut Span, other: &Span) -> bool {
    if kept.line == other.line {
        kept.start = kept.start.min(other.start);
        kept.end = kept.end.max(other.end);
    }
    kept.line == other.line
}

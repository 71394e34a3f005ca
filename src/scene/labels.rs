//! Which ground is taken, as seen from above, so that labels find a place of their own.

use rustc_hash::FxHashSet;

use crate::geometry::{Point2, Vector2};

/// The side of a cell in metres: a little less than a label is high.
const CELL: f64 = 1.5;

/// No more of a body's length is marked, in cells to each side of its centre.
const MAX_REACH: f64 = 8.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Room {
    taken: FxHashSet<[i32; 2]>,
}

impl Room {
    pub fn clear(&mut self) {
        self.taken.clear();
    }

    /// Takes the cells along a body's axis.
    pub fn take_body(&mut self, center: Point2, heading: Vector2, length: f64) {
        let reach = (length / 2.0 / CELL).min(MAX_REACH) as i32;
        self.taken.extend((-reach..=reach).map(|step| cell(center + heading * (f64::from(step) * CELL))));
    }

    /// Takes the rectangle around a point if it is free, and says whether it was.
    pub fn take_if_free(&mut self, center: Point2, half_size: Vector2) -> bool {
        let [low, high] = [center - half_size, center + half_size].map(cell);
        let cells = (low[0]..=high[0]).flat_map(|x| (low[1]..=high[1]).map(move |y| [x, y]));
        let is_free = cells.clone().all(|cell| !self.taken.contains(&cell));
        if is_free {
            self.taken.extend(cells);
        }
        is_free
    }
}

fn cell(point: Point2) -> [i32; 2] {
    [point.x, point.y].map(|metres| (metres / CELL).floor() as i32)
}

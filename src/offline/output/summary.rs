//! The closing lines of a command: how much matched, and why the rest did not.

use std::collections::BTreeMap;

use crate::engine::{EntityResult, Frame};
use crate::geometry::Point3;
use crate::map::LaneletMap;
use crate::matching::{Match, Reason};

/// Input counts as far from the map this many metres outside the box around it.
const FAR: f64 = 50.0;

pub(crate) struct Summary<'m> {
    map: &'m LaneletMap,
    extent: [Point3; 2],
    rows: u64,
    failures: BTreeMap<Reason, u64>,
    /// How many rows are far from the map, and the distance of the nearest of them.
    far: (u64, f64),
}

impl<'m> Summary<'m> {
    pub fn new(map: &'m LaneletMap) -> Self {
        Self { map, extent: map.extent(), rows: 0, failures: BTreeMap::new(), far: (0, f64::INFINITY) }
    }

    pub fn count(&mut self, position: Point3, result: &Result<Match, Reason>) {
        self.rows += 1;
        if let Err(reason) = result {
            *self.failures.entry(*reason).or_default() += 1;
            let distance = (position.sup(&self.extent[0]).inf(&self.extent[1]) - position).xy().norm();
            if distance > FAR {
                self.far = (self.far.0 + 1, self.far.1.min(distance));
            }
        }
    }

    pub fn count_frame(&mut self, frame: &Frame, results: &[EntityResult]) {
        for (entity, result) in frame.entities.iter().zip(results) {
            self.count(entity.pose.position, &result.matched);
        }
    }

    pub fn report(&self) {
        let matched = self.rows - self.failures.values().sum::<u64>();
        let share = 100.0 * matched as f64 / self.rows.max(1) as f64;
        let commonest = self.failures.iter().max_by_key(|(_, count)| **count);
        let rest = commonest
            .map(|(reason, count)| format!("; the commonest reason for the rest ({count} rows): {reason}"));
        tracing::info!("{} rows, {matched} matched ({share:.1} %){}", self.rows, rest.unwrap_or_default());
        for (reason, count) in self.failures.iter().filter(|(reason, _)| reason.is_bad_input()) {
            tracing::warn!("{count} rows are bad input: {reason}");
        }
        if share < 10.0 && self.far.0 * 2 > self.rows {
            let [low, high] = self.extent;
            tracing::warn!(
                "the input lies far from the map, {:.0} m or more: the map spans x {:.0} to {:.0} and y {:.0} to {:.0}. \
                 Is its projection right? It is {}",
                self.far.1,
                low.x,
                high.x,
                low.y,
                high.y,
                self.map.projection()
            );
        }
    }
}

/// Tells of the rows that hindsight could not wait for.
pub(crate) fn report_doubt(rows: u64) {
    if rows > 0 {
        tracing::warn!(
            "{rows} rows were still in doubt at the limit of hindsight, and got their likeliest lanelet"
        );
    }
}

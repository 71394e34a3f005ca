//! Tells from the first rows of a table of tracks whether its columns are in other units than they should be.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use crate::entity::{Entity, EntityName};
use crate::geometry::{Point2, Vector2};

/// How many rows are looked at.
const SAMPLE: usize = 20_000;

/// A move is measured over at least this many seconds, so that noise is small beside it, and at most this many.
const MOVE_TIME: [f64; 2] = [0.5, 1.6];

/// Only moves at more than this many m/s count, and it takes this many of them, or of repeated rows, to judge.
const MOVING: f64 = 1.0;
const ENOUGH: usize = 5;

/// Rows of one entity that are further apart than this many seconds are no track.
const LONGEST_PAUSE: f64 = 1.1;

struct Seen {
    /// The number and time of its last frame.
    frame: usize,
    time: f64,
    /// Where and when its present move began.
    start: (Point2, f64),
}

/// The metres of all moves.
#[derive(Default)]
struct Moves {
    count: usize,
    by_positions: f64,
    by_velocities: f64,
    /// How far those miss each other, and how far they would if the velocities were in the body's frame.
    error: f64,
    error_in_body: f64,
}

#[derive(Default)]
pub(super) struct Units {
    rows: usize,
    /// The number and time of the last frame.
    frame: (usize, f64),
    seen: FxHashMap<EntityName, Seen>,
    largest_yaw: f64,
    /// Rows of an entity that was seen before: all, those in the next frame, and those soon after.
    repeated: usize,
    in_a_row: usize,
    soon: usize,
    moves: Moves,
}

impl Units {
    /// Takes a yaw as it is written.
    pub fn note_yaw(&mut self, yaw: f64) {
        if yaw.is_finite() {
            self.largest_yaw = self.largest_yaw.max(yaw.abs());
        }
    }

    /// Takes the rows in order of time.
    pub fn note(&mut self, time: f64, entity: &Entity) {
        self.rows += 1;
        if self.rows > SAMPLE {
            return;
        }
        self.frame = (self.frame.0 + usize::from(time != self.frame.1), time);
        let position = entity.pose.position.xy();
        let now = Seen { frame: self.frame.0, time, start: (position, time) };
        let Some(last) = self.seen.get_mut(&entity.name) else {
            self.seen.insert(entity.name.clone(), now);
            return;
        };
        self.repeated += 1;
        self.in_a_row += usize::from(now.frame <= last.frame + 1);
        self.soon += usize::from(time - last.time <= LONGEST_PAUSE);
        let elapsed = time - last.start.1;
        if (MOVE_TIME[0]..=MOVE_TIME[1]).contains(&elapsed) && entity.speed() > MOVING {
            self.moves.add(position - last.start.0, elapsed, entity);
        }
        *last = Seen { start: if elapsed < MOVE_TIME[0] { last.start } else { now.start }, ..now };
    }

    pub fn doubts(&self) -> impl Iterator<Item = String> {
        let is_rare = |count: usize| self.repeated >= ENOUGH && 10 * count < self.repeated;
        let doubts = [
            (self.largest_yaw > TAU + 0.01)
                .then(|| format!("yaw reaches {}; it must be in radians, not degrees", self.largest_yaw)),
            is_rare(self.soon).then(|| {
                "hardly any entity has two rows within a second; t must be in seconds, not milliseconds or frames".into()
            }),
            is_rare(self.in_a_row).then(|| {
                "hardly any entity is in two frames in a row; the rows of one frame must have the same t".into()
            }),
            self.moves.doubt(),
        ];
        doubts.into_iter().flatten()
    }
}

impl Moves {
    fn add(&mut self, moved: Vector2, elapsed: f64, entity: &Entity) {
        let turned = |vector: Vector2| (entity.pose.rotation * vector.push(0.0)).xy();
        let written = turned(entity.velocity.into()) * elapsed;
        if (moved + written).norm().is_finite() {
            self.count += 1;
            self.by_positions += moved.norm();
            self.by_velocities += written.norm();
            self.error += (moved - written).norm();
            self.error_in_body += (moved - turned(written)).norm();
        }
    }

    fn doubt(&self) -> Option<String> {
        let ratio = self.by_velocities / self.by_positions;
        let share = self.error / self.by_velocities.max(self.by_positions);
        let cause = if share > 0.2 && self.error_in_body < self.error / 2.0 {
            "they must be along the map's axes, not the body's"
        } else if share <= 0.5 {
            return None;
        } else if (1.8..4.5).contains(&ratio) {
            "they must be in m/s, not km/h or mph"
        } else {
            "they must be in m/s along the map's axes, with t in seconds"
        };
        (self.count >= ENOUGH).then(|| format!("vx and vy disagree with the positions; {cause}"))
    }
}

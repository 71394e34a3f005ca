//! Holds a track steady through one frame whose speed, yaw or label cannot be true.
//!
//! A value is doubted if no vehicle could change so fast, and the positions speak for the last one. It is
//! then replaced for that frame alone. If the next frame says the same, the track has really changed.

use nalgebra::Rotation3;

use super::limits::{GRIP, HARDEST_ACCELERATION, HARDEST_BRAKING, TURNING_RADIUS};
use crate::entity::{Class, Entity, Kind, Motion};
use crate::geometry::{Point3, Vector2, Vector3, left_of, lesser, turn_between};

/// An entity that moves this many metres more than twice what its speed explains was teleported.
pub(crate) const TELEPORT_DISTANCE: f64 = 5.0;

/// What a tracker's noise changes from frame to frame: a velocity in m/s and as a share of it, and a yaw in radians. Judgements.
const VELOCITY_NOISE: f64 = 0.5;
const VELOCITY_NOISE_SHARE: f64 = 0.05;
const YAW_NOISE: f64 = 0.2;

/// A move of fewer metres shows no direction.
const LEAST_MOVE: f64 = 0.1;

/// After this many frames, a track has a past to hold a new frame against.
const SETTLED: u8 = 2;

/// Whether an entity at this speed cannot have made such a move in these seconds.
pub(crate) fn is_teleport(moved: Vector3, speed: f64, elapsed: f64) -> bool {
    moved.norm_squared() > (TELEPORT_DISTANCE + 2.0 * speed * elapsed).powi(2)
}

/// An entity as it was taken in its last frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seen {
    pub time: f64,
    pub position: Point3,
    label: (Kind, Class),
    heading: Vector2,
    /// In its own frame.
    velocity: Vector2,
    /// Counts up to [`SETTLED`]. A frame that is doubted sets it back, so the next one is believed.
    trust: u8,
}

/// How a frame follows on the last.
pub(crate) enum Continuity {
    Plain,
    /// The entity with what is doubted put right.
    Steadied(Box<Entity>),
    /// It is of another kind for good, or somewhere else.
    Another,
}

impl Seen {
    #[inline]
    pub fn first(entity: &Entity, time: f64) -> Self {
        Self {
            time,
            position: entity.pose.position,
            label: (entity.kind, entity.class),
            heading: entity.pose.forward().xy(),
            velocity: entity.velocity.into(),
            trust: 1,
        }
    }

    /// Takes the next frame.
    #[inline]
    pub fn advance(&mut self, entity: &Entity, time: f64) -> Continuity {
        let now = Self::first(entity, time);
        let last = std::mem::replace(self, Self { trust: SETTLED, ..now });
        let is_much_the_same = now.label == last.label
            && (now.velocity - last.velocity).norm_squared() <= VELOCITY_NOISE * VELOCITY_NOISE
            && (now.heading - last.heading).norm_squared() <= YAW_NOISE * YAW_NOISE
            && (now.position - last.position).norm_squared() <= TELEPORT_DISTANCE * TELEPORT_DISTANCE;
        if is_much_the_same { Continuity::Plain } else { self.look_closer(&last, entity) }
    }

    #[cold]
    fn look_closer(&mut self, last: &Self, entity: &Entity) -> Continuity {
        let speed = self.velocity.norm().max(last.velocity.norm());
        if !is_teleport(self.position - last.position, speed, self.time - last.time) {
            let is_guarded = last.trust == SETTLED && entity.motion == Motion::Map && self.time > last.time;
            if is_guarded && let Some(steadied) = self.steadied(last, entity) {
                *self = Self { trust: 0, ..Self::first(&steadied, self.time) };
                return Continuity::Steadied(Box::new(steadied));
            }
            if self.label.0 == last.label.0 {
                return Continuity::Plain;
            }
        }
        self.trust = 1;
        Continuity::Another
    }

    fn steadied(&self, last: &Self, entity: &Entity) -> Option<Entity> {
        let elapsed = self.time - last.time;
        let (kind, class) = last.label;
        let doubts_label = self.label != last.label && ![self.label.0, kind].contains(&Kind::Ego);
        // People start, stop and turn on the spot.
        let is_driven = if doubts_label { kind } else { entity.kind }.is_vehicle();
        let moved = (self.position - last.position).xy();
        let in_map = |seen: &Self| seen.heading * seen.velocity.x + left_of(seen.heading) * seen.velocity.y;
        let [new, old] = [in_map(self), in_map(last)];

        let speed = old.norm();
        let hardest = if new.norm() > speed { HARDEST_ACCELERATION } else { HARDEST_BRAKING };
        let doubts_velocity = is_driven
            && (new - old).norm() > hardest * elapsed + VELOCITY_NOISE + VELOCITY_NOISE_SHARE * speed
            && (moved - old * elapsed).norm() < (moved - new * elapsed).norm();

        let turn = turn_between(self.heading, last.heading);
        let doubts_yaw = is_driven
            && turn.abs() > YAW_NOISE + lesser(speed / TURNING_RADIUS, GRIP / speed) * elapsed
            && moved.norm() > LEAST_MOVE
            && (turn.cos() < 0.0 || last.heading.perp(&moved).abs() < self.heading.perp(&moved).abs());
        if !(doubts_label || doubts_velocity || doubts_yaw) {
            return None;
        }
        let mut steadied = Entity { name: Default::default(), ..*entity };
        if doubts_label {
            (steadied.kind, steadied.class) = (kind, class);
        }
        if doubts_yaw {
            steadied.pose.rotation = Rotation3::from_euler_angles(0.0, 0.0, turn) * entity.pose.rotation;
        }
        if doubts_yaw || doubts_velocity {
            steadied.velocity = last.velocity.into();
        }
        Some(steadied)
    }
}

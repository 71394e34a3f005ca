//! One decoded frame of any source, and what all sources say of an entity in the same way.

use nalgebra::Rotation3;
use smallvec::SmallVec;

use super::header::Header;
use super::pose;
use crate::entity::{Entity, EntityName, MAX_MAGNITUDE};

/// It keeps its buffers, the names too, from one message to the next.
#[derive(Default)]
pub(crate) struct Input {
    pub header: Header,
    /// Whether a simulator sent it before its scenario began.
    pub is_before_start: bool,
    /// In the frame that the header names.
    pub entities: Vec<Entity>,
    /// From Autoware's tracker, the rest of each of the first entities.
    pub tracked: Vec<Tracked>,
    /// The index of each entity that was mended, and the first field that needed it.
    pub mended: Vec<(usize, &'static str)>,
}

impl Input {
    pub(super) fn begin(&mut self, header: Header, entities: usize, tracked: usize) {
        self.header = header;
        self.is_before_start = false;
        self.entities.resize_with(entities, Entity::default);
        self.tracked.resize_with(tracked, Tracked::default);
        self.mended.clear();
    }

    /// Puts an entity in its place, and gives its empty name to fill.
    pub(super) fn put(&mut self, index: usize, entity: Entity, mender: Mender) -> &mut String {
        self.mended.extend(mender.first.map(|field| (index, field)));
        let place = &mut self.entities[index];
        let mut name = std::mem::take(&mut place.name.0);
        name.clear();
        *place = Entity { name: EntityName(name), ..entity };
        &mut place.name.0
    }
}

/// A 6 by 6 matrix, row by row: of three lengths or linear rates, and then three angles or angular rates.
pub(super) type Covariance = [[f64; 6]; 6];

/// What passes through from a tracked object to the predicted one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tracked {
    pub(super) uuid: [u8; 16],
    pub(super) existence_probability: f32,
    /// Labels and their probabilities; at least one.
    pub(super) classification: SmallVec<[(u8, f32); 2]>,
    pub(super) twist: [f64; 6],
    pub(super) accel: [f64; 6],
    /// Of the pose in the message's frame, and of the twist and the acceleration in the object's.
    pub(super) covariances: [Covariance; 3],
    pub(super) shape: u8,
    pub(super) footprint: Vec<[f32; 3]>,
    pub(super) dimensions: [f64; 3],
}

impl Tracked {
    /// The same object, when its own frame is turned to the left.
    pub(super) fn turn(&mut self, angle: f64) {
        let back = Rotation3::from_euler_angles(0.0, 0.0, -angle);
        rotate(&mut self.twist, &back);
        rotate(&mut self.accel, &back);
        self.covariances[1..].iter_mut().for_each(|covariance| rotate_covariance(covariance, &back));
        for corner in &mut self.footprint {
            *corner = (back.cast() * nalgebra::Vector3::from(*corner)).into();
        }
    }

    /// The same object, when its pose is moved to another frame.
    pub fn change_frame(&mut self, rotation: &Rotation3<f64>) {
        rotate_covariance(&mut self.covariances[0], rotation);
    }
}

fn rotate(vectors: &mut [f64; 6], rotation: &Rotation3<f64>) {
    for vector in vectors.as_chunks_mut::<3>().0 {
        *vector = (rotation * nalgebra::Vector3::from(*vector)).into();
    }
}

/// `R C R^T`: the rows are rotated, and then the columns.
fn rotate_covariance(covariance: &mut Covariance, rotation: &Rotation3<f64>) {
    for _ in 0..2 {
        covariance.iter_mut().for_each(|row| rotate(row, rotation));
        *covariance = std::array::from_fn(|column| covariance.map(|row| row[column]));
    }
}

/// Mends the values that an entity can do without, so that it does not vanish over them.
#[derive(Default)]
pub(super) struct Mender {
    first: Option<&'static str>,
}

impl Mender {
    pub fn note(&mut self, field: &'static str) {
        self.first.get_or_insert(field);
    }

    /// What is NaN or absurd becomes zero.
    #[inline]
    pub fn rates(&mut self, values: &mut [f64], field: &'static str) {
        for value in values.iter_mut().filter(|value| value.is_nan() || value.abs() > MAX_MAGNITUDE) {
            *value = 0.0;
            self.note(field);
        }
    }

    /// The same, and what is negative loses its sign.
    pub fn sizes(&mut self, values: &mut [f64], field: &'static str) {
        self.rates(values, field);
        for value in values.iter_mut().filter(|value| **value < 0.0) {
            *value = -*value;
            self.note(field);
        }
    }

    /// An entity with this pose and motion. Of the twist it needs the speeds in 2D.
    pub fn moving(&mut self, pose: [f64; 7], twist: &mut [f64; 6], accel: &mut [f64; 6]) -> Entity {
        self.rates(&mut twist[2..], "twist");
        self.rates(accel, "acceleration");
        let pose = pose::from_numbers(pose);
        Entity {
            pose: pose.unwrap_or_default(),
            velocity: [twist[0], twist[1]],
            yaw_rate: twist[5],
            // A publisher that does not know the acceleration leaves it zero.
            acceleration: Some(accel[0]).filter(|forward| *forward != 0.0),
            flaw: pose.err(),
            ..Entity::default()
        }
    }
}

//! A road user or obstacle at one instant.

use std::borrow::Cow;
use std::fmt;

use nalgebra::Rotation3;

use crate::geometry::{Pose, Vector2, Vector3};
use crate::map::{LaneletPose, MAX_COORDINATE, Participants};

/// No real size (m), speed (m/s), acceleration or yaw rate comes near this.
pub(crate) const MAX_MAGNITUDE: f64 = 1000.0;

/// Metres per second below which a velocity says nothing about the heading.
const MIN_HEADING_SPEED: f64 = 0.1;

/// What tells one entity from another, across frames.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EntityName(pub String);

impl fmt::Display for EntityName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// Decides how an entity is matched.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The vehicle that Autoware drives. It is not predicted.
    Ego,
    /// Any other vehicle.
    #[default]
    Vehicle,
    /// May be matched to any lanelet, and prefers crosswalks.
    Pedestrian,
    /// May be matched to any lanelet, and keeps its match until it is moved.
    MiscObject,
}

impl Kind {
    pub(crate) fn is_vehicle(self) -> bool {
        matches!(self, Self::Ego | Self::Vehicle)
    }
}

/// Decides how an entity is predicted. The values are Autoware's labels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Class {
    /// The [`Kind`] decides.
    #[default]
    Unknown = 0,
    Car = 1,
    Truck = 2,
    Bus = 3,
    Trailer = 4,
    Motorcycle = 5,
    Bicycle = 6,
    Pedestrian = 7,
}

impl Class {
    pub(crate) const ALL: [Self; 8] = [
        Self::Car,
        Self::Truck,
        Self::Bus,
        Self::Trailer,
        Self::Motorcycle,
        Self::Bicycle,
        Self::Pedestrian,
        Self::Unknown,
    ];

    /// The word used in files.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Unknown => "unknown",
            Self::Car => "car",
            Self::Truck => "truck",
            Self::Bus => "bus",
            Self::Trailer => "trailer",
            Self::Motorcycle => "motorcycle",
            Self::Bicycle => "bicycle",
            Self::Pedestrian => "pedestrian",
        }
    }

    pub(crate) fn is_ridden(self) -> bool {
        matches!(self, Self::Bicycle | Self::Motorcycle)
    }

    /// Whose lanes a vehicle of this class uses. A cyclist rides wherever a car drives, whatever the map says.
    pub(crate) fn users(self) -> Participants {
        match self {
            Self::Bus => Participants::MOTORIZED,
            Self::Bicycle => Participants::CAR | Participants::BICYCLE,
            _ => Participants::CAR,
        }
    }

    /// The kind of an entity of which only the class is known.
    pub(crate) fn kind(self) -> Kind {
        match self {
            Self::Unknown => Kind::MiscObject,
            Self::Pedestrian => Kind::Pedestrian,
            _ => Kind::Vehicle,
        }
    }
}

/// What a tracker's label tells of an object that has no [`Class`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Nature {
    /// It may be anything, even a car.
    #[default]
    Open,
    /// An animal or a hazard.
    NoVehicle,
    /// It can be driven over or under.
    Passable,
}

/// How an entity moves.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Motion {
    /// In map coordinates: it is matched in every frame.
    #[default]
    Map,
    /// In lane coordinates: this pose is only canonicalized.
    Lane(LaneletPose),
    /// Along a polyline: it is matched only with `matching.match_polyline_followers`.
    Polyline,
    /// Not at all: it keeps its match until it is moved.
    None,
}

/// What the z of a pose means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Altitude {
    /// The height of the ground.
    #[default]
    Ground,
    /// The height of the middle of the box; the ground is up to half the box's height below.
    BoxCenter,
    /// Nothing: the altitude gate is off.
    Unknown,
}

/// How far the yaw of a pose can be trusted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Heading {
    /// Fully.
    #[default]
    Known,
    /// Front and rear may be swapped.
    SignUnknown,
    /// Not at all.
    Unknown,
}

/// A box in an entity's own frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BoundingBox {
    /// `[x, y, z]`
    pub center: [f64; 3],
    /// Length, width and height.
    pub size: [f64; 3],
}

/// What is wrong with an entity that cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("it holds a value that is NaN or infinite")]
    NotFinite,
    #[error("it holds a value that is out of range")]
    OutOfRange,
    #[error("its orientation is a zero quaternion")]
    ZeroQuaternion,
    #[error("it has a negative size")]
    NegativeSize,
}

/// A road user or obstacle at one instant. Start from [`Entity::new`], and set what is known.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Entity {
    /// Unique within a frame.
    pub name: EntityName,
    /// Decides how it is matched.
    pub kind: Kind,
    /// Decides how it is predicted.
    pub class: Class,
    /// Decides when it is matched.
    pub motion: Motion,
    /// The point that is matched, in the map frame.
    pub pose: Pose,
    /// What the pose's z means.
    pub altitude: Altitude,
    /// How far the pose's yaw can be trusted.
    pub heading: Heading,
    /// Forward and to the left, in metres per second.
    pub velocity: [f64; 2],
    /// Radians per second.
    pub yaw_rate: f64,
    /// Forward, in m/s2. Without it, it is estimated from earlier frames.
    pub acceleration: Option<f64>,
    /// Its extent.
    pub bounding_box: BoundingBox,
    /// The wider of the front and rear tread. Without it, the box's width is used.
    pub tread: Option<f64>,
    pub(crate) nature: Nature,
    /// Where the simulator says that it is.
    pub(crate) reported: Option<LaneletPose>,
    /// A fault of its message that the other fields cannot show.
    pub(crate) flaw: Option<Flaw>,
}

impl Entity {
    /// A standing point.
    pub fn new(name: impl Into<String>, kind: Kind, pose: Pose) -> Self {
        Self { name: EntityName(name.into()), kind, pose, ..Self::default() }
    }

    /// Refuses values that no real entity has. All later arithmetic relies on this.
    pub(crate) fn check(&self) -> Result<(), Flaw> {
        self.flaw.map_or(Ok(()), Err)?;
        let BoundingBox { center, size } = self.bounding_box;
        let tread = self.tread.unwrap_or(0.0);
        let acceleration = self.acceleration.unwrap_or(0.0);
        let values =
            [center, size, [self.velocity[0], self.velocity[1], self.yaw_rate], [tread, acceleration, 0.0]];
        let values = values.as_flattened();
        let plausible = values.iter().fold(true, |all, value| all & (value.abs() <= MAX_MAGNITUDE))
            && self.pose.position.iter().all(|value| value.abs() <= MAX_COORDINATE)
            && self.pose.rotation.matrix().sum().is_finite();
        if !plausible {
            let finite = self.pose.is_finite() && values.iter().all(|value| value.is_finite());
            return Err(if finite { Flaw::OutOfRange } else { Flaw::NotFinite });
        }
        if size.iter().chain([&tread]).any(|&metres| metres < 0.0) { Err(Flaw::NegativeSize) } else { Ok(()) }
    }

    /// The word for it in the column `class` of a table.
    pub(crate) fn class_name(&self) -> &'static str {
        match (self.kind, self.class) {
            (Kind::Ego, _) => "ego",
            (Kind::Vehicle, Class::Unknown) => Class::Car.name(),
            (Kind::Pedestrian, Class::Unknown) => Class::Pedestrian.name(),
            (_, class) => class.name(),
        }
    }

    pub(crate) fn speed(&self) -> f64 {
        Vector2::from(self.velocity).norm()
    }

    /// The entity turned to face the way it moves, if its own yaw is in doubt.
    pub(crate) fn oriented(&self) -> Cow<'_, Self> {
        self.turn_to_motion().map_or(Cow::Borrowed(self), |angle| Cow::Owned(self.turned(angle)))
    }

    /// The angle to the left that does so.
    pub(crate) fn turn_to_motion(&self) -> Option<f64> {
        match self.heading {
            Heading::Known => None,
            // Autoware turns no unknown object either.
            _ if self.speed() < MIN_HEADING_SPEED || self.kind == Kind::MiscObject => None,
            Heading::SignUnknown => (self.velocity[0] < 0.0).then_some(std::f64::consts::PI),
            Heading::Unknown => Some(self.velocity[1].atan2(self.velocity[0])),
        }
    }

    /// The same entity with its own frame turned to the left, and without its name. The centre of its
    /// box stays where it is.
    pub(crate) fn turned(&self, angle: f64) -> Self {
        let turn = Rotation3::from_euler_angles(0.0, 0.0, angle);
        Self {
            // A name would have to be allocated, and no caller needs it.
            name: EntityName::default(),
            pose: Pose { rotation: self.pose.rotation * turn, ..self.pose },
            bounding_box: BoundingBox {
                center: (turn.inverse() * Vector3::from(self.bounding_box.center)).into(),
                ..self.bounding_box
            },
            velocity: (turn.inverse() * Vector2::from(self.velocity).push(0.0)).xy().into(),
            acceleration: self.acceleration.map(|forward| forward * turn.matrix().m11),
            ..*self
        }
    }

    /// Whether, after [`Entity::oriented`], front and rear may still be swapped.
    pub(crate) fn may_face_backwards(&self) -> bool {
        self.heading != Heading::Known && self.speed() < MIN_HEADING_SPEED
    }

    /// The lowest and highest ground that it can be on, given a tolerance.
    pub(crate) fn ground(&self, tolerance: f64) -> std::ops::RangeInclusive<f64> {
        let z = self.pose.position.z;
        match self.altitude {
            Altitude::Ground => z - tolerance..=z + tolerance,
            Altitude::BoxCenter => z - self.bounding_box.size[2] / 2.0 - tolerance..=z + tolerance,
            Altitude::Unknown => f64::NEG_INFINITY..=f64::INFINITY,
        }
    }
}

//! Turns a message of any of the three sources into entities.

pub(super) mod autoware;
mod entities;
#[cfg(has_simulator)]
mod simulator;

use r2r::WrappedTypesupport;
use r2r::geometry_msgs::msg::{Accel, Pose, Twist};
use r2r::std_msgs::msg::Header;

use super::convert;
use super::interfaces::perception::TrackedObject;
use crate::entity::{Entity, Flaw};
use crate::parameters::Source;

/// One decoded frame.
#[derive(Default)]
pub(super) struct Input {
    pub header: Header,
    /// In the frame that the header names.
    pub entities: Vec<Entity>,
    /// From the source `autoware`, what the first entities were made of.
    pub tracked: Vec<TrackedObject>,
}

/// `last_time` stands in for the time of a simulator frame that has no entity to tell it.
#[cfg_attr(not(has_simulator), expect(unused_variables))]
pub(super) fn decode(source: Source, bytes: &[u8], last_time: f64) -> Result<Input, String> {
    match source {
        Source::Entities => deserialize(bytes).map(entities::input),
        Source::Autoware => deserialize(bytes).map(autoware::input),
        #[cfg(has_simulator)]
        Source::Simulator => simulator::input(deserialize(bytes)?, last_time),
        #[cfg(not(has_simulator))]
        Source::Simulator => Err(NO_SIMULATOR.into()),
    }
}

pub(super) const NO_SIMULATOR: &str =
    "the source simulator needs traffic_simulator_msgs, which was absent when this package was built";

/// By ROS's own deserializer.
pub(super) fn deserialize<T: WrappedTypesupport>(bytes: &[u8]) -> Result<T, String> {
    T::from_serialized_bytes(bytes).map_err(|_| "its bytes do not fit its type".into())
}

/// An entity with what all sources say in the same way.
fn moving(name: String, pose: &Pose, twist: &Twist, accel: &Accel) -> Entity {
    let pose = convert::pose(pose);
    let rates = [&twist.linear, &twist.angular, &accel.linear, &accel.angular].map(convert::vector);
    let is_finite = rates.as_flattened().iter().all(|rate| rate.is_finite());
    Entity {
        velocity: [twist.linear.x, twist.linear.y],
        yaw_rate: twist.angular.z,
        // A publisher that does not know the acceleration leaves it zero.
        acceleration: Some(accel.linear.x).filter(|forward| *forward != 0.0),
        flaw: pose.err().or((!is_finite).then_some(Flaw::NotFinite)),
        ..Entity::new(name, Default::default(), pose.unwrap_or_default())
    }
}

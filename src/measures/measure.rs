//! What is measured of one entity in one frame.

use crate::map::{LaneletPose, Side};
use crate::queries::Margins;
use crate::signals::Phase;

/// What is measured of one entity in one frame. All of it is of the centre of its box.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measure {
    /// `[x, y, z]` in the map frame. On a lanelet, z is the height of that.
    pub position: [f64; 3],
    /// The direction that it faces.
    pub yaw: f64,
    /// The length and width that were used: its own, or the usual ones of its class if it has none.
    pub size: [f64; 2],
    /// Metres per second along its heading; negative when it reverses.
    pub speed: f64,
    /// `None` if it is on no lanelet.
    pub pose: Option<LaneletPose>,
    /// Metres from its box to the bounds of its lane.
    pub margins: Option<Margins>,
    /// Only a vehicle or a rider has one.
    pub leader: Option<Leader>,
    /// Metres from a vehicle's front to the next line of a light or a stop sign within 200 m.
    pub stop_line: Option<f64>,
    /// That line's light for the way that the vehicle goes. `None` if it has no light.
    pub light: Option<LightState>,
}

/// The nearest thing ahead within 200 m, whichever way it faces, that a vehicle would touch at its
/// present offset or that leaves it no room in the lane.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Leader {
    /// Its index in the frame.
    pub index: usize,
    /// Metres along the lane from bumper to bumper, and zero if the two overlap.
    pub gap: f64,
    /// The gap over the vehicle's own speed, if that is positive.
    pub headway: Option<f64>,
    /// The gap over the speed at which it closes, if that is positive.
    pub ttc: Option<f64>,
    /// Metres per second at which the gap closes.
    pub(super) closing_speed: f64,
    /// Whether the boxes meet if both keep their speeds along and across the lane.
    pub(super) will_touch: bool,
    /// Whether it faces the same way as the vehicle.
    pub(super) is_alike: bool,
    /// The side of it on which the vehicle would pass.
    pub(super) side_of_follower: Side,
}

/// What a light shows to one driver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names say it all")]
pub enum LightState {
    Red,
    Amber,
    Green,
    Unknown,
}

impl LightState {
    pub(super) fn of(phase: Option<Phase>) -> Self {
        match phase {
            Some(Phase::Red) => Self::Red,
            Some(Phase::Amber) => Self::Amber,
            Some(Phase::Green) => Self::Green,
            None => Self::Unknown,
        }
    }

    /// The word used in messages and files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Red => "red",
            Self::Amber => "amber",
            Self::Green => "green",
            Self::Unknown => "unknown",
        }
    }
}

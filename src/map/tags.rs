//! The tags of lanelets, lines and regulatory elements that matter here, read one at a time by both map readers.

use super::participants::{Overrides, Participants};

/// What a lanelet is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Subtype {
    /// `road`, `highway`, `play_street` or `exit`
    Road,
    /// No `subtype` tag. Lanelet2 takes that as a road.
    #[default]
    Untagged,
    Shoulder,
    Crosswalk,
    Walkway,
    BicycleLane,
    BusLane,
    Other,
}

impl Subtype {
    pub fn name(self) -> &'static str {
        match self {
            Self::Road | Self::Untagged => "road",
            Self::Shoulder => "shoulder",
            Self::Crosswalk => "crosswalk",
            Self::Walkway => "walkway",
            Self::BicycleLane => "bicycle_lane",
            Self::BusLane => "bus_lane",
            Self::Other => "other",
        }
    }

    pub fn is_for_walking(self) -> bool {
        matches!(self, Self::Crosswalk | Self::Walkway)
    }
}

/// The `turn_direction` tag, in the order in which branches are preferred.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Turn {
    Straight,
    #[default]
    Untagged,
    Left,
    Right,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct LaneletTags {
    pub subtype: Subtype,
    pub turn: Turn,
    /// Metres per second.
    pub speed_limit: Option<f64>,
    /// Whether that is from the tag `speed_limit:vehicle`, which overrides `speed_limit`.
    has_limit_for_vehicles: bool,
    /// The limits in km/h that Lanelet2 gives its subtype, in town and outside. Zero where it gives none.
    usual_limits: [u8; 2],
    is_out_of_town: bool,
    /// Those whom the subtype admits. `None` without a subtype.
    usual_users: Option<Participants>,
    participants: Overrides,
    one_way: Overrides,
}

impl LaneletTags {
    pub fn read(&mut self, key: &str, value: &str) {
        match key {
            "subtype" if !value.is_empty() => {
                let (subtype, users) = match value {
                    "road" => (Subtype::Road, Participants::WHEELED),
                    "highway" => (Subtype::Road, Participants::MOTORIZED),
                    "play_street" | "exit" => (Subtype::Road, Participants::all()),
                    "road_shoulder" => (Subtype::Shoulder, Participants::WHEELED),
                    "crosswalk" => (Subtype::Crosswalk, Participants::PEDESTRIAN),
                    "walkway" => (Subtype::Walkway, Participants::PEDESTRIAN),
                    "bicycle_lane" | "bikelane" => (Subtype::BicycleLane, Participants::BICYCLE),
                    "bus_lane" => (Subtype::BusLane, Participants::BUS),
                    "shared_walkway" | "pedestrian_lane" => {
                        (Subtype::Other, Participants::BICYCLE | Participants::PEDESTRIAN)
                    }
                    "stairs" => (Subtype::Other, Participants::PEDESTRIAN),
                    _ => (Subtype::Other, Participants::empty()),
                };
                self.subtype = subtype;
                self.usual_users = Some(users);
                self.usual_limits = match value {
                    "road" | "bus_lane" => [50, 100],
                    "highway" => [130, 130],
                    "play_street" => [7, 7],
                    "exit" => [50, 0],
                    _ => [0, 0],
                };
            }
            "location" => self.is_out_of_town = value == "nonurban",
            "turn_direction" => {
                self.turn = match value {
                    "straight" => Turn::Straight,
                    "left" => Turn::Left,
                    "right" => Turn::Right,
                    _ => Turn::Untagged,
                }
            }
            "speed_limit" if self.has_limit_for_vehicles => {}
            "speed_limit" => self.speed_limit = speed(value),
            "speed_limit:vehicle" => {
                self.has_limit_for_vehicles = speed(value).is_some();
                self.speed_limit = speed(value).or(self.speed_limit);
            }
            _ => {
                if let Some(suffix) = key.strip_prefix("participant") {
                    self.participants.read(suffix, boolean(value) == Some(true));
                } else if let Some(suffix) = key.strip_prefix("one_way") {
                    self.one_way.read(suffix, boolean(value) != Some(false));
                }
            }
        }
    }

    /// In metres per second: the limit of a tag or a sign, or else Lanelet2's for the subtype and location.
    pub fn speed_limit_or_usual(&self) -> Option<f64> {
        let limits = if self.subtype == Subtype::Untagged { [50, 100] } else { self.usual_limits };
        let usual = limits[usize::from(self.is_out_of_town)];
        self.speed_limit.or((usual > 0).then(|| f64::from(usual) / 3.6))
    }

    /// Any `participant` tag overrides the subtype.
    pub fn users(&self) -> Participants {
        if self.participants.is_tagged {
            self.participants.saying(true)
        } else {
            self.usual_users.unwrap_or(Participants::WHEELED)
        }
    }

    /// Those who may travel it backwards. Without any `one_way` tag, pedestrians may.
    pub fn reverse_users(&self) -> Participants {
        self.users()
            & if self.one_way.is_tagged { self.one_way.saying(false) } else { Participants::PEDESTRIAN }
    }

    /// Whether a tag opens it in both directions to its chief user.
    pub fn is_two_way(&self) -> bool {
        let chief =
            if self.users() == Participants::empty() { Participants::CAR } else { self.users().first() };
        self.one_way.saying(false).intersects(chief)
    }
}

/// Left or right, seen along a line or lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    /// That of an offset on this side.
    pub fn sign(self) -> f64 {
        if self == Self::Left { 1.0 } else { -1.0 }
    }

    pub fn opposite(self) -> Self {
        match self {
            Self::Left => Self::Right,
            Self::Right => Self::Left,
        }
    }
}

/// The types of line that nobody gets past.
const BARRIERS: [&str; 4] = ["fence", "guard_rail", "wall", "jersey_barrier"];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct LineTags {
    /// The type, if it is one of [`BARRIERS`], as its index.
    barrier: Option<u8>,
    /// What it shows if it is a sign.
    pub sign: Sign,
    /// Whether its subtype is `stop_sign`, which is the only stop sign that the simulator knows.
    pub is_named_stop_sign: bool,
    /// For a light's bulbs, the id of the light's own line.
    pub light_id: Option<i64>,
    is_painted: bool,
    /// By the side that a vehicle crosses towards.
    dashed: [bool; 2],
    lane_change: Option<bool>,
    lane_change_towards: [Option<bool>; 2],
}

impl LineTags {
    pub fn read(&mut self, key: &str, value: &str) {
        match key {
            "type" => {
                self.barrier = BARRIERS.iter().position(|&name| name == value).map(|index| index as u8);
                self.is_painted = matches!(value, "line_thin" | "line_thick");
            }
            "subtype" => {
                self.dashed =
                    [matches!(value, "dashed" | "solid_dashed"), matches!(value, "dashed" | "dashed_solid")];
                self.sign = Sign::named(value);
                self.is_named_stop_sign = value == "stop_sign";
            }
            "traffic_light_id" => self.light_id = value.parse().ok(),
            "lane_change" => self.lane_change = boolean(value),
            "lane_change:left" => self.lane_change_towards[Side::Left as usize] = boolean(value),
            "lane_change:right" => self.lane_change_towards[Side::Right as usize] = boolean(value),
            _ => {}
        }
    }

    pub fn barrier(&self) -> Option<&'static str> {
        self.barrier.map(|index| BARRIERS[usize::from(index)])
    }

    /// Whether the marking lets a vehicle cross to that side of the line as it is drawn. The order of
    /// the tags is Lanelet2's, in which a lone `lane_change:left=no` has no effect.
    pub fn may_cross_towards(&self, side: Side) -> bool {
        match (self.lane_change, self.lane_change_towards) {
            (Some(both), _) => both,
            (None, [Some(true), right]) => side == Side::Left || right == Some(true),
            (None, [_, Some(right)]) => side == Side::Right && right,
            (None, _) => self.is_painted && self.dashed[side as usize],
        }
    }
}

/// A traffic sign that tells drivers what to do.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Sign {
    #[default]
    Other,
    Stop,
    GiveWay,
    /// Metres per second.
    Limit(f64),
}

impl Sign {
    /// From Autoware's name, a German or American code, or a speed.
    fn named(name: &str) -> Self {
        let limit = match name {
            "stop_sign" | "de206" | "usR1-1" => return Self::Stop,
            "yield_sign" | "de205" | "usR1-2" => return Self::GiveWay,
            "de274" | "de274_1" => "30",
            "de310" => "50",
            _ => name.strip_prefix("de274-").or(name.strip_prefix("de274_1-")).unwrap_or(name),
        };
        limit
            .starts_with(|c: char| c.is_ascii_digit())
            .then(|| speed(limit))
            .flatten()
            .map_or(Self::Other, Self::Limit)
    }
}

/// The subtype of a regulatory element.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum RuleKind {
    #[default]
    Other,
    TrafficLight,
    TrafficSign,
    SpeedLimit,
    RightOfWay,
    AllWayStop,
    /// Its entries give way to its internal lanelets.
    Roundabout,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct RuleTags {
    pub kind: RuleKind,
    pub sign: Sign,
    /// Whether it holds only while the lights are out.
    pub is_fallback: bool,
    /// Whether it holds only at times that the map does not give.
    pub is_dynamic: bool,
}

impl RuleTags {
    pub fn read(&mut self, key: &str, value: &str) {
        match key {
            "subtype" => {
                self.kind = match value {
                    "traffic_light" => RuleKind::TrafficLight,
                    "traffic_sign" => RuleKind::TrafficSign,
                    "speed_limit" => RuleKind::SpeedLimit,
                    "right_of_way" => RuleKind::RightOfWay,
                    "all_way_stop" => RuleKind::AllWayStop,
                    "roundabout" => RuleKind::Roundabout,
                    _ => RuleKind::Other,
                }
            }
            "sign_type" => self.sign = Sign::named(value),
            "fallback" => self.is_fallback = boolean(value) == Some(true),
            "dynamic" => self.is_dynamic = boolean(value) == Some(true),
            _ => {}
        }
    }
}

fn boolean(value: &str) -> Option<bool> {
    match value {
        "yes" | "true" | "1" => Some(true),
        "no" | "false" | "0" => Some(false),
        _ => None,
    }
}

/// A number in km/h, or with a unit.
fn speed(value: &str) -> Option<f64> {
    let (number, unit) = value.split_at(value.find(char::is_alphabetic).unwrap_or(value.len()));
    let scale = match unit.trim() {
        "" | "km/h" | "kmh" | "kph" => 1.0 / 3.6,
        "mph" | "m/h" => 0.447_04,
        "m/s" | "mps" => 1.0,
        _ => return None,
    };
    number
        .trim()
        .parse::<f64>()
        .ok()
        .map(|number| number * scale)
        .filter(|speed| speed.is_finite() && *speed > 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn speed_limits_are_read_with_their_unit() {
        assert_eq!(
            ["36", "36 km/h", "10mps", "fast", "0"].map(speed),
            [Some(10.0), Some(10.0), Some(10.0), None, None]
        );
        assert_eq!(speed("25 mph"), Some(11.176));
    }
}

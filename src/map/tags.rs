//! The tags of lanelets and lines that matter here, read one at a time by both map readers.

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
    pub two_way: bool,
    /// Metres per second.
    pub speed_limit: Option<f32>,
    /// Any `participant` tag overrides the subtype.
    names_participants: bool,
    /// The length of the most general such key that covers vehicles, and its value.
    admits_vehicles: Option<(u8, bool)>,
}

impl LaneletTags {
    pub fn read(&mut self, key: &str, value: &str) {
        match key {
            "subtype" => {
                self.subtype = match value {
                    "road" | "highway" | "play_street" | "exit" => Subtype::Road,
                    "" => Subtype::Untagged,
                    "road_shoulder" => Subtype::Shoulder,
                    "crosswalk" => Subtype::Crosswalk,
                    "walkway" => Subtype::Walkway,
                    "bicycle_lane" | "bikelane" => Subtype::BicycleLane,
                    _ => Subtype::Other,
                }
            }
            "turn_direction" => {
                self.turn = match value {
                    "straight" => Turn::Straight,
                    "left" => Turn::Left,
                    "right" => Turn::Right,
                    _ => Turn::Untagged,
                }
            }
            "one_way" => self.two_way = boolean(value) == Some(false),
            "speed_limit" => self.speed_limit = speed(value),
            _ if key.starts_with("participant") => {
                self.names_participants = true;
                let more_general = self.admits_vehicles.is_none_or(|(length, _)| key.len() < length.into());
                if "participant:vehicle".starts_with(key) && more_general {
                    self.admits_vehicles = Some((key.len() as u8, boolean(value) == Some(true)));
                }
            }
            _ => {}
        }
    }

    pub fn is_drivable(&self) -> bool {
        if self.names_participants {
            self.admits_vehicles.is_some_and(|(_, admits)| admits)
        } else {
            matches!(self.subtype, Subtype::Road | Subtype::Untagged | Subtype::Shoulder)
        }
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

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct LineTags {
    pub is_fence: bool,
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
                (self.is_fence, self.is_painted) =
                    (value == "fence", matches!(value, "line_thin" | "line_thick"))
            }
            "subtype" => {
                self.dashed =
                    [matches!(value, "dashed" | "solid_dashed"), matches!(value, "dashed" | "dashed_solid")]
            }
            "lane_change" => self.lane_change = boolean(value),
            "lane_change:left" => self.lane_change_towards[Side::Left as usize] = boolean(value),
            "lane_change:right" => self.lane_change_towards[Side::Right as usize] = boolean(value),
            _ => {}
        }
    }

    /// Whether the marking lets a vehicle cross to that side of the line as it is drawn.
    pub fn may_cross_towards(&self, side: Side) -> bool {
        let marked = self.is_painted && self.dashed[side as usize];
        self.lane_change.or(self.lane_change_towards[side as usize]).unwrap_or(marked)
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
fn speed(value: &str) -> Option<f32> {
    let (number, unit) = value.split_at(value.find(char::is_alphabetic).unwrap_or(value.len()));
    let scale = match unit.trim() {
        "" | "km/h" | "kmh" | "kph" => 1.0 / 3.6,
        "mph" => 0.447_04,
        "m/s" | "mps" => 1.0,
        _ => return None,
    };
    number.trim().parse::<f32>().ok().map(|number| number * scale).filter(|speed| *speed > 0.0)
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

//! Who may use a lanelet and in which direction, by Lanelet2's traffic rules.

use std::ops::{BitAnd, BitOr};

/// A set of the kinds of road user that a map tells apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Participants(u8);

impl Participants {
    pub const NONE: Self = Self(0);
    /// Any motor vehicle.
    pub const CAR: Self = Self(1);
    pub const BUS: Self = Self(2);
    pub const BICYCLE: Self = Self(4);
    pub const PEDESTRIAN: Self = Self(8);
    pub const MOTORIZED: Self = Self(1 | 2);
    pub const WHEELED: Self = Self(1 | 2 | 4);
    pub const ALL: Self = Self(15);

    /// Each with its name in listings, and Lanelet2's participant.
    pub const KINDS: [(Self, &str, &str); 4] = [
        (Self::CAR, "car", "vehicle"),
        (Self::BUS, "bus", "vehicle:bus"),
        (Self::BICYCLE, "bicycle", "bicycle"),
        (Self::PEDESTRIAN, "pedestrian", "pedestrian"),
    ];

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// The earliest of [`Self::KINDS`] in it: the user that a lanelet is chiefly for.
    pub fn first(self) -> Self {
        Self(self.0 & self.0.wrapping_neg())
    }
}

impl BitOr for Participants {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Participants {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// A family of tags such as `participant:vehicle:bus`, of which the most general one decides for a user.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Overrides {
    pub is_tagged: bool,
    /// For each of [`Participants::KINDS`], the length of that key after the family's name, and its value.
    values: [Option<(u8, bool)>; 4],
}

impl Overrides {
    /// `suffix` is what follows the family's name in the key.
    pub fn read(&mut self, suffix: &str, value: bool) {
        self.is_tagged = true;
        let participant = suffix.strip_prefix(':').unwrap_or(suffix);
        for ((.., name), known) in Participants::KINDS.iter().zip(&mut self.values) {
            if name.starts_with(participant) && known.is_none_or(|(length, _)| suffix.len() < length.into()) {
                *known = Some((suffix.len() as u8, value));
            }
        }
    }

    /// Those for whom a tag says `value`.
    pub fn saying(&self, value: bool) -> Participants {
        let kinds = Participants::KINDS.iter().zip(self.values);
        kinds
            .filter(|(_, known)| known.is_some_and(|known| known.1 == value))
            .fold(Participants::NONE, |all, (kind, _)| all | kind.0)
    }
}

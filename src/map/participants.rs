//! Who may use a lanelet and in which direction, by Lanelet2's traffic rules.

bitflags::bitflags! {
    /// A set of the kinds of road user that a map tells apart.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub(crate) struct Participants: u8 {
        /// Any motor vehicle.
        const CAR = 1;
        const BUS = 2;
        const BICYCLE = 4;
        const PEDESTRIAN = 8;
        const MOTORIZED = Self::CAR.bits() | Self::BUS.bits();
        const WHEELED = Self::MOTORIZED.bits() | Self::BICYCLE.bits();
    }
}

impl Participants {
    /// Each with its name in listings, and Lanelet2's participant.
    pub const KINDS: [(Self, &str, &str); 4] = [
        (Self::CAR, "car", "vehicle"),
        (Self::BUS, "bus", "vehicle:bus"),
        (Self::BICYCLE, "bicycle", "bicycle"),
        (Self::PEDESTRIAN, "pedestrian", "pedestrian"),
    ];

    /// The earliest of [`Self::KINDS`] in it: the user that a lanelet is chiefly for.
    pub fn first(self) -> Self {
        Self::from_bits_retain(self.bits() & self.bits().wrapping_neg())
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
            .fold(Participants::empty(), |all, (kind, _)| all | kind.0)
    }
}

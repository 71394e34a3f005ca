//! What messages call an entity: its kind, its class and its id.

use crate::entity::{Class, Flaw, Kind, Nature};

/// The simulator's numbers, which are ours too.
pub(crate) fn kind(number: u8) -> Result<Kind, Flaw> {
    [Kind::Ego, Kind::Vehicle, Kind::Pedestrian, Kind::MiscObject]
        .get(usize::from(number))
        .copied()
        .ok_or(Flaw::OutOfRange)
}

/// Labels that prediction has no rules for count as unknown.
pub(crate) fn class(label: u8) -> Class {
    Class::ALL.into_iter().find(|class| *class as u8 == label).unwrap_or(Class::Unknown)
}

/// Autoware's labels 8 and 9 are an animal and a hazard. 10 can be driven over, and 11 under.
pub(crate) fn nature(label: u8) -> Nature {
    match label {
        8 | 9 => Nature::NoVehicle,
        10 | 11 => Nature::Passable,
        _ => Nature::Open,
    }
}

/// The name of a tracked object is its id in hexadecimal, as Autoware prints it.
pub(super) fn push_name(name: &mut String, uuid: &[u8]) {
    let digit = |nibble: u8| char::from(b"0123456789abcdef"[usize::from(nibble & 15)]);
    for byte in uuid {
        name.push(digit(byte >> 4));
        name.push(digit(*byte));
    }
}

/// The inverse for such names, and the 128-bit FNV-1a hash of any other.
pub(crate) fn uuid_of(name: &str) -> [u8; 16] {
    let is_id = name.len() == 32 && name.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
    let hash = || {
        let step = |hash: u128, byte| (hash ^ u128::from(byte)).wrapping_mul((1 << 88) + 0x13b);
        name.bytes().fold(0x6c62_272e_07bb_0142_62b8_2175_6295_c58d, step)
    };
    is_id.then(|| u128::from_str_radix(name, 16).ok()).flatten().unwrap_or_else(hash).to_be_bytes()
}

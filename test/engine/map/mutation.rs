//! Damaged maps are refused, or load and work. None panics. Messages and bags get the same in
//! `src/offline/exercise.rs`.

use lane_matcher::LaneletMap;

use crate::support::command::{TOWN, TOWN_PAYLOAD};
use crate::support::exercise::exercise;
use crate::support::mutation::{awkward_numbers, survive};

#[test]
fn mutated_payloads_do_no_harm() {
    let original = std::fs::read(TOWN_PAYLOAD).unwrap();
    survive(&original, &awkward_numbers(), |bytes| LaneletMap::from_payload(bytes).map(exercise).is_ok());
}

#[test]
fn mutated_osm_files_do_no_harm() {
    let original = std::fs::read(TOWN).unwrap();
    let pieces: [&[u8]; 9] = [b"NaN", b"e300", b"-", b"0", b"9999", b"\"", b"<", b"&a;", b"\xff"];
    survive(&original, &pieces, |bytes| LaneletMap::from_osm(bytes, None).map(exercise).is_ok());
}

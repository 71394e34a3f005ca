//! Damaged maps are refused, or load and work. None panics.

use lane_matcher::{LaneletMap, MapError};

use crate::support::command::{TOWN, TOWN_PAYLOAD};
use crate::support::exercise::exercise;
use crate::support::random::Random;

fn survive(file: &str, pieces: &[&[u8]], read: fn(&[u8]) -> Result<LaneletMap, MapError>) {
    let (original, mut random) = (std::fs::read(file).unwrap(), Random(11));
    let mut below = |bound: usize| (random.uniform() * bound as f64) as usize;
    let mut loaded = 0;
    for _ in 0..1_000 {
        let mut bytes = original.clone();
        for _ in 0..=below(3) {
            let (at, from, piece) =
                (below(bytes.len() - 64), below(bytes.len() - 64), pieces[below(pieces.len())]);
            match below(4) {
                0 => bytes[at] ^= 1 << below(8),
                1 => bytes.copy_within(from..from + below(64), at),
                2 => bytes[at..at + piece.len()].copy_from_slice(piece),
                _ => _ = bytes.splice(at..at + below(4), piece.iter().copied()),
            }
        }
        loaded += usize::from(read(&bytes).map(exercise).is_ok());
    }
    assert!((50..950).contains(&loaded), "{loaded} loaded, so the mutations test little");
}

#[test]
fn mutated_payloads_do_no_harm() {
    let numbers = [f64::NAN, f64::INFINITY, 1e300, 9e7, 1e-310, 0.0].map(f64::to_le_bytes);
    let pieces: Vec<&[u8]> = numbers.iter().map(|bytes| &bytes[..]).chain([&[0xff; 8][..], &[1]]).collect();
    survive(TOWN_PAYLOAD, &pieces, LaneletMap::from_payload);
}

#[test]
fn mutated_osm_files_do_no_harm() {
    let pieces: [&[u8]; 9] = [b"NaN", b"e300", b"-", b"0", b"9999", b"\"", b"<", b"&a;", b"\xff"];
    survive(TOWN, &pieces, |bytes| LaneletMap::from_osm(bytes, None));
}

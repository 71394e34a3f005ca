#![no_main]

#[path = "../test/support/exercise.rs"]
mod exercise;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(map) = lane_matcher::LaneletMap::from_osm(bytes, None) {
        exercise::exercise(map);
    }
});

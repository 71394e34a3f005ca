#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| drop(lane_matcher::fuzzing::bag(file)));

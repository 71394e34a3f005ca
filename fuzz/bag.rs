#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| _ = lane_matcher::offline::exercise::bag(file));

#![no_main]

// The first line names the type.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(2, |byte| *byte == b'\n');
    if let (Some(Ok(type_name)), Some(message)) = (parts.next().map(str::from_utf8), parts.next()) {
        lane_matcher::fuzzing::message(type_name, message);
    }
});

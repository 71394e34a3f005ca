//! Damages bytes at random, in the same way in every run.

#[allow(dead_code, clippy::duplicate_mod)]
#[path = "random.rs"]
mod random;

const ROUNDS: usize = 1_000;

/// The most bytes that one change touches.
const SPAN: usize = 64;

/// For binary formats: as a double, a length or a flag.
pub fn awkward_numbers() -> Vec<Vec<u8>> {
    let doubles =
        [f64::NAN, f64::INFINITY, 1e300, 9e7, 1e-310, 0.0].map(|number| number.to_le_bytes().to_vec());
    doubles.into_iter().chain([vec![0xff; 8], vec![1]]).collect()
}

/// `read` says whether it took the bytes. Some must be taken and some not, or the changes test little.
pub fn survive(original: &[u8], pieces: &[impl AsRef<[u8]>], read: impl Fn(&[u8]) -> bool) {
    let mut random = random::Random(11);
    let mut below = |bound: usize| (random.uniform() * bound as f64) as usize;
    let mut taken = 0;
    for _ in 0..ROUNDS {
        let mut bytes = original.to_vec();
        for _ in 0..=below(3) {
            let at = below(bytes.len());
            let from = below(bytes.len());
            let room = bytes.len() - at;
            let piece = pieces[below(pieces.len())].as_ref();
            let length = below(SPAN).min(room).min(bytes.len() - from);
            match below(4) {
                0 => bytes[at] ^= 1 << below(8),
                1 => bytes.copy_within(from..from + length, at),
                2 => _ = bytes.splice(at..at + piece.len().min(room), piece.iter().copied()),
                _ => _ = bytes.splice(at..at + below(4).min(room), piece.iter().copied()),
            }
        }
        taken += usize::from(read(&bytes));
    }
    assert!((ROUNDS / 50..ROUNDS - ROUNDS / 50).contains(&taken), "{taken} of {ROUNDS} were taken");
}

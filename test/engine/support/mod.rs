pub mod shared;

use lane_matcher::Parameters;

/// The defaults with these changes.
pub fn parameters(changes: &[(&str, &str)]) -> Parameters {
    let mut parameters = Parameters::default();
    for (name, value) in changes {
        parameters.set(name, value).unwrap();
    }
    parameters
}

pub fn angle_between(a: f64, b: f64) -> f64 {
    (a - b).sin().atan2((a - b).cos()).abs()
}

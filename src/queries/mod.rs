//! Questions about lanelet poses that need no memory. Each is a method of [`Matcher`](crate::Matcher).

mod distance;

pub use distance::{Distance, DistanceOptions};

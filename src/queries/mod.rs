//! Questions about lanelet poses that need no memory. Each is a method of [`Matcher`](crate::Matcher).

mod distance;
mod trip;

pub use distance::{Distance, DistanceOptions};

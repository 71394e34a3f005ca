//! Questions about lanelet poses.

mod distance;

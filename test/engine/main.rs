//! Tests of the library and the command line, without ROS. The folders follow those of `src/`.

mod cli;
mod lanes;
mod map;
mod matching;
mod measures;
mod prediction;
mod queries;
mod reference;
#[path = "../support/mod.rs"]
mod support;
mod whole;

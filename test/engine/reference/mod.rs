//! Comparisons that need data from outside the repository.

mod recordings;
mod simulator_tables;

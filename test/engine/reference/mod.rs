//! Comparisons that need data from outside the repository.

mod planner_cases;
mod query_tables;
mod recordings;
mod simulator_tables;

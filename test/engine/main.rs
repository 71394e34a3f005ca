//! Tests of the library and the command line, without ROS.

mod simulator_tables;
mod support;

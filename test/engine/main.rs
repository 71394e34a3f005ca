//! Tests of the library and the command line, without ROS.

mod allocation;
mod command_line;
mod crosswalk_users;
mod driver_cues;
mod guarantees;
mod lane_choice;
mod lane_coordinates;
mod limits;
mod map_files;
mod map_model;
mod memory;
mod mutation;
mod nearest_index;
mod payloads;
mod prediction_parameters;
mod properties;
mod recordings;
mod simulator_tables;
mod support;
mod tables;
mod town_driving;
mod vehicles;

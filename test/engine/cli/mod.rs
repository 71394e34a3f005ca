//! The real command line, on files.

mod command_line;
mod tables;

//! The real command line, on files.

mod command_line;
mod kept_columns;
mod mistakes;
mod tables;

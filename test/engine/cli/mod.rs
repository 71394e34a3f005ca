//! The real command line, on files.

mod command_line;
mod in_memory;
mod kept_columns;
mod mistakes;
mod pictures;
mod tables;

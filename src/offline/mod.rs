//! The command line `lane-matcher`: its files and pictures.

mod arguments;
pub(crate) mod bag;
mod columns;
mod commands;
mod drafts;
pub mod embedded;
mod failure;
mod host;
mod job;
mod name_search;
mod output;
mod playback;
mod setup;
mod table;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use tracing::Level;

use crate::log;
use arguments::Arguments;
use failure::Failure;
use host::Host;
use setup::Setup;

/// The whole of the program.
pub fn main() -> ExitCode {
    log::install(|metadata, text| {
        let prefix = match *metadata.level() {
            Level::ERROR => "error: ",
            Level::WARN => "warning: ",
            _ => "",
        };
        // A closed standard error must not end the work.
        let _ = writeln!(io::stderr(), "{prefix}{text}");
    });
    drafts::take_over_signals();
    let arguments = Arguments::parse();
    let outcome =
        Setup::read(&arguments.common).and_then(|setup| job::run(&arguments, setup, &Host::default()));
    drafts::yield_to_signal();
    match outcome {
        Ok(_) => ExitCode::SUCCESS,
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(failure) => {
            tracing::error!("{failure}");
            ExitCode::from(match failure {
                Failure::Usage(_) => 2,
                Failure::Verdict(_) => 3,
                _ => 1,
            })
        }
    }
}

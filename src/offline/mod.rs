//! The command line `lane-matcher`: its files and pictures.

mod arguments;
mod distance;
mod failure;
mod info;
mod listing;
mod locate;
mod output;
mod playback;
mod render;
mod rows;
mod score;
mod signals;
mod summary;
mod svg;
mod table;
mod tracks;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;
use tracing::Level;

use crate::log;
use crate::map::LaneletMap;
use crate::parameters::{ParameterError, Parameters};
use crate::text::quoted;
use arguments::{Arguments, Command, Common};
use failure::{Failure, Result};
use playback::Playback;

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
    match run(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(failure) => {
            tracing::error!("{failure}");
            ExitCode::from(if matches!(failure, Failure::Usage(_)) { 2 } else { 1 })
        }
    }
}

fn run(Arguments { command, common }: Arguments) -> Result<()> {
    let parameters = &parameters(&common)?;
    let path = common.map.as_deref().unwrap_or(Path::new(&parameters.map.path));
    if path.as_os_str().is_empty() {
        return Err(Failure::Usage("no map is given; add --map PATH".into()));
    }
    let map = &Arc::new(LaneletMap::load(path, parameters.map.projection()?.as_ref())?);
    if !matches!(command, Command::Info { lanelets: false }) {
        map.report();
    }
    let playback = |recording| Playback { map, parameters, recording };
    output::write_to(common.output.as_deref(), |output| match &command {
        Command::Locate { poses } => locate::run(map, parameters, poses, output),
        Command::Distance { pairs } => distance::run(map, parameters, pairs, output),
        Command::Track(recording) => rows::track(&playback(recording), output),
        Command::Predict(recording) => rows::predict(&playback(recording), output),
        Command::Score { recording, options } => score::run(&playback(recording), &common, options, output),
        Command::Render { recording, view } => {
            render::run(map, recording.as_ref().map(playback), view, output)
        }
        Command::Info { lanelets: true } => listing::write(map, output),
        Command::Info { lanelets: false } => info::describe(map, output),
    })
}

fn parameters(common: &Common) -> Result<Parameters> {
    let mut parameters = Parameters::default();
    for file in &common.params {
        parameters.read_file(file).map_err(Failure::Input)?;
    }
    for setting in &common.param {
        let malformed = || Failure::Usage(format!("-p takes NAME:=VALUE, not {}", quoted(setting)));
        let (name, value) = setting.split_once(":=").ok_or_else(malformed)?;
        match parameters.set(name.trim(), value.trim_matches(['"', '\''])) {
            Err(ParameterError::NoEffect(cause)) => tracing::warn!("{cause}"),
            other => other.map_err(|error| Failure::Usage(error.to_string()))?,
        }
    }
    Ok(parameters)
}

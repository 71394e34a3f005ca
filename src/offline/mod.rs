//! The command line `lane-matcher`: its files and pictures.

mod arguments;
pub(crate) mod bag;
mod commands;
mod drafts;
mod failure;
mod name_search;
mod output;
mod playback;
mod table;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use clap::Parser;
use tracing::Level;

use crate::log;
use crate::map::LaneletMap;
use crate::matching::Matcher;
use crate::parameters::{ParameterError, Startup, is_our_node};
use crate::text::quoted;
use arguments::{Arguments, Command, Common};
use bag::input::BagInput;
use commands::queries::Queries;
use commands::{distance, events, info, lanelets, locate, measure, predict, render, replay, score, track};
use failure::{Failure, Result};
use output::Output;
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
            ExitCode::from(match failure {
                Failure::Usage(_) => 2,
                Failure::Verdict(_) => 3,
                _ => 1,
            })
        }
    }
}

fn run(Arguments { command, common }: Arguments) -> Result<()> {
    let settings = settings(&common)?;
    let has_source = settings.is_given("source");
    let mut parameters = settings.finish();
    if let Some(output) = &common.output {
        let files = common.map.iter().chain(&common.params).map(PathBuf::as_path);
        output::overwrite::refuse(
            output,
            files.chain([Path::new(&parameters.map.path)]).chain(command.inputs()),
        )?;
    }
    if command.predicts() {
        parameters.advise(None);
    }
    let mut bag = None;
    if let Some(recording) = command.recording().filter(|recording| bag::is_bag(&recording.tracks)) {
        let source = has_source.then_some(parameters.node.source);
        let bag = bag.insert(BagInput::open(recording, &common.topics, source)?);
        parameters.node.source = bag.source;
        if matches!(command, Command::Score { .. }) {
            bag.add_predictions(&common.topics)?;
        }
    }
    if !common.keep.is_empty() && (bag.is_some() || !command.answers_rows()) {
        return Err(Failure::Usage(
            "--keep goes with a command that writes a row for each row of a table".into(),
        ));
    }
    let parameters = &parameters;
    let path = common.map.as_deref().unwrap_or(Path::new(&parameters.map.path));
    let map = &Arc::new(match &mut bag {
        _ if bag::is_bag_and_no_map(path) => bag::input::read_map(path, &common.topics)?,
        _ if !path.as_os_str().is_empty() => LaneletMap::load(path, parameters.map.projection()?.as_ref())?,
        Some(bag) => bag.read_map(&common.topics)?,
        None => return Err(without_a_map(&command)),
    });
    if !matches!(command, Command::Info { lanelets: false }) {
        map.report();
    }
    let keep = &common.keep[..];
    let queries = Queries { matcher: Matcher::new(map, parameters), keep };
    let playback = |recording| Playback { map, parameters, recording, bag: bag.as_ref(), keep };
    let write =
        |produce: &dyn Fn(&mut Output) -> Result<()>| output::write_to(common.output.as_deref(), produce);
    match &command {
        Command::Locate { poses } => write(&|output| locate::run(map, parameters, poses, keep, output)),
        Command::Distance { pairs } => write(&|output| distance::run(map, parameters, pairs, keep, output)),
        Command::Route { rows } => write(&|output| queries.route(rows, output)),
        Command::Along { rows } => write(&|output| queries.along(rows, output)),
        Command::Relations { rows } => write(&|output| queries.relations(rows, output)),
        Command::Ahead { rows } => write(&|output| queries.ahead(rows, output)),
        Command::Bounds { rows } => write(&|output| queries.bounds(rows, output)),
        Command::Gap { rows } => write(&|output| queries.gap(rows, output)),

        Command::Track { recording, hindsight } => {
            write(&|output| track::run(&playback(recording), *hindsight, output))
        }
        Command::Measure { recording, options } => {
            write(&|output| measure::run(&playback(recording), options, output))
        }
        Command::Events { recording, options, fail_on } => {
            events::run(&playback(recording), &common, options, fail_on)
        }
        Command::Predict(recording) => write(&|output| predict::run(&playback(recording), output)),
        Command::Score { recording, options } => {
            write(&|output| score::run(&playback(recording), &common, options, output))
        }
        Command::Replay { recording, options } => {
            let folder = common.output.as_deref().filter(|folder| *folder != Path::new("-"));
            let folder = folder.ok_or(Failure::Usage("replay writes a folder; add -o FOLDER".into()))?;
            replay::run(&playback(recording), options, folder)
        }
        Command::Render { recording, view } => {
            write(&|output| render::run(map, recording.as_ref().map(playback), view, output))
        }
        Command::Info { lanelets: true } => write(&|output| lanelets::write(map, output)),
        Command::Info { lanelets: false } => write(&|output| info::describe(map, output)),
    }
}

/// A bag needs no `--map`, so the cause may be that its name was mistyped.
fn without_a_map(command: &Command) -> Failure {
    match command.recording().map(|recording| &recording.tracks) {
        Some(path) if !path.exists() && path != Path::new("-") => {
            Failure::Usage(format!("{} does not exist, and no map is given with --map PATH", path.display()))
        }
        _ => Failure::Usage("no map is given; add --map PATH".into()),
    }
}

fn settings(common: &Common) -> Result<Startup> {
    let mut settings = Startup::default();
    for file in &common.params {
        settings.read_file(file, is_our_node)?;
    }
    for setting in &common.param {
        let malformed = || Failure::Usage(format!("-p takes NAME:=VALUE, not {}", quoted(setting)));
        let (name, value) = setting.split_once(":=").ok_or_else(malformed)?;
        match settings.set(name.trim(), value.trim_matches(['"', '\''])) {
            Err(ParameterError::NoEffect(cause)) => tracing::warn!("{cause}"),
            other => other.map_err(|error| Failure::Usage(error.to_string()))?,
        }
    }
    Ok(settings)
}

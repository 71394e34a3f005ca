//! One run of one command: it opens the inputs, calls the command, and sends the answer on its way.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::arguments::{Arguments, Command, Common};
use super::bag::{self, input::BagInput};
use super::commands::queries::Queries;
use super::commands::{
    distance, events, info, lanelets, locate, measure, predict, render, replay, score, track,
};
use super::embedded::Answer;
use super::failure::{Failure, Result};
use super::host::Host;
use super::output::render_command::RenderCommand;
use super::output::sheet::Sheet;
use super::output::{self, Output};
use super::playback::Playback;
use super::setup::Setup;
use crate::map::LaneletMap;
use crate::matching::Matcher;
use crate::parameters::Parameters;

pub(super) fn run(
    Arguments { command, common }: &Arguments,
    mut setup: Setup,
    host: &Host,
) -> Result<Answer> {
    if let Some(output) = &common.output {
        let files = common.map.iter().chain(&common.params).map(PathBuf::as_path);
        let files = files.chain([Path::new(&setup.parameters.map.path)]).chain(command.inputs());
        output::overwrite::refuse(output, files)?;
        if matches!(command, Command::Render { .. }) {
            render::check_file_name(output)?;
        }
    }
    if command.predicts() {
        setup.parameters.advise(None);
    }
    let mut bag = open_bag(command, common, &mut setup, host)?;
    if !common.keep.is_empty() && (bag.is_some() || !command.answers_rows()) {
        return Err(Failure::Usage(
            "--keep goes with a command that writes a row for each row of a table".into(),
        ));
    }
    let map = match setup.map.take() {
        Some(map) => map,
        None => load_map(command, common, &setup, bag.as_mut())?,
    };
    Job { common, host, parameters: &setup.parameters, map: &map, bag: bag.as_ref() }.run(command)
}

fn open_bag(command: &Command, common: &Common, setup: &mut Setup, host: &Host) -> Result<Option<BagInput>> {
    let is_bag = |path: &Path| host.table(path).is_none() && bag::is_bag(path);
    let Some(recording) = command.recording().filter(|recording| is_bag(&recording.tracks)) else {
        return Ok(None);
    };
    let source = &mut setup.parameters.node.source;
    let mut bag = BagInput::open(recording, &common.topics, setup.has_source.then_some(*source))?;
    *source = bag.source;
    if matches!(command, Command::Score { .. }) {
        bag.add_predictions(&common.topics)?;
    }
    Ok(Some(bag))
}

fn load_map(
    command: &Command,
    common: &Common,
    setup: &Setup,
    bag: Option<&mut BagInput>,
) -> Result<Arc<LaneletMap>> {
    let map = match (setup.load_map(common)?, bag) {
        (Some(map), _) => map,
        (None, Some(bag)) => bag.read_map(&common.topics)?,
        (None, None) => return Err(without_a_map(command)),
    };
    if !matches!(command, Command::Info { lanelets: false }) {
        map.report();
    }
    Ok(map.into())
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

struct Job<'a> {
    common: &'a Common,
    host: &'a Host,
    parameters: &'a Parameters,
    map: &'a Arc<LaneletMap>,
    bag: Option<&'a BagInput>,
}

impl Job<'_> {
    fn run(&self, command: &Command) -> Result<Answer> {
        let Self { common, host, parameters, map, bag } = *self;
        let keep = &common.keep[..];
        let queries = Queries { matcher: Matcher::new(map, parameters), keep };
        let playback = |recording| Playback { map, parameters, recording, bag, keep, host };
        match command {
            Command::Locate { poses } => {
                self.rows(&mut |sheet| locate::run(map, parameters, host.source(poses), keep, sheet))
            }
            Command::Distance { pairs } => {
                self.rows(&mut |sheet| distance::run(map, parameters, host.source(pairs), keep, sheet))
            }
            Command::Route { rows } => self.rows(&mut |sheet| queries.route(host.source(rows), sheet)),
            Command::Along { rows } => self.rows(&mut |sheet| queries.along(host.source(rows), sheet)),
            Command::Relations { rows } => {
                self.rows(&mut |sheet| queries.relations(host.source(rows), sheet))
            }
            Command::Ahead { rows } => self.rows(&mut |sheet| queries.ahead(host.source(rows), sheet)),
            Command::Bounds { rows } => self.rows(&mut |sheet| queries.bounds(host.source(rows), sheet)),
            Command::Gap { rows } => self.rows(&mut |sheet| queries.gap(host.source(rows), sheet)),
            Command::Track { recording, hindsight } => {
                self.rows(&mut |sheet| track::run(&playback(recording), *hindsight, sheet))
            }
            Command::Measure { recording, options } => {
                self.rows(&mut |sheet| measure::run(&playback(recording), options, sheet))
            }
            Command::Events { recording, options, fail_on } => {
                let mut tally = events::Tally::default();
                let answer = match self
                    .rows(&mut |sheet| events::run(&playback(recording), options, &mut tally, sheet))
                {
                    // The verdict counts even if the reader of the rows has left.
                    Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
                        Answer::Written
                    }
                    other => other?,
                };
                tally.conclude(&RenderCommand::new(common, recording), options, fail_on).map(|()| answer)
            }
            Command::Predict(recording) => self.rows(&mut |sheet| predict::run(&playback(recording), sheet)),
            Command::Score { recording, options } => {
                self.text(&mut |output| score::run(&playback(recording), common, options, output))
            }
            Command::Replay { recording, options } => {
                let folder = common.output.as_deref().filter(|folder| *folder != Path::new("-"));
                let folder = folder.ok_or(Failure::Usage("replay writes a folder; add -o FOLDER".into()))?;
                replay::run(&playback(recording), options, folder).map(|()| Answer::Written)
            }
            Command::Render { recording, view } => {
                self.text(&mut |output| render::run(map, recording.as_ref().map(playback), view, output))
            }
            Command::Info { lanelets: true } => self.text(&mut |output| lanelets::write(map, output)),
            Command::Info { lanelets: false } => self.text(&mut |output| info::describe(map, output)),
        }
    }

    fn stays_in_memory(&self) -> bool {
        self.host.takes_answers && self.common.output.is_none()
    }

    fn rows(&self, produce: &mut dyn FnMut(&mut Sheet) -> Result<()>) -> Result<Answer> {
        if !self.stays_in_memory() {
            return self.text(&mut |output| produce(&mut Sheet::new(Some(output))));
        }
        let mut sheet = Sheet::new(None);
        produce(&mut sheet)?;
        Ok(Answer::Rows(sheet.rows))
    }

    fn text(&self, produce: &mut dyn FnMut(&mut Output) -> Result<()>) -> Result<Answer> {
        if !self.stays_in_memory() {
            return output::write_to(self.common.output.as_deref(), produce).map(|()| Answer::Written);
        }
        let mut bytes = Vec::new();
        output::fill(&mut bytes, produce)?;
        Ok(Answer::Text(String::from_utf8_lossy(&bytes).into_owned()))
    }
}

//! The commands of `lane-matcher` as a function, for programs and other languages.
//!
//! A command takes the words, the columns and the checks that it has on the command line. Its tables
//! may be files or lie in memory, and its answer comes back in memory.
//!
//! ```
//! use lane_matcher::commands::{Answer, Cells, Request, Runner};
//!
//! let runner = Runner::open(&["--map".into(), "test/town".into()]).result?;
//! let poses = [("x", -80.0), ("y", 2.0), ("yaw", 0.0)];
//! let poses = poses.map(|(name, value)| (name.into(), Cells::Numbers(vec![value])));
//! let request = Request::new(["locate", "poses"]).with_table("poses", poses.into());
//! let Answer::Rows(rows) = runner.run(request).result? else { panic!("locate gives rows") };
//! assert_eq!(rows.columns[1], ("lanelet_id".into(), Cells::Integers(vec![Some(101)])));
//! # Ok::<(), lane_matcher::commands::Error>(())
//! ```

use std::ffi::OsString;
use std::io;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use clap::Parser;
use tracing::Level;

use super::arguments::Arguments;
pub use super::columns::{Cells, Columns, Rows};
use super::failure::{self, Failure};
use super::host::{Host, Stop};
use super::job;
use super::setup::Setup;
use super::table::memory::MemoryTable;
use crate::log;

/// A map with its parameters. Any number of commands can run on it, also at the same time.
#[derive(Clone, Debug)]
pub struct Runner {
    options: Vec<OsString>,
    setup: Setup,
}

/// One command with what it reads.
#[derive(Clone, Debug, Default)]
pub struct Request {
    words: Vec<OsString>,
    tables: Vec<(String, Columns)>,
    stop: Arc<AtomicBool>,
}

/// What a command gives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Answer {
    /// What the command line writes as CSV. `predict` gives `t`, `id`, and `paths` as JSON.
    Rows(Rows),
    /// The text of `score`, `render` or `info`.
    Text(String),
    /// The answer is where `-o` has put it.
    Written,
}

/// A result, with what the command line would print to standard error.
#[derive(Debug)]
#[non_exhaustive]
#[must_use]
pub struct Report<T> {
    /// What was asked for, or why there is none.
    pub result: Result<T, Error>,
    /// Doubts about the input, and what was repaired or left out.
    pub warnings: Vec<String>,
    /// What was read, and the summary.
    pub notes: Vec<String>,
}

/// Why a command failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument, a parameter or an input is bad. The text names the place and the cause.
    #[error("{0}")]
    Input(String),
    /// The file or folder of `-o` could not be written.
    #[error("the output could not be written: {0}")]
    Output(#[source] io::Error),
    /// An event of `--fail-on` occurred.
    #[error("{0}")]
    Verdict(String),
    /// The flag of [`Request::with_stop`] was set.
    #[error("the command was stopped")]
    Stopped,
}

impl Request {
    /// The words that follow `lane-matcher`, without the options of the [`Runner`].
    pub fn new(words: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        Self { words: words.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Lends a table that is read wherever the words have `name` in place of a file. A row that lacks a
    /// required value gets no answer.
    pub fn with_table(mut self, name: impl Into<String>, columns: Columns) -> Self {
        self.tables.push((name.into(), columns));
        self
    }

    /// Once another thread sets this flag, the command ends at its next row or message.
    pub fn with_stop(self, stop: Arc<AtomicBool>) -> Self {
        Self { stop, ..self }
    }
}

impl Runner {
    /// Loads the map and the parameters that the options `--map`, `--map-topic`, `--params` and `-p` give.
    pub fn open(options: &[OsString]) -> Report<Self> {
        report(|| {
            let common = parse(options, &["info".into()])?.common;
            let mut setup = Setup::read(&common)?;
            let map = setup.load_map(&common)?.ok_or(Failure::Usage("no map is given".into()))?;
            map.report();
            setup.map = Some(map.into());
            Ok(Self { options: options.into(), setup })
        })
    }

    /// Runs one command. It prints nothing but the progress of long work, and that only on a terminal.
    pub fn run(&self, Request { words, tables, stop }: Request) -> Report<Answer> {
        report(|| {
            let own = parse(&[], &words)?.common;
            if own.map.is_some() || !own.params.is_empty() || !own.param.is_empty() {
                return Err(Failure::Usage("--map, --params and -p are options of the runner".into()));
            }
            let tables =
                tables.into_iter().map(|(name, columns)| MemoryTable::new(name, columns).map(Rc::new));
            let host =
                Host { tables: tables.collect::<Result<_, _>>()?, stop: Stop(stop), takes_answers: true };
            job::run(&parse(&self.options, &words)?, self.setup.clone(), &host)
        })
    }
}

fn parse(options: &[OsString], words: &[OsString]) -> failure::Result<Arguments> {
    let program = OsString::from("lane-matcher");
    Arguments::try_parse_from([&program].into_iter().chain(options).chain(words)).map_err(|error| {
        // The advice after the first paragraph is for a terminal.
        let text = error.to_string();
        let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        Failure::Usage(cause.split_whitespace().collect::<Vec<_>>().join(" "))
    })
}

fn report<T>(work: impl FnOnce() -> failure::Result<T>) -> Report<T> {
    let (result, messages) = log::capture(work);
    let result = result.map_err(|failure| match failure {
        Failure::Output(error) => Error::Output(error),
        Failure::Verdict(text) => Error::Verdict(text),
        Failure::Stopped => Error::Stopped,
        other => Error::Input(other.to_string()),
    });
    let mut report = Report { result, warnings: Vec::new(), notes: Vec::new() };
    for (level, text) in messages {
        if level <= Level::WARN { &mut report.warnings } else { &mut report.notes }.push(text);
    }
    report
}

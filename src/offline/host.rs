//! What a program that embeds the commands lends them: tables in memory, and a way to stop.

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::failure::{Failure, Result};
use super::table::memory::MemoryTable;

/// The command line's own lends nothing, and never stops a command.
#[derive(Default)]
pub(crate) struct Host {
    pub tables: Vec<Rc<MemoryTable>>,
    pub stop: Stop,
    /// Whether it takes the answer in memory where no `-o` is given.
    pub takes_answers: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Stop(pub Arc<AtomicBool>);

impl Stop {
    pub fn check(&self) -> Result<()> {
        if self.0.load(Ordering::Relaxed) { Err(Failure::Stopped) } else { Ok(()) }
    }
}

impl Host {
    /// The table that stands in for a file of this name.
    pub fn table(&self, path: &Path) -> Option<&Rc<MemoryTable>> {
        self.tables.iter().find(|table| path.as_os_str() == table.name.as_str())
    }

    pub fn source<'a>(&'a self, path: &'a Path) -> Source<'a> {
        Source { path, host: self }
    }
}

/// Where a table is read from.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub path: &'a Path,
    pub host: &'a Host,
}

impl Source<'_> {
    /// False for a pipe.
    pub fn can_be_read_twice(self) -> bool {
        self.host.table(self.path).is_some() || (self.path != Path::new("-") && self.path.is_file())
    }
}

//! Reads and writes rosbag2 recordings, without ROS.

mod files;
pub(super) mod input;
mod mcap_file;
mod runs;
mod sqlite_file;
pub(super) mod topics;
mod writer;

use std::cell::Cell;
use std::collections::BTreeMap;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::failure::{Failure, Result};
use super::output::progress;
use files::{Storage, StorageFile, ZSTD_MAGIC};
pub(super) use files::{is_bag, is_bag_and_no_map};
pub(super) use writer::{BagWriter, Durability};

/// The most bytes of one message, or of one chunk of them. The largest maps take a fifth of this.
const MAX_RECORD: usize = 1 << 30;

/// Reading more messages than this takes long enough to show progress.
const LONG_BAG: u64 = 500;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Channel {
    pub topic: String,
    pub type_name: String,
}

/// How many messages each channel has.
pub(super) type Counts = BTreeMap<Channel, u64>;

pub(crate) struct Message<'a> {
    /// Its place among the channels that were asked for.
    pub channel: usize,
    /// Nanoseconds at which it was received.
    pub time: i64,
    pub bytes: &'a [u8],
}

type Visit<'a> = &'a mut dyn FnMut(Message) -> ControlFlow<()>;

/// Why the rest of a file cannot be read.
#[derive(Debug, thiserror::Error)]
enum Damage {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error(transparent)]
    Mcap(#[from] mcap::McapError),
    #[error("{0}")]
    Other(&'static str),
}

pub(crate) struct Bag {
    files: Vec<Part>,
    pub counts: Counts,
}

/// One storage file.
struct Part {
    name: PathBuf,
    /// Only a bag's sole file stays open, so that no two are unpacked at a time.
    kept: Option<StorageFile>,
    is_known_as_damaged: Cell<bool>,
}

impl Part {
    fn read(&self, channels: &[&Channel], visit: Visit) -> std::result::Result<(), Damage> {
        let file = match &self.kept {
            Some(kept) => kept,
            None => &StorageFile::open(&self.name)?,
        };
        match file.storage {
            Storage::Sqlite => sqlite_file::read(file.path(), channels, visit),
            Storage::Mcap => mcap_file::read(file.path(), channels, visit),
        }
    }
}

impl Bag {
    /// A folder, or one file of it.
    pub fn open(path: &Path) -> Result<Self> {
        let mut bag = Self { files: Vec::new(), counts: Counts::new() };
        let mut failures = Vec::new();
        let paths = files::list(path)?;
        for path in &paths {
            match bag.add(path, paths.len() == 1) {
                Ok(()) => {}
                Err(damage) => failures.push(format!("{} cannot be read: {damage}", path.display())),
            }
        }
        if bag.files.is_empty() {
            return Err(Failure::Input(failures.join("; ")));
        }
        failures.iter().for_each(|failure| tracing::warn!("{failure}; the other files are used"));
        Ok(bag)
    }

    fn add(&mut self, path: &Path, is_sole: bool) -> std::result::Result<(), Damage> {
        let file = StorageFile::open(path)?;
        let mut counts = Counts::new();
        let counted = match file.storage {
            Storage::Sqlite => sqlite_file::count(file.path(), &mut counts),
            Storage::Mcap => mcap_file::count(file.path(), &mut counts),
        };
        let is_damaged = counted.is_err();
        match counted {
            Err(damage) if counts.values().all(|count| *count == 0) => return Err(damage),
            Err(damage) => warn_of(path, &damage),
            Ok(()) => {}
        }
        for (channel, count) in counts {
            let total = self.counts.entry(channel).or_default();
            *total = total.saturating_add(count);
        }
        self.files.push(Part {
            name: path.into(),
            kept: is_sole.then_some(file),
            is_known_as_damaged: is_damaged.into(),
        });
        Ok(())
    }

    /// Gives `visit` the messages of these channels in order of time, and run after run, until it breaks off.
    pub fn read(
        &self,
        channels: &[&Channel],
        mut visit: impl FnMut(Message) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let total = channels.iter().filter_map(|channel| self.counts.get(channel)).copied();
        let progress = progress::bar(total.fold(0, u64::saturating_add), LONG_BAG);
        let mut unpacked = Vec::new();
        let mut outcome = Ok(ControlFlow::Continue(()));
        for part in &self.files {
            let mut take = |message: Message| {
                progress.inc(1);
                outcome = visit(Message { bytes: unpack(message.bytes, &mut unpacked), ..message });
                *outcome.as_ref().unwrap_or(&ControlFlow::Break(()))
            };
            if let Err(damage) = part.read(channels, &mut take)
                && !part.is_known_as_damaged.replace(true)
            {
                warn_of(&part.name, &damage);
            }
            if !matches!(outcome, Ok(ControlFlow::Continue(()))) {
                break;
            }
        }
        outcome.map(drop)
    }
}

fn warn_of(file: &Path, damage: &Damage) {
    tracing::warn!("{} is cut short or damaged ({damage}); what comes before that is used", file.display());
}

/// A message that cannot be unpacked stays as it is, and its decoder refuses it.
fn unpack<'a>(bytes: &'a [u8], buffer: &'a mut Vec<u8>) -> &'a [u8] {
    if !bytes.starts_with(&ZSTD_MAGIC) {
        return bytes;
    }
    buffer.clear();
    let read =
        zstd::Decoder::with_buffer(bytes).and_then(|frame| frame.take(MAX_RECORD as u64).read_to_end(buffer));
    if read.is_ok() { buffer } else { bytes }
}

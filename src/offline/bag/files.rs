//! Finds the storage files of a bag, tells their format, and unpacks them.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::Damage;
use crate::offline::drafts;
use crate::offline::failure::{Failure, Result};
use crate::offline::output::progress;
use crate::yaml;

pub(super) const ZSTD_MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];
const SQLITE_MAGIC: &[u8] = b"SQLite format 3\0";
const ROS1_MAGIC: &[u8] = b"#ROSBAG";

pub(super) const METADATA: &str = "metadata.yaml";
const ENDINGS: [&str; 4] = [".db3", ".mcap", ".db3.zstd", ".mcap.zstd"];

/// A compressed file unpacks to at most this many times its size. Recordings stay far below it.
const MAX_RATIO: u64 = 2_000;

#[derive(Clone, Copy)]
pub(super) enum Storage {
    Sqlite,
    Mcap,
}

pub(super) struct StorageFile {
    name: PathBuf,
    pub storage: Storage,
    unpacked: Option<TempPath>,
}

impl StorageFile {
    pub fn open(path: &Path) -> std::result::Result<Self, Damage> {
        let unpacked = magic(path)?.starts_with(&ZSTD_MAGIC).then(|| unpack(path)).transpose()?;
        let storage = match magic(unpacked.as_deref().unwrap_or(path))? {
            start if start.starts_with(SQLITE_MAGIC) => Storage::Sqlite,
            start if start.starts_with(mcap::MAGIC) => Storage::Mcap,
            start if start.starts_with(ROS1_MAGIC) => return Err(Damage::Other("it is a bag of ROS 1")),
            start if start.is_empty() => return Err(Damage::Other("it is empty")),
            _ => return Err(Damage::Other("it is neither sqlite3 nor MCAP")),
        };
        Ok(Self { name: path.into(), storage, unpacked })
    }

    pub fn path(&self) -> &Path {
        self.unpacked.as_deref().unwrap_or(&self.name)
    }
}

/// As opposed to a table.
pub(crate) fn is_bag(path: &Path) -> bool {
    let magics = [SQLITE_MAGIC, mcap::MAGIC, &ZSTD_MAGIC, ROS1_MAGIC];
    path.is_dir()
        || path.ends_with(METADATA)
        || has_bag_ending(path)
        || magic(path).is_ok_and(|start| magics.iter().any(|magic| start.starts_with(magic)))
}

/// Whether what is given as a map is a bag. A folder with an `.osm` file is a map, whatever else it holds.
pub(crate) fn is_bag_and_no_map(path: &Path) -> bool {
    let Ok(entries) = fs::read_dir(path) else { return is_bag(path) };
    let files: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    let is_osm = |file: &PathBuf| file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("osm"));
    !files.iter().any(is_osm) && files.iter().any(|file| file.ends_with(METADATA) || has_bag_ending(file))
}

fn has_bag_ending(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    ENDINGS.iter().any(|ending| name.ends_with(ending))
}

/// Nothing is taken from a pipe, which can be read only once.
fn magic(path: &Path) -> io::Result<Vec<u8>> {
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut start = Vec::new();
    File::open(path)?.take(SQLITE_MAGIC.len() as u64).read_to_end(&mut start)?;
    Ok(start)
}

fn unpack(path: &Path) -> std::result::Result<TempPath, Damage> {
    let packed = File::open(path)?;
    let size = packed.metadata()?.len();
    let limit = size.saturating_mul(MAX_RATIO);
    let mut stream = zstd::Decoder::new(progress::of_file(packed)?)?.take(limit);
    let mut unpacked = drafts::create(NamedTempFile::new)?;
    match io::copy(&mut stream, &mut unpacked) {
        Ok(length) if length == limit => return Err(Damage::Other("it unpacks to an implausible size")),
        // What it has is then read like any file that was cut short.
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {}
        other => drop(other?),
    }
    Ok(unpacked.into_temp_path())
}

/// The storage files, in their order.
pub(super) fn list(path: &Path) -> Result<Vec<PathBuf>> {
    let folder = match path.parent() {
        _ if path.is_dir() => path,
        Some(parent) if path.ends_with(METADATA) => &Path::new(".").join(parent),
        _ => return Ok(vec![path.into()]),
    };
    let listed = listed_in_metadata(folder);
    if listed.iter().any(|file| file.exists()) {
        return Ok(listed);
    }
    let entries =
        fs::read_dir(folder).map_err(|error| Failure::Input(format!("{}: {error}", folder.display())))?;
    let visible = entries.flatten().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let all: Vec<_> = visible.map(|entry| entry.path()).filter(|file| has_bag_ending(file)).collect();
    // Playing a compressed bag leaves each file unpacked beside itself.
    let is_a_copy =
        |file: &&PathBuf| file.extension() == Some("zstd".as_ref()) && all.contains(&file.with_extension(""));
    let mut found: Vec<_> = all.iter().filter(|file| !is_a_copy(file)).cloned().collect();
    // Shorter names have lower numbers: `_9` comes before `_10`.
    found.sort_by_cached_key(|file| {
        let stem = file.to_string_lossy().trim_end_matches(".zstd").to_owned();
        (stem.len(), stem)
    });
    if found.is_empty() {
        return Err(Failure::Input(format!(
            "{} is no rosbag: it holds no .db3 or .mcap file",
            folder.display()
        )));
    }
    Ok(found)
}

fn listed_in_metadata(folder: &Path) -> Vec<PathBuf> {
    let metadata = folder.join(METADATA);
    let names = metadata.is_file().then(|| yaml::read_list(&metadata, "relative_file_paths"));
    let names =
        names.transpose().inspect_err(|cause| tracing::warn!("{} is not used: {cause}", metadata.display()));
    // Older versions put the folder's own name in front.
    names
        .iter()
        .flatten()
        .flatten()
        .filter_map(|name| Some(folder.join(Path::new(name).file_name()?)))
        .collect()
}

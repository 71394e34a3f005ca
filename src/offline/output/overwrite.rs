//! Keeps a command from replacing one of its own inputs with its output.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::offline::failure::{Failure, Result};

/// The endings of the files that are read from a map's or a bag's folder.
const ENDINGS: [&str; 5] = ["osm", "yaml", "mcap", "db3", "zstd"];

/// What is read beside a map that is given as a file.
const PROJECTION: &str = "map_projector_info.yaml";

/// Files are compared by their inodes, so no other path or link to an input gets past.
pub(crate) fn refuse<'a>(output: &Path, inputs: impl Iterator<Item = &'a Path>) -> Result<()> {
    let identity = |path: &Path| {
        fs::metadata(path).ok().filter(|found| found.is_file()).map(|file| (file.dev(), file.ino()))
    };
    let Some(target) = identity(output).filter(|_| output != Path::new("-")) else { return Ok(()) };
    match inputs.flat_map(files_of).find(|file| identity(file) == Some(target)) {
        Some(input) => Err(Failure::Usage(format!(
            "-o {} would replace the input {}; name another file",
            output.display(),
            input.display()
        ))),
        None => Ok(()),
    }
}

fn files_of(input: &Path) -> Vec<PathBuf> {
    let folder = match input.parent() {
        _ if input == Path::new("-") => return vec!["/dev/stdin".into()],
        Some(parent) if input.ends_with("metadata.yaml") => &Path::new(".").join(parent),
        _ if input.is_dir() => input,
        _ => return vec![input.into(), input.with_file_name(PROJECTION)],
    };
    let is_read = |file: &PathBuf| {
        file.extension().is_some_and(|ending| ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known)))
    };
    let entries =
        |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    // A map in parts has them in a folder of their own.
    let below = entries(folder).filter(|entry| entry.is_dir()).flat_map(|inner| entries(&inner));
    entries(folder).chain(below).chain([folder.with_file_name(PROJECTION)]).filter(is_read).collect()
}

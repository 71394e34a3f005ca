//! Loads a map from a file or a folder.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use super::osm::OsmReader;
use super::{LaneletMap, MapError, Projection, payload};

const PROJECTOR_FILE: &str = "map_projector_info.yaml";
const MAX_PAYLOAD_BYTES: usize = 2 << 30;

impl LaneletMap {
    /// Loads an `.osm` file, a folder of them, or a file that holds a `LaneletMapBin` payload.
    ///
    /// Without a `projection`, a `map_projector_info.yaml` beside the map decides. Without that
    /// too, it is MGRS, or Local if no node has a latitude. A payload is projected already.
    pub fn load(path: impl AsRef<Path>, projection: Option<&Projection>) -> Result<Self, MapError> {
        let path = path.as_ref();
        load(path, projection).map_err(|error| error.in_file(path))
    }
}

fn load(path: &Path, given: Option<&Projection>) -> Result<LaneletMap, MapError> {
    let mut start = Vec::new();
    let mut file = (!path.is_dir()).then(|| File::open(path)).transpose()?;
    if let Some(file) = &mut file {
        file.take(payload::SIGNATURE.len() as u64).read_to_end(&mut start)?;
        if start == payload::SIGNATURE {
            super::error::check_limit(file.metadata()?.len() as usize, MAX_PAYLOAD_BYTES, "bytes")?;
            file.take(MAX_PAYLOAD_BYTES as u64).read_to_end(&mut start)?;
            let raw = payload::decode(&start)?;
            drop(start);
            return LaneletMap::build(raw, super::IN_PAYLOAD.into());
        }
    }

    // A folder of tiles has the file either in it or beside it.
    let mut beside = [path.join(PROJECTOR_FILE), path.with_file_name(PROJECTOR_FILE)].into_iter();
    let (projection, origin) = match (given, beside.find(|file| file.is_file())) {
        (Some(given), _) => (Some(given.clone()), "as set"),
        (None, Some(file)) => (
            Some(Projection::read(&file).map_err(|error| error.in_file(file))?),
            "from map_projector_info.yaml",
        ),
        (None, None) => (None, "assumed, as there is no map_projector_info.yaml"),
    };
    let mut reader = OsmReader::new(projection.as_ref())?;
    match file {
        Some(file) => reader.read(start.chain(file))?,
        None => {
            for tile in tiles(path)? {
                let read = File::open(&tile).map_err(MapError::from).and_then(|file| reader.read(file));
                read.map_err(|error| error.in_file(tile))?;
            }
        }
    }
    let (raw, projection) = reader.finish()?;
    LaneletMap::build(raw, format!("{projection} ({origin})"))
}

/// Hidden files are left out: macOS puts one beside each file that it copies.
fn tiles(folder: &Path) -> Result<Vec<PathBuf>, MapError> {
    let mut tiles = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_ascii_lowercase();
        tiles.extend((name.ends_with(".osm") && !name.starts_with('.')).then(|| entry.path()));
    }
    tiles.sort();
    if tiles.is_empty() {
        Err(std::io::Error::other("the folder holds no .osm file").into())
    } else {
        Ok(tiles)
    }
}

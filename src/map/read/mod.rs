//! Reads a map from a file, a folder, or bytes. The two readers, `osm` and `payload`, give one `raw` map.

mod heights;
mod osm;
mod payload;
pub(super) mod raw;

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use super::error::check_limit;
use super::{LaneletMap, MapError, Projection};
use osm::OsmReader;
use raw::RawMap;

const PROJECTOR_FILE: &str = "map_projector_info.yaml";
const MAX_PAYLOAD_BYTES: usize = 2 << 30;

const IN_PAYLOAD: &str = "as stored in the payload";

/// A payload that has been read, and needs its bytes no more.
pub(crate) struct Payload(RawMap);

impl Payload {
    pub fn read(bytes: &[u8]) -> Result<Self, MapError> {
        Ok(Self(payload::decode(bytes)?))
    }

    pub fn build(self) -> Result<LaneletMap, MapError> {
        LaneletMap::build(self.0, IN_PAYLOAD.into())
    }
}

impl LaneletMap {
    /// Reads the text of an `.osm` file. Without a `projection` it is MGRS, or Local if no node
    /// has a latitude or longitude other than 0.
    pub fn from_osm(text: impl Read, projection: Option<&Projection>) -> Result<Self, MapError> {
        let mut reader = OsmReader::new(projection)?;
        reader.read(text)?;
        let (raw, projection) = reader.finish()?;
        Self::build(raw, projection.to_string())
    }

    /// Decodes the `data` of a `LaneletMapBin` message.
    pub fn from_payload(bytes: &[u8]) -> Result<Self, MapError> {
        Payload::read(bytes)?.build()
    }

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
            check_limit(file.metadata()?.len() as usize, MAX_PAYLOAD_BYTES, "bytes")?;
            file.take(MAX_PAYLOAD_BYTES as u64).read_to_end(&mut start)?;
            let raw = payload::decode(&start)?;
            drop(start);
            return LaneletMap::build(raw, IN_PAYLOAD.into());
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

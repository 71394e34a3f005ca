//! Loads maps on another thread, so that frames go on meanwhile.

use tokio::task::JoinHandle;

use super::interfaces::MapBin;
use super::source::deserialize;
use crate::map::LaneletMap;
use crate::parameters::MapParameters;

pub(super) enum MapSource {
    /// A serialized message.
    Message(Vec<u8>),
    File(MapParameters),
}

impl MapSource {
    pub fn load(self) -> Result<LaneletMap, String> {
        let loaded = match self {
            Self::Message(bytes) => {
                let message: MapBin = deserialize(&bytes)?;
                drop(bytes);
                LaneletMap::from_payload(&message.data)
            }
            Self::File(map) => {
                map.projection().and_then(|projection| LaneletMap::load(&map.path, projection.as_ref()))
            }
        };
        loaded.map_err(|error| error.to_string())
    }
}

/// Loads one map at a time. Of those that come meanwhile, the newest is next.
#[derive(Default)]
pub(super) struct MapLoader {
    loading: Option<JoinHandle<Result<LaneletMap, String>>>,
    next: Option<MapSource>,
}

impl MapLoader {
    pub fn request(&mut self, source: MapSource) {
        self.next = Some(source);
    }

    /// Waits until a map is loaded or refused. Dropping the future loses nothing.
    pub async fn finished(&mut self) -> Result<LaneletMap, String> {
        if self.loading.is_none() {
            self.loading = self.next.take().map(|source| tokio::task::spawn_blocking(|| source.load()));
        }
        let Some(loading) = &mut self.loading else { return std::future::pending().await };
        let result = loading.await;
        self.loading = None;
        result.map_err(|error| error.to_string())?
    }
}

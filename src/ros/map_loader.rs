//! Loads maps on another thread, so that frames go on meanwhile.

use tokio::task::JoinHandle;

use crate::map::LaneletMap;
use crate::messages::{self, Layout};
use crate::parameters::MapParameters;

pub(super) type Loaded = Result<LaneletMap, Box<dyn std::error::Error + Send + Sync>>;

pub(super) enum MapSource {
    /// A serialized message.
    Message(Vec<u8>, Layout),
    File(MapParameters),
}

impl MapSource {
    pub fn load(self) -> Loaded {
        Ok(match self {
            Self::Message(bytes, layout) => messages::map::decode(bytes, layout)?,
            Self::File(map) => LaneletMap::load(&map.path, map.projection()?.as_ref())?,
        })
    }
}

/// Loads one map at a time. Of those that come meanwhile, the newest is next.
#[derive(Default)]
pub(super) struct MapLoader {
    loading: Option<JoinHandle<Loaded>>,
    next: Option<MapSource>,
    /// That of the last request, if it was a message.
    fingerprint: Option<u64>,
}

impl MapLoader {
    /// The same message again is passed over, as a new map erases all tracks.
    pub fn request(&mut self, source: MapSource) {
        let fingerprint = match &source {
            MapSource::Message(bytes, layout) => messages::map::fingerprint(bytes, *layout),
            MapSource::File(_) => None,
        };
        if std::mem::replace(&mut self.fingerprint, fingerprint) == fingerprint && fingerprint.is_some() {
            tracing::info!("the same map was sent again, and nothing changes");
        } else {
            self.next = Some(source);
        }
    }

    /// Waits until a map is loaded or refused. Dropping the future loses nothing.
    pub async fn finished(&mut self) -> Loaded {
        if self.loading.is_none() {
            self.loading = self.next.take().map(|source| tokio::task::spawn_blocking(|| source.load()));
        }
        let Some(loading) = &mut self.loading else { return std::future::pending().await };
        let result = loading.await;
        self.loading = None;
        result?
    }
}

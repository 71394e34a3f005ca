//! Puts any bytes through the readers of messages and bags, for the mutation tests and the fuzzers.

use std::io::Write;
use std::ops::ControlFlow;
use std::sync::{Arc, LazyLock};

use crate::engine::Work;
use crate::map::LaneletMap;
use crate::messages::{self, Layout, Stamp, predicted};
use crate::offline::bag::Bag;
use crate::parameters::{Parameters, Source};
use crate::pipeline::{Encoder, Now, Outcome, Pipeline, Topic};

static TOWN: LazyLock<Arc<LaneletMap>> = LazyLock::new(|| {
    LaneletMap::from_osm(&include_bytes!("../test/town/town.osm")[..], None).unwrap().into()
});

/// Whether it was taken. It panics if the paths that come of it are not all finite.
pub fn message(type_name: &str, bytes: &[u8]) -> bool {
    let Some(layout) = Layout::of(type_name) else { return false };
    let topic = match layout {
        Layout::Map | Layout::AutoMap => return messages::map::payload(bytes, layout).is_ok(),
        Layout::Predicted => return predicted::decode(bytes).is_ok(),
        Layout::Entities => Topic::Frames(Source::Entities),
        Layout::Simulator => Topic::Frames(Source::Simulator),
        Layout::Tracked | Layout::AutoTracked | Layout::Odometry => Topic::Frames(Source::Autoware),
        Layout::Path => Topic::Path,
        Layout::Lights | Layout::AutoLights => Topic::Signals,
        Layout::Transforms => Topic::Transforms,
    };
    let mut parameters = Parameters::default();
    if let Topic::Frames(source) = topic {
        parameters.node.source = source;
    }
    let mut pipeline = Pipeline::new(parameters, Work::MatchAndPredict);
    pipeline.set_map(TOWN.clone());
    let mut encoder = Encoder::new(predicted::Type::Autoware);
    for steady in [0.0, 0.1] {
        let now = Now { steady, clock: Stamp::default(), tells_delay: true };
        if pipeline.receive(topic, layout, bytes, now) == Outcome::Frame {
            let read: usize = predicted::decode(encoder.objects(&pipeline))
                .unwrap()
                .iter()
                .map(|(_, paths)| paths.len())
                .sum();
            assert_eq!(
                read,
                pipeline
                    .engine()
                    .results()
                    .iter()
                    .map(|result| result.prediction.paths().len())
                    .sum::<usize>()
            );
            encoder.lanelet_poses(&pipeline);
            encoder.markers(&pipeline);
            encoder.view_frame(&pipeline);
        }
    }
    !pipeline.health.has_refused(topic)
}

/// The type and bytes of each message that can be read from a storage file.
pub fn bag(bytes: &[u8]) -> Vec<(String, Vec<u8>)> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let Ok(bag) = Bag::open(file.path()) else { return Vec::new() };
    let channels: Vec<_> = bag.counts.keys().collect();
    let mut found = Vec::new();
    let read = bag.read(&channels, |message| {
        found.push((channels[message.channel].type_name.clone(), message.bytes.to_vec()));
        Ok(ControlFlow::Continue(()))
    });
    read.map(|()| found).unwrap()
}

#[cfg(test)]
#[path = "../test/support/mutation.rs"]
mod mutation;

#[cfg(test)]
mod tests {
    use super::mutation::{awkward_numbers, survive};
    use super::*;

    fn sample(name: &str) -> Vec<u8> {
        std::fs::read(format!("{}/test/bags/samples/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
    }

    #[test]
    fn mutated_messages_of_every_layout_do_no_harm() {
        let samples = bag(&sample("plain.mcap"));
        for (_, layout) in Layout::NAMES {
            assert!(samples.iter().any(|(name, _)| Layout::of(name) == Some(layout)), "{layout:?}");
        }
        for (type_name, bytes) in samples {
            assert!(message(&type_name, &bytes), "{type_name}");
            survive(&bytes, &awkward_numbers(), |bytes| message(&type_name, bytes));
        }
    }

    #[test]
    fn mutated_bags_do_no_harm() {
        for original in ["plain.mcap", "chunks.mcap", "plain.db3"].map(sample) {
            let whole = bag(&original);
            survive(&original, &awkward_numbers(), |bytes| bag(bytes) == whole);
        }
    }
}

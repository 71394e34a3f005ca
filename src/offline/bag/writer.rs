//! Writes an MCAP rosbag that Humble and Jazzy both play. The folder appears whole, or not at all.

use std::collections::BTreeMap;
use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use mcap::records::MessageHeader;
use serde_json::json;
use tempfile::TempDir;

use super::files::METADATA;
use crate::messages::definitions;
use crate::offline::drafts;

/// Humble reads no later version of `metadata.yaml`, and later releases read this one.
const METADATA_VERSION: u32 = 5;

const CHUNK_BYTES: u64 = 1 << 20;

/// The numbers are rosbag2's.
#[derive(Clone, Copy)]
pub(crate) enum Durability {
    Latched = 1,
    Volatile = 2,
}

struct Topic {
    name: &'static str,
    type_name: &'static str,
    durability: Durability,
    channel: u16,
    count: u64,
}

pub(crate) struct BagWriter {
    /// It comes before `draft`, so that the file is closed before its folder is removed.
    file: mcap::Writer<BufWriter<File>>,
    file_name: String,
    draft: TempDir,
    target: PathBuf,
    topics: Vec<Topic>,
    /// The first and the last time, in nanoseconds.
    span: Option<[u64; 2]>,
}

impl BagWriter {
    pub fn create(folder: &Path, compression: Option<mcap::Compression>) -> io::Result<Self> {
        let named = |kind: io::ErrorKind, cause: &dyn std::fmt::Display| {
            io::Error::new(kind, format!("{}: {cause}", folder.display()))
        };
        let target: PathBuf = std::path::absolute(folder)?.components().collect();
        let Some((parent, name)) =
            target.parent().zip(target.file_name()).filter(|_| target.symlink_metadata().is_err())
        else {
            return Err(named(
                io::ErrorKind::AlreadyExists,
                &"it exists, and is left as it is; name a new folder",
            ));
        };
        let draft = drafts::create(|| {
            tempfile::Builder::new()
                .prefix(".replay")
                .permissions(Permissions::from_mode(0o777))
                .tempdir_in(parent)
        });
        let draft = draft.map_err(|error| named(error.kind(), &error.kind()))?;
        let file_name = format!("{}_0.mcap", name.display());
        let file = mcap::WriteOptions::new()
            .profile("ros2")
            .library(concat!("lane_matcher ", env!("CARGO_PKG_VERSION")))
            .compression(compression)
            .compression_level(1)
            .chunk_size(Some(CHUNK_BYTES))
            .calculate_data_section_crc(false)
            .create(BufWriter::new(File::create(draft.path().join(&file_name))?))
            .map_err(with_cause)?;
        Ok(Self { file, file_name, draft, target, topics: Vec::new(), span: None })
    }

    /// A topic is added with its first message. `time` is in nanoseconds.
    pub fn write(
        &mut self,
        (name, type_name, durability): (&'static str, &'static str, Durability),
        time: i64,
        message: &[u8],
    ) -> io::Result<()> {
        let known = self.topics.iter().position(|topic| topic.name == name);
        let place =
            known.map_or_else(|| self.add_topic(name, type_name, durability), Ok).map_err(with_cause)?;
        let topic = &mut self.topics[place];
        topic.count += 1;
        let time = time.max(0) as u64;
        self.span = Some(self.span.map_or([time; 2], |[first, last]| [first.min(time), last.max(time)]));
        let header =
            MessageHeader { channel_id: topic.channel, sequence: 0, log_time: time, publish_time: time };
        self.file.write_to_known_channel(&header, message).map_err(with_cause)
    }

    fn add_topic(
        &mut self,
        name: &'static str,
        type_name: &'static str,
        durability: Durability,
    ) -> mcap::McapResult<usize> {
        let schema = self.file.add_schema(type_name, "ros2msg", definitions::of(type_name).as_bytes())?;
        let metadata = BTreeMap::from([("offered_qos_profiles".into(), qos(durability))]);
        let channel = self.file.add_channel(schema, name, "cdr", &metadata)?;
        self.topics.push(Topic { name, type_name, durability, channel, count: 0 });
        Ok(self.topics.len() - 1)
    }

    pub fn finish(mut self) -> io::Result<()> {
        fs::write(self.draft.path().join(METADATA), self.metadata())?;
        self.file.finish().map_err(with_cause)?;
        self.file.into_inner().flush()?;
        // It cannot replace a folder that has been filled meanwhile.
        fs::rename(self.draft.path(), &self.target)?;
        self.draft.disable_cleanup(true);
        Ok(())
    }

    /// Texts are quoted as in JSON, which YAML reads.
    fn metadata(&self) -> String {
        let [first, last] = self.span.unwrap_or_default();
        let file = json!(self.file_name);
        let extent = [
            format!("starting_time: {{nanoseconds_since_epoch: {first}}}"),
            format!("duration: {{nanoseconds: {}}}", last - first),
            format!("message_count: {}", self.topics.iter().map(|topic| topic.count).sum::<u64>()),
        ];
        let mut lines = vec![
            "rosbag2_bagfile_information:".to_owned(),
            format!("version: {METADATA_VERSION}"),
            "storage_identifier: mcap".into(),
            "compression_format: \"\"".into(),
            "compression_mode: \"\"".into(),
            format!("relative_file_paths: [{file}]"),
            extent.join("\n  "),
            format!("files:\n    - path: {file}\n      {}", extent.join("\n      ")),
            "topics_with_message_count:".into(),
        ];
        for topic in &self.topics {
            lines.extend([
                format!("  - message_count: {}", topic.count),
                "    topic_metadata:".into(),
                format!("      name: {}", topic.name),
                format!("      type: {}", topic.type_name),
                "      serialization_format: cdr".into(),
                format!("      offered_qos_profiles: {}", json!(qos(topic.durability))),
            ]);
        }
        lines.join("\n  ") + "\n"
    }
}

/// One reliable profile. Humble reads its policies only as numbers.
fn qos(durability: Durability) -> String {
    let depth = if matches!(durability, Durability::Latched) { 1 } else { 10 };
    let never = |key| format!("{key}:\n    sec: 9223372036\n    nsec: 854775807");
    let policies = [
        "- history: 1".into(),
        format!("depth: {depth}"),
        "reliability: 1".into(),
        format!("durability: {}", durability as u8),
        never("deadline"),
        never("lifespan"),
        "liveliness: 1".into(),
        never("liveliness_lease_duration"),
        "avoid_ros_namespace_conventions: false".into(),
    ];
    policies.join("\n  ")
}

/// The library's own text for a failed write does not tell why it failed.
fn with_cause(error: mcap::McapError) -> io::Error {
    match error {
        mcap::McapError::Io(cause) => cause,
        other => io::Error::other(other),
    }
}

//! Writes `DiagnosticArray`, and the `Float64Stamped` of the processing time.

use super::cdr::writer::Writer;
use super::header::{Header, Stamp};

pub(crate) const TYPE: &str = "diagnostic_msgs/msg/DiagnosticArray";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Ok = 0,
    Warn = 1,
    Error = 2,
}

pub(crate) struct Status {
    pub level: Level,
    pub name: String,
    pub message: String,
    pub hardware_id: String,
    pub values: Vec<(&'static str, String)>,
}

pub(crate) fn encode<'w>(writer: &'w mut Writer, stamp: Stamp, statuses: &[Status]) -> &'w [u8] {
    writer.begin();
    Header { stamp, frame_id: String::new() }.write(writer);
    writer.length(statuses.len());
    for status in statuses {
        writer.scalar([status.level as u8]);
        writer.text(&status.name);
        writer.text(&status.message.replace('\0', "?"));
        writer.text(&status.hardware_id);
        writer.length(status.values.len());
        for (key, value) in &status.values {
            writer.text(key);
            writer.text(value);
        }
    }
    writer.finish()
}

pub(crate) fn encode_number(writer: &mut Writer, stamp: Stamp, value: f64) -> &[u8] {
    writer.begin();
    stamp.write(writer);
    writer.doubles(&[value]);
    writer.finish()
}

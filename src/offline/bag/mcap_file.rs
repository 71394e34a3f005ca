//! The storage MCAP: by its index, or from the front where it has none.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::ops::ControlFlow;
use std::path::Path;

use mcap::Summary;
use mcap::records::{Record, op};
use mcap::sans_io::{
    IndexedReadEvent, IndexedReader, IndexedReaderOptions, LinearReadEvent, LinearReader,
    LinearReaderOptions, SummaryReadEvent, SummaryReader, SummaryReaderOptions,
};
use rustc_hash::FxHashMap;

use super::{Channel, Counts, Damage, MAX_RECORD, Message, Visit};

/// Without an index, messages are put in order as far as they are within these nanoseconds and bytes.
const SORTED_SPAN: u64 = 1_000_000_000;
const SORTED_BYTES: usize = 64 << 20;

/// What one waiting message counts for beside its bytes.
const OVERHEAD: usize = 64;

pub(super) fn count(path: &Path, counts: &mut Counts) -> Result<(), Damage> {
    let mut file = File::open(path)?;
    let summary = summary(&mut file).unwrap_or_default();
    let stated = summary.stats.as_ref().map(|stats| &stats.channel_message_counts);
    if let Some(stated) = stated.filter(|stated| !stated.is_empty() && !summary.channels.is_empty()) {
        for (id, channel) in &summary.channels {
            let count = counts.entry(described(channel)).or_default();
            *count = count.saturating_add(*stated.get(id).unwrap_or(&0));
        }
        return Ok(());
    }
    from_the_front(file, |channel, _, _| {
        match counts.get_mut(channel) {
            Some(count) => *count += 1,
            None => drop(counts.insert(channel.clone(), 1)),
        }
        ControlFlow::Continue(())
    })
}

pub(super) fn read(path: &Path, channels: &[&Channel], visit: Visit) -> Result<(), Damage> {
    let mut file = File::open(path)?;
    match summary(&mut file) {
        Some(summary) if !summary.chunk_indexes.is_empty() && !summary.channels.is_empty() => {
            by_index(file, &summary, channels, visit)
        }
        _ => sorting(file, channels, visit),
    }
}

fn described(channel: &mcap::Channel) -> Channel {
    let type_name = channel.schema.as_ref().map_or(String::new(), |schema| schema.name.clone());
    Channel { topic: channel.topic.clone(), type_name }
}

/// `None` if the file has none, or it is damaged.
fn summary(file: &mut File) -> Option<Summary> {
    let size = file.metadata().ok()?.len();
    let options =
        SummaryReaderOptions::default().with_file_size(size).with_record_length_limit(size as usize);
    let mut reader = SummaryReader::new_with_options(options);
    while let Some(event) = reader.next_event() {
        match event.ok()? {
            SummaryReadEvent::ReadRequest(wanted) => {
                let length = file.read(reader.insert(wanted)).ok()?;
                reader.notify_read(length);
            }
            SummaryReadEvent::SeekRequest(to) => reader.notify_seeked(file.seek(to).ok()?),
        }
    }
    reader.finish()
}

fn by_index(mut file: File, summary: &Summary, channels: &[&Channel], visit: Visit) -> Result<(), Damage> {
    let place = |channel| channels.iter().position(|wanted| **wanted == described(channel));
    let wanted: FxHashMap<u16, usize> =
        summary.channels.iter().filter_map(|(id, channel)| Some((*id, place(channel)?))).collect();
    if wanted.is_empty() {
        return Ok(());
    }
    let options = IndexedReaderOptions::new()
        .include_topics(channels.iter().map(|channel| &channel.topic))
        .with_record_length_limit(MAX_RECORD);
    let mut reader = IndexedReader::new_with_options(summary, options)?;
    let mut chunk = Vec::new();
    while let Some(event) = reader.next_event() {
        match event? {
            IndexedReadEvent::ReadChunkRequest { offset, length } => {
                chunk.clear();
                file.seek(SeekFrom::Start(offset))?;
                file.by_ref().take(length as u64).read_to_end(&mut chunk)?;
                reader.insert_chunk_record_data(offset, &chunk)?;
            }
            IndexedReadEvent::Message { header, data } => {
                if let Some(&channel) = wanted.get(&header.channel_id)
                    && visit(Message { channel, time: header.log_time as i64, bytes: data }).is_break()
                {
                    break;
                }
            }
        }
    }
    Ok(())
}

fn sorting(file: File, channels: &[&Channel], visit: Visit) -> Result<(), Damage> {
    let mut waiting = BTreeMap::new();
    let mut waiting_bytes = 0;
    let mut arrivals = 0_u64;
    let mut flow = ControlFlow::Continue(());
    let mut pass_on = |((time, _), (channel, bytes)): ((u64, u64), (usize, Vec<u8>))| {
        visit(Message { channel, time: time as i64, bytes: &bytes })
    };
    let outcome = from_the_front(file, |channel, time, bytes| {
        let Some(place) = channels.iter().position(|wanted| *wanted == channel) else { return flow };
        arrivals += 1;
        waiting.insert((time, arrivals), (place, bytes.to_vec()));
        waiting_bytes += bytes.len() + OVERHEAD;
        while flow.is_continue()
            && let Some(oldest) = waiting.first_entry()
            && (time.saturating_sub(oldest.key().0) > SORTED_SPAN || waiting_bytes > SORTED_BYTES)
        {
            waiting_bytes -= oldest.get().1.len() + OVERHEAD;
            flow = pass_on(oldest.remove_entry());
        }
        flow
    });
    if flow.is_continue() {
        let _ = waiting.into_iter().try_for_each(pass_on);
    }
    outcome
}

fn from_the_front(
    mut file: File,
    mut visit: impl FnMut(&Channel, u64, &[u8]) -> ControlFlow<()>,
) -> Result<(), Damage> {
    file.rewind()?;
    let mut file = BufReader::new(file);
    let mut reader =
        LinearReader::new_with_options(LinearReaderOptions::default().with_record_length_limit(MAX_RECORD));
    let mut schemas = FxHashMap::default();
    let mut channels = FxHashMap::default();
    while let Some(event) = reader.next_event() {
        let record = match event? {
            LinearReadEvent::ReadRequest(wanted) => {
                // The buffer grows with what the file holds, and not with what a record claims.
                let length = file.read(reader.insert(wanted.min(1 << 20)))?;
                reader.notify_read(length);
                continue;
            }
            LinearReadEvent::Record { opcode: opcode @ (op::SCHEMA | op::CHANNEL | op::MESSAGE), data } => {
                mcap::parse_record(opcode, data)?
            }
            LinearReadEvent::Record { .. } => continue,
        };
        match record {
            Record::Schema { header, .. } => drop(schemas.insert(header.id, header.name)),
            Record::Channel(channel) => {
                let type_name = schemas.get(&channel.schema_id).cloned().unwrap_or_default();
                channels.insert(channel.id, Channel { topic: channel.topic, type_name });
            }
            Record::Message { header, data } => {
                let channel =
                    channels.get(&header.channel_id).ok_or(Damage::Other("a message has no channel"))?;
                if visit(channel, header.log_time, &data).is_break() {
                    break;
                }
            }
            _ => {}
        }
    }
    Ok(())
}

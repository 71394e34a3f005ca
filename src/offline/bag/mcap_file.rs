//! The storage MCAP: by its index, or from the front where it has none.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::ops::ControlFlow;
use std::path::Path;

use mcap::Summary;
use mcap::records::{MessageIndexEntry, Record, op};
use mcap::sans_io::{
    IndexedReadEvent, IndexedReader, IndexedReaderOptions, LinearReadEvent, LinearReader,
    LinearReaderOptions, SummaryReadEvent, SummaryReader, SummaryReaderOptions,
};
use rustc_hash::FxHashMap;

use super::runs::Runs;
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
        Some(summary)
            if !summary.chunk_indexes.is_empty()
                && !summary.channels.is_empty()
                && !has_several_runs(&mut file, &summary, channels) =>
        {
            by_index(file, &summary, channels, visit)
        }
        _ => sorting(file, channels, visit),
    }
}

/// By the index of messages that follows each chunk. What cannot be read there says nothing.
fn has_several_runs(file: &mut File, summary: &Summary, channels: &[&Channel]) -> bool {
    let is_wanted =
        |id: &u16| summary.channels.get(id).is_some_and(|channel| channels.contains(&&described(channel)));
    let mut chunks: Vec<_> = summary.chunk_indexes.iter().collect();
    chunks.sort_by_key(|chunk| chunk.chunk_start_offset);
    let mut runs = Runs::default();
    for (id, &offset) in
        chunks.iter().flat_map(|chunk| &chunk.message_index_offsets).filter(|(id, _)| is_wanted(id))
    {
        let mut entries = message_index(file, offset).unwrap_or_default();
        entries.sort_by_key(|entry| entry.offset);
        entries.iter().for_each(|entry| runs.note(*id, entry.log_time as i64));
    }
    runs.restarts > 0
}

fn message_index(file: &mut File, offset: u64) -> Option<Vec<MessageIndexEntry>> {
    let mut head = [0; 9];
    file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut head)).ok()?;
    let [op::MESSAGE_INDEX, length @ ..] = head else { return None };
    let mut body = Vec::new();
    file.take(u64::from_le_bytes(length).min(SORTED_BYTES as u64)).read_to_end(&mut body).ok()?;
    // The channel's id and the length of the list come first.
    let entries = body.get(6..)?.as_chunks::<8>().0.as_chunks().0.iter();
    let entry = |&[time, offset]: &[[u8; 8]; 2]| MessageIndexEntry {
        log_time: u64::from_le_bytes(time),
        offset: u64::from_le_bytes(offset),
    };
    Some(entries.map(entry).collect())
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
    let mut runs = Runs::default();
    let mut arrivals = 0_u64;
    let mut flow = ControlFlow::Continue(());
    let mut pass_on = |((_, time, _), (channel, bytes)): ((u64, u64, u64), (usize, Vec<u8>))| {
        visit(Message { channel, time: time as i64, bytes: &bytes })
    };
    let outcome = from_the_front(file, |channel, time, bytes| {
        let Some(place) = channels.iter().position(|wanted| *wanted == channel) else { return flow };
        arrivals += 1;
        runs.note(place, time as i64);
        waiting.insert((runs.restarts, time, arrivals), (place, bytes.to_vec()));
        waiting_bytes += bytes.len() + OVERHEAD;
        while flow.is_continue()
            && let Some(oldest) = waiting.first_entry()
            && (oldest.key().0 < runs.restarts
                || time.saturating_sub(oldest.key().1) > SORTED_SPAN
                || waiting_bytes > SORTED_BYTES)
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

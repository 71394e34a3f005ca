//! The storage sqlite3.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use rusqlite::config::DbConfig;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};
use rustc_hash::FxHashMap;

use super::runs::Runs;
use super::{Channel, Counts, Damage, Message, Visit};

/// No row takes fewer bytes of a file. It ends a walk through pages that point at each other.
const LEAST_ROW: u64 = 8;

struct Database {
    connection: Connection,
    channels: FxHashMap<i64, Channel>,
    max_rows: u64,
    /// Whether the file is shorter than its header says.
    is_cut: bool,
}

pub(super) fn count(path: &Path, counts: &mut Counts) -> Result<(), Damage> {
    let database = Database::open(path)?;
    let mut by_id = FxHashMap::<i64, u64>::default();
    let scanned = database.scan("SELECT topic_id FROM messages", |row| {
        *by_id.entry(row.get(0)?).or_default() += 1;
        Ok(true)
    });
    for (id, channel) in database.channels {
        *counts.entry(channel).or_default() += by_id.get(&id).unwrap_or(&0);
    }
    if database.is_cut { Err(Damage::Other("it is shorter than its header says")) } else { scanned }
}

pub(super) fn read(path: &Path, channels: &[&Channel], visit: Visit) -> Result<(), Damage> {
    let database = Database::open(path)?;
    let place = |channel| channels.iter().position(|wanted| *wanted == channel);
    let wanted: FxHashMap<i64, usize> =
        database.channels.iter().filter_map(|(id, channel)| Some((*id, place(channel)?))).collect();
    let ids: Vec<_> = wanted.keys().map(i64::to_string).collect();
    let mut runs = Runs::default();
    let times =
        format!("SELECT topic_id, timestamp FROM messages WHERE topic_id IN ({}) ORDER BY id", ids.join(","));
    // Damage shows again below, after all that can be read.
    let _ = database.scan(&times, |row| {
        runs.note(row.get::<_, i64>(0)?, row.get(1)?);
        Ok(runs.restarts == 0)
    });
    // The index of a file that was cut short is not whole. A recorder writes in order of time anyway.
    let order = if database.is_cut || runs.restarts > 0 { "id" } else { "timestamp, id" };
    let query = format!(
        "SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({}) ORDER BY {order}",
        ids.join(",")
    );
    database.scan(&query, |row| {
        let (Some(&channel), ValueRef::Blob(bytes)) = (wanted.get(&row.get(0)?), row.get_ref(2)?) else {
            return Err(Damage::Other("a message is not a blob of a known topic"));
        };
        Ok(visit(Message { channel, time: row.get(1)?, bytes }).is_continue())
    })
}

impl Database {
    fn open(path: &Path) -> Result<Self, Damage> {
        let path = path.canonicalize()?;
        let log_size =
            path.with_file_name(format!("{}-wal", path.file_name().unwrap_or_default().display())).metadata();
        let log_size = log_size.map_or(0, |log| log.len());
        let escaped: String =
            path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("%{byte:02x}")).collect();
        // Without a write-ahead log to take in, nothing is locked and nothing appears beside the file.
        let uri = format!("file:{escaped}?immutable={}", u8::from(log_size == 0));
        let connection =
            Connection::open_with_flags(uri, OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI)?;
        // A view could compute rows for ever.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
        // This is what lets SQLite open a file that was cut short. The connection stays read-only.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_WRITABLE_SCHEMA, true)?;
        let size = path.metadata()?.len();
        let mut database = Self {
            connection,
            channels: FxHashMap::default(),
            max_rows: (size + log_size) / LEAST_ROW,
            is_cut: log_size == 0 && size < declared_size(&path)?,
        };
        let mut channels = FxHashMap::default();
        database.scan("SELECT id, name, type FROM topics", |row| {
            channels.insert(row.get(0)?, Channel { topic: row.get(1)?, type_name: row.get(2)? });
            Ok(true)
        })?;
        database.channels = channels;
        Ok(database)
    }

    /// Goes on while `visit` says so.
    fn scan(
        &self,
        query: &str,
        mut visit: impl FnMut(&rusqlite::Row) -> Result<bool, Damage>,
    ) -> Result<(), Damage> {
        let mut statement = self.connection.prepare(query)?;
        let mut rows = statement.query([])?;
        for _ in 0..=self.max_rows {
            if !rows.next()?.map_or(Ok(false), &mut visit)? {
                return Ok(());
            }
        }
        Err(Damage::Other("it has more rows than fit into it"))
    }
}

/// The header has the size of a page at byte 16, where 1 means 65536, and the number of pages at byte 28.
fn declared_size(path: &Path) -> Result<u64, Damage> {
    let mut header = [0; 32];
    File::open(path)?.read_exact(&mut header)?;
    let number = |bytes: &[u8]| bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte));
    let page = Some(number(&header[16..18])).filter(|size| *size != 1).unwrap_or(65536);
    Ok(page * number(&header[28..32]))
}

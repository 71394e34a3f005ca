//! The reference data in `../shared`, which is not part of the repository.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use lane_matcher::{LaneletId, LaneletMap};

/// The folder, or `None` after saying that the test is skipped. In CI it must be there.
pub fn folder() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared");
    if folder.is_dir() {
        return Some(folder);
    }
    assert!(std::env::var_os("CI").is_none(), "../shared is missing");
    // Written directly, as the test runner would swallow `eprintln!`.
    let note = format!("SKIPPED {}: ../shared is absent\n", std::thread::current().name().unwrap());
    std::io::stderr().write_all(note.as_bytes()).unwrap();
    None
}

/// The entries of a folder, sorted.
pub fn list(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// A map with the simulator's answers on it.
pub struct Answers {
    pub file: PathBuf,
    pub map: LaneletMap,
    pub tables: PathBuf,
}

/// Every such map, once from its `.osm` file and once from its payload. Empty if skipped.
pub fn answers() -> Vec<Answers> {
    let Some(shared) = folder() else { return Vec::new() };
    let folders = list(&shared.join("matching")).into_iter().filter(|path| path.is_dir());
    let both_forms = |tables: PathBuf| {
        let name = tables.file_name().unwrap().to_str().unwrap();
        [format!("maps/{name}.osm"), format!("payloads/{name}.bin")].map(|file| {
            let file = shared.join(file);
            Answers { map: LaneletMap::load(&file, None).unwrap(), file, tables: tables.clone() }
        })
    };
    let all: Vec<_> = folders.flat_map(both_forms).collect();
    assert!(!all.is_empty());
    all
}

impl Answers {
    pub fn rows(&self, table: &str) -> Vec<Row> {
        rows(&std::fs::read(self.tables.join(table).with_extension("csv")).unwrap())
    }
}

pub fn rows(csv: &[u8]) -> Vec<Row> {
    csv::Reader::from_reader(csv).deserialize().map(|row| Row(row.unwrap())).collect()
}

#[derive(Debug)]
pub struct Row(HashMap<String, String>);

impl Row {
    /// Empty if there is no such column.
    pub fn text(&self, column: &str) -> &str {
        self.0.get(column).map_or("", String::as_str)
    }

    pub fn number(&self, column: &str) -> f64 {
        self.0[column].parse().unwrap()
    }

    pub fn numbers<const N: usize>(&self, columns: [&str; N]) -> [f64; N] {
        columns.map(|column| self.number(column))
    }

    pub fn flag(&self, column: &str) -> bool {
        self.text(column) == "1"
    }

    pub fn id(&self, column: &str) -> LaneletId {
        LaneletId(self.0[column].parse().unwrap())
    }

    pub fn ids(&self, column: &str) -> Vec<LaneletId> {
        self.text(column)
            .split(';')
            .filter(|id| !id.is_empty())
            .map(|id| LaneletId(id.parse().unwrap()))
            .collect()
    }
}

//! Finds a table's header, and spells its names as the commands do.

use super::memory::MemoryTable;
use super::records::Records;

/// The header is sought among this many lines.
const MAX_TITLE_LINES: usize = 30;

pub(super) struct Header {
    pub names: Vec<String>,
    pub delimiter: u8,
}

impl Header {
    /// Reads up to the first line that names all `required` columns.
    pub fn find(records: &mut Records, required: &[&str]) -> Result<Self, String> {
        let mut closest = (required.to_vec(), 1);
        for _ in 0..MAX_TITLE_LINES {
            if !records.read_line().map_err(|cause| format!("line {}: {cause}", records.line))? {
                break;
            }
            for delimiter in *b",;\t|" {
                records.split(delimiter);
                let names = (0..records.len()).map(|index| column_name(records.cell(index))).collect();
                let header = Self { names, delimiter };
                let missing = header.missing(required);
                if missing.is_empty() {
                    return Ok(header);
                } else if missing.len() < closest.0.len() {
                    closest = (missing, records.line);
                }
            }
        }
        Err(format!("line {}: {}", closest.1, complaint(&closest.0, required)))
    }

    pub fn of_memory(table: &MemoryTable, required: &[&str]) -> Result<Self, String> {
        let names = table.columns.iter().map(|(name, _)| column_name(name.as_bytes())).collect();
        let header = Self { names, delimiter: b',' };
        let missing = header.missing(required);
        if missing.is_empty() { Ok(header) } else { Err(complaint(&missing, required)) }
    }

    pub fn place_of(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|found| found == name)
    }

    fn missing<'a>(&self, required: &[&'a str]) -> Vec<&'a str> {
        required.iter().copied().filter(|name| self.place_of(name).is_none()).collect()
    }
}

fn complaint(missing: &[&str], required: &[&str]) -> String {
    format!("the header has no column {}; it needs {}", missing.join(", "), required.join(", "))
}

/// In lower case, with `_` between words, and without a unit that is the expected one.
pub(crate) fn column_name(cell: &[u8]) -> String {
    let name = String::from_utf8_lossy(cell).to_lowercase().replace('[', "(").replace(']', ")");
    let name = name.trim_start_matches(['#', '\u{feff}']);
    let units = ["(m)", "(s)", "(rad)", "(m/s)", "(rad/s)", "(m/s2)", "(m/s^2)", "(m/s\u{b2})"];
    let bare = units.iter().find_map(|unit| name.strip_suffix(unit)).unwrap_or(name);
    bare.split(|c: char| c.is_whitespace() || "-_\"".contains(c))
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}

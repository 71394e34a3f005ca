//! Writes results, so that a file is either replaced whole or not touched.

pub(super) mod overwrite;
pub(super) mod pose_text;
pub(super) mod progress;
pub(super) mod render_command;
pub(super) mod sheet;
pub(super) mod summary;
pub(super) mod svg;

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::drafts;
use super::failure::Result;

/// A number that comes to more with its decimals does not fit an integer, and is not rounded.
const MAX_SCALED: f64 = 1e18;

pub(super) type Output<'a> = BufWriter<&'a mut dyn Write>;

/// Runs `produce` on any sink.
pub(super) fn fill(sink: &mut dyn Write, produce: impl FnOnce(&mut Output) -> Result<()>) -> Result<()> {
    let mut output = BufWriter::with_capacity(1 << 16, sink);
    produce(&mut output).and_then(|()| Ok(output.flush()?))
}

/// Runs `produce` on the file at `path`, or on standard output.
pub(super) fn write_to(path: Option<&Path>, produce: impl FnOnce(&mut Output) -> Result<()>) -> Result<()> {
    let Some(path) = path.filter(|path| *path != Path::new("-")) else {
        return fill(&mut io::stdout().lock(), produce);
    };
    let named =
        |error: io::Error| io::Error::new(error.kind(), format!("{}: {}", path.display(), error.kind()));
    let existing = fs::metadata(path).ok();
    // A device or a pipe cannot be replaced.
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fill(&mut File::create(path).map_err(named)?, produce);
    }
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path)).map_err(named)?;
    let permissions = existing.map_or(Permissions::from_mode(0o666), |existing| existing.permissions());
    let folder = target.parent().unwrap_or(&target);
    let mut draft = drafts::create(|| tempfile::Builder::new().permissions(permissions).tempfile_in(folder))
        .map_err(named)?;
    fill(&mut draft, produce)?;
    draft.persist(&target).map_err(|error| named(error.error))?;
    Ok(())
}

/// The number that [`write_number`] writes.
#[inline]
fn rounded<const DECIMALS: u32>(value: f64) -> f64 {
    let scale = 10_u64.pow(DECIMALS) as f64;
    let scaled = value * scale + 0.5_f64.copysign(value);
    if scaled.abs() < MAX_SCALED { scaled as i64 as f64 / scale } else { value }
}

/// Writes a finite number with at most `DECIMALS` decimals, several times faster than `write!`.
pub(super) fn write_number<const DECIMALS: u32>(output: &mut impl Write, value: f64) -> io::Result<()> {
    let scaled = value.abs() * 10_u64.pow(DECIMALS) as f64 + 0.5;
    if scaled >= MAX_SCALED {
        return write!(output, "{value}");
    }
    let whole = scaled as i64 as u64 / 10_u64.pow(DECIMALS);
    let fraction = (scaled as i64 as u64 % 10_u64.pow(DECIMALS)) as u32;
    let mut digits = itoa::Buffer::new();
    if value < 0.0 && scaled >= 1.0 {
        output.write_all(b"-")?;
    }
    match whole {
        0..10 => output.write_all(&[b'0' + whole as u8])?,
        _ => output.write_all(digits.format(whole).as_bytes())?,
    }
    // A leading 1 keeps the fraction's leading zeros.
    let decimals = &digits.format(10_u32.pow(DECIMALS) + fraction).as_bytes()[1..];
    output.write_all(b".")?;
    output.write_all(&decimals[..=decimals.iter().rposition(|&digit| digit != b'0').unwrap_or(0)])
}

/// Writes a CSV cell that a spreadsheet will show as the text it is, and never run as a formula.
fn write_cell(output: &mut Output, text: &str) -> io::Result<()> {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) && !text.parse::<f64>().is_ok_and(f64::is_finite);
    let guard = if is_formula { "'" } else { "" };
    if text.contains([',', ';', '\t', '"', '\n', '\r']) {
        write!(output, "\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        output.write_all(guard.as_bytes()).and_then(|()| output.write_all(text.as_bytes()))
    }
}

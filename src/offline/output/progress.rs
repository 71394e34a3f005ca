//! Shows the progress of long work, if standard error is a terminal.

use std::fs::File;
use std::io::{self, Read};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A file of this many bytes takes long enough.
const LONG_FILE: u64 = 4 << 20;

/// It stays hidden for fewer steps than `long`.
pub(crate) fn bar(steps: u64, long: u64) -> ProgressBar {
    match ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left") {
        Ok(style) if steps >= long => {
            ProgressBar::new(steps).with_style(style).with_finish(ProgressFinish::AndClear)
        }
        _ => ProgressBar::hidden(),
    }
}

pub(crate) fn of_file(file: File) -> io::Result<Box<dyn Read>> {
    Ok(Box::new(bar(file.metadata()?.len(), LONG_FILE).wrap_read(file)))
}

//! The command `track`: a row of CSV for each entity of each frame.

use std::io::Write;

use super::locate::{MATCH_HEADER, write_match};
use crate::engine::Work;
use crate::offline::failure::Result;
use crate::offline::output::{Output, write_cell};
use crate::offline::playback::Playback;

pub(crate) fn run(playback: &Playback, output: &mut Output) -> Result<()> {
    writeln!(output, "t,id,{MATCH_HEADER}")?;
    playback.write_rows(Work::Match, output, |output, time, entity, result| {
        write!(output, "{time:?},")?;
        write_cell(output, &entity.name.0)?;
        output.write_all(b",")?;
        write_match(output, result.matched.as_ref().ok())
    })
}

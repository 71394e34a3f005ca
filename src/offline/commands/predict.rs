//! The command `predict`: a line of JSON for each entity of each frame.

use std::collections::BTreeMap;
use std::io::{self, Write};

use crate::engine::{EntityResult, Frame, Work};
use crate::offline::failure::Result;
use crate::offline::output::sheet::Heading::{Number, Text};
use crate::offline::output::sheet::Sheet;
use crate::offline::output::{Output, pose_text, write_number};
use crate::offline::playback::Playback;

pub(crate) fn run(playback: &Playback, sheet: &mut Sheet) -> Result<()> {
    if sheet.file.is_none() {
        sheet.header(&[Number("t"), Text("id"), Text("paths")], playback.keep)?;
    }
    let mut buffer = Vec::new();
    playback.write_rows(Work::MatchAndPredict, sheet, |sheet, frame, index, result| {
        if let Some(output) = &mut sheet.file {
            return write_line(output, &mut buffer, playback.keep, (frame, index), result);
        }
        let mut paths = Vec::new();
        write_paths(&mut paths, &mut buffer, result)?;
        sheet.time(frame.stamp())?;
        sheet.text(&frame.entities[index].name.0)?;
        sheet.text(&String::from_utf8_lossy(&paths))?;
        sheet.end_row(frame.note_of(index))
    })
}

fn write_line(
    output: &mut Output,
    buffer: &mut Vec<u8>,
    keep: &[String],
    (frame, index): (&Frame, usize),
    result: &EntityResult,
) -> io::Result<()> {
    let name = serde_json::to_string(&frame.entities[index].name.0)?;
    write!(output, r#"{{"t":{:?},"id":{name},"paths":"#, frame.stamp())?;
    write_paths(output, buffer, result)?;
    if !keep.is_empty() {
        let kept: BTreeMap<_, _> = keep.iter().zip(&frame.note_of(index).cells).collect();
        write!(output, r#","kept":{}"#, serde_json::to_string(&kept)?)?;
    }
    output.write_all(b"}\n")
}

/// An array of JSON.
fn write_paths(output: &mut impl Write, buffer: &mut Vec<u8>, result: &EntityResult) -> io::Result<()> {
    output.write_all(b"[")?;
    let time_step = format!("{:?}", result.prediction.time_step());
    for (index, path) in result.prediction.paths().enumerate() {
        output.write_all(if index > 0 { br#",{"confidence":"# } else { br#"{"confidence":"# })?;
        write_number::<6>(output, path.confidence)?;
        output.write_all(br#","probability":"#)?;
        write_number::<6>(output, path.probability)?;
        for part in
            [r#","maneuver":""#, path.maneuver.name(), r#"","time_step":"#, &time_step, r#","poses":["#]
        {
            output.write_all(part.as_bytes())?;
        }
        output.write_all(pose_text::poses(buffer, path.poses))?;
        output.write_all(b"]}")?;
    }
    output.write_all(b"]")
}

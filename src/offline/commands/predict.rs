//! The command `predict`: a line of JSON for each entity of each frame.

use std::collections::BTreeMap;
use std::io::{self, Write};

use crate::engine::{EntityResult, Work};
use crate::entity::Entity;
use crate::offline::failure::Result;
use crate::offline::output::{Output, pose_text, write_number};
use crate::offline::playback::Playback;

pub(crate) fn run(playback: &Playback, output: &mut Output) -> Result<()> {
    let mut buffer = Vec::new();
    playback.write_rows(Work::MatchAndPredict, output, |output, frame, index, result| {
        write_prediction(output, &mut buffer, frame.stamp(), &frame.entities[index], result)?;
        if !playback.keep.is_empty() {
            let kept: BTreeMap<_, _> = playback.keep.iter().zip(frame.notes_of(index)).collect();
            write!(output, r#","kept":{}"#, serde_json::to_string(&kept)?)?;
        }
        output.write_all(b"}\n")
    })
}

/// An object of JSON, without its closing brace.
fn write_prediction(
    output: &mut Output,
    buffer: &mut Vec<u8>,
    time: f64,
    entity: &Entity,
    result: &EntityResult,
) -> io::Result<()> {
    write!(output, r#"{{"t":{time:?},"id":{},"paths":["#, serde_json::to_string(&entity.name.0)?)?;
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

//! The command `measure`: a row of CSV for each entity of each frame.

use std::io::{self, Write};

use crate::matching::Reason;
use crate::measures::Measure;
use crate::measures::recording::Reviewed;
use crate::offline::arguments::ReviewOptions;
use crate::offline::failure::Result;
use crate::offline::output::{Output, write_cell, write_number};
use crate::offline::playback::Playback;
use crate::offline::table::kept::{end_row, write_header};

const HEADER: &str = "t,id,class,x,y,yaw,length,width,lanelet_id,s,offset,speed,leader,gap,headway,ttc,\
                      left_margin,right_margin,stop_line,light,run";

/// The columns from `x` to `light`, which bad input leaves empty.
const MEASURED_COLUMNS: usize = 17;

pub(crate) fn run(playback: &Playback, options: &ReviewOptions, output: &mut Output) -> Result<()> {
    write_header(output, HEADER, playback.keep)?;
    let write_frame = |reviewed: Reviewed| {
        for (index, (entity, result)) in reviewed.frame.entities.iter().zip(reviewed.results).enumerate() {
            let is_wanted = options.id.as_ref().is_none_or(|id| *id == entity.name.0);
            // A second row of one name would spoil t and id as a key.
            if is_wanted && result.matched != Err(Reason::RepeatedName) {
                write_row(output, &reviewed, index)?;
            }
        }
        Ok(())
    };
    playback.review(options, write_frame).map(drop)
}

fn write_row(output: &mut Output, reviewed: &Reviewed, index: usize) -> io::Result<()> {
    let Reviewed { run, frame, observer, .. } = reviewed;
    let entity = &frame.entities[index];
    write!(output, "{:?},", frame.time)?;
    write_cell(output, &entity.name.0)?;
    write!(output, ",{},", entity.class_name())?;
    if let Some(Measure { position, yaw, size, speed, pose, margins, leader, stop_line, light }) =
        &observer.measures()[index]
    {
        write_numbers(output, [position[0], position[1], *yaw, size[0], size[1]].map(Some))?;
        pose.map_or(Ok(()), |pose| write!(output, "{}", pose.lanelet_id))?;
        output.write_all(b",")?;
        write_numbers(output, [pose.map(|pose| pose.s), pose.map(|pose| pose.offset), Some(*speed)])?;
        write_cell(output, leader.map_or("", |leader| &frame.entities[leader.index].name.0))?;
        output.write_all(b",")?;
        write_numbers(output, leader.map_or([None; 3], |it| [Some(it.gap), it.headway, it.ttc]))?;
        write_numbers(output, [margins.map(|it| it.left), margins.map(|it| it.right), *stop_line])?;
        write!(output, "{},", light.map_or("", |light| light.name()))?;
    } else {
        output.write_all(&[b','; MEASURED_COLUMNS])?;
    }
    write!(output, "{run}")?;
    end_row(output, frame.notes_of(index))
}

/// Each with the comma after it.
fn write_numbers<const N: usize>(output: &mut Output, values: [Option<f64>; N]) -> io::Result<()> {
    values.into_iter().try_for_each(|value| {
        value.map_or(Ok(()), |value| write_number::<4>(output, value))?;
        output.write_all(b",")
    })
}

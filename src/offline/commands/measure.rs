//! The command `measure`: a row of CSV for each entity of each frame.

use std::io;

use crate::matching::Reason;
use crate::measures::Measure;
use crate::measures::recording::Reviewed;
use crate::offline::arguments::ReviewOptions;
use crate::offline::failure::Result;
use crate::offline::output::sheet::Heading::{self, Integer, Number, Text};
use crate::offline::output::sheet::Sheet;
use crate::offline::playback::Playback;

const COLUMNS: [Heading; 21] = [
    Number("t"),
    Text("id"),
    Text("class"),
    Number("x"),
    Number("y"),
    Number("yaw"),
    Number("length"),
    Number("width"),
    Integer("lanelet_id"),
    Number("s"),
    Number("offset"),
    Number("speed"),
    Text("leader"),
    Number("gap"),
    Number("headway"),
    Number("ttc"),
    Number("left_margin"),
    Number("right_margin"),
    Number("stop_line"),
    Text("light"),
    Integer("run"),
];

pub(crate) fn run(playback: &Playback, options: &ReviewOptions, sheet: &mut Sheet) -> Result<()> {
    sheet.header(&COLUMNS, playback.keep)?;
    let write_frame = |reviewed: Reviewed| {
        for (index, (entity, result)) in reviewed.frame.entities.iter().zip(reviewed.results).enumerate() {
            let is_wanted = options.id.as_ref().is_none_or(|id| *id == entity.name.0);
            // A second row of one name would spoil t and id as a key.
            if is_wanted && result.matched != Err(Reason::RepeatedName) {
                write_row(sheet, &reviewed, index)?;
            }
        }
        Ok(())
    };
    playback.review(options, write_frame).map(drop)
}

fn write_row(sheet: &mut Sheet, reviewed: &Reviewed, index: usize) -> io::Result<()> {
    let Reviewed { run, frame, observer, .. } = reviewed;
    let entity = &frame.entities[index];
    sheet.time(frame.time)?;
    sheet.text(&entity.name.0)?;
    sheet.text(entity.class_name())?;
    if let Some(Measure { position, yaw, size, speed, pose, margins, leader, stop_line, light }) =
        &observer.measures()[index]
    {
        write_numbers(sheet, [position[0], position[1], *yaw, size[0], size[1]].map(Some))?;
        sheet.integer(pose.map(|pose| pose.lanelet_id.0))?;
        write_numbers(sheet, [pose.map(|pose| pose.s), pose.map(|pose| pose.offset), Some(*speed)])?;
        sheet.text(leader.map_or("", |leader| &frame.entities[leader.index].name.0))?;
        write_numbers(sheet, leader.map_or([None; 3], |it| [Some(it.gap), it.headway, it.ttc]))?;
        write_numbers(sheet, [margins.map(|it| it.left), margins.map(|it| it.right), *stop_line])?;
        sheet.text(light.map_or("", |light| light.name()))?;
    }
    sheet.skip_to_last(1)?;
    sheet.integer(Some((*run).into()))?;
    sheet.end_row(frame.note_of(index))
}

fn write_numbers<const N: usize>(sheet: &mut Sheet, values: [Option<f64>; N]) -> io::Result<()> {
    values.into_iter().try_for_each(|value| sheet.number::<4>(value))
}

//! Reads the states of traffic lights, in each of their layouts.

use super::cdr::reader::{Reader, Result};
use super::header::{Header, Stamp};
use crate::signals::{Lamp, SignalGroup};

const MAX_GROUPS: usize = 10_000;
const MAX_LAMPS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Release {
    /// `TrafficSignalArray`, and `TrafficLightGroupArray` until May 2025.
    Plain,
    WithPredictions,
}

pub(crate) fn decode(message: &[u8]) -> Result<(Stamp, Vec<SignalGroup>)> {
    Reader::by_layouts(message, &[Release::WithPredictions, Release::Plain], |reader, release| {
        let stamp = Stamp::read(reader)?;
        let mut groups = Vec::new();
        for _ in 0..reader.length_up_to(12, MAX_GROUPS, "traffic lights")? {
            let id = reader.i64()?;
            groups.push(group(id, read_lamps(reader)?));
            if release == Release::WithPredictions {
                skip_predictions(reader)?;
            }
        }
        Ok((stamp, groups))
    })
}

/// `autoware_auto`'s. Its ids are those of the lights' own lines in the map, and not of their groups.
pub(crate) fn decode_auto(message: &[u8]) -> Result<(Stamp, Vec<SignalGroup>)> {
    let reader = &mut Reader::new(message)?;
    let stamp = Header::read(reader)?.stamp;
    let mut groups = Vec::new();
    for _ in 0..reader.length_up_to(8, MAX_GROUPS, "traffic lights")? {
        let id = reader.i32()?.into();
        groups.push(group(id, read_lamps(reader)?.into_iter().map(renumbered)));
    }
    Ok((stamp, groups))
}

fn group(id: i64, lamps: impl IntoIterator<Item = Lamp>) -> SignalGroup {
    SignalGroup { id, lights: lamps.into_iter().filter_map(Lamp::light).collect() }
}

fn read_lamps(reader: &mut Reader) -> Result<Vec<Lamp>> {
    let count = reader.length_up_to(7, MAX_LAMPS, "lamps in one light")?;
    let mut lamp = || {
        Ok(Lamp { color: reader.u8()?, shape: reader.u8()?, status: reader.u8()?, confidence: reader.f32()? })
    };
    (0..count).map(|_| lamp()).collect()
}

fn skip_predictions(reader: &mut Reader) -> Result<()> {
    for _ in 0..reader.length(20)? {
        Stamp::read(reader)?;
        read_lamps(reader)?;
        let _reliability = reader.f32()?;
        let _source = reader.text()?;
    }
    Ok(())
}

/// `autoware_auto` counts colours from 1, shapes from 5 and statuses from 15 in one series. Until
/// May 2023 it lacked the two slanted arrows at 9 and 10, which shows in a status of 13 or 14.
fn renumbered(lamp: Lamp) -> Lamp {
    let gap = if matches!(lamp.status, 13 | 14) { 2 } else { 0 };
    let within = |number: u8, first: u8, last: u8| {
        let number = if number > 8 { number.saturating_add(gap) } else { number };
        if (first..=last).contains(&number) { number - first + 1 } else { 0 }
    };
    Lamp {
        color: within(lamp.color, 1, 4),
        shape: within(lamp.shape, 5, 14),
        status: within(lamp.status, 15, 17),
        ..lamp
    }
}

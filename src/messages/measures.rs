//! Writes this package's `MeasureArray` and `EventArray`.

use super::cdr::writer::Writer;
use super::header::Header;
use crate::entity::Entity;
use crate::measures::{Event, Measure};

pub(crate) const MEASURES_TYPE: &str = "lane_matcher/msg/MeasureArray";
pub(crate) const EVENTS_TYPE: &str = "lane_matcher/msg/EventArray";

fn or_nan(value: Option<f64>) -> f64 {
    value.unwrap_or(f64::NAN)
}

pub(crate) fn encode<'w>(
    writer: &'w mut Writer,
    header: &Header,
    entities: &[Entity],
    measures: &[Option<Measure>],
) -> &'w [u8] {
    writer.begin();
    header.write(writer);
    writer.length(measures.iter().flatten().count());
    for (entity, measure) in entities.iter().zip(measures) {
        let Some(Measure { position, yaw, size, speed, pose, margins, leader, stop_line, light }) = measure
        else {
            continue;
        };
        writer.text(&entity.name.0);
        writer.text(entity.class_name());
        writer.doubles(&[position[0], position[1], *yaw, size[0], size[1]]);
        writer.scalar([pose.is_some().into()]);
        writer.scalar(pose.map_or(0, |pose| pose.lanelet_id.0).to_le_bytes());
        writer.doubles(&[or_nan(pose.map(|pose| pose.s)), or_nan(pose.map(|pose| pose.offset)), *speed]);
        writer.text(leader.map_or("", |leader| &entities[leader.index].name.0));
        writer.doubles(&leader.map_or([None; 3], |it| [Some(it.gap), it.headway, it.ttc]).map(or_nan));
        writer.doubles(&[margins.map(|it| it.left), margins.map(|it| it.right), *stop_line].map(or_nan));
        writer.text(light.map_or("", |light| light.name()));
    }
    writer.finish()
}

pub(crate) fn encode_events<'w>(writer: &'w mut Writer, header: &Header, events: &[Event]) -> &'w [u8] {
    writer.begin();
    header.write(writer);
    writer.length(events.len());
    for event in events {
        writer.doubles(&[event.start, event.end]);
        writer.scalar([event.has_ended.into()]);
        writer.text(&event.name.0);
        writer.text(event.kind.name());
        writer.text(event.other.as_ref().map_or("", |other| &other.0));
        writer.scalar([event.lanelet.is_some().into()]);
        writer.scalar(event.lanelet.map_or(0, |id| id.0).to_le_bytes());
        writer.doubles(&[event.value]);
        writer.doubles(&event.position);
    }
    writer.finish()
}

//! Writes this package's `MatchedEntityArray`.

use super::cdr::writer::Writer;
use super::header::Header;
use crate::engine::EntityResult;
use crate::entity::Entity;

pub(crate) const TYPE: &str = "lane_matcher/msg/MatchedEntityArray";

pub(crate) fn encode<'w>(
    writer: &'w mut Writer,
    header: &Header,
    entities: &[Entity],
    results: &[EntityResult],
) -> &'w [u8] {
    writer.begin();
    header.write(writer);
    writer.length(entities.len());
    for (entity, result) in entities.iter().zip(results) {
        let pose = result.matched.map(|found| *found.pose).unwrap_or_default();
        writer.text(&entity.name.0);
        writer.scalar([result.matched.is_ok().into()]);
        writer.scalar(pose.lanelet_id.0.to_le_bytes());
        writer.doubles(&[pose.s, pose.offset, pose.rpy[0], pose.rpy[1], pose.rpy[2]]);
        writer.text(result.matched.map_or("", |found| found.step.name()));
        writer.text(result.matched.err().map_or("", |reason| reason.name()));
        writer.scalar([result.path_distance.is_some().into()]);
        writer.doubles(&[result.path_distance.unwrap_or(0.0)]);
    }
    writer.finish()
}

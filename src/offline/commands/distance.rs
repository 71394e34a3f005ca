//! The command `distance`.

use super::answers::MAX_WARNINGS;
use crate::lanes::LaneError;
use crate::map::LaneletMap;
use crate::matching::Matcher;
use crate::offline::failure::Result;
use crate::offline::host::Source;
use crate::offline::output::sheet::Heading::{Number, Text};
use crate::offline::output::sheet::Sheet;
use crate::offline::table::Table;
use crate::offline::table::lane_columns::PAIR;
use crate::parameters::Parameters;
use crate::queries::DistanceOptions;

pub(crate) fn run(
    map: &LaneletMap,
    parameters: &Parameters,
    pairs: Source,
    keep: &[String],
    sheet: &mut Sheet,
) -> Result<()> {
    let mut table = Table::open(pairs, &["from_lanelet_id", "from_s", "to_lanelet_id", "to_s"])?;
    let ends = [table.columns(PAIR[0])?, table.columns(PAIR[1])?];
    let kept = table.kept(keep)?;
    let [change, adjacent, opposite] =
        table.columns(["allow_lane_change", "include_adjacent_lanelet", "include_opposite_direction"])?;
    let matcher = Matcher::new(map, parameters);
    let mut measured = 0;
    let mut unjoined = 0;
    let mut refused = 0;
    sheet.header(&[Text("status"), Number("longitudinal"), Number("lateral")], keep)?;
    while table.next_row()? {
        let [from, to] = ends.map(|end| table.lanelet_pose(end));
        let options = DistanceOptions {
            allow_lane_change: table.flag(change)?,
            include_adjacent_lanelet: table.flag(adjacent)?,
            include_opposite_direction: table.flag(opposite)?,
        };
        match matcher.distance(&from?, &to?, options) {
            Ok(distance) => {
                measured += 1;
                sheet.text("ok")?;
                sheet.number::<9>(Some(distance.longitudinal))?;
                sheet.number::<9>(distance.lateral)?;
            }
            Err(error) => {
                sheet.text("none")?;
                let is_unjoined = matches!(error, LaneError::NoRoute(..));
                *(if is_unjoined { &mut unjoined } else { &mut refused }) += 1;
                if !is_unjoined && refused <= MAX_WARNINGS {
                    tracing::warn!("{}", table.error(error));
                }
            }
        }
        sheet.end_row(&kept.note(&table)?)?;
    }
    sheet.flush()?;
    drop(table);
    tracing::info!(
        "{} rows, {measured} measured, {unjoined} with no route, {refused} with a bad lanelet pose",
        measured + unjoined + refused
    );
    Ok(())
}

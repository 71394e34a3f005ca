//! The command `distance`.

use std::io::Write;
use std::path::Path;

use crate::lanes::LaneError;
use crate::map::{LaneletMap, LaneletPose};
use crate::matching::Matcher;
use crate::offline::failure::Result;
use crate::offline::output::{Output, write_number};
use crate::offline::table::Table;
use crate::parameters::Parameters;
use crate::queries::DistanceOptions;

/// This many rows are named when they fail for another cause than that no route joins them.
const MAX_WARNINGS: u64 = 10;

pub(crate) fn run(
    map: &LaneletMap,
    parameters: &Parameters,
    pairs: &Path,
    output: &mut Output,
) -> Result<()> {
    let mut table = Table::open(pairs, &["from_lanelet_id", "from_s", "to_lanelet_id", "to_s"])?;
    let ends = [
        table.columns(["from_lanelet_id", "from_s", "from_offset", "from_rel_yaw"])?,
        table.columns(["to_lanelet_id", "to_s", "to_offset", "to_rel_yaw"])?,
    ];
    let [change, adjacent, opposite] =
        table.columns(["allow_lane_change", "include_adjacent_lanelet", "include_opposite_direction"])?;
    let matcher = Matcher::new(map, parameters);
    let mut measured = 0;
    let mut unjoined = 0;
    let mut refused = 0;
    writeln!(output, "status,longitudinal,lateral")?;
    while table.next_row()? {
        let [from, to] = ends.map(|[id, s, offset, yaw]| -> Result<_> {
            let pose = LaneletPose::new(
                table.id(id)?,
                table.number(s)?,
                table.optional_number(offset)?.unwrap_or(0.0),
            );
            Ok(LaneletPose { rpy: [0.0, 0.0, table.optional_number(yaw)?.unwrap_or(0.0)], ..pose })
        });
        let options = DistanceOptions {
            allow_lane_change: table.flag(change)?,
            include_adjacent_lanelet: table.flag(adjacent)?,
            include_opposite_direction: table.flag(opposite)?,
        };
        match matcher.distance(&from?, &to?, options) {
            Ok(distance) => {
                measured += 1;
                output.write_all(b"ok,")?;
                write_number::<9>(output, distance.longitudinal)?;
                output.write_all(b",")?;
                distance.lateral.map_or(Ok(()), |lateral| write_number::<9>(output, lateral))?;
                output.write_all(b"\n")?;
            }
            Err(error) => {
                output.write_all(b"none,,\n")?;
                let is_unjoined = matches!(error, LaneError::NoRoute(..));
                *(if is_unjoined { &mut unjoined } else { &mut refused }) += 1;
                if !is_unjoined && refused <= MAX_WARNINGS {
                    tracing::warn!("{}", table.error(error));
                }
            }
        }
    }
    output.flush()?;
    drop(table);
    tracing::info!(
        "{} rows, {measured} measured, {unjoined} with no route, {refused} with a bad lanelet pose",
        measured + unjoined + refused
    );
    Ok(())
}

//! The command `info`.

use std::collections::BTreeMap;
use std::io::Write;

use crate::map::{Lanelet, LaneletMap, StopLine};
use crate::offline::failure::Result;
use crate::offline::output::Output;

pub(crate) fn describe(map: &LaneletMap, output: &mut Output) -> Result<()> {
    let mut subtypes = BTreeMap::new();
    for (_, lanelet) in map.lanelets() {
        *subtypes.entry(lanelet.tags.subtype.name()).or_insert(0) += 1;
    }
    let subtypes: Vec<_> = subtypes.iter().map(|(name, count)| format!("{count} {name}")).collect();
    let count = |test: fn(&Lanelet) -> bool| map.lanelets().filter(|(_, lanelet)| test(lanelet)).count();
    let ruled = |test: fn(&StopLine) -> bool| {
        map.lanelets().filter(|(index, _)| map.stop_lines(*index).iter().any(test)).count()
    };
    let drivable =
        map.lanelets().filter(|(_, lanelet)| lanelet.is_drivable).map(|(_, lanelet)| lanelet.center.length());
    let [low, high] = map.extent();
    writeln!(output, "projection: {}", map.projection())?;
    writeln!(
        output,
        "extent: x {:.1} to {:.1}, y {:.1} to {:.1}, z {:.1} to {:.1}",
        low.x, high.x, low.y, high.y, low.z, high.z
    )?;
    writeln!(output, "lanelets: {} ({})", map.lanelets().len(), subtypes.join(", "))?;
    let two_way = count(|lanelet| lanelet.is_drivable && lanelet.two_way);
    writeln!(
        output,
        "for vehicles: {}, {two_way} of them two-way, {:.0} m in all",
        count(|lanelet| lanelet.is_drivable),
        drivable.sum::<f64>().abs()
    )?;
    writeln!(output, "with a traffic light: {}", ruled(|line| !line.is_sign()))?;
    writeln!(output, "with a line to stop or give way at: {}", ruled(StopLine::is_sign))?;
    let conflicts: usize = map.lanelets().map(|(index, _)| map.conflicts(index).len()).sum();
    writeln!(output, "crossings and merges: {}", conflicts / 2)?;
    writeln!(output, "barriers: {}", map.barriers().all().len())?;
    let mut problems = [map.problems(), &map.gaps()].concat();
    problems.sort();
    writeln!(output, "problems: {}", problems.len())?;
    Ok(problems.iter().try_for_each(|problem| writeln!(output, "  {problem}"))?)
}

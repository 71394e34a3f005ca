//! The command `render`: what its picture holds.

mod moment;

use std::collections::BTreeMap;
use std::path::Path;

use crate::entity::EntityName;
use crate::geometry::{Point2, Point3, Vector2, widened};
use crate::map::LaneletMap;
use crate::offline::arguments::View;
use crate::offline::failure::{Failure, Result};
use crate::offline::output::Output;
use crate::offline::output::svg::{self, Picture};
use crate::offline::playback::Playback;
use crate::scene::Scene;
use crate::text::quoted;

/// Metres shown around all entities, and across a picture with one in its middle.
const SURROUNDINGS: f64 = 40.0;
const USUAL_EXTENT: f64 = 100.0;

/// No picture has room for more lanelet ids.
const MAX_IDS: usize = 2_000;

/// Other programs would take the file for what its name says.
pub(crate) fn check_file_name(output: &Path) -> Result<()> {
    match output.extension() {
        Some(ending) if !ending.eq_ignore_ascii_case("svg") => Err(Failure::Usage(format!(
            "render writes SVG only, so -o cannot be {}; name an .svg file, and convert it with a tool such as rsvg-convert",
            output.display()
        ))),
        _ => Ok(()),
    }
}

pub(crate) fn run(
    map: &LaneletMap,
    playback: Option<Playback>,
    view: &View,
    output: &mut Output,
) -> Result<()> {
    let mut scene = Scene::default();
    let mut title = vec![format!("{} lanelets", map.lanelets().len())];
    let mut traces = BTreeMap::new();
    if let Some(playback) = playback {
        let moment = moment::find(&playback, view)?;
        let rounded = |seconds: f64| (seconds * 100.0).round() / 100.0;
        title = vec![format!("t = {} s, {} entities", rounded(moment.time), moment.traces.len())];
        if moment.start != 0.0 {
            title.push(format!("{} s after the start", rounded(moment.time - moment.start)));
        }
        scene = moment.scene;
        traces = moment.traces;
        traces.values().for_each(|trace| scene.add_future(trace));
    }
    let surrounded =
        around(traces.values().map(|trace| trace[0].xy()), map.extent().map(|corner| corner.xy()));
    let all = scene.essential_points().map(Point3::xy).fold(surrounded, widened);
    let focus = view.center.as_deref().map(|text| find_center(text, &traces)).transpose()?;
    let corners = match view.extent.or(focus.map(|_| USUAL_EXTENT)) {
        Some(extent) => [-0.5, 0.5].map(|share| {
            focus.unwrap_or(nalgebra::center(&all[0], &all[1])) + Vector2::repeat(share * extent)
        }),
        None => all,
    };
    scene.add_map(map);
    let unlabelled = if view.lanelet_ids { add_lanelet_ids(&mut scene, map, corners) } else { 0 };
    Ok(svg::write(output, &Picture { scene: &scene, corners, focus, title, unlabelled })?)
}

/// The shortest lanelets go first, as they have the fewest places. It gives how many in view are past the limit.
fn add_lanelet_ids(scene: &mut Scene, map: &LaneletMap, [low, high]: [Point2; 2]) -> usize {
    let is_in_view = |point: &Point3| low <= point.xy() && point.xy() <= high;
    let lanelets = map.lanelets().map(|(_, lanelet)| lanelet);
    let mut shown: Vec<_> = lanelets.filter(|lanelet| may_reach(&lanelet.outline, [low, high])).collect();
    shown.sort_by(|a, b| a.length_2d().total_cmp(&b.length_2d()));
    shown.iter().take(MAX_IDS).for_each(|lanelet| scene.add_lanelet_id(lanelet, is_in_view));
    shown.len().saturating_sub(MAX_IDS)
}

fn may_reach(outline: &[Point3], [low, high]: [Point2; 2]) -> bool {
    let [least, greatest] = outline.iter().map(Point3::xy).fold([outline[0].xy(); 2], widened);
    least <= high && greatest >= low
}

/// An entity by its name or the start of it, or else two coordinates.
fn find_center(text: &str, traces: &BTreeMap<EntityName, Vec<Point3>>) -> Result<Point2> {
    let mut begun = traces.iter().filter(|(name, _)| name.0.starts_with(text)).map(|(_, trace)| trace);
    let only_begun = begun.next().filter(|_| begun.next().is_none());
    let entity = traces.get(&EntityName(text.into())).or(only_begun).map(|trace| trace[0].xy());
    let coordinate = |text: &str| {
        text.trim().parse().ok().filter(|metres: &f64| metres.abs() <= crate::map::MAX_COORDINATE)
    };
    let place = || text.split_once(',').and_then(|(x, y)| Some(Point2::new(coordinate(x)?, coordinate(y)?)));
    entity.or_else(place).ok_or_else(|| {
        let names: Vec<_> = traces.keys().take(10).map(|name| quoted(&name.0)).collect();
        let known =
            if names.is_empty() { String::new() } else { format!("; the frame has {}", names.join(", ")) };
        Failure::Usage(format!(
            "--center is {}, which is neither X,Y nor one entity of the frame{known}",
            quoted(text)
        ))
    })
}

/// The box that holds all points, and as much of their surroundings as the map has.
fn around(mut points: impl Iterator<Item = Point2>, [map_low, map_high]: [Point2; 2]) -> [Point2; 2] {
    let Some(first) = points.next() else { return [map_low, map_high] };
    let [low, high] = points.fold([first; 2], widened);
    let margin = Vector2::repeat(SURROUNDINGS);
    [(low - margin).sup(&map_low).inf(&low), (high + margin).inf(&map_high).sup(&high)]
}

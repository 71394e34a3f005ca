//! Builds the model from a raw map, once, and reports on it.

use super::index::SpatialIndex;
use super::problem::{LaneletFlaw, Problems};
use super::read::raw::{RawLanelet, RawMap};
use super::rules::barriers::Barriers;
use super::{Lanelet, LaneletMap, MapError, graph};

impl LaneletMap {
    pub(super) fn build(mut raw: RawMap, projection: String) -> Result<Self, MapError> {
        let mut sources = std::mem::take(&mut raw.lanelets);
        let mut problems = std::mem::take(&mut raw.problems);
        let lanelets = build_lanelets(&mut sources, &raw, &mut problems);
        if lanelets.is_empty() {
            return Err(MapError::NoLanelets(problems.summarize().into_iter().next()));
        }
        let links = graph::link(&lanelets, &sources, &raw, &mut problems);
        let mut map = Self {
            index: SpatialIndex::new(&lanelets),
            barriers: Barriers::new(&raw),
            is_flat: lanelets
                .iter()
                .flat_map(|lanelet| &lanelet.outline)
                .all(|corner| corner.z == lanelets[0].outline[0].z),
            lanelets,
            links,
            rules: Vec::new(),
            conflicts: Vec::new(),
            elements: Default::default(),
            routing: Default::default(),
            lights: Vec::new(),
            signal_groups: Vec::new(),
            governed: Vec::new(),
            projection,
            problems: Vec::new(),
        };
        map.report_crowds(&mut problems);
        map.infer_links(&sources, &raw);
        map.shape_branches();
        map.apply_rules(&sources, &raw);
        map.problems = problems.summarize();
        Ok(map)
    }

    /// Tells the user what was loaded, by which projection, and the first of its problems.
    pub(crate) fn report(&self) {
        const SHOWN: usize = 5;
        tracing::info!("map: {} lanelets; projection {}", self.lanelets.len(), self.projection);
        self.problems.iter().take(SHOWN).for_each(|problem| tracing::warn!("{problem}"));
        if let gaps @ 1.. = self.gaps().len() {
            tracing::warn!(
                "gaps between lanelets that touch but share no nodes: {gaps}; predictions go over them, and lane \
                 coordinates do not; `lane-matcher info` names them"
            );
        }
        if self.problems.len() > SHOWN {
            tracing::warn!(
                "the map has {} more problems; `lane-matcher info` lists them",
                self.problems.len() - SHOWN
            );
        }
    }
}

/// Leaves in `sources` those that gave a lanelet, in the same order.
fn build_lanelets(sources: &mut Vec<RawLanelet>, raw: &RawMap, problems: &mut Problems) -> Vec<Lanelet> {
    sources.sort_by_key(|source| source.id);
    let mut lanelets: Vec<Lanelet> = Vec::with_capacity(sources.len());
    sources.retain(|source| {
        let is_repeated = lanelets.last().is_some_and(|last| last.id.0 == source.id);
        let built =
            if is_repeated { Err(LaneletFlaw::RepeatedId) } else { Lanelet::build(source, raw, problems) };
        built
            .map(|lanelet| lanelets.push(lanelet))
            .map_err(|flaw| problems.skip_lanelet(source.id, flaw))
            .is_ok()
    });
    lanelets
}

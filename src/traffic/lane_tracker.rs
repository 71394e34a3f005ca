//! Follows a vehicle along the lanes where the published match cannot serve prediction: in the profile
//! `simulator`, for an object that is not labelled a vehicle, and for one that the matcher's gates turn away.

use std::ops::RangeInclusive;

use super::locator::Locator;
use crate::entity::Entity;
use crate::matching::Cascade;
use crate::matching::probe::Probe;
use crate::matching::robust::Search;
use crate::matching::robust::belief::{Belief, Hypothesis};
use crate::motion::MotionMemory;
use crate::parameters::CenterProjection;

/// Metres by which a z may be off where there is only one level, and within which lanes are on one.
const MAX_HEIGHT_ERROR: f64 = 8.0;
const ONE_LEVEL: f64 = 1.0;

/// A vehicle that was not followed for this many seconds is seen afresh. A judgement.
const PAUSE: f64 = 1.0;

/// The model of the profile `robust`, with the wider gates of prediction.
#[derive(Clone, Debug, Default)]
pub(crate) struct LaneTracker {
    belief: Belief,
    time: f64,
}

impl LaneTracker {
    /// Takes in a frame, and gives the lanelets that the vehicle may be on.
    pub fn observe(
        &mut self,
        locator: &Locator,
        entity: &Entity,
        motion: &MotionMemory,
        time: f64,
    ) -> &[Hypothesis] {
        let elapsed = time - std::mem::replace(&mut self.time, time);
        if elapsed > PAUSE {
            self.belief = Belief::default();
        }
        let map = locator.map;
        let published = motion.matched.map(|index| map[index].id);
        let cascade = if published.is_some() { Cascade::Route(published.as_slice()) } else { Cascade::Spawn };
        let mut is_on_a_lanelet = |ground, elapsed| {
            let mut probe = Probe::new(entity, locator.parameters.search_distance, 0.0);
            probe.ground = ground;
            let search = Search { map, probe: &probe, cascade, projection: CenterProjection::Nearest };
            search.observe(&mut self.belief, motion, elapsed)
        };
        let is_found = is_on_a_lanelet(locator.body.ground.clone(), elapsed)
            || only_level(locator).is_some_and(|level| is_on_a_lanelet(level, 0.0));
        if is_found { self.belief.hypotheses() } else { &[] }
    }
}

/// The heights of the lanes under a body whose z misses them, if those are all on one level.
fn only_level(&Locator { map, body, .. }: &Locator) -> Option<RangeInclusive<f64>> {
    if *body.ground.end() == f64::INFINITY {
        return None;
    }
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    map.for_each_near(body.position(), 0.0, |_, lanelet, pieces| {
        if let Some(nearest) =
            lanelet.nearest(body.position(), pieces, |_| true).filter(|nearest| nearest.is_within(1.0))
        {
            low = low.min(nearest.height);
            high = high.max(nearest.height);
        }
    });
    let is_near = (low - body.pose.position.z).abs() <= MAX_HEIGHT_ERROR;
    (is_near && high - low <= ONE_LEVEL && !body.ground.contains(&low))
        .then_some(low - ONE_LEVEL..=high + ONE_LEVEL)
}

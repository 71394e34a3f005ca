//! From map poses to lanelet poses and back.

mod coordinates;
mod memory;
mod outcome;
pub(crate) mod probe;
pub(crate) mod robust;
mod simulator;

pub(crate) use memory::Memory;
pub use outcome::{Match, Reason, Step};

use crate::entity::{Entity, Kind};
use crate::lanes::{CanonicalPose, Hurry, LaneError, Lanes};
use crate::map::{Along, LaneletId, LaneletIndex, LaneletMap, LaneletPose};
use crate::motion::MotionMemory;
use crate::parameters::{MatchingParameters, Parameters, Profile};
use probe::{Fit, Probe};
use robust::Search;
use robust::belief::Belief;

/// The longest half bar. The cost of a search grows with its square.
const MAX_HALF_BAR: f64 = 50.0;

/// The steps that a match goes through, until one finds a lanelet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cascade<'a> {
    /// At first sight: the lanelets around the box, then those that the entity stands on.
    Spawn,
    /// In a later frame: these lanelets, then as at first sight, then a pedestrian's long bar.
    Route(&'a [LaneletId]),
    /// The same, with the last frame's lanelet as the route.
    LastLanelet(LaneletId),
}

impl Cascade<'_> {
    fn tried_first(&self) -> (&[LaneletId], Step) {
        match self {
            Self::Spawn => (&[], Step::Route),
            Self::Route(ids) => (ids, Step::Route),
            Self::LastLanelet(id) => (std::slice::from_ref(id), Step::LastLanelet),
        }
    }
}

/// Answers questions about one map, with no memory between them. It costs nothing to make.
///
/// ```
/// use lane_matcher::{Cascade, Entity, Kind, LaneletId, LaneletMap, Matcher, Parameters, Pose};
///
/// let map = LaneletMap::load("test/town/town.osm", None)?;
/// let parameters = Parameters::default();
/// let car = Entity::new("car", Kind::Vehicle, Pose::planar(-80.0, 2.0, 0.0));
/// let found = Matcher::new(&map, &parameters).locate(&car, Cascade::Spawn)?;
/// assert_eq!(found.pose.lanelet_id, LaneletId(101));
/// assert!((found.pose.s - 20.0).abs() < 1e-6 && (found.pose.offset - 0.25).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Matcher<'a> {
    pub(crate) map: &'a LaneletMap,
    pub(crate) parameters: &'a MatchingParameters,
    pub(crate) hurry: Option<&'a Hurry>,
}

impl<'a> Matcher<'a> {
    /// Uses the `matching.*` parameters.
    pub fn new(map: &'a LaneletMap, parameters: &'a Parameters) -> Self {
        Self { map, parameters: &parameters.matching, hurry: None }
    }

    /// Matches an entity's pose, with the bar that the parameters give its kind in this cascade.
    pub fn locate(&self, entity: &Entity, cascade: Cascade) -> Result<Match, Reason> {
        self.locate_with_bar(entity, cascade, self.half_bar(entity, cascade))
    }

    /// The same with a bar that reaches `half_bar` to each side: the simulator's `matching_distance`.
    pub fn locate_with_bar(&self, entity: &Entity, cascade: Cascade, half_bar: f64) -> Result<Match, Reason> {
        entity.check()?;
        if !(0.0..=MAX_HALF_BAR).contains(&half_bar) {
            return Err(Reason::OutOfRange);
        }
        self.run(&entity.oriented(), cascade, half_bar, None)
    }

    pub(crate) fn lanes(&self) -> Lanes<'a> {
        Lanes::new(self.map, self.parameters.profile, self.hurry)
    }

    pub(crate) fn is_robust(&self) -> bool {
        self.parameters.profile == Profile::Robust
    }

    fn half_bar(&self, entity: &Entity, cascade: Cascade) -> f64 {
        let parameters = self.parameters;
        let width = entity.bounding_box.size[1];
        let tread = entity.tread.unwrap_or(width);
        let bar = match (entity.kind, cascade) {
            (Kind::Ego | Kind::Vehicle, Cascade::Spawn) => tread + parameters.vehicle_spawn_extra,
            (Kind::Ego, _) => tread + parameters.ego_extra,
            (Kind::Vehicle, _) => tread + parameters.vehicle_extra,
            (Kind::Pedestrian, Cascade::Spawn) => width + parameters.pedestrian_spawn_extra,
            (Kind::Pedestrian, _) => width + parameters.pedestrian_extra,
            (Kind::MiscObject, _) => width + parameters.misc_object_extra,
        };
        (bar / 2.0).min(MAX_HALF_BAR)
    }

    /// `track` holds the earlier frames' evidence, with the entity's motion and the seconds since the last frame.
    fn run(
        &self,
        entity: &Entity,
        cascade: Cascade,
        half_bar: f64,
        track: Option<(&mut Belief, &MotionMemory, f64)>,
    ) -> Result<Match, Reason> {
        let map = self.map;
        let parameters = self.parameters;
        let probe = Probe::new(entity, half_bar, parameters.altitude_tolerance);
        let projection = parameters.projection;
        let chosen = if self.is_robust() {
            let search = Search { map, probe: &probe, cascade, projection };
            match track {
                Some((belief, motion, elapsed)) => search.follow(belief, motion, elapsed),
                None => search.at_first_sight(),
            }
        } else {
            simulator::choose(map, &probe, cascade)
        };
        let result =
            chosen.ok_or_else(|| probe.miss()).and_then(|(fit, step)| self.finish(entity, &fit, step));
        if result.is_ok() || entity.kind != Kind::Pedestrian || cascade == Cascade::Spawn {
            return result;
        }
        let probe = &Probe::new(entity, parameters.pedestrian_long_bar / 2.0, parameters.altitude_tolerance);
        let fit = if self.is_robust() {
            Search { map, probe, cascade, projection }.at_first_sight().map(|(fit, _)| fit)
        } else {
            simulator::nearby(map, probe)
        };
        fit.map_or(result, |fit| self.finish(entity, &fit, Step::LongBar))
    }

    /// The match of an entity on a lanelet that was chosen by other means, near a place on it.
    pub(crate) fn locate_on(
        &self,
        entity: &Entity,
        half_bar: f64,
        lanelet: LaneletIndex,
        place: Along,
        step: Step,
    ) -> Option<Match> {
        let probe = &Probe::new(entity, half_bar, self.parameters.altitude_tolerance);
        let search =
            Search { map: self.map, probe, cascade: Cascade::Spawn, projection: self.parameters.projection };
        self.finish(entity, &search.on(lanelet, place)?, step).ok()
    }

    fn finish(&self, entity: &Entity, fit: &Fit, step: Step) -> Result<Match, Reason> {
        let raw = fit.lanelet_pose(&self.map[fit.lanelet], &entity.pose);
        let pose = match self.lanes().canonicalize_from(fit.lanelet, &raw, &[]) {
            // The simulator's last resort puts a pedestrian at the dead end instead of losing it.
            Err(LaneError::DeadEnd(lanelet_id)) if step == Step::LongBar => {
                let index = self.map.find(lanelet_id).ok_or(Reason::DeadEnd)?;
                CanonicalPose {
                    pose: LaneletPose { lanelet_id, s: self.lanes().length(index), ..raw },
                    index,
                }
            }
            other => other?,
        };
        Ok(Match {
            pose: if self.parameters.use_road_slope { self.lanes().with_road_slope(pose) } else { pose },
            step,
        })
    }
}

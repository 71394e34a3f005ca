//! Matching from frame to frame: which cascade an entity gets, and what is kept for the next.

use super::robust::belief::{Belief, Hypothesis};
use super::{Cascade, Match, Matcher, Reason, Step};
use crate::entity::{Entity, Kind, Motion};
use crate::geometry::Pose;
use crate::lanes::CanonicalPose;
use crate::map::{Along, LaneletId, LaneletMap};
use crate::motion::MotionMemory;

/// What matching remembers of one entity. The default is an entity never seen.
#[derive(Clone, Debug, Default)]
pub(crate) struct Memory {
    last: Option<(Pose, Result<Match, Reason>)>,
    must_match_again: bool,
    belief: Belief,
    is_weighed: bool,
    /// Half the length of the bar last used, for drawing.
    pub half_bar: f64,
}

impl Memory {
    /// Matches an entity that has passed its check, `elapsed` seconds after the last call.
    /// `route` is empty for all but the ego. A lanelet that the simulator reports takes its place.
    pub fn advance(
        &mut self,
        matcher: &Matcher,
        entity: &Entity,
        track: &MotionMemory,
        route: &[LaneletId],
        elapsed: f64,
    ) -> Result<Match, Reason> {
        self.is_weighed = false;
        let stands = entity.motion == Motion::None || entity.kind == Kind::MiscObject;
        let motion = match entity.reported {
            Some(pose) if entity.motion == Motion::Map && !matcher.is_robust() => Motion::Lane(pose),
            _ => entity.motion,
        };
        let reported = entity.reported.map(|pose| pose.lanelet_id).filter(|_| matcher.is_robust());
        let route = if reported.is_some() { reported.as_slice() } else { route };
        let result = match (motion, self.last) {
            (Motion::Lane(pose), _) => {
                let canonical = matcher.canonicalize(&pose, &[]).map_err(Reason::from);
                *self = Self::default();
                canonical.map(|pose| Match { pose, step: Step::LaneCoordinates })
            }
            (Motion::Polyline, _) if !matcher.parameters.match_polyline_followers => {
                *self = Self::default();
                return Err(Reason::NotComputed);
            }
            (_, Some((pose, kept))) if stands && pose == entity.pose && !self.must_match_again => {
                kept.map(|kept| Match { step: Step::Kept, ..kept })
            }
            (_, Some((_, last))) if !stands => self.follow(matcher, entity, track, route, last.ok(), elapsed),
            _ => self.spawn(matcher, entity, track, route),
        };
        self.must_match_again = false;
        self.last = Some((entity.pose, result));
        result
    }

    /// The lanelets that it may be on, if the profile `robust` weighed them in the last frame.
    pub fn hypotheses(&self) -> Option<&[Hypothesis]> {
        self.is_weighed.then(|| self.belief.hypotheses())
    }

    /// The place on the driving line of the pose that was last matched.
    pub fn place_of(&self, map: &LaneletMap, pose: &CanonicalPose) -> Along {
        match self.hypotheses() {
            Some([chosen, ..]) if chosen.lanelet == pose.index => chosen.along,
            _ => map[pose.index].along_at(pose.s),
        }
    }

    /// Keeps the evidence, but makes an entity that stands be matched again.
    pub fn invalidate_kept_match(&mut self) {
        self.must_match_again = true;
    }

    fn spawn(
        &mut self,
        matcher: &Matcher,
        entity: &Entity,
        track: &MotionMemory,
        route: &[LaneletId],
    ) -> Result<Match, Reason> {
        self.belief = Belief::default();
        self.half_bar = matcher.half_bar(entity, Cascade::Spawn);
        let uses_route = matcher.is_robust() && !route.is_empty();
        let cascade = if uses_route { Cascade::Route(route) } else { Cascade::Spawn };
        self.run(matcher, entity, track, cascade, 0.0)
    }

    fn follow(
        &mut self,
        matcher: &Matcher,
        entity: &Entity,
        track: &MotionMemory,
        route: &[LaneletId],
        last: Option<Match>,
        elapsed: f64,
    ) -> Result<Match, Reason> {
        let cascade = match (entity.kind, last) {
            (kind, _) if !route.is_empty() || (kind == Kind::Ego && !matcher.is_robust()) => {
                Cascade::Route(route)
            }
            (_, Some(last)) => Cascade::LastLanelet(last.pose.lanelet_id),
            (_, None) => Cascade::Route(&[]),
        };
        self.half_bar = matcher.half_bar(entity, cascade);
        self.run(matcher, entity, track, cascade, elapsed)
    }

    fn run(
        &mut self,
        matcher: &Matcher,
        entity: &Entity,
        track: &MotionMemory,
        cascade: Cascade,
        elapsed: f64,
    ) -> Result<Match, Reason> {
        let result = matcher.run(entity, cascade, self.half_bar, Some((&mut self.belief, track, elapsed)));
        self.is_weighed = matcher.is_robust() && self.belief.is_current;
        result
    }
}

//! Places a vehicle on the lanelets that the matcher found, and against the lanes beside them.

use super::placement::{END_SLACK, MAX_PLACEMENTS, Placement, Placements};
use crate::entity::Entity;
use crate::map::{Along, Lane, Lanelet, LaneletIndex, LaneletMap, NearestPoint, Participants, Subtype};
use crate::matching::robust::belief::Hypothesis;
use crate::motion::body::Body;
use crate::parameters::PredictionParameters;

/// How much further than the search distance an overtaking vehicle's own lane may be: a lane's width.
const OVERTAKING_REACH: f64 = 3.0;

/// A vehicle this many metres before or beyond a neighbour is beside another lanelet.
const STAGGER: f64 = 3.0;

/// The search for one vehicle's lanes.
#[derive(Clone, Copy)]
pub(crate) struct Locator<'a> {
    pub parameters: &'a PredictionParameters,
    /// The cosine of the greatest angle between a vehicle and a lane that holds it.
    pub search_cosine: f64,
    pub map: &'a LaneletMap,
    pub body: &'a Body,
    /// Whether a vehicle that drives the wrong way follows the lane. One that reverses always does.
    pub admits_wrong_way: bool,
}

impl Locator<'_> {
    /// The lanes that the vehicle's centre is in. The first is that of the first hypothesis, or follows it.
    /// `expected` is the branch that it is taken to enter.
    pub fn place(
        &self,
        hypotheses: &[Hypothesis],
        entity: &Entity,
        expected: Option<LaneletIndex>,
    ) -> Placements {
        let mut found = Placements::new();
        let Some((chosen, others)) = hypotheses.split_first() else { return found };
        // The pose that is matched may be a rear axle.
        let range = (self.body.position() - entity.pose.position.xy()).norm();
        self.add_on(chosen, range, expected, &mut found);
        let Some(&first) = found.first() else { return found };
        for other in others.iter().filter(|other| other.is_plausible) {
            self.add_on(other, range, expected, &mut found);
        }
        if found.len() > 1 {
            // At a joint both lanelets hold the vehicle, and the routes from one cover the other.
            let leads_to = |from: &Placement, to: &Placement| {
                from.along > to.along && self.map.onward(from.lane, from.users).any(|next| next == to.lane)
            };
            found.retain(|other| {
                other.lane == first.lane
                    || (other.is_inside
                        && !other.is_against
                        && self.is_along(other)
                        && !leads_to(other, &first))
            });
            let all = found.clone();
            found.retain(|later| !all.iter().any(|earlier| leads_to(earlier, later)));
        }
        if found.len() == 1 && !self.is_along(&first) {
            found.clear();
        }
        found
    }

    /// Adds the vehicle on a hypothesis' lanelet, or on those that follow if its centre is past that one's end.
    fn add_on(
        &self,
        hypothesis: &Hypothesis,
        range: f64,
        expected: Option<LaneletIndex>,
        found: &mut Placements,
    ) {
        let on = |index: LaneletIndex, place: Along| {
            let lanelet = &self.map[index];
            let nearest = lanelet.nearest_around(self.body.position(), place, range + 0.1, |_| true)?;
            self.oriented(index, nearest).filter(|_| self.may_use(lanelet))
        };
        let Some(own) = on(hypothesis.lanelet, hypothesis.along) else { return };
        let mut add = |placement: Placement| {
            if !found.is_full() && found.iter().all(|known| known.lane != placement.lane) {
                found.push(placement);
            }
        };
        if own.along <= self.map[hypothesis.lanelet].end() + END_SLACK || range == 0.0 {
            return add(own);
        }
        let onward = self.map.onward(own.lane, own.users);
        let entered = onward.filter_map(|next| on(next.lanelet(), self.map.seen_along(next, Along::START)));
        let mut entered: Placements = entered.filter(|next| next.is_inside).take(MAX_PLACEMENTS).collect();
        entered.sort_by_key(|next| Some(next.lane.lanelet()) != expected);
        if entered.is_empty() {
            entered.push(own);
        }
        entered.into_iter().for_each(add);
    }

    fn is_along(&self, placement: &Placement) -> bool {
        placement.direction.dot(&self.body.course()).abs() >= self.search_cosine
    }

    /// The nearest lane in its own direction, for a vehicle that is in an oncoming one.
    pub fn own_lane(&self) -> Option<Placement> {
        nearest_own(&self.candidates(self.parameters.search_distance + OVERTAKING_REACH))
    }

    /// The nearest lane in its own direction that passes the test, within a lane's width or so.
    pub fn nearest(&self, test: impl Fn(&Placement) -> bool) -> Option<Placement> {
        let mut found = self.candidates(self.parameters.search_distance + OVERTAKING_REACH / 2.0);
        found.retain(|placement| test(placement));
        nearest_own(&found)
    }

    /// The vehicle against a lane beside the one that it is in.
    pub fn beside(&self, from: &Placement, lane: Lane) -> Option<Placement> {
        let on = |lane: Lane| from.against(self.map, self.body, lane);
        // A neighbour that shares no line may begin and end elsewhere.
        let placement = on(lane)?;
        let links = self.map.links(lane);
        if placement.along < Along::START - STAGGER {
            on(links.predecessors.first()?.lane)
        } else if placement.along > self.map[lane.lanelet()].end() + STAGGER {
            on(links.successors.first()?.lane)
        } else {
            Some(placement)
        }
    }

    /// The crosswalks that a body stands in, whichever way it faces. Each runs forwards.
    pub fn crosswalks_under(&self) -> Placements {
        let body = self.body;
        let mut found = Placements::new();
        self.map.for_each_near(body.position(), 0.0, |index, lanelet, pieces| {
            if lanelet.tags.subtype == Subtype::Crosswalk
                && let Some(nearest) =
                    lanelet.nearest(body.position(), pieces, |height| body.ground.contains(&height))
                && nearest.is_within(END_SLACK)
                && !found.is_full()
            {
                found.push(Placement::new(self.map, Lane::forward(index), body.class, nearest));
            }
        });
        found
    }

    fn may_use(&self, lanelet: &Lanelet) -> bool {
        // Taxis use bus lanes, and mopeds bicycle lanes.
        lanelet.users.intersects(if self.body.class.is_ridden() {
            Participants::WHEELED
        } else {
            Participants::MOTORIZED
        })
    }

    /// On the lanelet in the direction in which the vehicle travels, if that is admitted.
    fn oriented(&self, index: LaneletIndex, nearest: NearestPoint) -> Option<Placement> {
        let is_reversed = nearest.direction.dot(&self.body.course()) < 0.0 && !self.body.may_face_backwards;
        let placement =
            Placement::new(self.map, Lane::forward(index).reversed_if(is_reversed), self.body.class, nearest);
        (!placement.is_against || self.body.is_reversing || self.admits_wrong_way).then_some(placement)
    }

    fn candidates(&self, reach: f64) -> Placements {
        let Self { parameters, body, .. } = *self;
        let by_misfit =
            |a: &Placement, b: &Placement| a.misfit(parameters, body).total_cmp(&b.misfit(parameters, body));
        let mut found = Placements::new();
        self.map.for_each_near(body.position(), reach, |index, lanelet, pieces| {
            if self.may_use(lanelet)
                && let Some(nearest) =
                    lanelet.nearest(body.position(), pieces, |height| body.ground.contains(&height))
                && nearest.direction.dot(&body.course()).abs() >= self.search_cosine
                && nearest.distance <= reach.max(lanelet.reach)
                && let Some(placement) = self.oriented(index, nearest)
                && (placement.is_inside || nearest.distance <= reach)
                && found.try_push(placement).is_err()
                && let Some(worst) = found.iter_mut().max_by(|a, b| by_misfit(a, b))
            {
                *worst = std::cmp::min_by(*worst, placement, by_misfit);
            }
        });
        found
    }
}

fn nearest_own(found: &Placements) -> Option<Placement> {
    let own = found.iter().filter(|placement| !placement.is_against);
    own.min_by(|a, b| a.offset.abs().total_cmp(&b.offset.abs())).copied()
}

//! The law of a driver's speed: the least of what it wants, what its leader leaves it, and what each constraint allows.

use super::following::Ahead;
use super::situation::{Situation, Start};
use crate::geometry::{greater, lesser};
use crate::prediction::context::STEP;
use crate::prediction::vehicle::ahead::constraint::{Constraint, ZonesAhead};
use crate::prediction::vehicle::ahead::give_way::FORESIGHT;
use crate::prediction::vehicle::driver_model::APPROACH_TIME;
use crate::prediction::vehicle::progress::{Progress, safe_speed};

/// A vehicle that has gone this many metres has left its place, and one that is this near to a stop is there.
const ONE_PLACE: f64 = 1.0;

/// A driver on its way.
pub(crate) struct Driver<'a> {
    situation: &'a Situation,
    pub at: Progress,
    time: f64,
    /// What is left of its own acceleration, and the share of any present acceleration that is left.
    own: f64,
    kept: f64,
    fading: f64,
    resume_at: f64,
    resume_time: f64,
    /// The speed that it will regain when it can.
    lacking: f64,
    zones: ZonesAhead<'a>,
    /// The stops that are still to come, and the seconds that it has stood at the first.
    stops: &'a [Constraint],
    stood: f64,
}

impl<'a> Driver<'a> {
    /// `fading` is the share of a present acceleration that is left after one step.
    #[inline(always)]
    pub fn new(situation: &'a Situation, fading: f64) -> Self {
        let intent = &situation.intent;
        Self {
            situation,
            at: Progress { s: 0.0, speed: situation.speed },
            time: 0.0,
            own: intent.acceleration * intent.decay.sqrt(),
            kept: fading.sqrt(),
            fading,
            // Once its leader has drawn it along, it drives on by itself.
            resume_at: if situation.start == Start::BehindLeader { ONE_PLACE } else { intent.resume_at },
            resume_time: intent.resume_time,
            lacking: 0.0,
            zones: situation.zones.ahead(),
            stops: &situation.rules.stops,
            stood: 0.0,
        }
    }

    /// One step. `ahead` is the leader while it is in the way.
    #[inline(always)]
    pub fn advance(&mut self, ahead: Option<Ahead>) {
        let (situation, at) = (self.situation, self.at);
        if !self.stops.is_empty() {
            self.leave_stops();
        }
        if at.s >= self.resume_at || self.time >= self.resume_time {
            self.resume();
        }
        let regained = lesser(self.lacking * APPROACH_TIME.recip(), situation.acceleration);
        let free = self.own + regained;
        let wanted = at.speed + ahead.map_or(free, |ahead| self.behind(ahead, free)) * STEP;
        self.time += STEP;
        let allowed = self.zones.allow(at, wanted);
        let mut speed = situation.behind_ego(self.time, at, allowed);
        if let Some(ahead) = ahead {
            speed = situation.keeping_clear(
                at,
                speed,
                Progress { s: ahead.s + ahead.speed * STEP, speed: ahead.speed },
            );
        }
        self.at = match self.stops.first() {
            Some(stop) => stop.stopping(at, speed),
            None => at.reaching(speed),
        };
        if allowed < wanted {
            self.lacking +=
                greater(lesser(wanted, at.speed + regained * STEP) - greater(allowed, self.at.speed), 0.0);
        }
        self.lacking -= regained * STEP;
        self.own *= situation.intent.decay;
        self.kept *= self.fading;
    }

    /// The acceleration of a driver who would take `free` without a leader.
    #[inline(always)]
    fn behind(&self, ahead: Ahead, free: f64) -> f64 {
        let Self { situation, at, .. } = *self;
        let Some(following) = &situation.following else { return free };
        let followed = following.acceleration(free, self.kept, at, ahead);
        if ahead.speed > 0.0 {
            return followed;
        }
        let room = greater(ahead.s - situation.standstill_gap - at.s, 0.01);
        followed + situation.intent.joins_queue * (-at.speed * at.speed / (2.0 * room) - followed)
    }

    fn leave_stops(&mut self) {
        while let [stop, later @ ..] = self.stops {
            // When a driver gets to a sign that is further off is too uncertain to make it stand there.
            let has_waited = self.stood >= stop.wait || self.time > FORESIGHT;
            if !(has_waited && self.time >= stop.until) {
                return self.stood +=
                    STEP * f64::from(self.at.speed == 0.0 && self.at.s > stop.start - ONE_PLACE);
            }
            (self.stops, self.stood) = (later, 0.0);
            // One who found its gap without slowing goes on as it was.
            if self.at.speed < self.situation.speed || self.situation.start != Start::UnderWay {
                self.resume();
            }
        }
    }

    #[inline]
    fn resume(&mut self) {
        self.resume_at = f64::INFINITY;
        self.resume_time = f64::INFINITY;
        self.own = 0.0;
        self.lacking = greater(self.situation.street - self.at.speed, 0.0);
    }
}

impl Situation {
    /// `wanted`, or the highest speed at the next step that keeps clear of something that is then at `ahead`.
    #[inline(always)]
    pub fn keeping_clear(&self, at: Progress, wanted: f64, ahead: Progress) -> f64 {
        safe_speed(at, wanted, Progress { s: ahead.s - self.standstill_gap / 2.0, ..ahead })
    }

    /// The same for the ego, for a step that ends at `time`. No guess about the ego slows a path: it is taken to keep its speed.
    #[inline(always)]
    pub fn behind_ego(&self, time: f64, at: Progress, wanted: f64) -> f64 {
        match &self.obstacles.ego {
            Some(ego) if ego.speed * time < ego.stays_for => {
                self.keeping_clear(at, wanted, Progress { s: ego.gap + ego.speed * time, speed: ego.speed })
            }
            _ => wanted,
        }
    }
}

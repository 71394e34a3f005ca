//! Gives a frame its time. A stamp that is a little late, or missing, must not erase the tracks.

use super::{Now, Pipeline};
use crate::messages::Stamp;
use crate::parameters::Source;

/// A frame whose stamp is further than this behind the clock, in seconds, is on another clock.
const MAX_DELAY: f64 = 1.0;

/// A frame that is at most this many seconds older than the last was overtaken. An older one starts a new run.
const MAX_LATENESS: f64 = 0.5;

/// A clock that shows more seconds than this is a calendar's, and never starts again at zero.
const DAY: f64 = 86_400.0;

impl Pipeline {
    pub(super) fn set_frame_time(&mut self, stamp: Stamp, now: Now) {
        let delay = self.on_frame_clock(stamp).map(|stamp| now.clock.seconds() - stamp);
        self.frame.delay =
            delay.filter(|delay| now.tells_delay && (0.0..=MAX_DELAY).contains(delay)).unwrap_or(0.0);

        let (last, time) = (self.frame.time, stamp.seconds());
        let goes_back = self.health.frames > 0 && time < last;
        // The simulator's frames never overtake each other, and each of its scenarios starts at zero.
        let is_simulated = self.source() == Source::Simulator;
        let is_missing = stamp.if_set().is_none() && last > DAY;
        let is_late = goes_back && !is_simulated && (last - time <= MAX_LATENESS || is_missing);
        self.frame.late_stamp = is_late.then_some(time);
        self.frame.time = if is_late { last } else { time };
        if is_late {
            self.health.late_frames += 1;
            let text = format_args!(
                "a frame's stamp is {time}, after one of {last}; it is taken to be of that time"
            );
            self.health.warn("late frame", now, text);
        } else if goes_back {
            self.health.restarts += 1;
            if !is_simulated {
                let text =
                    format_args!("the stamps jump back from {last} to {time}, so all entities are forgotten");
                self.health.warn("restart", now, text);
            }
        }
    }
}

//! A vehicle's recent past, and the rates that are read from it.

use arrayvec::ArrayVec;

use crate::geometry::Vector2;

/// Samples are thinned to about this many per history length, whatever the frame rate.
const SAMPLES_PER_SPAN: f64 = 11.0;

/// Rates read from less time than this, in seconds, would be mostly noise.
const MIN_SPAN: f64 = 0.25;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub time: f64,
    pub speed: f64,
    pub heading: Vector2,
    pub in_lane: Option<InLane>,
}

/// Where a vehicle is between its lane's bounds.
#[derive(Clone, Copy, Debug)]
pub(super) struct InLane {
    /// Changes whenever the vehicle leaves its lane, so that equal numbers mean comparable distances.
    pub stint: u32,
    /// Metres to the left and right bound.
    pub to_bounds: [f64; 2],
}

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    /// Oldest first.
    samples: ArrayVec<Sample, 14>,
}

impl History {
    /// Keeps one sample at least `span` seconds old, and those after it.
    pub fn record(&mut self, sample: Sample, span: f64) {
        if self.samples.last().is_none_or(|last| sample.time - last.time >= span / SAMPLES_PER_SPAN) {
            while self.samples.is_full() || self.samples.get(1).is_some_and(|second| sample.time - second.time >= span) {
                self.samples.remove(0);
            }
            self.samples.push(sample);
        }
    }

    /// The newest sample that is at least `span` seconds old.
    pub fn before(&self, now: f64, span: f64) -> Option<&Sample> {
        self.samples.iter().take_while(|sample| now - sample.time >= span - 1e-6).last()
    }

    /// The slope of a line through the speeds, shrunk towards zero as far as they scatter about it.
    pub fn acceleration(&self, now: &Sample) -> f64 {
        let earlier = self.samples.iter().filter(|sample| sample.time < now.time);
        let (mut n, mut t, mut v, mut tt, mut tv, mut vv) = (1.0, 0.0, 0.0, 0.0, 0.0, 0.0);
        for (time, speed) in earlier.map(|sample| (sample.time - now.time, sample.speed - now.speed)) {
            (n, t, v, tt, tv, vv) = (n + 1.0, t + time, v + speed, tt + time * time, tv + time * speed, vv + speed * speed);
        }
        if self.span(now) < MIN_SPAN {
            return 0.0;
        }
        let (tt, tv, vv) = (tt - t * t / n, tv - t * v / n, vv - v * v / n);
        let slope = tv / tt;
        let variance = (vv - slope * tv).max(0.0) / f64::max(n - 2.0, 1.0) / tt;
        slope * slope * slope / (slope * slope + variance + 1e-12)
    }

    /// The mean over the history, as a sine, which is near enough for the turns that vehicles make.
    pub fn yaw_rate(&self, now: &Sample) -> f64 {
        let oldest = self.samples.first().filter(|_| self.span(now) >= MIN_SPAN);
        oldest.map_or(0.0, |oldest| oldest.heading.perp(&now.heading) / self.span(now))
    }

    fn span(&self, now: &Sample) -> f64 {
        self.samples.first().map_or(0.0, |oldest| now.time - oldest.time)
    }
}

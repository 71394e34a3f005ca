//! A vehicle's recent past, and the rates that are read from it.

use arrayvec::ArrayVec;

use crate::geometry::Vector2;

/// Samples are thinned to about this many per history length, whatever the frame rate.
const SAMPLES_PER_SPAN: f64 = 11.0;

/// Rates read from less time than this, in seconds, would be mostly noise.
const MIN_SPAN: f64 = 0.25;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sighting {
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

/// Values with their times, oldest first.
#[derive(Clone, Debug)]
pub(super) struct History<T> {
    samples: ArrayVec<(f64, T), 14>,
}

impl<T> Default for History<T> {
    fn default() -> Self {
        Self { samples: ArrayVec::new() }
    }
}

impl<T> History<T> {
    /// Keeps one sample at least `span` seconds old, and those after it.
    pub fn record(&mut self, now: f64, value: T, span: f64) {
        if self.samples.last().is_none_or(|last| now - last.0 >= span / SAMPLES_PER_SPAN) {
            while self.samples.is_full() || self.samples.get(1).is_some_and(|second| now - second.0 >= span) {
                self.samples.remove(0);
            }
            self.samples.push((now, value));
        }
    }

    /// The newest sample that is at least `span` seconds old.
    pub fn before(&self, now: f64, span: f64) -> Option<&T> {
        self.samples.iter().take_while(|sample| now - sample.0 >= span - 1e-6).last().map(|sample| &sample.1)
    }

    /// The oldest sample and its age, if that is enough to read a rate from.
    fn oldest(&self, now: f64) -> Option<(f64, &T)> {
        self.samples.first().map(|(time, value)| (now - time, value)).filter(|(age, _)| *age >= MIN_SPAN)
    }
}

impl History<f64> {
    /// The slope of a line through the values of the last `span` seconds, shrunk towards zero as
    /// far as they scatter about it.
    pub fn slope(&self, now: f64, value_now: f64, span: f64) -> f64 {
        if self.oldest(now).is_none() {
            return 0.0;
        }
        let (mut n, mut t, mut v, mut tt, mut tv, mut vv) = (1.0, 0.0, 0.0, 0.0, 0.0, 0.0);
        for (time, value) in self
            .samples
            .iter()
            .filter(|sample| sample.0 < now && sample.0 >= now - span)
            .map(|(time, value)| (time - now, value - value_now))
        {
            (n, t, v, tt, tv, vv) =
                (n + 1.0, t + time, v + value, tt + time * time, tv + time * value, vv + value * value);
        }
        let (tt, tv, vv) = (tt - t * t / n, tv - t * v / n, vv - v * v / n);
        let tt = tt.max(1e-9);
        let slope = tv / tt;
        let variance = (vv - slope * tv).max(0.0) / f64::max(n - 2.0, 1.0) / tt;
        slope * slope * slope / (slope * slope + variance + 1e-12)
    }
}

impl History<Sighting> {
    /// The mean over the history, as a sine, which is near enough for the turns that vehicles make.
    pub fn yaw_rate(&self, now: f64, heading: Vector2) -> f64 {
        self.oldest(now).map_or(0.0, |(age, oldest)| oldest.heading.perp(&heading) / age)
    }
}

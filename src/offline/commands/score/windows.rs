//! Follows each object, and keeps its predictions until it is known what it did.
//!
//! A window is one object in the first frame of a second, with a second of its past on record.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::measures::SAMPLE_TIME;
use crate::engine::{Engine, EntityResult, Frame};
use crate::entity::{Class, Entity, EntityName, Kind};
use crate::geometry::{Point2, Vector2};
use crate::messages::predicted::Forecast;

/// The longest horizon that is scored, in seconds.
pub(super) const HORIZON: f64 = 5.0;

/// Seconds of an object's past that a window needs.
const HISTORY: f64 = 1.0;

/// A track is broken by a longer pause between frames than this, in seconds.
const MAX_PAUSE: f64 = 1.1;

/// Times that are this close, in seconds, are one.
const SAME_TIME: f64 = 1e-3;

/// A vehicle or cyclist moves above the first of these speeds, in m/s, and a pedestrian above the second.
const MOVING_SPEED: f64 = 1.0;
const WALKING_SPEED: f64 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Group {
    MovingVehicles,
    StoppedVehicles,
    Pedestrians,
    Cyclists,
}

impl Group {
    fn of(entity: &Entity) -> Option<Self> {
        let speed = entity.speed();
        match entity.class {
            Class::Unknown if entity.kind == Kind::MiscObject => None,
            class if class == Class::Pedestrian || entity.kind == Kind::Pedestrian => {
                (speed > WALKING_SPEED).then_some(Self::Pedestrians)
            }
            Class::Bicycle => (speed > MOVING_SPEED).then_some(Self::Cyclists),
            _ if speed > MOVING_SPEED => Some(Self::MovingVehicles),
            _ => Some(Self::StoppedVehicles),
        }
    }

    pub fn name(self) -> &'static str {
        ["moving_vehicles", "stopped_vehicles", "pedestrians", "cyclists"][self as usize]
    }

    /// The metres within which a path covers a place: half a lane, or an arm's reach.
    pub fn near(self) -> f64 {
        if self == Self::Pedestrians { 1.0 } else { 1.75 }
    }
}

pub(super) struct Window {
    pub run: u32,
    pub time: f64,
    pub group: Group,
    /// The most confident first, here as in `recorded`.
    pub ours: Vec<Forecast>,
    /// Empty if the recording has no prediction for it.
    pub recorded: Vec<Forecast>,
    pub constant_velocity: [Forecast; 1],
    /// The true positions from now on, as far as they are known.
    pub truth: Vec<Point2>,
}

struct Track {
    since: f64,
    position: Point2,
    is_seen: bool,
    /// The oldest first.
    windows: VecDeque<Window>,
}

#[derive(Default)]
pub(super) struct Windows {
    tracks: FxHashMap<EntityName, Track>,
    time: Option<f64>,
    /// When each object that left lately was last seen, and how many windows it had open.
    absent: FxHashMap<EntityName, (f64, u64)>,
    /// How often an object came back after a short gap, and the windows that those gaps cut short.
    pub gaps: u64,
    pub cut_short: u64,
}

impl Windows {
    /// Takes in a frame, and gives `close` each window of which no more will be known.
    pub fn advance(&mut self, frame: &Frame, engine: &Engine, mut close: impl FnMut(&EntityName, Window)) {
        if frame.late_stamp.is_some() {
            return;
        }
        let last = self.time.replace(frame.time).unwrap_or(f64::NEG_INFINITY);
        if !(0.0..=MAX_PAUSE).contains(&(frame.time - last)) {
            self.finish(&mut close);
        }
        self.absent.retain(|_, (seen, _)| (0.0..=MAX_PAUSE).contains(&(frame.time - *seen)));
        let opens = (frame.time + SAME_TIME).floor() > (last + SAME_TIME).floor();
        for (entity, result) in frame.entities.iter().zip(engine.results()) {
            let Some(first) = result.prediction.paths().next() else { continue };
            let position = first.poses[0].position.xy();
            if let Some((_, windows)) = self.absent.remove(&entity.name) {
                self.gaps += 1;
                self.cut_short += windows;
            }
            let new = || Track { since: frame.time, position, is_seen: true, windows: VecDeque::new() };
            let track = self.tracks.entry(entity.name.clone()).or_insert_with(new);
            track.move_to(position, last, frame.time);
            let is_complete = |window: &mut Window| (window.truth.len() - 1) as f64 * SAMPLE_TIME >= HORIZON;
            while let Some(window) = track.windows.pop_front_if(is_complete) {
                close(&entity.name, window);
            }
            if opens && frame.time - track.since >= HISTORY - SAME_TIME {
                track.windows.extend(Window::open(engine.run_number(), frame.time, entity, result, position));
            }
        }
        self.tracks.retain(|name, track| {
            if !track.is_seen {
                self.absent.insert(name.clone(), (last, track.windows.len() as u64));
                track.windows.drain(..).for_each(|window| close(name, window));
            }
            std::mem::take(&mut track.is_seen)
        });
    }

    /// Whether the frame of this time has come.
    pub fn is_past(&self, time: f64) -> bool {
        self.time.is_some_and(|now| time <= now + SAME_TIME)
    }

    pub fn has_opened_at(&self, time: f64) -> bool {
        self.tracks.values().flat_map(|track| &track.windows).any(|window| window.is_at(time))
    }

    /// Takes the recording's own prediction for an object, if it has a window at this time.
    pub fn record(&mut self, time: f64, name: &EntityName, mut paths: Vec<Forecast>) {
        let mut windows = self.tracks.get_mut(name).into_iter().flat_map(|track| &mut track.windows);
        if let Some(window) = windows.find(|window| window.is_at(time)) {
            paths.sort_by(|a, b| b.confidence.total_cmp(&a.confidence));
            window.recorded = paths;
        }
    }

    pub fn finish(&mut self, mut close: impl FnMut(&EntityName, Window)) {
        for (name, track) in self.tracks.drain() {
            track.windows.into_iter().for_each(|window| close(&name, window));
        }
    }
}

impl Track {
    fn move_to(&mut self, position: Point2, from: f64, to: f64) {
        for window in &mut self.windows {
            while let ahead = window.truth.len() as f64 * SAMPLE_TIME
                && ahead <= HORIZON
                && window.time + ahead <= to + SAME_TIME
            {
                let share = ((window.time + ahead - from) / (to - from)).min(1.0);
                window.truth.push(self.position.lerp(&position, share));
            }
        }
        self.position = position;
        self.is_seen = true;
    }
}

impl Window {
    fn is_at(&self, time: f64) -> bool {
        (self.time - time).abs() <= SAME_TIME
    }

    fn open(run: u32, time: f64, entity: &Entity, result: &EntityResult, position: Point2) -> Option<Self> {
        let group = Group::of(entity)?;
        let velocity = (entity.pose.rotation * Vector2::from(entity.velocity).push(0.0)).xy();
        let straight = (0..=2 * (HORIZON / SAMPLE_TIME) as u32)
            .map(|step| position + velocity * SAMPLE_TIME * f64::from(step));
        let ours = result.prediction.paths().map(|path| Forecast {
            confidence: path.confidence,
            time_step: result.prediction.time_step(),
            points: path.poses.iter().map(|pose| pose.position.xy()).collect(),
        });
        Some(Self {
            run,
            time,
            group,
            ours: ours.collect(),
            recorded: Vec::new(),
            constant_velocity: [Forecast {
                confidence: 1.0,
                time_step: SAMPLE_TIME,
                points: straight.collect(),
            }],
            truth: vec![position],
        })
    }
}

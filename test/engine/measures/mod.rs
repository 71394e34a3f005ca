//! Measures and events, on runs whose answers are known by construction.

mod commands;
mod events;
mod gaps;
mod recordings;

use lane_matcher::measures::{Event, EventKind, Measure, Observer};
use lane_matcher::*;

use crate::support::builder::MapBuilder;
use crate::support::*;

/// An engine that matches a frame every tenth of a second, and its observer.
struct Run {
    engine: Engine,
    observer: Observer,
    frames: u32,
    /// Each as it was when it had ended.
    ended: Vec<Event>,
    open: usize,
}

impl Run {
    fn on(map: &MapBuilder) -> Self {
        let mut engine = Engine::new(parameters(&[("signal_timeout", "1000")]));
        engine.set_map(map.build());
        Self { engine, observer: Observer::default(), frames: 0, ended: Vec::new(), open: 0 }
    }

    fn light(&mut self, id: i64, lights: &[Light]) -> &mut Self {
        self.engine.set_signals(vec![SignalGroup { id, lights: lights.into() }], None);
        self
    }

    /// Plays on for these seconds. The entities are a function of the time since the run's start.
    fn play<const N: usize>(&mut self, seconds: f64, entities: impl Fn(f64) -> [Entity; N]) -> &mut Self {
        for _ in 0..(seconds * 10.0).round() as u32 {
            let time = f64::from(self.frames) / 10.0;
            self.frame(entities(time).into());
        }
        self
    }

    fn frame(&mut self, entities: Vec<Entity>) -> Measure {
        let frame = Frame::new(f64::from(self.frames) / 10.0, entities);
        self.frames += 1;
        self.engine.match_frame(&frame).unwrap();
        self.observer.observe(&self.engine, &frame);
        self.collect();
        self.observer.measures().iter().flatten().next().cloned().unwrap()
    }

    fn collect(&mut self) {
        for event in self.observer.events() {
            if event.has_ended {
                self.open -= 1;
                self.ended.push(event.clone());
            } else {
                self.open += 1;
            }
        }
    }

    /// Ends the run. Every event that began has then ended.
    fn events(&mut self) -> Vec<Event> {
        self.observer.finish();
        self.collect();
        assert_eq!(self.open, 0);
        std::mem::take(&mut self.ended)
    }

    fn kinds(&mut self) -> Vec<EventKind> {
        let mut kinds: Vec<_> = self.events().iter().map(|event| event.kind).collect();
        kinds.sort();
        kinds
    }
}

/// A car whose centre follows a curve of time, and that faces the way it goes.
fn along(curve: impl Fn(f64) -> [f64; 2], time: f64) -> Entity {
    let [[x, y], [u, v]] = [curve(time), curve(time + 1e-5)];
    car(x, y, (v - y).atan2(u - x), (u - x).hypot(v - y) / 1e-5)
}

/// From 0 before the first time to 1 after the second.
fn ease(time: f64, from: f64, to: f64) -> f64 {
    (1.0 - (std::f64::consts::PI * ((time - from) / (to - from)).clamp(0.0, 1.0)).cos()) / 2.0
}

/// The same car as a simulator gives it: with its pose at the rear axle.
fn from_the_axle(mut car: Entity) -> Entity {
    let ([x, y, z], yaw) = (car.pose.position(), car.pose.rpy()[2]);
    car.pose = Pose::new([x - 1.4 * yaw.cos(), y - 1.4 * yaw.sin(), z], [0.0, 0.0, yaw]);
    car.bounding_box.center = [1.4, 0.0, 0.75];
    car
}

//! What happened in a run: each entity's gap, margins and next light in every frame, and the events.
//!
//! All of it is read from the matches, so it needs no prediction, and hindsight improves it too.

mod conduct;
mod encounters;
mod event;
mod lane_changes;
mod measure;
mod off_road;
mod place;
#[cfg(feature = "cli")]
pub(crate) mod recording;
mod setting;
mod stop_lines;
mod survey;
mod watch;

pub use event::{Event, EventKind};
pub use measure::{Leader, LightState, Measure};

use crate::engine::{Engine, EntityResult, Frame};
use crate::map::LaneletIndex;
use encounters::Encounters;
use setting::Setting;
use survey::Survey;
use watch::Watches;

/// Follows an engine from frame to frame, and gives the measures and events of each.
///
/// ```
/// use lane_matcher::measures::{EventKind, Observer};
/// use lane_matcher::{Engine, Entity, Frame, Kind, LaneletMap, Parameters, Pose};
///
/// let mut engine = Engine::new(Parameters::default());
/// engine.set_map(LaneletMap::load("test/town/town.osm", None)?);
/// let car = |name, x, speed| {
///     let mut car = Entity::new(name, Kind::Vehicle, Pose::planar(x, 1.75, 0.0));
///     (car.velocity, car.bounding_box.size) = ([speed, 0.0], [4.0, 1.8, 1.5]);
///     car
/// };
/// let frame = Frame::new(0.0, vec![car("fast", -80.0, 8.0), car("parked", -68.0, 0.0)]);
/// engine.match_frame(&frame)?;
/// let mut observer = Observer::default();
/// observer.observe(&engine, &frame);
/// let leader = observer.measures()[0].as_ref().and_then(|measure| measure.leader).unwrap();
/// assert_eq!((leader.index, leader.gap.round()), (1, 8.0));
/// assert_eq!(observer.events()[0].kind, EventKind::CloseCall);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Default)]
pub struct Observer {
    /// The setting of the last frame that was observed, and its time.
    last: Option<(Setting, f64)>,
    survey: Survey,
    watches: Watches,
    encounters: Encounters,
    measures: Vec<Option<Measure>>,
    events: Vec<Event>,
}

impl Observer {
    /// Takes the frame that the engine has just matched or processed. A new map, or a jump back in
    /// time, ends all open events.
    pub fn observe(&mut self, engine: &Engine, frame: &Frame) {
        self.take(Setting::of(engine), frame, engine.results(), |_| &[]);
    }

    /// One for each entity of the last frame, and `None` for bad input.
    pub fn measures(&self) -> &[Option<Measure>] {
        &self.measures
    }

    /// The events that the last frame began or ended. Each comes twice: once it is certain, and once it is over.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// Ends the run, and gives the events that this ends.
    pub fn finish(&mut self) -> &[Event] {
        self.events.clear();
        self.measures.clear();
        self.end_run();
        event::put_in_order(&mut self.events);
        &self.events
    }

    /// `driven` gives the lanelets that the entity at an index went on to, as far as they are known.
    fn take<'d>(
        &mut self,
        setting: Setting,
        frame: &Frame,
        results: &[EntityResult],
        driven: impl Fn(usize) -> &'d [LaneletIndex],
    ) {
        self.events.clear();
        self.measures.clear();
        if self.last.as_ref().is_some_and(|(last, time)| !setting.continues(last) || frame.time < *time) {
            self.end_run();
        }
        if !frame.is_before_start {
            let Self { survey, watches, encounters, measures, events, .. } = self;
            let now = &setting.at(frame.time);
            watches.assign(now, frame, results, events);
            survey.locate(now, frame, results, watches, driven);
            survey.measure(now, measures);
            watches.update(now, survey, measures, events);
            encounters.update(now, survey, measures, watches, events);
            self.last = Some((setting, frame.time));
        }
        event::put_in_order(&mut self.events);
    }

    fn end_run(&mut self) {
        if let Some((setting, time)) = self.last.take() {
            self.watches.end_all(&setting.at(time), &mut self.events);
            self.encounters.end_all(&mut self.events);
        }
    }
}

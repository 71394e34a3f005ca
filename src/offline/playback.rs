//! Plays a recording through the engine.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::arguments::Recording;
use super::failure::Result;
use super::signals::SignalTable;
use super::tracks;
use crate::engine::{Engine, Frame, Work};
use crate::map::LaneletMap;
use crate::parameters::Parameters;

pub(super) struct Playback<'a> {
    pub map: &'a Arc<LaneletMap>,
    pub parameters: &'a Parameters,
    pub recording: &'a Recording,
}

impl Playback<'_> {
    /// Gives `visit` each frame up to the time `until`, with the engine that has just run it.
    pub fn play(
        &self,
        work: Work,
        until: f64,
        mut visit: impl FnMut(&Frame, &Engine) -> Result<()>,
    ) -> Result<()> {
        let mut engine = Engine::new(self.parameters.clone());
        engine.set_map(self.map.clone());
        let mut signals = self.recording.signals.as_deref().map(SignalTable::read).transpose()?;
        tracks::for_each_frame(&self.recording.tracks, work, |frame| {
            if frame.time > until {
                return Ok(ControlFlow::Break(()));
            }
            if let Some(signals) = &mut signals {
                engine.set_signals(signals.at(frame.time), None);
            }
            engine.run(frame, work)?;
            visit(frame, &engine).map(ControlFlow::Continue)
        })
    }
}

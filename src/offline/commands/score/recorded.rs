//! Pairs a bag's own predictions with the frames that they were made from, by their stamps.

use std::collections::VecDeque;

use super::windows::Windows;
use crate::messages::predicted;

/// A recorder may log a prediction before its frame. This many wait for theirs.
const MAX_EARLY: usize = 8;

#[derive(Default)]
pub(super) struct Recorded {
    early: VecDeque<(f64, Vec<u8>)>,
    pub messages: u64,
    pub refused: u64,
}

impl Recorded {
    pub fn receive(&mut self, message: &[u8], windows: &mut Windows) {
        self.messages += 1;
        match predicted::decode_header(message).map(|header| header.stamp.seconds()) {
            Ok(time) if windows.is_past(time) => self.apply(time, message, windows),
            Ok(time) => {
                self.early.drain(..(self.early.len() + 1).saturating_sub(MAX_EARLY));
                self.early.push_back((time, message.into()));
            }
            Err(_) => self.refused += 1,
        }
    }

    /// To be called after each frame.
    pub fn catch_up(&mut self, windows: &mut Windows) {
        while let Some((time, message)) = self.early.pop_front_if(|(time, _)| windows.is_past(*time)) {
            self.apply(time, &message, windows);
        }
    }

    fn apply(&mut self, time: f64, message: &[u8], windows: &mut Windows) {
        if windows.has_opened_at(time) {
            match predicted::decode(message) {
                Ok(objects) => {
                    objects.into_iter().for_each(|(name, paths)| windows.record(time, &name, paths))
                }
                Err(_) => self.refused += 1,
            }
        }
    }
}

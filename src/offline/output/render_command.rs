//! The command line that draws one moment of a recording.

use crate::entity::EntityName;
use crate::offline::arguments::{Common, Recording};

pub(crate) struct RenderCommand {
    /// The program with the map, the parameters and the recording.
    start: String,
}

impl RenderCommand {
    pub fn new(common: &Common, recording: &Recording) -> Self {
        let words = common.words().into_iter().chain(recording.words());
        Self { start: words.fold("lane-matcher render".into(), |line, word| line + " " + &shell_word(&word)) }
    }

    /// `options` are those that follow the moment.
    pub fn at(&self, run: u32, time: f64, name: &EntityName, options: &str) -> String {
        let run = if run > 1 { format!(" --run {run}") } else { String::new() };
        format!("{}{run} --at {time} --center={} {options}", self.start, shell_word(&name.0))
    }
}

/// The text as one word of a shell's command line.
fn shell_word(text: &str) -> String {
    let is_plain =
        !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-./:=+,".contains(c));
    if is_plain {
        text.into()
    } else {
        format!("'{}'", text.replace(char::is_control, "?").replace('\'', r"'\''"))
    }
}

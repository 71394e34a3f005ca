//! Why a command failed.

use std::io;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    /// The text names the file, the line and the cause, as far as there are such.
    #[error("{0}")]
    Input(String),
    #[error("{0}")]
    Usage(String),
    /// The work was done, and found what `--fail-on` names.
    #[error("{0}")]
    Verdict(String),
    /// The program that embeds the command has asked for it.
    #[error("the command was stopped")]
    Stopped,
    #[error(transparent)]
    Setting(#[from] crate::parameters::BadSetting),
    #[error(transparent)]
    Map(#[from] crate::map::MapError),
    #[error(transparent)]
    Frame(#[from] crate::engine::FrameError),
    #[error("the output could not be written: {0}")]
    Output(#[from] io::Error),
}

pub(crate) type Result<T> = std::result::Result<T, Failure>;

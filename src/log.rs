//! Hands `tracing` events to whatever shows them: standard error, the ROS log, or a program that embeds the commands.

use std::fmt::{Debug, Write};
use std::sync::mpsc;

use tracing::field::Field;
use tracing::{Event, Level, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

struct Forward<F>(F);

impl<S: Subscriber, F: Fn(&Metadata, &str) + 'static> Layer<S> for Forward<F> {
    fn on_event(&self, event: &Event, _: Context<S>) {
        let mut text = String::new();
        event.record(&mut |field: &Field, value: &dyn Debug| {
            let _ = if field.name() == "message" {
                write!(text, "{value:?}")
            } else {
                write!(text, " {field}={value:?}")
            };
        });
        // Names from outside must not steer a terminal, and the ROS log cannot take a NUL.
        (self.0)(event.metadata(), &text.replace(char::is_control, "?"));
    }
}

/// Does nothing if the program has a subscriber already.
pub(crate) fn install(show: impl Fn(&Metadata, &str) + Send + Sync + 'static) {
    let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(Forward(show)));
}

/// Runs `work`, and gives what it logs on this thread instead of showing it.
pub(crate) fn capture<T>(work: impl FnOnce() -> T) -> (T, Vec<(Level, String)>) {
    let (sender, receiver) = mpsc::channel();
    let keep = move |metadata: &Metadata, text: &str| drop(sender.send((*metadata.level(), text.into())));
    let result = tracing::subscriber::with_default(tracing_subscriber::registry().with(Forward(keep)), work);
    (result, receiver.try_iter().collect())
}

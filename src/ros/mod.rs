//! The node `lane_matcher`. No other module names r2r.

// r2r gives the constants of a message another integer type in each ROS distribution.
#![allow(clippy::unnecessary_cast)]

mod cdr;
mod context_inputs;
mod convert;
mod encode;
mod health;
mod inbox;
mod interfaces;
mod map_loader;
mod markers;
mod node;
mod outputs;
mod parameters;
mod services;
mod source;
mod subscription;
mod transforms;

use std::error::Error;
use std::process::ExitCode;
use std::time::Duration;

use r2r::LogSeverity;
use tokio::signal::unix::{SignalKind, signal};
use tokio::time::MissedTickBehavior;
use tracing::Level;

use inbox::Inbox;
use map_loader::MapSource;
use node::Node;

/// How often the diagnostics go out when no frames come.
const TICK: Duration = Duration::from_millis(500);

/// For loading maps and answering services.
const HELPER_THREADS: usize = 3;

/// The whole of the program.
pub fn main() -> ExitCode {
    let node = match create_node() {
        Ok(node) => node,
        Err(error) => {
            eprintln!("error: ROS could not be started: {error}");
            return ExitCode::FAILURE;
        }
    };
    forward_logs(node.logger().into());
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .max_blocking_threads(HELPER_THREADS)
        .build();
    let outcome = runtime.map_err(Into::into).and_then(|runtime| {
        let outcome = runtime.block_on(run(node));
        // A map that is still loading is not waited for.
        runtime.shutdown_timeout(TICK);
        outcome
    });
    outcome.inspect_err(|error| tracing::error!("{error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn create_node() -> Result<r2r::Node, Box<dyn Error>> {
    // r2r panics on bad ROS arguments, such as a parameter file that does not parse.
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| {}));
    let context = std::panic::catch_unwind(r2r::Context::create);
    std::panic::set_hook(hook);
    let context =
        context.map_err(|panic| panic.downcast::<String>().map_or(String::new(), |cause| *cause))??;
    Ok(r2r::Node::create(context, "lane_matcher", "")?)
}

fn forward_logs(logger: String) {
    crate::log::install(move |metadata, text| {
        let severity = match *metadata.level() {
            Level::ERROR => LogSeverity::Error,
            Level::WARN => LogSeverity::Warn,
            Level::INFO => LogSeverity::Info,
            _ => LogSeverity::Debug,
        };
        r2r::log(
            text,
            &logger,
            metadata.file().unwrap_or_default(),
            metadata.line().unwrap_or_default(),
            severity,
        );
    });
}

async fn run(mut ros: r2r::Node) -> Result<(), Box<dyn Error>> {
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let mut parameters = parameters::serve(&mut ros)?;
    let initial = parameters.borrow_and_update().clone();
    let map = initial.map.clone();
    let mut node = Node::new(&mut ros, initial)?;
    if map.path.is_empty() {
        tracing::info!("waiting for a map on ~/input/vector_map");
    } else {
        node.set_map(Ok(MapSource::File(map).load()?));
    }
    let mut inbox = Inbox::open(ros, parameters.clone())?;
    let mut ticks = tokio::time::interval(TICK);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
    loop {
        let deadline = node.deadline();
        tokio::select! {
            biased;
            _ = interrupt.recv() => break,
            _ = terminate.recv() => break,
            Ok(()) = parameters.changed() => node.set_parameters(parameters.borrow_and_update().clone()),
            loaded = node.maps.finished() => node.set_map(loaded),
            _ = ticks.tick() => node.tick(),
            () = tokio::time::sleep_until(deadline.unwrap_or_else(std::time::Instant::now).into()), if deadline.is_some() => node.resume(true),
            next = inbox.next(node.frame_cost) => {
                let Some((event, skipped)) = next else { break };
                node.health.skipped_frames += skipped;
                node.handle(event);
            }
        }
    }
    inbox.close()
}

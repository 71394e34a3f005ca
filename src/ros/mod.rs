//! The node `lane_matcher`. No other module names r2r.

mod arguments;
mod convert;
mod graph;
mod inbox;
mod interfaces;
mod logging;
mod map_loader;
mod node;
mod outputs;
mod parameters;
mod services;
mod subscription;
#[cfg(test)]
mod wire_tests;

use std::error::Error;
use std::io::Write;
use std::process::ExitCode;
use std::time::Duration;

use tokio::signal::unix::{SignalKind, signal};
use tokio::time::MissedTickBehavior;

use crate::parameters::Generation;
use crate::pipeline::Topic;
use arguments::Arguments;
use graph::Graph;
use inbox::Inbox;
use interfaces::Interfaces;
use map_loader::MapSource;
use node::Node;

/// How often the diagnostics go out when no frames come.
const TICK: Duration = Duration::from_millis(500);

/// For loading maps and answering services.
const HELPER_THREADS: usize = 4;

const HELP: &str = "\
Lanelet poses and map-based prediction, as a ROS 2 node.

Usage: lane_matcher_node [--ros-args [--params-file FILE] [-p NAME:=VALUE] [-r FROM:=TO]...]

Beside Autoware:     ros2 launch lane_matcher lane_matcher.launch.xml
On a map file:       ros2 launch lane_matcher view.launch.xml map_path:=MAP
Its parameters:      ros2 param describe /lane_matcher NAME
Without ROS:         lane-matcher --help

Options:
  -h, --help     Print help
  -V, --version  Print version";

/// The whole of the program.
pub fn main() -> ExitCode {
    if let Some(answer) = std::env::args_os().find_map(|word| match word.to_str()? {
        "-h" | "--help" => Some(HELP),
        "-V" | "--version" => Some(concat!("lane_matcher_node ", env!("CARGO_PKG_VERSION"))),
        _ => None,
    }) {
        let _ = writeln!(std::io::stdout(), "{answer}");
        return ExitCode::SUCCESS;
    }
    let (node, arguments) = match create_node() {
        Ok(created) => created,
        Err(error) => {
            eprintln!("error: ROS could not be started: {error}");
            return ExitCode::FAILURE;
        }
    };
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .max_blocking_threads(HELPER_THREADS)
        .build();
    let outcome = runtime.map_err(Into::into).and_then(|runtime| {
        let outcome = runtime.block_on(run(node, &arguments));
        // A map that is still loading is not waited for.
        runtime.shutdown_timeout(TICK);
        outcome
    });
    outcome.inspect_err(|error| tracing::error!("{error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn create_node() -> Result<(r2r::Node, Arguments), Box<dyn Error>> {
    // r2r panics on bad ROS arguments, such as a parameter file that does not parse.
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| {}));
    let context = std::panic::catch_unwind(r2r::Context::create);
    std::panic::set_hook(hook);
    let context =
        context.map_err(|panic| panic.downcast::<String>().map_or(String::new(), |cause| *cause))??;
    let mut node = r2r::Node::create(context, "lane_matcher", "")?;
    let arguments = Arguments::new(std::env::args(), &node.namespace()?, &node.name()?);
    logging::install(&mut node, &arguments)?;
    Ok((node, arguments))
}

async fn run(mut ros: r2r::Node, arguments: &Arguments) -> Result<(), Box<dyn Error>> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let initial = arguments.parameters()?;
    let interfaces = Interfaces::choose(initial.node.generation);
    if initial.node.generation != Generation::Auto && !interfaces.is_complete() {
        return Err("the packages of this message_generation were absent when this package was built".into());
    }
    let mut parameters = parameters::serve(&mut ros, initial.clone())?;
    let mut node = Node::new(&mut ros, arguments, interfaces, initial.clone())?;
    if initial.map.path.is_empty() {
        let type_name = interfaces.type_of(Topic::Map).map_or("", |(name, _)| name);
        tracing::info!(
            "waiting for a map on {}, of the type {type_name}",
            node.pipeline.health.name(Topic::Map)
        );
    } else {
        node.maps.request(MapSource::File(initial.map));
        tokio::select! {
            _ = interrupt.recv() => return Ok(()),
            _ = terminate.recv() => return Ok(()),
            loaded = node.maps.finished() => node.set_map(Ok(loaded.map_err(|error| error.to_string())?)),
        }
    }
    let mut inbox = Inbox::open(ros, interfaces, Graph { arguments: arguments.clone() }, parameters.clone())?;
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
            () = tokio::time::sleep_until(deadline.unwrap_or_else(std::time::Instant::now).into()), if deadline.is_some() => node.give_up(),
            next = inbox.next(node.frame_cost) => {
                let Some((event, skipped)) = next else { break };
                node.pipeline.health.skipped_frames += skipped;
                node.handle(event);
            }
        }
    }
    node.end_the_run();
    inbox.close()
}

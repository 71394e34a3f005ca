//! Offers [`Parameters`] as the node's ROS parameters. r2r's own services tell no ranges, and end
//! when a client goes away before its answer.

mod description;

use std::path::Path;
use std::sync::{Arc, Mutex};

use futures::StreamExt;
use r2r::rcl_interfaces::msg::{Parameter, ParameterEvent, ParameterValue, SetParametersResult};
use r2r::rcl_interfaces::srv::{
    DescribeParameters, GetParameterTypes, GetParameters, ListParameters, SetParameters,
    SetParametersAtomically,
};
use r2r::{Node, Publisher, QosProfile, WrappedServiceTypeSupport};
use tokio::sync::watch;

use super::convert;
use super::interfaces::Interfaces;
use crate::parameters::{Descriptor, ParameterError, Parameters, Source, TABLE};
use crate::text::quoted;

#[derive(Debug, thiserror::Error)]
pub(super) enum Refusal {
    #[error(transparent)]
    Value(#[from] ParameterError),
    #[error("{0} can be set only at the start")]
    OnlyAtStart(&'static str),
    #[error(
        "the source simulator needs traffic_simulator_msgs, which was absent when this package was built"
    )]
    NoSimulator,
    #[error("parameter map_path: {}: {}", quoted(.0), .1)]
    NoMapFile(String, std::io::Error),
}

struct Server {
    current: watch::Sender<Parameters>,
    events: Publisher<ParameterEvent>,
    node_name: String,
}

/// Serves the parameters in tasks, and tells of each change.
pub(super) fn serve(
    node: &mut Node,
    initial: Parameters,
) -> Result<watch::Receiver<Parameters>, Box<dyn std::error::Error>> {
    check(&initial)?;
    if initial.node.use_sim_time {
        node.get_time_source().enable_sim_time(node)?;
    }
    let (current, changes) = watch::channel(initial);
    let events =
        node.create_publisher("/parameter_events", QosProfile::default().reliable().keep_last(1000))?;
    let server = Server { current, events, node_name: node.fully_qualified_name()? };
    server.announce(ParameterEvent { new_parameters: server.named(TABLE.iter()), ..Default::default() });
    let server = &Arc::new(Mutex::new(server));

    offer::<GetParameters::Service>(node, "~/get_parameters", server, |server, request| {
        GetParameters::Response { values: request.names.iter().map(|name| server.value(name)).collect() }
    })?;
    offer::<GetParameterTypes::Service>(node, "~/get_parameter_types", server, |server, request| {
        GetParameterTypes::Response {
            types: request.names.iter().map(|name| server.value(name).type_).collect(),
        }
    })?;
    offer::<DescribeParameters::Service>(node, "~/describe_parameters", server, |_, request| {
        DescribeParameters::Response {
            descriptors: request.names.iter().map(|name| description::of(name)).collect(),
        }
    })?;
    offer::<ListParameters::Service>(node, "~/list_parameters", server, |_, request| {
        ListParameters::Response { result: description::list(&request.prefixes, request.depth) }
    })?;
    offer::<SetParameters::Service>(node, "~/set_parameters", server, |server, request| {
        SetParameters::Response { results: request.parameters.chunks(1).map(|one| server.set(one)).collect() }
    })?;
    offer::<SetParametersAtomically::Service>(
        node,
        "~/set_parameters_atomically",
        server,
        |server, request| SetParametersAtomically::Response { result: server.set(&request.parameters) },
    )?;
    Ok(changes)
}

fn offer<S: WrappedServiceTypeSupport<Response: Send> + 'static>(
    node: &mut Node,
    name: &'static str,
    server: &Arc<Mutex<Server>>,
    answer: fn(&Server, &S::Request) -> S::Response,
) -> r2r::Result<()> {
    let mut requests = node.create_service::<S>(name, QosProfile::services_default().keep_last(1000))?;
    let server = server.clone();
    tokio::spawn(async move {
        while let Some(request) = requests.next().await {
            let Ok(response) = server.lock().map(|server| answer(&server, &request.message)) else { return };
            // Sending waits a while for a client that is gone, and frames must not.
            if let Ok(Err(error)) = tokio::task::spawn_blocking(|| request.respond(response)).await {
                tracing::warn!("the answer of {name} could not be sent: {error}");
            }
        }
    });
    Ok(())
}

fn check(parameters: &Parameters) -> Result<(), Refusal> {
    let lacks_simulator = parameters.node.source == Source::Simulator && !Interfaces::has_simulator();
    if lacks_simulator { Err(Refusal::NoSimulator) } else { Ok(()) }
}

impl Server {
    /// It is not set if there is no such parameter.
    fn value(&self, name: &str) -> ParameterValue {
        let entry = TABLE.iter().find(|entry| entry.name == name);
        entry.map(|entry| description::to_ros((entry.get)(&self.current.borrow()))).unwrap_or_default()
    }

    fn named<'a>(&self, entries: impl Iterator<Item = &'a Descriptor>) -> Vec<Parameter> {
        entries.map(|entry| Parameter { name: entry.name.into(), value: self.value(entry.name) }).collect()
    }

    /// All of them, or none.
    fn set(&self, settings: &[Parameter]) -> SetParametersResult {
        match self.with(settings) {
            Ok(new) => {
                let old = self.current.send_replace(new.clone());
                let is_named = |entry: &Descriptor| settings.iter().any(|setting| setting.name == entry.name);
                let changed =
                    TABLE.iter().filter(|entry| is_named(entry) || (entry.get)(&old) != (entry.get)(&new));
                self.announce(ParameterEvent {
                    changed_parameters: self.named(changed),
                    ..Default::default()
                });
                SetParametersResult { successful: true, reason: String::new() }
            }
            Err(refusal) => SetParametersResult { successful: false, reason: refusal.to_string() },
        }
    }

    fn with(&self, settings: &[Parameter]) -> Result<Parameters, Refusal> {
        let old = self.current.borrow().clone();
        let mut new = old.clone();
        for setting in settings {
            new.set_value(&setting.name, &description::from_ros(&setting.value))?;
        }
        let mut fixed = TABLE.iter().filter(|entry| description::ONLY_AT_START.contains(&entry.name));
        if let Some(entry) = fixed.find(|entry| (entry.get)(&old) != (entry.get)(&new)) {
            return Err(Refusal::OnlyAtStart(entry.name));
        }
        if new.map.path != old.map.path && !new.map.path.is_empty() {
            Path::new(&new.map.path)
                .metadata()
                .map_err(|error| Refusal::NoMapFile(new.map.path.clone(), error))?;
        }
        check(&new).map(|()| new)
    }

    fn announce(&self, event: ParameterEvent) {
        let event = ParameterEvent { stamp: convert::time_now(), node: self.node_name.clone(), ..event };
        if let Err(error) = self.events.publish(&event) {
            tracing::warn!("a parameter event could not be published: {error}");
        }
    }
}

//! Offers [`Parameters`] as the node's ROS parameters.

use std::sync::{Arc, Mutex};

use r2r::indexmap::IndexMap;
use r2r::{Node, Parameter, ParameterValue, RosParams};
use tokio::sync::watch;

use super::source::NO_SIMULATOR;
use crate::parameters::{Parameters, Source, TABLE, Value};

const USE_SIM_TIME: &str = "use_sim_time";

struct Server {
    current: watch::Sender<Parameters>,
    use_sim_time: ParameterValue,
}

/// Applies the node's start-up values, and serves later changes in a task.
pub(super) fn serve(node: &mut Node) -> Result<watch::Receiver<Parameters>, String> {
    let (mut parameters, mut use_sim_time) = (Parameters::default(), ParameterValue::Bool(false));
    for (name, given) in node.params.lock().map_err(|error| error.to_string())?.drain(..) {
        match (name.as_str(), given.value) {
            (USE_SIM_TIME, value @ ParameterValue::Bool(_)) => use_sim_time = value,
            (USE_SIM_TIME, _) => return Err("parameter use_sim_time must be true or false".into()),
            (name, value) => parameters.set_or_warn(name, &from_ros(&value), "")?,
        }
    }
    check(&parameters)?;
    let (current, changes) = watch::channel(parameters);
    let server = Arc::new(Mutex::new(Server { current, use_sim_time }));
    let (handler, _events) =
        node.make_derived_parameter_handler(server).map_err(|error| error.to_string())?;
    tokio::spawn(handler);
    Ok(changes)
}

fn check(parameters: &Parameters) -> Result<(), String> {
    if parameters.node.source == Source::Simulator && !cfg!(has_simulator) {
        Err(NO_SIMULATOR.into())
    } else {
        Ok(())
    }
}

impl Server {
    fn with(&self, name: &str, value: &ParameterValue) -> r2r::Result<Parameters> {
        let mut parameters = self.current.borrow().clone();
        let set = match name {
            USE_SIM_TIME if *value == self.use_sim_time => Ok(()),
            USE_SIM_TIME => Err("use_sim_time can be set only at the start".into()),
            _ => parameters.set_value(name, &from_ros(value)).map_err(|error| error.to_string()),
        };
        set.and_then(|()| check(&parameters))
            .map_err(|msg| r2r::Error::ParameterValueConv { name: name.into(), msg })?;
        Ok(parameters)
    }
}

impl RosParams for Server {
    fn register_parameters(
        &mut self,
        _: &str,
        _: Option<Parameter>,
        all: &mut IndexMap<String, Parameter>,
    ) -> r2r::Result<()> {
        let description = "Whether the node's clock follows /clock.";
        all.insert(USE_SIM_TIME.into(), Parameter { value: self.use_sim_time.clone(), description });
        for entry in TABLE {
            all.insert(
                entry.name.into(),
                Parameter { value: self.get_parameter(entry.name)?, description: entry.description },
            );
        }
        Ok(())
    }

    fn get_parameter(&mut self, name: &str) -> r2r::Result<ParameterValue> {
        let entry = TABLE
            .iter()
            .find(|entry| entry.name == name)
            .ok_or_else(|| r2r::Error::InvalidParameterName { name: name.into() })?;
        Ok(match (entry.get)(&self.current.borrow()) {
            Value::Bool(value) => ParameterValue::Bool(value),
            Value::Integer(value) => ParameterValue::Integer(value),
            Value::Number(value) => ParameterValue::Double(value),
            Value::Text(value) => ParameterValue::String(value),
            Value::Numbers(values) => ParameterValue::DoubleArray(values),
        })
    }

    fn set_parameter(&mut self, name: &str, value: &ParameterValue) -> r2r::Result<()> {
        self.current.send_replace(self.with(name, value)?);
        Ok(())
    }

    fn check_parameter(&self, name: &str, value: &ParameterValue) -> r2r::Result<()> {
        self.with(name, value).map(drop)
    }
}

fn from_ros(value: &ParameterValue) -> Value {
    match value {
        ParameterValue::Bool(value) => Value::Bool(*value),
        ParameterValue::Integer(value) => Value::Integer(*value),
        ParameterValue::Double(value) => Value::Number(*value),
        ParameterValue::String(value) => Value::Text(value.clone()),
        ParameterValue::DoubleArray(values) => Value::Numbers(values.clone()),
        ParameterValue::IntegerArray(values) => {
            Value::Numbers(values.iter().map(|&value| value as f64).collect())
        }
        // No parameter takes these, and none takes an empty list.
        _ => Value::Numbers(Vec::new()),
    }
}

//! The table of parameters, in the types of `rcl_interfaces`.

use r2r::rcl_interfaces::msg::{
    FloatingPointRange, IntegerRange, ListParametersResult, ParameterDescriptor, ParameterValue,
};

use crate::parameters::{Parameters, TABLE, Value};

pub(super) const ONLY_AT_START: [&str; 3] = ["use_sim_time", "message_generation", "publish_view_frame"];

/// The numbers of `ParameterType`.
const BOOL: u8 = 1;
const INTEGER: u8 = 2;
const DOUBLE: u8 = 3;
const STRING: u8 = 4;
const INTEGER_ARRAY: u8 = 7;
const DOUBLE_ARRAY: u8 = 8;

pub(super) fn to_ros(value: Value) -> ParameterValue {
    let blank = ParameterValue::default();
    match value {
        Value::Bool(bool_value) => ParameterValue { type_: BOOL, bool_value, ..blank },
        Value::Integer(integer_value) => ParameterValue { type_: INTEGER, integer_value, ..blank },
        Value::Number(double_value) => ParameterValue { type_: DOUBLE, double_value, ..blank },
        Value::Text(string_value) => ParameterValue { type_: STRING, string_value, ..blank },
        Value::Numbers(double_array_value) => {
            ParameterValue { type_: DOUBLE_ARRAY, double_array_value, ..blank }
        }
    }
}

pub(super) fn from_ros(value: &ParameterValue) -> Value {
    match value.type_ {
        BOOL => Value::Bool(value.bool_value),
        INTEGER => Value::Integer(value.integer_value),
        DOUBLE => Value::Number(value.double_value),
        STRING => Value::Text(value.string_value.clone()),
        INTEGER_ARRAY => Value::Numbers(value.integer_array_value.iter().map(|&item| item as f64).collect()),
        DOUBLE_ARRAY => Value::Numbers(value.double_array_value.clone()),
        // No parameter takes the rest, and none takes an empty list.
        _ => Value::Numbers(Vec::new()),
    }
}

pub(super) fn of(name: &str) -> ParameterDescriptor {
    let mut descriptor = ParameterDescriptor { name: name.into(), ..Default::default() };
    let Some(entry) = TABLE.iter().find(|entry| entry.name == name) else { return descriptor };
    descriptor.type_ = to_ros((entry.get)(&Parameters::default())).type_;
    descriptor.description = entry.description.into();
    descriptor.read_only = ONLY_AT_START.contains(&name);
    let (from_value, to_value) = entry.range.clone().into_inner();
    match descriptor.type_ {
        DOUBLE => {
            descriptor.floating_point_range.push(FloatingPointRange { from_value, to_value, step: 0.0 })
        }
        INTEGER => {
            let [from_value, to_value] = [from_value as i64, to_value as i64];
            descriptor.integer_range.push(IntegerRange { from_value, to_value, step: 1 });
        }
        DOUBLE_ARRAY => descriptor.additional_constraints = format!("each from {from_value} to {to_value}"),
        STRING if !entry.choices.is_empty() => {
            descriptor.additional_constraints = format!("one of {}", entry.choices.join(", "));
        }
        _ => {}
    }
    descriptor
}

/// As rclcpp lists them. A depth of zero is any depth.
pub(super) fn list(prefixes: &[String], depth: u64) -> ListParametersResult {
    let is_shallow = |name: &str| depth == 0 || (name.matches('.').count() as u64) < depth;
    let is_under = |name: &str, prefix: &str| {
        name.strip_prefix(prefix)
            .is_some_and(|rest| rest.is_empty() || rest.strip_prefix('.').is_some_and(is_shallow))
    };
    let is_listed = |name: &&str| {
        (prefixes.is_empty() && is_shallow(name)) || prefixes.iter().any(|prefix| is_under(name, prefix))
    };
    let names: Vec<String> = TABLE.iter().map(|entry| entry.name).filter(is_listed).map(Into::into).collect();
    let mut prefixes: Vec<String> =
        names.iter().filter_map(|name| Some(name.rsplit_once('.')?.0.into())).collect();
    prefixes.sort();
    prefixes.dedup();
    ListParametersResult { names, prefixes }
}

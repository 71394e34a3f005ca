//! The values that parameters take, and how each Rust type is read from one.

use std::fmt;
use std::ops::RangeInclusive;

use crate::text::quoted;

/// A value as ROS or a file gives it. Text is parsed as whatever the parameter needs.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "cli", derive(serde::Serialize), serde(untagged))]
pub(crate) enum Value {
    Bool(bool),
    Integer(i64),
    Number(f64),
    Text(String),
    Numbers(Vec<f64>),
}

/// As in YAML.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(formatter),
            Self::Integer(value) => value.fmt(formatter),
            Self::Number(value) => write!(formatter, "{value:?}"),
            Self::Text(value) => write!(formatter, "{value:?}"),
            Self::Numbers(values) => write!(formatter, "{values:?}"),
        }
    }
}

pub(crate) type Range = RangeInclusive<f64>;

/// A type that a parameter can have.
pub(super) trait Setting: Sized {
    /// The only texts allowed, if they are few.
    const CHOICES: &[&str] = &[];

    fn to_value(&self) -> Value;

    fn from_value(value: &Value, range: &Range) -> Option<Self>;

    /// Completes "must be".
    fn expectation(range: &Range) -> String;

    fn parse(value: &Value, range: &Range) -> Result<Self, String> {
        Self::from_value(value, range).ok_or_else(|| {
            let shown = if let Value::Text(text) = value { text.clone() } else { value.to_string() };
            format!("must be {}, not {}", Self::expectation(range), quoted(&shown))
        })
    }
}

impl Setting for bool {
    fn to_value(&self) -> Value {
        Value::Bool(*self)
    }

    fn from_value(value: &Value, _: &Range) -> Option<Self> {
        match value {
            Value::Bool(value) => Some(*value),
            Value::Text(text) => match text.trim().to_ascii_lowercase().as_str() {
                "true" | "yes" | "on" => Some(true),
                "false" | "no" | "off" => Some(false),
                _ => None,
            },
            _ => None,
        }
    }

    fn expectation(_: &Range) -> String {
        "true or false".into()
    }
}

impl Setting for f64 {
    fn to_value(&self) -> Value {
        Value::Number(*self)
    }

    fn from_value(value: &Value, range: &Range) -> Option<Self> {
        let number = match value {
            Value::Number(number) => *number,
            Value::Integer(integer) => *integer as f64,
            Value::Text(text) => text.trim().parse().ok()?,
            _ => return None,
        };
        range.contains(&number).then_some(number)
    }

    fn expectation(range: &Range) -> String {
        format!("a number from {} to {}", range.start(), range.end())
    }
}

impl Setting for usize {
    fn to_value(&self) -> Value {
        Value::Integer(*self as i64)
    }

    fn from_value(value: &Value, range: &Range) -> Option<Self> {
        f64::from_value(value, range).filter(|number| number.fract() == 0.0).map(|number| number as usize)
    }

    fn expectation(range: &Range) -> String {
        format!("a whole number from {} to {}", range.start(), range.end())
    }
}

impl Setting for String {
    fn to_value(&self) -> Value {
        Value::Text(self.clone())
    }

    fn from_value(value: &Value, _: &Range) -> Option<Self> {
        if let Value::Text(text) = value { Some(text.clone()) } else { None }
    }

    fn expectation(_: &Range) -> String {
        "a text".into()
    }
}

impl Setting for Vec<f64> {
    fn to_value(&self) -> Value {
        Value::Numbers(self.clone())
    }

    fn from_value(value: &Value, range: &Range) -> Option<Self> {
        let numbers: Self = match value {
            Value::Numbers(numbers) => numbers.clone(),
            Value::Text(text) => {
                let items = text.trim().strip_prefix('[')?.strip_suffix(']')?.split(',');
                items.map(|item| item.trim().parse().ok()).collect::<Option<_>>()?
            }
            _ => return None,
        };
        ((1..=16).contains(&numbers.len()) && numbers.iter().all(|number| range.contains(number)))
            .then_some(numbers)
    }

    fn expectation(range: &Range) -> String {
        format!("a list of 1 to 16 numbers from {} to {}", range.start(), range.end())
    }
}

/// Defines an enum that is set by one of a few words, in any letter case.
macro_rules! choice {
    ($name:ident { $($variant:ident = $word:literal),+ $(,)? }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $name { $($variant),+ }

        impl Setting for $name {
            const CHOICES: &[&str] = &[$($word),+];

            fn to_value(&self) -> Value {
                Value::Text(Self::CHOICES[*self as usize].into())
            }

            fn from_value(value: &Value, range: &Range) -> Option<Self> {
                let text = String::from_value(value, range)?;
                let index = Self::CHOICES.iter().position(|word| word.eq_ignore_ascii_case(text.trim()))?;
                Some([$(Self::$variant),+][index])
            }

            fn expectation(_: &Range) -> String {
                format!("one of {}", Self::CHOICES.join(", "))
            }
        }
    };
}

choice!(Source { Entities = "entities", Simulator = "simulator", Autoware = "autoware" });
choice!(Generation {
    Auto = "auto",
    Autoware = "autoware",
    AutowareAuto = "autoware_auto",
    EarlyAutowareAuto = "autoware_auto_early",
});
choice!(Profile { Robust = "robust", Simulator = "simulator" });
choice!(CenterProjection { Bar = "bar", Nearest = "nearest" });
choice!(SpeedModel { Traffic = "traffic", Constant = "constant" });
choice!(LaneChangeMethod { LateralDistance = "lat_diff_distance", TimeToChange = "time_to_change_lane" });
choice!(ProjectorType {
    Auto = "auto",
    Mgrs = "MGRS",
    Local = "Local",
    LocalCartesianUtm = "LocalCartesianUTM",
    LocalCartesian = "LocalCartesian",
    TransverseMercator = "TransverseMercator",
});

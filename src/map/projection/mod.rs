//! Autoware's five ways from latitude and longitude to the map frame.

mod mercator;
pub(super) mod mgrs;
pub(super) mod projector;

use std::fmt;
use std::path::Path;

use super::MapError;
use crate::text::quoted;
use crate::yaml;

/// How the nodes of an `.osm` file are placed in the map frame. Angles are degrees on WGS84.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Projection {
    /// UTM easting and northing within a 100 km square.
    Mgrs {
        /// Such as `54SUE`. Without it, each node is placed within the square that it lies in.
        grid: Option<String>,
    },
    /// The nodes' `local_x` and `local_y` tags.
    Local,
    /// UTM in the origin's zone, counted from the origin.
    LocalCartesianUtm {
        /// Latitude and longitude.
        origin: [f64; 2],
    },
    /// East and north on the plane that touches the ellipsoid at the origin.
    LocalCartesian {
        /// Latitude and longitude.
        origin: [f64; 2],
    },
    /// Transverse Mercator with the central meridian through the origin.
    TransverseMercator {
        /// Latitude and longitude.
        origin: [f64; 2],
        /// The scale on the central meridian.
        scale_factor: f64,
    },
}

impl Projection {
    pub(crate) const UTM_SCALE_FACTOR: f64 = 0.9996;

    /// From the keys of `map_projector_info.yaml`.
    pub(crate) fn named(
        name: &str,
        grid: &str,
        origin: Option<[f64; 2]>,
        scale_factor: f64,
    ) -> Result<Self, MapError> {
        let origin = || {
            origin.ok_or_else(|| {
                MapError::Projection(format!("{name} needs the latitude and longitude of map_origin"))
            })
        };
        Ok(match name.trim().to_ascii_lowercase().as_str() {
            "mgrs" => {
                Self::Mgrs { grid: Some(grid.trim().to_ascii_uppercase()).filter(|grid| !grid.is_empty()) }
            }
            "local" => Self::Local,
            "localcartesianutm" => Self::LocalCartesianUtm { origin: origin()? },
            "localcartesian" => Self::LocalCartesian { origin: origin()? },
            "transversemercator" => Self::TransverseMercator { origin: origin()?, scale_factor },
            _ => {
                let known = "MGRS, Local, LocalCartesianUTM, LocalCartesian or TransverseMercator";
                return Err(MapError::Projection(format!("projector_type is {}, not {known}", quoted(name))));
            }
        })
    }

    pub(super) fn read(path: &Path) -> Result<Self, MapError> {
        let entries = yaml::read(path).map_err(MapError::Projection)?;
        let find = |key: &str| entries.iter().rfind(|entry| entry.keys.join(".").eq_ignore_ascii_case(key));
        let text = |key: &str| find(key).map_or("", |entry| &entry.value);
        let number = |key: &str| {
            let parsed = find(key).map(|entry| {
                let cause = format!("line {}: {key} is {}, not a number", entry.line, quoted(&entry.value));
                entry.value.trim().parse::<f64>().map_err(|_| MapError::Projection(cause))
            });
            parsed.transpose()
        };
        let origin = number("map_origin.latitude")?.zip(number("map_origin.longitude")?).map(Into::into);
        let scale_factor = number("scale_factor")?.unwrap_or(Self::UTM_SCALE_FACTOR);
        Self::named(text("projector_type"), text("mgrs_grid"), origin, scale_factor)
    }
}

impl fmt::Display for Projection {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let at = |[latitude, longitude]: &[f64; 2]| format!("at latitude {latitude}, longitude {longitude}");
        match self {
            Self::Mgrs { grid: Some(grid) } => write!(formatter, "MGRS {grid}"),
            Self::Mgrs { grid: None } => write!(formatter, "MGRS"),
            Self::Local => write!(formatter, "Local"),
            Self::LocalCartesianUtm { origin } => write!(formatter, "LocalCartesianUTM {}", at(origin)),
            Self::LocalCartesian { origin } => write!(formatter, "LocalCartesian {}", at(origin)),
            Self::TransverseMercator { origin, scale_factor } => {
                write!(formatter, "TransverseMercator {}, scale {scale_factor}", at(origin))
            }
        }
    }
}

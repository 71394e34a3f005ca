//! Autoware's five ways from latitude and longitude to the map frame.

use std::fmt;
use std::path::Path;

use proj4rs::Proj;
use rustc_hash::FxHashMap;

use super::MapError;
use super::mgrs::{Square, Zone};
use crate::geometry::{Point2, Vector2, Vector3};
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

/// A [`Projection`] that is ready to place nodes.
pub(super) struct Projector {
    method: Method,
    /// The MGRS squares in which nodes were placed. More than one tears the map apart.
    pub squares: Vec<Square>,
}

enum Method {
    Mgrs { grid: Option<Square>, zones: FxHashMap<Zone, Transform> },
    Mercator { transform: Box<Transform>, origin: Vector2 },
    Tangent { transform: Box<Transform>, origin: Vector3, east: Vector3, north: Vector3 },
}

impl Projector {
    /// `None` for [`Projection::Local`], which needs none.
    pub fn new(projection: &Projection) -> Result<Option<Self>, MapError> {
        let invalid = || MapError::Projection(format!("{projection} is not a valid projection"));
        let mercator = |transform: Option<Transform>, origin| {
            let transform = Box::new(transform?);
            Some(Method::Mercator { origin: transform.apply(origin, 0.0)?.xy(), transform })
        };
        let method = match *projection {
            Projection::Local => return Ok(None),
            Projection::Mgrs { ref grid } => {
                let grid = grid.as_ref().map(|name| Square::parse(name).ok_or_else(invalid)).transpose()?;
                Some(Method::Mgrs { grid, zones: FxHashMap::default() })
            }
            Projection::LocalCartesianUtm { origin } => mercator(Transform::utm(Zone::at(origin)), origin),
            Projection::TransverseMercator { origin, scale_factor } if (0.5..2.0).contains(&scale_factor) => {
                mercator(
                    Transform::to(&format!("+proj=etmerc +lon_0={} +k={scale_factor}", origin[1])),
                    origin,
                )
            }
            Projection::TransverseMercator { .. } => None,
            Projection::LocalCartesian { origin } => Transform::to("+proj=geocent").and_then(|transform| {
                let [(sin_lat, cos_lat), (sin_lon, cos_lon)] =
                    origin.map(|degrees| degrees.to_radians().sin_cos());
                let east = Vector3::new(-sin_lon, cos_lon, 0.0);
                let north = Vector3::new(-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat);
                Some(Method::Tangent {
                    origin: transform.apply(origin, 0.0)?,
                    transform: transform.into(),
                    east,
                    north,
                })
            }),
        };
        Ok(Some(Self { method: method.ok_or_else(invalid)?, squares: Vec::new() }))
    }

    /// `None` if the place is not on the earth, or too far from the origin to be projected.
    pub fn project(&mut self, place: [f64; 2], height: f64) -> Option<Point2> {
        match &mut self.method {
            Method::Mercator { transform, origin } => {
                Some((transform.apply(place, 0.0)?.xy() - *origin).into())
            }
            Method::Tangent { transform, origin, east, north } => {
                let away = transform.apply(place, height)? - *origin;
                Some(Point2::new(away.dot(east), away.dot(north)))
            }
            Method::Mgrs { grid, zones } => {
                let mut utm = |zone: Zone| {
                    if let std::collections::hash_map::Entry::Vacant(entry) = zones.entry(zone) {
                        entry.insert(Transform::utm(zone)?);
                    }
                    Some(zones[&zone].apply(place, 0.0)?.xy())
                };
                let in_grid = grid.and_then(|square| Some((square, square.place(utm(square.zone)?)?)));
                let (square, position) = in_grid.or_else(|| {
                    let zone = Zone::at(place);
                    Some(Square::around(zone, place[0], utm(zone)?))
                })?;
                if !self.squares.contains(&square) && self.squares.len() < 4 {
                    self.squares.push(square);
                }
                Some(position)
            }
        }
    }
}

struct Transform {
    from: Proj,
    to: Proj,
}

impl Transform {
    fn to(definition: &str) -> Option<Self> {
        let on_wgs84 = |definition: &str| Proj::from_proj_string(&format!("{definition} +ellps=WGS84")).ok();
        Some(Self { from: on_wgs84("+proj=longlat")?, to: on_wgs84(definition)? })
    }

    fn utm(zone: Zone) -> Option<Self> {
        Self::to(&format!("+proj=utm +zone={}{}", zone.number, if zone.south { " +south" } else { "" }))
    }

    fn apply(&self, [latitude, longitude]: [f64; 2], height: f64) -> Option<Vector3> {
        let on_earth = latitude.abs() <= 90.0 && longitude.abs() <= 180.0;
        let mut point = on_earth.then(|| (longitude.to_radians(), latitude.to_radians(), height))?;
        proj4rs::transform::transform(&self.from, &self.to, &mut point).ok()?;
        Some(Vector3::new(point.0, point.1, point.2))
    }
}

//! A projection that is ready to place nodes.

use super::mercator::{self, Mercator};
use super::mgrs::{Square, Zone};
use crate::geometry::{Point3, Vector2, Vector3};
use crate::map::{MapError, Projection};

/// Enough squares to name in a warning.
const MAX_SQUARES: usize = 4;

pub(crate) struct Projector {
    method: Method,
    /// The MGRS squares in which nodes were placed. More than one tears the map apart.
    pub squares: Vec<Square>,
}

enum Method {
    Mgrs { grid: Option<Square> },
    Mercator(Mercator),
    Tangent { origin: Vector3, east: Vector3, north: Vector3 },
}

impl Projector {
    /// `None` for [`Projection::Local`], which needs none.
    pub fn new(projection: &Projection) -> Result<Option<Self>, MapError> {
        let counted_from = |mercator: Mercator, origin| {
            Some(Method::Mercator(Mercator { shift: mercator.shift - mercator.project(origin)?, ..mercator }))
        };
        let method = match *projection {
            Projection::Local => return Ok(None),
            Projection::Mgrs { grid: None } => Some(Method::Mgrs { grid: None }),
            Projection::Mgrs { grid: Some(ref name) } => {
                Square::parse(name).map(|square| Method::Mgrs { grid: Some(square) })
            }
            Projection::LocalCartesianUtm { origin }
            | Projection::LocalCartesian { origin }
            | Projection::TransverseMercator { origin, .. }
                if !mercator::is_on_earth(origin) =>
            {
                None
            }
            Projection::LocalCartesianUtm { origin } => counted_from(Zone::at(origin).utm(), origin),
            Projection::TransverseMercator { origin, scale_factor: scale } => {
                counted_from(Mercator { central_meridian: origin[1], scale, shift: Vector2::zeros() }, origin)
                    .filter(|_| (0.5..2.0).contains(&scale))
            }
            Projection::LocalCartesian { origin } => {
                let [(sin_lat, cos_lat), (sin_lon, cos_lon)] =
                    origin.map(|degrees| degrees.to_radians().sin_cos());
                let east = Vector3::new(-sin_lon, cos_lon, 0.0);
                let north = Vector3::new(-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat);
                Some(Method::Tangent { origin: mercator::earth_centered(origin, 0.0), east, north })
            }
        };
        let method =
            method.ok_or_else(|| MapError::Projection(format!("{projection} is not a valid projection")))?;
        Ok(Some(Self { method, squares: Vec::new() }))
    }

    /// `None` if the place is not on the earth, or too far from the origin to be projected.
    pub fn project(&mut self, place: [f64; 2], height: f64) -> Option<Point3> {
        match self.method {
            _ if !mercator::is_on_earth(place) => None,
            Method::Mercator(mercator) => mercator.project(place).map(|plan| plan.push(height).into()),
            Method::Tangent { origin, east, north } => {
                let away = mercator::earth_centered(place, height) - origin;
                Some(Point3::new(away.dot(&east), away.dot(&north), away.dot(&east.cross(&north))))
            }
            Method::Mgrs { grid } => {
                let in_grid =
                    grid.and_then(|square| Some((square, square.place(square.zone.utm().project(place)?)?)));
                let (square, position) = in_grid.or_else(|| {
                    let zone = Zone::at(place);
                    Some(Square::around(zone, place[0], zone.utm().project(place)?))
                })?;
                if !self.squares.contains(&square) && self.squares.len() < MAX_SQUARES {
                    self.squares.push(square);
                }
                Some(position.coords.push(height).into())
            }
        }
    }
}

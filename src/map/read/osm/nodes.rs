//! Places nodes as they are read, and notices when the projection looks wrong.

use crate::geometry::Point3;
use crate::map::problem::Problems;
use crate::map::projection::mgrs::Square;
use crate::map::projection::projector::Projector;
use crate::map::{MapError, Projection};

/// Editors round `local_x` and `local_y`, so only a larger difference is worth a warning.
const DISAGREEMENT: f64 = 0.1;

/// Nodes this many degrees from an origin of 0, 0 show that it was not set.
const FAR_FROM_ORIGIN: f64 = 1.0;

const NOWHERE: Point3 = Point3::new(f64::NAN, f64::NAN, f64::NAN);

/// What a node says about its position. Absent values are `None`.
#[derive(Default)]
pub(super) struct NodeFields {
    pub id: i64,
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
    pub local_x: Option<f64>,
    pub local_y: Option<f64>,
    pub ele: Option<f64>,
}

pub(super) struct Placement {
    /// `None` while no projection was named, and no node had a latitude or longitude other than 0.
    projection: Option<Projection>,
    is_named: bool,
    projector: Option<Projector>,
    /// Until then, the index and height of each node at latitude and longitude 0.
    at_null: Vec<(usize, f64)>,
    /// The greatest distance between a node's projected and local position, and that node's id.
    disagreement: (f64, i64),
    /// The latitude and longitude of the node with the lowest id.
    sample: Option<(i64, [f64; 2])>,
}

impl Placement {
    pub fn new(projection: Option<&Projection>) -> Result<Self, MapError> {
        Ok(Self {
            projection: projection.cloned(),
            is_named: projection.is_some(),
            projector: projection.map(Projector::new).transpose()?.flatten(),
            at_null: Vec::new(),
            disagreement: (0.0, 0),
            sample: None,
        })
    }

    /// Appends the node's position, which is NaN if it lacks what the projection needs.
    pub fn place(&mut self, node: &NodeFields, positions: &mut Vec<Point3>) -> Result<(), MapError> {
        let place = node.latitude.zip(node.longitude).map(<[f64; 2]>::from);
        let height = node.ele.unwrap_or(0.0);
        match place {
            Some([0.0, 0.0]) if self.projection.is_none() => self.at_null.push((positions.len(), height)),
            Some(_) if self.projection.is_none() => self.assume_mgrs(positions)?,
            _ => {}
        }
        if let Some(place) = place.filter(|_| self.sample.is_none_or(|(id, _)| node.id < id)) {
            self.sample = Some((node.id, place));
        }
        let local = node.local_x.zip(node.local_y).map(|(x, y)| Point3::new(x, y, height));
        let position = match &mut self.projector {
            Some(projector) => place.and_then(|place| projector.project(place, height)),
            None => local,
        };
        if let Some(distance) = position.zip(local).map(|(position, local)| (position - local).xy().norm())
            && (distance, node.id) > self.disagreement
        {
            self.disagreement = (distance, node.id);
        }
        positions.push(position.unwrap_or(NOWHERE));
        Ok(())
    }

    fn assume_mgrs(&mut self, positions: &mut [Point3]) -> Result<(), MapError> {
        self.projector = Projector::new(self.projection.insert(Projection::Mgrs { grid: None }))?;
        positions.fill(NOWHERE);
        for (index, height) in std::mem::take(&mut self.at_null) {
            positions[index] =
                self.projector.as_mut().and_then(|it| it.project([0.0; 2], height)).unwrap_or(NOWHERE);
        }
        Ok(())
    }

    /// The projection that was used.
    pub fn conclude(&self, problems: &mut Problems) -> Projection {
        let mut projection = self.projection.clone().unwrap_or(Projection::Local);
        let [latitude, longitude] = self.sample.map_or([0.0; 2], |(_, place)| place);
        match (&mut projection, &self.projector) {
            (Projection::Mgrs { grid }, Some(projector)) => {
                let mut names: Vec<_> = projector.squares.iter().map(Square::to_string).collect();
                names.sort();
                let names = names.join(" and ");
                match projector.squares[..] {
                    [] => {}
                    [only] if grid.as_deref().and_then(Square::parse) == Some(only) => {}
                    [_] => {
                        if let Some(wrong) = grid.replace(names.clone()) {
                            problems.of_map(format!("mgrs_grid is {wrong}, but the nodes lie in {names}"));
                        }
                    }
                    _ => {
                        problems.is_torn = true;
                        problems.of_map(format!(
                            "the nodes lie in the MGRS squares {names}, which tears the map; set mgrs_grid, or set \
                             map.projector_type to LocalCartesianUTM with map.map_origin near latitude {latitude:.2}, longitude {longitude:.2}"
                        ));
                    }
                }
            }
            (
                Projection::LocalCartesianUtm { origin: [0.0, 0.0] }
                | Projection::LocalCartesian { origin: [0.0, 0.0] }
                | Projection::TransverseMercator { origin: [0.0, 0.0], .. },
                _,
            ) if latitude.hypot(longitude) > FAR_FROM_ORIGIN => problems.of_map(format!(
                "map_origin is at latitude and longitude 0, but the nodes lie near latitude {latitude:.2}, longitude {longitude:.2}"
            )),
            _ => {}
        }
        let (distance, node) = self.disagreement;
        if distance > DISAGREEMENT && !self.is_named && !problems.is_torn {
            problems.of_map(format!(
                "local_x and local_y disagree with the projection {projection} by up to {distance:.1} m (node {node}); \
                 to use them instead, set projector_type to Local"
            ));
        }
        projection
    }
}

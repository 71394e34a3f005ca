//! Places nodes as they are read, and notices when the projection looks wrong.

use crate::geometry::{Point2, Point3};
use crate::map::mgrs::Square;
use crate::map::projector::Projector;
use crate::map::{MapError, Problem, Projection};

/// Editors round `local_x` and `local_y`, so only a larger difference is worth a warning.
const DISAGREEMENT: f64 = 0.1;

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
    /// `None` while no projection was named and no node had a latitude.
    projection: Option<Projection>,
    projector: Option<Projector>,
    /// The greatest distance between a node's projected and local position, and that node's id.
    disagreement: (f64, i64),
}

impl Placement {
    pub fn new(projection: Option<&Projection>) -> Result<Self, MapError> {
        let projector = projection.map(Projector::new).transpose()?.flatten();
        Ok(Self { projection: projection.cloned(), projector, disagreement: (0.0, 0) })
    }

    /// Appends the node's position, which is NaN if it lacks what the projection needs.
    pub fn place(&mut self, node: &NodeFields, positions: &mut Vec<Point3>) -> Result<(), MapError> {
        let nowhere = Point3::from([f64::NAN; 3]);
        let place = node.latitude.zip(node.longitude);
        if self.projection.is_none() && place.is_some() {
            *self = Self::new(Some(&Projection::Mgrs { grid: None }))?;
            positions.fill(nowhere);
        }
        let height = node.ele.unwrap_or(0.0);
        let local = node.local_x.zip(node.local_y).map(|(x, y)| Point2::new(x, y));
        let plan = match &mut self.projector {
            Some(projector) => place.and_then(|place| projector.project(place.into(), height)),
            None => local,
        };
        if let Some(distance) = plan.zip(local).map(|(plan, local)| (plan - local).norm())
            && (distance, node.id) > self.disagreement
        {
            self.disagreement = (distance, node.id);
        }
        positions.push(plan.map_or(nowhere, |plan| Point3::new(plan.x, plan.y, height)));
        Ok(())
    }

    /// The projection that was used.
    pub fn conclude(&self, problems: &mut Vec<Problem>) -> Projection {
        let mut projection = self.projection.clone().unwrap_or(Projection::Local);
        if let (Projection::Mgrs { grid }, Some(projector)) = (&mut projection, &self.projector) {
            let mut names: Vec<_> = projector.squares.iter().map(Square::to_string).collect();
            names.sort();
            let (names, named) = (names.join(" and "), grid.as_deref().and_then(Square::parse));
            match projector.squares[..] {
                [] => {}
                [only] if named == Some(only) => {}
                [_] => {
                    let wrong = grid.replace(names.clone());
                    problems.extend(wrong.map(|wrong| Problem::of_map(format!("mgrs_grid is {wrong}, but the nodes lie in {names}"))));
                }
                _ => problems.push(Problem::of_map(format!(
                    "the nodes lie in the MGRS squares {names}, which tears the map; set mgrs_grid or another projection"
                ))),
            }
        }
        let (distance, node) = self.disagreement;
        if distance > DISAGREEMENT {
            problems.push(Problem::of_map(format!(
                "local_x and local_y disagree with the projection {projection} by up to {distance:.1} m (node {node}); \
                 to use them instead, set projector_type to Local"
            )));
        }
        projection
    }
}

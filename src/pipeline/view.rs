//! Where RViz should look when there is no Autoware to give it `base_link`.

use crate::engine::Engine;
use crate::entity::{Entity, Kind};
use crate::geometry::Point3;

/// The view rests while what it follows stays within this many metres.
const SLACK: f64 = 30.0;

#[derive(Default)]
pub(super) struct View {
    center: Option<Point3>,
}

impl View {
    pub const FRAME: &str = "lane_matcher_view";

    /// Follows the ego, or else the traffic, or else the map. It gives the new centre when it moves.
    pub fn follow(&mut self, engine: &Engine, entities: &[Entity]) -> Option<Point3> {
        let seen = entities.iter().zip(engine.results()).filter_map(|(entity, result)| {
            result.probe.filter(|_| result.matched.is_ok()).map(|(pose, _)| (entity.kind, pose.position))
        });
        let ego = seen.clone().find(|(kind, _)| *kind == Kind::Ego).map(|(_, position)| position);
        let traffic = || most_central(seen.map(|(_, position)| position), self.center);
        let target = ego.or_else(traffic).or_else(|| {
            let lanelets = engine.map().filter(|_| self.center.is_none())?.lanelets();
            let starts: Vec<_> = lanelets.map(|(_, lanelet)| lanelet.outline[0]).collect();
            most_central(starts.into_iter(), None)
        })?;
        self.center.is_none_or(|center| (center - target).norm() > SLACK).then(|| *self.center.insert(target))
    }
}

/// The point nearest to the view if that is in it, or else the one nearest to their mean.
fn most_central(points: impl Iterator<Item = Point3> + Clone, view: Option<Point3>) -> Option<Point3> {
    let nearest = |to: Point3| points.clone().min_by(|a, b| (a - to).norm().total_cmp(&(b - to).norm()));
    view.and_then(|view| nearest(view).filter(|point| (point - view).norm() <= SLACK)).or_else(|| {
        let sum: nalgebra::Vector3<f64> = points.clone().map(|point| point.coords).sum();
        nearest((sum / points.clone().count() as f64).into())
    })
}

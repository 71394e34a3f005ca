//! Predicted paths. The tests of vehicles are sorted by the step that they check.

mod bounds;
mod crosswalk_users;
mod guarantees;
mod obstacles;
mod parameters;
mod random_traffic;
mod rough_traffic;
mod routes;
mod rules;
mod speed;

use lane_matcher::*;

use crate::support::builder::MapBuilder;
use crate::support::*;

fn predict(map: &MapBuilder, entity: Entity) -> EntityResult {
    Drive::new(map, &[]).step(entity)
}

fn turns(path: PredictedPath) -> bool {
    end(path)[1] > 5.0
}

fn first(map: &MapBuilder, entities: &[Entity]) -> EntityResult {
    Drive::new(map, &[]).frame(entities).remove(0)
}

fn last_speed(result: &EntityResult) -> f64 {
    *speeds(likeliest(result)).last().unwrap()
}

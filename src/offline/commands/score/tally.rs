//! Adds up the measures of all windows, and keeps the worst moments.

use std::collections::BTreeMap;

use super::measures::{self, SAMPLE_TIME};
use super::windows::{Group, HORIZON, Window};
use crate::entity::EntityName;
use crate::messages::predicted::Forecast;

/// In seconds. Hazards are measured at the last.
const HORIZONS: [u32; 2] = [3, HORIZON as u32];

/// The sums of one predictor.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    pub errors: [f64; 4],
    pub hazards: [f64; 4],
}

/// One group at one horizon.
#[derive(Default)]
pub(super) struct Cell {
    pub windows: u64,
    pub ours: Sums,
    pub constant_velocity: Sums,
    pub recorded: Sums,
}

pub(super) type Cells = BTreeMap<(Group, u32), Cell>;

pub(super) struct Moment {
    pub run: u32,
    pub time: f64,
    pub name: EntityName,
    pub group: Group,
    /// Of our first path, and of constant velocity.
    pub final_errors: [f64; 2],
}

#[derive(Default)]
pub(super) struct Tally {
    pub all: Cells,
    /// The windows for which the recording has a prediction of its own.
    pub with_recorded: Cells,
    /// At most one for each object, the worst first.
    pub worst: Vec<Moment>,
    pub max_worst: usize,
}

impl Tally {
    pub fn add(&mut self, name: &EntityName, window: &Window) {
        for horizon in HORIZONS {
            let Some(truth) = window.truth.get(..=(f64::from(horizon) / SAMPLE_TIME) as usize) else { break };
            let is_last = f64::from(horizon) == HORIZON;
            let measure = |paths: &[Forecast]| Sums {
                errors: measures::errors(paths, truth),
                hazards: if is_last {
                    measures::hazards(paths, truth, window.group.near())
                } else {
                    [0.0; 4]
                },
            };
            let ours = measure(&window.ours);
            let constant_velocity = measure(&window.constant_velocity);
            let key = (window.group, horizon);
            self.all.entry(key).or_default().add([ours, constant_velocity, Sums::default()]);
            if !window.recorded.is_empty() {
                self.with_recorded.entry(key).or_default().add([
                    ours,
                    constant_velocity,
                    measure(&window.recorded),
                ]);
            }
            if is_last {
                let final_errors = [ours.errors[1], constant_velocity.errors[1]];
                self.rank(Moment {
                    run: window.run,
                    time: window.time,
                    name: name.clone(),
                    group: window.group,
                    final_errors,
                });
            }
        }
    }

    fn rank(&mut self, moment: Moment) {
        let is_worse = |other: &Moment| other.final_errors[0] >= moment.final_errors[0];
        if self.worst.iter().any(|other| other.name == moment.name && is_worse(other)) {
            return;
        }
        self.worst.retain(|other| other.name != moment.name);
        self.worst.insert(self.worst.partition_point(is_worse), moment);
        self.worst.truncate(self.max_worst);
    }
}

impl Cell {
    fn add(&mut self, window: [Sums; 3]) {
        self.windows += 1;
        for (total, sums) in
            [&mut self.ours, &mut self.constant_velocity, &mut self.recorded].into_iter().zip(window)
        {
            total.errors.iter_mut().zip(sums.errors).for_each(|(total, value)| *total += value);
            total.hazards.iter_mut().zip(sums.hazards).for_each(|(total, value)| *total += value);
        }
    }
}

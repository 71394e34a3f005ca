//! Writes the scores as tables, or as JSON.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::measures::{ERRORS, HAZARDS};
use super::tally::{Cell, Moment, Sums, Tally};
use super::windows::{Group, HORIZON};
use crate::offline::output::render_command::RenderCommand;

pub(super) struct Report<'a> {
    pub tally: &'a Tally,
    pub render: RenderCommand,
}

impl Report<'_> {
    fn has_recorded(&self) -> bool {
        !self.tally.with_recorded.is_empty()
    }

    /// Predictors are compared on the same windows.
    fn cells(&self) -> impl Iterator<Item = (Group, u32, &Cell)> {
        let cells = if self.has_recorded() { &self.tally.with_recorded } else { &self.tally.all };
        cells.iter().map(|(&(group, horizon), cell)| (group, horizon, cell))
    }

    fn predictors<'c>(&self, cell: &'c Cell) -> impl Iterator<Item = (&'static str, &'c Sums)> + use<'c> {
        let recorded = self.has_recorded().then_some(("recorded", &cell.recorded));
        [("lane_matcher", &cell.ours)]
            .into_iter()
            .chain(recorded)
            .chain([("constant_velocity", &cell.constant_velocity)])
    }

    fn command(&self, moment: &Moment) -> String {
        self.render.at(moment.run, moment.time, &moment.name, &format!("--future {HORIZON} -o moment.svg"))
    }

    pub fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "Mean error in metres, and its ratio to constant velocity's. Less is better.")?;
        let header = ["ADE", "FDE", "minFDE", "brier-minFDE"].map(String::from);
        write_row(out, ["group", "horizon", "windows", "predictor"], header)?;
        for (group, horizon, cell) in self.cells() {
            for (predictor, sums) in self.predictors(cell) {
                let errors = std::array::from_fn(|index| {
                    let ratio = ratio(sums, cell, index).map_or("-".into(), |ratio| format!("{ratio:.2}"));
                    format!("{:.2} ({ratio})", sums.errors[index] / cell.windows as f64)
                });
                write_row(
                    out,
                    [group.name(), &format!("{horizon} s"), &cell.windows.to_string(), predictor],
                    errors,
                )?;
            }
        }
        writeln!(out, "\nHazards for planners: three shares of the windows, and metres. Less is better.")?;
        write_row(out, ["group", "horizon", "windows", "predictor"], HAZARDS.map(String::from))?;
        for (group, horizon, cell) in self.cells().filter(|cell| f64::from(cell.1) == HORIZON) {
            for (predictor, sums) in self.predictors(cell) {
                let hazards = sums.hazards.map(|sum| format!("{:.3}", sum / cell.windows as f64));
                write_row(
                    out,
                    [group.name(), &format!("{horizon} s"), &cell.windows.to_string(), predictor],
                    hazards,
                )?;
            }
        }
        if !self.tally.worst.is_empty() {
            writeln!(out, "\nThe worst moments, by the first path's error after {HORIZON} s:")?;
        }
        for moment in &self.tally.worst {
            let [ours, constant_velocity] = moment.final_errors;
            let group = moment.group.name();
            writeln!(
                out,
                "{ours:6.1} m (constant velocity {constant_velocity:.1} m), {group}\n    {}",
                self.command(moment)
            )?;
        }
        Ok(())
    }

    pub fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        let mut scores = json!({});
        for (group, horizon, cell) in self.cells() {
            let entry = &mut scores[group.name()][format!("{horizon}s")];
            entry["windows"] = cell.windows.into();
            for (predictor, sums) in self.predictors(cell) {
                for (index, name) in ERRORS.into_iter().enumerate() {
                    entry[predictor][name] = (sums.errors[index] / cell.windows as f64).into();
                    entry[predictor][format!("{name}_ratio")] = ratio(sums, cell, index).into();
                }
                for (name, sum) in
                    HAZARDS.into_iter().zip(sums.hazards).filter(|_| f64::from(horizon) == HORIZON)
                {
                    entry[predictor][name] = (sum / cell.windows as f64).into();
                }
            }
        }
        let worst = self.tally.worst.iter().map(|moment| {
            json!({
                "t": moment.time,
                "id": moment.name.0,
                "group": moment.group.name(),
                "fde": moment.final_errors[0],
                "constant_velocity_fde": moment.final_errors[1],
                "render": self.command(moment),
            })
        });
        writeln!(out, "{:#}", json!({ "scores": scores, "worst": worst.collect::<Value>() }))
    }
}

fn ratio(sums: &Sums, cell: &Cell, index: usize) -> Option<f64> {
    let baseline = cell.constant_velocity.errors[index];
    // Below 5 mm a window, the baseline's error is that of rounding the tracks.
    (baseline > 5e-3 * cell.windows as f64).then(|| sums.errors[index] / baseline)
}

fn write_row(
    out: &mut impl Write,
    [group, horizon, windows, predictor]: [&str; 4],
    values: [String; 4],
) -> io::Result<()> {
    let [a, b, c, d] = values;
    writeln!(out, "{group:17}{horizon:>8}{windows:>9}  {predictor:18}{a:>14}{b:>14}{c:>14}{d:>14}")
}

//! Settings that are valid, but cost more than their user may know.

use super::{Parameters, SpeedModel};

/// Autoware's planners sort paths by confidence, and with more than this many that shuffles those that tie.
const MAX_ORDERED_PATHS: usize = 16;

impl Parameters {
    /// Warns of those that bear on prediction, unless `earlier` had them too.
    pub(crate) fn advise(&self, earlier: Option<&Self>) {
        let known = earlier.map(Self::advice).unwrap_or_default();
        self.advice().iter().filter(|text| !known.contains(text)).for_each(|text| tracing::warn!("{text}"));
    }

    fn advice(&self) -> Vec<String> {
        let prediction = &self.prediction;
        let switches = [
            ("`use_vehicle_acceleration: true`", prediction.use_acceleration),
            ("`check_lateral_acceleration_constraints: true`", prediction.check_curves),
        ];
        let lines: Vec<_> = switches.iter().filter(|(_, is_on)| !is_on).map(|(line, _)| *line).collect();
        let switched_off = (!lines.is_empty() && prediction.speed_model != SpeedModel::Constant).then(|| {
            format!(
                "a part of the vehicle model is turned off, as in Autoware's parameter file, and predictions are \
                 less accurate; to turn it on, set {}",
                lines.join(" and ")
            )
        });
        let too_many = (prediction.max_paths > MAX_ORDERED_PATHS).then(|| {
            format!(
                "max_paths is above {MAX_ORDERED_PATHS}, so Autoware's planners may take another path than the \
                 best guess for the first"
            )
        });
        switched_off.into_iter().chain(too_many).collect()
    }
}

//! The inputs that frames are read against: the planner's path and the traffic lights.

use super::health::{LightsState, PathState};
use super::transforms::transformed;
use super::{Now, Pipeline, Refusal};
use crate::entity::Flaw;
use crate::geometry::{Path, PathError, PathPoint};
use crate::map::{LaneletId, LaneletMap};
use crate::messages::{self, Layout};
use crate::signals::{Light, SignalGroup};

#[derive(Debug, thiserror::Error)]
pub(super) enum BadPath {
    #[error("point {0} is bad: {1}")]
    Point(usize, Flaw),
    #[error(transparent)]
    Whole(#[from] PathError),
}

impl Pipeline {
    pub(super) fn receive_path(&mut self, message: &[u8], now: Now) -> Result<(), Refusal> {
        let (header, points) = messages::path::decode(message)?;
        let transform = self.transform_of(&header)?;
        let points = points.into_iter().enumerate().map(|(index, point)| {
            let pose = point.pose.map_err(|flaw| BadPath::Point(index, flaw))?;
            let pose = transform.as_ref().map_or(pose, |transform| transformed(pose, transform));
            Ok(PathPoint { position: pose.position.xy().into(), yaw: pose.yaw(), lane_ids: point.lane_ids })
        });
        let points = points.collect::<Result<Vec<_>, BadPath>>()?;
        let mut ids = points.iter().flat_map(|point| &point.lane_ids);
        if let Some(id) = self.engine.map().and_then(|map| ids.find(|&&id| map.find(LaneletId(id)).is_none()))
        {
            let text = format_args!("the planner's path names lanelet {id}, which is not in the map");
            self.health.complain("path lanelets", now, text);
        }
        // A path without points is how a planner says that it has none.
        let path = (!points.is_empty()).then(|| Path::new(points)).transpose().map_err(BadPath::from)?;
        self.health.path = if path.is_some() { PathState::InUse } else { PathState::Empty };
        self.engine.set_path(path, self.on_frame_clock(header.stamp));
        Ok(())
    }

    pub(super) fn receive_signals(
        &mut self,
        layout: Layout,
        message: &[u8],
        now: Now,
    ) -> Result<(), Refusal> {
        let (stamp, groups) = if layout == Layout::AutoLights {
            let (stamp, lights) = messages::lights::decode_auto(message)?;
            (stamp, self.engine.map().map_or_else(Vec::new, |map| by_group(lights, map)))
        } else {
            messages::lights::decode(message)?
        };
        let time = self.on_frame_clock(stamp);
        self.health.lights = self.check_signals(&groups, time, now);
        self.engine.set_signals(groups, time);
        Ok(())
    }

    /// Tells of lights that will have no effect.
    fn check_signals(&mut self, groups: &[SignalGroup], time: Option<f64>, now: Now) -> LightsState {
        let is_unknown =
            |group: &&SignalGroup| self.engine.map().is_some_and(|map| !map.has_signal_group(group.id));
        let mut unknown = groups.iter().filter(is_unknown);
        let mut state = LightsState::Taken;
        if let Some(SignalGroup { id, .. }) = unknown.next() {
            let (count, all) = (1 + unknown.count(), groups.len());
            let text = format_args!("{count} of {all} traffic lights are not in the map, such as {id}");
            self.health.warn("unknown lights", now, text);
            if count == all {
                state = LightsState::NotInTheMap;
            }
        }
        let frame = self.frame.time;
        let is_too_old = |time: &f64| frame - time > self.parameters().prediction.signal_timeout;
        if let Some(time) = time.filter(|time| !groups.is_empty() && is_too_old(time)) {
            let text = format_args!(
                "traffic lights stamped {time} are too old for a frame of {frame}; are they on another clock?"
            );
            self.health.warn("old lights", now, text);
            state = LightsState::OnAnotherClock;
        }
        state
    }
}

/// Each light speaks for its groups. Of several in a group, the last that shows something counts.
fn by_group(mut lights: Vec<SignalGroup>, map: &LaneletMap) -> Vec<SignalGroup> {
    lights.sort_by_key(|light| light.lights.iter().any(|lamp| *lamp != Light::Unknown));
    let groups = lights.iter().flat_map(|light| {
        map.groups_of_light(light.id).map(|id| SignalGroup { id, lights: light.lights.clone() })
    });
    groups.collect()
}

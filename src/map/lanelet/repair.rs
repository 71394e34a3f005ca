//! Chooses a lanelet's centre line and driving line, and names the flaws that made it depart from the map.
//!
//! Each repair is held against the bounds as they are drawn, and dropped unless it keeps to them at least as well.

use super::cross_section::CrossSection;
use super::driving_line::{self, Middle};
use super::{MIN_LENGTH, center_line};
use crate::geometry::{Point3, Spline, polyline};
use crate::map::problem::LaneletFlaw;
use crate::map::read::raw::{CENTER_STEP, RawLanelet, RawMap};

/// A lane that is narrower than this, in metres, is on a model of a road: no car fits it.
const MODEL_WIDTH: f64 = 1.5;

/// The steps of a centre line that is generated anew because the usual ones are too long for it.
const FINE_STEPS: usize = 48;

/// A finer centre line is taken if it is longer by this fraction. A judgement.
const CUT_SHORT: f64 = 0.01;

/// Traffic does not follow a generated line that is further than this from the middle, in metres. A judgement.
const FAR_OFF_MIDDLE: f64 = 0.5;

/// Metres within which two lines keep to the bounds equally well.
const AS_GOOD: f64 = 0.05;

/// A line is judged at no more points than this. It bounds the work.
const MAX_SAMPLES: usize = 96;

/// What is wrong with a lanelet that loads all the same.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Flaw {
    #[error(
        "a node of its way {way} has no height, and takes that of its neighbours; the profile simulator keeps it at zero"
    )]
    NoHeight { way: i64 },
    #[error(
        "the points of its centre line are so unevenly spaced that the spline doubles back; only the profile robust evens them out"
    )]
    Uneven,
    #[error("one of its bounds is a single point, and its centre line runs round that")]
    BoundIsAPoint,
    #[error(
        "it is so small that a centre line with a point every 2 m cuts its bends; only the profile robust takes a finer one"
    )]
    TooSmall,
    #[error(
        "its generated centre line leaves its bounds; only the profile robust takes one that keeps between them"
    )]
    GeneratedOutside,
    #[error("its centre line leaves its bounds; s and the offset are measured on it all the same")]
    Outside,
    #[error("a bound runs back on itself; traffic is taken to pass that part by")]
    RunsBack,
}

/// A lanelet's left and right bound, both in its direction.
#[derive(Clone, Copy)]
pub(super) struct Bounds<'a> {
    pub left: &'a [Point3],
    pub right: &'a [Point3],
    pub outline: &'a [Point3],
}

/// The lines that lane coordinates are measured on.
pub(super) struct CenterLines {
    pub robust: Spline,
    /// The simulator's, if that is another.
    pub simulator: Option<Box<Spline>>,
    /// One for each knot of `robust`.
    pub sections: Box<[CrossSection]>,
}

impl CenterLines {
    pub fn choose(
        raw: &RawLanelet,
        map: &RawMap,
        bounds: Bounds,
        flaws: &mut Vec<Flaw>,
    ) -> Result<Self, LaneletFlaw> {
        let Bounds { left, right, .. } = bounds;
        let ends = center_line::ends(left, right);
        let points = match raw.center {
            Some(line) => center_line::running_along(map.checked_positions(line)?, ends),
            None => center_line::generated(left, right),
        };
        let robust = spline(points).ok_or(LaneletFlaw::NoLength)?;
        let mut lines = Self { sections: bounds.sections(&robust), robust, simulator: None };
        let mut all_lines = raw.bounds.into_iter().chain(raw.center);
        if let Some(line) = all_lines.find(|line| map.has_filled_in_heights(*line)) {
            flaws.push(Flaw::NoHeight { way: map.line(line).id });
            let [left, right] = raw.bounds.map(|bound| map.positions_as_drawn(bound));
            let drawn = raw.center.map(|line| center_line::running_along(map.positions_as_drawn(line), ends));
            lines.simulator =
                spline(drawn.unwrap_or_else(|| center_line::generated(&left, &right))).map(Box::new);
        }
        let repair = match raw.center {
            Some(_) => center_line::evened(&lines.robust).map(|evened| (evened, Flaw::Uneven)),
            None => lines.regenerated(bounds),
        };
        if let Some((repaired, flaw)) = repair {
            flaws.push(flaw);
            lines.sections = bounds.sections(&repaired);
            let original = std::mem::replace(&mut lines.robust, repaired);
            lines.simulator.get_or_insert_with(|| Box::new(original));
        }
        if lines.leaves(bounds) {
            flaws.push(Flaw::Outside);
        }
        Ok(lines)
    }

    /// The driving line, if the centre line does not serve as that.
    pub fn middle(
        &self,
        is_drawn: bool,
        bounds: Bounds,
        reach: f64,
        flaws: &mut Vec<Flaw>,
    ) -> Option<Box<Middle>> {
        let Bounds { left, right, .. } = bounds;
        let knots: Vec<_> = self.robust.knots().collect();
        let runs_back = [left, right].into_iter().any(center_line::has_hook);
        let [left, right] = [left, right].map(center_line::unhooked);
        let direct =
            [center_line::without_detours(&left, &right), center_line::without_detours(&right, &left)];
        let runs_back = runs_back || direct.iter().any(Option::is_some);
        let is_astray = if is_drawn {
            driving_line::strays(&knots, &self.sections, center_line::ends(bounds.left, bounds.right), reach)
        } else {
            self.may_be_off_the_middle(FAR_OFF_MIDDLE)
        };
        if !runs_back && !is_astray {
            return None;
        }
        let [direct_left, direct_right] = direct;
        let [left, right] = [direct_left.unwrap_or(left), direct_right.unwrap_or(right)];
        let mut points = center_line::generated(&left, &right);
        let mut fault = bounds.fault(&points);
        let mut is_new = is_drawn || runs_back;
        if fault > FAR_OFF_MIDDLE {
            let facing = center_line::between_facing_points(
                &left,
                &right,
                center_line::steps(&left, &right, CENTER_STEP),
            );
            let facing_fault = bounds.fault(&facing);
            if facing_fault < fault / 2.0 {
                points = facing;
                fault = facing_fault;
                is_new = true;
            }
        }
        // A drawn line may keep to the middle at its few points, and cut the bends between them.
        let own_fault = bounds.fault(&polyline::resample(&knots, points.len()).collect::<Vec<_>>());
        if !is_new || fault > own_fault + AS_GOOD {
            return None;
        }
        let middle = Middle::through(points, &left, &right)?;
        if is_drawn && driving_line::leads_past_a_bay(&self.sections, &middle.sections) {
            return None;
        }
        if runs_back {
            flaws.push(Flaw::RunsBack);
        }
        Some(middle)
    }

    /// A better line than the one that the simulator generates, if that has a flaw.
    fn regenerated(&self, bounds: Bounds) -> Option<(Spline, Flaw)> {
        let Bounds { left, right, .. } = bounds;
        let usual = self.robust.pieces().len();
        if [left, right].iter().any(|bound| bound[0] == bound[1]) {
            return Some((
                spline(center_line::halfway(left, right, usual.max(FINE_STEPS / 4)))?,
                Flaw::BoundIsAPoint,
            ));
        }
        let is_a_model =
            self.sections.iter().all(|it| f64::from(it.half_widths[0] + it.half_widths[1]) < MODEL_WIDTH);
        let flaw = if self.leaves(bounds) {
            Flaw::GeneratedOutside
        } else if is_a_model && usual < FINE_STEPS && left.len() + right.len() > 4 {
            Flaw::TooSmall
        } else {
            return None;
        };
        let steps = if is_a_model { usual.max(FINE_STEPS) } else { usual };
        let points = center_line::between_facing_points(left, right, steps);
        let own: Vec<_> = (0..=steps)
            .map(|step| self.robust.at(self.robust.length() * step as f64 / steps as f64).position)
            .collect();
        let is_better = bounds.fault(&points) < bounds.fault(&own) / 2.0;
        let repaired = spline(points)?;
        let is_needed =
            flaw == Flaw::GeneratedOutside || repaired.length() > (1.0 + CUT_SHORT) * self.robust.length();
        (is_better && is_needed).then_some((repaired, flaw))
    }

    /// A cheap first test, by the distances to the bounds.
    fn may_be_off_the_middle(&self, metres: f64) -> bool {
        self.sections
            .iter()
            .any(|section| f64::from(section.half_widths[0] - section.half_widths[1]).abs() > 2.0 * metres)
    }

    fn leaves(&self, bounds: Bounds) -> bool {
        // On its way out, a line is three times as far from one bound as from the other.
        let is_near_a_bound = |section: &CrossSection| {
            let [left, right] = section.half_widths;
            left.max(right) > 3.0 * left.min(right)
        };
        let inner = 1..self.sections.len() - 1;
        let suspects: Vec<_> = inner
            .filter(|&knot| is_near_a_bound(&self.sections[knot]))
            .map(|knot| self.robust.knot(knot))
            .collect();
        samples(&suspects).any(|point| polyline::distance_to_polygon(bounds.outline, point.xy()) > AS_GOOD)
    }
}

impl Bounds<'_> {
    fn sections(self, line: &Spline) -> Box<[CrossSection]> {
        CrossSection::along(&line.knots().collect::<Vec<_>>(), self.left, self.right)
    }

    /// The most metres by which a line is off the middle between the bounds, its ends aside.
    fn fault(self, line: &[Point3]) -> f64 {
        let off_the_middle = |point: &Point3| {
            let [left, right] = [self.left, self.right].map(|bound| polyline::distance_3d(bound, *point));
            if polyline::contains(self.outline, point.xy()) {
                (left - right).abs() / 2.0
            } else {
                f64::midpoint(left, right)
            }
        };
        samples(&line[1..line.len() - 1]).map(off_the_middle).fold(0.0, f64::max)
    }
}

fn samples(points: &[Point3]) -> impl Iterator<Item = &Point3> {
    points.iter().step_by(points.len().div_ceil(MAX_SAMPLES).max(1))
}

fn spline(points: Vec<Point3>) -> Option<Spline> {
    (polyline::length_2d(&points) >= MIN_LENGTH).then(|| Spline::through(points))?
}

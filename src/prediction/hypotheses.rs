//! Shares a vehicle's few paths out among its routes, and the speeds along each.

use arrayvec::ArrayVec;

/// The most paths per vehicle that the parameter allows.
pub(super) const MAX_PATHS: usize = 32;

/// Planners ignore paths below 0.1. A route above that keeps a path above it.
const VISIBLE: f64 = 0.101;

/// A route this probable gets a path before any route gets a second one.
const ASSURED: f64 = 0.05;

/// One way for the speed to develop along a route.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pace {
    /// As the model expects.
    Expected,
    /// That, with the speed changing by this many times `traffic.speed_spread`.
    Shifted(f64),
    /// The vehicle does not stop for the light.
    ThroughSignal,
    /// It stays where it stands.
    Standing,
}

/// The paces of a route with their shares, in the order in which they get a path.
pub(super) type Paces = &'static [(Pace, f64)];

pub(super) const ONLY_EXPECTED: Paces = &[(Pace::Expected, 1.0)];
pub(super) const MOVING: Paces = &[
    (Pace::Expected, 0.4),
    (Pace::Shifted(-1.0), 0.2),
    (Pace::Shifted(1.0), 0.2),
    (Pace::Shifted(-2.2), 0.1),
    (Pace::Shifted(2.2), 0.1),
];
pub(super) const AT_A_SIGNAL: Paces = &[(Pace::Expected, 0.8), (Pace::ThroughSignal, 0.2)];
pub(super) const MOVING_OFF: Paces =
    &[(Pace::Expected, 0.6), (Pace::Standing, 0.25), (Pace::Shifted(1.0), 0.15)];

/// How many of a route's paces get a path, and the confidence of the first.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Allotment {
    count: usize,
    expected: f64,
}

impl Allotment {
    pub fn has_paths(self) -> bool {
        self.count > 0
    }

    pub fn paths(self, probability: f64, paces: Paces) -> impl Iterator<Item = (Pace, f64)> {
        let others: f64 = paces[..self.count].iter().skip(1).map(|pace| pace.1).sum();
        paces[..self.count].iter().enumerate().map(move |(index, &(pace, share))| {
            (pace, if index == 0 { self.expected } else { (probability - self.expected) * share / others })
        })
    }
}

/// `routes` holds each route's probability and paces, the most probable first.
pub(super) fn allot(routes: &[(f64, Paces)], max_paths: usize) -> ArrayVec<Allotment, MAX_PATHS> {
    let mut allotments: ArrayVec<_, MAX_PATHS> = routes.iter().map(|_| Allotment::default()).collect();
    for _ in 0..max_paths {
        let claim = |index: usize| {
            let ((probability, paces), count) = (routes[index], allotments[index].count);
            let (pace, share) = *paces.get(count)?;
            let is_assured =
                (count == 0 && probability >= ASSURED) || (index == 0 && pace == Pace::ThroughSignal);
            // Splitting a route that is barely visible would leave nothing for the second path.
            let is_worthwhile = count == 0 || probability > 1.2 * VISIBLE || is_assured;
            let rank = if is_assured { 1.0 + f64::from(u8::from(index == 0)) } else { 0.0 };
            is_worthwhile.then_some((index, rank + probability * if count == 0 { 1.0 } else { share }))
        };
        let Some((index, _)) = (0..routes.len()).rev().filter_map(claim).max_by(|a, b| a.1.total_cmp(&b.1))
        else {
            break;
        };
        allotments[index].count += 1;
    }
    // From the least probable up, so that a likelier route's first path is never the less confident.
    let mut floor = VISIBLE;
    for (allotment, &(probability, paces)) in
        allotments.iter_mut().zip(routes).rev().filter(|(allotment, _)| allotment.count > 0)
    {
        let shares: f64 = paces[..allotment.count].iter().map(|pace| pace.1).sum();
        allotment.expected = (probability * paces[0].1 / shares).max(floor).min(probability);
        floor = floor.max(allotment.expected * 1.001);
    }
    allotments
}

//! Who is in a vehicle's way. Measures and prediction both ask here, so they name the same leader.

use super::occupancy::{Occupancy, Occupant};
use crate::lanes::Route;
use crate::map::LaneletMap;

/// No more things are looked at on one lanelet. Real ones cannot stand that densely, and it bounds
/// the work in a frame of nonsense.
pub(crate) const MAX_LOOKED_AT: usize = 2_000;

/// A vehicle that looks ahead from the start of a route.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Follower {
    /// Its index in the frame.
    pub index: u32,
    /// Metres to the left of the driving line.
    pub offset: f64,
    /// Half of what it covers along the lane, and across it.
    pub half_extent: [f64; 2],
    /// The metres of the lane's width that it needs to get past something.
    pub room_needed: f64,
    /// What it would miss by less than this many metres counts as touched.
    pub margin: f64,
}

/// Something in a follower's way, seen in the direction of the route.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Obstacle {
    pub occupant: Occupant,
    /// The number of the route's legs before its own.
    pub depth: usize,
    /// Metres between the bumpers, along the driving line. It is negative if they overlap.
    pub gap: f64,
}

impl Follower {
    /// Metres between their sides if it keeps its offset; negative if it would touch the other.
    #[inline]
    pub fn clearance(&self, other: &Occupant) -> f64 {
        (other.offset - self.offset).abs() - other.half_extent[1] - self.half_extent[1]
    }

    #[inline]
    pub fn has_room_beside(&self, other: &Occupant) -> bool {
        other.room[0] > self.room_needed || other.room[1] > self.room_needed
    }
}

impl Occupancy {
    /// Everything ahead that a follower would touch at its offset, or that leaves it no room in the
    /// lane, whichever way it faces. The nearest comes first, and is its leader.
    #[inline]
    pub fn obstacles<'a>(
        &'a self,
        map: &'a LaneletMap,
        route: Route<'a>,
        follower: Follower,
    ) -> impl Iterator<Item = Obstacle> + 'a {
        // One whose centre is abreast is being passed or passing.
        let front = follower.half_extent[0] + 1e-6;
        route.legs.iter().enumerate().flat_map(move |(depth, &leg)| {
            self.ahead(map, leg, front).take(MAX_LOOKED_AT).filter_map(move |occupant| {
                let gap = leg.to(occupant.along) - occupant.half_extent[0] - follower.half_extent[0];
                let is_in_the_way = follower.clearance(&occupant) < follower.margin
                    || (gap > 0.0 && !follower.has_room_beside(&occupant));
                (is_in_the_way && occupant.index != follower.index).then_some(Obstacle {
                    occupant,
                    depth,
                    gap,
                })
            })
        })
    }
}

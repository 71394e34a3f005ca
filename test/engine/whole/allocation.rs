//! Counts what the engine allocates.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use lane_matcher::*;

use crate::support::builder::{map, straight};
use crate::support::*;

thread_local! {
    /// This thread's allocations, and the bytes that it holds.
    static COUNTS: Cell<(u64, isize)> = const { Cell::new((0, 0)) };
}

struct Counting;

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        COUNTS.set((COUNTS.get().0 + 1, COUNTS.get().1 + layout.size() as isize));
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        COUNTS.set((COUNTS.get().0, COUNTS.get().1 - layout.size() as isize));
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn steady_frames_allocate_nothing_per_entity() {
    let town = map().city(13, city_traffic::BLOCK).lanelet(
        -1,
        straight([270.0, 235.0], [270.0, 245.0]),
        "subtype=crosswalk",
    );
    let mut engine = Drive::new(&town, &[("threads", "1")]).engine;
    let frames = (0..40).map(|step| {
        let mut frame = city_traffic::frame(400, f64::from(step) * 0.1);
        frame
            .entities
            .extend((0..100).map(|index| named(&index.to_string(), pedestrian(262.0, 234.0, 0.0, 1.4))));
        frame
    });
    let counted = frames.map(|frame| {
        let before = COUNTS.get().0;
        engine.process(&frame).unwrap();
        COUNTS.get().0 - before
    });
    let counts: Vec<_> = counted.collect();
    assert!(counts[0] > 500 && counts[10..].iter().sum::<u64>() <= 30, "{counts:?}");
}

#[test]
fn memory_stays_flat_while_entities_come_and_go_even_if_time_stands_still() {
    for time_step in [0.1, 0.0] {
        let mut engine = Drive::new(&one_lane(), &[]).engine;
        let held = (0..900).map(|number| {
            let entities = (0..100).map(|index| {
                named(&format!("{number:04}/{index}"), car(f64::from(index) * 5.0, 0.0, 0.0, 0.0))
            });
            engine.match_frame(&Frame::new(f64::from(number) * time_step, entities.collect())).unwrap();
            COUNTS.get().1
        });
        let held: Vec<_> = held.collect();
        let [early, late] = [&held[..450], &held[450..]].map(|held| *held.iter().max().unwrap());
        assert!(late <= early + early / 20, "{early} {late}");
    }
}

//! Cars that drive straight through a city of the map builder.

use lane_matcher::{Entity, Frame, Kind, Pose};

pub const BLOCK: f64 = 80.0;

/// Two cars to a block in each of the four directions.
const CARS_PER_JUNCTION: usize = 8;

/// The first `count` cars at `time`. They fill a square of the city from its corner, so the density
/// is the same for any count.
pub fn frame(count: usize, time: f64) -> Frame {
    let side = (count.div_ceil(CARS_PER_JUNCTION) as f64).sqrt().ceil() as usize;
    let car = |index: usize| {
        let (junction, place) = (index / CARS_PER_JUNCTION, index % CARS_PER_JUNCTION);
        let [x, y] = [junction % side, junction / side].map(|count| (count + 3) as f64 * BLOCK);
        let (yaw, speed) = ((place % 4) as f64 * std::f64::consts::FRAC_PI_2, 8.0 + (index % 5) as f64 * 0.5);
        let ahead = (place / 4) as f64 * BLOCK / 2.0 + (index * 7 % 20) as f64 + speed * time - BLOCK;
        let pose = Pose::planar(
            x + ahead * yaw.cos() - 1.9 * yaw.sin(),
            y + ahead * yaw.sin() + 1.9 * yaw.cos(),
            yaw,
        );
        let mut car = Entity::new(format!("car{index}"), Kind::Vehicle, pose);
        (car.velocity, car.bounding_box.size) = ([speed, 0.0], [4.5, 1.8, 1.5]);
        car
    };
    Frame::new(time, (0..count).map(car).collect())
}

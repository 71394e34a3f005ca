//! A vehicle's speed, acceleration and yaw rate, read from a track that may jitter.
//!
//! Speed and acceleration come from a Kalman filter with Singer's model of a manoeuvring target. It
//! measures the track's noise as it goes, so it follows a clean track at once and smooths a rough one.

use arrayvec::ArrayVec;

use super::body::Body;
use super::limits::{HARDEST_ACCELERATION, HARDEST_BRAKING};
use crate::entity::Entity;
use crate::geometry::{Point2, Vector2, greater, lesser};
use crate::parameters::Parameters;

/// The spread of accelerations in town driving, in m/s2.
const USUAL_ACCELERATION: f64 = 1.0;

/// A driver who means to hold a speed still strays by this much, in m/s2: the acceleration noise of
/// traffic engineering.
pub(crate) const ACCELERATION_NOISE: f64 = 0.3;

/// A tracker smooths, so its errors last for about this many seconds. Frames that come faster add
/// no more knowledge, and the noise is measured between samples this far apart.
const SAMPLE_TIME: f64 = 0.45;

/// The noise of a measured speed in m/s: what is assumed at first, and the least.
const FIRST_NOISE: f64 = 0.3;
const LEAST_NOISE: f64 = 0.05;

/// A speed is off by this share as well, as a stamp is off by 10 ms in half a second.
const TIMING_ERROR: f64 = 0.02;

/// No tracker misjudges a speed by more than this share of it.
const GREATEST_ERROR: f64 = 0.3;

/// In m/s: what a tracker that smooths over half a second lags behind brisk acceleration.
const USUAL_LAG: f64 = 0.8;

/// The noise is the mean over at most this many samples.
const NOISE_SAMPLES: f64 = 10.0;

/// A vehicle creeps if it is faster than this, in m/s, and its position shows that too.
const CREEPING_SPEED: f64 = 0.25;

/// Below this speed, in m/s, a vehicle is stopping or moving off.
pub(crate) const WALKING_PACE: f64 = 2.0;

/// Seconds for which a vehicle's highest speed says how fast its street is driven.
const PEAK_MEMORY: f64 = 60.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Movement {
    #[default]
    Standing,
    /// Slower than `min_velocity_for_map_based_prediction`, but beyond doubt.
    Creeping,
    Moving,
}

/// The speed and yaw rate of a vehicle that drives forwards.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Steering {
    pub speed: f64,
    pub yaw_rate: f64,
}

/// How a vehicle moves now, along its course. Speeds and rates are zero if it stands.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Kinematics {
    pub movement: Movement,
    pub speed: f64,
    pub speed_variance: f64,
    pub acceleration: f64,
    pub acceleration_variance: f64,
    pub yaw_rate: f64,
    /// `None` until its yaw rate is known, and unless it drives forwards.
    pub steering: Option<Steering>,
    /// The highest speed of the last minute or so.
    pub peak_speed: f64,
    /// Seconds since it was at a walking pace, or else since it was first seen.
    pub time_under_way: f64,
    /// The same, but infinite if it never was.
    pub time_since_stop: f64,
}

impl Kinematics {
    pub fn stands(&self) -> bool {
        self.movement == Movement::Standing
    }

    /// One who creeps or reverses is manoeuvring, and gets no faster.
    pub fn may_speed_up(&self, body: &Body) -> bool {
        self.movement != Movement::Creeping && !body.is_reversing
    }

    /// The share of the estimated acceleration that is meant, and is neither the tracker's noise nor the driver's.
    pub fn certainty(&self) -> f64 {
        let squared = self.acceleration * self.acceleration;
        squared / (squared + self.acceleration_variance + ACCELERATION_NOISE * ACCELERATION_NOISE)
    }
}

#[derive(Clone, Copy, Debug)]
struct Sample {
    time: f64,
    speed: f64,
    position: Point2,
    heading: Vector2,
    /// The metres that the reported speeds add up to since the track began.
    travel: f64,
}

/// Its speeds are negative backwards.
#[derive(Clone, Debug, Default)]
pub(crate) struct MotionFilter {
    time: f64,
    speed: f64,
    acceleration: f64,
    /// Of speed with speed, speed with acceleration, and acceleration with acceleration.
    covariance: [f64; 3],
    noise_variance: f64,
    noise_samples: f64,
    /// The share of the newest measurement that the filter has left to the next frames, which repeat its error.
    deferred: f64,
    travel: f64,
    peak_speed: f64,
    first_seen: f64,
    last_slow: Option<f64>,
    was_creeping: bool,
    /// The oldest first. Empty before the first frame.
    samples: ArrayVec<Sample, 3>,
}

impl MotionFilter {
    pub fn update(&mut self, parameters: &Parameters, time: f64, entity: &Entity) -> Kinematics {
        let [forward, _] = entity.velocity;
        let measured = entity.speed();
        let is_fast = measured >= parameters.prediction.min_velocity && measured > 0.0;
        // The norm of mere noise would be a speed.
        let speed = if is_fast { measured.copysign(forward) } else { forward };
        self.travel += speed * (time - self.time);
        let now = Sample {
            time,
            speed,
            travel: self.travel,
            position: entity.pose.position.xy(),
            heading: entity.pose.forward().xy(),
        };
        if self.samples.last().is_some_and(|last| last.heading.dot(&now.heading) > 0.0) {
            self.filter(now, parameters.traffic.trend_time);
        } else {
            self.start(now);
        }
        let sign = now.speed.signum();
        let mut kinematics = Kinematics {
            peak_speed: self.peak_speed,
            time_under_way: time - self.last_slow.unwrap_or(self.first_seen),
            time_since_stop: self.last_slow.map_or(f64::INFINITY, |slow| time - slow),
            ..Kinematics::default()
        };
        if is_fast || self.creeps(now) {
            let [speed, estimated] = self.estimate(now);
            let (acceleration, variance) = match entity.acceleration {
                _ if !parameters.prediction.use_acceleration => (0.0, 0.0),
                Some(given) => (given, 0.0),
                None => (estimated, self.covariance[2]),
            };
            kinematics.movement = if is_fast { Movement::Moving } else { Movement::Creeping };
            kinematics.speed = greater(sign * speed, 0.0);
            kinematics.speed_variance = self.covariance[0];
            kinematics.acceleration = (sign * acceleration).clamp(-HARDEST_BRAKING, HARDEST_ACCELERATION);
            kinematics.acceleration_variance = variance;
            let yaw_rate = if entity.yaw_rate == 0.0 { self.yaw_rate(now) } else { Some(entity.yaw_rate) };
            kinematics.yaw_rate = yaw_rate.unwrap_or(0.0);
            kinematics.steering = yaw_rate
                .filter(|_| sign > 0.0)
                .map(|yaw_rate| Steering { speed: kinematics.speed, yaw_rate });
        }
        self.was_creeping = kinematics.movement == Movement::Creeping;
        kinematics
    }

    /// At first sight, and when the tracker has swapped front and rear.
    fn start(&mut self, now: Sample) {
        let noise_variance = FIRST_NOISE * FIRST_NOISE;
        *self = Self {
            time: now.time,
            speed: now.speed,
            covariance: [noise_variance, 0.0, USUAL_ACCELERATION * USUAL_ACCELERATION],
            noise_variance,
            noise_samples: 1.0,
            peak_speed: now.speed.abs(),
            first_seen: now.time,
            travel: now.travel,
            ..Self::default()
        };
        self.samples.push(now);
    }

    /// An acceleration is taken to last for about `lasting` seconds.
    fn filter(&mut self, now: Sample, lasting: f64) {
        let elapsed = now.time - std::mem::replace(&mut self.time, now.time);
        if self.samples.last().is_some_and(|last| now.time - last.time >= SAMPLE_TIME) {
            self.measure_noise(now);
        }
        let kept = lasting / (lasting + elapsed);
        let jolt = USUAL_ACCELERATION * USUAL_ACCELERATION * (1.0 - kept * kept);
        let [vv, va, aa] = self.covariance;
        let vv = vv + elapsed * (2.0 * va + elapsed * (aa + jolt / 3.0));
        let va = kept * (va + elapsed * aa) + elapsed * jolt / 2.0;
        let aa = kept * kept * aa + jolt;

        let noise = self.noise(now);
        let weight = (vv + noise * greater(SAMPLE_TIME / greater(elapsed, 1e-3), 1.0)).recip();
        self.deferred = greater(1.0 - elapsed / SAMPLE_TIME, 0.0);
        let expected = self.speed + self.acceleration * elapsed;
        let surprise = now.speed - expected;
        self.speed = expected + vv * weight * surprise;
        self.acceleration *= kept;
        self.covariance = [vv - vv * vv * weight, va - vv * va * weight, aa - va * va * weight];

        // No noise explains more than this, so the speed has really jumped.
        let margin = lesser(3.0 * noise.sqrt(), FIRST_NOISE + GREATEST_ERROR * now.speed.abs());
        // A jump that no vehicle can make is the tracker's, and no acceleration.
        if surprise.abs() <= margin + FIRST_NOISE + HARDEST_BRAKING * elapsed {
            self.acceleration += va * weight * surprise;
        } else {
            self.speed = now.speed;
        }
        self.speed = lesser(greater(self.speed, now.speed - margin), now.speed + margin);
        self.peak_speed = greater(self.peak_speed * PEAK_MEMORY / (PEAK_MEMORY + elapsed), self.speed.abs());
        if self.speed.abs() < WALKING_PACE {
            self.last_slow = Some(now.time);
        }
    }

    /// The speed and acceleration to act on. No later frame is at hand yet, so the newest counts in full.
    fn estimate(&self, now: Sample) -> [f64; 2] {
        let [vv, va, _] = self.covariance;
        let correction = self.deferred * (now.speed - self.speed) / (vv + self.noise(now));
        [self.speed + vv * correction, self.acceleration + va * correction]
    }

    /// From 0 to 1, how much of the acceleration is real. A tracker whose speed lags behind its own
    /// positions, as on a new track, seems to accelerate while it catches up.
    pub fn share_borne_out(&self, position: Point2, time: f64) -> f64 {
        let Some(oldest) = self.samples.first().filter(|oldest| oldest.time < time) else { return 1.0 };
        let reported = self.travel - oldest.travel;
        let lag = ((position - oldest.position).norm() - reported.abs()) / (time - oldest.time);
        let is_catching_up = lag * self.acceleration * self.speed > 0.0;
        if is_catching_up {
            (1.0 + (lag / (USUAL_LAG + TIMING_ERROR * self.speed.abs())).powi(4)).recip()
        } else {
            1.0
        }
    }

    fn noise(&self, now: Sample) -> f64 {
        greater(self.noise_variance, LEAST_NOISE.powi(2) + (TIMING_ERROR * now.speed).powi(2))
    }

    /// How far a sample lies off the line between its neighbours is noise, whatever the acceleration.
    fn measure_noise(&mut self, now: Sample) {
        if let [.., before, middle] = self.samples[..] {
            let share = (middle.time - before.time) / (now.time - before.time);
            let residual = middle.speed - before.speed - share * (now.speed - before.speed);
            let variance = residual * residual / (1.0 + share * share + (1.0 - share) * (1.0 - share));
            // The onset of braking is one large residual, and must not pass for noise.
            let variance = lesser(variance, 9.0 * self.noise(now));
            self.noise_samples = lesser(self.noise_samples + 1.0, NOISE_SAMPLES);
            self.noise_variance += (variance - self.noise_variance) / self.noise_samples;
        }
        if self.samples.is_full() {
            self.samples.remove(0);
        }
        self.samples.push(now);
    }

    /// Whether both the speeds and the positions show a slow motion beyond doubt. Half of that keeps it up, or
    /// noise would stop and start the vehicle from frame to frame.
    fn creeps(&self, now: Sample) -> bool {
        let oldest = &self.samples[0];
        let age = now.time - oldest.time;
        let speed = self.speed * now.speed.signum();
        let moved = (now.position - oldest.position).dot(&now.heading) * now.speed.signum();
        let share = if self.was_creeping { 0.5 } else { 1.0 };
        age >= 2.0 * SAMPLE_TIME
            && speed > share * CREEPING_SPEED
            && speed * speed > 4.0 * share * self.covariance[0]
            && moved > share * CREEPING_SPEED * age
    }

    /// The mean over the last half second or more, as a sine, which is near enough for vehicles.
    fn yaw_rate(&self, now: Sample) -> Option<f64> {
        let earlier = self.samples.iter().rfind(|sample| now.time - sample.time >= SAMPLE_TIME);
        earlier.map(|earlier| earlier.heading.perp(&now.heading) / (now.time - earlier.time))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::entity::Kind;
    use crate::geometry::Pose;

    /// After three seconds at 10 Hz. `state` gives the yaw and speed in each frame.
    fn filtered(state: impl Fn(u32) -> [f64; 2]) -> Kinematics {
        let mut filter = MotionFilter::default();
        let frames = (0..=30).map(|frame| {
            let [yaw, speed] = state(frame);
            let mut car = Entity::new("car", Kind::Vehicle, Pose::planar(0.0, 0.0, yaw));
            car.velocity = [speed, 0.0];
            filter.update(&Parameters::default(), f64::from(frame) / 10.0, &car)
        });
        frames.fold(Kinematics::default(), |_, latest| latest)
    }

    #[test]
    fn clean_track_gives_its_speed_acceleration_and_yaw_rate() {
        let motion = filtered(|frame| [0.02 * f64::from(frame), 15.0 - 0.2 * f64::from(frame)]);
        assert!((motion.speed - 9.0).abs() < 0.1 && (motion.acceleration + 2.0).abs() < 0.5, "{motion:?}");
        assert!((motion.yaw_rate - 0.2).abs() < 0.01 && motion.certainty() > 0.8, "{motion:?}");
    }

    #[test]
    fn jitter_is_neither_an_acceleration_nor_a_movement() {
        let jitter = |frame| if frame % 2 == 0 { 0.4 } else { -0.4 };
        let cruising = filtered(|frame| [0.0, 10.0 + jitter(frame)]);
        assert!((cruising.speed - 10.0).abs() < 0.3 && cruising.certainty() < 0.3, "{cruising:?}");
        assert!(filtered(|frame| [0.0, jitter(frame)]).stands());
    }
}

//! Seeded traffic on whole maps, for the tests of the guarantees.

use std::sync::LazyLock;

use lane_matcher::*;

use crate::support::random::Random;
use crate::support::roads::*;
use crate::support::*;

pub static MAPS: LazyLock<Vec<Roads>> = LazyLock::new(Roads::all);

/// The defaults, and Autoware's own parameter file.
fn parameter_sets() -> [Parameters; 2] {
    let autoware =
        Parameters::load(concat!(env!("CARGO_MANIFEST_DIR"), "/test/autoware_parameters/2026.yaml")).unwrap();
    assert_ne!(autoware, Parameters::default());
    [Parameters::default(), autoware]
}

/// Runs `check` on each map, with each set of parameters and several seeds. It says how many cases it judged.
pub fn for_all(least_cases: usize, check: impl Fn(&Roads, &mut Drive, &mut Random) -> usize) {
    let mut cases = 0;
    for roads in &*MAPS {
        for (parameters, seed) in parameter_sets().iter().flat_map(|set| (0..12).map(move |seed| (set, seed)))
        {
            println!("{}, seed {seed}", roads.file.display());
            cases += check(roads, &mut Drive::on(roads.map.clone(), parameters.clone()), &mut Random(seed));
        }
    }
    // Without the reference data, only the two maps of the repository are there.
    let least = if MAPS.len() > 2 { least_cases } else { least_cases / 10 };
    assert!(cases >= least, "only {cases} cases");
}

/// A car, and where it is on its route.
pub struct Driver {
    pub route: Route,
    pub s: f64,
    pub entity: Entity,
}

/// Cars and riders of which some stand, some reverse, and the rest brake, cruise or speed up.
pub fn traffic(roads: &Roads, random: &mut Random) -> Vec<Driver> {
    let driver = |name| {
        let route = roads.route(random);
        let s = random.between(2.0, route.length - 20.0);
        let speed = match random.uniform() {
            ..0.25 => 0.0,
            ..0.35 => random.between(-3.0, -1.5),
            _ => random.between(1.5, roads.top_speed),
        };
        let mut entity = route.car(name, s, speed);
        entity.acceleration = Some(random.between(-4.0, 2.0));
        entity.class = *random.pick(&[Class::Car, Class::Car, Class::Motorcycle, Class::Bicycle]);
        if entity.class != Class::Car {
            entity.bounding_box.size = [1.9, 0.6, 1.6];
        }
        Driver { route, s, entity }
    };
    (0..30).map(driver).collect()
}

pub fn entities(drivers: &[Driver]) -> Vec<Entity> {
    drivers.iter().map(|driver| driver.entity.clone()).collect()
}

/// Shows the engine the traffic's last second, for half of the seeds, so that it is not only judged at first sight.
pub fn lead_up_to(drivers: &[Driver], drive: &mut Drive, random: &mut Random) {
    let frames = if random.uniform() < 0.5 { 0 } else { 10 };
    for frame in (1..=frames).rev() {
        let earlier = |driver: &Driver| {
            let s = driver.s - driver.entity.velocity[0] * f64::from(frame) / 10.0;
            let pose = driver.route.car(0, s, 0.0).pose;
            (1.0..driver.route.length - 1.0)
                .contains(&s)
                .then(|| with(driver.entity.clone(), |it| it.pose = pose))
        };
        drive.frame(&drivers.iter().filter_map(earlier).collect::<Vec<_>>());
    }
}

pub fn random_lights(roads: &Roads, drive: &mut Drive, random: &mut Random) {
    drive
        .engine
        .set_signals(roads.signals(|| vec![*random.pick(&[Light::Red, Light::Amber, Light::Green])]), None);
}

/// Every fourth point of each path, for the message of a failure.
pub fn outline(result: &EntityResult) -> String {
    let of_path = |path: PredictedPath| {
        let points: Vec<_> = points(path).into_iter().step_by(4).map(|[x, y, _]| (x, y)).collect();
        format!("{:.2} {points:.1?}", path.confidence)
    };
    result.prediction.paths().map(of_path).collect::<Vec<_>>().join("; ")
}

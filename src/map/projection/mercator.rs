//! WGS84 to transverse Mercator and to earth-centred coordinates.
//!
//! The series is Krüger's, to the sixth order (Karney, Journal of Geodesy 85, 2011). It is written
//! out here because a general projection library took a tenth of the time of loading a map.

use nalgebra::Complex;

use crate::geometry::{Vector2, Vector3};

const RADIUS: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
const ECCENTRICITY_SQUARED: f64 = FLATTENING * (2.0 - FLATTENING);
const N: f64 = FLATTENING / (2.0 - FLATTENING);

/// The polynomial in the third flattening with these coefficients of its first to sixth power.
const fn series(c: [f64; 6]) -> f64 {
    N * (c[0] + N * (c[1] + N * (c[2] + N * (c[3] + N * (c[4] + N * c[5])))))
}

/// The radius of the circle that is as long as a meridian.
const RECTIFYING_RADIUS: f64 =
    RADIUS / (1.0 + N) * (1.0 + series([0.0, 1.0 / 4.0, 0.0, 1.0 / 64.0, 0.0, 1.0 / 256.0]));

const ALPHA: [f64; 6] = [
    series([1.0 / 2.0, -2.0 / 3.0, 5.0 / 16.0, 41.0 / 180.0, -127.0 / 288.0, 7891.0 / 37800.0]),
    series([0.0, 13.0 / 48.0, -3.0 / 5.0, 557.0 / 1440.0, 281.0 / 630.0, -1983433.0 / 1935360.0]),
    series([0.0, 0.0, 61.0 / 240.0, -103.0 / 140.0, 15061.0 / 26880.0, 167603.0 / 181440.0]),
    series([0.0, 0.0, 0.0, 49561.0 / 161280.0, -179.0 / 168.0, 6601661.0 / 7257600.0]),
    series([0.0, 0.0, 0.0, 0.0, 34729.0 / 80640.0, -3418889.0 / 1995840.0]),
    series([0.0, 0.0, 0.0, 0.0, 0.0, 212378941.0 / 319334400.0]),
];

/// Whether degrees of latitude and longitude name a place.
pub(crate) fn is_on_earth([latitude, longitude]: [f64; 2]) -> bool {
    latitude.abs() <= 90.0 && longitude.abs() <= 180.0
}

#[derive(Clone, Copy)]
pub(crate) struct Mercator {
    /// Degrees.
    pub central_meridian: f64,
    pub scale: f64,
    /// Added to the easting and northing.
    pub shift: Vector2,
}

impl Mercator {
    /// `None` more than 60 degrees from the central meridian, where the series fails.
    pub fn project(&self, [latitude, longitude]: [f64; 2]) -> Option<Vector2> {
        let ((sin_lat, cos_lat), (sin_lon, cos_lon)) =
            (latitude.to_radians().sin_cos(), (longitude - self.central_meridian).to_radians().sin_cos());
        // sinh(e atanh(e sin(latitude))), whose argument is small enough for short series.
        let x = ECCENTRICITY_SQUARED * sin_lat * sin_lat;
        let u = ECCENTRICITY_SQUARED
            * sin_lat
            * [13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0].iter().fold(0.0, |sum, odd| sum * x + 1.0 / odd);
        let sigma = u * (1.0 + u * u / 6.0 * (1.0 + u * u / 20.0));
        // On the conformal sphere: the sine and cosine of the northing, and the sinh of the easting.
        let north = sin_lat * (1.0 + sigma * sigma).sqrt() - sigma;
        let along = cos_lat * cos_lon;
        let per_length = (north * north + along * along).sqrt().recip();
        let sin = north * per_length;
        let cos = along * per_length;
        let sinh = cos_lat * sin_lon * per_length;
        let cosh = (1.0 + sinh * sinh).sqrt();
        let (sin_2, cos_2, sinh_2, cosh_2) =
            (2.0 * sin * cos, 1.0 - 2.0 * sin * sin, 2.0 * sinh * cosh, 1.0 + 2.0 * sinh * sinh);
        // Clenshaw's sum of alpha(j) sin(2 j zeta), for the complex zeta = northing + i easting.
        let twice_cos = Complex::new(cos_2 * cosh_2, -sin_2 * sinh_2) * 2.0;
        let (sum, _) =
            ALPHA.iter().rev().fold((Complex::default(), Complex::default()), |(last, before), alpha| {
                (twice_cos * last - before + alpha, last)
            });
        let zeta = Complex::new(sin.atan2(cos), (sinh + cosh).ln())
            + sum * Complex::new(sin_2 * cosh_2, cos_2 * sinh_2);
        (cos_lon >= 0.5)
            .then(|| Vector2::new(zeta.im, zeta.re) * (self.scale * RECTIFYING_RADIUS) + self.shift)
    }
}

pub(crate) fn earth_centered(place: [f64; 2], height: f64) -> Vector3 {
    let [(sin_lat, cos_lat), (sin_lon, cos_lon)] = place.map(|degrees| degrees.to_radians().sin_cos());
    let normal = RADIUS / (1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat).sqrt();
    let from_axis = (normal + height) * cos_lat;
    Vector3::new(
        from_axis * cos_lon,
        from_axis * sin_lon,
        (normal * (1.0 - ECCENTRICITY_SQUARED) + height) * sin_lat,
    )
}

//! The zones of UTM and the 100 km squares of the Military Grid Reference System.

use std::fmt;

use super::mercator::Mercator;
use crate::geometry::{Point2, Vector2};
use crate::map::Projection;

const SQUARE: f64 = 100_000.0;

/// A map may reach this far beyond the square that it names, and stays in one piece.
const OVERHANG: f64 = 20_000.0;

/// I and O are not used. Columns take 8 letters a zone, rows cycle through 20, bands start at C.
const LETTERS: &[u8; 24] = b"ABCDEFGHJKLMNPQRSTUVWXYZ";
const ROWS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Zone {
    pub number: usize,
    pub south: bool,
}

impl Zone {
    /// The standard zone, with the exceptions for Norway and Svalbard.
    pub fn at([latitude, longitude]: [f64; 2]) -> Self {
        let number = match (latitude, longitude) {
            (56.0..64.0, 3.0..6.0) => 32,
            (72.0.., 0.0..42.0) => 31 + 2 * ((longitude + 3.0) / 12.0) as usize,
            _ => ((longitude + 180.0) / 6.0) as usize % 60 + 1,
        };
        Self { number, south: latitude < 0.0 }
    }

    pub fn utm(self) -> Mercator {
        let shift = Vector2::new(500_000.0, if self.south { 10_000_000.0 } else { 0.0 });
        Mercator {
            central_meridian: self.number as f64 * 6.0 - 183.0,
            scale: Projection::UTM_SCALE_FACTOR,
            shift,
        }
    }

    fn first_column_letter(self) -> usize {
        (self.number - 1) % 3 * 8
    }

    fn first_row_letter(self) -> usize {
        if self.number.is_multiple_of(2) { 5 } else { 0 }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Square {
    pub zone: Zone,
    band: usize,
    /// The south-west corner, in units of 100 km. Rows repeat every 2,000 km.
    column: usize,
    row: usize,
}

/// A square may straddle two bands of latitude.
impl PartialEq for Square {
    fn eq(&self, other: &Self) -> bool {
        (self.zone, self.column, self.row) == (other.zone, other.column, other.row)
    }
}

impl Square {
    pub fn parse(name: &str) -> Option<Self> {
        let (number, letters) = name.split_at(name.find(|c: char| !c.is_ascii_digit())?);
        let number = number.parse().ok().filter(|number| (1..=60).contains(number))?;
        let letters: [u8; 3] = letters.as_bytes().try_into().ok()?;
        let [band, column, row] = letters.map(|letter| LETTERS.iter().position(|&known| known == letter));
        let band = band?.checked_sub(2).filter(|&band| band < 20)?;
        let zone = Zone { number, south: band < 10 };
        let column = column?.checked_sub(zone.first_column_letter()).filter(|&column| column < 8)? + 1;
        let row = (row.filter(|&row| row < ROWS)? + ROWS - zone.first_row_letter()) % ROWS;
        Some(Self { zone, band, column, row })
    }

    /// The square that holds a UTM position, and the position within it.
    pub fn around(zone: Zone, latitude: f64, utm: Vector2) -> (Self, Point2) {
        let band = (((latitude + 80.0) / 8.0) as usize).min(19);
        let column = ((utm.x / SQUARE) as usize).clamp(1, 8);
        let row = (utm.y / SQUARE) as usize % ROWS;
        (
            Self { zone, band, column, row },
            utm.map(|metres| metres - f64::from((metres / SQUARE) as u32) * SQUARE).into(),
        )
    }

    /// A UTM position counted from this square's corner, unless it is far outside.
    pub fn place(self, utm: Vector2) -> Option<Point2> {
        let x = utm.x - self.column as f64 * SQUARE;
        let y = (utm.y - self.row as f64 * SQUARE + OVERHANG).rem_euclid(ROWS as f64 * SQUARE) - OVERHANG;
        [x, y].iter().all(|metres| (-OVERHANG..SQUARE + OVERHANG).contains(metres)).then(|| Point2::new(x, y))
    }
}

impl fmt::Display for Square {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let column = self.zone.first_column_letter() + self.column - 1;
        let row = (self.zone.first_row_letter() + self.row) % ROWS;
        let [band, column, row] = [self.band + 2, column, row].map(|index| char::from(LETTERS[index]));
        write!(formatter, "{}{band}{column}{row}", self.zone.number)
    }
}

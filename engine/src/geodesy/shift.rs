//! From one datum to another, by the shift that the office names and by no other.

use std::sync::Arc;

use super::datum::Datum;
use super::ellipsoid::{Ellipsoid, Geocentric, Position};
use super::grid::Grid;
use crate::notation::ARCSECOND;

/// A similarity in space, for small angles, with rotations of the position vector (EPSG method 9606).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Helmert {
    pub translation: Geocentric,
    rotation: [f64; 3],
    scale: f64,
    /// Whether it has rotations, and its text does not say in which sense they turn.
    pub has_unstated_sense: bool,
}

impl Helmert {
    pub fn translating(translation: Geocentric) -> Self {
        Self { translation, ..Self::default() }
    }

    fn parse(text: &str) -> Option<Self> {
        let (mut numbers, mut sense) = (Vec::new(), None);
        for word in text.split([',', ';', ' ', '[', ']']).filter(|word| !word.is_empty()) {
            match word {
                "position_vector" => sense = Some(1.0),
                "coordinate_frame" => sense = Some(-1.0),
                number => numbers.push(number.parse::<f64>().ok()?),
            }
        }
        let is_plausible = |(rank, number): (usize, &f64)| number.abs() < if rank < 3 { 1e4 } else { 1e3 };
        numbers.iter().enumerate().all(is_plausible).then_some(())?;
        match numbers[..] {
            [x, y, z] => Some(Self::translating([x, y, z])),
            [x, y, z, rx, ry, rz, ppm] => Some(Self {
                translation: [x, y, z],
                rotation: [rx, ry, rz].map(|seconds| seconds * ARCSECOND * sense.unwrap_or(1.0)),
                scale: ppm * 1e-6,
                has_unstated_sense: sense.is_none() && [rx, ry, rz] != [0.0; 3],
            }),
            _ => None,
        }
    }

    /// What it makes of a step between two places.
    fn turned(&self, [x, y, z]: Geocentric, is_inverse: bool) -> Geocentric {
        let sense = if is_inverse { -1.0 } else { 1.0 };
        let [rx, ry, rz] = self.rotation.map(|angle| angle * sense);
        let turned = [x - rz * y + ry * z, rz * x + y - rx * z, -ry * x + rx * y + z];
        if !is_inverse {
            return turned.map(|part| part * (1.0 + self.scale));
        }
        // The exact inverse of the matrix, which is not quite a rotation.
        let (along, size) = (rx * x + ry * y + rz * z, (1.0 + rx * rx + ry * ry + rz * rz) * (1.0 + self.scale));
        std::array::from_fn(|axis| (turned[axis] + along * [rx, ry, rz][axis]) / size)
    }

    fn apply(&self, place: Geocentric, is_inverse: bool) -> Geocentric {
        let moved = |place: Geocentric, by: f64| std::array::from_fn(|axis| place[axis] + by * self.translation[axis]);
        if is_inverse { self.turned(moved(place, -1.0), true) } else { moved(self.turned(place, false), 1.0) }
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Method {
    Grid(Arc<Grid>),
    Helmert(Helmert),
}

/// The setting `datum_shift`: from the datum of a network to another one.
#[derive(Clone, Debug, PartialEq)]
pub struct DatumShift {
    method: Method,
    /// Whether it was published for the other way.
    is_inverse: bool,
}

impl From<Helmert> for DatumShift {
    fn from(helmert: Helmert) -> Self {
        Self { method: Method::Helmert(helmert), is_inverse: false }
    }
}

impl DatumShift {
    /// From parameters or the name of a grid, either of which may follow the word `inverse`. `load` reads a grid's file.
    pub fn parse(text: &str, load: impl FnOnce(&str) -> Result<Vec<u8>, String>) -> Result<Self, String> {
        let (text, is_inverse) = text.strip_prefix("inverse ").map_or((text, false), |rest| (rest.trim(), true));
        let has_extension = text.rsplit_once('.').is_some_and(|(_, last)| last.chars().all(char::is_alphabetic));
        let method = match Helmert::parse(text) {
            Some(helmert) => Method::Helmert(helmert),
            None if has_extension => Method::Grid(Grid::of_shifts(text, &load(text)?)?.into()),
            None => {
                return Err(
                    "expected an NTv2 file; or three translations in metres, with or without three rotations in \
                            arcseconds and a scale in ppm, all with decimal points"
                        .into(),
                );
            }
        };
        Ok(Self { method, is_inverse })
    }

    pub fn helmert(&self) -> Option<&Helmert> {
        if let Method::Helmert(helmert) = &self.method { Some(helmert) } else { None }
    }

    /// What becomes of a geocentric step on the other datum. A grid says nothing of that.
    pub fn turned(&self, step: Geocentric) -> Geocentric {
        self.helmert().map_or(step, |helmert| helmert.turned(step, self.is_inverse))
    }
}

/// The way between the datum of a network and another one, which may be the same.
#[derive(Clone, Debug)]
pub struct Conversion {
    /// The network's, and the other one.
    ellipsoids: [Ellipsoid; 2],
    shift: Option<DatumShift>,
}

impl Conversion {
    /// Fails, with a clause, where the datums differ and `shift` does not lead from one to the other.
    pub fn new(own: &Datum, other: &Datum, shift: Option<&DatumShift>) -> Result<Self, String> {
        let ellipsoids = [own.ellipsoid, other.ellipsoid];
        if own.is_same(other) {
            return Ok(Self { ellipsoids, shift: None });
        }
        let mut shift = shift.cloned().ok_or(
            "this system is not known to be on the datum of the network's crs; name the way there in datum_shift, as an \
             NTv2 file or seven parameters, or as 0,0,0 if the two may count as one",
        )?;
        if let Method::Grid(grid) = &shift.method
            && let Some(stated) = grid.ellipsoids.filter(|stated| stated.iter().all(|one| one.b > 6e6))
        {
            // Some grids round their axes to a metre.
            let leads = |from: usize| (0..2).all(|end| (stated[end].a - ellipsoids[(from + end) % 2].a).abs() < 1.0);
            shift.is_inverse = match (leads(0), leads(1)) {
                (true, true) => shift.is_inverse,
                (false, false) => {
                    return Err(format!("by its header, the datum_shift {} lies between other ellipsoids", grid.name));
                }
                (_, is_inverse) => is_inverse,
            };
        }
        Ok(Self { ellipsoids, shift: Some(shift) })
    }

    pub fn changes_datum(&self) -> bool {
        self.shift.is_some()
    }

    /// A grid of shifts leaves heights as they are, although they then count from another ellipsoid.
    pub fn converts_heights(&self) -> bool {
        self.shift.as_ref().is_none_or(|shift| shift.helmert().is_some())
    }

    fn convert(&self, place: Position, is_inward: bool) -> Result<Position, String> {
        let Some(shift) = &self.shift else { return Ok(place) };
        let (is_inverse, from) = (shift.is_inverse != is_inward, usize::from(is_inward));
        match &shift.method {
            Method::Grid(grid) => match grid.shifted(place.geographic, is_inverse) {
                Some(geographic) => Ok(Position { geographic, ..place }),
                None => Err(format!("it lies outside the datum_shift {}", grid.name)),
            },
            Method::Helmert(helmert) => {
                Ok(self.ellipsoids[1 - from]
                    .position(helmert.apply(self.ellipsoids[from].geocentric(place), is_inverse)))
            }
        }
    }

    /// From the network's datum.
    pub fn outward(&self, place: Position) -> Result<Position, String> {
        self.convert(place, false)
    }

    /// To the network's datum.
    pub fn inward(&self, place: Position) -> Result<Position, String> {
        self.convert(place, true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The example from WGS 72 to WGS 84 in IOGP's Guidance Note 7-2, which it prints to a centimetre.
    #[test]
    fn both_senses_of_rotation_give_the_printed_place_and_lead_back() {
        let (from, to) = ([3_657_660.66, 255_768.55, 5_201_382.11], [3_657_660.78, 255_778.43, 5_201_387.75]);
        let is_near = |a: Geocentric, b: Geocentric, metres| a.iter().zip(b).all(|(a, b)| (a - b).abs() < metres);
        for text in ["0,0,4.5,0,0,0.554,0.219", "[0, 0, 4.5, 0, 0, -0.554, 0.219] coordinate_frame"] {
            let helmert = Helmert::parse(text).unwrap();
            assert!(is_near(helmert.apply(from, false), to, 0.01));
        }
        let large = Helmert::parse("577 90 464 25 -14 52 24").unwrap();
        assert!(is_near(large.apply(large.apply(from, false), true), from, 1e-8));
        assert_eq!(Helmert::parse("577,326 90,129 463,919"), None);
    }
}

//! Numbers, angles and sigmas as field books write them. Units are converted here, and nowhere further in.

mod angle;
mod area;
mod bearing;
mod geographic;
mod length;
mod misread;
mod number;
mod sigma;
mod unit;

pub use angle::{ARCSECOND, AngleUnit, CC, GON, format_angle, parse_angle};
pub use area::{AreaTolerance, Tolerance, area_unit, parse_area};
pub use bearing::{Meridian, compass_point, in_other_quadrants, is_quadrant_bearing};
pub use geographic::{parse_latitude, parse_longitude};
pub use length::{Given, names_its_unit};
pub use misread::Misread;
pub use number::{DecimalMark, MILLIMETRE, decimal_mark_of, parse_number};
pub use sigma::{Sigma, SigmaSpec};
pub use unit::LengthUnit;

/// How one value was written: all that is needed to read it, or a corrected text, again.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Notation {
    pub angle_unit: Option<AngleUnit>,
    pub length_unit: LengthUnit,
    pub mark: DecimalMark,
    pub meridian: Meridian,
    pub given: Given,
}

impl Notation {
    /// In radians.
    pub fn angle(self, text: &str) -> Result<f64, Misread> {
        if is_quadrant_bearing(text) {
            return Ok(self.meridian.azimuth(bearing::parse_bearing(text, self.angle_unit)?));
        }
        parse_angle(text, self.angle_unit)
    }

    /// In metres.
    pub fn length(self, text: &str) -> Result<f64, Misread> {
        let one = |text: &str| match parse_number(text, self.mark) {
            Ok(number) => Ok(number * self.length_unit.metres()),
            Err(_) if names_its_unit(text) => length::parse_named(text, self.mark, self.length_unit),
            misread => misread,
        };
        let metres = self.given.metres(text, one)?;
        // Far beyond any false easting; squares of larger numbers would swamp the millimetres.
        if metres.abs() < 1e9 { Ok(metres) } else { Err(Misread("expected a length under a million kilometres")) }
    }
}

//! Standard deviations: `3`, `3arcsec`, `10cc`, `1mgon`, `5mm+2ppm`.

use compact_str::CompactString;

use super::{ARCSECOND, AngleUnit, CC, GON, MILLIMETRE, Misread};

/// A standard deviation in radians or metres, with a part that grows with a length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sigma {
    pub constant: f64,
    pub proportional: f64,
}

impl Sigma {
    pub const fn of(constant: f64) -> Self {
        Self { constant, proportional: 0.0 }
    }

    pub fn at(self, length: f64) -> f64 {
        self.constant + self.proportional * length.abs()
    }
}

/// A sigma as written. A bare angular one waits for the network's angle unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SigmaSpec {
    BareAngle(f64),
    Resolved(Sigma),
}

impl SigmaSpec {
    pub fn parse(text: &str, angular: bool) -> Result<Self, Misread> {
        let expected = Misread(if angular {
            "expected a sigma above zero for an angle, such as 3, 3arcsec, 10cc or 1mgon"
        } else {
            "expected a sigma above zero for a length, such as 5, 5mm or 5mm+2ppm"
        });
        let mut sigma = Sigma::of(0.0);
        let whole = match fast_float2::parse::<f64, _>(text) {
            Ok(size) if (1e-6..1e6).contains(&size) && angular => return Ok(Self::BareAngle(size)),
            Ok(size) if (1e-6..1e6).contains(&size) => return Ok(Self::Resolved(Sigma::of(size * MILLIMETRE))),
            number => number.is_ok(),
        };
        for term in text.split(|c| c == '+' && !whole) {
            let term = CompactString::from_iter(term.trim().chars().map(|c| if c == ',' { '.' } else { c }));
            let (size, used) = fast_float2::parse_partial::<f64, _>(term.as_str()).map_err(|_| expected)?;
            if !(0.0..1e12).contains(&size) {
                return Err(expected);
            }
            match (angular, CompactString::from(term[used..].trim()).to_ascii_lowercase().as_str()) {
                (true, "") if size > 1e-9 && (whole || !text.contains('+')) => return Ok(Self::BareAngle(size)),
                (true, "arcsec" | "sec" | "\"" | "″" | "''") => sigma.constant += size * ARCSECOND,
                (true, "arcmin" | "'" | "′") => sigma.constant += size * 60.0 * ARCSECOND,
                (true, "deg" | "°") => sigma.constant += size.to_radians(),
                (true, "cc") => sigma.constant += size * CC,
                (true, "mgon") => sigma.constant += size * 10.0 * CC,
                (true, "c") => sigma.constant += size * 100.0 * CC,
                (true, "gon") => sigma.constant += size * GON,
                (false, "" | "mm") => sigma.constant += size * MILLIMETRE,
                (false, "cm") => sigma.constant += size * 10.0 * MILLIMETRE,
                (false, "m") => sigma.constant += size,
                (false, "ppm") => sigma.proportional += size * 1e-6,
                _ => return Err(expected),
            }
        }
        // Smaller sigmas would overflow the weights.
        if sigma.at(1.0) > 1e-14 { Ok(Self::Resolved(sigma)) } else { Err(expected) }
    }

    pub fn resolve(self, unit: Option<AngleUnit>) -> Sigma {
        match self {
            Self::BareAngle(size) if unit == Some(AngleUnit::Gon) => Sigma::of(size * CC),
            Self::BareAngle(size) => Sigma::of(size * ARCSECOND),
            Self::Resolved(sigma) => sigma,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_and_bare_numbers() {
        let seconds = |text, unit| SigmaSpec::parse(text, true).unwrap().resolve(unit).constant / ARCSECOND;
        assert!((seconds("10", Some(AngleUnit::Gon)) - 3.24).abs() < 1e-12);
        assert!((seconds("1mgon", None) - 3.24).abs() < 1e-12);
        assert!((seconds("2,5", Some(AngleUnit::Dms)) - 2.5).abs() < 1e-12);
        let length = SigmaSpec::parse("5 mm + 2 ppm", false).unwrap().resolve(None);
        assert!((length.at(1000.0) - 0.007).abs() < 1e-15);
    }

    #[test]
    fn zero_negative_and_mismatched_sigmas_are_refused() {
        for (text, angular) in
            [("0", true), ("0mm", false), ("-3", false), ("3mm", true), ("3cc", false), ("nan", true)]
        {
            assert!(SigmaSpec::parse(text, angular).is_err(), "{text}");
        }
    }
}

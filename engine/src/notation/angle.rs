//! Reading and printing angles.

use std::f64::consts::PI;

use compact_str::CompactString;
use smallvec::SmallVec;

use super::Misread;
use crate::common::words::words;

const DEGREE: f64 = PI / 180.0;
pub const ARCSECOND: f64 = DEGREE / 3600.0;
pub const GON: f64 = PI / 200.0;
pub const CC: f64 = GON / 1e4;

words! {
    /// How a book writes its angles.
    pub enum AngleUnit {
        Gon = "gon",
        Degree = "deg",
        Dms = "dms",
        /// Degrees, minutes and seconds as `ddd.mmss`.
        Packed = "packed",
    }
}

const NOT_AN_ANGLE: Misread = Misread("expected an angle, such as 12°08'02\", 12 08 02, 124g36c04cc or 124.3604");

/// What follows a number within an angle.
#[derive(Clone, Copy, PartialEq)]
enum Sign {
    /// A blank, hyphen or colon, or the end of the text.
    None,
    /// The symbol of degrees (0), minutes (1) or seconds (2).
    Sexagesimal(usize),
    /// The symbol of gon (0), c (1) or cc (2).
    Centesimal(usize),
}

struct Part<'a> {
    digits: &'a str,
    sign: Sign,
}

impl Part<'_> {
    fn value(&self) -> Result<f64, Misread> {
        decimal(self.digits)
    }

    fn has_fraction(&self) -> bool {
        self.digits.bytes().any(|c| !c.is_ascii_digit())
    }
}

#[inline]
fn decimal(digits: &str) -> Result<f64, Misread> {
    if (1..=3).contains(&digits.len()) && digits.bytes().all(|c| c.is_ascii_digit()) {
        return Ok(digits.bytes().fold(0, |number, c| 10 * number + u32::from(c - b'0')).into());
    }
    fast_float2::parse(digits).or_else(|_| fast_float2::parse(digits.replace(',', "."))).map_err(|_| NOT_AN_ANGLE)
}

fn sign_of(between: &str, is_last: bool) -> Result<Sign, Misread> {
    Ok(match CompactString::from(between.trim()).to_lowercase().as_str() {
        "" => Sign::None,
        "-" | ":" | "–" if !is_last => Sign::None,
        "°" | "º" | "˚" | "d" | "deg" | "deg." | "degree" | "degrees" => Sign::Sexagesimal(0),
        "'" | "′" | "’" | "´" | "m" | "min" | "min." | "minute" | "minutes" => Sign::Sexagesimal(1),
        "\"" | "″" | "”" | "“" | "''" | "′′" | "’’" | "´´" | "s" | "sec" | "sec." | "second" | "seconds" => {
            Sign::Sexagesimal(2)
        }
        "g" | "ᵍ" | "gon" | "gr" => Sign::Centesimal(0),
        "c" | "ᶜ" => Sign::Centesimal(1),
        "cc" | "ᶜᶜ" => Sign::Centesimal(2),
        _ => return Err(NOT_AN_ANGLE),
    })
}

fn split(mut text: &str) -> Result<SmallVec<[Part<'_>; 3]>, Misread> {
    let in_number = |c: u8| c.is_ascii_digit() || c == b'.' || c == b',';
    let mut parts = SmallVec::new();
    while !text.is_empty() {
        let (digits, rest) = text.split_at(text.bytes().position(|c| !in_number(c)).unwrap_or(text.len()));
        let (between, rest) = rest.split_at(rest.bytes().position(in_number).unwrap_or(rest.len()));
        if digits.is_empty() || parts.len() == 3 {
            return Err(NOT_AN_ANGLE);
        }
        let sign =
            if matches!(between.as_bytes(), [] | [b' ']) { Sign::None } else { sign_of(between, rest.is_empty())? };
        parts.push(Part { digits, sign });
        text = rest;
    }
    Ok(parts)
}

/// Whole units and their subdivisions, of which only the last may have a fraction.
fn compound(parts: &[Part], unit: f64, base: f64) -> Result<f64, Misread> {
    let (mut total, mut size) = (0.0, unit);
    for (rank, part) in parts.iter().enumerate() {
        let in_place = match part.sign {
            Sign::None => true,
            Sign::Sexagesimal(named) => named == rank && unit == DEGREE,
            Sign::Centesimal(named) => named == rank && unit == GON,
        };
        if !in_place || rank + 1 < parts.len() && part.has_fraction() {
            return Err(NOT_AN_ANGLE);
        }
        let value = part.value()?;
        // Rounding without a carry leaves 60.00 seconds in many books, and that can mean only one thing.
        let is_rounded_up = rank == 2 && value == base && part.has_fraction() && !part.digits.ends_with('.');
        if rank > 0 && value >= base && !is_rounded_up {
            return Err(Misread(match (unit == DEGREE, rank) {
                (true, 1) => "expected minutes under 60",
                (true, _) => "expected seconds under 60",
                (false, _) => "expected c and cc under 100",
            }));
        }
        total += value * size;
        size /= base;
    }
    Ok(total)
}

/// `ddd.mmss`, read as text so that no rounding can turn 48′00″ into 47′99″.
fn packed(digits: &str) -> Result<f64, Misread> {
    let (degrees, fraction) = digits.split_once(['.', ',']).unwrap_or((digits, ""));
    if !fraction.bytes().all(|c| c.is_ascii_digit()) {
        return Err(NOT_AN_ANGLE);
    }
    let mut padded = CompactString::from(fraction);
    padded.extend(std::iter::repeat_n('0', 4usize.saturating_sub(fraction.len())));
    padded.insert(4, '.');
    let parts = [if degrees.is_empty() { "0" } else { degrees }, &padded[..2], &padded[2..]];
    compound(&parts.map(|digits| Part { digits, sign: Sign::None }), DEGREE, 60.0)
}

fn bare(part: &Part, unit: Option<AngleUnit>) -> Result<f64, Misread> {
    match unit {
        None => {
            Err(Misread("expected an angle that names its unit, or the setting angle_unit (gon, deg, dms or packed)"))
        }
        Some(AngleUnit::Gon) => Ok(part.value()? * GON),
        Some(AngleUnit::Degree) => Ok(part.value()? * DEGREE),
        Some(AngleUnit::Packed) => packed(part.digits),
        Some(AngleUnit::Dms) => match part.value()? {
            degrees if !part.has_fraction() && degrees <= 360.0 => Ok(degrees * DEGREE),
            _ => Err(Misread("expected degrees, minutes and seconds, such as 12 08 02, since angle_unit is dms")),
        },
    }
}

/// A short cut for `12 08 02` and `12 08 02.5`. It declines all else, and all that is wrong with these.
#[inline]
fn spaced(text: &[u8]) -> Option<f64> {
    let append = |number: u32, digits: &[u8]| {
        digits.iter().try_fold(number, |number, c| c.is_ascii_digit().then(|| 10 * number + u32::from(c - b'0')))
    };
    let (degrees, rest) = text.split_at((1..4).find(|&place| text.get(place) == Some(&b' '))?);
    let &[_, m1, m2, b' ', s1, s2, ref rest @ ..] = rest else { return None };
    let (minutes, whole) = (append(0, &[m1, m2])?, append(0, &[s1, s2])?);
    let seconds = match rest {
        [] => f64::from(whole),
        [b'.', decimals @ ..] => {
            let steps = [1.0, 1e1, 1e2, 1e3, 1e4].get(decimals.len())?;
            f64::from(append(whole, decimals)?) / steps
        }
        _ => return None,
    };
    let (degrees, minute) = (f64::from(append(0, degrees)?), DEGREE / 60.0);
    (minutes < 60 && whole < 60).then(|| degrees * DEGREE + f64::from(minutes) * minute + seconds * (minute / 60.0))
}

/// In radians, not yet taken modulo the circle. Either decimal mark is read, as angles have no thousands.
pub fn parse_angle(text: &str, unit: Option<AngleUnit>) -> Result<f64, Misread> {
    if unit != Some(AngleUnit::Gon)
        && let Some(angle) = spaced(text.as_bytes())
    {
        return Ok(angle);
    }
    let (sense, unsigned) = match text.strip_prefix(['-', '−']) {
        Some(rest) => (-1.0, rest.trim_start()),
        None => (1.0, text.strip_prefix('+').unwrap_or(text)),
    };
    // A plain decimal may have an exponent, as spreadsheets write small ones.
    let is_decimal =
        matches!(unit, Some(AngleUnit::Gon | AngleUnit::Degree)) && unsigned.starts_with(|c: char| c.is_ascii_digit());
    let decimal = is_decimal.then(|| fast_float2::parse::<f64, _>(unsigned).ok()).flatten();
    let size = match decimal {
        Some(number) => number * if unit == Some(AngleUnit::Gon) { GON } else { DEGREE },
        None => from_parts(&split(unsigned)?, unit)?,
    };
    // A reading may pass the circle once; many circles mean that a decimal mark was lost.
    if size > 8.0 * PI { Err(Misread("expected an angle of at most four full circles")) } else { Ok(sense * size) }
}

fn from_parts(parts: &[Part], unit: Option<AngleUnit>) -> Result<f64, Misread> {
    let named = parts.iter().map(|part| part.sign).find(|&sign| sign != Sign::None);
    match (named, parts) {
        (_, []) => Err(NOT_AN_ANGLE),
        (Some(Sign::Centesimal(_)), _) => compound(parts, GON, 100.0),
        (Some(_), _) => compound(parts, DEGREE, 60.0),
        (None, [only]) => bare(only, unit),
        (None, _) if unit == Some(AngleUnit::Gon) => {
            Err(Misread("expected 124.3604, 124g36c04cc or 12°08'02\"; in a gon book, bare parts could be either unit"))
        }
        (None, _) => compound(parts, DEGREE, 60.0),
    }
}

/// With `decimals` places in the last part (seconds, for `dms` and `packed`). Rounding carries: never 60 seconds.
pub fn format_angle(radians: f64, unit: AngleUnit, decimals: usize) -> String {
    let steps = 10u64.pow(decimals.min(9) as u32);
    let smallest = match unit {
        AngleUnit::Gon => GON,
        AngleUnit::Degree => DEGREE,
        AngleUnit::Dms | AngleUnit::Packed => ARCSECOND,
    };
    let count = (radians.abs() / smallest * steps as f64).round() as u64;
    let sign = if radians < 0.0 && count > 0 { "-" } else { "" };
    let whole = count / steps;
    let (degrees, minutes, seconds) = (whole / 3600, whole / 60 % 60, whole % 60);
    // Each part with what stands before it and its least number of digits. A report prints millions of angles.
    let fraction = (if decimals == 0 || unit == AngleUnit::Packed { "" } else { "." }, count % steps, decimals.min(9));
    let parts: &[(&str, u64, usize)] = match unit {
        AngleUnit::Gon | AngleUnit::Degree => &[(sign, whole, 1), fraction],
        AngleUnit::Dms => &[(sign, degrees, 1), (" ", minutes, 2), (" ", seconds, 2), fraction],
        AngleUnit::Packed => &[(sign, degrees, 1), (".", minutes, 2), ("", seconds, 2), fraction],
    };
    let (mut text, mut buffer) = (String::with_capacity(16), itoa::Buffer::new());
    for &(before, number, width) in parts.iter().filter(|part| part.2 > 0) {
        let digits = buffer.format(number);
        text.push_str(before);
        text.extend(std::iter::repeat_n('0', width.saturating_sub(digits.len())));
        text.push_str(digits);
    }
    text
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::AngleUnit::{Degree, Dms, Gon, Packed};
    use super::*;
    use crate::common::testing::seeded;

    fn seconds(text: &str, unit: Option<AngleUnit>) -> f64 {
        (parse_angle(text, unit).unwrap() / ARCSECOND * 1e4).round() / 1e4
    }

    #[test]
    fn every_way_to_write_degrees() {
        for text in ["12°08'02\"", "12° 08′ 02″", "12 08 02", "12-08-02", "12:08:02", "12d08m02s", "12 8 2,0"] {
            assert_eq!(seconds(text, None), 43_682.0, "{text}");
        }
        assert_eq!(seconds("12.5°", Some(Gon)), 45_000.0);
        assert_eq!(seconds("12-29-60.00", None), 45_000.0);
        assert_eq!(seconds("-0 12 14", Some(Dms)), -734.0);
    }

    proptest! {
        #![proptest_config(seeded(5000))]

        /// Colons mean what blanks mean, and take no short cut.
        #[test]
        fn the_short_cut_for_blanks_changes_nothing(
            parts in ("[0-9]{1,4}", "[0-7]?[0-9]", "[0-7]?[0-9]([.,][0-9]{0,6})?[x]?"),
            unit in prop::sample::select(vec![None, Some(Dms), Some(Degree), Some(Packed), Some(Gon)]),
        ) {
            let with = |between| parse_angle(&[&*parts.0, &parts.1, &parts.2].join(between), unit);
            assert_eq!(with(" "), with(":"));
        }
    }

    #[test]
    fn gon_with_and_without_symbols() {
        assert_eq!(seconds("124g36c04cc", Some(Dms)), 402_927.696);
        assert_eq!(seconds("124,3604", Some(Gon)), 402_927.696);
        assert_eq!(seconds("1E-04", Some(Gon)), 0.324);
    }

    #[test]
    fn packed_values_are_text() {
        assert_eq!(seconds("20.2", Some(Packed)), 73_200.0);
        assert_eq!(seconds("133.4800", Some(Packed)), 481_680.0);
        assert_eq!(seconds("-0.00015", Some(Packed)), -1.5);
    }

    #[test]
    fn doubtful_values_are_refused_with_their_cause() {
        let cause = |text, unit| parse_angle(text, unit).unwrap_err().0;
        assert!(cause("12 61 00", Some(Dms)).contains("minutes under 60"));
        assert!(cause("12.0860", Some(Packed)).contains("seconds under 60"));
        assert!(cause("124.3604", None).contains("angle_unit"));
        assert!(cause("12.0802", Some(Dms)).contains("angle_unit is dms"));
        assert!(cause("124 36 04", Some(Gon)).contains("gon book"));
        assert!(cause("1243604", Some(Gon)).contains("full circles"));
        for text in ["", "-", "12 7l 05", "12.5 30", "12°02\"", "12°08c", "1 2 3 4", "NaN", "12-"] {
            assert!(parse_angle(text, Some(Degree)).is_err(), "{text}");
        }
    }

    #[test]
    fn printing_carries() {
        assert_eq!(format_angle(46_799.96 * ARCSECOND, Dms, 1), "13 00 00.0");
        assert_eq!(format_angle(-734.0 * ARCSECOND, Packed, 0), "-0.1214");
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn any_text_gives_a_finite_angle_or_a_refusal(text in "[-0-9 .,:°'\"gc−′é]{0,14}", unit in 0..5usize) {
            prop_assert!(parse_angle(&text, AngleUnit::ALL.get(unit).copied()).ok().is_none_or(f64::is_finite));
        }

        #[test]
        fn what_is_printed_reads_back(angle in -7.0..7.0f64, unit in 0..4usize) {
            let unit = AngleUnit::ALL[unit];
            let read = parse_angle(&format_angle(angle, unit, 6), Some(unit)).unwrap();
            prop_assert!((read - angle).abs() < 1e-8);
        }
    }
}

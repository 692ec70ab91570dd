//! Quadrant bearings, as deeds write them: `N 45°30'15" E`.

use std::f64::consts::{FRAC_PI_2, PI};

use super::length::{VULGAR, amount};
use super::{AngleUnit, DecimalMark, Misread, parse_angle};
use crate::geometry::on_circle;

/// How a network counts its azimuths. A quadrant bearing means the same whatever that is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Meridian {
    /// Right angles, clockwise, from north to where azimuths start.
    pub quarters: u8,
    pub is_anticlockwise: bool,
}

impl Meridian {
    pub(super) fn azimuth(self, clockwise_from_north: f64) -> f64 {
        let clockwise = clockwise_from_north - f64::from(self.quarters) * FRAC_PI_2;
        on_circle(if self.is_anticlockwise { -clockwise } else { clockwise })
    }
}

const EXPECTED: Misread =
    Misread("expected an angle, or a quadrant bearing such as N 45°30'15\" E, S12-03-00W or due north");
const POINTS: [&str; 4] = ["north", "east", "south", "west"];

/// Whether a text could only be meant as one.
#[inline]
pub fn is_quadrant_bearing(text: &str) -> bool {
    text.as_bytes().first().is_some_and(|first| b"NnSsEeWwDd".contains(first))
}

/// Right angles from north, for a point of the compass or its initial.
pub fn compass_point(word: &str) -> Option<u8> {
    let word = word.trim().trim_end_matches('.');
    let is_it = |name: &&str| word.eq_ignore_ascii_case(name) || word.eq_ignore_ascii_case(&name[..1]);
    POINTS.iter().position(is_it).map(|quarters| quarters as u8)
}

/// The word before the angle, the angle, and the word after it, which together are the text.
fn parts(text: &str) -> Option<[&str; 3]> {
    let start = text.find(|c: char| c.is_ascii_digit())?;
    let undotted = text.trim_end_matches('.');
    let ends_with = |word: &&str| {
        let tail = undotted.len().checked_sub(word.len()).and_then(|end| undotted.get(end..));
        tail.is_some_and(|tail| tail.eq_ignore_ascii_case(word))
    };
    let end = undotted.len() - ["east", "west", "e", "w"].into_iter().find(ends_with)?.len();
    Some([&text[..start], &text[start..end], &text[end..]])
}

/// The number, from north, of one of the 32 points of the compass: `NNE`, `north-east`, `N by E`.
fn point_of_the_rose(lower: &str) -> Option<usize> {
    const ROSE: &str = "n nbe nne nebn ne nebe ene ebn e ebs ese sebe se sebs sse sbe \
                        s sbw ssw swbs sw swbw wsw wbs w wbn wnw nwbw nw nwbn nnw nbw";
    let initials = POINTS.into_iter().chain(["by"]).fold(lower.to_owned(), |text, word| text.replace(word, &word[..1]));
    let initials = initials.trim_start_matches("due ").replace([' ', '-', '.'], "");
    // `N E` and `N. E.` are more likely bearings that have lost their angle.
    let is_torn = initials.len() == 2 && lower.len() < 8 && lower.contains([' ', '-']);
    ROSE.split(' ').position(|point| point == initials).filter(|_| initials.len() > 1 && !is_torn)
}

/// An angle whose last number has a fraction, as in `62 1/2` or `10°7½'`, with decimals in its place.
fn with_decimals(angle: &str, unit: Option<AngleUnit>) -> Option<String> {
    let is_vulgar = |c: char| VULGAR.iter().any(|vulgar| vulgar.0 == c);
    let (before, end) = match angle.char_indices().find(|&(_, c)| c == '/' || is_vulgar(c))? {
        (slash, '/') => {
            let digits = angle[slash + 1..].bytes().take_while(u8::is_ascii_digit).count();
            (angle[..slash].rsplit_once(' ')?.0, slash + 1 + digits)
        }
        (place, sign) => (&angle[..place], place + sign.len_utf8()),
    };
    let start = before.trim_end().trim_end_matches(|c: char| c.is_ascii_digit()).len();
    let number = amount(&angle[start..end], DecimalMark::Point).ok()?;
    // Halves and quarters are those of a degree, however the book writes its other angles.
    let sign = if start == 0 && end == angle.len() && unit != Some(AngleUnit::Gon) { "°" } else { "" };
    Some(format!("{}{number}{sign}{}", &angle[..start], &angle[end..]))
}

/// Clockwise from north.
pub(super) fn parse_bearing(text: &str, unit: Option<AngleUnit>) -> Result<f64, Misread> {
    // A letter alone is more likely the rest of a bearing that was torn apart.
    let lower = text.to_ascii_lowercase().replace(char::is_whitespace, " ");
    if let Some(quarters) = lower.strip_prefix("due ").or((lower.len() > 2).then_some(&lower)).and_then(compass_point) {
        return Ok(f64::from(quarters) * FRAC_PI_2);
    }
    if let Some(point) = point_of_the_rose(&lower) {
        return Ok(point as f64 * PI / 16.0);
    }
    let [from, angle, towards] = parts(&lower).ok_or(EXPECTED)?;
    let angle = angle.trim_end_matches([' ', '-']);
    let angle = parse_angle(with_decimals(angle, unit).as_deref().unwrap_or(angle), unit)?;
    if angle > FRAC_PI_2 + 1e-12 {
        return Err(Misread("expected at most a right angle in a quadrant bearing"));
    }
    match (compass_point(from.trim_end_matches([' ', '-'])), compass_point(towards)) {
        (Some(0), Some(1)) => Ok(angle),
        (Some(2), Some(1)) => Ok(PI - angle),
        (Some(2), Some(3)) => Ok(PI + angle),
        (Some(0), Some(3)) => Ok(2.0 * PI - angle),
        _ => Err(EXPECTED),
    }
}

/// The same bearing with both its letters changed, with the first alone, and with the last alone.
pub fn in_other_quadrants(text: &str) -> Option<[String; 3]> {
    let [from, angle, towards] = parts(text)?;
    let opposite = |word: &str| {
        let letters = word.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(word.len());
        let name = POINTS[usize::from(compass_point(&word[..letters])? + 2) % 4];
        let name = &name[..if letters == 1 { 1 } else { name.len() }];
        Some(format!("{}{}{}", name[..1].to_uppercase(), &name[1..], &word[letters..]))
    };
    let (other_from, other_towards) = (opposite(from)?, opposite(towards)?);
    let pairs = [(&*other_from, &*other_towards), (&other_from, towards), (from, &other_towards)];
    Some(pairs.map(|(from, towards)| format!("{from}{angle}{towards}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn degrees(text: &str) -> Result<f64, Misread> {
        parse_bearing(text, Some(AngleUnit::Dms)).map(|angle| (angle.to_degrees() * 1e6).round() / 1e6)
    }

    #[test]
    fn every_quadrant_in_every_hand() {
        let bearings = [
            ("N 45°30'00\" E", 45.5),
            ("S12-03-00W", 192.05),
            ("s 12 03 e", 167.95),
            ("N. 10° W.", 350.0),
            ("North 45d30m00s East", 45.5),
            ("S-30-00-00-E", 150.0),
            ("N\u{a0}90\u{a0}E", 90.0),
            ("due West", 270.0),
            ("South", 180.0),
            ("S 62 1/2 E", 117.5),
            ("S 10¼° W", 190.25),
            ("N 10° 7½' E", 10.125),
            ("North 12 degrees 30 minutes West", 347.5),
            ("NNE", 22.5),
            ("south-west by west", 236.25),
        ];
        bearings.into_iter().for_each(|(text, azimuth)| assert_eq!(degrees(text), Ok(azimuth), "{text}"));
    }

    #[test]
    fn what_could_mean_two_things_is_refused() {
        for text in ["N", "E.", "N 45", "E 45 N", "N 45 O", "N 91 E", "N 45.3015 E", "NE 45", "N E", "due", "N 4 3/2 E"]
        {
            assert!(degrees(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_network_that_counts_from_the_south_or_backwards() {
        let azimuth = |quarters, is_anticlockwise| {
            Meridian { quarters, is_anticlockwise }.azimuth(30f64.to_radians()).to_degrees().round()
        };
        assert_eq!([azimuth(2, false), azimuth(1, true), azimuth(0, true)], [210.0, 60.0, 330.0]);
    }

    #[test]
    fn wrong_letters_keep_the_hand() {
        assert_eq!(in_other_quadrants("N. 10° West").unwrap(), ["S. 10° East", "S. 10° West", "N. 10° East"]);
    }
}

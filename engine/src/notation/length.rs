//! Lengths that name their units, and those that a book gives by two numbers.

use super::{DecimalMark, LengthUnit, Misread, parse_number};

/// What a text gives of a length.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Given {
    #[default]
    Itself,
    /// A backsight less another staff reading: `1.882 - 2.243`.
    ByStaff,
    /// The chord, by the length of its arc and the radius: `9.385 R 6.000`.
    ByArc,
}

impl Given {
    /// What stands between the two numbers.
    pub fn joint(self) -> &'static str {
        match self {
            Self::Itself => "",
            Self::ByStaff => " - ",
            Self::ByArc => " R ",
        }
    }

    /// `length` reads one number.
    #[inline]
    pub(super) fn metres(self, text: &str, length: impl Fn(&str) -> Result<f64, Misread>) -> Result<f64, Misread> {
        let Some((first, second)) = (self != Self::Itself).then(|| text.split_once(self.joint())).flatten() else {
            return length(text);
        };
        match (self, length(first)?, length(second)?) {
            (Self::ByStaff, back, fore) => Ok(back - fore),
            (_, arc, radius) if arc > 0.0 && arc < std::f64::consts::TAU * radius => {
                Ok(2.0 * radius * (arc / (2.0 * radius)).sin())
            }
            _ => Err(Misread("expected an arc above zero, and shorter than the whole circle of its radius")),
        }
    }
}

const EXPECTED: Misread = Misread("expected a finite number, such as 785.668, or a length such as 3ch 6lk or 12ft 6in");

impl LengthUnit {
    /// By its word in the settings, or as people write it.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "metre" | "meter" | "metres" | "meters" => Self::Metre,
            "foot" | "feet" | "'" | "′" | "’" => Self::Foot,
            "usft" | "us_foot" | "us_feet" | "us_survey_foot" | "us_survey_feet" => Self::UsFoot,
            "lk" | "lks" | "li" | "links" => Self::Link,
            "ch" | "chs" | "chains" => Self::Chain,
            "rd" | "rds" | "rods" | "po" | "pls" | "pole" | "poles" | "perch" | "perches" => Self::Rod,
            name => return Self::from_word(name),
        })
    }
}

/// The metres in a unit of this name, and whether it is of English measure. In a book in US survey feet, `ft` is that.
fn unit_named(name: &str, of_book: LengthUnit) -> Option<(f64, bool)> {
    use LengthUnit::{Chain, Foot, Link, Rod, UsFoot};
    let foot = if of_book == UsFoot { UsFoot } else { Foot }.metres();
    Some(match name.trim_end_matches(['.', '-', ',', ' ']).to_lowercase().replace(' ', "_").as_str() {
        "mm" => (1e-3, false),
        "cm" => (1e-2, false),
        "km" => (1e3, false),
        "in" | "ins" | "inch" | "inches" | "\"" | "″" | "”" | "''" => (foot / 12.0, true),
        "yd" | "yds" | "yard" | "yards" => (3.0 * foot, true),
        "mi" | "mile" | "miles" => (5280.0 * foot, true),
        name => match LengthUnit::named(name).or_else(|| LengthUnit::among(&[of_book], name))? {
            unit @ (Foot | Link | Chain | Rod) => (unit.metres() * (foot / Foot.metres()), true),
            unit => (unit.metres(), unit == UsFoot),
        },
    })
}

pub(super) const VULGAR: [(char, f64); 7] =
    [('½', 0.5), ('¼', 0.25), ('¾', 0.75), ('⅛', 0.125), ('⅜', 0.375), ('⅝', 0.625), ('⅞', 0.875)];

/// A decimal, or a whole number with a fraction: `6 1/2`, `6½`.
pub(super) fn amount(text: &str, mark: DecimalMark) -> Result<f64, Misread> {
    let whole = |text: &str| if text.is_empty() { Some(0.0) } else { text.trim().parse::<u32>().ok().map(f64::from) };
    if let Some((before, fraction)) = VULGAR.iter().find_map(|&(sign, value)| Some((text.strip_suffix(sign)?, value))) {
        return Ok(whole(before).ok_or(EXPECTED)? + fraction);
    }
    let Some((before, below)) = text.split_once('/') else { return parse_number(text, mark) };
    let (before, above) = before.rsplit_once(' ').unwrap_or(("", before));
    match [before, above, below].map(whole) {
        [Some(whole), Some(above), Some(below)] if above > 0.0 && above < below => Ok(whole + above / below),
        _ => Err(EXPECTED),
    }
}

/// Whether a length is read alike whatever the unit of its book.
pub fn names_its_unit(text: &str) -> bool {
    text.ends_with(|c: char| !c.is_ascii_digit()) && parse_number(text, DecimalMark::Point).is_err()
}

/// In metres. Each part is in a smaller unit than the one before, and is at most one of that.
#[cold]
pub(super) fn parse_named(text: &str, mark: DecimalMark, of_book: LengthUnit) -> Result<f64, Misread> {
    let is_digit = |c: char| c.is_ascii_digit() || VULGAR.iter().any(|vulgar| vulgar.0 == c);
    let text = text.replace(char::is_whitespace, " ");
    let (sense, mut rest) = text.strip_prefix(['-', '−']).map_or((1.0, &*text), |rest| (-1.0, rest));
    let (mut total, mut before) = (0.0, None);
    while !rest.is_empty() {
        let (number, tail) = rest.split_at(rest.find(|c| !is_digit(c) && !".,/ ".contains(c)).ok_or(EXPECTED)?);
        let (name, tail) = tail.split_at(tail.find(is_digit).unwrap_or(tail.len()));
        // In `3ch .5lk` the point could close the one or open the other.
        if !tail.is_empty() && (name.ends_with(" .") || name.ends_with(" ,")) {
            return Err(EXPECTED);
        }
        // One letter could be a slip of the pen, unless it stands in a length of chains, poles and links.
        let name = match name.trim_end_matches(['.', ',', ' ']) {
            "c" | "C" if !tail.is_empty() => "ch",
            "p" | "P" if !tail.is_empty() || before.is_some() => "pole",
            "l" | "L" if before.is_some() => "lk",
            _ => name,
        };
        let ((unit, is_english), amount) = (unit_named(name, of_book).ok_or(EXPECTED)?, amount(number.trim(), mark)?);
        let follows = |(larger, was_english, was_whole): (f64, bool, bool)| {
            was_whole && was_english == is_english && unit < larger && amount * unit <= larger * (1.0 + 1e-9)
        };
        if !before.is_none_or(follows) {
            return Err(Misread("expected whole larger units first, and then less than one of them, as in 12ft 6.5in"));
        }
        (total, before, rest) = (total + amount * unit, Some((unit, is_english, amount.fract() == 0.0)), tail);
    }
    before.map(|_| sense * total).ok_or(EXPECTED)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::Notation;
    use super::*;
    use crate::common::testing::seeded;

    fn metres(text: &str, notation: Notation) -> Option<f64> {
        notation.length(text).ok().map(|metres| (metres * 1e6).round() / 1e6)
    }

    #[test]
    fn a_length_that_names_its_unit_ignores_the_books() {
        let lengths = [
            ("3ch 6lk", 61.557_408),
            ("3 chains, 6 links", 61.557_408),
            ("3\u{a0}ch\u{a0}6lk", 61.557_408),
            ("3 chs. 6 lks.", 61.557_408),
            ("12ft 6in", 3.81),
            ("12'-6\"", 3.81),
            ("12' 6 1/2\"", 3.8227),
            ("-12′ 6½″", -3.8227),
            ("40 rods", 201.168),
            ("2 poles 10 links", 12.070_08),
            ("14 p 6 l", 71.615_808),
            ("2c. 1p. 3l.", 45.866_304),
            ("1,234.50 ft", 376.2756),
            ("12,5m", 12.5),
            ("3ch 100.00lk", 80.4672),
        ];
        let notation = Notation { length_unit: LengthUnit::Toise, ..Notation::default() };
        lengths.into_iter().for_each(|(text, length)| assert_eq!(metres(text, notation), Some(length), "{text}"));
        let survey_feet = Notation { length_unit: LengthUnit::UsFoot, ..notation };
        assert_eq!(metres("3937 ft", survey_feet), Some(1200.0));
    }

    #[test]
    fn slips_of_the_pen_are_no_units() {
        for text in ["12l", "3ch 6", "6lk 3ch", "12ft 16in", "3.5ch 6lk", "2m 6in", "ft", "3ch .5lk", "1 - 2", "-"] {
            assert_eq!(metres(text, Notation::default()), None, "{text}");
        }
    }

    #[test]
    fn two_numbers() {
        let given = |given| Notation { given, ..Notation::default() };
        assert_eq!(metres("1.882 - -2.243", given(Given::ByStaff)), Some(4.125));
        // A sixth of a circle has the radius for its chord.
        assert_eq!(metres("10.4719755 R 10", given(Given::ByArc)), Some(10.0));
        assert_eq!(metres("63 R 10", given(Given::ByArc)), None);
    }

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn any_text_gives_a_finite_value_or_a_refusal(text in "([-0-9 .,/½'\"°é]|ch|lk|ft|in|N|S|E|w|due ){0,9}") {
            let notation = Notation::default();
            prop_assert!([notation.length(&text), notation.angle(&text)].into_iter().flatten().all(f64::is_finite));
        }
    }
}

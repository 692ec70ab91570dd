//! Decimal numbers with either decimal mark and grouped thousands.

use compact_str::CompactString;

use super::Misread;

pub const MILLIMETRE: f64 = 1e-3;

/// The decimal mark that a file mostly uses. It decides only what `1,234` and `1.234` mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DecimalMark {
    #[default]
    Point,
    Comma,
}

const NOT_A_NUMBER: Misread = Misread("expected a finite number, such as 785.668");

fn groups_thousands(c: char) -> bool {
    matches!(c, '\'' | '’' | ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}')
}

/// Whether the only mark in `text` could as well group thousands, as in `1,234`.
fn could_be_thousands(text: &str) -> bool {
    let digits = text.trim_start_matches(['-', '+', '−']).as_bytes();
    (5..=7).contains(&digits.len())
        && digits[0] != b'0'
        && digits.iter().enumerate().all(|(i, c)| c.is_ascii_digit() != (i == digits.len() - 4))
}

/// The last mark in a cell, and whether it is a decimal mark beyond doubt.
pub fn decimal_mark_of(text: &str) -> Option<(DecimalMark, bool)> {
    // What is no number has no say.
    text.bytes().all(|c| !c.is_ascii_alphabetic()).then_some(())?;
    let mark = text.bytes().rev().find(|c| matches!(c, b'.' | b','))?;
    Some((if mark == b'.' { DecimalMark::Point } else { DecimalMark::Comma }, !could_be_thousands(text)))
}

pub fn parse_number(text: &str, mark: DecimalMark) -> Result<f64, Misread> {
    if mark == DecimalMark::Point
        && let Ok(value) = fast_float2::parse::<f64, _>(text)
    {
        return if value.is_finite() { Ok(value) } else { Err(NOT_A_NUMBER) };
    }
    let last = text.chars().rev().find(|c| matches!(c, '.' | ','));
    let decimal = last.filter(|&c| text.matches(c).count() == 1);
    if decimal.is_some_and(|c| (c == ',') != (mark == DecimalMark::Comma)) && could_be_thousands(text) {
        return Err(Misread(
            "expected the file's own decimal mark; this mark could as well group thousands, so remove or change it",
        ));
    }
    let (whole, fraction) = decimal.and_then(|c| text.split_once(c)).unwrap_or((text, ""));
    let mut plain = CompactString::default();
    let unsigned = whole.strip_prefix(['-', '−']).inspect(|_| plain.push('-')).unwrap_or(whole);
    let grouping = unsigned.chars().find(|&c| groups_thousands(c) || matches!(c, '.' | ','));
    for (i, group) in unsigned.split(|c| Some(c) == grouping).enumerate() {
        if grouping.is_some() && !(group.len() == 3 || i == 0 && (1..3).contains(&group.len())) {
            return Err(NOT_A_NUMBER);
        }
        plain.push_str(group);
    }
    if decimal.is_some() {
        plain.push('.');
        plain.push_str(fraction);
    }
    fast_float2::parse::<f64, _>(plain.as_str()).ok().filter(|value| value.is_finite()).ok_or(NOT_A_NUMBER)
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;
    use crate::notation::LengthUnit;

    #[test]
    fn marks_and_thousands() {
        for text in ["5312099.95", "5312099,95", "5'312'099.95", "5 312 099,95", "5.312.099,95", "5,312,099.95"] {
            assert_eq!(parse_number(text, Point), Ok(5_312_099.95), "{text}");
            assert_eq!(parse_number(text, Comma), Ok(5_312_099.95), "{text}");
        }
        assert_eq!(parse_number("−1’234.5", Point), Ok(-1234.5));
    }

    #[test]
    fn a_mark_that_could_group_thousands_must_be_the_files_own() {
        assert_eq!(parse_number("1,234", Comma), Ok(1.234));
        assert_eq!(parse_number("1.234", Point), Ok(1.234));
        assert_eq!(parse_number("0,234", Point), Ok(0.234));
        assert!(parse_number("1,234", Point).is_err() && parse_number("1.234", Comma).is_err());
    }

    #[test]
    fn what_is_no_number_is_refused() {
        for text in ["", "NaN", "inf", "1e999", "12 34", "1.2.3", "12m", "1'23.4", "--1", "1,5.2"] {
            assert!(parse_number(text, Point).is_err() && parse_number(text, Comma).is_err(), "{text}");
        }
    }

    #[test]
    fn historic_units_have_their_legal_lengths() {
        assert!((LengthUnit::PrussianRute.metres() - 3.766_242).abs() < 1e-6);
        assert!((LengthUnit::BavarianRute.metres() - 2.918_592).abs() < 1e-6);
        assert!((LengthUnit::Toise.metres() - 1.949_036).abs() < 1e-6);
    }
}

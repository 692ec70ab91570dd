//! An instrument's numbers, as the texts of a book in gon and metres. Any other unit is written after its number.

use compact_str::format_compact;
use engine::model::Text;
use engine::notation::{AngleUnit, DecimalMark, LengthUnit, Notation};

#[derive(Clone, Copy, PartialEq)]
pub enum Angles {
    Gon,
    Degrees,
    /// `ddd.mmss`
    Packed,
    Mil,
}

pub fn is_a_number(text: &str) -> bool {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    whole.len() + fraction.len() > 0 && whole.bytes().chain(fraction.bytes()).all(|c| c.is_ascii_digit())
}

pub fn is_zero(text: &str) -> bool {
    !text.bytes().any(|c| matches!(c, b'1'..=b'9'))
}

/// Its sign, degrees, minutes and seconds, and the decimals of those. Sixty seconds come of rounding, and are carried.
pub fn unpacked(packed: &str) -> Option<(&str, [u32; 3], &str)> {
    let digits = packed.strip_prefix(['-', '+']).unwrap_or(packed);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let digit = |place: usize| fraction.as_bytes().get(place).map_or(0, |c| u32::from(c - b'0'));
    let degrees = is_a_number(packed).then(|| if whole.is_empty() { Ok(0) } else { whole.parse::<u16>() })?.ok()?;
    let (mut parts, rest) =
        ([degrees.into(), 10 * digit(0) + digit(1), 10 * digit(2) + digit(3)], fraction.get(4..).unwrap_or(""));
    if parts[2] == 60 && is_zero(rest) {
        parts = [parts[0], parts[1] + 1, 0];
    }
    if parts[1..] == [60, 0] && is_zero(rest) {
        parts = [parts[0] + 1, 0, 0];
    }
    Some((if packed.starts_with('-') { "-" } else { "" }, parts, rest))
}

/// `what` is the file's name for the value. A blank stays blank.
pub fn angle(text: &str, unit: Angles, what: &str) -> Result<Text, String> {
    let text = length(text, "", what)?;
    Ok(match unit {
        _ if text.is_empty() => text,
        Angles::Gon => text,
        Angles::Degrees => text + "°",
        Angles::Mil => format_compact!("{:.7}", text.parse::<f64>().unwrap_or_default() / 16.0),
        Angles::Packed => {
            let (sign, parts, rest) = unpacked(&text).ok_or_else(|| format!("expected an angle in {what}"))?;
            let (mut written, mut buffer) = (Text::new(sign), itoa::Buffer::new());
            for (part, before) in parts.into_iter().zip(["", "°", "'"]) {
                written.extend([before, if part < 10 && !before.is_empty() { "0" } else { "" }, buffer.format(part)]);
            }
            written.extend([if rest.is_empty() { "" } else { "." }, rest, "\""]);
            written
        }
    })
}

/// `unit` is empty for metres.
pub fn length(text: &str, unit: &str, what: &str) -> Result<Text, String> {
    match text.trim() {
        "" => Ok(Text::default()),
        text if is_a_number(text) => Ok(Text::from(text) + unit),
        _ => Err(format!("expected a number in {what}")),
    }
}

fn notation() -> Notation {
    Notation {
        angle_unit: Some(AngleUnit::Gon),
        length_unit: LengthUnit::Metre,
        mark: DecimalMark::Point,
        ..Notation::default()
    }
}

pub fn radians(text: &str) -> Option<f64> {
    notation().angle(text).ok()
}

pub fn metres(text: &str) -> Option<f64> {
    notation().length(text).ok()
}

//! Latitudes and longitudes.

use super::{AngleUnit, Misread, parse_angle};

fn parse(text: &str, unit: AngleUnit, [positive, negative]: [char; 2], most: f64) -> Result<f64, Misread> {
    // In `22d29m19s` the last letter stands for seconds.
    let has_lettered_seconds = text.ends_with('s') && text.matches('m').count() == 1 && !text.ends_with("ss");
    let sense_of = |letter: char| [positive, negative].iter().position(|own| *own == letter.to_ascii_uppercase());
    let before = text.chars().next().and_then(sense_of).map(|sense| (&text[1..], sense));
    let after = text.chars().last().and_then(sense_of).filter(|_| !has_lettered_seconds);
    let (number, sense) = before.or(after.map(|sense| (&text[..text.len() - 1], sense))).unwrap_or((text, 0));
    if number.len() < text.len() && number.trim().starts_with(['-', '−']) {
        return Err(Misread("expected a sign or a letter, and not both"));
    }
    let angle = parse_angle(number.trim(), Some(unit)).map_err(|misread| match misread.0.starts_with("expected an angle") {
        true => Misread("expected degrees such as 47.8408 or 47°50'26.8\", with a sign, or with N or S for a latitude and E or W for a longitude"),
        false => misread,
    })?;
    if angle.abs().to_degrees() > most {
        return Err(Misread("expected a latitude of at most 90°, and a longitude of at most 360°"));
    }
    Ok([angle, -angle][sense])
}

/// In radians. `unit` is that of a bare number.
pub fn parse_latitude(text: &str, unit: AngleUnit) -> Result<f64, Misread> {
    parse(text, unit, ['N', 'S'], 90.0)
}

/// In radians, within a half circle of Greenwich.
pub fn parse_longitude(text: &str, unit: AngleUnit) -> Result<f64, Misread> {
    parse(text, unit, ['E', 'W'], 360.0).map(crate::geometry::wrap)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signs_and_letters() {
        let degrees =
            |text| parse_latitude(text, AngleUnit::Degree).ok().map(|angle| (angle.to_degrees() * 1e9).round() / 1e9);
        for text in ["-22.5", "-22,5", "22.5 S", "S22 30 00", "22°30'00\"S", "22°30's", "-22d30m00s", "22d30m00sS"] {
            assert_eq!(degrees(text), Some(-22.5), "{text}");
        }
        assert_eq!(degrees("22d30m00s"), Some(22.5));
        for text in ["-22.5 S", "22.5 E", "N22.5S", "122.5", "22 61 00", "S"] {
            assert_eq!(degrees(text), None, "{text}");
        }
    }
}

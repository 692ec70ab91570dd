//! Areas as registers write them, and the tolerances that an office sets.

use super::{DecimalMark, LengthUnit, MILLIMETRE, Misread, SigmaSpec, parse_number};

const ACRE: f64 = 4_046.856_422_4;

/// The square metres in a unit of this name.
pub fn area_unit(name: &str) -> Option<f64> {
    let square = |unit: LengthUnit| unit.metres().powi(2);
    let name = name.trim().trim_end_matches('.').to_lowercase().replace('²', "2").replace([' ', '.'], "_");
    Some(match name.as_str() {
        "m2" | "qm" | "sqm" | "ca" => 1.0,
        "a" | "ar" | "are" | "ares" => 100.0,
        "ha" | "hectare" | "hectares" | "hektar" => 1e4,
        "km2" => 1e6,
        "ac" | "acre" | "acres" => ACRE,
        "r" | "rood" | "roods" => ACRE / 4.0,
        "p" | "perch" | "perches" => ACRE / 160.0,
        "sqft" | "sq_feet" => square(LengthUnit::Foot),
        "joch" => 1600.0 * square(LengthUnit::ViennaKlafter),
        "quadratklafter" | "klafter" | "klafter2" => square(LengthUnit::ViennaKlafter),
        "prussian_morgen" => 180.0 * square(LengthUnit::PrussianRute),
        "tagwerk" => 400.0 * square(LengthUnit::BavarianRute),
        "dezimal" => 4.0 * square(LengthUnit::BavarianRute),
        name => square(LengthUnit::from_word(name.strip_prefix("sq_").or(name.strip_suffix('2'))?)?),
    })
}

/// Each number with the word that follows it. A digit that ends a word, as in `m2`, belongs to that.
fn terms(mut text: &str) -> impl Iterator<Item = (&str, &str)> {
    std::iter::from_fn(move || {
        let is_numeric = |c: char| c.is_ascii_digit() || matches!(c, '.' | ',' | ' ' | '\'' | '’' | '\u{a0}');
        let (number, rest) = text.split_at(text.find(|c| !is_numeric(c)).unwrap_or(text.len()));
        let mut end = rest.find(|c: char| c.is_ascii_digit()).unwrap_or(rest.len());
        if rest[end..].starts_with('2')
            && !rest[..end].ends_with(' ')
            && rest[end + 1..].chars().next().is_none_or(|c| c == ' ')
        {
            end += 1;
        }
        let found = (!text.is_empty()).then(|| (number.trim(), rest[..end].trim()));
        text = &rest[end..];
        found
    })
}

/// In square metres. A bare number is in `bare` of those.
pub fn parse_area(text: &str, mark: DecimalMark, bare: f64) -> Result<f64, Misread> {
    const EXPECTED: Misread = Misread("expected an area above zero, such as 8360, 1ha 23a 45m2, 2ac 1r 15p or 3 joch");
    let terms: Vec<(&str, &str)> = terms(text.trim()).collect();
    // Beside roods or perches, a is an acre.
    let is_english =
        terms.iter().any(|(_, unit)| ["r", "p"].contains(&unit.trim_end_matches('.').to_lowercase().as_str()));
    let (mut area, mut larger) = (0.0, f64::INFINITY);
    for &(number, unit) in &terms {
        let unit = match area_unit(unit) {
            None if unit.is_empty() && terms.len() == 1 => bare,
            Some(100.0) if is_english => ACRE,
            unit => unit.filter(|&unit| unit < larger).ok_or(EXPECTED)?,
        };
        (area, larger) = (area + parse_number(number, mark)? * unit, unit);
    }
    if area > 0.0 && area < 1e14 { Ok(area) } else { Err(EXPECTED) }
}

/// How far an area may differ from the registered one: a constant, and parts that grow with its root and with itself.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AreaTolerance([f64; 3]);

impl AreaTolerance {
    pub fn parse(text: &str) -> Result<Self, Misread> {
        const EXPECTED: Misread =
            Misread("expected a sum of an area, a factor on its root and a share, such as 2m2+0.2sqrt+0.1%");
        let mut parts = [0.0; 3];
        for term in text.split('+').map(|term| term.trim().replace(',', ".")) {
            let plain = |number: &str| {
                number.trim().parse::<f64>().ok().filter(|size| *size > 0.0 && size.is_finite()).ok_or(EXPECTED)
            };
            match (term.strip_suffix("sqrt"), term.strip_suffix('%')) {
                (Some(factor), _) => parts[1] += plain(factor)?,
                (_, Some(percent)) => parts[2] += plain(percent)? / 100.0,
                _ => parts[0] += parse_area(&term, DecimalMark::Point, 1.0).map_err(|_| EXPECTED)?,
            }
        }
        Ok(Self(parts))
    }

    /// Both in square metres.
    pub fn at(self, area: f64) -> f64 {
        self.0[0] + self.0[1] * area.sqrt() + self.0[2] * area
    }
}

/// How well a mark must be known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tolerance {
    pub metres: f64,
    /// Set where it holds between neighbours, and grows by this share of their distance.
    pub relative: Option<f64>,
}

impl Tolerance {
    pub fn parse(text: &str) -> Result<Self, Misread> {
        const EXPECTED: Misread =
            Misread("expected a length with its unit, such as 50mm, or between neighbours 20mm+50ppm");
        let has_units = text.split('+').all(|term| term.trim_end().ends_with(['m', 'M']));
        let size = SigmaSpec::parse(text, false).ok().filter(|_| has_units).ok_or(EXPECTED)?.resolve(None);
        let relative = text.to_lowercase().contains("ppm").then_some(size.proportional);
        (size.at(1000.0) >= 1e-3 * MILLIMETRE).then_some(Self { metres: size.constant, relative }).ok_or(EXPECTED)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn old_areas_have_their_legal_sizes() {
        let areas = [
            ("8 360,5", 8360.5),
            ("1ha 23a 45m2", 12_345.0),
            ("1 ha 23 a 45 m²", 12_345.0),
            ("2a 1r 15p", 9484.82),
            ("1 Joch 400 Klafter", 7193.30),
            ("1 tagwerk 50 dezimal", 5110.91),
            ("1 prussian_morgen", 2553.22),
            ("43560 sq ft", 4046.86),
            ("10 chain2", 4046.86),
        ];
        for (text, area) in areas {
            assert!((parse_area(text, DecimalMark::Point, 1.0).unwrap() - area).abs() < 0.01, "{text}");
        }
        for text in ["", "0", "-5", "3 morgen", "45m2 1ha", "1ha 20", "ha"] {
            assert!(parse_area(text, DecimalMark::Point, 1.0).is_err(), "{text}");
        }
    }

    #[test]
    fn tolerances() {
        assert!((AreaTolerance::parse("2m2 + 0.2sqrt + 0,1%").unwrap().at(2500.0) - 14.5).abs() < 1e-12);
        assert_eq!(Tolerance::parse("5cm"), Ok(Tolerance { metres: 0.05, relative: None }));
        assert_eq!(Tolerance::parse("20mm+0ppm").unwrap().relative, Some(0.0));
        assert!(Tolerance::parse("0.05").is_err() && AreaTolerance::parse("much").is_err());
    }
}

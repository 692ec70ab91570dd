//! A plan's `Units`.

use compact_str::format_compact;
use engine::model::Text;

use crate::read::formats::xml::Element;

/// How a plan writes its angles.
#[derive(Clone, Copy)]
pub struct Angles {
    /// As a header's brackets would have it.
    pub word: &'static str,
    is_in_radians: bool,
}

impl Angles {
    fn named(name: &str) -> Option<Self> {
        let word = match name {
            "decimal dd.mm.ss" => "packed",
            "decimal degrees" | "radians" => "deg",
            "grads" => "gon",
            _ => return None,
        };
        Some(Self { word, is_in_radians: name == "radians" })
    }

    /// No book is kept in radians, so they are written as degrees.
    pub fn text(self, value: Option<&str>) -> Text {
        let radians = value.filter(|_| self.is_in_radians).and_then(|value| value.parse::<f64>().ok());
        radians.map_or(value.unwrap_or_default().into(), |radians| format_compact!("{:.8}", radians.to_degrees()))
    }
}

pub struct Units {
    /// As a header's brackets would have them.
    pub length: &'static str,
    pub area: Option<&'static str>,
    /// What each length must be followed by, where no header could name its unit.
    suffix: &'static str,
    pub angles: Angles,
    pub azimuths: Angles,
}

impl Units {
    pub fn of(root: &Element) -> Result<Self, (u32, String)> {
        let stated = root.child("Units").and_then(|units| units.child("Metric").or(units.child("Imperial")));
        let stated = stated.ok_or((root.line, "expected <Units> with <Metric> or <Imperial>".to_owned()))?;
        let unknown =
            |key| (stated.line, format!("expected a {key} of LandXML 1.2, not {:?}", stated.get(key).unwrap_or("")));
        let (length, suffix) = match stated.get("linearUnit").unwrap_or_default() {
            "meter" => ("m", ""),
            "foot" => ("ft", ""),
            "USSurveyFoot" => ("us_ft", ""),
            "millimeter" => ("m", "mm"),
            "centimeter" => ("m", "cm"),
            "kilometer" => ("m", "km"),
            "inch" => ("ft", "in"),
            "mile" => ("ft", "mi"),
            _ => return Err(unknown("linearUnit")),
        };
        let area = match stated.get("areaUnit").unwrap_or_default() {
            "squareMeter" => Some("m2"),
            "hectare" => Some("ha"),
            "acre" => Some("acre"),
            "squareFoot" => Some(if length == "us_ft" { "us_ft2" } else { "ft2" }),
            _ => None,
        };
        // The schema's default is radians, but files that state only one of the two mean it for both.
        let unit = |key, other| {
            Angles::named(stated.get(key).or(stated.get(other)).unwrap_or("radians")).ok_or_else(|| unknown(key))
        };
        let (angles, azimuths) = (unit("angularUnit", "directionUnit")?, unit("directionUnit", "angularUnit")?);
        Ok(Self { length, area, suffix, angles, azimuths })
    }

    /// For a cell whose header cannot name the unit.
    pub fn named_length(&self, value: &str) -> Text {
        Text::from(value) + if self.suffix.is_empty() { self.length } else { self.suffix }
    }

    pub fn length(&self, value: Option<&str>) -> Text {
        value.map_or(Text::default(), |value| Text::from(value) + self.suffix)
    }
}

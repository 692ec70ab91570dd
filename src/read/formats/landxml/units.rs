//! A plan's `Units`.

use std::f64::consts::TAU;

use compact_str::format_compact;
use engine::model::Text;
use engine::notation::{AngleUnit, Notation};

use crate::read::formats::job::values::unpacked;
use crate::read::formats::xml::Element;

/// How a plan writes its angles.
#[derive(Clone, Copy, PartialEq)]
pub struct Angles {
    pub unit: AngleUnit,
    is_in_radians: bool,
    /// The attribute that would name the unit, where the file leaves it out and states another unit for its other angles.
    pub unstated: Option<&'static str>,
}

impl Angles {
    const RADIANS: Self = Self { unit: AngleUnit::Degree, is_in_radians: true, unstated: None };

    fn named(name: &str) -> Option<Self> {
        let unit = match name {
            "radians" => return Some(Self::RADIANS),
            "decimal dd.mm.ss" => AngleUnit::Packed,
            "decimal degrees" => AngleUnit::Degree,
            "grads" => AngleUnit::Gon,
            _ => return None,
        };
        Some(Self { unit, is_in_radians: false, unstated: None })
    }

    /// The schema's default is radians, but many files that state one of the two units mean it for both. The values may
    /// tell, and otherwise it stays `unstated`. Returns the attribute where they are taken as radians.
    pub fn decide<'a>(&mut self, values: impl Iterator<Item = &'a str>) -> Option<&'static str> {
        let key = self.unstated?;
        let mut sizes: Vec<f64> = values.filter_map(|value| value.parse().ok()).map(f64::abs).collect();
        sizes.retain(|size| *size > 0.0);
        if sizes.is_empty() || sizes.iter().any(|size| *size > TAU + 1e-3) {
            self.unstated = None;
        } else if sizes.iter().any(|size| (size - sizes[0]).abs() > 0.1) {
            *self = Self::RADIANS;
            return Some(key);
        }
        None
    }

    /// No book is kept in radians, so they are written as degrees. The schema allows sixty seconds.
    pub fn text(self, value: Option<&str>) -> Text {
        let Some(value) = value else { return Text::default() };
        if let Some(radians) = Some(value).filter(|_| self.is_in_radians).and_then(|value| value.parse::<f64>().ok()) {
            return format_compact!("{:.8}", radians.to_degrees());
        }
        let has_sixty =
            value.split_once('.').is_some_and(|(_, rest)| rest.starts_with('6') || rest.get(2..3) == Some("6"));
        match Some(value).filter(|_| has_sixty && self.unit == AngleUnit::Packed).and_then(unpacked) {
            Some((sign, [degrees, minutes, seconds], rest)) => {
                format_compact!("{sign}{degrees}.{minutes:02}{seconds:02}{rest}")
            }
            None => value.into(),
        }
    }

    pub fn radians(self, value: Option<&str>) -> Option<f64> {
        Notation { angle_unit: Some(self.unit), ..Notation::default() }.angle(&self.text(Some(value?))).ok()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Units {
    /// As a header's brackets would have them.
    pub length: &'static str,
    pub area: Option<&'static str>,
    /// What each length must be followed by, where no header could name its unit.
    suffix: &'static str,
    /// The same for the height of a point.
    height_suffix: &'static str,
    pub angles: Angles,
    pub azimuths: Angles,
}

impl Units {
    /// Those that this element states.
    pub fn of(parent: &Element) -> Result<Self, (u32, String)> {
        let stated = parent.child("Units").and_then(|units| units.child("Metric").or(units.child("Imperial")));
        let stated = stated.ok_or((parent.line, "expected <Units> with <Metric> or <Imperial>".to_owned()))?;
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
        let height_suffix = match stated.get("elevationUnit") {
            None => suffix,
            Some("meter") if length == "m" => "",
            Some("feet" | "foot" | "USSurveyFoot") if length != "m" => "",
            Some("meter") => "m",
            Some("feet" | "foot") => "ft",
            Some("kilometer") => "km",
            Some("miles") => "mi",
            _ => return Err(unknown("elevationUnit")),
        };
        let area = match stated.get("areaUnit").unwrap_or_default() {
            "squareMeter" => Some("m2"),
            "hectare" => Some("ha"),
            "acre" => Some("acre"),
            "squareFoot" => Some(if length == "us_ft" { "us_ft2" } else { "ft2" }),
            _ => None,
        };
        let unit = |key, other| {
            let unit = Angles::named(stated.get(key).or(stated.get(other)).unwrap_or("radians"));
            let is_open = |unit: &Angles| stated.get(key).is_none() && !unit.is_in_radians;
            unit.map(|unit| Angles { unstated: is_open(&unit).then_some(key), ..unit }).ok_or_else(|| unknown(key))
        };
        let (angles, azimuths) = (unit("angularUnit", "directionUnit")?, unit("directionUnit", "angularUnit")?);
        Ok(Self { length, area, suffix, height_suffix, angles, azimuths })
    }

    pub fn has_lengths_like(&self, other: &Self) -> bool {
        (self.length, self.suffix, self.height_suffix) == (other.length, other.suffix, other.height_suffix)
    }

    /// For a cell whose header cannot name the unit.
    pub fn named_length(&self, value: &str) -> Text {
        Text::from(value) + if self.suffix.is_empty() { self.length } else { self.suffix }
    }

    pub fn length(&self, value: Option<&str>) -> Text {
        value.map_or(Text::default(), |value| Text::from(value) + self.suffix)
    }

    pub fn height(&self, value: Option<&str>) -> Text {
        value.map_or(Text::default(), |value| Text::from(value) + self.height_suffix)
    }
}

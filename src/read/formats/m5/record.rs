//! A line of M5: its address, a text or a point, and three values with their names and units, all apart by bars.

use std::ops::Range;

use engine::model::Text;

use crate::read::formats::job::values::{self, Angles};

#[derive(Clone, Copy, Default)]
pub struct Value<'a> {
    pub name: &'a str,
    pub number: &'a str,
    unit: &'a str,
}

pub struct Record<'a> {
    pub line: u32,
    pub text: &'a str,
    /// Such as `PI1` for a point, or `TI` for a text.
    pub kind: &'a str,
    /// The 27 places that follow.
    pub label: &'a str,
    pub values: [Value<'a>; 3],
}

impl<'a> Record<'a> {
    pub fn of(line: u32, text: &'a str) -> Option<Self> {
        let mut cells = text.split('|');
        cells.next()?.split_whitespace().eq(["For", "M5"]).then_some(())?;
        let (kind, label) = cells.nth(1)?.split_at_checked(3)?;
        let value = |cell: &'a str| {
            let cell = cell.trim_ascii();
            let (name, rest) = cell.split_at_checked(2).unwrap_or((cell, ""));
            let rest = rest.trim_ascii_start();
            let (number, unit) = rest.split_once(' ').unwrap_or((rest, ""));
            Value { name: name.trim_ascii_end(), number, unit: unit.trim_ascii_start() }
        };
        let values = [value(cells.next()?), value(cells.next()?), value(cells.next()?)];
        Some(Self { line, text, kind: kind.trim_end(), label: label.strip_prefix(' ').unwrap_or(label), values })
    }

    pub fn is_a_text(&self) -> bool {
        self.kind.starts_with('T')
    }

    /// These places of its label.
    pub fn field(&self, places: Range<usize>) -> &'a str {
        let at = |place: usize| match self.label.is_ascii() {
            true => place.min(self.label.len()),
            false => self.label.char_indices().nth(place).map_or(self.label.len(), |own| own.0),
        };
        self.label[at(places.start)..at(places.end)].trim()
    }

    /// By any of these names.
    pub fn find(&self, names: &[&str]) -> Option<Value<'a>> {
        self.values.iter().find(|value| names.contains(&value.name)).copied()
    }

    pub fn has(&self, names: &[&str]) -> bool {
        self.find(names).is_some()
    }

    /// `foot` is the word for feet.
    pub fn length(&self, names: &[&str], foot: &str) -> Result<Text, String> {
        let Some(Value { name, number, unit }) = self.find(names) else { return Ok(Text::default()) };
        let unit = match unit {
            "m" => "",
            "ft" => foot,
            "usft" | "USft" => "us_ft",
            "inch" | "in" => "in",
            _ => return Err(format!("expected m or ft after {name}")),
        };
        values::length(number, unit, name)
    }

    pub fn angle(&self, names: &[&str]) -> Result<Text, String> {
        let Some(Value { name, number, unit }) = self.find(names) else { return Ok(Text::default()) };
        let unit = match unit {
            "gon" | "grd" => Angles::Gon,
            "deg" | "DEG" => Angles::Degrees,
            "DMS" | "dms" => Angles::Packed,
            "mil" => Angles::Mil,
            _ => return Err(format!("expected gon, deg, DMS or mil after {name}")),
        };
        values::angle(number, unit, name)
    }
}

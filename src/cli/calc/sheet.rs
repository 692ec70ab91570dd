//! A computation sheet: symbols, values and meanings, as text or as JSON.

use anyhow::Result;
use serde_json::json;

use crate::cli::exit::Usage;
use crate::cli::terminal::{columns, say};
use crate::report::units::{Units, fixed, signed};
use engine::geometry::Vec2;
use engine::notation::{ARCSECOND, AngleUnit, MILLIMETRE, SigmaSpec, format_angle, parse_angle};

struct Line {
    symbol: String,
    meaning: String,
    value: f64,
    unit: &'static str,
    text: String,
}

pub struct Sheet {
    /// Of bare numbers, and of what is printed.
    unit: Option<AngleUnit>,
    lines: Vec<Line>,
    notes: Vec<String>,
}

impl Sheet {
    pub fn new(unit: Option<AngleUnit>) -> Self {
        Self { unit, lines: Vec::new(), notes: Vec::new() }
    }

    pub fn read(&self, text: &str) -> Result<f64> {
        Ok(parse_angle(text.trim(), self.unit).map_err(|misread| {
            Usage(format!("{text:?}: {}", misread.0.replace("the setting angle_unit", "--angle-unit")))
        })?)
    }

    /// The options' parser has seen to it that there are `N`.
    pub fn read_all<const N: usize>(&self, texts: &[String]) -> Result<[f64; N]> {
        let angles: Vec<f64> = texts.iter().map(|text| self.read(text)).collect::<Result<_>>()?;
        Ok(angles.try_into().map_err(|_| Usage(format!("expected {N} angles")))?)
    }

    pub fn read_sigma(&self, text: &str, angular: bool) -> Result<f64> {
        Ok(SigmaSpec::parse(text, angular)
            .map_err(|misread| Usage(format!("{text:?}: {misread}")))?
            .resolve(self.unit)
            .constant)
    }

    fn units(&self) -> Units {
        Units { angle: self.unit.unwrap_or(AngleUnit::Dms), length: Default::default() }
    }

    fn add(&mut self, symbol: &str, meaning: &str, value: f64, unit: &'static str, text: String) -> &mut Self {
        self.lines.push(Line { symbol: symbol.into(), meaning: meaning.into(), value, unit, text });
        self
    }

    pub fn angle(&mut self, symbol: &str, meaning: &str, radians: f64) -> &mut Self {
        let text = match self.units().angle {
            AngleUnit::Dms => {
                format_angle(radians, AngleUnit::Dms, 1).replacen(' ', "°", 1).replacen(' ', "′", 1) + "″"
            }
            unit => format!("{} {unit}", self.units().angle(radians)),
        };
        self.add(symbol, meaning, radians.to_degrees(), "deg", text)
    }

    /// In seconds or cc.
    pub fn fine(&mut self, symbol: &str, meaning: &str, radians: f64) -> &mut Self {
        let (name, size) = self.units().fine();
        self.add(symbol, meaning, radians / ARCSECOND, "arcsec", signed(radians / size, 2) + name)
    }

    pub fn length(&mut self, symbol: &str, meaning: &str, metres: f64) -> &mut Self {
        self.add(symbol, meaning, metres, "m", fixed(metres, 3) + " m")
    }

    pub fn error(&mut self, symbol: &str, meaning: &str, metres: f64) -> &mut Self {
        self.add(
            symbol,
            meaning,
            metres / MILLIMETRE,
            "mm",
            format!("±{} mm", fixed(metres / MILLIMETRE, if metres < 0.01 { 2 } else { 0 })),
        )
    }

    pub fn number(&mut self, symbol: &str, meaning: &str, value: f64, decimals: usize) -> &mut Self {
        self.add(symbol, meaning, value, "", fixed(value, decimals))
    }

    pub fn place(&mut self, name: &str, meaning: &str, place: Vec2) -> &mut Self {
        self.length(&format!("x{name}"), meaning, place.x).length(&format!("y{name}"), "", place.y)
    }

    pub fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    pub fn print(self, as_json: bool) -> Result<()> {
        anyhow::ensure!(self.lines.iter().all(|line| line.value.is_finite()), "these values have no finite solution");
        if as_json {
            let values = self.lines.iter().map(|line| {
                (
                    line.symbol.clone(),
                    json!({ "value": line.value, "unit": line.unit, "text": line.text, "meaning": line.meaning }),
                )
            });
            format!("{:#}", json!({ "values": values.collect::<serde_json::Map<_, _>>(), "notes": self.notes }))
                .lines()
                .for_each(say);
        } else {
            columns(
                "",
                "llr",
                self.lines.into_iter().map(|line| vec![line.symbol, "=".into(), line.text, line.meaning]),
            );
            self.notes.iter().for_each(say);
        }
        Ok(())
    }
}

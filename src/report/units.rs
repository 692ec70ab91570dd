//! Printing values in a book's own units.

use crate::tables::NetworkRow;
use engine::model::Kind;
use engine::notation::{ARCSECOND, AngleUnit, CC, LengthUnit, format_angle};

/// With so many decimals, and never as `-0.0`. Nothing where it is unknown.
pub fn fixed(value: impl Into<Option<f64>>, decimals: usize) -> String {
    let text = value.into().map(|value| format!("{value:.decimals$}")).unwrap_or_default();
    if text.bytes().any(|byte| matches!(byte, b'1'..=b'9')) { text } else { text.trim_start_matches('-').into() }
}

/// Likewise, with a sign unless it is zero.
pub fn signed(value: impl Into<Option<f64>>, decimals: usize) -> String {
    let text = fixed(value, decimals);
    if text.starts_with('-') || !text.bytes().any(|byte| matches!(byte, b'1'..=b'9')) {
        text
    } else {
        format!("+{text}")
    }
}

#[derive(Clone, Copy)]
pub struct Units {
    pub angle: AngleUnit,
    pub length: LengthUnit,
}

impl Units {
    pub fn of(network: &NetworkRow) -> Self {
        Self {
            angle: AngleUnit::from_word(&network.angle_unit).unwrap_or(AngleUnit::Dms),
            length: LengthUnit::from_word(&network.length_unit).unwrap_or_default(),
        }
    }

    pub fn angle(self, radians: f64) -> String {
        let decimals = match self.angle {
            AngleUnit::Gon | AngleUnit::Degree => 5,
            AngleUnit::Dms | AngleUnit::Packed => 1,
        };
        let text = format_angle(radians, self.angle, decimals);
        // Just under the full circle rounds to it.
        if text == format_angle(std::f64::consts::TAU, self.angle, decimals) {
            format_angle(0.0, self.angle, decimals)
        } else {
            text
        }
    }

    pub fn length(self, metres: impl Into<Option<f64>>) -> String {
        fixed(metres.into().map(|metres| metres / self.length.metres()), 3)
    }

    /// From the tables' degrees or metres.
    pub fn value(self, kind: Kind, value: Option<f64>) -> String {
        if kind.is_angular() {
            value.map(|degrees| self.angle(degrees.to_radians())).unwrap_or_default()
        } else {
            self.length(value)
        }
    }

    /// The unit of small angles, and its size in radians.
    pub fn fine(self) -> (&'static str, f64) {
        if self.angle == AngleUnit::Gon { (" cc", CC) } else { ("″", ARCSECOND) }
    }

    /// From the tables' arcseconds or mm, with the unit.
    pub fn small(self, kind: Kind, amount: Option<f64>) -> String {
        let (unit, factor) = if kind.is_angular() { (self.fine().0, ARCSECOND / self.fine().1) } else { (" mm", 1.0) };
        amount.map(|amount| signed(amount * factor, 1) + unit).unwrap_or_default()
    }

    /// Like [`Self::small`], but a gross one in the unit of the readings.
    pub fn residual(self, kind: Kind, amount: Option<f64>) -> String {
        let Some(gross) = amount.filter(|amount| amount.abs() >= 600.0) else { return self.small(kind, amount) };
        let sign = if gross < 0.0 { '-' } else { '+' };
        match (kind.is_angular(), self.angle) {
            (true, AngleUnit::Dms) => format!("{sign}{}", self.angle(gross.abs() * ARCSECOND)),
            (true, unit) => format!("{sign}{} {unit}", self.angle(gross.abs() * ARCSECOND)),
            (false, _) => format!("{sign}{} {}", self.length(gross.abs() / 1000.0), self.length),
        }
    }
}

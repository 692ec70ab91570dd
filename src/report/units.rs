//! Printing values in a book's own units.

use std::f64::consts::TAU;

use crate::tables::{NetworkRow, ObservationRow};
use engine::model::Kind;
use engine::notation::{ARCSECOND, AngleUnit, CC, LengthUnit, format_angle};

/// With so many decimals, and never as `-0.0`. Nothing where it is unknown.
pub fn fixed(value: impl Into<Option<f64>>, decimals: usize) -> String {
    value.into().map_or(String::new(), |value| written(value, decimals, ""))
}

/// Likewise, with a sign unless it is zero.
pub fn signed(value: impl Into<Option<f64>>, decimals: usize) -> String {
    value.into().map_or(String::new(), |value| written(value, decimals, "+"))
}

/// A report prints tens of millions of numbers, and whole ones print several times as fast as floating ones.
fn written(value: f64, decimals: usize, plus: &str) -> String {
    let steps = (value.abs() * 10f64.powi(decimals as i32)).round();
    let sign = if steps == 0.0 {
        ""
    } else if value < 0.0 {
        "-"
    } else {
        plus
    };
    if !(0.0..1e15).contains(&steps) {
        return format!("{sign}{:.decimals$}", value.abs());
    }
    let (mut buffer, mut text) = (itoa::Buffer::new(), String::with_capacity(16));
    let digits = buffer.format(steps as u64);
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(decimals));
    text.extend([sign, if whole.is_empty() { "0" } else { whole }, if decimals > 0 { "." } else { "" }]);
    text.extend(std::iter::repeat_n('0', decimals - fraction.len()));
    text + fraction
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
            length: LengthUnit::from_word(&network.length_unit)
                .or_else(|| LengthUnit::define(&network.length_unit, &format!("{}m", network.unit_metres?)).ok())
                .unwrap_or_default(),
        }
    }

    pub fn angle(self, radians: f64) -> String {
        let decimals = match self.angle {
            AngleUnit::Gon | AngleUnit::Degree => 5,
            AngleUnit::Dms | AngleUnit::Packed => 1,
        };
        let text = format_angle(radians, self.angle, decimals);
        // Just under the full circle rounds to it.
        if TAU - radians < 1e-3 && text == format_angle(TAU, self.angle, decimals) {
            format_angle(0.0, self.angle, decimals)
        } else {
            text
        }
    }

    pub fn length(self, metres: impl Into<Option<f64>>) -> String {
        fixed(metres.into().map(|metres| metres / self.length.metres()), 3)
    }

    /// The same with its sign.
    pub fn shift(self, metres: Option<f64>) -> String {
        signed(metres.map(|metres| metres / self.length.metres()), 3)
    }

    /// Nothing where it is too small to show.
    pub fn reduction(self, row: &ObservationRow) -> String {
        let amount = row.reduction.map(|amount| amount * if row.kind().is_angular() { 3600.0 } else { 1000.0 });
        self.small(row.kind(), amount.filter(|amount| amount.abs() >= 0.05))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_zeros_and_lose_the_sign_of_nothing() {
        assert_eq!(
            [fixed(0.0049, 3), fixed(-12.3456, 2), fixed(-0.04, 1), fixed(7.6, 0)],
            ["0.005", "-12.35", "0.0", "8"]
        );
        assert_eq!([signed(0.3, 1), signed(-0.001, 2), signed(2e15, 1)], ["+0.3", "0.00", "+2000000000000000.0"]);
    }
}

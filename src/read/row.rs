//! One row of a frame, and reading its cells as values.

use polars_arrow::array::Utf8ViewArray;

use super::header::Unit;
use super::problem::Problem;
use super::sheet::Sheet;
use super::vocabulary::Field;
use crate::network::{Settings, Source};
use crate::notation::{Misread, Notation, SigmaSpec};

/// A row that cannot be used. Boxed, as nearly all rows can.
pub type Refusal = Box<Problem>;

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub sheet: &'a Sheet,
    pub cells: &'a [Option<Utf8ViewArray>],
    pub index: usize,
    pub line: u32,
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub fn at(&self, position: usize) -> &'a str {
        self.cells[position].as_ref().map_or("", |column| column.value(self.index))
    }

    /// Empty where there is no such column.
    #[inline(always)]
    pub fn get(&self, field: Field) -> &'a str {
        self.sheet.header.position(field).map_or("", |position| self.at(position))
    }

    /// The position of a cell that is not blank.
    #[inline(always)]
    pub fn filled(&self, field: Field) -> Option<usize> {
        self.sheet.header.position(field).filter(|&position| !self.at(position).is_empty())
    }

    pub fn source(&self) -> Source {
        Source { line: self.line, ..self.sheet.source }
    }

    /// The cells that are used, for a message.
    pub fn text(&self) -> String {
        let cells: Vec<&str> = (0..self.cells.len()).map(|position| self.at(position)).collect();
        cells.join(&char::from(self.sheet.delimiter).to_string())
    }

    pub fn refuse_at(&self, position: usize, cause: impl ToString) -> Refusal {
        Problem::error(self.source(), cause)
            .in_column(&self.sheet.header.columns[position].name)
            .found(self.at(position))
            .into()
    }

    pub fn refuse(&self, field: Field, cause: impl ToString) -> Refusal {
        match self.filled(field) {
            Some(position) => self.refuse_at(position, cause),
            None => Problem::error(self.source(), cause).in_column(field.word()).found(&self.text()).into(),
        }
    }

    /// The network's units, unless the row names others.
    #[inline(always)]
    pub fn notation(&self, settings: &Settings) -> Result<Notation, Refusal> {
        let mut notation =
            Notation { angle_unit: settings.angle_unit, length_unit: settings.length_unit, mark: self.sheet.mark };
        for position in [Field::AngleUnit, Field::LengthUnit].into_iter().filter_map(|field| self.filled(field)) {
            let unit = Unit::named(self.at(position))
                .ok_or_else(|| self.refuse_at(position, "expected a unit, such as gon, deg, dms, packed or m"))?;
            notation = with_unit(notation, Some(unit));
        }
        Ok(notation)
    }

    /// With the unit that the column's header names.
    #[inline(always)]
    pub fn notation_at(&self, position: usize, notation: Notation) -> Notation {
        with_unit(notation, self.sheet.header.columns[position].unit)
    }

    #[inline(always)]
    fn value(
        &self,
        field: Field,
        notation: Notation,
        read: fn(Notation, &str) -> Result<f64, Misread>,
    ) -> Result<Option<f64>, Refusal> {
        let value = |position| {
            read(self.notation_at(position, notation), self.at(position))
                .map_err(|misread| self.refuse_at(position, misread))
        };
        self.filled(field).map(value).transpose()
    }

    #[inline(always)]
    pub fn length(&self, field: Field, notation: Notation) -> Result<Option<f64>, Refusal> {
        self.value(field, notation, Notation::length)
    }

    #[inline(always)]
    pub fn angle(&self, field: Field, notation: Notation) -> Result<Option<f64>, Refusal> {
        self.value(field, notation, Notation::angle)
    }

    /// A cell that gives a sigma. A bare number takes the unit in the header's brackets.
    pub fn sigma_text(&self, position: usize) -> std::borrow::Cow<'a, str> {
        let (text, bracket) = (self.at(position), &self.sheet.header.columns[position].bracket);
        if !bracket.is_empty() && text.ends_with(|c: char| c.is_ascii_digit()) {
            format!("{text}{bracket}").into()
        } else {
            text.into()
        }
    }

    pub fn sigma(&self, position: usize, angular: bool) -> Result<SigmaSpec, Refusal> {
        SigmaSpec::parse(&self.sigma_text(position), angular).map_err(|misread| self.refuse_at(position, misread))
    }
}

fn with_unit(notation: Notation, unit: Option<Unit>) -> Notation {
    match unit {
        Some(Unit::Angle(unit)) => Notation { angle_unit: Some(unit), ..notation },
        Some(Unit::Length(length_unit)) => Notation { length_unit, ..notation },
        None => notation,
    }
}

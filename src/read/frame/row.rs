//! Rows that are taken from a frame, and reading their cells as values.

use std::ops::Range;
use std::sync::Arc;

use polars_arrow::array::Utf8ViewArray;
use polars_core::prelude::{ChunkTake, IdxSize};

use super::cells;
use super::header::{Meaning, Unit};
use super::origin::Origin;
use super::sheet::Sheet;
use super::vocabulary::Field;
use crate::read::problem::{Problem, Refusal};
use engine::model::{Settings, Source};
use engine::notation::{Misread, Notation, SigmaSpec, names_its_unit, parse_number};

/// Some rows of a sheet, side by side in memory.
#[derive(Debug)]
pub struct Cells {
    /// In the order of the header.
    columns: Vec<Option<Utf8ViewArray>>,
    lines: Vec<u32>,
}

impl Cells {
    pub fn of(sheet: &Sheet, rows: &[IdxSize]) -> Self {
        const OWN: &str = "the rows are the sheet's own";
        let run = rows.first().filter(|&&first| rows.iter().copied().eq(first..first + rows.len() as IdxSize));
        let column = |position| {
            let column = sheet.column(position)?;
            Some(match run {
                Some(&first) => column.downcast_as_array().clone().sliced(first as usize, rows.len()),
                None => column.take(rows).expect(OWN).downcast_as_array().clone(),
            })
        };
        let lines = sheet.lines().take(rows).expect(OWN).into_no_null_iter().collect();
        Self { columns: (0..sheet.header.columns.len()).map(column).collect(), lines }
    }
}

/// A range of rows that were taken together.
#[derive(Clone)]
pub struct Rows<'a> {
    pub sheet: &'a Sheet,
    pub cells: Arc<Cells>,
    pub range: Range<usize>,
}

impl<'a> Rows<'a> {
    pub fn of(sheet: &'a Sheet, rows: &[IdxSize]) -> Self {
        Self { sheet, cells: Arc::new(Cells::of(sheet, rows)), range: 0..rows.len() }
    }

    pub fn all(sheet: &'a Sheet) -> Self {
        Self::of(sheet, &Vec::from_iter(0..sheet.height() as IdxSize))
    }

    pub fn iter(&self) -> impl Iterator<Item = Row<'_>> {
        self.range.clone().map(|index| Row { sheet: self.sheet, cells: &self.cells, index })
    }
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub sheet: &'a Sheet,
    pub cells: &'a Cells,
    pub index: usize,
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub fn at(&self, position: usize) -> &'a str {
        self.cells.columns[position].as_ref().map_or("", |column| column.value(self.index))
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
        Source { line: self.cells.lines[self.index], ..self.sheet.source }
    }

    /// The cells that are used, for a message.
    pub fn text(&self) -> String {
        let cells: Vec<&str> = (0..self.cells.columns.len()).map(|position| self.at(position)).collect();
        cells.join(&char::from(self.sheet.delimiter).to_string())
    }

    pub fn refuse_at(&self, position: usize, cause: impl ToString) -> Refusal {
        let is_of_worksheet = self.sheet.origin == Origin::Worksheet;
        let spoiled = is_of_worksheet.then(|| cells::spoiled(self.at(position), position, self.source().line));
        Problem::error(self.source(), spoiled.flatten().unwrap_or_else(|| cause.to_string()))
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

    /// Refuses a row that fills a column of a [term](super::terms) with a value that may matter, or whose units are in doubt.
    #[inline(always)]
    pub fn expect_understood(&self, settings: &Settings) -> Result<(), Refusal> {
        for &(position, term) in &self.sheet.header.terms {
            let cell = self.at(position);
            if !cells::is_blank_or_dash(cell) && !term.is_harmless(cell, settings) {
                return Err(self.refuse_at(position, term.cause(&self.sheet.header.columns[position].name)));
            }
        }
        self.sheet.header.unit_formats.iter().try_for_each(|&position| self.expect_unit_as_set(position, settings))
    }

    /// Refuses a number whose format in a worksheet shows another unit than its header or the settings give it.
    #[cold]
    fn expect_unit_as_set(&self, position: usize, settings: &Settings) -> Result<(), Refusal> {
        let (cell, notation) = (self.at(position), self.notation_at(position, self.notation(settings)?));
        let bare = cell.trim_end_matches(|c: char| !c.is_ascii_digit());
        // No unit is one of both, apart from the signs for feet and inches.
        let is_angle = notation.length(cell).is_err();
        let is_set = match is_angle {
            true => notation.angle_unit.is_some(),
            false => {
                settings.has_length_unit
                    || self.sheet.header.columns[position].unit.is_some()
                    || self.filled(Field::LengthUnit).is_some()
            }
        };
        let read = |text| if is_angle { notation.angle(text) } else { notation.length(text) }.ok();
        let Some(shown) = read(cell).filter(|_| is_set && bare.parse::<f64>().is_ok()) else { return Ok(()) };
        // Millimetres in a book in metres are the same measure.
        let is_alike =
            |stored: f64| [1.0, 1e-2, 1e-3].iter().any(|part| (stored * part - shown).abs() <= 1e-9 * shown.abs());
        if read(bare).is_some_and(is_alike) {
            return Ok(());
        }
        let cause = "the format of this cell shows another unit than is set; if the format is right, name its unit in the \
                     header's brackets, and otherwise take the unit out of the format";
        Err(self.refuse_at(position, cause))
    }

    /// The network's units, unless the row names others.
    #[inline(always)]
    pub fn notation(&self, settings: &Settings) -> Result<Notation, Refusal> {
        let mut notation = Notation { mark: self.sheet.mark, ..settings.notation() };
        for position in [Field::AngleUnit, Field::LengthUnit].into_iter().filter_map(|field| self.filled(field)) {
            let unit = Unit::named(self.at(position), &settings.own_units)
                .ok_or_else(|| self.refuse_at(position, "expected a unit, such as gon, deg, dms, packed or m"))?;
            notation = with_unit(notation, Some(unit));
        }
        Ok(notation)
    }

    /// Whether the row or its header names a unit of length.
    pub fn states_length_unit(&self) -> bool {
        self.filled(Field::LengthUnit).is_some()
            || self.sheet.header.columns.iter().enumerate().any(|(position, column)| {
                let is_coordinate =
                    matches!(column.meaning, Meaning::Field(field) if (Field::X..=Field::H).contains(&field));
                let cell = self.at(position);
                is_coordinate && !cell.is_empty() && (column.unit.is_some() || names_its_unit(cell))
            })
    }

    /// With the unit that the column's header names.
    #[inline(always)]
    pub fn notation_at(&self, position: usize, notation: Notation) -> Notation {
        let column = &self.sheet.header.columns[position];
        with_unit(Notation { given: column.given, ..notation }, column.unit)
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

    /// The length of a levelled section, in metres. Its header may say km.
    pub fn section(&self, position: usize, notation: Notation) -> Result<f64, Refusal> {
        let column = &self.sheet.header.columns[position];
        let length = match column.unit {
            _ if column.bracket.eq_ignore_ascii_case("km") => {
                parse_number(self.at(position), notation.mark).map(|length| length * 1000.0)
            }
            Some(Unit::Length(_)) => self.notation_at(position, notation).length(self.at(position)),
            _ if column.bracket.is_empty() => notation.length(self.at(position)),
            _ => Err(Misread("expected a unit of length in the header's brackets, such as [km] or [m]")),
        };
        let length = length.map_err(|misread| self.refuse_at(position, misread))?;
        if length > 0.0 { Ok(length) } else { Err(self.refuse_at(position, "expected a length above zero")) }
    }

    /// A cell in which a bare number takes the unit in the header's brackets.
    pub fn with_bracket(&self, position: usize) -> std::borrow::Cow<'a, str> {
        let (text, bracket) = (self.at(position), &self.sheet.header.columns[position].bracket);
        if !bracket.is_empty() && text.ends_with(|c: char| c.is_ascii_digit()) {
            format!("{text}{bracket}").into()
        } else {
            text.into()
        }
    }

    pub fn sigma(&self, position: usize, angular: bool) -> Result<SigmaSpec, Refusal> {
        SigmaSpec::parse(&self.with_bracket(position), angular).map_err(|misread| self.refuse_at(position, misread))
    }
}

fn with_unit(notation: Notation, unit: Option<Unit>) -> Notation {
    match unit {
        Some(Unit::Angle(unit)) => Notation { angle_unit: Some(unit), ..notation },
        Some(Unit::Length(length_unit)) => Notation { length_unit, ..notation },
        None => notation,
    }
}

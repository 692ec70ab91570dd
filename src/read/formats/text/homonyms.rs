//! Headers with two meanings. The other columns and the values decide; where they cannot, the rows ask.
//!
//! `grad` and `vertical` depend on each network's settings, and are decided in [`crate::read::tables::observations`].

use engine::model::{Kind, Observable};
use engine::notation::compass_point;

use crate::read::frame::cells::is_blank_or_dash;
use crate::read::frame::header::{Column, Content, Header, Meaning, Unit};
use crate::read::frame::vocabulary::Field;

/// What becomes of such a column.
enum Ruling {
    /// It keeps its usual meaning, and nothing need be said.
    Usual,
    Means(Meaning, &'static str),
    Unused,
    /// Its cells are refused with this question.
    Ask(&'static str),
}

const SLOPE: Meaning = Meaning::Readings(Observable::Reading(Kind::SlopeDistance), None);

/// The first cells of each column.
pub type Sample<'a> = &'a dyn Fn(usize) -> Vec<&'a str>;

fn number(cell: &str) -> Option<f64> {
    cell.replace(',', ".").parse().ok()
}

fn decimals(cell: &str) -> usize {
    cell.rfind(['.', ',']).map_or(0, |mark| cell.len() - mark - 1)
}

struct Case<'a> {
    header: &'a Header,
    column: &'a Column,
    position: usize,
    cells: Vec<&'a str>,
    sample: Sample<'a>,
}

impl Case<'_> {
    fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().copied().filter(|cell| !is_blank_or_dash(cell))
    }

    fn other(&self, is_it: impl Fn(&Meaning) -> bool) -> Option<usize> {
        self.header.columns.iter().position(|other| other.word != self.column.word && is_it(&other.meaning))
    }

    fn beside(&self, kinds: &[Kind]) -> Option<usize> {
        self.other(|meaning| matches!(meaning, Meaning::Readings(kind, _) if kinds.contains(&kind.kind())))
    }

    /// Whether most cells could be the slope of the horizontal distance on their row; `None` without such rows.
    fn exceeds_horizontal(&self) -> Option<bool> {
        let horizontal = (self.sample)(self.beside(&[Kind::Distance])?);
        let ratios = self.cells.iter().zip(horizontal).filter_map(|(own, level)| Some(number(own)? / number(level)?));
        let fitting: Vec<bool> = ratios.map(|ratio| (0.999..1.5).contains(&ratio)).collect();
        (!fitting.is_empty()).then(|| 2 * fitting.iter().filter(|fits| **fits).count() > fitting.len())
    }

    /// A standard deviation, or a slope distance.
    fn sd(&self) -> Ruling {
        const AS_SLOPE: Ruling = Ruling::Means(SLOPE, "SD is taken as the slope distance, by its values");
        let is_long = self.header.has(Field::Value) || self.beside(&[Kind::SlopeDistance]).is_some();
        let names_a_sigma = !self.column.bracket.is_empty() && self.column.unit.is_none()
            || self.filled().any(|cell| cell.ends_with(|c: char| !c.is_ascii_digit()));
        // Sigmas are round and few; lengths are given to the centimetre, and hardly repeat.
        let distinct: foldhash::HashSet<&str> = self.filled().collect();
        let is_round = distinct.iter().all(|cell| decimals(cell) < 2 || number(cell).is_some_and(|size| size < 1.0));
        let is_varied = !is_round && 3 * distinct.len() > self.filled().count();
        match self.exceeds_horizontal() {
            _ if is_long || names_a_sigma || distinct.is_empty() => Ruling::Usual,
            Some(true) => AS_SLOPE,
            Some(false) => Ruling::Usual,
            None if self.other(|meaning| *meaning == Meaning::Field(Field::Sigma)).is_some() => AS_SLOPE,
            None if self.beside(&[Kind::Zenith, Kind::Vertical]).is_none() && is_round => Ruling::Usual,
            None if self.beside(&[Kind::Zenith, Kind::Vertical]).is_some() && is_varied => AS_SLOPE,
            None if is_round && matches!(self.column.unit, Some(Unit::Length(_))) => Ruling::Usual,
            None => Ruling::Ask("SD may be a slope distance or a standard deviation; name it slope_distance or sigma"),
        }
    }

    /// The letters of a bearing show by their values, whatever their header. So does a column `ns` that has none.
    fn letters(&self) -> Option<Ruling> {
        let are = |axis: u8| {
            let is_one = |cell: &&str| compass_point(cell).is_some_and(|quarters| quarters % 2 == axis);
            2 * self.filled().filter(is_one).count() > self.filled().count()
        };
        let are_numbers = self.filled().next().is_some() && self.filled().all(|cell| number(cell).is_some());
        let [is_before, is_after] = self.header.flanks_a_bearing(self.position);
        let (field, remark) = match self.column.meaning {
            Meaning::Unknown if is_before && are(0) && !self.header.has(Field::Ns) => {
                (Field::Ns, "this column is taken as the N or S of the bearing beside it, by its values")
            }
            Meaning::Unknown if is_after && are(1) && !self.header.has(Field::Ew) => {
                (Field::Ew, "this column is taken as the E or W of the bearing beside it, by its values")
            }
            Meaning::Field(Field::Ns | Field::Ew | Field::Quadrant) if are_numbers => return Some(Ruling::Unused),
            _ => return None,
        };
        Some(Ruling::Means(Meaning::Field(field), remark))
    }

    fn ruling(&self) -> Ruling {
        if let Some(ruling) = self.letters() {
            return ruling;
        }
        let all = |test: &dyn Fn(&str) -> bool| self.filled().next().is_some() && self.filled().all(test);
        let is_a_height = |cell: &str| decimals(cell) > 1 && number(cell).is_some_and(|size| size < 3.0);
        match self.column.word.as_str() {
            "sd" => self.sd(),
            "slope" if self.exceeds_horizontal() == Some(false) || self.filled().any(|cell| cell.starts_with('-')) => {
                Ruling::Ask("these values do not look like slope distances; name the column slope_distance or vertical")
            }
            "site" if all(&|cell| cell.chars().all(char::is_alphanumeric)) => {
                Ruling::Ask("site may be an elevation angle or a place; name the column elevation_angle or note")
            }
            "instrument" if !self.header.has(Field::Hi) && all(&is_a_height) => {
                Ruling::Ask("instrument may be its height or its name; name the column hi or group")
            }
            "distance" | "dist" | "strecke" | "distanz" | "entfernung"
                if self.beside(&[Kind::Zenith, Kind::Vertical]).is_some()
                    && self.beside(&[Kind::SlopeDistance, Kind::Stadia]).is_none()
                    && self.header.columns.iter().all(|column| column.word != "sd") =>
            {
                let remark = "this is taken as horizontal, though the book has vertical angles; name it \
                              horizontal_distance or slope_distance";
                Ruling::Means(self.column.meaning.clone(), remark)
            }
            _ => Ruling::Usual,
        }
    }
}

/// The header with each such column decided, and what there is to say about them, by their positions.
pub fn decide<'a>(header: &'a Header, sample: Sample<'a>) -> (Header, Vec<(usize, &'static str)>) {
    let (mut columns, mut remarks) = (header.columns.clone(), Vec::new());
    for (position, column) in header.columns.iter().enumerate().filter(|_| header.content == Content::Observations) {
        match (Case { header, column, position, cells: sample(position), sample }).ruling() {
            Ruling::Usual => {}
            Ruling::Unused => columns[position].meaning = Meaning::Unknown,
            Ruling::Means(meaning, remark) => {
                columns[position].meaning = meaning;
                remarks.push((position, remark));
            }
            Ruling::Ask(question) => columns[position].meaning = Meaning::Undecided(question),
        }
    }
    (Header::new(header.content, columns), remarks)
}

//! The control register: points that every network may use, or every book of one district.
//!
//! A row is in the length unit that it, its header or its folder states, and in the axes that its columns or its folder
//! state. What none of them states is taken from the network that uses the row, provided that all such networks agree.

use std::panic::AssertUnwindSafe;

use engine::common::words::listed;
use engine::geometry::Vec2;
use engine::model::{Axes, Landmarks, Network, Point, Scope, Settings, Text};
use engine::notation::LengthUnit;
use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use smallvec::SmallVec;

use super::config::TO_MIX;
use super::files::File;
use super::index::Selection;
use super::names::loose;
use crate::read::frame::row::{Cells, Row};
use crate::read::frame::vocabulary::Field;
use crate::read::problem::{Problem, Refusal};
use crate::read::tables::points::{has_zero_height, merged, point, point_in_itself};

/// The unit and the axes of a row, as far as they are known. `northing` and `easting` are the axes `ne`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Terms {
    unit: Option<LengthUnit>,
    axes: Option<Axes>,
}

/// The rows that one sheet gives to the register.
#[derive(Debug)]
struct Page {
    selection: Selection,
    /// They are only ever read.
    cells: AssertUnwindSafe<Cells>,
    /// What its folder states.
    terms: Terms,
    points_crs: Option<Option<Text>>,
}

#[derive(Debug, Default)]
pub struct Register {
    /// Those of files that [yield](crate::read::archive::yielding) come last.
    pages: Vec<Page>,
    first_yielding: usize,
    /// The page and the row of each line of a [`key`].
    lines: IndexMap<Text, SmallVec<[(u32, u32); 1]>, foldhash::fast::RandomState>,
    /// As read with the default settings, where that could be done.
    pub points: Vec<Option<Point>>,
    terms: Vec<Terms>,
    /// For each sort of terms, the numbers as written with their point, in order of the first number.
    places: Vec<(Terms, Vec<(Vec2, u32)>)>,
    /// Names by their loose form, where that differs.
    unusual: HashMap<Text, Text>,
    /// For points that networks would read differently, how.
    disputes: HashMap<u32, String>,
    zero_heights: usize,
    has_published: bool,
}

/// Stands between a district and a name, in which no control character is.
const WITHIN: char = '\u{1f}';

fn key(district: &str, name: &str) -> Text {
    if district.is_empty() { name.into() } else { compact_str::format_compact!("{district}{WITHIN}{name}") }
}

fn district_and_name(key: &str) -> (&str, &str) {
    key.split_once(WITHIN).unwrap_or(("", key))
}

/// What the register knows of a name.
pub enum Listing<'a> {
    Absent,
    Unusable,
    /// Its row says something that this network cannot take account of.
    Refused(Refusal),
    Disputed(&'a str),
    Point(Box<Point>),
}

impl Register {
    /// In an archive without `districts`, a column of that name means something else, and is passed over.
    pub fn new(
        files: &[File],
        selections: &[Selection],
        districts: &HashSet<&str>,
        overrides: &[(String, String)],
        problems: &mut Vec<Problem>,
    ) -> Self {
        let mut register = Self::default();
        let yields = |selection: &Selection| files[selection.file as usize].yields;
        let (later, first): (Vec<_>, Vec<_>) = selections.iter().partition(|selection| yields(selection));
        register.first_yielding = first.len();
        for (selection, page) in first.into_iter().chain(later).zip(0..) {
            let mut yielded = Vec::new();
            let (config, sheet) = (&files[selection.file as usize].config, selection.sheet(files));
            let (settings, cells) = (config.settings_with(&[], overrides), Cells::of(sheet, &selection.rows));
            for index in 0..selection.rows.len() {
                let row = Row { sheet, cells: &cells, index };
                let district = if districts.is_empty() { "" } else { row.get(Field::District) };
                if !district.is_empty() && !districts.contains(district) {
                    let message = "no network is in this district, so the row is not used";
                    problems.push(Problem::warning(row.source(), message).in_column("district").found(district));
                }
                let lines = register.lines.entry(key(district, row.get(Field::Point))).or_default();
                match lines.first() {
                    Some(&(other, _)) if yields(selection) && (other as usize) < register.first_yielding => {
                        yielded.push(row)
                    }
                    _ => lines.push((page, index as u32)),
                }
            }
            if let Some(first) = yielded.first() {
                let names = listed(yielded.iter().map(|row| row.get(Field::Point)));
                let remark = format!("a text table lists {names} too, so these rows are not used; {TO_MIX}");
                problems.push(Problem::warning(first.source(), remark));
            }
            let unit = config.states("length_unit").then_some(settings.length_unit);
            let terms = Terms { unit, axes: config.states("axes").then_some(settings.axes) };
            let points_crs = config.states("points_crs").then_some(settings.points_crs);
            register.pages.push(Page {
                selection: selection.clone(),
                cells: AssertUnwindSafe(cells),
                terms,
                points_crs,
            });
        }
        register.lines.sort_keys();
        (0..register.lines.len()).for_each(|number| register.enter(files, number, problems));
        register.places.iter_mut().for_each(|(_, places)| places.sort_by(|a, b| a.0.x.total_cmp(&b.0.x)));
        let unusual = register.lines.keys().map(|whole| district_and_name(whole));
        let unusual = unusual.filter_map(|(district, name)| Some((key(district, &loose(name)?), name.into())));
        let zero_heights = register.points.iter().flatten().filter(|point| has_zero_height(point)).count();
        let has_published = register.points.iter().flatten().any(|point| point.is_published != [false; 2]);
        Self { unusual: unusual.collect(), zero_heights, has_published, ..register }
    }

    fn rows<'a>(&'a self, files: &'a [File], number: usize) -> impl Iterator<Item = (Row<'a>, &'a Page)> {
        self.lines[number].iter().map(move |&(page, index)| {
            let page @ Page { selection, cells, .. } = &self.pages[page as usize];
            (Row { sheet: selection.sheet(files), cells, index: index as usize }, page)
        })
    }

    fn enter(&mut self, files: &[File], number: usize, problems: &mut Vec<Problem>) {
        let point = self.read(files, number, None, problems);
        let mut terms = Terms { unit: Some(LengthUnit::Metre), axes: Some(Axes::Ne) };
        let entry = point.as_ref().and_then(|point| point.entry.as_ref());
        let own = self.rows(files, number).find(|(row, _)| Some(row.source()) == entry.map(|entry| entry.source));
        if let Some((entry, (states_unit, folder))) =
            entry.zip(own.map(|(row, page)| (row.states_length_unit(), page.terms)))
        {
            let is_flat = entry.geographic || entry.texts[0].is_empty();
            terms.unit = (folder.unit.is_some() || states_unit).then_some(entry.notation.length_unit);
            terms.axes = if is_flat { Some(Axes::Ne) } else { folder.axes };
            let written = [0, 1].map(|axis| entry.notation.length(&entry.texts[axis]).ok());
            if let [Some(x), Some(y)] = written {
                let sort = self.places.iter().position(|sort| sort.0 == terms).unwrap_or_else(|| {
                    self.places.push((terms, Vec::new()));
                    self.places.len() - 1
                });
                self.places[sort].1.push((Vec2::new(x, y) / entry.notation.length_unit.metres(), number as u32));
            }
        }
        self.points.push(point);
        self.terms.push(terms);
    }

    /// For a network with these settings, or for none in particular.
    fn read(
        &self,
        files: &[File],
        number: usize,
        of_network: Option<&Settings>,
        problems: &mut Vec<Problem>,
    ) -> Option<Point> {
        let read = |(row, page): (Row, &Page)| {
            let (mut own, folder) =
                (of_network.cloned().unwrap_or_default(), &files[page.selection.file as usize].config.settings);
            let frame = own.frame_with(page.terms.axes.unwrap_or(own.axes));
            (own.length_unit, own.own_units) = (page.terms.unit.unwrap_or(own.length_unit), folder.own_units.clone());
            own.points_crs = page.points_crs.clone().unwrap_or(own.points_crs);
            if of_network.is_some() {
                return point(&row, &own, frame);
            }
            own.crs.clone_from(&folder.crs);
            point_in_itself(&row, &own, frame)
        };
        let mut point = merged(self.rows(files, number).map(read), problems)?;
        let entry = point.entry.as_mut()?;
        entry.in_register = Some(number as u32);
        entry.scope = if self.district(number).is_empty() { Scope::Register } else { Scope::District };
        Some(point)
    }

    /// Empty for a point that every network may use.
    pub fn district(&self, number: usize) -> &str {
        self.lines.get_index(number).map_or("", |(whole, _)| district_and_name(whole).0)
    }

    /// The district's own row comes before the one for all.
    fn number(&self, district: &str, name: &str) -> Option<usize> {
        let own = (!district.is_empty()).then(|| self.lines.get_index_of(&key(district, name)));
        own.flatten().or_else(|| self.lines.get_index_of(name))
    }

    /// In a network's working frame.
    pub fn look_up(&self, files: &[File], name: &str, settings: &Settings) -> Listing<'_> {
        let Some(number) = self.number(&settings.district, name) else { return Listing::Absent };
        let mut listing = self.listing(files, number, settings);
        if let Listing::Point(point) = &mut listing
            && let Some(wider) = self.lines.get_index_of(name).filter(|&wider| self.has_published && wider != number)
            && let Listing::Point(wider) = self.listing(files, wider, settings)
        {
            point.complete_with(&wider);
        }
        listing
    }

    pub fn has_published(&self) -> bool {
        self.has_published
    }

    /// The unit of a point's row, where that is stated.
    pub fn stated_unit(&self, number: usize) -> Option<LengthUnit> {
        self.terms[number].unit
    }

    fn listing(&self, files: &[File], number: usize, settings: &Settings) -> Listing<'_> {
        if let Some(dispute) = self.disputes.get(&(number as u32)) {
            return Listing::Disputed(dispute);
        }
        let unclear =
            self.rows(files, number).filter(|(row, _)| !row.sheet.header.is_plain()).find_map(|(row, page)| {
                let (mut own, folder) = (settings.clone(), page.terms);
                (own.length_unit, own.axes) = (folder.unit.unwrap_or(own.length_unit), folder.axes.unwrap_or(own.axes));
                own.has_length_unit |= folder.unit.is_some();
                row.expect_understood(&own).err()
            });
        let mut problems = Vec::new();
        match (unclear, self.read(files, number, Some(settings), &mut problems)) {
            // What is wrong with the row in itself has been said once for all networks.
            (_, None) => (problems.into_iter().find(Problem::is_error).filter(|_| self.points[number].is_some()))
                .map_or(Listing::Unusable, |problem| Listing::Refused(problem.into())),
            (Some(refusal), _) => Listing::Refused(refusal),
            (None, Some(mut point)) => {
                // One height of zero in a list is the origin of its heights.
                point.provisional[1].take_if(|_| self.zero_heights < 2);
                Listing::Point(point.into())
            }
        }
    }

    pub fn has_yielding_rows(&self) -> bool {
        self.first_yielding < self.pages.len()
    }

    /// `None` where it is not listed.
    pub fn yields(&self, district: &str, name: &str) -> Option<bool> {
        Some(self.lines[self.number(district, name)?].first()?.0 as usize >= self.first_yielding)
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// A name that is written nearly like this one.
    pub fn near_namesake(&self, district: &str, name: &str) -> Option<Text> {
        let form = loose(name);
        let unusual = |district| self.unusual.get(&key(district, form.as_deref().unwrap_or(name))).cloned();
        let usual = form.clone().filter(|form| self.number(district, form).is_some());
        usual.or_else(|| unusual(district)).or_else(|| unusual(""))
    }

    pub fn has_unstated_rows(&self) -> bool {
        self.terms.iter().any(|terms| terms.unit.is_none() || terms.axes.is_none())
    }

    /// The points that a network takes from the register, with what it supplies of their terms.
    pub fn uses(&self, network: &Network) -> Vec<(u32, Terms)> {
        let numbers = network.points.iter().filter_map(|point| point.entry.as_ref()?.in_register);
        let supplied = |own: Terms| Terms {
            unit: own.unit.is_none().then_some(network.settings.length_unit),
            axes: own.axes.is_none().then_some(network.settings.axes),
        };
        numbers.map(|number| (number, supplied(self.terms[number as usize]))).collect()
    }

    pub fn note_disputes(&mut self, uses: impl Iterator<Item = (u32, Terms)>) {
        let mut first = HashMap::default();
        for (number, terms) in uses {
            let other: Terms = *first.entry(number).or_insert(terms);
            let (key, values) = match (other.unit.zip(terms.unit), other.axes.zip(terms.axes)) {
                (Some((a, b)), _) if a != b => ("length_unit", [a.word(), b.word()]),
                (_, Some((a, b))) if a != b => ("axes", [a.word(), b.word()]),
                _ => continue,
            };
            self.disputes.entry(number).or_insert_with(|| {
                let values = listed(values);
                format!(
                    "networks would read it with the {key} {values}; state {key} in a readjust.toml beside the register"
                )
            });
        }
    }
}

impl Landmarks for Register {
    fn near(&self, settings: &Settings, centre: Vec2, radius: f64) -> Vec<(Text, Vec2)> {
        let mut found = Vec::new();
        for (terms, places) in &self.places {
            let frame = settings.frame_with(terms.axes.unwrap_or(settings.axes));
            let unit = terms.unit.unwrap_or(settings.length_unit).metres();
            let (written, reach) = (frame.own(centre) / unit, radius / unit);
            let first = places.partition_point(|place| place.0.x < written.x - reach);
            let strip = places[first..].iter().take_while(|place| place.0.x < written.x + reach);
            found.extend(strip.filter(|place| place.0.distance(written) < reach).filter_map(|&(place, number)| {
                let (_, name) = district_and_name(self.lines.get_index(number as usize)?.0);
                (self.number(&settings.district, name)? == number as usize)
                    .then(|| (name.into(), frame.working(place) * unit))
            }));
        }
        found
    }
}

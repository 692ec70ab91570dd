//! A plan's points: their names, and the coordinates that it gives for them.

use compact_str::format_compact;
use engine::model::{Source, Text};
use foldhash::{HashMap, HashSet};

use super::Plan;
use crate::read::formats::made::Table;
use crate::read::formats::xml::Element;
use crate::read::frame::origin::Origin;
use crate::read::frame::sheet::Sheet;
use crate::read::problem::Problem;

/// A point goes by its official identifier, and else by its number within the plan.
#[derive(Debug, Default)]
pub struct PlanNames {
    by_number: HashMap<Text, Text>,
    official: HashSet<Text>,
}

impl PlanNames {
    pub(super) fn of(points: &[&Element]) -> Self {
        let pairs = points.iter().filter_map(|point| Some((point.get("name")?.into(), point.get("oID")?.into())));
        let by_number: HashMap<Text, Text> = pairs.collect();
        Self { official: by_number.values().cloned().collect(), by_number }
    }

    /// A number that is also another point's identifier is set apart from it.
    pub(super) fn name(&self, number: &str) -> Text {
        match self.by_number.get(number) {
            Some(identifier) => identifier.clone(),
            None if self.is_official(number) => format_compact!("no.{number}"),
            None => number.into(),
        }
    }

    /// The point that a table of this network means, by either of its names.
    pub fn meant<'a>(&'a self, name: &'a str) -> &'a str {
        self.by_number.get(name).filter(|_| !self.is_official(name)).map_or(name, Text::as_str)
    }

    pub fn is_official(&self, name: &str) -> bool {
        self.official.contains(name)
    }

    /// A plan's numbers may be those of the register only where it knows no other names, and stands alone.
    pub fn numbers_are_own(&self, district: &str) -> bool {
        !self.official.is_empty() || !district.is_empty()
    }

    pub fn count(&self) -> usize {
        self.official.len()
    }
}

/// Northing and easting, which may be followed by a height.
pub(super) fn place(point: &Element) -> Option<[&str; 2]> {
    let mut numbers = point.text.split_whitespace();
    Some([numbers.next()?, numbers.next()?])
}

pub(super) fn numbers(texts: [&str; 2]) -> Option<[f64; 2]> {
    Some([texts[0].parse().ok()?, texts[1].parse().ok()?])
}

/// A position that is of no class, or that this very survey has given the mark, holds nothing.
fn is_established(position: &Element) -> bool {
    let is_one =
        |key, words: &[&str]| position.get(key).is_some_and(|own| words.contains(&own.to_lowercase().as_str()));
    let fix = if position.name == "RedHorizontalPosition" { "horizontalFix" } else { "verticalFix" };
    !is_one("class", &["u"]) && !is_one("order", &["u"]) && !is_one(fix, &["traverse", "scaled", "unknown"])
}

#[derive(Default)]
struct Mark<'a> {
    line: u32,
    place: [&'a str; 2],
    height: &'a str,
    is_held: [bool; 2],
}

impl Plan<'_> {
    /// Its control marks, and all its other points where they lie on the same grid: those are only compared with.
    pub(super) fn marks(&mut self, root: &Element, problems: &mut Vec<Problem>) -> Option<Sheet> {
        let mut marks = indexmap::IndexMap::<Text, Mark, foldhash::fast::RandomState>::default();
        let mut agreements = Vec::new();
        for position in std::mem::take(&mut self.positions) {
            let source = Source { file: self.file, line: position.line };
            let Some(number) = position.get("setupID").and_then(|id| self.set_ups.get(id)).map(|set_up| set_up.number)
            else {
                let cause = "expected the id of an <InstrumentSetup> in setupID";
                problems.push(Problem::error(source, cause).found(&position.tag()));
                continue;
            };
            let given = ["latitude", "longitude"].map(|key| position.get(key).unwrap_or_default());
            if numbers(given).is_some_and(|[latitude, longitude]| latitude.abs() <= 90.0 && longitude.abs() <= 360.0) {
                let remark =
                    "these look like degrees, and are not used; list the mark's grid coordinates in a table of points";
                problems.push(Problem::warning(source, remark).found(&given.join(" ")));
                continue;
            }
            let mark = marks.entry(self.names.name(number)).or_insert(Mark { line: position.line, ..Mark::default() });
            if position.name == "RedHorizontalPosition" {
                (mark.line, mark.place, mark.is_held[0]) = (position.line, given, is_established(position));
                let drawn = self.points.get(number).and_then(|point| numbers(place(point)?));
                agreements.extend(drawn.zip(numbers(given)).map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]) < 1.0));
            } else {
                (mark.height, mark.is_held[1]) = (position.get("height").unwrap_or_default(), is_established(position));
            }
        }
        let names_a_grid = root.child("CoordinateSystem").is_some_and(|system| {
            let datum = system.get("horizontalDatum").or(system.get("epsgCode"));
            datum.is_some_and(|datum| !datum.eq_ignore_ascii_case("local"))
        });
        let is_on_grid = if agreements.is_empty() { names_a_grid } else { agreements.contains(&true) };
        for (number, point) in &self.points {
            match place(point) {
                Some(place) if is_on_grid => {
                    let mark = marks.entry(self.names.name(number)).or_default();
                    if mark.place == ["", ""] {
                        let is_control = agreements.is_empty() && point.get("pntSurv") == Some("control");
                        (mark.line, mark.place, mark.is_held[0]) = (point.line, place, is_control);
                    }
                }
                Some(_) => self.passed_over.note(point.line, "a <CgPoint>'s coordinates, which may be local"),
                None => {}
            }
        }
        let [north, east, height] = ["northing", "easting", "h"].map(|name| format!("{name} [{}]", self.units.length));
        let mut table = Table::new([
            ("name", "point"),
            ("northing", &north),
            ("easting", &east),
            ("height", &height),
            ("role", "role"),
            ("role_h", "role_h"),
        ]);
        for (name, Mark { line, place, height, is_held }) in &marks {
            let [north, east, height] =
                [place[0], place[1], height].map(|text| self.units.length(Some(text).filter(|text| !text.is_empty())));
            let [role, role_h] = is_held.map(|is_held| if is_held { "fixed" } else { "new" });
            table.push(*line, [name, &north, &east, &height, role, role_h]);
        }
        table.finish(self.file, Origin::Enclosed(crate::read::frame::origin::Standing::Stated))
    }
}

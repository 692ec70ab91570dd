//! The coordinates that a plan gives for its points.

use engine::model::Text;

use super::Plan;
use crate::read::formats::made::{PassedOver, Table};
use crate::read::formats::xml::Element;
use crate::read::frame::origin::{Origin, Standing};
use crate::read::frame::sheet::Sheet;
use crate::read::problem::Problem;

/// Northing and easting, which may be followed by a height.
pub(super) fn place(point: &Element) -> Option<[&str; 2]> {
    let mut numbers = point.text.split_whitespace();
    Some([numbers.next()?, numbers.next()?])
}

pub(super) fn numbers(texts: [&str; 2]) -> Option<[f64; 2]> {
    Some([texts[0].parse().ok()?, texts[1].parse().ok()?])
}

const IN_DEGREES: &str =
    "these look like degrees, and are not used; list the mark's grid coordinates in a table of points";

fn could_be_degrees([latitude, longitude]: [f64; 2]) -> bool {
    latitude.abs() <= 90.0 && longitude.abs() <= 360.0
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
    /// By the code of its system, or because its points lie far too close together for its distances.
    pub(super) fn looks_like_degrees(&self, root: &Element) -> bool {
        let drawn = |number: &str| numbers(place(self.points.get(number)?)?);
        let code = root.child("CoordinateSystem").and_then(|system| system.get("epsgCode")?.parse::<u32>().ok());
        let scale = |entry: &super::Entry| {
            let [from, to] =
                [entry.set_up(), entry.get("targetSetupID")].map(|id| drawn(self.set_ups.get(id?)?.number));
            let (distance, (from, to)) = (entry.get("horizDistance")?.parse::<f64>().ok()?, from.zip(to)?);
            Some((from[0] - to[0]).hypot(from[1] - to[1]) / distance).filter(|scale| scale.is_normal())
        };
        let mut places = self.points.keys().filter_map(|number| drawn(number)).peekable();
        places.peek().is_some()
            && places.all(could_be_degrees)
            && (code.is_some_and(|code| (4000..5000).contains(&code))
                || self.entries.iter().find_map(scale).is_some_and(|scale| scale < 1e-4))
    }

    /// Its control marks, and all its other points where they lie on the same grid: those are only compared with.
    pub(super) fn marks(
        &self,
        root: &Element,
        passed_over: &mut PassedOver,
        problems: &mut Vec<Problem>,
    ) -> Option<Sheet> {
        let mut marks = indexmap::IndexMap::<Text, Mark, foldhash::fast::RandomState>::default();
        let mut agreements = Vec::new();
        for position in &self.positions {
            let source = self.input.source(position.line);
            let Some(number) = position.get("setupID").and_then(|id| self.set_ups.get(id)).map(|set_up| set_up.number)
            else {
                let cause = "expected the id of an <InstrumentSetup> in setupID";
                problems.push(Problem::error(source, cause).found(&position.tag()));
                continue;
            };
            let given = ["latitude", "longitude"].map(|key| position.get(key).unwrap_or_default());
            if numbers(given).is_some_and(could_be_degrees) {
                problems.push(Problem::warning(source, IN_DEGREES).found(&given.join(" ")));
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
        if let Some(first) = self.points.values().next().filter(|_| self.is_drawn_in_degrees) {
            problems.push(Problem::warning(self.input.source(first.line), IN_DEGREES).found(first.text.trim()));
        }
        let has_heights = self
            .entries
            .iter()
            .any(|entry| entry.element.get("zenithAngle").or(entry.element.get("vertDistance")).is_some());
        for (number, point) in self.points.iter().filter(|_| !self.is_drawn_in_degrees) {
            match place(point) {
                Some(place) if is_on_grid => {
                    let mark = marks.entry(self.names.name(number)).or_default();
                    if mark.place == ["", ""] {
                        let is_control = agreements.is_empty() && point.get("pntSurv") == Some("control");
                        (mark.line, mark.place, mark.is_held[0]) = (point.line, place, is_control);
                        let height = point.text.split_whitespace().nth(2);
                        if let Some(height) = height.filter(|_| is_control && has_heights && mark.height.is_empty()) {
                            (mark.height, mark.is_held[1]) = (height, true);
                        }
                    }
                }
                Some(_) => passed_over.note(point.line, "a <CgPoint>'s coordinates, which may be local"),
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
                [place[0], place[1], height].map(|text| Some(text).filter(|text| !text.is_empty()));
            let [north, east, height] = [self.units.length(north), self.units.length(east), self.units.height(height)];
            let [role, role_h] = is_held.map(|is_held| if is_held { "fixed" } else { "new" });
            // Without a role of its own, a height of zero may stand for unknown.
            let role_h = if role == role_h { "" } else { role_h };
            table.push(*line, [name, &north, &east, &height, role, role_h]);
        }
        table.finish(self.input.file, Origin::Enclosed(Standing::Stated))
    }
}

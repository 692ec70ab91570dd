//! The coordinates in an instrument's file, sorted by what they are worth.

use engine::model::Text;
use indexmap::IndexMap;
use smallvec::SmallVec;

use super::values::{is_zero, metres};
use crate::read::formats::made::Table;
use crate::read::frame::origin::{Origin, Standing};
use crate::read::frame::sheet::Sheet;

/// Easting, northing and height. Any may be empty.
pub type Coordinates = [Text; 3];

/// Of several for one point, the first here counts.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub enum Worth {
    Control,
    /// The station of a resection, whose result the file may list like a point that was keyed in.
    Resected,
    KeyedIn,
    /// Keyed in for a set-up, and so perhaps a dummy.
    OfStation,
    /// Worked out for a set-up.
    Rough,
    Computed,
}

struct Listed {
    line: u32,
    place: Coordinates,
}

#[derive(Default)]
pub struct Places(IndexMap<Text, (Worth, SmallVec<[Listed; 1]>), foldhash::fast::RandomState>);

/// A file may round a point's coordinates in one record, and not in another.
fn agree(a: &str, b: &str) -> bool {
    a == b || metres(a).zip(metres(b)).is_some_and(|(a, b)| (a - b).abs() < 0.0015)
}

/// The one value that all of these give, or none where they differ.
fn common(all: &[Listed], axis: usize) -> Option<&str> {
    let mut given = all.iter().map(|listed| listed.place[axis].as_str()).filter(|text| !text.is_empty());
    let first = given.next().unwrap_or_default();
    given.all(|other| agree(first, other)).then_some(first)
}

impl Places {
    pub fn add(&mut self, line: u32, name: &str, place: Coordinates, worth: Worth) {
        if name.is_empty() || place.iter().all(Text::is_empty) {
            return;
        }
        let (best, all) = self.0.entry(name.into()).or_insert((worth, SmallVec::new()));
        if worth < *best || worth == *best && worth >= Worth::Rough {
            (*best, *all) = (worth, SmallVec::new());
        }
        if worth == *best && all.last().is_none_or(|last| last.place != place) {
            all.push(Listed { line, place });
        }
    }

    fn table() -> Table<5> {
        Table::new([("name", "point"), ("E", "easting [m]"), ("N", "northing [m]"), ("H", "h [m]"), ("role", "role")])
    }

    /// For a file of coordinates alone.
    pub fn into_list(self, file: u32) -> Option<Sheet> {
        let mut table = Self::table();
        for (name, (worth, all)) in &self.0 {
            let is_fixed = matches!(worth, Worth::Control | Worth::KeyedIn);
            for Listed { line, place: [east, north, height] } in &all[if is_fixed { 0 } else { all.len() - 1 }..] {
                table.push(*line, [name, east, north, height, if is_fixed { "fixed" } else { "new" }]);
            }
        }
        table.finish(file, Origin::Made)
    }

    /// For a file that has readings too.
    pub fn into_enclosed(self, file: u32) -> impl Iterator<Item = Sheet> {
        let [mut stated, mut provisional, mut computed] = [(); 3].map(|()| Self::table());
        let keyed = self.0.values().filter(|own| matches!(own.0, Worth::KeyedIn | Worth::OfStation));
        let has_heights = keyed.flat_map(|own| &own.1).any(|listed| !is_zero(&listed.place[2]));
        for (name, (worth, all)) in &self.0 {
            let Listed { line, place: [east, north, height] } = &all[all.len() - 1];
            match (worth, common(all, 0).zip(common(all, 1))) {
                (Worth::Control, _) => {
                    for Listed { line, place: [east, north, height] } in all {
                        stated.push(*line, [name, east, north, height, "fixed"]);
                    }
                }
                (Worth::Rough, _) => stated.push(*line, [name, east, north, height, "new"]),
                (Worth::KeyedIn | Worth::OfStation, Some((east, north))) => {
                    // Beside real heights, a zero stands for none.
                    let height = common(all, 2).filter(|height| !(has_heights && is_zero(height))).unwrap_or_default();
                    if !east.is_empty() || !height.is_empty() {
                        provisional.push(all[0].line, [name, east, north, height, "fixed"]);
                    }
                }
                _ if east.is_empty() || north.is_empty() => {}
                _ => computed.push(*line, [name, east, north, "", "new"]),
            }
        }
        [(stated, Standing::Stated), (provisional, Standing::Provisional), (computed, Standing::Computed)]
            .into_iter()
            .filter_map(move |(table, standing)| table.finish(file, Origin::Enclosed(standing)))
    }
}

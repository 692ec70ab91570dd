//! The vertices of the digitised map. Those of a district go with its first book.

use engine::model::{Network, Text};
use foldhash::{HashMap, HashSet};

use super::districts::by_district;
use super::files::File;
use super::index::{Entry, Selection};
use crate::read::frame::row::{Row, Rows};
use crate::read::frame::vocabulary::Field;
use crate::read::problem::Problem;
use crate::read::tables::points::vertex;

#[derive(Debug, Default)]
pub struct Map {
    by_book: HashMap<Text, Vec<Selection>>,
}

impl Map {
    /// A row is of the district that it names, or else of its network's, of its folder's, or of the only one.
    pub fn new(
        files: &[File],
        mapped: &[Selection],
        entries: &[Entry],
        overrides: &[(String, String)],
        problems: &mut Vec<Problem>,
    ) -> Self {
        let mut map = Self::default();
        let entries = if mapped.is_empty() { &[] } else { entries };
        let districts = by_district(entries).filter(|books| !books[0].district.is_empty());
        let first_books: HashMap<&str, &Text> =
            districts.map(|books| (books[0].district.as_str(), &books[0].name)).collect();
        let of_network: HashMap<&str, &str> =
            entries.iter().map(|entry| (entry.name.as_str(), entry.district.as_str())).collect();
        let only = first_books.keys().next().copied().filter(|_| first_books.len() == 1);
        for selection in mapped {
            let folder = files[selection.file as usize].config.settings_with(&[], overrides).district;
            let (rows, mut own) =
                (Rows::of(selection.sheet(files), &selection.rows), HashMap::<&Text, Vec<_>>::default());
            let mut homeless = Vec::new();
            for (row, &number) in rows.iter().zip(&selection.rows) {
                let named = [
                    Some(row.get(Field::District)),
                    of_network.get(row.get(Field::Network)).copied(),
                    Some(&folder),
                    only,
                ];
                match named.into_iter().flatten().find(|name| !name.is_empty()).and_then(|name| first_books.get(name)) {
                    Some(book) => own.entry(book).or_default().push(number),
                    None => homeless.push(row.source()),
                }
            }
            problems.extend(homeless.first().map(|&source| {
                let cause = format!(
                    "expected a district of this archive for the map; {} of its vertices are not used",
                    homeless.len()
                );
                Problem::error(source, cause).in_column("district")
            }));
            for (book, rows) in own {
                map.by_book.entry(book.clone()).or_default().push(Selection { rows: rows.into(), ..*selection });
            }
        }
        map
    }

    /// A table in a folder that states its unit, its axes or its system is in those, and any other in the book's.
    pub fn attach(&self, network: &mut Network, files: &[File], problems: &mut Vec<Problem>) {
        let mut names = HashSet::default();
        for selection in self.by_book.get(&network.name).into_iter().flatten() {
            let (config, mut own) = (&files[selection.file as usize].config, network.settings.clone());
            config.lay_over_points(&config.settings, &mut own);
            let frame = network.settings.frame_with(own.axes);
            let read = |row: &Row| row.expect_understood(&own).and_then(|()| vertex(row, &own, frame));
            for row in Rows::of(selection.sheet(files), &selection.rows).iter() {
                match read(&row) {
                    Ok(vertex) if names.insert(vertex.name.clone()) => network.vertices.push(vertex),
                    Ok(_) => {
                        problems.push(*row.refuse(Field::Point, "expected a name that no other vertex of this map has"))
                    }
                    Err(refusal) => problems.push(*refusal),
                }
            }
        }
    }
}

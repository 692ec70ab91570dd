//! One network with its rows, or all books of a district as if they were one.

use compact_str::format_compact;
use engine::geometry::Vec2;
use engine::model::{Frame, Text};
use foldhash::HashMap;

use super::networks::{NetworkRow, ObservationRow, PointRow};

pub struct Detail<'a> {
    pub network: &'a NetworkRow,
    pub points: Vec<PointRow>,
    pub observations: Vec<ObservationRow>,
    pub frame: Frame,
    numbers: HashMap<Text, usize>,
}

impl<'a> Detail<'a> {
    pub fn new(network: &'a NetworkRow, points: Vec<PointRow>, observations: Vec<ObservationRow>) -> Self {
        let numbers = points.iter().enumerate().map(|(number, point)| (point.point.clone(), number)).collect();
        Self { network, points, observations, frame: network.frame(), numbers }
    }

    /// Each mark comes once. Where several have one name, the name of a book follows it in brackets.
    pub fn joined(network: &'a NetworkRow, books: Vec<Detail>) -> Self {
        let principal = books.iter().flat_map(|book| &book.points).filter(|point| point.is_principal());
        let (mut points, mut namesakes): (Vec<PointRow>, HashMap<Text, usize>) =
            (principal.cloned().collect(), HashMap::default());
        points.iter().for_each(|point| *namesakes.entry(point.point.clone()).or_default() += 1);
        for point in points.iter_mut().filter(|point| namesakes[&point.point] > 1) {
            point.point = format_compact!("{} ({})", point.point, point.network);
        }
        let names: HashMap<Option<usize>, &Text> = points.iter().map(|point| (point.mark, &point.point)).collect();
        let (mut observations, mut sets) = (Vec::new(), 0);
        for mut book in books {
            let (first, rows) = (observations.len(), std::mem::take(&mut book.observations));
            let name = |own: &Text| {
                book.number(own)
                    .and_then(|number| names.get(&book.points[number].mark))
                    .map_or(own, |name| name)
                    .clone()
            };
            observations.extend(rows.into_iter().map(|row| ObservationRow {
                station: name(&row.station),
                backsight: name(&row.backsight),
                target: name(&row.target),
                parallel_to: name(&row.parallel_to),
                orientation_set: row.orientation_set.map(|set| sets + set),
                paired_row: row.paired_row.map(|row| first + row),
                ..row
            }));
            sets = observations[first..].iter().filter_map(|row| row.orientation_set).max().unwrap_or(sets);
        }
        Self::new(network, points, observations)
    }

    pub fn number(&self, point: &str) -> Option<usize> {
        self.numbers.get(point).copied()
    }

    /// In the working frame.
    pub fn place(&self, point: &str) -> Option<Vec2> {
        Some(self.frame.working(self.points[self.number(point)?].plan()?))
    }

    /// From the network's own axes to (northing, easting).
    pub fn on_map(&self, own: Vec2) -> Vec2 {
        self.frame.map(self.frame.working(own))
    }
}

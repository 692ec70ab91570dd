//! The control register: points that every network may use.

use indexmap::IndexMap;
use smallvec::SmallVec;

use super::archive::{Run, for_each_row};
use super::files::File;
use super::points::{merged, point};
use super::problem::Problem;
use super::vocabulary::Field;
use crate::geometry::Vec2;
use crate::network::{Landmarks, Point, Settings, Text};

#[derive(Debug, Default)]
pub struct Register {
    /// The rows of each name; none where they cannot be used.
    rows: IndexMap<Text, SmallVec<[Run; 1]>, foldhash::fast::RandomState>,
    /// As read with the default settings, where that could be done.
    pub points: Vec<Option<Point>>,
    /// The numbers as written with the point's number, in order of the first: for x and y, and for northing and easting.
    places: [Vec<(Vec2, u32)>; 2],
}

/// What the register knows of a name.
pub enum Listing {
    Absent,
    Unusable,
    Point(Point),
}

impl Register {
    pub fn new(files: &[File], runs: &[Run], problems: &mut Vec<Problem>) -> Self {
        let mut register = Self::default();
        for run in runs {
            for_each_row(files, run, |row| {
                register
                    .rows
                    .entry(row.get(Field::Point).into())
                    .or_default()
                    .push(run.rows(row.index as u32..row.index as u32 + 1))
            });
        }
        register.rows.sort_keys();
        for number in 0..register.rows.len() {
            let point = register.read(files, number, &Settings::default(), problems);
            if let Some((plan, entry)) = point.as_ref().and_then(|point| point.plan.zip(point.entry.as_ref())) {
                register.places[usize::from(entry.geographic)]
                    .push((plan / entry.notation.length_unit.metres(), number as u32));
            }
            register.points.push(point);
        }
        register.places.iter_mut().for_each(|places| places.sort_by(|a, b| a.0.x.total_cmp(&b.0.x)));
        register
    }

    fn read(&self, files: &[File], number: usize, settings: &Settings, problems: &mut Vec<Problem>) -> Option<Point> {
        let mut rows = SmallVec::<[_; 1]>::new();
        self.rows[number].iter().for_each(|run| for_each_row(files, run, |row| rows.push(point(row, settings))));
        let mut point = merged(rows, problems)?;
        point.entry.as_mut()?.in_register = Some(number as u32);
        Some(point)
    }

    /// In a network's axes and unit.
    pub fn look_up(&self, files: &[File], name: &str, settings: &Settings) -> Listing {
        match self.rows.get_index_of(name) {
            Some(number) => {
                self.read(files, number, settings, &mut Vec::new()).map_or(Listing::Unusable, Listing::Point)
            }
            None => Listing::Absent,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }
}

impl Landmarks for Register {
    fn near(&self, settings: &Settings, centre: Vec2, radius: f64) -> Vec<(Text, Vec2)> {
        let (frame, unit) = (settings.frame(), settings.length_unit.metres());
        let mut found = Vec::new();
        for (places, geographic) in self.places.iter().zip([false, true]) {
            let written = if geographic { frame.map(centre) } else { frame.own(centre) } / unit;
            let first = places.partition_point(|place| place.0.x < written.x - radius / unit);
            let strip = places[first..].iter().take_while(|place| place.0.x < written.x + radius / unit);
            found.extend(strip.filter(|place| place.0.distance(written) < radius / unit).filter_map(
                |&(place, number)| {
                    let working = if geographic { frame.working_from_map(place) } else { frame.working(place) };
                    Some((self.rows.get_index(number as usize)?.0.clone(), working * unit))
                },
            ));
        }
        found
    }
}

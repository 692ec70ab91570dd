//! Putting one network together from its rows.

use smallvec::SmallVec;

use super::archive::{Archive, Entry, Run, for_each_row};
use super::draft::Draft;
use super::header::{Content, Meaning};
use super::observations::BookReader;
use super::points::{merged, point};
use super::portion::Rows;
use super::problem::Problem;
use super::register::Listing;
use super::row::Refusal;
use super::sheet::misspelt_setting;
use super::vocabulary::Field;
use crate::network::{Frame, Network, Point, Settings, Text};
use crate::reduce::Projection;

/// Settings as the rows of a network state them.
type Stated = SmallVec<[(Text, Text); 6]>;

impl Archive {
    /// `rows` are its own, from an [`Archive::portion`].
    pub fn network(&self, entry: &Entry, rows: Rows, problems: &mut Vec<Problem>) -> Network {
        if let Some(network) = entry.file.and_then(|file| self.files[file as usize].network.clone()) {
            return network;
        }
        let runs = |content: Content| rows.runs.iter().filter(move |run| run.content(&self.files) == content);

        let mut draft = Draft::new(&entry.name, entry.size, problems);
        draft.network.unread = entry.unread;
        draft.network.observations.reserve(runs(Content::Observations).map(Run::len).sum());
        if let Some(source) = entry.unread_settings {
            draft.network.refusal = Some(format!("Its settings on line {} could not be read.", source.line));
        }
        let stated = stated_settings(rows, runs(Content::Settings), &mut draft);
        let config = |run: &Run| &self.files[run.file as usize].config;
        let Some(first) = runs(Content::Observations).chain(rows.runs).next() else {
            return draft.finish();
        };
        let settings = self.settings(&config(first).settings, &stated);
        let point_problems = own_points(rows, runs(Content::Points), &settings, &mut draft);
        let own = draft.network.points.len();
        for run in runs(Content::Observations) {
            // Books in another folder may have their own units and sigmas, but not their own frame.
            let other = (!std::sync::Arc::ptr_eq(config(run), config(first)))
                .then(|| self.settings(&config(run).settings, &stated));
            if other.as_ref().is_some_and(|other| {
                (other.frame(), &other.crs, other.reduce) != (settings.frame(), &settings.crs, settings.reduce)
            }) {
                draft.network.refusal = Some(
                    "Its books lie in folders whose readjust.toml disagree on axes, rotation, crs or reduce.".into(),
                );
            }
            let mut reader = BookReader::new(&mut draft, other.as_ref().unwrap_or(&settings));
            rows.for_each(run, |row| reader.read(row));
        }
        point_problems.into_iter().for_each(|problem| draft.refuse(problem));
        self.use_register(own, &settings, &mut draft.network);
        if let Some((crs, Err(cause))) = settings.crs.as_ref().map(|crs| (crs, Projection::named(crs))) {
            draft.network.refusal.get_or_insert(format!("The crs {crs:?} is unusable: {cause}."));
        }
        draft.network.settings = settings;
        draft.finish()
    }

    /// All rows of points tables as one list, whatever their networks, each point with the frame that it is in.
    pub fn point_list(&self) -> (Vec<(Point, Frame)>, Vec<Problem>) {
        let (mut by_name, mut problems) = (indexmap::IndexMap::<Text, (Frame, Vec<_>)>::new(), self.problems.clone());
        for run in super::archive::chunks(&self.files, &mut Vec::new())
            .iter()
            .filter(|run| run.content(&self.files) == Content::Points)
        {
            let settings = self.settings(&self.files[run.file as usize].config.settings, &Stated::new());
            for_each_row(&self.files, run, |row| {
                by_name
                    .entry(row.get(Field::Point).into())
                    .or_insert((settings.frame(), Vec::new()))
                    .1
                    .push(point(row, &settings))
            });
        }
        let points =
            by_name.into_values().filter_map(|(frame, rows)| Some((merged(rows, &mut problems)?, frame))).collect();
        problems.sort_by_key(|problem| problem.source);
        problems.dedup();
        (points, problems)
    }

    fn settings(&self, base: &Settings, stated: &Stated) -> Settings {
        let mut settings = base.clone();
        let overrides = self.overrides.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        for (key, value) in stated.iter().map(|(key, value)| (key.as_str(), value.as_str())).chain(overrides) {
            settings.set(key, value).expect("each setting was checked when it was read");
        }
        settings
    }

    fn use_register(&self, own: usize, settings: &Settings, network: &mut Network) {
        if self.register.is_empty() {
            return;
        }
        for point in &mut network.points[own..] {
            match self.register.look_up(&self.files, &point.name, settings) {
                Listing::Point(listed) => *point = listed,
                Listing::Unusable => network.unread += 1,
                Listing::Absent => {}
            }
        }
        network.register = Some(self.register.clone());
    }
}

fn stated_settings<'r>(rows: Rows, runs: impl Iterator<Item = &'r Run>, draft: &mut Draft) -> Stated {
    let (mut stated, mut scratch) = (Stated::new(), Settings::default());
    for run in runs {
        rows.for_each(run, |row| {
            for (position, column) in
                row.sheet.header.columns.iter().enumerate().filter(|(position, _)| !row.at(*position).is_empty())
            {
                let value = row.sigma_text(position);
                let outcome = match &column.meaning {
                    Meaning::Setting(key) => match stated.iter().find(|earlier| earlier.0 == key) {
                        Some(earlier) if earlier.1 != value.as_ref() => {
                            Err(format!("expected one value, but another row says {}", earlier.1))
                        }
                        _ => scratch
                            .set(key, &value)
                            .map(|()| stated.push((key.clone(), value.as_ref().into())))
                            .map_err(|error| error.expected()),
                    },
                    Meaning::Unknown => misspelt_setting(&column.name)
                        .map_or(Ok(()), |key| Err(format!("expected the name of a setting, such as {key}"))),
                    _ => Ok(()),
                };
                if let Err(cause) = outcome {
                    let sentence =
                        format!("Its setting {} on line {} could not be read: {cause}.", column.name, row.line);
                    draft.abandon(*row.refuse_at(position, cause), sentence);
                }
            }
        });
    }
    stated
}

/// A point whose row cannot be used is new: the register does not stand in for it.
fn own_points<'r>(
    rows: Rows,
    runs: impl Iterator<Item = &'r Run>,
    settings: &Settings,
    draft: &mut Draft,
) -> Vec<Problem> {
    let (mut further, mut problems): (Vec<(u32, Result<Point, Refusal>)>, _) = (Vec::new(), Vec::new());
    for run in runs {
        rows.for_each(run, |row| match (row.get(Field::Point), point(row, settings)) {
            ("", Err(refusal)) => problems.push(*refusal),
            (name, Ok(point)) if !draft.has(name) => draft.add(point),
            (name, point) => further.push((draft.number(name), point)),
        });
    }
    further.sort_by_key(|row| row.0);
    let mut further = further.into_iter().peekable();
    while let Some(&(number, _)) = further.peek() {
        let point = &mut draft.network.points[number as usize];
        let unlisted = Point::named(&point.name);
        let first = std::mem::replace(point, unlisted);
        let same = std::iter::from_fn(|| further.next_if(|row| row.0 == number)).map(|row| row.1);
        if let Some(whole) = merged(first.entry.is_some().then_some(Ok(first)).into_iter().chain(same), &mut problems) {
            *point = whole;
        }
    }
    problems
}

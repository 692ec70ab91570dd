//! Putting one network together from its rows: its settings, then its own points, its readings, and the register's points.

use std::sync::Arc;

use engine::common::words::listed;
use engine::model::{Bearing, Network, Point, Reduce, Scope, Settings, Source, Text};
use engine::reduce::{Crs, CrsError, habits};
use smallvec::SmallVec;

use super::config::Config;
use super::decisions::Docket;
use super::draft::Draft;
use super::files::File;
use super::header::{Content, Meaning};
use super::index::{Entry, Parts};
use super::landxml::PlanNames;
use super::levelling;
use super::names::loose;
use super::observations::{BookReader, decide_verticals};
use super::points::{merged, point};
use super::problem::Problem;
use super::register::{Listing, Register};
use super::row::{Refusal, Row, Rows};
use super::sheet::{Origin, misspelt_setting};
use super::vocabulary::Field;
use super::yielding::{self, REMEDY};

/// Settings as the rows of a network state them.
type Stated = SmallVec<[(Text, Text); 6]>;

pub struct Assembler<'a> {
    pub files: &'a [File],
    pub register: &'a Arc<Register>,
    pub overrides: &'a [(String, String)],
}

fn holding<'a, 'r>(parts: &'a Parts<'r>, content: Content) -> impl Iterator<Item = &'a Rows<'r>> {
    parts.iter().filter(move |rows| rows.sheet.header.content == content)
}

impl Assembler<'_> {
    fn config(&self, rows: &Rows) -> &Config {
        &self.files[rows.sheet.source.file as usize].config
    }

    pub fn network(
        &self,
        entry: &Entry,
        parts: &Parts,
        docket: Option<&Docket>,
        problems: &mut Vec<Problem>,
    ) -> Network {
        if let Some(mut network) = entry.file.and_then(|file| self.files[file as usize].network.clone()) {
            docket.iter().for_each(|docket| docket.rule_on_whole(&mut network));
            return network;
        }
        let mut draft = Draft::new(&entry.name, entry.size, problems);
        let sifted = yielding::sift(self.files, self.register, &entry.district, parts, &mut draft);
        let has_rows = |parts: &Parts, file: u32| parts.iter().any(|rows| rows.sheet.source.file == file);
        let kept = sifted.parts.as_ref().unwrap_or(parts);
        draft.network.unread =
            entry.unread.iter().filter(|&&file| has_rows(kept, file) || !has_rows(parts, file)).count();
        let parts = kept;
        if let Some(source) = entry.unread_settings {
            draft.network.refusal = Some(format!("Its settings on line {} could not be read.", source.line));
        }
        let stated = stated_settings(parts, !entry.district.is_empty(), &mut draft);
        let Some(first) = holding(parts, Content::Observations).chain(parts).next() else { return draft.finish() };
        let settings = self.config(first).settings_with(&stated, self.overrides);
        let plan = self.files[first.sheet.source.file as usize].plan.as_ref();
        let point_problems = self.own_points(parts, plan, &settings, &stated, &mut draft);
        let own = draft.network.points.len();
        if let Some(docket) = docket {
            self.readings(
                parts,
                (self.config(first), &settings),
                &stated,
                Some(docket),
                &mut Draft::new("", 0, &mut Vec::new()),
            );
            docket.stop_counting();
        }
        self.readings(parts, (self.config(first), &settings), &stated, docket, &mut draft);
        point_problems.into_iter().for_each(|problem| draft.refuse(problem));
        let points = draft.network.points.iter_mut();
        points.zip(plan.iter().cycle()).for_each(|(point, plan)| point.is_own = !plan.is_official(&point.name));
        // A plan's numbers may be those of the register only where it knows no other names, and stands alone.
        let numbers_are_own = plan.is_some_and(|plan| plan.count() > 0 || !entry.district.is_empty());
        self.use_register(own, (numbers_are_own, sifted.is_settled), &settings, &mut draft);
        enclosed_points(parts, &settings, &mut draft);
        if !numbers_are_own {
            self.compare_names(&entry.district, &mut draft);
        }
        check_crs(&settings, first.sheet.source, &mut draft);
        draft.network.settings = settings;
        for remark in habits::recognise(&mut draft.network) {
            draft.refuse(Problem::of_remark(&draft.network, &remark));
        }
        draft.finish()
    }

    /// `first` has the folder of its first book, and the network's settings.
    fn readings(
        &self,
        parts: &Parts,
        first: (&Config, &Settings),
        stated: &Stated,
        docket: Option<&Docket>,
        draft: &mut Draft,
    ) {
        draft.network.observations.reserve(holding(parts, Content::Observations).map(|rows| rows.range.len()).sum());
        let frame = |settings: &Settings| (settings.frame(), settings.crs.clone(), settings.reduce);
        for rows in holding(parts, Content::Observations) {
            // Books in another folder may have their own units and sigmas, but not their own frame.
            let config = self.config(rows);
            let other = (!std::ptr::eq(config, first.0)).then(|| config.settings_with(stated, self.overrides));
            if other.as_ref().is_some_and(|other| frame(other) != frame(first.1)) {
                let refusal = "Its books lie in folders whose readjust.toml disagree on axes, rotation, crs or reduce.";
                draft.network.refusal = Some(refusal.into());
            }
            let mut reader = BookReader::new(draft, other.as_ref().unwrap_or(first.1), docket);
            match rows.sheet.header.has(Field::Bs) {
                true => levelling::read(rows, &mut reader),
                false => rows.iter().for_each(|row| reader.read(&row)),
            }
            let verticals = reader.finish();
            decide_verticals(&verticals, draft);
        }
    }

    /// A point whose row cannot be used is new: the register does not stand in for it.
    fn own_points(
        &self,
        parts: &Parts,
        plan: Option<&PlanNames>,
        settings: &Settings,
        stated: &Stated,
        draft: &mut Draft,
    ) -> Vec<Problem> {
        let (mut further, mut problems): (Vec<(u32, Result<Point, Refusal>)>, _) = (Vec::new(), Vec::new());
        for rows in holding(parts, Content::Points).filter(|rows| rows.sheet.origin != Origin::Enclosed) {
            // A table in a folder that states its unit or axes is in those.
            let (config, mut own) = (self.config(rows), settings.clone());
            if config.states("length_unit") || config.states("axes") {
                let folder = config.settings_with(stated, self.overrides);
                own.length_unit = if config.states("length_unit") { folder.length_unit } else { own.length_unit };
                own.axes = if config.states("axes") { folder.axes } else { own.axes };
            }
            for row in rows.iter() {
                let (mut name, mut read) = (row.get(Field::Point), point(&row, &own, settings.frame_with(own.axes)));
                if let Some(plan) = plan {
                    name = plan.meant(name);
                    read.iter_mut().for_each(|point| point.name = name.into());
                }
                match (name, read) {
                    ("", Err(refusal)) => problems.push(*refusal),
                    (name, Ok(point)) if draft.find(name).is_none() => draft.add(point),
                    (name, point) => further.push((draft.number(name), point)),
                }
            }
        }
        further.sort_by_key(|row| row.0);
        let mut further = further.into_iter().peekable();
        while let Some(&(number, _)) = further.peek() {
            let point = &mut draft.network.points[number as usize];
            let unlisted = Point::named(&point.name);
            let first = Some(std::mem::replace(point, unlisted)).filter(|first| first.entry.is_some());
            let same = std::iter::from_fn(|| further.next_if(|row| row.0 == number)).map(|row| row.1);
            if let Some(whole) = merged(first.map(Ok).into_iter().chain(same), &mut problems) {
                *point = whole;
            }
        }
        problems
    }

    /// `left_out` says whether that holds for a plan's own numbers, and for the rows that [yield](yielding).
    fn use_register(&self, own: usize, left_out: (bool, bool), settings: &Settings, draft: &mut Draft) {
        if self.register.is_empty() {
            return;
        }
        let (network, mut yielded) = (&mut draft.network, Vec::new());
        for point in network.points[own..].iter_mut().filter(|point| !(point.is_own && left_out.0)) {
            match self.register.look_up(self.files, &point.name, settings) {
                listing if left_out.1 && self.register.yields(&settings.district, &point.name) == Some(true) => {
                    let Listing::Point(listed) = listing else { continue };
                    yielded.extend(listed.entry.as_ref().map(|entry| (entry.source, point.name.clone())));
                }
                Listing::Point(listed) => *point = Point { is_own: point.is_own, ..*listed },
                Listing::Unusable => network.unread += 1,
                Listing::Disputed(dispute) => {
                    network
                        .refusal
                        .get_or_insert(format!("The register's point {} is unclear: {dispute}.", point.name));
                }
                Listing::Absent => {}
            }
        }
        network.register = Some(self.register.clone());
        if let Some(&(source, _)) = yielded.first() {
            let names = listed(yielded.iter().map(|point| &point.1));
            let remark =
                format!("this table is not used for {names}, as text tables give their network its control; {REMEDY}");
            draft.refuse(Problem::warning(source, remark));
        }
    }

    /// Warns of a name that no table lists, and that is written nearly like another.
    fn compare_names(&self, district: &str, draft: &mut Draft) {
        let (points, mut pairs) = (&draft.network.points, Vec::new());
        for (point, number) in points.iter().zip(0..) {
            match loose(&point.name).and_then(|form| draft.find(&form)).map(|other| (other, &points[other as usize])) {
                Some((_, other)) if point.entry.is_none() => pairs.push((number, other.name.clone())),
                Some((other, unlisted)) if unlisted.entry.is_none() => pairs.push((other, point.name.clone())),
                _ if point.entry.is_some() || self.register.is_empty() => {}
                _ => pairs.extend(self.register.near_namesake(district, &point.name).map(|other| (number, other))),
            }
        }
        // Each search goes through the rows, and a book with more such pairs means them.
        for (number, other) in pairs.into_iter().take(20) {
            let (network, name) = (&mut draft.network, |network: &Network| network.point_name(number).to_owned());
            let message =
                format!("{} and {other} are taken as two points; if they are one, write them alike", name(network));
            let first = network.observations.iter().find(|row| row.station == number || row.target == number);
            let Some(problem) = first.map(|row| Problem::warning(row.source, &message).found(&name(network))) else {
                continue;
            };
            network.note(Bearing::Hint, 0, message);
            draft.refuse(problem);
        }
    }
}

/// The coordinates that come with an instrument's file or a plan, for its points that no table lists.
fn enclosed_points(parts: &Parts, settings: &Settings, draft: &mut Draft) {
    let mut problems = Vec::new();
    for rows in parts.iter().filter(|rows| rows.sheet.origin == Origin::Enclosed) {
        let rows: Vec<Row> = rows.iter().collect();
        for same in rows.chunk_by(|a, b| a.get(Field::Point) == b.get(Field::Point)) {
            let own = draft.find(same[0].get(Field::Point)).map(|number| &mut draft.network.points[number as usize]);
            let Some(own) = own.filter(|own| own.entry.is_none()) else { continue };
            if let Some(given) = merged(same.iter().map(|row| point(row, settings, settings.frame())), &mut problems) {
                *own = Point { is_own: own.is_own, ..given };
                own.entry.iter_mut().for_each(|entry| entry.scope = Scope::Enclosed);
            }
        }
    }
    problems.into_iter().for_each(|problem| draft.refuse(problem));
}

/// A code that is not known does no harm where nothing is projected.
fn check_crs(settings: &Settings, source: Source, draft: &mut Draft) {
    match settings.crs.as_ref().map(|name| (name, Crs::named(name))) {
        Some((name, Err(CrsError::UnknownCode))) if settings.reduce == Reduce::None => {
            let message = "this crs is not known, so maps leave the network out or show it without one; its PROJ string would serve";
            draft.refuse(Problem::warning(source, message).found(name));
        }
        Some((name, Err(cause))) => {
            draft.network.refusal.get_or_insert(format!("The crs {name:?} is unusable: {cause}."));
        }
        _ => {}
    }
}

fn stated_settings(parts: &Parts, is_in_a_district: bool, draft: &mut Draft) -> Stated {
    let (mut stated, mut scratch) = (Stated::new(), Settings::default());
    for row in holding(parts, Content::Settings).flat_map(Rows::iter) {
        let columns = row.sheet.header.columns.iter().enumerate();
        for (position, column) in columns.filter(|(position, _)| !row.at(*position).is_empty()) {
            let value = row.with_bracket(position);
            let outcome = match &column.meaning {
                Meaning::Setting(key) => match stated.iter().find(|earlier| earlier.0 == key) {
                    Some(earlier) if earlier.1 != value.as_ref() => {
                        Err(format!("expected one value, but another row says {}", earlier.1))
                    }
                    _ => (scratch.set(key, &value).map_err(|error| error.expected()))
                        .map(|()| stated.push((key.clone(), value.as_ref().into()))),
                },
                Meaning::Unknown => misspelt_setting(&column.name)
                    .map_or(Ok(()), |key| Err(format!("expected the name of a setting, such as {key}"))),
                _ => Ok(()),
            };
            // Archives have long had such columns for their own ends, and a network can do without them.
            let is_spare = matches!(
                (column.word.as_str(), is_in_a_district),
                ("date" | "order", false) | ("tolerance" | "weights", _)
            );
            if let (Err(cause), true) = (&outcome, is_spare) {
                let warning = Problem::warning(row.source(), format!("{cause}; it is not used"));
                draft.refuse(warning.in_column(&column.name).found(&value));
            } else if let Err(cause) = outcome {
                let sentence =
                    format!("Its setting {} on line {} could not be read: {cause}.", column.name, row.source().line);
                draft.abandon(*row.refuse_at(position, cause), sentence);
            }
        }
    }
    stated
}

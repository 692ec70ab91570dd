//! Putting one network together from its rows: its settings, then its own points, its readings, and the register's points.

use std::sync::Arc;

use engine::geodesy::{Crs, CrsError};
use engine::model::{Linking, Network, Reduce, Settings, Source};
use engine::reduce::habits;

use super::config::Config;
use super::control::Control;
use super::files::File;
use super::index::{Entry, Parts};
use super::register::Register;
use super::{backsights, yielding};
use crate::read::draft::Draft;
use crate::read::frame::header::Content;
use crate::read::frame::origin::Origin;
use crate::read::frame::row::{Row, Rows};
use crate::read::frame::vocabulary::Field;
use crate::read::problem::Problem;
use crate::read::tables::decisions::Docket;
use crate::read::tables::levelling;
use crate::read::tables::levelling::TurningPoints;
use crate::read::tables::observations::{BookReader, decide_verticals};
use crate::read::tables::settings::{self, Stated};

pub struct Assembler<'a> {
    pub files: &'a [File],
    pub register: &'a Arc<Register>,
    pub overrides: &'a [(String, String)],
}

fn holding<'a, 'r>(parts: &'a [Rows<'r>], content: Content) -> impl Iterator<Item = &'a Rows<'r>> {
    parts.iter().filter(move |rows| rows.sheet.header.content == content)
}

fn books<'a, 'r>(parts: &'a [Rows<'r>]) -> impl Iterator<Item = &'a Rows<'r>> {
    holding(parts, Content::Observations).filter(|rows| rows.sheet.origin != Origin::Backsights)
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
        let stated = settings::stated(
            holding(parts, Content::Settings).flat_map(Rows::iter),
            !entry.district.is_empty(),
            &|row| &self.files[row.source().file as usize].config.settings.own_units,
            &mut draft,
        );
        let Some(first) = holding(parts, Content::Observations).chain(parts).next() else { return draft.finish() };
        let mut settings = self.config(first).settings_with(&stated, self.overrides);
        settings.district.clone_from(&entry.district);
        let plan = self.files[first.sheet.source.file as usize].plan.as_ref();
        let (files, register, district) = (self.files, self.register, entry.district.as_str());
        let control =
            Control { files, register, parts, settings: &settings, district, plan, is_settled: sifted.is_settled };
        let point_problems = control.own_points(&stated, self.overrides, &mut draft);
        let own = draft.network.points.len();
        holding(parts, Content::Settings)
            .flat_map(Rows::iter)
            .for_each(|row| settings::expect_understood(&row, &settings, &mut draft));
        let has_sights = |rows: &&Rows| books(parts).any(|book| book.sheet.source.file == rows.sheet.source.file);
        let backsights = parts.iter().filter(|rows| rows.sheet.origin == Origin::Backsights).filter(has_sights);
        let backsights: Vec<Row> = backsights.flat_map(Rows::iter).collect();
        if let Some(docket) = docket {
            let mut unheard = Vec::new();
            let mut scratch = Draft::new(&entry.name, 0, &mut unheard);
            self.readings(&control, self.config(first), &stated, Some(docket), &mut scratch);
            backsights.iter().for_each(|row| BookReader::new(&mut scratch, &settings, Some(docket)).read(row));
            docket.stop_counting();
        }
        self.readings(&control, self.config(first), &stated, docket, &mut draft);
        backsights::add_directions(&backsights, &|name| control.lists(name), &settings, docket, &mut draft);
        point_problems.into_iter().for_each(|problem| draft.refuse(problem));
        control.other_points(own, &mut draft);
        backsights::add_azimuths(&backsights, &settings, docket, &mut draft);
        check_crs(&settings, first.sheet.source, &mut draft);
        check_linking(&settings, first.sheet.source, &mut draft);
        draft.network.settings = settings;
        for remark in habits::recognise(&mut draft.network) {
            draft.refuse(Problem::of_remark(&draft.network, &remark));
        }
        draft.finish()
    }

    /// `first` is the folder of its first book.
    fn readings(&self, control: &Control, first: &Config, stated: &Stated, docket: Option<&Docket>, draft: &mut Draft) {
        let Control { parts, settings, .. } = *control;
        let mut turning_points = TurningPoints::default();
        draft.network.observations.reserve(books(parts).map(|rows| rows.range.len()).sum());
        let frame = |settings: &Settings| (settings.frame(), settings.crs.clone(), settings.reduce);
        for rows in books(parts) {
            // Books in another folder may have their own units and sigmas, but not their own frame.
            let config = self.config(rows);
            let other = (!std::ptr::eq(config, first)).then(|| config.settings_with(stated, self.overrides));
            if other.as_ref().is_some_and(|other| frame(other) != frame(settings)) {
                let refusal = "Its books lie in folders whose readjust.toml disagree on axes, rotation, crs or reduce.";
                draft.network.refusal = Some(refusal.into());
            }
            let mut reader = BookReader::new(draft, other.as_ref().unwrap_or(settings), docket);
            match rows.sheet.header.has(Field::Bs) {
                true => levelling::read(rows, &mut turning_points, &|name| control.lists(name), &mut reader),
                false => rows.iter().for_each(|row| reader.read(&row)),
            }
            let verticals = reader.finish();
            decide_verticals(&verticals, draft);
        }
        turning_points.mark(draft);
    }
}

fn check_linking(settings: &Settings, source: Source, draft: &mut Draft) {
    let message = match settings.near {
        _ if settings.link == Linking::None => return,
        _ if settings.district.is_empty() => "only the books of a district can be linked; give this one a district",
        [Some(_), None] | [None, Some(_)] => "a rough place needs both near_x and near_y, so this book has none",
        _ => return,
    };
    draft.refuse(Problem::warning(source, message));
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

//! An archive in memory: its files as frames of text, its networks, and its register.
//!
//! [`files`] finds the files, each with the [`config`] of its folder, and [`load`] reads them. [`index`] groups their rows
//! by network. [`assemble`] reads one group, and takes its [`control`] from its own tables or from the [`register`].

mod assemble;
pub mod attachments;
mod backsights;
mod config;
mod control;
pub mod districts;
pub mod files;
pub mod index;
mod load;
mod map;
mod names;
mod parcels;
mod register;
mod yielding;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use engine::geodesy::Crs;
use engine::model::{Frame, Network, Point, PooledVariances, SettingError, Settings, Source, Text};
use engine::notation::LengthUnit;
use polars_core::prelude::DataFrame;
use rayon::prelude::*;

use crate::common::error::Error;
use crate::read::frame::header::{Content, Meaning};
use crate::read::frame::row::Rows;
use crate::read::frame::sheet::Sheet;
use crate::read::frame::vocabulary::Field;
use crate::read::problem::Problem;
use crate::read::tables::decisions::Decisions;
use crate::read::tables::points::{merged, point, system_name};
use assemble::Assembler;
use districts::district_of;

use files::File;
pub use files::NO_BOOKS;
use index::{Entry, Index, Parts, gather};
use map::Map;
use parcels::Parcels;
use register::Register;

/// So many networks are gathered at a time, where all of them are looked through.
const BATCH: usize = 256;

#[derive(Debug)]
pub struct Archive {
    pub files: Vec<File>,
    /// In order of their districts, and within those of their names.
    pub entries: Vec<Entry>,
    pub register: Arc<Register>,
    pub decisions: Decisions,
    pub parcels: Parcels,
    map: Map,
    pub overrides: Vec<(String, String)>,
    /// What its districts have shown of their instruments, once that is known.
    pub pooled_variances: Option<Arc<PooledVariances>>,
    /// Whether the steps of the search for errors are to be listed.
    pub is_traced: bool,
    /// Those that belong to files. Reading a network adds its own.
    pub problems: Vec<Problem>,
}

impl Archive {
    /// `overrides` are settings that win over the archive's own. `except` is a folder to leave out, with the names
    /// of the files in it that are no input even where it is the archive's own.
    pub fn read(
        paths: &[PathBuf],
        except: Option<(&Path, &[String])>,
        overrides: &[(String, String)],
    ) -> Result<Self, Error> {
        Self::of_files(files::find(paths, except)?, overrides)
    }

    pub fn of_frames(frames: Vec<(&str, DataFrame)>, overrides: &[(String, String)]) -> Result<Self, Error> {
        Self::of_files(frames.into_iter().map(|(name, frame)| File::of_frame(name, frame)).collect(), overrides)
    }

    fn of_files(mut files: Vec<File>, overrides: &[(String, String)]) -> Result<Self, Error> {
        let overrides =
            &overrides.iter().map(|(key, value)| for_all_folders(key, value, &files)).collect::<Result<Vec<_>, _>>()?;
        let mut problems = load::read_all(&mut files, overrides);
        let mut index = Index::new(&files, &mut problems);
        charge_unsplit_rows(&files, &mut problems, &mut index);
        enter_gama_files(&mut files, &mut problems, &mut index);
        let mut entries: Vec<Entry> = index.entries.into_values().collect();
        yielding::drop_bookless(&files, &mut entries, &mut problems);
        entries.iter_mut().for_each(|entry| entry.district = district_of(entry, &files, overrides));
        let districts = entries.iter().map(|entry| entry.district.as_str()).filter(|name| !name.is_empty()).collect();
        let register = Arc::new(Register::new(&files, &index.register, &districts, overrides, &mut problems));
        entries.par_sort_unstable_by(|a, b| (&a.district, &a.name).cmp(&(&b.district, &b.name)));
        let (decisions, parcels) = (
            Decisions::new(files.iter().flat_map(|file| &file.sheets), &mut problems),
            Parcels::new(&files, &entries, overrides, &mut problems),
        );
        let map = Map::new(&files, &index.mapped, &entries, overrides, &mut problems);
        yielding::soften(&files, &mut problems);
        let overrides = overrides.to_vec();
        let mut archive = Self {
            files,
            entries,
            register,
            decisions,
            parcels,
            map,
            overrides,
            pooled_variances: None,
            is_traced: false,
            problems,
        };
        archive.find_disputed_rows();
        Ok(archive)
    }

    /// The rows of each of these networks, for [`Self::network`].
    pub fn gather(&self, entries: &[Entry]) -> Vec<Parts<'_>> {
        gather(&self.files, entries)
    }

    fn assembler(&self) -> Assembler<'_> {
        Assembler { files: &self.files, register: &self.register, overrides: &self.overrides }
    }

    pub fn network(&self, entry: &Entry, parts: &Parts, problems: &mut Vec<Problem>) -> Network {
        let docket = self.decisions.docket(&entry.name, &entry.district);
        let mut network = self.assembler().network(entry, parts, docket.as_ref(), problems);
        docket.iter().for_each(|docket| docket.rule_on_control(&mut network));
        network.settings.district.clone_from(&entry.district);
        docket.iter().for_each(|docket| docket.rule_on_links(&mut network));
        self.map.attach(&mut network, &self.files, problems);
        network.pooled_variances.clone_from(&self.pooled_variances);
        network.is_traced = self.is_traced;
        self.parcels.attach(&mut network, &self.register, &self.files);
        network
    }

    /// What `look` makes of each network's rows, in their order.
    pub fn survey<T: Send>(&self, look: impl Fn(&Entry, &Parts) -> T + Sync) -> Vec<T> {
        let batch = |entries: &[Entry]| -> Vec<T> {
            entries.iter().zip(self.gather(entries)).map(|(entry, parts)| look(entry, &parts)).collect()
        };
        self.entries.par_chunks(BATCH).flat_map_iter(batch).collect()
    }

    /// Whether any folder, table or override gives this setting.
    pub fn states(&self, key: &str) -> bool {
        let in_header = |file: &File| {
            let mut columns = file.sheets.iter().flat_map(|sheet| &sheet.header.columns);
            columns.any(|column| matches!(&column.meaning, Meaning::Setting(stated) if stated == key))
        };
        self.overrides.iter().any(|set| set.0 == key)
            || self.files.iter().any(|file| file.config.states(key) || in_header(file))
    }

    /// Finds the rows of the register that state no unit or axes, and that their networks would read differently.
    fn find_disputed_rows(&mut self) {
        if !self.register.has_unstated_rows() || !(self.states("length_unit") || self.states("axes")) {
            return;
        }
        let uses = self.survey(|entry, parts| self.register.uses(&self.network(entry, parts, &mut Vec::new())));
        if let Some(register) = Arc::get_mut(&mut self.register) {
            register.note_disputes(uses.into_iter().flatten());
        }
    }

    /// The setting `crs` of the first file; or else the map projection that the first row of points is said to be in.
    pub fn crs_of_points(&self) -> Option<Text> {
        let file = self.files.first()?;
        let settings = file.config.settings_with(&[], &self.overrides);
        let sheet = file.sheets.iter().find(|sheet| sheet.header.content == Content::Points && sheet.height() > 0);
        let named =
            || system_name(&Rows::of(sheet?, &[0]).iter().next()?, &settings).filter(|name| Crs::named(name).is_ok());
        settings.crs.clone().or_else(|| named().map(Text::from))
    }

    /// All rows of points tables as one list in that crs, whatever their networks, each point with the frame that it is in.
    pub fn point_list(&self) -> (Vec<(Point, Frame)>, Vec<Problem>) {
        let (mut by_name, mut problems) = (indexmap::IndexMap::<Text, (Frame, Vec<_>)>::new(), self.problems.clone());
        for file in &self.files {
            let mut settings = file.config.settings_with(&[], &self.overrides);
            settings.crs = self.crs_of_points();
            let is_list = |sheet: &&Sheet| sheet.header.content == Content::Points && !sheet.origin.is_enclosed();
            for sheet in file.sheets.iter().filter(is_list) {
                for row in Rows::all(sheet).iter() {
                    let (_, rows) =
                        by_name.entry(row.get(Field::Point).into()).or_insert((settings.frame(), Vec::new()));
                    rows.push(row.expect_understood(&settings).and_then(|()| point(&row, &settings, settings.frame())));
                }
            }
        }
        let points =
            by_name.into_values().filter_map(|(frame, rows)| Some((merged(rows, &mut problems)?, frame))).collect();
        problems.sort_by_key(|problem| problem.source);
        problems.dedup();
        (points, problems)
    }

    /// Of each network that is in one.
    pub fn districts(&self) -> foldhash::HashMap<&str, &str> {
        let joined = self.entries.iter().filter(|entry| !entry.district.is_empty());
        joined.map(|entry| (entry.name.as_str(), entry.district.as_str())).collect()
    }

    pub fn file_names(&self) -> Vec<&str> {
        self.files.iter().map(|file| file.name.as_str()).collect()
    }

    pub fn describe(&self, problem: &Problem) -> String {
        problem.describe(&self.files[problem.source.file as usize].name)
    }
}

/// A setting of the command line, checked, and in a form that needs no file and no folder's units.
fn for_all_folders(key: &str, value: &str, files: &[File]) -> Result<(String, String), SettingError> {
    let invalid = |expected: String| SettingError::Invalid { key: key.into(), value: value.into(), expected };
    let mut units = files.iter().filter_map(|file| LengthUnit::among(&file.config.settings.own_units, value));
    let value = match (key, units.next()) {
        ("crs" | "points_crs", _) => attachments::crs_named(value).map_err(invalid)?,
        ("length_unit", Some(first)) if units.all(|other| other == first) => first.definition(),
        ("length_unit", Some(_)) => return Err(invalid("the archive's folders give this unit different sizes".into())),
        _ => value.into(),
    };
    Settings::default().set(key, &value).map(|()| (key.into(), value))
}

fn enter_gama_files(files: &mut [File], problems: &mut Vec<Problem>, index: &mut Index) {
    for (file, number) in files.iter_mut().zip(0..) {
        let Some(network) = &mut file.network else { continue };
        if index.entries.contains_key(&network.name) {
            let message = format!("another network is called {}, so this one goes by its file's name", network.name);
            problems.push(Problem::warning(Source { file: number, line: 0 }, message));
            network.name = file.name.as_str().into();
            let own = problems.iter_mut().filter(|problem| problem.source.file == number);
            own.for_each(|problem| problem.network = Some(network.name.clone()));
        }
        let entry = index.entry(&network.name);
        (entry.file, entry.size) = (Some(number), network.observations.len());
    }
}

/// Counts each row that could not be split against its network, so that the network is not reported as reliable.
fn charge_unsplit_rows(files: &[File], problems: &mut [Problem], index: &mut Index) {
    for problem in problems.iter_mut().filter(|problem| problem.is_error()) {
        let file = &files[problem.source.file as usize];
        let above = file.sheets.partition_point(|sheet| sheet.source.line < problem.source.line);
        let Some(sheet) = file.sheets[..above].last().filter(|_| problem.column.is_none()) else { continue };
        if sheet.header.content == Content::Observations && !sheet.header.has(Field::Network) {
            problem.network = Some(file.stem());
        }
        match (&problem.network, sheet.header.content) {
            (_, Content::Decisions | Content::Parcels) => {}
            (Some(name), Content::Settings) => index.entry(name).unread_settings = Some(problem.source),
            (Some(name), _) => index.entry(name).unread.push(problem.source.file),
            (None, _) => {}
        }
    }
}

//! Reading each file as what it is.

use std::collections::BTreeSet;
use std::io::Read;
use std::sync::Arc;

use engine::model::{Source, Text};
use rayon::prelude::*;

use super::attachments::digest;
use super::config::Config;
use super::files::File;
use crate::common::isolation::isolated;
use crate::read::formats::decode::{Decoded, MOST_BYTES, decode, unpacked};
use crate::read::formats::landxml::names::{TypedNames, typed_names};
use crate::read::formats::workbook::{Opened, Worksheet};
use crate::read::formats::{self, Contents, Format, Input, foreign, geopackage, parquet};
use crate::read::frame::header::Content;
use crate::read::frame::row::Rows;
use crate::read::frame::vocabulary::Field;
use crate::read::problem::{Problem, Refusal};

const BACKUPS: [&str; 7] = ["bak", "bk", "backup", "old", "orig", "sav", "tmp"];

/// What is known of a file before the files are numbered. A workbook must be opened first, as each sheet counts as one.
enum Pending {
    Unopened,
    Worksheet(Worksheet),
    /// It is opened, and this is what there is to say of it as a whole.
    Workbook(Option<Refusal>),
}

/// What holds for all files.
#[derive(Clone, Copy)]
struct Run<'a> {
    overrides: &'a [(String, String)],
    typed_names: &'a TypedNames,
}

/// Reads all files in parallel, and puts a workbook's sheets after it. Returns their problems.
pub fn read_all(files: &mut Vec<File>, overrides: &[(String, String)]) -> Vec<Problem> {
    let pending: Vec<Pending>;
    (*files, pending) = std::mem::take(files).into_par_iter().flat_map_iter(File::with_its_sheets).unzip();
    let read = |(number, (file, pending)): (usize, (&mut File, Pending))| {
        let (whole, mut problems) = (Source { file: number as u32, line: 0 }, Vec::new());
        let work = || match pending {
            Pending::Unopened if file.is_attachment => Ok(()),
            Pending::Unopened if file.frame.is_some() => {
                let text = file.frame.take().map(|frame| parquet::as_text(&frame)).unwrap_or_default();
                file.parse(&text, whole, Run { overrides, typed_names: &TypedNames::default() }, &mut problems)
            }
            Pending::Unopened if file.config.maps.contains(&file.path) => file.read_map(whole),
            Pending::Unopened => {
                file.read(whole, Run { overrides, typed_names: &TypedNames::default() }, &mut problems)
            }
            Pending::Worksheet(sheet) => {
                sheet.read(whole, &file.config.columns, &mut problems).map(|sheets| file.sheets = sheets)
            }
            Pending::Workbook(problem) => {
                problem.map_or(Ok(()), |problem| Err(Problem { source: whole, ..*problem }.into()))
            }
        };
        let outcome = isolated(work, |sentence| Err(Problem::error(whole, sentence).into()));
        problems.extend(outcome.err().map(|problem| *problem));
        problems
    };
    let mut problems = files.par_iter_mut().zip(pending).enumerate().flat_map_iter(read).collect();
    name_marks_by_type(files, overrides, &mut problems);
    name_apart(files, &mut problems);
    problems
}

/// Which marks need their type in their name shows only once all plans are read. Those plans are then read again.
fn name_marks_by_type(files: &mut [File], overrides: &[(String, String)], problems: &mut Vec<Problem>) {
    let lists = files.iter().flat_map(|file| &file.sheets).filter(|sheet| sheet.header.content == Content::Points);
    let names = |sheet| Vec::from_iter(Rows::all(sheet).iter().map(|row| Text::from(row.get(Field::Point))));
    let listed = lists.filter(|sheet| !sheet.origin.is_enclosed()).flat_map(names);
    let typed_names = &typed_names(files.iter().filter_map(|file| file.plan.as_ref()), listed);
    for (file, number) in files.iter_mut().zip(0..) {
        if file.plan.as_ref().is_some_and(|plan| plan.has_any_of(typed_names)) {
            problems.retain(|problem| problem.source.file != number);
            let outcome = file.read(Source { file: number, line: 0 }, Run { overrides, typed_names }, problems);
            problems.extend(outcome.err().map(|problem| *problem));
        }
    }
}

/// An instrument's file or a plan is one network, so two that have one name in different folders stay two.
fn name_apart(files: &mut [File], problems: &mut Vec<Problem>) {
    let of_gama = files.iter().filter_map(|file| Some(file.network.as_ref()?.name.clone()));
    let (of_gama, mut taken): (foldhash::HashSet<Text>, _) = (of_gama.collect(), foldhash::HashSet::default());
    for (file, number) in files.iter_mut().zip(0..).filter(|(file, _)| file.format.is_some_and(Format::yields)) {
        let has_book = file.sheets.iter().any(|sheet| sheet.header.content == Content::Observations);
        if has_book && (of_gama.contains(&file.stem()) || file.is_made() && !taken.insert(file.stem())) {
            let remark = format!("another network is called {}, so this one goes by its file's name", file.stem());
            problems.push(Problem::warning(Source { file: number, line: 0 }, remark));
            file.goes_by_its_name = true;
        }
    }
}

impl File {
    fn load(&self, whole: Source) -> Result<Vec<u8>, Refusal> {
        let unreadable = |error: std::io::Error| Problem::error(whole, format!("the file cannot be read: {error}"));
        let metadata = self.path.metadata().map_err(unreadable)?;
        if metadata.len() > MOST_BYTES || !metadata.is_file() && !self.named {
            return Err(Problem::error(whole, format!("expected a regular file of at most {MOST_BYTES} bytes")).into());
        }
        Ok(std::fs::read(&self.path).map_err(unreadable)?)
    }

    fn set_format(&mut self, format: &'static dyn Format) {
        (self.format, self.yields) = (Some(format), format.yields() && !self.named && !self.config.mix_formats);
    }

    fn with_its_sheets(mut self) -> Vec<(Self, Pending)> {
        let format = formats::by_extension(&self.extension());
        let Some((format, opener)) = format.and_then(|format| Some((format, format.opener()?))) else {
            return vec![(self, Pending::Unopened)];
        };
        self.set_format(format);
        let whole = Source::default();
        let unreadable =
            |cause| Problem::error(whole, format!("expected a workbook that can be read, but {cause}")).into();
        let unused = |why: &str| Err(Problem::warning(whole, format!("{why}, and is not read")).into());
        let open = || {
            if self.stem().starts_with("~$") {
                return unused("this is the lock of a workbook that is open");
            }
            let bytes = self.load(whole)?;
            self.digest = Some(digest(&bytes));
            match unpacked(&bytes).and_then(|bytes| opener(&bytes, &self.config.columns)).map_err(unreadable)? {
                Opened::Export => unused("this workbook was made by readjust export"),
                Opened::Sheets(_, sheets) if sheets.is_empty() => unused("this workbook is empty"),
                Opened::Sheets(kind, sheets) => Ok(Some((kind, sheets))),
                Opened::NoWorkbook => Ok(None),
            }
        };
        match isolated(open, |_| Err(unreadable("it is damaged".into()))) {
            Ok(Some((kind, sheets))) => {
                self.encoding = Some(kind);
                let sheets = sheets.into_iter().map(|sheet| (self.of_sheet(&sheet.name), Pending::Worksheet(sheet)));
                let sheets: Vec<_> = sheets.collect();
                [(self, Pending::Workbook(None))].into_iter().chain(sheets).collect()
            }
            Ok(None) => vec![(self, Pending::Unopened)],
            Err(problem) => vec![(self, Pending::Workbook(Some(problem)))],
        }
    }

    /// Instruments give their files many extensions, and so a file with one that is not known may still be theirs.
    fn by_its_head(&self) -> Result<&'static dyn Format, String> {
        let (extension, mut head) = (self.extension(), Vec::new());
        let is_a_backup = BACKUPS.contains(&extension.as_str()) || extension.ends_with('~');
        if !is_a_backup && self.path.is_file() {
            let _ = std::fs::File::open(&self.path).and_then(|file| file.take(8192).read_to_end(&mut head));
        }
        let head = String::from_utf8_lossy(&head);
        let head = head.trim_start_matches('\u{feff}');
        formats::by_content(&extension, head).ok_or_else(|| {
            foreign::kind(head).map(foreign::remark).unwrap_or_else(|| {
                let known: BTreeSet<_> = formats::ALL.iter().flat_map(|format| format.extensions()).collect();
                let known = Vec::from_iter(known.iter().map(|known| format!(".{known}"))).join(", ");
                format!("this file is not read; expected one of the extensions {known}")
            })
        })
    }

    fn read_map(&mut self, whole: Source) -> Result<(), Refusal> {
        (self.digest, self.encoding) = (Some(digest(&self.load(whole)?)), Some("GeoPackage"));
        let sigma = self.config.stated.iter().rfind(|stated| stated.0 == "map_sigma");
        let lacking =
            || Problem::error(whole, "expected readjust.toml to say how good this map is, as in map_sigma = \"0.8m\"");
        let sheet = geopackage::read(
            &self.path,
            whole.file,
            &sigma.ok_or_else(lacking)?.1,
            self.config.settings.crs.as_deref(),
        );
        self.sheets =
            vec![sheet.map_err(|cause| Problem::error(whole, format!("this map cannot be used: {cause:#}")))?];
        Ok(())
    }

    fn read(&mut self, whole: Source, run: Run, problems: &mut Vec<Problem>) -> Result<(), Refusal> {
        let mut format = formats::by_extension(&self.extension());
        if format.is_none() && !self.named && !self.is_config() {
            format = Some(self.by_its_head().map_err(|remark| Problem::warning(whole, remark))?);
        }
        format.into_iter().for_each(|format| self.set_format(format));
        let bytes = self.load(whole)?;
        let (outcome, digest) = rayon::join(|| self.parse(&bytes, whole, run, problems), || digest(&bytes));
        self.digest = Some(digest);
        outcome
    }

    fn parse(&mut self, bytes: &[u8], whole: Source, run: Run, problems: &mut Vec<Problem>) -> Result<(), Refusal> {
        if self.is_config() {
            return Ok(());
        }
        let (extension, config) = (self.extension(), self.config.clone());
        let mut bytes = unpacked(bytes).map_err(|cause| Problem::error(whole, cause))?;
        let is_parquet = extension == "parquet";
        if is_parquet {
            let frame = parquet::open(&bytes).map_err(|cause| Problem::error(whole, cause))?;
            let of_results = || Problem::warning(whole, "this table is a result of readjust, and is not read");
            bytes = parquet::as_text(&frame.ok_or_else(of_results)?).into();
        }
        let Decoded { text, encoding } =
            decode_as(&bytes, config.encoding.filter(|_| !is_parquet)).map_err(|cause| Problem::error(whole, cause))?;
        let format = formats::by_content(&extension, &text).or(self.format).unwrap_or(formats::by_default());
        self.set_format(format);
        self.encoding = Some(encoding);
        let input = Input {
            text: &text,
            file: whole.file,
            stem: &self.stem(),
            is_expected: self.named || matches!(extension.as_str(), "csv" | "tsv"),
            settings: &config.settings,
            stated: &config.stated,
            columns: &config.columns,
            overrides: run.overrides,
            typed_names: run.typed_names,
        };
        let read = format.read(&input, problems);
        if !read.as_ref().is_ok_and(|read| !read.sheets.is_empty() || read.network.is_some())
            && let Some(kind) = foreign::kind(&text)
        {
            problems.clear();
            let problem = if input.is_expected { Problem::error } else { Problem::warning };
            return Err(problem(whole, foreign::remark(kind)).into());
        }
        let Contents { sheets, network, plan, settings } = read?;
        (self.sheets, self.network, self.plan) = (sheets, network, plan);
        if let Some(settings) = settings {
            self.config = Arc::new(Config { settings, ..Config::clone(&config) });
        }
        Ok(())
    }
}

/// An XML file may declare its own encoding.
fn decode_as<'a>(bytes: &'a [u8], stated: Option<&'static encoding_rs::Encoding>) -> Result<Decoded<'a>, String> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(100)]);
    let label = head
        .split_once("encoding")
        .and_then(|(_, rest)| rest.split(['"', '\'']).nth(1))
        .filter(|_| head.contains("<?xml"));
    let declared = label
        .and_then(|label| encoding_rs::Encoding::for_label(label.replace("cp-", "cp").as_bytes()))
        .filter(|encoding| encoding.is_single_byte());
    decode(bytes, declared.or(stated))
}

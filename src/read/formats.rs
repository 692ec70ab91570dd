//! Reading each file as what it is.

use std::sync::Arc;

use engine::model::{Source, Text};
use engine::notation::DecimalMark;
use rayon::prelude::*;

use super::config::Config;
use super::decode::{Decoded, MOST_BYTES, decode, unpacked};
use super::files::{File, Format};
use super::header::Content;
use super::origin::Origin;
use super::problem::Problem;
use super::row::Refusal;
use super::sheet::read_sheets;
use super::workbook::{self, Opened, Worksheet};
use super::{gama, gsi, landxml, xml};
use crate::common::isolation::isolated;

const TEXT: [&str; 5] = ["csv", "tsv", "txt", "tab", "dat"];
const XML: [&str; 2] = ["gkf", "xml"];
const WORKBOOKS: [&str; 4] = ["xlsx", "xlsm", "xls", "ods"];
const GSI: &str = "gsi";

const NO_HEADER: &str = "expected a header with station and target, with point, or with network";

/// What is known of a file before the files are numbered. A workbook must be opened first, as each sheet counts as one.
enum Pending {
    Unopened,
    Worksheet(Worksheet),
    /// It is opened, and this is what there is to say of it as a whole.
    Workbook(Option<Refusal>),
}

/// Reads all files in parallel, and puts a workbook's sheets after it. Returns their problems.
pub fn read_all(files: &mut Vec<File>, overrides: &[(String, String)]) -> Vec<Problem> {
    let pending: Vec<Pending>;
    (*files, pending) = std::mem::take(files).into_par_iter().flat_map_iter(File::with_its_sheets).unzip();
    let read = |(number, (file, pending)): (usize, (&mut File, Pending))| {
        let (whole, mut problems) = (Source { file: number as u32, line: 0 }, Vec::new());
        let work = || match pending {
            Pending::Unopened => file.read(whole, overrides, &mut problems),
            Pending::Worksheet(sheet) => file.read_worksheet(whole, sheet, &mut problems),
            Pending::Workbook(problem) => {
                problem.map_or(Ok(()), |problem| Err(Problem { source: whole, ..*problem }.into()))
            }
        };
        let outcome = isolated(work, |sentence| Err(Problem::error(whole, sentence).into()));
        problems.extend(outcome.err().map(|problem| *problem));
        problems
    };
    let mut problems = files.par_iter_mut().zip(pending).enumerate().flat_map_iter(read).collect();
    name_apart(files, &mut problems);
    problems
}

/// An instrument's file or a plan is one network, so two that have one name in different folders stay two.
fn name_apart(files: &mut [File], problems: &mut Vec<Problem>) {
    let of_gama = files.iter().filter_map(|file| Some(file.network.as_ref()?.name.clone()));
    let (of_gama, mut taken): (foldhash::HashSet<Text>, _) = (of_gama.collect(), foldhash::HashSet::default());
    for (file, number) in files.iter_mut().zip(0..).filter(|(file, _)| file.format != Format::Text) {
        let is_one_network = matches!(file.format, Format::Gsi | Format::LandXml);
        let has_book = file.sheets.iter().any(|sheet| sheet.header.content == Content::Observations);
        if has_book && (of_gama.contains(&file.stem()) || is_one_network && !taken.insert(file.stem())) {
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

    fn set_format(&mut self, format: Format) {
        (self.format, self.yields) = (format, !self.named && !self.config.mix_formats);
    }

    fn with_its_sheets(mut self) -> Vec<(Self, Pending)> {
        if !WORKBOOKS.contains(&self.extension().as_str()) {
            return vec![(self, Pending::Unopened)];
        }
        self.set_format(Format::Workbook);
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
            match unpacked(&bytes).and_then(|bytes| workbook::open(&bytes, &self.config.columns)).map_err(unreadable)? {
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

    fn read_worksheet(&mut self, whole: Source, sheet: Worksheet, problems: &mut Vec<Problem>) -> Result<(), Refusal> {
        self.sheets = read_sheets(&sheet.text, whole.file, &self.config.columns, Origin::Worksheet, problems);
        if self.sheets.is_empty() {
            let first = sheet.text.trim_start().lines().next().unwrap_or_default();
            return Err(Problem::warning(whole, format!("{NO_HEADER}; the sheet is not used")).found(first).into());
        }
        self.sheets.iter_mut().filter(|_| sheet.has_fractions).for_each(|table| table.mark = DecimalMark::Point);
        problems
            .extend(sheet.remarks.into_iter().map(|(line, remark)| Problem::warning(Source { line, ..whole }, remark)));
        Ok(())
    }

    fn read(
        &mut self,
        whole: Source,
        overrides: &[(String, String)],
        problems: &mut Vec<Problem>,
    ) -> Result<(), Refusal> {
        let (extension, mut known) = (self.extension(), TEXT.iter().chain(&XML).chain(&WORKBOOKS).chain(&[GSI]));
        if !(self.named || self.is_config() || known.clone().any(|known| *known == extension)) {
            let known = Vec::from_iter(known.by_ref().map(|known| format!(".{known}"))).join(", ");
            return Err(Problem::warning(
                whole,
                format!("this file is not read; expected one of the extensions {known}"),
            )
            .into());
        }
        if extension == GSI {
            self.set_format(Format::Gsi);
        }
        let bytes = self.load(whole)?;
        let (outcome, digest) = rayon::join(|| self.parse(&bytes, whole, overrides, problems), || digest(&bytes));
        self.digest = Some(digest);
        outcome
    }

    fn parse(
        &mut self,
        bytes: &[u8],
        whole: Source,
        overrides: &[(String, String)],
        problems: &mut Vec<Problem>,
    ) -> Result<(), Refusal> {
        if self.is_config() {
            return Ok(());
        }
        let (extension, config): (Text, Arc<Config>) = (self.extension(), self.config.clone());
        let is_xml = XML.contains(&extension.as_str());
        let bytes = unpacked(bytes).map_err(|cause| Problem::error(whole, cause))?;
        let Decoded { text, encoding } =
            decode_as(&bytes, is_xml, config.encoding).map_err(|cause| Problem::error(whole, cause))?;
        self.encoding = Some(encoding);
        if is_xml && xml::root_name(&text).is_some_and(|root| root == "LandXML") {
            self.set_format(Format::LandXml);
            let unusable =
                |(line, cause)| Problem::error(Source { line, ..whole }, format!("{cause}; the file is not used"));
            let read = landxml::read(&text, whole.file, &config, problems).map_err(unusable)?;
            (self.sheets, self.plan, self.config) = (read.sheets, read.names, read.config.into());
            return Ok(());
        } else if is_xml {
            self.network = gama::read(&text, &self.stem(), whole.file, &config.settings, overrides, problems);
            return Ok(());
        }
        let expected = if self.format == Format::Gsi {
            self.sheets = gsi::read(&text, &self.stem(), whole.file, &config, problems);
            "expected blocks of GSI words with a total station's sights, or with points"
        } else {
            self.sheets = read_sheets(&text, whole.file, &config.columns, Origin::Text, problems);
            NO_HEADER
        };
        if !self.sheets.is_empty() {
            return Ok(());
        }
        let Some(first) = text.lines().find(|line| !line.trim().is_empty() && !line.starts_with('#')) else {
            return Err(Problem::warning(whole, "this file has no rows").into());
        };
        let (expected, is_table) =
            (format!("{expected}; the file is not used"), self.named || matches!(extension.as_str(), "csv" | "tsv"));
        Err(if is_table { Problem::error(whole, expected) } else { Problem::warning(whole, expected) }
            .found(first)
            .into())
    }
}

fn digest(bytes: &[u8]) -> (usize, String) {
    (bytes.len(), blake3::hash(bytes).to_hex().to_string())
}

/// An XML file may declare its own encoding.
fn decode_as<'a>(
    bytes: &'a [u8],
    is_xml: bool,
    stated: Option<&'static encoding_rs::Encoding>,
) -> Result<Decoded<'a>, String> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(100)]);
    let label = head.split_once("encoding").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1)).filter(|_| is_xml);
    let declared = label
        .and_then(|label| encoding_rs::Encoding::for_label(label.replace("cp-", "cp").as_bytes()))
        .filter(|encoding| encoding.is_single_byte());
    decode(bytes, declared.or(stated))
}

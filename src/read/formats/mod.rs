//! The kinds of file that an archive may hold. Each is a [`Format`] in the list [`ALL`], and yields frames of text.
//!
//! [`decode`] makes text of bytes. [`text`] finds the tables in it, and does the same for each sheet of a [`workbook`].
//! The other readers write their rows into the tables of [`made`], as a book would have them, and those of instruments
//! do so through a [`job`]. [`gama`] alone gives a whole network, as its files state their own frame and weights.

mod backsights;
pub mod decode;
pub mod foreign;
mod gama;
pub mod geopackage;
mod gsi;
mod job;
pub mod landxml;
mod m5;
mod made;
pub mod parquet;
mod rw5;
mod sdr;
mod text;
pub mod workbook;
mod xml;

use engine::model::{Network, Settings, Source};
use engine::notation::LengthUnit;

use super::frame::header::ColumnMap;
use super::frame::sheet::Sheet;
use super::problem::{Problem, Refusal};
use landxml::PlanNames;
use landxml::names::TypedNames;
use workbook::Opened;

/// Where several have an extension, the last takes the files that none of them recognises.
pub const ALL: [&dyn Format; 9] = [
    &landxml::LandXml,
    &gama::Gama,
    &gsi::Gsi,
    &sdr::Sdr,
    &m5::M5,
    &rw5::Rw5,
    &workbook::Workbooks,
    &parquet::Parquet,
    &text::Delimited,
];

pub trait Format: Sync {
    fn name(&self) -> &'static str;

    /// In lower case.
    fn extensions(&self) -> &'static [&'static str];

    /// Whether a file with this extension and this text is of this kind, beyond doubt.
    fn recognises(&self, _extension: &str, _text: &str) -> bool {
        false
    }

    /// Whether it gives way to text tables, which are often made from such files.
    fn yields(&self) -> bool {
        true
    }

    /// For a kind of file that holds several sheets, how it is opened. Each sheet then counts as a file.
    fn opener(&self) -> Option<Opener> {
        None
    }

    fn read(&self, input: &Input, problems: &mut Vec<Problem>) -> Result<Contents, Refusal>;
}

pub type Opener = fn(&[u8], &ColumnMap) -> Result<Opened, String>;

impl std::fmt::Debug for dyn Format {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}

pub fn by_extension(extension: &str) -> Option<&'static dyn Format> {
    ALL.into_iter().rfind(|format| format.extensions().contains(&extension))
}

pub fn by_content(extension: &str, text: &str) -> Option<&'static dyn Format> {
    ALL.into_iter().find(|format| format.recognises(extension, text))
}

/// For a file that the user has named, and that nothing else speaks for.
pub fn by_default() -> &'static dyn Format {
    &text::Delimited
}

/// The first few lines that are not blank, without the control characters of a transfer.
fn first_lines(text: &str) -> impl Iterator<Item = &str> {
    let lines = text[..text.floor_char_boundary(4096)].lines().map(|line| line.trim_matches(char::is_control));
    lines.filter(|line| !line.trim().is_empty()).take(12)
}

/// A file's text, with what its folder and the run say of it.
pub struct Input<'a> {
    pub text: &'a str,
    pub file: u32,
    /// The name of its network.
    pub stem: &'a str,
    /// Whether the archive is meant to have something in it, so that finding nothing is an error.
    pub is_expected: bool,
    pub settings: &'a Settings,
    /// The entries of `readjust.toml` as written, the latest last.
    pub stated: &'a [(String, String)],
    pub columns: &'a ColumnMap,
    pub overrides: &'a [(String, String)],
    pub typed_names: &'a TypedNames,
}

/// What a file holds.
#[derive(Default)]
pub struct Contents {
    /// Observations come last.
    pub sheets: Vec<Sheet>,
    pub network: Option<Network>,
    pub plan: Option<PlanNames>,
    /// Those of the folder, where the file has something to add to them.
    pub settings: Option<Settings>,
}

impl<'a> Input<'a> {
    fn source(&self, line: u32) -> Source {
        Source { file: self.file, line }
    }

    fn stated(&self, key: &str) -> Option<&str> {
        self.stated.iter().rfind(|stated| stated.0 == key).map(|stated| stated.1.as_str())
    }

    /// The items of an entry that is a list.
    fn listed(&self, key: &str) -> Option<impl Iterator<Item = &str>> {
        Some(self.stated(key)?.split(['[', ']', ',', '"', '\'']).map(str::trim).filter(|item| !item.is_empty()))
    }

    /// Its lines that are not blank, with their numbers.
    fn records(&self) -> impl Iterator<Item = (u32, &'a str)> + use<'a> {
        let lines = (1..).zip(self.text.lines().map(|line| line.trim_end_matches(['\r', '\0', '\u{1a}'])));
        lines.filter(|(_, line)| !line.trim_start().is_empty())
    }

    /// The word for feet, where the file does not say which they are.
    fn foot(&self) -> &'static str {
        if self.settings.length_unit == LengthUnit::UsFoot { "us_ft" } else { "ft" }
    }

    /// For something in a sight, a set-up or the units that the reader does not apply. The folder may declare it harmless.
    fn expect_harmless(&self, what: &str) -> Result<(), String> {
        if self.listed("pass_over").is_some_and(|mut listed| listed.any(|own| own.eq_ignore_ascii_case(what))) {
            return Ok(());
        }
        Err(format!(
            "{what} may change what the readings mean, and readjust does not apply it; if it changes nothing, or the \
             readings allow for it already, add \"{what}\" to the list pass_over in readjust.toml"
        ))
    }

    fn scale_warning(&self, line: u32, scale: f64) -> Problem {
        Problem::warning(
            self.source(line),
            format!("its distances are taken to be on the ground, and its grid_scale to be {scale}"),
        )
    }

    /// The file's contents, or what was expected where it has no sheets.
    fn found(&self, sheets: Vec<Sheet>, expected: &str) -> Result<Contents, Refusal> {
        if !sheets.is_empty() {
            return Ok(Contents { sheets, ..Contents::default() });
        }
        let Some(first) = self.text.lines().find(|line| !line.trim().is_empty() && !line.starts_with('#')) else {
            return Err(Problem::warning(self.source(0), "this file has no rows").into());
        };
        let problem = if self.is_expected { Problem::error } else { Problem::warning };
        Err(problem(self.source(0), format!("{expected}; the file is not used")).found(first).into())
    }
}

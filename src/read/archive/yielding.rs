//! Text tables come first.
//!
//! An archive of CSV files often keeps the workbooks and instruments' files that they were made from, and old lists of
//! results. Such a file *yields*: it adds books, but changes nothing that the text tables settle by themselves. One
//! that is named on the command line, or whose folder sets `mix_formats`, does not yield.

use foldhash::HashSet;

use super::config::TO_MIX;
use super::files::File;
use super::index::{Entry, Parts, Selection, point_names};
use super::register::Register;
use crate::read::draft::Draft;
use crate::read::frame::header::Content;
use crate::read::frame::origin::Origin;
use crate::read::frame::row::Rows;
use crate::read::frame::vocabulary::Field;
use crate::read::problem::{Problem, Severity};

pub struct Sifted<'a> {
    /// `None` where all rows are kept.
    pub parts: Option<Parts<'a>>,
    /// Whether text tables give the network all its books and its control.
    pub is_settled: bool,
}

fn ends<'a>(rows: &'a Rows) -> impl Iterator<Item = [&'a str; 2]> {
    rows.iter().map(|row| [Field::Station, Field::Target].map(|field| row.get(field)))
}

/// Leaves out, with a warning, what gives way to the network's text tables.
pub fn sift<'a>(
    files: &[File],
    register: &Register,
    district: &str,
    parts: &Parts<'a>,
    draft: &mut Draft,
) -> Sifted<'a> {
    let file = |rows: &Rows| &files[rows.sheet.source.file as usize];
    let of_text = |content| parts.iter().filter(move |rows| !file(rows).yields && rows.sheet.header.content == content);
    let is_mixed = register.has_yielding_rows() || parts.iter().any(|rows| file(rows).yields);
    let Some(first) = of_text(Content::Observations).next().filter(|_| is_mixed) else {
        return Sifted { parts: None, is_settled: false };
    };
    let typed: HashSet<[&str; 2]> = of_text(Content::Observations).flat_map(ends).collect();
    let is_further_book = |rows: &Rows| {
        rows.sheet.header.content == Content::Observations
            && rows.sheet.origin != Origin::Backsights
            && 2 * ends(rows).filter(|ends| typed.contains(ends)).count() < rows.range.len()
    };
    let has_further_book = parts.iter().any(|rows| file(rows).yields && is_further_book(rows));
    let has_control = of_text(Content::Points).next().is_some()
        || point_names(parts).any(|name| register.yields(district, name) == Some(false));
    let is_settled = !has_further_book && has_control;
    let is_kept = |rows: &&Rows| match rows.sheet.header.content {
        _ if !file(rows).yields || rows.sheet.origin == Origin::Backsights => true,
        Content::Observations => is_further_book(rows),

        _ => !is_settled,
    };
    for rows in parts.iter().filter(|rows| !is_kept(rows) && !rows.sheet.origin.is_enclosed()) {
        let (content, name) = (rows.sheet.header.content, &file(first).name);
        let remark =
            format!("these {content} are not used, as {name} and other text tables give this network's; {TO_MIX}");
        rows.iter().take(1).for_each(|row| draft.refuse(Problem::warning(row.source(), &remark)));
    }
    Sifted { parts: Some(parts.iter().filter(is_kept).cloned().collect()), is_settled }
}

fn has_books(file: &File) -> bool {
    file.network.is_some() || file.sheets.iter().any(|sheet| sheet.header.content == Content::Observations)
}

fn has_text_books(files: &[File]) -> bool {
    files.iter().any(|file| !file.yields && has_books(file))
}

/// Where text tables hold books, a file that yields makes no network of points and settings alone.
pub fn drop_bookless(files: &[File], entries: &mut Vec<Entry>, problems: &mut Vec<Problem>) {
    let is_idle = |rows: &Selection| {
        files[rows.file as usize].yields && rows.sheet(files).header.content != Content::Observations
    };
    let is_bookless = |entry: &mut Entry| {
        entry.unread.is_empty() && !entry.selections.is_empty() && entry.selections.iter().all(is_idle)
    };
    if has_text_books(files) {
        for entry in entries.extract_if(.., is_bookless) {
            let remark = Problem::warning(
                entry.selections[0].sheet(files).source,
                "no book has this network, so its rows are not used",
            );
            problems.push(remark.found(&entry.name));
        }
    }
}

/// Where text tables hold books, a fault in a file that yields is an error only if that file holds books too.
pub fn soften(files: &[File], problems: &mut [Problem]) {
    if has_text_books(files) {
        let harmless = problems.iter_mut().filter(|problem| {
            let file = &files[problem.source.file as usize];
            file.yields && !has_books(file)
        });
        harmless.for_each(|problem| problem.severity = Severity::Warning);
    }
}

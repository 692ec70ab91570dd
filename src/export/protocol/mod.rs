//! The computation protocol of each district, and of each network that stands alone, to be signed and filed.
//!
//! [`chapters`] says what it holds, from the [`record`] of the run, its [`tables`] and a [`drawing`]. [`pages`] sets that in
//! the [`typeface`], and [`pdf`] writes it.

mod chapters;
mod drawing;
mod pages;
mod pdf;
mod record;
mod tables;
mod typeface;

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use foldhash::HashSet;
use rayon::prelude::*;

use super::unique_file_name;
use crate::common::files::{Force, put_in_place, spare_for};
use crate::report::annexes::Annexes;
use crate::tables::{Detail, Results};
use chapters::Subject;
use record::Record;

/// So many are set side by side.
const AT_ONCE: usize = 16;

/// A program that signs or annotates a PDF file appends to it, or writes it anew under its own name.
fn is_ours(path: &Path) -> bool {
    let bytes = std::fs::read(path).unwrap_or_default();
    let count = |text: &str| memchr::memmem::find_iter(&bytes, text).count();
    count(pdf::CREATOR) > 0 && count("%%EOF") == 1 && count("/ByteRange") + count("/Annot") == 0
}

/// Of all, or of the one that is named or holds the book that is. Returns how many it has written.
pub fn export(results: &Results, folder: &Path, only: Option<&str>, force: Force) -> Result<usize> {
    let chosen = match only {
        Some(name) if results.district(name).is_none() => Some(&results.networks[results.find(name)?]),
        name => name.and_then(|name| results.district(name)).map(|district| &results.networks[district.books.start]),
    };
    let (annexes, record, mut taken) = (&Annexes::of(results)?, &Record::of(results)?, HashSet::default());
    let mut due = results.books_of_adjustments().filter_map(|books| {
        let Ok(books) = books else { return books.err().map(Err) };
        let (first, district) = (books[0].network, results.district(&books[0].network.district));
        let subject = Subject {
            whole: district.map_or(first, |own| &own.whole),
            is_district: district.is_some(),
            annexes,
            record,
        };
        let path = folder.join(unique_file_name(&subject.whole.network, "pdf", &mut taken));
        let is_chosen = chosen.is_none_or(|own| books.iter().any(|book| std::ptr::eq(book.network, own)));
        is_chosen.then(|| force.check(&path, is_ours).map(|()| (subject, books, path)))
    });
    let write = |(subject, books, path): (Subject, Vec<Detail>, std::path::PathBuf)| -> Result<_> {
        let bytes =
            pdf::bytes(&subject.pages(books), &subject.title(), &record.day).with_context(|| subject.title())?;
        let mut spare = spare_for(&path)?;
        spare.write_all(&bytes)?;
        Ok((spare.into_temp_path(), path))
    };
    let mut written = Vec::new();
    loop {
        let some = due.by_ref().take(AT_ONCE).collect::<Result<Vec<_>>>()?;
        if some.is_empty() {
            break;
        }
        written.extend(some.into_par_iter().with_max_len(1).map(write).collect::<Result<Vec<_>>>()?);
    }
    // None takes its place until all are made.
    let count = written.len();
    for (spare, path) in written {
        put_in_place(
            tempfile::NamedTempFile::from_parts(std::fs::File::options().write(true).open(&spare)?, spare),
            &path,
        )?;
    }
    Ok(count)
}

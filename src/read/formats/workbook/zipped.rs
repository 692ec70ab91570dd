//! The zip files that xlsx and ods are, and the XML in them.

use std::io::{BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use zip::ZipArchive;

use engine::model::Text;

pub type Zip<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// With room for a table inside a drawing inside a cell.
const MOST_DEPTH: usize = 64;

/// Opens it if it says that it unpacks to at most `room` bytes.
pub fn open(bytes: &[u8], room: usize) -> Result<Zip<'_>, String> {
    let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(|error| error.to_string())?;
    let mut left = room as u64;
    for number in 0..zip.len() {
        let size = zip.by_index_raw(number).map_err(|error| error.to_string())?.size();
        left = left.checked_sub(size).ok_or(super::INFLATES)?;
    }
    Ok(zip)
}

/// Unpacks each part, piece by piece, to see that it is no larger than it says. Returns the parts that hold a needle.
pub fn sift(zip: &mut Zip, needles: &[&str]) -> Result<Vec<String>, String> {
    const OVERLAP: usize = 16;
    let (mut found, mut piece) = (Vec::new(), Vec::new());
    for number in 0..zip.len() {
        let mut part = zip.by_index(number).map_err(|error| error.to_string())?;
        let (mut left, mut has_needle) = (part.size(), false);
        loop {
            piece.drain(..piece.len().saturating_sub(OVERLAP));
            match (&mut part).take(1 << 16).read_to_end(&mut piece).map_err(|error| error.to_string())? {
                0 => break,
                count => left = left.checked_sub(count as u64).ok_or(super::INFLATES)?,
            }
            has_needle =
                has_needle || needles.iter().any(|needle| memchr::memmem::find(&piece, needle.as_bytes()).is_some());
        }
        found.extend(has_needle.then(|| part.name().map(|name| name.to_lowercase()).unwrap_or_default()));
    }
    Ok(found)
}

pub enum Step<'a> {
    Open(&'a BytesStart<'a>),
    Text(&'a str),
    Close(&'a str),
}

pub fn position(zip: &Zip, path: &str) -> Option<usize> {
    (0..zip.len()).find(|&number| {
        zip.name_for_index(number).is_some_and(|name| name.is_ok_and(|name| name.eq_ignore_ascii_case(path)))
    })
}

/// Goes through a part's XML. Entities beyond XML's own five are never expanded.
pub fn walk(zip: &mut Zip, path: &str, mut step: impl FnMut(Step) -> Result<(), String>) -> Result<(), String> {
    let number = position(zip, path).ok_or_else(|| format!("it has no part {path}"))?;
    let part = zip.by_index(number).map_err(|error| error.to_string())?;
    let size = part.size();
    let mut reader = Reader::from_reader(BufReader::with_capacity(1 << 16, part.take(size)));
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth) = (Vec::new(), 0);
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(|error| error.to_string())? {
            Event::Start(_) if depth == MOST_DEPTH => {
                return Err(format!("elements nest deeper than {MOST_DEPTH} levels"));
            }
            Event::Start(start) => step(Step::Open(&start)).map(|()| depth += 1)?,
            Event::End(end) => step(Step::Close(end.local_name().as_ref())).map(|()| depth -= 1)?,
            Event::Text(text) => step(Step::Text(&text))?,
            Event::GeneralRef(name) => {
                let own = name.resolve_char_ref().ok().flatten().map(String::from);
                let own = own.as_deref().or(quick_xml::escape::resolve_xml_entity(&name));
                step(Step::Text(own.ok_or_else(|| format!("the entity &{}; is not expanded", &*name))?))?
            }
            Event::Eof if depth > 0 => return Err(format!("its part {path} is cut short")),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

/// The values of these attributes, whatever their prefixes; empty where there is none.
pub fn attributes<const N: usize>(element: &BytesStart, keys: [&str; N]) -> Result<[Text; N], String> {
    let mut values = [const { Text::const_new("") }; N];
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| error.to_string())?;
        if let Some(slot) = keys.iter().position(|key| *key == attribute.key.local_name().as_ref()) {
            values[slot] =
                attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| error.to_string())?.into();
        }
    }
    Ok(values)
}

//! XML as a small tree of elements that know their line. Entities beyond XML's own five are never expanded.

use compact_str::CompactStringExt;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use engine::model::Text;

/// Gama's format needs five levels, and a plan with parcels in several parts about ten.
const MOST_DEPTH: usize = 32;

#[derive(Debug, Default)]
pub struct Element {
    pub name: Text,
    pub line: u32,
    pub attributes: Vec<(Text, Text)>,
    pub text: String,
    pub children: Vec<Element>,
}

impl Element {
    pub fn get(&self, key: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|attribute| attribute.0 == key)
            .map(|attribute| attribute.1.as_str())
            .filter(|value| !value.is_empty())
    }

    pub fn named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    /// Its opening tag, for a message.
    pub fn tag(&self) -> String {
        format!(
            "<{}{}>",
            self.name,
            self.attributes.iter().map(|(key, value)| format!(" {key}=\"{value}\"")).collect::<String>()
        )
    }

    fn opened(start: &BytesStart, line: u32) -> Result<Self, String> {
        let mut element = Self { name: start.local_name().as_ref().into(), line, ..Self::default() };
        for attribute in start.attributes() {
            let attribute = attribute.map_err(|error| error.to_string())?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| error.to_string())?;
            // As in any token of XML Schema, a run of blanks counts as one.
            let is_one_word = value.bytes().all(|c| c.is_ascii_graphic());
            let token = if is_one_word { value.as_ref().into() } else { value.split_whitespace().join_compact(" ") };
            element.attributes.push((attribute.key.as_ref().into(), token));
        }
        Ok(element)
    }
}

/// The name of the root element, without reading on.
pub fn root_name(text: &str) -> Option<Text> {
    let mut reader = Reader::from_str(text);
    loop {
        match reader.read_event().ok()? {
            Event::Start(root) | Event::Empty(root) => return Some(root.local_name().as_ref().into()),
            Event::Eof => return None,
            _ => {}
        }
    }
}

/// The root element; or the line of a fault, and the fault.
pub fn parse(text: &str) -> Result<Element, (u32, String)> {
    let (mut reader, mut open) = (Reader::from_str(text), vec![Element::default()]);
    let (mut line, mut counted) = (1, 0);
    loop {
        let offset = (reader.buffer_position() as usize).min(text.len());
        line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..offset]).count() as u32;
        counted = offset;
        let at = |cause: String| (line, cause);
        let closed = match reader.read_event().map_err(|error| at(error.to_string()))? {
            Event::Start(_) if open.len() > MOST_DEPTH => {
                return Err(at(format!("elements nest deeper than {MOST_DEPTH} levels")));
            }
            Event::Start(start) => {
                open.push(Element::opened(&start, line).map_err(at)?);
                None
            }
            Event::Empty(start) => Some(Element::opened(&start, line).map_err(at)?),
            Event::End(_) => open.pop(),
            Event::Text(part) => {
                open.last_mut().into_iter().for_each(|element| element.text.push_str(&part));
                None
            }
            Event::CData(part) => {
                open.last_mut().into_iter().for_each(|element| element.text.push_str(&part));
                None
            }
            Event::GeneralRef(name) if name.is_char_ref() || ["lt", "gt", "amp", "apos", "quot"].contains(&&*name) => {
                None
            }
            Event::GeneralRef(name) => return Err(at(format!("the entity &{}; is not expanded", &*name))),
            Event::Eof => break,
            _ => None,
        };
        open.last_mut().into_iter().zip(closed).for_each(|(parent, child)| parent.children.push(child));
    }
    match (open.pop(), open.is_empty()) {
        (Some(mut document), true) if document.children.len() == 1 => Ok(document.children.remove(0)),
        (Some(element), false) => Err((element.line, format!("<{}> is not closed", element.name))),
        _ => Err((line, "there is not exactly one root element".into())),
    }
}

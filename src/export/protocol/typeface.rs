//! The typeface, which has the Latin, Greek, Cyrillic, Armenian and Georgian letters.

use std::borrow::Cow;
use std::sync::LazyLock;

use foldhash::HashMap;
use krilla::text::{Font, GlyphId, KrillaGlyph};
use skrifa::instance::{LocationRef, Size};
use skrifa::{FontRef, MetadataProvider};

pub struct Typeface {
    pub font: Font,
    /// The glyph of each letter, and its width in ems.
    glyphs: HashMap<char, (u32, f32)>,
}

pub static REGULAR: LazyLock<Typeface> = LazyLock::new(|| Typeface::new(dejavu::sans::regular()));
pub static BOLD: LazyLock<Typeface> = LazyLock::new(|| Typeface::new(dejavu::sans::bold()));

impl Typeface {
    fn new(bytes: &'static [u8]) -> Self {
        let (own, font) =
            FontRef::new(bytes).ok().zip(Font::new(bytes.into(), 0)).expect("the font is part of the program");
        let metrics = own.glyph_metrics(Size::unscaled(), LocationRef::default());
        // PDF/A forbids these, and a script that runs from the right would be set backwards.
        let is_printable = |letter: &char| {
            !letter.is_control()
                && !matches!(letter, '\u{590}'..='\u{8ff}' | '\u{e000}'..='\u{f8ff}' | '\u{fb1d}'..='\u{ffff}')
        };
        let glyphs = own.charmap().mappings().filter_map(|(code, glyph)| {
            let width = metrics.advance_width(glyph)? / font.units_per_em();
            Some((char::from_u32(code).filter(is_printable)?, (glyph.to_u32(), width)))
        });
        Self { glyphs: glyphs.collect(), font }
    }

    /// With its number in Unicode in place of each letter that the typeface lacks.
    pub fn printable<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if text.chars().all(|letter| self.glyphs.contains_key(&letter)) {
            return text.into();
        }
        let printed = |letter: char| match self.glyphs.contains_key(&letter) {
            true => letter.into(),
            false if letter.is_whitespace() => " ".into(),
            false => format!("[U+{:04X}]", u32::from(letter)),
        };
        Cow::Owned(text.chars().map(printed).collect())
    }

    fn advance(&self, letter: char) -> f32 {
        self.glyphs.get(&letter).map_or(0.0, |glyph| glyph.1)
    }

    /// In ems.
    pub fn width(&self, text: &str) -> f32 {
        self.printable(text).chars().map(|letter| self.advance(letter)).sum()
    }

    /// Lines of at most so many ems. They break at a blank, or else within a word.
    pub fn lines(&self, text: &str, room: f32) -> Vec<String> {
        let (text, mut lines) = (self.printable(text), Vec::new());
        let mut rest = text.trim();
        while !rest.is_empty() {
            let mut width = 0.0;
            let beyond = rest.char_indices().find(|&(at, letter)| {
                width += self.advance(letter);
                at > 0 && width > room + 1e-3
            });
            let end = match beyond {
                None => rest.len(),
                Some((at, ' ')) => at,
                Some((at, _)) => rest[..at].rfind(' ').unwrap_or(at),
            };
            lines.push(rest[..end].trim_end().into());
            rest = rest[end..].trim_start();
        }
        lines
    }

    /// Of a text that is printable.
    pub fn glyphs(&self, text: &str) -> Vec<KrillaGlyph> {
        let glyph = |(at, letter): (usize, char)| {
            let &(number, width) = self.glyphs.get(&letter)?;
            Some(KrillaGlyph::new(GlyphId::new(number), width, 0.0, 0.0, 0.0, at..at + letter.len_utf8(), None))
        };
        text.char_indices().filter_map(glyph).collect()
    }
}

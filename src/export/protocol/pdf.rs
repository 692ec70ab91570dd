//! Pages as a file in PDF/A-2b, the form of PDF that archives accept.

use anyhow::{Result, anyhow};
use krilla::color::rgb;
use krilla::configure::{Archival, ConfigurationBuilder};
use krilla::destination::XyzDestination;
use krilla::geom::{Path, PathBuilder, Point};
use krilla::metadata::{DateTime, Metadata};
use krilla::outline::{Outline, OutlineNode};
use krilla::page::PageSettings;
use krilla::paint::{Fill, Stroke};
use krilla::surface::Surface;
use krilla::{Document, SerializeSettings};

use super::pages::{Colour, INK, Item, Pages, SHEET, typeface};

/// Stands in the file's metadata, which are not compressed.
pub const CREATOR: &str = "readjust computation protocol";

fn path(lines: &[Vec<[f32; 2]>]) -> Option<Path> {
    let mut path = PathBuilder::new();
    for (rank, &[x, y]) in lines.iter().flat_map(|line| line.iter().enumerate()) {
        if rank == 0 { path.move_to(x, y) } else { path.line_to(x, y) }
    }
    path.finish()
}

fn draw(surface: &mut Surface, item: &Item) {
    let paint = |[red, green, blue]: Colour| rgb::Color::new(red, green, blue).into();
    let (fill, stroke) = match *item {
        Item::Text { .. } => (Some(INK), None),
        Item::Areas { colour, .. } => (Some(colour), None),
        Item::Lines { width, colour, .. } => (None, Some(Stroke { paint: paint(colour), width, ..Stroke::default() })),
    };
    surface.set_fill(fill.map(|colour| Fill { paint: paint(colour), ..Fill::default() }));
    surface.set_stroke(stroke);
    match item {
        Item::Text { at: [x, y], size, is_bold, text } => {
            let typeface = typeface(*is_bold);
            surface.draw_glyphs(
                Point::from_xy(*x, *y),
                &typeface.glyphs(text),
                typeface.font.clone(),
                text,
                *size,
                false,
            );
        }
        Item::Lines { lines, .. } | Item::Areas { rings: lines, .. } => {
            path(lines).iter().for_each(|path| surface.draw_path(path))
        }
    }
}

/// `day` is an ISO date. The same arguments give the same bytes.
pub fn bytes(pages: &Pages, title: &str, day: &str) -> Result<Vec<u8>> {
    let configuration = ConfigurationBuilder::new().with_archival_validator(Archival::A2_B).finish();
    let configuration = configuration.map_err(|error| anyhow!("{error:?}"))?;
    let mut document =
        Document::new_with(SerializeSettings { configuration, enable_tagging: false, ..SerializeSettings::default() });
    let part = |range: std::ops::Range<usize>| day.get(range).and_then(|digits| digits.parse::<u16>().ok());
    let date = DateTime::new(part(0..4).unwrap_or(1970))
        .month(part(5..7).unwrap_or(1) as u8)
        .day(part(8..10).unwrap_or(1) as u8);
    let title = typeface(false).printable(title).into_owned();
    document
        .set_metadata(Metadata::new().title(title).creator(CREATOR.into()).language("en".into()).creation_date(date));
    let mut outline = Outline::new();
    for (title, page, y) in &pages.chapters {
        outline.push_child(OutlineNode::new(title.clone(), XyzDestination::new(*page, Point::from_xy(0.0, *y))));
    }
    document.set_outline(outline);
    for items in &pages.pages {
        let mut page = document.start_page_with(PageSettings::from_wh(SHEET[0], SHEET[1]).expect("A4 has a size"));
        let mut surface = page.surface();
        // Text lies over the drawing.
        let is_text = |item: &&Item| matches!(item, Item::Text { .. });
        items
            .iter()
            .filter(|item| !is_text(item))
            .chain(items.iter().filter(is_text))
            .for_each(|item| draw(&mut surface, item));
    }
    document.finish().map_err(|error| anyhow!("it would not be PDF/A: {error:?}"))
}

//! Excel's xlsx. Calamine gives the cells; what is hidden, merged or never calculated is looked up beside it.

use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use engine::model::Text;
use foldhash::{HashMap, HashSet};

use super::Workbook;
use super::grid::Grid;
use super::shown::Pattern;
use super::zipped::{Step, Zip, attributes, position, sift, walk};
use crate::read::frame::cells::UNCALCULATED;

/// A sheet without any of these has nothing to look up.
const SIGNS: [&str; 5] = ["hidden=\"1", "hidden=\"t", "hidden='", "mergeCell", "f>"];

/// Whether `readjust export` made it.
pub fn is_an_export(zip: &mut Zip) -> bool {
    let (mut creator, mut is_inside) = (String::new(), false);
    let walked = walk(zip, "docProps/core.xml", |step| {
        match step {
            Step::Open(element) => is_inside = element.local_name().as_ref() == "creator",
            Step::Text(text) if is_inside => creator += text,
            _ => is_inside = false,
        }
        Ok(())
    });
    walked.is_ok() && creator == "readjust"
}

/// The part of each sheet, by its name.
fn parts(zip: &mut Zip) -> Result<HashMap<Text, String>, String> {
    let mut pairs = |path, name: &str, keys| {
        let mut pairs = HashMap::default();
        let note = |step: Step| match step {
            Step::Open(element) if element.local_name().as_ref() == name => {
                attributes(element, keys).map(|[key, value]| drop(pairs.insert(key, value)))
            }
            _ => Ok(()),
        };
        walk(zip, path, note).map(|()| pairs)
    };
    let targets = pairs("xl/_rels/workbook.xml.rels", "Relationship", ["Id", "Target"])?;
    let part = |(name, id): (Text, Text)| {
        let target = targets.get(&id)?.to_lowercase();
        Some((name, format!("xl/{}", target.trim_start_matches('/').trim_start_matches("xl/"))))
    };
    Ok(pairs("xl/workbook.xml", "sheet", ["name", "id"])?.into_iter().filter_map(part).collect())
}

/// Row and column of `C12`.
fn place(address: &str) -> Option<(u32, u32)> {
    let (letters, row) = address.split_at(address.find(|c: char| !c.is_ascii_uppercase()).filter(|end| *end <= 3)?);
    let column = letters.bytes().fold(0, |column, letter| 26 * column + u32::from(letter - b'A') + 1);
    Some((row.parse::<u32>().ok()?.checked_sub(1)?, column.checked_sub(1)?))
}

/// Tells the grid what is hidden and merged. Returns the formulas that have no value.
fn lay_out(zip: &mut Zip, part: &str, grid: &mut Grid) -> Result<HashSet<(u32, u32)>, String> {
    let (mut uncalculated, mut next) = (HashSet::default(), (0u32, 0u32));
    let (mut has_formula, mut has_value, mut is_in_value) = (false, false, false);
    let (is_true, index) =
        (|text: &str| matches!(text, "1" | "true"), |text: &str| text.parse::<u32>().ok()?.checked_sub(1));
    let note = |step: Step| {
        match step {
            Step::Open(element) => match element.local_name().as_ref() {
                "c" => {
                    let [address, kind] = attributes(element, ["r", "t"])?;
                    // A formula may well give an empty text.
                    (next, has_formula, has_value) = (place(&address).unwrap_or(next), false, kind == "str");
                }
                "f" => has_formula = true,
                "v" | "is" => is_in_value = true,
                "row" => {
                    let [number, hidden] = attributes(element, ["r", "hidden"])?;
                    next = (index(&number).unwrap_or(next.0), 0);
                    is_true(&hidden).then_some(next.0).into_iter().for_each(|row| grid.hide_rows(row..=row));
                }
                "col" => {
                    let [first, last, hidden] = attributes(element, ["min", "max", "hidden"])?;
                    let columns = index(&first).zip(index(&last)).filter(|_| is_true(&hidden));
                    columns.into_iter().for_each(|(first, last)| grid.hide_columns(first..=last));
                }
                "mergeCell" => {
                    let [range] = attributes(element, ["ref"])?;
                    let corners = range.split_once(':').and_then(|(first, last)| place(first).zip(place(last)));
                    corners.into_iter().for_each(|(first, last)| grid.merge(first.0..=last.0, first.1..=last.1));
                }
                _ => {}
            },
            Step::Text(_) => has_value |= is_in_value,
            Step::Close("c") => {
                uncalculated.extend((has_formula && !has_value).then_some(next));
                next.1 = next.1.saturating_add(1);
            }
            Step::Close("row") => next.0 = next.0.saturating_add(1),
            Step::Close(_) => is_in_value = false,
        }
        Ok(())
    };
    walk(zip, part, note).map(|()| uncalculated)
}

pub fn read<'a>(bytes: &[u8], mut zip: Zip, mut read: Workbook<'a>) -> Result<Workbook<'a>, String> {
    let (laid_out, parts) = (sift(&mut zip, &SIGNS)?, parts(&mut zip)?);
    let strings_and_styles = ["xl/sharedStrings.xml", "xl/styles.xml"];
    // Calamine follows any nesting. The sheets that are laid out are walked below.
    for part in parts.values().map(String::as_str).chain(strings_and_styles) {
        if !laid_out.iter().any(|own| own == part) && position(&zip, part).is_some() {
            walk(&mut zip, part, |_| Ok(()))?;
        }
    }
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|error| error.to_string())?;
    let mut patterns = Vec::new();
    for sheet in book.sheets_metadata().to_vec().into_iter().filter(|sheet| sheet.typ == SheetType::WorkSheet) {
        let mut grid = Grid::new(&sheet.name, sheet.visible != SheetVisible::Visible, &read);
        let part = parts.get(sheet.name.as_str()).filter(|part| laid_out.contains(part));
        let uncalculated = part.map(|part| lay_out(&mut zip, part, &mut grid)).transpose()?.unwrap_or_default();
        let mut cells = book.worksheet_cells_reader(&sheet.name).map_err(|error| error.to_string())?;
        if patterns.is_empty() {
            let formats = cells.styles().iter().map(|style| style.number_format.as_ref());
            patterns.extend(
                formats.map(|format| format.map(|format| Pattern::of(&format.format_code)).unwrap_or_default()),
            );
        }
        let general = Pattern::default();
        while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(|error| error.to_string())? {
            let ((row, column), value) = (cell.get_position(), cell.get_value());
            let text = patterns.get(style).unwrap_or(&general).show(value);
            let text =
                if text.is_empty() && uncalculated.contains(&(row, column)) { UNCALCULATED.into() } else { text };
            grid.put(row, column, text, matches!(value, DataRef::Float(_) | DataRef::Int(_)))?;
        }
        grid.finish(&mut read)?;
    }
    Ok(read)
}

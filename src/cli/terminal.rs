//! Writing to the terminal. Text from an archive is never allowed to be a control code.

use std::io::Write;

use unicode_width::UnicodeWidthStr;

/// With control characters, and those that reverse the reading order, spelt out. Line breaks too, unless `lines`.
fn spelt_out(text: &str, lines: bool) -> String {
    let is_risky = |c: char| {
        c.is_control() && !(lines && c == '\n') || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    text.chars().flat_map(|c| if is_risky(c) { c.escape_default().collect() } else { vec![c] }).collect()
}

/// Prints one line. A reader that has gone, as behind `| head`, is no error.
pub fn say(line: impl AsRef<str>) {
    drop(writeln!(std::io::stdout(), "{}", spelt_out(line.as_ref(), false).trim_end()));
}

pub fn complain(message: &str) {
    drop(writeln!(std::io::stderr(), "readjust: {}", spelt_out(message, true)));
}

/// Prints rows in columns. `alignment` has an `r` for each column that is set flush right.
pub fn columns(indent: &str, alignment: &str, rows: impl IntoIterator<Item = Vec<String>>) {
    let rows: Vec<Vec<String>> =
        rows.into_iter().map(|row| row.iter().map(|cell| spelt_out(cell, false)).collect()).collect();
    let count = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widths: Vec<usize> = (0..count)
        .map(|column| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.width()).max().unwrap_or(0))
        .collect();
    for row in &rows {
        let cells =
            row.iter().zip(&widths).enumerate().filter(|(_, (_, width))| **width > 0).map(|(column, (cell, width))| {
                let padding = " ".repeat(width - cell.width());
                if alignment.as_bytes().get(column) == Some(&b'r') {
                    padding + cell
                } else {
                    format!("{cell}{padding}")
                }
            });
        say(format!("{indent}{}", cells.collect::<Vec<_>>().join("  ")));
    }
}

//! CSV files for a spreadsheet or a GIS.

use crate::common::files::{Force, head};
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use anyhow::Result;

use super::Exported;
use super::layers::{Attributes, Value};
use super::sheets::{Sheet, fill};
use crate::report::units::fixed;
use crate::tables::{Folder, Previous, Results};

/// A spreadsheet runs a cell that begins like a formula. An apostrophe keeps it text; a negative number stays one.
pub fn harmless(text: &str) -> String {
    let is_number = text
        .strip_prefix('-')
        .is_some_and(|rest| rest.replacen([',', '.'], "", 1).parse::<u64>().is_ok() && !rest.starts_with('+'));
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number { format!("'{text}") } else { text.into() }
}

/// Without the byte order mark, Excel does not take a file for UTF-8.
pub fn csv_for_excel<W: Write>(mut file: W, decimal_comma: bool) -> Result<csv::Writer<W>> {
    file.write_all("\u{feff}".as_bytes())?;
    Ok(csv::WriterBuilder::new().delimiter(if decimal_comma { b';' } else { b',' }).from_writer(file))
}

struct Table {
    writer: csv::Writer<File>,
    decimal_comma: bool,
}

impl Table {
    /// With the columns of `like`. The `.csvt` beside it tells a GIS that names are text.
    fn create(folder: &Folder, name: &str, like: &Attributes, decimal_comma: bool) -> Result<Self> {
        let types = like.iter().map(|(_, value)| match value {
            Value::Text(_) => "String",
            Value::Real(..) => "Real",
            Value::Count(_) => "Integer",
        });
        fs::write(folder.staged(&format!("{name}.csvt")), types.collect::<Vec<_>>().join(",") + "\n")?;
        let mut writer = csv_for_excel(File::create(folder.staged(&format!("{name}.csv")))?, decimal_comma)?;
        writer.write_record(like.iter().map(|(name, _)| name))?;
        Ok(Self { writer, decimal_comma })
    }

    fn add(&mut self, attributes: &Attributes) -> Result<()> {
        Ok(self.writer.write_record(attributes.iter().map(|(_, value)| match *value {
            Value::Text(ref text) => harmless(text),
            Value::Real(value, decimals) if self.decimal_comma => fixed(value, decimals).replace('.', ","),
            Value::Real(value, decimals) => fixed(value, decimals),
            Value::Count(count) => count.map(|count| count.to_string()).unwrap_or_default(),
        }))?)
    }
}

/// Whether a file begins as this export does. Later releases add columns only after the first few.
fn is_ours(path: &Path, like: &Attributes) -> bool {
    let names: Vec<&str> = like.iter().take(5).map(|(name, _)| *name).collect();
    let head = head(&path.with_extension("csv"));
    [",", ";"].iter().any(|delimiter| head.starts_with(&format!("\u{feff}{}", names.join(delimiter))))
}

pub fn export(
    results: &Results,
    path: &Path,
    options: &super::MapOptions,
    decimal_comma: bool,
    force: Force,
) -> Result<Exported> {
    let folder = Folder::open(path)?;
    // A folder that was exported to before may have a parcels.csv of its own.
    let has_parcels = !results.later_table::<crate::tables::ParcelRow>()?.is_empty();
    let create = |&sheet: &Sheet| {
        let (name, like) = (sheet.word(), sheet.like());
        if sheet == Sheet::Parcels && !has_parcels && !is_ours(&path.join(name), &like) {
            return Ok(None);
        }
        for extension in ["csv", "csvt"] {
            force.check(&path.join(name).with_extension(extension), |path| is_ours(path, &like))?;
        }
        Table::create(&folder, name, &like, decimal_comma).map(Some)
    };
    let mut tables = Sheet::ALL.iter().map(create).collect::<Result<Vec<_>>>()?;
    fill(results, options, |sheet, row| tables[sheet as usize].iter_mut().try_for_each(|table| table.add(&row)))?;
    tables.into_iter().flatten().try_for_each(|mut table| table.writer.flush())?;
    folder.publish(Previous::Leave)?;
    Ok(Exported { networks: results.networks.len(), skipped: Vec::new() })
}

#[cfg(test)]
mod tests {
    use super::harmless;

    #[test]
    fn formulas_become_text_and_negative_numbers_stay() {
        assert_eq!(["=A1", "+1", "-1+1", "@x", "-0 12 14"].map(harmless), ["'=A1", "'+1", "'-1+1", "'@x", "'-0 12 14"]);
        assert_eq!(["-12.5", "-12,5", "A=1"].map(harmless), ["-12.5", "-12,5", "A=1"]);
    }
}

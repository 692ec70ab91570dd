//! CSV files for a spreadsheet or a GIS.

use crate::common::files::{Force, head};
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use anyhow::Result;

use super::Exported;
use super::layers::{self, Attributes, Value};
use crate::report::units::fixed;
use crate::tables::{Folder, NetworkRow, ObservationRow, PointRow, Previous, Results};

/// A spreadsheet runs a cell that begins like a formula. An apostrophe keeps it text; a negative number stays one.
fn harmless(text: &str) -> String {
    let is_number = text
        .strip_prefix('-')
        .is_some_and(|rest| rest.replacen([',', '.'], "", 1).parse::<u64>().is_ok() && !rest.starts_with('+'));
    if text.starts_with(['=', '+', '-', '@', '\t', '\r']) && !is_number { format!("'{text}") } else { text.into() }
}

struct Sheet {
    writer: csv::Writer<File>,
    decimal_comma: bool,
}

impl Sheet {
    /// With the columns of `like`. The `.csvt` beside it tells a GIS that names are text.
    fn create(folder: &Folder, name: &str, like: &Attributes, decimal_comma: bool) -> Result<Self> {
        let types = like.iter().map(|(_, value)| match value {
            Value::Text(_) => "String",
            Value::Real(..) => "Real",
            Value::Count(_) => "Integer",
        });
        fs::write(folder.staged(&format!("{name}.csvt")), types.collect::<Vec<_>>().join(",") + "\n")?;
        let mut file = File::create(folder.staged(&format!("{name}.csv")))?;
        // Without the byte order mark, Excel does not take the file for UTF-8.
        file.write_all("\u{feff}".as_bytes())?;
        let mut writer = csv::WriterBuilder::new().delimiter(if decimal_comma { b';' } else { b',' }).from_writer(file);
        writer.write_record(like.iter().map(|(name, _)| name))?;
        Ok(Self { writer, decimal_comma })
    }

    fn add(&mut self, network: &NetworkRow, attributes: Attributes) -> Result<()> {
        Ok(self.writer.write_record(layers::in_district(network, attributes).iter().map(
            |(_, value)| match *value {
                Value::Text(ref text) => harmless(text),
                Value::Real(value, decimals) if self.decimal_comma => fixed(value, decimals).replace('.', ","),
                Value::Real(value, decimals) => fixed(value, decimals),
                Value::Count(count) => count.map(|count| count.to_string()).unwrap_or_default(),
            },
        ))?)
    }
}

/// A point's attributes, and where it lies on a map whatever the axes.
fn located(network: &NetworkRow, point: &PointRow) -> Attributes {
    let map = point.plan().map(|plan| network.frame().map(network.frame().working(plan)));
    let place = [("easting", map.map(|map| map.y)), ("northing", map.map(|map| map.x))];
    layers::point(network, point).into_iter().chain(place.map(|(name, value)| (name, Value::Real(value, 4)))).collect()
}

/// Whether a file begins as this export does. Later releases add columns only after the first few.
fn is_ours(path: &Path, like: &Attributes) -> bool {
    let names: Vec<&str> = like.iter().take(5).map(|(name, _)| *name).collect();
    let head = head(&path.with_extension("csv"));
    [",", ";"].iter().any(|delimiter| head.starts_with(&format!("\u{feff}{}", names.join(delimiter))))
}

pub fn export(results: &Results, path: &Path, decimal_comma: bool, force: Force) -> Result<Exported> {
    let folder = Folder::open(path)?;
    let (network, point, row) = (NetworkRow::default(), PointRow::default(), ObservationRow::default());
    let create = |name: &str, like: Attributes| {
        for extension in ["csv", "csvt"] {
            force.check(&path.join(name).with_extension(extension), |path| is_ours(path, &like))?;
        }
        Sheet::create(&folder, name, &layers::in_district(&network, like), decimal_comma)
    };
    let (mut networks, mut points) =
        (create("networks", layers::network(&network))?, create("points", located(&network, &point))?);
    let (mut sights, mut ellipses) =
        (create("sights", layers::sight(&network, &row))?, create("ellipses", layers::ellipse(&network, &point))?);
    let mut corrections = create("corrections", layers::correction(&network, &row, ""))?;
    for detail in results.each() {
        let detail = detail?;
        let book = detail.network;
        networks.add(book, layers::network(book))?;
        for point in detail.points.iter().filter(|point| point.is_principal()) {
            points.add(book, located(book, point))?;
            point.ellipse_a.map(|_| ellipses.add(book, layers::ellipse(book, point))).transpose()?;
        }
        detail.observations.iter().try_for_each(|row| sights.add(book, layers::sight(book, row)))?;
        layers::corrections(&detail).into_iter().try_for_each(|correction| corrections.add(book, correction))?;
    }
    [networks, points, sights, ellipses, corrections].iter_mut().try_for_each(|sheet| sheet.writer.flush())?;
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

//! What polars alone needs to read an archive and to write tables of the size of the four main ones.

use std::fs::File;
use std::path::Path;

use anyhow::Result;
use polars_core::prelude::*;
use polars_io::prelude::*;

fn read_csv(path: &Path) -> PolarsResult<DataFrame> {
    let options = CsvReadOptions::default()
        .with_infer_schema_length(Some(0))
        .map_parse_options(|options| options.with_comment_prefix(Some("#")));
    options.try_into_reader_with_file_path(Some(path.into()))?.finish()
}

/// In the current folder. Each table gets as many columns of numbers as readjust fills, and is synced as readjust's are.
pub fn floor() -> Result<()> {
    for (table, numbers) in [("observations", 10), ("points", 9), ("networks", 14)] {
        let mut frame = read_csv(Path::new(&format!("archive/{table}.csv")))?;
        for column in 0..numbers {
            let values: Vec<f64> = (0..frame.height()).map(|row| ((row * numbers + column) as f64).sqrt()).collect();
            frame.with_column(Column::new(format!("number_{column}").into(), values))?;
        }
        let file = File::create(format!("floor-{table}.parquet"))?;
        ParquetWriter::new(&file).with_compression(ParquetCompression::Snappy).finish(&mut frame)?;
        file.sync_all()?;
    }
    Ok(())
}

/// How many of a simulation's slips its results flag as blunders.
pub fn slips_found(folder: &Path) -> Result<usize> {
    let sights = |frame: &DataFrame, flag: Option<&str>| -> Result<Vec<[String; 3]>> {
        let text = |name: &str, row: usize| Some(frame.column(name).ok()?.str().ok()?.get(row)?.to_owned());
        let rows = (0..frame.height()).filter(|&row| text("flag", row).as_deref() == flag);
        Ok(rows.map(|row| ["station", "target", "text"].map(|name| text(name, row).unwrap_or_default())).collect())
    };
    let flagged =
        sights(&ParquetReader::new(File::open(folder.join("out/observations.parquet"))?).finish()?, Some("blunder"))?;
    Ok(sights(&read_csv(&folder.join("truth/slips.csv"))?, None)?.iter().filter(|slip| flagged.contains(slip)).count())
}

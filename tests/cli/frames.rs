//! Books as Parquet files and as polars frames, and results as frames.

use polars_io::prelude::ParquetWriter;
use readjust::polars::df;
use readjust::polars::prelude::{Categories, DataFrame, DataType};
use readjust::{Tables, solve_frames};

use crate::support::{Scratch, assert_has, assert_near};

/// Point 12 is 30 m north and 40 m east of 7. Its name is stored as a float, and a null repeats the station.
fn frames() -> [(&'static str, DataFrame); 3] {
    let control = df!("point" => [7i16], "x" => [1000.0f32], "y" => [2000u16]);
    let book = df!("network" => ["lot"; 2], "station" => [Some(7i64), None], "target" => [12.0; 2], "kind" => ["azimuth", "distance"], "value" => [59.0334, 50.0]);
    // Days from 1970 to 3 May 1912.
    let settings = df!("network" => ["lot"], "angle_unit" => ["gon"], "date" => [-21062]);
    let [control, mut book, mut settings] = [control, book, settings].map(Result::unwrap);
    book.try_apply("kind", |kind| kind.cast(&DataType::from_categories(Categories::global()))).unwrap();
    settings.try_apply("date", |date| date.cast(&DataType::Date)).unwrap();
    [("control", control), ("book", book), ("settings", settings)]
}

fn as_files() -> Scratch {
    let scratch = Scratch::new();
    for (name, mut frame) in frames() {
        let mut bytes = Vec::new();
        ParquetWriter::new(&mut bytes).finish(&mut frame).unwrap();
        scratch.write(&format!("archive/{name}.parquet"), bytes);
    }
    scratch
}

#[test]
fn books_points_and_settings_may_be_parquet() {
    let scratch = as_files().run(&[]);
    scratch.assert_at("12", [1030.0, 2040.0], 1e-3);
    assert_eq!(scratch.network().text("date"), "1912-05-03");
    assert_eq!(scratch.table("observations").column("line"), ["2", "3"]);
    assert!(scratch.table("problems").0.is_empty());
}

#[test]
fn frames_give_the_tables_that_their_files_give() {
    let (solved, stored) =
        (solve_frames(frames(), &[]).unwrap(), Tables::read(as_files().run(&[]).path("out")).unwrap());
    let x = solved.get("points").unwrap().column("x").unwrap().f64().unwrap();
    assert_near(x.iter().flatten().sum(), 1000.0 + 1030.0, 1e-3);
    assert_eq!((solved.iter().count(), stored.iter().count()), (17, 17));
    for (name, frame) in solved.iter() {
        let [own, other] = [frame, stored.get(name).unwrap()].map(|frame| frame.drop_many(["file"]));
        assert!(own.equals_missing(&other), "{name}");
    }
}

#[test]
fn results_and_damaged_files_are_no_books() {
    let scratch = as_files().run(&[]);
    scratch.write("archive/earlier.parquet", std::fs::read(scratch.path("out/observations.parquet")).unwrap());
    scratch.write("archive/torn.parquet", &std::fs::read(scratch.path("archive/book.parquet")).unwrap()[..300]);
    let scratch = scratch.run(&[]);
    assert_has(scratch.table("problems").one("file", "earlier.parquet").text("message"), "a result of readjust");
    assert_has(scratch.table("problems").one("file", "torn.parquet").text("message"), "expected a Parquet file");
    assert_eq!(scratch.table("observations").0.len(), 2);
}

#[test]
fn a_parquet_copy_of_a_text_table_is_not_counted_twice() {
    let scratch = as_files();
    scratch.write("archive/book.csv", "network,station,target,azimuth,distance\nlot,7,12,59.0334,50\n");
    assert_eq!(scratch.run(&[]).table("observations").column("file"), ["book.csv"; 2]);
}

//! Each encoding of a column, read back by polars.

use polars::prelude::{DataFrame, ParquetReader, SerReader};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::ParquetFile;
use super::column::{Dictionary, table};
use crate::testing::seeded;

struct Cells {
    real: Option<f64>,
    count: Option<usize>,
    truth: Option<bool>,
    /// The number of the word, and the word.
    word: Option<(usize, String)>,
}

impl Cells {
    fn text(&self) -> Option<&str> {
        self.word.as_ref().map(|word| word.1.as_str())
    }
}

table! {
    Trial(cells: &Cells, key: Option<u32>) finish(shared: &Dictionary) {
        real: Real = cells.real,
        count: Count = cells.count,
        truth: Truth = cells.truth,
        words: Words = cells.text(),
        numbered: Numbered = cells.word.as_ref().map(|word| (word.0, word.1.as_str())),
        keyed: Keyed(shared) = key,
        prose: Prose = cells.text().unwrap_or(""),
    }
}

/// `known` is the share of cells with a value, `variety` the number of different values, and `step` what counts grow by.
fn random_rows(seed: u64, rows: usize, known: f64, variety: usize, step: usize) -> Vec<Cells> {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let mut value = || random.random_bool(known).then(|| random.random_range(0..variety));
    let row = |row: usize| Cells {
        real: value().map(|value| (value as f64).sqrt() - 1.0),
        count: value().map(|value| value + step * row),
        truth: value().map(|value| value % 2 == 0),
        word: value().map(|value| (value % 20_000, format!("{:ü>1$}", value % 20_000, value % 20_000 % 13))),
    };
    (0..rows).map(row).collect()
}

fn written_and_read(groups: &[Vec<Cells>]) -> DataFrame {
    let scratch = tempfile::NamedTempFile::new().unwrap();
    let mut file =
        ParquetFile::create(scratch.path(), &Trial::with_capacity(0).finish(&Dictionary::default())).unwrap();
    for rows in groups {
        let (mut table, mut shared) = (Trial::with_capacity(rows.len()), Dictionary::default());
        (0..rows.len() % 2).for_each(|_| assert_eq!(shared.key("of another column"), Some(0)));
        rows.iter().for_each(|cells| table.push(cells, cells.text().and_then(|text| shared.key(text))));
        file.append(table.finish(&shared)).unwrap();
    }
    file.finish().unwrap();
    ParquetReader::new(scratch.reopen().unwrap()).finish().unwrap()
}

fn row_group() -> impl Strategy<Value = (u64, usize, f64, usize, usize)> {
    use prop::sample::select;
    (
        any::<u64>(),
        select(vec![0, 1, 7, 8, 9, 33, 128, 129, 130, 257, 1000, 8192, 8193, 20_000]),
        select(vec![0.0, 0.02, 0.5, 0.999, 1.0]),
        select(vec![1, 2, 3, 32, 33, 257, 1 << 20, (1 << 31) - 1, 1 << 40]),
        select(vec![0, 1, 1000]),
    )
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn every_cell_is_read_as_it_was_put(groups in prop::collection::vec(row_group(), 1..3)) {
        let groups: Vec<_> =
            groups.into_iter().map(|(seed, rows, known, variety, step)| random_rows(seed, rows, known, variety, step)).collect();
        let (frame, put) = (written_and_read(&groups), || groups.iter().flatten());
        let column = |name| frame.column(name).unwrap();
        assert!(column("real").f64().unwrap().iter().eq(put().map(|cells| cells.real)));
        assert!(column("count").i64().unwrap().iter().eq(put().map(|cells| cells.count.map(|count| count as i64))));
        assert!(column("truth").bool().unwrap().iter().eq(put().map(|cells| cells.truth)));
        assert!(column("words").str().unwrap().iter().eq(put().map(Cells::text)));
        assert!(column("numbered").str().unwrap().iter().eq(put().map(Cells::text)));
        assert!(column("keyed").str().unwrap().iter().eq(put().map(Cells::text)));
        assert!(column("prose").str().unwrap().iter().eq(put().map(|cells| cells.text().or(Some("")))));
    }
}

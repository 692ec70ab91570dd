//! The rows of a table of settings.

use engine::model::{Settings, Text};
use engine::notation::LengthUnit;
use smallvec::SmallVec;

use crate::read::draft::Draft;
use crate::read::frame::header::Meaning;
use crate::read::frame::row::Row;
use crate::read::frame::vocabulary::misspelt_setting;
use crate::read::problem::Problem;

/// Settings as the rows of a network state them.
pub type Stated = SmallVec<[(Text, Text); 6]>;

/// `own_units` gives those that the folder of a row defines.
pub fn stated<'a>(
    rows: impl Iterator<Item = Row<'a>>,
    is_in_a_district: bool,
    own_units: &dyn Fn(&Row) -> &'a [LengthUnit],
    draft: &mut Draft,
) -> Stated {
    let (mut stated, mut scratch) = (Stated::new(), Settings::default());
    for row in rows {
        let columns = row.sheet.header.columns.iter().enumerate();
        for (position, column) in columns.filter(|(position, _)| !row.at(*position).is_empty()) {
            let value = row.with_bracket(position);
            let own_unit = LengthUnit::among(own_units(&row), &value).filter(|_| column.word == "length_unit");
            let value = own_unit.map_or(value, |unit| unit.definition().into());
            let outcome = match &column.meaning {
                Meaning::Setting(key) => match stated.iter().find(|earlier| earlier.0 == key) {
                    Some(earlier) if earlier.1 != value.as_ref() => {
                        Err(format!("expected one value, but another row says {}", earlier.1))
                    }
                    _ => (scratch.set(key, &value).map_err(|error| error.expected()))
                        .map(|()| stated.push((key.clone(), value.as_ref().into()))),
                },
                Meaning::Unknown => misspelt_setting(&column.name)
                    .map_or(Ok(()), |key| Err(format!("expected the name of a setting, such as {key}"))),
                _ => Ok(()),
            };
            // Archives have long had such columns for their own ends, and a network can do without them.
            let is_spare = matches!(
                (column.word.as_str(), is_in_a_district),
                ("date" | "order", false) | ("tolerance" | "weights" | "link", _)
            );
            if let (Err(cause), true) = (&outcome, is_spare) {
                let warning = Problem::warning(row.source(), format!("{cause}; it is not used"));
                draft.refuse(warning.in_column(&column.name).found(&value));
            } else if let Err(cause) = outcome {
                let sentence =
                    format!("Its setting {} on line {} could not be read: {cause}.", column.name, row.source().line);
                draft.abandon(*row.refuse_at(position, cause), sentence);
            }
        }
    }
    stated
}

/// Abandons a network whose row says more than its `settings` have taken from it.
pub fn expect_understood(row: &Row, settings: &Settings, draft: &mut Draft) {
    if let Err(refusal) = row.expect_understood(settings) {
        let sentence = format!("Its settings on line {} could not be used: {}.", row.source().line, refusal.message);
        draft.abandon(*refusal, sentence);
    }
}

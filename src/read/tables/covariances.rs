//! The covariance of a baseline that stands in one row.

use engine::common::ids::RowId;
use engine::model::{Correlation, Geodetic, Observation};
use engine::notation::{DecimalMark, parse_number};

use crate::read::frame::row::Row;
use crate::read::frame::vocabulary::Field;
use crate::read::problem::Refusal;

const VARIANCES: [Field; 3] = [Field::CovXx, Field::CovYy, Field::CovZz];
/// Each with the components that it joins.
const COVARIANCES: [(Field, [usize; 2]); 3] = [(Field::CovXy, [0, 1]), (Field::CovXz, [0, 2]), (Field::CovYz, [1, 2])];

/// The coefficients in the cell `correlations`.
pub fn coefficients(row: &Row, position: usize) -> Result<Vec<f64>, Refusal> {
    let coefficient =
        |text: &str| parse_number(&text.replace(',', "."), DecimalMark::Point).ok().filter(|value| value.abs() < 1.0);
    let all: Option<_> = row.at(position).split_whitespace().map(coefficient).collect();
    all.ok_or_else(|| row.refuse_at(position, "expected coefficients between -1 and 1, apart by blanks"))
}

pub struct Covariance {
    /// In metres. `None` where the row gives sigmas as any other does.
    sigmas: Option<[f64; 3]>,
    coefficients: [f64; 3],
}

impl Covariance {
    /// `None` where the row says nothing of it.
    pub fn of(row: &Row) -> Result<Option<Self>, Refusal> {
        let fields = VARIANCES.into_iter().chain(COVARIANCES.map(|own| own.0));
        if fields.clone().all(|field| row.filled(field).is_none()) {
            let Some(position) = row.filled(Field::Correlations) else { return Ok(None) };
            let expected =
                |_| row.refuse_at(position, "expected the three coefficients of x with y, x with z, and y with z");
            return Ok(Some(Self {
                sigmas: None,
                coefficients: coefficients(row, position)?.try_into().map_err(expected)?,
            }));
        }
        let square_metres = |field: Field| {
            let position =
                row.filled(field).ok_or_else(|| row.refuse(field, "expected all six cells of the covariance"))?;
            let unit = match row.sheet.header.columns[position].bracket.replace(['²', '^', '2'], "").as_str() {
                "" | "m" => 1.0,
                "mm" => 1e-6,
                _ => return Err(row.refuse_at(position, "expected [m2] or [mm2] in the header's brackets")),
            };
            Ok(unit
                * parse_number(row.at(position), row.sheet.mark).map_err(|misread| row.refuse_at(position, misread))?)
        };
        let cells: Vec<f64> = fields.map(square_metres).collect::<Result<_, Refusal>>()?;
        let sigmas = [0, 1, 2].map(|axis| cells[axis].sqrt());
        let coefficients = [0, 1, 2]
            .map(|pair| cells[3 + pair] / COVARIANCES[pair].1.map(|axis| sigmas[axis]).iter().product::<f64>());
        if !coefficients.iter().all(|coefficient| coefficient.abs() < 1.0) {
            return Err(row.refuse(VARIANCES[0], "expected variances above zero, and covariances that are smaller"));
        }
        Ok(Some(Self { sigmas: Some(sigmas), coefficients }))
    }

    /// Gives it to the observations of its row, of which the first has this number in the network.
    pub fn apply(&self, rows: &mut [Observation], first: usize) -> Vec<Correlation> {
        let places = Geodetic::BASELINE.map(|kind| rows.iter().position(|row| row.geodetic == Some(kind)));
        for (place, sigma) in places.iter().zip(self.sigmas.into_iter().flatten()) {
            place.iter().for_each(|&place| rows[place].sigma = sigma);
        }
        let pair = |((_, axes), coefficient): ((Field, [usize; 2]), f64)| {
            let [a, b] = axes.map(|axis| places[axis].map(|place| RowId::new(first + place)));
            Some(Correlation { first: a?.min(b?), second: a?.max(b?), coefficient })
        };
        COVARIANCES.into_iter().zip(self.coefficients).filter_map(pair).collect()
    }
}

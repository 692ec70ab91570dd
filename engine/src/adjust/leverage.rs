//! How far an error that passes the tests can move the points: each measurement's reach, and each point's exposure.
//!
//! An error e in one measurement moves the unknowns by `Q·AᵀP·e`. In a small network all of that is worked out here,
//! and [`influence`](super::influence) does it for a large one.

use foldhash::HashMap;

use super::lanes::{LANES, Lanes, add_scaled, vectorised};
use super::normals::Inverse;
use super::weights::BlockWeights;
use super::{Fit, Precision, System};
use crate::common::ids::{MeasurementId, Numbered, PointId};
use crate::model::Dimension;
use crate::reduce::Model;

/// Up to so many unknowns, the whole inverse is at hand or cheap.
const SMALL: usize = 900;

/// The columns of x, y and h.
pub type Columns = [Option<usize>; 3];

/// All in metres, for errors of the given sizes.
pub struct Shifts {
    /// For each measurement, the furthest that it moves any point.
    pub by_measurement: Vec<f64>,
    /// For each point, the furthest that any measurement moves it.
    pub of_point: Vec<f64>,
    /// Otherwise they are upper bounds.
    pub are_exact: bool,
}

/// The terms of `AᵀP` for each measurement.
pub(super) struct Pulls<'a> {
    pub system: &'a System,
    /// Of those that are correlated.
    mixed: HashMap<usize, Vec<(usize, f64)>>,
}

impl<'a> Pulls<'a> {
    pub fn new(system: &'a System) -> Self {
        let mut mixed = HashMap::default();
        for BlockWeights { members, matrix } in &system.weights.blocks {
            for (i, &member) in members.iter().enumerate() {
                let scaled = |j: usize| {
                    system.equations[members[j]].terms().map(move |(column, value)| (column, value * matrix[(i, j)]))
                };
                mixed.insert(member, (0..members.len()).flat_map(scaled).collect());
            }
        }
        Self { system, mixed }
    }

    #[inline(always)]
    pub fn with_terms<T>(&self, measurement: MeasurementId, mut work: impl FnMut(&[(usize, f64)]) -> T) -> T {
        match self.mixed.get(&measurement.index()) {
            Some(terms) => work(terms),
            None => {
                let equation = &self.system.equations[measurement];
                work(&equation.scaled_terms(self.system.weights.diagonal[measurement])[..equation.columns().len()])
            }
        }
    }

    /// `effects` has, for each group of four targets and each column, what a unit pull on that column does to them.
    /// Returns the furthest that each error moves any of them, and that each of them is moved.
    pub fn extremes<const AXES: usize>(&self, effects: &[[Lanes; AXES]], errors: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let size = self.system.layout.count.max(1);
        let (mut reaches, mut exposures) = (vec![0.0; errors.len()], vec![[0.0; LANES]; effects.len() / size]);
        vectorised(
            #[inline(always)]
            || {
                for (index, (reach, &error)) in
                    reaches.iter_mut().zip(errors).numbered::<MeasurementId>().filter(|(_, (_, error))| **error > 0.0)
                {
                    *reach = self.with_terms(
                        index,
                        #[inline(always)]
                        |terms| furthest(effects, size, terms, error * error, &mut exposures),
                    );
                }
            },
        );
        let mut exposures = exposures.into_flattened();
        exposures.iter_mut().for_each(|squared| *squared = squared.sqrt());
        (reaches, exposures)
    }
}

#[inline(always)]
fn furthest<const AXES: usize>(
    mut effects: &[[Lanes; AXES]],
    size: usize,
    terms: &[(usize, f64)],
    squared_error: f64,
    exposures: &mut [Lanes],
) -> f64 {
    let (mut most, mut exposures) = ([0.0; LANES], exposures.iter_mut());
    while let Some(((group, rest), exposure)) = effects.split_at_checked(size).zip(exposures.next()) {
        let (mut change, mut squared) = ([[0.0; LANES]; AXES], [0.0; LANES]);
        for &(column, value) in terms {
            for (change, effect) in change.iter_mut().zip(group[column]) {
                *change = add_scaled(*change, value, effect);
            }
        }
        for lane in 0..LANES {
            change.iter().for_each(|part| squared[lane] += part[lane] * part[lane]);
            squared[lane] *= squared_error;
            most[lane] = if squared[lane] > most[lane] { squared[lane] } else { most[lane] };
            exposure[lane] = if squared[lane] > exposure[lane] { squared[lane] } else { exposure[lane] };
        }
        effects = rest;
    }
    most.into_iter().fold(0.0, |a, b| if b > a { b } else { a }).sqrt()
}

/// `points` have their columns, of which only the first `AXES` count.
fn from_whole_inverse<const AXES: usize>(
    pulls: &Pulls,
    points: &[(PointId, Columns)],
    errors: &[f64],
) -> (Vec<f64>, Vec<f64>) {
    let System { layout, normals, datum, .. } = pulls.system;
    let (size, mut inverse) = (layout.count, normals.whole_inverse());
    if datum.defect() > 0 {
        let mut carried = vec![0.0; size * size];
        for (column, effect) in carried.chunks_exact_mut(size).enumerate() {
            inverse.with_column(column, effect, |effect, entry| *effect = entry);
            datum.carry(effect);
        }
        inverse = Inverse::Plain(size, (0..size * size).map(|at| carried[at % size * size + at / size]).collect());
    }
    let mut effects = vec![[[0.0; LANES]; AXES]; points.len().div_ceil(LANES) * size];
    for (number, (_, columns)) in points.iter().enumerate() {
        let group = &mut effects[number / LANES * size..][..size];
        for (axis, own) in (0..AXES).filter_map(|axis| Some((axis, columns[axis]?))) {
            inverse.with_column(own, group, |effect, entry| effect[axis][number % LANES] = entry);
        }
    }
    pulls.extremes(&effects, errors)
}

impl Fit {
    /// The plan of a reference mark is arbitrary, and has none.
    pub fn columns(&self, model: &Model, point: PointId) -> Columns {
        let x = self.system.layout.column(point, Dimension::Plan).filter(|_| !model.marks[point].tethered);
        [x, x.map(|x| x + 1), self.system.layout.column(point, Dimension::Height)]
    }

    /// The terms of `AᵀP` for each of these measurements.
    pub fn pulls(&self, measurements: impl Iterator<Item = MeasurementId>) -> Vec<Vec<(usize, f64)>> {
        let pulls = Pulls::new(&self.system);
        measurements.map(|index| pulls.with_terms(index, <[_]>::to_vec)).collect()
    }

    /// `errors` has one for each measurement. A small network gets exact values at any `precision`.
    pub fn shifts(&self, model: &Model, errors: &[f64], precision: Precision) -> Shifts {
        let (pulls, mut points) = (Pulls::new(&self.system), Vec::with_capacity(model.marks.len()));
        let all = PointId::all(model.marks.len()).map(|point| (point, self.columns(model, point)));
        points.extend(all.filter(|(_, columns)| *columns != [None; 3]));
        let (by_measurement, exposures, are_exact) = if self.system.layout.count > SMALL {
            let targets: Vec<_> = points.iter().map(|&(_, columns)| [columns, [None; 3]]).collect();
            let Shifts { mut by_measurement, of_point, are_exact } = self.exposures(&targets, errors, precision);
            if by_measurement.is_empty() {
                by_measurement = self.reaches_at_most(&targets, errors, &of_point);
            }
            (by_measurement, of_point, are_exact)
        } else {
            let (reaches, exposures) = match points.iter().any(|(_, [.., height])| height.is_some()) {
                true => from_whole_inverse::<3>(&pulls, &points, errors),
                false => from_whole_inverse::<2>(&pulls, &points, errors),
            };
            (reaches, exposures, true)
        };
        let mut of_point = vec![0.0; model.marks.len()];
        points.iter().zip(exposures).for_each(|(&(point, _), shift)| of_point[point] = shift);
        Shifts { by_measurement, of_point, are_exact }
    }
}

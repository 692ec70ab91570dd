//! How far an error in each measurement moves the points.

use foldhash::HashMap;
use rayon::prelude::*;

use super::lanes::{LANES, Lanes, add_scaled, vectorised};
use super::normals::Inverse;
use super::weights::BlockWeights;
use super::{Fit, System};
use crate::common::sharing::PARALLEL;
use crate::model::Dimension;
use crate::reduce::Model;

/// Up to so many unknowns, the effect of an error is sought at every point and not only at the measurement's own.
const MOST_FOR_ALL_POINTS: usize = 900;

/// The terms of `AᵀP` for each measurement.
struct Pulls<'a> {
    system: &'a System,
    /// Of those that are correlated.
    mixed: HashMap<usize, Vec<(usize, f64)>>,
}

impl<'a> Pulls<'a> {
    fn new(system: &'a System) -> Self {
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
    fn with_terms<T>(&self, measurement: usize, work: impl Fn(&[(usize, f64)]) -> T) -> T {
        match self.mixed.get(&measurement) {
            Some(terms) => work(terms),
            None => {
                let equation = &self.system.equations[measurement];
                work(&equation.scaled_terms(self.system.weights.diagonal[measurement])[..equation.columns().len()])
            }
        }
    }
}

/// Those of x, y and h. The plan of a reference mark is arbitrary, and has none.
fn columns(model: &Model, system: &System, point: u32) -> [Option<usize>; 3] {
    let x = system.layout.column(point, Dimension::Plan).filter(|_| !model.marks[point as usize].tethered);
    [x, x.map(|x| x + 1), system.layout.column(point, Dimension::Height)]
}

fn at_own_points(model: &Model, pulls: &Pulls) -> Vec<f64> {
    let furthest = |index: usize| {
        // A coordinate that the measurement does not touch, such as the height of a direction's target, is not looked at.
        let touched = |column: &usize| pulls.system.equations[index].columns().contains(&(*column as u32));
        let change = |column: usize| -> f64 {
            pulls.with_terms(index, |terms| {
                terms.iter().map(|&(other, value)| value * pulls.system.cofactor(column, other)).sum()
            })
        };
        let squared = |point| {
            columns(model, pulls.system, point)
                .into_iter()
                .flatten()
                .filter(touched)
                .map(|column| change(column).powi(2))
                .sum()
        };
        model.measurements[index].points().map(squared).fold(0.0, f64::max).sqrt()
    };
    (0..model.measurements.len()).into_par_iter().with_min_len(PARALLEL / 4).map(furthest).collect()
}

/// `points` have their columns, of which only the first `AXES` count.
fn at_all_points<const AXES: usize>(pulls: &Pulls, points: &[[Option<usize>; 3]]) -> Vec<f64> {
    let System { layout, normals, datum, equations, .. } = pulls.system;
    let (size, mut inverse) = (layout.count, normals.whole_inverse());
    if datum.defect() > 0 {
        let mut carried = vec![0.0; size * size];
        for (column, effect) in carried.chunks_exact_mut(size).enumerate() {
            inverse.with_column(column, effect, |effect, entry| *effect = entry);
            datum.carry(effect);
        }
        inverse = Inverse::Plain(size, (0..size * size).map(|at| carried[at % size * size + at / size]).collect());
    }
    // For four points at a time, what a unit pull on each column does to them.
    let mut effects = vec![[[0.0; LANES]; AXES]; points.len().div_ceil(LANES) * size];
    for (number, columns) in points.iter().enumerate() {
        let group = &mut effects[number / LANES * size..][..size];
        for (axis, own) in (0..AXES).filter_map(|axis| Some((axis, columns[axis]?))) {
            inverse.with_column(own, group, |effect, entry| effect[axis][number % LANES] = entry);
        }
    }
    let mut leverages = vec![0.0; equations.len()];
    vectorised(
        #[inline(always)]
        || {
            for (index, leverage) in leverages.iter_mut().enumerate() {
                *leverage = pulls.with_terms(
                    index,
                    #[inline(always)]
                    |terms| furthest(&effects, size, terms),
                );
            }
        },
    );
    leverages
}

#[inline(always)]
fn furthest<const AXES: usize>(mut effects: &[[Lanes; AXES]], size: usize, terms: &[(usize, f64)]) -> f64 {
    let mut most = [0.0; LANES];
    while let Some((group, rest)) = effects.split_at_checked(size.max(1)) {
        let (mut change, mut squared) = ([[0.0; LANES]; AXES], [0.0; LANES]);
        for &(column, value) in terms {
            for (change, effect) in change.iter_mut().zip(group[column]) {
                *change = add_scaled(*change, value, effect);
            }
        }
        for lane in 0..LANES {
            change.iter().for_each(|part| squared[lane] += part[lane] * part[lane]);
            most[lane] = if squared[lane] > most[lane] { squared[lane] } else { most[lane] };
        }
        effects = rest;
    }
    most.into_iter().fold(0.0, |a, b| if b > a { b } else { a }).sqrt()
}

impl Fit {
    /// For each measurement, the furthest that an error of one unit in it moves a point.
    pub fn leverages(&self, model: &Model) -> Vec<f64> {
        let pulls = Pulls::new(&self.system);
        if self.system.layout.count > MOST_FOR_ALL_POINTS {
            return at_own_points(model, &pulls);
        }
        let mut points = Vec::with_capacity(model.marks.len());
        points.extend(
            (0..model.marks.len() as u32)
                .map(|point| columns(model, &self.system, point))
                .filter(|columns| *columns != [None; 3]),
        );
        match points.iter().any(|[.., height]| height.is_some()) {
            true => at_all_points::<3>(&pulls, &points),
            false => at_all_points::<2>(&pulls, &points),
        }
    }
}

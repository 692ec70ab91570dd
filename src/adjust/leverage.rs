//! How far an error in each measurement moves the points.

use foldhash::HashMap;
use rayon::prelude::*;

use super::iteration::PARALLEL;
use super::lanes::{LANES, Lanes, add_scaled, vectorised};
use super::weights::BlockWeights;
use super::{Fit, System};
use crate::network::Dimension;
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
    fn for_each(&self, measurement: usize, mut visit: impl FnMut(usize, f64)) {
        if let Some(terms) = self.mixed.get(&measurement) {
            return terms.iter().for_each(|&(column, value)| visit(column, value));
        }
        let weight = self.system.weights.diagonal[measurement];
        for (column, value) in self.system.equations[measurement].terms() {
            visit(column, value * weight);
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
        let change = |column: usize| {
            let mut change = 0.0;
            pulls.for_each(index, |other, value| change += value * pulls.system.cofactor(column, other));
            change
        };
        let squared = |point| {
            columns(model, pulls.system, point).into_iter().flatten().map(|column| change(column).powi(2)).sum()
        };
        model.measurements[index].points().map(squared).fold(0.0, f64::max).sqrt()
    };
    (0..model.measurements.len()).into_par_iter().with_min_len(PARALLEL / 4).map(furthest).collect()
}

fn at_all_points(model: &Model, pulls: &Pulls) -> Vec<f64> {
    let System { layout, normals, datum, .. } = pulls.system;
    let mut points = Vec::with_capacity(model.marks.len());
    points.extend(
        (0..model.marks.len() as u32)
            .map(|point| columns(model, pulls.system, point))
            .filter(|columns| *columns != [None; 3]),
    );
    // The inverse with its columns sorted: all x, then all y, then any h, so that each point has the same lane in each.
    let (groups, axes) =
        (points.len().div_ceil(LANES).max(1), 2 + usize::from(points.iter().any(|[.., h]| h.is_some())));
    let mut slots = Vec::with_capacity(layout.count);
    for (number, columns) in points.iter().enumerate() {
        slots.extend(
            columns.iter().enumerate().filter_map(|(axis, column)| Some((axis * groups * LANES + number, (*column)?))),
        );
    }
    let (width, mut carried) = (axes * groups, Vec::new());
    let mut effects: Vec<Lanes> = vec![[0.0; LANES]; (layout.count + 1) * width];
    let mut rows = effects.chunks_exact_mut(width);
    normals.for_each_inverse_row(|row| {
        if datum.defect() > 0 {
            row.clone_into(&mut carried);
            datum.carry(&mut carried);
        }
        let row = if carried.is_empty() { row } else { &carried };
        let sorted = rows.next().unwrap_or_default().as_flattened_mut();
        slots.iter().for_each(|&(slot, column)| sorted[slot] = row[column]);
    });
    let (effects, change) = effects.split_at_mut(layout.count * width);
    let mut leverages = vec![0.0; model.measurements.len()];
    vectorised(
        #[inline(always)]
        || {
            for (index, leverage) in leverages.iter_mut().enumerate() {
                pulls.for_each(
                    index,
                    #[inline(always)]
                    |column, value| add_scaled(change, value, &effects[column * width..]),
                );
                *leverage = take_furthest(change, groups);
            }
        },
    );
    leverages
}

/// The longest of the steps whose components lie `groups` apart. Leaves zeros.
#[inline(always)]
fn take_furthest(change: &mut [Lanes], groups: usize) -> f64 {
    let mut most = [0.0; LANES];
    for group in 0..groups {
        let (mut squared, mut index) = ([0.0; LANES], group);
        while let Some(part) = change.get_mut(index).map(std::mem::take) {
            squared = std::array::from_fn(|lane| squared[lane] + part[lane] * part[lane]);
            index += groups;
        }
        most = std::array::from_fn(|lane| if squared[lane] > most[lane] { squared[lane] } else { most[lane] });
    }
    most.into_iter().fold(0.0, f64::max).sqrt()
}

impl Fit {
    /// For each measurement, the furthest that an error of one unit in it moves a point.
    pub fn leverages(&self, model: &Model) -> Vec<f64> {
        let pulls = Pulls::new(&self.system);
        if self.system.layout.count > MOST_FOR_ALL_POINTS {
            at_own_points(model, &pulls)
        } else {
            at_all_points(model, &pulls)
        }
    }
}

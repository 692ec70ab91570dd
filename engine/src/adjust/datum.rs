//! Finding the freedom that fixed points leave, and taking it up with the datum points.
//!
//! G: movements that change no measurement. B: G on the coordinates of datum points, scaled so that `BᵀG = I`.
//! The normal equations are solved with a few coordinates pinned, and `S = I − G·Bᵀ` carries the result to the datum
//! (the S-transformation of Baarda 1973).

use faer::{Mat, Side};

use super::{Equation, Layout, Normals};
use crate::common::ids::PointId;
use crate::common::partition::{Lists, Partition};
use crate::geometry::Vec2;
use crate::model::{Effect, Role};
use crate::reduce::{Estimates, Model};

/// Shifts in x, y and h; a rotation; scales of plan and height; two tilts.
const MOVEMENTS: usize = 8;

/// The freedom of one connected part of the network.
#[derive(Clone, Debug)]
struct Freedom {
    columns: Vec<u32>,
    /// G and B, with a row for each of `columns`.
    movements: Mat<f64>,
    conditions: Mat<f64>,
    /// Current less given value, for each of `columns`.
    shifts: Vec<f64>,
    /// `Q·B − G·BᵀQB/2`, once the normal equations are factored.
    reach: Mat<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Datum {
    parts: Vec<Freedom>,
    /// For each column, its part and its row there.
    rows: Vec<Option<(u32, u32)>>,
}

/// What the movements do to one unknown.
#[derive(Clone, Copy, Default)]
struct Unknown {
    moves: [f64; MOVEMENTS],
    /// From its given value, if it is a datum coordinate.
    shift: Option<f64>,
}

fn unknowns(model: &Model, layout: &Layout, places: &Estimates) -> Vec<Unknown> {
    let placed = || layout.plans().filter_map(|(point, _)| places.plan[point]);
    let count = placed().count().max(1) as f64;
    let centre = placed().sum::<Vec2>() / count;
    let extent = (placed().map(|place| place.distance(centre)).sum::<f64>() / count).max(1.0);
    let level = layout.heights().find_map(|(point, _)| places.height[point]).unwrap_or(0.0);
    let relative = |point: PointId| {
        let plan = places.plan[point].map_or(Vec2::ZERO, |place| (place - centre) / extent);
        (plan.x, plan.y, places.height[point].map_or(0.0, |height| (height - level) / extent))
    };
    let mut unknowns = vec![Unknown::default(); layout.count];
    layout.sets().for_each(|(_, column)| unknowns[column].moves[3] = extent.recip());
    // A book's own scale or rotation takes up that of the network.
    for (parameter, column) in layout.parameters() {
        match model.parameters[parameter].effect {
            Effect::Rotation => unknowns[column].moves[3] = -extent.recip(),
            Effect::Scale => unknowns[column].moves[4] = -extent.recip(),
            Effect::Constant | Effect::Refraction => {}
        }
    }
    for (point, column) in layout.plans() {
        let ((x, y, h), mark) = (relative(point), &model.marks[point]);
        let shift =
            places.plan[point].zip(mark.plan).filter(|_| mark.role == Role::Datum).map(|(now, given)| now - given);
        unknowns[column] = Unknown { moves: [1.0, 0.0, 0.0, -y, x, 0.0, h, 0.0], shift: shift.map(|shift| shift.x) };
        unknowns[column + 1] = Unknown { moves: [0.0, 1.0, 0.0, x, y, 0.0, 0.0, h], shift: shift.map(|shift| shift.y) };
    }
    for (point, column) in layout.heights() {
        let ((x, y, h), mark) = (relative(point), &model.marks[point]);
        let shift = places.height[point]
            .zip(mark.height)
            .filter(|_| mark.role_h == Role::Datum)
            .map(|(now, given)| now - given);
        unknowns[column] = Unknown { moves: [0.0, 0.0, 1.0, 0.0, 0.0, h, -x, -y], shift };
    }
    unknowns
}

/// The combinations of the columns of `basis` whose squared length under `gram` passes `keep`, rescaled by it.
fn combinations(basis: &Mat<f64>, gram: &Mat<f64>, keep: impl Fn(f64) -> Option<f64>) -> Mat<f64> {
    let decomposed =
        (basis.ncols() > 0).then(|| (basis.transpose() * gram * basis).self_adjoint_eigen(Side::Lower).ok());
    let Some(eigen) = decomposed.flatten() else { return Mat::zeros(basis.nrows(), 0) };
    let kept: Vec<(usize, f64)> = (0..basis.ncols()).filter_map(|k| Some((k, keep(eigen.S()[k])?))).collect();
    basis * Mat::from_fn(basis.ncols(), kept.len(), |i, k| eigen.U()[(i, kept[k].0)] * kept[k].1)
}

fn gram(rows: impl Iterator<Item = [f64; MOVEMENTS]>) -> Mat<f64> {
    let mut sum = [[0.0; MOVEMENTS]; MOVEMENTS];
    for row in rows {
        sum.iter_mut().zip(row).for_each(|(sums, a)| sums.iter_mut().zip(row).for_each(|(sum, b)| *sum += a * b));
    }
    Mat::from_fn(MOVEMENTS, MOVEMENTS, |i, j| sum[i][j])
}

impl Freedom {
    fn find<'a>(
        columns: &[u32],
        unknowns: &[Unknown],
        equations: impl Iterator<Item = &'a Equation>,
        coordinates: &std::ops::Range<usize>,
    ) -> Option<Self> {
        let own = || columns.iter().map(|&column| &unknowns[column as usize]);
        own().find(|unknown| unknown.shift.is_some())?;
        let unit = |squared: f64| (squared > 1e-9).then(|| squared.sqrt().recip());
        let real = combinations(&Mat::identity(MOVEMENTS, MOVEMENTS), &gram(own().map(|unknown| unknown.moves)), unit);
        let changes = gram(equations.map(|equation| {
            let size = equation
                .terms()
                .filter(|term| coordinates.contains(&term.0))
                .map(|term| term.1 * term.1)
                .sum::<f64>()
                .sqrt();
            let change =
                |k: usize| equation.terms().map(|(column, value)| value * unknowns[column].moves[k]).sum::<f64>();
            std::array::from_fn(|k| if size > 0.0 { change(k) / size } else { change(k) })
        }));
        let free = combinations(&real, &changes, |squared| (squared < 1e-12).then_some(1.0));
        let taken = combinations(
            &free,
            &gram(own().filter(|unknown| unknown.shift.is_some()).map(|unknown| unknown.moves)),
            unit,
        );
        let unknown = |row: usize| &unknowns[columns[row] as usize];
        let movements = Mat::from_fn(columns.len(), MOVEMENTS, |row, k| unknown(row).moves[k]) * &taken;
        let on_datum = |row: usize, k: usize| if unknown(row).shift.is_some() { movements[(row, k)] } else { 0.0 };
        let conditions = Mat::from_fn(columns.len(), taken.ncols(), on_datum);
        let shifts = own().map(|unknown| unknown.shift.unwrap_or(0.0)).collect();
        (taken.ncols() > 0).then(|| Self {
            columns: columns.to_vec(),
            movements,
            conditions,
            shifts,
            reach: Mat::new(),
        })
    }

    /// Datum coordinates that hold the movements firmly, by Gram–Schmidt with pivoting.
    fn pins(&self) -> Vec<usize> {
        let mut rest = self.conditions.clone();
        let pin = |_| {
            let size = |row: usize| rest.row(row).squared_norm_l2();
            let best = (0..rest.nrows()).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or_default();
            let unit = rest.row(best).to_owned() / size(best).sqrt();
            rest = &rest - (&rest * unit.transpose()) * &unit;
            self.columns[best] as usize
        };
        (0..self.conditions.ncols()).map(pin).collect()
    }

    fn carry(&self, step: &mut [f64], with_shifts: bool) {
        for k in 0..self.movements.ncols() {
            let value =
                |row: usize| step[self.columns[row] as usize] + if with_shifts { self.shifts[row] } else { 0.0 };
            let amount: f64 = self.conditions.col_as_slice(k).iter().enumerate().map(|(row, b)| b * value(row)).sum();
            self.columns
                .iter()
                .zip(self.movements.col_as_slice(k))
                .for_each(|(&column, g)| step[column as usize] -= g * amount);
        }
    }
}

impl Datum {
    pub fn find(model: &Model, layout: &Layout, places: &Estimates, equations: &[Equation], used: &[bool]) -> Self {
        if !model.marks.iter().any(|mark| mark.role == Role::Datum || mark.role_h == Role::Datum) {
            return Self::default();
        }
        let unknowns = unknowns(model, layout, places);
        let active =
            || equations.iter().enumerate().filter(|(index, equation)| used[*index] && !equation.columns().is_empty());
        let mut groups = Partition::new(layout.count);
        active().for_each(|(_, equation)| equation.columns().windows(2).for_each(|pair| groups.join(pair[0], pair[1])));
        let group: Vec<u32> = (0..layout.count as u32).map(|column| groups.group(column)).collect();
        let columns = Lists::new(layout.count, group.iter().enumerate().map(|(column, &group)| (group, column as u32)));
        let members =
            Lists::new(layout.count, active().map(|(index, equation)| (group[equation.columns()[0] as usize], index)));
        let freedom = |(columns, members): (&[u32], &[usize])| {
            Freedom::find(columns, &unknowns, members.iter().map(|&index| &equations[index]), &layout.coordinates)
        };
        let parts: Vec<Freedom> = columns.iter().zip(members.iter()).filter_map(freedom).collect();
        let mut rows = vec![None; layout.count];
        for (part, freedom) in parts.iter().enumerate() {
            freedom
                .columns
                .iter()
                .enumerate()
                .for_each(|(row, &column)| rows[column as usize] = Some((part as u32, row as u32)));
        }
        Self { parts, rows }
    }

    pub fn defect(&self) -> usize {
        self.parts.iter().map(|part| part.movements.ncols()).sum()
    }

    pub fn pin(&self, normals: &mut Normals) {
        for column in self.parts.iter().flat_map(Freedom::pins) {
            let weight = normals.entry(column, column);
            *weight = (*weight * 2.0).max(1.0);
        }
    }

    /// Makes a step one that leaves the datum points as near their given values as they can be.
    pub fn steer(&self, step: &mut [f64]) {
        self.parts.iter().for_each(|part| part.carry(step, true));
    }

    /// Applies `S`.
    pub fn carry(&self, change: &mut [f64]) {
        self.parts.iter().for_each(|part| part.carry(change, false));
    }

    /// Applies `Sᵀ`, which takes the derivatives of a function into the pinned normal equations.
    pub fn carry_back(&self, gradient: &mut [f64]) {
        for Freedom { columns, movements, conditions, .. } in &self.parts {
            for k in (0..movements.ncols()).rev() {
                let amount: f64 = columns
                    .iter()
                    .zip(movements.col_as_slice(k))
                    .map(|(&column, g)| g * gradient[column as usize])
                    .sum();
                columns
                    .iter()
                    .zip(conditions.col_as_slice(k))
                    .for_each(|(&column, b)| gradient[column as usize] -= amount * b);
            }
        }
    }

    /// Prepares [`Self::correction`].
    pub fn measure(&mut self, normals: &Normals) {
        let (size, widest) = (self.rows.len(), self.parts.iter().map(|part| part.movements.ncols()).max().unwrap_or(0));
        if widest == 0 {
            return;
        }
        // The parts share no column, so that one solution serves them all.
        let mut solved = vec![0.0; size * widest];
        for part in &self.parts {
            for k in 0..part.conditions.ncols() {
                part.columns
                    .iter()
                    .zip(part.conditions.col_as_slice(k))
                    .for_each(|(&column, &b)| solved[k * size + column as usize] = b);
            }
        }
        normals.solve(&mut solved);
        for part in &mut self.parts {
            let reach = Mat::from_fn(part.columns.len(), part.movements.ncols(), |row, k| {
                solved[k * size + part.columns[row] as usize]
            });
            part.reach = &reach - &part.movements * (part.conditions.transpose() * &reach) * 0.5;
        }
    }

    /// What `S·Q·Sᵀ` adds to a cofactor of the pinned normal equations.
    #[inline(always)]
    pub fn correction(&self, i: usize, j: usize) -> f64 {
        if self.parts.is_empty() { 0.0 } else { self.correction_in_part(i, j) }
    }

    #[inline(never)]
    fn correction_in_part(&self, i: usize, j: usize) -> f64 {
        match (self.rows.get(i), self.rows.get(j)) {
            (Some(&Some((part, i))), Some(&Some((other, j)))) if part == other => {
                let (Freedom { movements, reach, .. }, i, j) = (&self.parts[part as usize], i as usize, j as usize);
                -(0..reach.ncols())
                    .map(|k| movements[(i, k)] * reach[(j, k)] + reach[(i, k)] * movements[(j, k)])
                    .sum::<f64>()
            }
            _ => 0.0,
        }
    }
}

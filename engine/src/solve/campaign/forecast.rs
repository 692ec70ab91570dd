//! What one more step would do to every mark, from one solution with the factor for each of its measurements.
//!
//! With its rows A and `S = σ²I + AQAᵀ`, Q loses `D = QAᵀS⁻¹AQ`. A measurement with the terms f of `AᵀP` gains `fᵀDf` in the
//! variance of its weighted residual, and a unit error in it moves the marks by `Df` less.

use super::candidates::Candidate;
use super::standing::Standing;
use crate::common::ids::{MeasurementId, PointId};
use crate::geometry::{Symmetric2, Vec2};

/// Of each mark, so many of the greatest moves are followed.
const FOLLOWED: usize = 10;

/// A mark that misses its limits by a factor is worth this over the square of that, so that a step may prepare for another.
const NEAR_MISS: f64 = 0.4;

/// A measurement that moves some mark notably.
struct Cause {
    terms: Vec<(usize, f64)>,
    /// Its detectable error in sigmas of its test, and the variance of that test.
    sigmas: f64,
    variance: f64,
}

struct Watched {
    /// That of x.
    column: usize,
    covariance: Symmetric2,
    /// The squares of the limits.
    most_variance: f64,
    most_shift: f64,
    /// Each cause, with the step by which a unit error moves the mark.
    moves: Vec<(usize, [f64; 3])>,
    /// The square of the greatest move that is not followed.
    other_shift: f64,
    worth: f64,
}

pub struct Forecast<'a> {
    standing: &'a Standing<'a>,
    causes: Vec<Cause>,
    marks: Vec<Watched>,
}

fn square(step: [f64; 3]) -> f64 {
    step.iter().map(|part| part * part).sum()
}

impl Watched {
    /// From the square of its greatest move.
    fn worth(&self, Symmetric2 { xx, xy, yy }: Symmetric2, shift: f64) -> f64 {
        let variance = (xx + yy) / 2.0 + ((xx - yy).powi(2) / 4.0 + xy * xy).sqrt();
        let miss = (variance / self.most_variance).max(shift / self.most_shift);
        if miss <= 1.0 { 1.0 } else { NEAR_MISS / miss }
    }
}

impl Standing<'_> {
    pub fn forecast(&self) -> Forecast<'_> {
        let (mut moves, mut numbers) =
            (&self.moves[..], indexmap::IndexSet::<MeasurementId, foldhash::fast::RandomState>::default());
        let mut marks = Vec::new();
        for ((mark, [[column, ..], _]), target) in self.marks.iter().zip(&self.targets).zip(0..) {
            let own = moves.split_off(..moves.partition_point(|own| own.target == target));
            let Some((column, covariance)) = column.zip(self.fit.plan_covariance(mark.point)) else { continue };
            let mut own: Vec<_> = own.into_iter().flatten().filter(|_| !mark.is_within).collect();
            own.sort_by(|a, b| square(b.step).total_cmp(&square(a.step)));
            let followed = own.iter().take(FOLLOWED).map(|own| {
                (numbers.insert_full(own.measurement).0, own.step.map(|part| part / self.errors[own.measurement]))
            });
            let mut watched = Watched {
                column,
                covariance,
                most_variance: mark.limits.sigma.powi(2),
                most_shift: mark.limits.shift.powi(2),
                moves: followed.collect(),
                other_shift: own.get(FOLLOWED).map_or(0.0, |own| square(own.step)),
                worth: 0.0,
            };
            watched.worth = watched.worth(covariance, own.first().map_or(0.0, |own| square(own.step)));
            marks.push(watched);
        }
        let cause = |(index, terms): (&MeasurementId, Vec<(usize, f64)>)| {
            let (index, sigma) = (*index, self.model.measurements[*index].sigma);
            let own = Some(self.fit.checks[index].weighted_variance).filter(|variance| *variance > 0.0);
            let variance = own.unwrap_or(super::standing::LEAST_REDUNDANCY / (sigma * sigma));
            Cause { terms, sigmas: self.errors[index] * variance.sqrt(), variance }
        };
        let causes = numbers.iter().zip(self.fit.pulls(numbers.iter().copied())).map(cause).collect();
        Forecast { standing: self, causes, marks }
    }
}

impl Forecast<'_> {
    /// The terms of its rows. A distance has one, and an empty one beside it.
    fn rows(&self, step: &Candidate) -> [Vec<(usize, f64)>; 2] {
        let Standing { fit, model, .. } = self.standing;
        let terms = |point: PointId, gradient: Vec2| {
            fit.columns(model, point)[0].into_iter().flat_map(move |x| [(x, gradient.x), (x + 1, gradient.y)])
        };
        match *step.ends() {
            [from, to] => {
                let along = fit.estimates().step(from, to).unwrap_or(Vec2::X).unit();
                [terms(to, along).chain(terms(from, -along)).collect(), Vec::new()]
            }
            _ => [Vec2::X, Vec2::Y].map(|axis| terms(step.marks[0], axis).collect()),
        }
    }

    /// By how much each would raise the worth of all marks together.
    pub fn gains(&self, steps: &[&Candidate]) -> Vec<f64> {
        let (system, rows) = (&self.standing.fit.system, Vec::from_iter(steps.iter().map(|step| self.rows(step))));
        let size = system.layout.count;
        let filled = || rows.iter().flatten().filter(|row| !row.is_empty());
        let (mut solved, nothing) = (vec![0.0; filled().count() * size], vec![0.0; size]);
        for (side, row) in solved.chunks_exact_mut(size).zip(filled()) {
            row.iter().for_each(|&(column, value)| side[column] += value);
        }
        system.normals.solve(&mut solved);
        solved.chunks_exact_mut(size).for_each(|change| system.datum.carry(change));
        let mut solved = solved.chunks_exact(size);
        let mut of_row = |row: &Vec<_>| (!row.is_empty()).then(|| solved.next()).flatten().unwrap_or(&nothing);
        rows.iter()
            .zip(steps)
            .map(|(rows, step)| self.gain(rows.each_ref().map(&mut of_row), rows, step.sigma))
            .collect()
    }

    /// `solved` is `QAᵀ`.
    fn gain(&self, solved: [&[f64]; 2], rows: &[Vec<(usize, f64)>; 2], sigma: f64) -> f64 {
        let at = |column: usize| Vec2::new(solved[0][column], solved[1][column]);
        let times = |terms: &[(usize, f64)]| terms.iter().map(|&(column, value)| at(column) * value).sum::<Vec2>();
        let [first, second] = rows.each_ref().map(|row| times(row));
        let spread = Symmetric2 { xx: first.x + sigma * sigma, xy: first.y, yy: second.y + sigma * sigma };
        let Some(weights) = spread.inverse() else { return 0.0 };
        // For each cause `S⁻¹AQf`, and the square of its detectable error.
        let checked = |cause: &Cause| {
            let coupling = times(&cause.terms);
            let share = weights.times(coupling);
            (share, cause.sigmas.powi(2) / (cause.variance + share.dot(coupling)))
        };
        let causes: Vec<(Vec2, f64)> = self.causes.iter().map(checked).collect();
        let own_errors = Vec2::new(weights.xx.recip(), weights.yy.recip()) * self.standing.detectable.powi(2);
        let gain = |mark: &Watched| {
            let [x, y] = [mark.column, mark.column + 1].map(at);
            let [of_x, of_y] = [x, y].map(|own| weights.times(own));
            let by_itself = ((of_x.x.powi(2) + of_y.x.powi(2)) * own_errors.x)
                .max((of_x.y.powi(2) + of_y.y.powi(2)) * own_errors.y);
            let by_cause = |&(cause, step): &(usize, [f64; 3])| {
                let (share, error) = causes[cause];
                square([step[0] - x.dot(share), step[1] - y.dot(share), step[2]]) * error
            };
            let shift = mark.moves.iter().map(by_cause).fold(by_itself.max(mark.other_shift), f64::max);
            let Symmetric2 { xx, xy, yy } = mark.covariance;
            mark.worth(Symmetric2 { xx: xx - x.dot(of_x), xy: xy - x.dot(of_y), yy: yy - y.dot(of_y) }, shift)
                - mark.worth
        };
        self.marks.iter().map(gain).sum()
    }
}

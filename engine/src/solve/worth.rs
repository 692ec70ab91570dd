//! What each mark is worth: whether it is checked, how far an unseen error could move it, and its verdict.

use super::case::Case;
use super::solution::{PointStatus, Relative, SolvedObservation, SolvedPoint, Verdict};
use crate::adjust::{Fit, Shifts};
use crate::notation::{MILLIMETRE, Tolerance};
use crate::reduce::Measurement;

/// A standard ellipse times this holds 95 % in the plane, and a sigma times that along a line.
const IN_THE_PLANE: f64 = 2.4477;
pub(super) const ON_A_LINE: f64 = 1.96;

/// `extent` is that of the 95 % region. All are in mm.
fn verdict(tolerance: f64, extent: f64, shift: Option<f64>) -> Verdict {
    match shift {
        _ if extent > tolerance => Verdict::Outside,
        Some(shift) if shift <= tolerance => Verdict::Within,
        _ => Verdict::Unproved,
    }
}

impl Case<'_> {
    fn tolerances(&self) -> impl Iterator<Item = (usize, Tolerance)> {
        (0..self.network.book_count()).filter_map(|book| Some((book, self.network.settings_of(book as u32).tolerance?)))
    }

    /// For each measurement, the least error that is found four times in five; zero where none would be.
    pub(super) fn detectable_errors(&self) -> Vec<f64> {
        let all = self.model.measurements.iter().zip(&self.fit.checks);
        let error = |book: u32, firmness: f64| self.levels.books[book as usize].detectable() / firmness.sqrt();
        all.map(|(m, check)| if check.firmness > 0.0 { error(m.book, check.firmness) } else { 0.0 }).collect()
    }

    pub(super) fn shifts(&self, errors: &[f64]) -> Shifts {
        self.fit.shifts(self.model, errors, self.tolerances().any(|(_, tolerance)| tolerance.relative.is_none()))
    }

    /// A point is checked only by what was measured, and not by values that were adopted.
    pub(super) fn unchecked(&self) -> Vec<bool> {
        let (model, all) = (self.model, || vec![true; self.model.marks.len()]);
        let of = |fit: &Fit| if fit.dof == 0 { all() } else { fit.unchecked(model) };
        let is_adopted = |m: &Measurement| m.row().is_some_and(|row| self.network.observations[row].is_adopted);
        let mut adopted =
            model.measurements.iter().zip(0..).filter(|(m, _)| is_adopted(m)).map(|(_, index)| index).peekable();
        if adopted.peek().is_none() {
            return of(self.fit);
        }
        let Some(measured) = self.fit.refit(model, &self.fit.omissions.rejecting(adopted)) else { return all() };
        let mut unchecked = of(&measured);
        measured.dropped.iter().for_each(|&(point, _)| unchecked[point as usize] = true);
        unchecked
    }

    pub(super) fn note_worth(
        &self,
        shifts: &Shifts,
        unchecked: &[bool],
        points: &mut [SolvedPoint],
        rows: &mut [SolvedObservation],
    ) {
        for ((point, is_unchecked), shift) in points.iter_mut().zip(unchecked).zip(&shifts.of_point) {
            if point.sigma.is_some() || point.sigma_h.is_some() {
                (point.checked, point.mdb_shift) = (Some(!is_unchecked), (!is_unchecked).then_some(shift / MILLIMETRE));
            }
        }
        for (m, shift) in self.model.measurements.iter().zip(&shifts.by_measurement) {
            m.origin.rows().for_each(|row| rows[row].mdb_shift = rows[row].mdb.map(|_| shift / MILLIMETRE));
        }
    }

    /// For each point, whether a test fails in a book that names it. `doubted` says that of each book.
    pub(super) fn in_doubt(&self, points: &[SolvedPoint], doubted: &[bool]) -> Vec<bool> {
        let mut in_doubt = vec![self.network.books.is_empty() && doubted[0]; points.len()];
        for (book, _) in self.network.books.iter().zip(doubted).filter(|(_, doubted)| **doubted) {
            book.points.iter().for_each(|&point| in_doubt[point as usize] = true);
        }
        in_doubt
    }

    pub(super) fn has_tolerances(&self) -> bool {
        self.tolerances().next().is_some()
    }

    /// A mark must meet the tolerance of every book that names it.
    pub(super) fn judge(
        &self,
        points: &mut [SolvedPoint],
        relatives: &mut [Relative],
        errors: &[f64],
        in_doubt: &[bool],
    ) {
        let (mut of_point, all) = (vec![Vec::<Tolerance>::new(); points.len()], Vec::from_iter(0..points.len() as u32));
        for (book, tolerance) in self.tolerances() {
            for &point in self.network.books.get(book).map_or(&all, |book| &book.points) {
                let own = &mut of_point[point as usize];
                own.extend(Some(tolerance).filter(|tolerance| !own.contains(tolerance)));
            }
        }
        let is_proved = |point: &SolvedPoint, number: usize| {
            point.checked.is_none_or(|checked| checked && !in_doubt[number] && point.status != PointStatus::Ambiguous)
        };
        let proved: Vec<bool> = points.iter().enumerate().map(|(number, point)| is_proved(point, number)).collect();
        let mut has_neighbours = vec![false; points.len()];
        if self.tolerances().any(|(_, tolerance)| tolerance.relative.is_some()) {
            let pairs: Vec<_> =
                relatives.iter().map(|pair| pair.points.map(|end| self.fit.columns(self.model, end))).collect();
            for (pair, shift) in relatives.iter_mut().zip(self.fit.exposures(&pairs, errors, true).0) {
                let ends = pair.points.map(|end| end as usize);
                pair.mdb_shift =
                    ends.iter().all(|&end| points[end].checked != Some(false)).then_some(shift / MILLIMETRE);
                let allowed = |own: &Tolerance| Some((own.metres + own.relative? * pair.distance) / MILLIMETRE);
                let Some(allowed) = ends.iter().flat_map(|&end| &of_point[end]).filter_map(allowed).reduce(f64::min)
                else {
                    continue;
                };
                let shift = pair.mdb_shift.filter(|_| ends.iter().all(|&end| proved[end]));
                pair.verdict = Some(verdict(allowed, IN_THE_PLANE * pair.ellipse.a, shift));
                // A mark is not the worse for a side shot that hangs on it.
                for (end, other) in [(ends[0], ends[1]), (ends[1], ends[0])] {
                    if points[end].checked.is_some() && (!proved[end] || proved[other]) {
                        points[end].verdict = points[end].verdict.into_iter().chain(pair.verdict).min();
                        has_neighbours[end] = true;
                    }
                }
            }
        }
        for (number, point) in points.iter_mut().enumerate().filter(|(_, point)| point.checked.is_some()) {
            let extent =
                point.ellipse.map_or(ON_A_LINE * point.sigma_h.unwrap_or(0.0), |ellipse| IN_THE_PLANE * ellipse.a);
            let absolute = of_point[number].iter().filter(|own| own.relative.is_none() || !has_neighbours[number]);
            let shift = point.mdb_shift.filter(|_| proved[number]);
            point.verdict =
                absolute.map(|own| verdict(own.metres / MILLIMETRE, extent, shift)).chain(point.verdict).min();
        }
    }
}

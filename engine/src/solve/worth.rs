//! What each mark is worth: whether it is checked, how far an unseen error could move it, and its verdict.

use std::collections::BTreeMap;

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::campaign::Limits;
use super::case::Case;
use super::doubt::{Doubt, PossibleMove};
use super::solution::{PointStatus, Relative, SolvedObservation, SolvedPoint, Verdict};
use crate::adjust::{Fit, Precision, Shifts};
use crate::common::ids::{BookId, MeasurementId, Numbered, PointId};
use crate::model::SigmaScale;
use crate::notation::{MILLIMETRE, Tolerance};
use crate::reduce::Measurement;

/// A sigma that is known, times this, holds 95 % along a line.
pub(super) const ON_A_LINE: f64 = 1.96;

/// The factors on a sigma and on a standard ellipse that hold 95 %. Where the sigmas are scaled by an estimate with so many
/// degrees of freedom, they are those of Student's t and of Fisher's F.
fn confidence_factors(dof: Option<usize>) -> [f64; 2] {
    const OUTSIDE: f64 = 0.05;
    let Some((dof, t)) = dof.and_then(|dof| Some((dof as f64, StudentsT::new(0.0, 1.0, dof as f64).ok()?))) else {
        return [ON_A_LINE, (-2.0 * OUTSIDE.ln()).sqrt()];
    };
    [t.inverse_cdf(1.0 - OUTSIDE / 2.0), (dof * (-2.0 * OUTSIDE.ln() / dof).exp_m1()).sqrt()]
}

/// `extent` is that of the 95 % region. All are in mm.
fn verdict(tolerance: f64, extent: f64, shift: Option<f64>) -> Verdict {
    match shift {
        _ if extent > tolerance => Verdict::Outside,
        Some(shift) if shift <= tolerance => Verdict::Within,
        _ => Verdict::Unproved,
    }
}

impl Case<'_> {
    fn tolerances(&self) -> impl Iterator<Item = (BookId, Tolerance)> {
        BookId::all(self.network.book_count())
            .filter_map(|book| Some((book, self.network.settings_of(book).tolerance?)))
    }

    /// Along a line, and in the plane.
    pub(super) fn confidence_factors(&self) -> [f64; 2] {
        confidence_factors(Some(self.fit.dof).filter(|_| self.network.settings.sigma_scale == SigmaScale::APosteriori))
    }

    /// For each measurement, the least error that is found four times in five; zero where none would be.
    pub(super) fn detectable_errors(&self) -> Vec<f64> {
        let all = self.model.measurements.iter().zip(&self.fit.checks);
        let error =
            |book: BookId, weighted_variance: f64| self.criteria.books[book].detectable() / weighted_variance.sqrt();
        all.map(|(m, check)| if check.weighted_variance > 0.0 { error(m.book, check.weighted_variance) } else { 0.0 })
            .collect()
    }

    pub(super) fn shifts(&self, errors: &[f64]) -> Shifts {
        let is_judged = self.tolerances().any(|(_, tolerance)| tolerance.relative.is_none());
        self.fit.shifts(self.model, errors, self.precision(is_judged))
    }

    /// A mark that is not `outside` has a sigma of at most 0.41 times its tolerance, so a smaller shift decides nothing.
    pub(super) fn floor(&self) -> f64 {
        /// Readings without noise would otherwise ask for every shift there is.
        const LOWEST: f64 = 0.25;
        self.variance_factor.sqrt().clamp(LOWEST, 1.0)
    }

    fn precision(&self, is_judged: bool) -> Precision {
        match BookId::all(self.network.book_count()).any(|book| self.network.settings_of(book).exact_shifts) {
            true => Precision::Exact,
            false if is_judged => Precision::Above(self.floor()),
            false => Precision::Bound,
        }
    }

    /// For each point, those of the books that name it.
    pub(super) fn tolerances_of_points(&self) -> Vec<Vec<Tolerance>> {
        let count = self.network.points.len();
        let (mut of_point, all) = (vec![Vec::new(); count], Vec::from_iter(PointId::all(count)));
        for (book, tolerance) in self.tolerances() {
            for &point in self.network.books.get(book.index()).map_or(&all, |book| &book.points) {
                let own = &mut of_point[point];
                own.extend(Some(tolerance).filter(|tolerance| !own.contains(tolerance)));
            }
        }
        of_point
    }

    /// Readings that reach a point only through an uncertain link are no check on it.
    pub(super) fn unchecked(&self) -> Vec<bool> {
        let by_readings = self.unchecked_by_readings().into_iter().zip(&self.network.points);
        by_readings.map(|(is_unchecked, point)| is_unchecked || point.depends_on_a_link).collect()
    }

    /// A point is checked only by what was measured, and not by values that were adopted.
    fn unchecked_by_readings(&self) -> Vec<bool> {
        let (model, all) = (self.model, || vec![true; self.model.marks.len()]);
        let of = |fit: &Fit| if fit.dof == 0 { all() } else { fit.unchecked(model) };
        let is_adopted = |m: &Measurement| m.row().is_some_and(|row| self.network.observations[row].is_adopted);
        let mut adopted = model
            .measurements
            .iter()
            .zip(MeasurementId::counting())
            .filter(|(m, _)| is_adopted(m))
            .map(|(_, index)| index)
            .peekable();
        if adopted.peek().is_none() {
            return of(self.fit);
        }
        let Some(measured) = self.fit.refit(model, &self.fit.omissions.rejecting(adopted)) else { return all() };
        let mut unchecked = of(&measured);
        measured.dropped.iter().for_each(|&(point, _)| unchecked[point] = true);
        unchecked
    }

    pub(super) fn note_worth(
        &self,
        shifts: &Shifts,
        unchecked: &[bool],
        moves: &BTreeMap<PointId, PossibleMove>,
        points: &mut [SolvedPoint],
        rows: &mut [SolvedObservation],
    ) {
        for ((point, is_unchecked), shift) in points.iter_mut().zip(unchecked).zip(&shifts.of_point) {
            if point.sigma.is_some() || point.sigma_h.is_some() {
                (point.checked, point.mdb_shift) = (Some(!is_unchecked), (!is_unchecked).then_some(shift / MILLIMETRE));
            }
        }
        for (&point, possible) in moves {
            points[point].mdb_shift.iter_mut().for_each(|shift| *shift += possible.metres / MILLIMETRE);
        }
        for (m, shift) in self.model.measurements.iter().zip(&shifts.by_measurement) {
            m.origin.rows().for_each(|row| rows[row].mdb_shift = rows[row].mdb.map(|_| shift / MILLIMETRE));
        }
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
        doubts: &[Option<Doubt>],
        moves: &BTreeMap<PointId, PossibleMove>,
    ) {
        let [on_a_line, in_the_plane] = self.confidence_factors();
        let of_point = self.tolerances_of_points();
        let is_proved = |point: &SolvedPoint, number: usize| {
            point.checked.is_none_or(|checked| {
                checked
                    && matches!(doubts[number], None | Some(Doubt::Misfit(..)))
                    && point.status != PointStatus::Ambiguous
            })
        };
        let proved: Vec<bool> = points.iter().enumerate().map(|(number, point)| is_proved(point, number)).collect();
        let widened = |point: PointId| if let Some(Doubt::Misfit(_, factor)) = doubts[point] { factor } else { 1.0 };
        let mut has_neighbours = vec![false; points.len()];
        if self.tolerances().any(|(_, tolerance)| tolerance.relative.is_some()) {
            let pairs: Vec<_> =
                relatives.iter().map(|pair| pair.points.map(|end| self.fit.columns(self.model, end))).collect();
            for (pair, shift) in
                relatives.iter_mut().zip(self.fit.exposures(&pairs, errors, self.precision(true)).of_point)
            {
                let ends = pair.points;
                pair.mdb_shift =
                    ends.iter().all(|&end| points[end].checked != Some(false)).then_some(shift / MILLIMETRE);
                let allowed = |own: &Tolerance| Some((own.metres + own.relative? * pair.distance) / MILLIMETRE);
                let Some(allowed) = ends.iter().flat_map(|&end| &of_point[end]).filter_map(allowed).reduce(f64::min)
                else {
                    continue;
                };
                let shift = pair
                    .mdb_shift
                    .filter(|_| ends.iter().all(|&end| proved[end]))
                    .map(|shift| shift * widened(ends[0]).max(widened(ends[1])));
                pair.verdict = Some(verdict(allowed, in_the_plane * pair.ellipse.a, shift));
                // A mark is not the worse for a side shot that hangs on it.
                for (end, other) in [(ends[0], ends[1]), (ends[1], ends[0])] {
                    if points[end].checked.is_some() && (!proved[end] || proved[other]) {
                        points[end].verdict = points[end].verdict.into_iter().chain(pair.verdict).min();
                        has_neighbours[end] = true;
                    }
                }
            }
        }
        for (number, point) in points.iter_mut().numbered::<PointId>().filter(|(_, point)| point.checked.is_some()) {
            let extent =
                point.ellipse.map_or(on_a_line * point.sigma_h.unwrap_or(0.0), |ellipse| in_the_plane * ellipse.a);
            let absolute = of_point[number].iter().filter(|own| own.relative.is_none() || !has_neighbours[number]);
            let shift = point.mdb_shift.filter(|_| proved[number]).map(|shift| shift * widened(number));
            point.verdict =
                absolute.map(|own| verdict(own.metres / MILLIMETRE, extent, shift)).chain(point.verdict).min();
            point.verdict_reason = self.reason(point, extent, doubts[number], moves.get(&number));
            if self.network.points[number].depends_on_a_link && point.verdict == Some(Verdict::Unproved) {
                point.verdict_reason =
                    Some("It depends on a link that could be an accident. The decision link confirms one.".into());
            }
        }
    }

    /// The same demands as [`Self::judge`] makes with tolerances that have no ppm. `None` for a point that has no verdict, or
    /// that a doubt keeps from being `within` however well it is measured.
    pub(super) fn limits(
        &self,
        points: &[SolvedPoint],
        doubts: &[Option<Doubt>],
        moves: &BTreeMap<PointId, PossibleMove>,
    ) -> Vec<Option<Limits>> {
        let (factors, unchecked) = (self.confidence_factors(), self.fit.unchecked(self.model));
        let limits = |(number, tolerances): (PointId, Vec<Tolerance>)| {
            let (point, tolerance) = (&points[number], tolerances.iter().map(|own| own.metres).reduce(f64::min)?);
            let widened = match doubts[number] {
                None => 1.0,
                Some(Doubt::Misfit(_, factor)) => factor,
                Some(_) => return None,
            };
            let shift = tolerance / widened - moves.get(&number).map_or(0.0, |possible| possible.metres);
            let sigma = tolerance / factors[usize::from(point.ellipse.is_some())] / self.variance_factor.sqrt();
            let rests_on_adopted = !point.checked? && !unchecked[number];
            (shift > 0.0 && point.status != PointStatus::Ambiguous && !rests_on_adopted)
                .then_some(Limits { sigma, shift })
        };
        self.tolerances_of_points().into_iter().numbered::<PointId>().map(limits).collect()
    }

    /// Why a mark is not `within`. `extent` is that of its 95 % region.
    fn reason(
        &self,
        point: &SolvedPoint,
        extent: f64,
        doubt: Option<Doubt>,
        moved: Option<&PossibleMove>,
    ) -> Option<String> {
        let (network, verdict) = (self.network, point.verdict.filter(|verdict| *verdict != Verdict::Within)?);
        let moved = moved.map(|moved| (moved.row, moved.metres));
        let name = |book: BookId| network.books.get(book.index()).map_or(&network.name, |book| &book.name);
        Some(match (doubt, point.mdb_shift, moved) {
            _ if verdict == Verdict::Outside => {
                format!("Its readings are not precise enough: its 95 % region reaches {extent:.0} mm.")
            }
            _ if point.status == PointStatus::Ambiguous => "It has two solutions.".into(),
            (Some(Doubt::Suspect(index)), ..) => match self.model.measurements[index].row() {
                Some(row) => format!("The reading on {} may be wrong.", network.lines([row])),
                None => "Its given coordinates may be wrong.".into(),
            },
            (Some(Doubt::Rival(metres, left_out)), ..) => {
                match left_out.and_then(|index| self.model.measurements[index].row()) {
                    Some(row) => format!(
                        "The reading on {} of {} is left out. If another one is wrong instead, the mark lies up to {metres:.2} m away.",
                        network.lines([row]),
                        name(network.observations[row].book)
                    ),
                    None => format!("An error that could not be located may have moved it by {metres:.2} m."),
                }
            }
            (_, None, _) => "Nothing checks one of the readings that it depends on.".into(),
            (Some(Doubt::Book(book)), ..) => format!("A test fails in {}.", name(book)),
            (_, _, Some((None, metres))) => {
                format!("A less likely explanation of a rejected reading near it would move it by {metres:.2} m.")
            }
            (_, _, Some((Some(row), metres))) => format!(
                "The reading on {} is left out, but would be right if the mark has moved by {metres:.2} m.",
                network.lines([row])
            ),
            (Some(Doubt::Misfit(book, factor)), Some(shift), _) => format!(
                "The residuals of {} are {factor:.1} times too large, so that an unseen error could move it by {:.0} mm.",
                name(book),
                shift * factor
            ),
            (_, Some(shift), _) => format!("An error that the tests would not find could move it by {shift:.0} mm."),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::confidence_factors;

    /// From the printed tables of t and F.
    #[test]
    fn an_estimated_sigma_widens_the_confidence_regions() {
        for (dof, t, f) in
            [(Some(1), 12.706, 199.5), (Some(10), 2.228, 4.103), (None, 1.96, 2.996), (Some(0), 1.96, 2.996)]
        {
            let [on_a_line, in_the_plane] = confidence_factors(dof);
            assert!((on_a_line - t).abs() < 1e-3 && (in_the_plane.powi(2) / 2.0 - f).abs() < 1e-3, "{dof:?}");
        }
    }
}

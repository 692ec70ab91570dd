//! From the findings on a network to its solution.

use rayon::prelude::*;

use super::case::Case;
use super::doubt::{NAMED, Reach};
use super::solution::{Solution, SolvedUnknown, Statistics, Status};
use super::untied::TieTest;
use super::verdict::Part;
use super::{observations, points, verdict};
use crate::adjust::{Fit, Prediction, Share};
use crate::common::ids::{BookId, MeasurementId, PointId};
use crate::common::sharing::both;
use crate::diagnose::{BookCriteria, Examination, TestCriteria};
use crate::geometry::wrap;
use crate::model::{Blunders, Book, Effect, Network};
use crate::reduce::{Excerpt, Model, Omissions, Parameter, Reduced, Ties};
use crate::start::figure;

/// The outcome of a network as a whole, and for a district that of each book, without its points and rows.
pub struct Conclusion {
    pub whole: Solution,
    pub books: Vec<Solution>,
}

impl From<Solution> for Conclusion {
    fn from(whole: Solution) -> Self {
        Self { whole, books: Vec::new() }
    }
}

pub fn conclude(
    network: &Network,
    reduced: &Reduced,
    examination: &Examination,
    criteria: &TestCriteria,
) -> Conclusion {
    let model = &reduced.model;
    let everything;
    let fit = match &examination.settled.fit {
        Some(cleaned) if network.settings.blunders == Blunders::Flag && !cleaned.omissions.is_empty() => {
            everything = cleaned.refit(model, &beyond_flag_limit(network, model, cleaned));
            everything.as_ref()
        }
        fit => fit.as_ref(),
    };
    let mut conclusion = match fit {
        Some(fit) => Case::new(network, reduced, examination, criteria, fit).conclusion(),
        None => {
            let mut solution = Solution::failed(network, verdict::divergence(network, model, examination));
            observations::mark_findings(network, model, examination, &mut solution.observations);
            solution.into()
        }
    };
    conclusion.whole.figure = Some(figure(model));
    conclusion
}

/// The rejected measurements that are too gross even to be flagged and left in.
fn beyond_flag_limit(network: &Network, model: &Model, cleaned: &Fit) -> Omissions {
    /// Gama, whose `tol-abs` this limit stands for, lets an angle miss by some times as much across its sight.
    const ANGLE_ALLOWANCE: f64 = 4.0;
    let is_gross = |&index: &MeasurementId| {
        let (m, places) = (&model.measurements[index], cleaned.estimates());
        let is_angular = m.origin.rows().any(|row| network.observations[row].kind.is_angular());
        let legs = m.points().skip(1).filter_map(|end| Some(places.plan[m.from]?.distance(places.plan[end]?)));
        let sight = legs.reduce(f64::min).filter(|_| is_angular).map_or(1.0, |leg| leg / ANGLE_ALLOWANCE);
        let miss = cleaned
            .prediction(model, index)
            .map(|Prediction { residual, variance }| residual.abs() * m.sigma * m.sigma / variance * sight);
        miss.zip(network.settings_of(m.book).flag_limit).is_some_and(|(miss, limit)| miss > limit)
    };
    Omissions::default().rejecting(cleaned.omissions.rejected.iter().copied().filter(is_gross))
}

impl Case<'_> {
    fn conclusion(&self) -> Conclusion {
        let (size, is_district) = (self.model.measurements.len(), !self.network.books.is_empty());
        let of_points = || {
            let mut points = self.points();
            if is_district {
                self.note_identities(&mut points);
            }
            (self.relatives(&points), points)
        };
        let components = || self.components(0..if is_district { 0 } else { size });
        let errors = self.detectable_errors();
        let of_rows = || both(size, || self.observations(), components);
        let of_worth = || (self.shifts(&errors), self.unchecked());
        let ((relatives, mut points), ((mut observations, components), (shifts, unchecked))) =
            both(size, of_points, || both(size, of_rows, of_worth));
        let moves = self.possible_moves(&observations);
        self.note_worth(&shifts, &unchecked, &moves, &mut points, &mut observations);
        let (control_evidence, unknowns) = (self.control_evidence(&observations), self.unknowns());
        let mut whole =
            Solution { relatives, components, control_evidence, unknowns, points, observations, ..Solution::default() };
        whole.findings = self.findings(&whole.observations);
        let (mut books, doubted): (Vec<Solution>, Vec<Reach>) = self.books(&whole).into_iter().unzip();
        let alone = if is_district { Reach::Nothing } else { self.judge_alone(&mut whole) };
        let issued = self.compare_published(&mut whole.points);
        self.stage(&issued, &mut whole.points);
        if is_district {
            whole.statistics = Some(self.statistics_of_all());
        }
        let statistics = books.iter_mut().chain([&mut whole]).filter_map(|book| book.statistics.as_mut());
        statistics.for_each(|statistics| statistics.has_exact_shifts = shifts.are_exact);
        if self.has_tolerances() || !self.network.parcels.is_empty() {
            let doubts = self.doubts(if is_district { &doubted } else { std::slice::from_ref(&alone) });
            self.judge(&mut whole.points, &mut whole.relatives, &errors, &doubts, &moves);
            let mut in_doubt: Vec<bool> = doubts.iter().map(Option::is_some).collect();
            moves.iter().filter(|(_, possible)| possible.row.is_some()).for_each(|(&point, _)| in_doubt[point] = true);
            issued.iter().for_each(|own| in_doubt[own.point] |= own.excess.is_some());
            whole.parcels = self.parcels(&whole.points, &in_doubt);
            if let Some(request) = &self.network.request {
                let mut limits = self.limits(&whole.points, &doubts, &moves);
                issued.iter().filter(|own| own.excess.is_some()).for_each(|own| limits[own.point] = None);
                whole.campaign = Some(self.campaign(request, &whole.points, &limits).into());
            }
        }
        self.report_contradicted(&issued, &mut whole, &mut books);
        if !is_district && whole.status == Status::Failed {
            let Solution { message, points, parcels, findings, .. } = whole;
            whole = Solution {
                message,
                points,
                parcels,
                findings,
                observations: observations::unused(self.network),
                ..Solution::default()
            };
        }
        Conclusion { whole, books }
    }

    /// Gives a network that stands alone its status. Returns how far the doubt on it reaches.
    fn judge_alone(&self, whole: &mut Solution) -> Reach {
        let (points, rows) = (&Vec::from_iter(PointId::all(whole.points.len())), 0..whole.observations.len());
        let part = Part {
            is_untied: false,
            case: self,
            book: BookId::FIRST,
            rows,
            points,
            solved_points: &whole.points,
            solved_rows: &whole.observations,
        };
        let ((status, message, is_doubted), statistics) = (part.verdict(), Some(part.statistics()));
        (whole.status, whole.message, whole.statistics) = (status, message, statistics);
        is_doubted
    }

    /// Each book of a district, with how far the doubt on it reaches.
    fn books(&self, whole: &Solution) -> Vec<(Solution, Reach)> {
        if self.network.books.is_empty() {
            return Vec::new();
        }
        let ties = Ties::of(self.model);
        let test = TieTest::new(self.network, self.model, &ties, self.fit);
        let in_groups = test.untied_in_groups();
        let outcome = |(own, book): (&Book, BookId)| {
            let part = Part {
                is_untied: false,
                case: self,
                book,
                rows: own.rows.clone(),
                points: &own.points,
                solved_points: &whole.points,
                solved_rows: &whole.observations,
            };
            let measurements = ties.in_book.of(book);
            let is_unnamed = |index: MeasurementId| {
                self.model.measurements[index]
                    .row()
                    .is_some_and(|row| whole.observations[row].coincidence.is_none_or(|chance| chance > NAMED))
            };
            let rejected = measurements
                .iter()
                .copied()
                .filter(|&index| !self.fit.system.used[index] && self.fit.omissions.rejects(index));
            let is_untied =
                in_groups.contains(&book) || test.is_untied(&[book], rejected.filter(|&index| is_unnamed(index)));
            let part = Part { is_untied, ..part };
            let (status, message, is_doubted) = part.verdict();
            let solution = Solution {
                status,
                message,
                is_untied,
                has_only_a_shared_cause: status == Status::Suspect && part.has_only_a_shared_cause(),
                statistics: Some(part.statistics()),
                figure: Some(figure(&Excerpt::cut(self.model, [], measurements.to_vec()).model)),
                components: self.components(measurements.iter().map(|&index| index.index())),
                ..Solution::default()
            };
            (solution, is_doubted)
        };
        self.network
            .books
            .par_iter()
            .zip((0..self.network.books.len()).into_par_iter().map(BookId::new))
            .map(outcome)
            .collect()
    }

    fn statistics_of_all(&self) -> Statistics {
        let (fit, share) = (self.fit, Share { square_sum: self.fit.square_sum, redundancy: self.fit.dof as f64 });
        Statistics {
            unknowns: fit.system.layout.count,
            defect: fit.system.datum.defect(),
            dof: fit.dof,
            sigma0: fit.sigma0(),
            global_test: (fit.dof > 0).then(|| self.criteria.books.iter().all(|level| level.passes_globally(share))),
            global_p: TestCriteria::chance(share),
            iterations: fit.system.iterations,
            has_exact_shifts: true,
            critical_w: self.criteria.books.iter().map(|level| level.critical).fold(0.0, f64::max),
        }
    }

    fn unknowns(&self) -> Vec<SolvedUnknown> {
        let solved = |(number, parameter): (usize, &Parameter)| {
            let (effect, settings) = (parameter.effect, self.network.settings_of(parameter.book));
            let found =
                self.fit.parameter(number).map(|(value, variance)| (value, (variance * self.variance_factor).sqrt()));
            let supposed = if effect == Effect::Refraction {
                1.0 - self.model.instruments[parameter.book].bending * 2.0 * settings.earth_radius
            } else {
                0.0
            };
            let in_table =
                |value: f64| supposed + if effect == Effect::Rotation { wrap(value) } else { value } / effect.unit().0;
            SolvedUnknown {
                effect,
                group: parameter.group.clone(),
                value: found.map(|(value, _)| in_table(value)),
                sigma: found.map(|(_, sigma)| sigma / effect.unit().0),
                significant: found.map(|(value, sigma)| {
                    wrap(value).abs() > BookCriteria::new(settings.false_alarm, 1).critical * sigma
                }),
                book: parameter.book,
            }
        };
        self.model.parameters.iter().enumerate().map(solved).collect()
    }
}

impl Solution {
    /// The same as [`Self::failed`]. Where the message names what the readings fit with, the network is only `suspect`.
    pub(super) fn refused(network: &Network, message: String, is_misdeclared: bool) -> Self {
        Self { status: if is_misdeclared { Status::Suspect } else { Status::Failed }, ..Self::failed(network, message) }
    }

    /// Lists all rows and points, and gives no coordinates but those of control.
    #[doc(hidden)]
    pub fn failed(network: &Network, message: String) -> Self {
        Self {
            message: Some(message),
            points: points::as_given(network),
            observations: observations::unused(network),
            ..Self::default()
        }
    }
}

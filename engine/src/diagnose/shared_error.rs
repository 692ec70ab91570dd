//! The test for one error that several measurements share. It needs no new adjustment.
//!
//! With an unknown p for the pattern c, the sum of squares changes by 2p·cᵀPv + p²·cᵀPQvvPc. What the fit has left out
//! moves too, and whatever then agrees with it saves the price of leaving it out.

use std::collections::BTreeSet;

use super::criteria::TestCriteria;
use super::prices::{MARGIN, MOST_SIZES_TRIED};
use crate::adjust::{Fit, Pattern, Response};
use crate::common::ids::{BookId, MeasurementId, PointId};
use crate::common::partition::Lists;
use crate::geometry::Vec2;
use crate::model::Dimension;

/// A rejected measurement, or released control.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outsider {
    Rejected(MeasurementId),
    Released(PointId),
}

/// How an outsider misses, in its sigmas and in up to two independent ways, and how that changes with the error.
struct Miss {
    outsider: Outsider,
    now: Vec2,
    rate: Vec2,
    price: f64,
}

impl Miss {
    fn saving(&self, size: f64) -> f64 {
        (self.price - (self.now + self.rate * size).length_squared()).max(0.0)
    }
}

/// The size of a shared error that explains most.
#[derive(Clone, Debug)]
pub struct SharedError {
    pub size: f64,
    /// By how much it lowers the cost of the fit, where the sigmas are taken to be as large as the rest then shows.
    pub gain: f64,
    /// What it costs to suppose it: as much as to reject one reading.
    pub price: f64,
    /// What agrees once it is allowed for.
    pub readmitted: Vec<Outsider>,
}

/// The outsiders of a fit, ready for many tests.
pub struct Tester<'a> {
    criteria: &'a TestCriteria<'a>,
    fit: &'a Fit,
    /// Each rejected measurement that the fit predicts, with the sigma of that.
    rejected: Vec<(MeasurementId, f64)>,
    /// The same by their points.
    rejected_at: Lists<PointId, MeasurementId>,
}

impl<'a> Tester<'a> {
    pub fn new(criteria: &'a TestCriteria<'a>, fit: &'a Fit) -> Self {
        let predicted = |&index: &MeasurementId| Some((index, fit.prediction(criteria.model, index)?.variance.sqrt()));
        let (model, rejected) = (criteria.model, Vec::from_iter(fit.omissions.rejected.iter().filter_map(predicted)));
        let ends =
            rejected.iter().flat_map(|&(index, _)| model.measurements[index].points().map(move |end| (end, index)));
        Self { criteria, fit, rejected_at: Lists::new(model.marks.len(), ends), rejected }
    }

    fn released(&self, (point, dimension): (PointId, Dimension), step: &[f64]) -> Option<Miss> {
        let (mark, places) = (&self.criteria.model.marks[point], self.fit.estimates());
        let column = self.fit.system.layout.column(point, dimension)?;
        let (now, rate) = if dimension == Dimension::Plan {
            let ellipse = self.fit.plan_covariance(point)?.ellipse();
            let in_sigmas = |shift: Vec2| {
                let turned = shift.turned_back(Vec2::along(ellipse.bearing));
                Vec2::new(turned.x / ellipse.major, turned.y / ellipse.minor)
            };
            (in_sigmas(places.plan[point]? - mark.plan?), in_sigmas(-Vec2::new(step[column], step[column + 1])))
        } else {
            let in_sigmas = Vec2::X / self.fit.height_variance(point)?.sqrt();
            (in_sigmas * (places.height[point]? - mark.height?), in_sigmas * -step[column])
        };
        Some(Miss { outsider: Outsider::Released(point), now, rate, price: self.criteria.price_of_release(dimension) })
    }

    fn misses(&self, pattern: &Pattern, step: &[f64]) -> Vec<Miss> {
        // An error in what nothing checks only swings a part of the network. Its trace elsewhere is rounding, which a
        // vast enough error would make fit anything.
        let rounding = 1e-8 * pattern.iter().fold(0.0, |most, member| member.1.abs().max(most));
        let rejected = self.rejected.iter().map(|&(index, sigma)| {
            let equation = &self.fit.system.equations[index];
            let own = pattern.binary_search_by_key(&index, |member| member.0).map_or(0.0, |at| pattern[at].1);
            let rate = Some(own - equation.dot(step)).filter(|rate| rate.abs() > rounding).unwrap_or(0.0);
            Miss {
                outsider: Outsider::Rejected(index),
                now: Vec2::X * (equation.residual / sigma),
                rate: Vec2::X * (rate / sigma),
                price: self.criteria.limit(index),
            }
        });
        let released = self.fit.omissions.released.iter().filter_map(|&control| self.released(control, step));
        rejected.chain(released).filter(|miss| miss.rate.length_squared() > 0.0 && miss.saving(0.0) < 1.0).collect()
    }

    /// The most that an error can gain, if of all that is left out it explains only what touches its own points and
    /// has no other explanation.
    pub fn most_gained(&self, pattern: &Pattern, is_explained: impl Fn(MeasurementId) -> bool) -> f64 {
        let points = |index: MeasurementId| self.criteria.model.measurements[index].points();
        let own: foldhash::HashSet<PointId> = pattern.iter().flat_map(|member| points(member.0)).collect();
        let rejected: BTreeSet<&MeasurementId> = own.iter().flat_map(|&point| self.rejected_at.of(point)).collect();
        let released = self.fit.omissions.released.iter().filter(|control| own.contains(&control.0));
        self.fit.most_explained(pattern)
            + rejected
                .into_iter()
                .filter(|&&index| !is_explained(index))
                .map(|&index| self.criteria.limit(index))
                .sum::<f64>()
            + released.map(|control| self.criteria.price_of_release(control.1)).sum::<f64>()
    }

    /// `pattern` is in the order of its measurements, and has what a unit of the error adds to their computed values.
    pub fn test(&self, pattern: &Pattern) -> Option<SharedError> {
        self.test_each(&[pattern]).remove(0)
    }

    /// Several cost little more than one.
    pub fn test_each(&self, patterns: &[&Pattern]) -> Vec<Option<SharedError>> {
        patterns
            .iter()
            .zip(self.fit.responses(patterns))
            .map(|(pattern, response)| self.judge(pattern, response))
            .collect()
    }

    fn judge(
        &self,
        pattern: &Pattern,
        Response { step, weighted_residual, weighted_variance }: Response,
    ) -> Option<SharedError> {
        let mut misses = self.misses(pattern, &step);
        misses.sort_by(|a, b| b.rate.length_squared().total_cmp(&a.rate.length_squared()));
        let on_used = |size: f64| -size * (2.0 * weighted_residual + size * weighted_variance);
        let gain = |size: f64| on_used(size) + misses.iter().map(|miss| miss.saving(size)).sum::<f64>();
        let refined = |size: f64| {
            let agreeing = misses.iter().filter(|miss| miss.saving(size) > 0.0);
            let sums = agreeing.fold(
                (weighted_residual, weighted_variance),
                |(weighted_residual, weighted_variance), miss| {
                    (weighted_residual + miss.now.dot(miss.rate), weighted_variance + miss.rate.length_squared())
                },
            );
            -sums.0 / sums.1
        };
        let proposed =
            misses.iter().take(MOST_SIZES_TRIED).map(|miss| -miss.now.dot(miss.rate) / miss.rate.length_squared());
        let sizes = proposed
            .chain([-weighted_residual / weighted_variance])
            .map(|size| refined(refined(size)))
            .filter(|size| size.is_finite());
        let size = sizes.max_by(|&a, &b| gain(a).total_cmp(&gain(b)))?;

        let mut books: Vec<BookId> = pattern.iter().map(|member| self.criteria.book_of(member.0)).collect();
        books.dedup();
        let shares = books.iter().map(|&book| self.fit.shares[book]);
        let (sum, redundancy) =
            shares.fold((0.0, 0.0), |sums, share| (sums.0 + share.square_sum, sums.1 + share.redundancy));
        let factor = ((sum - on_used(size).max(0.0)) / (redundancy - 1.0).max(1.0)).max(1.0);
        let readmitted = misses.iter().filter(|miss| miss.saving(size) > 0.0).map(|miss| miss.outsider).collect();
        let saved = gain(size) - on_used(size);
        // With one degree of freedom left, any error fits a misfit that is spread evenly.
        let on_used = if redundancy < 2.5 { on_used(size).min(0.0) } else { on_used(size) / factor };
        Some(SharedError { size, gain: on_used + saved, price: self.criteria.limit(pattern.first()?.0), readmitted })
    }
}

impl SharedError {
    /// Control that would be held again.
    pub fn control(&self) -> impl Iterator<Item = PointId> {
        self.readmitted
            .iter()
            .filter_map(|outsider| if let Outsider::Released(point) = outsider { Some(*point) } else { None })
    }

    /// Whether it is clearly cheaper than what the fit has left out.
    pub fn is_clear(&self) -> bool {
        self.gain > self.price + MARGIN
    }

    /// Control is released only where nothing else explains as well.
    pub fn is_likely(&self) -> bool {
        self.is_clear() || self.gain > self.price && self.control().next().is_some()
    }

    /// Whether both explain the same misfit, as far as that shows without a new adjustment.
    pub fn competes_with(&self, other: &Self) -> bool {
        self.readmitted.iter().any(|outsider| other.readmitted.contains(outsider))
            || self.readmitted.is_empty() && other.readmitted.is_empty() && (self.gain - other.gain).abs() < MARGIN
    }
}

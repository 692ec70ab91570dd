//! The tests, and one scale on which explanations of a misfit are compared. Each book is tested on its own rows.

use smallvec::SmallVec;
use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

use super::prices::{POWER, SECOND_HEIGHT, SECOND_PLAN, UNDERSTATEMENT};
use crate::adjust::{Fit, Share};
use crate::common::ids::{BookId, MeasurementId, Numbered};
use crate::model::{Dimension, Network};
use crate::reduce::Model;

/// The tests of one book.
#[derive(Clone, Copy, Debug)]
pub struct BookCriteria {
    false_alarm: f64,
    /// The largest |w| that passes. By Šidák's rule (1967), it makes `false_alarm` hold for the whole book.
    pub critical: f64,
}

impl BookCriteria {
    pub fn new(false_alarm: f64, measurements: usize) -> Self {
        let each = -((-false_alarm).ln_1p() / measurements.max(1) as f64).exp_m1();
        Self { false_alarm, critical: -Normal::standard().inverse_cdf(each / 2.0) }
    }

    /// The minimal detectable blunder, in sigmas of the test.
    pub fn detectable(self) -> f64 {
        self.critical + POWER
    }

    pub fn passes_globally(self, share: Share) -> bool {
        share.square_sum <= share.redundancy
            || TestCriteria::chance(share).is_none_or(|chance| chance >= self.false_alarm)
    }
}

#[derive(Clone, Debug)]
pub struct TestCriteria<'a> {
    pub model: &'a Model,
    pub books: SmallVec<[BookCriteria; 1]>,
    /// Set for an excerpt, which has too little redundancy to tell sigmas that are too small from a gross error.
    pub trusts_sigmas: bool,
}

/// The factor on a book's variances that explains its share most cheaply, and −2 ln of the likelihood then.
fn scaled(Share { square_sum, redundancy }: Share, omitted: usize) -> (f64, f64) {
    let factor = square_sum / redundancy.max(1.0);
    let understated = redundancy + (redundancy + omitted as f64) * factor.ln() + UNDERSTATEMENT;
    if redundancy >= 1.0 && factor > 1.0 && understated < square_sum {
        (factor, understated)
    } else {
        (1.0, square_sum)
    }
}

impl<'a> TestCriteria<'a> {
    pub fn of(network: &Network, model: &'a Model) -> Self {
        let false_alarm = |book: BookId| network.settings_of(book).false_alarm;
        let mut counts = SmallVec::<[usize; 1]>::from_elem(0, model.books.max(1));
        model.measurements.iter().for_each(|m| counts[m.book] += 1);
        Self {
            model,
            books: counts
                .iter()
                .numbered::<BookId>()
                .map(|(book, &count)| BookCriteria::new(false_alarm(book), count))
                .collect(),
            trusts_sigmas: false,
        }
    }

    /// The same tests for another model of the same books.
    pub fn on<'b>(&self, model: &'b Model) -> TestCriteria<'b> {
        TestCriteria { model, books: self.books.clone(), trusts_sigmas: self.trusts_sigmas }
    }

    pub fn book_of(&self, measurement: MeasurementId) -> BookId {
        self.model.measurements[measurement].book
    }

    /// The largest w² that passes in a measurement, which is also the price of leaving it out.
    pub fn limit(&self, measurement: MeasurementId) -> f64 {
        self.books[self.book_of(measurement)].critical.powi(2)
    }

    /// The chance of so large a sum of squares in a sound book. Where it shares its redundancy with other books, its sum
    /// varies less than χ² does, so that the test errs on the side of passing.
    pub fn chance(share: Share) -> Option<f64> {
        Some(
            ChiSquared::new(share.redundancy.max(1.0))
                .ok()
                .filter(|_| share.redundancy > 1e-3)?
                .sf(share.square_sum.max(0.0)),
        )
    }

    /// The measurements whose |w| is too large (Baarda's data snooping, 1968).
    pub fn failing(&self, fit: &Fit) -> impl Iterator<Item = MeasurementId> {
        fit.checks
            .iter()
            .zip(MeasurementId::counting())
            .filter(|(check, index)| check.w_squared() > self.limit(*index))
            .map(|(_, index)| index)
    }

    pub fn passes_singly(&self, fit: &Fit) -> bool {
        self.failing(fit).next().is_none()
    }

    pub fn passes(&self, fit: &Fit) -> bool {
        self.passes_singly(fit)
            && self.books.iter().zip(&fit.shares).all(|(level, &share)| level.passes_globally(share))
    }

    fn each_scaled(&self, fit: &Fit) -> impl Iterator<Item = (f64, f64)> {
        let mut omitted = SmallVec::<[usize; 1]>::from_elem(0, self.books.len());
        fit.omissions.rejected.iter().for_each(|&index| omitted[self.book_of(index)] += 1);
        omitted[0] += if self.books.len() == 1 { 2 * fit.omissions.released.len() } else { 0 };
        let trusts_sigmas = self.trusts_sigmas;
        let judged = move |(&share, omitted): (&Share, usize)| {
            if trusts_sigmas { (1.0, share.square_sum) } else { scaled(share, omitted) }
        };
        fit.shares.iter().zip(omitted).map(judged)
    }

    /// For each book, the factor on its variances by which it is judged: 1 unless its residuals are evenly too large.
    pub fn variance_factors(&self, fit: &Fit) -> SmallVec<[f64; 1]> {
        self.each_scaled(fit).map(|(factor, _)| factor).collect()
    }

    /// The same for a fit as a whole.
    pub fn variance_factor(fit: &Fit) -> f64 {
        let omitted = fit.omissions.rejected.len() + 2 * fit.omissions.released.len();
        scaled(Share { square_sum: fit.square_sum, redundancy: fit.dof as f64 }, omitted).0
    }

    /// For each book, its variance factor if its sigmas are to blame, and else 1. With little redundancy, residuals are
    /// even whatever caused them.
    pub fn understatements(&self, fit: &Fit) -> SmallVec<[f64; 1]> {
        let factors = self.variance_factors(fit).into_iter().zip(&fit.shares);
        factors.map(|(factor, share)| if share.redundancy >= 5.0 { factor } else { 1.0 }).collect()
    }

    /// The largest [limit](Self::limit) of any book.
    pub fn highest_limit(&self) -> f64 {
        self.books.iter().map(|level| level.critical.powi(2)).fold(0.0, f64::max)
    }

    /// The price of giving a point a place of its own.
    pub fn price_of_release(&self, dimension: Dimension) -> f64 {
        self.highest_limit() + if dimension == Dimension::Plan { SECOND_PLAN } else { SECOND_HEIGHT }
    }

    /// The misfit, plus a price for all that is left out. Rejecting pays just where |w| is above the critical value.
    pub fn cost(&self, fit: &Fit) -> f64 {
        let kept = fit.omissions.kept(self.model);
        let stranded = MeasurementId::all(kept.len()).filter(|&index| kept[index] && !fit.system.used[index]);
        self.each_scaled(fit).map(|(_, misfit)| misfit).sum::<f64>()
            + stranded.chain(fit.omissions.rejected.iter().copied()).map(|index| self.limit(index)).sum::<f64>()
            + fit.omissions.released.iter().map(|&(_, dimension)| self.price_of_release(dimension)).sum::<f64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A trial can cut out points whose every reading leads to a point without a place.
    #[test]
    fn an_excerpt_without_measurements_has_a_limit() {
        let model = Model::default();
        let criteria = TestCriteria { model: &model, books: [BookCriteria::new(0.01, 0)].into(), trusts_sigmas: true };
        // The tables of χ² give this for one degree of freedom at 1 %.
        assert!((criteria.highest_limit() - 6.635).abs() < 1e-3);
    }
}

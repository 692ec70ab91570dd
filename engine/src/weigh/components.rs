//! A variance factor for each group and kind, from one fit. `docs/method.md` derives it.
//!
//! Förstner's estimate (1979) is the sum of squares over the redundancy, here of all that is not a blunder. Components
//! that check each other converge slowly so, and the average information (Gilmour, Thompson and Cullis 1995) speeds them.

use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Mat, Side};
use rayon::prelude::*;

use super::Weighting;
use super::borrowing::{Blend, blend, is_much_worse};
use crate::adjust::{Fit, Pattern, SIDES_AT_ONCE, USUAL_SQUARE};
use crate::common::ids::MeasurementId;
use crate::common::sharing::PARALLEL;
use crate::model::{Class, Network, VarianceEstimate};
use crate::reduce::{Measurement, Model};

/// A |w| beyond so many of its group's own sigmas is left to the search for blunders.
const TRIMMED: f64 = 3.5;
/// The variance of a normal variable that is cut off there.
const KEPT_VARIANCE: f64 = 0.9939;
/// Each costs a solution of the normal equations in each round, so that more are taken one by one.
const MOST_COUPLED: usize = 40;

#[derive(Clone, Debug)]
pub struct Component {
    pub class: Class,
    /// The variance of its class for a factor of one.
    pub(super) unit: f64,
    /// On the stated variances, as it is used.
    pub factor: f64,
    /// The standard error of its sigma, as a share of that.
    pub error: f64,
    /// What its own residuals show, and what the rest of the archive does. Both variances are factors.
    pub own: VarianceEstimate,
    pub elsewhere: VarianceEstimate,
    blend: Blend,
}

impl Component {
    /// `pooled_variances` has what an earlier look at its own district has shown, and what the others have.
    pub(super) fn new(class: Class, unit: f64, pooled_variances: [VarianceEstimate; 2]) -> Self {
        let [own, elsewhere] =
            pooled_variances.map(|estimated| VarianceEstimate { variance: estimated.variance / unit, ..estimated });
        let blend = blend(own, elsewhere);
        Self { class, unit, factor: blend.factor, error: f64::NAN, own, elsewhere, blend }
    }

    /// The redundancy that stands in for its own, from the archive and from the stated sigma.
    pub fn borrowed(&self) -> [f64; 2] {
        [self.blend.from_archive, self.blend.from_stated]
    }

    fn evidence(&self) -> f64 {
        self.own.redundancy + self.blend.from_archive + self.blend.from_stated
    }

    /// Its sigma over that of its group in the rest of the archive, if it is much worse.
    pub fn much_worse_by(&self) -> Option<f64> {
        is_much_worse(self.own, self.elsewhere).then(|| (self.own.variance / self.elsewhere.variance).sqrt())
    }
}

/// What one measurement shows of its component.
#[derive(Clone)]
struct Sample {
    index: MeasurementId,
    w_squared: f64,
    /// Its redundancy, or what that would be if it were used, times the component's share of its variance.
    weight: f64,
    share: f64,
}

/// The mean of w² without the blunders, from the median on; and the redundancy that it depends on.
fn trimmed(samples: &[Sample]) -> VarianceEstimate {
    // They keep their own order, in which their equations are read much faster.
    let mut samples = samples.to_vec();
    samples.sort_unstable_by_key(|sample| sample.w_squared.to_bits());
    let mut half = samples.iter().map(|sample| sample.weight).sum::<f64>() / 2.0;
    let middle = samples.iter().find(|sample| {
        half -= sample.weight;
        half <= 0.0
    });
    let mut found = VarianceEstimate {
        variance: middle.map_or(1.0, |sample| sample.w_squared / USUAL_SQUARE).max(1.0),
        redundancy: 0.0,
    };
    for _ in 0..8 {
        let kept = samples.iter().take_while(|sample| sample.w_squared <= TRIMMED * TRIMMED * found.variance);
        let (sum, redundancy) =
            kept.fold((0.0, 0.0), |sums, sample| (sums.0 + sample.weight * sample.w_squared, sums.1 + sample.weight));
        if redundancy == 0.0 {
            break;
        }
        found = VarianceEstimate { variance: sum / redundancy / KEPT_VARIANCE, redundancy };
    }
    found
}

impl Weighting {
    /// Rejected measurements count too, by how they miss: otherwise a poor instrument would look the better the more of
    /// its readings are lost. A book that is weighed down for being worse than its group does not.
    fn samples(&self, network: &Network, model: &Model, fit: &Fit) -> Vec<Vec<Sample>> {
        let mut samples: Vec<Vec<Sample>> = self.components.iter().map(|_| Vec::new()).collect();
        let sample = |m: &Measurement, index: MeasurementId| {
            let (row, variance, check) = (m.row()?, m.sigma * m.sigma, fit.checks[index]);
            let number = self.component_of[row]?;
            network.books.get(m.book.index()).is_none_or(|book| book.discount.is_none()).then_some(())?;
            let (w_squared, redundancy) = match fit.system.used[index] {
                true => (check.w_squared(), check.weighted_variance.min(variance.recip()) * variance),
                false => fit.prediction(model, index).map(|found| (found.w_squared(), variance / found.variance))?,
            };
            let share = 1.0 - network.reweighing(row).added / variance;
            (redundancy * share > 0.0)
                .then_some((number, Sample { index, w_squared, weight: redundancy * share, share }))
        };
        let all = model.measurements.iter().zip(MeasurementId::counting()).filter_map(|(m, index)| sample(m, index));
        all.for_each(|(number, sample)| samples[number as usize].push(sample));
        samples
    }

    /// Twice the information on the logarithms of the factors. A row sums to the component's evidence.
    fn information(&self, fit: &Fit, samples: &[Vec<Sample>]) -> Mat<f64> {
        /// So much of each component is taken to stand alone, as a few residuals can overstate how they are coupled.
        const APART: f64 = 0.05;
        let (system, parts) = (&fit.system, &self.components);
        let pattern = |samples: &Vec<Sample>| -> Vec<(MeasurementId, f64)> {
            let used = samples.iter().filter(|sample| system.used[sample.index]);
            used.map(|sample| (sample.index, sample.share * system.equations[sample.index].residual)).collect()
        };
        let patterns: Vec<_> = samples.iter().map(pattern).collect();
        // The redundancy for each unit of the sum of squares, with which its residuals count as just as large as expected.
        let scale = |number: usize| {
            let sum: f64 =
                patterns[number].iter().map(|&(index, amount)| amount * fit.checks[index].weighted_residual).sum();
            if sum > 1e-12 { (parts[number].own.redundancy / sum).sqrt() } else { 0.0 }
        };
        let scales: Vec<f64> = (0..parts.len()).map(scale).collect();
        let all: Vec<&Pattern> = patterns.iter().map(Vec::as_slice).collect();
        let responses: Vec<_> = all.par_chunks(SIDES_AT_ONCE).flat_map_iter(|some| fit.responses(some)).collect();
        let row = |own: usize| -> Vec<f64> {
            let response = &responses[own];
            let taken = |&(index, amount): &(MeasurementId, f64)| {
                amount * system.weights.diagonal[index] * system.equations[index].dot(&response.step)
            };
            let entry = |other: usize| match other == own {
                true => response.weighted_variance,
                false => -patterns[other].iter().map(taken).sum::<f64>(),
            };
            (0..parts.len()).map(|other| (1.0 - APART) * entry(other) * scales[own] * scales[other]).collect()
        };
        let rows: Vec<Vec<f64>> = (0..parts.len()).into_par_iter().map(row).collect();
        let alone = |part: &Component| part.evidence() - (1.0 - APART) * part.own.redundancy;
        Mat::from_fn(parts.len(), parts.len(), |i, j| rows[i][j] + if i == j { alone(&parts[i]) } else { 0.0 })
    }

    /// Notes what a fit shows of each component, and returns by how much the logarithm of its factor should change.
    fn estimate_variances(&mut self, network: &Network, model: &Model, fit: &Fit) -> Vec<f64> {
        /// So far may the coupling take a step beyond Förstner's.
        const BOLDEST: f64 = 0.7;
        let mut samples = self.samples(network, model, fit);
        let note = |(part, samples): (&mut Component, &mut Vec<Sample>)| {
            let found = trimmed(samples);
            samples.retain(|sample| sample.w_squared <= TRIMMED * TRIMMED * found.variance);
            part.own = VarianceEstimate { variance: found.variance * part.factor, ..found };
            part.blend = blend(part.own, part.elsewhere);
            // Without the coupling, the sum of the squared redundancies is a lower bound on the information.
            let least = samples.iter().map(|sample| sample.weight * sample.weight).sum::<f64>();
            part.error = (0.5 / (least + part.evidence() - part.own.redundancy)).sqrt();
        };
        if model.measurements.len() < PARALLEL {
            self.components.iter_mut().zip(&mut samples).for_each(note);
        } else {
            self.components.par_iter_mut().zip(&mut samples).with_max_len(1).for_each(note);
        }
        // Readings that fit exactly would otherwise get weights without end.
        let plain: Vec<f64> =
            self.components.iter().map(|part| (part.blend.factor.max(1e-6) / part.factor).ln()).collect();
        let information = (plain.len() <= MOST_COUPLED).then(|| self.information(fit, &samples));
        let Some(factor) = information.and_then(|matrix| matrix.llt(Side::Lower).ok()) else { return plain };
        let covariance = factor.inverse();
        let steps = factor.solve(Mat::from_fn(plain.len(), 1, |i, _| plain[i] * self.components[i].evidence()));
        for (number, part) in self.components.iter_mut().enumerate() {
            part.error = (0.5 * covariance[(number, number)]).sqrt();
        }
        let is_near = plain.iter().all(|step| step.abs() < 1.0);
        let step = |(i, &plain): (usize, &f64)| {
            if is_near { steps[(i, 0)].clamp(plain - BOLDEST, plain + BOLDEST) } else { plain }
        };
        plain.iter().enumerate().map(step).collect()
    }

    /// Whether any of these steps is over so many standard errors, and over this share of its variance.
    fn exceeds(&self, steps: &[f64], errors: f64, share: f64) -> bool {
        self.components.iter().zip(steps).any(|(part, step)| step.abs() > (errors * 2.0 * part.error).max(share))
    }

    /// Takes the factors that a fit shows, and returns each over its former value. `None` where they have settled.
    pub(super) fn estimate(&mut self, network: &Network, model: &Model, fit: &Fit) -> Option<Vec<f64>> {
        let steps = self.estimate_variances(network, model, fit);
        self.exceeds(&steps, 0.15, 0.01).then_some(())?;
        self.components.iter_mut().zip(&steps).for_each(|(part, step)| part.factor *= step.exp());
        Some(steps.iter().map(|step| step.exp()).collect())
    }

    /// Whether a fit shows other factors than it was made with, by more than half of what they are known to.
    pub(super) fn is_contradicted(&mut self, network: &Network, model: &Model, fit: &Fit) -> bool {
        let steps = self.estimate_variances(network, model, fit);
        self.exceeds(&steps, 0.5, 0.04)
    }
}

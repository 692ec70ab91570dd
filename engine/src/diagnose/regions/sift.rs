//! Data snooping for many errors at once: in each round the worst reading of each neighbourhood goes, and those that
//! agree after all come back.

use foldhash::{HashMap, HashSet};

use crate::adjust::{Fit, System, adjust};
use crate::common::ids::{MeasurementId, PointId};
use crate::common::partition::Partition;
use crate::diagnose::criteria::TestCriteria;
use crate::diagnose::prices::{CLEARLY_BACK, MILD, SIFTING_BUDGET, SIFTING_ROUNDS};
use crate::diagnose::weak::Usual;
use crate::model::Dimension;
use crate::reduce::{Estimates, Form, Measurement, Omissions};

pub fn is_mild(fit: &Fit) -> bool {
    fit.checks.iter().all(|check| check.w_squared() < MILD * MILD)
}

/// `plain` if its errors are mild, or else the fit without what is `known` to be wrong and what a robust one leaves far out.
pub fn without_gross_errors(
    criteria: &TestCriteria,
    begun: &Estimates,
    known: &Omissions,
    plain: Option<Fit>,
) -> Option<Fit> {
    if plain.as_ref().is_some_and(is_mild) {
        return plain;
    }
    let model = criteria.model;
    let mut system = System::omitting(model, begun.clone(), known, plain.as_ref().map(|fit| &fit.system));
    let scale = 1.5 * system.fit_robustly(model, 12);
    let is_far = |&index: &MeasurementId| {
        let miss = system.equations[index].residual / (scale * model.measurements[index].sigma);
        system.used[index] && miss * miss > criteria.limit(index)
    };
    let (mut far, near): (Vec<MeasurementId>, Vec<MeasurementId>) =
        MeasurementId::all(system.used.len()).partition(is_far);
    // Two directions that contradict each other are both far out, but one of them can stay.
    let set_of = |index: &MeasurementId| model.measurements[*index].set();
    let mut oriented: HashSet<u32> = near.iter().filter(|index| system.used[**index]).filter_map(set_of).collect();
    far.retain(|index| set_of(index).is_none_or(|set| !oriented.insert(set)));
    let omissions = known.rejecting(far);
    system.retire();
    adjust(model, system.estimates.clone(), &omissions, Some(&system)).or(plain)
}

/// Where all residuals of the network are too large, the limits grow with them.
pub fn scatter(fit: &Fit) -> f64 {
    fit.scatter(200).unwrap_or(1.0)
}

/// Of each group of these that hang together by points that can move, the first.
fn one_of_each(criteria: &TestCriteria, fit: &Fit, candidates: &[MeasurementId]) -> Vec<MeasurementId> {
    let (mut groups, mut first_at) = (Partition::new(candidates.len()), HashMap::default());
    for (&index, rank) in candidates.iter().zip(0..) {
        let m = &criteria.model.measurements[index];
        let moves =
            |&point: &PointId| Dimension::BOTH.into_iter().any(|way| fit.system.layout.column(point, way).is_some());
        // The directions of a set, and the readings of a tape, hang together by that unknown too.
        let set = m.set().map(|set| (1, set));
        let parameters = criteria.model.instrument(m).parameters_of(m.form).map(|number| (2, number));
        for unknown in m.points().filter(moves).map(|point| (0, point.index() as u32)).chain(set).chain(parameters) {
            groups.join(rank, *first_at.entry(unknown).or_insert(rank));
        }
    }
    candidates.iter().zip(0..).filter(|&(_, rank)| groups.group(rank) == rank).map(|(&index, _)| index).collect()
}

/// One round for the measurements that are `open`, each of whose variances is taken to be too small by a factor: those
/// that come back, and those that go.
pub fn round_by(
    criteria: &TestCriteria,
    fit: &Fit,
    is_open: impl Fn(MeasurementId) -> bool,
    factor: impl Fn(MeasurementId) -> f64,
) -> [Vec<MeasurementId>; 2] {
    let w_squared = |index: MeasurementId| fit.checks[index].w_squared();
    let mut failing: Vec<MeasurementId> = criteria
        .failing(fit)
        .filter(|&index| w_squared(index) > factor(index) * criteria.limit(index) && is_open(index))
        .collect();
    // Without a reading that is hardly checked, its point would be too weak to keep. A rival goes in its place.
    if !failing.is_empty() {
        let usual = Usual::of(criteria.model, fit);
        failing.retain(|&index| !usual.is_weak_link(criteria.model, fit, index) || w_squared(index) > MILD * MILD);
    }
    // Among those that fail alike, rounding must not choose.
    failing.sort_by_cached_key(|&index| (w_squared(index).ln() * -1e4).round() as i64);
    let mut oriented = HashSet::default();
    let mut agrees = |&index: &MeasurementId| match fit.prediction(criteria.model, index) {
        Some(prediction) => prediction.w_squared() < factor(index) * criteria.limit(index),
        // One direction of a set that has none is no burden.
        None => match &criteria.model.measurements[index] {
            m @ Measurement { form: Form::Direction { set }, .. } => fit.estimates().covers(m) && oriented.insert(*set),
            _ => false,
        },
    };
    let back = fit.omissions.rejected.iter().copied().filter(|index| is_open(*index) && agrees(index));
    [back.collect(), one_of_each(criteria, fit, &failing)]
}

/// What has gone and come back so far. Each comes back only once, so that two readings that exclude each other do not
/// take turns.
#[derive(Clone, Default)]
pub struct Sieve {
    pub readmitted: HashSet<MeasurementId>,
    sifted: HashSet<MeasurementId>,
}

impl Sieve {
    /// The next round for the measurements that are `open`: those that come back, and those that go.
    pub fn round(
        &mut self,
        criteria: &TestCriteria,
        fit: &Fit,
        is_open: impl Fn(MeasurementId) -> bool,
    ) -> [Vec<MeasurementId>; 2] {
        let scatter = scatter(fit);
        let is_out = |index: MeasurementId| self.sifted.contains(&index) && fit.omissions.rejects(index);
        let [mut back, out] =
            round_by(criteria, fit, is_open, |index| if is_out(index) { CLEARLY_BACK * scatter } else { scatter });
        self.sifted.extend(&out);
        back.retain(|index| self.readmitted.insert(*index));
        [back, out]
    }
}

/// How many rounds a network of so many measurements gets.
pub fn rounds(measurements: usize) -> usize {
    SIFTING_ROUNDS.max(SIFTING_BUDGET / measurements.max(1))
}

pub fn sift(criteria: &TestCriteria, mut fit: Fit) -> Fit {
    let mut sieve = Sieve::default();
    for _ in 0..rounds(fit.checks.len()) {
        let [back, out] = sieve.round(criteria, &fit, |_| true);
        let omissions = fit.omissions.admitting(&back).rejecting(out);
        if omissions == fit.omissions || !fit.give_way(criteria.model, fit.near(criteria.model, &omissions), &omissions)
        {
            break;
        }
    }
    fit
}

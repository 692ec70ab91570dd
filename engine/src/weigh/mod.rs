//! The weights that depend on the solution: the error of setting up, and variance components. It gives no verdicts.
//!
//! A [`Weighting`] is [settled](Weighting::settle) before a network is examined, and [revised](Weighting::revise) by what
//! the examination finds. [`centring`] needs the lengths of the sights. [`components`] estimates a factor for each
//! group and kind from one fit, and [`borrowing`] makes up for a lack of redundancy.

mod borrowing;
mod centring;
mod components;

use indexmap::IndexMap;

pub use borrowing::{ENOUGH, pool};
pub use components::Component;

use crate::adjust::Fit;
use crate::common::ids::{BookId, MeasurementId, RowId};
use crate::diagnose::{Resumption, TestCriteria, examine_readings, sift};
use crate::model::{Class, Network, Reweighing, Text, VarianceEstimate, Weights};
use crate::notation::AngleUnit;
use crate::reduce::{Estimates, Model, Omissions, Ties, reduce};
use crate::start::{start_briefly, start_firmly};

/// Rounds of estimating on one set of measurements; and how often that set may be found anew.
const MOST_ROUNDS: usize = 25;
const MOST_EXAMINATIONS: usize = 4;
/// A start that was made with variances too small by more than this is not built on.
const TRUSTED: f64 = 100.0;

pub struct Weighting {
    pub components: Vec<Component>,
    /// For each row, its component.
    pub component_of: Vec<Option<u32>>,
    revisions: usize,
}

/// The name by which a network or a district is known among those that lend to each other.
pub fn lender(network: &Network) -> &Text {
    network.books.first().map_or(&network.name, |book| &book.name)
}

impl Weighting {
    /// `None` where the stated sigmas are all there is to it.
    pub fn of(network: &Network) -> Option<Self> {
        let settings = |book: BookId| network.settings_of(book);
        let is_estimated = |book: BookId| settings(book).weights == Weights::Estimated;
        let is_needed =
            BookId::all(network.book_count()).any(|book| is_estimated(book) || settings(book).sigma_centring > 0.0);
        is_needed.then(|| Self::estimating(network, is_estimated))
    }

    /// For the rows of the chosen books.
    pub fn estimating(network: &Network, is_chosen: impl Fn(BookId) -> bool) -> Self {
        let mut sigmas = IndexMap::<_, (f64, bool), foldhash::fast::RandomState>::default();
        let component_of = network.observations.iter().map(|row| {
            let is_in_gon = row.kind.is_angular() && row.notation.angle_unit == Some(AngleUnit::Gon);
            let entry = is_chosen(row.book).then(|| sigmas.entry((&row.group, row.observable(), is_in_gon)))?;
            let (number, (first, is_uniform)) = (entry.index(), entry.or_insert((row.sigma, true)));
            *is_uniform &= *first == row.sigma;
            Some(number as u32)
        });
        let component_of = component_of.collect();
        let component = |((group, kind, is_in_gon), (sigma, is_uniform)): ((&Text, _, _), (f64, bool))| {
            let (class, unit) = (
                Class { group: group.clone(), kind, is_in_gon, is_uniform },
                if is_uniform { sigma * sigma } else { 1.0 },
            );
            let lent =
                network.pooled_variances.as_ref().map(|lent| lent.of(lender(network), &class)).unwrap_or_default();
            Component::new(class, unit, lent)
        };
        Self { components: sigmas.into_iter().map(component).collect(), component_of, revisions: 0 }
    }

    /// What its own residuals show of each class.
    pub fn estimated(&self) -> impl Iterator<Item = (Class, VarianceEstimate)> {
        let own = |part: &Component| VarianceEstimate { variance: part.own.variance * part.unit, ..part.own };
        self.components.iter().filter(|part| part.own.redundancy > 0.1).map(move |part| (part.class.clone(), own(part)))
    }

    /// Writes the factors, and the centring at these places, into the network and its model.
    fn apply(&self, network: &mut Network, model: &mut Model, places: &Estimates) {
        let reweighing = |row: RowId| Reweighing {
            factor: self.component_of[row].map_or(1.0, |number| self.components[number as usize].factor),
            added: centring::variance(network, row, places).unwrap_or(network.reweighing(row).added),
        };
        let next: Vec<Reweighing> = RowId::all(network.observations.len()).map(reweighing).collect();
        model.reweigh(|m| {
            let Some((old, new)) = m.row().map(|row| (network.reweighing(row), next[row])) else { return m.sigma };
            let own = (m.sigma * m.sigma - old.added).max(1e-12 * old.added);
            (own / old.factor * new.factor + new.added).sqrt()
        });
        network.reweighings = next;
    }

    /// Estimates and sifts by turns, so that neither blunders nor wrong sigmas hide the other. Returns the last fit.
    fn iterate(&mut self, network: &mut Network, model: &mut Model, mut fit: Fit) -> Fit {
        for _ in 0..MOST_ROUNDS {
            let Some(ratios) = self.estimate(network, model, &fit) else { break };
            let ratio = |index: MeasurementId| {
                let number = model.measurements[index].row().and_then(|row| self.component_of[row]);
                number.map_or(1.0, |number| ratios[number as usize].max(1.0))
            };
            let [back, out] = sift::round_by(&TestCriteria::of(network, model), &fit, |_| true, ratio);
            self.apply(network, model, fit.estimates());
            let omissions = fit.omissions.admitting(&back).rejecting(out);
            let Some(next) = fit.reweighed(model, &omissions) else { break };
            fit = next;
        }
        fit
    }

    /// Finds the weights with which a network is first examined, and for a large one where that can begin.
    pub fn settle(&mut self, network: &mut Network) -> Option<Resumption> {
        let (none, mut model) = (Omissions::default(), reduce(network).ok()?.model);
        let nowhere = Estimates { plan: vec![None; model.marks.len()], ..Estimates::default() };
        self.apply(network, &mut model, &nowhere);
        let places = match model.is_extensive() {
            true => start_firmly(&model, &Ties::of(&model), &none, None).places,
            false => start_briefly(&model, &none, None).places,
        };
        self.apply(network, &mut model, &places);
        if self.components.is_empty() {
            return None;
        }
        if !model.is_extensive() {
            self.settle_by_examining(network);
            return None;
        }
        let begun: Vec<f64> = self.components.iter().map(|part| part.factor).collect();
        let first = sift::without_gross_errors(&TestCriteria::of(network, &model), &places, &none, None)?;
        let fit = self.iterate(network, &mut model, first);
        let is_trusted = self.components.iter().zip(begun).all(|(part, begun)| part.factor < TRUSTED * begun);
        Resumption::after(&model, &fit, network, &[]).filter(|_| is_trusted)
    }

    /// With little redundancy only the whole search can tell a blunder from a poor instrument.
    fn settle_by_examining(&mut self, network: &mut Network) -> Option<()> {
        for _ in 0..MOST_EXAMINATIONS {
            let mut model = reduce(network).ok()?.model;
            let criteria = TestCriteria::of(network, &model);
            let examination = examine_readings(&criteria);
            let (fit, before) = (criteria.snoop(examination.settled.fit?), network.reweighings.clone());
            self.iterate(network, &mut model, fit);
            if network.reweighings == before {
                break;
            }
        }
        Some(())
    }

    /// Whether the fit that an examination has found changes the weights so much that it must be made again. The network
    /// then has the new ones.
    pub fn revise(&mut self, network: &mut Network, model: &Model, fit: &Fit) -> bool {
        /// Shares of a sigma. A large network is not examined again for a trifle.
        const DRIFT: [f64; 2] = [1e-3, 0.03];
        let has_drifted = |m: &crate::reduce::Measurement| {
            let change = |row| Some(centring::variance(network, row, fit.estimates())? - network.reweighing(row).added);
            let limit = 2.0 * DRIFT[usize::from(model.is_extensive())] * m.sigma * m.sigma;
            m.row().and_then(change).is_some_and(|change| change.abs() > limit)
        };
        let has_drifted = model.measurements.iter().any(has_drifted);
        let is_off = self.is_contradicted(network, model, fit);
        self.revisions += 1;
        if !(has_drifted || is_off) || self.revisions > MOST_EXAMINATIONS {
            return false;
        }
        let mut model = model.clone();
        let fit = if is_off { &self.iterate(network, &mut model, fit.clone()) } else { fit };
        self.apply(network, &mut model, fit.estimates());
        true
    }
}

//! What one examination of a large network hands on to the next, so that a hypothesis does not cost a whole new start.

use foldhash::HashSet;

use super::hypothesis::{Hypothesis, Proposal};
use super::prices::{SURROUNDINGS, WORTH_KEEPING};
use super::rivals::Suspects;
use super::surroundings::surroundings;
use crate::adjust::Fit;
use crate::common::ids::{MeasurementId, Numbered, PointId, RowId};
use crate::model::{Dimension, Network, Observation};
use crate::reduce::{Estimates, Measurement, Model, Omissions};
use crate::start::{SecondPlace, Start};

/// By rows, whose numbers stay while those of measurements change.
pub struct Resumption {
    pub places: Estimates,
    rejected: HashSet<RowId>,
    /// The points that have lost sights, and must be placed anew.
    weakened: Vec<PointId>,
    /// Those that had no place, where the hypotheses cannot give them one.
    hopeless: Vec<PointId>,
    /// Whether the shapes of its books have been compared.
    pub is_screened: bool,
    /// Whether whole books come in without their rejections, so that gross errors are to be expected.
    pub has_untested_books: bool,
}

impl Resumption {
    /// All that the fit has found, except where the hypotheses change it. What hung on a book or a set-up that is taken out may
    /// have a second place now, which only a new start would show. `None` where that start must be one of the whole.
    pub fn after(model: &Model, fit: &Fit, network: &Network, accepted: &[Proposal]) -> Option<Self> {
        let hypotheses: Vec<&Hypothesis> = accepted.iter().map(|proposal| &proposal.hypothesis).collect();
        let adds_unknowns =
            |own: &&Hypothesis| matches!(own, Hypothesis::Unknown(_) | Hypothesis::DistortedControl { .. });
        let takes_out =
            |own: &&&Hypothesis| matches!(own, Hypothesis::SetAside { .. } | Hypothesis::OtherStation { .. });
        let taken_out: Vec<_> = hypotheses.iter().filter(takes_out).map(|own| own.reach(network)).collect();
        let nearest = SURROUNDINGS * taken_out.len();
        if hypotheses.iter().any(adds_unknowns) || WORTH_KEEPING * nearest > model.marks.len() {
            return None;
        }
        let is_anew = match nearest {
            0 => Vec::new(),
            _ => surroundings(model, &fit.system.used, taken_out.concat(), nearest)?,
        };
        // The sights to released control go out in its place, so that it is tested again with all its rivals.
        let released: HashSet<PointId> = fit.omissions.released.iter().map(|control| control.0).collect();
        let is_out = |(index, m): &(MeasurementId, &Measurement)| {
            fit.omissions.rejects(*index) || m.points().any(|end| released.contains(&end))
        };
        let rejected =
            model.measurements.iter().numbered::<MeasurementId>().filter(is_out).flat_map(|(_, m)| m.origin.rows());
        let contradicted: HashSet<PointId> =
            hypotheses.iter().filter_map(|hypothesis| hypothesis.contradicted_point()).collect();
        let is_withheld = |row: &&Observation| row.points().any(|end| contradicted.contains(&end));
        let ends: Vec<PointId> =
            network.observations.iter().filter(is_withheld).flat_map(Observation::points).collect();
        let had_a_place = |&&end: &&PointId| !contradicted.contains(&end) && fit.estimates().has(end, Dimension::Plan);
        let weakened = ends.iter().filter(had_a_place).copied().collect();
        let only_weakens = released.is_empty()
            && is_anew.is_empty()
            && hypotheses.iter().all(|hypothesis| hypothesis.rows(network).is_empty());
        let is_hopeless = |&point: &PointId| only_weakens && !fit.estimates().has(point, Dimension::Plan);
        let hopeless = PointId::all(network.points.len()).filter(is_hopeless).collect();
        let takes_back = hypotheses.iter().any(|hypothesis| matches!(hypothesis, Hypothesis::TakenBack { .. }));
        let mut kept = Self {
            places: fit.estimates().clone(),
            rejected: rejected.collect(),
            weakened,
            hopeless,
            is_screened: false,
            has_untested_books: takes_back || !is_anew.is_empty(),
        };
        ends.iter().for_each(|&end| kept.forget(end));
        let mut rejected_at = foldhash::HashMap::<PointId, Vec<RowId>>::default();
        kept.rejected.iter().for_each(|&row| {
            network.observations[row].points().for_each(|end| rejected_at.entry(end).or_default().push(row))
        });
        for hypothesis in hypotheses {
            if let Hypothesis::Rejoined { second, .. } = hypothesis {
                kept.forget(*second);
            }
            let mut rows = hypothesis.rows(network);
            if let Some(point) = hypothesis.split_point() {
                rows.extend(rejected_at.get(&point).into_iter().flatten());
            }
            rows.iter().for_each(|row| _ = kept.rejected.remove(row));
            if let Hypothesis::Split { rejected, .. } = hypothesis {
                kept.rejected.extend(rejected);
            }
            let targets = rows.iter().map(|&row| network.observations[row].target);
            let moved: Vec<PointId> = hypothesis.split_point().map_or_else(|| targets.collect(), |point| vec![point]);
            moved.iter().for_each(|&point| kept.forget(point));
        }
        kept.restart(PointId::all(is_anew.len()).filter(|&point| is_anew[point]).collect(), network);
        // A book that comes back is fitted onto what the others have placed. A new start would let it mislead them again.
        Some(if takes_back { kept.relinking(model) } else { kept })
    }

    /// For the same rows with further links or books. Any point may get a place by them, so that no frame of a book's own is kept.
    pub fn relinking(mut self, model: &Model) -> Self {
        for (point, mark) in model.marks.iter().numbered::<PointId>() {
            let is_arbitrary = [(Dimension::Plan, mark.adrift || mark.tethered), (Dimension::Height, mark.floating)];
            is_arbitrary.iter().filter(|own| own.1).for_each(|own| self.places.forget(point, own.0));
        }
        Self { hopeless: Vec::new(), ..self }
    }

    /// After an examination, and without the places of points that have two. The next examination would take them as given, and see no choice.
    pub fn reopening(mut self, second_places: &[SecondPlace], chosen: &[PointId]) -> Self {
        second_places
            .iter()
            .map(|second| second.point)
            .chain(chosen.iter().copied())
            .for_each(|point| self.forget(point));
        Self { is_screened: true, ..self }
    }

    /// Without all that it knows of the points which are left unresolved around a split name. That may have misled the start.
    pub fn restarting(mut self, doubts: &[Suspects], accepted: &[Proposal], network: &Network) -> Self {
        let split: HashSet<PointId> =
            accepted.iter().filter_map(|proposal| proposal.hypothesis.split_point()).collect();
        let points: HashSet<PointId> = doubts
            .iter()
            .filter(|doubt| doubt.is_unresolved && doubt.unsure.keys().any(|point| split.contains(point)))
            .flat_map(|doubt| doubt.unsure.keys())
            .copied()
            .collect();
        self.restart(points, network);
        self
    }

    /// Forgets their places, and what was rejected at them.
    fn restart(&mut self, points: HashSet<PointId>, network: &Network) {
        points.iter().for_each(|&point| self.forget(point));
        self.rejected.retain(|&row| !network.observations[row].points().any(|end| points.contains(&end)));
    }

    fn forget(&mut self, point: PointId) {
        Dimension::BOTH.into_iter().for_each(|way| self.places.forget(point, way));
    }

    /// A start from it, without what an adjustment would only lose again. `None` unless it has placed all weakened
    /// points, as what hangs on them may have a second place then.
    pub fn confirm(&self, mut begun: Start) -> Option<Start> {
        self.hopeless.iter().for_each(|&point| begun.places.forget(point, Dimension::Plan));
        self.weakened.iter().all(|&point| begun.places.has(point, Dimension::Plan)).then_some(begun)
    }

    pub fn omissions(&self, model: &Model) -> Omissions {
        let all = model.measurements.iter().zip(MeasurementId::counting());
        let rejected =
            all.filter(|(m, _)| m.origin.rows().any(|row| self.rejected.contains(&row))).map(|(_, index)| index);
        Omissions { rejected: rejected.collect(), released: Vec::new() }
    }
}

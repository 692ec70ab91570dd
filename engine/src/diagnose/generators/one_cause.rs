//! Several readings are wrong for one reason: the height of an instrument or a signal, or a sight that was mistaken in
//! every round. That is one finding, and costs what one blunder does.

use indexmap::IndexMap;

use crate::adjust::{Fit, derivatives};
use crate::common::ids::{BookId, MeasurementId, PointId, RowId};
use crate::diagnose::hypothesis::{Hypothesis, Proposal};
use crate::diagnose::prices::{LOWEST_SIGNAL, MARGIN, MOST_CAUSES_TESTED, REPEATED_SIGHT, TALLEST_SIGNAL};
use crate::diagnose::rivals::Suspects;
use crate::diagnose::search::{Generator, Search};
use crate::diagnose::shared_error::{SharedError, Tester};
use crate::model::{Condition, Kind, Network, Observation, Reason, Severity, Subject, Text};
use crate::reduce::Measurement;

pub struct OneCause;

/// What some readings of one book have in common. Heights are by their bits.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Cause<'a> {
    /// The `hi` of one set-up, and of all sets that the book reads with it.
    Instrument {
        station: PointId,
        hi: Option<u64>,
    },
    /// The `ht` of one signal, and the same on the sights from one station only.
    Signal {
        target: PointId,
        ht: Option<u64>,
    },
    SignalFrom {
        station: PointId,
        target: PointId,
        ht: Option<u64>,
    },
    Sight {
        station: PointId,
        backsight: Option<PointId>,
        target: PointId,
        kind: Kind,
        group: &'a Text,
    },
}

struct Candidate<'a> {
    cause: Cause<'a>,
    members: Vec<MeasurementId>,
    rows: Vec<RowId>,
    error: SharedError,
}

fn causes<'a>(
    m: &Measurement,
    row: &'a Observation,
    has_heights: bool,
) -> impl Iterator<Item = (BookId, Cause<'a>)> + use<'a> {
    let Observation { station, target, backsight, kind, book, .. } = *row;
    let (hi, ht) = (row.hi.map(f64::to_bits), row.ht.map(f64::to_bits));
    let heights =
        [Cause::Instrument { station, hi }, Cause::Signal { target, ht }, Cause::SignalFrom { station, target, ht }];
    let is_lifted = has_heights && m.form.reaches_height() && kind != Kind::HeightDifference && station != target;
    let sight = row.condition.is_none().then_some(Cause::Sight { station, backsight, target, kind, group: &row.group });
    heights.into_iter().filter(move |_| is_lifted).chain(sight).map(move |cause| (book, cause))
}

/// The measurements of each cause that reaches a point at which something fails.
fn members<'a>(search: &Search, fit: &Fit, network: &'a Network) -> Vec<(Cause<'a>, Vec<MeasurementId>)> {
    let (all, mut is_misfitting) = (&search.model.measurements, vec![false; search.model.marks.len()]);
    let doubted = fit.omissions.rejected.iter().copied().chain(search.criteria.failing(fit));
    let ends =
        doubted.flat_map(|index| all[index].points()).chain(fit.omissions.released.iter().map(|control| control.0));
    ends.for_each(|point| is_misfitting[point] = true);
    let mut has_heights = vec![false; network.book_count()];
    network.observations.iter().for_each(|row| has_heights[row.book] |= row.hi.is_some() || row.ht.is_some());
    let of = |m: &Measurement| {
        let row = m.row().map(|row| &network.observations[row]).filter(|row| row.shared_cause.is_none());
        row.map(|row| causes(m, row, has_heights[row.book])).into_iter().flatten()
    };
    let near = all.iter().filter(|m| is_misfitting[m.from] || is_misfitting[m.to]);
    let mut found: IndexMap<_, Vec<MeasurementId>, foldhash::fast::RandomState> =
        near.flat_map(of).map(|cause| (cause, Vec::new())).collect();
    for (m, index) in all.iter().zip(MeasurementId::counting()) {
        if has_heights[m.book] || is_misfitting[m.from] || is_misfitting[m.to] {
            of(m).for_each(|cause| found.get_mut(&cause).into_iter().for_each(|members| members.push(index)));
        }
    }
    let is_enough = |(cause, members): &(Cause, Vec<MeasurementId>)| match cause {
        Cause::Sight { .. } => members.len() >= REPEATED_SIGHT,
        Cause::Signal { .. } => members.iter().any(|&index| all[index].from != all[members[0]].from),
        _ => members.len() > 1,
    };
    let mut found: Vec<_> = found.into_iter().map(|((_, cause), members)| (cause, members)).filter(is_enough).collect();
    let lost = |members: &[MeasurementId]| members.iter().filter(|&&index| fit.omissions.rejects(index)).count();
    found.sort_by_cached_key(|(_, members)| std::cmp::Reverse(lost(members)));
    found.truncate(MOST_CAUSES_TESTED);
    found
}

impl Candidate<'_> {
    /// The height as written and as it would fit, in metres. `None` for a sight.
    fn heights(&self) -> Option<(f64, f64)> {
        let written = |bits: Option<u64>| bits.map_or(0.0, f64::from_bits);
        match self.cause {
            Cause::Instrument { hi, .. } => Some((written(hi), written(hi) - self.error.size)),
            Cause::Signal { ht, .. } | Cause::SignalFrom { ht, .. } => {
                Some((written(ht), written(ht) + self.error.size))
            }
            Cause::Sight { .. } => None,
        }
    }

    fn is_plausible(&self) -> bool {
        self.heights().is_none_or(|(written, fitting)| {
            (LOWEST_SIGNAL.min(-2.0 * written.abs())..TALLEST_SIGNAL.max(2.0 * written)).contains(&fitting)
        })
    }

    /// Where several explain, a height is likelier than a sight, and one entry of `hi` likelier than many of `ht`.
    fn merit(&self) -> f64 {
        self.error.gain
            + match self.cause {
                Cause::Instrument { .. } => 2.0 * MARGIN,
                Cause::Signal { .. } => MARGIN + 0.1,
                Cause::SignalFrom { .. } => MARGIN,
                Cause::Sight { .. } => 0.0,
            }
    }

    fn subject(&self, network: &Network) -> Subject {
        let name = |point: PointId| network.points[point].name.clone();
        match self.cause {
            Cause::Instrument { station, .. } => Subject::Instrument(name(station)),
            Cause::Signal { target, .. } => Subject::Signal(name(target)),
            Cause::SignalFrom { station, target, .. } => Subject::SignalFrom([station, target].map(name)),
            Cause::Sight { station, target, kind, .. } => Subject::Sight(kind, [station, target].map(name)),
        }
    }

    /// Whether it would make no difference which of the two is mended.
    fn is_like(&self, other: &Self) -> bool {
        let is_within = |part: &Self, whole: &Self| part.members.iter().all(|member| whole.members.contains(member));
        self.members == other.members
            || matches!(other.cause, Cause::Sight { .. })
                && is_within(other, self)
                && self.rows.len() <= 3 * other.rows.len()
    }

    fn hypothesis(&self, all: &[Self], network: &Network) -> Hypothesis {
        let is_rival = |other: &&Self| {
            !self.is_like(other)
                && self.error.competes_with(&other.error)
                && other.error.gain > self.error.gain - MARGIN
        };
        let control = self.error.control().filter(|_| !self.error.is_clear());
        let control = control.map(|point| Subject::Control(network.points[point].name.clone()));
        let mut rivals: Vec<Subject> =
            all.iter().filter(is_rival).map(|other| other.subject(network)).chain(control).collect();
        rivals.dedup();
        let severity = if rivals.is_empty() { Severity::Mended } else { Severity::Doubt };
        let (rows, size) = (self.rows.clone(), self.error.size);
        let (subject, lines) = (self.subject(network), network.line_numbers(rows.iter().copied()));
        match self.heights() {
            Some((written, fitting)) => {
                let unit = network.observations[rows[0]].notation.length_unit.metres();
                let reason =
                    Reason::WrongHeight { subject, lines, written: written / unit, fitting: fitting / unit, rivals };
                Hypothesis::Lifted { rows, by: size, severity, reason }
            }
            None => {
                let reason = Reason::WrongSight { subject, lines, readings: rows.len(), size, rivals };
                Hypothesis::LeftOut { rows, severity, reason }
            }
        }
    }
}

fn candidates<'a>(search: &Search, fit: &Fit, network: &'a Network) -> Vec<Candidate<'a>> {
    let (model, tester) = (search.model, Tester::new(search.criteria, fit));
    let candidate = |(cause, members): (Cause<'a>, Vec<MeasurementId>)| {
        let rate = |&index: &MeasurementId| {
            let m = &model.measurements[index];
            let found = derivatives(m, fit.estimates(), fit.system.reduction(index), model.instrument(m));
            (index, if matches!(cause, Cause::Sight { .. }) { 1.0 } else { found.map_or(0.0, |found| found.rise) })
        };
        let error = tester.test(&Vec::from_iter(members.iter().map(rate)))?;
        let mut rows: Vec<RowId> = members.iter().flat_map(|&index| model.measurements[index].origin.rows()).collect();
        rows.sort_unstable();
        Some(Candidate { cause, members, rows, error }).filter(Candidate::is_plausible)
    };
    members(search, fit, network).into_iter().filter_map(candidate).collect()
}

/// Two marks that differ along one axis are not identical along the other.
fn unlike_marks(search: &Search, fit: &Fit, network: &Network) -> Vec<Hypothesis> {
    let is_identity = |row: &RowId| network.observations[*row].condition == Some(Condition::Identical);
    let first_row = |&index: &MeasurementId| {
        let row = search.model.measurements[index].row().filter(is_identity)?;
        let is_certain = search.model.is_extensive() || Suspects::rivals_of(search.criteria, fit, index).is_empty();
        is_certain.then_some(RowId::new(row.index() - usize::from(network.observations[row].kind == Kind::VectorY)))
    };
    let mut firsts: Vec<RowId> = fit.omissions.rejected.iter().filter_map(first_row).collect();
    firsts.dedup();
    let left_out = |row: RowId| {
        let Observation { station, target, source, .. } = network.observations[row];
        let apart = fit.estimates().step(station, target).map_or(0.0, |step| step.length());
        let names = [station, target].map(|point| network.points[point].name.clone());
        let reason = Reason::NotIdentical { names, apart, line: source.line };
        Hypothesis::LeftOut { rows: vec![row, RowId::new(row.index() + 1)], severity: Severity::Mended, reason }
    };
    firsts.into_iter().map(left_out).collect()
}

impl Generator for OneCause {
    fn name(&self) -> &'static str {
        "one_cause"
    }

    fn propose(&self, search: &Search, network: &Network) -> Vec<Proposal> {
        let Some(fit) = search.best() else { return Vec::new() };
        let omissions = &fit.omissions;
        let has_several =
            omissions.rejected.len() > 1 || !omissions.released.is_empty() || !search.criteria.passes(fit);
        let mut all = if has_several { candidates(search, fit, network) } else { Vec::new() };
        all.sort_by(|a, b| b.merit().total_cmp(&a.merit()));
        let mut taken: Vec<&Candidate> = Vec::new();
        for candidate in all.iter().filter(|candidate| candidate.error.is_likely()) {
            // What depends on residuals alone may be the echo of a greater error, and waits until that is mended.
            let is_apart = |other: &&Candidate| {
                !candidate.error.readmitted.is_empty()
                    && !candidate.error.competes_with(&other.error)
                    && candidate.members.iter().all(|member| !other.members.contains(member))
            };
            if taken.iter().all(is_apart) {
                taken.push(candidate);
            }
        }
        let found = taken
            .into_iter()
            .map(|candidate| candidate.hypothesis(&all, network).saving(candidate.merit() - candidate.error.price));
        found
            .chain(unlike_marks(search, fit, network).into_iter().map(|hypothesis| hypothesis.saving(MARGIN)))
            .collect()
    }
}

//! A book, a group or a whole district has a scale, a rotation, a constant or a refraction that no setting declares.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::adjust::{Fit, SIDES_AT_ONCE};
use crate::common::ids::{BookId, MeasurementId, PointId, RowId};
use crate::diagnose::hypothesis::{Hypothesis, Proposal};
use crate::diagnose::naming::{NameSlips, Slips, Trial};
use crate::diagnose::prices::{FEW_BOOKS, FEWEST_SHARING, MARGIN};
use crate::diagnose::search::{Generator, Search};
use crate::diagnose::shared_error::{Outsider, SharedError, Tester};
use crate::model::{Effect, Network, Rival, Text, Undeclared, Weights};
use crate::reduce::{Form, Measurement, Model};

pub struct UndeclaredEffect;

/// Whose readings may share the effect.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Subject<'a> {
    Book(BookId),
    Group(&'a Text),
    District,
}

/// An effect that is to be tested, with its pattern.
type Supposition<'a> = (Subject<'a>, Effect, Vec<(MeasurementId, f64)>);

struct Candidate<'a> {
    subject: Subject<'a>,
    effect: Effect,
    members: Vec<MeasurementId>,
    error: SharedError,
}

/// The largest size for which the linear test holds and which an instrument could have. Beyond it, a unit is wrong.
fn largest(effect: Effect) -> f64 {
    match effect {
        Effect::Scale | Effect::Rotation => 0.02,
        Effect::Constant => 2.0,
        Effect::Refraction => 4.0,
    }
}

/// What a unit of the effect adds to a measurement.
pub fn rate(model: &Model, fit: &Fit, m: &Measurement, effect: Effect) -> f64 {
    match (effect, m.form) {
        (Effect::Scale, _) => m.value,
        (Effect::Rotation | Effect::Constant, _) => 1.0,
        (Effect::Refraction, Form::SpannedZenith { span }) => -span * model.instrument(m).half_curvature,
        (Effect::Refraction, _) => {
            -fit.estimates().step(m.from, m.to).map_or(0.0, |step| step.length()) * model.instrument(m).half_curvature
        }
    }
}

/// The books whose residuals are too large, that have lost several readings, or that sight released control.
fn misfitting(search: &Search, fit: &Fit) -> Vec<bool> {
    let Search { criteria, model, .. } = search;
    let mut lost = vec![0; criteria.books.len()];
    fit.omissions.rejected.iter().for_each(|&index| lost[criteria.book_of(index)] += 1);
    for m in model.measurements.iter().take_while(|_| !fit.omissions.released.is_empty()) {
        if m.points().any(|end| fit.omissions.released.iter().any(|control| control.0 == end)) {
            lost[m.book] = 2;
        }
    }
    let books = criteria.books.iter().zip(&fit.shares).zip(lost);
    books.map(|((level, &share), lost)| lost > 1 || !level.passes_globally(share)).collect()
}

/// The measurements of each subject that is worth a test.
fn subjects<'a>(search: &Search, fit: &Fit, network: &'a Network) -> BTreeMap<Subject<'a>, Vec<MeasurementId>> {
    let (misfitting, mut subjects) = (misfitting(search, fit), BTreeMap::<Subject, Vec<MeasurementId>>::new());
    // An estimated sigma would hide what its whole group shares.
    let hides = |book: BookId| network.settings_of(book).weights == Weights::Estimated;
    let is_alone = misfitting.len() == 1;
    let of_interest = |book: BookId| misfitting[book] || hides(book);
    if !BookId::all(misfitting.len()).any(of_interest) {
        return subjects;
    }
    let (mut groups, mut all) = (foldhash::HashMap::<&Text, (bool, Vec<MeasurementId>)>::default(), Vec::new());
    for (m, index) in search.model.measurements.iter().zip(MeasurementId::counting()) {
        let is_open = Effect::ALL.iter().any(|&effect| m.form.depends_on(effect)) && m.value != 0.0;
        let Some(row) = m.row().filter(|_| is_open).map(|row| &network.observations[row]) else { continue };
        if misfitting[m.book] || is_alone {
            subjects.entry(Subject::Book(m.book)).or_default().push(index);
        }
        if !row.group.is_empty() {
            let group = groups.entry(&row.group).or_default();
            group.0 |= of_interest(m.book);
            group.1.push(index);
        }
        all.push(index);
    }
    subjects
        .extend(groups.into_iter().filter(|(_, group)| group.0).map(|(name, group)| (Subject::Group(name), group.1)));
    subjects.extend((!is_alone).then_some((Subject::District, all)));
    subjects
}

fn candidates<'a>(search: &Search, fit: &Fit, network: &'a Network) -> Vec<Candidate<'a>> {
    let (model, subjects) = (search.model, subjects(search, fit, network));
    let mut patterns: Vec<Supposition> = Vec::new();
    for (subject, members) in &subjects {
        for &effect in Effect::ALL {
            let lacks =
                |m: &Measurement| m.form.depends_on(effect) && model.instrument(m).parameter(effect, m.form).is_none();
            let all = members.iter().map(|&index| (index, &model.measurements[index]));
            let pattern: Vec<_> =
                all.filter(|(_, m)| lacks(m)).map(|(index, m)| (index, rate(model, fit, m, effect))).collect();
            // A group that is all of one book, or of the district, is tested once.
            let is_new = || patterns.iter().all(|other| other.1 != effect || other.2 != pattern);
            if pattern.len() >= FEWEST_SHARING && (matches!(subject, Subject::Book(_)) || is_new()) {
                patterns.push((subject.clone(), effect, pattern));
            }
        }
    }
    let tester = Tester::new(search.criteria, fit);
    let slips = search
        .ties
        .filter(|_| fit.shares.len() > FEW_BOOKS)
        .map(|ties| Slips::new(NameSlips::new(network, model, ties, fit)));
    let is_slip =
        |index| slips.as_ref().is_some_and(|all| all.judge(Trial { model, fit, excerpt: None }, index).is_slip);
    let could_convince = |(subject, _, pattern): &Supposition| {
        !matches!(subject, Subject::Book(_))
            || fit.shares.len() <= FEW_BOOKS
            || tester.most_gained(pattern, is_slip) + MARGIN > search.criteria.limit(pattern[0].0) + among_books(fit)
    };
    let patterns: Vec<_> = patterns.into_par_iter().with_min_len(SIDES_AT_ONCE).filter(could_convince).collect();
    let test = |some: &[Supposition<'a>]| {
        let errors = tester.test_each(&Vec::from_iter(some.iter().map(|(.., pattern)| &pattern[..])));
        let candidate = |((subject, effect, pattern), error): (&Supposition<'a>, Option<SharedError>)| {
            let (error, members) =
                (error.filter(|error| error.size.abs() < largest(*effect))?, pattern.iter().map(|member| member.0));
            Some(Candidate { subject: subject.clone(), effect: *effect, members: members.collect(), error })
        };
        some.iter().zip(errors).filter_map(candidate).collect::<Vec<_>>()
    };
    patterns.par_chunks(SIDES_AT_ONCE).flat_map_iter(test).collect()
}

/// Among many books, sound ones show as much by chance, and the odds that are asked for grow with them.
fn among_books(fit: &Fit) -> f64 {
    2.0 * (fit.shares.len() as f64).ln()
}

impl Candidate<'_> {
    /// What leaves most of its own rejected readings unexplained has met a few by chance.
    fn convinces(&self, fit: &Fit) -> bool {
        let among = if matches!(self.subject, Subject::Book(_)) { among_books(fit) } else { 0.0 };
        let lost = self.members.iter().filter(|&&index| fit.omissions.rejects(index));
        let is_back = |index: &&MeasurementId| self.error.readmitted.contains(&Outsider::Rejected(**index));
        let is_mended =
            !matches!(self.subject, Subject::Book(_)) || lost.clone().count() <= 2 * lost.filter(is_back).count() + 2;
        SharedError { gain: self.error.gain - among, ..self.error.clone() }.is_likely() && is_mended
    }

    fn overlaps(&self, other: &Self, model: &Model) -> bool {
        let ends = |members: &[MeasurementId]| -> foldhash::HashSet<PointId> {
            members.iter().flat_map(|&index| model.measurements[index].points()).collect()
        };
        self.error.competes_with(&other.error) || !ends(&self.members).is_disjoint(&ends(&other.members))
    }

    fn rival(&self, all: &[Self], network: &Network) -> Option<Rival> {
        let is_close = |other: &&Self| {
            other.effect != self.effect && other.subject == self.subject && other.error.gain > self.error.gain - MARGIN
        };
        let effect = all.iter().find(is_close).map(|other| Rival::Effect(other.effect));
        let control: Vec<Text> = self.error.control().map(|point| network.points[point].name.clone()).collect();
        let is_close = self.error.gain < self.error.price + 2.0 * MARGIN && !control.is_empty();
        effect.or(is_close.then_some(Rival::Control(control)))
    }
}

impl Generator for UndeclaredEffect {
    fn name(&self) -> &'static str {
        "undeclared_effect"
    }

    fn propose(&self, search: &Search, network: &Network) -> Vec<Proposal> {
        let Some(fit) = search.best() else { return Vec::new() };
        let mut all = candidates(search, fit, network);
        all.sort_by(|a, b| b.error.gain.total_cmp(&a.error.gain));
        let mut taken: Vec<&Candidate> = Vec::new();
        for candidate in all.iter().filter(|candidate| candidate.convinces(fit)) {
            if taken.iter().all(|other| !candidate.overlaps(other, search.model)) {
                taken.push(candidate);
            }
        }
        let hypothesis = |candidate: &Candidate| {
            let members = candidate.members.iter().map(|&index| &search.model.measurements[index]);
            let mut rows: Vec<RowId> = members.flat_map(|m| m.origin.rows()).collect();
            rows.sort_unstable();
            let group = match candidate.subject {
                Subject::Book(_) => None,
                Subject::Group(name) => Some(name.clone()),
                Subject::District => Some(Text::default()),
            };
            Hypothesis::Unknown(Undeclared {
                effect: candidate.effect,
                rows,
                group,
                rival: candidate.rival(&all, network),
            })
            .saving(candidate.error.gain - candidate.error.price)
        };
        taken.into_iter().map(hypothesis).collect()
    }
}

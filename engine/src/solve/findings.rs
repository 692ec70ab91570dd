//! What the search for errors has concluded, one typed finding for each cause.

use std::collections::BTreeMap;

use super::case::Case;
use super::solution::{Flag, SolvedObservation};
use super::splits::Relation;
use crate::common::ids::{BookId, MeasurementId, PointId, RowId};
use crate::common::words::words;
use crate::diagnose::{Hypothesis, Proposal, Suspects};
use crate::model::{Dimension, Effect, Network, Reason, Source, Text};
use crate::reduce::Origin;

words! {
    #[derive(Default)]
    pub enum FindingKind {
        #[default]
        Blunder = "blunder",
        WrongControl = "wrong_control",
        DistortedControl = "distorted_control",
        MovedMark = "moved_mark",
        TwoMarks = "two_marks",
        NewSet = "new_set",
        WrongHeight = "wrong_height",
        WrongSight = "wrong_sight",
        WrongSetUp = "wrong_set_up",
        PoorBook = "poor_book",
        ForeignBook = "foreign_book",
        /// Another unit, sense of rotation or order of the axes.
        Notation = "notation",
        Scale = "scale",
        Rotation = "rotation",
        Constant = "constant",
        Refraction = "refraction",
        Unresolved = "unresolved",
        /// The readings put a published mark further from its place than is allowed.
        PublishedShift = "published_shift",
    }
}

#[derive(Clone, Debug, Default)]
pub struct Finding {
    pub kind: FindingKind,
    /// Counts the findings of a district, or of a network that stands alone, from 1.
    pub number: usize,
    /// `None` where it concerns several books of a district.
    pub book: Option<BookId>,
    /// Its row, or the first of them, among those of its book.
    pub row: Option<RowId>,
    pub source: Option<Source>,
    pub point: Option<Text>,
    /// With its unit.
    pub size: Option<(f64, &'static str)>,
    /// The cost that it saves, once its price is paid.
    pub evidence: Option<f64>,
    /// The number of the finding in whose place it would explain the readings as well.
    pub rival_of: Option<usize>,
    /// The marks whose places depend on it or on the choice among its rivals, and the furthest that one moves, in metres.
    pub marks_affected: usize,
    pub max_effect: Option<f64>,
    /// Where the fields above do not say enough.
    pub reason: Option<Reason>,
}

impl From<Effect> for FindingKind {
    fn from(effect: Effect) -> Self {
        match effect {
            Effect::Scale => Self::Scale,
            Effect::Rotation => Self::Rotation,
            Effect::Constant => Self::Constant,
            Effect::Refraction => Self::Refraction,
        }
    }
}

impl Finding {
    pub(super) fn on_row(kind: FindingKind, network: &Network, row: RowId) -> Self {
        let own = &network.observations[row];
        let first = network.books.get(own.book.index()).map_or(0, |book| book.rows.start);
        Self {
            kind,
            book: Some(own.book),
            row: Some(RowId::new(row.index() - first)),
            source: Some(own.source),
            ..Self::default()
        }
    }

    pub(super) fn on_point(kind: FindingKind, network: &Network, point: PointId) -> Self {
        let (own, book) = (&network.points[point], network.books.is_empty().then_some(BookId::FIRST));
        Self {
            kind,
            book,
            point: Some(own.name.clone()),
            source: own.entry.as_ref().map(|entry| entry.source),
            ..Self::default()
        }
    }

    fn because(self, reason: &Reason) -> Self {
        Self { reason: Some(reason.clone()), ..self }
    }

    fn affecting(self, marks: &BTreeMap<PointId, f64>) -> Self {
        Self { marks_affected: marks.len(), max_effect: marks.values().copied().reduce(f64::max), ..self }
    }
}

/// Numbers them on.
pub fn add(all: &mut Vec<Finding>, more: impl IntoIterator<Item = Finding>) {
    more.into_iter().for_each(|finding| all.push(Finding { number: all.len() + 1, ..finding }));
}

/// Those of the accepted hypotheses that still hold. Splits and unknowns wait for the adjustment that gives their size.
pub fn of_hypotheses(network: &Network, accepted: &[Proposal]) -> Vec<Finding> {
    let on_book = |kind, book: BookId| Finding { kind, book: Some(book), ..Finding::default() };
    let finding = |proposal: &Proposal| {
        let finding = match &proposal.hypothesis {
            Hypothesis::NewSet { rows, .. } => Finding::on_row(FindingKind::NewSet, network, rows[0]),
            Hypothesis::Contradicted { point } => {
                let own = network.points.get(point.index())?;
                Finding {
                    reason: Some(own.contradiction.as_deref()?.clone()),
                    source: None,
                    ..Finding::on_point(FindingKind::TwoMarks, network, *point)
                }
            }
            Hypothesis::Discounted { book, factor } => {
                Finding { size: Some((factor.sqrt(), "factor")), ..on_book(FindingKind::PoorBook, *book) }
            }
            Hypothesis::SetAside { book, reason } => {
                (network.books[*book].set_aside.as_ref() == Some(reason)).then_some(())?;
                let kind = if reason.is_notation() { FindingKind::Notation } else { FindingKind::ForeignBook };
                on_book(kind, *book).because(reason)
            }
            Hypothesis::Lifted { rows, by, reason, .. } => Finding {
                size: Some((*by, "m")),
                ..Finding::on_row(FindingKind::WrongHeight, network, rows[0]).because(reason)
            },
            Hypothesis::LeftOut { rows, reason, .. } => {
                Finding::on_row(FindingKind::WrongSight, network, rows[0]).because(reason)
            }
            Hypothesis::OtherStation { rows, reason, .. } => {
                Finding::on_row(FindingKind::WrongSetUp, network, rows[0]).because(reason)
            }
            Hypothesis::Note { book, reason, .. } => on_book(FindingKind::Unresolved, *book).because(reason),
            Hypothesis::Misdeclared(reason) => {
                let book = network.books.is_empty().then_some(BookId::FIRST);
                Finding { kind: FindingKind::Notation, book, ..Finding::default() }.because(reason)
            }
            Hypothesis::Split { .. }
            | Hypothesis::Rejoined { .. }
            | Hypothesis::TakenBack { .. }
            | Hypothesis::Unknown(_)
            | Hypothesis::DistortedControl { .. } => return None,
        };
        Some(Finding { evidence: Some(proposal.saving), ..finding })
    };
    let mut all = Vec::new();
    add(&mut all, accepted.iter().filter_map(finding));
    all
}

impl Case<'_> {
    fn on_measurement(&self, index: MeasurementId, rows: &[SolvedObservation]) -> Option<Finding> {
        let m = &self.model.measurements[index];
        let Some(row) = m.row() else {
            return (m.origin == Origin::Given).then(|| self.on_control((m.to, m.form.dimension())));
        };
        let (solved, unit) =
            (&rows[row], if self.network.observations[row].kind.is_angular() { "arcsec" } else { "mm" });
        let is_out = !solved.used;
        // Of a row that is used, only a share of the error shows in its residual.
        let size = solved
            .residual
            .map(|residual| -residual / solved.redundancy.unwrap_or(1.0))
            .filter(|_| is_out || solved.w.is_some_and(|w| w * w > self.criteria.limit(index)));
        let evidence = solved.w.filter(|_| size.is_some()).map(|w| w * w - self.criteria.limit(index));
        Some(Finding {
            size: size.map(|size| (size, unit)),
            evidence,
            ..Finding::on_row(FindingKind::Blunder, self.network, row)
        })
    }

    fn on_control(&self, (point, dimension): (PointId, Dimension)) -> Finding {
        let (given, fit) = (&self.network.points[point], self.examination.settled.fit.as_ref().unwrap_or(self.fit));
        let (gap, variance) = match dimension {
            Dimension::Plan => (
                given.plan.zip(fit.estimates().plan[point]).map(|(a, b)| a.distance(b)),
                fit.plan_covariance(point).map(|own| own.trace()),
            ),
            Dimension::Height => (
                given.height.zip(fit.estimates().height[point]).map(|(a, b)| (a - b).abs()),
                fit.height_variance(point),
            ),
        };
        let gap = gap.filter(|_| self.contradicted.contains(&(point, dimension)));
        let evidence = gap
            .zip(variance)
            .map(|(gap, variance)| (gap * gap / variance - self.criteria.price_of_release(dimension)).max(0.0));
        Finding {
            size: gap.map(|gap| (gap, "m")),
            evidence,
            ..Finding::on_point(FindingKind::WrongControl, self.network, point)
        }
    }

    /// One error with its rivals; or one finding for all of it, where the search has found no explanation.
    fn add_doubt(&self, doubt: &Suspects, rows: &[SolvedObservation], all: &mut Vec<Finding>) {
        let (left_out, rivals): (Vec<MeasurementId>, Vec<MeasurementId>) =
            doubt.measurements.iter().partition(|&&index| self.fit.omissions.rejects(index));
        let readings = left_out.iter().chain(&rivals).filter_map(|&index| self.on_measurement(index, rows));
        let mut members = readings
            .chain(doubt.control.iter().map(|&control| self.on_control(control)))
            .map(|member| member.affecting(&doubt.unsure));
        let Some(first) = members.next() else { return };
        if doubt.is_unresolved {
            let size = Some((doubt.measurements.len() as f64, "readings"));
            return add(all, [Finding { kind: FindingKind::Unresolved, size, evidence: None, ..first }]);
        }
        add(all, [first].into_iter().chain(members.by_ref().take(left_out.len().saturating_sub(1))));
        let rival_of = Some(all.len());
        add(all, members.map(|rival| Finding { rival_of, ..rival }));
    }

    /// Those on readings, on control and on the identity of marks.
    pub(super) fn findings(&self, rows: &[SolvedObservation]) -> Vec<Finding> {
        let (mut all, doubts) = (Vec::new(), &self.examination.doubts);
        let mut doubted: foldhash::HashSet<MeasurementId> =
            doubts.iter().flat_map(|doubt| &doubt.measurements).copied().collect();
        let flagged =
            self.examination.omissions.rejected.iter().chain(&self.examination.suspects.measurements).copied();
        let is_flagged = |&index: &MeasurementId| {
            self.model.measurements[index]
                .row()
                .is_some_and(|row| matches!(rows[row].flag, Flag::Blunder | Flag::Suspect))
        };
        add(
            &mut all,
            flagged
                .filter(|index| is_flagged(index) && doubted.insert(*index))
                .filter_map(|index| self.on_measurement(index, rows)),
        );
        add(&mut all, self.contradicted.iter().map(|&control| self.on_control(control)));
        doubts.iter().for_each(|doubt| self.add_doubt(doubt, rows, &mut all));
        let of_identity = self.identities.iter().map(|identity| {
            let kind =
                if identity.relation == Relation::TwoMarks { FindingKind::TwoMarks } else { FindingKind::MovedMark };
            let (book, point) = (identity.books.first().copied(), Some(self.network.point_name(identity.point).into()));
            let (size, evidence) = (identity.apart.map(|apart| (apart, "m")), Some(identity.saving));
            Finding {
                kind,
                book,
                point,
                size,
                evidence,
                marks_affected: 1,
                max_effect: identity.apart,
                ..Finding::default()
            }
        });
        add(&mut all, of_identity);
        all
    }
}

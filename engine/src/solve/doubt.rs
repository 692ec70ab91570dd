//! Which marks an error that was not located may have moved, and why.

use std::collections::BTreeMap;

use super::case::Case;
use super::solution::SolvedObservation;
use crate::adjust::derivatives;
use crate::common::ids::{BookId, MeasurementId, PointId, RowId};
use crate::diagnose::prices::FURTHEST_UNSEEN_MOVE;
use crate::model::Role;
use crate::reduce::{Form, Ties};

/// A slip that fits by chance more often than this does not show that the reading was wrong.
pub const NAMED: f64 = 0.01;

/// Which marks the doubt on a book reaches, beyond those that a located error moves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reach {
    Nothing,
    /// Its residuals are too large by this factor, and so is what an error could do to its marks unseen.
    Misfit(f64),
    /// Those that no other book names.
    OwnMarks,
    AllMarks,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doubt {
    /// A test fails in this book, and no readings are suspected for it.
    Book(BookId),
    /// The same, where its residuals are only too large by this factor.
    Misfit(BookId, f64),
    /// This measurement of the mark may be wrong.
    Suspect(MeasurementId),
    /// Another explanation of an error puts the mark so many metres away. The measurement is the one that is left out.
    Rival(f64, Option<MeasurementId>),
}

/// Metres by which a mark may lie elsewhere, though no test fails.
#[derive(Clone, Copy)]
pub struct PossibleMove {
    /// A rejected reading that would be right if the mark has moved between two books. Without one, it is the effect of
    /// a rival that is slight or remote.
    pub row: Option<RowId>,
    pub metres: f64,
}

impl Case<'_> {
    /// For each point. `reaches` has one for each book.
    pub(super) fn doubts(&self, reaches: &[Reach]) -> Vec<Option<Doubt>> {
        let (network, suspects, is_alone) = (self.network, &self.examination.suspects, self.network.books.is_empty());
        let mut doubts = vec![
            (is_alone && reaches[0] != Reach::Nothing).then_some(Doubt::Book(BookId::FIRST));
            network.points.len()
        ];
        let mut named = vec![0u32; doubts.len()];
        network.books.iter().flat_map(|book| &book.points).for_each(|&point| named[point] += 1);
        for ((book, &reach), number) in network.books.iter().zip(reaches).zip(BookId::counting()) {
            for point in book.points.iter().copied() {
                doubts[point] = match (reach, doubts[point]) {
                    (Reach::AllMarks, _) => Some(Doubt::Book(number)),
                    (Reach::OwnMarks, _) if named[point] == 1 => Some(Doubt::Book(number)),
                    (Reach::Misfit(factor), None) => Some(Doubt::Misfit(number, factor)),
                    (Reach::Misfit(factor), Some(Doubt::Misfit(_, other))) if factor > other => {
                        Some(Doubt::Misfit(number, factor))
                    }
                    (_, earlier) => earlier,
                };
            }
        }
        suspects.unsure.iter().for_each(|(&point, &metres)| doubts[point] = Some(Doubt::Rival(metres, None)));
        for doubt in &self.examination.doubts {
            let left_out = doubt.measurements.iter().copied().find(|&index| self.fit.omissions.rejects(index));
            let serious = doubt.unsure.keys().filter_map(|point| suspects.unsure.get_key_value(point));
            serious.for_each(|(&point, &metres)| doubts[point] = Some(Doubt::Rival(metres, left_out)));
        }
        // In a large network the error among suspects is left out, so that only a reading which still fails moves its ends.
        let may_be_in = |&&index: &&MeasurementId| {
            !self.model.is_extensive() || self.fit.checks[index].w_squared() > self.criteria.limit(index)
        };
        for &index in suspects.measurements.iter().filter(may_be_in) {
            let ends = self.model.measurements[index].points();
            ends.for_each(|point| doubts[point] = Some(Doubt::Suspect(index)));
        }
        doubts
    }

    /// The marks of a district whose tie from one book was rejected, with no slip named, and those that the rival
    /// of a small error would move.
    pub(super) fn possible_moves(&self, rows: &[SolvedObservation]) -> BTreeMap<PointId, PossibleMove> {
        let slight =
            self.examination.slight_shifts.iter().map(|(&point, &metres)| (point, PossibleMove { row: None, metres }));
        let (model, fit, mut moves) = (self.model, self.fit, BTreeMap::from_iter(slight));
        if model.books < 2 || fit.omissions.rejected.is_empty() {
            return moves;
        }
        let ties = Ties::of(model);
        for &index in &fit.omissions.rejected {
            let m = &model.measurements[index];
            let Some(row) = m.row().filter(|&row| rows[row].coincidence.is_none_or(|chance| chance > NAMED)) else {
                continue;
            };
            let found = derivatives(m, fit.estimates(), fit.system.reduction(index), model.instrument(m));
            let metres = found.map(|found| found.residual.abs() / found.target.length().hypot(found.rise));
            let Some(metres) = metres.filter(|metres| *metres < FURTHEST_UNSEEN_MOVE) else { continue };
            let is_shared = |point: &PointId| {
                let mut others = ties.at_point.of(*point).iter().map(|&other| &model.measurements[other]);
                model.marks[*point].role != Role::Fixed
                    && others.any(|other| other.row().is_some() && other.book != m.book)
            };
            // The ends of a measurement line would have spoilt all its readings.
            let station = (!matches!(m.form, Form::Chainage { .. } | Form::Offset { .. })).then_some(m.from);
            for point in station.into_iter().chain([m.to]).filter(is_shared) {
                if moves.get(&point).is_none_or(|known| known.metres < metres) {
                    moves.insert(point, PossibleMove { row: Some(row), metres });
                }
            }
        }
        moves
    }
}

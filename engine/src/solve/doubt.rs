//! Which marks an error that was not located may have moved, and why.

use std::collections::BTreeMap;

use super::case::Case;
use super::solution::SolvedObservation;
use crate::adjust::derivatives;
use crate::model::Role;
use crate::reduce::{Form, Ties};

/// Metres. A stone that has moved further would hardly leave any other reading to it in agreement.
const FURTHEST_UNSEEN_MOVE: f64 = 2.0;
/// A slip that fits by chance more often than this does not show that the reading was wrong.
const NAMED: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doubt {
    /// A test fails in this book, and no readings are suspected for it.
    Book(u32),
    /// This measurement of the mark may be wrong.
    Suspect(u32),
    /// Another explanation of an error puts the mark so many metres away.
    Rival(f64),
}

/// A rejected reading that could be right, if its mark has moved by so many metres between two books.
#[derive(Clone, Copy)]
pub struct PossibleMove {
    pub row: usize,
    pub metres: f64,
}

impl Case<'_> {
    /// For each point. `doubted` says of each book whether all its points are in doubt.
    pub(super) fn doubts(&self, doubted: &[bool]) -> Vec<Option<Doubt>> {
        let alone = (self.network.books.is_empty() && doubted[0]).then_some(Doubt::Book(0));
        let (mut doubts, suspects) = (vec![alone; self.model.marks.len()], &self.examination.suspects);
        for (book, number) in self.network.books.iter().zip(0..).filter(|(_, number)| doubted[*number as usize]) {
            book.points.iter().for_each(|&point| doubts[point as usize] = Some(Doubt::Book(number)));
        }
        suspects.unsure.iter().for_each(|(&point, &metres)| doubts[point as usize] = Some(Doubt::Rival(metres)));
        for &index in &suspects.measurements {
            let ends = self.model.measurements[index as usize].points();
            ends.for_each(|point| doubts[point as usize] = Some(Doubt::Suspect(index)));
        }
        doubts
    }

    /// The marks of a district whose tie from one book was rejected, with no slip named.
    pub(super) fn possible_moves(&self, rows: &[SolvedObservation]) -> BTreeMap<u32, PossibleMove> {
        let (model, fit, mut moves) = (self.model, self.fit, BTreeMap::<u32, PossibleMove>::new());
        if model.books < 2 || fit.omissions.rejected.is_empty() {
            return moves;
        }
        let ties = Ties::of(model);
        for &index in &fit.omissions.rejected {
            let m = &model.measurements[index as usize];
            let Some(row) = m.row().filter(|&row| rows[row].coincidence.is_none_or(|chance| chance > NAMED)) else {
                continue;
            };
            let found = derivatives(m, fit.estimates(), fit.system.reduction(index as usize), model.instrument(m));
            let metres = found.map(|found| found.residual.abs() / found.target.length().hypot(found.rise));
            let Some(metres) = metres.filter(|metres| *metres < FURTHEST_UNSEEN_MOVE) else { continue };
            let is_shared = |point: &u32| {
                let mut others = ties.at_point.of(*point).iter().map(|&other| &model.measurements[other as usize]);
                model.marks[*point as usize].role != Role::Fixed
                    && others.any(|other| other.row().is_some() && other.book != m.book)
            };
            // The ends of a measurement line would have spoilt all its readings.
            let station = (!matches!(m.form, Form::Chainage { .. } | Form::Offset { .. })).then_some(m.from);
            for point in station.into_iter().chain([m.to]).filter(is_shared) {
                if moves.get(&point).is_none_or(|known| known.metres < metres) {
                    moves.insert(point, PossibleMove { row, metres });
                }
            }
        }
        moves
    }
}

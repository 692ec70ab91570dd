//! `keep` and `hold`: what the office will not have left out.
//!
//! Errors are sought as if there were no such rulings, or sound readings would be rejected in their place until the
//! tests pass. What they protect then comes back, and its book is `suspect`.

use crate::common::ids::{BookId, MeasurementId, PointId};
use crate::diagnose::{Examination, MOVED};
use crate::model::{Dimension, Network, Ruling, Severity};
use crate::reduce::{Model, Omissions, Origin};

/// What the fit leaves out against a ruling.
pub fn overruled(network: &Network, model: &Model, examination: &Examination) -> Omissions {
    let omissions = examination.settled.fit.as_ref().map_or(&examination.omissions, |fit| &fit.omissions);
    let is_held = |point: PointId, way: Dimension| network.points[point].rulings[way as usize] == Some(Ruling::Hold);
    let is_kept = |&index: &MeasurementId| {
        let m = &model.measurements[index];
        m.origin.rows().any(|row| network.observations[row].is_kept())
            || m.origin == Origin::Given && is_held(m.to, m.form.dimension())
    };
    Omissions {
        rejected: omissions.rejected.iter().copied().filter(is_kept).collect(),
        released: omissions.released.iter().copied().filter(|&(point, way)| is_held(point, way)).collect(),
    }
}

/// Adjusts with what was `overruled`, and says so on its books.
pub fn bring_back(network: &mut Network, model: &Model, examination: &mut Examination, overruled: &Omissions) {
    let without = |omissions: &Omissions| {
        let mut rest = omissions.admitting(&overruled.rejected);
        rest.released.retain(|control| !overruled.released.contains(control));
        rest
    };
    let mut held: Vec<PointId> = overruled.released.iter().map(|control| control.0).collect();
    for m in overruled.rejected.iter().map(|&index| &model.measurements[index]) {
        if m.origin == Origin::Given {
            held.push(m.to);
            continue;
        }
        m.origin.rows().for_each(|row| network.observations[row].is_doubted = true);
        let clause = format!("the network contradicts {}, which is kept by decision", network.lines(m.origin.rows()));
        network.note(Severity::Cause, m.book, clause);
    }
    held.dedup();
    for point in held {
        let sights = model.measurements.iter().filter(|m| m.row().is_some() && m.touches(point));
        let mut books: Vec<BookId> = sights.map(|m| m.book).collect();
        books.dedup();
        let clause =
            format!("the network contradicts control {}, which is held by decision", network.point_name(point));
        books.into_iter().for_each(|book| network.note(Severity::Cause, book, clause.clone()));
    }
    examination.omissions = without(&examination.omissions);
    let Some(cleaned) = examination.settled.fit.take() else { return };
    examination.settled.fit = cleaned.refit(model, &without(&cleaned.omissions));
    for fit in examination.settled.fit.iter().filter(|_| model.books > 1) {
        for point in cleaned.moved(fit.estimates(), MOVED) {
            examination.suspects.note_unsure(point, fit.estimates().apart(cleaned.estimates(), point));
        }
    }
}

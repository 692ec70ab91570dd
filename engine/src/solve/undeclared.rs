//! An effect that nobody declared, or a distortion of the control, is named, and is not applied.
//!
//! Errors were sought with it as an unknown, so that it has cost no row and no control. Here it is taken out again.

use std::collections::BTreeSet;

use super::findings::{Finding, FindingKind};
use crate::adjust::adjust;
use crate::common::ids::{BookId, MeasurementId};
use crate::diagnose::{Examination, Hypothesis, MOVED, Proposal, rate};
use crate::geometry::wrap;
use crate::model::{Effect, Network, Reason, Reweighing, Role, Severity, Undeclared};
use crate::reduce::{Estimates, Model, Omissions, Origin, Reduced, reduce};

/// In a district its readings get a sigma of so many times the error in them, so that the neighbours prevail; but not
/// beyond this share of their sight, as their own points would be too weak to keep.
const ALLOWANCE: f64 = 3.0;
const WIDEST: f64 = 0.02;
/// A rotation beyond so many radians leaves nothing of a network that stands alone.
const GROSS: f64 = 0.05;

/// What was found, in the units of the tables.
fn reason(network: &Network, found: &Undeclared, (value, variance): (f64, f64)) -> Reason {
    let (Undeclared { effect, group, rival, rows }, unit) = (found.clone(), found.effect.unit().0);
    let size = match effect {
        Effect::Rotation => wrap(value),
        Effect::Refraction => value + network.settings_of(network.observations[rows[0]].book).refraction,
        Effect::Scale | Effect::Constant => value,
    };
    Reason::Undeclared { effect, size: size / unit, sigma: variance.sqrt() / unit, group, rival }
}

fn allow_for(network: &mut Network, found: &Undeclared, size: f64, model: &Model, examination: &Examination) {
    let Some(fit) = &examination.settled.fit else { return };
    network.reweighings.resize(network.observations.len(), Reweighing::NONE);
    for m in model.measurements.iter().filter(|m| m.row().is_some_and(|row| found.rows.binary_search(&row).is_ok())) {
        let widest = if m.form.is_length() { WIDEST * m.value.abs() } else { WIDEST };
        let allowance = (ALLOWANCE * size * rate(model, fit, m, found.effect)).abs().min(widest);
        m.origin.rows().for_each(|row| network.reweighings[row].added += allowance * allowance);
    }
}

/// Says on all books that the control is distorted, if it was weighted for that reason.
fn hold_control_again(network: &mut Network, accepted: &[Proposal], findings: &mut Vec<Finding>) -> bool {
    let Some((control, sigma)) = network.distorted_control.take() else { return false };
    for &point in &control {
        (network.points[point].role, network.points[point].sigma) = (Role::Fixed, None);
    }
    let reason = Reason::DistortedControl(sigma);
    BookId::all(network.book_count()).for_each(|book| network.note(Severity::SharedCause, book, reason.clone()));
    let evidence = accepted
        .iter()
        .find(|proposal| matches!(proposal.hypothesis, Hypothesis::DistortedControl { .. }))
        .map(|proposal| proposal.saving);
    let (kind, size) = (FindingKind::DistortedControl, Some((sigma, "m")));
    findings.push(Finding {
        kind,
        size,
        evidence,
        marks_affected: control.len(),
        reason: Some(reason),
        ..Finding::default()
    });
    true
}

/// Notes each effect on its books, and adjusts without them what `findings` have kept. Where nothing sensible comes of
/// that, returns a sentence instead.
pub fn take_out(
    network: &mut Network,
    model: &Model,
    mut examination: Examination,
    accepted: &[Proposal],
    findings: &mut Vec<Finding>,
) -> Result<(Reduced, Examination), String> {
    let (all, mut clauses, mut is_gross) = (std::mem::take(&mut network.undeclared), Vec::new(), false);
    let declared = model.parameters.len() - all.len();
    for (found, number) in all.iter().zip(declared..) {
        let Some((value, variance)) = examination.settled.fit.as_ref().and_then(|fit| fit.parameter(number)) else {
            continue;
        };
        // It may only have stood in for another, which was found after it.
        if wrap(value).abs() < 3.0 * variance.sqrt() && all.len() > 1 {
            continue;
        }
        let reason = reason(network, found, (value, variance));
        clauses.push(reason.to_string());
        let mut books: Vec<BookId> = found.rows.iter().map(|&row| network.observations[row].book).collect();
        books.dedup();
        let severity = if books.len() > 1 { Severity::SharedCause } else { Severity::Cause };
        books.iter().for_each(|&book| network.note(severity, book, reason.clone()));
        let mut savings = accepted.iter().filter(|proposal| matches!(proposal.hypothesis, Hypothesis::Unknown(_)));
        let (unit, name) = found.effect.unit();
        findings.push(Finding {
            kind: found.effect.into(),
            book: Some(books[0]).filter(|_| books.len() == 1),
            size: Some((if found.effect == Effect::Rotation { wrap(value) } else { value } / unit, name.trim())),
            evidence: savings.nth(number - declared).map(|proposal| proposal.saving),
            reason: Some(reason),
            ..Finding::default()
        });
        is_gross |= found.effect == Effect::Rotation && wrap(value).abs() > GROSS;
        if network.books.len() > 1 {
            allow_for(network, found, value, model, &examination);
        }
    }
    let was_distorted = hold_control_again(network, accepted, findings);
    let reduced = reduce(network)?;
    // The given coordinates of the control are no measurements any longer. They came after all that stay.
    let staying = model.measurements.iter().position(|m| m.origin == Origin::Given).filter(|_| was_distorted);
    let without_given = |omissions: &Omissions| {
        let (rejected, given): (Vec<MeasurementId>, Vec<MeasurementId>) =
            omissions.rejected.iter().partition(|&&index| staying.is_none_or(|staying| index.index() < staying));
        let wrong = given.iter().map(|&index| &model.measurements[index]).map(|m| (m.to, m.form.dimension()));
        let released: BTreeSet<_> = omissions.released.iter().copied().chain(wrong).collect();
        Omissions { rejected, released: released.into_iter().collect() }
    };
    examination.omissions = without_given(&examination.omissions);
    for doubt in examination.doubts.iter_mut().chain([&mut examination.suspects]) {
        doubt.measurements.retain(|&index| staying.is_none_or(|staying| index.index() < staying));
    }
    let Some(mended) = examination.settled.fit.take() else { return Ok((reduced, examination)) };
    let parameters = mended.estimates().parameters[..declared].to_vec();
    let places = Estimates { parameters, ..mended.estimates().clone() };
    let is_alike = (was_distorted || reduced.model.measurements.len() == model.measurements.len()) && !is_gross;
    let plain = is_alike.then(|| adjust(&reduced.model, places, &without_given(&mended.omissions), None)).flatten();
    let Some(plain) = plain.filter(|plain| network.books.len() > 1 || plain.determined() == mended.determined()) else {
        return Err(super::verdict::sentence(clauses).unwrap_or_else(|| "Its readings contradict each other.".into()));
    };
    for point in mended.moved(plain.estimates(), MOVED).into_iter().filter(|_| network.books.len() > 1) {
        examination.suspects.note_unsure(point, plain.estimates().apart(mended.estimates(), point));
    }
    examination.settled.fit = Some(plain);
    Ok((reduced, examination))
}

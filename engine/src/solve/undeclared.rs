//! An effect that nobody declared is named, and is not applied.
//!
//! Errors were sought with it as an unknown, so that it has cost no row and no control. Here it is taken out again.

use super::findings::Finding;
use crate::adjust::adjust;
use crate::diagnose::{Examination, Hypothesis, MOVED, Proposal, rate};
use crate::geometry::wrap;
use crate::model::{Effect, Network, Reweighing, Severity, Undeclared};
use crate::reduce::{Estimates, Model, Reduced, reduce};

/// In a district its readings get a sigma of so many times the error in them, so that the neighbours prevail; but not
/// beyond this share of their sight, as their own points would be too weak to keep.
const ALLOWANCE: f64 = 3.0;
const WIDEST: f64 = 0.02;
/// A rotation beyond so many radians leaves nothing of a network that stands alone.
const GROSS: f64 = 0.05;

/// Says what was found, in the units of the tables.
fn clause(network: &Network, found: &Undeclared, (value, variance): (f64, f64)) -> String {
    let Undeclared { effect, group, rival, .. } = found;
    let (value, (unit, name)) = (if *effect == Effect::Rotation { wrap(value) } else { value }, effect.unit());
    let (value, sigma) = (value / unit, variance.sqrt() / unit);
    let (readings, size) = match effect {
        Effect::Scale => ("lengths", format!("a scale of {value:+.0} ± {sigma:.0}{name}")),
        Effect::Rotation => ("azimuths", format!("a rotation of {value:+.0} ± {sigma:.0}{name}")),
        Effect::Constant => ("distances", format!("a constant of {value:+.1} ± {sigma:.1}{name}")),
        Effect::Refraction => {
            let supposed = network.settings_of(network.observations[found.rows[0]].book).refraction;
            ("vertical angles", format!("a refraction of {:.2} ± {sigma:.2}", supposed + value))
        }
    };
    let (whose, more) = match group.as_deref() {
        None => (format!("its {readings}"), ""),
        Some("") => (format!("the {readings} of its district"), " in all its books"),
        Some(name) => (format!("the {readings} of group {name}"), " and unknowns_by to group"),
    };
    let rival = rival.as_ref().map_or(String::new(), |rival| format!(" ({rival})"));
    format!("{whose} fit once they have {size}, which is not applied; set unknown_{effect} to free{more}{rival}")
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
        let clause = clause(network, found, (value, variance));
        let mut books: Vec<u32> = found.rows.iter().map(|&row| network.observations[row].book).collect();
        books.dedup();
        books.iter().for_each(|&book| network.note(Severity::Cause, book, clause.clone()));
        let mut savings = accepted.iter().filter(|proposal| matches!(proposal.hypothesis, Hypothesis::Unknown(_)));
        let (unit, name) = found.effect.unit();
        findings.push(Finding {
            kind: found.effect.into(),
            book: Some(books[0]).filter(|_| books.len() == 1),
            size: Some((if found.effect == Effect::Rotation { wrap(value) } else { value } / unit, name.trim())),
            evidence: savings.nth(number - declared).map(|proposal| proposal.saving),
            clause: Some(clause.clone()),
            ..Finding::default()
        });
        clauses.push(clause);
        is_gross |= found.effect == Effect::Rotation && wrap(value).abs() > GROSS;
        if network.books.len() > 1 {
            allow_for(network, found, value, model, &examination);
        }
    }
    let reduced = reduce(network)?;
    let Some(mended) = examination.settled.fit.take() else { return Ok((reduced, examination)) };
    let parameters = mended.estimates().parameters[..declared].to_vec();
    let places = Estimates { parameters, ..mended.estimates().clone() };
    let is_alike = reduced.model.measurements.len() == model.measurements.len() && !is_gross;
    let plain = is_alike.then(|| adjust(&reduced.model, places, &mended.omissions, None)).flatten();
    let Some(plain) = plain.filter(|plain| network.books.len() > 1 || plain.determined() == mended.determined()) else {
        return Err(super::verdict::sentence(clauses).unwrap_or_else(|| "Its readings contradict each other.".into()));
    };
    for point in mended.moved(plain.estimates(), MOVED).into_iter().filter(|_| network.books.len() > 1) {
        examination.suspects.note_unsure(point, plain.estimates().apart(mended.estimates(), point));
    }
    examination.settled.fit = Some(plain);
    Ok((reduced, examination))
}

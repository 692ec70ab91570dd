//! Whether a rejected row of a district has a slip in the number of its station, its backsight or its target.
//!
//! Such a row joins two marks that have nothing to do with each other. Where one of them has no reading to spare, any of
//! its own readings could be wrong instead, but that needs a gross error where the slip needs none.

use super::misreading::digit_slips;
use crate::adjust::{Fit, derivatives};
use crate::diagnose::criteria::TestCriteria;
use crate::model::Network;
use crate::reduce::{Form, Measurement};

/// Each way of giving one of its ends to another point: that end, and the measurement with the other point in its place.
fn with_another_end(m: &Measurement, other: u32) -> impl Iterator<Item = (u32, Measurement)> {
    let third = match m.form {
        Form::Angle { back } => Some((back, Form::Angle { back: other })),
        Form::Chainage { end } => Some((end, Form::Chainage { end: other })),
        Form::Offset { end } => Some((end, Form::Offset { end: other })),
        _ => None,
    };
    // A direction from another station would belong to another set.
    let station = m.set().is_none().then_some((m.from, Measurement { from: other, ..*m }));
    let third = third.map(|(end, form)| (end, Measurement { form, ..*m }));
    [Some((m.to, Measurement { to: other, ..*m })), station, third].into_iter().flatten()
}

/// Whether it fits once one digit of a name is mended to give another point of its book. It is also enough if that point
/// has no place, and the book has the name as it stands nowhere else.
pub fn has_a_slip_in_a_name(network: &Network, criteria: &TestCriteria, fit: &Fit, rejected: u32) -> bool {
    let (model, m) = (criteria.model, &criteria.model.measurements[rejected as usize]);
    let Some(book) = network.books.get(m.book as usize).filter(|_| m.row().is_some() && m.form.reaches_plan()) else {
        return false;
    };
    let is_named_once =
        |point: u32| network.observations[book.rows.clone()].iter().filter(|row| row.touches(point)).count() == 1;
    let fits = |mended: &Measurement| {
        let found = derivatives(mended, fit.estimates(), fit.system.reduction(rejected as usize), model.instrument(m))?;
        let covariance = fit.plan_covariance(mended.to).unwrap_or_default();
        let variance = m.sigma.powi(2) + 2.0 * covariance.times(found.target).dot(found.target);
        Some(found.residual.powi(2) < criteria.limit(rejected) * variance)
    };
    m.points().any(|written| {
        let slips = digit_slips(network.point_name(written));
        let is_near = |other: &u32| !m.touches(*other) && slips.iter().any(|slip| slip.1 == network.point_name(*other));
        book.points.iter().copied().filter(is_near).any(|other| match fit.estimates().plan[other as usize] {
            Some(_) => with_another_end(m, other).any(|(end, mended)| end == written && fits(&mended) == Some(true)),
            None => is_named_once(written),
        })
    })
}

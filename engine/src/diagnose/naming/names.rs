//! Slips in the number of a row's station, backsight or target: one digit is wrong, or two are transposed.
//!
//! Such a row joins marks that have nothing to do with each other, or names a point that no other row knows.

use super::likelihood::Trial;
use super::misreading::Diagnosis;
use crate::adjust::{Fit, derivatives};
use crate::common::ids::{MeasurementId, PointId};
use crate::diagnose::prices::{FITS, MOST_NAMES};
use crate::diagnose::weak::Usual;
use crate::geometry::Vec2;
use crate::model::Network;
use crate::reduce::{Estimates, Form, Measurement, Model, Reduction, Ties};

/// A point that the row may have meant.
#[derive(Clone, Copy, Debug)]
pub struct NameSlip {
    /// Which of its names is wrong.
    pub diagnosis: Diagnosis,
    pub written: PointId,
    pub meant: PointId,
    /// In sigmas. `None` where the row cannot be tested with that point, and its book has the written name nowhere else.
    pub miss: Option<f64>,
}

pub struct NameSlips<'a> {
    pub network: &'a Network,
    pub model: &'a Model,
    pub ties: &'a Ties,
    pub fit: &'a Fit,
    /// Metres: how well the network usually knows a point against its neighbours.
    pub usual: f64,
}

impl<'a> NameSlips<'a> {
    pub fn new(network: &'a Network, model: &'a Model, ties: &'a Ties, fit: &'a Fit) -> Self {
        Self { network, model, ties, fit, usual: Usual::of(model, fit).0 }
    }
}

fn is_one_slip_apart(a: &str, b: &str) -> bool {
    let (a, b) = (a.as_bytes(), b.as_bytes());
    let mut differing = (0..a.len()).take_while(|_| a.len() == b.len()).filter(|&at| a[at] != b[at]);
    let are_digits = |at: usize| a[at].is_ascii_digit() && b[at].is_ascii_digit();
    match (differing.next(), differing.next(), differing.next()) {
        (Some(at), None, _) => are_digits(at),
        (Some(at), Some(next), None) => next == at + 1 && are_digits(at) && (a[at], a[next]) == (b[next], b[at]),
        _ => false,
    }
}

impl NameSlips<'_> {
    /// A direction has a value only against another one from its station, so it becomes the angle between the two.
    fn as_an_angle(&self, m: Measurement, is_own_set: bool) -> Option<Measurement> {
        let is_fellow = |other: &&Measurement| {
            other.set().is_some()
                && (other.from, other.book) == (m.from, m.book)
                && other.to != m.to
                && (!is_own_set || other.form == m.form)
        };
        let used = self.ties.at_point.of(m.from).iter().filter(|&&index| self.fit.system.used[index]);
        let fellows = used.map(|&index| &self.model.measurements[index]).filter(is_fellow);
        let sight = |other: &Measurement| self.fit.estimates().between(other.from, other.to).unwrap_or(0.0);
        let back = fellows.max_by(|a, b| sight(a).total_cmp(&sight(b)))?;
        Some(Measurement {
            form: Form::Angle { back: back.to },
            value: m.value - back.value,
            sigma: m.sigma.hypot(back.sigma),
            ..m
        })
    }

    /// By how many sigmas a measurement between points of the whole misses these places.
    fn miss(&self, m: Measurement, place: &impl Fn(PointId) -> Option<Vec2>) -> Option<f64> {
        let ends: Vec<PointId> = m.points().collect();
        let places = Estimates {
            plan: ends.iter().map(|&end| place(end)).collect(),
            height: ends.iter().map(|&end| self.fit.estimates().height[end]).collect(),
            ..Estimates::default()
        };
        let own = m.renumbered(|end| PointId::new(ends.iter().position(|&other| other == end).unwrap_or_default()));
        let found = derivatives(&own, &places, Reduction::NONE, self.model.instrument(&m).known())?;
        let rate = found.target.length_squared() + found.third.length_squared();
        Some(found.residual / (m.sigma.powi(2) + 2.0 * rate * self.usual.powi(2)).sqrt())
    }

    /// `m` joins points of the whole.
    fn with_places(&self, m: Measurement, place: impl Fn(PointId) -> Option<Vec2>) -> Vec<NameSlip> {
        let all: Vec<PointId>;
        let points = match self.network.books.get(m.book.index()) {
            _ if !m.form.reaches_plan() || m.from == m.to => return Vec::new(),
            Some(book) => &book.points,
            None => {
                all = PointId::all(self.network.points.len())
                    .take_while(|_| self.network.points.len() <= MOST_NAMES)
                    .collect();
                &all
            }
        };
        let third = m.form.third_point().filter(|_| m.form.fourth_point().is_none());
        let roles = [
            (Diagnosis::WrongTarget, Some(m.to)),
            (Diagnosis::WrongStation, Some(m.from)),
            (Diagnosis::WrongBacksight, third),
        ];
        let mut slips = Vec::new();
        for (diagnosis, written) in roles.into_iter().filter_map(|(role, point)| Some((role, point?))) {
            let (name, own) = (self.network.point_name(written), self.ties.at_point.of(written));
            let is_strange = || own.iter().filter(|&&index| self.model.measurements[index].book == m.book).count() == 1;
            for &meant in points.iter().filter(|&&other| is_one_slip_apart(name, self.network.point_name(other))) {
                let mended = match (diagnosis, m.form) {
                    (Diagnosis::WrongTarget, _) => Measurement { to: meant, ..m },
                    (Diagnosis::WrongStation, _) => Measurement { from: meant, ..m },
                    (_, Form::Chainage { .. }) => Measurement { form: Form::Chainage { end: meant }, ..m },
                    (_, Form::Offset { .. }) => Measurement { form: Form::Offset { end: meant }, ..m },
                    _ => Measurement { form: Form::Angle { back: meant }, ..m },
                };
                if mended.points().skip(1).any(|end| end == mended.from) {
                    continue;
                }
                let testable =
                    if m.set().is_some() { self.as_an_angle(mended, mended.from == m.from) } else { Some(mended) };
                let miss = testable.and_then(|mended| self.miss(mended, &place));
                if miss.is_some() || (place(meant).is_none() || testable.is_none()) && is_strange() {
                    slips.push(NameSlip { diagnosis, written, meant, miss });
                }
            }
        }
        slips
    }

    /// For a measurement of the whole network.
    pub fn of(&self, index: MeasurementId) -> Vec<NameSlip> {
        self.with_places(self.model.measurements[index], |point| self.fit.estimates().plan[point])
    }

    /// The one slip with which it fits, if there is just one.
    pub fn fitting(&self, index: MeasurementId) -> Option<NameSlip> {
        let mut fitting = self.of(index).into_iter().filter(|slip| slip.miss.is_some_and(|miss| miss.abs() < FITS));
        fitting.next().filter(|_| fitting.next().is_none())
    }

    /// For one of a trial, whose places count where it has them.
    pub fn in_trial(&self, Trial { fit, excerpt, .. }: Trial, index: MeasurementId) -> Vec<NameSlip> {
        let Some(excerpt) = excerpt else { return self.of(index) };
        let place = |point: PointId| match excerpt.number(point) {
            Some(own) => fit.estimates().plan[own],
            None => self.fit.estimates().plan[point],
        };
        self.with_places(self.model.measurements[excerpt.taken[index]], place)
    }
}

#[cfg(test)]
mod tests {
    use super::is_one_slip_apart;

    #[test]
    fn a_slip_changes_one_digit_or_transposes_two() {
        assert!(["P127", "P213", "P132"].iter().all(|name| is_one_slip_apart("P123", name)));
        assert!(!["P123", "K123", "P321", "P1234", "P144"].iter().any(|name| is_one_slip_apart("P123", name)));
    }
}

//! Marks whose coordinates the office has issued. They are tested as new points, and keep those coordinates all the same.

use std::collections::BTreeMap;

use super::case::Case;
use super::findings::{Finding, FindingKind};
use super::solution::{Published, Solution, SolvedPoint, Status, Verdict};
use crate::common::ids::{BookId, PointId};
use crate::common::words::listed;
use crate::geometry::Vec2;
use crate::model::{Dimension, Frame, Point, Ruling};
use crate::notation::MILLIMETRE;

/// Without a tolerance, a shift contradicts a published mark if it exceeds so many of its sigmas, and its rounding.
const SIGMAS: f64 = 5.0;
const ROUNDING: f64 = 0.01;

/// A published mark that the joint adjustment has placed.
pub struct Issued {
    pub point: PointId,
    /// What it keeps, in the working frame. That is nothing where it is republished.
    pub plan: Option<Vec2>,
    pub height: Option<f64>,
    /// The shift and the limit in metres, where the one exceeds the other. Its neighbours are then not fitted to it.
    pub excess: Option<[f64; 2]>,
}

/// As far as its row tells.
pub(super) fn as_given(point: &Point, frame: &Frame) -> Option<Box<Published>> {
    (point.is_published != [false; 2]).then(|| {
        let plan = point.plan.filter(|_| point.is_published[0]).map(|plan| frame.own(plan));
        Box::new(Published {
            plan: plan.map(|plan| [plan.x, plan.y]),
            height: point.height.filter(|_| point.is_published[1]),
            is_republished: point.rulings.contains(&Some(Ruling::Republish)),
            ..Published::default()
        })
    })
}

/// Metres from the published place, in the dimensions that both have.
fn apart(published: &Published, point: &SolvedPoint) -> Option<f64> {
    let plan = published.plan.zip(point.plan).map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]));
    let height = published.height.zip(point.height).map(|(a, b)| a - b);
    plan.or(height).map(|_| plan.unwrap_or(0.0).hypot(height.unwrap_or(0.0)))
}

impl Case<'_> {
    /// Compares the published places with the `points` of the joint adjustment. Of several points that share a name, the
    /// nearest is the published one.
    pub(super) fn compare_published(&self, points: &mut [SolvedPoint]) -> Vec<Issued> {
        let mut namesakes = BTreeMap::<usize, Vec<usize>>::new();
        for (number, point) in self.network.points.iter().enumerate() {
            let first = point.split.map_or(number, |split| split.from.index());
            if points[first].published.is_some() {
                namesakes.entry(first).or_default().push(number);
            }
        }
        let tolerances = if namesakes.is_empty() { Vec::new() } else { self.tolerances_of_points() };
        let issued = |(first, namesakes): (usize, Vec<usize>)| {
            let (given, published) = (&self.network.points[first], points[first].published.as_deref()?);
            let placed = namesakes.into_iter().filter_map(|number| Some((number, apart(published, &points[number])?)));
            let (number, shift) = placed.min_by(|a, b| a.1.total_cmp(&b.1))?;
            let (published, point) = (points[first].published.take()?, &mut points[number]);
            let sigma = point.ellipse.map_or(0.0, |ellipse| ellipse.a).hypot(point.sigma_h.unwrap_or(0.0));
            let limit = tolerances[number].iter().map(|own| own.metres).reduce(f64::min);
            let limit = limit.unwrap_or(SIGMAS * sigma * MILLIMETRE + ROUNDING);
            let keeps = |way: Dimension| given.is_published[way as usize] && given.rulings[way as usize].is_none();
            let plan = given.plan.filter(|_| keeps(Dimension::Plan) && point.plan.is_some());
            let height = given.height.filter(|_| keeps(Dimension::Height) && point.height.is_some());
            let kept = Published { plan: plan.and(published.plan), height, ..Published::default() };
            let excess = apart(&kept, point).filter(|shift| *shift > limit).map(|shift| [shift, limit]);
            point.published = Some(Box::new(Published {
                computed: point.plan,
                computed_h: point.height,
                shift: Some(shift),
                is_contradicted: excess.is_some(),
                ..*published
            }));
            Some(Issued { point: PointId::new(number), plan, height, excess })
        };
        namesakes.into_iter().filter_map(issued).collect()
    }

    /// Puts those that the readings contradict on the worklist, each with the latest book that names it. `books` is empty
    /// for a network that stands alone.
    pub(super) fn report_contradicted(&self, issued: &[Issued], whole: &mut Solution, books: &mut [Solution]) {
        let mut due: BTreeMap<PointId, [f64; 2]> =
            issued.iter().filter_map(|own| Some((own.point, own.excess?))).collect();
        for (&number, &[shift, limit]) in &due {
            let point = &mut whole.points[number];
            let sentence = format!(
                "The readings put it {shift:.3} m from its published place, where {limit:.3} m is allowed. It keeps that \
                 place until the decision republish is signed."
            );
            point.verdict = point.verdict.map(|_| Verdict::Outside);
            point.verdict_reason = point.verdict.map(|_| sentence.clone());
            point.note = Some(Vec::from_iter(point.note.take().into_iter().chain([sentence])).join(" "));
        }
        let mut latest_first = Vec::from_iter(0..self.network.book_count() * usize::from(!due.is_empty()));
        latest_first.sort_by_key(|&book| {
            std::cmp::Reverse(self.network.settings_of(BookId::new(book)).date.map(|date| date.to_string()))
        });
        for book in latest_first {
            let named =
                self.network.books.get(book).map_or_else(|| due.keys().copied().collect(), |own| own.points.clone());
            let own: Vec<_> = named.into_iter().filter_map(|point| Some((point, due.remove(&point)?[0]))).collect();
            let finding = |&(point, shift): &(PointId, f64)| Finding {
                book: Some(BookId::new(book)),
                size: Some((shift, "m")),
                marks_affected: 1,
                max_effect: Some(shift),
                ..Finding::on_point(FindingKind::PublishedShift, self.network, point)
            };
            super::findings::add(&mut whole.findings, own.iter().map(finding));
            let Some(furthest) = own.iter().map(|own| own.1).reduce(f64::max) else { continue };
            let names = listed(own.iter().map(|own| self.network.point_name(own.0)));
            let sentence = match own.len() {
                1 => format!("The readings put mark {names} {furthest:.2} m from its published place."),
                _ => format!("The readings put the marks {names} up to {furthest:.2} m from their published places."),
            };
            let solution = books.get_mut(book).unwrap_or(whole);
            let before = solution.message.take().filter(|_| solution.status <= Status::Unchecked);
            solution.message = Some(Vec::from_iter(before.into_iter().chain([sentence])).join(" "));
            (solution.status, solution.has_only_a_shared_cause) = (solution.status.min(Status::Cleaned), false);
        }
    }
}

//! Recognising the classical figures.

use crate::common::ids::PointId;
use crate::common::partition::distinct_pairs;
use crate::model::Role;
use crate::reduce::{Form, Model, Origin};

/// How a new point is tied in. The counts are of different points.
#[derive(Clone, Copy, Default)]
struct Ties {
    /// Known points that it sights, and that sight it.
    sights_known: usize,
    sighted_by_known: usize,
    sights_new: usize,
    /// Points to which it has a length.
    lengths: usize,
}

fn gives_length(form: Form) -> bool {
    form.is_distance() || matches!(form, Form::Subtense { .. })
}

fn ties(model: &Model, is_new: impl Fn(PointId) -> bool) -> Vec<Ties> {
    const SIGHTS: u32 = 0;
    const SIGHTED: u32 = 1;
    const LENGTH: u32 = 2;
    let tying = model
        .measurements
        .iter()
        .filter(|m| m.origin != Origin::Tether && (m.form.is_horizontal_angle() || gives_length(m.form)));
    let links = tying.flat_map(|m| {
        let (out, back) = if m.form.is_horizontal_angle() { (SIGHTS, SIGHTED) } else { (LENGTH, LENGTH) };
        let third = m.form.third_point().unwrap_or(m.to);
        [(m.from, out, m.to), (m.to, back, m.from), (m.from, out, third), (third, back, m.from)]
            .map(|(point, tie, other)| (3 * point.index() as u32 + tie, other))
    });
    let links = distinct_pairs([3 * model.marks.len(), model.marks.len()], links);
    let of_point = links
        .chunk_by(|a, b| a.0 / 3 == b.0 / 3)
        .filter(|links| is_new(PointId::new(links[0].0 as usize / 3)))
        .map(|links| {
            let mut ties = Ties::default();
            for &(sort, other) in links {
                let (sort, is_new) = (sort % 3, is_new(other));
                ties.sights_known += usize::from(sort == SIGHTS && !is_new);
                ties.sighted_by_known += usize::from(sort == SIGHTED && !is_new);
                ties.sights_new += usize::from(sort == SIGHTS && is_new);
                ties.lengths += usize::from(sort == LENGTH);
            }
            ties
        });
    of_point.collect()
}

/// A quick sign of a mesh, which is no named figure: a new point with lengths to another new point and two more.
fn is_braced(model: &Model, is_new: impl Fn(PointId) -> bool) -> bool {
    let lengths = || model.measurements.iter().filter(|m| m.origin != Origin::Tether && gives_length(m.form));
    let Some(first) = lengths().find(|m| is_new(m.from) && is_new(m.to)) else { return false };
    let own = lengths().filter(|m| m.from == first.from || m.to == first.from);
    let mut others = own.map(|m| if m.from == first.from { m.to } else { m.from }).filter(|&other| other != first.to);
    others.next().is_some_and(|second| others.any(|third| third != second))
}

/// The name of a network's figure.
pub fn figure(model: &Model) -> &'static str {
    /// No named figure has more measurements, and looking for one would cost time.
    const MOST: usize = 2000;
    let has = |test: &dyn Fn(Form) -> bool| {
        model.measurements.iter().any(|m| m.origin != Origin::Tether && m.origin != Origin::Given && test(m.form))
    };
    let angles = has(&Form::is_horizontal_angle);
    let lengths = has(&gives_length);
    let is_new = |point: PointId| {
        !matches!(model.marks[point].role, Role::Fixed | Role::Weighted) && !model.marks[point].tethered
    };
    let general = match (angles, lengths) {
        _ if has(&|form| matches!(form, Form::Chainage { .. })) && !angles => return "measurement lines",
        (false, false) if has(&|form| matches!(form, Form::Vector(_) | Form::Baseline { .. })) => return "GNSS network",
        (false, false) if has(&|form| matches!(form, Form::Zenith | Form::SpannedZenith { .. })) => {
            return "trigonometric heights";
        }
        (false, false) if has(&|form| form == Form::Rise) => return "levelling",
        (true, false) => "triangulation",
        (false, true) => "trilateration",
        _ => "network",
    };

    if model.measurements.len() > MOST || is_braced(model, is_new) {
        return general;
    }
    let new = ties(model, is_new);
    let unsighted = new.iter().all(|ties| ties.sighted_by_known == 0);
    match (&new[..], angles, lengths) {
        ([], ..) if has(&|form| form == Form::Zenith) => "trigonometric heights",
        ([], ..) => "check of control",
        ([_], false, true) => "arc section",
        ([only], true, false) if only.sights_known == 0 => "intersection",
        ([_], true, false) if unsighted => "resection",
        ([Ties { sights_known: 2, sighted_by_known: 1, .. }], true, false) => "Psenner",
        ([_], true, false) => "combined intersection",
        (_, true, true) if new.iter().all(|ties| ties.sights_known + ties.sights_new == 0 && ties.lengths == 1) => {
            "polar"
        }
        ([_], true, true) if unsighted => "free station",
        ([a, b], true, false) if unsighted && a.sights_new + b.sights_new == 2 => {
            two_point_figure(model, [a.sights_known, b.sights_known])
        }
        (_, true, false) if unsighted && new.iter().all(|ties| ties.sights_new <= 2 && ties.sights_known > 0) => {
            "multiple resection"
        }
        (_, true, true) if new.iter().all(|ties| ties.lengths == 2 && ties.sights_new <= 2) => "traverse",
        _ => general,
    }
}

fn two_point_figure(model: &Model, known: [usize; 2]) -> &'static str {
    let mut control: Vec<PointId> = model
        .measurements
        .iter()
        .flat_map(|m| m.points())
        .filter(|&point| model.marks[point].role != Role::New)
        .collect();
    control.sort_unstable();
    control.dedup();
    match (known, control.len()) {
        ([2, 2], 2) => "Hansen",
        ([2, 2], _) => "Marek",
        ([3, 1] | [1, 3], _) => "Tranquillini",
        _ => "multiple resection",
    }
}

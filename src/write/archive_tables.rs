//! The columns of the tables that speak of the archive as a whole.

use super::column::{Columns, table};
use crate::network::Point;
use crate::notation::{ARCSECOND, MILLIMETRE};
use crate::pooled::{ControlVerdict, GroupEstimate};
use crate::read::{File, Problem};

table! {
    Problems(problem: &Problem, files: &[File]) {
        severity: Words = problem.severity.word(),
        file: Words = files[problem.source.file as usize].name.as_str(),
        line: Count = Some(problem.source.line as usize).filter(|&line| line > 0),
        column: Words = problem.column.as_deref(),
        network: Words = problem.network.as_deref(),
        text: Words = problem.text.as_deref(),
        message: Words = problem.message.as_str(),
    }
}

table! {
    Groups(group: &GroupEstimate, unit: f64) {
        group: Words = group.group.as_str(),
        kind: Words = group.kind.word(),
        networks: Count = group.networks,
        observations: Count = group.observations,
        redundancy: Real = group.redundancy,
        sigma_stated: Real = group.stated / unit,
        sigma_estimated: Real = group.factor.map(|factor| factor * group.stated / unit),
        factor: Real = group.factor,
        factor_sigma: Real = group.factor_sigma,
    }
}

table! {
    Control(point: &Point, verdict: &ControlVerdict, files: &[File]) {
        point: Words = point.name.as_str(),
        networks: Count = verdict.networks,
        checking: Count = verdict.checking,
        contradicting: Count = verdict.contradicting,
        agree: Truth = verdict.agree,
        shift_x: Real = verdict.shift.map(|shift| shift.x),
        shift_y: Real = verdict.shift.map(|shift| shift.y),
        shift_h: Real = verdict.shift_h,
        sigma_shift: Real = verdict.sigma.map(|sigma| sigma / MILLIMETRE),
        contradicted_by: Words = verdict.witnesses.as_str(),
        file: Words = point.entry.as_ref().map(|entry| files[entry.source.file as usize].name.as_str()),
        line: Count = point.entry.as_ref().map(|entry| entry.source.line as usize),
    }
}

pub fn problems(problems: &[Problem], files: &[File]) -> Columns {
    let mut table = Problems::with_capacity(0);
    problems.iter().for_each(|problem| table.push(problem, files));
    table.finish()
}

pub fn groups(groups: &[GroupEstimate]) -> Columns {
    let mut table = Groups::with_capacity(0);
    groups.iter().for_each(|group| table.push(group, if group.kind.is_angular() { ARCSECOND } else { MILLIMETRE }));
    table.finish()
}

pub fn control<'a>(points: impl Iterator<Item = (&'a Point, ControlVerdict)>, files: &[File]) -> Columns {
    let mut table = Control::with_capacity(0);
    points.for_each(|(point, verdict)| table.push(point, &verdict, files));
    table.finish()
}

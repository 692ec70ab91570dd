//! The columns of the tables that speak of the archive as a whole.

use super::declare::{Columns, table};
use crate::read::Problem;
use engine::model::Point;
use engine::notation::{ARCSECOND, MILLIMETRE};
use engine::pooled::{ControlVerdict, GroupEstimate};

/// By the names of their books.
type Districts<'a> = foldhash::HashMap<&'a str, &'a str>;

table! {
    "problems.parquet", Problems, ProblemRow, |problem: &Problem, files: &[&str], districts: &Districts| {
        severity: Words = problem.severity.word(),
        file: Words = files[problem.source.file as usize],
        line: Count = Some(problem.source.line as usize).filter(|&line| line > 0),
        column: Words = problem.column.as_deref(),
        network: Words = problem.network.as_deref(),
        text: Words = problem.text.as_deref(),
        message: Words = problem.message.as_str(),
        district: Words = problem.network.as_deref().and_then(|network| districts.get(network).copied()),
    }
}

table! {
    "groups.parquet", Groups, GroupRow, |group: &GroupEstimate, unit: f64| {
        group: Words = group.group.as_str(),
        kind: Words = group.kind.word(),
        networks: Tally = group.networks,
        observations: Tally = group.observations,
        redundancy: Real = group.redundancy,
        sigma_stated: Real = group.stated / unit,
        sigma_estimated: Real = group.factor.map(|factor| factor * group.stated / unit),
        factor: Real = group.factor,
        factor_sigma: Real = group.factor_sigma,
    }
}

table! {
    "control.parquet", Control, ControlRow, |point: &Point, district: &str, verdict: &ControlVerdict, files: &[&str]| {
        point: Words = point.name.as_str(),
        networks: Tally = verdict.networks,
        checking: Tally = verdict.checking,
        contradicting: Tally = verdict.contradicting,
        agree: Truth = verdict.agree,
        shift_x: Real = verdict.shift.map(|shift| shift.x),
        shift_y: Real = verdict.shift.map(|shift| shift.y),
        shift_h: Real = verdict.shift_h,
        sigma_shift: Real = verdict.sigma.map(|sigma| sigma / MILLIMETRE),
        contradicted_by: Words = verdict.witnesses.as_str(),
        file: Words = point.entry.as_ref().map(|entry| files[entry.source.file as usize]),
        line: Count = point.entry.as_ref().map(|entry| entry.source.line as usize),
        district: Words = district,
    }
}

pub fn problems(problems: &[Problem], files: &[&str], districts: &Districts) -> (&'static str, Columns) {
    let mut table = Problems::with_capacity(0);
    problems.iter().for_each(|problem| table.push(problem, files, districts));
    table.finish()
}

pub fn groups(groups: &[GroupEstimate]) -> (&'static str, Columns) {
    let mut table = Groups::with_capacity(0);
    groups
        .iter()
        .for_each(|group| table.push(group, if group.kind.kind().is_angular() { ARCSECOND } else { MILLIMETRE }));
    table.finish()
}

pub fn control<'a>(
    points: impl Iterator<Item = (&'a Point, &'a str, ControlVerdict)>,
    files: &[&str],
) -> (&'static str, Columns) {
    let mut table = Control::with_capacity(0);
    points.for_each(|(point, district, verdict)| table.push(point, district, &verdict, files));
    table.finish()
}

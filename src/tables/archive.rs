//! The columns of the tables that speak of the archive as a whole.

use super::declare::{Table, table};
use crate::read::{Problem, Severity};
use engine::model::Point;
use engine::notation::{ARCSECOND, LengthUnit, MILLIMETRE};
use engine::pooled::{ControlVerdict, GroupEstimate};

/// By the names of their books.
type Districts<'a> = foldhash::HashMap<&'a str, &'a str>;

table! {
    "problems.parquet", Problems, ProblemRow, |problem: &Problem, files: &[&str], districts: &Districts| {
        severity: Terms<Severity> = problem.severity,
        file: Words = files[problem.source.file as usize],
        line: Count = Some(problem.source.line as usize).filter(|&line| line > 0),
        column: Words = problem.column.as_deref(),
        network: Words = problem.network.as_deref(),
        text: Words = problem.text.as_deref(),
        message: Words = problem.message.as_str(),
        district: Words = problem.network.as_deref().and_then(|network| districts.get(network).copied()),
        station: Words = problem.reading.as_ref().map(|own| own.ends[0].as_str()),
        target: Words = problem.reading.as_ref().map(|own| own.ends[1].as_str()),
        backsight: Words = problem.reading.as_ref().map(|own| own.ends[2].as_str()),
        set: Words = problem.reading.as_ref().map(|own| own.set.as_str()),
        kind: Words = problem.reading.as_ref().map(|own| own.kind.word()),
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
    "control.parquet", Control, ControlRow, |point: &Point, district: &str, unit: Option<LengthUnit>, verdict: &ControlVerdict, files: &[&str]| {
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
        published: Truth = point.is_published != [false; 2],
        published_x: Real = as_written(point, 0),
        published_y: Real = as_written(point, 1),
        published_h: Real = as_written(point, 2),
        length_unit: Words = unit.map(LengthUnit::word),
    }
}

/// A published coordinate in its row's unit, where it is written as an x, a y or an h.
fn as_written(point: &Point, axis: usize) -> Option<f64> {
    let entry =
        point.entry.as_ref().filter(|entry| point.is_published[axis / 2] && (axis == 2 || !entry.geographic))?;
    Some(entry.notation.length(&entry.texts[axis]).ok()? / entry.notation.length_unit.metres())
}

pub fn problems(problems: &[Problem], files: &[&str], districts: &Districts) -> Table {
    let mut table = Problems::with_capacity(0);
    problems.iter().for_each(|problem| table.push(problem, files, districts));
    table.finish()
}

pub fn groups(groups: &[GroupEstimate]) -> Table {
    let mut table = Groups::with_capacity(0);
    groups
        .iter()
        .for_each(|group| table.push(group, if group.kind.kind().is_angular() { ARCSECOND } else { MILLIMETRE }));
    table.finish()
}

pub fn control<'a>(
    points: impl Iterator<Item = (&'a Point, &'a str, Option<LengthUnit>, ControlVerdict)>,
    files: &[&str],
) -> Table {
    let mut table = Control::with_capacity(0);
    points.for_each(|(point, district, unit, verdict)| table.push(point, district, unit, &verdict, files));
    table.finish()
}

//! Rows that have no value: what a sketch shows to be straight, square, identical or parallel.

use engine::common::ids::PointId;
use engine::model::{Condition, Fault, Observable, Observation, Ruling, Settings};

use super::decisions::{Docket, Subject};
use crate::read::draft::Draft;
use crate::read::frame::cells::is_blank_or_dash;
use crate::read::frame::row::Row;
use crate::read::frame::vocabulary::Field;
use crate::read::problem::Refusal;

/// The station, the target, and what else it names, in the order of [`Observation::points`].
fn names<'a>(row: &Row<'a>, condition: Condition) -> Result<Vec<&'a str>, Refusal> {
    let others: &[Field] = match condition {
        Condition::Identical => &[],
        Condition::Parallel if row.filled(Field::ParallelFrom).is_none() && row.filled(Field::Backsight).is_some() => {
            &[Field::Backsight, Field::ParallelTo]
        }
        Condition::Parallel => &[Field::ParallelFrom, Field::ParallelTo],
        _ => &[Field::Backsight],
    };
    let name = |&field: &Field| match row.get(field) {
        "" => Err(row.refuse(field, format!("expected a point in the column {field} for the kind {condition}"))),
        name => Ok(name),
    };
    [Field::Station, Field::Target].iter().chain(others).map(name).collect()
}

pub fn read(
    row: &Row,
    condition: Condition,
    settings: &Settings,
    docket: Option<&Docket>,
    draft: &mut Draft,
) -> Result<(), Refusal> {
    if !is_blank_or_dash(row.get(Field::Value)) {
        return Err(row.refuse(Field::Value, format!("expected no value for the kind {condition}")));
    }
    let mut names = names(row, condition)?;
    let (backsight, kind) = (names.get(2).copied().unwrap_or_default(), Observable::Condition(condition));
    let subject = Subject { station: names[0], backsight, target: names[1], set: row.get(Field::Set), kind, text: "" };
    let mut decision = docket.and_then(|docket| docket.on(subject));
    names
        .iter_mut()
        .for_each(|name| *name = docket.map_or(*name, |docket| docket.meant(name, subject.station, subject.set)));
    if let Some(decision) =
        decision.take_if(|decision| matches!(decision.ruling(), Some(Ruling::Correct | Ruling::Retarget)))
    {
        decision.cannot_be_applied("expected exclude or keep for a condition");
    }
    let stated = row.filled(Field::Sigma).map(|position| row.sigma(position, false)).transpose()?;
    let sigma = stated.map_or_else(|| settings.sigma_of_condition(condition), |spec| spec.resolve(None)).constant;
    let between = |points: &[PointId], kind| Observation {
        condition: Some(condition),
        backsight: points.get(2).copied(),
        parallel_to: points.get(3).copied(),
        source: row.source(),
        reference: row.get(Field::Ref).into(),
        group: row.get(Field::Group).into(),
        ..Observation::new(kind, points[0], points[1], 0.0, sigma)
    };
    // Until the row is known to be sound, its points are numbered among themselves.
    let first = |name: &&str| PointId::new(names.iter().position(|other| other == name).unwrap_or_default());
    if let Some(fault) = between(&Vec::from_iter(names.iter().map(first)), condition.kinds()[0]).fault() {
        let field = match fault {
            Fault::Value(_) => Field::Sigma,
            Fault::Target(_) => Field::Target,
            _ => Field::Backsight,
        };
        return Err(row.refuse(field, fault.cause()));
    }
    let points: Vec<PointId> = names.iter().map(|name| draft.number(name)).collect();
    for mut observation in condition.kinds().iter().map(|&kind| between(&points, kind)) {
        decision.iter().for_each(|decision| decision.mark(&mut observation, ""));
        draft.network.observations.push(observation);
    }
    Ok(())
}

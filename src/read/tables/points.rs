//! Rows of a points table to points.

use crate::read::frame::origin::{Origin, Standing};
use crate::read::frame::row::Row;
use crate::read::frame::vocabulary::{self, Field};
use crate::read::problem::{Problem, Refusal};
use engine::geometry::Vec2;
use engine::model::{Frame, Point, PointEntry, Provisional, Role, Scope, Settings};

/// `frame` says how the row's x and y lie in the network's working frame.
pub fn point(row: &Row, settings: &Settings, frame: Frame) -> Result<Point, Refusal> {
    let name = Some(row.get(Field::Point))
        .filter(|name| !name.is_empty())
        .ok_or_else(|| row.refuse(Field::Point, "expected a point's name"))?;
    let geographic = row.sheet.header.has(Field::Northing) || row.sheet.header.has(Field::Easting);
    let fields = if geographic { [Field::Northing, Field::Easting, Field::H] } else { [Field::X, Field::Y, Field::H] };
    let notation = row.notation(settings)?;
    let plan = match (row.length(fields[0], notation)?, row.length(fields[1], notation)?) {
        (Some(x), Some(y)) => {
            Some(if geographic { frame.working_from_map(Vec2::new(x, y)) } else { frame.working(Vec2::new(x, y)) })
        }
        (None, None) => None,
        (first, _) => {
            return Err(row.refuse(fields[usize::from(first.is_some())], "expected both plan coordinates, or neither"));
        }
    };
    let height = row.length(Field::H, notation)?;
    let stated = |field: Field| {
        let role = |position| {
            vocabulary::role(row.at(position))
                .ok_or_else(|| row.refuse_at(position, format!("expected a role: {}", Role::choices())))
        };
        row.filled(field).map(role).transpose()
    };
    let (role, role_h) = (stated(Field::Role)?, stated(Field::RoleH)?);
    if matches!(role, Some(Role::Fixed | Role::Weighted)) && plan.is_none() && height.is_none() {
        return Err(row.refuse(Field::Role, "expected coordinates for a point in this role"));
    }
    let sigma = |field| {
        row.filled(field).map(|position| row.sigma(position, false).map(|spec| spec.resolve(None).constant)).transpose()
    };
    let (role, role_h) = (role.unwrap_or(Role::Fixed), role_h.or(role).unwrap_or(Role::Fixed));
    let (role, role_h) =
        (if plan.is_some() { role } else { Role::New }, if height.is_some() { role_h } else { Role::New });
    let weighted = |role: Role, field: Field| match role {
        Role::Weighted => sigma(field)?
            .filter(|&sigma| sigma > 0.0)
            .map(Some)
            .ok_or_else(|| row.refuse(field, "expected a sigma in mm for a weighted point")),
        _ => Ok(None),
    };
    let (sigma, sigma_h) = (weighted(role, Field::Sigma)?, weighted(role_h, Field::SigmaH)?);
    let notation = fields
        .into_iter()
        .find_map(|field| row.filled(field))
        .map_or(notation, |position| row.notation_at(position, notation));
    let entry = PointEntry {
        source: row.source(),
        texts: fields.map(|field| row.get(field).into()),
        geographic,
        notation,
        in_register: None,
        scope: Scope::Network,
    };
    let provisional = match row.sheet.origin {
        Origin::Enclosed(Standing::Provisional) => {
            [role, role_h].map(|role| (role == Role::Fixed).then_some(Provisional::KeyedIn { file: row.source().file }))
        }
        _ => [
            None,
            (plan.is_some() && height == Some(0.0) && role_h == Role::Fixed && row.filled(Field::RoleH).is_none())
                .then_some(Provisional::Zero),
        ],
    };
    Ok(Point {
        name: name.into(),
        plan,
        height,
        role,
        role_h,
        sigma,
        sigma_h,
        provisional,
        entry: Some(entry),
        ..Point::default()
    })
}

pub fn has_zero_height(point: &Point) -> bool {
    point.provisional[1] == Some(Provisional::Zero)
}

/// All the rows of one name as one point. One row may give the plan and another the height. `None`, with a
/// problem for each row, where one cannot be read or two conflict.
pub fn merged(rows: impl IntoIterator<Item = Result<Point, Refusal>>, problems: &mut Vec<Problem>) -> Option<Point> {
    let mut rows = rows.into_iter().peekable();
    let first = rows.next()?;
    if rows.peek().is_none() {
        return first.map_err(|refusal| problems.push(*refusal)).ok();
    }
    let (mut points, before) = (Vec::new(), problems.len());
    for row in std::iter::once(first).chain(rows) {
        match row {
            Ok(point) => points.push(point),
            Err(refusal) => problems.push(*refusal),
        }
    }
    let (mut whole, mut conflict) = (points.first()?.clone(), problems.len() > before);
    for point in &points[1..] {
        conflict |= whole.plan.is_some()
            && point.plan.is_some()
            && (whole.plan, whole.role, whole.sigma) != (point.plan, point.role, point.sigma);
        conflict |= whole.height.is_some()
            && point.height.is_some()
            && (whole.height, whole.role_h, whole.sigma_h) != (point.height, point.role_h, point.sigma_h);
        let height_text = [&whole, point]
            .into_iter()
            .find(|point| point.height.is_some())
            .and_then(|point| Some(point.entry.as_ref()?.texts[2].clone()));
        if whole.plan.is_none() && point.plan.is_some() {
            (whole.plan, whole.role, whole.sigma, whole.entry) =
                (point.plan, point.role, point.sigma, point.entry.clone());
            whole.provisional[0] = point.provisional[0];
        }
        if whole.height.is_none() {
            (whole.height, whole.role_h, whole.sigma_h) = (point.height, point.role_h, point.sigma_h);
            whole.provisional[1] = point.provisional[1];
        }
        if let Some(entry) = &mut whole.entry {
            entry.texts[2] = height_text.unwrap_or_default();
        }
    }
    let sources = || points.iter().filter_map(|point| point.entry.as_ref()).map(|entry| entry.source);
    let lines = engine::common::words::listed(sources().map(|source| source.line));
    problems.extend(sources().skip(usize::from(!conflict)).map(|source| {
        let problem = match conflict {
            true => Problem::error(
                source,
                format!(
                    "expected one set of values for this point, but its rows disagree (lines {lines}); none is used"
                ),
            ),
            false => Problem::warning(
                source,
                format!("this point has several rows that agree (lines {lines}); they are taken as one"),
            ),
        };
        problem.in_column("point").found(&whole.name)
    }));
    (!conflict).then_some(whole)
}

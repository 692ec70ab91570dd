//! Rows of a points table to points.

pub use super::places::system_name;
use super::places::{Delivered, Placed};
use crate::read::frame::origin::{Origin, Standing};
use crate::read::frame::row::Row;
use crate::read::frame::vocabulary::{self, Field, MAPPED, PUBLISHED};
use crate::read::problem::{Problem, Refusal};
use engine::geometry::{Symmetric2, Vec2};
use engine::model::{Dimension, Frame, HELD, Point, PointEntry, Provisional, Role, Settings, Vertex};
use engine::notation::{ARCSECOND, parse_number};

fn role_in(row: &Row, field: Field) -> Result<Option<Role>, Refusal> {
    let role = |position| {
        let cell = row.at(position);
        match vocabulary::role(cell) {
            Some(role) => Ok(role),
            None if field == Field::Role && vocabulary::is_mapped(cell) => Ok(Role::New),
            None if !vocabulary::is_published(cell) => {
                Err(row.refuse_at(position, format!("expected a role: {PUBLISHED}, {MAPPED}, {}", Role::choices())))
            }
            None if matches!(field, Field::Role | Field::RoleH) => Ok(Role::New),
            None => Err(row.refuse_at(position, "expected both plan coordinates to be published, or neither")),
        }
    };
    row.filled(field).map(role).transpose()
}

/// In metres. Zero counts as none.
fn sigma_in(row: &Row, field: Field) -> Result<Option<f64>, Refusal> {
    let sigma = row.filled(field).map(|position| row.sigma(position, false)).transpose()?;
    Ok(sigma.map(|spec| spec.resolve(None).constant).filter(|&sigma| sigma > 0.0))
}

fn lacks_sigma(row: &Row, field: Field) -> Refusal {
    row.refuse(field, "expected a sigma in mm for a weighted point")
}

/// The covariance of the plan and the variance of the height, from a sigma for each of the row's own axes.
fn propagated(row: &Row, placed: &Placed, first: Field, frame: Frame) -> Result<(Symmetric2, f64), Refusal> {
    let (by_compass, own) = ([Field::SigmaNorth, Field::SigmaEast], [Field::SigmaX, Field::SigmaY, Field::SigmaZ]);
    let is_by_compass = matches!(first, Field::Northing | Field::Latitude);
    let on_the_grid =
        if is_by_compass { [frame.north, frame.east] } else { [frame.own_x, frame.own_y] }.map(|axis| (axis, 0.0));
    let axes = if placed.axes.is_empty() { &on_the_grid[..] } else { &placed.axes };
    let (mut plan, mut height) = (Symmetric2::default(), 0.0);
    for (&(step, rise), &field) in axes.iter().zip(if is_by_compass { &by_compass[..] } else { &own }) {
        let sigma = if row.filled(Field::Sigma).is_some() { Field::Sigma } else { field };
        let sigma = sigma_in(row, sigma)?.ok_or_else(|| lacks_sigma(row, Field::Sigma))?;
        plan.add_outer(step, sigma * sigma);
        height += (rise * sigma).powi(2);
    }
    Ok((plan, height))
}

/// Gives a point the role of its plan, with the sigmas that go with it.
fn weigh_plan(point: &mut Point, row: &Row, placed: &Placed, first: Field, frame: Frame) -> Result<(), Refusal> {
    let roles = [role_in(row, Field::RoleX)?, role_in(row, Field::RoleY)?].map(|role| role.unwrap_or(point.role));
    if roles[0] != roles[1] {
        let field = if row.filled(Field::RoleX).is_some() { Field::RoleX } else { Field::RoleY };
        let component = |(role, (axis, sigma)): (Role, (Vec2, Field))| match role {
            _ if !placed.axes.is_empty() => {
                Some(Err(row.refuse(field, "expected one role for coordinates that are converted")))
            }
            Role::New => None,
            Role::Fixed => Some(Ok((axis, HELD))),
            Role::Weighted => Some(
                sigma_in(row, if row.filled(Field::Sigma).is_some() { Field::Sigma } else { sigma })
                    .and_then(|sigma| Ok((axis, sigma.ok_or_else(|| lacks_sigma(row, Field::Sigma))?))),
            ),
            Role::Datum => Some(Err(row.refuse(field, "expected the role datum for both coordinates, or for neither"))),
        };
        let axes = [(frame.own_x, Field::SigmaX), (frame.own_y, Field::SigmaY)];
        let components: Result<_, _> = roles.into_iter().zip(axes).filter_map(component).collect();
        (point.role, point.components) = (Role::New, Some(components?));
        return Ok(());
    }
    point.role = roles[0];
    if point.role == Role::Weighted {
        point.sigma = sigma_in(row, Field::Sigma)?;
        if point.sigma.is_none() {
            let ellipse = propagated(row, placed, first, frame)?.0.ellipse();
            let major = Vec2::along(ellipse.bearing);
            point.components = Some([(major, ellipse.major), (major.perpendicular(), ellipse.minor)].into());
            point.sigma = Some(ellipse.major.hypot(ellipse.minor) / std::f64::consts::SQRT_2);
        }
    }
    Ok(())
}

fn deflection(row: &Row) -> Result<Option<Box<Vec2>>, Refusal> {
    /// The largest on earth are about 100″.
    const MOST: f64 = 300.0;
    let read = |field| {
        let seconds = parse_number(row.get(field).trim_end_matches(['"', '″']), row.sheet.mark).ok();
        let seconds = seconds.filter(|seconds| seconds.abs() < MOST);
        seconds.ok_or_else(|| row.refuse(field, "expected both components of the deflection, in arcseconds"))
    };
    let fields = [Field::DeflectionNorth, Field::DeflectionEast];
    let is_given = fields.iter().any(|&field| row.filled(field).is_some());
    is_given.then(|| Ok(Box::new(Vec2::new(read(fields[0])?, read(fields[1])?) * ARCSECOND))).transpose()
}

/// `frame` says how the row's x and y lie in the network's working frame.
pub fn point(row: &Row, settings: &Settings, frame: Frame) -> Result<Point, Refusal> {
    read(row, settings, frame, true)
}

/// The same as far as it can be read without knowing the network. One that needs converting gets no coordinates.
pub fn point_in_itself(row: &Row, settings: &Settings, frame: Frame) -> Result<Point, Refusal> {
    read(row, settings, frame, false)
}

fn read(row: &Row, settings: &Settings, frame: Frame, converts: bool) -> Result<Point, Refusal> {
    let name = Some(row.get(Field::Point))
        .filter(|name| !name.is_empty())
        .ok_or_else(|| row.refuse(Field::Point, "expected a point's name"))?;
    let geographic = row.sheet.header.has(Field::Northing) || row.sheet.header.has(Field::Easting);
    let fields = if geographic { [Field::Northing, Field::Easting, Field::H] } else { [Field::X, Field::Y, Field::H] };
    let (notation, delivered) = (row.notation(settings)?, Delivered::of(row, [fields[0], fields[1]], settings, frame)?);
    let (role, role_h) = (role_in(row, Field::Role)?, role_in(row, Field::RoleH)?);
    let is_published = [Field::Role, if role_h.is_some() { Field::RoleH } else { Field::Role }]
        .map(|field| role_h.or(role).is_some() && vocabulary::is_published(row.get(field)));
    let placed = match delivered.is_plain() {
        true => delivered.as_written(),
        false if converts => delivered.converted(settings, frame, role_h.or(role) != Some(Role::New))?,
        false => {
            let entry = PointEntry::at(row.source(), notation);
            return Ok(Point { entry: Some(entry), is_published: [is_published[0], false], ..Point::named(name) });
        }
    };
    let Placed { plan, height, .. } = placed;
    if (matches!(role, Some(Role::Fixed | Role::Weighted)) || is_published[0]) && plan.is_none() && height.is_none() {
        return Err(row.refuse(Field::Role, "expected coordinates for a point in this role"));
    }
    let mut point = Point { plan, height, deflection: deflection(row)?, ..Point::named(name) };
    if plan.is_some() {
        point.role = role.unwrap_or(Role::Fixed);
        weigh_plan(&mut point, row, &placed, delivered.field, frame)?;
    }
    if height.is_some() {
        point.role_h = role_h.or(role).unwrap_or(Role::Fixed);
    }
    point.is_published = [is_published[0] && plan.is_some(), is_published[1] && height.is_some()];
    if point.is_published[0] && (point.role != Role::New || point.components.is_some()) {
        return Err(row.refuse(Field::Role, "expected no role_x or role_y beside the role published"));
    }
    if point.role_h == Role::Weighted {
        point.sigma_h = Some(match sigma_in(row, Field::SigmaH)? {
            Some(sigma) => sigma,
            None if placed.axes.len() == 3 => propagated(row, &placed, delivered.field, frame)?.1.sqrt(),
            None => return Err(lacks_sigma(row, Field::SigmaH)),
        });
    }
    let notation = fields
        .into_iter()
        .find_map(|field| row.filled(field))
        .map_or(notation, |position| row.notation_at(position, notation));
    let is_as_written =
        |field| if field == Field::H { delivered.as_written().height.is_some() } else { delivered.is_on_the_grid() };
    point.entry = Some(PointEntry {
        texts: fields.map(|field| if is_as_written(field) { row.get(field).into() } else { Default::default() }),
        geographic,
        datum: placed.datum,
        republished: row.filled(Field::Republished).map(|position| row.at(position).into()),
        ..PointEntry::at(row.source(), notation)
    });
    let (role, role_h) = (point.role, point.role_h);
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
    Ok(Point { provisional, ..point })
}

/// A row with the role `mapped`.
pub fn vertex(row: &Row, settings: &Settings, frame: Frame) -> Result<Vertex, Refusal> {
    let Point { name, plan, .. } = point(row, settings, frame)?;
    let place = plan.ok_or_else(|| row.refuse(Field::Role, "expected both plan coordinates for a vertex of a map"))?;
    let lacking = || row.refuse(Field::Sigma, "expected a sigma for a vertex of a map, such as 800 or 0.8m");
    Ok(Vertex { name, source: row.source(), place, sigma: sigma_in(row, Field::Sigma)?.ok_or_else(lacking)? })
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
    let has_published = points.iter().any(|point| point.is_published != [false; 2]);
    for way in Dimension::BOTH {
        // A published value takes the place of a rough one.
        if let Some(published) = points.iter().find(|point| point.is_published[way as usize]).cloned() {
            let rough = points.iter_mut().filter(|point| point.yields_to_published(way) && point.gives(way));
            rough.for_each(|point| point.take_from(&published, way));
        }
    }
    let (mut whole, mut conflict) = (points.first()?.clone(), problems.len() > before);
    for point in &points[1..] {
        conflict |= whole.plan.is_some()
            && point.plan.is_some()
            && (whole.plan, whole.role, whole.sigma, &whole.components)
                != (point.plan, point.role, point.sigma, &point.components);
        conflict |= whole.height.is_some()
            && point.height.is_some()
            && (whole.height, whole.role_h, whole.sigma_h) != (point.height, point.role_h, point.sigma_h);
        conflict |= whole.deflection.as_ref().zip(point.deflection.as_ref()).is_some_and(|(a, b)| a != b);
        whole.deflection = whole.deflection.or_else(|| point.deflection.clone());
        for way in Dimension::BOTH {
            if !whole.gives(way) && point.gives(way) {
                whole.take_from(point, way);
            }
        }
    }
    let sources = || points.iter().filter_map(|point| point.entry.as_ref()).map(|entry| entry.source);
    let lines = engine::common::words::listed(sources().map(|source| source.line));
    problems.extend(sources().skip(usize::from(!conflict)).filter(|_| conflict || !has_published).map(|source| {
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

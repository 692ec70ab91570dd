//! The coordinates in a row of points, brought to the network's grid from whatever system they were delivered in.

use std::sync::Arc;

use engine::geodesy::{Conversion, Coordinates, Crs, Foot, Position, Projection};
use engine::geometry::Vec2;
use engine::model::{Frame, Settings};
use engine::notation::{AngleUnit, LengthUnit, Notation, names_its_unit, parse_latitude, parse_longitude};

use crate::read::frame::header::Unit;
use crate::read::frame::row::Row;
use crate::read::frame::vocabulary::Field;
use crate::read::problem::Refusal;

const GEOCENTRIC: [Field; 3] = [Field::GeocentricX, Field::GeocentricY, Field::GeocentricZ];

/// Coordinates as a row has them, in metres and radians.
#[derive(Clone, Copy)]
pub enum Written {
    /// In the working frame, as if they were on the network's grid.
    Grid(Vec2),
    Geographic(Vec2),
    Geocentric([f64; 3]),
}

/// What a row says of its place.
pub struct Delivered<'a> {
    row: &'a Row<'a>,
    pub written: Option<Written>,
    /// The first column of those coordinates.
    pub field: Field,
    height: Option<f64>,
    ellipsoidal: Option<f64>,
    /// Where it names one that is not the network's.
    system: Option<Arc<Crs>>,
}

/// The same in the network's working frame.
#[derive(Default)]
pub struct Placed {
    pub plan: Option<Vec2>,
    pub height: Option<f64>,
    /// What a metre along each of the row's own axes does to the plan and to the height. Empty unless it was converted.
    pub axes: Vec<(Vec2, f64)>,
    /// The row's system, where that is on another datum.
    pub datum: Option<Arc<Crs>>,
}

/// The system that a row or its folder names. A bare number is an EPSG code.
pub fn system_name(row: &Row, settings: &Settings) -> Option<String> {
    let cell = row.get(Field::Crs);
    let code = cell.trim_start_matches(|c: char| "EPSGepsg: ".contains(c)).trim_end_matches(".0");
    match cell {
        "" | "-" => settings.points_crs.as_ref().filter(|_| !row.sheet.origin.is_enclosed()).map(ToString::to_string),
        _ if code.parse::<u32>().is_ok() => Some(format!("EPSG:{code}")),
        _ => Some(cell.into()),
    }
}

fn other_system(row: &Row, settings: &Settings) -> Result<Option<Arc<Crs>>, Refusal> {
    // Without a crs of the network, a column that names one system throughout only says what that is.
    let is_idle = settings.crs.is_none() && settings.points_crs.is_none();
    let is_own = |name: &String| settings.crs.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(name));
    let name = system_name(row, settings).filter(|name| !is_idle && !is_own(name));
    name.map(|name| Crs::of_any_sort(&name).map_err(|cause| row.refuse(Field::Crs, cause))).transpose()
}

fn degrees(row: &Row, field: Field, settings: &Settings) -> Result<Option<f64>, Refusal> {
    let Some(position) = row.filled(field) else { return Ok(None) };
    let read = |unit| if field == Field::Latitude { parse_latitude } else { parse_longitude }(row.at(position), unit);
    let column = &row.sheet.header.columns[position];
    let unit = match (column.unit, settings.angle_unit) {
        (Some(Unit::Angle(unit)), _) => unit,
        (_, Some(AngleUnit::Packed))
            if read(AngleUnit::Packed).is_ok_and(|packed| Ok(packed) != read(AngleUnit::Degree)) =>
        {
            let cause =
                "the books' angles are packed, so this could be too; write [deg] or [packed] after the column's name";
            return Err(row.refuse_at(position, cause));
        }
        _ => AngleUnit::Degree,
    };
    read(unit).map(Some).map_err(|misread| row.refuse_at(position, misread))
}

/// All of these cells, or none.
fn all<const N: usize>(
    row: &Row,
    fields: [Field; N],
    read: impl Fn(Field) -> Result<Option<f64>, Refusal>,
    expected: &str,
) -> Result<Option<[f64; N]>, Refusal> {
    let mut values = [None; N];
    for (value, field) in values.iter_mut().zip(fields) {
        *value = read(field)?;
    }
    match values.iter().position(Option::is_none) {
        None => Ok(Some(values.map(Option::unwrap_or_default))),
        Some(blank) if values.iter().any(Option::is_some) => Err(row.refuse(fields[blank], expected)),
        Some(_) => Ok(None),
    }
}

/// Whether three numbers are as far from zero as the earth's surface is from its centre.
fn is_on_the_earth(place: [f64; 3]) -> bool {
    (6.34e6..6.40e6).contains(&place.iter().map(|part| part * part).sum::<f64>().sqrt())
}

impl<'a> Delivered<'a> {
    /// `fields` are the row's columns for a plan on a grid, which count wherever they are filled.
    pub fn of(row: &'a Row<'a>, fields: [Field; 2], settings: &Settings, frame: Frame) -> Result<Self, Refusal> {
        let (notation, system) = (row.notation(settings)?, other_system(row, settings)?);
        // Another system has its own unit, whatever that of the books is.
        let in_unit = |unit: Option<f64>| {
            move |field: Field| {
                let is_stated = |position: usize| {
                    row.sheet.header.columns[position].unit.is_some() || names_its_unit(row.at(position))
                };
                match unit
                    .filter(|_| row.filled(Field::LengthUnit).is_none() && !row.filled(field).is_some_and(is_stated))
                {
                    Some(unit) => Ok(row
                        .length(field, Notation { length_unit: LengthUnit::Metre, ..notation })?
                        .map(|length| length * unit)),
                    None => row.length(field, notation),
                }
            }
        };
        let sort = system.as_ref().map(|system| system.coordinates);
        let plan = all(
            row,
            fields,
            in_unit(system.as_ref().map(|system| system.unit)),
            "expected both plan coordinates, or neither",
        )?;
        let mut delivered = Self {
            row,
            written: None,
            field: fields[0],
            height: row.length(Field::H, notation)?,
            ellipsoidal: None,
            system,
        };
        let geocentric = |fields| all(row, fields, in_unit(Some(1.0)), "expected all three geocentric coordinates");
        if let Some([x, y]) = plan {
            let is_by_compass = fields[0] == Field::Northing;
            delivered.written = match (sort, delivered.height) {
                (Some(Coordinates::Geocentric), _) if !is_by_compass => {
                    delivered.height = None;
                    geocentric([Field::X, Field::Y, Field::H])?.map(Written::Geocentric)
                }
                (_, Some(z)) if z.abs() > 20_000.0 && is_on_the_earth([x, y, z]) => {
                    let cause = "these are geocentric coordinates; name their columns geocentric_x, geocentric_y and geocentric_z";
                    return Err(row.refuse(fields[0], cause));
                }
                (Some(Coordinates::Geographic | Coordinates::Geocentric), _) => {
                    let cause = "the system of this row is no map projection; expected the columns latitude and \
                                 longitude, or the row's own projection in a column crs";
                    return Err(row.refuse(fields[0], cause));
                }
                _ if is_by_compass => Some(Written::Grid(frame.working_from_map(Vec2::new(x, y)))),
                _ => Some(Written::Grid(frame.working(Vec2::new(x, y)))),
            };
        } else if let Some(place) = geocentric(GEOCENTRIC)? {
            (delivered.written, delivered.field) = (Some(Written::Geocentric(place)), GEOCENTRIC[0]);
        } else {
            let read = |field| degrees(row, field, settings);
            let place = all(
                row,
                [Field::Latitude, Field::Longitude],
                read,
                "expected both latitude and longitude, or neither",
            )?;
            delivered.written = place.map(|[latitude, longitude]| Written::Geographic(Vec2::new(latitude, longitude)));
            delivered.field = if place.is_some() { Field::Latitude } else { fields[0] };
        }
        if matches!(delivered.written, Some(Written::Geocentric(place)) if !is_on_the_earth(place)) {
            return Err(
                row.refuse(delivered.field, "expected geocentric coordinates in metres, near the earth's surface")
            );
        }
        if delivered.height.is_none() {
            delivered.ellipsoidal = row.length(Field::EllipsoidalH, notation)?;
        }
        Ok(delivered)
    }

    /// Whether its plan is on the network's grid as it stands.
    pub fn is_on_the_grid(&self) -> bool {
        self.written.is_none() || self.system.is_none() && matches!(self.written, Some(Written::Grid(_)))
    }

    pub fn is_plain(&self) -> bool {
        self.is_on_the_grid() && self.ellipsoidal.is_none()
    }

    /// Without any conversion.
    pub fn as_written(&self) -> Placed {
        let plan = if let Some(Written::Grid(plan)) = self.written { Some(plan) } else { None };
        Placed { plan, height: self.height, ..Placed::default() }
    }

    fn refuse(&self, cause: impl std::fmt::Display) -> Refusal {
        let field = if self.written.is_some() { self.field } else { Field::EllipsoidalH };
        self.row.refuse(field, format!("point {} cannot be converted: {cause}", self.row.get(Field::Point)))
    }

    /// Its place on its own datum, and whether that has a height.
    fn position(&self, own: &Crs, written: Written, frame: Frame) -> Result<(Position, bool), Refusal> {
        let system = self.system.as_deref().unwrap_or(own);
        let geographic = match written {
            Written::Geocentric(place) => return Ok((system.datum.ellipsoid.position(place), self.height.is_none())),
            Written::Geographic(place) => place,
            Written::Grid(plan) => {
                let foot = system.projection().and_then(|projection| projection.check_place(frame.map(plan)));
                let remedy = "check the zone digit, or name the columns northing and easting";
                foot.map_err(|cause| self.refuse(format!("it lies outside its own crs, as {cause}; {remedy}")))?
                    .geographic
            }
        };
        Ok((Position { geographic, height: self.ellipsoidal.unwrap_or(0.0) }, self.ellipsoidal.is_some()))
    }

    /// The row's own axes as steps to the north, to the east and up.
    fn axes(&self, position: Position, frame: Frame) -> Vec<[f64; 3]> {
        let on_its_grid = |projection: &Projection| {
            let north = Vec2::along(projection.foot_at(position.geographic).map_or(0.0, Foot::convergence));
            let own =
                if self.field == Field::Northing { [frame.north, frame.east] } else { [frame.own_x, frame.own_y] };
            own.map(|axis| frame.map(axis).turned_back(north)).map(|step| [step.x, step.y, 0.0])
        };
        match (self.written, self.system.as_ref().and_then(|system| system.projection().ok())) {
            (Some(Written::Geocentric(_)), _) => {
                Vec::from([0, 1, 2].map(|axis| position.horizon().map(|way| way[axis])))
            }
            (Some(Written::Grid(_)), Some(projection)) => on_its_grid(projection).into(),
            _ => vec![[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
        }
    }

    /// `needs_height` says whether an ellipsoidal height that cannot be converted would be missed.
    pub fn converted(&self, settings: &Settings, frame: Frame, needs_height: bool) -> Result<Placed, Refusal> {
        let undulation = |place: Option<Vec2>| match (&settings.geoid, place) {
            (None, _) => Ok(0.0),
            (Some(engine::geodesy::Geoid::Level(metres)), _) => Ok(*metres),
            (Some(_), None) => Err(self.refuse("a geoid grid needs its plan in the same row, and the setting crs")),
            (Some(geoid), Some(place)) => {
                geoid.undulation(place).ok_or_else(|| self.refuse(format!("it lies outside the geoid {geoid}")))
            }
        };
        let Some((written, name)) = self.written.zip(settings.crs.as_ref()) else {
            if !self.is_on_the_grid() || self.system.is_some() {
                return Err(self.refuse(
                    "that needs its plan in the same row, and the network's map projection in the setting crs",
                ));
            }
            let undulation = undulation(None)?;
            return Ok(Placed { height: self.ellipsoidal.map(|height| height - undulation), ..self.as_written() });
        };
        let own = Crs::named(name).map_err(|cause| self.refuse(format!("the network's crs is unusable, {cause}")))?;
        let projection = own.projection().map_err(|cause| self.refuse(cause))?;
        let other = self.system.as_ref().unwrap_or(&own);
        let conversion = Conversion::new(&own.datum, &other.datum, settings.datum_shift.as_ref())
            .map_err(|cause| self.refuse(cause))?;
        let (mut position, has_height) = self.position(&own, written, frame)?;
        let inward = |position| conversion.inward(position).map_err(|cause| self.refuse(cause));
        let mut here = inward(position)?;
        if !has_height && conversion.changes_datum() {
            // The normals of two datums part by some centimetres for each kilometre of height.
            let height =
                self.height.or(settings.mean_height).unwrap_or(0.0) + undulation(Some(here.geographic)).unwrap_or(0.0);
            position.height += height - here.height;
            here = inward(position)?;
        }
        let height = match has_height {
            true if conversion.converts_heights() => Some(here.height - undulation(Some(here.geographic))?),
            true if needs_height => {
                return Err(self.refuse(
                    "a grid of shifts carries no ellipsoidal height to another datum; give its height in a column h, or \
                     the role_h new",
                ));
            }
            _ => self.height,
        };
        let map = projection.forward(here.geographic).ok_or("it has no place on the grid".into());
        let (map, foot) = map.and_then(|map| Ok((map, projection.check_place(map)?))).map_err(|cause: String| {
            self.refuse(format!(
                "it lies outside the network's crs, as {cause}; check its signs, and the order of its columns"
            ))
        })?;
        let [north, east] = projection.steps(foot, 0.0).map(|step| frame.working_from_map(step));
        let axes = self.axes(position, frame).into_iter().map(|[n, e, up]| (north * n + east * e, up));
        Ok(Placed {
            plan: if self.is_on_the_grid() { self.as_written().plan } else { Some(frame.working_from_map(map)) },
            height,
            axes: axes.filter(|_| !self.is_on_the_grid()).collect(),
            datum: self.system.clone().filter(|_| conversion.changes_datum()),
        })
    }
}

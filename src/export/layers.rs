//! The attributes that every export gives for points, sights, ellipses and corrections.

use crate::report::findings::explanation;
use crate::report::units::Units;
use crate::tables::{Detail, NetworkRow, ObservationRow, ParcelRow, PointRow, Term};
use engine::geometry::Vec2;
use engine::model::Text;

pub enum Value {
    Text(Text),
    /// With the decimals that matter.
    Real(Option<f64>, usize),
    Count(Option<usize>),
}

pub type Attributes = Vec<(&'static str, Value)>;

pub fn text(text: &str) -> Value {
    Value::Text(text.into())
}

fn metres(value: Option<f64>) -> Value {
    Value::Real(value, 4)
}

fn small(value: Option<f64>) -> Value {
    Value::Real(value, 2)
}

/// The district comes after the rest, so that the released columns keep their places.
pub fn in_district(network: &NetworkRow, mut attributes: Attributes) -> Attributes {
    attributes.push(("district", text(&network.district)));
    attributes
}

/// What a point is worth, which comes after its district.
pub fn with_worth(network: &NetworkRow, row: &PointRow, attributes: Attributes) -> Attributes {
    let checked = text(row.checked.map_or("", |checked| if checked { "yes" } else { "no" }));
    let mut attributes = in_district(network, attributes);
    attributes.extend([
        ("checked", checked),
        ("mdb_shift", small(row.mdb_shift)),
        ("verdict", text(row.verdict.text())),
    ]);
    attributes
}

pub fn parcel(row: &ParcelRow) -> Attributes {
    let names = [
        ("district", &row.district),
        ("network", &row.network),
        ("parcel", &row.parcel),
        ("status", row.status.text()),
    ];
    let areas = [
        ("area", row.area),
        ("sigma_area", row.sigma_area),
        ("registered_area", row.registered_area),
        ("difference", row.difference),
        ("tolerance", row.tolerance),
    ];
    let rest = [("verdict", row.verdict.text()), ("message", &row.message), ("boundary", &row.boundary)];
    let as_text = |(name, cell): (&'static str, &Text)| (name, text(cell));
    names
        .map(as_text)
        .into_iter()
        .chain(areas.map(|(name, area)| (name, small(area))))
        .chain(rest.map(as_text))
        .collect()
}

/// A point's attributes, with its place on a map as (northing, easting), and its latitude and longitude.
pub fn located(network: &NetworkRow, row: &PointRow, map: Option<Vec2>, geographic: [Option<f64>; 2]) -> Attributes {
    let place = [("easting", map.map(|map| map.y)), ("northing", map.map(|map| map.x))];
    let mut attributes = with_worth(
        network,
        row,
        point(network, row).into_iter().chain(place.map(|(name, value)| (name, metres(value)))).collect(),
    );
    let published =
        [("published_x", row.published_x), ("published_y", row.published_y), ("published_shift", row.published_shift)];
    attributes.extend([("latitude", Value::Real(geographic[0], 9)), ("longitude", Value::Real(geographic[1], 9))]);
    attributes.extend(published.map(|(name, value)| (name, metres(value))));
    attributes
}

pub fn network(row: &NetworkRow) -> Attributes {
    vec![
        ("network", text(&row.network)),
        ("status", text(row.status.text())),
        ("message", text(&row.message)),
        ("figure", text(&row.figure)),
        ("points", Value::Count(Some(row.points))),
        ("observations", Value::Count(Some(row.observations))),
        ("dof", Value::Count(row.dof)),
        ("sigma0", Value::Real(row.sigma0, 3)),
        ("blunders", Value::Count(Some(row.blunders))),
        ("axes", text(&row.axes)),
        ("crs", text(&row.crs)),
    ]
}

pub fn point(network: &NetworkRow, row: &PointRow) -> Attributes {
    let mut attributes = vec![
        ("network", text(&network.network)),
        ("network_status", text(network.status.text())),
        ("point", text(&row.point)),
        ("status", text(row.status.text())),
    ];
    attributes.extend([("x", row.x), ("y", row.y), ("h", row.h)].map(|(name, value)| (name, metres(value))));
    attributes.extend(
        [("sigma_x", row.sigma_x), ("sigma_y", row.sigma_y), ("sigma_h", row.sigma_h)]
            .map(|(name, value)| (name, small(value))),
    );
    attributes.extend(ellipse(network, row).into_iter().skip(2));
    let shifts = [
        ("shift_x", row.shift_x),
        ("shift_y", row.shift_y),
        ("shift_h", row.shift_h),
        ("alt_x", row.alt_x),
        ("alt_y", row.alt_y),
        ("alt_h", row.alt_h),
    ];
    attributes.extend(shifts.map(|(name, value)| (name, metres(value))));
    attributes.push(("note", text(&row.note)));
    attributes
}

pub fn ellipse(network: &NetworkRow, row: &PointRow) -> Attributes {
    let axes = [("ellipse_a", row.ellipse_a), ("ellipse_b", row.ellipse_b), ("ellipse_azimuth", row.ellipse_azimuth)];
    [("network", text(&network.network)), ("point", text(&row.point))]
        .into_iter()
        .chain(axes.map(|(name, value)| (name, small(value))))
        .collect()
}

/// Where a row stands and what it says.
fn entry(network: &NetworkRow, row: &ObservationRow) -> Attributes {
    vec![
        ("network", text(&network.network)),
        ("ref", text(&row.r#ref)),
        ("file", text(&row.file)),
        ("line", Value::Count(Some(row.line))),
        ("station", text(&row.station)),
        ("backsight", text(&row.backsight)),
        ("target", text(&row.target)),
        ("kind", text(&row.kind)),
        ("text", text(&row.text)),
        ("flag", text(row.flag.text())),
        ("diagnosis", text(row.diagnosis.text())),
        ("suggested", text(&row.suggested)),
        ("coincidence", Value::Real(row.coincidence, 3)),
    ]
}

pub fn sight(network: &NetworkRow, row: &ObservationRow) -> Attributes {
    let decimals = if row.kind().is_angular() { 7 } else { 4 };
    let mut attributes = entry(network, row);
    attributes.extend(
        [("observed", row.observed), ("reduction", row.reduction), ("adjusted", row.adjusted)]
            .map(|(name, value)| (name, Value::Real(value, decimals))),
    );
    attributes.extend(
        [("residual", row.residual), ("sigma", row.sigma), ("redundancy", row.redundancy), ("w", row.w)]
            .map(|(name, value)| (name, small(value))),
    );
    attributes
}

pub fn correction(network: &NetworkRow, row: &ObservationRow, finding: &str) -> Attributes {
    entry(network, row).into_iter().chain([("finding", text(finding))]).collect()
}

/// The rows to look up in the paper books: doubted observations, and contradicted control.
pub fn corrections(detail: &Detail) -> Vec<Attributes> {
    let (network, units) = (detail.network, Units::of(detail.network));
    let rows = detail
        .observations
        .iter()
        .filter(|row| row.is_doubted())
        .map(|row| correction(network, row, &explanation(row, units)));
    let control =
        detail.points.iter().filter(|point| !point.diagnosis.is_empty() && point.is_principal()).map(|point| {
            let given = [("x", point.given_x), ("y", point.given_y), ("h", point.given_h)]
                .into_iter()
                .filter(|(_, value)| value.is_some());
            let row = ObservationRow {
                file: point.file.clone(),
                line: point.line.unwrap_or_default(),
                target: point.point.clone(),
                kind: "control".into(),
                text: given
                    .map(|(name, value)| format!("{name}={}", units.length(value)))
                    .collect::<Vec<_>>()
                    .join(" ")
                    .into(),
                flag: Term::written(point.status.text().clone()),
                diagnosis: point.diagnosis.clone(),
                suggested: point.suggested.clone(),
                ..ObservationRow::default()
            };
            correction(network, &row, &point.note)
        });
    rows.chain(control).collect()
}

//! Sorting observations into Gama's groups: one for each set of directions and each covariance matrix.

use std::f64::consts::{FRAC_PI_2, PI};

use foldhash::HashMap;
use indexmap::IndexMap;

use super::document::GamaFile;
use crate::tables::{CorrelationRow, Detail, MarkStatus, ObservationRow, PointRow};
use engine::common::partition::Partition;
use engine::geometry::{on_circle, wrap};
use engine::model::{Condition, Kind};
use engine::notation::{ARCSECOND, CC, GON, MILLIMETRE};

/// In mm. Stands for a missing part of a vector, which Gama takes only whole.
const UNOBSERVED: f64 = 1e5;

/// A row as Gama takes it: in gon or metres, with its sigma in cc or mm.
struct Item<'a> {
    row: &'a ObservationRow,
    /// Counted from 1 within the network.
    number: usize,
    element: &'static str,
    value: f64,
    sigma: f64,
    /// −1 where the value falls as the row's own rises.
    sense: f64,
}

fn item<'a>(detail: &Detail, number: usize, row: &'a ObservationRow) -> Result<Item<'a>, &'static str> {
    let (kind, reduced, sigma) =
        (row.kind(), row.observed.unwrap_or(0.0) + row.reduction.unwrap_or(0.0), row.sigma.unwrap_or(0.0));
    let (radians, lift) = (reduced.to_radians(), row.ht.unwrap_or(0.0) - row.hi.unwrap_or(0.0));
    let angle = |element, radians: f64, sense: f64| (element, on_circle(radians) / GON, sigma * ARCSECOND / CC, sense);
    let zenith = |radians: f64, sense: f64| angle("z-angle", wrap(radians).abs(), sense * wrap(radians).signum());
    let length = |element, metres| (element, metres, sigma, 1.0);
    // The book may have taken the half circle off its second face, or not: the set's other directions tell.
    let turned = |row: &ObservationRow| row.face == Some(2) && is_turned(detail, row);
    let (element, value, sigma, sense) = match kind {
        Kind::Direction => angle("direction", radians + if turned(row) { PI } else { 0.0 }, 1.0),
        Kind::Angle => angle("angle", radians, 1.0),
        Kind::Azimuth => {
            angle("azimuth", radians - detail.frame.north.bearing() + if turned(row) { PI } else { 0.0 }, 1.0)
        }
        Kind::Zenith => zenith(radians, 1.0),
        Kind::Vertical => zenith(FRAC_PI_2 - radians, -1.0),
        Kind::Distance | Kind::Stadia => length("distance", reduced),
        Kind::SlopeDistance => length("s-distance", reduced),
        Kind::HeightDifference => length("dh", reduced),
        Kind::Subtense => {
            let distance = row.base.unwrap_or(0.0) / 2.0 / (radians / 2.0).tan();
            ("distance", distance, distance / radians.sin() * sigma * ARCSECOND / MILLIMETRE, -1.0)
        }
        _ if Condition::from_word(&row.kind).is_some() => return Err("Gama has no conditions"),
        _ if row.is_of_a_baseline() => return Err("Gama has no geocentric baselines on a grid"),
        Kind::VectorX | Kind::VectorY => length("vec", reduced),
        Kind::VectorH => length("vec", reduced - lift),
        Kind::ObservedX | Kind::ObservedY => length("point", reduced),
        Kind::ObservedH => length("point", reduced - lift),
        Kind::Chainage | Kind::Offset => return Err("Gama has no chainages and offsets"),
    };
    Ok(Item { row, number, element, value, sigma, sense })
}

/// Whether a row's adjusted value is a half circle from what face 1 would read.
fn is_turned(detail: &Detail, row: &ObservationRow) -> bool {
    let zero = |row: &ObservationRow| {
        Some((detail.place(&row.target)? - detail.place(&row.station)?).bearing() - row.adjusted?.to_radians())
    };
    let first_face = detail.observations.iter().find(|other| {
        other.orientation_set == row.orientation_set && other.face != Some(2) && other.used == Some(true)
    });
    let reference = if row.orientation_set.is_some() { first_face.and_then(zero) } else { Some(0.0) };
    reference.zip(zero(row)).is_none_or(|(reference, own)| wrap(own - reference).abs() > FRAC_PI_2)
}

fn cluster_of(element: &str) -> &'static str {
    match element {
        "vec" => "vectors",
        "point" => "coordinates",
        "dh" => "height-differences",
        _ => "obs",
    }
}

pub fn write(file: &mut GamaFile, detail: &Detail, correlations: &[CorrelationRow]) -> Result<(), &'static str> {
    let is_used =
        |number: usize| detail.observations.get(number.wrapping_sub(1)).is_some_and(|row| row.used == Some(true));
    // Two faces enter once, as their mean.
    let rows = (1..).zip(&detail.observations).filter(|&(number, row)| {
        is_used(number) && !row.paired_row.is_some_and(|other| other < number && is_used(other))
    });
    let items: Vec<Item> = rows.map(|(number, row)| item(detail, number, row)).collect::<Result<_, _>>()?;
    let (mut groups, mut coefficients) = (Partition::new(detail.observations.len() + 1), HashMap::default());
    for pair in correlations.iter().filter(|pair| is_used(pair.first_row) && is_used(pair.second_row)) {
        groups.join(pair.first_row as u32, pair.second_row as u32);
        coefficients.insert(
            (pair.first_row.min(pair.second_row), pair.first_row.max(pair.second_row)),
            pair.coefficient.unwrap_or(0.0),
        );
    }
    let mut firsts = HashMap::default();
    for item in &items {
        let whole =
            matches!(item.element, "vec" | "point").then_some((item.element, &item.row.station, &item.row.target));
        if whole.is_some() || item.row.orientation_set.is_some() {
            groups.join(
                item.number as u32,
                *firsts.entry((whole, item.row.orientation_set)).or_insert(item.number as u32),
            );
        }
    }
    let mut clusters: IndexMap<u32, Vec<&Item>> = IndexMap::new();
    items.iter().for_each(|item| clusters.entry(groups.group(item.number as u32)).or_default().push(item));
    clusters.values().try_for_each(|items| write_cluster(file, detail, items, &coefficients))?;
    detail
        .points
        .iter()
        .filter(|point| !point.status.is(MarkStatus::Released))
        .for_each(|point| write_weighted(file, point));
    Ok(())
}

fn write_cluster(
    file: &mut GamaFile,
    detail: &Detail,
    items: &[&Item],
    coefficients: &HashMap<(usize, usize), f64>,
) -> Result<(), &'static str> {
    let cluster = cluster_of(items[0].element);
    let mut directions = items.iter().filter(|item| item.element == "direction").map(|item| item.row);
    let first = directions.next();
    if items.iter().any(|item| cluster_of(item.element) != cluster)
        || directions.any(|row| Some(row.orientation_set) != first.map(|row| row.orientation_set))
    {
        return Err("it has correlations between observations that Gama keeps in different groups");
    }
    file.open(cluster, &Vec::from_iter(first.map(|row| ("from", row.station.to_string()))));
    // The rows of the covariance matrix.
    let mut order: Vec<Option<&Item>> = Vec::new();
    if matches!(cluster, "vectors" | "coordinates") {
        let mut rest = items.to_vec();
        while !rest.is_empty() {
            order.extend(write_whole(file, detail, &mut rest)?);
        }
    } else {
        items.iter().for_each(|item| write_single(file, item));
        order.extend(items.iter().copied().map(Some));
    }
    let covariance = |i: usize, j: usize| match (order[i], order[j]) {
        (Some(a), Some(_)) if i == j => a.sigma * a.sigma,
        (Some(a), Some(b)) => {
            a.sense
                * b.sense
                * a.sigma
                * b.sigma
                * coefficients.get(&(a.number.min(b.number), a.number.max(b.number))).unwrap_or(&0.0)
        }
        _ => f64::from(i == j) * UNOBSERVED * UNOBSERVED,
    };
    let reach = |i: usize| {
        if coefficients.is_empty() { 0 } else { (i..order.len()).rfind(|&j| covariance(i, j) != 0.0).unwrap_or(i) - i }
    };
    let band = (0..order.len()).map(reach).max().unwrap_or(0);
    if band > 0 || matches!(cluster, "vectors" | "coordinates") {
        let values = (0..order.len())
            .flat_map(|i| (i..order.len().min(i + band + 1)).map(move |j| (i, j)))
            .map(|(i, j)| covariance(i, j));
        write_matrix(file, order.len(), band, values);
    }
    file.close();
    Ok(())
}

fn write_matrix(file: &mut GamaFile, size: usize, band: usize, values: impl Iterator<Item = f64>) {
    let values: Vec<String> = values.map(|value| format!("{value:.10e}")).collect();
    file.with_text("cov-mat", &[("dim", size.to_string()), ("band", band.to_string())], &values.join(" "));
}

fn write_single(file: &mut GamaFile, item: &Item) {
    let row = item.row;
    let ends = match item.element {
        "direction" => vec![("to", &row.target)],
        "angle" => vec![("from", &row.station), ("bs", &row.backsight), ("fs", &row.target)],
        _ => vec![("from", &row.station), ("to", &row.target)],
    };
    let mut attributes: Vec<_> = ends.into_iter().map(|(key, name)| (key, name.to_string())).collect();
    attributes.extend([("val", format!("{:.9}", item.value)), ("stdev", format!("{:.6}", item.sigma))]);
    if matches!(item.element, "z-angle" | "s-distance") {
        attributes.extend(
            [("from_dh", row.hi), ("to_dh", row.ht)]
                .into_iter()
                .filter_map(|(key, height)| Some((key, height?.to_string()))),
        );
    }
    file.element(item.element, &attributes);
}

/// Takes the parts of one vector or one observed point out of `rest`. A missing part is filled in from the result.
fn write_whole<'i>(
    file: &mut GamaFile,
    detail: &Detail,
    rest: &mut Vec<&'i Item<'i>>,
) -> Result<Vec<Option<&'i Item<'i>>>, &'static str> {
    let (row, is_vector) = (rest[0].row, rest[0].element == "vec");
    let kinds = if is_vector {
        [Kind::VectorX, Kind::VectorY, Kind::VectorH]
    } else {
        [Kind::ObservedX, Kind::ObservedY, Kind::ObservedH]
    };
    let parts = kinds.map(|kind| {
        rest.iter()
            .position(|item| {
                (item.row.kind(), &item.row.station, &item.row.target) == (kind, &row.station, &row.target)
            })
            .map(|found| rest.remove(found))
    });
    let coordinate = |name: &str, axis: usize| {
        detail.number(name).map(|number| &detail.points[number]).and_then(|point| [point.x, point.y, point.h][axis])
    };
    let result = |axis: usize| {
        Some(coordinate(&row.target, axis)? - if is_vector { coordinate(&row.station, axis)? } else { 0.0 })
    };
    let mut attributes = if is_vector {
        vec![("from", row.station.to_string()), ("to", row.target.to_string())]
    } else {
        vec![("id", row.target.to_string())]
    };
    let is_needed = |&axis: &usize| is_vector || parts[axis].is_some() || axis < 2 && parts[1 - axis].is_some();
    for axis in (0..3).filter(is_needed) {
        let value = parts[axis]
            .map(|item| item.value)
            .or_else(|| result(axis))
            .ok_or("it has vectors without heights, and Gama takes only whole ones")?;
        attributes.push((if is_vector { ["dx", "dy", "dz"] } else { ["x", "y", "z"] }[axis], format!("{value:.6}")));
    }
    file.element(if is_vector { "vec" } else { "point" }, &attributes);
    Ok((0..3).filter(is_needed).map(|axis| parts[axis]).collect())
}

fn write_weighted(file: &mut GamaFile, point: &PointRow) {
    let (plan, height) = (point.sigma_x.and(point.given_sigma), point.sigma_h.and(point.given_sigma_h));
    let axes = [("x", point.given_x, plan), ("y", point.given_y, plan), ("z", point.given_h, height)];
    let (given, variances): (Vec<_>, Vec<_>) =
        axes.into_iter().filter_map(|(axis, value, sigma)| Some(((axis, value?.to_string()), sigma?.powi(2)))).unzip();
    if !given.is_empty() {
        file.open("coordinates", &[]);
        file.element("point", &[vec![("id", point.point.to_string())], given].concat());
        write_matrix(file, variances.len(), 0, variances.into_iter());
        file.close();
    }
}

//! Networks as input for GNU Gama, so that a second program can confirm a result.
//!
//! Gama's space is flat, so it gets the observations that were used, with their reductions applied.

mod clusters;
mod document;

use std::path::Path;

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use crate::common::files::{Force, head};
use crate::export::{Exported, unique_file_name};
use crate::tables::{CorrelationRow, Detail, Folder, MarkRole, PointRow, Previous, Results};
pub use document::GamaFile;

/// It also marks a file as readjust's own.
const DESCRIPTION: &str = ": the observations that readjust used, reduced.";

/// Datum points keep their given values. Other adjusted points get the result, rounded, as their approximation.
fn point(file: &mut GamaFile, row: &PointRow) {
    let mut attributes = vec![("id", row.point.to_string())];
    let (mut fixed, mut adjusted) = (String::new(), String::new());
    let plan = (vec![("x", row.x, row.given_x), ("y", row.y, row.given_y)], row.sigma_x, &row.role);
    for (axes, sigma, role) in [plan, (vec![("z", row.h, row.given_h)], row.sigma_h, &row.role_h)] {
        for (axis, value, given) in axes {
            match (value, sigma, given.filter(|_| role.is(MarkRole::Datum))) {
                (None, ..) => continue,
                (Some(_), None, _) => fixed += axis,
                (Some(_), _, Some(_)) => adjusted += &axis.to_uppercase(),
                (Some(_), _, None) => adjusted += axis,
            }
            let exact = given.filter(|_| role.is(MarkRole::Datum)).or(value.filter(|_| sigma.is_none()));
            attributes.push((
                axis,
                exact.map_or_else(|| format!("{:.5}", value.unwrap_or_default()), |value| value.to_string()),
            ));
        }
    }

    attributes.extend([("fix", fixed), ("adj", adjusted)].into_iter().filter(|(_, letters)| !letters.is_empty()));
    if attributes.len() > 1 {
        file.element("point", &attributes);
    }
}

fn document(detail: &Detail, correlations: &[CorrelationRow]) -> Result<String, &'static str> {
    let network = detail.network;
    network.dof.ok_or("it failed")?;
    let used = || detail.observations.iter().filter(|row| row.used == Some(true));
    let lacks = |name: &str, value: fn(&PointRow) -> Option<f64>| {
        detail.number(name).is_some_and(|number| value(&detail.points[number]).is_none())
    };
    if used().any(|row| {
        row.kind().reaches_height() && (lacks(&row.station, |point| point.h) || lacks(&row.target, |point| point.h))
    }) {
        return Err("it has no known height, without which Gama cannot use its zenith angles or height differences");
    }
    if used().any(|row| {
        row.kind().reaches_plan()
            && [&row.station, &row.target, &row.backsight].iter().any(|name| lacks(name, |point| point.x))
    }) {
        return Err("it uses sights to points that have no plan position, which Gama would leave out");
    }
    let description = format!("{}{DESCRIPTION}", network.network);
    let mut file = GamaFile::new(
        &description,
        &network.axes,
        network.is_clockwise(),
        if network.dof == Some(0) { "apriori" } else { &network.sigma_scale },
    );
    detail.points.iter().for_each(|row| point(&mut file, row));
    clusters::write(&mut file, detail, correlations)?;
    Ok(file.finish())
}

pub fn export(results: &Results, path: &Path, force: Force) -> Result<Exported> {
    let folder = Folder::open(path)?;
    let correlations = results.table::<CorrelationRow>()?;
    let by_network: HashMap<&str, Vec<&CorrelationRow>> = correlations
        .chunk_by(|a, b| a.network == b.network)
        .map(|rows| (rows[0].network.as_str(), rows.iter().collect()))
        .collect();
    let (mut exported, mut taken) = (Exported::default(), HashSet::default());
    for adjustment in results.adjustments() {
        let (detail, books) = adjustment?;
        let (name, mut correlations, mut first) = (detail.network.network.as_str(), Vec::new(), 0);
        for book in books {
            let own = by_network.get(book.network.as_str()).into_iter().flatten();
            correlations.extend(own.map(|&pair| CorrelationRow {
                first_row: first + pair.first_row,
                second_row: first + pair.second_row,
                ..pair.clone()
            }));
            first += book.observations;
        }
        match document(&detail, &correlations) {
            Ok(text) => {
                let file = unique_file_name(name, "gkf", &mut taken);
                force.check(&path.join(&file), |path| head(path).contains(DESCRIPTION))?;
                std::fs::write(folder.staged(&file), text)?;
                exported.networks += books.len();
            }
            Err(reason) => exported.skipped.push((name.into(), reason)),
        }
    }
    folder.publish(Previous::Leave)?;
    Ok(exported)
}

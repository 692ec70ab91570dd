//! Planned measurements for the field: as a book without values, and on a map.

use std::path::Path;

use anyhow::Result;
use engine::geodesy::Crs;
use engine::geometry::Vec2;
use engine::model::Kind;
use engine::notation::MILLIMETRE;

use super::features::{Feature, Layer};
use super::geopackage;
use super::layers::{Value, text};
use super::spreadsheet::{csv_for_excel, harmless};
use crate::common::files::{Force, put_in_place, spare_for};
use crate::pipeline::plan::Schedule;

const COLUMNS: [&str; 9] = ["step", "station", "target", "kind", "value", "sigma", "within", "network", "district"];

/// A plan in which a value has been filled in is a field book.
fn is_ours(path: &Path) -> bool {
    let Ok(mut reader) = csv::Reader::from_path(path) else { return false };
    reader.headers().is_ok_and(|header| header.iter().eq(COLUMNS))
        && reader.records().all(|row| row.is_ok_and(|row| row[4].is_empty()))
}

pub fn write_book(schedule: &Schedule, path: &Path, force: Force) -> Result<()> {
    force.check(path, is_ours)?;
    let (spare, stem) = (spare_for(path)?, path.file_stem().unwrap_or_default().to_string_lossy());
    let mut writer = csv_for_excel(spare.as_file(), false)?;
    writer.write_record(COLUMNS)?;
    for ((site, step), number) in schedule.steps.iter().zip(1..) {
        let site = &schedule.sites[*site];
        let (network, district) = if site.is_district {
            (format!("{stem}-{}", site.name), site.name.as_str())
        } else {
            (site.name.to_string(), "")
        };
        let (station, target) = (&step.marks[0].0, step.marks.get(1).map_or("", |mark| &mark.0));
        let (number, within, sigma) = (format!("{number}"), step.within.to_string(), (step.sigma * 1e4).round() / 10.0);
        for kind in if target.is_empty() { &[Kind::ObservedX, Kind::ObservedY][..] } else { &[Kind::Distance] } {
            let cells =
                [&number, station.as_str(), target, kind.word(), "", &sigma.to_string(), &within, &network, district];
            writer.write_record(cells.map(harmless))?;
        }
    }
    writer.flush()?;
    drop(writer);
    Ok(put_in_place(spare, path)?)
}

pub fn write_map(schedule: &Schedule, path: &Path, force: Force) -> Result<()> {
    let crs_of = |site: usize| schedule.sites[site].crs.as_deref();
    let is_uniform = schedule.steps.iter().all(|step| crs_of(step.0) == crs_of(schedule.steps[0].0));
    geopackage::write(path, geopackage::Holding::Plan, force, |package| {
        for ((number, step), rank) in schedule.steps.iter().zip(1..) {
            let (site, is_distance) = (&schedule.sites[*number], step.marks.len() > 1);
            let attributes = vec![
                ("step", Value::Count(Some(rank))),
                ("site", text(&site.name)),
                ("station", text(&step.marks[0].0)),
                ("target", text(step.marks.get(1).map_or("", |mark| &mark.0))),
                ("sigma", Value::Real(Some(step.sigma / MILLIMETRE), 1)),
                ("within", Value::Count(Some(step.within))),
            ];
            let places =
                step.marks.iter().map(|&(_, [x, y])| site.frame.map(site.frame.working(Vec2::new(x, y)))).collect();
            let (name, layer) =
                if is_distance { ("planned_distances", Layer::Sights) } else { ("planned_positions", Layer::Points) };
            let crs = crs_of(*number).and_then(|name| Some((name, Crs::named(name).ok()?)));
            package.add_feature(name, !is_uniform, crs, &Feature { layer, places, holes: Vec::new(), attributes })?;
        }
        Ok(())
    })
}

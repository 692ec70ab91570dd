//! The tables that speak of a whole run.

use anyhow::Result;

use super::table::{Column, Table};
use super::units::{fixed, signed};
use crate::tables::{ControlRow, DistrictRow, GroupRow, Results, UnknownRow};
use engine::model::Observable;

fn differs(group: &GroupRow) -> bool {
    group
        .factor
        .zip(group.factor_sigma)
        .is_some_and(|(factor, sigma)| (factor - 1.0).abs() > (3.0 * sigma / factor.min(1.0)).max(0.2))
}

pub fn instruments(results: &Results) -> Result<Table> {
    let sigma = |group: &GroupRow, sigma: Option<f64>| {
        let unit =
            if Observable::from_word(&group.kind).is_some_and(|kind| kind.kind().is_angular()) { "″" } else { " mm" };
        sigma.map(|sigma| fixed(sigma, 1) + unit).unwrap_or_default()
    };
    let columns: [Column<GroupRow>; 7] = [
        ("Group", 'l', &|group| if group.group.is_empty() { "(none)".into() } else { group.group.to_string() }),
        ("Kind", 'l', &|group| group.kind.replace('_', " ")),
        ("Networks", 'r', &|group| group.networks.to_string()),
        ("Observations", 'r', &|group| group.observations.to_string()),
        ("Stated σ", 'r', &|group| sigma(group, group.sigma_stated)),
        ("Found σ", 'r', &|group| sigma(group, group.sigma_estimated)),
        ("Factor", 'r', &|group| {
            group.factor.map(|factor| format!("{factor:.2} ± {}", fixed(group.factor_sigma, 2))).unwrap_or_default()
        }),
    ];
    let groups = results.table::<GroupRow>()?;
    Ok(Table::new(
        "What the instruments were worth".into(),
        groups.iter().filter(|group| group.factor.is_some()),
        &columns,
        differs,
    ))
}

/// The scales, rotations and so on of the whole archive, the significant ones first.
pub fn unknowns(unknowns: &[UnknownRow]) -> Table {
    let is_significant = |row: &&UnknownRow| row.significant == Some(true);
    let rows = unknowns.iter().filter(is_significant).chain(unknowns.iter().filter(|row| !is_significant(row)));
    super::annexes::further_unknowns(rows, true)
}

pub fn districts(results: &Results) -> Table {
    let columns: [Column<DistrictRow>; 6] = [
        ("District", 'l', &|row| row.district.to_string()),
        ("Status", 'l', &|row| row.status.to_string()),
        ("Books", 'r', &|row| row.networks.to_string()),
        ("Marks", 'r', &|row| row.points.to_string()),
        ("σ₀", 'r', &|row| fixed(row.sigma0, 2)),
        ("Finding", 'l', &|row| row.message.to_string()),
    ];
    Table::new("Districts".into(), results.districts.iter().map(|district| &district.row), &columns, |_| false)
}

pub fn doubtful_control(results: &Results) -> Result<Table> {
    let mut control = results.table::<ControlRow>()?;
    control.retain(|point| point.contradicting > 0);
    control.sort_by_key(|point| std::cmp::Reverse(point.contradicting));
    let columns: [Column<ControlRow>; 10] = [
        ("District", 'l', &|point| point.district.to_string()),
        ("Point", 'l', &|point| point.point.to_string()),
        ("Used by", 'r', &|point| point.networks.to_string()),
        ("Checked by", 'r', &|point| point.checking.to_string()),
        ("Contradicted by", 'r', &|point| point.contradicting.to_string()),
        ("They agree", 'l', &|point| point.agree.map_or("", |agree| if agree { "yes" } else { "no" }).into()),
        ("Shift x m", 'r', &|point| signed(point.shift_x, 3)),
        ("Shift y m", 'r', &|point| signed(point.shift_y, 3)),
        ("Shift h m", 'r', &|point| signed(point.shift_h, 3)),
        ("Networks", 'l', &|point| point.contradicted_by.to_string()),
    ];
    Ok(Table::new("Doubtful control".into(), control.iter(), &columns, |point| point.agree == Some(true)))
}

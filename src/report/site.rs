//! The report: one page, its scripts, and the data in files that it loads as they are needed.
//!
//! The data are scripts that hand over JSON, gzipped and in base64, because a page that is opened from disk may not fetch.

use crate::common::files::{GENERATOR, create_shared_folder, head};
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use engine::model::Text;
use foldhash::HashMap;
use rayon::prelude::*;
use serde::Serializer;
use serde_json::json;

use super::annexes::{self, Annexes};
use super::listing::Listing;
use super::map::Map;
use super::neighbours::Neighbours;
use super::plan::Plan;
use super::{history, overview, proposals};
use crate::tables::{Detail, District, Folder, NetworkRow, Previous, Results};

/// A district of more marks has only its map, and no plan of its sights; and of many more, no list of them.
const MOST_PLANNED: usize = 500;
const MOST_LISTED: usize = 5000;
/// Observations in one data file.
const SHARD: usize = 16_000;
const PAGE: [(&str, &str); 14] = [
    ("offers.js", include_str!("page/offers.js")),
    ("ticks.js", include_str!("page/ticks.js")),
    ("worklist.js", include_str!("page/worklist.js")),
    ("decisions.js", include_str!("page/decisions.js")),
    ("canvas.js", include_str!("page/canvas.js")),
    ("map.js", include_str!("page/map.js")),
    ("history.js", include_str!("page/history.js")),
    ("index.html", include_str!("page/index.html")),
    ("style.css", include_str!("page/style.css")),
    ("elements.js", include_str!("page/elements.js")),
    ("plan.js", include_str!("page/plan.js")),
    ("overview.js", include_str!("page/overview.js")),
    ("network.js", include_str!("page/network.js")),
    ("main.js", include_str!("page/main.js")),
];

fn write_data(folder: &Folder, name: &str, run: &str, data: &impl serde::Serialize) -> Result<()> {
    write_json(folder, name, run, &serde_json::to_vec(data)?)
}

/// Each file names its run, so that a page that is open notices when another has replaced it.
fn write_json(folder: &Folder, name: &str, run: &str, json: &[u8]) -> Result<()> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut packed, json)?;
    let script =
        format!("receive({}, \"{}\", {});\n", json!(name), BASE64_STANDARD.encode(packed.finish()?), json!(run));
    Ok(fs::write(folder.staged(&format!("{name}.js")), script)?)
}

fn is_data(name: &str) -> bool {
    name.strip_prefix("data-")
        .and_then(|rest| rest.strip_suffix(".js"))
        .is_some_and(|rest| rest == "index" || rest.parse::<u32>().is_ok())
}

/// Its line in the overview. `shard` is the number of the data file that has its page.
fn entry(row: &NetworkRow, shard: usize) -> impl serde::Serialize {
    let sigma0 = row.sigma0.map(|sigma0| (sigma0 * 100.0).round() / 100.0);
    (
        row.network.as_str(),
        row.status.text().as_str(),
        row.figure.as_str(),
        row.observations,
        sigma0,
        row.message.as_str(),
        shard,
        row.accepted == Some(true),
        row.needs_a_look(),
        row.largest_error.map(|metres| (metres * 1e3).round() / 1e3),
        row.marks_outside.unwrap_or(0),
        row.district.as_str(),
    )
}

/// Writes the page of a district, and returns the neighbours of its books.
fn write_district(
    results: &Results,
    annexes: &Annexes,
    district: &District,
    folder: &Folder,
    number: usize,
) -> Result<HashMap<Text, Neighbours>> {
    let (name, books) = (district.row.district.as_str(), results.details(district.books.clone())?);
    let (neighbours, map) = rayon::join(
        || super::neighbours(&books),
        || {
            Map::of(
                &books,
                annexes.parcels.of(name, true),
                annexes.planned.of(name, true),
                &super::links::offers(annexes.links.of(name, true)),
            )
        },
    );
    let mut joined = Detail::joined(&district.whole, books);
    let plan = (joined.points.len() <= MOST_PLANNED)
        .then(|| Plan::of(&joined, annexes.parcels.of(name, true), annexes.planned.of(name, true)));
    let is_too_long = joined.points.len() > MOST_LISTED;
    joined.points.retain(|point| !is_too_long || !point.note.is_empty());
    let mut listing = Listing::of_district(district, &joined, &results.networks, annexes);
    if is_too_long {
        listing.coordinates.title =
            "Coordinates of the marks that have a note. The books' pages have all others.".into();
    }
    write_data(folder, &format!("data-{number}"), &annexes.run, &[(name, listing, plan, map)])?;
    Ok(neighbours)
}

fn write_all(results: &Results, annexes: &Annexes, folder: &Folder) -> Result<()> {
    let portions = results.portions(SHARD);
    let districts = results.districts.par_iter().enumerate();
    let districts =
        districts.map(|(number, district)| write_district(results, annexes, district, folder, portions.len() + number));
    let neighbours: HashMap<_, _> = districts.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
    let page = |detail: Detail| {
        let name = detail.network.network.as_str();
        let listing = Listing::of(&detail, annexes, neighbours.get(name).cloned().unwrap_or_default());
        (name.to_owned(), listing, Plan::of(&detail, annexes.parcels.of(name, false), annexes.planned.of(name, false)))
    };
    let write_portion = |(number, portion): (usize, &Range<usize>)| {
        // Each page is written and dropped while it is still in the processor's cache.
        let mut json = serde_json::Serializer::new(Vec::new());
        json.collect_seq(results.details(portion.clone())?.into_iter().map(page))?;
        write_json(folder, &format!("data-{number}"), &annexes.run, &json.into_inner())
    };
    let (index, pages) = rayon::join(
        || write_index(results, annexes, &portions, folder),
        || portions.par_iter().enumerate().with_max_len(1).try_for_each(write_portion),
    );
    pages.and(index)?;
    Ok(PAGE.iter().try_for_each(|(name, text)| fs::write(folder.staged(name), text))?)
}

/// The overview. `portions` are the networks of each data file.
fn write_index(results: &Results, annexes: &Annexes, portions: &[Range<usize>], folder: &Folder) -> Result<()> {
    let network =
        |number: usize| entry(&results.networks[number], portions.partition_point(|portion| portion.end <= number));
    let districts =
        results.districts.iter().zip(portions.len()..).map(|(district, shard)| entry(&district.whole, shard));
    let tables = [
        overview::doubtful_control(results)?,
        annexes::parcels(annexes.parcels.all.iter().filter(|parcel| parcel.needs_a_look())),
        annexes::decisions(annexes.decisions.all.iter()),
        overview::instruments(results)?,
        overview::unknowns(&annexes.unknowns.all),
        annexes::problems(annexes.problems.all.iter()),
    ];
    let index = json!({
        "districts": districts.collect::<Vec<_>>(),
        "finished": results.finished,
        "networks": results.worklist().into_iter().map(network).collect::<Vec<_>>(),
        "parcels": Vec::from_iter(annexes.parcels.all.iter().map(|own| [&own.parcel, &own.network, &own.district].map(Text::as_str))),
        "run": annexes.run,
        "tables": tables,
        "histories": history::histories(results, annexes),
        "columns": proposals::COLUMNS,
    });
    write_data(folder, "data-index", &annexes.run, &index)
}

/// Writes `report` inside a folder of results, and returns the page to open. Other files in it stay. `plan` is a file
/// of `readjust plan`.
pub fn write_report(results_folder: &Path, plan: Option<&Path>) -> Result<PathBuf> {
    let (results, folder) = (Results::open(results_folder)?, results_folder.join("report"));
    let (page, annexes) = (folder.join("index.html"), Annexes::of(&results)?);
    let annexes = if let Some(path) = plan { annexes.with_plan(path)? } else { annexes };
    let is_ours = head(&page).contains(GENERATOR);
    let present = fs::read_dir(&folder).into_iter().flatten().flatten();
    let data: Vec<_> =
        present.filter_map(|entry| entry.file_name().into_string().ok()).filter(|name| is_data(name)).collect();
    let pages = PAGE.iter().map(|(name, _)| folder.join(name)).filter(|path| !is_ours && path.exists());
    let foreign = pages
        .chain(data.iter().map(|name| folder.join(name)).filter(|path| !head(path).starts_with("receive(")))
        .next();
    ensure!(
        foreign.is_none(),
        "{} was not written by readjust, and would be replaced; move it first",
        foreign.unwrap_or_default().display()
    );
    let write = || -> Result<()> {
        create_shared_folder(&folder)?;
        let staging = Folder::open(&folder)?;
        write_all(&results, &annexes, &staging)?;
        let surplus: Vec<_> = data.iter().filter(|name| !staging.staged(name).exists()).collect();
        staging.publish(Previous::Leave)?;
        Ok(surplus.into_iter().try_for_each(|name| fs::remove_file(folder.join(name)))?)
    };
    write().with_context(|| format!("cannot write the report to {}", folder.display())).map(|()| page)
}

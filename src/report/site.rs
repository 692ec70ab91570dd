//! The report: one page, its scripts, and the data in files that it loads as they are needed.
//!
//! The data are scripts and not JSON, because a page that is opened from disk may not fetch.

use crate::common::files::{GENERATOR, create_shared_folder, head};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use foldhash::HashMap;
use rayon::prelude::*;
use serde_json::json;

use super::listing::Listing;
use super::overview;
use super::plan::Plan;
use crate::tables::{Detail, Folder, NetworkRow, Previous, ProblemRow, Results, UnknownRow};

/// Observations in one data file.
const SHARD: usize = 16_000;
const PAGE: [(&str, &str); 8] = [
    ("history.js", include_str!("page/history.js")),
    ("index.html", include_str!("page/index.html")),
    ("style.css", include_str!("page/style.css")),
    ("elements.js", include_str!("page/elements.js")),
    ("plan.js", include_str!("page/plan.js")),
    ("overview.js", include_str!("page/overview.js")),
    ("network.js", include_str!("page/network.js")),
    ("main.js", include_str!("page/main.js")),
];

fn write_data(folder: &Folder, name: &str, data: &impl serde::Serialize) -> Result<()> {
    let script = format!("receive({}, {});\n", json!(name), serde_json::to_string(data)?);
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
        row.status.as_str(),
        row.figure.as_str(),
        row.observations,
        sigma0,
        row.message.as_str(),
        shard,
    )
}

fn write_all(results: &Results, folder: &Folder) -> Result<()> {
    let (problems, portions) = (results.table::<ProblemRow>()?, results.portions(SHARD));
    let mut problems_of: HashMap<&str, Vec<&ProblemRow>> = HashMap::default();
    problems.iter().for_each(|problem| problems_of.entry(&problem.network).or_default().push(problem));
    let (unknowns, mut neighbours) = (results.later_table::<UnknownRow>()?, HashMap::default());
    let mut unknowns_of: HashMap<&str, Vec<&UnknownRow>> = HashMap::default();
    unknowns.iter().for_each(|unknown| unknowns_of.entry(&unknown.network).or_default().push(unknown));
    for (district, number) in results.districts.iter().zip(portions.len()..) {
        let books = results.details(district.books.clone())?;
        neighbours.extend(super::neighbours(&books));
        let (name, joined) = (district.row.district.as_str(), Detail::joined(&district.whole, books));
        let listing = Listing::of_district(district, &joined, &results.networks, &unknowns);
        let own = overview::problems(problems.iter().filter(|problem| problem.district == name));
        write_data(folder, &format!("data-{number}"), &[(name, listing, Plan::of(&joined), own)])?;
    }
    for (number, portion) in portions.iter().enumerate() {
        let page = |detail: &Detail| {
            let name = detail.network.network.as_str();
            let own = problems_of.get(name).into_iter().flatten().copied();
            let (unknowns, neighbours) =
                (unknowns_of.get(name).into_iter().flatten().copied(), neighbours.get(name).cloned());
            (
                name.to_owned(),
                Listing::of(detail, unknowns, neighbours.unwrap_or_default()),
                Plan::of(detail),
                overview::problems(own),
            )
        };
        write_data(
            folder,
            &format!("data-{number}"),
            &results.details(portion.clone())?.par_iter().map(page).collect::<Vec<_>>(),
        )?;
    }
    let network =
        |number: usize| entry(&results.networks[number], portions.partition_point(|portion| portion.end <= number));
    let districts =
        results.districts.iter().zip(portions.len()..).map(|(district, shard)| entry(&district.whole, shard));
    let index = json!({
        "districts": districts.collect::<Vec<_>>(),
        "finished": results.finished,
        "networks": results.worklist().into_iter().map(network).collect::<Vec<_>>(),
        "tables": [overview::doubtful_control(results)?, overview::instruments(results)?, overview::unknowns(&unknowns), overview::problems(problems.iter())],
        "histories": super::history::histories(results)?,
    });
    write_data(folder, "data-index", &index)?;
    Ok(PAGE.iter().try_for_each(|(name, text)| fs::write(folder.staged(name), text))?)
}

/// Writes `report` inside a folder of results, and returns the page to open. Other files in it stay.
pub fn write_report(results_folder: &Path) -> Result<PathBuf> {
    let (results, folder) = (Results::open(results_folder)?, results_folder.join("report"));
    let page = folder.join("index.html");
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
        write_all(&results, &staging)?;
        let surplus: Vec<_> = data.iter().filter(|name| !staging.staged(name).exists()).collect();
        staging.publish(Previous::Leave)?;
        Ok(surplus.into_iter().try_for_each(|name| fs::remove_file(folder.join(name)))?)
    };
    write().with_context(|| format!("cannot write the report to {}", folder.display())).map(|()| page)
}

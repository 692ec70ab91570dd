//! Where to measure next: each district is solved as in a night, and the best steps of all of them are put in one order.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use engine::model::{Frame, Network, Request, Text};
use engine::solve::{Campaign, PlannedStep};
use rayon::prelude::*;

use super::batch::{batches, read, solved};
use crate::read::{Archive, Entry, by_district};

/// A district, or a network that stands alone.
pub struct Site {
    pub name: Text,
    pub is_district: bool,
    pub frame: Frame,
    pub crs: Option<Text>,
    campaign: Campaign,
}

#[derive(Default)]
pub struct Schedule {
    pub sites: Vec<Site>,
    /// In order of merit, each with the number of its site. Their counts are those of the whole archive.
    pub steps: Vec<(usize, PlannedStep)>,
    /// Marks that have a verdict; those that are `within`; and those that no measurement can help.
    pub marks: usize,
    pub within: usize,
    pub doubted: usize,
}

fn site(books: &[Network]) -> Result<Option<Site>> {
    let relative = books.iter().find(|book| book.settings.tolerance.is_some_and(|own| own.relative.is_some()));
    if let Some(book) = relative {
        anyhow::bail!(
            "the tolerance of {} has ppm, and a plan needs one without; try --set tolerance=100mm",
            book.name
        );
    }
    let mut solution = solved(books, &|books| super::solve_showing(books, None));
    Ok(books.iter().zip(&mut solution.books).find_map(|(book, solution)| {
        let (settings, is_district) = (&book.settings, !book.settings.district.is_empty());
        Some(Site {
            name: if is_district { &settings.district } else { &book.name }.clone(),
            is_district,
            frame: settings.frame(),
            crs: books.iter().find_map(|book| book.settings.crs.clone()),
            campaign: *solution.campaign.take()?,
        })
    }))
}

impl Schedule {
    /// Takes the run of steps that brings the most marks for each step, again and again.
    fn of(sites: Vec<Site>, count: usize) -> Self {
        let sum = |part: fn(&Campaign) -> usize| sites.iter().map(|site| part(&site.campaign)).sum();
        let (marks, within, doubted) = (sum(|own| own.marks), sum(|own| own.within), sum(|own| own.doubted));
        let (mut taken, mut steps, mut total) = (vec![0usize; sites.len()], Vec::new(), within);
        let after = |site: usize, steps: usize| {
            let campaign = &sites[site].campaign;
            steps.checked_sub(1).map_or(campaign.within, |last| campaign.steps[last].within)
        };
        loop {
            let runs = sites.iter().enumerate().flat_map(|(number, site)| {
                let ends = taken[number] + 1..=site.campaign.steps.len().min(taken[number] + count - steps.len());
                let (first, before) = (taken[number], after(number, taken[number]) as f64);
                ends.map(move |end| ((after(number, end) as f64 - before) / (end - first) as f64, number, end))
            });
            let Some((_, site, end)) = runs.filter(|run| run.0 > 0.0).min_by(|a, b| b.0.total_cmp(&a.0)) else { break };
            for step in taken[site]..end {
                total = total + after(site, step + 1) - after(site, step);
                steps.push((site, PlannedStep { within: total, ..sites[site].campaign.steps[step].clone() }));
            }
            taken[site] = end;
        }
        Self { sites, steps, marks, within, doubted }
    }
}

pub fn schedule(paths: &[PathBuf], settings: &[(String, String)], request: Request) -> Result<Schedule> {
    super::on_threads(None, || {
        let mut archive = Archive::read(paths, None, settings)?;
        ensure!(archive.states("tolerance"), "a plan needs the setting tolerance; try --set tolerance=100mm");
        archive.pooled_variances = super::lending::pooled_variances(&archive).map(std::sync::Arc::new);
        let of_batch = |batch: &&[Entry]| -> Result<Vec<Option<Site>>> {
            let mut gathered = archive.gather(batch).into_iter();
            let of_district = |district: &[Entry]| {
                let books = district
                    .iter()
                    .zip(&mut gathered)
                    .map(|(entry, rows)| read(&archive, entry, &rows, &mut Vec::new()));
                site(&Vec::from_iter(books.map(|book| Network { request: Some(request), ..book })))
            };
            by_district(batch).map(of_district).collect()
        };
        let sites = batches(&archive.entries).par_iter().with_max_len(1).map(of_batch).collect::<Result<Vec<_>>>()?;
        let schedule = Schedule::of(sites.into_iter().flatten().flatten().collect(), request.count);
        ensure!(schedule.marks > 0, "no mark has a verdict; readjust run says why");
        Ok(schedule)
    })
}

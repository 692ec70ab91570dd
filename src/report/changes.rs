//! What differs between two runs.

use anyhow::Result;

use super::findings::sight;
use super::links;
use super::units::fixed;
use crate::read::Outcome;
use crate::tables::{DecisionRow, Detail, NetworkRow, ObservationRow, PointRow, Results};
use engine::solve::Flag;
use foldhash::{HashMap, HashSet};

/// Each change is a network and a few words.
#[derive(Default)]
pub struct Changes {
    pub appeared: Vec<[String; 2]>,
    pub vanished: Vec<[String; 2]>,
    pub status: Vec<[String; 2]>,
    pub district: Vec<[String; 2]>,
    /// With the distance in metres; the furthest first.
    pub moved: Vec<(f64, [String; 2])>,
    /// Marks that came into the register, left it or changed in it, and those that the readings now put elsewhere.
    pub published: Vec<[String; 2]>,
    /// Points that gained or lost their coordinates.
    pub determined: Vec<[String; 2]>,
    pub blunders_found: Vec<[String; 2]>,
    pub blunders_gone: Vec<[String; 2]>,
    pub decisions_came: Vec<[String; 2]>,
    pub decisions_gone: Vec<[String; 2]>,
    pub links_came: Vec<[String; 2]>,
    pub links_gone: Vec<[String; 2]>,
    pub verdicts: Vec<[String; 2]>,
}

impl Changes {
    /// `tolerance` is in metres.
    pub fn between(old: &Results, new: &Results, tolerance: f64) -> Result<Self> {
        let entry = |row: &NetworkRow| [row.network.to_string(), row.status.to_string()];
        let names: HashSet<&str> = new.networks.iter().map(|row| row.network.as_str()).collect();
        let was_there: HashSet<&str> = old.networks.iter().map(|row| row.network.as_str()).collect();
        let vanished = old.networks.iter().filter(|row| !names.contains(row.network.as_str())).map(entry).collect();
        // The runs are in one order, except for networks that have changed their district. Those wait here.
        let (mut changes, mut olds, mut waiting) =
            (Self { vanished, ..Self::default() }, old.each(), HashMap::default());
        for is in new.each() {
            let is = is?;
            let name = is.network.network.as_str();
            while was_there.contains(name)
                && !waiting.contains_key(name)
                && let Some(was) = olds.next().transpose()?
            {
                waiting.extend(names.get(was.network.network.as_str()).map(|&name| (name, was)));
            }
            match waiting.remove(name) {
                Some(was) => changes.compare(&was, &is, tolerance),
                None => {
                    changes.appeared.push(entry(is.network));
                    changes.blunders_found.extend(blunders_only_in(&is, &[]));
                }
            }
        }
        changes.moved.sort_by(|a, b| b.0.total_cmp(&a.0));
        let [before, after] = [old.later_table()?, new.later_table()?];
        (changes.decisions_came, changes.decisions_gone) =
            (applied_only_in(&after, &before), applied_only_in(&before, &after));
        let [before, after] = [old.later_table()?, new.later_table()?];
        (changes.links_came, changes.links_gone) =
            (links::applied_only_in(&after, &before), links::applied_only_in(&before, &after));
        Ok(changes)
    }

    fn compare(&mut self, was: &Detail, is: &Detail, tolerance: f64) {
        let entry = |words: String| [is.network.network.to_string(), words];
        if was.network.status != is.network.status {
            self.status.push(entry(format!("{} → {}", was.network.status, is.network.status)));
        }
        if was.network.district != is.network.district {
            let [before, after] = [was, is].map(|detail| {
                Some(detail.network.district.as_str()).filter(|name| !name.is_empty()).unwrap_or("alone")
            });
            self.district.push(entry(format!("{before} → {after}")));
        }
        let absent = PointRow::default();
        let gone = was
            .points
            .iter()
            .filter(|point| is.number(&point.point).is_none())
            .map(|point| (&point.point, point, &absent));
        let present = is
            .points
            .iter()
            .map(|point| (&point.point, was.number(&point.point).map_or(&absent, |number| &was.points[number]), point));
        for (name, before, after) in present.chain(gone).filter(|(_, _, after)| after.is_principal()) {
            let plan = before
                .plan()
                .zip(after.plan())
                .map_or(0.0, |(before, after)| was.on_map(before).distance(is.on_map(after)));
            let distance = plan.hypot(before.h.zip(after.h).map_or(0.0, |(before, after)| after - before));
            if distance > tolerance {
                self.moved.push((distance, entry(format!("point {name} moved {distance:.4} m"))));
            }
            self.published
                .extend(of_publication(before, after, tolerance).map(|words| entry(format!("point {name} {words}"))));
            if before.verdict != after.verdict && !before.verdict.is_empty() && !after.verdict.is_empty() {
                self.verdicts.push(entry(format!("point {name}: {} → {}", before.verdict, after.verdict)));
            }
            for (what, before, after) in [("position", before.x, after.x), ("height", before.h, after.h)] {
                if before.is_some() != after.is_some() {
                    self.determined.push(entry(format!(
                        "point {name} {} its {what}",
                        if after.is_some() { "gained" } else { "lost" }
                    )));
                }
            }
        }
        self.blunders_found.extend(blunders_only_in(is, &was.observations));
        self.blunders_gone.extend(blunders_only_in(was, &is.observations));
    }
}

fn of_publication(before: &PointRow, after: &PointRow, tolerance: f64) -> Option<String> {
    let published = |point: &PointRow| [point.published_x, point.published_y, point.published_h];
    let computed = |point: &PointRow| [point.computed_x, point.computed_y, point.computed_h];
    let differ = |a: [Option<f64>; 3], b: [Option<f64>; 3], by: f64| {
        a.iter().zip(b).any(|(a, b)| a.zip(b).map_or(a.is_some() != b.is_some(), |(a, b)| (a - b).abs() > by))
    };
    let place =
        |values: [Option<f64>; 3]| Vec::from_iter(values.into_iter().flatten().map(|value| fixed(value, 3))).join(", ");
    let (old, new) = (place(published(before)), place(published(after)));
    let beside = after.published_shift.map_or(String::new(), |shift| {
        format!("; computed {}, which is {shift:.3} m away ({})", place(computed(after)), after.publication)
    });
    match (before.publication.value(), after.publication.value()) {
        (None, None) => None,
        (None, _) => Some(format!("is now published at {new}{beside}")),
        (_, None) => Some(format!("is no longer published at {old}")),
        _ if differ(published(before), published(after), 1e-6) => {
            Some(format!("is published at {new} in place of {old}{beside}"))
        }
        (was, is) => (was != is || differ(computed(before), computed(after), tolerance))
            .then(|| format!("is published at {new}{beside}")),
    }
}

fn applied_only_in(decisions: &[DecisionRow], others: &[DecisionRow]) -> Vec<[String; 2]> {
    let entry = |row: &DecisionRow| {
        let name = if row.network.is_empty() { &row.district } else { &row.network };
        [name.to_string(), format!("{} ({}, {})", row.words(), row.by, row.date)]
    };
    let is_applied = |row: &&DecisionRow| row.outcome.is(Outcome::Applied);
    let known: HashSet<_> = others.iter().filter(is_applied).map(entry).collect();
    decisions.iter().filter(is_applied).map(entry).filter(|entry| !known.contains(entry)).collect()
}

/// A row is known by what it says, since its line changes whenever a row above is added.
fn blunders_only_in(detail: &Detail, others: &[ObservationRow]) -> Vec<[String; 2]> {
    let identity = |row: &ObservationRow| (sight(row), row.text.clone());
    let is_blunder = |row: &&ObservationRow| row.flag.is(Flag::Blunder);
    let known: HashSet<_> = others.iter().filter(is_blunder).map(identity).collect();
    let own = detail.observations.iter().filter(is_blunder).filter(|row| !known.contains(&identity(row)));
    own.map(|row| {
        [detail.network.network.to_string(), format!("{}, line {}: {}, {}", row.file, row.line, sight(row), row.text)]
    })
    .collect()
}

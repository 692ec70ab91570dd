//! What differs between two runs.

use anyhow::Result;

use super::findings::sight;
use crate::tables::{DecisionRow, Detail, NetworkRow, ObservationRow, PointRow, Results};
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
    /// Points that gained or lost their coordinates.
    pub determined: Vec<[String; 2]>,
    pub blunders_found: Vec<[String; 2]>,
    pub blunders_gone: Vec<[String; 2]>,
    pub decisions_came: Vec<[String; 2]>,
    pub decisions_gone: Vec<[String; 2]>,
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

fn applied_only_in(decisions: &[DecisionRow], others: &[DecisionRow]) -> Vec<[String; 2]> {
    let entry = |row: &DecisionRow| {
        let name = if row.network.is_empty() { &row.district } else { &row.network };
        [name.to_string(), format!("{} ({}, {})", row.words(), row.by, row.date)]
    };
    let is_applied = |row: &&DecisionRow| row.outcome == "applied";
    let known: HashSet<_> = others.iter().filter(is_applied).map(entry).collect();
    decisions.iter().filter(is_applied).map(entry).filter(|entry| !known.contains(entry)).collect()
}

/// A row is known by what it says, since its line changes whenever a row above is added.
fn blunders_only_in(detail: &Detail, others: &[ObservationRow]) -> Vec<[String; 2]> {
    let identity = |row: &ObservationRow| (sight(row), row.text.clone());
    let is_blunder = |row: &&ObservationRow| row.flag == "blunder";
    let known: HashSet<_> = others.iter().filter(is_blunder).map(identity).collect();
    let own = detail.observations.iter().filter(is_blunder).filter(|row| !known.contains(&identity(row)));
    own.map(|row| {
        [detail.network.network.to_string(), format!("{}, line {}: {}, {}", row.file, row.line, sight(row), row.text)]
    })
    .collect()
}

//! Reading, solving and encoding a batch of networks on one thread.

use engine::model::Network;
use engine::pooled::{ControlEvidence, GroupSums};
use engine::solve::Solution;
use rayon::prelude::*;

use super::summary::Summary;
use crate::common::isolation::isolated;
use crate::read::{Archive, Entry, Problem};
use crate::tables::{NetworkTables, RowGroup};

/// Input rows in a batch, which becomes one row group of each table. It does not depend on the number of threads.
const ROWS: usize = 16_000;
/// Networks of so many rows are read, solved and encoded in step, while the code for each job is in the processor's cache.
const ROWS_IN_STEP: usize = 800;

/// Towards the end they get smaller, so that all threads finish together.
pub fn batches(entries: &[Entry]) -> Vec<&[Entry]> {
    let (mut rows, mut left) = (0, entries.iter().map(|entry| entry.size).sum::<usize>());
    let together = |last: &Entry, next: &Entry| {
        (rows, left) = (rows + last.size + 1, left - last.size);
        let goes_on = rows + next.size < (left / 3).clamp(ROWS / 8, ROWS);
        rows *= usize::from(goes_on);
        goes_on
    };
    entries.chunk_by(together).collect()
}

/// Whether a batch is one network so large that it should be begun first.
pub fn is_large(batch: &[Entry]) -> bool {
    batch.iter().any(|entry| entry.size >= ROWS)
}

/// What is summed up over all networks.
#[derive(Default)]
pub struct Totals {
    pub summary: Summary,
    pub problems: Vec<Problem>,
    pub groups: GroupSums,
    pub control: ControlEvidence,
}

impl Totals {
    fn add(&mut self, network: &Network, solution: &Solution) {
        self.summary.add(network, solution);
        self.groups.add(&solution.components);
        self.control.add(network, &solution.testimonies);
        self.problems.extend(solution.remarks.iter().map(|remark| Problem::of_remark(network, remark)));
    }

    pub fn merge(&mut self, other: Self) {
        self.summary.merge(other.summary);
        self.problems.extend(other.problems);
        self.groups.merge(other.groups);
        self.control.merge(other.control);
    }
}

fn solved(network: &Network, solve: &dyn Fn(&Network) -> Solution) -> Solution {
    isolated(|| solve(network), |message| Solution::failed(network, message))
}

/// `files` has the names of the archive's files.
pub fn process(
    archive: &Archive,
    files: &[&str],
    batch: &[Entry],
    solve: fn(&Network) -> Solution,
) -> (Vec<RowGroup>, Totals) {
    // A fault in encoding leaves half a row in the tables. The batch is then begun again, and each outcome is first
    // tried on tables of its own.
    let rehearsed = |network: &Network| {
        let solution = solve(network);
        NetworkTables::with_capacity(0).push(network, &solution, files);
        Totals::default().add(network, &solution);
        solution
    };
    isolated(|| in_steps(archive, files, batch, &solve), |_| in_steps(archive, files, batch, &rehearsed))
}

fn in_steps(
    archive: &Archive,
    files: &[&str],
    batch: &[Entry],
    solve: &dyn Fn(&Network) -> Solution,
) -> (Vec<RowGroup>, Totals) {
    let (mut tables, mut totals) =
        (NetworkTables::with_capacity(batch.iter().map(|entry| entry.size).sum()), Totals::default());
    let (mut networks, mut rows) = (Vec::new(), 0);
    for (number, (entry, own)) in batch.iter().zip(archive.gather(batch)).enumerate() {
        let unread = |message| Network { name: entry.name.clone(), refusal: Some(message), ..Network::default() };
        networks.push(isolated(|| archive.network(entry, &own, &mut totals.problems), unread));
        rows += entry.size;
        if rows < ROWS_IN_STEP && number + 1 < batch.len() {
            continue;
        }
        let solutions: Vec<Solution> = networks.iter().map(|network| solved(network, solve)).collect();
        for (network, solution) in networks.iter().zip(&solutions) {
            tables.push(network, solution, files);
            totals.add(network, solution);
        }
        networks.clear();
        rows = 0;
    }
    let shared = if is_large(batch) { 1 } else { usize::MAX };
    (tables.finish().into_par_iter().with_min_len(shared).map(RowGroup::encode).collect(), totals)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Flag, Kind, NetworkBuilder, Status, solve};

    #[test]
    fn a_panic_fails_the_network_and_keeps_its_rows() {
        let network = NetworkBuilder::new("n", &[]).unwrap().observe(Kind::Distance, "A", "B", "12.5").unwrap().build();
        let solution = solved(&network, &|_| panic!("index out of range"));
        assert_eq!(solution.status, Status::Failed);
        assert!(solution.message.unwrap().contains("index out of range"));
        assert_eq!((solution.observations[0].observed, solution.observations[0].flag), (12.5, Flag::Unused));
    }

    /// Of three networks, `faulty` must spoil the one named b.
    #[track_caller]
    fn assert_fails_alone(faulty: fn(&Network) -> Solution, cause: &str) {
        let folder = tempfile::tempdir().unwrap();
        let rows = ["a", "b", "c"].map(|name| format!("{name},A,B,10°,12.5\n{name},B,C,20°,30.1\n"));
        let book = format!("network,station,target,azimuth,distance\n{}", rows.concat());
        std::fs::write(folder.path().join("book.csv"), book).unwrap();
        std::fs::write(folder.path().join("control.csv"), "point,x,y\nA,0,0").unwrap();
        let archive = Archive::read(&[folder.path().into()], None, &[]).unwrap();
        let (groups, Totals { summary, .. }) = process(&archive, &archive.file_names(), &archive.entries, faulty);
        assert_eq!([Status::Unchecked, Status::Failed].map(|status| summary.count(status)), [2, 1]);
        assert_eq!(summary.attention[0].network, "b");
        assert!(summary.attention[0].message.contains(cause), "{}", summary.attention[0].message);
        assert!(groups.iter().map(|group| group.rows).take(3).eq([3, 9, 12]));
    }

    #[test]
    fn a_panic_in_solving_fails_its_own_network_and_loses_no_row() {
        assert_fails_alone(|network| if network.name == "b" { panic!("no pivot") } else { solve(network) }, "no pivot");
    }

    #[test]
    fn a_panic_in_encoding_fails_its_own_network_and_loses_no_row() {
        let with_unknown_neighbour = |network: &Network| {
            let mut solution = solve(network);
            solution.relatives[0].points[1] += if network.name == "b" { 100 } else { 0 };
            solution
        };
        assert_fails_alone(with_unknown_neighbour, "index out of bounds");
    }
}

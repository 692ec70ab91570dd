//! Reading, solving and encoding a batch of networks: small ones on one thread, and a large district on all.

use engine::common::ids::PointId;
use engine::model::{Network, Settings};
use engine::pooled::{GroupSums, PooledControl};
use engine::solve::{DistrictSolution, PointStatus, Solution, SolvedParcel};
use rayon::prelude::*;

use super::joining::Stranded;
use super::office::standing;
use super::summary::Summary;
use crate::common::isolation::isolated;
use crate::read::{Archive, Decisions, Entry, Problem, by_district};
use crate::tables::NetworkTables;
use crate::tables::declare::Table;
use crate::tables::networks::Slice;

/// Input rows in a batch, which becomes one row group of each table. It does not depend on the number of threads.
const ROWS: usize = 16_000;
/// Networks of so many rows are read, solved and encoded in step, while the code for each job is in the processor's cache.
const ROWS_IN_STEP: usize = 800;
/// So many books of a large district are read by one thread, and make one row group.
const BOOKS: usize = 256;

/// Solves the books of a district, or one network that stands alone.
pub type Solver<'a> = &'a (dyn Fn(&[Network]) -> DistrictSolution + Sync);

/// What a worker does with the rows that it has made.
pub type Encoder<T> = fn(Table) -> T;

pub fn size(entries: &[Entry]) -> usize {
    entries.iter().map(|entry| entry.size).sum()
}

/// A district is never divided. Towards the end they get smaller, so that all threads finish together.
pub fn batches(entries: &[Entry]) -> Vec<&[Entry]> {
    let (mut batches, mut taken, mut rows, mut left) = (Vec::new(), 0..0, 0, size(entries));
    for district in by_district(entries) {
        if rows > 0 && rows + size(district) >= (left / 3).clamp(ROWS / 8, ROWS) {
            batches.push(&entries[taken.clone()]);
            (taken.start, rows) = (taken.end, 0);
        }
        (taken.end, rows, left) = (taken.end + district.len(), rows + size(district) + 1, left - size(district));
    }
    batches.extend(Some(&entries[taken]).filter(|last| !last.is_empty()));
    batches
}

/// Whether a batch is one network or district that is worth sharing among threads.
pub fn is_large(batch: &[Entry]) -> bool {
    size(batch) >= ROWS
}

/// What is summed up over all networks.
#[derive(Default)]
pub struct Totals {
    pub summary: Summary,
    pub problems: Vec<Problem>,
    pub groups: GroupSums,
    pub control: PooledControl,
    pub stranded: Vec<Stranded>,
    pub trace: Vec<(engine::model::Text, engine::diagnose::Step)>,
    /// By their numbers in the archive.
    pub parcels: Vec<(usize, SolvedParcel)>,
}

impl Totals {
    fn add(&mut self, network: &Network, solution: &Solution, is_accepted: bool) {
        self.summary.add(network, solution, is_accepted);
        self.parcels
            .extend(network.parcels.iter().map(|(_, parcel)| parcel.number).zip(solution.parcels.iter().cloned()));
        let name = Some(&network.settings.district).filter(|district| !district.is_empty()).unwrap_or(&network.name);
        self.trace.extend(solution.trace.iter().map(|step| (name.clone(), step.clone())));
        self.groups.add(&solution.components);
        self.control.add(network, &solution.control_evidence);
        self.problems.extend(solution.remarks.iter().map(|remark| Problem::of_remark(network, remark)));
        let unplaced = |&point: &PointId| solution.points[point].status == PointStatus::Undetermined;
        if !solution.status.is_sound() && network.refusal.is_none() {
            self.stranded.extend(Stranded::of(network, PointId::all(solution.points.len()).filter(unplaced)));
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.summary.merge(other.summary);
        self.problems.extend(other.problems);
        self.groups.merge(other.groups);
        self.control.merge(other.control);
        self.stranded.extend(other.stranded);
        self.trace.extend(other.trace);
        self.parcels.extend(other.parcels);
    }
}

/// Rows for the tables, and what they add up to.
struct Output<'a> {
    tables: NetworkTables,
    totals: Totals,
    files: &'a [&'a str],
    decisions: &'a Decisions,
}

impl<'a> Output<'a> {
    fn new(rows: usize, archive: &'a Archive, files: &'a [&'a str]) -> Self {
        Self {
            tables: NetworkTables::with_capacity(rows),
            totals: Totals::default(),
            files,
            decisions: &archive.decisions,
        }
    }

    /// Takes some of the books of a district. The district's own row goes with the first.
    fn add(&mut self, books: &[Network], district: &DistrictSolution, part: std::ops::Range<usize>, slice: Slice) {
        if part.start == 0 && slice.is_first() && !books[0].settings.district.is_empty() {
            self.tables.push_district(&books[0].settings.district, district);
            self.totals.summary.districts += 1;
        }
        for (network, solution) in books[part.clone()].iter().zip(&district.books[part]) {
            let standing =
                if slice.is_first() { standing(self.decisions, network, solution) } else { Default::default() };
            self.tables.push(network, solution, &standing, self.files, slice);
            if slice.is_first() {
                solution.linkage.iter().for_each(|linkage| self.decisions.note_unmet(&linkage.unmet));
                self.totals.add(network, solution, standing.is_accepted);
            }
        }
    }

    fn encode<T>(self, encode: Encoder<T>) -> (Vec<T>, Totals) {
        (self.tables.finish().into_iter().map(encode).collect(), self.totals)
    }
}

pub fn solved(books: &[Network], solve: Solver) -> DistrictSolution {
    isolated(|| solve(books), |message| DistrictSolution::failed(books, message))
}

pub fn read(archive: &Archive, entry: &Entry, rows: &crate::read::Parts, problems: &mut Vec<Problem>) -> Network {
    let unread = |message| {
        let mut settings = Settings::default();
        settings.district.clone_from(&entry.district);
        Network { name: entry.name.clone(), refusal: Some(message), settings, ..Network::default() }
    };
    isolated(|| archive.network(entry, rows, problems), unread)
}

/// `files` has the names of the archive's files. Returns rows for all tables, one or more times over.
pub fn process<T: Send>(
    archive: &Archive,
    files: &[&str],
    batch: &[Entry],
    solve: Solver,
    encode: Encoder<T>,
) -> (Vec<T>, Totals) {
    let work = if is_large(batch) { shared } else { in_steps };
    // A fault in encoding leaves half a row in the tables. The batch is then begun again, and each outcome is first
    // tried on tables of its own.
    let rehearsed = |books: &[Network]| {
        let district = solve(books);
        Output::new(0, archive, files).add(books, &district, 0..books.len(), Slice::WHOLE);
        district
    };
    isolated(|| work(archive, files, batch, solve, encode), |_| work(archive, files, batch, &rehearsed, encode))
}

fn in_steps<T: Send>(
    archive: &Archive,
    files: &[&str],
    batch: &[Entry],
    solve: Solver,
    encode: Encoder<T>,
) -> (Vec<T>, Totals) {
    let (mut output, mut gathered) = (Output::new(size(batch), archive, files), archive.gather(batch).into_iter());
    let (mut networks, mut districts, mut rows) = (Vec::new(), Vec::new(), 0);
    for district in by_district(batch) {
        districts.push(networks.len()..networks.len() + district.len());
        let own = district.iter().zip(&mut gathered);
        networks.extend(own.map(|(entry, own)| read(archive, entry, &own, &mut output.totals.problems)));
        rows += size(district);
        if rows < ROWS_IN_STEP && gathered.len() > 0 {
            continue;
        }
        let solutions: Vec<_> = districts.iter().map(|books| solved(&networks[books.clone()], solve)).collect();
        for (books, district) in districts.drain(..).zip(&solutions) {
            output.add(&networks[books], district, 0..district.books.len(), Slice::WHOLE);
        }
        networks.clear();
        rows = 0;
    }
    output.encode(encode)
}

fn shared<T: Send>(
    archive: &Archive,
    files: &[&str],
    district: &[Entry],
    solve: Solver,
    encode: Encoder<T>,
) -> (Vec<T>, Totals) {
    let read_some = |entries: &[Entry]| {
        let (mut problems, own) = (Vec::new(), entries.iter().zip(archive.gather(entries)));
        (own.map(|(entry, own)| read(archive, entry, &own, &mut problems)).collect::<Vec<_>>(), problems)
    };
    let (books, problems): (Vec<Vec<Network>>, Vec<_>) = district.par_chunks(BOOKS).map(read_some).unzip();
    let books: Vec<Network> = books.into_iter().flatten().collect();
    let solution = solved(&books, solve);
    let slices = |(number, entries): (usize, &[Entry])| {
        let count = if entries.len() == 1 { size(entries).div_ceil(ROWS).max(1) } else { 1 };
        let part = number * BOOKS..number * BOOKS + entries.len();
        (0..count).map(move |number| (part.clone(), Slice { number, count }))
    };
    let of_share = |(part, slice): (std::ops::Range<usize>, Slice)| {
        let mut output = Output::new(size(&district[part.clone()]) / slice.count, archive, files);
        output.add(&books, &solution, part, slice);
        output.encode(encode)
    };
    let shares: Vec<_> = district.chunks(BOOKS).enumerate().flat_map(slices).collect();
    let (mut groups, mut totals) = (Vec::new(), Totals { problems: problems.concat(), ..Totals::default() });
    for (more, sums) in shares.into_par_iter().with_max_len(1).map(of_share).collect::<Vec<_>>() {
        groups.extend(more);
        totals.merge(sums);
    }
    rayon::join(|| drop(books), || drop(solution));
    (groups, totals)
}

#[cfg(test)]
mod tests {
    use super::*;
    use engine::model::{Kind, NetworkBuilder};
    use engine::solve::{Flag, Status, solve};

    #[test]
    fn a_panic_fails_the_network_and_keeps_its_rows() {
        let network = NetworkBuilder::new("n", &[]).unwrap().observe(Kind::Distance, "A", "B", "12.5").unwrap().build();
        let solution = solved(&[network], &|_| panic!("index out of range")).books.remove(0);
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
        let solver = |books: &[Network]| faulty(&books[0]).into();
        let (groups, Totals { summary, .. }) =
            process(&archive, &archive.file_names(), &archive.entries, &solver, |table| table.1.height());
        assert_eq!([Status::Unchecked, Status::Failed].map(|status| summary.count(status)), [2, 1]);
        assert_eq!(summary.attention[0].network, "b");
        assert!(summary.attention[0].message.contains(cause), "{}", summary.attention[0].message);
        assert_eq!(groups[..3], [3, 9, 12]);
    }

    #[test]
    fn a_panic_in_solving_fails_its_own_network_and_loses_no_row() {
        assert_fails_alone(|network| if network.name == "b" { panic!("no pivot") } else { solve(network) }, "no pivot");
    }

    #[test]
    fn a_panic_in_encoding_fails_its_own_network_and_loses_no_row() {
        let with_unknown_neighbour = |network: &Network| {
            let mut solution = solve(network);
            if network.name == "b" {
                solution.relatives[0].points[1] = PointId::new(100);
            }
            solution
        };
        assert_fails_alone(with_unknown_neighbour, "index out of bounds");
    }
}

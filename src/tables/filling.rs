//! Filling all tables that have rows for each network from its solution.

use engine::model::Network;
use engine::solve::{DistrictSolution, Solution};

use super::declare::{Record, Table};
use super::districts::{DistrictRow, Districts, MarkRow, Marks, UnknownRow, Unknowns, WeightRow, Weights};
use super::findings::{FindingRow, Findings};
use super::links::{LinkRow, Links, VertexRow, Vertices};
use super::networks::{
    CorrelationRow, Correlations, Listed, NetworkRow, Networks, ObservationRow, Observations, PointRow, Points,
    RelativeRow, Relatives, Standing, Sums,
};

/// One of the equal shares of a network's rows, which threads can write side by side.
#[derive(Clone, Copy)]
pub struct Slice {
    pub number: usize,
    pub count: usize,
}

impl Slice {
    pub const WHOLE: Self = Self { number: 0, count: 1 };

    pub fn is_first(self) -> bool {
        self.number == 0
    }

    fn of<T>(self, rows: &[T]) -> &[T] {
        &rows[rows.len() * self.number / self.count..rows.len() * (self.number + 1) / self.count]
    }
}

/// The rows of some networks.
pub struct NetworkTables {
    networks: Networks,
    points: Points,
    observations: Observations,
    relatives: Relatives,
    correlations: Correlations,
    districts: Districts,
    marks: Marks,
    unknowns: Unknowns,
    weights: Weights,
    findings: Findings,
    links: Links,
    vertices: Vertices,
}

impl NetworkTables {
    /// In the order of [`Self::finish`].
    pub const FILES: &[&str] = &[
        NetworkRow::FILE,
        PointRow::FILE,
        ObservationRow::FILE,
        RelativeRow::FILE,
        CorrelationRow::FILE,
        DistrictRow::FILE,
        MarkRow::FILE,
        UnknownRow::FILE,
        WeightRow::FILE,
        FindingRow::FILE,
        LinkRow::FILE,
        VertexRow::FILE,
    ];

    /// With room for about so many input rows.
    pub fn with_capacity(rows: usize) -> Self {
        Self {
            networks: Networks::with_capacity(rows / 32),
            points: Points::with_capacity(rows / 3),
            observations: Observations::with_capacity(rows),
            relatives: Relatives::with_capacity(rows / 2),
            correlations: Correlations::with_capacity(0),
            districts: Districts::with_capacity(0),
            marks: Marks::with_capacity(0),
            unknowns: Unknowns::with_capacity(0),
            weights: Weights::with_capacity(0),
            findings: Findings::with_capacity(0),
            links: Links::with_capacity(0),
            vertices: Vertices::with_capacity(0),
        }
    }

    pub fn push(&mut self, network: &Network, solution: &Solution, standing: &Standing, files: &[&str], slice: Slice) {
        let (frame, of) =
            (network.settings.frame(), &Listed { network, files, is_own: &network.settings.is_own_point() });
        for (given, solved) in slice.of(&network.points).iter().zip(slice.of(&solution.points)) {
            self.points.push(of, given, given.plan.map(|plan| frame.own(plan)), solved);
            if solved.books > 0 {
                self.marks.push(network, solution, given, solved);
            }
        }
        for (row, solved) in slice.of(&network.observations).iter().zip(slice.of(&solution.observations)) {
            self.observations.push(of, row, solved);
        }
        slice.of(&solution.relatives).iter().for_each(|relative| self.relatives.push(of, relative));
        if slice.is_first() {
            self.networks.push(network, solution, &Sums::of(network, solution), standing);
            solution.unknowns.iter().for_each(|unknown| self.unknowns.push(network, unknown));
            solution.weights.iter().for_each(|weight| self.weights.push(network, weight));
            solution.findings.iter().for_each(|finding| self.findings.push(network, solution, finding, files));
            if let Some(linkage) = &solution.linkage {
                linkage.links.iter().for_each(|link| self.links.push(network, link));
                linkage.vertices.iter().for_each(|vertex| self.vertices.push(network, vertex, files));
            }
            network.correlations.iter().for_each(|correlation| self.correlations.push(of, correlation));
        }
    }

    pub fn push_district(&mut self, name: &str, solved: &DistrictSolution) {
        self.districts.push(name, solved);
    }

    pub fn finish(self) -> Vec<Table> {
        vec![
            self.networks.finish(),
            self.points.finish(),
            self.observations.finish(),
            self.relatives.finish(),
            self.correlations.finish(),
            self.districts.finish(),
            self.marks.finish(),
            self.unknowns.finish(),
            self.weights.finish(),
            self.findings.finish(),
            self.links.finish(),
            self.vertices.finish(),
        ]
    }
}

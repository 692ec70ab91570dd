//! The columns of the tables that have rows for each network. `docs/output.md` describes them.

use super::column::{Columns, Dictionary, table};
use crate::diagnose::Diagnosis;
use crate::network::{Correlation, Dimension, Network, Observation, Point, Source};
use crate::notation::{AngleUnit, MILLIMETRE};
use crate::read::File;
use crate::sharing::both;
use crate::solve::{Flag, Relative, Solution, SolvedObservation, SolvedPoint};

/// Of the used residuals of angles, or of lengths.
#[derive(Clone, Copy, Default)]
struct Spread {
    count: usize,
    square_sum: f64,
    largest: f64,
}

impl Spread {
    fn rms(&self) -> Option<f64> {
        (self.count > 0).then(|| (self.square_sum / self.count as f64).sqrt())
    }

    fn largest(&self) -> Option<f64> {
        (self.count > 0).then_some(self.largest)
    }
}

/// What the rows of a network add up to.
#[derive(Default)]
struct Tally {
    angles: Spread,
    lengths: Spread,
    blunders: usize,
    largest_w: Option<f64>,
}

impl Tally {
    #[inline]
    fn add(&mut self, row: &Observation, solved: &SolvedObservation) {
        self.blunders += usize::from(solved.flag == Flag::Blunder);
        if !solved.used {
            return;
        }
        let spread = if row.kind.is_angular() { &mut self.angles } else { &mut self.lengths };
        let size = solved.residual.unwrap_or(0.0).abs();
        *spread = Spread {
            count: spread.count + 1,
            square_sum: spread.square_sum + size * size,
            largest: spread.largest.max(size),
        };
        if let Some(w) = solved.w {
            self.largest_w = Some(self.largest_w.unwrap_or(0.0).max(w.abs()));
        }
    }
}

fn shift(point: &SolvedPoint) -> Option<f64> {
    let ([x, y], h) = (point.shift.unwrap_or_default(), point.shift_h.unwrap_or_default());
    (point.shift.is_some() || point.shift_h.is_some()).then(|| (x * x + y * y + h * h).sqrt())
}

/// The dictionaries that the tables share.
#[derive(Default)]
struct Shared {
    networks: Dictionary,
    points: Dictionary,
}

/// A network, with the keys of its name and of those of its points.
struct Listed<'a> {
    name: Option<u32>,
    points: &'a [Option<u32>],
    files: &'a [File],
}

impl<'a> Listed<'a> {
    fn point(&self, point: u32) -> Option<u32> {
        self.points[point as usize]
    }

    fn file(&self, source: Source) -> Option<(usize, &'a str)> {
        Some((source.file as usize, &self.files.get(source.file as usize)?.name))
    }
}

table! {
    Networks(network: &Network, solution: &Solution, tally: &Tally) {
        network: Words = network.name.as_str(),
        status: Words = solution.status.word(),
        message: Words = solution.message.as_deref(),
        figure: Words = solution.figure,
        points: Count = network.points.len(),
        observations: Count = network.observations.len(),
        unknowns: Count = solution.statistics.map(|statistics| statistics.unknowns),
        defect: Count = solution.statistics.map(|statistics| statistics.defect),
        dof: Count = solution.statistics.map(|statistics| statistics.dof),
        sigma0: Real = solution.statistics.and_then(|statistics| statistics.sigma0),
        global_test: Truth = solution.statistics.and_then(|statistics| statistics.global_test),
        global_p: Real = solution.statistics.and_then(|statistics| statistics.global_p),
        iterations: Count = solution.statistics.map(|statistics| statistics.iterations),
        blunders: Count = tally.blunders,
        max_w: Real = tally.largest_w,
        critical_w: Real = solution.statistics.map(|statistics| statistics.critical_w),
        rms_angle: Real = tally.angles.rms(),
        max_angle: Real = tally.angles.largest(),
        rms_length: Real = tally.lengths.rms(),
        max_length: Real = tally.lengths.largest(),
        max_shift: Real = solution.points.iter().filter_map(shift).reduce(f64::max),
        angle_unit: Words = network.settings.angle_unit.or(network.observations.iter().find_map(|row| row.notation.angle_unit)).map(AngleUnit::word),
        length_unit: Words = network.settings.length_unit.word(),
        axes: Words = network.settings.axes.word(),
        rotation: Words = network.settings.rotation.word(),
        azimuth_zero: Words = network.settings.azimuth_zero().word(),
        crs: Words = network.settings.crs.as_deref(),
        sigma_scale: Words = network.settings.sigma_scale.word(),
    }
}

table! {
    Points(of: &Listed, name: Option<u32>, given: (&Point, Option<crate::geometry::Vec2>), point: &SolvedPoint) finish(shared: &Shared) {
        network: Keyed(shared.networks) = of.name,
        point: Keyed(shared.points) = name,
        status: Numbered = (point.status as usize, point.status.word()),
        x: Real = point.plan.map(|plan| plan[0]),
        y: Real = point.plan.map(|plan| plan[1]),
        h: Real = point.height,
        sigma_x: Real = point.sigma.map(|sigma| sigma[0]),
        sigma_y: Real = point.sigma.map(|sigma| sigma[1]),
        sigma_h: Real = point.sigma_h,
        cov_xy: Real = point.covariance,
        ellipse_a: Real = point.ellipse.map(|ellipse| ellipse.a),
        ellipse_b: Real = point.ellipse.map(|ellipse| ellipse.b),
        ellipse_azimuth: Real = point.ellipse.map(|ellipse| ellipse.azimuth),
        shift_x: Real = point.shift.map(|shift| shift[0]),
        shift_y: Real = point.shift.map(|shift| shift[1]),
        shift_h: Real = point.shift_h,
        alt_x: Real = point.alternative.map(|plan| plan[0]),
        alt_y: Real = point.alternative.map(|plan| plan[1]),
        alt_h: Real = point.alternative_h,
        diagnosis: Words = point.diagnosis.map(Diagnosis::word),
        suggested: Words = point.suggested.as_deref(),
        cause: Words = point.cause.map(|cause| cause.word()),
        note: Words = point.note.as_deref(),
        role: Numbered = Some(given.0.role_in(Dimension::Plan)).map(|role| (role as usize, role.word())),
        role_h: Words = given.0.height.map(|_| given.0.role_h.word()),
        given_x: Real = given.1.map(|plan| plan.x),
        given_y: Real = given.1.map(|plan| plan.y),
        given_h: Real = given.0.height,
        given_sigma: Real = given.0.sigma.map(|sigma| sigma / MILLIMETRE),
        given_sigma_h: Real = given.0.sigma_h.map(|sigma| sigma / MILLIMETRE),
        file: Numbered = given.0.entry.as_ref().and_then(|entry| of.file(entry.source)),
        line: Count = given.0.entry.as_ref().map(|entry| entry.source.line as usize),
    }
}

table! {
    Observations(of: &Listed, row: &Observation, solved: &SolvedObservation) finish(shared: &Shared) {
        network: Keyed(shared.networks) = of.name,
        file: Numbered = of.file(row.source),
        line: Count = row.source.line as usize,
        r#ref: Words = row.reference.as_str(),
        group: Words = row.group.as_str(),
        station: Keyed(shared.points) = of.point(row.station),
        set: Words = row.set.as_str(),
        backsight: Keyed(shared.points) = row.backsight.and_then(|point| of.point(point)),
        target: Keyed(shared.points) = of.point(row.target),
        kind: Numbered = (row.kind as usize, row.kind.word()),
        text: Prose = row.text.as_str(),
        observed: Real = solved.observed,
        reduction: Real = solved.reduction,
        adjusted: Real = solved.adjusted,
        residual: Real = solved.residual,
        sigma: Real = solved.sigma,
        redundancy: Real = solved.redundancy,
        w: Real = solved.w,
        tau: Real = solved.tau,
        mdb: Real = solved.mdb,
        mdb_shift: Real = solved.mdb_shift,
        used: Truth = solved.used,
        flag: Numbered = (solved.flag as usize, solved.flag.word()),
        diagnosis: Words = solved.diagnosis.map(Diagnosis::word),
        suggested: Words = solved.suggested.as_deref(),
        coincidence: Real = solved.coincidence,
        orientation_set: Count = solved.set.map(|set| set as usize + 1),
        face: Count = row.face.map(usize::from),
        paired_row: Count = solved.partner.map(|row| row as usize + 1),
        hi: Real = row.hi,
        ht: Real = row.ht,
        base: Real = row.base,
    }
}

table! {
    Relatives(of: &Listed, relative: &Relative) finish(shared: &Shared) {
        network: Keyed(shared.networks) = of.name,
        point: Keyed(shared.points) = of.point(relative.points[0]),
        neighbour: Keyed(shared.points) = of.point(relative.points[1]),
        distance: Real = relative.distance,
        sigma_along: Real = relative.sigma_along,
        sigma_across: Real = relative.sigma_across,
        ellipse_a: Real = relative.ellipse.a,
        ellipse_b: Real = relative.ellipse.b,
        ellipse_azimuth: Real = relative.ellipse.azimuth,
    }
}

table! {
    Correlations(of: &Listed, correlation: &Correlation) finish(shared: &Shared) {
        network: Keyed(shared.networks) = of.name,
        first_row: Count = correlation.first as usize + 1,
        second_row: Count = correlation.second as usize + 1,
        coefficient: Real = correlation.coefficient,
    }
}

/// The rows of some networks.
pub struct NetworkTables {
    networks: Networks,
    points: Points,
    observations: Observations,
    relatives: Relatives,
    correlations: Correlations,
    shared: Shared,
}

impl NetworkTables {
    /// In the order of [`Self::finish`].
    pub const NAMES: [&str; 5] = ["networks", "points", "observations", "relative", "correlations"];

    /// With room for about so many input rows.
    pub fn with_capacity(rows: usize) -> Self {
        Self {
            networks: Networks::with_capacity(rows / 32),
            points: Points::with_capacity(rows / 3),
            observations: Observations::with_capacity(rows),
            relatives: Relatives::with_capacity(rows / 2),
            correlations: Correlations::with_capacity(0),
            shared: Shared::default(),
        }
    }

    pub fn push(&mut self, network: &Network, solution: &Solution, files: &[File]) {
        let frame = network.settings.frame();
        let names: Vec<_> = network.points.iter().map(|point| self.shared.points.key(&point.name)).collect();
        let of = &Listed { name: self.shared.networks.key(&network.name), points: &names, files };
        let points = || {
            for ((given, solved), &name) in network.points.iter().zip(&solution.points).zip(&names) {
                self.points.push(of, name, (given, given.plan.map(|plan| frame.own(plan))), solved);
            }
            solution.relatives.iter().for_each(|relative| self.relatives.push(of, relative));
        };
        let mut tally = Tally::default();
        let observations = || {
            for (row, solved) in network.observations.iter().zip(&solution.observations) {
                tally.add(row, solved);
                self.observations.push(of, row, solved);
            }
        };
        both(network.observations.len(), points, observations);
        self.networks.push(network, solution, &tally);
        network.correlations.iter().for_each(|correlation| self.correlations.push(of, correlation));
    }

    pub fn finish(self) -> [Columns; 5] {
        [
            self.networks.finish(),
            self.points.finish(&self.shared),
            self.observations.finish(&self.shared),
            self.relatives.finish(&self.shared),
            self.correlations.finish(&self.shared),
        ]
    }
}

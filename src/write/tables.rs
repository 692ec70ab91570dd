//! The columns of the tables that have rows for each network. `docs/output.md` describes them.

use super::column::{Columns, table};
use crate::diagnose::Diagnosis;
use crate::network::{Correlation, Dimension, Network, Observation, Point, Source};
use crate::notation::{AngleUnit, MILLIMETRE};
use crate::read::File;
use crate::sharing::both;
use crate::solve::{Flag, Relative, Solution, SolvedObservation, SolvedPoint};

/// The RMS and the largest size of the used residuals.
#[derive(Clone, Copy, Default)]
struct Spread {
    count: f64,
    square_sum: f64,
    largest: Option<f64>,
}

impl Spread {
    fn rms(&self) -> Option<f64> {
        self.largest.map(|_| (self.square_sum / self.count).sqrt())
    }
}

/// Of angles and of lengths.
fn spreads(network: &Network, solution: &Solution) -> [Spread; 2] {
    let mut spreads = [Spread::default(); 2];
    for (row, solved) in network.observations.iter().zip(&solution.observations).filter(|(_, solved)| solved.used) {
        let (spread, residual) = (&mut spreads[usize::from(!row.kind.is_angular())], solved.residual.unwrap_or(0.0));
        *spread = Spread {
            count: spread.count + 1.0,
            square_sum: spread.square_sum + residual * residual,
            largest: Some(spread.largest.unwrap_or(0.0).max(residual.abs())),
        };
    }
    spreads
}

fn shift(point: &SolvedPoint) -> Option<f64> {
    let ([x, y], h) = (point.shift.unwrap_or_default(), point.shift_h.unwrap_or_default());
    (point.shift.is_some() || point.shift_h.is_some()).then(|| (x * x + y * y + h * h).sqrt())
}

/// A network, with the numbers that it and its first point have in the tables.
struct Listed<'a> {
    network: &'a Network,
    number: usize,
    first_point: usize,
    files: &'a [File],
}

impl<'a> Listed<'a> {
    fn name(&self) -> (usize, impl FnOnce() -> &'a str) {
        (self.number, || self.network.name.as_str())
    }

    fn point(&self, point: u32) -> (usize, impl FnOnce() -> &'a str) {
        (self.first_point + point as usize, move || self.network.point_name(point))
    }

    fn file(&self, source: Source) -> (usize, impl FnOnce() -> &'a str) {
        (source.file as usize, move || self.files.get(source.file as usize).map_or("", |file| file.name.as_str()))
    }
}

table! {
    Networks(network: &Network, solution: &Solution, spreads: [Spread; 2]) {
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
        blunders: Count = solution.observations.iter().filter(|row| row.flag == Flag::Blunder).count(),
        max_w: Real = solution.observations.iter().filter(|row| row.used).filter_map(|row| row.w).map(f64::abs).reduce(f64::max),
        critical_w: Real = solution.statistics.map(|statistics| statistics.critical_w),
        rms_angle: Real = spreads[0].rms(),
        max_angle: Real = spreads[0].largest,
        rms_length: Real = spreads[1].rms(),
        max_length: Real = spreads[1].largest,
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
    Points(of: &Listed, given: (&Point, Option<crate::geometry::Vec2>), point: &SolvedPoint) {
        network: Numbered = of.name(),
        point: Words = point.name.as_str(),
        status: Words = point.status.word(),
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
        role: Words = given.0.role_in(Dimension::Plan).word(),
        role_h: Words = given.0.height.map(|_| given.0.role_h.word()),
        given_x: Real = given.1.map(|plan| plan.x),
        given_y: Real = given.1.map(|plan| plan.y),
        given_h: Real = given.0.height,
        given_sigma: Real = given.0.sigma.map(|sigma| sigma / MILLIMETRE),
        given_sigma_h: Real = given.0.sigma_h.map(|sigma| sigma / MILLIMETRE),
        file: Words = given.0.entry.as_ref().map(|entry| of.file(entry.source).1()),
        line: Count = given.0.entry.as_ref().map(|entry| entry.source.line as usize),
    }
}

table! {
    Observations(of: &Listed, row: &Observation, solved: &SolvedObservation) {
        network: Numbered = of.name(),
        file: Numbered = of.file(row.source),
        line: Count = row.source.line as usize,
        r#ref: Words = row.reference.as_str(),
        group: Words = row.group.as_str(),
        station: Numbered = of.point(row.station),
        set: Words = row.set.as_str(),
        backsight: Words = row.backsight.map(|point| of.network.point_name(point)),
        target: Numbered = of.point(row.target),
        kind: Numbered = (row.kind as usize, || row.kind.word()),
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
        flag: Numbered = (solved.flag as usize, || solved.flag.word()),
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
    Relatives(of: &Listed, relative: &Relative) {
        network: Numbered = of.name(),
        point: Numbered = of.point(relative.points[0]),
        neighbour: Numbered = of.point(relative.points[1]),
        distance: Real = relative.distance,
        sigma_along: Real = relative.sigma_along,
        sigma_across: Real = relative.sigma_across,
        ellipse_a: Real = relative.ellipse.a,
        ellipse_b: Real = relative.ellipse.b,
        ellipse_azimuth: Real = relative.ellipse.azimuth,
    }
}

table! {
    Correlations(of: &Listed, correlation: &Correlation) {
        network: Numbered = of.name(),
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
        }
    }

    pub fn push(&mut self, network: &Network, solution: &Solution, files: &[File]) {
        let frame = network.settings.frame();
        let of = &Listed { network, number: self.networks.rows, first_point: self.points.rows, files };
        self.networks.push(network, solution, spreads(network, solution));
        let points = || {
            for (given, solved) in network.points.iter().zip(&solution.points) {
                self.points.push(of, (given, given.plan.map(|plan| frame.own(plan))), solved);
            }
            solution.relatives.iter().for_each(|relative| self.relatives.push(of, relative));
        };
        let rows = network.observations.iter().zip(&solution.observations);
        both(rows.len(), points, || rows.for_each(|(row, solved)| self.observations.push(of, row, solved)));
        network.correlations.iter().for_each(|correlation| self.correlations.push(of, correlation));
    }

    pub fn finish(self) -> [Columns; 5] {
        [
            self.networks.finish(),
            self.points.finish(),
            self.observations.finish(),
            self.relatives.finish(),
            self.correlations.finish(),
        ]
    }
}

//! The columns of the tables that have rows for each network. `docs/columns.md` describes them.

use engine::common::ids::PointId;
use engine::diagnose::Diagnosis;
use engine::geometry::Vec2;
use engine::model::{Correlation, Dimension, Network, Observation, Point, Role, Ruling, Source};
use engine::notation::{ARCSECOND, AngleUnit, MILLIMETRE};
use engine::solve::{Flag, Published, Relative, Solution, SolvedObservation, SolvedPoint, Status, Verdict};
use engine::start::Cause;

use super::declare::table;
pub use super::filling::{NetworkTables, Slice};
use super::terms::{MarkRole, MarkStatus, Publication};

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
pub struct Sums {
    angles: Spread,
    lengths: Spread,
    blunders: usize,
    largest_w: Option<f64>,
}

impl Sums {
    pub(super) fn of(network: &Network, solution: &Solution) -> Self {
        let mut sums = Self::default();
        network.observations.iter().zip(&solution.observations).for_each(|(row, solved)| sums.add(row, solved));
        sums
    }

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

fn role(point: &SolvedPoint, dimension: Dimension, given: Role) -> MarkRole {
    let is_published =
        |own: &Published| if dimension == Dimension::Plan { own.plan.is_some() } else { own.height.is_some() };
    match point.published.as_deref().is_some_and(is_published) {
        true => MarkRole::Published,
        false if point.is_set_free[dimension as usize] => MarkRole::New,
        false => given.into(),
    }
}

/// How a network stands with the office.
#[derive(Default)]
pub struct Standing {
    pub is_accepted: bool,
    /// Empty unless it is on the worklist or accepted.
    pub fingerprint: String,
}

/// The most metres by which something that was found in a book puts a mark elsewhere.
fn largest_error(network: &Network, solution: &Solution) -> Option<f64> {
    let across = |row: &Observation, solved: &SolvedObservation| {
        let error = solved.residual?.abs() / solved.redundancy.filter(|_| solved.used).unwrap_or(1.0).max(0.01);
        let [from, to] = [row.station, row.target].map(|end| solution.points[end].plan);
        match row.kind.is_angular() {
            true => Some(2.0 * (error * ARCSECOND / 2.0).sin().abs() * (from?[0] - to?[0]).hypot(from?[1] - to?[1])),
            false => Some(error * MILLIMETRE),
        }
    };
    (solution.status <= Status::Cleaned).then_some(())?;
    let rows = network.observations.iter().zip(&solution.observations);
    let of_rows = rows.filter(|(_, solved)| matches!(solved.flag, Flag::Blunder | Flag::Suspect));
    let of_point = |point: &SolvedPoint| match (point.alternative.zip(point.plan), &point.published) {
        (Some((a, b)), _) => Some((a[0] - b[0]).hypot(a[1] - b[1])),
        (_, Some(published)) => published.shift.filter(|_| published.is_contradicted),
        _ => shift(point).filter(|_| point.moved || point.diagnosis.is_some()),
    };
    let of_findings = solution.findings.iter().filter(|own| own.book.is_some()).filter_map(|own| own.max_effect);
    let all =
        of_rows.filter_map(|(row, solved)| across(row, solved)).chain(solution.points.iter().filter_map(of_point));
    all.chain(of_findings).reduce(f64::max)
}

/// A network, with the names of the archive's files.
pub struct Listed<'a> {
    pub(super) network: &'a Network,
    pub(super) files: &'a [&'a str],
    pub(super) is_own: &'a dyn Fn(&Point) -> bool,
}

impl Listed<'_> {
    fn district(&self) -> &str {
        &self.network.settings.district
    }

    fn point(&self, point: PointId) -> &str {
        self.network.point_name(point)
    }

    fn file(&self, source: Source) -> Option<&str> {
        self.files.get(source.file as usize).copied()
    }
}

table! {
    "networks.parquet", Networks, NetworkRow, |network: &Network, solution: &Solution, sums: &Sums, standing: &Standing| {
        network: Words = network.name.as_str(),
        status: Terms<Status> = solution.status,
        message: Words = solution.message.as_deref(),
        figure: Words = solution.figure,
        points: Tally = network.points.len(),
        observations: Tally = network.observations.len(),
        unknowns: Count = solution.statistics.map(|statistics| statistics.unknowns),
        defect: Count = solution.statistics.map(|statistics| statistics.defect),
        dof: Count = solution.statistics.map(|statistics| statistics.dof),
        sigma0: Real = solution.statistics.and_then(|statistics| statistics.sigma0),
        global_test: Truth = solution.statistics.and_then(|statistics| statistics.global_test),
        global_p: Real = solution.statistics.and_then(|statistics| statistics.global_p),
        iterations: Count = solution.statistics.map(|statistics| statistics.iterations),
        blunders: Tally = sums.blunders,
        max_w: Real = sums.largest_w,
        critical_w: Real = solution.statistics.map(|statistics| statistics.critical_w),
        rms_angle: Real = sums.angles.rms(),
        max_angle: Real = sums.angles.largest(),
        rms_length: Real = sums.lengths.rms(),
        max_length: Real = sums.lengths.largest(),
        max_shift: Real = solution.points.iter().filter_map(shift).reduce(f64::max),
        angle_unit: Words = network.settings.angle_unit.or(network.observations.iter().find_map(|row| row.notation.angle_unit)).map(AngleUnit::word),
        length_unit: Words = network.settings.length_unit.word(),
        axes: Words = network.settings.axes.word(),
        rotation: Words = network.settings.rotation.word(),
        azimuth_zero: Words = network.settings.azimuth_zero().word(),
        crs: Words = network.settings.crs.as_deref(),
        sigma_scale: Words = network.settings.sigma_scale.word(),
        district: Words = network.settings.district.as_str(),
        order: Count = Some(network.settings.order as usize),
        date: Words = network.settings.date.map(|date| date.to_string()).as_deref(),
        weights: Words = network.settings.weights.word(),
        exact_shifts: Truth = solution.statistics.map(|statistics| statistics.has_exact_shifts),
        accepted: Truth = standing.is_accepted,
        fingerprint: Words = standing.fingerprint.as_str(),
        shared_cause: Truth = solution.has_only_a_shared_cause,
        unit_metres: Real = network.settings.length_unit.metres(),
        tolerance: Real = network.settings.tolerance.map(|own| own.metres / MILLIMETRE),
        tolerance_ppm: Real = network.settings.tolerance.and_then(|own| own.relative).map(|share| share * 1e6),
        marks_outside: Count = network.settings.tolerance.map(|_| solution.points.iter().filter(|point| point.verdict == Some(Verdict::Outside)).count()),
        largest_error: Real = largest_error(network, solution),
    }
}

table! {
    "points.parquet", Points, PointRow, |of: &Listed, given: &Point, own: Option<Vec2>, point: &SolvedPoint| {
        network: Words = of.network.name.as_str(),
        point: Words = given.name.as_str(),
        status: Terms<MarkStatus> = MarkStatus::of(point),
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
        diagnosis: Terms<Diagnosis> = point.diagnosis,
        suggested: Words = point.suggested.as_deref(),
        cause: Terms<Cause> = point.cause,
        note: Words = point.note.as_deref(),
        role: Terms<MarkRole> = role(point, Dimension::Plan, given.role_in(Dimension::Plan)),
        role_h: Terms<MarkRole> = given.height.map(|_| role(point, Dimension::Height, given.role_h)),
        given_x: Real = own.map(|plan| plan.x),
        given_y: Real = own.map(|plan| plan.y),
        given_h: Real = given.height,
        given_sigma: Real = given.sigma.map(|sigma| sigma / MILLIMETRE),
        given_sigma_h: Real = given.sigma_h.map(|sigma| sigma / MILLIMETRE),
        file: Words = given.entry.as_ref().and_then(|entry| of.file(entry.source)),
        line: Count = given.entry.as_ref().map(|entry| entry.source.line as usize),
        district: Words = of.district(),
        mark: Count = point.mark.map(|mark| mark as usize + 1),
        principal: Truth = point.mark.is_none() || point.books > 0,
        order_shift: Real = point.order_shift,
        same_as: Words = point.same_as.as_deref(),
        checked: Truth = point.checked,
        mdb_shift: Real = point.mdb_shift,
        verdict: Terms<Verdict> = point.verdict,
        verdict_reason: Words = point.verdict_reason.as_deref(),
        latitude: Real = point.geographic.map(|place| place[0]),
        longitude: Real = point.geographic.map(|place| place[1]),
        ellipsoidal_h: Real = point.ellipsoidal_height,
        published_shift: Real = point.published.as_ref().and_then(|own| own.shift),
        published_x: Real = point.published.as_ref().and_then(|own| Some(own.plan?[0])),
        published_y: Real = point.published.as_ref().and_then(|own| Some(own.plan?[1])),
        published_h: Real = point.published.as_ref().and_then(|own| own.height),
        computed_x: Real = point.published.as_ref().and_then(|own| Some(own.computed?[0])),
        computed_y: Real = point.published.as_ref().and_then(|own| Some(own.computed?[1])),
        computed_h: Real = point.published.as_ref().and_then(|own| own.computed_h),
        publication: Terms<Publication> = point.published.as_deref().map(Publication::of),
        republished: Words = given.entry.as_ref().and_then(|entry| entry.republished.as_deref()),
        own: Truth = (of.is_own)(given),
    }
}

table! {
    "observations.parquet", Observations, ObservationRow, |of: &Listed, row: &Observation, solved: &SolvedObservation| {
        network: Words = of.network.name.as_str(),
        file: Words = of.file(row.source),
        line: Tally = row.source.line as usize,
        r#ref: Words = row.reference.as_str(),
        group: Words = row.group.as_str(),
        station: Words = of.point(row.station),
        set: Words = row.set.as_str(),
        backsight: Words = row.backsight.map(|point| of.point(point)),
        target: Words = of.point(row.target),
        kind: Words = row.observable().word(),
        text: Words = row.written(),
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
        flag: Terms<Flag> = solved.flag,
        diagnosis: Terms<Diagnosis> = solved.diagnosis,
        suggested: Words = solved.suggested.as_deref(),
        coincidence: Real = solved.coincidence,
        orientation_set: Count = solved.set.map(|set| set as usize + 1),
        face: Count = row.face.map(usize::from),
        paired_row: Count = solved.partner.map(|row| row.index() + 1),
        hi: Real = row.hi,
        ht: Real = row.ht,
        base: Real = row.base,
        district: Words = of.district(),
        decision: Terms<Ruling> = row.ruled.as_ref().map(|ruled| ruled.ruling),
        could_be: Words = solved.could_be.as_deref(),
        parallel_to: Words = row.parallel_to.map(|point| of.point(point)),
        sigma_stated: Real = row.sigma / if row.kind.is_angular() { ARCSECOND } else { MILLIMETRE },
    }
}

table! {
    "relative.parquet", Relatives, RelativeRow, |of: &Listed, relative: &Relative| {
        network: Words = of.network.name.as_str(),
        point: Words = of.point(relative.points[0]),
        neighbour: Words = of.point(relative.points[1]),
        distance: Real = relative.distance,
        sigma_along: Real = relative.sigma_along,
        sigma_across: Real = relative.sigma_across,
        ellipse_a: Real = relative.ellipse.a,
        ellipse_b: Real = relative.ellipse.b,
        ellipse_azimuth: Real = relative.ellipse.azimuth,
        district: Words = of.district(),
        mdb_shift: Real = relative.mdb_shift,
        verdict: Terms<Verdict> = relative.verdict,
    }
}

table! {
    "correlations.parquet", Correlations, CorrelationRow, |of: &Listed, correlation: &Correlation| {
        network: Words = of.network.name.as_str(),
        first_row: Tally = correlation.first.index() + 1,
        second_row: Tally = correlation.second.index() + 1,
        coefficient: Real = correlation.coefficient,
        district: Words = of.district(),
    }
}

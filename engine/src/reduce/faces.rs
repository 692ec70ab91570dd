//! Comparing the two faces of a sight, and taking their mean.

use std::collections::VecDeque;
use std::f64::consts::{FRAC_PI_2, PI, SQRT_2, TAU};

use foldhash::HashMap;
use indexmap::IndexMap;

use super::{Measurement, Origin, Remark};
use crate::common::ids::{MeasurementId, Numbered, RowId};
use crate::geometry::{median, on_circle, wrap};
use crate::model::{Kind, Network, Observation};
use crate::notation::{ARCSECOND, MILLIMETRE};

/// With fewer pairs than this, a set does not show its own collimation.
const PAIRS_FOR_COLLIMATION: usize = 3;
/// The difference of faces that is then put down to the instrument.
const USUAL_COLLIMATION: f64 = 120.0 * ARCSECOND;
/// Faces disagree beyond this many sigmas of their mean: five sigmas of their difference.
const DISAGREEMENT: f64 = 10.0;

fn is_face_two(row: &Observation) -> bool {
    row.face == Some(2) || row.kind == Kind::Zenith && row.value > PI
}

/// A reading of this row's kind and face, as face 1 would show it. An elevation becomes a zenith angle.
pub fn in_face_one(row: &Observation, value: f64) -> f64 {
    match row.kind {
        Kind::Direction | Kind::Azimuth if row.face == Some(2) => on_circle(value - PI),
        Kind::Direction | Kind::Angle | Kind::Azimuth => on_circle(value),
        Kind::Zenith if value > PI => TAU - value,
        Kind::Vertical => wrap(FRAC_PI_2 - value).abs(),
        _ => value,
    }
}

/// Whether the reading falls as its face-1 value grows.
pub fn runs_backwards(row: &Observation) -> bool {
    match row.kind {
        Kind::Zenith => row.value > PI,
        Kind::Vertical => wrap(FRAC_PI_2 - row.value) > 0.0,
        _ => false,
    }
}

fn difference(first: &Measurement, second: &Measurement) -> f64 {
    let difference = second.value - first.value;
    if first.form.is_horizontal_angle() { wrap(difference) } else { difference }
}

/// Replaces each pair of faces that agree by their mean. Those that do not stay single, with a remark.
pub fn pair(network: &Network, measurements: &mut Vec<Measurement>) -> Vec<Remark> {
    if !network.observations.iter().any(is_face_two) {
        return Vec::new();
    }
    let mut rounds: IndexMap<_, Vec<MeasurementId>> = IndexMap::new();
    for (index, m) in measurements.iter().numbered::<MeasurementId>() {
        let row = &network.observations[row_of(m)];
        let set = m.set();
        rounds.entry((m.book, m.from, &row.set, set, row.kind)).or_default().push(index);
    }
    let mut round = Round { network, merged: vec![false; measurements.len()], measurements, remarks: Vec::new() };
    rounds.values().for_each(|members| round.compare(members));
    let Round { merged, remarks, .. } = round;
    let mut merged = merged.into_iter();
    measurements.retain(|_| merged.next() != Some(true));
    remarks
}

fn row_of(measurement: &Measurement) -> RowId {
    measurement.origin.rows().next().unwrap_or_default()
}

/// Works through the readings of one kind in one set.
struct Round<'a> {
    network: &'a Network,
    measurements: &'a mut [Measurement],
    merged: Vec<bool>,
    remarks: Vec<Remark>,
}

impl Round<'_> {
    fn row(&self, measurement: MeasurementId) -> &Observation {
        &self.network.observations[row_of(&self.measurements[measurement])]
    }

    fn pairs(&self, ones: &[MeasurementId], twos: &[MeasurementId]) -> Vec<(MeasurementId, MeasurementId)> {
        let sight = |index: MeasurementId| {
            let m = &self.measurements[index];
            (m.to, m.form.third_point(), if m.form.reaches_height() { m.lift.to_bits() } else { 0 })
        };
        let mut waiting: HashMap<_, VecDeque<MeasurementId>> = HashMap::default();
        ones.iter().for_each(|&one| waiting.entry(sight(one)).or_default().push_back(one));
        twos.iter().filter_map(|&two| Some((waiting.get_mut(&sight(two))?.pop_front()?, two))).collect()
    }

    fn compare(&mut self, members: &[MeasurementId]) {
        let (twos, ones): (Vec<MeasurementId>, Vec<MeasurementId>) =
            members.iter().partition(|&&index| is_face_two(self.row(index)));
        let pairs = self.pairs(&ones, &twos);
        let Some(&(sample, _)) = pairs.first() else { return };
        let kind = self.row(sample).kind;
        let differences =
            |all: &[Measurement]| -> Vec<f64> { pairs.iter().map(|&(a, b)| difference(&all[a], &all[b])).collect() };
        let turned = differences(self.measurements).iter().filter(|difference| difference.abs() > FRAC_PI_2).count();
        if matches!(kind, Kind::Direction | Kind::Azimuth) && 2 * turned > pairs.len() {
            // The book has already taken the half circle off its second face.
            twos.iter().for_each(|&two| self.measurements[two].value = on_circle(self.measurements[two].value + PI));
        }
        let has_collimation = kind.is_angular() && !matches!(kind, Kind::Angle | Kind::Subtense);
        let (collimation, allowance) = match median(&mut differences(self.measurements)) {
            Some(median) if has_collimation && pairs.len() >= PAIRS_FOR_COLLIMATION => (median, 0.0),
            _ => (0.0, if has_collimation { USUAL_COLLIMATION } else { 0.0 }),
        };
        for &(one, two) in &pairs {
            let (first, second) = (self.measurements[one], self.measurements[two]);
            let (rows, gap) = ((row_of(&first), row_of(&second)), difference(&first, &second));
            let sigma = first.sigma.hypot(second.sigma) / SQRT_2;
            if (gap - collimation).abs() <= DISAGREEMENT * sigma + allowance {
                let origin = Origin::Faces(rows.0, rows.1);
                self.measurements[one] = Measurement { value: first.value + gap / 2.0, sigma, origin, ..first };
                self.merged[two] = true;
            } else {
                self.measurements[one].origin = Origin::Disputed(rows.0, rows.1);
                self.measurements[two].origin = Origin::Disputed(rows.1, rows.0);
                self.dispute(rows, (gap - collimation).abs());
            }
        }
        for (faces, sign) in [(&ones, 0.5), (&twos, -0.5)] {
            for &index in faces {
                let single = &mut self.measurements[index];
                if !matches!(single.origin, Origin::Faces(..)) {
                    (single.value, single.sigma) = (single.value + sign * collimation, single.sigma * SQRT_2);
                }
            }
        }
    }

    fn dispute(&mut self, rows: (RowId, RowId), gap: f64) {
        let [first, second] = [rows.0, rows.1].map(|row| &self.network.observations[row]);
        let gap = if first.kind.is_angular() {
            format!("{:.1}″ beyond the set's collimation", gap / ARCSECOND)
        } else {
            format!("{:.1} mm", gap / MILLIMETRE)
        };
        let message = format!(
            "the two faces on lines {} and {} ({} and {}) differ by {gap}; they are not averaged",
            first.source.line, second.source.line, first.text, second.text
        );
        self.remarks.extend([rows.0, rows.1].map(|row| Remark::error(row, &message)));
    }
}

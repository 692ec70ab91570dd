//! Planting slips. They are made here afresh, not with the code that names them.

use rand::RngExt;

use super::survey::Survey;
use engine::model::Kind;
use engine::notation::Notation;

/// A planted slip is at least so many sigmas.
const LEAST: f64 = 10.0;

impl Survey {
    /// Some decimetres, after all has been observed.
    pub(super) fn misplace_control(&mut self, count: usize) {
        let control: Vec<usize> = (0..self.points.len()).filter(|&point| self.points[point].1).collect();
        for chosen in rand::seq::index::sample(&mut self.random, control.len(), count.min(control.len())) {
            let (bearing, metres) =
                (self.random.random_range(0.0..std::f64::consts::TAU), self.random.random_range(0.3..1.0));
            self.points[control[chosen]].0 += engine::geometry::Vec2::along(bearing) * metres;
        }
    }

    pub(super) fn plant_slips(&mut self, mean: f64) {
        let count = mean as usize + usize::from(self.random.random_bool(mean.fract()));
        let mut left = count.min(self.readings.len() / 2);
        while left > 0 {
            let index = self.random.random_range(0..self.readings.len());
            left -= usize::from(self.readings[index].slip.is_none() && self.plant(index).is_some());
        }
    }

    fn value(&self, kind: Kind, text: &str) -> Option<f64> {
        let notation = Notation { angle_unit: Some(self.unit), ..Notation::default() };
        if kind.is_angular() {
            notation.angle(text).ok().filter(|&angle| angle < std::f64::consts::TAU)
        } else {
            notation.length(text).ok().filter(|&length| length > 1.0)
        }
    }

    /// `None` where this draw gives no usable slip.
    fn plant(&mut self, index: usize) -> Option<()> {
        let super::survey::Reading { kind, station, target, text, .. } = self.readings[index].clone();
        let (value, mut bytes) = (self.value(kind, &text)?, text.clone().into_bytes());
        let place = self.random.random_range(0..bytes.len() - 1);
        let (slip, wrong) = match self.random.random_range(0..5) {
            0 => {
                (bytes[place].is_ascii_digit() && bytes[place + 1].is_ascii_digit())
                    .then(|| bytes.swap(place, place + 1))?;
                ("transposed_digits", String::from_utf8(bytes).ok()?)
            }
            1 => {
                bytes[place].is_ascii_digit().then(|| bytes[place] = self.random.random_range(b'0'..=b'9'))?;
                ("wrong_digit", String::from_utf8(bytes).ok()?)
            }
            2 => ("half_circle", kind.is_angular().then(|| self.written(kind, value + std::f64::consts::PI))?),
            3 => {
                let other = target
                    .checked_add_signed(self.random.random_range(-3..=3i64) as isize)
                    .filter(|&other| other < self.points.len())?;
                let is_taken = self
                    .readings
                    .iter()
                    .any(|reading| (reading.kind, reading.station, reading.target) == (kind, station, other));
                let is_near = self.points[other].0.distance(self.points[station].0)
                    < 3.0 * self.points[target].0.distance(self.points[station].0);
                (other != station && !is_taken && is_near && self.readings[index].end.is_none()).then_some(())?;
                (self.readings[index].target, self.readings[index].slip) =
                    (other, Some(("wrong_target", self.point_name(target))));
                return Some(());
            }
            _ => {
                let size = LEAST * self.sigma(kind) * 1000f64.powf(self.random.random());
                let sign = if self.random.random_bool(0.5) { 1.0 } else { -1.0 };
                ("unknown", self.written(kind, value + sign * size))
            }
        };
        ((self.value(kind, &wrong)? - value).abs() >= LEAST * self.sigma(kind)).then_some(())?;
        (self.readings[index].text, self.readings[index].slip) = (wrong, Some((slip, text)));
        Some(())
    }
}

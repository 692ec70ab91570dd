//! What a set of directions says of its backsight, as rows that [count](crate::read::archive) only where they are needed.

use std::f64::consts::{PI, TAU};

use compact_str::format_compact;
use engine::model::Text;

use super::made::Table;
use crate::read::frame::origin::Origin;
use crate::read::frame::sheet::Sheet;

/// Two readings on one target that differ by more than this have not the same zero. It is a tenth of a degree.
const NEW_ZERO: f64 = PI / 1800.0;

/// Angles are in radians, and readings those of face 1.
pub struct Backsight {
    line: u32,
    /// It may be empty, where a file only says how the circle was set.
    name: Text,
    circle: f64,
    azimuth: Option<f64>,
    is_sighted: bool,
    /// The first target with its reading, or the first that has a distance, and whether it has one.
    first: Option<(Text, f64, bool)>,
}

pub fn has_another_zero(reading: f64, earlier: f64) -> bool {
    ((reading - earlier + PI).rem_euclid(TAU) - PI).abs() > NEW_ZERO
}

impl Backsight {
    pub fn new(line: u32, name: &str, circle: f64, azimuth: Option<f64>) -> Self {
        Self { line, name: name.into(), circle, azimuth, is_sighted: false, first: None }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn circle(&self) -> f64 {
        self.circle
    }

    /// The same backsight, for a set in which the circle reads so.
    pub fn read_as(&self, line: u32, circle: f64) -> Self {
        Self::new(line, &self.name, circle, self.azimuth)
    }

    /// The reading that goes with an azimuth which the instrument has taken from this backsight.
    pub fn reading(&self, azimuth: f64) -> Option<f64> {
        Some(azimuth - self.azimuth? + self.circle)
    }

    pub fn note_sight(&mut self, target: &str, has_distance: bool, reading: impl FnOnce() -> Option<f64>) {
        let is_first_on_it = !self.is_sighted && target == self.name;
        let is_better = self.first.as_ref().is_none_or(|first| has_distance && !first.2);
        let Some(reading) = (is_first_on_it || is_better).then(reading).flatten() else { return };
        if is_first_on_it {
            (self.is_sighted, self.circle) = (true, reading);
        }
        if is_better {
            self.first = Some((target.into(), reading, has_distance));
        }
    }
}

pub fn degrees(radians: f64) -> Text {
    format_compact!("{:.7}°", radians.rem_euclid(TAU).to_degrees())
}

pub struct Backsights(Table<6>);

impl Default for Backsights {
    fn default() -> Self {
        let names = ["station", "target", "set", "direction [deg]", "azimuth [deg]", "note"];
        Self(Table::new(names.map(|name| (name.split(' ').next().unwrap_or(name), name))))
    }
}

impl Backsights {
    /// To be called when its set is complete.
    pub fn add(&mut self, backsight: Backsight, station: &str, set: &str) {
        let Backsight { line, name, circle, azimuth, is_sighted, first: Some((target, reading, _)) } = backsight else {
            return;
        };
        if !is_sighted && !name.is_empty() && name != station {
            self.0.push(line, [station, &name, set, &degrees(circle), "", ""]);
        }
        if let Some(azimuth) = azimuth {
            let own = format_compact!("{}", azimuth.to_degrees());
            self.0.push(line, [station, &target, "", "", &degrees(azimuth + reading - circle), &own]);
        }
    }

    pub fn finish(self, file: u32) -> Option<Sheet> {
        self.0.finish(file, Origin::Backsights)
    }
}

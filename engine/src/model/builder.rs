//! Building a network in code.

use indexmap::IndexSet;

use super::{Condition, Correlation, Geodetic, Kind, Network, Observation, Point, Role, SettingError, Source, Text};
use crate::common::ids::{PointId, RowId};
use crate::geometry::Vec2;
use crate::notation::SigmaSpec;

/// Something that a [`NetworkBuilder`] cannot take.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A setting is unknown or has a wrong value.
    #[error(transparent)]
    Setting(#[from] SettingError),
    /// A point or an observation is faulty.
    #[error("{what}: {cause}")]
    Faulty {
        /// The point or observation.
        what: String,
        /// What was expected.
        cause: &'static str,
    },
}

/// Makes a [`Network`] from settings, points and readings, all written as in an archive's CSV files.
///
/// Coordinates are in the network's axes and length unit. Readings are text, because slips are named by their digits.
#[derive(Clone, Debug)]
pub struct NetworkBuilder {
    network: Network,
    names: IndexSet<Text, foldhash::fast::RandomState>,
}

impl NetworkBuilder {
    /// Starts a network with settings such as `("angle_unit", "gon")`.
    pub fn new(name: &str, settings: &[(&str, &str)]) -> Result<Self, BuildError> {
        let mut network = Network { name: name.into(), ..Network::default() };
        for (key, value) in settings {
            network.settings.set(key, value)?;
        }
        Ok(Self { network, names: IndexSet::default() })
    }

    fn number(&mut self, name: &str) -> PointId {
        let (number, is_new) = self.names.insert_full(name.into());
        if is_new {
            self.network.points.push(Point::named(name));
        }
        PointId::new(number)
    }

    fn given(&mut self, name: &str, role: Role, values: &[f64]) -> Result<&mut Point, BuildError> {
        let faulty = |cause| Err(BuildError::Faulty { what: format!("point {name}"), cause });
        if !values.iter().all(|value| value.is_finite()) {
            return faulty("expected finite coordinates");
        }
        if role == Role::Weighted {
            return faulty("expected observed_x, observed_y or observed_h readings in place of the role weighted");
        }
        let number = self.number(name);
        Ok(&mut self.network.points[number])
    }

    /// Gives a point plan coordinates. A point that is only observed is new.
    pub fn point(&mut self, name: &str, role: Role, x: f64, y: f64) -> Result<&mut Self, BuildError> {
        let settings = &self.network.settings;
        let plan = settings.frame().working(Vec2::new(x, y) * settings.length_unit.metres());
        let point = self.given(name, role, &[x, y])?;
        (point.plan, point.role, point.is_published[0]) = (Some(plan), role, false);
        Ok(self)
    }

    /// Gives a point plan coordinates that the office has issued. It is tested as a new point, and keeps them all the same.
    pub fn published(&mut self, name: &str, x: f64, y: f64) -> Result<&mut Self, BuildError> {
        let number = self.point(name, Role::New, x, y)?.number(name);
        self.network.points[number].is_published[0] = true;
        Ok(self)
    }

    /// Gives a point a height.
    pub fn height(&mut self, name: &str, role: Role, h: f64) -> Result<&mut Self, BuildError> {
        let height = h * self.network.settings.length_unit.metres();
        let point = self.given(name, role, &[h])?;
        (point.height, point.role_h) = (Some(height), role);
        Ok(self)
    }

    /// Adds a reading from `station` to `target`. Successive directions at one station form a set.
    pub fn observe(&mut self, kind: Kind, station: &str, target: &str, reading: &str) -> Result<&mut Self, BuildError> {
        self.add(kind, [station, target], None, reading)
    }

    /// Adds a reading that needs a backsight: an angle, a chainage or an offset.
    pub fn observe_from(
        &mut self,
        kind: Kind,
        station: &str,
        backsight: &str,
        target: &str,
        reading: &str,
    ) -> Result<&mut Self, BuildError> {
        self.add(kind, [station, target], Some(backsight), reading)
    }

    /// Adds a true azimuth, or one component of a geocentric baseline. The network needs the setting `crs`.
    pub fn observe_geodetic(
        &mut self,
        kind: Geodetic,
        station: &str,
        target: &str,
        reading: &str,
    ) -> Result<&mut Self, BuildError> {
        self.add(kind.kind(), [station, target], None, reading)?;
        let sigma = self.network.settings.sigma_of(super::Observable::Geodetic(kind));
        self.network
            .observations
            .last_mut()
            .into_iter()
            .for_each(|row| (row.geodetic, row.sigma) = (Some(kind), sigma.at(row.value)));
        Ok(self)
    }

    fn add(&mut self, kind: Kind, ends: [&str; 2], back: Option<&str>, reading: &str) -> Result<&mut Self, BuildError> {
        let faulty =
            |cause| BuildError::Faulty { what: format!("{kind} {} to {}, {reading:?}", ends[0], ends[1]), cause };
        let settings = &self.network.settings;
        let notation = settings.notation();
        let value = if kind.is_angular() { notation.angle(reading) } else { notation.length(reading) };
        let value = value.map_err(|misread| faulty(misread.0))?;
        let sigma = settings.sigma(kind).at(value);
        let observation = Observation {
            text: reading.into(),
            notation,
            ..Observation::new(kind, PointId::FIRST, PointId::FIRST, value, sigma)
        };
        self.push(observation, ends, [back, None]).map_err(faulty)
    }

    /// Adds what a sketch shows. `points` are the station and the target; for all but [`Condition::Identical`] then the
    /// backsight; and for [`Condition::Parallel`] the far end of the other line, which begins at the backsight.
    pub fn condition(&mut self, condition: Condition, points: &[&str]) -> Result<&mut Self, BuildError> {
        let faulty = |cause| BuildError::Faulty { what: format!("{condition} {}", points.join(" ")), cause };
        let count = match condition {
            Condition::Identical => 2,
            Condition::Straight | Condition::Square => 3,
            Condition::Parallel => 4,
        };
        if points.len() != count {
            return Err(faulty("expected two points for identical, four for parallel, and otherwise three"));
        }
        let sigma = self.network.settings.sigma_of_condition(condition).constant;
        for &kind in condition.kinds() {
            let observation = Observation {
                condition: Some(condition),
                ..Observation::new(kind, PointId::FIRST, PointId::FIRST, 0.0, sigma)
            };
            let others = [2, 3].map(|position| points.get(position).copied());
            self.push(observation, [points[0], points[1]], others).map_err(faulty)?;
        }
        Ok(self)
    }

    fn push(
        &mut self,
        mut row: Observation,
        ends: [&str; 2],
        others: [Option<&str>; 2],
    ) -> Result<&mut Self, &'static str> {
        let known = self.names.len();
        [row.station, row.target] = ends.map(|name| self.number(name));
        [row.backsight, row.parallel_to] = others.map(|name| name.map(|name| self.number(name)));
        row.source = Source { file: 0, line: self.network.observations.len() as u32 + 1 };
        if let Some(fault) = row.fault() {
            self.names.truncate(known);
            self.network.points.truncate(known);
            return Err(fault.cause());
        }
        self.network.observations.push(row);
        Ok(self)
    }

    /// Gives the latest reading a sigma of its own, such as `"3arcsec"` or `"5mm+2ppm"`.
    pub fn with_sigma(&mut self, sigma: &str) -> Result<&mut Self, BuildError> {
        let faulty = |cause| BuildError::Faulty { what: format!("sigma {sigma:?}"), cause };
        let latest = self.network.observations.last().ok_or_else(|| faulty("expected a reading before it"))?;
        let spec = SigmaSpec::parse(sigma, latest.kind.is_angular()).map_err(|misread| faulty(misread.0))?;
        let sigma = spec.resolve(self.network.settings.angle_unit).at(latest.value);
        // One condition may have several rows.
        let count = latest.condition.map_or(1, |condition| condition.kinds().len());
        self.network.observations.iter_mut().rev().take(count).for_each(|row| row.sigma = sigma);
        Ok(self)
    }

    /// Correlates two readings, counted from 0 in the order in which they were added.
    pub fn correlate(&mut self, first: usize, second: usize, coefficient: f64) -> Result<&mut Self, BuildError> {
        if first == second
            || first.max(second) >= self.network.observations.len()
            || !(0.0..1.0).contains(&coefficient.abs())
        {
            let cause = "expected two different readings and a coefficient between -1 and 1";
            return Err(BuildError::Faulty { what: format!("correlation of {first} and {second}"), cause });
        }
        self.network.correlations.push(Correlation {
            first: RowId::new(first),
            second: RowId::new(second),
            coefficient,
        });
        Ok(self)
    }

    /// The network as it stands.
    pub fn build(&self) -> Network {
        self.network.clone()
    }
}

//! Reductions that depend on the solution, and are iterated with it: centring, projection, height and the plumb line.

use rayon::prelude::*;

use super::baselines::{self, Located};
use super::centring::{Setup, centring, setups};
use super::earth::{Earth, Sight};
use super::sets::Sets;
use super::{Estimates, Form, Instrument, Mark, Measurement, Model};
use crate::common::ids::{MeasurementId, PointId};
use crate::geodesy::Foot;
use crate::geometry::Vec2;
use crate::model::{Frame, Geodetic, Network, Reduce};

/// So many points or measurements are worth a thread.
const GRAIN: usize = 512;

/// How a sight as observed differs from the chord between the marks on the grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reduction {
    /// Added to a horizontal angle or a zenith angle.
    pub turn: f64,
    /// The observed horizontal length is the chord times `scale`, plus `extra`.
    pub scale: f64,
    pub extra: f64,
    /// Added to the rough derivatives of a baseline's component, which then has an `extra` too.
    pub skew: [f32; 3],
}

impl Reduction {
    pub const NONE: Self = Self { turn: 0.0, scale: 1.0, extra: 0.0, skew: [0.0; 3] };
}

/// What the angles of one measurement count from.
#[derive(Clone, Copy, Debug, Default)]
struct Reference {
    /// For an azimuth that is no grid bearing: its kind, and about what it lacks of one.
    north: Option<(Geodetic, f64)>,
    /// Of the plumb line at the station, to the north and to the east.
    deflection: Option<Vec2>,
}

#[derive(Clone, Debug)]
pub struct Reducer {
    /// Each has one for each measurement, or none at all.
    setups: Vec<Setup>,
    references: Vec<Reference>,
    earth: Option<Earth>,
    has_baselines: bool,
    mean_height: Option<f64>,
    /// What heights on an arbitrary level lack of the mean height.
    floating_level: f64,
    /// Where the geoid is no grid, or there is no projection to look into one.
    undulation: f64,
    frame: Frame,
}

/// What one iteration knows of a point.
struct Station {
    foot: Option<Foot>,
    undulation: f64,
    located: Option<Located>,
}

fn has_length(form: Form) -> bool {
    form.reaches_plan() && !form.is_horizontal_angle() && !form.is_component()
}

fn references(network: &Network, model: &Model, earth: Option<&Earth>) -> Vec<Reference> {
    let has_azimuths = network.observations.iter().any(|row| row.geodetic.is_some_and(|kind| kind.axis().is_none()));
    if !has_azimuths && network.points.iter().all(|point| point.deflection.is_none()) {
        return Vec::new();
    }
    let reference = |m: &Measurement| {
        let Some(row) = m.row().map(|row| &network.observations[row]) else { return Reference::default() };
        let (from, to) = (model.marks[m.from].plan, model.marks[m.to].plan);
        let north = row.geodetic.zip(earth).filter(|_| m.form == Form::Azimuth);
        Reference {
            north: north.map(|(kind, earth)| (kind, earth.convergence(from.or(to)))),
            deflection: network.points[m.from].deflection.as_deref().copied(),
        }
    };
    model.measurements.iter().map(reference).collect()
}

impl Reducer {
    /// `None` where there is nothing to reduce. Tells the model's baselines how they lie.
    pub(super) fn of(network: &Network, model: &mut Model, sets: &Sets) -> Result<Option<Self>, String> {
        let (settings, reduce, earth) = (&network.settings, network.reduce(), Earth::of(network, model)?);
        let eccentric = network.observations.iter().any(|row| row.centre.is_some() || row.signal.is_some());
        let is_scaled = model.instruments.iter().any(|instrument| instrument.ground_excess != 0.0);
        let references = references(network, model, earth.as_ref());
        if reduce == Reduce::None && earth.is_none() && !eccentric && !is_scaled && references.is_empty() {
            return Ok(None);
        }
        let known: Vec<f64> = network.points.iter().filter_map(|point| point.height).collect();
        let mean_height =
            settings.mean_height.or((!known.is_empty()).then(|| known.iter().sum::<f64>() / known.len() as f64));
        let has = |is_it: fn(Form) -> bool| model.measurements.iter().any(|m| is_it(m.form));
        let has_baselines = has(|form| matches!(form, Form::Baseline { .. }));
        if mean_height.is_none() && !has(|form| form == Form::Height) {
            if reduce == Reduce::Full && has(has_length) {
                return Err("reduce=full needs the height of some point, or the setting mean_height.".into());
            } else if has_baselines {
                return Err("Baselines need the height of some point, or the setting mean_height.".into());
            }
        }
        earth.iter().filter(|_| has_baselines).for_each(|earth| baselines::orient(model, earth));
        Ok(Some(Self {
            setups: if eccentric { setups(network, &model.measurements, sets)? } else { Vec::new() },
            references,
            undulation: earth.as_ref().map_or(0.0, |earth| earth.undulation(None)),
            earth,
            has_baselines,
            mean_height,
            floating_level: mean_height.unwrap_or(0.0) - settings.mean_height.unwrap_or(0.0),
            frame: settings.frame(),
        }))
    }

    /// For some of the measurements, with their sets numbered anew. A centring whose set is not among them is dropped.
    pub(super) fn excerpt(&self, taken: &[MeasurementId], number: impl Fn(u32) -> Option<u32>) -> Self {
        let setup = |&index: &MeasurementId| {
            let setup = self.setups.get(index.index())?;
            let set = setup.set.and_then(&number);
            Some(Setup { set, centre: setup.centre.filter(|_| set.is_some() == setup.set.is_some()), ..*setup })
        };
        Self {
            setups: taken.iter().filter_map(setup).collect(),
            references: taken.iter().filter_map(|&index| self.references.get(index.index()).copied()).collect(),
            earth: self.earth.clone(),
            ..*self
        }
    }

    /// How far from their marks instrument and signal stood.
    pub fn slack(&self, measurement: MeasurementId) -> f64 {
        let apart = |setup: &Setup| [setup.centre, setup.signal].iter().flatten().map(|beside| beside.distance).sum();
        self.setups.get(measurement.index()).map_or(0.0, apart)
    }

    /// About what an azimuth lacks of a grid bearing, if it is none.
    pub fn convergence(&self, measurement: MeasurementId) -> Option<f64> {
        Some(self.references.get(measurement.index())?.north?.1)
    }

    fn station(&self, mark: &Mark, plan: Option<Vec2>, height: Option<f64>) -> Station {
        let earth = self.earth.as_ref().filter(|_| !mark.adrift);
        let foot = earth.zip(plan).and_then(|(earth, plan)| earth.foot(plan));
        let undulation = earth.map_or(self.undulation, |earth| earth.undulation(foot));
        let level = undulation + if mark.floating { self.floating_level } else { 0.0 };
        let located = earth.zip(foot).zip(height).filter(|_| self.has_baselines);
        Station { foot, undulation, located: located.map(|((earth, foot), h)| Located::new(earth, foot, h + level)) }
    }

    /// One for each measurement; none at all where it is not placed.
    pub(super) fn reductions(
        &self,
        marks: &[Mark],
        measurements: &[Measurement],
        instrument: impl Fn(&Measurement) -> Instrument + Sync,
        places: &Estimates,
    ) -> Vec<Reduction> {
        let station = |(point, mark)| self.station(mark, places.plan[point], places.height[point]);
        let stations: Vec<Station> = marks.par_iter().with_min_len(GRAIN).enumerate().map(station).collect();
        let all = measurements.par_iter().with_min_len(GRAIN).enumerate();
        all.map(|(index, m)| {
            if let Form::Baseline { .. } = m.form {
                return of_baseline(m, places, &stations).unwrap_or(Reduction::NONE);
            }
            let setup = self.setups.get(index).copied().unwrap_or_default();
            let mut reduction = centring(m, setup, places).unwrap_or(Reduction::NONE);
            let instrument = instrument(m);
            if instrument.is_projected {
                self.project(m, places, &stations, &mut reduction);
            }
            if let Some(reference) = self.references.get(index) {
                reduction.turn += self.refer(m, reference, places, &stations).unwrap_or(0.0);
            }
            if has_length(m.form) {
                reduction.scale *= 1.0 + instrument.ground_excess;
            }
            if m.form == Form::Slope {
                reduction.extra += for_geoid_slope(m, places, &stations).unwrap_or(0.0);
            }
            if instrument.is_at_height && has_length(m.form) {
                let height = |point: PointId| {
                    let mark = &marks[point];
                    let known = if mark.floating { None } else { places.height[point].or(mark.height) };
                    known.or(self.mean_height).unwrap_or(0.0) + stations[point].undulation
                };
                reduction.scale *= 1.0 + (height(m.from) + height(m.to)) * instrument.half_curvature;
            }
            reduction
        })
        .collect()
    }

    fn sight(&self, from: PointId, to: PointId, places: &Estimates, stations: &[Station]) -> Option<Sight> {
        self.earth.as_ref()?.sight(stations[from].foot?, stations[to].foot?, places.step(from, to)?)
    }

    fn project(
        &self,
        m: &Measurement,
        places: &Estimates,
        stations: &[Station],
        reduction: &mut Reduction,
    ) -> Option<()> {
        let sight = |to: PointId| self.sight(m.from, to, places, stations);
        match m.form {
            Form::Direction { .. } => reduction.turn += sight(m.to)?.arc_to_chord,
            Form::Angle { back } => reduction.turn += sight(m.to)?.arc_to_chord - sight(back)?.arc_to_chord,
            form if has_length(form) => reduction.scale = sight(m.to)?.scale,
            _ => {}
        }
        Some(())
    }

    /// What brings an angle from true north to the grid, and from the plumb line to the normal of the ellipsoid
    /// (Heiskanen and Moritz 1967, section 5-4).
    fn refer(&self, m: &Measurement, reference: &Reference, places: &Estimates, stations: &[Station]) -> Option<f64> {
        let (sense, station) = (self.frame.north.cross(self.frame.east), &stations[m.from]);
        let to_grid =
            |(_, rough)| self.sight(m.from, m.to, places, stations).map_or(rough, |sight| sight.from_true_north);
        let to_grid = reference.north.map_or(0.0, to_grid);
        let Some(deflection) = reference.deflection else { return Some(to_grid) };
        // The sight's length, the unit step along its true azimuth, and its rise.
        let leg = |to: PointId| {
            let step = self.frame.map(places.step(m.from, to)?);
            let rise = places.height[to].zip(places.height[m.from]).map_or(0.0, |(to, from)| to - from);
            let azimuth = step.bearing() - station.foot.map_or(0.0, Foot::convergence);
            (step.length() > 1e-3).then(|| (step.length(), Vec2::along(azimuth), rise + m.lift))
        };
        let across = |to: PointId| leg(to).map(|(length, way, rise)| -sense * deflection.cross(way) * rise / length);
        Some(match (m.form, reference.north) {
            (Form::Direction { .. }, _) => across(m.to)?,
            (Form::Angle { back }, _) => across(m.to)? - across(back)?,
            (Form::Azimuth, Some((Geodetic::AstronomicalAzimuth, _))) => {
                let laplace = station.foot.map_or(0.0, |foot| -sense * deflection.y * foot.geographic.x.tan());
                to_grid + laplace + across(m.to).unwrap_or(0.0)
            }
            // From the normal, a zenith angle gives a difference of ellipsoidal heights.
            (Form::Zenith, _) => {
                let (length, way, rise) = leg(m.to)?;
                let of_geoid = stations[m.to].undulation - station.undulation;
                deflection.dot(way) + of_geoid * length / (length * length + rise * rise)
            }
            _ => to_grid,
        })
    }
}

/// A slope distance spans a difference of ellipsoidal heights. This is the horizontal length that has the same effect.
fn for_geoid_slope(m: &Measurement, places: &Estimates, stations: &[Station]) -> Option<f64> {
    let of_geoid = stations[m.to].undulation - stations[m.from].undulation;
    let rise = places.height[m.to]? - places.height[m.from]? + m.lift;
    Some(rise * of_geoid / places.step(m.from, m.to)?.length().max(1e-3))
}

fn of_baseline(m: &Measurement, places: &Estimates, stations: &[Station]) -> Option<Reduction> {
    let ends = [stations[m.from].located.as_ref()?, stations[m.to].located.as_ref()?];
    let (step, rise) = (places.step(m.from, m.to)?, places.height[m.to]? - places.height[m.from]?);
    Some(baselines::reduction(m, ends, [step.x, step.y, rise]))
}

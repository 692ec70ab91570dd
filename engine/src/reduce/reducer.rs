//! Reductions that depend on the solution, and are iterated with it: centring, projection and height.

use std::sync::Arc;

use rayon::prelude::*;

use super::projection::{Foot, Projection};
use super::sets::Sets;
use super::{Estimates, Form, Instrument, Mark, Measurement};
use crate::geometry::{Vec2, wrap};
use crate::model::{Eccentricity, Frame, Network, Reduce};

/// How a sight as observed differs from the chord between the marks on the grid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reduction {
    /// Added to a horizontal angle.
    pub turn: f64,
    /// The observed horizontal length is the chord times `scale`, plus `extra`.
    pub scale: f64,
    pub extra: f64,
}

impl Reduction {
    pub const NONE: Self = Self { turn: 0.0, scale: 1.0, extra: 0.0 };
}

/// Where instrument and signal stood for one measurement.
#[derive(Clone, Copy, Debug, Default)]
struct Setup {
    centre: Option<Eccentricity>,
    /// The set whose circle the centring refers to; without one, an angle's backsight or grid north is its zero.
    set: Option<u32>,
    signal: Option<Eccentricity>,
}

#[derive(Clone, Debug)]
pub struct Reducer {
    /// One for each measurement, or none at all.
    setups: Vec<Setup>,
    projection: Option<Arc<Projection>>,

    mean_height: Option<f64>,
    frame: Frame,
}

fn has_length(form: Form) -> bool {
    form.reaches_plan() && !form.is_horizontal_angle() && !matches!(form, Form::Vector(_) | Form::Coordinate(_))
}

impl Reducer {
    /// `None` where there is nothing to reduce.
    pub(super) fn of(
        network: &Network,
        marks: &[Mark],
        measurements: &[Measurement],
        instruments: &[Instrument],
        sets: &Sets,
    ) -> Result<Option<Self>, String> {
        let settings = &network.settings;
        let reduce =
            (0..network.book_count() as u32).map(|book| network.settings_of(book).reduce).max().unwrap_or(Reduce::None);
        let eccentric = network.observations.iter().any(|row| row.centre.is_some() || row.signal.is_some());
        let is_scaled = instruments.iter().any(|instrument| instrument.ground_excess != 0.0);
        if reduce == Reduce::None && !eccentric && !is_scaled {
            return Ok(None);
        }
        let projection = match (&settings.crs, reduce) {
            (_, Reduce::None) => None,
            (Some(crs), _) => {
                Some(Projection::named(crs).map_err(|cause| format!("The crs {crs:?} is unusable: {cause}."))?)
            }
            (None, reduce) => return Err(format!("reduce={reduce} needs the setting crs.")),
        };
        let frame = settings.frame();
        let control = marks.iter().zip(0..).filter(|(mark, _)| mark.role != crate::model::Role::New && !mark.adrift);
        for (plan, point) in control.filter_map(|(mark, point)| Some((mark.plan?, point))) {
            if let Some(Err(cause)) = projection.as_ref().map(|projection| projection.check_place(frame.map(plan))) {
                let name = network.point_name(point);
                return Err(format!(
                    "Point {name} lies outside the crs: {cause}. Check the zone digit or false easting, and the settings crs and axes."
                ));
            }
        }
        let known: Vec<f64> = network.points.iter().filter_map(|point| point.height).collect();
        let mean_height =
            settings.mean_height.or((!known.is_empty()).then(|| known.iter().sum::<f64>() / known.len() as f64));

        let observed_height = measurements.iter().any(|m| m.form == Form::Height);
        if reduce == Reduce::Full
            && mean_height.is_none()
            && !observed_height
            && measurements.iter().any(|m| has_length(m.form))
        {
            return Err("reduce=full needs the height of some point, or the setting mean_height.".into());
        }
        let setups = if eccentric { setups(network, measurements, sets)? } else { Vec::new() };
        Ok(Some(Self { setups, projection, mean_height, frame }))
    }

    /// For some of the measurements, with their sets numbered anew. A centring whose set is not among them is dropped.
    pub(super) fn excerpt(&self, taken: &[u32], number: impl Fn(u32) -> Option<u32>) -> Self {
        let setup = |&index: &u32| {
            let setup = self.setups.get(index as usize)?;
            let set = setup.set.and_then(&number);
            Some(Setup { set, centre: setup.centre.filter(|_| set.is_some() == setup.set.is_some()), ..*setup })
        };
        Self { setups: taken.iter().filter_map(setup).collect(), projection: self.projection.clone(), ..*self }
    }

    /// How far from their marks instrument and signal stood.
    pub fn slack(&self, measurement: usize) -> f64 {
        let apart = |setup: &Setup| [setup.centre, setup.signal].iter().flatten().map(|beside| beside.distance).sum();
        self.setups.get(measurement).map_or(0.0, apart)
    }

    /// One for each measurement; none at all where it is not placed.
    pub(super) fn reductions(
        &self,
        marks: &[Mark],
        measurements: &[Measurement],
        instrument: impl Fn(&Measurement) -> Instrument + Sync,
        places: &Estimates,
    ) -> Vec<Reduction> {
        const GRAIN: usize = 512;
        let foot = |plan: &Option<Vec2>| self.projection.as_ref()?.foot(self.frame.map((*plan)?));
        let feet: Vec<Option<Foot>> = places.plan.par_iter().with_min_len(GRAIN).map(foot).collect();
        let all = measurements.par_iter().with_min_len(GRAIN).enumerate();
        all.map(|(index, m)| {
            let setup = self.setups.get(index).copied().unwrap_or_default();
            let mut reduction = centring(m, setup, places).unwrap_or(Reduction::NONE);
            let instrument = instrument(m);
            if instrument.is_projected && !marks[m.from as usize].adrift {
                self.project(m, places, &feet, &mut reduction);
            }
            if has_length(m.form) {
                reduction.scale *= 1.0 + instrument.ground_excess;
            }
            if instrument.is_at_height && has_length(m.form) {
                let height = |point: u32| {
                    let mark = &marks[point as usize];
                    let known = if mark.floating { None } else { places.height[point as usize].or(mark.height) };
                    known.or(self.mean_height).unwrap_or(0.0)
                };
                reduction.scale *= 1.0 + (height(m.from) + height(m.to)) * instrument.half_curvature;
            }
            reduction
        })
        .collect()
    }

    fn project(
        &self,
        m: &Measurement,
        places: &Estimates,
        feet: &[Option<Foot>],
        reduction: &mut Reduction,
    ) -> Option<()> {
        let projection = self.projection.as_ref()?;
        let sense = self.frame.north.cross(self.frame.east);
        // The scale of the sight to a point, and the angle from the geodesic to the chord.
        let sight = |to: u32| {
            let chord = self.frame.map(places.plan[to as usize]? - places.plan[m.from as usize]?);
            let (length, azimuth) = projection.geodesic(feet[m.from as usize]?, feet[to as usize]?);
            (chord.length() > 1e-3).then(|| (length / chord.length(), sense * wrap(chord.bearing() - azimuth)))
        };
        match m.form {
            Form::Direction { .. } => reduction.turn += sight(m.to)?.1,
            Form::Angle { back } => reduction.turn += sight(m.to)?.1 - sight(back)?.1,
            form if has_length(form) => reduction.scale = sight(m.to)?.0,
            _ => {}
        }
        Some(())
    }
}

fn setups(network: &Network, measurements: &[Measurement], sets: &Sets) -> Result<Vec<Setup>, String> {
    let occupations = sets.occupations(network);
    let mut centres: Vec<Option<Eccentricity>> = vec![None; sets.count];
    for (row, set) in network.observations.iter().zip(&occupations) {
        if let (Some(centre), Some(set), true) = (row.centre, set, row.face != Some(2)) {
            centres[*set as usize].get_or_insert(centre);
        }
    }
    let setup = |m: &Measurement| {
        let Some(index) = m.origin.rows().next() else { return Ok(Setup::default()) };
        let (row, set) = (&network.observations[index], occupations[index]);
        let own_zero = matches!(m.form, Form::Angle { .. } | Form::Azimuth) && set.is_none();
        if row.centre.is_some() && set.is_none() && !own_zero && m.form.reaches_plan() {
            let (line, station) = (row.source.line, network.point_name(row.station));
            return Err(format!(
                "Line {line} is observed beside {station}, but no direction there orients the centring."
            ));
        }
        let inherited = set.and_then(|set| centres[set as usize]);
        let centre = if row.face == Some(2) { inherited.or(row.centre) } else { row.centre.or(inherited) };
        Ok(Setup { centre, set, signal: row.signal })
    };
    measurements.iter().map(setup).collect()
}

/// Lewicki's reduction to centre, done with coordinates so that it is strict at any eccentricity.
fn centring(m: &Measurement, setup: Setup, places: &Estimates) -> Option<Reduction> {
    if setup.centre.is_none() && setup.signal.is_none() || matches!(m.form, Form::Vector(_) | Form::Coordinate(_)) {
        return None;
    }
    let (station, target) = (places.plan[m.from as usize]?, places.plan[m.to as usize]?);
    let back = if let Form::Angle { back } = m.form { Some(places.plan[back as usize]?) } else { None };
    let beside = |mark: Vec2, by: Option<Eccentricity>, zero: f64| {
        by.map_or(mark, |by| mark - Vec2::along(zero + by.direction) * by.distance)
    };
    let (mut instrument, mut signal) = (station, target);
    // Each round gains the ratio of eccentricity to sight.
    for _ in 0..8 {
        let zero =
            setup.set.map(|set| places.orientation[set as usize]).or(back.map(|back| (back - instrument).bearing()));
        instrument = beside(station, setup.centre, zero.unwrap_or(0.0));
        signal = beside(target, setup.signal, (instrument - signal).bearing());
    }
    let turn = |mark: Vec2, sighted: Vec2| (mark - station).turned_back(sighted - instrument).bearing();
    Some(Reduction {
        turn: turn(target, signal) - back.map_or(0.0, |back| turn(back, back)),
        scale: 1.0,
        extra: signal.distance(instrument) - target.distance(station),
    })
}

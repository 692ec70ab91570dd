//! Instruments and signals that stood beside their marks.

use super::sets::Sets;
use super::{Estimates, Form, Measurement, Reduction};
use crate::geometry::Vec2;
use crate::model::{Eccentricity, Network};

/// Where instrument and signal stood for one measurement.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Setup {
    pub centre: Option<Eccentricity>,
    /// The set whose circle the centring refers to; without one, an angle's backsight or grid north is its zero.
    pub set: Option<u32>,
    pub signal: Option<Eccentricity>,
}

pub(super) fn setups(network: &Network, measurements: &[Measurement], sets: &Sets) -> Result<Vec<Setup>, String> {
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
pub(super) fn centring(m: &Measurement, setup: Setup, places: &Estimates) -> Option<Reduction> {
    if setup.centre.is_none() && setup.signal.is_none() || m.form.is_component() {
        return None;
    }
    let (station, target) = (places.plan[m.from]?, places.plan[m.to]?);
    let back = if let Form::Angle { back } = m.form { Some(places.plan[back]?) } else { None };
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
        turn: match m.form.is_horizontal_angle() {
            true => turn(target, signal) - back.map_or(0.0, |back| turn(back, back)),
            false => 0.0,
        },
        extra: signal.distance(instrument) - target.distance(station),
        ..Reduction::NONE
    })
}

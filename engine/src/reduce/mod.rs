//! From a network's rows to the measurements that are adjusted, and the reductions that go with them. It solves nothing.
//!
//! [`habits`] first mends what a book leaves unsaid. [`reduce`] then makes the [`Model`]: it groups directions into sets,
//! takes the mean of faces, and holds what nothing determines. Centring, projection and height depend on the solution,
//! so a [`Reducer`] works them out anew in each iteration.

mod anchors;
pub mod baselines;
mod centring;
mod copies;
mod correlation;
mod earth;
mod excerpt;
mod faces;
pub mod habits;
mod instruments;
mod measurement;
mod model;
mod reducer;
mod remark;
mod set_ups;
mod sets;
mod ties;

use foldhash::HashMap;

pub use copies::{withhold_adopted_copies, withhold_copies_across_books};
pub use earth::{Earth, Sight};
pub use excerpt::Excerpt;
pub use faces::{in_face_one, runs_backwards};
pub use instruments::{Instrument, Parameter};
pub use measurement::{Estimates, Form, Mark, Measurement, Origin};
pub use model::{Block, Model, Omissions, Reached};
pub use reducer::{Reducer, Reduction};
pub use remark::Remark;
pub use ties::Ties;

use crate::common::ids::{Numbered, PointId, RowId};
use crate::model::{Dimension, Frame, Geodetic, Kind, Network, Observation, Role, Ruling, Undeclared};

/// A network's model, with what became of its rows.
pub struct Reduced {
    pub model: Model,
    /// The set of each direction.
    pub set_of: Vec<Option<u32>>,
    /// Distances that only carry a zenith angle, where there is no plan.
    pub carriers: Vec<RowId>,
    pub remarks: Vec<Remark>,
}

/// Fails, with a sentence, where the network cannot be solved as it is set up.
pub fn reduce(network: &Network) -> Result<Reduced, String> {
    let settings = &network.settings;
    let frame = settings.frame();
    let sets = sets::Sets::of(network)?;
    let rows = network.observations.iter().numbered::<RowId>().filter(|(_, row)| !row.withheld);
    let mut measurements = Vec::with_capacity(network.observations.len());
    measurements.extend(rows.map(|(index, row)| measurement(network, &frame, row, index, sets.of_row[index])));
    let marks = network.points.iter().map(|point| Mark {
        plan: point.plan,
        height: point.height,
        role: point.role_in(Dimension::Plan),
        role_h: point.role_in(Dimension::Height),
        ..Mark::default()
    });

    let mut model = Model {
        marks: marks.collect(),
        measurements,
        sets: sets.count,
        books: network.book_count(),
        ..Model::default()
    };
    let remarks = faces::pair(network, &mut model.measurements);
    for m in model.measurements.iter_mut().take_while(|_| !network.reweighings.is_empty()) {
        // Both faces share the error of setting up, so that it is added to their mean.
        m.sigma = m.sigma.hypot(m.row().map_or(0.0, |row| network.reweighings[row].added.sqrt()));
    }
    (model.instruments, model.parameters) = instruments::assign(network, &mut model.measurements);
    for Undeclared { effect, rows, .. } in &network.undeclared {
        model.add_unknown(*effect, |m| m.row().is_some_and(|row| rows.binary_search(&row).is_ok()));
    }
    let carriers = level_without_plan(&mut model);
    weigh_given_coordinates(network, &frame, &mut model);
    anchors::hold_own_frames(&mut model);
    anchors::tether_reference_marks(&mut model);
    anchors::hold_floating_heights(&mut model, settings.mean_height);
    model.blocks = correlation::blocks(network, &model.measurements)?;
    model.reducer = Reducer::of(network, &mut model, &sets)?;
    Ok(Reduced { model, set_of: sets.of_row, carriers, remarks })
}

fn measurement(network: &Network, frame: &Frame, row: &Observation, index: RowId, set: Option<u32>) -> Measurement {
    let third = row.backsight.unwrap_or(row.station);
    let form = match row.kind {
        _ if let Some(axis) = row.geodetic.and_then(Geodetic::axis) => {
            Form::Baseline { axis: axis as u8, local: [0.0; 3], hi: row.hi.unwrap_or(0.0) as f32 }
        }
        Kind::Direction => Form::Direction { set: set.unwrap_or_default() },
        Kind::Angle => Form::Angle { back: third },
        Kind::Azimuth => Form::Azimuth,
        Kind::Distance => Form::Distance,
        Kind::SlopeDistance => Form::Slope,
        Kind::Zenith | Kind::Vertical => Form::Zenith,
        Kind::HeightDifference | Kind::VectorH => Form::Rise,
        Kind::Stadia => Form::Stadia,
        Kind::Subtense => Form::Subtense { base: row.base.unwrap_or_default() },
        Kind::Chainage => Form::Chainage { end: third },
        Kind::Offset => {
            row.parallel_to.map_or(Form::Offset { end: third }, |far| Form::Parallel { line: [third, far] })
        }
        Kind::VectorX => Form::Vector(frame.own_x),
        Kind::VectorY => Form::Vector(frame.own_y),
        Kind::ObservedX => Form::Coordinate(frame.own_x),
        Kind::ObservedY => Form::Coordinate(frame.own_y),
        Kind::ObservedH => Form::Height,
    };
    let sigma = match (form, network.settings_of(row.book).sigma_base) {
        // Krüger 1895: the bar's error enters the distance in the ratio of distance to bar.
        (Form::Subtense { base }, Some(bar)) => row.sigma.hypot(row.value.sin() * bar.at(base) / base),
        _ => row.sigma,
    };
    Measurement {
        form,
        from: row.station,
        to: row.target,
        value: in_face_one(row, row.value),
        sigma: network.reweighings.get(index.index()).map_or(sigma, |by| sigma * by.factor.sqrt()),
        // A levelled difference is between the marks already.
        lift: if row.kind == Kind::HeightDifference { 0.0 } else { row.ht.unwrap_or(0.0) - row.hi.unwrap_or(0.0) },
        origin: Origin::Row(index),
        book: row.book,
        instrument: row.book.index() as u32,
    }
}

/// The horizontal length of a measured distance on a sight with this zenith angle.
pub fn horizontal(distance: &Measurement, zenith: f64, bending: f64) -> f64 {
    let sine = (zenith - bending * distance.value).sin();
    match distance.form {
        Form::Slope => distance.value * sine,
        Form::Stadia => distance.value * sine * sine,
        _ => distance.value,
    }
}

/// Where nothing could give a plan, a zenith angle and a distance on one sight are a height difference.
fn level_without_plan(model: &mut Model) -> Vec<RowId> {
    let levels = |m: &Measurement| m.form.is_distance() || m.form == Form::Zenith || !m.form.reaches_plan();
    if !model.measurements.iter().all(levels) || !model.measurements.iter().any(|m| m.form == Form::Zenith) {
        return Vec::new();
    }
    if model.marks.iter().filter(|mark| mark.role != Role::New).count() > 1 {
        return Vec::new();
    }
    let lengths: HashMap<_, _> =
        model.measurements.iter().filter(|m| m.form.is_distance()).map(|m| ((m.from, m.to), *m)).collect();
    let mut carriers = Vec::new();
    for zenith in model.measurements.iter_mut().filter(|m| m.form == Form::Zenith) {
        if let Some(length) = lengths.get(&(zenith.from, zenith.to)).or_else(|| lengths.get(&(zenith.to, zenith.from)))
        {
            let span = horizontal(length, zenith.value, model.instruments[zenith.instrument as usize].bending);
            // With a sloping distance the span moves with the angle, which changes how errors reach the height.
            let (sin, cos) = zenith.value.sin_cos();
            let leverage = match length.form {
                Form::Slope => sin * sin,
                Form::Stadia => (sin * sin - cos * cos).abs(),
                _ => 1.0,
            };
            zenith.sigma = (zenith.sigma * leverage).hypot(sin * cos * length.sigma / length.value);
            zenith.form = Form::SpannedZenith { span };
            carriers.extend(length.origin.rows());
        }
    }
    model.measurements.retain(|m| !m.form.reaches_plan());
    carriers
}

fn weigh_given_coordinates(network: &Network, frame: &Frame, model: &mut Model) {
    let is_weighted = |mark: &Mark| mark.role == Role::Weighted || mark.role_h == Role::Weighted;
    if !model.marks.iter().any(is_weighted) && network.points.iter().all(|point| point.components.is_none()) {
        return;
    }
    let reached = model.reached();
    for (number, point) in network.points.iter().numbered::<PointId>() {
        let mut give = |form, value, sigma| {
            model.measurements.push(Measurement::plain(form, [number; 2], value, sigma, Origin::Given));
        };
        if let (Some(components), Some(plan)) = (&point.components, point.plan) {
            for &(axis, sigma) in
                components.iter().filter(|_| reached[number].plan && point.rulings[0] != Some(Ruling::Release))
            {
                give(Form::Coordinate(axis), plan.dot(axis), sigma);
            }
        } else if let (Role::Weighted, Some(plan), Some(sigma), true) =
            (point.role, point.plan, point.sigma, reached[number].plan)
        {
            for axis in [frame.own_x, frame.own_y] {
                give(Form::Coordinate(axis), plan.dot(axis), sigma);
            }
        }
        if let (Role::Weighted, Some(h), Some(sigma), true) =
            (point.role_h, point.height, point.sigma_h, reached[number].height)
        {
            give(Form::Height, h, sigma);
        }
    }
}

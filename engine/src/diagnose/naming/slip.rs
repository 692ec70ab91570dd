//! Naming the slip in a rejected row: the adjustment without it predicts the reading.

use std::cell::OnceCell;

use foldhash::HashSet;

use super::likelihood::{Slips, Trial};
use super::misreading::{Diagnosis, Emendation, few_that_fit, misreadings, single_out};
use super::names::NameSlips;
use crate::adjust::{Fit, Prediction, derivatives};
use crate::common::ids::{MeasurementId, PointId};
use crate::diagnose::criteria::TestCriteria;
use crate::diagnose::prices::{EXCHANGE_BY_CHANCE, LEAST_NAMED, NAME_BY_CHANCE, TARGET_REACH};
use crate::diagnose::weak::Usual;
use crate::geometry::{Symmetric2, Vec2, wrap};
use crate::model::{Network, Observation, Text};
use crate::reduce::Ties;
use crate::reduce::{Estimates, Form, Measurement, Model, in_face_one};

pub struct Namer<'a> {
    pub network: &'a Network,
    pub model: &'a Model,
    /// Without the rejected measurements.
    pub fit: &'a Fit,
    surroundings: OnceCell<Surroundings<'a>>,
}

/// What is looked up for each rejected row.
struct Surroundings<'a> {
    /// For each point.
    longest_sight: Vec<f64>,
    /// The points that have a plan, in order of their x.
    by_x: Vec<(f64, PointId)>,
    names: HashSet<&'a str>,
    ties: Ties,
    usual: Usual,
}

/// A point that could have been sighted.
struct Target {
    name: Text,
    plan: Option<Vec2>,
    height: Option<f64>,
    covariance: Symmetric2,
}

impl<'a> Namer<'a> {
    pub fn new(network: &'a Network, model: &'a Model, fit: &'a Fit) -> Self {
        Self { network, model, fit, surroundings: OnceCell::new() }
    }

    fn surroundings(&self) -> &Surroundings<'a> {
        self.surroundings.get_or_init(|| {
            let (places, mut longest_sight) = (self.fit.estimates(), vec![0.0f64; self.model.marks.len()]);
            for m in &self.model.measurements {
                let length = places.step(m.from, m.to).map_or(0.0, Vec2::length);
                [m.from, m.to].into_iter().for_each(|end| longest_sight[end] = longest_sight[end].max(length));
            }
            let mut by_x: Vec<(f64, PointId)> = places
                .plan
                .iter()
                .zip(PointId::counting())
                .filter_map(|(plan, point)| Some(((*plan)?.x, point)))
                .collect();
            by_x.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            Surroundings {
                longest_sight,
                by_x,
                names: self.network.points.iter().map(|point| point.name.as_str()).collect(),
                ties: Ties::of(self.model),
                usual: Usual::of(self.model, self.fit),
            }
        })
    }
    /// The diagnosis for a row of a rejected measurement, what the book should have said, and the chance of a coincidence.
    pub fn name(&self, measurement: MeasurementId, row: &Observation) -> Option<(Diagnosis, String, f64)> {
        let (&Self { network, model, fit, .. }, Surroundings { ties, usual, .. }) = (self, self.surroundings());
        let slips = Slips::new(NameSlips { network, model, ties, fit, usual: usual.0 });
        let is_gross = fit.prediction(model, measurement).is_none_or(|found| found.w_squared() > LEAST_NAMED.powi(2));
        let may_be_named = is_gross && row.condition.is_none();
        let exchanged = || {
            let other =
                &network.observations[slips.exchanged_with(Trial { model, fit, excerpt: None }, measurement)?];
            Some((Diagnosis::SwappedValues, other.text.to_string(), EXCHANGE_BY_CHANCE))
                .filter(|_| may_be_named && !other.text.is_empty())
        };
        let misnamed = || {
            let slip = slips.names.fitting(measurement).filter(|_| may_be_named)?;
            Some((slip.diagnosis, network.point_name(slip.meant).to_owned(), NAME_BY_CHANCE))
        };
        let of_its_value = self.name_value_or_target(measurement, row);
        match of_its_value {
            Some((.., chance)) if chance > NAME_BY_CHANCE => exchanged().or_else(misnamed).or(of_its_value),
            _ => exchanged().or(of_its_value).or_else(misnamed),
        }
    }

    fn name_value_or_target(&self, measurement: MeasurementId, row: &Observation) -> Option<(Diagnosis, String, f64)> {
        let named = self.fit.prediction(self.model, measurement).filter(|_| row.condition.is_none()).and_then(
            |Prediction { residual, variance }| {
                let factor = TestCriteria::variance_factor(self.fit);
                let sigma = (variance * factor).sqrt();
                let mut emendations = misread(row, residual, sigma);
                emendations.extend(self.mistaken_targets(measurement, variance, factor));
                single_out(emendations, residual.abs() / sigma)
            },
        );
        named.map(|(found, chance)| (found.diagnosis, found.suggested, chance))
    }

    /// For a row that [`Self::name`] has nothing to suggest for, the few readings that would fit.
    pub fn possible_readings(&self, measurement: MeasurementId, row: &Observation) -> Vec<String> {
        let found = self.fit.prediction(self.model, measurement).filter(|_| row.condition.is_none());
        let sigma = |found: Prediction| (found.variance * TestCriteria::variance_factor(self.fit)).sqrt();
        found.map_or(Vec::new(), |found| few_that_fit(misread(row, found.residual, sigma(found))))
    }

    fn targets(&self, m: &Measurement) -> Vec<Target> {
        let places = self.fit.estimates();
        let station = places.plan[m.from].filter(|_| m.form.reaches_plan());
        let Surroundings { longest_sight, by_x, names, .. } = self.surroundings();
        let radius = TARGET_REACH * longest_sight[m.from];
        let is_near =
            |plan: Option<Vec2>| station.is_none_or(|station| plan.is_some_and(|plan| plan.distance(station) < radius));
        let candidates: Vec<PointId> = match (station, self.network.books.get(m.book.index())) {
            // In a district so many marks lie near that some would fit by chance. Those of its own book are tried.
            (_, Some(book)) => book.points.clone(),
            (Some(station), _) => {
                let strip = &by_x[by_x.partition_point(|other| other.0 < station.x - radius)..];
                strip.iter().take_while(|other| other.0 < station.x + radius).map(|other| other.1).collect()
            }
            (None, None) => PointId::all(places.plan.len()).collect(),
        };
        let others = candidates.into_iter().filter(|&point| !m.touches(point));
        let own =
            others.filter(|&point| is_near(places.plan[point]) && !self.model.marks[point].tethered).map(|point| {
                Target {
                    name: self.network.point_name(point).into(),
                    plan: places.plan[point],
                    height: places.height[point],
                    covariance: self.fit.plan_covariance(point).unwrap_or_default(),
                }
            });
        let mut targets: Vec<Target> = own.collect();
        if let (Some(register), Some(station)) = (&self.network.register, station) {
            let landmarks = register.near(self.network.settings_of(m.book), station, radius).into_iter();
            let foreign = landmarks.filter(|(name, _)| !names.contains(name.as_str()));
            targets.extend(foreign.map(|(name, plan)| Target {
                name,
                plan: Some(plan),
                height: None,
                covariance: Symmetric2::default(),
            }));
        }
        targets
    }

    fn mistaken_targets(&self, measurement: MeasurementId, variance: f64, factor: f64) -> Vec<Emendation> {
        let (m, places) = (&self.model.measurements[measurement], self.fit.estimates());
        if m.from == m.to {
            return Vec::new();
        }
        // The same measurement among three points of its own.
        let ends = [m.from, m.to, m.form.third_point().unwrap_or(m.from)].map(|point| point.index());
        let mut alone = Estimates {
            plan: ends.map(|end| places.plan[end]).to_vec(),
            height: ends.map(|end| places.height[end]).to_vec(),
            orientation: Vec::new(),
            parameters: places.parameters.clone(),
        };
        let form = match m.form {
            Form::Direction { set } => {
                alone.orientation.push(places.orientation[set as usize]);
                Form::Direction { set: 0 }
            }
            Form::Angle { .. } => Form::Angle { back: PointId::new(2) },
            Form::Chainage { .. } => Form::Chainage { end: PointId::new(2) },
            Form::Offset { .. } => Form::Offset { end: PointId::new(2) },
            form => form,
        };
        let moved = Measurement { form, from: PointId::FIRST, to: PointId::new(1), ..*m };
        let reduction = self.fit.system.reduction(measurement);
        let explain = |target: Target| {
            (alone.plan[1], alone.height[1]) = (target.plan, target.height);
            let found = derivatives(&moved, &alone, reduction, self.model.instrument(m))?;
            let variance = variance + target.covariance.times(found.target).dot(found.target);
            Some(Emendation {
                diagnosis: Diagnosis::WrongTarget,
                suggested: target.name.into(),
                miss: found.residual / (variance * factor).sqrt(),
            })
        };
        self.targets(m).into_iter().filter_map(explain).collect()
    }
}

pub fn misread(row: &Observation, residual: f64, sigma: f64) -> Vec<Emendation> {
    let explain = |(diagnosis, suggested): (Diagnosis, String)| {
        let value =
            if row.kind.is_angular() { row.notation.angle(&suggested) } else { row.notation.length(&suggested) }
                .ok()?;
        // No book means a reading beyond the circle, or one in the other face.
        let plausible = !row.kind.is_angular() || value.abs() < std::f64::consts::TAU.max(row.value.abs());
        let same_face = row.kind != crate::model::Kind::Zenith
            || (value > std::f64::consts::PI) == (row.value > std::f64::consts::PI);
        let miss = residual - (in_face_one(row, value) - in_face_one(row, row.value));
        let miss = if row.kind.is_horizontal_angle() { wrap(miss) } else { miss } / sigma;
        (plausible && same_face).then_some(Emendation { diagnosis, suggested, miss })
    };
    misreadings(row).into_iter().filter_map(explain).collect()
}

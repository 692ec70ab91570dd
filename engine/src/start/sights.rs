//! The measurements in the forms from which a plan is started: bundles of rays, ranges, and guides.

use std::borrow::Cow;
use std::ops::Range as Span;

use foldhash::HashMap;

use super::companions::Companions;
use super::guide::Guide;
use super::locus::tolerance;
use crate::common::ids::{MeasurementId, Numbered, PointId};
use crate::common::partition::Lists;
use crate::geometry::{Vec2, median, wrap};
use crate::model::Effect;
use crate::reduce::{Form, Measurement, Model, baselines, horizontal};

/// Stands for grid north among the targets of a fan.
const NORTH: PointId = PointId::new(u32::MAX as usize);
/// So many values of one sight are compared with each other.
const MOST_COMPARED: usize = 16;
/// What a scale and a constant that are free are expected to be, and the sigma up to which a rotation's prior orients.
const USUAL_SCALE: f64 = 5e-4;
const USUAL_CONSTANT: f64 = 0.1;
const NEARLY_NORTH: f64 = 5e-4;
/// The convergence of a true azimuth may be that of a place some kilometres away.
const ROUGH_CONVERGENCE: f64 = 1e-3;

#[derive(Clone, Copy, Debug)]
pub struct Ray {
    pub bundle: u32,
    pub station: PointId,
    pub target: PointId,
    /// The reading, as a rotation from the bundle's zero.
    pub reading: Vec2,
    pub sigma: f64,
    /// How far beside their marks its ends may be.
    pub slack: f64,
    /// The ray that returns along it.
    pub back: Option<u32>,
}

/// Rays from one station whose angles to each other are known.
#[derive(Clone, Debug)]
pub struct Bundle {
    pub station: PointId,
    pub rays: Span<usize>,
    /// The bearing of its zero, where azimuths give it.
    pub zero: Option<Vec2>,
}

/// A horizontal distance, as seen from one of its ends.
#[derive(Clone, Copy, Debug, Default)]
pub struct Range {
    pub other: PointId,
    pub length: f64,
    pub sigma: f64,
}

#[derive(Debug, Default)]
pub struct Sights {
    pub points: usize,
    pub rays: Vec<Ray>,
    pub bundles: Vec<Bundle>,
    pub bundles_at: Lists<PointId, u32>,
    pub rays_to: Lists<PointId, u32>,
    pub ranges_at: Lists<PointId, Range>,
    /// `None` where there are none, as in most networks.
    guides: Option<Lists<PointId, Guide>>,
    /// For each point, those whose guides hang on it.
    guided: Option<Lists<PointId, PointId>>,
}

/// One reading of a fan: of a set, an angle, or a station's azimuths.
#[derive(Clone, Copy, Debug, Default)]
struct Reading {
    fan: u32,
    target: PointId,
    value: f64,
    sigma: f64,
    slack: f64,
}

/// Collects readings by station and ranges by either end.
struct Gathered {
    readings: Vec<(PointId, Reading)>,
    ranges: Vec<(PointId, Range)>,
}

impl Gathered {
    fn range(&mut self, a: PointId, b: PointId, length: f64, sigma: f64) {
        if length > 0.0 {
            self.ranges.extend([(a, Range { other: b, length, sigma }), (b, Range { other: a, length, sigma })]);
        }
    }

    /// Takes slope distances as roughly level, for a point that has too few other ranges and whose height will follow
    /// from a zenith angle on another sight once it has a place.
    fn rough_ranges(&mut self, slopes: &[Measurement], companions: &Companions, heights: &[Option<f64>]) {
        /// The share of its length that a sight of four degrees loses.
        const LEAST_LOSS: f64 = 2.5e-3;
        if slopes.is_empty() {
            return;
        }
        let (mut ranges, mut losses) = (vec![0; heights.len()], vec![None::<f64>; heights.len()]);
        self.ranges.iter().for_each(|(point, _)| ranges[*point] += 1);
        for (point, zenith) in companions.zeniths_at_ends() {
            let loss = losses[point].get_or_insert(LEAST_LOSS);
            *loss = loss.max(1.0 - zenith.sin());
        }
        for m in slopes {
            let ends = || [m.from, m.to].into_iter().filter(|&end| heights[end].is_none());
            let loss = ends().try_fold(0.0, |most: f64, end| Some(most.max(losses[end]?)));
            if let Some(loss) = loss.filter(|_| ends().any(|end| ranges[end] < 2)) {
                self.range(m.from, m.to, m.value, m.sigma + loss * m.value);
            }
        }
    }

    /// A fan of two readings: zero to `first`, and `value` to the measurement's target.
    fn angle(&mut self, fan: u32, m: &Measurement, first: PointId, value: f64, sigma: f64, slack: f64) {
        let readings = [(first, 0.0), (m.to, value)];
        self.readings.extend(readings.map(|(target, value)| (m.from, Reading { fan, target, value, sigma, slack })));
    }

    /// A step known by two components, of which the first lies along the line to `first`.
    fn step(&mut self, fan: u32, m: &Measurement, first: PointId, step: Vec2) {
        /// Metres. A step of zero has no direction, so that one mark is started just beside the other.
        const BESIDE: f64 = 1e-3;
        let (step, sigma) = if step == Vec2::ZERO { (Vec2::X * BESIDE, BESIDE * BESIDE) } else { (step, m.sigma) };
        self.range(m.from, m.to, step.length(), sigma);
        self.angle(fan, m, first, step.bearing(), sigma / step.length(), 0.0);
    }
}

impl Sights {
    pub fn new(model: &Model, kept: &[bool], heights: &[Option<f64>]) -> Self {
        let all = || model.measurements.iter().numbered::<MeasurementId>().filter(|(index, _)| kept[*index]);
        let companions = Companions::new(all().map(|(_, m)| m));
        let mut priors = vec![None; model.parameters.len()];
        for (_, m) in all().filter(|_| !model.parameters.is_empty()) {
            if let Form::Prior { parameter } = m.form {
                priors[parameter as usize] = Some((m.value, m.sigma));
            }
        }
        let mut gathered =
            Gathered { readings: Vec::with_capacity(kept.len()), ranges: Vec::with_capacity(kept.len()) };
        let (mut guides, mut unreduced) = (Vec::new(), Vec::new());
        for (index, m) in all() {
            let Some(m) = companions.on_first_names(m) else { continue };
            let m = &*m;
            let slack = model.reducer.as_ref().map_or(0.0, |reducer| reducer.slack(index));
            let (fan, Measurement { from, to, value, mut sigma, .. }) = ((model.sets + index.index()) as u32, *m);
            let prior = |effect| Some(priors[model.instrument(m).parameter(effect, m.form)? as usize]);
            if !priors.is_empty() {
                sigma +=
                    prior(Effect::Scale).map_or(0.0, |prior| value.abs() * prior.map_or(USUAL_SCALE, |prior| prior.1));
                sigma += prior(Effect::Constant).map_or(0.0, |prior| prior.map_or(USUAL_CONSTANT, |prior| prior.1));
            }
            match m.form {
                Form::Direction { set } => {
                    gathered.readings.push((from, Reading { fan: set, target: to, value, sigma, slack }))
                }
                Form::Angle { back } => gathered.angle(fan, m, back, value, sigma, slack),
                Form::Azimuth => {
                    let convergence = model.reducer.as_ref().and_then(|reducer| reducer.convergence(index));
                    let (value, sigma) =
                        convergence.map_or((value, sigma), |by| (value + by, sigma + ROUGH_CONVERGENCE));
                    match (model.instrument(m).parameter(Effect::Rotation, m.form), prior(Effect::Rotation).flatten()) {
                        (None, _) => gathered.angle(fan, m, NORTH, value, sigma, slack),
                        (_, Some((turn, doubt))) if doubt < NEARLY_NORTH => {
                            gathered.angle(fan, m, NORTH, value - turn, sigma + doubt, slack)
                        }
                        // On a meridian of its own, a bearing is a direction at either end.
                        (Some(rotation), _) => {
                            let fan = (model.sets + kept.len()) as u32 + rotation;
                            let ways = [(from, to, value), (to, from, value + std::f64::consts::PI)];
                            gathered.readings.extend(ways.map(|(station, target, value)| {
                                (station, Reading { fan, target, value, sigma, slack })
                            }));
                        }
                    }
                }
                Form::Distance => gathered.range(from, to, value, sigma + slack),
                Form::Subtense { base } => {
                    let length = base / 2.0 / (value / 2.0).tan();
                    gathered.range(from, to, length, length * sigma / value + slack);
                }
                Form::Slope | Form::Stadia => {
                    let rise = heights[to].zip(heights[from]).map(|(to, from)| to - from + m.lift);
                    let from_rise = |rise: f64| match m.form {
                        Form::Slope => (rise / value).acos(),
                        _ => std::f64::consts::FRAC_PI_2 - (2.0 * rise / value).asin() / 2.0,
                    };
                    if let Some(zenith) = companions.zenith(from, to).or(rise.map(from_rise)) {
                        // The zenith angle may be that to another signal height.
                        let length = horizontal(m, zenith, model.instrument(m).bending);
                        gathered.range(from, to, length, sigma + slack + 0.1 * zenith.cos().abs());
                    } else if m.form == Form::Slope {
                        unreduced.push(*m);
                    }
                }
                Form::Chainage { end } if end == to => gathered.range(from, to, value, sigma),
                Form::Chainage { end } => match companions.offsets.get(&(from, end, to)) {
                    Some(&offset) => gathered.step(fan, m, end, Vec2::new(value, offset)),
                    None => guides.extend(Guide::all(m)),
                },
                Form::Offset { end } if !companions.has_chainage((from, end, to)) => {
                    guides.extend(Guide::all(m));
                }
                Form::Parallel { .. } => guides.extend(Guide::all(m)),
                Form::Vector(axis) => {
                    if let Some(&across) = companions.across.get(&(from, to)).filter(|_| axis.x != 0.0) {
                        gathered.step(fan, m, NORTH, axis * value + across);
                    }
                }
                _ => {}
            }
        }
        for ((m, step, _), fan) in
            baselines::rough_steps(all().map(|(_, m)| m)).zip(model.sets + kept.len() + priors.len()..)
        {
            gathered.step(fan as u32, m, NORTH, step);
        }
        gathered.rough_ranges(&unreduced, &companions, heights);
        let on_supports =
            guides.iter().flat_map(|(point, guide)| guide.supports().map(move |support| (support, *point)));
        let guided =
            (!guides.is_empty()).then(|| Lists::new(model.marks.len(), Vec::from_iter(on_supports).into_iter()));
        let guides = (!guides.is_empty()).then(|| Lists::new(model.marks.len(), guides.iter().copied()));
        Self { guides, guided, ..Self::bundled(model.marks.len(), &gathered) }
    }

    fn bundled(points: usize, gathered: &Gathered) -> Self {
        let (rays, bundles) = (Vec::with_capacity(gathered.readings.len()), Vec::with_capacity(points));
        let mut sights = Self { points, rays, bundles, ..Self::default() };
        for (station, readings) in Lists::new(points, gathered.readings.iter().copied()).iter().numbered::<PointId>() {
            match readings {
                [] => {}
                [first, rest @ ..] if rest.iter().all(|reading| reading.fan == first.fan) => {
                    sights.add_bundle(station, readings)
                }
                _ => merge_fans(readings).iter().for_each(|bundle| sights.add_bundle(station, bundle)),
            }
        }
        sights.bundles_at =
            Lists::new(points, sights.bundles.iter().zip(0..).map(|(bundle, index)| (bundle.station, index)));
        sights.rays_to = Lists::new(points, sights.rays.iter().zip(0..).map(|(ray, index)| (ray.target, index)));
        sights.ranges_at = Lists::new(points, gathered.ranges.iter().copied());
        if !sights.ranges_at.iter().all(|own| is_plain(own, |range| range.other)) {
            let apart = |a: &Range, b: &Range| (b.length - a.length) / a.length / tolerance(a.sigma / a.length, 0.0);
            let mut distinct = Vec::with_capacity(gathered.ranges.len());
            for (own, point) in sights.ranges_at.iter().zip(PointId::counting()) {
                distinct.extend(condensed(own, |range| range.other, apart).iter().map(|&range| (point, range)));
            }
            sights.ranges_at = Lists::new(points, distinct.iter().copied());
        }
        for index in 0..sights.rays.len() {
            // The rays to a point are in the order of their stations.
            let (Ray { station, target, .. }, rays) = (sights.rays[index], &sights.rays);
            let arriving = sights.rays_to.of(station);
            let found = arriving.binary_search_by_key(&target, |&ray| rays[ray as usize].station);
            sights.rays[index].back = found.ok().map(|position| arriving[position]);
        }
        sights
    }

    fn add_bundle(&mut self, station: PointId, readings: &[Reading]) {
        let (bundle, start) = (self.bundles.len() as u32, self.rays.len());
        let readings =
            condensed(readings, |reading| reading.target, |a, b| wrap(b.value - a.value) / tolerance(a.sigma, 0.0));
        self.rays.extend(readings.iter().filter(|reading| reading.target != NORTH).map(
            |&Reading { target, value, sigma, slack, .. }| Ray {
                bundle,
                station,
                target,
                reading: Vec2::along(value),
                sigma,
                slack,
                back: None,
            },
        ));
        let zero = readings.iter().find(|reading| reading.target == NORTH).map(|north| Vec2::along(-north.value));
        self.bundles.push(Bundle { station, rays: start..self.rays.len(), zero });
    }

    pub fn rays_of(&self, bundle: u32) -> &[Ray] {
        &self.rays[self.bundles[bundle as usize].rays.clone()]
    }

    pub fn rays_from(&self, station: PointId) -> impl Iterator<Item = &Ray> {
        self.bundles_at.of(station).iter().flat_map(|&bundle| self.rays_of(bundle))
    }

    pub fn rays_at(&self, target: PointId) -> impl Iterator<Item = &Ray> {
        self.rays_to.of(target).iter().map(|&ray| &self.rays[ray as usize])
    }

    pub fn guides_to(&self, point: PointId) -> &[Guide] {
        self.guides.as_ref().map_or(&[], |guides| guides.of(point))
    }

    /// The points whose guides hang on this one, each once.
    pub fn guided_by(&self, point: PointId) -> Vec<PointId> {
        let mut others = self.guided.as_ref().map_or(Vec::new(), |guided| guided.of(point).to_vec());
        others.sort_unstable();
        others.dedup();
        others
    }

    /// The points that a ray, a range or a guide joins to this one, some of them more than once.
    pub fn neighbours(&self, point: PointId) -> impl Iterator<Item = PointId> {
        let sighted = self.rays_from(point).map(|ray| ray.target).chain(self.rays_at(point).map(|ray| ray.station));
        let guided = self.guided.iter().flat_map(move |guided| guided.of(point)).copied();
        let guided = self.guides_to(point).iter().flat_map(Guide::supports).chain(guided);
        sighted.chain(self.ranges_at.of(point).iter().map(|range| range.other)).chain(guided)
    }
}

/// Keeps one of the values that repeat a sight, where most of them agree with it. Their loci would cut each other at
/// random, and crowd out the others. `apart` is the difference of two as a share of the tolerance.
fn condensed<T: Copy>(items: &[T], target: impl Fn(&T) -> PointId, apart: impl Fn(&T, &T) -> f64) -> Cow<'_, [T]> {
    if is_plain(items, &target) {
        return items.into();
    }
    let mut items = items.to_vec();
    items.sort_by_key(&target);
    let kept = items.chunk_by(|a, b| target(a) == target(b)).flat_map(|same| {
        let same = &same[..same.len().min(MOST_COMPARED)];
        let has_majority =
            |item: &T| 2 * same.iter().filter(|other| apart(item, other).abs() < 1.0).count() > same.len();
        same.iter().position(has_majority).map_or(same, |first| &same[first..=first])
    });
    kept.copied().collect()
}

/// Whether there are few, and each has a target of its own.
fn is_plain<T>(items: &[T], target: impl Fn(&T) -> PointId) -> bool {
    items.len() <= MOST_COMPARED
        && (1..items.len()).all(|i| items[..i].iter().all(|other| target(other) != target(&items[i])))
}

/// Joins the fans of one station that share a target. A reading that only served to join two fans is dropped.
fn merge_fans(readings: &[Reading]) -> Vec<Vec<Reading>> {
    let mut sorted = readings.to_vec();
    sorted.sort_by_key(|reading| reading.fan);
    let mut fans: Vec<&[Reading]> = sorted.chunk_by(|a, b| a.fan == b.fan).collect();
    let mut bundles = Vec::new();
    while !fans.is_empty() {
        let mut bundle = fans.remove(0).to_vec();
        let mut known: HashMap<PointId, f64> = bundle.iter().map(|reading| (reading.target, reading.value)).collect();
        let mut waiting = usize::MAX;
        while fans.len() < waiting {
            waiting = fans.len();
            fans.retain(|fan| {
                let mut turns: Vec<f64> =
                    fan.iter().filter_map(|reading| Some(known.get(&reading.target)? - reading.value)).collect();
                let Some(&first) = turns.first() else { return true };
                turns.iter_mut().for_each(|turn| *turn = wrap(*turn - first));
                let (turn, mut joint) = (first + median(&mut turns).unwrap_or(0.0), None);
                for reading in *fan {
                    let value = reading.value + turn;
                    let earlier = known.get(&reading.target).copied();
                    if joint.is_none() && earlier.is_some_and(|earlier| wrap(earlier - value).abs() < 1e-12) {
                        joint = Some(reading.target);
                    } else {
                        known.entry(reading.target).or_insert(value);
                        bundle.push(Reading { value, ..*reading });
                    }
                }
                false
            });
        }
        bundles.push(bundle);
    }
    bundles
}

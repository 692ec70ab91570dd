//! The observation equations. `docs/method.md` derives them.
//!
//! d: the chord on the grid; D: the horizontal length as observed; Δ: the rise from instrument to signal.

use std::f64::consts::FRAC_PI_2;

use super::layout::{ABSENT, Layout};
use crate::common::ids::PointId;
use crate::geometry::{Vec2, wrap};
use crate::model::Effect;
use crate::reduce::{Estimates, Form, Instrument, Measurement, Reduction, baselines};

/// The most columns in an equation: four plans; or three plans, or two plans with their heights, and then two further unknowns.
const MOST_TERMS: usize = 8;

/// One row of the design matrix, and the residual (computed less observed) where it was linearised.
#[derive(Clone, Copy, Debug, Default)]
pub struct Equation {
    count: u8,
    columns: [u32; MOST_TERMS],
    values: [f64; MOST_TERMS],
    pub residual: f64,
}

impl Equation {
    pub fn push(&mut self, column: u32, value: f64) {
        if column != ABSENT {
            (self.columns[self.count as usize], self.values[self.count as usize]) = (column, value);
            self.count += 1;
        }
    }

    /// `column` is that of x; y follows it.
    #[inline(always)]
    pub fn push_plan(&mut self, column: u32, gradient: Vec2) {
        if column != ABSENT {
            let pair = self.count as usize..self.count as usize + 2;
            self.columns[pair.clone()].copy_from_slice(&[column, column + 1]);
            self.values[pair].copy_from_slice(&[gradient.x, gradient.y]);
            self.count += 2;
        }
    }

    pub fn columns(&self) -> &[u32] {
        &self.columns[..self.count as usize]
    }

    pub fn values(&self) -> &[f64] {
        &self.values[..self.count as usize]
    }

    pub fn terms(&self) -> impl Iterator<Item = (usize, f64)> + Clone + '_ {
        self.columns().iter().zip(self.values()).map(|(&column, &value)| (column as usize, value))
    }

    /// Its terms times `factor`. Only as many count as it has columns.
    #[inline(always)]
    pub fn scaled_terms(&self, factor: f64) -> [(usize, f64); MOST_TERMS] {
        std::array::from_fn(|term| (self.columns[term] as usize, self.values[term] * factor))
    }

    /// Calls `visit` with the number, column and value of each term. Fixed bounds let the compiler write the loop out.
    #[inline(always)]
    fn for_each_term(&self, mut visit: impl FnMut(usize, usize, f64)) {
        for term in 0..self.columns.len() {
            if term == self.count as usize {
                return;
            }
            visit(term, self.columns[term] as usize, self.values[term]);
        }
    }

    /// Calls `visit` with each pair of its columns, once, and the product of their values and `weight`.
    #[inline(always)]
    pub fn for_each_product(&self, weight: f64, mut visit: impl FnMut(usize, usize, f64)) {
        self.for_each_term(|last, j, value| {
            for other in 0..last {
                visit(self.columns[other] as usize, j, self.values[other] * (weight * value));
            }
            visit(j, j, value * (weight * value));
        });
    }

    /// `aᵀ·Q·a`, for a symmetric `Q` with these entries. It asks for them in the order of the products.
    #[inline(always)]
    pub fn quadratic(&self, mut entry: impl FnMut(usize, usize) -> f64) -> f64 {
        let mut sum = 0.0;
        self.for_each_term(|last, j, value| {
            let others =
                (0..last).fold(0.0, |sum, other| sum + self.values[other] * entry(self.columns[other] as usize, j));
            sum += value * (2.0 * others + value * entry(j, j));
        });
        sum
    }

    #[inline]
    pub fn dot(&self, vector: &[f64]) -> f64 {
        let mut sum = 0.0;
        self.for_each_term(|_, column, value| sum += value * vector[column]);
        sum
    }

    #[inline]
    pub fn add_to(&self, vector: &mut [f64], factor: f64) {
        self.for_each_term(|_, column, value| vector[column] += value * factor);
    }
}

/// A measurement's residual, and its derivatives by the places of its points.
#[derive(Clone, Copy, Debug, Default)]
pub struct Derivatives {
    pub residual: f64,
    pub target: Vec2,
    pub third: Vec2,
    /// By the height of the target.
    pub rise: f64,
    /// The parameters that it depends on, each with the derivative by it.
    pub parameters: [Option<(u32, f64)>; 2],
}

/// Points nearer than this count as this far apart, to keep derivatives finite.
const SHORTEST: f64 = 1e-6;

#[inline(always)]
fn not_too_short(step: Vec2) -> Vec2 {
    if step.length_squared() < SHORTEST * SHORTEST {
        std::hint::cold_path();
        return Vec2::X * SHORTEST;
    }
    step
}

/// A function of D and Δ, with its derivatives by both.
fn spatial(form: Form, length: f64, rise: f64, bending: f64) -> [f64; 3] {
    let squared = length * length + rise * rise;
    match form {
        Form::Slope => [squared.sqrt(), length / squared.sqrt(), rise / squared.sqrt()],
        Form::Stadia => [squared / length, 1.0 - (rise / length).powi(2), 2.0 * rise / length],
        Form::Subtense { base } => {
            [2.0 * (base / (2.0 * length)).atan(), -base / (length * length + base * base / 4.0), 0.0]
        }
        Form::Zenith | Form::SpannedZenith { .. } => {
            [FRAC_PI_2 - rise.atan2(length) + bending * length, rise / squared + bending, -length / squared]
        }
        _ => [length, 1.0, 0.0],
    }
}

/// `None` where a point is not placed.
#[inline(always)]
pub fn derivatives(
    m: &Measurement,
    places: &Estimates,
    reduction: Reduction,
    instrument: Instrument,
) -> Option<Derivatives> {
    let plain = of_geometry(m, places, reduction, || instrument.bending)?;
    let is_plain = instrument.parameters == [None; 4] && !matches!(m.form, Form::Prior { .. });
    Some(if is_plain { plain } else { with_parameters(plain, m, places, instrument) })
}

fn with_parameters(mut found: Derivatives, m: &Measurement, places: &Estimates, instrument: Instrument) -> Derivatives {
    let span = || match m.form {
        Form::SpannedZenith { span } => span,
        _ => places.step(m.from, m.to).map_or(0.0, Vec2::length),
    };
    let rate = |effect: Effect| match effect {
        // A length is its true value times 1 + scale.
        Effect::Scale => found.residual + m.value,
        Effect::Rotation | Effect::Constant => 1.0,
        // The parameter is what the coefficient exceeds its setting by.
        Effect::Refraction => -span() * instrument.half_curvature,
    };
    let prior = if let Form::Prior { parameter } = m.form { Some((parameter, 1.0)) } else { None };
    let mut all = Effect::ALL
        .iter()
        .filter_map(|&effect| Some((instrument.parameter(effect, m.form)?, rate(effect))))
        .chain(prior);
    let parameters = [all.next(), all.next()];
    found.residual += parameters.iter().flatten().map(|&(number, rate)| rate * places.parameter(number)).sum::<f64>();
    if m.form == Form::Azimuth {
        found.residual = wrap(found.residual);
    }
    let stretch = 1.0 + instrument.parameter(Effect::Scale, m.form).map_or(0.0, |number| places.parameter(number));
    Derivatives {
        target: found.target * stretch,
        third: found.third * stretch,
        rise: found.rise * stretch,
        parameters,
        ..found
    }
}

/// The same where its instrument has no unknowns.
#[inline(always)]
pub(super) fn of_geometry(
    m: &Measurement,
    places: &Estimates,
    reduction: Reduction,
    bending: impl Fn() -> f64,
) -> Option<Derivatives> {
    let plan = |point: PointId| places.plan[point];
    let step = |to: PointId| Some(not_too_short(plan(to)? - plan(m.from)?));
    let rise = || Some(places.height[m.to]? - places.height[m.from]? + m.lift);
    let angular = |computed: f64, zero: f64| wrap(computed - (zero + reduction.turn + m.value));
    let none = Derivatives::default();
    Some(match m.form {
        Form::Direction { set } => {
            let step = step(m.to)?;
            Derivatives {
                residual: angular(step.bearing(), places.orientation[set as usize]),
                target: step.swing(),
                ..none
            }
        }
        Form::Azimuth => {
            Derivatives { residual: angular(step(m.to)?.bearing(), 0.0), target: step(m.to)?.swing(), ..none }
        }
        Form::Angle { back } => {
            let (fore, back) = (step(m.to)?, step(back)?);
            Derivatives {
                residual: angular(fore.turned_back(back).bearing(), 0.0),
                target: fore.swing(),
                third: -back.swing(),
                ..none
            }
        }
        Form::Distance => {
            let step = step(m.to)?;
            let residual = step.length() * reduction.scale + reduction.extra - m.value;
            Derivatives { residual, target: step * (reduction.scale / step.length()), ..none }
        }
        Form::Slope | Form::Zenith | Form::Stadia | Form::Subtense { .. } => {
            let step = step(m.to)?;
            let (chord, rise) = (step.length(), if m.form.reaches_height() { rise()? } else { 0.0 });
            let [value, by_length, by_rise] =
                spatial(m.form, chord * reduction.scale + reduction.extra, rise, bending());
            Derivatives {
                residual: value - m.value - if m.form == Form::Zenith { reduction.turn } else { 0.0 },
                target: step * (by_length * reduction.scale / chord),
                rise: by_rise,
                ..none
            }
        }
        Form::SpannedZenith { span } => {
            let [value, _, by_rise] = spatial(m.form, span, rise()?, bending());
            Derivatives { residual: value - m.value, rise: by_rise, ..none }
        }
        Form::Chainage { end } | Form::Offset { end } => {
            let (line, step) = (step(end)?, plan(m.to)? - plan(m.from)?);
            let axis = if matches!(m.form, Form::Offset { .. }) { line.unit().perpendicular() } else { line.unit() }
                * reduction.scale;
            let third = line.swing() * axis.cross(step);
            Derivatives { residual: axis.dot(step) - m.value, target: axis, third, ..none }
        }
        Form::Parallel { line } => {
            let (line, step) = (not_too_short(plan(line[1])? - plan(line[0])?), plan(m.to)? - plan(m.from)?);
            let axis = line.unit().perpendicular();
            Derivatives { residual: axis.dot(step), target: axis, third: line.swing() * axis.cross(step), ..none }
        }
        Form::Vector(axis) => {
            Derivatives { residual: axis.dot(plan(m.to)? - plan(m.from)?) - m.value, target: axis, ..none }
        }
        Form::Baseline { local, .. } => {
            let [x, y, by_rise] = baselines::gradient(local, reduction.skew);
            let (target, step) = (Vec2::new(x, y), plan(m.to)? - plan(m.from)?);
            Derivatives {
                residual: target.dot(step) + by_rise * rise()? + reduction.extra - m.value,
                target,
                rise: by_rise,
                ..none
            }
        }
        Form::Coordinate(axis) => Derivatives { residual: axis.dot(plan(m.to)?) - m.value, target: axis, ..none },
        Form::Prior { .. } => Derivatives { residual: -m.value, ..none },
        Form::Rise => Derivatives { residual: rise()? - m.value, rise: 1.0, ..none },
        Form::Height => Derivatives { residual: places.height[m.to]? + m.lift - m.value, rise: 1.0, ..none },
    })
}

impl Derivatives {
    /// By the plan of any point, even a fixed one.
    pub fn by_plan_of(&self, m: &Measurement, point: PointId) -> Vec2 {
        let opposite = m.form.fourth_point().unwrap_or(m.from);
        let terms = [
            (Some(m.to), self.target),
            ((m.from != m.to).then_some(m.from), -self.target),
            (m.form.third_point(), self.third),
            (Some(opposite), -self.third),
        ];
        terms.into_iter().filter(|term| term.0 == Some(point)).map(|term| term.1).sum()
    }

    /// Fills an empty equation. Every measurement between points is blind to a common shift, which gives the station's derivatives.
    #[inline]
    pub fn fill(&self, equation: &mut Equation, m: &Measurement, layout: &Layout) {
        equation.residual = self.residual;
        if let Form::Direction { set } = m.form {
            equation.push(layout.orientation[set as usize], -1.0);
        }
        for &(parameter, derivative) in self.parameters.iter().flatten() {
            equation.push(layout.parameter[parameter as usize], derivative);
        }
        let between = m.from != m.to;
        if m.form.reaches_plan() {
            let mut target = self.target;
            match m.form.third_point() {
                Some(third) if third == m.to => target += self.third,
                Some(third) => equation.push_plan(layout.plan[third], self.third),
                None => {}
            }
            equation.push_plan(layout.plan[m.to], target);
            if let Some(fourth) = m.form.fourth_point() {
                equation.push_plan(layout.plan[fourth], -self.third);
                equation.push_plan(layout.plan[m.from], -self.target);
            } else if between {
                equation.push_plan(layout.plan[m.from], -self.target - self.third);
            }
        }
        if m.form.reaches_height() {
            equation.push(layout.height[m.to], self.rise);
            if between {
                equation.push(layout.height[m.from], -self.rise);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::common::ids::BookId;
    use crate::reduce::{Mark, Model, Origin, Parameter};

    #[test]
    fn derivatives_agree_with_central_differences() {
        let forms = [
            Form::Direction { set: 0 },
            Form::Angle { back: PointId::new(2) },
            Form::Azimuth,
            Form::Distance,
            Form::Slope,
            Form::Zenith,
            Form::Stadia,
            Form::Subtense { base: 2.0 },
            Form::Rise,
            Form::SpannedZenith { span: 210.0 },
            Form::Chainage { end: PointId::new(2) },
            Form::Chainage { end: PointId::new(1) },
            Form::Offset { end: PointId::new(2) },
            Form::Parallel { line: [PointId::new(2), PointId::new(3)] },
            Form::Vector(Vec2::Y),
            Form::Baseline { axis: 0, local: [-0.72, -0.22, 0.65], hi: 1.5 },
            Form::Coordinate(Vec2::X),
            Form::Height,
            Form::Prior { parameter: 0 },
        ];
        let measurement = |form| {
            let from = PointId::new(usize::from(matches!(form, Form::Coordinate(_) | Form::Height)));
            Measurement { lift: 0.3, ..Measurement::plain(form, [from, PointId::new(1)], 1.0, 1.0, Origin::Given) }
        };
        let model = Model {
            marks: vec![Mark::default(); 4],
            measurements: forms.map(measurement).to_vec(),
            sets: 1,
            parameters: Effect::ALL
                .iter()
                .map(|&effect| Parameter { effect, book: BookId::FIRST, group: None })
                .collect(),
            instruments: [Instrument {
                bending: 7e-8,
                half_curvature: 8e-8,
                parameters: [0, 1, 2, 3].map(Some),
                ..Instrument::default()
            }]
            .into(),
            ..Model::default()
        };
        let places = Estimates {
            plan: [(10.0, 20.0), (130.0, 190.0), (-80.0, 95.0), (-20.0, 160.0)]
                .map(|(x, y)| Some(Vec2::new(x, y)))
                .to_vec(),
            height: vec![Some(400.0), Some(455.0), Some(380.0), None],
            orientation: vec![0.4],
            parameters: vec![3e-4, 0.2, 0.03, 0.0],
        };
        let layout = Layout::new(&model, &vec![true; forms.len()], |_, _| true);
        let reduction = Reduction { turn: 1e-4, scale: 1.0004, extra: 0.2, skew: [1e-4, -2e-4, 3e-4] };
        for m in &model.measurements {
            let mut equation = Equation::default();
            let found = derivatives(m, &places, reduction, model.instruments[0]).unwrap();
            found.fill(&mut equation, m, &layout);
            for (point, x) in layout.plans() {
                let by = |column| equation.dot(&Vec::from_iter((0..layout.count).map(|own| f64::from(own == column))));
                assert!(found.by_plan_of(m, point).distance(Vec2::new(by(x), by(x + 1))) < 1e-12, "{:?}", m.form);
            }
            for column in 0..layout.count {
                let mut step = vec![0.0; layout.count];
                step[column] = 1.0;
                let residual = |by: f64| {
                    let mut moved = places.clone();
                    layout.shift(&mut moved, &step, by);
                    derivatives(m, &moved, reduction, model.instruments[0]).unwrap().residual
                };
                let numeric = (residual(1e-3) - residual(-1e-3)) / 2e-3;
                assert!(
                    (equation.dot(&step) - numeric).abs() < 1e-10 + 1e-7 * numeric.abs(),
                    "{:?}, column {column}",
                    m.form
                );
            }
        }
    }
}

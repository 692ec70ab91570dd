//! Measurements that give a ray or a range only together with another.

use std::borrow::Cow;

use foldhash::HashMap;

use crate::common::ids::PointId;
use crate::geometry::Vec2;
use crate::reduce::{Form, Measurement};

/// A station, the far end of its line, and a target.
type OnLine = (PointId, PointId, PointId);

#[derive(Default)]
pub struct Companions {
    zeniths: HashMap<(PointId, PointId), f64>,
    pub offsets: HashMap<OnLine, f64>,

    chained: foldhash::HashSet<OnLine>,
    /// The part of a vector along the working y axis.
    pub across: HashMap<(PointId, PointId), Vec2>,
    /// For a name that means the same mark as another, that other.
    first_names: HashMap<PointId, PointId>,
}

impl Companions {
    pub fn new<'a>(measurements: impl Iterator<Item = &'a Measurement> + Clone) -> Self {
        let mut companions = Self::default();
        companions.collect(measurements.clone().copied());
        let is_zero = |m: &&Measurement| matches!(m.form, Form::Vector(axis) if axis.x != 0.0 && m.value == 0.0);
        for m in measurements.clone().take_while(|_| !companions.across.is_empty()).filter(is_zero).collect::<Vec<_>>()
        {
            let (from, to) = (companions.first_name(m.from), companions.first_name(m.to));
            if from != to && companions.across.get(&(m.from, m.to)) == Some(&Vec2::ZERO) {
                companions.first_names.insert(to, from);
            }
        }
        if !companions.first_names.is_empty() {
            let renamed: Vec<_> = measurements.filter_map(|m| Some(*companions.on_first_names(m)?)).collect();
            companions.collect(renamed.into_iter());
        }
        companions
    }

    fn collect(&mut self, measurements: impl Iterator<Item = Measurement>) {
        for m in measurements {
            match m.form {
                Form::Zenith => drop(self.zeniths.insert((m.from, m.to), m.value)),
                Form::Offset { end } => drop(self.offsets.insert((m.from, end, m.to), m.value)),
                Form::Chainage { end } => drop(self.chained.insert((m.from, end, m.to))),
                Form::Vector(axis) if axis.x == 0.0 => drop(self.across.insert((m.from, m.to), axis * m.value)),
                _ => {}
            }
        }
    }

    fn first_name(&self, mut point: PointId) -> PointId {
        while let Some(&other) = self.first_names.get(&point) {
            point = other;
        }
        point
    }

    /// Gathers the sights to the names of one mark on one of them, so that together they place it. Vectors stay, and
    /// place the other names. `None` for a sight that would then join a point to itself.
    #[inline]
    pub fn on_first_names<'a>(&self, m: &'a Measurement) -> Option<Cow<'a, Measurement>> {
        if self.first_names.is_empty() || matches!(m.form, Form::Vector(_)) || m.form.reaches_height() {
            return Some(Cow::Borrowed(m));
        }
        let renamed = m.renumbered(|point| self.first_name(point));
        renamed.points().skip(1).all(|point| point != renamed.from).then_some(Cow::Owned(renamed))
    }

    /// For an offset.
    pub fn has_chainage(&self, sight: OnLine) -> bool {
        self.chained.contains(&sight)
    }

    /// Each zenith angle with both of its points.
    pub fn zeniths_at_ends(&self) -> impl Iterator<Item = (PointId, f64)> {
        self.zeniths.iter().flat_map(|(&(from, to), &zenith)| [(from, zenith), (to, zenith)])
    }

    /// In either sense: only its sine is of use.
    pub fn zenith(&self, from: PointId, to: PointId) -> Option<f64> {
        self.zeniths.get(&(from, to)).or_else(|| self.zeniths.get(&(to, from))).copied()
    }
}

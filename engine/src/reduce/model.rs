//! A network as the adjustment sees it: the functional model, and what is left out of it.

use super::measurement::{Form, Mark, Measurement, Origin};
use super::reducer::Reducer;
use crate::model::{Dimension, Role};

/// Measurements that are correlated with each other.
#[derive(Clone, Debug)]
pub struct Block {
    pub members: Vec<u32>,
    pub covariance: faer::Mat<f64>,
}

#[derive(Debug, Default)]
pub struct Model {
    pub marks: Vec<Mark>,
    pub measurements: Vec<Measurement>,
    pub sets: usize,
    pub blocks: Vec<Block>,
    pub reducer: Option<Reducer>,
    /// May be empty, for flat space and no unknowns but points and orientations.
    pub books: smallvec::SmallVec<[Book; 1]>,
    /// The number of scales and rotations.
    pub parameters: usize,
}

/// What the measurements of one book have in common.
#[derive(Clone, Copy, Debug, Default)]
pub struct Book {
    /// `(1 − k) / 2R`: what curvature and refraction add to a zenith angle per metre.
    pub bending: f64,
    /// The numbers of its parameters, where they are unknown.
    pub scale: Option<u32>,
    pub rotation: Option<u32>,
}

impl Book {
    /// The one that a measurement depends on.
    #[inline]
    pub fn parameter_of(&self, form: Form) -> Option<u32> {
        match form {
            Form::Prior { parameter } => Some(parameter),
            Form::Azimuth => self.rotation,
            form => self.scale.filter(|_| form.is_length()),
        }
    }
}

/// Which dimensions of a point its measurements reach.
#[derive(Clone, Copy, Default)]
pub struct Reached {
    pub plan: bool,
    pub height: bool,
}

impl Model {
    #[inline]
    pub fn book(&self, m: &Measurement) -> Book {
        self.books.get(m.book as usize).copied().filter(|_| m.origin != Origin::Tether).unwrap_or_default()
    }

    /// One for each mark.
    pub fn reached(&self) -> Vec<Reached> {
        let mut reached = vec![Reached::default(); self.marks.len()];
        for m in &self.measurements {
            if m.form.reaches_plan() {
                m.corners().into_iter().for_each(|point| reached[point].plan = true);
            }
            if m.form.reaches_height() {
                m.corners().into_iter().for_each(|point| reached[point].height = true);
            }
        }
        reached
    }
}

/// What is left out of an adjustment.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Omissions {
    /// Measurements, in ascending order.
    pub rejected: Vec<u32>,
    /// Control that counts as new, likewise.
    pub released: Vec<(u32, Dimension)>,
}

impl Omissions {
    pub fn is_empty(&self) -> bool {
        self.rejected.is_empty() && self.released.is_empty()
    }

    pub fn rejects(&self, measurement: usize) -> bool {
        self.rejected.binary_search(&(measurement as u32)).is_ok()
    }

    pub fn rejecting(&self, more: impl IntoIterator<Item = u32>) -> Self {
        let mut omissions = self.clone();
        omissions.rejected.extend(more);
        omissions.rejected.sort_unstable();
        omissions.rejected.dedup();
        omissions
    }

    pub fn admitting(&self, back: &[u32]) -> Self {
        let mut omissions = self.clone();
        omissions.rejected.retain(|measurement| !back.contains(measurement));
        omissions
    }

    /// The role that a point has once these are left out.
    pub fn role(&self, model: &Model, point: u32, dimension: Dimension) -> Role {
        if self.released.binary_search(&(point, dimension)).is_ok() {
            Role::New
        } else {
            model.marks[point as usize].role_in(dimension)
        }
    }

    /// Whether each measurement is kept. Releasing a weighted point drops its given coordinates.
    pub fn kept(&self, model: &Model) -> Vec<bool> {
        let mut kept = vec![true; model.measurements.len()];
        self.rejected.iter().for_each(|&measurement| kept[measurement as usize] = false);
        for (kept, m) in kept.iter_mut().zip(&model.measurements).filter(|_| !self.released.is_empty()) {
            *kept &= m.origin != Origin::Given
                || self.role(model, m.to, m.form.dimension()) == model.marks[m.to as usize].role_in(m.form.dimension());
        }
        kept
    }
}

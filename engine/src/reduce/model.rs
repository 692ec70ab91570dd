//! A network as the adjustment sees it: the functional model, and what is left out of it.

use foldhash::HashMap;

use super::instruments::{Instrument, Parameter};
use super::measurement::{Estimates, Mark, Measurement, Origin};
use super::reducer::{Reducer, Reduction};
use crate::common::ids::{BookId, MeasurementId, PointId};
use crate::model::{Dimension, Effect, Role};

/// Measurements that are correlated with each other.
#[derive(Clone, Debug)]
pub struct Block {
    pub members: Vec<MeasurementId>,
    pub covariance: faer::Mat<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub marks: Vec<Mark>,
    pub measurements: Vec<Measurement>,
    pub sets: usize,
    pub blocks: Vec<Block>,
    pub reducer: Option<Reducer>,
    /// May be empty, for flat space and no unknowns but points and orientations.
    pub instruments: smallvec::SmallVec<[Instrument; 1]>,
    pub parameters: Vec<Parameter>,
    /// How many are tested each on their own. Zero counts as one.
    pub books: usize,
    /// In an excerpt from a district: the book that each measurement was cut from.
    pub former_books: Vec<BookId>,
    /// Set for an excerpt that is to count as [extensive](Self::is_extensive), whatever its size.
    pub is_made_extensive: bool,
}

/// Which dimensions of a point its measurements reach.
#[derive(Clone, Copy, Default)]
pub struct Reached {
    pub plan: bool,
    pub height: bool,
}

impl Model {
    #[inline]
    pub fn instrument(&self, m: &Measurement) -> Instrument {
        let instrument = self.instruments.get(m.instrument as usize).filter(|_| m.origin != Origin::Tether);
        instrument.copied().unwrap_or_default()
    }

    /// Whether it is so large, or of so many books, that a misfit in one place must not hold up the rest.
    pub fn is_extensive(&self) -> bool {
        self.books > 1 || self.measurements.len() > 3000 || self.is_made_extensive
    }

    /// A copy that is adjusted as an extensive network is. It gives up its restless points, and does not fail for them.
    pub fn made_extensive(&self) -> Self {
        Self { is_made_extensive: true, ..self.clone() }
    }

    /// Gives each measurement another sigma. Correlations stay.
    pub fn reweigh(&mut self, sigma: impl Fn(&Measurement) -> f64) {
        for block in &mut self.blocks {
            let members = block.members.iter().map(|&member| &self.measurements[member]);
            let (ratios, size): (Vec<f64>, _) = (members.map(|m| sigma(m) / m.sigma).collect(), block.members.len());
            block.covariance = faer::Mat::from_fn(size, size, |i, j| block.covariance[(i, j)] * ratios[i] * ratios[j]);
        }
        self.measurements.iter_mut().for_each(|m| m.sigma = sigma(m));
    }

    /// Adds a free parameter, which the chosen measurements share. They must not have one for this effect yet.
    pub fn add_unknown(&mut self, effect: Effect, is_chosen: impl Fn(&Measurement) -> bool) {
        let (number, mut successors, mut first_book) = (self.parameters.len() as u32, HashMap::default(), None);
        for m in self.measurements.iter_mut().filter(|m| m.form.depends_on(effect) && is_chosen(m)) {
            first_book.get_or_insert(m.book);
            m.instrument = *successors.entry(m.instrument).or_insert_with(|| {
                let mut instrument = self.instruments[m.instrument as usize];
                instrument.parameters[effect as usize] = Some(number);
                self.instruments.push(instrument);
                self.instruments.len() as u32 - 1
            });
        }
        self.parameters.push(Parameter { effect, book: first_book.unwrap_or(BookId::FIRST), group: None });
    }

    /// One for each measurement, or none at all where there is nothing to reduce.
    pub fn reductions(&self, places: &Estimates) -> Vec<Reduction> {
        let by =
            |reducer: &Reducer| reducer.reductions(&self.marks, &self.measurements, |m| self.instrument(m), places);
        self.reducer.as_ref().map_or(Vec::new(), by)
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
    pub rejected: Vec<MeasurementId>,
    /// Control that counts as new, likewise.
    pub released: Vec<(PointId, Dimension)>,
}

impl Omissions {
    pub fn is_empty(&self) -> bool {
        self.rejected.is_empty() && self.released.is_empty()
    }

    pub fn rejects(&self, measurement: MeasurementId) -> bool {
        self.rejected.binary_search(&measurement).is_ok()
    }

    pub fn rejecting(&self, more: impl IntoIterator<Item = MeasurementId>) -> Self {
        let mut omissions = self.clone();
        omissions.rejected.extend(more);
        omissions.rejected.sort_unstable();
        omissions.rejected.dedup();
        omissions
    }

    pub fn admitting(&self, back: &[MeasurementId]) -> Self {
        let (mut omissions, mut back) = (self.clone(), back.to_vec());
        back.sort_unstable();
        omissions.rejected.retain(|measurement| back.binary_search(measurement).is_err());
        omissions
    }

    /// The role that a point has once these are left out.
    pub fn role(&self, model: &Model, point: PointId, dimension: Dimension) -> Role {
        if self.released.binary_search(&(point, dimension)).is_ok() {
            Role::New
        } else {
            model.marks[point].role_in(dimension)
        }
    }

    /// Whether each measurement is kept. Releasing a weighted point drops its given coordinates.
    pub fn kept(&self, model: &Model) -> Vec<bool> {
        let mut kept = vec![true; model.measurements.len()];
        self.rejected.iter().for_each(|&measurement| kept[measurement] = false);
        for (kept, m) in kept.iter_mut().zip(&model.measurements).filter(|_| !self.released.is_empty()) {
            *kept &= m.origin != Origin::Given
                || self.role(model, m.to, m.form.dimension()) == model.marks[m.to].role_in(m.form.dimension());
        }
        kept
    }
}

//! A network as the adjustment sees it: measurements between numbered marks.

use super::Reducer;
use crate::geometry::Vec2;
use crate::network::{Dimension, Role};

/// The function of the coordinates that a measurement observes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Direction {
        set: u32,
    },
    Angle {
        back: u32,
    },
    Azimuth,
    Distance,
    Slope,
    Zenith,
    Stadia,
    Subtense {
        base: f64,
    },
    /// A height difference.
    Rise,
    /// A zenith angle over a horizontal span that is taken as known: trigonometric levelling without a plan.
    SpannedZenith {
        span: f64,
    },
    Chainage {
        end: u32,
    },
    Offset {
        end: u32,
    },
    /// The component of the step from `from` to `to` along a unit step.
    Vector(Vec2),
    /// The component of the place of `to` along a unit step.
    Coordinate(Vec2),
    Height,
}

impl Form {
    pub fn is_horizontal_angle(self) -> bool {
        matches!(self, Self::Direction { .. } | Self::Angle { .. } | Self::Azimuth)
    }

    /// Whether its value is a distance between its ends, level or not.
    pub fn is_distance(self) -> bool {
        matches!(self, Self::Distance | Self::Slope | Self::Stadia)
    }

    pub fn reaches_plan(self) -> bool {
        !matches!(self, Self::Rise | Self::SpannedZenith { .. } | Self::Height)
    }

    pub fn reaches_height(self) -> bool {
        !self.reaches_plan() || matches!(self, Self::Slope | Self::Zenith | Self::Stadia)
    }

    pub fn reaches(self, dimension: Dimension) -> bool {
        if dimension == Dimension::Plan { self.reaches_plan() } else { self.reaches_height() }
    }

    pub fn third_point(self) -> Option<u32> {
        match self {
            Self::Angle { back: point } | Self::Chainage { end: point } | Self::Offset { end: point } => Some(point),
            _ => None,
        }
    }
}

/// Where a measurement comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    /// One observation.
    Row(u32),
    /// The mean of two faces.
    Faces(u32, u32),
    /// One of two faces that disagree, and the other one.
    Disputed(u32, u32),
    /// The given coordinate of a weighted point.
    Given,
    /// An arbitrary distance to a reference mark, so that the mark can tie sets together.
    Tether,
}

impl Origin {
    pub fn rows(self) -> impl Iterator<Item = usize> {
        let rows = match self {
            Self::Row(row) | Self::Disputed(row, _) => [Some(row), None],
            Self::Faces(first, second) => [Some(first), Some(second)],
            Self::Given | Self::Tether => [None, None],
        };
        rows.into_iter().flatten().map(|row| row as usize)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Measurement {
    pub form: Form,
    pub from: u32,
    pub to: u32,
    /// As if read in face 1; an elevation has become a zenith angle.
    pub value: f64,
    pub sigma: f64,
    /// The height of the signal less that of the instrument.
    pub lift: f64,
    pub origin: Origin,
}

impl Measurement {
    pub fn plain(form: Form, [from, to]: [u32; 2], value: f64, sigma: f64, origin: Origin) -> Self {
        Self { form, from, to, value, sigma, lift: 0.0, origin }
    }

    /// The points that it joins; one of them may come twice.
    pub fn points(&self) -> impl Iterator<Item = u32> + Clone + use<> {
        [self.from, self.to].into_iter().chain(self.form.third_point())
    }

    /// The same as three, which is quicker where it does no harm that the target may come again.
    pub fn corners(&self) -> [usize; 3] {
        [self.from, self.to, self.form.third_point().unwrap_or(self.to)].map(|point| point as usize)
    }
}

/// What is given of a point.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mark {
    pub plan: Option<Vec2>,
    pub height: Option<f64>,
    pub role: Role,
    pub role_h: Role,
    /// No known height connects to it, so that its height counts from an arbitrary level.
    pub floating: bool,
    /// A reference mark, of which only the direction from one station is known.
    pub tethered: bool,
}

impl Mark {
    pub fn role_in(&self, dimension: Dimension) -> Role {
        if dimension == Dimension::Plan { self.role } else { self.role_h }
    }
}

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
    /// `(1 − k) / 2R`: what curvature and refraction add to a zenith angle per metre.
    pub bending: f64,
    pub reducer: Option<Reducer>,
}

/// Which dimensions of a point its measurements reach.
#[derive(Clone, Copy, Default)]
pub struct Reached {
    pub plan: bool,
    pub height: bool,
}

impl Model {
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

/// Current values of the unknowns. A point that is not placed has none.
#[derive(Clone, Debug, Default)]
pub struct Places {
    pub plan: Vec<Option<Vec2>>,
    pub height: Vec<Option<f64>>,
    /// The bearing of each set's zero.
    pub orientation: Vec<f64>,
}

impl Places {
    pub fn has(&self, point: u32, dimension: Dimension) -> bool {
        match dimension {
            Dimension::Plan => self.plan[point as usize].is_some(),
            Dimension::Height => self.height[point as usize].is_some(),
        }
    }

    pub fn forget(&mut self, point: u32, dimension: Dimension) {
        match dimension {
            Dimension::Plan => self.plan[point as usize] = None,
            Dimension::Height => self.height[point as usize] = None,
        }
    }

    /// Whether all that a measurement depends on is placed.
    pub fn covers(&self, measurement: &Measurement) -> bool {
        let (form, corners) = (measurement.form, measurement.corners());
        (!form.reaches_plan() || corners.iter().all(|&point| self.plan[point].is_some()))
            && (!form.reaches_height() || corners.iter().all(|&point| self.height[point].is_some()))
    }
}

/// What is left out of an adjustment.
#[derive(Clone, Debug, Default)]
pub struct Omissions {
    /// Measurements, in ascending order.
    pub rejected: Vec<u32>,
    /// Control that counts as new.
    pub released: Vec<(u32, Dimension)>,
}

impl PartialEq for Omissions {
    /// Nearly all are empty, and `memcmp` is slow on the address that an empty list has.
    fn eq(&self, other: &Self) -> bool {
        self.rejected.iter().eq(&other.rejected) && self.released == other.released
    }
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
        if self.released.contains(&(point, dimension)) {
            Role::New
        } else {
            model.marks[point as usize].role_in(dimension)
        }
    }

    /// Whether each measurement is kept. Releasing a weighted point drops its given coordinates.
    pub fn kept(&self, model: &Model) -> Vec<bool> {
        let mut kept = vec![true; model.measurements.len()];
        self.rejected.iter().for_each(|&measurement| kept[measurement as usize] = false);
        for &(point, dimension) in &self.released {
            for (kept, m) in kept.iter_mut().zip(&model.measurements) {
                *kept &= !(m.origin == Origin::Given && m.to == point && m.form.reaches(dimension));
            }
        }
        kept
    }
}

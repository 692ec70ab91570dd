//! Measurements between numbered marks, and the current estimates of those marks.

use crate::common::ids::{BookId, PointId, RowId};
use crate::geometry::Vec2;
use crate::model::{Dimension, Role};

/// The function of the coordinates that a measurement observes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Direction {
        set: u32,
    },
    Angle {
        back: PointId,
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
        end: PointId,
    },
    Offset {
        end: PointId,
    },
    /// How far `to` lies beside the line through `from` that is parallel to another.
    Parallel {
        line: [PointId; 2],
    },
    /// The component of the step from `from` to `to` along a unit step.
    Vector(Vec2),
    /// One geocentric component of the step from an antenna `hi` above `from` to that above `to`.
    Baseline {
        axis: u8,
        /// About what a metre of it does to x, y and h.
        local: [f32; 3],
        hi: f32,
    },
    /// The component of the place of `to` along a unit step.
    Coordinate(Vec2),
    Height,
    /// What is known beforehand of a parameter. It joins no points.
    Prior {
        parameter: u32,
    },
}

impl Form {
    pub fn is_horizontal_angle(self) -> bool {
        matches!(self, Self::Direction { .. } | Self::Angle { .. } | Self::Azimuth)
    }

    /// Whether its value was read off a tape, a staff or a distance meter.
    pub fn is_length(self) -> bool {
        self.is_distance() || matches!(self, Self::Chainage { .. } | Self::Offset { .. })
    }

    /// Whether its value is a distance between its ends, level or not.
    pub fn is_distance(self) -> bool {
        matches!(self, Self::Distance | Self::Slope | Self::Stadia)
    }

    /// Whether it is one coordinate of a step or of a place, and so no sight.
    pub fn is_component(self) -> bool {
        matches!(self, Self::Vector(_) | Self::Baseline { .. } | Self::Coordinate(_))
    }

    pub fn reaches_plan(self) -> bool {
        !matches!(self, Self::Rise | Self::SpannedZenith { .. } | Self::Height | Self::Prior { .. })
    }

    pub fn reaches_height(self) -> bool {
        matches!(
            self,
            Self::Rise
                | Self::SpannedZenith { .. }
                | Self::Height
                | Self::Slope
                | Self::Zenith
                | Self::Stadia
                | Self::Baseline { .. }
        )
    }

    pub fn reaches(self, dimension: Dimension) -> bool {
        if dimension == Dimension::Plan { self.reaches_plan() } else { self.reaches_height() }
    }

    /// The plan, unless it reaches only heights.
    pub fn dimension(self) -> Dimension {
        if self.reaches_plan() { Dimension::Plan } else { Dimension::Height }
    }

    pub fn third_point(self) -> Option<PointId> {
        match self {
            Self::Angle { back: point } | Self::Chainage { end: point } | Self::Offset { end: point } => Some(point),
            Self::Parallel { line } => Some(line[1]),
            _ => None,
        }
    }

    /// Where the line to the third point begins, if not at the station.
    pub fn fourth_point(self) -> Option<PointId> {
        if let Self::Parallel { line } = self { Some(line[0]) } else { None }
    }
}

/// Where a measurement comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    /// One observation.
    Row(RowId),
    /// The mean of two faces.
    Faces(RowId, RowId),
    /// One of two faces that disagree, and the other one.
    Disputed(RowId, RowId),
    /// The given coordinate of a weighted point.
    Given,
    /// An arbitrary value for what is not determined, such as the distance to a reference mark that ties sets together.
    Tether,
    /// A setting.
    Prior,
}

impl Origin {
    pub fn rows(self) -> impl Iterator<Item = RowId> {
        let rows = match self {
            Self::Row(row) | Self::Disputed(row, _) => [Some(row), None],
            Self::Faces(first, second) => [Some(first), Some(second)],
            Self::Given | Self::Tether | Self::Prior => [None, None],
        };
        rows.into_iter().flatten()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Measurement {
    pub form: Form,
    pub from: PointId,
    pub to: PointId,
    /// As if read in face 1; an elevation has become a zenith angle.
    pub value: f64,
    pub sigma: f64,
    /// The height of the signal less that of the instrument.
    pub lift: f64,
    pub origin: Origin,
    pub book: BookId,
    pub instrument: u32,
}

impl Measurement {
    pub fn plain(form: Form, [from, to]: [PointId; 2], value: f64, sigma: f64, origin: Origin) -> Self {
        Self { form, from, to, value, sigma, lift: 0.0, origin, book: BookId::FIRST, instrument: 0 }
    }

    /// Its row, or that of its first face.
    #[inline]
    pub fn row(&self) -> Option<RowId> {
        self.origin.rows().next()
    }

    /// The same between other points.
    pub fn renumbered(mut self, mut number: impl FnMut(PointId) -> PointId) -> Self {
        (self.from, self.to) = (number(self.from), number(self.to));
        match &mut self.form {
            Form::Angle { back: third } | Form::Chainage { end: third } | Form::Offset { end: third } => {
                *third = number(*third);
            }
            Form::Parallel { line } => *line = line.map(number),
            _ => {}
        }
        self
    }

    /// The points that it joins; one of them may come twice.
    pub fn points(&self) -> impl Iterator<Item = PointId> + Clone + use<> {
        [self.from, self.to].into_iter().chain(self.form.third_point()).chain(self.form.fourth_point())
    }

    pub fn touches(&self, point: PointId) -> bool {
        self.points().any(|end| end == point)
    }

    /// Whether it places a mark on a line that ends at this point. Such a reading follows the end, and does not hold it.
    pub fn only_hangs_on(&self, point: PointId) -> bool {
        let (Form::Chainage { end } | Form::Offset { end }) = self.form else { return false };
        [self.from, end].contains(&point) && ![self.from, end].contains(&self.to)
    }

    /// That of a direction.
    pub fn set(&self) -> Option<u32> {
        if let Form::Direction { set } = self.form { Some(set) } else { None }
    }

    /// Its points as four, which is quicker where it does no harm that the target may come again.
    #[inline]
    pub fn corners(&self) -> [PointId; 4] {
        let [third, fourth] = [self.form.third_point(), self.form.fourth_point()].map(|point| point.unwrap_or(self.to));
        [self.from, self.to, third, fourth]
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
    /// No control connects to it, so that its plan is in an arbitrary frame.
    pub adrift: bool,
    /// A reference mark, of which only the direction from one station is known.
    pub tethered: bool,
    /// On the boundary of an excerpt: its given place is only that of the whole network's fit.
    pub on_boundary: bool,
}

impl Mark {
    pub fn role_in(&self, dimension: Dimension) -> Role {
        if dimension == Dimension::Plan { self.role } else { self.role_h }
    }
}

/// Current values of the unknowns. A point that is not placed has none.
#[derive(Clone, Debug, Default)]
pub struct Estimates {
    pub plan: Vec<Option<Vec2>>,
    pub height: Vec<Option<f64>>,
    /// The bearing of each set's zero.
    pub orientation: Vec<f64>,
    /// The instruments' scales, rotations and so on. Both lists may be empty before the first adjustment.
    pub parameters: Vec<f64>,
}

impl Estimates {
    /// From one point to another.
    #[inline]
    pub fn step(&self, from: PointId, to: PointId) -> Option<Vec2> {
        Some(self.plan[to]? - self.plan[from]?)
    }

    /// How far a point lies from its place in other estimates, in the dimensions that both have.
    pub fn apart(&self, other: &Self, point: PointId) -> f64 {
        let (plans, heights) = (self.plan[point].zip(other.plan[point]), self.height[point].zip(other.height[point]));
        plans.map_or(0.0, |(a, b)| a.distance(b)).hypot(heights.map_or(0.0, |(a, b)| a - b))
    }

    /// How far two points lie from each other, in the dimensions that both have.
    pub fn between(&self, a: PointId, b: PointId) -> Option<f64> {
        let rise = self.height[a].zip(self.height[b]).map(|(a, b)| (a - b).abs());
        self.step(a, b).map(|step| step.length().hypot(rise.unwrap_or(0.0))).or(rise)
    }

    pub fn parameter(&self, parameter: u32) -> f64 {
        self.parameters.get(parameter as usize).copied().unwrap_or(0.0)
    }

    pub fn has(&self, point: PointId, dimension: Dimension) -> bool {
        match dimension {
            Dimension::Plan => self.plan[point].is_some(),
            Dimension::Height => self.height[point].is_some(),
        }
    }

    /// Whether the same plans and heights have a place in both.
    pub fn places_the_same(&self, other: &Self) -> bool {
        self.plan.iter().map(Option::is_some).eq(other.plan.iter().map(Option::is_some))
            && self.height.iter().map(Option::is_some).eq(other.height.iter().map(Option::is_some))
    }

    pub fn forget(&mut self, point: PointId, dimension: Dimension) {
        match dimension {
            Dimension::Plan => self.plan[point] = None,
            Dimension::Height => self.height[point] = None,
        }
    }

    /// Whether all that a measurement depends on is placed.
    pub fn covers(&self, measurement: &Measurement) -> bool {
        let (form, corners) = (measurement.form, measurement.corners());
        (!form.reaches_plan() || corners.iter().all(|&point| self.plan[point].is_some()))
            && (!form.reaches_height() || corners.iter().all(|&point| self.height[point].is_some()))
    }
}

//! Straight lines, right angles, parallels, and chainages and offsets that stand alone, as loci for the start.
//! The conditions hold in any frame, even a mirrored one.

use super::locus::{Locus, Shape};
use super::sketch::Rules;
use crate::common::ids::PointId;
use crate::geometry::Vec2;
use crate::reduce::{Form, Measurement};

/// What one condition says of one of its points, once the others are placed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Guide {
    /// The point lies on a line through this one.
    through: PointId,
    /// The line's direction is given by these.
    along: [PointId; 2],
    course: Course,
    /// By how much the line is shifted from there: in metres along `along`, and across it.
    shift: Vec2,
    /// In metres.
    sigma: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Course {
    #[default]
    Parallel,
    Square,
    /// It lies on no line, but on Thales' circle over `along`.
    Around,
}

impl Guide {
    /// One for each point of a parallel, or of an offset or a chainage of zero. Another value guides only its target.
    pub fn all(m: &Measurement) -> Vec<(PointId, Self)> {
        use Course::{Around, Parallel, Square};
        let Measurement { from, to, sigma, .. } = *m;
        let guide = |point, through, along, course| (point, Self { through, along, course, shift: Vec2::ZERO, sigma });
        let shifted = |end, course, axis: Vec2| {
            vec![(to, Self { through: from, along: [from, end], course, shift: axis * m.value, sigma })]
        };
        match m.form {
            Form::Offset { end } if end != to && m.value != 0.0 => shifted(end, Parallel, Vec2::Y),
            Form::Chainage { end } if end != to && m.value != 0.0 => shifted(end, Square, Vec2::X),
            Form::Offset { end } if end != to => vec![
                guide(to, from, [from, end], Parallel),
                guide(end, from, [from, to], Parallel),
                guide(from, to, [to, end], Parallel),
            ],
            Form::Chainage { end } if end != to => vec![
                guide(to, from, [from, end], Square),
                guide(end, from, [from, to], Square),
                guide(from, to, [to, end], Around),
            ],
            Form::Parallel { line: [near, far] } => vec![
                guide(to, from, [near, far], Parallel),
                guide(from, to, [near, far], Parallel),
                guide(far, near, [from, to], Parallel),
                guide(near, far, [from, to], Parallel),
            ],
            _ => Vec::new(),
        }
    }

    /// The points that it hangs on, each once.
    pub fn supports(&self) -> impl Iterator<Item = PointId> + use<> {
        self.along.into_iter().chain(Some(self.through).filter(|through| !self.along.contains(through)))
    }

    /// From the places of all points and their errors, in a frame in which these rules hold.
    pub fn locus(&self, places: &[Option<Vec2>], errors: &[f64], rules: Rules) -> Option<Locus> {
        ((rules.lengths || self.shift == Vec2::ZERO) && (rules.angles || self.shift.y == 0.0)).then_some(())?;
        let ([near, far], through) = (self.along, places[self.through]?);
        let (line, error) = (places[far]? - places[near]?, |point: PointId| errors[point]);
        let through = through + self.shift.turned(line.unit());
        let (shape, anchor) = match self.course {
            Course::Parallel => (Shape::Line(line.unit()), through),
            Course::Square => (Shape::Line(line.unit().perpendicular()), through),
            Course::Around => (Shape::Circle(line.length() / 2.0), through + line / 2.0),
        };
        // In a frame of arbitrary scale a sigma in metres means nothing, and the start's least tolerance serves.
        let sigma = if rules.lengths { self.sigma } else { 0.0 };
        (line.length() > 1e-3).then(|| Locus {
            shape,
            anchor,
            sigma: (sigma + error(near) + error(far)) / line.length() + 1e-5,
            inherited: error(self.through),
            slack: 3.0 * sigma,
            votes: 1.0,
        })
    }
}

//! Lines and circles in one form, so that one routine cuts any two of them.

use smallvec::SmallVec;

use super::Vec2;

/// The places `z` with `bend·|z|² + normal·z + offset = 0`, where the gradient has unit length.
///
/// Coordinates should be counted from a nearby origin: the form squares them.
#[derive(Clone, Copy, Debug)]
pub struct Curve {
    bend: f64,
    normal: Vec2,
    offset: f64,
}

impl Curve {
    pub fn line(through: Vec2, unit: Vec2) -> Self {
        Self { bend: 0.0, normal: unit.perpendicular(), offset: -unit.perpendicular().dot(through) }
    }

    pub fn circle(centre: Vec2, radius: f64) -> Self {
        let bend = 0.5 / radius;
        Self { bend, normal: centre * (-2.0 * bend), offset: (centre.length_squared() - radius * radius) * bend }
    }

    /// The circle from which the angle from `a` to `b` is `angle` (a unit rotation), or that and a half circle.
    pub fn arc(a: Vec2, b: Vec2, angle: Vec2) -> Self {
        let Vec2 { x: cos, y: sin } = angle / a.distance(b);
        Self {
            bend: sin,
            normal: (a + b) * -sin - (b - a).perpendicular() * cos,
            offset: sin * a.dot(b) - cos * a.cross(b),
        }
    }

    /// The cuts of two curves. Where they pass each other, the place where they come closest.
    pub fn cut(self, other: Self) -> SmallVec<[Vec2; 2]> {
        let (round, flat) = if self.bend.abs() >= other.bend.abs() { (self, other) } else { (other, self) };
        let share = if round.bend == 0.0 { 0.0 } else { flat.bend / round.bend };
        // The radical line, as a foot point and a unit step.
        let (normal, offset) = (flat.normal - round.normal * share, flat.offset - round.offset * share);
        let foot = normal * (-offset / normal.length_squared());
        let step = normal.unit().perpendicular();
        let (a, b) = (round.bend, round.normal.dot(step));
        let c = round.bend * foot.length_squared() + round.normal.dot(foot) + round.offset;
        let discriminant = b * b - 4.0 * a * c;
        let roots = if discriminant <= 0.0 {
            [-b / (2.0 * a), f64::NAN]
        } else {
            let q = -0.5 * (b + discriminant.sqrt().copysign(b));
            [c / q, q / a]
        };
        roots.into_iter().map(|t| foot + step * t).filter(|cut| cut.is_finite()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_circles_cut_in_the_corners_of_3_4_5_triangles() {
        let mut cuts = Curve::circle(Vec2::ZERO, 5.0).cut(Curve::circle(Vec2::new(6.0, 0.0), 5.0));
        cuts.sort_by(|a, b| a.y.total_cmp(&b.y));
        assert!(cuts[0].distance(Vec2::new(3.0, -4.0)) < 1e-12 && cuts[1].distance(Vec2::new(3.0, 4.0)) < 1e-12);
    }

    #[test]
    fn a_right_angle_gives_the_circle_of_thales() {
        let arc = Curve::arc(Vec2::new(-5.0, 0.0), Vec2::new(5.0, 0.0), Vec2::Y);
        let cuts = arc.cut(Curve::line(Vec2::new(3.0, 0.0), Vec2::Y));
        assert_eq!(cuts.len(), 2);
        assert!(cuts.iter().all(|cut| (cut.y.abs() - 4.0).abs() < 1e-12));
    }

    #[test]
    fn parallel_lines_do_not_cut() {
        assert!(Curve::line(Vec2::ZERO, Vec2::X).cut(Curve::line(Vec2::Y, Vec2::X)).is_empty());
    }
}

//! The angles that a lost mark should see, and the way to it from a trial station.

use anyhow::{Context, Result, ensure};

use crate::report::units::{Units, signed};
use crate::tables::{Detail, MarkStatus};
use engine::classic::angle_at;
use engine::classic::resection::{covariance, gradients, resection};
use engine::common::words::{listed, nearest};
use engine::geometry::{Vec2, median, on_circle};
use engine::model::{Frame, Kind};
use engine::notation::{ARCSECOND, MILLIMETRE};

/// The best three are sought among so many of the nearest points.
const MOST_CANDIDATES: usize = 16;
/// A nearer point would bend the lines of the diagram.
const NEAREST: f64 = 20.0;
/// Of a direction, where the network has none to go by.
const USUAL_SIGMA: f64 = 5.0 * ARCSECOND;

/// What is computed at home. Places are in the network's working frame.
pub struct Recovery {
    pub(super) network: String,
    pub(super) point: String,
    pub(super) mark: Vec2,
    /// The mean error of the mark's own coordinates.
    mark_error: f64,
    /// In the order in which they are sighted.
    pub names: [String; 3],
    pub(super) control: [Vec2; 3],
    pub(super) frame: Frame,
    pub units: Units,
    /// Of a direction.
    sigma: f64,
}

/// The way from a trial station to the mark.
pub struct Way {
    pub distance: f64,
    /// From the direction to the first control point.
    pub turn: f64,
    /// As (north, east).
    pub step: Vec2,
    /// The mean error of where it leads.
    pub error: f64,
}

fn locate(detail: &Detail, name: &str) -> Result<Vec2> {
    let near = || listed(nearest(name, detail.points.iter().map(|row| row.point.as_str()), 4));
    let row = &detail.points[detail
        .number(name)
        .with_context(|| format!("{} has no point {name:?}; the nearest are {}", detail.network.network, near()))?];
    ensure!(!row.status.is(MarkStatus::Ambiguous), "point {name} has two solutions");
    detail.place(name).with_context(|| format!("point {name} has no coordinates"))
}

/// Points that the mark has been sighted with are known to be visible, and are taken where they hold it well enough.
fn best_control<'a>(detail: &'a Detail, point: &str, mark: Vec2) -> Option<[&'a str; 3]> {
    let rows = detail.observations.iter().filter(|row| row.station == point || row.target == point);
    let seen: foldhash::HashSet<&str> =
        rows.flat_map(|row| [&row.station, &row.target, &row.backsight]).map(|name| name.as_str()).collect();
    let usable = detail
        .points
        .iter()
        .filter(|row| !row.status.is(MarkStatus::Ambiguous))
        .filter_map(|row| Some((row.point.as_str(), detail.place(&row.point)?)));
    let mut all: Vec<(&str, Vec2)> = usable.filter(|(_, place)| place.distance(mark) > NEAREST).collect();
    all.sort_by(|a, b| a.1.distance(mark).total_cmp(&b.1.distance(mark)));
    let best = |only_seen: bool| {
        let near: Vec<_> =
            all.iter().filter(|(name, _)| !only_seen || seen.contains(name)).take(MOST_CANDIDATES).collect();
        let triples = (0..near.len()).flat_map(|c| (0..c).flat_map(move |b| (0..b).map(move |a| [a, b, c])));
        let judged = triples.filter_map(|triple| {
            Some((covariance(mark, triple.map(|index| near[index].1))?.trace(), triple.map(|index| near[index].0)))
        });
        judged.min_by(|a, b| a.0.total_cmp(&b.0))
    };
    let anywhere = best(false)?;
    Some(best(true).filter(|(variance, _)| *variance < 25.0 * anywhere.0).unwrap_or(anywhere).1)
}

impl Recovery {
    /// `sight` names the control to use, in its order; without it the best-conditioned is chosen.
    pub fn new(detail: &Detail, point: &str, sight: Option<[&str; 3]>, sigma: Option<f64>) -> Result<Self> {
        let mark = locate(detail, point)?;
        let mut names = sight
            .or_else(|| best_control(detail, point, mark))
            .context("the network has no three other points from which the mark can be resected")?;
        if sight.is_none() {
            // In the sense of the circle, beginning after the widest gap.
            let bearing = |name: &str| on_circle((detail.place(name).unwrap_or(mark) - mark).bearing());
            names.sort_by(|a, b| bearing(a).total_cmp(&bearing(b)));
            let gap = |first: &usize| on_circle(bearing(names[*first]) - bearing(names[(first + 2) % 3]));
            let first = (0..3).max_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(0);
            names.rotate_left(first);
        }
        let control = [locate(detail, names[0])?, locate(detail, names[1])?, locate(detail, names[2])?];
        covariance(mark, control).context("the mark lies on the danger circle of these three points")?;
        let mut sigmas: Vec<f64> = detail
            .observations
            .iter()
            .filter(|row| row.kind() == Kind::Direction)
            .filter_map(|row| row.sigma)
            .collect();
        let row = &detail.points[detail.number(point).unwrap_or_default()];
        Ok(Self {
            network: detail.network.network.to_string(),
            point: point.into(),
            mark,
            mark_error: row.sigma_x.zip(row.sigma_y).map_or(0.0, |(x, y)| x.hypot(y) * MILLIMETRE),
            names: names.map(str::to_owned),
            control,
            frame: detail.frame,
            units: Units::of(detail.network),
            sigma: sigma.or(median(&mut sigmas).map(|sigma| sigma * ARCSECOND)).unwrap_or(USUAL_SIGMA),
        })
    }

    fn error_at(&self, station: Vec2) -> f64 {
        covariance(station, self.control).map_or(f64::INFINITY, |covariance| covariance.trace().sqrt() * self.sigma)
    }

    /// For α and β: the name, the points, the value at the mark, and its change per metre along x and y.
    pub fn angles(&self) -> [[String; 5]; 2] {
        let (gradients, (unit, size)) = (gradients(self.mark, self.control), self.units.fine());
        [0, 1].map(|angle| {
            let (value, rate) = (
                on_circle(angle_at(self.mark, self.control[angle], self.control[angle + 1])),
                self.frame.own(gradients[angle]) / size,
            );
            let [along_x, along_y] = [rate.x, rate.y].map(|rate| signed(rate, 1) + unit);
            [
                ["α", "β"][angle].into(),
                format!("{} → {}", self.names[angle], self.names[angle + 1]),
                self.units.angle(value),
                along_x,
                along_y,
            ]
        })
    }

    pub fn precision(&self) -> String {
        let (unit, size) = self.units.fine();
        let own = if self.mark_error > 0.0 {
            format!(" Its own coordinates are known to ±{:.0} mm.", self.mark_error / MILLIMETRE)
        } else {
            String::new()
        };
        format!(
            "Directions of ±{:.1}{unit} find the place to ±{:.0} mm.{own}",
            self.sigma / size,
            self.error_at(self.mark) / MILLIMETRE
        )
    }

    /// By a strict resection, so that the trial station may be any way off.
    pub fn way(&self, angles: [f64; 2]) -> Result<Way> {
        let station = resection(self.control, angles)?;
        let turn = on_circle(angle_at(station, self.control[0], self.mark));
        Ok(Way {
            distance: station.distance(self.mark),
            turn,
            step: self.frame.map(self.mark - station),
            error: self.error_at(station).hypot(self.mark_error),
        })
    }
}

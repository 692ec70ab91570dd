//! What a solution owes to its place on the earth: its latitudes, and warnings of what its settings leave out.

use rayon::prelude::*;

use super::solution::SolvedPoint;
use crate::adjust::{Fit, TESTABLE};
use crate::common::ids::{BookId, MeasurementId, Numbered, PointId, RowId};
use crate::common::words::listed;
use crate::geometry::{Vec2, wrap};
use crate::model::{Effect, Geodetic, Kind, Network, Reduce, Role, Severity, Unknown};
use crate::notation::{ARCSECOND, AngleUnit, MILLIMETRE, format_angle};
use crate::reduce::{Earth, Form, Measurement, Model, Remark, Sight};

/// Gives each point its latitude and longitude, and where there is a geoid its ellipsoidal height.
pub fn locate(network: &Network, points: &mut [SolvedPoint]) {
    let (settings, frame) = (&network.settings, network.settings.frame());
    let working = |[x, y]: [f64; 2]| frame.working(Vec2::new(x, y));
    let first = settings.crs.as_ref().and_then(|_| points.iter().find_map(|point| point.plan));
    let Some(earth) = first.and_then(|first| Earth::around(network, working(first))) else { return };
    points.par_iter_mut().with_min_len(512).for_each(|point| {
        let place = point.plan.and_then(|plan| earth.projection().geographic(frame.map(working(plan))));
        point.geographic = place.map(|place| [place.x.to_degrees(), place.y.to_degrees()]);
        let undulation = settings.geoid.as_ref().zip(place).and_then(|(geoid, place)| geoid.undulation(place));
        point.ellipsoidal_height = point.height.zip(undulation).map(|(height, undulation)| height + undulation);
    });
}

struct Review<'a> {
    network: &'a Network,
    model: &'a Model,
    fit: &'a Fit,
    earth: Earth,
}

/// The warnings on a network's rows, and the notes on its books.
#[derive(Default)]
pub struct Neglected {
    pub remarks: Vec<Remark>,
    pub notes: Vec<(Severity, BookId, String)>,
}

pub fn neglected(network: &Network, model: &Model, fit: &Fit) -> Neglected {
    let placed = model.marks.iter().zip(&fit.estimates().plan).filter(|(mark, _)| !mark.adrift && !mark.tethered);
    let first = network.settings.crs.as_ref().and_then(|_| placed.into_iter().find_map(|(_, place)| *place));
    let Some(earth) = first.and_then(|place| Earth::around(network, place)) else { return Neglected::default() };
    let (review, mut found) = (Review { network, model, fit, earth }, Neglected::default());
    let mut azimuths: Vec<_> = review.rows().filter(|(_, m, _)| review.is_a_bearing(m)).collect();
    azimuths.sort_by_key(|(_, m, _)| m.book);
    let books = azimuths.chunk_by(|a, b| a.1.book == b.1.book);
    found.notes.extend(books.filter_map(|of_book| review.true_azimuths(of_book)));
    found.notes.extend(review.beyond_the_geoid());
    let warnings = [review.unchecked_north(&azimuths), review.unreduced(), review.undeflected(), review.tilted_axes()];
    found.remarks.extend(warnings.into_iter().flatten());
    found
}

/// The number of a measurement, the measurement, and its row.
type Reading<'a> = (MeasurementId, &'a Measurement, RowId);

impl<'a> Review<'a> {
    /// Those that lie on the grid.
    fn rows(&self) -> impl Iterator<Item = Reading<'a>> + '_ {
        let is_placed = |m: &Measurement| self.fit.estimates().covers(m) && !self.model.marks[m.from].adrift;
        let all = self.model.measurements.iter().numbered::<MeasurementId>();
        all.filter_map(move |(index, m)| Some((index, m, m.row().filter(|_| is_placed(m))?)))
    }

    fn used(&self) -> impl Iterator<Item = Reading<'a>> + '_ {
        self.rows().filter(|(index, ..)| self.fit.system.used[*index])
    }

    /// Whether it is taken as a grid bearing as it stands.
    fn is_a_bearing(&self, m: &Measurement) -> bool {
        m.form == Form::Azimuth
            && m.row().is_some_and(|row| self.network.observations[row].geodetic.is_none())
            && self.network.settings_of(m.book).unknowns[Effect::Rotation as usize] == Unknown::None
    }

    fn sight(&self, m: &Measurement) -> Option<Sight> {
        let [from, to] = [m.from, m.to].map(|end| self.earth.foot(self.fit.estimates().plan[end]?));
        self.earth.sight(from?, to?, self.fit.estimates().step(m.from, m.to)?)
    }

    /// A note where most of a book's azimuths miss the grid by the convergence.
    fn true_azimuths(&self, azimuths: &[Reading]) -> Option<(Severity, BookId, String)> {
        let convergence = |&(_, m, _): &Reading| {
            let miss = wrap(self.fit.estimates().step(m.from, m.to)?.bearing() - m.value);
            let convergence = (miss.abs() > 4.0 * m.sigma).then(|| self.sight(m))??.from_true_north;
            ((miss - convergence).abs() < (4.0 * m.sigma).max(0.05 * miss.abs()).min(miss.abs() / 2.0))
                .then_some(convergence)
        };
        let fitting: Vec<f64> = azimuths.iter().filter_map(convergence).collect();
        (3 * fitting.len() > 2 * azimuths.len()).then(|| {
            let size = format_angle(fitting[0].abs(), AngleUnit::Degree, 4);
            let clause = format!("its azimuths fit only as true ones, {size}° off the grid's; call them true_azimuth");
            (Severity::Mended, azimuths[0].1.book, clause)
        })
    }

    /// A warning where nothing but azimuths orients the network, so that nothing tells from which north they count.
    fn unchecked_north(&self, azimuths: &[Reading]) -> Option<Remark> {
        let mut used = azimuths.iter().filter(|(index, ..)| self.fit.system.used[*index]);
        let &(_, m, row) = used.clone().next()?;
        let is_control = |&point: &PointId| {
            self.fit.omissions.role(self.model, point, crate::model::Dimension::Plan) != Role::New
                && self.model.marks[point].plan.is_some()
        };
        let mut control = self.used().flat_map(|(_, m, _)| m.points()).filter(is_control);
        let has_a_base = control.next().is_some_and(|first| control.any(|other| other != first));
        let orients = |m: &Measurement| {
            m.form.is_component() && m.value != 0.0 || m.form == Form::Azimuth && !self.is_a_bearing(m)
        };
        let is_checked = used.any(|(index, ..)| self.fit.checks[*index].redundancy > TESTABLE)
            && (has_a_base || self.used().any(|(_, m, _)| orients(m)));
        let convergence = self.sight(m).filter(|_| !is_checked)?.from_true_north.abs();
        (convergence > m.sigma).then(|| {
            let message = format!(
                "this azimuth is taken as a grid bearing, and nothing checks that; true north lies {}° from the grid's \
                 here, which is {:.3} m in a kilometre; if it counts from true north, call it true_azimuth",
                format_angle(convergence, AngleUnit::Degree, 4),
                convergence * 1000.0
            );
            Remark::warning(row, message)
        })
    }

    /// A warning where a book does not say whether it is reduced to the grid, and that matters.
    fn unreduced(&self) -> Option<Remark> {
        let is_unsaid = |m: &Measurement| {
            let settings = self.network.settings_of(m.book);
            settings.reduce == Reduce::None && !settings.has_reduce && settings.grid_scale == 1.0
        };
        let length = |m: &Measurement| self.fit.estimates().step(m.from, m.to).map_or(0.0, Vec2::length);
        let keenest = |is_it: &dyn Fn(&Measurement) -> bool| {
            let readings = self.used().filter(|(_, m, _)| is_unsaid(m) && is_it(m));
            readings.max_by(|a, b| (length(a.1) / a.1.sigma).total_cmp(&(length(b.1) / b.1.sigma)))
        };
        let is_scaled = |m: &Measurement| self.model.instrument(m).parameter(Effect::Scale, m.form).is_some();
        let of_length = keenest(&|m| m.form.is_distance() && !is_scaled(m)).and_then(|(_, m, row)| {
            let amount = (self.earth.scale() - 1.0).abs() * length(m);
            (amount > m.sigma).then(|| (row, format!("{:.0} mm", amount / MILLIMETRE)))
        });
        // Under a kilometre, arc-to-chord is below a second anywhere in a zone.
        let is_long =
            |m: &Measurement| matches!(m.form, Form::Direction { .. } | Form::Angle { .. }) && length(m) > 1e3;
        let (row, amount) = of_length.or_else(|| {
            let (_, m, row) = keenest(&is_long)?;
            let amount = self.sight(m)?.arc_to_chord.abs();
            (amount > m.sigma).then(|| (row, format!("{:.1}″", amount / ARCSECOND)))
        })?;
        let message = format!(
            "the crs would change this reading by {amount}, which is more than its sigma, and is not applied; set reduce \
             to full for readings as they were measured, or to none if they are reduced to the grid already"
        );
        Some(Remark::warning(row, message))
    }

    fn first_of(&self, is_it: impl Fn(Geodetic, &Measurement) -> bool) -> Option<RowId> {
        let kind = |row: RowId| self.network.observations[row].geodetic;
        self.used().find(|&(_, m, row)| kind(row).is_some_and(|kind| is_it(kind, m))).map(|(.., row)| row)
    }

    fn undeflected(&self) -> Option<Remark> {
        let is_plain = |m: &Measurement| self.network.points[m.from].deflection.is_none();
        let row = self.first_of(|kind, m| kind == Geodetic::AstronomicalAzimuth && is_plain(m))?;
        let message = "its station has no deflection_east, so this azimuth is taken as a true_azimuth, which may be some \
                       arcseconds off";
        Some(Remark::warning(row, message))
    }

    fn tilted_axes(&self) -> Option<Remark> {
        let has_parameters = self.network.settings.datum_shift.as_ref().is_some_and(|shift| shift.helmert().is_some());
        (!has_parameters && !self.earth.projection().ellipsoid.is_modern()).then_some(())?;
        let message = "the axes of the baselines are taken as those of the network's old datum, which may be off by some \
                       centimetres in a kilometre; seven parameters in datum_shift would turn them";
        Some(Remark::warning(self.first_of(|kind, _| kind.kind() == Kind::VectorX)?, message))
    }

    /// A note on each book that has new points for which the geoid has no value.
    fn beyond_the_geoid(&self) -> Vec<(Severity, BookId, String)> {
        let is_used = self.network.reduce() == Reduce::Full || self.first_of(|kind, _| kind.axis().is_some()).is_some();
        let geoid =
            self.network.settings.geoid.as_ref().filter(|geoid| matches!(geoid, crate::geodesy::Geoid::Grid(_)));
        let Some(geoid) = geoid.filter(|_| is_used) else { return Vec::new() };
        let frame = self.network.settings.frame();
        let is_beyond = |place: &Option<Vec2>| {
            let place = place.and_then(|place| self.earth.projection().geographic(frame.map(place)));
            place.is_some_and(|place| geoid.undulation(place).is_none())
        };
        let is_beyond: Vec<bool> = self.fit.estimates().plan.par_iter().with_min_len(512).map(is_beyond).collect();
        let ends = self.used().flat_map(|(_, m, _)| [m.from, m.to].map(|point| (m.book, point)));
        let mut ends: Vec<_> =
            ends.filter(|&(_, point)| is_beyond[point] && !self.model.marks[point].tethered).collect();
        ends.sort_unstable();
        ends.dedup();
        let note = |of_book: &[(BookId, PointId)]| {
            let names = listed(of_book.iter().map(|&(_, point)| self.network.point_name(point)));
            (Severity::Doubt, of_book[0].0, format!("the geoid {geoid} does not reach {names}; name one that does"))
        };
        ends.chunk_by(|a, b| a.0 == b.0).map(note).collect()
    }
}

//! A book is written in another unit, with the other sense of rotation, on a meridian of its own, with its vectors in other
//! axes, or with readings that refer to the earth and not to the grid.
//!
//! These are too gross for a linear test. So the book is read anew in each way, and started and adjusted so. A book of
//! a district is tried alone, on the marks that the others have placed.

use rayon::prelude::*;

use crate::adjust::Fit;
use crate::common::ids::{BookId, MeasurementId, PointId, RowId};
use crate::diagnose::criteria::TestCriteria;
use crate::diagnose::hypothesis::{Hypothesis, Proposal};
use crate::diagnose::prices::{LOST_READINGS, MARGIN, NEIGHBOURS_SIGMA};
use crate::diagnose::search::{Generator, Search};
use crate::model::{
    Dimension, Effect, Geodetic, Kind, Network, Observation, Point, Reason, Remedy, Role, Settings, Undeclared, Unknown,
};
use crate::notation::{AngleUnit, LengthUnit, Notation, is_quadrant_bearing, names_its_unit};
use crate::reduce::{Omissions, reduce};
use crate::start::start_briefly;

pub struct OtherNotation;

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    AsItStands,
    Lengths(LengthUnit),
    /// The coordinates of the control are in this unit, and the lengths are as stated.
    Control(LengthUnit),
    Angles(AngleUnit),
    OtherSense,
    OwnMeridian,
    /// Its azimuths count from true north.
    TrueNorth,
    /// Its vectors are geocentric.
    Geocentric,
    /// Its vectors have x and y swapped.
    VectorAxes,
}

fn is_length(row: &Observation) -> bool {
    !row.kind.is_angular() && !row.kind.is_coordinate()
}

impl Reading {
    fn all(is_whole: bool) -> impl Iterator<Item = Self> {
        let units = LengthUnit::ALL.iter().copied().filter(|unit| *unit != LengthUnit::LegalMetre);
        let control = [LengthUnit::Metre, LengthUnit::Foot, LengthUnit::UsFoot].into_iter().filter(move |_| is_whole);
        let angles = [AngleUnit::Gon, AngleUnit::Degree, AngleUnit::Packed].map(Self::Angles);
        [Self::TrueNorth, Self::Geocentric, Self::OwnMeridian, Self::OtherSense, Self::VectorAxes]
            .into_iter()
            .chain(angles)
            .chain(units.map(Self::Lengths))
            .chain(control.map(Self::Control))
    }

    /// A row's value when it is read so. `None` where it cannot be.
    fn value(self, row: &Observation) -> Option<f64> {
        match self {
            Self::Lengths(unit) if is_length(row) && !names_its_unit(&row.text) => {
                Some(row.value * unit.metres() / row.notation.length_unit.metres())
            }
            Self::Angles(unit) if row.kind.is_angular() && !row.text.is_empty() => {
                Notation { angle_unit: Some(unit), ..row.notation }.angle(&row.text).ok()
            }
            Self::OtherSense if is_quadrant_bearing(&row.text) => Some(row.value),
            Self::OtherSense if row.kind.is_horizontal_angle() || row.kind == Kind::Offset => Some(-row.value),
            _ => Some(row.value),
        }
    }

    /// What a row is when it is read so, if that is another kind.
    fn kind(self, row: &Observation) -> Option<Geodetic> {
        let kinds: &[Geodetic] = match self {
            _ if row.geodetic.is_some() || row.condition.is_some() => &[],
            Self::TrueNorth => &[Geodetic::TrueAzimuth],
            Self::Geocentric => &Geodetic::BASELINE,
            _ => &[],
        };
        kinds.iter().copied().find(|kind| kind.kind() == row.kind)
    }

    /// The other component, where a row is read as that.
    fn component(self, row: &Observation) -> Option<Kind> {
        match row.kind {
            _ if self != Self::VectorAxes || row.geodetic.is_some() || row.condition.is_some() => None,
            Kind::VectorX => Some(Kind::VectorY),
            Kind::VectorY => Some(Kind::VectorX),
            _ => None,
        }
    }

    /// `None` where that changes nothing of note, or cannot be read.
    fn applied(self, book: &Network) -> Option<Network> {
        let differs = |a: f64, b: f64| (a - b).abs() > 1e-4 * a.abs();
        let values: Vec<f64> = book.observations.iter().map(|row| self.value(row)).collect::<Option<_>>()?;
        let changed = match self {
            Self::AsItStands => usize::MAX,
            Self::TrueNorth | Self::Geocentric => book.observations.iter().filter_map(|row| self.kind(row)).count(),
            Self::VectorAxes => book.observations.iter().filter_map(|row| self.component(row)).count(),
            Self::OwnMeridian if book.settings.unknowns[Effect::Rotation as usize] != Unknown::None => 0,
            Self::OwnMeridian => book.observations.iter().filter(|row| row.kind == Kind::Azimuth).count(),
            Self::Control(unit) if !differs(unit.metres(), book.settings.length_unit.metres()) => 0,
            Self::Control(_) => book.observations.iter().filter(|row| is_length(row)).count(),
            _ => book.observations.iter().zip(&values).filter(|(row, value)| differs(row.value, **value)).count(),
        };
        let mut other = (changed > 1).then(|| book.clone())?;
        for (row, value) in other.observations.iter_mut().zip(values) {
            if let Self::Lengths(unit) = self {
                let ratio = unit.metres() / row.notation.length_unit.metres();
                [&mut row.hi, &mut row.ht, &mut row.base].into_iter().flatten().for_each(|length| *length *= ratio);
            }
            (row.value, row.geodetic) = (value, self.kind(row).or(row.geodetic));
            row.kind = self.component(row).unwrap_or(row.kind);
        }
        match self {
            Self::OwnMeridian => other.undeclared.push(own_meridian(book)),
            Self::Control(unit) => {
                let ratio = unit.metres() / book.settings.length_unit.metres();
                for point in &mut other.points {
                    (point.plan, point.height) = (point.plan.map(|plan| plan * ratio), point.height.map(|h| h * ratio));
                }
            }
            _ => {}
        }
        Some(other)
    }

    fn remedy(self, book: &Network, fit: &Fit) -> Remedy {
        match self {
            Self::Lengths(unit) => Remedy::LengthUnit(unit),
            Self::Control(unit) => Remedy::ControlUnit(unit),
            Self::Angles(unit) => Remedy::AngleUnit(unit),
            Self::OtherSense => Remedy::Rotation(book.settings.rotation.other()),
            Self::TrueNorth => Remedy::TrueNorth,
            Self::Geocentric => Remedy::Geocentric,
            Self::VectorAxes => Remedy::VectorAxes(None),
            Self::OwnMeridian | Self::AsItStands => {
                Remedy::OwnMeridian(fit.estimates().parameters.last().copied().unwrap_or(0.0))
            }
        }
    }
}

fn own_meridian(book: &Network) -> Undeclared {
    let rows =
        RowId::all(book.observations.len()).filter(|&row| book.observations[row].kind == Kind::Azimuth).collect();
    Undeclared { effect: Effect::Rotation, rows, group: None, rival: None }
}

/// A fit of a book that is read so, with its cost and the price of one more supposition.
fn tried(book: &Network, reading: Reading) -> Option<(f64, f64, Fit)> {
    let (model, none) = (reduce(&reading.applied(book)?).ok()?.model, Omissions::default());
    let criteria = TestCriteria::of(book, &model);
    let begun = start_briefly(&model, &none, None);
    // With the wrong unit, nearly everything is outvoted. A large network is too dear to adjust for that.
    let placed = model.measurements.iter().filter(|m| begun.places.covers(m)).count();
    (reading == Reading::AsItStands || 2 * placed > model.measurements.len()).then_some(())?;
    let most_rejected = if reading == Reading::AsItStands { usize::MAX } else { 2 + model.measurements.len() / 6 };
    let fit = criteria.snoop_if_near(begun.places, &none, most_rejected)?;
    Some((criteria.cost(&fit), criteria.highest_limit(), fit))
}

/// The cost of a book as it stands, with its lengths as good for their size as they would be in another unit.
///
/// A smaller unit shrinks the residuals of a poor tape and leaves its sigmas, which looks like a better fit. Only a scale
/// that does not come from these lengths can tell a unit, and without one this cost equals that in the other unit.
fn cost_at_the_stated_scale(book: &Network, unit: LengthUnit) -> f64 {
    let mut alike = book.clone();
    for row in alike.observations.iter_mut().filter(|row| is_length(row) && !names_its_unit(&row.text)) {
        row.sigma *= row.notation.length_unit.metres() / unit.metres();
    }
    tried(&alike, Reading::AsItStands).map_or(f64::INFINITY, |(cost, ..)| cost)
}

/// Whether anything but the earth's curvature could tell the unit of its lengths.
fn has_a_scale(book: &Network) -> bool {
    let is_control =
        |point: &&Point| point.role_in(Dimension::Plan) != Role::New || point.role_in(Dimension::Height) != Role::New;
    let mut lengths = book.observations.iter().filter(|row| is_length(row));
    let first = lengths.clone().next().map(|row| row.notation.length_unit);
    book.points.iter().filter(is_control).count() > 1
        || book.observations.iter().any(|row| row.kind.is_coordinate())
        || lengths.any(|row| names_its_unit(&row.text) || Some(row.notation.length_unit) != first)
}

/// What makes a book fit, and clearly better than at this cost, with what it saves.
fn fitting(book: &Network, cost: f64, is_whole: bool) -> Option<(Remedy, f64)> {
    let is_good = |(own, price, fit): &(f64, f64, Fit)| {
        let is_tested = fit.dof > 1 && fit.sigma0().is_some_and(|sigma0| sigma0 < 20.0);
        is_tested && 8 * fit.omissions.rejected.len() <= fit.dof && own + price + MARGIN < cost
    };
    let readings =
        Reading::all(is_whole).filter(|reading| !matches!(reading, Reading::Lengths(_)) || has_a_scale(book));
    let all = readings.filter_map(|reading| Some((reading, tried(book, reading).filter(is_good)?)));
    let all = all.filter(|(reading, (own, price, _))| match reading {
        Reading::Lengths(unit) => own + price + MARGIN < cost_at_the_stated_scale(book, *unit),
        _ => true,
    });
    let all: Vec<_> = all.collect();
    // Of those that fit alike, the first is the commonest.
    let (reading, (own, price, fit)) =
        all.iter().reduce(|best, other| if other.1.0 < best.1.0 - MARGIN { other } else { best })?;
    // These two give mirror images of each other, and only control can choose between them.
    let fits_alike = |way: Reading| all.iter().any(|other| other.0 == way && other.1.0 < own + MARGIN);
    let remedy = match fits_alike(Reading::OtherSense) && fits_alike(Reading::VectorAxes) {
        true => Remedy::VectorAxes(Some(book.settings.rotation.other())),
        false => reading.remedy(book, fit),
    };
    Some((remedy, cost - own - price))
}

/// One book of a district as a network. `others` says of each mark how many used measurements of other books reach it.
fn alone(network: &Network, number: BookId, fit: &Fit, others: impl Fn(PointId) -> usize) -> Network {
    let book = &network.books[number];
    let own = |mark: PointId| PointId::new(book.points.iter().position(|&point| point == mark).unwrap_or_default());
    let point = |&mark: &PointId| {
        let (mut point, places) = (network.points[mark].clone(), fit.estimates());
        if point.role != Role::Fixed || point.plan.is_none() {
            let plan = places.plan[mark].filter(|_| others(mark) > 1);
            point = Point { plan, role: Role::Weighted, sigma: Some(NEIGHBOURS_SIGMA), ..point };
        }
        point
    };
    let row = |number: RowId| {
        let row = &network.observations[number];
        Observation {
            withheld: row.withheld && !book.set_aside_rows.contains(&number),
            station: own(row.station),
            target: own(row.target),
            backsight: row.backsight.map(own),
            parallel_to: row.parallel_to.map(own),
            book: BookId::FIRST,
            ..row.clone()
        }
    };
    Network {
        settings: Settings { crs: network.settings.crs.clone(), ..book.settings.clone() },
        points: book.points.iter().map(point).collect(),
        observations: RowId::within(book.rows.clone()).map(row).collect(),
        reweighings: network.reweighings.get(book.rows.clone()).unwrap_or_default().to_vec(),
        ..Network::default()
    }
}

fn in_books(search: &Search, fit: &Fit, network: &Network) -> Vec<Proposal> {
    let (model, mut lost) = (search.model, vec![0; network.books.len()]);
    let all = || model.measurements.iter().zip(&fit.system.used);
    all().filter(|(m, used)| !**used && m.row().is_some()).for_each(|(m, _)| lost[m.book] += 1);
    let is_wild = |book: BookId| fit.shares[book].square_sum > 100.0 * fit.shares[book].redundancy.max(1.0);
    // A few slips are no reason to read a whole book otherwise.
    let has_lost_much =
        |book: BookId| lost[book] >= LOST_READINGS && 3.0 * lost[book] as f64 > fit.shares[book].redundancy;
    let is_set_aside =
        |book: BookId| network.books[book].set_aside.as_ref().is_some_and(|reason| !reason.is_notation());
    let doubted: Vec<BookId> =
        BookId::all(lost.len()).filter(|&book| has_lost_much(book) || is_wild(book) || is_set_aside(book)).collect();

    let hypothesis = |&number: &BookId| {
        let is_foreign =
            |index: &&MeasurementId| fit.system.used[**index] && search.criteria.book_of(**index) != number;
        let book = alone(network, number, fit, |mark| {
            search.ties.iter().flat_map(|ties| ties.at_point.of(mark)).filter(is_foreign).count()
        });
        let as_it_stands = tried(&book, Reading::AsItStands);
        let is_sound =
            |fit: &Fit| 8 * fit.omissions.rejected.len() <= fit.dof && fit.sigma0().is_some_and(|sigma0| sigma0 < 3.0);
        if let Some((_, price, fit)) = as_it_stands.as_ref().filter(|(.., fit)| is_sound(fit)) {
            let is_confirmed =
                is_set_aside(number) && !network.books[number].is_taken_back && fit.dof > 2 * LOST_READINGS;
            return is_confirmed.then(|| Hypothesis::TakenBack { book: number }.saving(*price));
        }
        let (remedy, saving) = fitting(&book, as_it_stands.map_or(f64::INFINITY, |(cost, ..)| cost), false)?;
        Some(Hypothesis::SetAside { book: number, reason: Reason::MisdeclaredBook(remedy) }.saving(saving))
    };
    doubted.par_iter().filter_map(hypothesis).collect()
}

impl Generator for OtherNotation {
    fn name(&self) -> &'static str {
        "other_notation"
    }

    fn propose(&self, search: &Search, network: &Network) -> Vec<Proposal> {
        let is_far_off = |best: &Fit| {
            let (omitted, is_wild) = (best.omissions.rejected.len(), best.sigma0() > Some(5.0));
            let unused = best.system.used.iter().filter(|used| !**used).count();
            match search.model.is_extensive() {
                true => is_wild || 3 * omitted > best.dof || 2 * unused > best.system.used.len(),
                false => is_wild || omitted > 1 || !best.omissions.released.is_empty() || search.is_poor(best),
            }
        };
        let is_worth_trying = search.best().is_none_or(is_far_off) && network.undeclared.is_empty();
        match is_worth_trying.then(|| fitting(network, search.least_cost(), true)).flatten() {
            Some((Remedy::OwnMeridian(_), saving)) => vec![Hypothesis::Unknown(own_meridian(network)).saving(saving)],
            Some((remedy, saving)) => vec![Hypothesis::Misdeclared(Reason::Misdeclared(remedy)).saving(saving)],
            None => search
                .best()
                .filter(|_| search.model.books > 1)
                .map_or(Vec::new(), |fit| in_books(search, fit, network)),
        }
    }
}

//! The areas of parcels from their adjusted corners, with their sigmas and verdicts.

use foldhash::HashMap;
use geo::{LineString, Polygon, Relate, Validation};

use super::case::Case;
use super::sides::{Arc, Side};
use super::solution::{ParcelStatus, PointStatus, SolvedParcel, SolvedPoint, Verdict};
use super::worth::ON_A_LINE;
use crate::common::ids::{BookId, MeasurementId, Numbered, PointId};
use crate::common::words::listed;
use crate::geometry::{Vec2, doubled_area};
use crate::model::{Corner, Dimension, Parcel};

/// A corner's place in the network's own axes, and its number where it is one of its points.
type Placed = (Vec2, Option<PointId>);

/// The derivatives of an area by the coordinates, and the spread of its near half circles.
type Sensitivity = (Vec<(usize, f64)>, f64);

fn signed_area(ring: &[Placed], sides: &[Side]) -> f64 {
    let corners: Vec<Vec2> = ring.iter().map(|corner| corner.0).collect();
    doubled_area(&corners) / 2.0 + sides.iter().map(Side::segment).sum::<f64>()
}

fn outline(ring: &[Placed], sides: &[Side]) -> Vec<Vec2> {
    ring.iter().zip(sides).flat_map(|(corner, side)| [corner.0].into_iter().chain(side.points())).collect()
}

/// About an origin nearby, which keeps the numbers small.
fn polygon(rings: &[Vec<Vec2>], origin: Vec2) -> Polygon {
    let line =
        |ring: &Vec<Vec2>| LineString::from_iter(ring.iter().map(|corner| *corner - origin).map(|at| (at.x, at.y)));
    Polygon::new(line(&rings[0]), rings[1..].iter().map(line).collect())
}

/// Why the rings of one part bound no area, if they do not.
fn fault(rings: &[Vec<Vec2>]) -> Option<&'static str> {
    let is_simple = |ring: &Vec<Vec2>| {
        polygon(std::slice::from_ref(ring), rings[0][0]).is_valid() && doubled_area(ring).abs() > 1e-6
    };
    if !rings.iter().all(is_simple) {
        return Some("A ring crosses or touches itself; check the order of its corners.");
    }
    let is_whole = rings.len() == 1 || polygon(rings, rings[0][0]).is_valid();
    (!is_whole).then_some("A hole crosses another ring, or does not lie inside the first.")
}

/// Why several parts add up to no area, if they do not.
fn overlap<'a>(parts: impl Iterator<Item = &'a [Vec<Vec2>]>) -> Option<&'static str> {
    let parts: Vec<&[Vec<Vec2>]> = parts.collect();
    (parts.len() > 1).then_some(())?;
    let polygons: Vec<Polygon> = parts.iter().map(|rings| polygon(rings, parts[0][0][0])).collect();
    let shares_area = |(number, a): (usize, &Polygon)| {
        polygons[..number].iter().map(|b| a.relate(b)).any(|how| how.is_intersects() && !how.is_touches())
    };
    polygons.iter().enumerate().any(shares_area).then_some("Two of its parts overlap.")
}

fn named(names: &[&str], one: &str, several: &str) -> Option<String> {
    match names.len() {
        0 => None,
        1 => Some(format!("Corner {} {one}.", names[0])),
        _ => Some(format!("Corners {} {several}.", listed(names))),
    }
}

struct Surveyed<'a> {
    case: &'a Case<'a>,
    points: &'a [SolvedPoint],
    in_doubt: &'a [bool],
    ground_scales: Vec<f64>,
    by_name: HashMap<&'a str, smallvec::SmallVec<[PointId; 1]>>,
}

impl Surveyed<'_> {
    /// A book's parcel means that book's point, or else a mark that the books share, never another book's own.
    fn place(&self, corner: &Corner, book: Option<BookId>) -> Result<Placed, ParcelStatus> {
        let (network, namesakes) =
            (self.case.network, self.by_name.get(corner.name.as_str()).map_or(&[][..], |all| all));
        let is_shared = |&&point: &&PointId| !corner.is_own && !network.points[point].is_own;
        let point = match book.and_then(|book| network.books.get(book.index())) {
            Some(book) => {
                let linked = book.linked.iter().find(|own| own.0 == corner.name).map(|own| &own.1);
                linked
                    .or(namesakes.iter().find(|point| book.points.contains(point)))
                    .or(namesakes.iter().find(is_shared))
            }
            None if namesakes.len() > 1 => return Err(ParcelStatus::Ambiguous),
            None => namesakes.first(),
        };
        let Some(&point) = point else {
            let listed = corner.listed.map(|place| (network.settings.frame().own(place), None));
            return listed.ok_or(ParcelStatus::Undetermined);
        };
        match &self.points[point] {
            SolvedPoint { status: PointStatus::Ambiguous, .. } => Err(ParcelStatus::Ambiguous),
            solved => solved.plan.map(|[x, y]| (Vec2::new(x, y), Some(point))).ok_or(ParcelStatus::Undetermined),
        }
    }

    /// By how many metres a chord may differ from twice a radius, 19 times in 20.
    fn play(&self, ends: [Placed; 2]) -> f64 {
        /// The sigma, in metres, of a diameter whose radius is rounded.
        const ROUNDING: f64 = 0.002;
        let Case { network, model, fit, variance_factor, .. } = self.case;
        let along = network.settings.frame().working((ends[1].0 - ends[0].0).unit());
        let columns = ends
            .iter()
            .zip([-along, along])
            .filter_map(|(end, rate)| Some((fit.system.layout.column(end.1?, Dimension::Plan)?, rate)));
        let gradient = columns.flat_map(|(x, rate)| [(x, rate.x), (x + 1, rate.y)]).collect();
        ON_A_LINE * (fit.variances(model, &[gradient])[0] * variance_factor.max(1.0)).sqrt().hypot(ROUNDING)
    }

    /// The side after each corner. `None` where an arc cannot join its corners.
    fn sides(&self, corners: &[Corner], ring: &[Placed]) -> Option<Vec<Side>> {
        let frame = self.case.network.settings.frame();
        let clockwise = frame.own(frame.north).cross(frame.own(frame.east));
        let side = |(number, corner): (usize, &Corner)| {
            let ends = [ring[number], ring[(number + 1) % ring.len()]];
            let places = ends.map(|end| end.0);
            match corner.curve {
                Some(curve) => Arc::between(places, curve, clockwise, || self.play(ends)).map(Side::Arc),
                None if corner.bends.is_empty() || places[0] == places[1] => Some(Side::Straight),
                None => Some(Side::irregular(places, &corner.bends, clockwise)),
            }
        };
        corners.iter().enumerate().map(side).collect()
    }

    /// The derivatives of the area by the coordinates: half the step from the corner before to the one after, turned.
    fn gradient(&self, rings: &[Vec<Placed>], sides: &[Vec<Side>], signs: &[f64]) -> Vec<(usize, f64)> {
        let (frame, mut gradient) = (self.case.network.settings.frame(), Vec::new());
        for ((ring, sides), sign) in rings.iter().zip(sides).zip(signs) {
            for (number, (_, point)) in ring.iter().enumerate() {
                let Some(x) = point.and_then(|point| self.case.fit.system.layout.column(point, Dimension::Plan)) else {
                    continue;
                };
                let before = (number + ring.len() - 1) % ring.len();
                let across = ring[(number + 1) % ring.len()].0 - ring[before].0;
                let bulge = |side: usize| sides[side].rate();
                let rate =
                    frame.working((Vec2::new(across.y, -across.x) / 2.0 + bulge(before) - bulge(number)) * *sign);
                gradient.extend([(x, rate.x), (x + 1, rate.y)]);
            }
        }
        gradient
    }

    /// All but its sigma and its verdict, and what those follow from.
    fn measure(&self, parcel: &Parcel, book: Option<BookId>) -> (SolvedParcel, Sensitivity) {
        let place = |corner| self.place(corner, book.filter(|_| !parcel.is_of_district));
        let those = |is_one: &dyn Fn(Result<Placed, ParcelStatus>) -> bool| -> Vec<&str> {
            parcel
                .rings
                .iter()
                .flatten()
                .filter(|corner| is_one(place(corner)))
                .map(|corner| corner.name.as_str())
                .collect()
        };
        let placed: Result<Vec<Vec<Placed>>, _> =
            parcel.rings.iter().map(|ring| ring.iter().map(place).collect()).collect();
        let Ok(placed) = placed else {
            let lacking =
                named(&those(&|found| found == Err(ParcelStatus::Undetermined)), "has no place", "have no place");
            let status = if lacking.is_some() { ParcelStatus::Undetermined } else { ParcelStatus::Ambiguous };
            let message =
                lacking.or_else(|| named(&those(&|found| found.is_err()), "has two places", "have two places"));
            return (SolvedParcel { status, message, ..SolvedParcel::default() }, Sensitivity::default());
        };
        let sides: Option<Vec<_>> =
            parcel.rings.iter().zip(&placed).map(|(listed, ring)| self.sides(listed, ring)).collect();
        let Some(sides) = sides else {
            let message = Some("The radius of an arc is too small to join its corners.".into());
            return (
                SolvedParcel { status: ParcelStatus::Crossed, message, ..SolvedParcel::default() },
                Sensitivity::default(),
            );
        };
        let each = || placed.iter().zip(&sides);
        let rings: Vec<Vec<Vec2>> = each().map(|(ring, sides)| outline(ring, sides)).collect();
        let fault = parcel.by_part(&rings).find_map(fault).or_else(|| overlap(parcel.by_part(&rings)));
        if let Some(fault) = fault {
            let crossed = SolvedParcel {
                status: ParcelStatus::Crossed,
                message: Some(fault.into()),
                rings,
                ..SolvedParcel::default()
            };
            return (crossed, Sensitivity::default());
        }
        let signs: Vec<f64> = parcel
            .by_part(&rings)
            .flat_map(|part| part.iter().enumerate())
            .map(|(number, ring)| doubled_area(ring).signum() * if number == 0 { 1.0 } else { -1.0 })
            .collect();
        let area: f64 = each().zip(&signs).map(|((ring, sides), sign)| sign * signed_area(ring, sides)).sum();
        let scale = self.ground_scales[book.unwrap_or(BookId::FIRST)];
        let ground_area = parcel.is_on_the_ground.then_some(area * scale * scale);
        let spread = sides.iter().flatten().map(Side::spread).fold(0.0, f64::hypot);
        let with = |is_one: &dyn Fn(usize) -> bool| {
            those(&|found| found.is_ok_and(|(_, point)| point.is_some_and(|point| is_one(point.index()))))
        };
        let doubted = with(&|point| self.in_doubt[point] && self.points[point].checked.is_some());
        let unchecked = with(&|point| self.points[point].checked == Some(false));
        let findings = [
            (
                ParcelStatus::Suspect,
                named(&doubted, "depends on a reading that may be wrong", "depend on readings that may be wrong"),
            ),
            (ParcelStatus::Unchecked, named(&unchecked, "is not checked", "are not checked")),
        ];
        let (status, message) =
            findings.into_iter().find(|finding| finding.1.is_some()).unwrap_or((ParcelStatus::Ok, None));
        (
            SolvedParcel { status, message, area: Some(area), ground_area, rings, ..SolvedParcel::default() },
            (self.gradient(&placed, &sides, &signs), spread),
        )
    }
}

impl Case<'_> {
    /// For each book, the mean ratio of its lengths on the ground to those on the grid.
    fn ground_scales(&self) -> Vec<f64> {
        let mut sums = vec![(0.0, 0.0); self.network.book_count()];
        let used = self
            .model
            .measurements
            .iter()
            .numbered::<MeasurementId>()
            .filter(|(index, _)| self.fit.system.used[*index]);
        for (index, m) in used.filter(|(_, m)| m.form.is_length() && m.row().is_some()) {
            let (sum, count) = &mut sums[m.book];
            (*sum, *count) = (*sum + self.fit.system.reduction(index).scale, *count + 1.0);
        }
        sums.into_iter().map(|(sum, count)| if count > 0.0 { sum / count } else { 1.0 }).collect()
    }

    /// One for each of the network's.
    pub(super) fn parcels(&self, points: &[SolvedPoint], in_doubt: &[bool]) -> Vec<SolvedParcel> {
        let mut surveyed =
            Surveyed { case: self, points, in_doubt, ground_scales: self.ground_scales(), by_name: HashMap::default() };
        self.network
            .points
            .iter()
            .zip(PointId::counting())
            .for_each(|(point, number)| surveyed.by_name.entry(&point.name).or_default().push(number));
        let parcels = &self.network.parcels;
        let (mut solved, (gradients, spreads)): (Vec<_>, (Vec<_>, Vec<f64>)) =
            parcels.iter().map(|(book, parcel)| surveyed.measure(parcel, *book)).unzip();
        for ((solved, (_, parcel)), (variance, spread)) in
            solved.iter_mut().zip(parcels).zip(self.fit.variances(self.model, &gradients).into_iter().zip(spreads))
        {
            let Some(area) = solved.ground_area.or(solved.area) else { continue };
            let sigma = (variance * self.variance_factor).sqrt().hypot(spread / ON_A_LINE);
            (solved.sigma, solved.tolerance) =
                (Some(sigma), parcel.tolerance.map(|tolerance| tolerance.at(parcel.registered.unwrap_or(area))));
            solved.verdict =
                solved.tolerance.zip(parcel.registered).map(|(tolerance, registered)| match solved.status {
                    _ if (area - registered).abs() > tolerance + spread => Verdict::Outside,
                    ParcelStatus::Ok if self.confidence_factors()[0] * sigma <= tolerance => Verdict::Within,
                    _ => Verdict::Unproved,
                });
        }
        solved
    }
}

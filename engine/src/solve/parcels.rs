//! The areas of parcels from their adjusted corners, with their sigmas and verdicts.

use foldhash::HashMap;
use geo::{LineString, Polygon, Validation};

use super::arcs::Side;
use super::case::Case;
use super::solution::{ParcelStatus, PointStatus, SolvedParcel, SolvedPoint, Verdict};
use super::worth::ON_A_LINE;
use crate::common::words::listed;
use crate::geometry::{Vec2, doubled_area};
use crate::model::{Corner, Dimension, Parcel};

/// A corner's place in the network's own axes, and its number where it is one of its points.
type Placed = (Vec2, Option<u32>);

fn signed_area(ring: &[Placed], arcs: &[Option<Side>]) -> f64 {
    let corners: Vec<Vec2> = ring.iter().map(|corner| corner.0).collect();
    doubled_area(&corners) / 2.0 + arcs.iter().flatten().map(Side::segment).sum::<f64>()
}

fn outline(ring: &[Placed], arcs: &[Option<Side>]) -> Vec<Vec2> {
    let sides = ring.iter().zip(arcs);
    sides.flat_map(|(corner, arc)| [corner.0].into_iter().chain(arc.iter().flat_map(Side::points))).collect()
}

/// Why the rings bound no area, if they do not.
fn fault(rings: &[Vec<Vec2>]) -> Option<&'static str> {
    let line = |ring: &Vec<Vec2>| {
        LineString::from_iter(ring.iter().map(|corner| *corner - rings[0][0]).map(|at| (at.x, at.y)))
    };
    let is_simple =
        |ring: &Vec<Vec2>| Polygon::new(line(ring), Vec::new()).is_valid() && doubled_area(ring).abs() > 1e-6;
    if !rings.iter().all(is_simple) {
        return Some("A ring crosses or touches itself; check the order of its corners.");
    }
    let is_whole = rings.len() == 1 || Polygon::new(line(&rings[0]), rings[1..].iter().map(line).collect()).is_valid();
    (!is_whole).then_some("A hole crosses another ring, or does not lie inside the first.")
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
    by_name: HashMap<&'a str, smallvec::SmallVec<[u32; 1]>>,
}

impl Surveyed<'_> {
    /// A book's parcel means that book's point, or else a mark that the books share, never another book's own.
    fn place(&self, corner: &Corner, book: Option<u32>) -> Result<Placed, ParcelStatus> {
        let (network, namesakes) =
            (self.case.network, self.by_name.get(corner.name.as_str()).map_or(&[][..], |all| all));
        let is_shared = |&&point: &&u32| !corner.is_own && !network.points[point as usize].is_own;
        let point = match book.and_then(|book| network.books.get(book as usize)) {
            Some(book) => {
                namesakes.iter().find(|point| book.points.contains(point)).or(namesakes.iter().find(is_shared))
            }
            None if namesakes.len() > 1 => return Err(ParcelStatus::Ambiguous),
            None => namesakes.first(),
        };
        let Some(&point) = point else {
            let listed = corner.listed.map(|place| (network.settings.frame().own(place), None));
            return listed.ok_or(ParcelStatus::Undetermined);
        };
        match &self.points[point as usize] {
            SolvedPoint { status: PointStatus::Ambiguous, .. } => Err(ParcelStatus::Ambiguous),
            solved => solved.plan.map(|[x, y]| (Vec2::new(x, y), Some(point))).ok_or(ParcelStatus::Undetermined),
        }
    }

    /// The side after each corner, where it is an arc. `None` where one cannot join its corners.
    fn arcs(&self, corners: &[Corner], ring: &[Placed]) -> Option<Vec<Option<Side>>> {
        let frame = self.case.network.settings.frame();
        let clockwise = frame.own(frame.north).cross(frame.own(frame.east));
        let side = |(number, corner): (usize, &Corner)| match corner.curve {
            Some(curve) => {
                Side::between([ring[number].0, ring[(number + 1) % ring.len()].0], curve, clockwise).map(Some)
            }
            None => Some(None),
        };
        corners.iter().enumerate().map(side).collect()
    }

    /// The derivatives of the area by the coordinates: half the step from the corner before to the one after, turned.
    fn gradient(&self, rings: &[Vec<Placed>], arcs: &[Vec<Option<Side>>], signs: &[f64]) -> Vec<(usize, f64)> {
        let (frame, mut gradient) = (self.case.network.settings.frame(), Vec::new());
        for ((ring, arcs), sign) in rings.iter().zip(arcs).zip(signs) {
            for (number, (_, point)) in ring.iter().enumerate() {
                let Some(x) = point.and_then(|point| self.case.fit.system.layout.column(point, Dimension::Plan)) else {
                    continue;
                };
                let before = (number + ring.len() - 1) % ring.len();
                let across = ring[(number + 1) % ring.len()].0 - ring[before].0;
                let bulge = |side: usize| arcs[side].as_ref().map_or(Vec2::default(), Side::rate);
                let rate =
                    frame.working((Vec2::new(across.y, -across.x) / 2.0 + bulge(before) - bulge(number)) * *sign);
                gradient.extend([(x, rate.x), (x + 1, rate.y)]);
            }
        }
        gradient
    }

    /// All but its sigma and its verdict, and the gradient for those.
    fn measure(&self, parcel: &Parcel, book: Option<u32>) -> (SolvedParcel, Vec<(usize, f64)>) {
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
            return (SolvedParcel { status, message, ..SolvedParcel::default() }, Vec::new());
        };
        let arcs: Option<Vec<_>> =
            parcel.rings.iter().zip(&placed).map(|(listed, ring)| self.arcs(listed, ring)).collect();
        let Some(arcs) = arcs else {
            let message = Some("The radius of an arc is too small to join its corners.".into());
            return (SolvedParcel { status: ParcelStatus::Crossed, message, ..SolvedParcel::default() }, Vec::new());
        };
        let sides = || placed.iter().zip(&arcs);
        let rings: Vec<Vec<Vec2>> = sides().map(|(ring, arcs)| outline(ring, arcs)).collect();
        if let Some(fault) = fault(&rings) {
            let crossed = SolvedParcel {
                status: ParcelStatus::Crossed,
                message: Some(fault.into()),
                rings,
                ..SolvedParcel::default()
            };
            return (crossed, Vec::new());
        }
        let signs: Vec<f64> = rings
            .iter()
            .enumerate()
            .map(|(number, ring)| doubled_area(ring).signum() * if number == 0 { 1.0 } else { -1.0 })
            .collect();
        let area = sides().zip(&signs).map(|((ring, arcs), sign)| sign * signed_area(ring, arcs)).sum();
        let with = |is_one: &dyn Fn(usize) -> bool| {
            those(&|found| found.is_ok_and(|(_, point)| point.is_some_and(|point| is_one(point as usize))))
        };
        let doubted = with(&|point| self.in_doubt[point] && self.points[point].checked.is_some());
        let unchecked = with(&|point| self.points[point].checked == Some(false));
        let findings = [
            (ParcelStatus::Suspect, named(&doubted, "is in a book that fails a test", "are in books that fail a test")),
            (ParcelStatus::Unchecked, named(&unchecked, "is not checked", "are not checked")),
        ];
        let (status, message) =
            findings.into_iter().find(|finding| finding.1.is_some()).unwrap_or((ParcelStatus::Ok, None));
        (
            SolvedParcel { status, message, area: Some(area), rings, ..SolvedParcel::default() },
            self.gradient(&placed, &arcs, &signs),
        )
    }
}

impl Case<'_> {
    /// One for each of the network's.
    pub(super) fn parcels(&self, points: &[SolvedPoint], in_doubt: &[bool]) -> Vec<SolvedParcel> {
        let mut surveyed = Surveyed { case: self, points, in_doubt, by_name: HashMap::default() };
        self.network
            .points
            .iter()
            .zip(0..)
            .for_each(|(point, number)| surveyed.by_name.entry(&point.name).or_default().push(number));
        let parcels = &self.network.parcels;
        let (mut solved, gradients): (Vec<_>, Vec<_>) =
            parcels.iter().map(|(book, parcel)| surveyed.measure(parcel, *book)).unzip();
        for ((solved, (_, parcel)), variance) in
            solved.iter_mut().zip(parcels).zip(self.fit.variances(self.model, &gradients))
        {
            let Some(area) = solved.area else { continue };
            let sigma = (variance * self.variance_factor).sqrt();
            (solved.sigma, solved.tolerance) =
                (Some(sigma), parcel.tolerance.map(|tolerance| tolerance.at(parcel.registered.unwrap_or(area))));
            solved.verdict =
                solved.tolerance.zip(parcel.registered).map(|(tolerance, registered)| match solved.status {
                    _ if (area - registered).abs() > tolerance => Verdict::Outside,
                    ParcelStatus::Ok if ON_A_LINE * sigma <= tolerance => Verdict::Within,
                    _ => Verdict::Unproved,
                });
        }
        solved
    }
}

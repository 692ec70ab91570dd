//! What the map of a district shows. Its lists run side by side and hold whole numbers, so that they load quickly.

use engine::geometry::Vec2;
use engine::solve::Verdict;
use foldhash::HashMap;
use geo::{ConvexHull, MultiPoint};
use serde::Serialize;

use super::links::{self, Offer};
use super::planned::{self, Planned};
use super::proposals::Proposal;
use super::units::{fixed, signed};
use crate::tables::{Detail, ParcelRow, PointRow};

/// Places are in mm from the origin, in the district's own axes; those of a ring one after another.
#[derive(Default, Serialize)]
pub struct Map {
    origin: [f64; 2],
    /// East and north of a step along x, and of one along y.
    axes: [[f64; 2]; 2],
    names: Vec<String>,
    places: Vec<i64>,
    /// A letter for each: `f` control, `w` within, `p` unproved, `o` outside; without a tolerance `c` checked, `u` unchecked.
    verdicts: String,
    /// In mm, or −1: the shift from the archived place, the major axis, and the most that an unseen error could do.
    shifts: Vec<i64>,
    errors: Vec<i64>,
    unseen: Vec<i64>,
    /// A mark, a book that names it, and the first line there that does.
    mentions: Vec<usize>,
    /// The name, the status, whether it needs a look, and the hull of its new points.
    books: Vec<(String, String, bool, Vec<i64>)>,
    /// The name, whether it needs a look, a sentence, and the rings.
    parcels: Vec<(String, bool, String, Vec<Vec<i64>>)>,
    /// A published mark, how it stands, and its published and its computed place.
    published: Vec<(usize, String, [i64; 2], [i64; 2])>,
    /// The number of a planned step, and its one or two marks.
    steps: Vec<(usize, Vec<usize>)>,
    offers: Vec<OfferOnMap>,
}

/// Links that wait for a signature.
#[derive(Serialize)]
struct OfferOnMap {
    book: String,
    is_rival: bool,
    /// The sights of the book as it would lie, and the marks that its points would be.
    sights: Vec<Vec<i64>>,
    marks: Vec<i64>,
    proposals: Vec<Proposal>,
}

fn letter(point: &PointRow) -> char {
    match (point.verdict.value(), point.checked) {
        (Some(Verdict::Within), _) => 'w',
        (Some(Verdict::Unproved), _) => 'p',
        (Some(Verdict::Outside), _) => 'o',
        (_, Some(false)) => 'u',
        _ if point.sigma_x.is_none() => 'f',
        _ => 'c',
    }
}

fn sentence(parcel: &ParcelRow) -> String {
    let area = parcel.area.map(|area| format!("{} ± {} m².", fixed(area, 1), fixed(parcel.sigma_area, 1)));
    let verdict = if parcel.verdict.is_empty() { String::new() } else { format!(": {}", parcel.verdict) };
    let difference =
        parcel.difference.map(|difference| format!("{} m² from the register{verdict}.", signed(difference, 1)));
    Vec::from_iter([area, difference, Some(parcel.message.to_string())].into_iter().flatten()).join(" ")
}

impl Map {
    pub fn of<'a>(
        books: &[Detail],
        parcels: impl Iterator<Item = &'a ParcelRow>,
        steps: impl Iterator<Item = &'a Planned>,
        offers: &[Offer],
    ) -> Self {
        let placed = || {
            books.iter().flat_map(|book| book.points.iter().filter_map(move |point| Some((book, point, point.plan()?))))
        };
        let Some((first, _, origin)) = placed().min_by_key(|(book, ..)| book.network.dof.is_none()) else {
            return Self::default();
        };
        let origin = Vec2::new(origin.x.round(), origin.y.round());
        let in_mm = |place: Vec2| [place.x - origin.x, place.y - origin.y].map(|metres| (metres * 1e3).round() as i64);
        let whole = |size: Option<f64>| size.map_or(-1, |size| size.round() as i64);
        let axes = [Vec2::X, Vec2::Y].map(|axis| first.on_map(axis)).map(|map| [map.y, map.x]);
        let (mut map, mut numbers) =
            (Self { origin: [origin.x, origin.y], axes, ..Self::default() }, HashMap::default());
        for (_, point, place) in placed().filter(|(_, point, _)| point.is_principal()) {
            numbers.insert(point.mark, map.names.len());
            if let [Some(x), Some(y), Some(computed_x), Some(computed_y)] =
                [point.published_x, point.published_y, point.computed_x, point.computed_y]
            {
                let [published, computed] = [Vec2::new(x, y), Vec2::new(computed_x, computed_y)].map(in_mm);
                map.published.push((map.names.len(), point.publication.to_string(), published, computed));
            }
            map.names.push(point.point.to_string());
            map.places.extend(in_mm(place));
            map.verdicts.push(letter(point));
            map.shifts.push(whole(point.shift().map(|shift| shift.length() * 1e3)));
            map.errors.push(whole(point.ellipse_a));
            map.unseen.push(whole(point.mdb_shift));
        }
        for (number, book) in books.iter().enumerate() {
            let mut lines = vec![0; book.points.len()];
            for row in book.observations.iter().rev() {
                [&row.backsight, &row.station, &row.target]
                    .into_iter()
                    .filter_map(|name| book.number(name))
                    .for_each(|own| lines[own] = row.line);
            }
            let marks = book
                .points
                .iter()
                .zip(lines)
                .filter_map(|(point, line)| Some([*numbers.get(&point.mark)?, number, line]));
            map.mentions.extend(marks.flatten());
            let own = book.points.iter().filter(|point| point.sigma_x.is_some()).filter_map(PointRow::plan);
            let hull = MultiPoint::from_iter(own.map(|place| (place.x, place.y))).convex_hull();
            let hull = hull.exterior().coords().flat_map(|corner| in_mm(Vec2::new(corner.x, corner.y))).collect();
            map.books.push((
                book.network.network.to_string(),
                book.network.status.to_string(),
                book.network.needs_a_look(),
                hull,
            ));
        }
        let parcel = |parcel: &ParcelRow| {
            let rings = parcel.rings().into_iter().map(|ring| ring.into_iter().flat_map(in_mm).collect()).collect();
            (parcel.parcel.to_string(), parcel.needs_a_look(), sentence(parcel), rings)
        };
        map.parcels = parcels.map(parcel).collect();
        let on_map = |offer: &Offer| OfferOnMap {
            book: offer.links[0].network.to_string(),
            is_rival: offer.is_rival(),
            sights: offer.sights().map(|line| line.into_iter().flat_map(in_mm).collect()).collect(),
            marks: offer.links.iter().filter_map(|link| Some(Vec2::new(link.x?, link.y?))).flat_map(in_mm).collect(),
            proposals: offer.links.iter().map(|link| links::proposal(link)).collect(),
        };
        map.offers = offers.iter().map(on_map).collect();
        map.steps = planned::placed(steps, map.names.iter().map(String::as_str));
        map
    }
}

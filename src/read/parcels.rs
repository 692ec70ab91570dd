//! Tables of parcels. Each goes with its network, or with the first book of its district.

use engine::model::{Corner, Curve, Network, Parcel, Point, Role, Settings, Text};
use engine::notation::{AreaTolerance, Notation, area_unit, parse_area};
use foldhash::{HashMap, HashSet};

use super::files::File;
use super::header::Content;
use super::index::Entry;
use super::origin::Origin;
use super::problem::Problem;
use super::register::{Listing, Register};
use super::row::{Row, Rows};
use super::vocabulary::Field;

/// Testing a ring takes the square of its corners.
const MOST_CORNERS: usize = 5000;

#[derive(Debug)]
pub struct ListedParcel {
    /// One of these is empty.
    pub network: Text,
    pub district: Text,
    pub boundary: Text,
    pub parcel: Parcel,
    /// Why it is not measured.
    pub fault: Option<String>,
}

#[derive(Debug, Default)]
pub struct Parcels {
    pub all: Vec<ListedParcel>,
    by_book: HashMap<Text, Vec<usize>>,
}

/// `cw:12.5` or `ccw:12.5`. A negative radius stands for more than half the circle.
fn curve(word: &str, notation: Notation) -> Option<Result<Curve, String>> {
    let (sense, radius) = word.split_once(':').filter(|(sense, _)| matches!(*sense, "cw" | "ccw"))?;
    let radius = notation.length(radius).ok().filter(|radius| *radius != 0.0);
    let curve =
        radius.map(|radius| Curve { radius: radius.abs(), is_clockwise: sense == "cw", is_major: radius < 0.0 });
    Some(curve.ok_or_else(|| format!("expected the radius of the arc in {word}")))
}

/// Names are apart by blanks, and an arc stands between its corners. A name in square brackets may be anything.
fn ring(text: &str, notation: Notation) -> Result<Vec<Corner>, String> {
    let words = text.split(['[', ']']).enumerate().flat_map(|(number, part)| match number % 2 {
        0 => part.split_whitespace().map(|word| (word, curve(word, notation))).collect(),
        _ => vec![(part.trim(), None)],
    });
    let mut corners: Vec<Corner> = Vec::new();
    for (word, curve) in words {
        match (curve, corners.last_mut()) {
            (Some(curve), Some(last @ Corner { curve: None, .. })) => last.curve = Some(curve?),
            (Some(_), _) => return Err(format!("expected a corner before {word}")),
            (None, Some(last)) if last.name == word => {}
            (None, _) => corners.push(Corner { name: word.into(), is_own: false, listed: None, curve: None }),
        }
    }
    if let [first, .., last] = &corners[..]
        && first.name == last.name
    {
        corners.pop();
    }
    match corners.len() + usize::from(corners.iter().any(|corner| corner.curve.is_some())) {
        ..3 => Err("expected the names of three or more corners in each ring, apart by blanks".to_owned()),
        3..=MOST_CORNERS => Ok(corners),
        _ => Err(format!("expected at most {MOST_CORNERS} corners in a ring")),
    }
}

/// An area or a tolerance that cannot be read is a problem, and the parcel is measured without it.
fn listed(row: &Row, file: &File, settings: &Settings, problems: &mut Vec<Problem>) -> ListedParcel {
    let mut kept = |position: usize, read: Result<(), engine::notation::Misread>| {
        problems.extend(read.err().map(|misread| *row.refuse_at(position, misread)))
    };

    let mut parcel = Parcel {
        name: row.get(Field::Parcel).into(),
        tolerance: settings.area_tolerance,
        source: row.source(),
        ..Parcel::default()
    };
    if let Some(position) = row.filled(Field::Area) {
        let bare = area_unit(&row.sheet.header.columns[position].bracket).unwrap_or(1.0);
        kept(position, parse_area(row.at(position), row.sheet.mark, bare).map(|area| parcel.registered = Some(area)));
    }
    if let Some(position) = row.filled(Field::Tolerance) {
        let own = AreaTolerance::parse(row.at(position));
        parcel.tolerance = own.ok();
        kept(position, own.map(drop));
    }
    let network = if row.sheet.origin == Origin::Made { file.stem() } else { row.get(Field::Network).into() };
    let (boundary, notation) = (row.get(Field::Boundary), Notation { mark: row.sheet.mark, ..settings.notation() });
    let rings: Result<Vec<_>, _> = boundary.split('|').map(|text| ring(text, notation)).collect();
    let district = Some(row.get(Field::District)).filter(|name| !name.is_empty()).unwrap_or(&settings.district);
    let fault = rings
        .map(|rings| parcel.rings = rings)
        .err()
        .or_else(|| parcel.name.is_empty().then(|| "expected the parcel's name".into()));
    parcel.is_of_district = network.is_empty();
    ListedParcel {
        district: if network.is_empty() { district.into() } else { Text::default() },
        network,
        boundary: boundary.into(),
        parcel,
        fault,
    }
}

impl Parcels {
    /// The entries are in the archive's order.
    pub fn new(files: &[File], entries: &[Entry], overrides: &[(String, String)], problems: &mut Vec<Problem>) -> Self {
        let mut parcels = Self::default();
        for file in files {
            for sheet in file.sheets.iter().filter(|sheet| sheet.header.content == Content::Parcels) {
                let settings = file.config.settings_with(&[], overrides);
                parcels.all.extend(Rows::all(sheet).iter().map(|row| listed(&row, file, &settings, problems)));
            }
        }
        let names: HashSet<&Text> =
            entries.iter().take_while(|_| !parcels.all.is_empty()).map(|entry| &entry.name).collect();
        let mut seen = HashSet::default();
        for (number, own) in parcels.all.iter_mut().enumerate() {
            own.parcel.number = number;
            let first = entries.get(entries.partition_point(|entry| entry.district < own.district));
            let book = match (own.network.is_empty(), own.district.is_empty()) {
                (false, _) => names.get(&own.network).copied().ok_or("expected the name of a network of this archive"),
                (true, false) => first
                    .filter(|first| first.district == own.district)
                    .map(|first| &first.name)
                    .ok_or("expected the name of a district of this archive"),
                (true, true) => Err("expected a network or a district for the parcel"),
            };
            match own.fault.take().map_or(book.map_err(String::from), Err) {
                Ok(book) => parcels.by_book.entry(book.clone()).or_default().push(number),
                Err(fault) => {
                    problems.push(Problem::error(own.parcel.source, own.fault.insert(fault)).found(&own.parcel.name))
                }
            }
            if !seen.insert([&own.network, &own.district, &own.parcel.name].map(Text::clone)) {
                problems.push(
                    Problem::warning(own.parcel.source, "another parcel here has this name").found(&own.parcel.name),
                );
            }
        }
        parcels
    }

    /// Gives a network its parcels, with the places of those corners that are control in the register.
    pub fn attach(&self, network: &mut Network, register: &Register, files: &[File]) {
        for &number in self.by_book.get(&network.name).into_iter().flatten() {
            let mut parcel = self.all[number].parcel.clone();
            parcel.tolerance = parcel.tolerance.or(network.settings.area_tolerance);
            let mut sources = [parcel.source].into_iter().chain(network.observations.first().map(|row| row.source));
            let plan = sources.find_map(|source| files[source.file as usize].plan.as_ref());
            let plan = plan.filter(|plan| !parcel.is_of_district && plan.numbers_are_own(&network.settings.district));
            let is_own = network.settings.is_own_point();
            for corner in parcel.rings.iter_mut().flatten() {
                let is_number = plan.is_some_and(|plan| !plan.is_official(&corner.name));
                corner.is_own = is_number || is_own(&Point::named(&corner.name));
                if !is_number && let Listing::Point(point) = register.look_up(files, &corner.name, &network.settings) {
                    corner.listed = point.plan.filter(|_| point.role == Role::Fixed);
                }
            }
            network.parcels.push((None, parcel));
        }
    }
}

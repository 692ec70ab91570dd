//! The rows of a table of parcels.

use engine::geometry::Vec2;
use engine::model::{Corner, Curve, Parcel, Settings, Text};
use engine::notation::{AreaTolerance, Notation, area_unit, parse_area};

use crate::read::frame::origin::Origin;
use crate::read::frame::row::Row;
use crate::read::frame::vocabulary::Field;
use crate::read::problem::Problem;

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

/// `cw:12.5` or `ccw:12.5`. A negative radius stands for more than half the circle.
fn curve(word: &str, notation: Notation) -> Option<Result<Curve, String>> {
    let (sense, radius) = word.split_once(':').filter(|(sense, _)| matches!(*sense, "cw" | "ccw"))?;
    let radius = notation.length(radius).ok().filter(|radius| *radius != 0.0);
    let curve =
        radius.map(|radius| Curve { radius: radius.abs(), is_clockwise: sense == "cw", is_major: radius < 0.0 });
    Some(curve.ok_or_else(|| format!("expected the radius of the arc in {word}")))
}

/// `via:12.5/-3`: a bend of an irregular side, by its chainage along the chord and its offset to the right.
fn bend(word: &str, notation: Notation) -> Option<Result<Vec2, String>> {
    let (chainage, offset) = word.strip_prefix("via:")?.split_once('/')?;
    let both = notation.length(chainage).ok().zip(notation.length(offset).ok());
    Some(both.map(|(x, y)| Vec2::new(x, y)).ok_or_else(|| format!("expected a chainage and an offset in {word}")))
}

/// Names are apart by blanks, and an arc or the bends of a side stand between its corners. A name in square brackets may
/// be anything.
fn ring(text: &str, notation: Notation) -> Result<Vec<Corner>, String> {
    let words = text.split(['[', ']']).enumerate().flat_map(|(number, part)| match number % 2 {
        0 => part.split_whitespace().map(|word| (word, curve(word, notation), bend(word, notation))).collect(),
        _ => vec![(part.trim(), None, None)],
    });
    let mut corners: Vec<Corner> = Vec::new();
    for (word, curve, bend) in words {
        match (curve, bend, corners.last_mut()) {
            (Some(curve), _, Some(last @ Corner { curve: None, .. })) if last.bends.is_empty() => {
                last.curve = Some(curve?)
            }
            (_, Some(bend), Some(last @ Corner { curve: None, .. })) => last.bends.push(bend?),
            (None, None, Some(last)) if last.name == word => {}
            (None, None, _) => corners.push(Corner { name: word.into(), ..Corner::default() }),
            _ => return Err(format!("expected a corner before {word}")),
        }
    }
    if let [first, .., last] = &corners[..]
        && first.name == last.name
    {
        corners.pop();
    }
    let bends: usize = corners.iter().map(|corner| corner.bends.len()).sum();
    match corners.len() + bends + usize::from(corners.iter().any(|corner| corner.curve.is_some())) {
        ..3 => Err("expected the names of three or more corners in each ring, apart by blanks".to_owned()),
        3..=MOST_CORNERS => Ok(corners),
        _ => Err(format!("expected at most {MOST_CORNERS} corners in a ring")),
    }
}

/// An area or a tolerance that cannot be read is a problem, and the parcel is measured without it.
pub fn listed(row: &Row, stem: &str, settings: &Settings, problems: &mut Vec<Problem>) -> ListedParcel {
    let is_understood = row.expect_understood(settings).map_err(|refusal| refusal.message);
    let mut kept = |position: usize, read: Result<(), engine::notation::Misread>| {
        problems.extend(read.err().map(|misread| *row.refuse_at(position, misread)))
    };

    let mut parcel = Parcel {
        name: row.get(Field::Parcel).into(),
        tolerance: settings.area_tolerance,
        source: row.source(),
        is_on_the_ground: row.sheet.origin == Origin::Made,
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
    let network: Text = if row.sheet.origin == Origin::Made { stem.into() } else { row.get(Field::Network).into() };
    let (boundary, notation) = (row.get(Field::Boundary), Notation { mark: row.sheet.mark, ..settings.notation() });
    let parts = || boundary.split(" + ").map(|part| part.split('|'));
    parcel.parts = parts().map(Iterator::count).collect();
    let rings: Result<Vec<_>, _> = parts().flatten().map(|text| ring(text, notation)).collect();
    let district = Some(row.get(Field::District)).filter(|name| !name.is_empty()).unwrap_or(&settings.district);
    let fault = is_understood
        .and(rings)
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

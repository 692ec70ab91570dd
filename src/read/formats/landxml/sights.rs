//! A plan's observations, as rows of a wide book.

use compact_str::format_compact;
use engine::model::{Source, Text};
use engine::notation::Given;

use super::Plan;
use crate::read::formats::made::Table;
use crate::read::formats::xml::Element;
use crate::read::frame::origin::Origin;
use crate::read::frame::sheet::Sheet;
use crate::read::problem::Problem;

/// The attributes that are used, or that only label an observation.
const KNOWN: [&str; 24] = [
    "name",
    "desc",
    "setupID",
    "targetSetupID",
    "azimuth",
    "horizDistance",
    "distanceType",
    "azimuthType",
    "oID",
    "coordGeomRefs",
    "distanceAdoptionFactor",
    "chordAzimuth",
    "radius",
    "length",
    "rot",
    "arcType",
    "horizAngle",
    "zenithAngle",
    "slopeDistance",
    "vertDistance",
    "targetHeight",
    "directFace",
    "timeStamp",
    "status",
];

/// The middle one of the factors from ground to grid that the distances state. Plans state it only between control
/// marks, and some write 1 where they do not know it. An adopted distance's factor has been applied already.
pub fn grid_scale<'a>(sights: impl Iterator<Item = &'a Element>) -> Option<f64> {
    let is_adopted = |sight: &Element| {
        sight.get("adoptedDistanceSurvey").is_some()
            || sight.get("distanceType").is_some_and(|kind| kind.eq_ignore_ascii_case("adopted"))
    };
    let factors =
        sights.filter_map(|sight| sight.get("distanceAdoptionFactor").filter(|_| !is_adopted(sight))?.parse().ok());
    let mut factors: Vec<f64> = factors.filter(|factor| *factor != 1.0 && (0.99..=1.01).contains(factor)).collect();
    engine::geometry::median(&mut factors)
}

impl Plan<'_> {
    fn sight(&mut self, sight: &Element, of_group: Option<&str>, table: &mut Table<12>) -> Result<(), &'static str> {
        let id = sight.get("setupID").or(of_group).unwrap_or_default();
        let set_up = self.set_ups.get(id).ok_or("expected the id of an <InstrumentSetup> in setupID")?;
        let by_point = || ["pntRef", "name", "desc"].into_iter().find_map(|key| sight.child("TargetPoint")?.get(key));
        let target = match sight.get("targetSetupID") {
            Some(id) => self.set_ups.get(id).ok_or("expected the id of an <InstrumentSetup> in targetSetupID")?.number,
            None => by_point().ok_or("expected a targetSetupID, or a <TargetPoint> that is named")?,
        };
        let (units, get) = (&self.units, |key| sight.get(key));
        let measured = |key| get(key).filter(|length| length.parse() != Ok(0.0));
        let (direction, zenith) = (get("horizAngle"), get("zenithAngle"));
        // Where one value is worked out from the others, it would count twice.
        let azimuth = get("azimuth").or(get("chordAzimuth")).filter(|_| direction.is_none());
        let slope = measured("slopeDistance").filter(|_| zenith.is_some() || measured("horizDistance").is_none());
        let level = measured("horizDistance").filter(|_| slope.is_none());
        let rise = get("vertDistance").filter(|_| zenith.is_none());
        let arc = match (get("length"), get("radius")) {
            (None, None) => Text::default(),
            (arc @ Some(_), radius @ Some(_)) => {
                format_compact!("{}{}{}", units.length(arc), Given::ByArc.joint(), units.length(radius))
            }
            _ => return Err("expected both the length of the arc and its radius"),
        };
        let has_heights = zenith.is_some() || slope.is_some();
        let [hi, ht] = [set_up.height, get("targetHeight")].map(|height| units.length(height.filter(|_| has_heights)));
        let [station, target] = [set_up.number, target].map(|number| self.names.name(number));
        let [direction, zenith] = [direction, zenith].map(|angle| units.angles.text(angle));
        let [slope, rise, level] = [slope, rise, level].map(|length| units.length(length));
        let (azimuth, set) = (units.azimuths.text(azimuth), if direction.is_empty() { "" } else { id });
        let cells: [&str; 12] =
            [&station, &target, set, &hi, &ht, &azimuth, &direction, &zenith, &slope, &rise, &level, &arc];
        table.push(sight.line, cells);
        for (key, _) in sight.attributes.iter().filter(|(key, _)| !KNOWN.contains(&key.as_str())) {
            self.passed_over.note(sight.line, &format_compact!("the attribute {key}"));
        }
        Ok(())
    }

    pub(super) fn sights(&mut self, problems: &mut Vec<Problem>) -> Option<Sheet> {
        let (lengths, angles) = (self.units.length, self.units.angles.word);
        let columns = [
            ("setupID", "station".into()),
            ("targetSetupID", "target".into()),
            ("set-up", "set".into()),
            ("instrumentHeight", format!("hi [{lengths}]")),
            ("targetHeight", format!("ht [{lengths}]")),
            ("azimuth", format!("azimuth [{}]", self.units.azimuths.word)),
            ("horizAngle", format!("direction [{angles}]")),
            ("zenithAngle", format!("zenith [{angles}]")),
            ("slopeDistance", format!("slope_distance [{lengths}]")),
            ("vertDistance", format!("height_difference [{lengths}]")),
            ("horizDistance", format!("distance [{lengths}]")),
            ("length and radius", format!("distance [{lengths}]")),
        ];
        let columns = columns.each_ref().map(|(name, header)| (*name, header.as_str()));
        let mut table = Table::new(columns).ending_in(Given::ByArc);
        for (sight, of_group) in std::mem::take(&mut self.sights) {
            if sight.get("status") == Some("deleted") {
                self.passed_over.note(sight.line, "a deleted observation");
            } else if let Err(cause) = self.sight(sight, of_group, &mut table) {
                problems.push(Problem::error(Source { file: self.file, line: sight.line }, cause).found(&sight.tag()));
            }
        }
        table.finish(self.file, Origin::Made)
    }
}

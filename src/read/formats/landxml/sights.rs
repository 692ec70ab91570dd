//! A plan's observations, as rows of a wide book.

use std::f64::consts::PI;

use compact_str::format_compact;
use engine::model::Text;
use engine::notation::Given;
use indexmap::IndexMap;

use super::schema::{self, Effect, is_a_copy, is_struck_out};
use super::sets::{Direction, Sets};
use super::{Entry, Plan};
use crate::read::formats::backsights::{Backsight, Backsights, degrees};
use crate::read::formats::made::{PassedOver, Table};
use crate::read::formats::xml::Element;
use crate::read::frame::origin::Origin;
use crate::read::frame::sheet::Sheet;
use crate::read::problem::Problem;

/// Whether the value of this type and this source is adopted, or worked out from others.
fn is_adopted(sight: &Element, [kind, source]: [&str; 2]) -> bool {
    sight.get(source).is_some() || sight.get(kind).and_then(is_a_copy) == Some(true)
}

const OF_DISTANCE: [&str; 2] = ["distanceType", "adoptedDistanceSurvey"];

/// The middle one of the factors from ground to grid that the distances state. Plans state it only between control
/// marks, and some write 1 where they do not know it. An adopted distance's factor has been applied already.
pub fn grid_scale<'a>(sights: impl Iterator<Item = &'a Element>) -> Option<f64> {
    let factor =
        |sight: &Element| sight.get("distanceAdoptionFactor").filter(|_| !is_adopted(sight, OF_DISTANCE))?.parse().ok();
    let mut factors: Vec<f64> =
        sights.filter_map(factor).filter(|factor| *factor != 1.0 && (0.99..=1.01).contains(factor)).collect();
    engine::geometry::median(&mut factors)
}

/// For the column `adopted`.
fn adopted_kinds(sight: &Element) -> Text {
    let kinds = [
        (["arcType", "adoptedSurvey"], "azimuth distance "),
        (["azimuthType", "adoptedAzimuthSurvey"], "azimuth "),
        (["angleType", "adoptedAngleSurvey"], "angle direction "),
        (OF_DISTANCE, "distance slope_distance "),
    ];
    let all: Text = kinds.into_iter().filter(|kind| is_adopted(sight, kind.0)).map(|kind| kind.1).collect();
    all.trim_end().into()
}

fn name_of(point: &Element) -> Option<&str> {
    ["pntRef", "name", "desc"].into_iter().find_map(|key| point.get(key))
}

/// The rows that are being made of a plan's sights.
struct Book<'p, 'a> {
    plan: &'p Plan<'a>,
    table: Table<18>,
    sets: IndexMap<&'a str, Sets, foldhash::fast::RandomState>,
    /// The set-ups whose sets' ids each go with several targets. Others give each target an id of its own.
    with_sets: foldhash::HashSet<&'a str>,
    passed_over: &'p mut PassedOver,
}

impl<'a> Book<'_, 'a> {
    fn expect_understood(&mut self, element: &Element) -> Result<(), String> {
        for effect in schema::effects(element) {
            let (Effect::Unused(what) | Effect::Unknown(what)) = &effect;
            if matches!(effect, Effect::Unknown(_)) {
                self.plan.input.expect_harmless(what)?;
            }
            self.passed_over.note(element.line, what);
        }
        Ok(())
    }

    /// Its id, and its element.
    fn set_up(&self, entry: &Entry<'a>) -> Result<(&'a str, &'a Element), String> {
        let id = entry.set_up().unwrap_or_default();
        let set_up = self.plan.set_ups.get(id).ok_or("expected the id of an <InstrumentSetup> in setupID")?;
        Ok((id, set_up.element))
    }

    fn sets(&mut self, id: &'a str, set_up: &Element) -> &mut Sets {
        let units = &self.plan.sight_units;
        self.sets.entry(id).or_insert_with(|| {
            let mut sets = Sets::default();
            let circle = units.azimuths.radians(set_up.get("circleAzimuth")).unwrap_or(0.0);
            let azimuth =
                units.azimuths.radians(set_up.get("orientationAzimuth")).filter(|_| units.azimuths.unstated.is_none());
            sets.orient(azimuth.map(|azimuth| Backsight::new(set_up.line, "", circle, Some(azimuth))));
            sets
        })
    }

    fn backsight(&mut self, entry: &Entry<'a>) -> Result<(), String> {
        let ((id, set_up), element, units) = (self.set_up(entry)?, entry.element, &self.plan.sight_units);
        let name = element.child("BacksightPoint").and_then(name_of).map(|name| self.plan.names.name(name));
        let azimuth = units.azimuths.radians(element.get("azimuth")).filter(|_| units.azimuths.unstated.is_none());
        let circle = self.expect_understood(element).and_then(|()| {
            units.angles.radians(element.get("circle")).ok_or_else(|| "expected the circle's reading in circle".into())
        });
        let backsight = |circle: &f64| Backsight::new(element.line, &name.unwrap_or_default(), *circle, azimuth);
        self.sets(id, set_up).orient(circle.as_ref().ok().map(backsight));
        circle.map(drop)
    }

    /// The name of its point, and the height of its target.
    fn target(&mut self, entry: &Entry<'a>) -> Result<(Text, Option<&'a str>), String> {
        let (plan, sight) = (self.plan, entry.element);
        let id = entry.get("targetSetupID");
        let of_target = id.and_then(|id| plan.targets.get(id)).copied();
        of_target.into_iter().try_for_each(|target| self.expect_understood(target))?;
        let point = || sight.child("TargetPoint").or_else(|| entry.group?.child("TargetPoint")).and_then(name_of);
        let number = match id.filter(|_| of_target.is_none()) {
            Some(id) => plan.set_ups.get(id).ok_or("expected the id of an <InstrumentSetup> in targetSetupID")?.number,
            None => point().ok_or("expected a targetSetupID, or a <TargetPoint> that is named")?,
        };
        Ok((plan.names.name(number), sight.get("targetHeight").or(of_target.and_then(|own| own.get("targetHeight")))))
    }

    /// How far the mark is from the prism, the angle at the prism from the station to the mark, and how much higher it is.
    fn offsets(&mut self, sight: &Element) -> Result<(Text, Text, f64), String> {
        let Some(offsets) = sight.child("OffsetVals") else { return Ok(Default::default()) };
        self.expect_understood(offsets)?;
        let read =
            |key| offsets.get(key).unwrap_or("0").parse::<f64>().map_err(|_| format!("expected a number in {key}"));
        let (out, right, up) = (read("offsetInOut")?, read("offsetLeftRight")?, read("offsetUpDown")?);
        if (out, right) == (0.0, 0.0) {
            return Ok((Text::default(), Text::default(), up));
        }
        Ok((
            self.plan.sight_units.named_length(&format_compact!("{:.5}", out.hypot(right))),
            degrees(right.atan2(out) - PI),
            up,
        ))
    }

    fn sight(&mut self, entry: &Entry<'a>) -> Result<(), String> {
        let (plan, sight, (id, set_up)) = (self.plan, entry.element, self.set_up(entry)?);
        [Some(sight), entry.group, Some(set_up)]
            .into_iter()
            .flatten()
            .try_for_each(|own| self.expect_understood(own))?;
        let instrument = set_up.get("instrumentDetailsID").and_then(|id| plan.instruments.get(id));
        instrument
            .and_then(|own| schema::offset_of_instrument(own))
            .map_or(Ok(()), |key| plan.input.expect_harmless(key))?;
        let ((target, ht), (aside, towards, up)) = (self.target(entry)?, self.offsets(sight)?);
        let (units, get) = (&plan.sight_units, |key| sight.get(key));
        let measured = |key| get(key).filter(|length| length.parse() != Ok(0.0));
        let (turned, zenith, second) = (get("horizAngle"), get("zenithAngle"), get("targetSetup2ID"));
        let direction = turned.filter(|_| second.is_none());
        // Where one value is worked out from the others, it would count twice.
        let azimuth = get("azimuth").or(get("chordAzimuth")).filter(|_| direction.is_none());
        let slope = measured("slopeDistance").filter(|_| zenith.is_some() || measured("horizDistance").is_none());
        let level = measured("horizDistance").filter(|_| slope.is_none());
        let mut rise = get("vertDistance").filter(|_| zenith.is_none());
        for (unit, value) in [(units.azimuths, azimuth), (units.angles, turned.or(zenith))] {
            if let Some(key) = unit.unstated.filter(|_| value.is_some()) {
                return Err(format!(
                    "expected {key} among the units, as this angle may be in radians or like the others"
                ));
            }
        }
        let [own_hi, own_ht] =
            [set_up.get("instrumentHeight"), ht].map(|height| height.unwrap_or("0").parse::<f64>().ok());
        if rise.take_if(|_| up != 0.0 || sight.name == "RawObservation" && own_hi != own_ht).is_some() {
            self.passed_over
                .note(sight.line, "vertDistance, which may or may not include the heights of instrument and target");
        }
        let arc = match (get("length"), get("radius")) {
            (None, None) => Text::default(),
            (arc @ Some(_), radius @ Some(_)) => {
                format_compact!("{}{}{}", units.length(arc), Given::ByArc.joint(), units.length(radius))
            }
            _ => return Err("expected both the length of the arc and its radius".into()),
        };
        let is_flagged = matches!(get("directFace"), Some("false" | "0"));
        let is_in_face_2 = units.angles.radians(zenith).map_or(is_flagged, |zenith| zenith > PI);
        if is_flagged && !is_in_face_2 && direction.is_some() {
            plan.input.expect_harmless("directFace")?;
        }
        let lowered = own_ht.filter(|_| up != 0.0).map(|ht| format_compact!("{:.4}", ht - up));
        let has_heights = zenith.is_some() || slope.is_some();
        let [hi, ht] = [set_up.get("instrumentHeight"), lowered.as_deref().or(ht)]
            .map(|height| units.length(height.filter(|_| has_heights)));
        let set = direction.map(|direction| {
            let reading =
                units.angles.radians(Some(direction)).map(|reading| reading - if is_in_face_2 { PI } else { 0.0 });
            let key = [entry.get("setID").filter(|_| self.with_sets.contains(id)), get("circlePositionSet")];
            let (has_distance, group) = (slope.or(level).is_some(), entry.group.map_or(0, |group| group.line));
            self.sets(id, set_up).of(id, Direction { target: &target, reading, has_distance, key, group })
        });
        let (station, adopted) = (plan.names.name(plan.set_ups[id].number), adopted_kinds(sight));
        let [direction, zenith] = [direction, zenith].map(|angle| units.angles.text(angle));
        let [slope, rise, level] = [slope, rise, level].map(|length| units.length(length));
        let (azimuth, face) = (
            units.azimuths.text(azimuth),
            if is_in_face_2 && zenith.is_empty() && !direction.is_empty() { "2" } else { "" },
        );
        if let Some((second, angle)) = second.zip(turned) {
            let second = plan.set_ups.get(second).ok_or("expected the id of an <InstrumentSetup> in targetSetup2ID")?;
            if sight.child("OffsetVals").is_some() {
                plan.input.expect_harmless("OffsetVals")?;
            }
            let (second, angle) = (plan.names.name(second.number), units.angles.text(Some(angle)));
            let mut cells = [""; 18];
            cells[..4].copy_from_slice(&[&station, &second, &target, &adopted]);
            cells[16] = &angle;
            self.table.push(sight.line, cells);
            if [&azimuth, &zenith, &slope, &rise, &level].iter().all(|value| value.is_empty()) {
                return Ok(());
            }
        }
        let set = set.unwrap_or_default();
        self.table.push(
            sight.line,
            [
                &station, &target, "", &adopted, &set, face, &hi, &ht, &aside, &towards, &azimuth, &direction, &zenith,
                &slope, &rise, &level, "", &arc,
            ],
        );
        Ok(())
    }
}

impl<'a> Plan<'a> {
    fn table(&self) -> Table<18> {
        let units = &self.sight_units;
        let (lengths, angles) = (units.length, units.angles.unit.word());
        let columns = [
            ("setupID", "station".into()),
            ("targetSetupID", "target".into()),
            ("first of two targets", "backsight".into()),
            ("type", "adopted".into()),
            ("set-up", "set".into()),
            ("directFace", "face".into()),
            ("instrumentHeight", format!("hi [{lengths}]")),
            ("targetHeight", format!("ht [{lengths}]")),
            ("offset", "target_centre_distance [m]".into()),
            ("offset's direction", "target_centre_direction [deg]".into()),
            ("azimuth", format!("azimuth [{}]", units.azimuths.unit.word())),
            ("horizAngle", format!("direction [{angles}]")),
            ("zenithAngle", format!("zenith [{angles}]")),
            ("slopeDistance", format!("slope_distance [{lengths}]")),
            ("vertDistance", format!("height_difference [{lengths}]")),
            ("horizDistance", format!("distance [{lengths}]")),
            ("horizAngle between two targets", format!("angle [{angles}]")),
            ("length and radius", format!("distance [{lengths}]")),
        ];
        Table::new(columns.each_ref().map(|(name, header)| (*name, header.as_str()))).ending_in(Given::ByArc)
    }

    fn set_ups_with_sets(&self) -> foldhash::HashSet<&'a str> {
        let mut first = foldhash::HashMap::default();
        let has_another_target = |entry: &Entry<'a>| {
            let point = entry.element.child("TargetPoint").or(entry.group.and_then(|group| group.child("TargetPoint")));
            let (key, target) =
                (entry.get("setID").zip(entry.set_up())?, point.and_then(name_of).or(entry.get("targetSetupID")));
            (*first.entry(key).or_insert(target) != target).then_some(key.1)
        };
        self.entries
            .iter()
            .filter(|entry| entry.element.get("horizAngle").is_some())
            .filter_map(has_another_target)
            .collect()
    }

    /// What its backsights say, and then its sights.
    pub(super) fn sights(&self, passed_over: &mut PassedOver, problems: &mut Vec<Problem>) -> [Option<Sheet>; 2] {
        let (table, with_sets) = (self.table(), self.set_ups_with_sets());
        let mut book = Book { plan: self, table, sets: IndexMap::default(), with_sets, passed_over };
        for entry @ Entry { element, group, .. } in &self.entries {
            let set_up = book.set_up(entry).ok().map(|set_up| set_up.1);
            if [Some(*element), *group, set_up].into_iter().flatten().any(is_struck_out) {
                book.passed_over.note(element.line, "an observation that is deleted or unused");
                continue;
            }
            let outcome = match element.name.as_str() {
                "Backsight" => book.backsight(entry),
                "GPSVector" => self.input.expect_harmless("GPSVector"),
                _ => book.sight(entry),
            };
            problems.extend(
                outcome.err().map(|cause| Problem::error(self.input.source(element.line), cause).found(&element.tag())),
            );
        }
        let mut backsights = Backsights::default();
        for (id, sets) in book.sets {
            sets.finish(&self.names.name(self.set_ups[id].number), id, &mut backsights);
        }
        [backsights.finish(self.input.file), Some(book.table.into_sheet(self.input.file, Origin::Made))]
    }
}

//! LandXML 1.2, as the ePlan offices deposit it and as instruments export it: each file is one network.

mod marks;
pub mod names;
mod parcels;
mod schema;
mod sets;
mod sights;
mod units;

use compact_str::format_compact;
use engine::model::{Compass, Date, Rotation};
use foldhash::HashMap;
use indexmap::IndexMap;

use super::made::PassedOver;
use super::xml::{self, Element};
use super::{Contents, Format, Input};
use crate::read::problem::{Problem, Refusal};
pub use names::PlanNames;
use units::Units;

/// A line of the file, and why it cannot be used.
type Fault = (u32, String);

struct SetUp<'a> {
    /// Of its point, within the plan.
    number: &'a str,
    element: &'a Element,
}

/// A sight or a backsight.
struct Entry<'a> {
    element: &'a Element,
    group: Option<&'a Element>,
    /// The id of the set-up that it stands in.
    within: Option<&'a str>,
}

impl<'a> Entry<'a> {
    /// Its own attribute, or else its group's.
    fn get(&self, key: &str) -> Option<&'a str> {
        self.element.get(key).or_else(|| self.group?.get(key))
    }

    fn set_up(&self) -> Option<&'a str> {
        self.get("setupID").or(self.within)
    }
}

/// The elements that are used, wherever in the file they stand.
struct Plan<'a> {
    input: &'a Input<'a>,
    units: Units,
    /// A survey's header may state its own.
    sight_units: Units,
    points: IndexMap<&'a str, &'a Element, foldhash::fast::RandomState>,
    is_drawn_in_degrees: bool,
    monuments: Vec<&'a Element>,
    names: PlanNames,
    set_ups: HashMap<&'a str, SetUp<'a>>,
    /// The set-ups of targets, and the instruments, by their ids.
    targets: HashMap<&'a str, &'a Element>,
    instruments: HashMap<&'a str, &'a Element>,
    entries: Vec<Entry<'a>>,
    positions: Vec<&'a Element>,
    parcels: Vec<&'a Element>,
    headers: Vec<&'a Element>,
    /// The line of each element that has the name of an earlier one, and means something else.
    twice: Vec<u32>,
}

impl<'a> Plan<'a> {
    fn gather(&mut self, parent: &'a Element, within: Option<&'a str>, passed_over: &mut PassedOver) {
        let group = Some(parent).filter(|parent| parent.name == "ObservationGroup");
        for element in &parent.children {
            match element.name.as_str() {
                "CgPoint" => {
                    let earlier = element.get("name").and_then(|name| self.points.insert(name, element));
                    self.twice.extend(
                        earlier.filter(|earlier| earlier.get("oID") != element.get("oID")).map(|_| element.line),
                    );
                }
                "InstrumentSetup" => {
                    let point = element.child("InstrumentPoint").and_then(|point| point.get("pntRef"));
                    if let Some((id, number)) = element.get("id").zip(point.or(element.get("stationName"))) {
                        let earlier = self.set_ups.insert(id, SetUp { number, element });
                        self.twice.extend(earlier.filter(|earlier| earlier.number != number).map(|_| element.line));
                    }
                    self.gather(element, element.get("id"), passed_over);
                }
                "TargetSetup" => self.targets.extend(element.get("id").map(|id| (id, element))),
                "InstrumentDetails" => self.instruments.extend(element.get("id").map(|id| (id, element))),
                "ReducedObservation" | "ReducedArcObservation" | "RawObservation" | "Backsight" | "GPSVector" => {
                    self.entries.push(Entry { element, group, within })
                }
                "RedHorizontalPosition" | "RedVerticalObservation" => self.positions.push(element),
                "Parcel" => {
                    self.parcels.push(element);
                    element.named("Parcels").for_each(|parts| self.gather(parts, None, passed_over));
                }
                "Monuments" => self.monuments.extend(element.named("Monument")),
                "SurveyHeader" => self.headers.push(element),
                "CgPoints" | "Survey" | "ObservationGroup" | "Parcels" | "Equipment" => {
                    self.gather(element, element.get("setupID").or(within), passed_over);
                }
                "Units" | "CoordinateSystem" | "InstrumentPoint" | "TargetPoint" | "Application" | "Project"
                | "FeatureDictionary" => {}
                name => passed_over.note(element.line, &format_compact!("<{name}>")),
            }
        }
    }

    fn date(&self) -> Option<Date> {
        let is_of_survey =
            |date: &&Element| date.get("adminDateType").is_some_and(|kind| kind.eq_ignore_ascii_case("date of survey"));
        let dates = self.headers.iter().filter_map(|header| header.named("AdministrativeDate").find(is_of_survey));
        dates.filter_map(|date| Date::parse(date.get("adminDate")?)).next()
    }

    /// What all its surveys' headers agree on.
    fn of_headers<T: PartialEq>(
        &self,
        what: &str,
        read: impl Fn(&Element) -> Result<T, Fault>,
    ) -> Result<Option<T>, Fault> {
        let Some((first, others)) = self.headers.split_first() else { return Ok(None) };
        let first = read(first)?;
        for header in others {
            if read(header)? != first {
                return Err((
                    header.line,
                    format!("expected the same {what} for all surveys; give each a file of its own"),
                ));
            }
        }
        Ok(Some(first))
    }

    fn settle_units(&mut self, root: &Element, problems: &mut Vec<Problem>) -> Result<(), Fault> {
        let own = |header: &Element| header.child("Units").map_or(Ok(self.units), |_| Units::of(header));
        let mut units = self.of_headers("units", own)?.unwrap_or(self.units);
        let has_places =
            !self.positions.is_empty() || root.named("Survey").any(|survey| survey.child("CgPoints").is_some());
        if has_places && !units.has_lengths_like(&self.units) {
            let cause = "expected the file's unit of length here too, as the survey's coordinates could be in either";
            return Err((self.headers[0].line, cause.into()));
        }
        let values = |keys: [&'static str; 2]| {
            self.entries.iter().flat_map(move |entry| keys.map(|key| entry.element.get(key))).flatten()
        };
        let taken = [
            units.azimuths.decide(values(["azimuth", "chordAzimuth"])),
            units.angles.decide(values(["horizAngle", "zenithAngle"])),
        ];
        for key in taken.into_iter().flatten() {
            let remark = format!("the units have no {key}, so those angles are taken as radians, as the schema says");
            problems.push(Problem::warning(self.input.source(root.child("Units").unwrap_or(root).line), remark));
        }
        self.sight_units = units;
        Ok(())
    }

    /// The factor from ground to grid that its distances or its headers state, with its line and its name.
    fn grid_scale(&self) -> Result<Option<(u32, &'static str, f64)>, Fault> {
        let sights = || self.entries.iter().map(|entry| entry.element);
        if let Some((first, scale)) =
            sights().find(|sight| sight.get("distanceAdoptionFactor").is_some()).zip(sights::grid_scale(sights()))
        {
            return Ok(Some((first.line, "distanceAdoptionFactor", scale)));
        }
        let combined = |header: &Element| {
            let read = |key| header.get(key).map_or(Some(1.0), |factor| factor.parse::<f64>().ok());
            let is_at_sea_level = !matches!(header.get("applySeaLevelCorrection"), Some("false" | "0"));
            let factor = match header.get("combinedFactor") {
                Some(_) => read("combinedFactor"),
                None => read("scaleFactor")
                    .zip(read("seaLevelCorrectionFactor"))
                    .map(|(scale, sea)| if is_at_sea_level { scale * sea } else { scale }),
            };
            let cause =
                "expected a factor between 0.99 and 1.01 here, or the grid_scale that is right in readjust.toml";
            factor.filter(|factor| (0.99..=1.01).contains(factor)).ok_or((header.line, cause.into()))
        };
        let scale = self.of_headers("scale factor", combined)?.filter(|scale| *scale != 1.0);
        Ok(scale.map(|scale| (self.headers[0].line, "combinedFactor", scale)))
    }
}

pub struct LandXml;

impl Format for LandXml {
    fn name(&self) -> &'static str {
        "LandXML"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["xml", "gkf", "landxml"]
    }

    fn recognises(&self, extension: &str, text: &str) -> bool {
        self.extensions().contains(&extension) && xml::root_name(text).is_some_and(|root| root == "LandXML")
    }

    fn read(&self, input: &Input, problems: &mut Vec<Problem>) -> Result<Contents, Refusal> {
        let unusable =
            |(line, cause)| Problem::error(input.source(line), format!("{cause}; the file is not used")).into();
        read(input, problems).map_err(unusable)
    }
}

fn read(input: &Input, problems: &mut Vec<Problem>) -> Result<Contents, Fault> {
    let root = xml::parse(input.text).map_err(|(line, cause)| (line, format!("expected well-formed XML: {cause}")))?;
    let in_header =
        root.child("Survey").and_then(|survey| survey.child("SurveyHeader")).filter(|_| root.child("Units").is_none());
    let (units, mut passed_over) = (Units::of(in_header.unwrap_or(&root))?, PassedOver::default());
    let mut plan = Plan {
        input,
        units,
        sight_units: units,
        points: IndexMap::default(),
        is_drawn_in_degrees: false,
        monuments: Vec::new(),
        names: PlanNames::default(),
        set_ups: HashMap::default(),
        targets: HashMap::default(),
        instruments: HashMap::default(),
        entries: Vec::new(),
        positions: Vec::new(),
        parcels: Vec::new(),
        headers: Vec::new(),
        twice: Vec::new(),
    };
    plan.gather(&root, None, &mut passed_over);
    if let Some(&line) = plan.twice.first() {
        return Err((line, "expected another name or id here, as an earlier element has this one".into()));
    }
    if !plan.entries.iter().any(|entry| entry.element.name.ends_with("Observation")) {
        return Err((0, "expected a <ReducedObservation> or a <RawObservation>".into()));
    }
    let is_deposited = plan.entries.iter().any(|entry| entry.element.name.starts_with("Reduced"));
    if is_deposited {
        plan.names = PlanNames::of(plan.points.values().copied(), &plan.monuments, input.typed_names);
    }
    plan.settle_units(&root, problems)?;
    plan.is_drawn_in_degrees = plan.looks_like_degrees(&root);
    let mut settings = input.settings.clone();
    settings.count_azimuths(Compass::North, Rotation::Clockwise);
    settings.date = plan.date().or(settings.date);
    match (plan.grid_scale(), input.stated("grid_scale")) {
        (Ok(Some((line, key, scale))), None) => {
            problems.push(input.scale_warning(line, scale).in_column(key));
            settings.grid_scale = scale;
        }
        (Ok(Some((line, key, _))), Some(_)) => passed_over.note(line, &format_compact!("the attribute {key}")),
        (Err(fault), None) => return Err(fault),
        _ => {}
    }
    let tables = [plan.marks(&root, &mut passed_over, problems), plan.parcels(&mut passed_over)];
    let sheets = tables.into_iter().chain(plan.sights(&mut passed_over, problems)).flatten().collect();
    problems.extend(passed_over.warning(input.file));
    Ok(Contents { sheets, plan: is_deposited.then_some(plan.names), settings: Some(settings), network: None })
}

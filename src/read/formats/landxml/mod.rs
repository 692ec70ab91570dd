//! LandXML 1.2, as the ePlan offices deposit it and as instruments export it: each file is one network.

mod marks;
mod parcels;
mod sights;
mod units;

use compact_str::format_compact;
use engine::model::{Compass, Date, Rotation, Source};
use foldhash::HashMap;
use indexmap::IndexMap;

use super::made::PassedOver;
use super::xml::{self, Element};
use super::{Contents, Format, Input};
use crate::read::problem::{Problem, Refusal};
pub use marks::PlanNames;
use units::Units;

struct SetUp<'a> {
    /// Of its point, within the plan.
    number: &'a str,
    height: Option<&'a str>,
}

/// The elements that are used, wherever in the file they stand.
struct Plan<'a> {
    file: u32,
    units: Units,
    points: IndexMap<&'a str, &'a Element, foldhash::fast::RandomState>,
    names: PlanNames,
    set_ups: HashMap<&'a str, SetUp<'a>>,
    /// Each with the set-up that its group names.
    sights: Vec<(&'a Element, Option<&'a str>)>,
    positions: Vec<&'a Element>,
    parcels: Vec<&'a Element>,
    date: Option<Date>,
    passed_over: PassedOver,
    /// The line of each element that has the name of an earlier one, and means something else.
    twice: Vec<u32>,
}

impl<'a> Plan<'a> {
    fn gather(&mut self, parent: &'a Element, set_up: Option<&'a str>) {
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
                        let earlier =
                            self.set_ups.insert(id, SetUp { number, height: element.get("instrumentHeight") });
                        self.twice.extend(earlier.filter(|earlier| earlier.number != number).map(|_| element.line));
                    }
                    self.gather(element, element.get("id"));
                }
                "ReducedObservation" | "ReducedArcObservation" | "RawObservation" => {
                    self.sights.push((element, set_up))
                }
                "RedHorizontalPosition" | "RedVerticalObservation" => self.positions.push(element),
                "Parcel" => {
                    self.parcels.push(element);
                    element.named("Parcels").for_each(|parts| self.gather(parts, None));
                }
                "SurveyHeader" => {
                    let is_of_survey = |date: &&Element| {
                        date.get("adminDateType").is_some_and(|kind| kind.eq_ignore_ascii_case("date of survey"))
                    };
                    let date = element.named("AdministrativeDate").find(is_of_survey);
                    self.date = self.date.or(date.and_then(|date| Date::parse(date.get("adminDate")?)));
                }
                "CgPoints" | "Survey" | "ObservationGroup" | "Parcels" => {
                    self.gather(element, element.get("setupID").or(set_up));
                }
                "Units" | "CoordinateSystem" | "InstrumentPoint" | "Application" | "Project" | "FeatureDictionary" => {}
                name => self.passed_over.note(element.line, &format_compact!("<{name}>")),
            }
        }
    }
}

pub struct LandXml;

impl Format for LandXml {
    fn name(&self) -> &'static str {
        "LandXML"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["xml", "gkf"]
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

/// Fails with the line and the cause.
fn read(input: &Input, problems: &mut Vec<Problem>) -> Result<Contents, (u32, String)> {
    let &Input { text, file, .. } = input;
    let root = xml::parse(text).map_err(|(line, cause)| (line, format!("expected well-formed XML: {cause}")))?;
    let mut plan = Plan {
        file,
        units: Units::of(&root)?,
        points: IndexMap::default(),
        names: PlanNames::default(),
        set_ups: HashMap::default(),
        sights: Vec::new(),
        positions: Vec::new(),
        parcels: Vec::new(),
        date: None,
        passed_over: PassedOver::default(),
        twice: Vec::new(),
    };
    plan.gather(&root, None);
    if let Some(&line) = plan.twice.first() {
        return Err((line, "expected another name or id here, as an earlier element has this one".into()));
    }
    if plan.sights.is_empty() {
        return Err((0, "expected a <ReducedObservation> or a <RawObservation>".into()));
    }
    let is_deposited = plan.sights.iter().any(|(sight, _)| sight.name != "RawObservation");
    if is_deposited {
        plan.names = PlanNames::of(&Vec::from_iter(plan.points.values().copied()));
    }
    let mut settings = input.settings.clone();
    settings.count_azimuths(Compass::North, Rotation::Clockwise);
    settings.date = plan.date.or(settings.date);
    let stated = plan.sights.iter().find(|(sight, _)| sight.get("distanceAdoptionFactor").is_some());
    match (stated, sights::grid_scale(plan.sights.iter().map(|sight| sight.0))) {
        (Some((first, _)), Some(scale)) if input.stated("grid_scale").is_none() => {
            let remark = format!("its distances are taken to be on the ground, and its grid_scale to be {scale}");
            problems
                .push(Problem::warning(Source { file, line: first.line }, remark).in_column("distanceAdoptionFactor"));
            settings.grid_scale = scale;
        }
        (Some((first, _)), _) => plan.passed_over.note(first.line, "the attribute distanceAdoptionFactor"),
        (None, _) => {}
    }
    let sheets = [plan.marks(&root, problems), plan.parcels(), plan.sights(problems)];
    problems.extend(plan.passed_over.warning(file));
    Ok(Contents {
        sheets: sheets.into_iter().flatten().collect(),
        plan: is_deposited.then_some(plan.names),
        settings: Some(settings),
        network: None,
    })
}

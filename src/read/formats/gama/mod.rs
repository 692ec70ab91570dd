//! GNU Gama's input format, `<gama-local>`: each file is one network.

mod cluster;

use super::xml::{self, Element};
use super::{Contents, Format, Input};
use crate::read::draft::Draft;
use crate::read::problem::{Problem, Refusal};
use engine::common::ids::PointId;
use engine::geometry::Vec2;
use engine::model::{Dimension, Network, PointEntry, Role, Source};
use engine::notation::{DecimalMark, MILLIMETRE, Notation, parse_number};

/// Gama's a-priori standard deviation of unit weight, where a file states none.
const SIGMA_APRIORI: f64 = 10.0;
/// Its `tol-abs`, in mm: an observation that misses by more never enters the adjustment.
const ABSOLUTE_TOLERANCE: f64 = 1000.0;

struct GamaReader<'a> {
    draft: Draft<'a>,
    file: u32,
    sigma_apriori: f64,
    /// Whether each point is fixed or adjusted, in plan and in height.
    takes_part: Vec<[bool; 2]>,
    sets: u32,
}

pub struct Gama;

impl Format for Gama {
    fn name(&self) -> &'static str {
        "GNU Gama"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["gkf", "xml"]
    }

    fn yields(&self) -> bool {
        false
    }

    fn read(&self, input: &Input, problems: &mut Vec<Problem>) -> Result<Contents, Refusal> {
        Ok(Contents { network: read(input, problems), ..Contents::default() })
    }
}

/// `None`, with a problem, where the file is no Gama network.
fn read(input: &Input, problems: &mut Vec<Problem>) -> Option<Network> {
    let &Input { text, stem: name, file, settings: base, overrides, .. } = input;
    let is_gama = text.contains("<gama-local") || text.contains("<gama-xml");
    let root = match xml::parse(text) {
        // The second is the root of older files.
        Ok(root) if root.name == "gama-local" || root.name == "gama-xml" => root,
        Err((line, cause)) if is_gama => {
            let mut draft = Draft::new(name, 0, problems);
            draft.abandon(
                Problem::error(Source { file, line }, format!("expected well-formed XML: {cause}")),
                format!("Its file is not well-formed XML (line {line})."),
            );
            return Some(draft.finish());
        }
        _ => {
            problems.push(Problem::warning(
                Source { file, line: 0 },
                "expected XML with the root <gama-local> or <LandXML>; the file is not used",
            ));
            return None;
        }
    };
    let mut reader = GamaReader {
        draft: Draft::new(name, 0, problems),
        file,
        sigma_apriori: SIGMA_APRIORI,
        takes_part: Vec::new(),
        sets: 0,
    };
    // Of the archive's settings only those on testing and on districts apply: the file states its own frame and units.
    let settings = &mut reader.draft.network.settings;
    (settings.district, settings.own_points) = (base.district.clone(), base.own_points.clone());
    (settings.date, settings.order, settings.weights) = (base.date, base.order, base.weights);
    (settings.tolerance, settings.area_tolerance) = (base.tolerance, base.area_tolerance);
    (settings.blunders, settings.false_alarm, settings.angle_unit) =
        (base.blunders, base.false_alarm, Some(engine::notation::AngleUnit::Gon));
    (settings.curvature, settings.crs, settings.flag_limit) =
        (false, base.crs.clone(), Some(ABSOLUTE_TOLERANCE * MILLIMETRE));
    for (index, child) in root.children.iter().enumerate() {
        if child.name == "network" && root.children[..index].iter().all(|earlier| earlier.name != "network") {
            reader.network(child, overrides);
        } else {
            reader.unsupported(child);
        }
    }
    reader.withhold_idle();
    Some(reader.draft.finish())
}

impl GamaReader<'_> {
    fn source(&self, element: &Element) -> Source {
        Source { file: self.file, line: element.line }
    }

    fn refusal(&self, element: &Element, key: &str, cause: impl ToString) -> Refusal {
        Problem::error(self.source(element), cause)
            .in_column(key)
            .found(&element.get(key).map_or_else(|| element.tag(), str::to_owned))
            .into()
    }

    fn unsupported(&mut self, element: &Element) {
        self.draft.refuse(
            Problem::error(self.source(element), format!("the element <{}> is not supported here", element.name))
                .found(&element.tag()),
        );
    }

    /// Refuses an attribute that is not among `known`, as it could change the meaning of the others.
    fn expect_only(&self, element: &Element, known: &[&str]) -> Result<(), Refusal> {
        let unknown = element.attributes.iter().find(|(key, _)| key != "extern" && !known.contains(&key.as_str()));
        unknown.map_or(Ok(()), |(key, _)| {
            Err(self.refusal(element, key, format!("the attribute {key} of <{}> is not supported", element.name)))
        })
    }

    fn number(&self, element: &Element, key: &str) -> Result<Option<f64>, Refusal> {
        element
            .get(key)
            .map(|text| parse_number(text, DecimalMark::Point).map_err(|misread| self.refusal(element, key, misread)))
            .transpose()
    }

    fn set(&mut self, element: &Element, key: &str, setting: &str, value: &str) -> Result<(), Refusal> {
        self.draft.network.settings.set(setting, value).map_err(|error| self.refusal(element, key, error.expected()))
    }

    fn settings(&mut self, network: &Element) -> Result<(), Refusal> {
        self.set(network, "axes-xy", "axes", network.get("axes-xy").unwrap_or("ne"))?;
        self.set(network, "axes-xy", "azimuth_zero", "north")?;
        match network.get("angles") {
            None | Some("left-handed") => {}
            Some("right-handed") => self.set(network, "angles", "rotation", "ccw")?,
            Some(_) => return Err(self.refusal(network, "angles", "expected left-handed or right-handed")),
        }
        for parameters in network.children.iter().filter(|child| child.name == "parameters") {
            // Each element changes only what it states.
            parameters
                .get("sigma-act")
                .into_iter()
                .try_for_each(|value| self.set(parameters, "sigma-act", "sigma_scale", value))?;
            self.sigma_apriori = self.number(parameters, "sigma-apr")?.unwrap_or(self.sigma_apriori);
            let limit = self.number(parameters, "tol-abs")?.map(|limit| limit * MILLIMETRE);
            self.draft.network.settings.flag_limit = limit.or(self.draft.network.settings.flag_limit);
            if let Some(key) = ["latitude", "ellipsoid"].into_iter().find(|key| parameters.get(key).is_some()) {
                return Err(self.refusal(parameters, key, "Gama's reduction to the ellipsoid is not supported"));
            }
        }
        Ok(())
    }

    fn network(&mut self, network: &Element, overrides: &[(String, String)]) {
        if let Err(refusal) = self.settings(network) {
            let sentence =
                format!("Its settings on line {} could not be used: {}.", refusal.source.line, refusal.message);
            self.draft.abandon(*refusal, sentence);
        }
        for (key, value) in overrides.iter().filter(|(key, _)| {
            !["angle_unit", "length_unit", "axes", "rotation", "azimuth_zero"].contains(&key.as_str())
        }) {
            self.draft.network.settings.set(key, value).expect("overrides are checked before any file is read");
        }
        for child in &network.children {
            match child.name.as_str() {
                "description" | "parameters" => {}
                "points-observations" => child.children.iter().for_each(|element| self.member(element, child)),
                _ => self.unsupported(child),
            }
        }
    }

    fn member(&mut self, element: &Element, defaults: &Element) {
        match element.name.as_str() {
            "point" => self.point(element, true).unwrap_or_else(|refusal| self.draft.refuse(*refusal)),
            "obs" | "height-differences" | "vectors" | "coordinates" => self.cluster(element, defaults),
            _ => self.unsupported(element),
        }
    }

    /// Observed coordinates are not `given`: they only stand in where nothing else is.
    fn point(&mut self, element: &Element, given: bool) -> Result<(), Refusal> {
        self.expect_only(element, &["id", "x", "y", "z", "fix", "adj"])?;
        let name = element.get("id").ok_or_else(|| self.refusal(element, "id", "expected a point's name"))?;
        let plan = match (self.number(element, "x")?, self.number(element, "y")?) {
            (Some(x), Some(y)) => Some(self.draft.network.settings.frame().working(Vec2::new(x, y))),
            (None, None) => None,
            _ => return Err(self.refusal(element, "x", "expected both x and y, or neither")),
        };
        let (height, mut roles) = (self.number(element, "z")?, [None, None]);
        for (key, lower, upper) in [("adj", Role::New, Role::Datum), ("fix", Role::Fixed, Role::Fixed)] {
            let letters = element.get(key).unwrap_or_default();
            if !["", "xy", "z", "xyz"].contains(&letters.to_lowercase().as_str()) {
                return Err(self.refusal(element, key, "expected xy, z or xyz"));
            }
            let role = |small, capital| {
                letters.contains(small).then_some(lower).or(letters.contains(capital).then_some(upper))
            };
            roles = [role('x', 'X').or(roles[0]), role('z', 'Z').or(roles[1])];
        }
        let (source, number) = (self.source(element), self.draft.number(name).index());
        self.takes_part.resize(self.takes_part.len().max(number + 1), [false; 2]);
        self.takes_part[number] =
            [0, 1].map(|dimension| self.takes_part[number][dimension] || roles[dimension].is_some());
        let point = &mut self.draft.network.points[number];
        (point.role, point.role_h) = (roles[0].unwrap_or(point.role), roles[1].unwrap_or(point.role_h));
        (point.plan, point.height) = if given {
            (plan.or(point.plan), height.or(point.height))
        } else {
            (point.plan.or(plan), point.height.or(height))
        };
        let entry = point.entry.get_or_insert(PointEntry::at(source, Notation::default()));
        for (text, key) in entry.texts.iter_mut().zip(["x", "y", "z"]).filter(|_| given) {
            element.get(key).into_iter().for_each(|written| *text = written.into());
        }
        Ok(())
    }

    /// Gama leaves out what touches a coordinate that is neither fixed nor adjusted.
    fn withhold_idle(&mut self) {
        let network = &mut self.draft.network;
        self.takes_part.resize(network.points.len(), [false; 2]);
        for row in &mut network.observations {
            let needed = [(Dimension::Plan, row.kind.reaches_plan()), (Dimension::Height, row.kind.reaches_height())];
            let is_idle = |point: &PointId| {
                needed.iter().any(|&(dimension, needed)| needed && !self.takes_part[*point][dimension as usize])
            };
            if let Some(point) = [row.station, row.target].into_iter().chain(row.backsight).find(is_idle) {
                row.withheld = true;
                let message = format!(
                    "point {} has no fix or adj for what this observation measures, so it is not used",
                    network.points[point].name
                );
                self.draft
                    .problems
                    .push(Problem::warning(row.source, message).found(&row.text).in_network(&network.name));
            }
        }
    }
}

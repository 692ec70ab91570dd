//! The decisions on one network, and finding their subjects.
//!
//! A reading is found by what it says and not by its line, so that rows may be inserted or sorted. The readings are gone
//! through twice: first to count what each decision finds, and then to apply those that found one.

use std::cell::Cell;

use engine::common::ids::PointId;
use engine::model::{Dimension, LinkRuling, Network, Observable, Observation, Point, Role, Ruled, Ruling, Text};
use foldhash::HashMap;

use super::{Decision, Outcome};
use crate::read::frame::vocabulary;

const CONTRADICTED: &str = "another decision says otherwise of the same subject";

/// A reading as its book has it.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub station: &'a str,
    pub backsight: &'a str,
    /// The station for an observed coordinate.
    pub target: &'a str,
    pub set: &'a str,
    pub kind: Observable,
    pub text: &'a str,
}

pub struct Docket<'a> {
    /// By their stations, each with the number of readings that it has found.
    on_readings: HashMap<&'a str, Vec<(&'a Decision, Cell<u32>)>>,
    renames: HashMap<&'a str, Vec<&'a Decision>>,
    on_control: Vec<&'a Decision>,
    on_links: Vec<&'a Decision>,
    on_published: HashMap<&'a str, Vec<&'a Decision>>,
    is_counting: Cell<bool>,
}

fn agree(a: &Decision, b: &Decision) -> bool {
    (a.ruling(), &a.value) == (b.ruling(), &b.value)
}

/// The first of several decisions on one subject, if they all say the same.
fn unanimous<'a>(all: impl Iterator<Item = &'a Decision> + Clone) -> Option<&'a Decision> {
    let first = all.clone().next()?;
    if all.clone().all(|other| agree(first, other)) {
        return Some(first);
    }
    all.for_each(|decision| decision.refuse(Outcome::Ambiguous, CONTRADICTED));
    None
}

/// A spreadsheet drops the zeros at the end of a number.
fn is_same_text(a: &str, b: &str) -> bool {
    let number = |text: &str| text.replace(',', ".").parse::<f64>().ok();
    a.replace(',', ".") == b.replace(',', ".") || number(a).is_some_and(|a| Some(a) == number(b))
}

/// The later sets of a set-up in LandXML are named after it, as in `S1#2`, and its name finds them all.
fn is_same_set(named: &str, set: &str) -> bool {
    set.strip_prefix(named).is_some_and(|rest| rest.is_empty() || rest.starts_with('#'))
}

fn is_same_kind(word: &str, kind: Observable) -> bool {
    use engine::model::Kind::{Vertical, Zenith};
    let named = vocabulary::kind_in(word).or_else(|| vocabulary::condition_in(word).map(Observable::Condition));
    // What a book calls vertical is a zenith angle in the tables, if its values are.
    named == Some(kind) || (named, kind) == (Some(Observable::Reading(Zenith)), Observable::Reading(Vertical))
}

impl<'a> Docket<'a> {
    pub(super) fn new(decisions: impl Iterator<Item = &'a Decision>) -> Self {
        let mut docket = Self {
            on_readings: HashMap::default(),
            renames: HashMap::default(),
            on_control: Vec::new(),
            on_links: Vec::new(),
            on_published: HashMap::default(),
            is_counting: true.into(),
        };
        for decision in decisions {
            match decision.ruling() {
                Some(Ruling::Rename) => docket.renames.entry(&decision.point).or_default().push(decision),
                Some(Ruling::Release | Ruling::Hold) => docket.on_control.push(decision),
                Some(Ruling::Republish) => docket.on_published.entry(&decision.point).or_default().push(decision),
                Some(Ruling::Link | Ruling::Unlink) => docket.on_links.push(decision),
                Some(Ruling::Accept) | None => {}
                Some(_) => docket.on_readings.entry(&decision.station).or_default().push((decision, 0.into())),
            }
        }
        docket
    }

    /// The point that this book means by a name, in a reading from this station and set. A decision that names a set
    /// holds only there, and wins over one for the whole book.
    pub fn meant<'n>(&self, name: &'n str, station: &str, set: &str) -> &'n str
    where
        'a: 'n,
    {
        let Some(all) = self.renames.get(name) else { return name };
        let is_here = |decision: &&Decision| {
            !decision.set.is_empty()
                && is_same_set(&decision.set, set)
                && [station, ""].contains(&decision.station.as_str())
        };
        let is_narrowed = all.iter().any(is_here);
        let own = all
            .iter()
            .copied()
            .filter(|decision| if is_narrowed { is_here(decision) } else { decision.set.is_empty() });
        own.clone().for_each(|decision| decision.note_found(1));
        unanimous(own).map_or(name, |decision| &decision.value)
    }

    /// Ends the first pass over the readings.
    pub fn stop_counting(&self) {
        self.is_counting.set(false);
        self.on_readings.values().flatten().for_each(|(decision, count)| decision.note_found(count.get()));
    }

    /// The decision to apply to a reading. It may name points as the book does, or as the tables do.
    pub fn on(&self, subject: Subject) -> Option<&'a Decision> {
        let meant = |name| self.meant(name, subject.station, subject.set);
        let is_named = |cell: &str, name| cell == name || cell == meant(name);
        let finds = |(decision, _): &&(&Decision, Cell<u32>)| {
            (is_named(&decision.target, subject.target)
                || decision.target.is_empty() && subject.target == subject.station)
                && is_same_text(&decision.text, subject.text)
                && is_same_kind(&decision.kind, subject.kind)
                && (decision.backsight.is_empty() || is_named(&decision.backsight, subject.backsight))
                && (decision.set.is_empty() || is_same_set(&decision.set, subject.set))
        };
        let stations = [Some(subject.station), Some(meant(subject.station)).filter(|meant| *meant != subject.station)];
        let found =
            stations.into_iter().flatten().filter_map(|station| self.on_readings.get(station)).flatten().filter(finds);
        if self.is_counting.get() {
            found.for_each(|(_, count)| count.set(count.get() + 1));
            return None;
        }
        unanimous(found.filter(|(_, count)| count.get() == 1).map(|(decision, _)| *decision))
    }

    fn republish(&self, point: &mut Point) {
        for decision in self.on_published.get(point.name.as_str()).into_iter().flatten() {
            let signature = Decision::signature(&decision.date, &decision.by, &decision.reason);
            let followed = point.entry.as_ref().and_then(|entry| entry.republished.as_deref()).unwrap_or_default();
            let is_due = !followed.split_whitespace().any(|own| own == signature);
            for (way, _) in ["height", "plan"]
                .into_iter()
                .enumerate()
                .filter(|&(way, other)| point.is_published[way] && decision.value != other)
            {
                decision.note_found(1);
                point.rulings[way] = point.rulings[way].or(is_due.then_some(Ruling::Republish));
            }
        }
    }

    /// Releases and holds control, and republishes marks, once the network has all its points.
    pub fn rule_on_control(&self, network: &mut Network) {
        network.points.iter_mut().take_while(|_| !self.on_published.is_empty()).for_each(|point| self.republish(point));
        let mut by_point = HashMap::<&str, Vec<&Decision>>::default();
        self.on_control.iter().for_each(|decision| by_point.entry(&decision.point).or_default().push(decision));
        for point in network.points.iter_mut().take_while(|_| !by_point.is_empty()) {
            for (dimension, other) in [(Dimension::Plan, "height"), (Dimension::Height, "plan")] {
                let Some(all) = by_point.get(point.name.as_str()).filter(|_| point.role_in(dimension) != Role::New)
                else {
                    continue;
                };
                let all = || all.iter().filter(|decision| decision.value != other);
                all().for_each(|decision| decision.note_found(1));
                let ruling = all().next().and_then(|first| first.ruling());
                if all().all(|decision| decision.ruling() == ruling) {
                    point.rulings[dimension as usize] = ruling;
                } else {
                    all().for_each(|decision| decision.refuse(Outcome::Ambiguous, CONTRADICTED));
                }
            }
        }
    }

    /// Hands the decisions on links to the network, for its district to follow.
    pub fn rule_on_links(&self, network: &mut Network) {
        for decision in &self.on_links {
            let Some(point) = network.points.iter().position(|point| point.name == decision.point) else { continue };
            decision.note_found(1);
            if network.settings.district.is_empty() {
                decision.refuse(Outcome::Stale, "only the books of a district can be linked; give this one a district");
            }
            let (value, is_link) = (decision.value.clone(), decision.ruling() == Some(Ruling::Link));
            network.link_rulings.push(LinkRuling {
                point: PointId::new(point),
                value,
                is_link,
                source: decision.source,
            });
        }
    }

    /// For a network whose file has been read as a whole.
    pub fn rule_on_whole(&self, network: &mut Network) {
        let names: Vec<Text> = network.points.iter().map(|point| point.name.clone()).collect();
        let ruled = |row: &Observation| {
            let [station, target] = [row.station, row.target].map(|point| names[point].as_str());
            let backsight = row.backsight.map_or("", |point| &names[point]);
            self.on(Subject { station, backsight, target, set: &row.set, kind: row.observable(), text: &row.text })
        };
        network.observations.iter().for_each(|row| _ = ruled(row));
        self.stop_counting();
        let mut numbers: HashMap<Text, PointId> = names.iter().cloned().zip(PointId::counting()).collect();
        let mut number = |name: &str| {
            *numbers.entry(name.into()).or_insert_with(|| {
                network.points.push(Point::named(name));
                PointId::new(network.points.len() - 1)
            })
        };
        for row in &mut network.observations {
            let (decision, mut next) = (ruled(row), row.clone());
            let ends = [&mut next.station, &mut next.target].into_iter().chain(&mut next.backsight);
            ends.for_each(|end| *end = number(self.meant(&names[*end], &names[row.station], &row.set)));
            if let Some(decision) = decision {
                match decision.ruling() {
                    Some(Ruling::Retarget) => next.target = number(&decision.value),
                    Some(Ruling::Correct) => {
                        let read = if row.kind.is_angular() {
                            row.notation.angle(&decision.value)
                        } else {
                            row.notation.length(&decision.value)
                        };
                        (next.value, next.text) = (read.unwrap_or(f64::NAN), decision.value.clone());
                    }
                    _ => {}
                }
                decision.mark(&mut next, &row.text);
            }
            match (next.fault(), decision) {
                (None, _) => *row = next,
                (Some(fault), Some(decision)) => decision.cannot_be_applied(fault.cause()),
                (Some(_), None) => (row.withheld, network.unread) = (true, network.unread + 1),
            }
        }
    }
}

impl Decision {
    /// Notes it on its reading, which the book has as `written`.
    pub fn mark(&self, row: &mut Observation, written: &str) {
        row.ruled = self.ruling().map(|ruling| Ruled { ruling, written: written.into() }.into());
        row.withheld |= self.ruling() == Some(Ruling::Exclude);
    }

    pub fn cannot_be_applied(&self, cause: &str) {
        self.refuse(Outcome::Stale, format!("with its value {:?}, {cause}", self.value.as_str()));
    }
}

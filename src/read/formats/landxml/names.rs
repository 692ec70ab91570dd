//! The names of a plan's points.

use compact_str::format_compact;
use engine::model::Text;
use foldhash::{HashMap, HashSet};

use crate::read::formats::xml::Element;

/// The types of survey marks that are each numbered from 1, so that only type and number together name a mark.
const SERIES: [&str; 10] = ["PM", "SSM", "TS", "MM", "GB", "CR", "CP", "PSM", "PCM", "BM"];

/// A mark's type and its number.
pub type TypedMark = (&'static str, Text);
/// The marks whose numbers alone would not do in an archive, with their names.
pub type TypedNames = HashMap<TypedMark, Text>;

fn series(kind: &str) -> Option<&'static str> {
    let kind = if kind.eq_ignore_ascii_case("SS") { "SSM" } else { kind };
    SERIES.into_iter().find(|series| series.eq_ignore_ascii_case(kind))
}

/// Those of these plans' marks that share their number with one of another type, or that a table lists with their type.
pub fn typed_names<'a>(plans: impl Iterator<Item = &'a PlanNames>, listed: impl Iterator<Item = Text>) -> TypedNames {
    let marks: HashSet<&TypedMark> = plans.flat_map(|plan| &plan.typed).collect();
    if marks.is_empty() {
        return TypedNames::default();
    }
    let has_namesake =
        |(own, number): &&TypedMark| SERIES.iter().any(|kind| kind != own && marks.contains(&(*kind, number.clone())));
    let shared =
        marks.iter().copied().filter(has_namesake).map(|mark| (mark.clone(), format_compact!("{} {}", mark.0, mark.1)));
    let of_table = |name: Text| {
        let number = name.trim_start_matches(char::is_alphabetic);
        let mark = (series(&name[..name.len() - number.len()])?, number.trim_start().into());
        marks.contains(&mark).then_some((mark, name))
    };
    shared.chain(listed.filter_map(of_table)).collect()
}

/// A point goes by its official identifier, and else by its number within the plan.
#[derive(Debug, Default)]
pub struct PlanNames {
    by_number: HashMap<Text, Text>,
    official: HashSet<Text>,
    typed: Vec<TypedMark>,
}

impl PlanNames {
    pub(super) fn of<'a>(
        points: impl Iterator<Item = &'a Element>,
        monuments: &[&Element],
        typed: &TypedNames,
    ) -> Self {
        let type_of =
            |monument: &&'_ Element| Some((Text::from(monument.get("pntRef")?), series(monument.get("type")?)?));
        let (types, mut names) = (HashMap::from_iter(monuments.iter().filter_map(type_of)), Self::default());
        for (number, identifier) in points.filter_map(|point| point.get("name").zip(point.get("oID"))) {
            let mark = types.get(number).map(|kind| (*kind, Text::from(identifier)));
            let name = mark.as_ref().and_then(|mark| typed.get(mark)).map_or(identifier.into(), Text::clone);
            names.typed.extend(mark);
            names.official.insert(name.clone());
            names.by_number.insert(number.into(), name);
        }
        names
    }

    pub fn has_any_of(&self, typed: &TypedNames) -> bool {
        self.typed.iter().any(|mark| typed.contains_key(mark))
    }

    /// A number that is also another point's identifier is set apart from it.
    pub(super) fn name(&self, number: &str) -> Text {
        match self.by_number.get(number) {
            Some(identifier) => identifier.clone(),
            None if self.is_official(number) => format_compact!("no.{number}"),
            None => number.into(),
        }
    }

    /// The point that a table of this network means, by either of its names.
    pub fn meant<'a>(&'a self, name: &'a str) -> &'a str {
        self.by_number.get(name).filter(|_| !self.is_official(name)).map_or(name, Text::as_str)
    }

    pub fn is_official(&self, name: &str) -> bool {
        self.official.contains(name)
    }

    /// A plan's numbers may be those of the register only where it knows no other names, and stands alone.
    pub fn numbers_are_own(&self, district: &str) -> bool {
        !self.official.is_empty() || !district.is_empty()
    }

    pub fn count(&self) -> usize {
        self.official.len()
    }
}

//! Understanding a header row.

use std::collections::BTreeMap;

use super::geodetic;
use super::terms::Term;
use super::vocabulary::{self, Field, normalised};
use engine::common::words::words;
use engine::model::{Kind, Observable, Settings, Text};
use engine::notation::{AngleUnit, Given, LengthUnit, area_unit};

words! {
    /// What a table holds.
    pub enum Content {
        Observations = "observations",
        Points = "points",
        Settings = "settings",
        Decisions = "decisions",
        Parcels = "parcels",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Meaning {
    Field(Field),
    /// The readings of one kind in a wide book, and their face if the name says it.
    Readings(Observable, Option<u8>),
    SigmaOf(Observable),
    Setting(Text),
    /// It has two meanings, and this question would decide.
    Undecided(&'static str),
    Unknown,
}

impl Meaning {
    /// Whether its cells are angles or lengths in the network's units.
    pub fn is_a_quantity(&self) -> bool {
        use Field::{
            ArcLength, Base, Bs, Chord, ChordBearing, Easting, Fs, H, Hi, Ht, Is, Northing, Radius, Value, X, Y,
        };
        matches!(
            self,
            Self::Readings(..)
                | Self::Field(
                    Value
                        | Hi
                        | Ht
                        | Base
                        | Bs
                        | Is
                        | Fs
                        | X
                        | Y
                        | H
                        | Northing
                        | Easting
                        | Radius
                        | ArcLength
                        | Chord
                        | ChordBearing
                )
        )
    }
}

impl std::fmt::Display for Meaning {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Field(field) => write!(f, "{field}"),
            Self::Readings(kind, None) => write!(f, "{kind}"),
            Self::Readings(kind, Some(face)) => write!(f, "{kind}_{face}"),
            Self::SigmaOf(kind) => write!(f, "sigma_{kind}"),
            Self::Setting(key) => write!(f, "{key}"),
            Self::Undecided(_) => write!(f, "unclear"),
            Self::Unknown => write!(f, "not used"),
        }
    }
}

/// A unit as a header or a cell names it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    Angle(AngleUnit),
    Length(LengthUnit),
}

impl Unit {
    /// `own` are the units that its folder defines.
    pub fn named(name: &str, own: &[LengthUnit]) -> Option<Self> {
        let word = match name.trim() {
            "°" => "deg".into(),
            name => normalised(name),
        };
        let word = match word.as_str() {
            "g" | "gr" | "grade" | "grades" | "neugrad" => "gon",
            "degree" | "degrees" | "altgrad" => "deg",

            word => word,
        };
        let length = || LengthUnit::named(word).or_else(|| LengthUnit::among(own, name.trim()));
        AngleUnit::from_word(word).map(Self::Angle).or_else(|| length().map(Self::Length))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// As written.
    pub name: Text,
    /// Normalised, and mapped where the archive names its own columns.
    pub word: Text,
    pub meaning: Meaning,
    /// What stands in brackets after the name.
    pub bracket: Text,
    pub unit: Option<Unit>,
    pub given: Given,
}

impl Column {
    pub fn is_bearing(&self) -> bool {
        matches!(self.meaning, Meaning::Readings(kind, _) if kind.kind() == Kind::Azimuth)
    }
}

/// An archive's own words in its headers.
#[derive(Clone, Debug, Default)]
pub struct ColumnMap {
    /// Its names for columns, normalised, and what they stand for.
    pub names: BTreeMap<Text, Text>,
    pub units: Vec<LengthUnit>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Header {
    pub content: Content,
    pub columns: Vec<Column>,
    positions: [Option<u16>; Field::ALL.len()],
    /// The positions of a wide book's columns of readings and of their sigmas, and of those that are undecided.
    pub wide: Vec<usize>,
    /// Whether any column says more of a sight than its ends, its value and its sigma.
    pub has_particulars: bool,
    /// The columns that are not known, and may change what a row means.
    pub terms: Vec<(usize, Term)>,
    /// The columns of angles and lengths in which a worksheet's format puts a unit after some numbers.
    pub unit_formats: Vec<usize>,
}

/// The meaning of a normalised name in a table of observations or points.
pub fn meaning(name: &str) -> Meaning {
    let faced = || {
        let (stem, face) = name.rsplit_once('_').or_else(|| {
            name.split_at_checked(name.len().checked_sub(1)?).filter(|(_, face)| face.parse::<u8>().is_ok())
        })?;
        let stem = stem.strip_suffix("_face").or(stem.strip_suffix("_lage")).unwrap_or(stem);
        let kind = if matches!(stem, "face" | "lage") { Kind::Direction } else { vocabulary::kind(stem)? };
        Some(Meaning::Readings(Observable::Reading(kind), Some(vocabulary::face(face)?)))
    };
    (vocabulary::field(name).map(Meaning::Field))
        .or_else(|| vocabulary::reading(name).map(|kind| Meaning::Readings(kind, None)))
        .or_else(|| vocabulary::reading(name.strip_prefix("sigma_")?).map(Meaning::SigmaOf))
        .or_else(faced)
        .unwrap_or(Meaning::Unknown)
}

fn belongs(meaning: &Meaning, content: Content) -> bool {
    use Field::{
        Area, Backsight, Boundary, By, Date, Decision, District, Kind, Parcel, Point, Reason, Set, Station, Target,
        Tolerance, Value,
    };
    match meaning {
        Meaning::Field(Field::Network | Field::Note) => true,
        Meaning::Field(field) if content == Content::Decisions => {
            matches!(
                field,
                Decision
                    | District
                    | Station
                    | Backsight
                    | Target
                    | Set
                    | Kind
                    | Field::Text
                    | Value
                    | Point
                    | By
                    | Date
                    | Reason
            )
        }
        Meaning::Field(field) if content == Content::Parcels => {
            matches!(field, District | Parcel | Boundary | Area | Tolerance)
        }
        Meaning::Field(Field::Bs | Field::Is | Field::Fs) => false,
        Meaning::Field(field) if *field > Field::Note => false,
        Meaning::Field(Field::Sigma | Field::LengthUnit) => content != Content::Settings,
        Meaning::Field(field) if *field >= Field::Point => content == Content::Points,
        _ => content == Content::Observations,
    }
}

/// The meanings of these columns, if they are those of a levelling book. Its own sums and heights are not used.
fn as_levelling(columns: &[Column]) -> Option<Vec<Meaning>> {
    use Field::{Bs, Deg, Easting, Fs, Group, Length, Network, Note, Point, Ref, Sigma, Station, Target, Value, X};
    let staff = |column: &Column| vocabulary::staff_reading(&column.word);
    let column_of = |field| columns.iter().find(|column| staff(column) == Some(field));
    let back = column_of(Fs).and(column_of(Bs))?;
    let has = |field| columns.iter().any(|column| column.meaning == Meaning::Field(field) && staff(column).is_none());
    let has_both_ends = has(Station) && has(Target);
    let is_of_another_book = |column: &Column| match column.meaning {
        Meaning::Readings(kind, _) => kind.kind().is_angular() || has_both_ends,
        Meaning::Field(field) => matches!(field, Value | Deg | Field::Kind | X | Easting),
        _ => false,
    };
    // Beside a station, `backsight` is a point.
    let staff_point = [Point, Target, Station].into_iter().find(|&field| has(field))?;
    if columns.iter().any(is_of_another_book)
        || staff_point == Station && back.meaning == Meaning::Field(Field::Backsight)
    {
        return None;
    }
    let meaning = |column: &Column| match (staff(column), &column.meaning) {
        (Some(field), _) => Meaning::Field(field),
        (_, &Meaning::Field(Station | Target)) if has_both_ends => column.meaning.clone(),
        (_, &Meaning::Field(field)) if field == staff_point && !has_both_ends => Meaning::Field(Target),
        (_, Meaning::Field(Network | Note | Sigma | Length | Ref | Group | Field::LengthUnit)) => {
            column.meaning.clone()
        }
        _ => Meaning::Unknown,
    };
    Some(columns.iter().map(meaning).collect())
}

impl Header {
    /// `None` where the cells are no header.
    pub fn of(cells: &[impl AsRef<str>], map: &ColumnMap) -> Option<Self> {
        let column = |cell: &str| {
            let bracketed =
                cell.split_once(['[', '(']).map(|(name, rest)| (name, rest.trim_end_matches([']', ')']).trim()));
            let (name, bracket) =
                bracketed.filter(|_| !map.names.contains_key(&normalised(cell))).unwrap_or((cell, ""));
            let name = normalised(name);
            let word = map.names.get(&name).cloned().unwrap_or(name);
            Column {
                name: cell.into(),
                meaning: meaning(&word),
                word,
                bracket: bracket.into(),
                unit: Unit::named(bracket, &map.units),
                given: Given::Itself,
            }
        };
        let mut columns: Vec<Column> = cells.iter().map(|cell| column(cell.as_ref())).collect();
        if let Some(meanings) = as_levelling(&columns) {
            columns.iter_mut().zip(meanings).for_each(|(column, meaning)| column.meaning = meaning);
            return Some(Self::new(Content::Observations, columns));
        }
        geodetic::name_those_of_baselines(&mut columns);
        let has = |field| columns.iter().any(|column| column.meaning == Meaning::Field(field));
        let has_readings = has(Field::Value)
            || has(Field::Deg)
            || has(Field::Station) && has(Field::Chord)
            || columns.iter().any(|column| matches!(column.meaning, Meaning::Readings(..)));
        let (has_target, point_is_target) = (has(Field::Target), has(Field::Point) && has_readings);
        // A book or a list of points may have had a column decision for its own ends.
        let is_signed =
            has(Field::By) || has(Field::Reason) || has(Field::Text) || !has(Field::Station) && !has(Field::Point);
        let content = match (has(Field::Station), has(Field::Point)) {
            _ if has(Field::Decision) && is_signed => Content::Decisions,
            (false, false) if has(Field::Parcel) && has(Field::Boundary) => Content::Parcels,
            (true, _) if has_target || point_is_target => Content::Observations,
            (_, true) if !has_readings => Content::Points,
            (false, false) if has(Field::Network) && !has_target => Content::Settings,
            _ => return None,
        };
        let keys = if content == Content::Settings { Settings::keys() } else { Vec::new() };
        // A book that `readjust plan` has begun has columns of its own.
        let is_planned = content == Content::Observations
            && ["step", "within"].iter().all(|word| columns.iter().any(|own| own.word == word));
        for column in &mut columns {
            if is_planned && ["step", "within"].contains(&column.word.as_str()) {
                column.meaning = Meaning::Field(Field::Note);
            } else if is_planned && column.word == "district" {
                column.meaning = Meaning::Setting(column.word.clone());
            } else if content == Content::Observations && !has_target && column.meaning == Meaning::Field(Field::Point)
            {
                column.meaning = Meaning::Field(Field::Target);
            } else if keys.iter().any(|key| *key == column.word) {
                column.meaning = Meaning::Setting(column.word.clone());
            } else if !belongs(&column.meaning, content) {
                column.meaning = Meaning::Unknown;
            }
        }
        if content == Content::Points {
            geodetic::name_those_of_points(&mut columns);
        }
        Some(Self::new(content, columns))
    }

    pub fn new(content: Content, columns: Vec<Column>) -> Self {
        let position = |index: usize| {
            columns
                .iter()
                .position(|column| column.meaning == Meaning::Field(Field::ALL[index]))
                .map(|position| position as u16)
        };
        let is_wide = |&position: &usize| {
            matches!(columns[position].meaning, Meaning::Readings(..) | Meaning::SigmaOf(_) | Meaning::Undecided(_))
        };
        let is_particular = |column: &Column| {
            use Field::{Kind, Network, Note, Set, Sigma, Station, Target, Value};
            matches!(column.meaning, Meaning::Field(field) if !matches!(field, Network | Station | Target | Set | Kind | Value | Sigma | Note))
        };
        let term = |(position, column): (usize, &Column)| {
            let has = |meaning: &Meaning| columns.iter().any(|other| other.meaning == *meaning);
            match column.meaning {
                Meaning::Unknown => Some((position, Term::of(&column.word, content, has)?)),
                Meaning::Field(Field::Crs) => Some((position, Term::SystemOfPoint { is_uniform: true })),
                _ => None,
            }
        };
        Self {
            content,
            unit_formats: Vec::new(),
            terms: columns.iter().enumerate().filter_map(term).collect(),
            positions: std::array::from_fn(position),
            wide: (0..columns.len()).filter(is_wide).collect(),
            has_particulars: columns.iter().any(is_particular),
            columns,
        }
    }

    #[inline]
    pub fn position(&self, field: Field) -> Option<usize> {
        self.positions[field as usize].map(usize::from)
    }

    pub fn has(&self, field: Field) -> bool {
        self.position(field).is_some()
    }

    /// Whether a column stands right before the angle of a bearing, or right after it, where its letters would.
    pub fn flanks_a_bearing(&self, position: usize) -> [bool; 2] {
        let is_angle = |position: Option<usize>| {
            position.and_then(|position| self.columns.get(position)).is_some_and(|column| {
                use Field::{Deg, Min, Sec, Value};
                column.is_bearing() || matches!(column.meaning, Meaning::Field(Deg | Min | Sec | Value))
            })
        };
        [is_angle(Some(position + 1)), is_angle(position.checked_sub(1))]
    }

    /// Whether no row under it can have more to say than its known columns do.
    pub fn is_plain(&self) -> bool {
        self.terms.is_empty() && self.unit_formats.is_empty()
    }

    /// How many columns have a meaning.
    pub fn understood(&self) -> usize {
        self.columns.iter().filter(|column| column.meaning != Meaning::Unknown).count()
    }

    pub fn means_the_same(&self, other: &Self) -> bool {
        let used = |header: &Self| -> Vec<_> {
            let columns = header.columns.iter().enumerate().filter(|(_, column)| column.meaning != Meaning::Unknown);
            columns.map(|(position, column)| (position, column.meaning.clone(), column.unit)).collect()
        };
        used(self) == used(other) && self.terms == other.terms
    }

    /// A column that makes the whole table unsafe to read, and why.
    pub fn fault(&self) -> Option<(&Column, String)> {
        self.columns.iter().enumerate().find_map(|(position, column)| {
            let twin = self.columns[..position].iter().find(|other| other.meaning == column.meaning);
            // Beside another column of sigmas, SD is a slope distance.
            let twin = twin.filter(|twin| (twin.word == "sd") == (column.word == "sd") || self.has(Field::Value));
            let wants = match column.meaning {
                Meaning::Unknown | Meaning::Field(Field::Note) => return None,
                _ if twin.is_some() => {
                    return Some((
                        column,
                        format!("expected one column for {}; rename or remove the other", column.meaning),
                    ));
                }
                Meaning::Field(Field::Northing | Field::Easting) if self.has(Field::X) || self.has(Field::Y) => {
                    return Some((column, "expected either x and y or northing and easting".into()));
                }
                Meaning::Readings(kind, _) => Some(kind.kind().is_angular()),
                Meaning::Field(Field::ChordBearing | Field::CentreDirection | Field::TargetCentreDirection) => {
                    Some(true)
                }
                Meaning::Field(
                    Field::Radius
                    | Field::ArcLength
                    | Field::Chord
                    | Field::Hi
                    | Field::Ht
                    | Field::Base
                    | Field::CentreDistance
                    | Field::TargetCentreDistance,
                ) => Some(false),
                Meaning::Field(Field::X | Field::Y | Field::H | Field::Northing | Field::Easting) => Some(false),
                Meaning::Field(Field::GeocentricX | Field::GeocentricY | Field::GeocentricZ | Field::EllipsoidalH) => {
                    Some(false)
                }
                Meaning::Field(Field::Area) if !column.bracket.is_empty() && area_unit(&column.bracket).is_none() => {
                    return Some((
                        column,
                        "expected a unit of area in the brackets, such as [m2], [ha] or [acre]".into(),
                    ));
                }
                Meaning::Field(Field::Value) => None,
                _ => return None,
            };
            let fits =
                column.unit.is_some_and(|unit| wants.is_none_or(|angular| angular == matches!(unit, Unit::Angle(_))));
            let cause = "expected a unit of this quantity in the brackets, such as [gon], [deg], [m] or [ft]";
            (!column.bracket.is_empty() && !fits).then(|| (column, cause.into()))
        })
    }
}

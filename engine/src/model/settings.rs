//! The settings of a network, and reading them from text.

use std::f64::consts::SQRT_2;

use wildmatch::WildMatch;

use super::{
    Axes, Compass, Condition, Date, Effect, Frame, Geodetic, Kind, Observable, Rotation, Text, Unknown, UnknownsBy,
};
use crate::common::words::{nearest, words};
use crate::geodesy::{Crs, DatumShift, Geoid};
use crate::geometry::Vec2;
use crate::notation::{
    ARCSECOND, AngleUnit, AreaTolerance, DecimalMark, LengthUnit, MILLIMETRE, Meridian, Notation, Sigma, SigmaSpec,
    Tolerance, parse_number,
};

words! {
    /// Which reductions the observations still need.
    pub enum Reduce {
        None = "none",
        Projection = "projection",
        Full = "full",
    }
}

words! {
    /// What becomes of a blunder.
    pub enum Blunders {
        Reject = "reject",
        Flag = "flag",
    }
}

words! {
    /// The standard deviation of unit weight that scales the sigmas of points.
    pub enum SigmaScale {
        APosteriori = "aposteriori",
        APriori = "apriori",
    }
}

words! {
    /// What a blank signal height means.
    pub enum BlankHt {
        Zero = "zero",
        Repeat = "repeat",
    }
}

words! {
    /// Where the sigmas of the readings come from.
    pub enum Weights {
        Stated = "stated",
        Estimated = "estimated",
    }
}

words! {
    /// What becomes of the links that geometry finds for a book's own points.
    pub enum Linking {
        None = "none",
        Propose = "propose",
        Apply = "apply",
    }
}

/// A setting that could not be made.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SettingError {
    /// There is no such setting.
    #[error("unknown setting {key:?}; did you mean {nearest}?")]
    Unknown {
        /// As given.
        key: String,
        /// The setting with the most similar name.
        nearest: String,
    },
    /// The setting does not take this value.
    #[error("{key} cannot be {value:?}: {expected}")]
    Invalid {
        /// The setting.
        key: String,
        /// As given.
        value: String,
        /// What it takes.
        expected: String,
    },
}

impl SettingError {
    /// The cause alone, for a message that already names the setting and its value.
    #[doc(hidden)]
    pub fn expected(self) -> String {
        match self {
            Self::Invalid { expected, .. } => expected,
            unknown => unknown.to_string(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub angle_unit: Option<AngleUnit>,
    pub length_unit: LengthUnit,
    /// Whether that was set, and is not merely the default.
    pub has_length_unit: bool,
    /// Those that its folder defines.
    pub own_units: Vec<LengthUnit>,
    pub axes: Axes,
    pub rotation: Rotation,
    pub(crate) azimuth_zero: Option<Compass>,
    /// Those that were set, latest last.
    pub(crate) sigmas: smallvec::SmallVec<[(Observable, SigmaSpec); 3]>,
    pub weights: Weights,
    /// Of setting up the instrument, and the signal likewise, in metres.
    pub sigma_centring: f64,
    /// Of one kilometre of levelling, in metres.
    pub sigma_levelling: Option<f64>,
    /// Of the length of a subtense bar.
    pub sigma_base: Option<Sigma>,
    pub curvature: bool,
    pub refraction: f64,
    pub earth_radius: f64,
    pub crs: Option<Text>,
    /// That of the coordinates in tables of points, where it is another.
    pub points_crs: Option<Text>,
    pub datum_shift: Option<DatumShift>,
    pub geoid: Option<Geoid>,
    pub reduce: Reduce,
    /// Whether that was set.
    pub has_reduce: bool,
    /// From lengths on the ground to those on the grid, where `reduce` does not work that out.
    pub grid_scale: f64,
    /// Stands in for heights that are not known, in metres.
    pub mean_height: Option<f64>,
    pub blunders: Blunders,
    /// With `blunders=flag`, a blunder whose residual would exceed so many metres is left out all the same.
    pub flag_limit: Option<f64>,
    pub false_alarm: f64,
    pub sigma_scale: SigmaScale,
    pub blank_ht: Option<BlankHt>,
    pub tolerance: Option<Tolerance>,
    pub area_tolerance: Option<AreaTolerance>,
    /// Whether every `mdb_shift` is worked out, however long that takes.
    pub exact_shifts: bool,
    /// Whether a point on a line lies exactly on it in the final coordinates.
    pub exact_lines: bool,
    /// Empty where it stands alone.
    pub district: Text,
    /// Patterns, apart by blanks.
    pub own_points: Text,
    pub link: Linking,
    /// A rough x and y of the book as they were written, and the metres within which they hold.
    pub near: [Option<f64>; 2],
    pub near_radius: f64,
    pub date: Option<Date>,
    pub order: u32,
    /// One for each [`Effect`].
    pub unknowns: [Unknown; 4],
    pub unknowns_by: UnknownsBy,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            angle_unit: None,
            length_unit: LengthUnit::Metre,
            has_length_unit: false,
            own_units: Vec::new(),
            axes: Axes::Ne,
            rotation: Rotation::Clockwise,
            azimuth_zero: None,
            sigmas: smallvec::SmallVec::new(),
            weights: Weights::Stated,
            sigma_centring: 0.0,
            sigma_levelling: None,
            sigma_base: None,
            curvature: true,
            refraction: 0.13,
            earth_radius: 6_371_000.0,
            crs: None,
            points_crs: None,
            datum_shift: None,
            geoid: None,
            reduce: Reduce::None,
            has_reduce: false,
            grid_scale: 1.0,
            mean_height: None,
            blunders: Blunders::Reject,
            flag_limit: None,
            false_alarm: 0.01,
            sigma_scale: SigmaScale::APosteriori,
            blank_ht: None,
            tolerance: None,
            area_tolerance: None,
            exact_shifts: false,
            exact_lines: false,
            district: Text::default(),
            own_points: Text::default(),
            link: Linking::None,
            near: [None; 2],
            near_radius: 100.0,
            date: None,
            order: 1,
            unknowns: [Unknown::None; 4],
            unknowns_by: UnknownsBy::Network,
        }
    }
}

const PLAIN_KEYS: &[&str] = &[
    "blank_ht",
    "angle_unit",
    "length_unit",
    "axes",
    "rotation",
    "azimuth_zero",
    "curvature",
    "refraction",
    "earth_radius",
    "crs",
    "points_crs",
    "datum_shift",
    "geoid",
    "reduce",
    "grid_scale",
    "mean_height",
    "blunders",
    "flag_limit",
    "false_alarm",
    "sigma_scale",
    "sigma_base",
    "sigma_centring",
    "sigma_levelling",
    "weights",
    "tolerance",
    "area_tolerance",
    "exact_shifts",
    "exact_lines",
    "district",
    "own_points",
    "link",
    "near_x",
    "near_y",
    "near_radius",
    "date",
    "order",
    "unknowns_by",
];

const NO_FILE: &str = "a grid file can be named only in a readjust.toml";

fn number_within(text: &str, lowest: f64, highest: f64) -> Result<f64, String> {
    let value = parse_number(text, DecimalMark::Point).map_err(|misread| misread.to_string())?;
    if (lowest..=highest).contains(&value) {
        Ok(value)
    } else {
        Err(format!("expected a number from {lowest} to {highest}"))
    }
}

fn truth(text: &str) -> Result<bool, String> {
    match text.to_lowercase().as_str() {
        "true" | "yes" | "1" | "wahr" | "ja" | "vrai" | "oui" => Ok(true),
        "false" | "no" | "0" | "falsch" | "nein" | "faux" | "non" => Ok(false),
        _ => Err("expected true or false".into()),
    }
}

impl Settings {
    pub fn keys() -> Vec<String> {
        let words = Kind::ALL.iter().map(|kind| kind.word()).chain(Condition::ALL.iter().map(|kind| kind.word()));
        let sigmas = words.chain(Geodetic::ALL.iter().map(|kind| kind.word())).map(|kind| format!("sigma_{kind}"));
        let unknowns = Effect::ALL.iter().map(|effect| format!("unknown_{effect}"));
        PLAIN_KEYS.iter().map(ToString::to_string).chain(sigmas).chain(unknowns).collect()
    }

    pub fn set(&mut self, key: &str, value: &str) -> Result<(), SettingError> {
        match self.assign(key, value.trim()) {
            Ok(true) => Ok(()),
            Ok(false) => {
                let nearest = nearest(key, Self::keys().iter().map(String::as_str), 1).concat();
                Err(SettingError::Unknown { key: key.into(), nearest })
            }
            Err(expected) => Err(SettingError::Invalid { key: key.into(), value: value.into(), expected }),
        }
    }

    /// Whether there is such a key.
    fn assign(&mut self, key: &str, value: &str) -> Result<bool, String> {
        macro_rules! one_of {
            ($words:ty) => {
                <$words>::from_word(value).ok_or_else(|| format!("expected one of {}", <$words>::choices()))?
            };
        }
        let sigma = |angular| SigmaSpec::parse(value, angular).map_err(|misread| misread.to_string());
        let millimetres = || match sigma(false)?.resolve(None) {
            Sigma { constant, proportional: 0.0 } => Ok(constant),
            _ => Err("expected a length with no ppm, such as 2 or 2mm".to_owned()),
        };
        let unset = value.eq_ignore_ascii_case("none");
        match key {
            "angle_unit" => self.angle_unit = if unset { None } else { Some(one_of!(AngleUnit)) },
            "length_unit" => {
                let own = LengthUnit::among(&self.own_units, value);
                (self.length_unit, self.has_length_unit) =
                    (if let Some(own) = own { own } else { one_of!(LengthUnit) }, true);
            }
            "axes" => self.axes = one_of!(Axes),
            "rotation" => self.rotation = one_of!(Rotation),
            "azimuth_zero" => self.azimuth_zero = Some(one_of!(Compass)),
            "curvature" => self.curvature = truth(value)?,
            "refraction" => self.refraction = number_within(value, -10.0, 10.0)?,
            "earth_radius" => self.earth_radius = number_within(value, 6e6, 7e6)?,
            "crs" => self.crs = (!unset && !value.is_empty()).then(|| value.into()),
            "points_crs" if unset || value.is_empty() => self.points_crs = None,
            "points_crs" => {
                self.points_crs =
                    Some(Crs::of_any_sort(value).map(|_| value.into()).map_err(|error| error.to_string())?)
            }
            "datum_shift" if unset => self.datum_shift = None,
            "datum_shift" => self.datum_shift = Some(DatumShift::parse(value, |_| Err(NO_FILE.into()))?),
            "geoid" if unset => self.geoid = None,
            "geoid" => {
                let metres = number_within(value.trim_end_matches('m'), -1000.0, 1000.0);
                self.geoid = Some(Geoid::Level(metres.map_err(|cause| format!("{cause}; {NO_FILE}"))?));
            }
            "reduce" => (self.reduce, self.has_reduce) = (one_of!(Reduce), true),
            "grid_scale" => self.grid_scale = number_within(value, 0.99, 1.01)?,
            "mean_height" => self.mean_height = Some(number_within(value, -1000.0, 9000.0)?),
            "blunders" => self.blunders = one_of!(Blunders),
            "flag_limit" => self.flag_limit = if unset { None } else { Some(number_within(value, 0.0, 1e9)?) },
            "false_alarm" => self.false_alarm = number_within(value, 1e-9, 0.5)?,
            "sigma_scale" => self.sigma_scale = one_of!(SigmaScale),
            "blank_ht" => self.blank_ht = Some(one_of!(BlankHt)),
            "sigma_base" => self.sigma_base = Some(sigma(false)?.resolve(None)),
            "sigma_centring" if unset || value.trim_end_matches("mm").parse() == Ok(0.0) => self.sigma_centring = 0.0,
            "sigma_centring" => self.sigma_centring = millimetres()?,
            "sigma_levelling" => self.sigma_levelling = if unset { None } else { Some(millimetres()?) },
            "tolerance" if unset => self.tolerance = None,
            "tolerance" => self.tolerance = Some(Tolerance::parse(value).map_err(|misread| misread.0)?),
            "area_tolerance" if unset => self.area_tolerance = None,
            "area_tolerance" => self.area_tolerance = Some(AreaTolerance::parse(value).map_err(|misread| misread.0)?),
            "exact_shifts" => self.exact_shifts = truth(value)?,
            "exact_lines" => self.exact_lines = truth(value)?,
            "weights" => self.weights = one_of!(Weights),
            "district" => self.district = value.into(),
            "own_points" => self.own_points = value.into(),
            "link" => self.link = one_of!(Linking),
            "near_x" | "near_y" => {
                self.near[usize::from(key == "near_y")] =
                    if unset { None } else { Some(number_within(value, -1e9, 1e9)?) }
            }
            "near_radius" => self.near_radius = number_within(value.trim_end_matches('m').trim_end(), 0.1, 1e6)?,
            "date" => {
                self.date = Some(Date::parse(value).ok_or("expected a year or a date, such as 1912 or 1912-05-03")?)
            }
            "order" => {
                let whole = value.strip_suffix(".0").unwrap_or(value);
                self.order = whole.parse().ok().filter(|order| *order > 0).ok_or("expected a whole number from 1")?
            }
            "unknowns_by" => self.unknowns_by = one_of!(UnknownsBy),
            _ => match (
                key.strip_prefix("sigma_").and_then(Observable::from_word),
                key.strip_prefix("unknown_").and_then(Effect::from_word),
            ) {
                (Some(kind), _) => self.sigmas.push((kind, sigma(kind.kind().is_angular())?)),
                (_, Some(effect)) => self.unknowns[effect as usize] = Unknown::parse(effect, value)?,
                _ => return Ok(false),
            },
        }
        Ok(true)
    }

    /// Tells whether a point's name means another point in each book.
    pub fn is_own_point(&self) -> impl Fn(&super::Point) -> bool + use<> {
        let patterns: Vec<WildMatch> = self.own_points.split_whitespace().map(WildMatch::new).collect();
        move |point| point.is_own || patterns.iter().any(|own| own.matches(&point.name))
    }

    /// The rough place of the book in the working frame, and the metres within which it holds.
    pub fn near(&self) -> Option<(Vec2, f64)> {
        let written = Vec2::new(self.near[0]?, self.near[1]?);
        Some((self.frame().working(written * self.length_unit.metres()), self.near_radius))
    }

    pub fn count_azimuths(&mut self, from: Compass, sense: Rotation) {
        (self.azimuth_zero, self.rotation) = (Some(from), sense);
    }

    pub fn azimuth_zero(&self) -> Compass {
        self.azimuth_zero.unwrap_or(if self.axes == Axes::Sw { Compass::South } else { Compass::North })
    }

    /// How a value is read that says nothing of its own.
    #[inline]
    pub fn notation(&self) -> Notation {
        let is_anticlockwise = self.rotation == Rotation::Anticlockwise;
        let meridian = Meridian { quarters: self.azimuth_zero() as u8, is_anticlockwise };
        Notation { angle_unit: self.angle_unit, length_unit: self.length_unit, meridian, ..Notation::default() }
    }

    pub fn frame(&self) -> Frame {
        self.frame_with(self.axes)
    }

    /// The same working frame, for coordinates that are written in other axes.
    pub fn frame_with(&self, axes: Axes) -> Frame {
        Frame::new(axes, self.rotation, self.azimuth_zero())
    }

    fn stated(&self, observable: Observable) -> Option<Sigma> {
        self.sigmas.iter().rev().find(|set| set.0 == observable).map(|set| set.1.resolve(self.angle_unit))
    }

    /// The sigma of a condition that states none.
    pub fn sigma_of_condition(&self, condition: Condition) -> Sigma {
        let usual = if condition == Condition::Identical { 10.0 } else { 20.0 };
        self.stated(Observable::Condition(condition)).unwrap_or(Sigma::of(usual * MILLIMETRE))
    }

    /// The sigma of a reading of any sort that states none. The components of a baseline are alike.
    #[inline]
    pub fn sigma_of(&self, observable: Observable) -> Sigma {
        match observable {
            Observable::Reading(kind) => self.sigma(kind),
            Observable::Condition(condition) => self.sigma_of_condition(condition),
            Observable::Geodetic(kind) => self.stated(observable).unwrap_or_else(|| match kind.axis() {
                Some(_) => self.stated(Observable::Geodetic(Geodetic::BaselineX)).unwrap_or(self.sigma(Kind::VectorX)),
                None => self.sigma(Kind::Azimuth),
            }),
        }
    }

    /// The sigma of a reading that states none.
    pub fn sigma(&self, kind: Kind) -> Sigma {
        let stated = |kind| self.stated(Observable::Reading(kind));
        stated(kind).unwrap_or_else(|| match kind {
            Kind::Direction => Sigma::of(5.0 * ARCSECOND),
            Kind::Angle | Kind::Subtense => Sigma::of(SQRT_2 * self.sigma(Kind::Direction).constant),
            Kind::Azimuth => self.sigma(Kind::Direction),
            Kind::Zenith => stated(Kind::Vertical).unwrap_or_else(|| self.sigma(Kind::Direction)),
            Kind::Vertical => self.sigma(Kind::Zenith),
            Kind::Distance | Kind::VectorX | Kind::VectorY => Sigma::of(10.0 * MILLIMETRE),
            Kind::SlopeDistance => self.sigma(Kind::Distance),
            Kind::HeightDifference => Sigma::of(5.0 * MILLIMETRE),
            Kind::Stadia => Sigma { constant: 50.0 * MILLIMETRE, proportional: 2e-3 },
            Kind::Chainage | Kind::Offset | Kind::VectorH | Kind::ObservedX | Kind::ObservedY | Kind::ObservedH => {
                Sigma::of(20.0 * MILLIMETRE)
            }
        })
    }
}

//! Surveying terms that readjust has no column for. Such a column may change what its row means, so that a row which
//! fills it is refused, unless the value changes nothing. Any other unknown column is only a warning.

use engine::model::Settings;
use engine::notation::LengthUnit;

use super::header::{Content, Meaning};
use super::vocabulary::{Field, normalised, truth};

/// What kind of thing a term is, which says what values do no harm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Term {
    /// A correction, which may be zero.
    Addend,
    /// A factor, which may be one, or the scale of a map.
    Factor,
    /// A yes or a no, of which this one changes nothing.
    Flag(bool),
    /// It may repeat this setting of its network.
    Setting(&'static str),
    /// The system of the coordinates. It may be the network's crs or, where it says no more, the same on every row.
    System { is_a_crs: bool, is_uniform: bool },
    /// That of a point, which is converted from it where its network has a crs. Otherwise it must be the same on every row.
    SystemOfPoint { is_uniform: bool },
    /// It may describe a mark, but not give it a role.
    Description,
    /// In a book, it may be the height of a mark, but not that of a signal.
    Height,
    /// A unit of area, which may be the square metre.
    AreaUnit,
    /// No value is harmless.
    Other,
}

const ADDENDS: &str = "prism prism_const constant ppm correction corr korrektur korrektion reduction reduktion sag \
    additionskonstante prismenkonstante constante constante_du_prisme declination variation deklination missweisung \
    declinaison convergence swing collimation index_error indexfehler zielachsfehler eccentricity eccentric ecc exzentrum \
    laengsexzentrum querexzentrum excentrement deport";
const FACTORS: &str = "scale factor csf massstab massstabsfaktor echelle facteur facteur_d_echelle multiplier weight \
    gewicht poids";
const READINGS: &str = "ha va za vz vertical_angle vertikalwinkel angle_vertical horizontal_angle slope_dist sdist \
    zenith_distance inclination neigung gradient deflection deflection_angle angle_left angle_right interior_angle \
    magnetic magnetic_bearing magnetic_azimuth back_bearing back_azimuth tangent_bearing \
    radial_bearing radial spiral meridian bearing_type azimuth_type distance_type units distance_unit dist_unit";
const CRS: &str = "crs epsg epsg_code srid srs";
const SYSTEMS: &str = "projection zone datum coordinate_system koordinatensystem bezugssystem lagesystem \
    systeme_de_coordonnees horizontal_datum vertical_datum height_datum height_system hoehensystem";
const SETTINGS: [&str; 8] =
    ["axes", "rotation", "azimuth_zero", "grid_scale", "reduce", "refraction", "curvature", "mean_height"];
const NOT_CONTROL: &str =
    "new free unknown approx approximate provisional scaled neu neupunkt naeherung nouveau approche";

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

impl Term {
    /// For the normalised name of a column that is not known, in a table that has these meanings.
    pub fn of(word: &str, content: Content, has: impl Fn(&Meaning) -> bool) -> Option<Self> {
        use Content::{Observations, Parcels, Points, Settings};
        let (first, last) = (word.split('_').next()?, word.rsplit('_').next()?);
        let is_addend =
            || is_among(word, ADDENDS) || first == "offset" || is_among(last, "correction corr constant offset");
        let is_levelling = || has(&Meaning::Field(Field::Bs));
        Some(match content {
            Parcels if is_among(word, "unit units area_unit einheit unite") => Self::AreaUnit,
            Parcels if is_among(word, "radius rayon") => Self::Addend,
            Parcels | Content::Decisions => return None,
            Settings if is_among(word, CRS) => Self::System { is_a_crs: true, is_uniform: false },
            _ if is_among(word, CRS) => Self::System { is_a_crs: true, is_uniform: true },
            _ if is_among(word, "unused deleted rejected excluded ignore omit") => Self::Flag(false),
            Points | Settings if is_among(word, "unit units einheit unite") => Self::Setting("length_unit"),
            Points if word == "axes" => Self::Setting("axes"),
            Points if is_among(word, SYSTEMS) => Self::System { is_a_crs: false, is_uniform: true },
            Points if is_among(word, "constraint constraints") => Self::Other,
            Points if has(&Meaning::Field(Field::Role)) => return None,
            Points if is_among(word, "fixed fix held fest fixe control") => Self::Flag(true),
            Points if is_among(word, "type kind status class art typ") => Self::Description,
            Points => return None,
            // In a levelling book a correction is what its surveyor has added to the heights, which are not used.
            Observations if is_levelling() && is_among(word, "correction corr korrektur") => return None,
            _ if is_addend() => Self::Addend,
            _ if is_among(word, FACTORS) || last == "factor" => Self::Factor,
            Settings => return None,
            _ if is_among(word, READINGS) => Self::Other,
            _ if is_among(word, "use used active") => Self::Flag(true),
            _ if is_levelling() => return None,
            _ if is_among(word, "h height hoehe hauteur") && !has(&Meaning::Field(Field::Ht)) => Self::Height,
            _ => Self::Setting(SETTINGS.into_iter().find(|key| *key == word)?),
        })
    }

    /// Whether a cell that is not blank changes nothing.
    pub fn is_harmless(self, cell: &str, settings: &Settings) -> bool {
        let number = || cell.replace(',', ".").trim_end_matches(char::is_alphabetic).trim().parse::<f64>().ok();
        match self {
            Self::Addend => {
                number() == Some(0.0)
                    || truth(cell) == Some(false)
                    || !cell.contains(char::is_numeric) && truth(cell).is_none()
            }
            Self::Factor => {
                cell.contains(':')
                    || number().is_some_and(|factor| factor == 1.0 || factor >= 100.0 && !cell.ends_with("ppm"))
            }
            Self::Flag(harmless) => truth(cell) == Some(harmless),
            Self::Setting("length_unit") => LengthUnit::named(&normalised(cell)) == Some(settings.length_unit),
            Self::Setting(key) => {
                let (mut with, zero) = (settings.clone(), settings.azimuth_zero());
                with.set(key, cell).is_ok()
                    && (with == *settings || key == "azimuth_zero" && with.azimuth_zero() == zero)
            }
            Self::System { is_a_crs, is_uniform } => {
                let code = |name: &str| {
                    normalised(name).trim_start_matches("epsg").trim_matches('_').trim_end_matches("_0").to_owned()
                };
                // In German, a column Datum holds dates.
                let is_a_date =
                    !is_a_crs && cell.len() > 3 && cell.chars().all(|c| c.is_ascii_digit() || "./- :".contains(c));
                settings
                    .crs
                    .as_ref()
                    .filter(|_| is_a_crs)
                    .map_or(is_uniform || is_a_date, |crs| code(crs) == code(cell))
            }
            Self::SystemOfPoint { is_uniform } => is_uniform || settings.crs.is_some(),
            Self::Description => !is_among(&normalised(cell), NOT_CONTROL),
            Self::Height => number().is_none_or(|metres| metres <= 0.0 || metres > 5.0),
            Self::AreaUnit => engine::notation::area_unit(cell) == Some(1.0),
            Self::Other => false,
        }
    }

    /// Why a row is refused, with what would mend it.
    pub fn cause(self, name: &str) -> String {
        let remedy = match self {
            Self::Setting(key) => &format!("give the setting {key} this value for these rows"),
            Self::System { is_a_crs: true, .. } => "keep to one system, and name it in the setting crs",
            Self::System { .. } => "keep to one system in a table",
            Self::SystemOfPoint { .. } => {
                return format!(
                    "{name} names several systems; expected the setting crs, to which they are then converted"
                );
            }
            Self::Description | Self::Flag(_) => {
                "leave out the rows that are not to be used, and give points a column role"
            }
            Self::Height => "name it ht if it is the height of the signal",
            Self::AreaUnit => "write the unit after each area",
            Self::Addend | Self::Factor => "apply it to the values",
            Self::Other => "give it under one of readjust's own columns",
        };
        format!(
            "{name} may change what this row means, and readjust does not apply it; {remedy}, or if it changes nothing, \
             map it to \"note\" under [columns] in readjust.toml"
        )
    }
}

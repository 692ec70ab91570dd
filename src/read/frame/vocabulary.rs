//! The words for columns, kinds and roles, in English, German and French.

use engine::common::words::words;
use engine::model::{Condition, Geodetic, Kind, Observable, Role, Settings, Text};

words! {
    /// A column with one meaning.
    pub enum Field {
        Network = "network",
        Station = "station",
        Target = "target",
        Backsight = "backsight",
        Set = "set",
        Kind = "kind",
        Value = "value",
        Sigma = "sigma",
        Hi = "hi",
        Ht = "ht",
        Face = "face",
        Deg = "deg",
        Min = "min",
        Sec = "sec",
        CentreDistance = "centre_distance",
        CentreDirection = "centre_direction",
        TargetCentreDistance = "target_centre_distance",
        TargetCentreDirection = "target_centre_direction",
        Base = "base",
        Length = "length",
        ParallelFrom = "parallel_from",
        ParallelTo = "parallel_to",
        Group = "group",
        Ref = "ref",
        AngleUnit = "angle_unit",
        LengthUnit = "length_unit",
        Correlations = "correlations",
        /// The letters of a quadrant bearing, apart or together.
        Ns = "ns",
        Ew = "ew",
        Quadrant = "quadrant",
        /// Of a curve in a deed.
        Radius = "radius",
        ArcLength = "arc_length",
        Chord = "chord",
        ChordBearing = "chord_bearing",
        CentralAngle = "central_angle",
        /// Yes, or the kinds whose values were not measured in this survey.
        Adopted = "adopted",
        /// The covariance of a baseline.
        CovXx = "cov_xx",
        CovXy = "cov_xy",
        CovXz = "cov_xz",
        CovYy = "cov_yy",
        CovYz = "cov_yz",
        CovZz = "cov_zz",
        /// Staff readings: back, intermediate and fore.
        Bs = "bs",
        Is = "is",
        Fs = "fs",
        Point = "point",
        X = "x",
        Y = "y",
        Northing = "northing",
        Easting = "easting",
        H = "h",
        Role = "role",
        RoleH = "role_h",
        SigmaH = "sigma_h",
        RoleX = "role_x",
        RoleY = "role_y",
        Latitude = "latitude",
        Longitude = "longitude",
        GeocentricX = "geocentric_x",
        GeocentricY = "geocentric_y",
        GeocentricZ = "geocentric_z",
        EllipsoidalH = "ellipsoidal_h",
        Crs = "crs",
        SigmaX = "sigma_x",
        SigmaY = "sigma_y",
        SigmaZ = "sigma_z",
        SigmaNorth = "sigma_north",
        SigmaEast = "sigma_east",
        DeflectionNorth = "deflection_north",
        DeflectionEast = "deflection_east",
        /// The decisions that a published row already follows.
        Republished = "republished",
        District = "district",
        /// Free text that is not used.
        Note = "note",
        Decision = "decision",
        Text = "text",
        By = "by",
        Date = "date",
        Reason = "reason",
        Parcel = "parcel",
        Boundary = "boundary",
        Area = "area",
        Tolerance = "tolerance",
    }
}

/// In lower case, without accents, and with `_` between words.
pub fn normalised(name: &str) -> Text {
    let mut plain = Text::default();
    for c in name.chars().flat_map(char::to_lowercase) {
        match c {
            'ä' => plain.push_str("ae"),
            'ö' => plain.push_str("oe"),
            'ü' => plain.push_str("ue"),
            'ß' => plain.push_str("ss"),
            'é' | 'è' | 'ê' => plain.push('e'),
            'ô' => plain.push('o'),
            'à' | 'â' => plain.push('a'),
            c if c.is_alphanumeric() => plain.push(c),
            _ if plain.is_empty() || plain.ends_with('_') => {}
            _ => plain.push('_'),
        }
    }
    plain.trim_end_matches('_').into()
}

/// Takes a normalised name.
pub fn field(name: &str) -> Option<Field> {
    Some(match name {
        "net" | "netz" | "reseau" => Field::Network,
        "from" | "standpunkt" | "stand" | "von" | "de" => Field::Station,
        "to" | "foresight" | "zielpunkt" | "ziel" | "nach" | "vorblick" | "point_vise" | "visee" | "cible" | "vers" => {
            Field::Target
        }
        "line_end" | "rueckblick" | "anschluss" | "anschlusspunkt" | "arriere" | "visee_arriere" => Field::Backsight,
        "round" | "satz" | "serie" | "tour" => Field::Set,
        "type" | "art" | "typ" | "messart" | "genre" | "nature" => Field::Kind,
        "reading" | "wert" | "messwert" | "ablesung" | "valeur" | "lecture" | "mesure" => Field::Value,
        "stdev" | "sd" | "standardabweichung" | "mittlerer_fehler" | "ecart_type" => Field::Sigma,
        "instrument_height" | "instrumentenhoehe" | "ih" | "hauteur_instrument" | "hauteur_station" => Field::Hi,
        "target_height" | "signal_height" | "zielhoehe" | "signalhoehe" | "reflektorhoehe" | "th" | "hr"
        | "rod_height" | "prism_height" | "reflector_height" | "hauteur_signal" | "hauteur_cible" => Field::Ht,
        "lage" | "fernrohrlage" | "cercle" | "position" => Field::Face,
        "degrees" | "grad" | "degres" => Field::Deg,
        "minutes" | "minuten" => Field::Min,
        "seconds" | "sek" | "sekunden" | "secondes" => Field::Sec,
        "center_distance" | "exzentrizitaet" | "excentricite" => Field::CentreDistance,
        "center_direction" | "zentrumsrichtung" | "direction_du_centre" => Field::CentreDirection,
        "target_center_distance" => Field::TargetCentreDistance,
        "target_center_direction" => Field::TargetCentreDirection,
        "section_length" | "laenge" | "longueur" => Field::Length,
        "basis" | "basislatte" => Field::Base,
        "instrument" | "observer" | "gruppe" | "beobachter" | "groupe" | "operateur" => Field::Group,
        "book" | "quelle" | "feldbuch" | "carnet" => Field::Ref,
        "unit" | "einheit" | "winkeleinheit" | "unite" => Field::AngleUnit,
        "laengeneinheit" => Field::LengthUnit,
        "rayon" | "halbmesser" => Field::Radius,
        "arc" | "bogen" | "bogenlaenge" | "curve_length" => Field::ArcLength,
        "chord_length" | "chord_distance" | "sehne" | "corde" => Field::Chord,
        "chord_azimuth" => Field::ChordBearing,
        "delta" | "zentriwinkel" | "angle_au_centre" => Field::CentralAngle,
        "n_s" | "north_south" => Field::Ns,
        "e_w" | "east_west" => Field::Ew,
        "punkt" | "punktnummer" | "punktnr" | "punkt_nr" | "matricule" => Field::Point,
        "north" | "hochwert" | "hoch" | "nord" | "nordwert" => Field::Northing,
        "east" | "rechtswert" | "rechts" | "ost" | "ostwert" | "est" => Field::Easting,
        "height" | "z" | "elevation" | "hoehe" | "altitude" => Field::H,
        "flurstueck" | "parzelle" | "parcelle" => Field::Parcel,
        "grenze" | "limite" => Field::Boundary,
        "flaeche" | "registered_area" | "contenance" => Field::Area,
        "area_tolerance" => Field::Tolerance,
        "rolle" => Field::Role,
        "rolle_h" => Field::RoleH,
        "notes" | "remark" | "remarks" | "comment" | "description" | "bemerkung" | "bemerkungen" | "anmerkung"
        | "remarque" | "remarques" => Field::Note,
        _ => return Field::from_word(name),
    })
}

/// Takes a normalised name.
pub fn kind(name: &str) -> Option<Kind> {
    Some(match name {
        "dir" | "hz" | "richtung" | "horizontalrichtung" | "direction_horizontale" => Kind::Direction,
        "winkel" | "horizontalwinkel" | "brechungswinkel" | "angle_horizontal" => Kind::Angle,
        "bearing" | "azimut" | "richtungswinkel" | "gisement" => Kind::Azimuth,
        "dist"
        | "hd"
        | "horizontal_distance"
        | "strecke"
        | "horizontalstrecke"
        | "horizontaldistanz"
        | "distanz"
        | "entfernung"
        | "distance_horizontale" => Kind::Distance,
        "slope" | "schraegstrecke" | "schraegdistanz" | "distance_inclinee" | "distance_oblique" => Kind::SlopeDistance,
        "zenith_angle" | "zenit" | "zenitwinkel" | "zenitdistanz" | "angle_zenithal" | "distance_zenithale" => {
            Kind::Zenith
        }
        "elevation_angle" | "hoehenwinkel" | "angle_de_site" | "site" => Kind::Vertical,
        "dh" | "hoehenunterschied" | "hoehendifferenz" | "denivelee" => Kind::HeightDifference,
        "tachymeter" | "stadimetrie" => Kind::Stadia,
        "parallaktischer_winkel" | "angle_parallactique" => Kind::Subtense,
        "abszisse" | "abscisse" => Kind::Chainage,
        "ordinate" | "ordonnee" => Kind::Offset,
        _ => return Kind::from_word(name),
    })
}

/// What a normalised name would mean in a levelling book. Elsewhere, some of them name points.
pub fn staff_reading(name: &str) -> Option<Field> {
    let name = ["_middle", "_mid", "_mitte"].into_iter().find_map(|wire| name.strip_suffix(wire)).unwrap_or(name);
    Some(match name {
        "bs" | "b_s" | "backsight" | "back_sight" | "rueckblick" | "arriere" | "visee_arriere" => Field::Bs,
        "is" | "i_s" | "intermediate" | "intermediate_sight" | "zwischenblick" | "intermediaire" => Field::Is,
        "fs" | "f_s" | "foresight" | "fore_sight" | "vorblick" | "avant" | "visee_avant" => Field::Fs,
        _ => return None,
    })
}

/// A kind of reading of either sort. Takes a normalised name.
pub fn reading(name: &str) -> Option<Observable> {
    let geodetic = || match name {
        "true_bearing" | "geodetic_azimuth" => Some(Geodetic::TrueAzimuth),
        "astronomic_azimuth" | "astronomisches_azimut" | "azimut_astronomique" => Some(Geodetic::AstronomicalAzimuth),
        name => Geodetic::from_word(name),
    };
    kind(name).map(Observable::Reading).or_else(|| geodetic().map(Observable::Geodetic))
}

/// The kind of reading in a cell.
#[inline]
pub fn kind_in(cell: &str) -> Option<Observable> {
    Kind::from_word(cell).map(Observable::Reading).or_else(|| reading(&normalised(cell)))
}

/// The condition in a cell.
pub fn condition_in(cell: &str) -> Option<Condition> {
    Some(match normalised(cell).as_str() {
        "collinear" | "gerade" | "flucht" | "geradlinig" | "alignement" => Condition::Straight,
        "right_angle" | "rechtwinklig" | "rechter_winkel" | "equerre" | "angle_droit" => Condition::Square,
        "identisch" | "identique" => Condition::Identical,
        "parallele" => Condition::Parallel,
        word => return Condition::from_word(word),
    })
}

/// Whether a cell labels a sum.
pub fn is_total(cell: &str) -> bool {
    const LABELS: [&str; 9] =
        ["total", "totals", "subtotal", "grand_total", "sum", "summe", "gesamt", "somme", "totaux"];
    cell.starts_with(['T', 't', 'S', 's', 'G', 'g'])
        && cell.get(1..2).is_some_and(|second| "oOuUeErR".contains(second))
        && !cell.ends_with(|c: char| c.is_ascii_digit())
        && LABELS.contains(&normalised(cell).as_str())
}

pub fn role(cell: &str) -> Option<Role> {
    Role::from_word(cell).or_else(|| match normalised(cell).as_str() {
        "fix" | "fest" | "festpunkt" | "fixe" => Some(Role::Fixed),
        "neu" | "neupunkt" | "nouveau" => Some(Role::New),
        "datumspunkt" => Some(Role::Datum),
        "gewichtet" | "pondere" => Some(Role::Weighted),
        _ => None,
    })
}

/// The role of coordinates that the office has issued, which the engine takes as a mark on a new point.
pub const PUBLISHED: &str = "published";

pub fn is_published(cell: &str) -> bool {
    matches!(normalised(cell).as_str(), PUBLISHED | "veroeffentlicht" | "publie")
}

/// The role of a vertex of a digitised map, which is no point of any network.
pub const MAPPED: &str = "mapped";

pub fn is_mapped(cell: &str) -> bool {
    cell.starts_with(['m', 'M', 'd', 'D', 'n', 'N'])
        && matches!(normalised(cell).as_str(), MAPPED | "digitalisiert" | "numerise")
}

pub fn truth(cell: &str) -> Option<bool> {
    match normalised(cell).as_str() {
        "yes" | "y" | "true" | "1" | "x" | "ja" | "wahr" | "oui" | "vrai" => Some(true),
        "no" | "n" | "false" | "0" | "none" | "nein" | "falsch" | "non" | "faux" => Some(false),
        _ => None,
    }
}

pub fn face(cell: &str) -> Option<u8> {
    match normalised(cell).as_str() {
        "1" | "1_0" | "i" | "l" | "left" | "links" | "cg" | "gauche" => Some(1),
        "2" | "2_0" | "ii" | "r" | "right" | "rechts" | "cd" | "droite" => Some(2),
        _ => None,
    }
}

/// A column of a settings table whose name is nearly that of a setting, and that setting.
pub fn misspelt_setting(name: &str) -> Option<String> {
    let name = normalised(name);
    // These are too like everyday headers, such as data and border.
    let mut keys = Settings::keys()
        .into_iter()
        .filter(|key| !["date", "order", "district", "weights", "tolerance", "geoid"].contains(&key.as_str()));
    keys.find(|key| {
        strsim::damerau_levenshtein(key, &name) <= 1 + usize::from(key.len() > 6)
            || key.starts_with("sigma_d") && name.starts_with("sigma")
    })
}

/// Whether a cell only says that this is a change point, and not which.
pub fn is_a_change_point(point: &str) -> bool {
    let word = || normalised(point).replace('_', "");
    point.is_empty() || ["cp", "tp", "wp", "changepoint", "turningpoint", "wechselpunkt"].contains(&word().as_str())
}

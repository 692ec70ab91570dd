//! The other names of geodetic columns. They are too common to mean this everywhere, so the rest of the header decides.

use engine::model::{Geodetic, Observable};

use super::header::{Column, Meaning};
use super::vocabulary::Field;

/// In a table of points.
fn field(word: &str) -> Option<Field> {
    Some(match word {
        "lat" | "breite" => Field::Latitude,
        "lon" | "long" | "lng" | "laenge" => Field::Longitude,
        "ellipsoidal_height" | "ellipsoid_height" | "ellipsoidische_hoehe" | "hauteur_ellipsoidale" => {
            Field::EllipsoidalH
        }
        "epsg" | "epsg_code" | "srid" | "srs" => Field::Crs,
        "xi" => Field::DeflectionNorth,
        "eta" => Field::DeflectionEast,
        "sigma_northing" | "sigma_latitude" => Field::SigmaNorth,
        "sigma_easting" | "sigma_longitude" => Field::SigmaEast,
        _ => return None,
    })
}

/// Gives a column of a table of points its meaning, unless another column has that already.
pub fn name_those_of_points(columns: &mut [Column]) {
    for position in 0..columns.len() {
        let is_free = |meaning: &Meaning| columns.iter().all(|other| other.meaning != *meaning);
        let meaning = field(&columns[position].word).map(Meaning::Field).filter(is_free);
        if let (Meaning::Unknown, Some(meaning)) = (&columns[position].meaning, meaning) {
            columns[position].meaning = meaning;
        }
    }
}

/// The component that follows one of these beginnings.
fn component(word: &str, beginnings: &[&str]) -> Option<Observable> {
    let (beginning, axis) = word.split_at_checked(word.len().checked_sub(1)?)?;
    let axis = "xyz".find(axis).filter(|_| beginnings.contains(&beginning.trim_end_matches('_')))?;
    Some(Observable::Geodetic(Geodetic::BASELINE[axis]))
}

/// `dX`, `dY` and `dZ` are a baseline where all three stand, and no other reading. Beside a traverse they are its sums.
pub fn name_those_of_baselines(columns: &mut [Column]) {
    let reading = |column: &Column| component(&column.word, &["d", "delta", "δ"]);
    let is_read =
        |column: &Column| matches!(column.meaning, Meaning::Readings(..) | Meaning::Field(Field::Value | Field::Deg));
    let has_station = columns.iter().any(|column| column.meaning == Meaning::Field(Field::Station));
    if has_station && columns.iter().filter_map(reading).count() == 3 && !columns.iter().any(is_read) {
        for column in columns.iter_mut() {
            column.meaning = reading(column).map_or(column.meaning.clone(), |kind| Meaning::Readings(kind, None));
        }
    }
    let baseline = Meaning::Readings(Observable::Geodetic(Geodetic::BaselineX), None);
    if !columns.iter().any(|column| column.meaning == baseline) {
        return;
    }
    for column in columns {
        let sigma = component(&column.word, &["sigma", "sigma_d", "s", "sd", "s_d", "sd_d", "std_d", "σ", "σd"]);
        let of_matrix = ["c", "c_", "cov", "covariance_"]
            .iter()
            .find_map(|beginning| Field::from_word(&format!("cov_{}", column.word.strip_prefix(beginning)?)));
        if let Some(meaning) = sigma.map(Meaning::SigmaOf).or(of_matrix.map(Meaning::Field)) {
            column.meaning = meaning;
        }
    }
}

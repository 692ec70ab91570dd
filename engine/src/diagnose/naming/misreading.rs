//! The ways in which a written value is commonly got wrong, and choosing one of them.

use std::f64::consts::{PI, TAU};

use crate::common::words::words;
use crate::diagnose::prices::{FAR_APART, FEW_THAT_FIT, FITS, FITS_ALONE, LEAST_NAMED, MOST_BY_CHANCE};
use crate::geometry::{on_circle, wrap};
use crate::model::{Kind, Observation};
use crate::notation::{
    AngleUnit, Given, LengthUnit, format_angle, in_other_quadrants, is_quadrant_bearing, names_its_unit, parse_angle,
};

words! {
    /// The slip behind a blunder. Where two give the same reading, the earlier one names it.
    #[non_exhaustive]
    pub enum Diagnosis {
        HalfCircle = "half_circle",
        ReversedAngle = "reversed_angle",
        TransposedDigits = "transposed_digits",
        WrongDigit = "wrong_digit",
        WrongUnit = "wrong_unit",
        WrongTarget = "wrong_target",
        ControlError = "control_error",
        Unknown = "unknown",
        /// The reading is sound, but its `hi` or `ht` is not.
        WrongHeight = "wrong_height",
        /// All the readings of its sight are wrong alike, or a condition does not hold.
        WrongSight = "wrong_sight",
        /// The number of its station is mistyped.
        WrongStation = "wrong_station",
        /// That of its backsight, or of the end of its measurement line.
        WrongBacksight = "wrong_backsight",
        /// It has the value that belongs to a neighbouring row or cell.
        SwappedValues = "swapped_values",
        /// The whole set-up stood on another point.
        WrongSetUp = "wrong_set_up",
    }
}

/// Texts that differ in one digit, or in the order of two that follow each other (a separator may lie between).
pub fn digit_slips(text: &str) -> Vec<(Diagnosis, String)> {
    let places: Vec<usize> =
        text.bytes().enumerate().filter(|(_, byte)| byte.is_ascii_digit()).map(|(place, _)| place).take(24).collect();
    let changed = |changes: &[(usize, u8)]| {
        let mut bytes = text.as_bytes().to_vec();
        changes.iter().for_each(|&(place, digit)| bytes[place] = digit);
        String::from_utf8(bytes).unwrap_or_default()
    };
    let digit = |place: usize| text.as_bytes()[place];
    let pairs = places.windows(2).filter(|pair| digit(pair[0]) != digit(pair[1]));
    let swaps = pairs
        .map(|pair| (Diagnosis::TransposedDigits, changed(&[(pair[0], digit(pair[1])), (pair[1], digit(pair[0]))])));
    let others = places
        .iter()
        .flat_map(|&place| (b'0'..=b'9').filter(move |&other| other != digit(place)).map(move |other| (place, other)));
    swaps.chain(others.map(|change| (Diagnosis::WrongDigit, changed(&[change])))).collect()
}

/// The number of digits after the last decimal mark.
fn decimals(text: &str) -> usize {
    text.rfind(['.', ',']).map_or(0, |mark| text[mark + 1..].bytes().take_while(u8::is_ascii_digit).count())
}

fn with_mark_of(text: &str, number: String) -> String {
    if text.contains(',') && !text.contains('.') { number.replace('.', ",") } else { number }
}

/// An angle in the notation of `text`: its unit, its separators and its number of decimals.
fn angle_like(text: &str, unit: Option<AngleUnit>, angle: f64) -> String {
    let in_number = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
    let unsigned = text.trim_start_matches(['-', '−', '+', ' ']);
    let separators: Vec<&str> = unsigned.split(in_number).filter(|between| !between.is_empty()).collect();
    let parts = unsigned.split(|c| !in_number(c)).filter(|part| !part.is_empty()).count();
    let is_gon =
        separators.first().map_or(unit == Some(AngleUnit::Gon), |first| first.trim().starts_with(['g', 'G', 'ᵍ']));
    let places = decimals(text);
    if parts == 1 {
        let (unit, places) = match unit {
            Some(AngleUnit::Packed) if separators.is_empty() => (AngleUnit::Packed, places.saturating_sub(4)),
            _ => (if is_gon { AngleUnit::Gon } else { AngleUnit::Degree }, places),
        };
        return with_mark_of(text, format_angle(angle, unit, places)) + separators.first().unwrap_or(&"");
    }
    let (base, whole) = if is_gon { (100u64, 200.0) } else { (60, 180.0) };
    let steps = 10u64.pow(places.min(6) as u32);
    let smallest = |rank: usize| base.pow((parts - 1 - rank) as u32) * steps;
    let count = (angle.abs() / PI * whole * smallest(0) as f64).round() as u64;
    let part = |rank: usize| {
        let value = count / smallest(rank);
        let number = if rank == 0 { value.to_string() } else { format!("{:02}", value % base) };
        let fraction = if rank + 1 == parts && steps > 1 {
            format!(".{:01$}", count % steps, places.min(6))
        } else {
            String::new()
        };
        with_mark_of(text, number + &fraction) + separators.get(rank).unwrap_or(&"")
    };
    (if angle < 0.0 { "-" } else { "" }).to_owned() + &(0..parts).map(part).collect::<String>()
}

fn negated(text: &str) -> String {
    text.strip_prefix(['-', '−']).map_or_else(|| format!("-{}", text.trim_start_matches('+')), str::to_owned)
}

/// Wrong letters of a severity, or staff readings in each other's column. `None` where the text is one plain value.
fn slips_of_its_form(row: &Observation) -> Option<Vec<(Diagnosis, String)>> {
    use Diagnosis::{HalfCircle, ReversedAngle};
    let (text, joint) = (row.text.as_str(), row.notation.given.joint());
    Some(match (row.notation.given, text.split_once(joint)) {
        _ if row.kind.is_angular() => {
            let others = is_quadrant_bearing(text).then(|| in_other_quadrants(text))?;
            [HalfCircle, ReversedAngle, ReversedAngle].into_iter().zip(others.into_iter().flatten()).collect()
        }
        (Given::ByStaff, Some((back, fore))) => vec![(ReversedAngle, [fore, back].join(joint))],
        (Given::ByArc, Some(_)) => Vec::new(),
        _ if !names_its_unit(text) => return None,
        _ => Vec::from_iter((!row.kind.is_distance()).then(|| (ReversedAngle, negated(text)))),
    })
}

/// What the book might have meant by this row's text.
pub fn misreadings(row: &Observation) -> Vec<(Diagnosis, String)> {
    let (text, unit) = (row.text.as_str(), row.notation.angle_unit);
    if let Some(slips) = slips_of_its_form(row) {
        return [slips, digit_slips(text)].concat();
    }
    let mut all = Vec::new();
    if row.kind.is_horizontal_angle() {
        all.push((Diagnosis::HalfCircle, angle_like(text, unit, on_circle(row.value + PI))));
        all.push((Diagnosis::ReversedAngle, angle_like(text, unit, on_circle(TAU - row.value))));
    } else if row.kind == Kind::Zenith {
        all.push((Diagnosis::ReversedAngle, angle_like(text, unit, on_circle(PI - row.value))));
    } else if !row.kind.is_distance() && row.kind != Kind::Subtense {
        all.push((Diagnosis::ReversedAngle, negated(text)));
    }
    all.extend(digit_slips(text));
    if row.kind.is_angular() {
        let meant =
            [AngleUnit::Gon, AngleUnit::Degree, AngleUnit::Packed].map(|other| parse_angle(text, Some(other)).ok());
        let others = meant.into_iter().flatten().filter(|angle| wrap(angle - row.value).abs() > 1e-9);
        all.extend(others.map(|angle| (Diagnosis::WrongUnit, angle_like(text, unit, angle))));
    } else {
        use LengthUnit::{BavarianRute, Chain, Foot, Link, Metre, PrussianRute, Toise, ViennaKlafter};
        let own = row.notation.length_unit.metres();
        let units = [Metre, ViennaKlafter, PrussianRute, BavarianRute, Toise, Foot, Link, Chain]
            .map(|other| other.metres() / own);
        let factors = units.into_iter().chain([1e-3, 1e-2, 0.1, 10.0]).filter(|factor| (factor - 1.0).abs() > 1e-3);
        let written = |factor: f64| {
            let places = decimals(text) + (-factor.log10()).max(0.0).round() as usize;
            with_mark_of(text, format!("{:.places$}", row.value / own * factor))
        };
        all.extend(factors.map(|factor| (Diagnosis::WrongUnit, written(factor))));
    }
    all
}

/// A reading that the book might have meant, and by how many sigmas it misses the prediction.
#[derive(Clone, Debug)]
pub struct Emendation {
    pub diagnosis: Diagnosis,
    pub suggested: String,
    pub miss: f64,
}

/// The one explanation that fits, where no other does. `error` is the size of the blunder in sigmas.
/// With it comes the chance that an arbitrary error of that size would have fitted some explanation.
pub fn single_out(mut emendations: Vec<Emendation>, error: f64) -> Option<(Emendation, f64)> {
    emendations.sort_by(|a, b| a.miss.abs().total_cmp(&b.miss.abs()).then(a.diagnosis.cmp(&b.diagnosis)));
    let around = emendations.iter().filter(|other| other.miss.abs() < error / 2.0).count() as f64;
    let by_chance = |fits: f64| around * 2.0 * fits / error;
    let fits = if by_chance(FITS_ALONE) < FAR_APART { FITS_ALONE } else { FITS };
    let best = emendations.first().filter(|best| best.miss.abs() < fits)?;
    let is_same = |other: &&Emendation| {
        (other.miss - best.miss).abs() < 1e-3
            && (other.diagnosis == Diagnosis::WrongTarget) == (best.diagnosis == Diagnosis::WrongTarget)
            && (other.diagnosis != Diagnosis::WrongTarget || other.suggested == best.suggested)
    };
    let within = FITS.max(best.miss.abs());
    let alone = emendations.iter().filter(|other| other.miss.abs() <= within).all(|other| is_same(&other));
    let by_chance = by_chance(within);
    (alone && error > LEAST_NAMED && by_chance < MOST_BY_CHANCE).then_some(())?;
    Some((emendations.iter().filter(is_same).min_by_key(|same| same.diagnosis)?.clone(), -(-by_chance).exp_m1()))
}

/// The readings that fit, the best first, where they are so few that the original is worth a look.
pub fn few_that_fit(mut emendations: Vec<Emendation>) -> Vec<String> {
    emendations.retain(|emendation| emendation.miss.abs() < FITS);
    emendations.sort_by(|a, b| a.miss.abs().total_cmp(&b.miss.abs()));
    let mut texts: Vec<String> = emendations.into_iter().map(|emendation| emendation.suggested).collect();
    texts.dedup();
    if texts.len() <= FEW_THAT_FIT { texts } else { Vec::new() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::ARCSECOND;

    #[test]
    fn a_suggestion_keeps_the_books_notation() {
        let angle = (192.0 * 3600.0 + 8.0 * 60.0 + 2.5) * ARCSECOND;
        assert_eq!(angle_like("12°08'02,5\"", None, angle), "192°08'02,5\"");
        assert_eq!(angle_like("12-08-02.5", Some(AngleUnit::Dms), angle), "192-08-02.5");
        assert_eq!(angle_like("12.08025", Some(AngleUnit::Packed), angle), "192.08025");
        assert_eq!(angle_like("24g36c04cc", None, PI), "200g00c00cc");
        assert_eq!(angle_like("24,3604", Some(AngleUnit::Gon), PI), "200,0000");
    }

    #[test]
    fn two_explanations_that_fit_give_none() {
        let fitting =
            |suggested: &str, miss| Emendation { diagnosis: Diagnosis::WrongDigit, suggested: suggested.into(), miss };
        assert_eq!(single_out(vec![fitting("a", 1.0), fitting("b", 90.0)], 500.0).unwrap().0.suggested, "a");
        assert!(single_out(vec![fitting("a", 1.0), fitting("b", -3.0)], 500.0).is_none());
        assert_eq!(few_that_fit(vec![fitting("b", -3.0), fitting("c", 9.0), fitting("a", 1.0)]), ["a", "b"]);
        // A reading that was 3.6 sigmas off before the slip is still named, if nothing else comes near.
        assert_eq!(single_out(vec![fitting("a", 3.6), fitting("b", 640.0)], 3880.0).unwrap().0.suggested, "a");
        assert!(single_out(vec![fitting("a", 3.6), fitting("b", 9.0)], 40.0).is_none());
    }
}

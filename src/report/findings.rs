//! A row, and what the network makes of it, in plain words.

use super::units::Units;
use crate::tables::ObservationRow;
use engine::diagnose::Diagnosis;
use engine::model::Ruling;
use engine::solve::Flag;

/// A suggestion that is more likely than this to be a coincidence is worded as a hint.
const WEAK_HINT: f64 = 0.05;

/// `direction from A to B`.
pub fn sight(row: &ObservationRow) -> String {
    let kind = row.kind.replace('_', " ");
    match row.backsight.as_str() {
        _ if row.station == row.target => format!("{kind} of {}", row.station),
        _ if row.kind == "identical" => format!("identity of {} and {}", row.station, row.target),
        back if row.kind == "square" => format!("right angle at {} between {back} and {}", row.station, row.target),
        back if row.kind == "straight" => format!("straight line of {}, {back} and {}", row.station, row.target),
        back if row.kind == "parallel" => {
            format!("parallel of {}–{} to {back}–{}", row.station, row.target, row.parallel_to)
        }
        "" => format!("{kind} from {} to {}", row.station, row.target),
        back if row.kind == "angle" => format!("angle at {} from {back} to {}", row.station, row.target),
        end => format!("{kind} of {} on the line from {} to {end}", row.target, row.station),
    }
}

/// What the network makes of a doubted row.
pub fn explanation(row: &ObservationRow, units: Units) -> String {
    let slip = match row.diagnosis.value().filter(|_| !row.suggested.is_empty()) {
        _ if row.decision.is(Ruling::Keep) => {
            return "it is kept by decision, though the network may contradict it".into();
        }
        _ if row.flag.is(Flag::Suspect) => return "it is one of several that could hold the error".into(),
        None if row.diagnosis.is(Diagnosis::WrongSetUp) => {
            return "its set-up stood on another point, and needs a station name of its own".into();
        }
        Some(Diagnosis::WrongSetUp) => {
            return format!("its whole set-up fits on {}, so all its rows need that station", row.suggested);
        }
        None if row.diagnosis.is(Diagnosis::WrongSight) && !row.text.is_empty() => {
            return "the network contradicts it, and all other readings of this sight alike".into();
        }
        Some(Diagnosis::WrongTarget) => {
            return format!("that fits a sight to {}, so the target was probably mistaken", row.suggested);
        }
        Some(Diagnosis::WrongStation) => {
            return format!("that fits from the station {}, so its number was probably mistyped", row.suggested);
        }
        Some(Diagnosis::WrongBacksight) => {
            return format!("that fits with the backsight {}, so its number was probably mistyped", row.suggested);
        }
        Some(Diagnosis::SwappedValues) => "swapped with a neighbouring value",
        Some(Diagnosis::TransposedDigits) => "two digits transposed",
        Some(Diagnosis::WrongDigit) => "one digit wrong",
        Some(Diagnosis::HalfCircle) => "off by a half circle",
        Some(Diagnosis::ReversedAngle) => "counted the wrong way round",
        Some(Diagnosis::WrongUnit) => "written in another unit",
        _ => {
            let size = row.residual.filter(|_| row.used != Some(true)).map(|residual| {
                format!(" by {}", units.residual(row.kind(), Some(residual.abs())).trim_start_matches('+'))
            });
            let slip = match row.could_be.as_str() {
                _ if row.text.is_empty() => String::new(),
                "" => ", and no single slip explains that".into(),
                readings => format!("; {readings} would fit, but that may be a coincidence"),
            };
            return format!("the network contradicts it{}{slip}", size.unwrap_or_default());
        }
    };
    match row.coincidence {
        Some(chance) if chance > WEAK_HINT => {
            format!("{} would fit ({slip}), though that may be a coincidence", row.suggested)
        }
        _ => format!("the network says {}: {slip}", row.suggested),
    }
}

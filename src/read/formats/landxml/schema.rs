//! What the attributes and children of a sight or a set-up do to its readings, by the schema of LandXML 1.2.

use compact_str::format_compact;
use engine::model::Text;

use crate::read::formats::job::values::is_zero;
use crate::read::formats::xml::Element;

pub enum Effect {
    /// It is not used, and could not change a reading.
    Unused(Text),
    /// It may change a reading.
    Unknown(Text),
}

/// Those that are applied, and those that only label an element.
fn is_accounted_for(key: &str) -> bool {
    key.starts_with("xmlns")
        || matches!(
            key,
            "id" | "name"
                | "desc"
                | "oID"
                | "state"
                | "purpose"
                | "coordGeomRefs"
                | "timeStamp"
                | "date"
                | "status"
                | "unused"
                | "setupID"
                | "targetSetupID"
                | "targetSetup2ID"
                | "setID"
                | "circlePositionSet"
                | "directFace"
                | "azimuth"
                | "horizAngle"
                | "zenithAngle"
                | "horizDistance"
                | "slopeDistance"
                | "vertDistance"
                | "chordAzimuth"
                | "radius"
                | "length"
                | "rot"
                | "targetHeight"
                | "distanceAdoptionFactor"
                | "adoptedAzimuthSurvey"
                | "adoptedDistanceSurvey"
                | "adoptedAngleSurvey"
                | "adoptedSurvey"
                | "stationName"
                | "instrumentHeight"
                | "instrumentDetailsID"
                | "orientationAzimuth"
                | "circleAzimuth"
                | "circle"
                | "offsetInOut"
                | "offsetLeftRight"
                | "offsetUpDown"
        )
}

/// Whether a value of this type is a copy, or worked out from others. `None` for a type that is not known.
pub fn is_a_copy(kind: &str) -> Option<bool> {
    let kind = kind.to_ascii_lowercase();
    let has = |stems: &[&str]| stems.iter().any(|stem| kind.contains(stem));
    let is_a_copy = has(&[
        "adopt", "calc", "comput", "deduc", "deriv", "compil", "reverse", "pseudo", "original", "scaled", "estimat",
    ]);
    (is_a_copy || has(&["measur", "observ", "survey", "gnss", "gps"])).then_some(is_a_copy)
}

fn of_attribute(element: &Element, key: &str, value: &str) -> Option<Effect> {
    let has_distance = || element.get("horizDistance").or(element.get("slopeDistance")).is_some();
    let is_harmless = match key {
        _ if is_accounted_for(key) || value.is_empty() => return None,
        "distanceType" | "azimuthType" | "angleType" | "arcType" => {
            return is_a_copy(value).is_none().then(|| Effect::Unknown(format_compact!("{key} {value}")));
        }
        "equipmentUsed" | "alignRef" | "alignStationName" | "alignOffset" | "lengthAdoptionFactor" => true,
        "MSLDistance" | "spherDistance" => has_distance(),
        // An adopted azimuth has been turned by it already.
        "azimuthAdoptionFactor" => {
            is_zero(value)
                || element.attributes.iter().any(|(key, value)| {
                    key.starts_with("adopted") || key.ends_with("Type") && is_a_copy(value) == Some(true)
                })
        }
        "prismConstant" | "edmTargetVertOffset" if is_zero(value) => return None,
        _ => key.ends_with("Accuracy") || key.ends_with("AccClass"),
    };
    Some(if is_harmless { Effect::Unused(format_compact!("the attribute {key}")) } else { Effect::Unknown(key.into()) })
}

/// For a sight, its offsets, a group of sights, a set-up, a target's set-up or a backsight.
pub fn effects(element: &Element) -> impl Iterator<Item = Effect> {
    let is_a_sight = element.name.ends_with("Observation");
    let is_foreign = move |child: &&Element| {
        is_a_sight && !matches!(child.name.as_str(), "TargetPoint" | "OffsetVals" | "FieldNote" | "Feature")
    };
    let children = element.children.iter().filter(is_foreign).map(|child| Effect::Unknown(child.name.clone()));
    element.attributes.iter().filter_map(|(key, value)| of_attribute(element, key, value)).chain(children)
}

/// The attribute of an instrument that would have to be applied to its readings.
pub fn offset_of_instrument(details: &Element) -> Option<&'static str> {
    let corrections = details.child("Corrections").unwrap_or(details);
    let offsets = [(details, "edmVertOffset"), (corrections, "prismEccentricity")];
    offsets.into_iter().find(|(element, key)| !is_zero(element.get(key).unwrap_or_default())).map(|offset| offset.1)
}

pub fn is_struck_out(element: &Element) -> bool {
    element.get("status") == Some("deleted") || matches!(element.get("unused"), Some("true" | "1"))
}

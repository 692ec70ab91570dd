//! Writing well-known text that PROJ and GDAL read as it is meant.

use proj_core::CrsDef;

use super::ellipsoid::Ellipsoid;

/// For each method whose text PROJ would misread: the crate's words, of which the first is the method, and PROJ's.
const RENAMED: [&[(&str, &str)]; 5] = [
    &[
        ("Albers_Equal_Area", "Albers_Conic_Equal_Area"),
        ("latitude_of_origin", "latitude_of_center"),
        ("central_meridian", "longitude_of_center"),
    ],
    &[
        ("Hotine_Oblique_Mercator_Variant_B", "Hotine_Oblique_Mercator_Azimuth_Center"),
        ("easting_at_projection_center", "false_easting"),
        ("northing_at_projection_center", "false_northing"),
        ("_of_projection_center", "_of_center"),
    ],
    &[
        (
            r#"PROJECTION["Polar_Stereographic"],PARAMETER["latitude_of_origin",-90],"#,
            r#"PROJECTION["Polar_Stereographic"],"#,
        ),
        (r#""standard_parallel","#, r#""latitude_of_origin","#),
        (r#"PARAMETER["scale_factor",1],"#, ""),
    ],
    &[
        ("Lambert_Conformal_Conic_1SP_Variant_B", "Lambert Conic Conformal (1SP variant B)"),
        ("latitude_of_origin", "Latitude of natural origin"),
        ("scale_factor", "Scale factor at natural origin"),
        ("central_meridian", "Longitude of false origin"),
        ("false_easting", "Easting at false origin"),
        ("false_northing", "Northing at false origin"),
    ],
    &[
        ("Lambert_Conformal_Conic_2SP_Michigan", "Lambert Conic Conformal (2SP Michigan)"),
        ("latitude_of_origin", "Latitude of false origin"),
        ("central_meridian", "Longitude of false origin"),
        ("standard_parallel_1", "Latitude of 1st standard parallel"),
        ("standard_parallel_2", "Latitude of 2nd standard parallel"),
        ("false_easting", "Easting at false origin"),
        ("false_northing", "Northing at false origin"),
    ],
];

pub fn registered_text(crs: &CrsDef) -> Option<String> {
    let text = proj_wkt::to_wkt(crs).ok()?;
    let renamed = RENAMED.into_iter().find(|words| text.contains(words[0].0)).unwrap_or_default();
    Some(renamed.iter().fold(text, |text, (old, new)| text.replace(old, new)))
}

/// The text of the modified Krovak, with its axes turned from the east and the north.
pub fn counting_south(wkt: &str) -> String {
    let head = wkt.rsplit_once(",UNIT[").map_or(wkt, |(head, _)| head);
    let head = head.replace(" East North", "").replace("_North_Orientated", "").replace("_(North_Orientated)", "");
    format!(r#"{head},UNIT["metre",1],AXIS["Southing",SOUTH],AXIS["Westing",WEST],AUTHORITY["EPSG","5515"]]"#)
}

/// A PROJ string inside WKT 1, as GDAL reads it.
pub fn well_known_text(definition: &str, Ellipsoid { a, b }: Ellipsoid, unit: f64) -> String {
    let (flattening, definition) = (if a == b { 0.0 } else { a / (a - b) }, definition.replace('"', ""));
    let geographic = format!(
        r#"GEOGCS["unknown",DATUM["unknown",SPHEROID["unknown",{a},{flattening}]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]"#
    );
    format!(
        r#"PROJCS["unknown",{geographic},PROJECTION["custom_proj4"],UNIT["unknown",{unit}],EXTENSION["PROJ4","{definition} +wktext"]]"#
    )
}

//! GeoJSON (RFC 7946), which allows only WGS 84.

use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::Result;
use serde_json::{Map, json};

use super::Exported;
use super::features::{Feature, Layer, MapOptions, ParcelsByBook};
use super::layers::Value;
use crate::common::files::{Force, head, put_in_place, spare_for};
use crate::tables::Results;
use engine::geodesy::Crs;
use engine::geometry::Vec2;

fn as_json(feature: &Feature, to_wgs84: impl Fn(Vec2) -> Option<[f64; 2]>) -> Option<serde_json::Value> {
    let rounded =
        |value: f64, decimals: usize| (value * 10f64.powi(decimals as i32)).round() / 10f64.powi(decimals as i32);
    let line = |places: &Vec<Vec2>| -> Option<Vec<[f64; 2]>> {
        places.iter().map(|&place| Some(to_wgs84(place)?.map(|degrees| rounded(degrees, 9)))).collect()
    };
    let rings: Vec<_> = [&feature.places].into_iter().chain(&feature.holes).map(line).collect::<Option<_>>()?;
    let places = &rings[0];
    let geometry = match feature.layer {
        Layer::Points => json!({ "type": "Point", "coordinates": places[0] }),
        Layer::Sights => json!({ "type": "LineString", "coordinates": places }),
        Layer::Ellipses | Layer::Parcels => json!({ "type": "Polygon", "coordinates": rings }),
    };
    let attributes = feature.attributes.iter().map(|(name, value)| match *value {
        Value::Text(ref text) => (*name, json!(Some(text.as_str()).filter(|text| !text.is_empty()))),
        Value::Real(value, decimals) => (*name, json!(value.map(|value| rounded(value, decimals)))),
        Value::Count(count) => (*name, json!(count)),
    });
    let properties: Map<_, _> = [("layer", json!(feature.layer.word()))]
        .into_iter()
        .chain(attributes)
        .map(|(name, value)| (name.to_owned(), value))
        .collect();
    Some(json!({ "type": "Feature", "geometry": geometry, "properties": properties }))
}

fn in_wgs84(features: &[Feature], crs: &Crs) -> Result<Vec<serde_json::Value>, &'static str> {
    const OUTSIDE: &str = "points lie outside the crs; check the zone digit or false easting, and axes";
    let projection = crs
        .projection()
        .map_err(|_| "readjust cannot compute this projection; export gpkg, and let the GIS convert it")?;
    let shift = (crs.datum.to_wgs84())
        .ok_or("no datum shift to WGS 84 is known for the crs; export gpkg, or set a PROJ string with +towgs84")?;
    let to_wgs84 = |map| shift(projection.geographic(map)?).map(|place| [place.y.to_degrees(), place.x.to_degrees()]);
    features.first().map_or(Ok(()), |first| projection.check_place(first.places[0]).map(drop)).map_err(|_| OUTSIDE)?;
    features.iter().map(|feature| as_json(feature, to_wgs84).ok_or(OUTSIDE)).collect()
}

const OPENING: &str = r#"{"type":"FeatureCollection","features":["#;

fn is_ours(path: &Path) -> bool {
    let head = head(path);
    head.starts_with(OPENING) && head.contains(r#""properties":{"layer":"points","network":"#)
}

pub fn export(results: &Results, path: &Path, options: &MapOptions, force: Force) -> Result<Exported> {
    force.check(path, is_ours)?;
    let (spare, parcels) = (spare_for(path)?, ParcelsByBook::of(results)?);
    let (mut file, mut exported, mut separator) = (BufWriter::new(spare.as_file()), Exported::default(), "");
    write!(file, "{OPENING}")?;
    for detail in results.each() {
        let detail = detail?;
        let features = options.features(&detail, &parcels)?;
        let features = options
            .crs(&detail)?
            .ok_or("no crs that readjust knows; set one, or give --crs")
            .and_then(|(_, crs)| in_wgs84(&features, &crs));
        match features {
            Ok(features) => {
                features
                    .iter()
                    .try_for_each(|feature| write!(file, "{}\n{feature}", std::mem::replace(&mut separator, ",")))?;
                exported.networks += 1;
            }
            Err(reason) => exported.skipped.push((detail.network.network.to_string(), reason)),
        }
    }
    writeln!(file, "\n]}}")?;
    file.into_inner().map_err(std::io::IntoInnerError::into_error)?;
    if exported.networks > 0 {
        put_in_place(spare, path)?;
    }
    Ok(exported)
}

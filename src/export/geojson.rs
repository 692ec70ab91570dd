//! GeoJSON (RFC 7946), which allows only WGS 84.

use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::Result;
use serde_json::{Map, json};

use super::features::{Feature, Layer, MapOptions};
use super::layers::Value;
use super::{Exported, write_whole};
use crate::geometry::Vec2;
use crate::results::Results;

fn as_json(feature: &Feature, to_wgs84: impl Fn(Vec2) -> Option<[f64; 2]>) -> Option<serde_json::Value> {
    let rounded =
        |value: f64, decimals: usize| (value * 10f64.powi(decimals as i32)).round() / 10f64.powi(decimals as i32);
    let places: Vec<[f64; 2]> = feature
        .places
        .iter()
        .map(|&place| Some(to_wgs84(place)?.map(|degrees| rounded(degrees, 9))))
        .collect::<Option<_>>()?;
    let geometry = match feature.layer {
        Layer::Points => json!({ "type": "Point", "coordinates": places[0] }),
        Layer::Sights => json!({ "type": "LineString", "coordinates": places }),
        Layer::Ellipses => json!({ "type": "Polygon", "coordinates": [places] }),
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

pub fn export(results: &Results, path: &Path, options: &MapOptions) -> Result<Exported> {
    write_whole(path, |spare| {
        let (mut file, mut exported, mut separator) =
            (BufWriter::new(std::fs::File::create(spare)?), Exported::default(), "");
        write!(file, r#"{{"type":"FeatureCollection","features":["#)?;
        for detail in results.each() {
            let detail = detail?;
            let features =
                options.projection(&detail)?.ok_or("no crs; set one, or give --crs").and_then(|(_, projection)| {
                    let to_wgs84 =
                        projection.to_wgs84().ok_or("the crs has no +towgs84 or +datum that ties it to WGS 84")?;
                    options
                        .features(&detail)
                        .iter()
                        .map(|feature| as_json(feature, &to_wgs84))
                        .collect::<Option<Vec<_>>>()
                        .ok_or("points lie outside the crs")
                });
            match features {
                Ok(features) => {
                    features.iter().try_for_each(|feature| {
                        write!(file, "{}\n{feature}", std::mem::replace(&mut separator, ","))
                    })?;
                    exported.networks += 1;
                }
                Err(reason) => exported.skipped.push((detail.network.network.to_string(), reason)),
            }
        }
        writeln!(file, "\n]}}")?;
        Ok(file.flush().map(|()| exported)?)
    })
}

//! Telling geodetic datums apart.

use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;

use super::ellipsoid::Ellipsoid;
use crate::geometry::Vec2;

/// Datums that a PROJ string names, with their EPSG codes.
const NAMED: [(&str, u32); 7] = [
    ("WGS84", 6326),
    ("NAD83", 6269),
    ("NAD27", 6267),
    ("hermannskogel", 6312),
    ("potsdam", 6314),
    ("OSGB36", 6277),
    ("nzgd49", 6272),
];

/// EPSG gives a datum a second code where its longitudes count from Bern, Rome, Ferro, Paris, Stockholm, Athens, Oslo or Lisbon.
const FROM_GREENWICH: [(u32, u32); 9] = [
    (6801, 6149),
    (6803, 6207),
    (6805, 6312),
    (6806, 6265),
    (6807, 6275),
    (6814, 6308),
    (6815, 6120),
    (6817, 6273),
    (6818, 6156),
];

#[derive(Clone, Debug)]
pub struct Datum {
    pub ellipsoid: Ellipsoid,
    code: Option<u32>,
    /// The term of a PROJ string that leads to WGS 84, to a few metres. It serves maps, and never control.
    to_wgs84: Option<String>,
}

/// The value of a term of a PROJ string, such as `proj`.
pub(super) fn term<'a>(definition: &'a str, key: &str) -> Option<&'a str> {
    definition.split_whitespace().find_map(|term| term.strip_prefix('+')?.strip_prefix(key)?.strip_prefix('='))
}

impl Datum {
    /// `definition` is a PROJ string, of which only the datum's terms count.
    pub(super) fn new(ellipsoid: Ellipsoid, code: Option<u32>, definition: &str) -> Self {
        let (name, grid) = (term(definition, "datum"), term(definition, "nadgrids"));
        let code = code.or_else(|| NAMED.iter().find(|named| Some(named.0) == name).map(|named| named.1));
        let to_wgs84 = match (term(definition, "towgs84"), name) {
            _ if grid == Some("@null") => Some("+nadgrids=@null".into()),
            _ if grid.is_some() => None,
            (Some(parameters), _) => Some(format!("+towgs84={parameters}")),
            (None, Some(name)) if name != "NAD27" => Some(format!("+datum={name}")),
            _ => ellipsoid.is_modern().then(String::new),
        };
        let code = code.map(|code| FROM_GREENWICH.iter().find(|pair| pair.0 == code).map_or(code, |pair| pair.1));
        Self { ellipsoid, code, to_wgs84 }
    }

    /// The parameters of its way to WGS 84 that are not zero.
    fn parameters(&self) -> Vec<f64> {
        let listed = self.to_wgs84.as_deref().and_then(|term| term.strip_prefix("+towgs84=")).unwrap_or_default();
        listed.split(',').filter_map(|number| number.parse().ok()).filter(|&number| number != 0.0).collect()
    }

    /// Many datums share an ellipsoid, so that a definition without a datum matches only another such definition.
    pub fn is_same(&self, other: &Self) -> bool {
        self.ellipsoid.is_like(other.ellipsoid)
            && match (self.code, other.code) {
                (Some(own), Some(other)) => own == other,
                (None, None) => self.parameters() == other.parameters(),
                _ => !self.parameters().is_empty() && self.parameters() == other.parameters(),
            }
    }

    /// Turns geographic places into those of WGS 84, to a few metres. `None` where no shift is known.
    pub fn to_wgs84(&self) -> Option<impl Fn(Vec2) -> Option<Vec2> + use<>> {
        let (Ellipsoid { a, b }, term) = (self.ellipsoid, self.to_wgs84.as_ref()?);
        let own = Proj::from_proj_string(&format!("+proj=longlat +a={a} +b={b} {term}")).ok()?;
        let wgs84 = Proj::from_proj_string("+proj=longlat +datum=WGS84").ok()?;
        Some(move |place: Vec2| {
            let (longitude, latitude) = transform_xy(&own, &wgs84, place.y, place.x).ok()?;
            Some(Vec2::new(latitude, longitude)).filter(|place| place.is_finite())
        })
    }
}

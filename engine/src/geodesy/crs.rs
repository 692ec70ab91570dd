//! From the name of a coordinate reference system to what is known of it.
//!
//! A name is an EPSG code, a PROJ string, or well-known text. The crates `proj-core` and `proj-wkt` have the EPSG registry
//! and read well-known text. `proj4rs` computes PROJ strings, and with them the codes that are only [listed](super::listed)
//! and the texts that only `proj4wkt` reads.

use std::sync::{Arc, LazyLock, PoisonError, RwLock};

use foldhash::HashMap;
use proj_core::CrsDef;
use proj4rs::Proj;

use super::datum::{Datum, term};
use super::ellipsoid::Ellipsoid;
use super::listed::{Listed, MISWRITTEN, UNLIKE_PROJ};
use super::projection::Projection;
use super::text::{counting_south, registered_text, well_known_text};
use crate::geometry::Vec2;

/// The modified Krovak, as it counts to the south and the west, and as the registry has it.
const MODIFIED_KROVAK: [u32; 2] = [5515, 5516];

/// What sort of coordinates a system has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coordinates {
    Projected,
    Geographic,
    Geocentric,
}

#[derive(Debug)]
pub struct Crs {
    pub coordinates: Coordinates,
    pub code: Option<u32>,
    pub datum: Datum,
    /// Metres in its unit.
    pub unit: f64,
    /// For a GIS. `None` where it cannot be written.
    pub wkt: Option<String>,
    /// Where its own first and second coordinates point in a GIS, by their initials.
    axes: [u8; 2],
    projection: Result<Projection, String>,
}

/// Why a name gives no system.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum CrsError {
    #[error("expected an EPSG code that readjust knows, or the PROJ string in its place")]
    UnknownCode,
    #[error("expected EPSG:n, a PROJ string, or well-known text")]
    NoName,
    #[error("expected a map projection, not geographic or geocentric coordinates")]
    NoProjection,
    #[error("expected a system whose longitudes count from Greenwich")]
    OtherMeridian,
    #[error("expected a definition that readjust can use ({0}); its EPSG code or its PROJ string would serve")]
    Unusable(String),
}

impl Crs {
    /// A map projection.
    pub fn named(name: &str) -> Result<Arc<Self>, CrsError> {
        match Self::of_any_sort(name) {
            Ok(crs) if crs.coordinates == Coordinates::Projected => Ok(crs),
            Ok(_) | Err(CrsError::OtherMeridian) => Err(CrsError::NoProjection),
            Err(error) => Err(error),
        }
    }

    /// The same where it may also be geographic or geocentric. Networks share what was set up once.
    pub fn of_any_sort(name: &str) -> Result<Arc<Self>, CrsError> {
        type Known = HashMap<String, Result<Arc<Crs>, CrsError>>;
        static KNOWN: LazyLock<RwLock<Known>> = LazyLock::new(RwLock::default);
        let known = KNOWN.read().unwrap_or_else(PoisonError::into_inner).get(name).cloned();
        known.unwrap_or_else(|| {
            let new = Self::new(name).map(Arc::new);
            KNOWN.write().unwrap_or_else(PoisonError::into_inner).entry(name.into()).or_insert(new).clone()
        })
    }

    fn new(name: &str) -> Result<Self, CrsError> {
        match name.split_once(':').filter(|(authority, _)| authority.eq_ignore_ascii_case("epsg")) {
            Some((_, code)) => Self::of_code(code.trim().parse().map_err(|_| CrsError::NoName)?),
            None if name.ends_with(']') => Self::of_text(name),
            None if name.contains("proj=") => Self::of_definition(name, None),
            None => Err(CrsError::NoName),
        }
    }

    fn of_code(code: u32) -> Result<Self, CrsError> {
        let is_turned = code == MODIFIED_KROVAK[0];
        let registered = proj_core::lookup_epsg(if is_turned { MODIFIED_KROVAK[1] } else { code });
        // The registry has no other meridian than that of Greenwich, and no axes to the south.
        let base = registered.as_ref().and_then(CrsDef::base_geographic_crs_epsg);
        let is_plain = [Some(code), base].into_iter().flatten().filter_map(Listed::of).all(|listed| listed.is_plain());
        let mut crs = match (registered.filter(|_| is_plain), Listed::of(code)) {
            (Some(registered), listed) => Self::of_registry(&registered, listed.as_ref()),
            (None, Some(listed)) => Self::of_definition(&listed.definition, Some(&listed))?,
            (None, None) => return Err(CrsError::UnknownCode),
        };
        if MISWRITTEN.contains(&code) {
            crs.wkt = proj_core::lookup_epsg(code).as_ref().and_then(registered_text);
        } else if code == MODIFIED_KROVAK[1] {
            let (code, axes) = (r#"AUTHORITY["EPSG","5516"]"#, r#"AXIS["Easting",EAST],AXIS["Northing",NORTH]"#);
            crs.wkt = crs.wkt.map(|wkt| {
                wkt.replace(code, &format!("{axes},{code}"))
                    .replace(r#""Krovak_Modified""#, r#""Krovak_Modified_North_Orientated""#)
            });
        } else if is_turned {
            (crs.axes, crs.wkt) = (*b"sw", crs.wkt.map(|wkt| counting_south(&wkt)));
        }
        if UNLIKE_PROJ.contains(&code) {
            crs.projection = Err("readjust cannot compute this system as PROJ does; give its PROJ string".into());
        }
        Ok(Self { code: Some(code), ..crs })
    }

    /// Text that ends with a code stands for that code, unless it contradicts it.
    fn of_text(text: &str) -> Result<Self, CrsError> {
        let tail = text.rsplit_once("\"EPSG\",").map_or("", |(_, tail)| tail).replace([' ', '"'], "");
        let code = tail.strip_suffix("]]").and_then(|code| code.parse().ok());
        match proj_wkt::parse_crs(
            &text.replace(r#"PROJECTION["Gauss_Kruger"]"#, r#"PROJECTION["Transverse_Mercator"]"#),
        ) {
            Ok(read) if read.epsg() != 0 => Self::of_code(read.epsg()),
            Ok(read) => Ok(Self { wkt: Some(text.into()), ..Self::of_registry(&read, None) }),
            Err(error) => {
                // ESRI gives a meridian in degrees even beside grads, which `proj4wkt` knows only of that of Paris.
                let is_unclear =
                    text.contains("[\"D_") && text.contains("\"Grad\"") && !text.contains("PRIMEM[\"Paris\"");
                let definition = proj4wkt::wkt_to_projstring(text).ok().filter(|_| !is_unclear);
                let read =
                    definition.and_then(|definition| Some((Self::of_definition(&definition, None).ok()?, definition)));
                match (code.and_then(|code| Self::of_code(code).ok()), read) {
                    (Some(listed), Some((read, definition))) if listed.projects_like(&read, &definition) => Ok(listed),
                    (None, Some((read, _))) => Ok(Self { wkt: Some(text.into()), ..read }),
                    _ => Err(CrsError::Unusable(error.to_string())),
                }
            }
        }
    }

    /// Whether both put a place some way from the false origin of this definition within a centimetre.
    fn projects_like(&self, other: &Self, definition: &str) -> bool {
        let number = |key| term(definition, key).and_then(|number| number.parse().ok()).unwrap_or(0.0);
        let map = Vec2::new(number("y_0"), number("x_0")) + Vec2::new(-30e3, 20e3);
        let again = || self.projection().ok()?.forward(other.projection().ok()?.geographic(map)?);
        self.datum.ellipsoid.is_like(other.datum.ellipsoid) && again().is_some_and(|again| again.distance(map) < 0.01)
    }

    fn of_registry(whole: &CrsDef, listed: Option<&Listed>) -> Self {
        let own = whole.horizontal_crs().unwrap_or_else(|| whole.clone());
        let (datum, shape) = (own.datum(), own.datum().ellipsoid());
        let of_base = own.base_geographic_crs_epsg().and_then(Listed::of);
        let of_datum = datum.helmert_to_wgs84().map(|by| {
            format!("+towgs84={},{},{},{},{},{},{}", by.dx(), by.dy(), by.dz(), by.rx(), by.ry(), by.rz(), by.ds())
        });
        let definition = listed.or(of_base.as_ref()).map(|listed| listed.definition.clone()).or(of_datum);
        let code =
            Some(datum.epsg()).filter(|&code| code != 0).or_else(|| proj_core::lookup_datum_code_for_crs(own.epsg()));
        let ellipsoid = Ellipsoid { a: shape.semi_major_axis(), b: shape.b() };
        let projected = own.as_projected();
        Self {
            coordinates: match projected {
                Some(_) => Coordinates::Projected,
                None if own.is_geocentric() => Coordinates::Geocentric,
                None => Coordinates::Geographic,
            },
            code: Some(own.epsg()).filter(|&code| code != 0),
            datum: Datum::new(ellipsoid, code, &definition.unwrap_or_default()),
            unit: projected.map_or(1.0, |projected| projected.linear_unit_to_meter()),
            wkt: listed.and_then(Listed::text).or_else(|| registered_text(&own)),
            axes: *b"en",
            projection: projected.ok_or(CrsError::NoProjection.to_string()).and_then(Projection::of_registry),
        }
    }

    fn of_definition(text: &str, listed: Option<&Listed>) -> Result<Self, CrsError> {
        let coordinates = match term(text, "proj") {
            Some("longlat" | "latlong" | "lonlat" | "latlon") => Coordinates::Geographic,
            Some("geocent" | "cart") => Coordinates::Geocentric,
            _ => Coordinates::Projected,
        };
        if coordinates != Coordinates::Projected && term(text, "pm").is_some_and(|meridian| meridian != "greenwich") {
            return Err(CrsError::OtherMeridian);
        }
        // The setting `axes` says how coordinates lie.
        let without = |keys: &[&str]| {
            let kept = text.split_whitespace().filter(|term| !keys.iter().any(|key| term.starts_with(key)));
            kept.collect::<Vec<_>>().join(" ").replace("+datum=NAD27", "+ellps=clrk66")
        };
        let plain = without(&["+proj=", "+axis=", "+towgs84=", "+nadgrids=", "+lat_ts=", "+lat_0="]);
        let plain = Proj::from_proj_string(&format!("+proj=merc {plain}"))
            .map_err(|error| CrsError::Unusable(error.to_string()))?;
        let ((a, b), unit) = (plain.ellipse_parameters(), plain.to_meter());
        let ellipsoid = Ellipsoid { a, b };
        let projection = match coordinates {
            Coordinates::Projected => {
                Projection::of_definition(&without(&["+axis=", "+czech", "+towgs84=", "+nadgrids="]), ellipsoid)
            }
            _ => Err(CrsError::NoProjection.to_string()),
        };
        let stated = term(text, "axis").and_then(|axes| axes.as_bytes().first_chunk().copied());
        let own_text = || well_known_text(&without(&["+axis=", "+czech"]), ellipsoid, unit);
        Ok(Self {
            coordinates,
            code: None,
            datum: Datum::new(ellipsoid, listed.and_then(Listed::datum), text),
            unit,
            wkt: listed.and_then(Listed::text).or_else(|| projection.is_ok().then(own_text)),
            axes: listed.and_then(|listed| if listed.counts_south() { Some(*b"sw") } else { stated }).unwrap_or(*b"en"),
            projection,
        })
    }

    /// Fails, with the cause, where it is none or cannot be computed.
    pub fn projection(&self) -> Result<&Projection, String> {
        self.projection.as_ref().map_err(String::clone)
    }

    /// Each coordinate that a GIS has is the product of one of these with (northing, easting) in metres.
    pub fn map_axes(&self) -> [Vec2; 2] {
        let along = |initial| {
            [Vec2::X, Vec2::Y, -Vec2::X, -Vec2::Y][b"nesw".iter().position(|own| *own == initial).unwrap_or(0)]
        };
        self.axes.map(|initial| along(initial) / self.unit)
    }
}

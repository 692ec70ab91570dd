//! What a whole book or instrument may be off by, and what is known of that beforehand.

use crate::common::ids::RowId;
use crate::common::words::words;
use crate::notation::{ARCSECOND, AngleUnit, MILLIMETRE, SigmaSpec};

words! {
    /// A systematic error that can be an unknown.
    #[non_exhaustive]
    pub enum Effect {
        /// Each length is its true value times one plus this.
        Scale = "scale",
        /// Added to each azimuth.
        Rotation = "rotation",
        /// Added to each distance and slope distance.
        Constant = "constant",
        /// The coefficient of refraction.
        Refraction = "refraction",
    }
}

words! {
    /// Who shares a scale, a rotation, a constant or a refraction.
    pub enum UnknownsBy {
        Network = "network",
        Group = "group",
    }
}

impl Effect {
    /// The unit of the tables and its name. An adjustment has a ratio, radians, metres and a plain number.
    #[doc(hidden)]
    pub fn unit(self) -> (f64, &'static str) {
        match self {
            Self::Scale => (1e-6, " ppm"),
            Self::Rotation => (ARCSECOND, "″"),
            Self::Constant => (MILLIMETRE, " mm"),
            Self::Refraction => (1.0, ""),
        }
    }

    /// About the metres by which one unit of it moves the end of a sight of 1 km.
    #[doc(hidden)]
    pub fn over_a_kilometre(self) -> f64 {
        match self {
            Self::Scale | Self::Rotation => 1000.0,
            Self::Constant => 1.0,
            Self::Refraction => 0.08,
        }
    }
}

/// An effect that was found in some rows, although no setting declares it. It is an unknown while errors are sought.
#[derive(Clone, Debug)]
pub struct Undeclared {
    pub effect: Effect,
    pub rows: Vec<RowId>,
    /// Where the rows are those of a group. An empty name stands for all books of the district.
    pub group: Option<super::Text>,
    pub rival: Option<super::Rival>,
}

/// The setting for one effect.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Unknown {
    #[default]
    None,
    Free,
    /// With this sigma about the value that the book supposes.
    Prior(SigmaSpec),
}

impl Unknown {
    pub fn parse(effect: Effect, text: &str) -> Result<Self, String> {
        let plain = |number: &str, unit: f64| {
            let size =
                number.trim().replace(',', ".").parse::<f64>().ok().filter(|size| *size > 0.0 && size.is_finite())?;
            Some(SigmaSpec::Resolved(crate::notation::Sigma::of(size * unit)))
        };
        let (prior, example) = match effect {
            _ if text.eq_ignore_ascii_case("none") => return Ok(Self::None),
            _ if text.eq_ignore_ascii_case("free") => return Ok(Self::Free),
            Effect::Scale => (text.strip_suffix("ppm").and_then(|number| plain(number, 1e-6)), "400ppm"),
            Effect::Rotation => (SigmaSpec::parse(text, true).ok(), "600arcsec"),
            Effect::Constant => (SigmaSpec::parse(text, false).ok().filter(|_| !text.contains("ppm")), "30mm"),
            Effect::Refraction => (plain(text, 1.0), "0.2"),
        };
        prior.map(Self::Prior).ok_or_else(|| format!("expected none, free, or a sigma such as {example}"))
    }

    pub fn prior(self, unit: Option<AngleUnit>) -> Option<f64> {
        if let Self::Prior(spec) = self { Some(spec.resolve(unit).constant) } else { None }
    }
}

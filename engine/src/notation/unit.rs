//! The units of length: those that readjust knows, and those that an office defines.

use std::sync::{PoisonError, RwLock};

use super::{Misread, Notation, names_its_unit};

/// A unit in which a book gives lengths, heights and coordinates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LengthUnit {
    #[default]
    Metre,
    ViennaKlafter,
    PrussianRute,
    BavarianRute,
    Toise,
    LegalMetre,
    Foot,
    UsFoot,
    Link,
    Chain,
    Rod,
    /// By its number in [`OWN`], which keeps each reading's notation small.
    Own(u16),
}

/// The name and the metres of each unit that was defined. It only grows, and one name may come with several sizes.
static OWN: RwLock<Vec<(&'static str, f64)>> = RwLock::new(Vec::new());

impl LengthUnit {
    /// Those that need no definition.
    pub const ALL: &[Self] = &[
        Self::Metre,
        Self::ViennaKlafter,
        Self::PrussianRute,
        Self::BavarianRute,
        Self::Toise,
        Self::LegalMetre,
        Self::Foot,
        Self::UsFoot,
        Self::Link,
        Self::Chain,
        Self::Rod,
    ];

    #[inline]
    fn name_and_size(self) -> (&'static str, f64) {
        // The metre was defined as 443.296 Paris lines.
        const PARIS_LINE: f64 = 1.0 / 443.296;
        match self {
            Self::Metre => ("m", 1.0),
            Self::ViennaKlafter => ("vienna_klafter", 1.896_483_840),
            Self::PrussianRute => ("prussian_rute", 12.0 * 139.13 * PARIS_LINE),
            Self::BavarianRute => ("bavarian_rute", 10.0 * 129.38 * PARIS_LINE),
            Self::Toise => ("toise", 864.0 * PARIS_LINE),
            Self::LegalMetre => ("legal_metre", 1.000_013_596_5),
            Self::Foot => ("ft", 0.3048),
            Self::UsFoot => ("us_ft", 1200.0 / 3937.0),
            Self::Link => ("link", 0.201_168),
            Self::Chain => ("chain", 20.1168),
            Self::Rod => ("rod", 5.0292),
            Self::Own(number) => defined(number),
        }
    }

    #[inline]
    pub fn metres(self) -> f64 {
        if self == Self::Metre { 1.0 } else { self.name_and_size().1 }
    }

    pub fn word(self) -> &'static str {
        self.name_and_size().0
    }

    /// By its word, or by a whole [definition](Self::definition).
    pub fn from_word(word: &str) -> Option<Self> {
        let defined = || word.split_once('=').and_then(|(name, size)| Self::define(name.trim(), size.trim()).ok());
        Self::among(Self::ALL, word).or_else(defined)
    }

    pub fn among(units: &[Self], word: &str) -> Option<Self> {
        units.iter().copied().rfind(|unit| unit.word().to_lowercase() == word.to_lowercase())
    }

    pub fn choices() -> String {
        Vec::from_iter(Self::ALL.iter().map(|unit| unit.word())).join(", ")
    }

    /// A unit of the office's own. Its `size` names a unit that readjust knows, as in `2.1336m` or `7ft`.
    pub fn define(name: &str, size: &str) -> Result<Self, Misread> {
        if name.is_empty() || !name.chars().all(|c| c.is_alphabetic() || c == '_') {
            return Err(Misread("expected a name of letters and underscores for a unit"));
        }
        if Notation::default().length(&format!("1 {name}")).is_ok() {
            return Err(Misread("expected a name that is not yet that of a unit"));
        }
        let metres = Notation::default().length(size).ok().filter(|&metres| metres > 0.0 && names_its_unit(size));
        let metres = metres.ok_or(Misread("expected a length that names its unit, such as \"2.1336m\""))?;
        let mut own = OWN.write().unwrap_or_else(PoisonError::into_inner);
        let number = own.iter().position(|unit| *unit == (name, metres)).unwrap_or_else(|| {
            own.push((String::from(name).leak(), metres));
            own.len() - 1
        });
        number.try_into().map(Self::Own).map_err(|_| Misread("expected fewer units"))
    }

    /// A text that means this unit in any folder, such as `sazhen=2.1336m`.
    pub fn definition(self) -> String {
        if let Self::Own(_) = self { format!("{self}={}m", self.metres()) } else { self.word().into() }
    }
}

#[cold]
fn defined(number: u16) -> (&'static str, f64) {
    OWN.read().unwrap_or_else(PoisonError::into_inner)[usize::from(number)]
}

impl std::fmt::Display for LengthUnit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.word())
    }
}

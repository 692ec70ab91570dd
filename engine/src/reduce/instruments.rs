//! What measurements have in common by their book or their group: the bending of sights, and further unknowns.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::measurement::{Form, Measurement, Origin};
use crate::common::ids::BookId;
use crate::model::{Effect, Network, Reduce, Settings, Text, Unknown, UnknownsBy};

#[derive(Clone, Copy, Debug, Default)]
pub struct Instrument {
    /// `(1 − k) / 2R`: what curvature and refraction add to a zenith angle per metre.
    pub bending: f64,
    /// `1 / 2R`.
    pub half_curvature: f64,
    pub is_projected: bool,
    /// Whether its lengths are at the height of their ends.
    pub is_at_height: bool,
    /// By what share its lengths exceed those on the grid, by the setting `grid_scale`.
    pub ground_excess: f64,
    /// For each [`Effect`] that is unknown, the number of its parameter.
    pub parameters: [Option<u32>; 4],
}

/// An unknown that is neither a coordinate nor an orientation.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub effect: Effect,
    /// The first book that it belongs to.
    pub book: BookId,
    /// Where a group shares it.
    pub group: Option<Text>,
}

impl Form {
    pub fn depends_on(self, effect: Effect) -> bool {
        match effect {
            Effect::Scale => self.is_length(),
            Effect::Rotation => self == Self::Azimuth,
            Effect::Constant => matches!(self, Self::Distance | Self::Slope),
            Effect::Refraction => matches!(self, Self::Zenith | Self::SpannedZenith { .. }),
        }
    }
}

impl Instrument {
    fn of(settings: &Settings) -> Self {
        let half_curvature = 0.5 / settings.earth_radius;
        Self {
            bending: if settings.curvature { (1.0 - settings.refraction) * half_curvature } else { 0.0 },
            half_curvature,
            is_projected: settings.reduce != Reduce::None,
            is_at_height: settings.reduce == Reduce::Full,
            ground_excess: if settings.reduce == Reduce::None { settings.grid_scale.recip() - 1.0 } else { 0.0 },
            parameters: [None; 4],
        }
    }

    /// The same with no unknowns.
    pub fn known(self) -> Self {
        Self { parameters: [None; 4], ..self }
    }

    #[inline]
    pub fn parameter(&self, effect: Effect, form: Form) -> Option<u32> {
        self.parameters[effect as usize].filter(|_| form.depends_on(effect))
    }

    /// Those that a measurement depends on.
    #[inline]
    pub fn parameters_of(self, form: Form) -> impl Iterator<Item = u32> {
        let prior = if let Form::Prior { parameter } = form { Some(parameter) } else { None };
        Effect::ALL.iter().filter_map(move |&effect| self.parameter(effect, form)).chain(prior)
    }
}

/// Gives each measurement its instrument, and adds a measurement for each prior.
pub fn assign(network: &Network, measurements: &mut Vec<Measurement>) -> (SmallVec<[Instrument; 1]>, Vec<Parameter>) {
    let books = BookId::all(network.book_count());
    let mut instruments: SmallVec<[Instrument; 1]> =
        books.clone().map(|book| Instrument::of(network.settings_of(book))).collect();
    let mut parameters: Vec<Parameter> = Vec::new();
    if books.into_iter().all(|book| network.settings_of(book).unknowns == [Unknown::None; 4]) {
        return (instruments, parameters);
    }
    let (mut of_group, mut shared, mut priors) = (HashMap::default(), HashMap::default(), Vec::new());
    for m in measurements.iter_mut() {
        let (settings, Some(row)) = (network.settings_of(m.book), m.origin.rows().next()) else { continue };
        // Rows that name no group have only their book in common.
        let group = Some(&network.observations[row].group)
            .filter(|group| settings.unknowns_by == UnknownsBy::Group && !group.is_empty());
        if let Some(group) = group {
            m.instrument = *of_group.entry((m.book, group)).or_insert_with(|| {
                instruments.push(Instrument::of(settings));
                instruments.len() as u32 - 1
            });
        }
        for &effect in Effect::ALL {
            let (unknown, slot) = (
                settings.unknowns[effect as usize],
                &mut instruments[m.instrument as usize].parameters[effect as usize],
            );
            if unknown == Unknown::None || slot.is_some() || !m.form.depends_on(effect) {
                continue;
            }
            let next = parameters.len() as u32;
            *slot = Some(group.map_or(next, |group| *shared.entry((group, effect)).or_insert(next)));
            if *slot == Some(next) {
                parameters.push(Parameter { effect, book: m.book, group: group.cloned() });
                let prior =
                    |sigma| Measurement::plain(Form::Prior { parameter: next }, [m.from; 2], 0.0, sigma, Origin::Prior);
                priors.extend(
                    unknown.prior(settings.angle_unit).map(|sigma| Measurement { book: m.book, ..prior(sigma) }),
                );
            }
        }
    }
    measurements.extend(priors);
    (instruments, parameters)
}

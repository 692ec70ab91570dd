//! Gama's groups of observations, each with its covariance matrix if it has one.

use super::GamaReader;
use crate::read::formats::xml::Element;
use crate::read::problem::{Problem, Refusal};
use engine::common::ids::RowId;
use engine::model::{Correlation, Kind, MOST_CORRELATED, Observation};
use engine::notation::{ARCSECOND, AngleUnit, CC, DecimalMark, MILLIMETRE, Notation, parse_number};

const ATTRIBUTES: [&str; 14] =
    ["from", "to", "bs", "fs", "val", "stdev", "from_dh", "to_dh", "bs_dh", "fs_dh", "dist", "dx", "dy", "dz"];

/// The observations in an element: their kinds, and the attributes that hold their values.
fn parts(cluster: &str, element: &Element) -> Option<Vec<(Kind, &'static str)>> {
    let kind = match (cluster, element.name.as_str()) {
        ("obs", "direction") => Kind::Direction,
        ("obs", "angle") => Kind::Angle,
        ("obs", "azimuth") => Kind::Azimuth,
        ("obs", "distance") => Kind::Distance,
        ("obs", "s-distance") => Kind::SlopeDistance,
        ("obs", "z-angle") => Kind::Zenith,
        ("obs" | "height-differences", "dh") => Kind::HeightDifference,
        ("vectors", "vec") => return Some(vec![(Kind::VectorX, "dx"), (Kind::VectorY, "dy"), (Kind::VectorH, "dz")]),
        ("coordinates", "point") => {
            let all = [(Kind::ObservedX, "x"), (Kind::ObservedY, "y"), (Kind::ObservedH, "z")];
            return Some(all.into_iter().filter(|(_, key)| element.get(key).is_some()).collect());
        }
        _ => return None,
    };
    Some(vec![(kind, "val")])
}

/// The unit of a value's sigma: it goes by how the value is written.
fn sigma_unit(observation: &Observation) -> f64 {
    match observation.notation.angle_unit {
        _ if !observation.kind.is_angular() => MILLIMETRE,
        Some(AngleUnit::Dms) => ARCSECOND,
        _ => CC,
    }
}

impl GamaReader<'_> {
    pub(super) fn cluster(&mut self, cluster: &Element, defaults: &Element) {
        self.sets += 1;
        let matrix = cluster.children.iter().find(|child| child.name == "cov-mat");
        // For each row of the matrix, the observation that was read for it.
        let mut rows: Vec<Option<usize>> = Vec::new();
        for element in cluster.children.iter().filter(|child| matrix.is_none_or(|matrix| !std::ptr::eq(matrix, *child)))
        {
            let Some(parts) = parts(&cluster.name, element) else {
                self.unsupported(element);
                continue;
            };
            let declared = if element.name == "point" {
                self.point(element, false)
            } else {
                self.expect_only(element, &ATTRIBUTES)
            };
            for (kind, key) in parts {
                let read = declared
                    .clone()
                    .and_then(|()| self.observation(kind, key, [element, cluster, defaults], matrix.is_some()));
                rows.push(read.is_ok().then_some(self.draft.network.observations.len()));
                read.map(|observation| self.draft.network.observations.push(observation))
                    .unwrap_or_else(|refusal| self.draft.refuse(*refusal));
            }
        }
        if let Some(Err(refusal)) = matrix.map(|matrix| self.covariances(matrix, &rows)) {
            rows.into_iter().flatten().for_each(|row| self.draft.network.observations[row].withheld = true);
            self.draft.refuse(*refusal);
        }
    }

    fn observation(
        &mut self,
        kind: Kind,
        key: &str,
        [element, cluster, defaults]: [&Element; 3],
        has_matrix: bool,
    ) -> Result<Observation, Refusal> {
        let required = |key: &str| {
            element
                .get(key)
                .or(cluster.get(key))
                .ok_or_else(|| self.refusal(element, key, format!("expected the attribute {key}")))
        };
        let (station, target, backsight) = match kind {
            Kind::Angle => (required("from")?, required("fs")?, Some(required("bs")?)),
            kind if kind.is_coordinate() => (required("id")?, required("id")?, None),
            _ => (required("from")?, required("to")?, None),
        };
        let text = required(key)?;
        let is_sexagesimal = text.trim_start_matches(['-', '+']).contains('-');
        let notation = Notation {
            angle_unit: Some(if is_sexagesimal { AngleUnit::Dms } else { AngleUnit::Gon }),
            ..Notation::default()
        };
        // Gama takes 60 whole seconds for the rounded value that they are.
        let rounded = text
            .strip_suffix("-60")
            .filter(|rest| is_sexagesimal && rest.trim_start_matches('-').contains('-'))
            .map(|_| format!("{text}.0"));
        let value =
            if kind.is_angular() { notation.angle(rounded.as_deref().unwrap_or(text)) } else { notation.length(text) }
                .map_err(|misread| self.refusal(element, key, misread))?;
        let mut observation = Observation {
            backsight: backsight.map(|name| self.draft.number(name)),
            set: if kind == Kind::Direction {
                compact_str::format_compact!("{}", self.sets)
            } else {
                Default::default()
            },
            hi: self.number(element, "from_dh")?.or(self.number(cluster, "from_dh")?),
            ht: self.number(element, "to_dh")?,
            text: text.into(),
            notation,
            source: self.source(element),
            reference: element.get("extern").unwrap_or_default().into(),
            ..Observation::new(kind, self.draft.number(station), self.draft.number(target), value, 1.0)
        };
        if !has_matrix {
            observation.sigma = self.sigma(&observation, element, defaults)? * sigma_unit(&observation);
        }
        observation.fault().map_or(Ok(observation), |fault| {
            Err(Problem::error(self.source(element), fault.cause()).found(&element.tag()).into())
        })
    }

    fn sigma(&self, observation: &Observation, element: &Element, defaults: &Element) -> Result<f64, Refusal> {
        let default = match observation.kind {
            _ if element.get("stdev").is_some() => self.number(element, "stdev")?,
            Kind::Direction => self.number(defaults, "direction-stdev")?,
            Kind::Angle => self.number(defaults, "angle-stdev")?,
            Kind::Azimuth => self.number(defaults, "azimuth-stdev")?,
            Kind::Zenith => self.number(defaults, "zenith-angle-stdev")?,
            Kind::HeightDifference => {
                self.number(element, "dist")?.map(|kilometres| self.sigma_apriori * kilometres.sqrt())
            }
            Kind::Distance | Kind::SlopeDistance => {
                match numbers(defaults.get("distance-stdev").unwrap_or_default()).as_deref() {
                    Some([]) => None,
                    Some([a]) => Some(*a),
                    Some([a, b, c @ ..]) if c.len() < 2 => {
                        Some(a + b * (observation.value / 1000.0).powf(c.first().copied().unwrap_or(1.0)))
                    }
                    _ => {
                        return Err(self.refusal(
                            defaults,
                            "distance-stdev",
                            "expected up to three numbers a b c, for a + b·D^c",
                        ));
                    }
                }
            }
            _ => None,
        };
        default.ok_or_else(|| self.refusal(element, "stdev", "expected a stdev, a default for it, or a <cov-mat>"))
    }

    /// The matrix is given as the band of its upper triangle, row by row.
    fn covariances(&mut self, matrix: &Element, rows: &[Option<usize>]) -> Result<(), Refusal> {
        let count = rows.len();
        if self.number(matrix, "dim")? != Some(count as f64) {
            return Err(self.refusal(
                matrix,
                "dim",
                format!("expected {count}, the number of observations in the group"),
            ));
        }
        let band = self
            .number(matrix, "band")?
            .filter(|band| band.fract() == 0.0 && (0.0..MOST_CORRELATED as f64).contains(band));
        let band = band
            .ok_or_else(|| self.refusal(matrix, "band", format!("expected a whole number under {MOST_CORRELATED}")))?
            as usize;
        let cells = || (0..count).flat_map(|i| (i..count.min(i + band + 1)).map(move |j| (i, j)));
        let values = numbers(&matrix.text).filter(|values| values.len() == cells().count());
        let values =
            values.ok_or_else(|| self.refusal(matrix, "cov-mat", format!("expected {} numbers", cells().count())))?;
        let sigmas: Vec<f64> =
            cells().zip(&values).filter(|((i, j), _)| i == j).map(|(_, variance)| variance.sqrt()).collect();
        if !sigmas.iter().all(|&sigma| sigma > 1e-9) {
            return Err(self.refusal(matrix, "cov-mat", "expected variances above zero"));
        }
        let network = &mut self.draft.network;
        for ((i, j), value) in cells().zip(values) {
            match (rows[i], rows[j]) {
                (Some(row), _) if i == j => {
                    network.observations[row].sigma = sigmas[i] * sigma_unit(&network.observations[row])
                }
                (Some(first), Some(second)) if value != 0.0 => {
                    network.correlations.push(Correlation {
                        first: RowId::new(first),
                        second: RowId::new(second),
                        coefficient: value / (sigmas[i] * sigmas[j]),
                    });
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn numbers(text: &str) -> Option<Vec<f64>> {
    text.split_whitespace().map(|word| parse_number(word, DecimalMark::Point).ok()).collect()
}

//! A wrong reading has misled the start, or stopped it: start afresh without each in turn.

use foldhash::HashMap;

use crate::adjust::Fit;
use crate::common::ids::MeasurementId;
use crate::diagnose::prices::{COST_OF_A_FULL_START, MOST_REPEATS_TRIED, REPEATS_DIFFER, SMALL, TINY};
use crate::diagnose::search::{Effort, Generator, Search};
use crate::geometry::wrap;
use crate::reduce::{Form, Model, Omissions};
use crate::start::start;

pub struct MisledStart;

/// Readings that disagree with the same sight in another round. Comparing them needs no coordinates.
fn disagreeing_repeats(model: &Model) -> Vec<MeasurementId> {
    let mut sights: HashMap<_, Vec<MeasurementId>> = HashMap::default();
    for (m, index) in model.measurements.iter().zip(MeasurementId::counting()).filter(|(m, _)| m.form.reaches_plan()) {
        let ends = if m.form == Form::Distance { [m.from.min(m.to), m.from.max(m.to)] } else { [m.from, m.to] };
        sights.entry((ends, m.form.third_point(), std::mem::discriminant(&m.form))).or_default().push(index);
    }
    // Two sets differ by the same turn on all the targets that they share.
    let mut pairs = HashMap::<_, Vec<([MeasurementId; 2], f64)>>::default();
    for pair in sights.values().flat_map(|same| same.windows(2)) {
        let [a, b] = [pair[0], pair[1]].map(|index| &model.measurements[index]);
        let sets = if let (Form::Direction { set: a }, Form::Direction { set: b }) = (a.form, b.form) {
            Some((a, b))
        } else {
            None
        };
        if !a.form.is_component() {
            pairs.entry(sets.filter(|(a, b)| a != b)).or_default().push(([pair[0], pair[1]], b.value - a.value));
        }
    }
    let mut found = Vec::new();
    for (sets, differences) in &pairs {
        for &(pair, difference) in differences {
            let m = &model.measurements[pair[0]];
            let agrees = |other: f64| {
                if m.form.is_horizontal_angle() { wrap(difference - other) } else { difference - other }.abs()
                    < REPEATS_DIFFER * m.sigma
            };
            let is_confirmed = match sets {
                Some(_) => differences.len() == 1 || differences.iter().any(|other| other.0 != pair && agrees(other.1)),
                None => agrees(0.0),
            };
            found.extend(pair.into_iter().filter(|_| !is_confirmed));
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

impl MisledStart {
    /// Without all readings that disagree with their repeats, and then without each. Those that were sound come back.
    fn without_disagreeing_repeats(search: &mut Search) {
        let doubtful = disagreeing_repeats(search.model);
        let singly = doubtful.iter().filter(|_| doubtful.len() <= MOST_REPEATS_TRIED).map(|&index| vec![index]);
        for rejected in singly.chain((doubtful.len() > 1).then(|| doubtful.clone())) {
            if !search.spend(COST_OF_A_FULL_START * search.size()) {
                return;
            }
            let omissions = Omissions { rejected, ..Omissions::default() };
            search.consider(search.fit_from(start(search.model, &omissions, None), &omissions, Effort::Thorough));
        }
    }

    /// Those that are likeliest to blame come first: what the best fit rejects, and what it could not reach.
    fn candidates(search: &Search) -> Vec<MeasurementId> {
        let mut all: Vec<MeasurementId> = MeasurementId::all(search.size()).collect();
        if search.size() > TINY
            && let Some(best) = search.best()
        {
            all.sort_by_key(|&index| best.system.used[index]);
        }
        all
    }
}

impl Generator for MisledStart {
    fn name(&self) -> &'static str {
        "misled_start"
    }

    fn try_out(&self, search: &mut Search, effort: Effort) {
        // With so little redundancy left, leaving out another measurement could give quite another figure.
        let is_open = |best: &Fit| effort == Effort::Quick && best.dof == 1 && !best.omissions.is_empty();
        let is_misled = |search: &Search| search.best().is_none_or(|best| search.is_poor(best) || is_open(best));
        if effort == Effort::Quick && is_misled(search) && search.size() <= 10 * SMALL {
            Self::without_disagreeing_repeats(search);
        }
        if search.size() > if effort == Effort::Quick { TINY } else { SMALL } || !is_misled(search) {
            return;
        }
        for index in Self::candidates(search) {
            search.consider(search.afresh(&Omissions { rejected: vec![index], ..Omissions::default() }, effort));
            if search.size() > TINY && search.is_satisfied() {
                return;
            }
        }
    }
}

//! Turning points that each line of levels numbers anew from TP1.
//!
//! Such a name means an earlier point only where the step to it or from it repeats an earlier step, as in a double run.
//! Taking one point for two loses a check, but taking two for one would give wrong heights.

use compact_str::format_compact;
use engine::model::{Settings, Text};
use foldhash::HashMap;

use super::SetUp;
use crate::read::draft::Draft;
use crate::read::frame::origin::Origin;
use crate::read::frame::vocabulary::is_a_change_point;
use crate::read::problem::Problem;

/// Two levellings of one step agree within so many metres.
const AGREEMENT: f64 = 0.01;

/// What the lines of one network have shown so far.
#[derive(Default)]
pub struct TurningPoints {
    /// The points that each numbered name has stood for, the one that it means now last.
    meanings: HashMap<Text, Vec<Text>>,
    /// The rise from one point to another.
    steps: HashMap<[Text; 2], f64>,
    /// Whether lines only pass through a point.
    are_passed: HashMap<Text, bool>,
}

/// The number of `TP3`. A digital level counts its turning points without letters.
fn number(name: &str, origin: Origin) -> Option<u32> {
    let letters = name.trim_end_matches(|c: char| c.is_ascii_digit());
    name[letters.len()..]
        .parse()
        .ok()
        .filter(|_| if letters.is_empty() { origin == Origin::Made } else { is_a_change_point(letters) })
}

impl TurningPoints {
    fn meanings<'a>(&'a self, name: &'a Text) -> &'a [Text] {
        self.meanings.get(name).map_or(std::slice::from_ref(name), Vec::as_slice)
    }

    fn repeats(&self, from: &Text, to: &Text, rise: Option<f64>) -> bool {
        let earlier = self.steps.get(&[from.clone(), to.clone()]);
        earlier.zip(rise).is_some_and(|(earlier, rise)| (earlier - rise).abs() <= AGREEMENT)
    }

    /// Gives each of these set-ups' points the name of the point that it means. `is_listed` tells control by its name.
    pub fn tell_apart(
        &mut self,
        set_ups: &mut [SetUp],
        is_listed: &dyn Fn(&str) -> bool,
        settings: &Settings,
        draft: &mut Draft,
    ) {
        // Each set-up as its book has it: back, fore and rise.
        let step = |set_up: &SetUp| {
            let (back, fore) = (&set_up.back, set_up.fore()?);
            let rise = back.metres(settings).ok().zip(fore.metres(settings).ok()).map(|(back, fore)| back - fore);
            Some((back.point.clone(), fore.point.clone(), rise))
        };
        let steps: Vec<_> = set_ups.iter().map(step).collect();
        let mut is_counting = false;
        for index in 0..set_ups.len() {
            let next = (index + 1..set_ups.len())
                .find(|&next| !set_ups[next].back.is_repeated)
                .and_then(|next| steps[next].as_ref());
            let set_up = &mut set_ups[index];
            let origin = set_up.back.row.sheet.origin;
            let latest = |own: &Self, name: &Text| own.meanings(name).last().unwrap_or(name).clone();
            let from = latest(self, &set_up.back.point);
            if let Some((back, name, rise)) = steps[index].as_ref().filter(|_| !set_up.back.is_repeated) {
                let count = number(name, origin).filter(|_| !is_listed(name));
                let goes_on = index > 0 && steps[index - 1].as_ref().is_some_and(|before| before.1 == *back);
                if !goes_on {
                    self.are_passed.insert(from.clone(), false);
                }
                is_counting = count.is_some_and(|count| count <= 1 || is_counting && goes_on);
                let onward = next.filter(|next| is_counting && next.0 == *name);
                if let Some((_, beyond, next_rise)) = onward.filter(|_| self.meanings.contains_key(name)) {
                    let is_it = |point: &&Text| {
                        self.repeats(&from, point, *rise)
                            || self.meanings(beyond).iter().any(|beyond| self.repeats(point, beyond, *next_rise))
                    };
                    let meant = self.meanings(name).iter().rfind(is_it).cloned().unwrap_or_else(|| {
                        let source = set_up.fore().unwrap_or(&set_up.back).row.source();
                        let own = format_compact!("{name}:{}", source.line);
                        let remark = format!(
                            "this line counts its turning points anew, so {name} is taken as another point from here on, \
                             and is called {own}; if it is the earlier one, give it a name that is not a turning point's"
                        );
                        draft.refuse(Problem::warning(source, remark).found(name));
                        own
                    });
                    self.meanings.entry(name.clone()).or_default().push(meant);
                } else if count.is_some() {
                    self.meanings.entry(name.clone()).or_insert_with(|| vec![name.clone()]);
                }
                let to = latest(self, name);
                *self.are_passed.entry(to.clone()).or_insert(true) &= onward.is_some();
                self.steps.extend(
                    rise.iter()
                        .flat_map(|&rise| [([from.clone(), to.clone()], rise), ([to.clone(), from.clone()], -rise)]),
                );
            }
            set_up.back.point = from;
            set_up.sights.iter_mut().for_each(|sight| sight.point = latest(self, &sight.point));
        }
    }

    /// Marks the points that lines only pass through, whose names mean nothing in another book.
    pub fn mark(&self, draft: &mut Draft) {
        for (name, _) in self.are_passed.iter().filter(|(_, is_passed)| **is_passed) {
            draft.find(name).into_iter().for_each(|point| draft.network.points[point].is_turning_point = true);
        }
    }
}

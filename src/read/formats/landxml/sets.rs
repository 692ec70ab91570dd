//! The sets of directions of one set-up. A file shows a new zero by a backsight, by a set's id, or only by its readings.

use compact_str::format_compact;
use engine::model::Text;
use foldhash::HashMap;

use crate::read::formats::backsights::{Backsight, Backsights, has_another_zero};

/// A direction, with what the file says of its set.
pub struct Direction<'a> {
    pub target: &'a str,
    /// In face 1.
    pub reading: Option<f64>,
    pub has_distance: bool,
    /// Its set's id, and the position of the circle.
    pub key: [Option<&'a str>; 2],
    /// The line of its group.
    pub group: u32,
}

#[derive(Default)]
pub struct Sets {
    /// From 0.
    current: usize,
    count: usize,
    key: [Text; 2],
    numbers: HashMap<[Text; 2], usize>,
    group: u32,
    backsight: Option<Backsight>,
    /// The first reading on each target of the set.
    readings: HashMap<Text, Option<f64>>,
    /// The backsights of the sets that are complete.
    complete: Vec<(usize, Backsight)>,
}

/// The first set has the id of its set-up.
fn name(id: &str, set: usize) -> Text {
    if set == 0 { id.into() } else { format_compact!("{id}#{}", set + 1) }
}

impl Sets {
    fn begin(&mut self, earlier: Option<usize>) {
        if !self.readings.is_empty() {
            self.complete.extend(self.backsight.take().map(|backsight| (self.current, backsight)));
            self.count += usize::from(earlier.is_none());
            self.current = earlier.unwrap_or(self.count);
            self.readings.clear();
        }
    }

    /// `None` for a backsight that cannot be read.
    pub fn orient(&mut self, backsight: Option<Backsight>) {
        let both = self.backsight.as_ref().zip(backsight.as_ref());
        if both.is_some_and(|(own, new)| own.name() == new.name() && !has_another_zero(own.circle(), new.circle())) {
            return;
        }
        // Of two that are listed together and disagree, nothing shows which one a sight goes with.
        let disagree = both.is_some_and(|(own, new)| {
            let [own, new] =
                [own, new].map(|backsight| backsight.reading(0.0).filter(|_| !backsight.name().is_empty()));
            self.readings.is_empty() && own.zip(new).is_none_or(|(own, new)| has_another_zero(own, new))
        }) && self.backsight.as_ref().is_some_and(|own| !own.name().is_empty());
        self.begin(None);
        self.numbers.clear();
        self.backsight = backsight.filter(|_| !disagree);
    }

    /// The name of this direction's set.
    pub fn of(&mut self, id: &str, direction: Direction) -> Text {
        let Direction { target, reading, has_distance, key, group } = direction;
        let earlier = self.readings.get(target).copied().flatten();
        let is_turned = earlier.zip(reading).is_some_and(|(earlier, reading)| has_another_zero(reading, earlier));
        if key.iter().zip(&self.key).any(|(own, latest)| own.is_some_and(|own| own != latest)) {
            self.key = key.map(|own| own.unwrap_or_default().into());
            self.begin(self.numbers.get(&self.key).copied());
        } else if is_turned && group != self.group {
            self.begin(None);
        }
        if self.readings.is_empty() {
            self.numbers.insert(self.key.clone(), self.current);
        }
        self.group = group;
        self.readings.entry(target.into()).or_insert(reading);
        self.backsight.iter_mut().for_each(|backsight| backsight.note_sight(target, has_distance, || reading));
        name(id, self.current)
    }

    pub fn finish(self, station: &str, id: &str, backsights: &mut Backsights) {
        for (set, backsight) in self.complete.into_iter().chain(self.backsight.map(|own| (self.current, own))) {
            backsights.add(backsight, station, &name(id, set));
        }
    }
}

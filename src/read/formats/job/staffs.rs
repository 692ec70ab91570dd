//! A digital level's staff readings, as the rows of a levelling book. They may come in any order within a set-up.

use compact_str::format_compact;
use engine::model::Text;

use super::values::metres;
use crate::read::formats::made::Table;
use crate::read::frame::origin::Origin;
use crate::read::frame::sheet::Sheet;
use crate::read::frame::vocabulary::is_a_change_point;

#[derive(Clone, Copy, PartialEq)]
pub enum Towards {
    Back,
    Intermediate,
    Fore,
}

pub struct StaffReading {
    pub line: u32,
    pub towards: Towards,
    pub point: Text,
    /// Empty where it cannot be read.
    pub reading: Text,
    pub distance: Text,
    /// Whether the file says that it is the first reading of its staff from this set-up.
    pub is_first: bool,
}

pub struct Staffs {
    stem: Text,
    table: Table<7>,
    /// Of the set-up that is being read: back, intermediate and fore.
    readings: [Vec<StaffReading>; 3],
    /// Whether the file has said that the set-up is complete. Intermediate sights may still follow.
    is_complete: bool,
    /// The latest foresight's point, as the file names it and as the book does.
    reached: Option<[Text; 2]>,
    /// The lines of readings that have no backsight.
    strays: Vec<u32>,
}

impl Staffs {
    pub fn new(stem: &str) -> Self {
        let names = ["station", "target", "bs", "is", "fs", "length", "length_unit"];
        let (table, readings) = (Table::new(names.map(|name| (name, name))), Default::default());
        Self { stem: stem.into(), table, readings, is_complete: false, reached: None, strays: Vec::new() }
    }

    pub fn complete_set_up(&mut self) {
        self.is_complete = !self.readings[Towards::Fore as usize].is_empty();
    }

    pub fn add(&mut self, staff: StaffReading) {
        let [backs, _, fores] = &self.readings;
        let is_another = self.readings[staff.towards as usize]
            .first()
            .is_some_and(|first| staff.is_first || first.point != staff.point);
        let has_both = !backs.is_empty() && !fores.is_empty();
        if staff.towards != Towards::Intermediate && (is_another || has_both && self.is_complete) {
            self.end_set_up();
        }
        self.readings[staff.towards as usize].push(staff);
    }

    pub fn end_set_up(&mut self) {
        let [backs, intermediates, fores] = std::mem::take(&mut self.readings);
        self.is_complete = false;
        let Some(back) = backs.first() else {
            self.reached.take_if(|_| !fores.is_empty());
            return self.strays.extend(intermediates.iter().chain(&fores).map(|staff| staff.line));
        };
        let by_line = |staff: &StaffReading| format_compact!("{}:{}", self.stem, staff.line);
        let station = match self.reached.take() {
            Some([written, meant]) if written == back.point => meant,
            _ if is_a_change_point(&back.point) => by_line(back),
            _ => back.point.clone(),
        };
        // A level that does not count its turning points gives them all one name.
        let is_nameless = |staff: &StaffReading| is_a_change_point(&staff.point) || staff.point == back.point;
        let name = |staff: &StaffReading| if is_nameless(staff) { by_line(staff) } else { staff.point.clone() };
        let target = fores.first().map(name).unwrap_or_default();
        let readable = |staff: &&StaffReading| !staff.reading.is_empty();
        let mut intermediates = Some(intermediates.iter().filter(readable).map(|staff| (staff, name(staff))));
        for pair in 0..backs.len().min(fores.len()).max(1) {
            let Some(back) = backs.get(pair).filter(readable) else { continue };
            let fore = fores.get(pair).filter(readable).map(|fore| (fore, target.clone()));
            self.table.push(back.line, [&station, "", &back.reading, "", "", "", "m"]);
            for (staff, target) in intermediates.take().into_iter().flatten().chain(fore) {
                let length = metres(&back.distance).zip(metres(&staff.distance)).map(|(back, own)| back + own);
                let length = length.filter(|length| *length > 0.0).map(|length| format_compact!("{length:.2}"));
                let [is, fs] = [Towards::Intermediate, Towards::Fore]
                    .map(|towards| if staff.towards == towards { staff.reading.as_str() } else { "" });
                self.table.push(staff.line, [&station, &target, "", is, fs, &length.unwrap_or_default(), "m"]);
            }
        }
        self.strays.extend(fores.iter().skip(backs.len()).map(|staff| staff.line));
        self.reached = fores.first().map(|fore| [fore.point.clone(), target]);
    }

    /// With the lines of the readings that have no backsight.
    pub fn finish(mut self, file: u32) -> (Option<Sheet>, Vec<u32>) {
        self.end_set_up();
        (self.table.finish(file, Origin::Made), self.strays)
    }
}

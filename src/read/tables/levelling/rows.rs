//! The rows of a levelling book to staff readings, in the order in which they make set-ups.
//!
//! Books write one reading on three rows or on two pages, give it a sign, or read each staff twice.

use compact_str::format_compact;
use engine::model::{Settings, Text};
use engine::notation::parse_number;

use crate::read::draft::Draft;
use crate::read::frame::cells::is_blank_or_dash;
use crate::read::frame::row::{Row, Rows};
use crate::read::frame::vocabulary::{Field, is_a_change_point};
use crate::read::problem::{Problem, Refusal};

#[derive(Clone, Copy, PartialEq)]
pub enum Sight {
    Back,
    Intermediate,
    Fore,
}
use Sight::{Back, Fore, Intermediate};

/// One reading of the staff.
#[derive(Clone)]
pub struct Staff<'a> {
    pub sight: Sight,
    pub row: Row<'a>,
    pub position: usize,
    pub point: Text,
    pub length: Option<f64>,
    /// Whether it is the second reading of its staff from this set-up.
    pub is_repeated: bool,
    /// Whether its book writes a minus sign before each reading that is to be subtracted.
    is_signed: bool,
    /// Why it cannot be used, apart from its own text.
    fault: Option<&'static str>,
}

impl Staff<'_> {
    pub fn text(&self) -> Text {
        let text = self.row.with_bracket(self.position);
        if self.is_signed { text.trim_start_matches(MINUS).trim_start() } else { &text }.into()
    }

    pub fn metres(&self, settings: &Settings) -> Result<f64, Refusal> {
        /// No staff is longer, and a reading in millimetres is.
        const LONGEST: f64 = 10.0;
        let refuse = |cause: &str| self.row.refuse_at(self.position, cause);
        self.row.expect_understood(settings)?;
        self.fault.map_or(Ok(()), |fault| Err(refuse(fault)))?;
        match self.row.notation(settings)?.length(&self.text()).map_err(|misread| refuse(misread.0))? {
            metres if metres.abs() <= LONGEST => Ok(metres),
            _ => Err(refuse("expected a staff reading of at most 10 m; a header may name the unit, as in bs [mm]")),
        }
    }
}

const MINUS: [char; 3] = ['-', '−', '–'];

/// A row that has readings.
#[derive(Clone, Copy)]
struct Line<'a> {
    row: Row<'a>,
    name: &'a str,
    /// The positions of its back, intermediate and fore readings.
    readings: [Option<usize>; 3],
    fault: Option<&'static str>,
}

impl Line<'_> {
    fn number(&self, sight: Sight) -> Option<f64> {
        parse_number(self.row.at(self.readings[sight as usize]?), self.row.sheet.mark).ok()
    }

    fn sights(&self) -> [bool; 3] {
        self.readings.map(|position| position.is_some())
    }

    fn repeats(&self, a: Sight, b: Sight) -> bool {
        self.number(a).is_some_and(|first| Some(first) == self.number(b))
    }
}

/// The one name of three rows, if they have the same columns filled.
fn name_of_wires<'a>(wires: &[Line<'a>]) -> Option<&'a str> {
    let name = wires.iter().map(|wire| wire.name).find(|name| !name.is_empty()).unwrap_or_default();
    let is_alike = |wire: &Line| wire.sights() == wires[0].sights() && [name, ""].contains(&wire.name);
    (wires.len() == 3 && wires.iter().all(is_alike)).then_some(name)
}

/// Whether the middle wire lies halfway between the others, within a twentieth of their distance.
fn wires_agree(wires: &[Line]) -> bool {
    [Back, Intermediate, Fore].into_iter().filter(|&sight| wires[0].sights()[sight as usize]).all(|sight| {
        let [Some(upper), Some(middle), Some(lower)] = [0, 1, 2].map(|wire| wires[wire].number(sight)) else {
            return false;
        };
        let is_between = (upper - middle) * (middle - lower) > 0.0;
        is_between && (upper + lower - 2.0 * middle).abs() <= 0.05 * (upper - lower).abs() + 0.002 * middle.abs()
    })
}

/// Keeps the middle of each three rows, in a book that begins with three wires on its first backsight.
fn middle_wires<'a>(lines: Vec<Line<'a>>, draft: &mut Draft) -> Vec<Line<'a>> {
    let begins =
        lines.get(..3).is_some_and(|first| first[0].sights() == [true, false, false] && name_of_wires(first).is_some());
    if !begins || !lines.chunks_exact(3).any(|wires| name_of_wires(wires).is_some() && wires_agree(wires)) {
        return lines;
    }
    let remark =
        "each reading is taken to have three rows, for the upper, middle and lower wire; the middle one counts";
    draft.refuse(Problem::warning(lines[0].row.source(), remark));
    let (mut middles, mut rest) = (Vec::new(), &lines[..]);
    while let Some(first) = rest.first() {
        let wires = &rest[..rest.len().min(3)];
        let (line, count) = match name_of_wires(wires) {
            Some(name) if wires_agree(wires) => (Line { name, ..wires[1] }, 3),
            Some(name) => {
                (Line { name, fault: Some("expected the middle wire halfway between the other two"), ..wires[1] }, 3)
            }
            None => (Line { fault: Some("expected three rows for this reading, as for the others"), ..*first }, 1),
        };
        middles.push(line);
        rest = &rest[count..];
    }
    middles
}

/// A page ends on a foresight and the next begins with a backsight, so the reading at its turn is written up to four times.
fn without_page_turns(lines: Vec<Line>) -> Vec<Line> {
    let mut kept: Vec<Line> = Vec::with_capacity(lines.len());
    for mut line in lines {
        let above = kept.last_mut().filter(|above| above.name == line.name && !line.name.is_empty());
        let is_carried =
            |above: &Line, from, to| above.number(from).is_some_and(|reading| Some(reading) == line.number(to));
        match above {
            Some(above)
                if above.repeats(Intermediate, Fore)
                    && above.readings[0].is_none()
                    && is_carried(above, Fore, Back)
                    && line.readings[2].is_none() =>
            {
                above.readings[Fore as usize] = None
            }
            Some(above)
                if is_carried(above, Back, Back)
                    && is_carried(above, Fore, Fore)
                    && !line.row.sheet.header.has(Field::Station) => {}
            _ => {
                if line.repeats(Intermediate, Back)
                    && line.readings[2].is_none()
                    && !line.row.sheet.header.has(Field::Station)
                {
                    line.readings[Intermediate as usize] = None;
                }
                kept.push(line);
            }
        }
    }
    kept.iter_mut()
        .filter(|line| line.repeats(Intermediate, Fore))
        .for_each(|line| line.readings[Intermediate as usize] = None);
    kept
}

fn staffs<'a>(lines: &[Line<'a>], settings: &Settings, draft: &mut Draft) -> Vec<Staff<'a>> {
    let mut staffs: Vec<Staff> = Vec::new();
    for &Line { row, name, readings, fault } in lines {
        let length = row.filled(Field::Length).map(|position| row.section(position, row.notation(settings)?));
        let mut length = length.and_then(|length| length.map_err(|refusal| draft.refuse(*refusal)).ok());
        let point: Text = match staffs.last().filter(|last| last.sight == Fore) {
            _ if !is_a_change_point(name) => name.into(),
            Some(last) if readings[1..] == [None; 2] => last.point.clone(),
            _ => format_compact!("{}:{}", draft.network.name, row.source().line),
        };
        // With both ends named, a row's backsight comes before its other readings.
        let has_both_ends = row.sheet.header.has(Field::Station);
        let measured = [Fore, Intermediate, Back].into_iter().find(|&sight| readings[sight as usize].is_some());
        for sight in if has_both_ends { [Back, Intermediate, Fore] } else { [Intermediate, Fore, Back] } {
            let Some(position) = readings[sight as usize] else { continue };
            let is_station = has_both_ends && sight == Back;
            let point = if is_station { row.get(Field::Station).into() } else { point.clone() };
            let length = length.take_if(|_| Some(sight) == measured && !is_station);
            staffs.push(Staff { sight, row, position, point, length, is_repeated: false, is_signed: false, fault });
        }
    }
    staffs
}

/// A minus sign means an inverted staff, unless the book has one before most foresights and none before its backsights.
/// One staff on a change point cannot be both, and a plus sign says the same.
fn read_signs(staffs: &mut [Staff], draft: &mut Draft) {
    let is_negative = |staff: &Staff| staff.row.at(staff.position).starts_with(MINUS);
    let mostly = |sight: Sight, is_so: &dyn Fn(&Staff) -> bool| {
        let own = || staffs.iter().filter(|staff| staff.sight == sight);
        2 * own().filter(|staff| is_so(staff)).count() > own().count()
    };
    let is_turned_over = |pair: &[Staff]| {
        pair[0].sight == Fore && pair[0].point == pair[1].point && is_negative(&pair[0]) && !is_negative(&pair[1])
    };
    let has_plus = mostly(Back, &|staff| staff.row.at(staff.position).starts_with('+'));
    let has_signed_fores =
        mostly(Fore, &is_negative) || has_plus && staffs.iter().any(|staff| staff.sight == Fore && is_negative(staff));
    if !has_signed_fores || mostly(Back, &is_negative) || !has_plus && !staffs.windows(2).any(is_turned_over) {
        return;
    }
    let remark = "the minus sign before each foresight is taken to say that it is subtracted, and not that the staff is inverted";
    draft.refuse(Problem::warning(staffs[0].row.source(), remark));
    let has_signed_intermediates = staffs.iter().any(|staff| staff.sight == Intermediate && is_negative(staff));
    for staff in
        staffs.iter_mut().filter(|staff| staff.sight == Fore || staff.sight == Intermediate && has_signed_intermediates)
    {
        staff.is_signed = true;
        let doubt =
            "expected a minus sign, as the other readings of this column have; without one the staff may be inverted";
        staff.fault = staff.fault.or((!is_negative(staff)).then_some(doubt));
    }
}

/// Where both staffs are read twice from one set-up, puts each backsight before its own foresight.
fn pair_double_readings(staffs: &mut [Staff]) {
    let mut first = 0;
    while first + 4 <= staffs.len() {
        let is_closed = first == 0 || staffs[first - 1].sight == Fore;
        let four = &mut staffs[first..first + 4];
        let order = match [0, 1, 2, 3].map(|place| four[place].sight) {
            [Back, Fore, Fore, Back] => Some([0, 1, 3, 2]),
            [Back, Back, Fore, Fore] => Some([0, 2, 1, 3]),
            [Back, Fore, Back, Fore] => Some([0, 1, 2, 3]),
            [Fore, Back, Back, Fore] if is_closed => Some([1, 0, 2, 3]),
            _ => None,
        };
        let is_one_set_up = |&[a, b, c, d]: &[usize; 4]| {
            four[a].point == four[c].point && four[b].point == four[d].point && four[a].point != four[b].point
        };
        match order.filter(is_one_set_up) {
            Some(order) => {
                let sorted = order.map(|place| four[place].clone());
                four.clone_from_slice(&sorted);
                four[2].is_repeated = true;
                first += 4;
            }
            None => first += 1,
        }
    }
}

pub fn read<'a>(rows: &'a Rows, settings: &Settings, draft: &mut Draft) -> Vec<Staff<'a>> {
    let line = |row: Row<'a>| {
        let filled = |field| row.filled(field).filter(|&position| !is_blank_or_dash(row.at(position)));
        let readings = [Field::Bs, Field::Is, Field::Fs].map(filled);
        if readings == [None; 3] {
            draft.refuse(Problem::warning(row.source(), "this row has no staff reading").found(&row.text()));
        }
        (readings != [None; 3]).then_some(Line { row, name: row.get(Field::Target), readings, fault: None })
    };
    let lines = rows.iter().filter_map(line).collect();
    let mut staffs = staffs(&without_page_turns(middle_wires(lines, draft)), settings, draft);
    read_signs(&mut staffs, draft);
    pair_double_readings(&mut staffs);
    staffs
}

//! Arbitrary values for what cannot be determined, so that the measurements that involve it still count.

use super::{Form, Measurement, Model, Origin};
use crate::network::Role;
use crate::partition::Partition;

/// Any length serves.
const TETHER: f64 = 1000.0;

/// A mark that is sighted several times, but from one station only, ties that station's sets and angles together.
pub fn tether_reference_marks(model: &mut Model) {
    #[derive(Clone, Copy, PartialEq)]
    enum Seen {
        Never,
        Once(u32),
        Repeatedly(u32),
        Otherwise,
    }
    let mut seen = vec![Seen::Never; model.marks.len()];
    for m in model.measurements.iter().filter(|m| m.form.reaches_plan()) {
        seen[m.from as usize] = Seen::Otherwise;
        for point in m.points().skip(1) {
            seen[point as usize] = match seen[point as usize] {
                _ if !m.form.is_horizontal_angle() => Seen::Otherwise,
                Seen::Never => Seen::Once(m.from),
                Seen::Once(station) | Seen::Repeatedly(station) if station == m.from => Seen::Repeatedly(station),
                _ => Seen::Otherwise,
            };
        }
    }
    for (point, mark) in model.marks.iter_mut().enumerate() {
        if let (Seen::Repeatedly(station), Role::New) = (seen[point], mark.role) {
            mark.tethered = true;
            model.measurements.push(Measurement::plain(
                Form::Distance,
                [station, point as u32],
                TETHER,
                0.01,
                Origin::Tether,
            ));
        }
    }
}

/// Holds one height in each group of points that no known height connects to.
pub fn hold_floating_heights(model: &mut Model, level: Option<f64>) {
    let reaching = || model.measurements.iter().filter(|m| m.form.reaches_height());
    if reaching().next().is_none() {
        return;
    }
    let mut groups = Partition::new(model.marks.len());
    // A slope distance alone does not tell up from down, so it carries no level.
    reaching().filter(|m| !matches!(m.form, Form::Slope | Form::Stadia)).for_each(|m| groups.join(m.from, m.to));
    let (mut anchored, mut levelled) = (vec![false; model.marks.len()], vec![false; model.marks.len()]);
    for m in reaching() {
        let ends = [m.from, m.to].map(|point| groups.group(point) as usize);
        levelled[ends[0]] |= ends[0] == ends[1];
        anchored[ends[0]] |= m.form == Form::Height;
    }
    for (point, _) in model.marks.iter().enumerate().filter(|(_, mark)| mark.role_h != Role::New) {
        anchored[groups.group(point as u32) as usize] = true;
    }
    for m in reaching() {
        // Slope distances to another group depend on the level, so that it must not be chosen.
        let ends = [m.from, m.to].map(|point| groups.group(point) as usize);
        if ends[0] != ends[1] {
            for (end, other) in [(ends[0], ends[1]), (ends[1], ends[0])] {
                anchored[end] |= anchored[other] || levelled[other];
            }
        }
    }
    for (point, mark) in model.marks.iter_mut().enumerate() {
        let group = groups.group(point as u32) as usize;
        mark.floating = levelled[group] && !anchored[group];
        if mark.floating && group == point {
            (mark.height, mark.role_h) = (Some(level.unwrap_or(0.0)), Role::Fixed);
        }
    }
}

//! Arbitrary values for what cannot be determined, so that the measurements that involve it still count.

use super::{Form, Mark, Measurement, Model, Origin};
use crate::common::ids::{Numbered, PointId};
use crate::common::partition::Partition;
use crate::geometry::Vec2;
use crate::model::{Effect, Role};

/// Any length serves.
const TETHER: f64 = 1000.0;

/// Gives each group of points that no control connects to a frame of its own, so that it can be tested: one point is
/// held, and the bearing and the length of one side where nothing observes those.
pub fn hold_own_frames(model: &mut Model) {
    let (mut groups, mut ties) = (Partition::new(model.marks.len()), vec![0; model.marks.len()]);
    let reaching = || model.measurements.iter().filter(|m| m.form.reaches_plan());
    reaching().for_each(|m| m.points().skip(1).for_each(|point| groups.join(m.from, point)));
    let mut anchored = vec![false; model.marks.len()];
    let control =
        model.marks.iter().zip(PointId::counting()).filter(|(mark, _)| mark.role != Role::New).map(|(_, point)| point);
    let observed = reaching().filter(|m| matches!(m.form, Form::Coordinate(_))).map(|m| m.to);
    control.chain(observed).for_each(|point| anchored[groups.group(point)] = true);
    let mut adrift: Vec<(PointId, Measurement)> = reaching()
        .map(|m| (groups.group(m.from), m))
        .filter(|(group, _)| !anchored[*group])
        .map(|(group, m)| (group, *m))
        .collect();
    adrift.sort_by_key(|(group, _)| *group);
    adrift.iter().flat_map(|(_, m)| m.points()).for_each(|point| ties[point] += 1);
    for group in adrift.chunk_by(|a, b| a.0 == b.0) {
        let all = || group.iter().map(|(_, m)| m);
        // A length of zero holds at any scale, and in any direction.
        let is_step = |m: &Measurement| m.form.is_component() && m.value != 0.0;
        let is_scaled = |m: &&Measurement| {
            m.form.is_length() && m.value != 0.0 || matches!(m.form, Form::Subtense { .. }) || is_step(m)
        };
        let is_turned = |m: &Measurement| {
            (m.form == Form::Azimuth || is_step(m)) && model.instrument(m).parameter(Effect::Rotation, m.form).is_none()
        };
        let (has_bearing, has_scale) = (
            all().any(is_turned),
            all().filter(is_scaled).any(|m| model.instrument(m).parameter(Effect::Scale, m.form).is_none()),
        );
        let Some(&side) = all().max_by_key(|m| (is_scaled(m), ties[m.from].min(ties[m.to]))) else {
            continue;
        };
        all()
            .flat_map(Measurement::points)
            .for_each(|point| model.marks[point] = Mark { plan: None, adrift: true, ..model.marks[point] });
        let origin = &mut model.marks[side.from];
        (origin.plan, origin.role) = (Some(Vec2::ZERO), Role::Fixed);
        let length = if side.form.is_distance() { side.value } else { TETHER };
        let tethers = [
            (!has_bearing).then_some((Form::Azimuth, 0.0, 1e-5)),
            (!has_scale).then_some((Form::Distance, length, 0.01)),
        ];
        let tether = |(form, value, sigma)| Measurement {
            book: side.book,
            ..Measurement::plain(form, [side.from, side.to], value, sigma, Origin::Tether)
        };
        model.measurements.extend(tethers.into_iter().flatten().map(tether));
    }
}

/// A mark that is sighted several times, but from one station only, ties that station's sets and angles together.
pub fn tether_reference_marks(model: &mut Model) {
    #[derive(Clone, Copy, PartialEq)]
    enum Seen {
        Never,
        Once(PointId),
        Repeatedly(PointId),
        Otherwise,
    }
    let mut seen = vec![Seen::Never; model.marks.len()];
    for m in model.measurements.iter().filter(|m| m.form.reaches_plan()) {
        seen[m.from] = Seen::Otherwise;
        for point in m.points().skip(1) {
            seen[point] = match seen[point] {
                _ if !m.form.is_horizontal_angle() => Seen::Otherwise,
                Seen::Never => Seen::Once(m.from),
                Seen::Once(station) | Seen::Repeatedly(station) if station == m.from => Seen::Repeatedly(station),
                _ => Seen::Otherwise,
            };
        }
    }
    for (point, mark) in model.marks.iter_mut().numbered::<PointId>() {
        if let (Seen::Repeatedly(station), Role::New) = (seen[point], mark.role) {
            mark.tethered = true;
            model.measurements.push(Measurement::plain(Form::Distance, [station, point], TETHER, 0.01, Origin::Tether));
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
    reaching().for_each(|m| groups.join(m.from, m.to));
    let (mut anchored, mut holders) = (vec![false; model.marks.len()], vec![None; model.marks.len()]);
    for m in reaching() {
        let group = groups.group(m.from);
        anchored[group] |= m.form == Form::Height;
        // A slope distance alone does not tell up from down, so it carries no level.
        if !matches!(m.form, Form::Slope | Form::Stadia) {
            holders[group] = Some(holders[group].unwrap_or(m.from).min(m.from).min(m.to));
        }
    }
    for (point, _) in model.marks.iter().numbered::<PointId>().filter(|(_, mark)| mark.role_h != Role::New) {
        anchored[groups.group(point)] = true;
    }
    for (mark, point) in model.marks.iter_mut().zip(PointId::counting()) {
        let group = groups.group(point);
        mark.floating = holders[group].is_some() && !anchored[group];
        if mark.floating && holders[group] == Some(point) {
            (mark.height, mark.role_h) = (Some(level.unwrap_or(0.0)), Role::Fixed);
        }
    }
}

//! Starting heights: each point takes the median of what its placed neighbours say.

use std::collections::VecDeque;

use foldhash::HashMap;

use crate::common::ids::PointId;
use crate::common::partition::Lists;
use crate::geometry::median;
use crate::reduce::{Estimates, Form, Measurement, Model, baselines, horizontal};

/// Gives heights to all points that level differences, baselines or zenith angles connect to one that has a height.
pub fn spread(model: &Model, kept: &[bool], places: &mut Estimates) {
    let all = || model.measurements.iter().zip(kept).filter(|(_, kept)| **kept).map(|(m, _)| m);
    if !all().any(|m| m.form.reaches_height()) {
        return;
    }
    let lengths: HashMap<(PointId, PointId), &Measurement> =
        all().filter(|m| m.form.is_distance()).map(|m| ((m.from.min(m.to), m.from.max(m.to)), m)).collect();
    let rise = |m: &Measurement| {
        let span = match m.form {
            Form::Rise => return Some(m.value - m.lift),
            Form::SpannedZenith { span } => span,
            Form::Zenith => match places.plan[m.from].zip(places.plan[m.to]) {
                Some((a, b)) => a.distance(b),
                None => horizontal(
                    lengths.get(&(m.from.min(m.to), m.from.max(m.to)))?,
                    m.value,
                    model.instrument(m).bending,
                ),
            },
            _ => return None,
        };
        Some(span / (m.value - model.instrument(m).bending * span).tan() - m.lift).filter(|rise| rise.abs() < 1e5)
    };
    let of_baselines = baselines::rough_steps(all()).map(|(m, _, rise)| (m, rise));
    let rises = all().filter_map(|m| Some((m, rise(m)?))).chain(of_baselines);
    let steps: Vec<_> = rises.flat_map(|(m, rise)| [(m.from, (m.to, rise)), (m.to, (m.from, -rise))]).collect();
    let steps = Lists::new(model.marks.len(), steps.into_iter());
    let mut queue: VecDeque<PointId> =
        PointId::all(model.marks.len()).filter(|&point| places.height[point].is_some()).collect();
    let (given, mut votes) = (queue.len(), Vec::new());
    let mut vote = |heights: &[Option<f64>], point: PointId| {
        votes.clear();
        votes.extend(steps.of(point).iter().filter_map(|&(other, rise)| Some(heights[other]? - rise)));
        (median(&mut votes), votes.len())
    };
    let mut order: Vec<PointId> = queue.iter().copied().collect();
    while let Some(point) = queue.pop_front() {
        for &(next, _) in steps.of(point) {
            if places.height[next].is_none() {
                places.height[next] = vote(&places.height, next).0;
                queue.push_back(next);
                order.push(next);
            }
        }
    }
    // Now that all neighbours have a say, they can outvote the one that came first.
    for &point in &order[given..] {
        if let (height, 3..) = vote(&places.height, point) {
            places.height[point] = height;
        }
    }
}

/// The point that holds an arbitrary level may have got no place. Each part that has a plan, and that its level has not
/// reached, gets a level of its own.
pub fn level_the_rest(model: &Model, kept: &[bool], places: &mut Estimates) {
    /// Each part takes one pass over the network.
    const MOST_PARTS: usize = 50;
    for _ in (0..MOST_PARTS).take_while(|_| model.marks.iter().any(|mark| mark.floating)) {
        let lacks_level = |point: PointId| {
            model.marks[point].floating && places.plan[point].is_some() && places.height[point].is_none()
        };
        let mut zeniths = model.measurements.iter().zip(kept).filter(|(m, kept)| **kept && m.form == Form::Zenith);
        let Some((first, _)) = zeniths.find(|(m, _)| m.points().all(lacks_level)) else { return };
        places.height[first.from] = Some(0.0);
        spread(model, kept, places);
    }
}

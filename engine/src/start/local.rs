//! Growing a figure in a frame of its own, and then fitting it onto the points that are placed.

use super::fork::{Branch, Budget, Fork};
use super::outcome::Strength;
use super::sketch::{Placement, Rules, Sketch};
use crate::common::ids::PointId;
use crate::geometry::{Similarity, Vec2};

/// The share of a figure's extent by which it may miss a common point.
const AGREEMENT: f64 = 3e-3;
/// So many common points propose transformations.
const MOST_PROPOSING: usize = 16;

/// The first figure of this kind that can be fitted on: all ways in which it can. `complete` gives the ways in
/// which a figure of lengths alone can fold.
pub fn attach<'a>(
    budget: &Budget,
    complete: &dyn Fn(Sketch<'a>) -> Vec<Sketch<'a>>,
    sketch: &Sketch<'a>,
    hopeful: &[bool],
    rules: Rules,
) -> Option<Fork> {
    let sights = sketch.sights;
    let mut tried = vec![false; sights.points];
    for point in PointId::all(sights.points).filter(|&point| hopeful[point]) {
        for seed in seeds(sketch, point, rules) {
            if seed.iter().all(|placement| tried[placement.point]) {
                continue;
            }
            budget.spend(sights.points)?;
            let mut local = Sketch::new(sights, rules, &seed);
            let mut common = 0;
            // Beside a large placed part there is no need to rebuild all of it.
            local.grow_while(|point| {
                common += usize::from(sketch.at(point).is_some());
                sketch.order.len() < 200 || common < 4 * MOST_PROPOSING
            });
            let figures = if rules.angles { vec![local] } else { complete(local) };
            figures.iter().take(1).flat_map(|figure| &figure.order).for_each(|&point| tried[point] = true);
            let mirrors: &[bool] = if rules.angles { &[false] } else { &[false, true] };
            let fitted =
                figures.iter().flat_map(|figure| mirrors.iter().filter_map(|&mirror| fit(sketch, figure, mirror)));
            let mut fork: Fork = fitted.collect();
            fork.sort_by(|a, b| a.misfit.total_cmp(&b.misfit));
            let worst = fork.first().map_or(0.0, |best| match rules.angles {
                true => best.misfit + 0.5,
                false => believable(best.placements.len()).min(best.misfit + 1.0),
            });
            fork.retain(|branch| branch.misfit < worst);
            if !fork.is_empty() {
                return Some(fork);
            }
        }
    }
    None
}

/// The misfit up to which a figure of so many points is taken. Lengths alone fold in so many ways that a small one must
/// fit. A large one that is folded contradicts itself all along the fold, and so may hold some gross errors.
fn believable(points: usize) -> f64 {
    0.9 + (0.01 * points as f64).max(0.1 * (points as f64 - 20.0))
}

/// First points for a frame: a sight, or for lengths alone a triangle.
pub fn seeds(sketch: &Sketch, point: PointId, rules: Rules) -> Vec<Vec<Placement>> {
    const MOST: usize = 8;
    let (sights, ranges) = (sketch.sights, sketch.sights.ranges_at.of(point));
    let at = |point, x, y| Placement { point, place: Vec2::new(x, y), error: 0.0 };
    let sighted = |other: PointId| {
        sights.rays_from(point).any(|ray| ray.target == other) || sights.rays_at(point).any(|ray| ray.station == other)
    };
    let side = |other, length| vec![at(point, 0.0, 0.0), at(other, length, 0.0)];
    if !rules.lengths {
        return sights
            .rays_from(point)
            .filter(|ray| ray.back.is_some())
            .take(MOST)
            .map(|ray| side(ray.target, 1000.0))
            .collect();
    }
    if rules.angles {
        return ranges
            .iter()
            .take(MOST)
            .filter(|range| sighted(range.other))
            .map(|range| side(range.other, range.length))
            .collect();
    }
    let triangles = ranges.iter().take(MOST).filter_map(|base| {
        let closing = |other: PointId| sights.ranges_at.of(base.other).iter().find(|range| range.other == other);
        let apexes = ranges.iter().take(4 * MOST).filter_map(|leg| {
            let x =
                (base.length.powi(2) + leg.length.powi(2) - closing(leg.other)?.length.powi(2)) / (2.0 * base.length);
            Some(at(leg.other, x, (leg.length.powi(2) - x * x).sqrt())).filter(|apex| apex.place.y > 0.02 * base.length)
        });
        let apex = apexes.max_by(|a, b| a.place.y.total_cmp(&b.place.y))?;
        Some([side(base.other, base.length), vec![apex]].concat())
    });
    triangles.collect()
}

fn fit(sketch: &Sketch, figure: &Sketch, mirror: bool) -> Option<Branch> {
    let local = |point: PointId| figure.at(point).map(|place| if mirror { place.mirrored() } else { place });
    let pairs: Vec<(Vec2, Vec2)> =
        figure.order.iter().filter_map(|&point| local(point).zip(sketch.at(point))).collect();
    let (similarity, misfit) = match pairs[..] {
        [(about, onto)] if figure.rules.angles && figure.rules.lengths => {
            let zeros = figure.zero.iter().zip(&sketch.zero);
            let turn = zeros.filter_map(|(here, there)| Some((*there)?.turn.turned_back((*here)?.turn))).next()?;
            (Similarity { about, onto, turn }, 0.0)
        }
        _ => consensus(&pairs, figure.rules.lengths)?,
    };
    let extent = pairs.iter().map(|pair| pair.1.distance(similarity.onto)).fold(0.0, f64::max);
    let placement = |&point: &PointId| {
        let error = figure.error[point] * similarity.turn.length() + 2e-5 * extent;
        Some(Placement { point, place: similarity.apply(local(point)?), error })
    };
    let placements: Vec<Placement> =
        figure.order.iter().filter(|&&point| sketch.at(point).is_none()).filter_map(placement).collect();
    let strength = figure.strength.max(if figure.rules.angles { Strength::Firm } else { Strength::Delicate });
    (!placements.is_empty()).then_some(Branch { placements, misfit: misfit + figure.misfit, strength })
}

/// The similarity that most pairs agree with, and about the number that do not.
pub fn consensus(pairs: &[(Vec2, Vec2)], true_scale: bool) -> Option<(Similarity, f64)> {
    let whole = Similarity::fit(pairs)?;
    let extent = pairs.iter().map(|pair| pair.0.distance(whole.about)).fold(0.0, f64::max);
    let share = |similarity: &Similarity, pair: &(Vec2, Vec2)| {
        similarity.apply(pair.0).distance(pair.1) / (AGREEMENT * extent * similarity.turn.length())
    };
    let judged = |similarity: Similarity| {
        let stretch = if true_scale { ((similarity.turn.length() - 1.0) / AGREEMENT).powi(2).min(1.0) } else { 0.0 };
        (similarity, stretch + pairs.iter().map(|pair| share(&similarity, pair).powi(2).min(1.0)).sum::<f64>())
    };
    let proposing: Vec<_> = pairs.iter().step_by(pairs.len().div_ceil(MOST_PROPOSING)).copied().collect();
    let proposals = proposing
        .iter()
        .enumerate()
        .flat_map(|(i, &a)| proposing[..i].iter().filter_map(move |&b| Similarity::fit(&[a, b])));
    let (best, _) = std::iter::once(whole).chain(proposals).map(judged).min_by(|a, b| a.1.total_cmp(&b.1))?;
    let agreeing: Vec<_> = pairs.iter().filter(|pair| share(&best, pair) < 1.0).copied().collect();
    Some(judged(Similarity::fit(&agreeing).unwrap_or(best)))
}

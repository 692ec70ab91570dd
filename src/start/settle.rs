//! Adjusting each start, and finding out whether one solution stands alone.

use super::{Start, start};
use crate::adjust::{Fit, MOST_ITERATIONS, System, adjust};
use crate::geometry::Vec2;
use crate::network::{Dimension, Role};
use crate::reduce::{Model, Omissions, Places};

/// A solution loses where its sum of squares is greater by this much: four sigmas in one measurement.
const REFUTED: f64 = 16.0;
/// An archived position chooses a solution that it is nearer to than this share of the way to the other.
const NEAR: f64 = 0.25;
/// In larger networks only the points that differ are adjusted for a second solution.
const MOST_FOR_WHOLE_TWINS: usize = 300;

/// The best solution, and the second places of points that have one.
#[derive(Clone, Debug)]
pub struct Settled {
    /// Where the iteration started.
    pub start: Places,
    /// `None` where it did not converge.
    pub fit: Option<Fit>,
    pub second_places: Vec<(u32, Vec2)>,
    /// Points for which an archived position chose.
    pub chosen: Vec<u32>,
}

/// Another converged solution.
struct Twin {
    places: Places,
    square_sum: f64,
    determined: usize,
}

/// Adjusts a start and its twins. Of solutions that are equally good, it keeps to the first.
pub fn settle(model: &Model, omissions: &Omissions, mut begun: Start) -> Settled {
    /// Each change of solution can uncover a better one, but not without end.
    const MOST_CHANGES: usize = 6;
    let mut changes = 0;
    loop {
        let fit = adjust(model, begun.places.clone(), omissions, None);
        let mut settled = Settled { start: begun.places, fit, second_places: begun.unfollowed, chosen: Vec::new() };
        begun.twins.extend(settled.opposite_cuts());
        let twins: Vec<Twin> =
            begun.twins.into_iter().filter_map(|places| twin(model, omissions, places, &settled)).collect();
        let Some(better) = settled.compare(model, twins, changes == MOST_CHANGES) else { return settled };
        // The other solutions are those that leave this one, so they are sought again.
        begun = start(model, omissions, Some(&better));
        begun.twins.push(std::mem::replace(&mut begun.places, better));
        changes += 1;
    }
}

fn twin(model: &Model, omissions: &Omissions, mut places: Places, main: &Settled) -> Option<Twin> {
    let Some(fit) = main.fit.as_ref().filter(|_| model.marks.len() > MOST_FOR_WHOLE_TWINS) else {
        let fit = adjust(model, places, omissions, None)?;
        return Some(Twin { square_sum: fit.square_sum, determined: fit.determined(), places: fit.system.places });
    };
    let differs =
        |(here, there): (&Option<Vec2>, &Option<Vec2>)| here.zip(*there).is_some_and(|(a, b)| a.distance(b) > 0.1);
    let moved: Vec<bool> = places.plan.iter().zip(&main.start.plan).map(differs).collect();
    for (point, _) in moved.iter().enumerate().filter(|(_, moved)| !**moved) {
        (places.plan[point], places.height[point]) = (fit.places().plan[point], fit.places().height[point]);
    }
    let is_free =
        |point: u32, dimension| moved[point as usize] && omissions.role(model, point, dimension) != Role::Fixed;
    let mut system = System::new(model, places, omissions.kept(model), is_free, None);
    system.converge(model, MOST_ITERATIONS).then_some(())?;
    Some(Twin {
        square_sum: system.weights.square_sum(&system.equations),
        determined: fit.determined(),
        places: system.places,
    })
}

impl Settled {
    /// Two loci that graze can miss each other among approximate points. The start then lies between their two cuts,
    /// and the adjustment slides to one of them. These are the places as far to the other side.
    fn opposite_cuts(&self) -> Vec<Places> {
        /// Where more points have slid, the start was only rough.
        const MOST: usize = 6;
        let Some(fit) = self.fit.as_ref().filter(|fit| fit.sigma0().is_none_or(|sigma0| sigma0 < 5.0)) else {
            return Vec::new();
        };
        let has_slid = |(here, there): (&Option<Vec2>, &Option<Vec2>)| {
            here.zip(*there).is_some_and(|(a, b)| (a - b).length_squared() > 1.0)
        };
        let slid = if fit.places().plan.iter().zip(&self.start.plan).any(has_slid) {
            fit.moved(&self.start, 4.0)
        } else {
            Vec::new()
        };
        let opposite = |&(point, begun): &(u32, Vec2)| {
            let mut places = fit.places().clone();
            places.plan[point as usize] = places.plan[point as usize].map(|place| begun * 2.0 - place);
            places
        };
        if slid.len() <= MOST { slid.iter().map(opposite).collect() } else { Vec::new() }
    }

    /// Notes the twins that are as good. Unless `keep`, returns instead the places of one that is better.
    fn compare(&mut self, model: &Model, mut twins: Vec<Twin>, keep: bool) -> Option<Places> {
        twins.sort_by(|a, b| b.determined.cmp(&a.determined).then(a.square_sum.total_cmp(&b.square_sum)));
        let Some(fit) = &self.fit else { return twins.into_iter().next().filter(|_| !keep).map(|twin| twin.places) };
        let margin = |square_sum: f64| REFUTED * (square_sum / fit.dof.max(1) as f64).max(1.0);
        for twin in twins {
            let moved = fit.moved(&twin.places, 1.0);
            let (lead, reach) = (fit.square_sum - twin.square_sum, twin.determined.cmp(&fit.determined()));
            // Fewer points mean fewer measurements, so that a smaller sum of squares alone proves nothing.
            let is_better =
                reach.is_ge() && lead > margin(twin.square_sum) || reach.is_gt() && -lead < margin(fit.square_sum);
            if is_better && !keep {
                return Some(twin.places);
            }
            if moved.is_empty() || -lead > margin(fit.square_sum) {
                continue;
            }
            let chooses = |for_twin: bool| {
                moved.iter().any(|&(point, there)| {
                    let mark = &model.marks[point as usize];
                    let archived = mark.plan.filter(|_| fit.omissions.role(model, point, Dimension::Plan) == mark.role);
                    let pair = archived.zip(fit.places().plan[point as usize]);
                    pair.is_some_and(|(archived, here)| {
                        archived.distance(if for_twin { there } else { here }) < NEAR * here.distance(there)
                    })
                })
            };
            match (chooses(false), chooses(true)) {
                (true, false) => self.chosen.extend(moved.iter().map(|&(point, _)| point)),
                (false, true) if !keep => return Some(twin.places),
                _ => self.second_places.extend(moved),
            }
        }
        self.second_places
            .retain(|&(point, _)| fit.places().has(point, Dimension::Plan) && !model.marks[point as usize].tethered);
        self.second_places.sort_by_key(|&(point, _)| point);
        self.second_places.dedup_by_key(|&mut (point, _)| point);
        None
    }
}

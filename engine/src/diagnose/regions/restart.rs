//! Starting a large region anew, where a wrong reading has carried a part of the network away.
//!
//! That part fits in itself, so that a start of a few of its points changes nothing. A start of all of them must take some
//! unchecked reading on trust, and may be misled too. So several are made, each without other readings, and only the one
//! with the fewest gross misses is adjusted.

use foldhash::HashSet;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::cluster::Cluster;
use super::cut::{Change, Cut, Whole};
use super::memory::Memory;
use super::sift::{sift, without_gross_errors};
use crate::adjust::{Fit, System};
use crate::common::ids::{MeasurementId, PointId};
use crate::diagnose::prices::{
    FEWEST_RESTARTED, LEFT_OUT_OF_A_START, LINEAR, RESTART_BUDGET, STARTS, UNEXPLAINED_TOGETHER, UNREACHED,
};
use crate::diagnose::trace::Step;
use crate::diagnose::weak::{Usual, lever};
use crate::model::Network;
use crate::reduce::{Estimates, Model, Omissions, Ties};
use crate::start::start_firmly;

/// Some points that were started anew.
pub struct Restart {
    points: Vec<PointId>,
    /// `None` where they fit no better than before.
    pub change: Option<Change>,
    work: usize,
}

impl Restart {
    pub fn step(&self, network: &Network) -> Step {
        let (subject, outcome) =
            (super::names(network, &self.points), if self.change.is_some() { "changed" } else { "confirmed" });
        Step { action: "restart", subject, work: self.work, outcome, ..Step::default() }
    }
}

/// About the number of measurements that miss grossly at these places.
fn gross_misses(model: &Model, places: &Estimates, usual: Usual) -> f64 {
    let system = System::omitting(model, places.clone(), &Omissions::default(), None);
    let count = |(m, index): (_, MeasurementId)| match system.used[index] {
        true => (system.equations[index].residual * lever(m, &system.estimates) / (LINEAR * usual.0)).powi(2).min(1.0),
        false => UNREACHED,
    };
    model.measurements.iter().zip(MeasurementId::counting()).map(count).sum()
}

/// The first start has all readings. Each further one lacks some at first, and takes them only for the points that are left.
fn start(model: &Model, ties: &Ties, links: &HashSet<MeasurementId>, number: usize) -> Estimates {
    let mut random = Pcg64Mcg::seed_from_u64(number as u64);
    let rows = MeasurementId::all(model.measurements.len()).filter(|&index| model.measurements[index].row().is_some());
    let share =
        |index: &MeasurementId| if links.contains(index) { LEFT_OUT_OF_A_START.0 } else { LEFT_OUT_OF_A_START.1 };
    let omissions = Omissions::default().rejecting(rows.filter(|index| number > 0 && random.random_bool(share(index))));
    let first = (number > 0).then(|| start_firmly(model, ties, &omissions, None).places);
    start_firmly(model, ties, &Omissions::default(), first.as_ref()).places
}

/// The rejections, with a share of each measurement that the places do not reach.
fn left_out(cut: &Cut, omissions: &Omissions, places: &Estimates) -> f64 {
    let count = |index: MeasurementId| match places.covers(&cut.excerpt.model.measurements[index]) {
        true => f64::from(omissions.rejects(index)),
        false => UNREACHED,
    };
    MeasurementId::all(cut.excerpt.taken.len()).map(count).sum()
}

/// `earlier` says how often that was tried before, so that other starts are made this time.
fn restart(whole: Whole, points: Vec<PointId>, usual: Usual, earlier: usize) -> Restart {
    let cut = whole.cut(&points);
    let (model, places) = (&cut.excerpt.model.made_extensive(), cut.places());
    let (ties, size) = (Ties::of(model), model.measurements.len());
    let is_link = |own: &MeasurementId| usual.is_weak_link(whole.model(), whole.fit, cut.excerpt.taken[*own]);
    let links = MeasurementId::all(cut.excerpt.taken.len()).filter(is_link).collect();
    let count = (RESTART_BUDGET / size.max(1)).clamp(1, STARTS);
    let starts: Vec<(f64, Estimates)> = (earlier * count..(earlier + 1) * count)
        .into_par_iter()
        .map(|number| start(model, &ties, &links, number))
        .map(|places| (gross_misses(model, &places, usual), places))
        .collect();
    let best = starts.iter().min_by(|a, b| a.0.total_cmp(&b.0));
    let criteria = cut.criteria();
    let criteria = criteria.on(model);
    let is_better = |fit: &Fit| {
        left_out(&cut, &fit.omissions, fit.estimates()) + UNEXPLAINED_TOGETHER as f64
            <= left_out(&cut, &cut.standing(), &places)
    };
    let fit = best
        .filter(|best| best.0 < gross_misses(model, &places, usual))
        .and_then(|best| without_gross_errors(&criteria, &best.1, &Omissions::default(), None))
        .map(|fit| sift(&criteria, fit));
    Restart { change: fit.filter(is_better).map(|fit| cut.change(&fit)), work: count * size, points }
}

/// These points and all that share a measurement with one of them, in order and without the control.
pub fn with_neighbours(whole: Whole, points: &[PointId]) -> Vec<PointId> {
    let own = points.iter().flat_map(|&point| whole.ties.at_point.of(point));
    let mut all = Vec::from_iter(own.flat_map(|&index| whole.measurement(index).points()));
    all.retain(|&point| !whole.is_fixed(point));
    all.sort_unstable();
    all.dedup();
    all
}

/// Starts those large `regions` anew that hold a large misfit cluster, or many points without a place. Each is taken with
/// two rings of neighbours, as a point with many readings can have gone along and seem well held.
pub fn large_regions(
    whole: Whole,
    regions: &[Vec<PointId>],
    clusters: &[Cluster],
    usual: Usual,
    memory: &mut Memory,
) -> Vec<Restart> {
    let large = clusters.iter().filter(|cluster| cluster.rejected.len() >= UNEXPLAINED_TOGETHER);
    let misfitting: HashSet<PointId> = large.flat_map(|cluster| cluster.core.iter().copied()).collect();
    let is_due = |region: &&Vec<PointId>| {
        let open = || region.iter().copied().filter(|&point| memory.may_restart(point));
        let unplaced = open().filter(|&point| whole.fit.estimates().plan[point].is_none());
        region.len() >= FEWEST_RESTARTED
            && (open().any(|point| misfitting.contains(&point)) || unplaced.count() >= FEWEST_RESTARTED)
    };
    let due = Vec::from_iter(regions.iter().filter(is_due).flatten().copied());
    let points = with_neighbours(whole, &with_neighbours(whole, &due));
    let restarted = |points: Vec<PointId>| {
        let earlier = points.iter().map(|&point| memory.restarts(point)).max().unwrap_or(0);
        restart(whole, points, usual, earlier)
    };
    let all: Vec<Restart> = whole.components(&points).into_par_iter().map(restarted).collect();
    all.iter().for_each(|own| memory.note_restart(&own.points, own.change.is_none()));
    all
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::adjust::adjust;
    use crate::diagnose::criteria::TestCriteria;
    use crate::geometry::Vec2;
    use crate::model::{Kind, NetworkBuilder, Role};
    use crate::reduce::reduce;

    const CONTROL: [(&str, Vec2); 2] = [("A", Vec2::ZERO), ("B", Vec2::new(300.0, -40.0))];
    const STATION: Vec2 = Vec2::new(120.0, 90.0);

    fn stone(number: usize) -> Vec2 {
        STATION + Vec2::along(number as f64 * 2.4) * (15.0 + number as f64)
    }

    /// A station is placed from A by a direction that is out by half a circle, and 45 stones are placed from the station.
    /// Six sound readings from B to three of those stones come last.
    fn carried_away() -> Network {
        let settings = [("angle_unit", "gon"), ("sigma_direction", "20"), ("sigma_distance", "10")];
        let mut builder = NetworkBuilder::new("polar", &settings).unwrap();
        for (name, place) in CONTROL {
            builder.point(name, Role::Fixed, place.x, place.y).unwrap();
        }
        let mut note = |kind, from: &str, to: &str, step: Vec2| {
            let gon = step.bearing().rem_euclid(std::f64::consts::TAU).to_degrees() / 0.9;
            builder
                .observe(kind, from, to, &format!("{:.4}", if kind == Kind::Distance { step.length() } else { gon }))
                .unwrap();
        };
        note(Kind::Direction, "A", "s", -STATION);
        note(Kind::Direction, "A", "B", CONTROL[1].1);
        note(Kind::Distance, "A", "s", STATION);
        note(Kind::Direction, "s", "A", -STATION);
        for number in 0..45 {
            note(Kind::Direction, "s", &number.to_string(), stone(number) - STATION);
            note(Kind::Distance, "s", &number.to_string(), stone(number) - STATION);
        }
        note(Kind::Direction, "B", "A", -CONTROL[1].1);
        for number in 30..33 {
            note(Kind::Direction, "B", &number.to_string(), stone(number) - CONTROL[1].1);
            note(Kind::Distance, "B", &number.to_string(), stone(number) - CONTROL[1].1);
        }
        builder.build()
    }

    #[test]
    fn a_part_that_one_direction_has_carried_away_comes_back_whole() {
        let network = carried_away();
        let model = reduce(&network).unwrap().model;
        let truth = |point: PointId| match network.point_name(point) {
            "s" => STATION,
            name => model.marks[point].plan.unwrap_or_else(|| stone(name.parse().unwrap())),
        };
        let points = || PointId::all(model.marks.len());
        let plan = points().map(|point| model.marks[point].plan.or(Some(-truth(point)))).collect();
        let places = Estimates { plan, height: vec![None; model.marks.len()], ..Estimates::default() };
        let sound = Vec::from_iter(MeasurementId::all(model.measurements.len()).skip(model.measurements.len() - 6));
        let fit = adjust(&model, places, &Omissions::default().rejecting(sound.iter().copied()), None).unwrap();
        let (criteria, ties) = (TestCriteria::of(&network, &model), Ties::of(&model));
        assert!(criteria.passes(&fit));

        let whole = Whole::new(&criteria, &ties, &fit);
        let region = Vec::from_iter(points().filter(|&point| !whole.is_fixed(point)));
        let clusters = [Cluster { rejected: sound.clone(), core: region.clone() }];
        let (regions, mut memory) = ([region], Memory::default());
        let mut round = || large_regions(whole, &regions, &clusters, Usual::of(&model, &fit), &mut memory);
        let restarts = round();
        let change = restarts[0].change.as_ref().unwrap();
        assert_eq!((&change.admitted, change.omitted.rejected.len(), change.places.len()), (&sound, 1, 46));
        assert!(change.places.iter().all(|&(point, plan, _)| plan.unwrap().distance(truth(point)) < 0.01));
        // Where the whole never follows, the restarts come to an end.
        assert!((0..10).any(|_| round().is_empty()));
    }
}

//! Random networks, started from nothing and from their truth.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::adjust::{Fit, adjust};
use crate::common::ids::PointId;
use crate::geometry::Vec2;
use crate::model::{Kind, Network, Observation, Point, Role};
use crate::reduce::{Estimates, Omissions, reduce};
use crate::solve::{PointStatus, SolvedPoint, Status, solve};

/// Each mix is drawn from evenly.
const MIXES: [&[Kind]; 5] = [
    &[Kind::Direction],
    &[Kind::Distance],
    &[Kind::Direction, Kind::Direction, Kind::Distance],
    &[Kind::Angle, Kind::Distance],
    &[Kind::Direction, Kind::Direction, Kind::Direction, Kind::Angle, Kind::Azimuth, Kind::Distance],
];

/// Adds random sights to random points until all are determined, and then a few more. Returns the fit from the truth.
fn random_network(seed: u64) -> Option<(Network, Fit)> {
    let mut random = Pcg64Mcg::seed_from_u64(seed);
    let (control, new, mix) =
        (random.random_range(2..=5), random.random_range(1..=8), MIXES[seed as usize % MIXES.len()]);
    let truth: Vec<Vec2> = (0..control + new)
        .map(|_| Vec2::new(random.random_range(0.0..2000.0), random.random_range(0.0..2000.0)))
        .collect();
    let point = |number: usize| Point {
        plan: (number < control).then_some(truth[number]),
        role: Role::Fixed,
        ..Point::named(&number.to_string())
    };
    let mut network = Network { points: (0..truth.len()).map(point).collect(), ..Network::default() };
    let mut spare = random.random_range(0..6);
    for _ in 0..200 {
        let ends = rand::seq::index::sample(&mut random, truth.len(), 3);
        let (kind, [station, target, back]) =
            (mix[random.random_range(0..mix.len())], [0, 1, 2].map(|end| ends.index(end)));
        let bearing = |end: usize| (truth[end] - truth[station]).bearing();
        let (value, sigma) = match kind {
            Kind::Distance => (truth[station].distance(truth[target]), 0.01),
            Kind::Direction => (bearing(target) - station as f64, 1.5e-5),
            Kind::Angle => (bearing(target) - bearing(back), 2e-5),
            _ => (bearing(target), 1.5e-5),
        };
        let observation = Observation::new(
            kind,
            PointId::new(station),
            PointId::new(target),
            value + sigma * random.sample::<f64, _>(StandardNormal),
            sigma,
        );
        network.observations.push(Observation {
            set: "1".into(),
            backsight: (kind == Kind::Angle).then_some(PointId::new(back)),
            ..observation
        });
        let model = reduce(&network).unwrap().model;
        let places = Estimates {
            plan: truth.iter().copied().map(Some).collect(),
            height: vec![None; truth.len()],
            ..Estimates::default()
        };
        let is_firm = |fit: &Fit| {
            (control..truth.len()).all(|point| {
                fit.plan_covariance(PointId::new(point)).is_some_and(|covariance| covariance.trace() < 0.25)
            })
        };
        let fit = adjust(&model, places, &Omissions::default(), None)
            .filter(|fit| is_firm(fit) && model.marks.iter().all(|mark| !mark.tethered));
        match fit {
            Some(fit) if spare == 0 => return Some((network, fit)),
            Some(_) => spare -= 1,
            None => {}
        }
    }
    None
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Outcome {
    Same,
    Ambiguous,
    /// `ambiguous`, but a point that is not called so is misplaced or undetermined.
    Incomplete,
    /// Not the same to 0.1 mm, but well within the errors that are reported.
    Near,
    /// reported as reliable, though it is not the true solution or not the only one.
    Silent,
    Other,
}

/// Whether plain iteration from random places finds another solution that is as good. It uses nothing of the start.
fn has_alternative(network: &Network, truth: &Fit, guesses: usize) -> bool {
    let (model, mut random) = (reduce(network).unwrap().model, Pcg64Mcg::seed_from_u64(7));
    let guess = |_| {
        let mut places = Estimates { orientation: Vec::new(), ..truth.estimates().clone() };
        let share = random.random_range(0.1..1.0);
        for place in &mut places.plan {
            if random.random_bool(share) {
                *place = Some(Vec2::new(random.random_range(-1000.0..3000.0), random.random_range(-1000.0..3000.0)));
            }
        }
        adjust(&model, places, &Omissions::default(), None)
    };
    (0..guesses).filter_map(guess).any(|other| {
        other.dropped.is_empty()
            && other.square_sum < truth.square_sum + 9.0
            && !truth.moved(other.estimates(), 4.0).is_empty()
    })
}

fn outcome(seed: u64, guesses: usize) -> Option<Outcome> {
    let (mut network, from_truth) = random_network(seed)?;
    // A false alarm would change the solution, and is not what is tested here.
    network.settings.false_alarm = 1e-9;
    let solution = solve(&network);
    let is_within = |tolerance: &dyn Fn(&SolvedPoint) -> f64| {
        solution.points.iter().zip(&from_truth.estimates().plan).all(|(point, truth)| {
            let miss = point.plan.zip(*truth).map(|([x, y], truth)| truth.distance(Vec2::new(x, y)));
            point.status == PointStatus::Ambiguous || miss.is_some_and(|miss| miss < tolerance(point))
        })
    };
    let own_error = |point: &SolvedPoint| {
        from_truth
            .plan_covariance(PointId::new(point.name.parse().unwrap()))
            .map_or(1e-4, |covariance| covariance.trace().sqrt())
    };
    Some(match solution.status {
        // Which of two solutions comes first bears a little on all points.
        Status::Ambiguous if is_within(&|_| 0.1) => Outcome::Ambiguous,
        Status::Ambiguous => Outcome::Incomplete,
        status if !status.is_sound() => Outcome::Other,
        _ if has_alternative(&network, &from_truth, guesses) => Outcome::Silent,
        _ if is_within(&|_| 1e-4) => Outcome::Same,
        _ if is_within(&own_error) => Outcome::Near,
        _ => Outcome::Silent,
    })
}

/// How many end at the same solution, how many rightly have two, and the seeds of the others.
fn compare(seeds: std::ops::Range<u64>, guesses: usize) -> (usize, usize, Vec<(u64, Outcome)>) {
    let mut all: Vec<_> = seeds.into_par_iter().filter_map(|seed| Some((seed, outcome(seed, guesses)?))).collect();
    let [same, ambiguous] =
        [Outcome::Same, Outcome::Ambiguous].map(|kind| all.iter().filter(|found| found.1 == kind).count());
    all.retain(|found| !matches!(found.1, Outcome::Same | Outcome::Ambiguous));
    (same, ambiguous, all)
}

#[test]
fn a_cold_start_ends_where_a_start_from_the_truth_does() {
    // Unoptimised, each takes about forty times as long.
    const SEEDS: usize = if cfg!(debug_assertions) { 50 } else { 2000 };
    let (same, ambiguous, wrong) = compare(0..SEEDS as u64, 0);
    assert!(
        wrong.is_empty() && 5 * same > 3 * SEEDS && ambiguous > 0,
        "{same} the same, {ambiguous} ambiguous, and {wrong:?}"
    );
}

#[test]
fn second_solutions_that_are_hard_to_see_are_found() {
    let cases = [
        (19481, "a point on a very short base"),
        (23038, "loci that graze"),
        (60485, "a weak resection that gives way"),
        (63176, "a combination of choices"),
        (84858, "a figure that no rule reaches"),
        (201639, "two rays along one line"),
        (308191, "a mirror image that needs a further choice"),
    ];
    for (seed, cause) in cases {
        assert_eq!(outcome(seed, 0), Some(Outcome::Ambiguous), "{cause}");
    }
}

#[test]
fn a_figure_is_not_shrunk_to_a_point_to_fit_its_control() {
    assert_eq!(outcome(34360, 0), Some(Outcome::Same));
}

#[test]
#[ignore = "takes minutes; it gives the figures in docs/measured.md"]
fn no_second_solution_is_passed_over_in_silence() {
    let (same, ambiguous, wrong) = compare(0..40_000, 30);
    println!("{same} the same, {ambiguous} ambiguous, and {wrong:?}");
    assert!(wrong.iter().all(|found| found.1 != Outcome::Silent));
}

//! Control that is held only where the readings bear it out: the coordinates in an instrument's file, and heights of zero.
//!
//! The network is first examined without them. Those that it places elsewhere are refuted, with all others from the same
//! source. The rest are then held together, and stay if that raises the sum of squares by no more than chance would.

use std::borrow::Cow;
use std::collections::BTreeMap;

use crate::adjust::{Fit, Share, adjust};
use crate::common::ids::{Numbered, PointId, RowId};
use crate::common::words::listed;
use crate::diagnose::{BookCriteria, Resumption, TestCriteria, examine_readings};
use crate::model::{Dimension, Network, Provisional, Role, Ruling, Severity};
use crate::reduce::{Model, Omissions, Remark, reduce};
use crate::start::start_briefly;

/// One provisional plan or height.
#[derive(Clone, Copy, PartialEq)]
struct Claim {
    point: PointId,
    dimension: Dimension,
    source: Provisional,
    /// The first row that reaches it.
    row: RowId,
    /// Whether it was sighted before the instrument stood on it, so that its coordinates may come from that sight.
    follows_a_sight: bool,
}

fn claims(network: &Network) -> Vec<Claim> {
    if network.points.iter().all(|point| point.provisional == [None; 2]) {
        return Vec::new();
    }
    let (mut first, mut is_station) = (vec![[None; 2]; network.points.len()], vec![false; network.points.len()]);
    for (number, row) in network.observations.iter().numbered::<RowId>().filter(|(_, row)| !row.withheld) {
        is_station[row.station] = true;
        for (dimension, reaches) in [row.reaches_plan(), row.reaches_height()].into_iter().enumerate() {
            row.points().filter(|_| reaches).for_each(|end| _ = first[end][dimension].get_or_insert(number));
        }
    }
    let claim = |point: PointId, dimension: Dimension| {
        let (given, way) = (&network.points[point], dimension as usize);
        let is_open = given.role_in(dimension) == Role::Fixed && given.rulings[way] != Some(Ruling::Hold);
        let (source, row) = given.provisional[way].filter(|_| is_open).zip(first[point][way])?;
        let follows_a_sight = is_station[point] && network.observations[row].station != point;
        Some(Claim { point, dimension, source, row, follows_a_sight })
    };
    let points = PointId::all(network.points.len());
    points.flat_map(|point| Dimension::BOTH.into_iter().filter_map(move |way| claim(point, way))).collect()
}

/// A height goes with the plan from its source. One that is not held must not reduce any length either.
fn set_free<'a>(network: &mut Network, claims: impl Iterator<Item = &'a Claim>) {
    for claim in claims {
        let point = &mut network.points[claim.point];
        if claim.dimension == Dimension::Plan {
            point.role = Role::New;
        }
        if point.provisional[Dimension::Height as usize] == Some(claim.source) {
            (point.role_h, point.height) = (Role::New, None);
        }
    }
}

/// A network as its tests leave it.
struct Examined {
    model: Model,
    fit: Fit,
    rejections: Option<Resumption>,
}

impl Examined {
    fn of(network: &Network) -> Option<Self> {
        let model = reduce(network).ok()?.model;
        let examination = examine_readings(&TestCriteria::of(network, &model));
        let fit = examination.settled.fit?;
        Some(Self { rejections: Resumption::after(&model, &fit, network, &[]), model, fit })
    }

    fn variance_factor(&self) -> f64 {
        self.fit.sigma0().map_or(1.0, |sigma0| sigma0.powi(2).max(1.0))
    }

    /// By how many of its sigmas the claim misses. `None` where other control does not place the point.
    fn miss(&self, network: &Network, claim: &Claim) -> Option<f64> {
        let (index, places) = (claim.point, self.fit.estimates());
        let (mark, given) = (&self.model.marks[index], &network.points[index]);
        let square = match claim.dimension {
            Dimension::Plan => {
                let gap = places.plan[index].filter(|_| !mark.adrift && !mark.tethered)? - given.plan?;
                self.fit.plan_covariance(claim.point)?.inverse()?.times(gap).dot(gap)
            }
            Dimension::Height => {
                let gap = places.height[index].filter(|_| !mark.floating)? - given.height?;
                gap * gap / self.fit.height_variance(claim.point)?
            }
        };
        Some((square / self.variance_factor()).sqrt())
    }
}

struct Test {
    network: Network,
    claims: Vec<Claim>,
    /// The network with none of them held.
    free: Option<Examined>,
    /// The same with no control at all, where that can use more of the readings.
    unheld: Option<Examined>,
}

impl Test {
    fn new(network: &Network, claims: Vec<Claim>) -> Self {
        let mut test = Self { network: network.clone(), claims, free: None, unheld: None };
        // Lengths must be reduced alike in every trial, whichever heights are held.
        test.network.settings.mean_height.get_or_insert_with(|| {
            let mut heights: Vec<f64> = network.points.iter().filter_map(|point| point.height).collect();
            crate::geometry::median(&mut heights).unwrap_or(0.0)
        });
        let mut free = test.holding(&[]);
        test.free = Examined::of(&free);
        let has_control = free.points.iter().any(|point| point.role_in(Dimension::Plan) != Role::New);
        if has_control
            && test.claims.iter().any(|claim| claim.dimension == Dimension::Plan && test.miss(claim).is_none())
        {
            free.points.iter_mut().for_each(|point| point.role = Role::New);
            let dof = test.free.as_ref().map(|free| free.fit.dof);
            test.unheld = Examined::of(&free).filter(|unheld| Some(unheld.fit.dof) >= dof);
        }
        test
    }

    fn holding(&self, held: &[Claim]) -> Network {
        let (mut network, key) = (self.network.clone(), |claim: &Claim| (claim.point, claim.dimension));
        set_free(&mut network, self.claims.iter().filter(|claim| held.binary_search_by_key(&key(claim), key).is_err()));
        network
    }

    fn miss(&self, claim: &Claim) -> Option<f64> {
        self.free.as_ref()?.miss(&self.network, claim)
    }

    /// Those that remain once each source has lost its plans if one of them misses, and its heights if anything does.
    fn unrefuted(&self) -> Vec<Claim> {
        // The second coordinate of a plan adds under one to the critical value.
        let limit = BookCriteria::new(self.network.settings.false_alarm, self.claims.len()).critical + 1.0;
        let missing = self.claims.iter().filter(|claim| self.miss(claim).is_some_and(|miss| miss > limit));
        let refuted: foldhash::HashSet<_> = missing.map(|claim| (claim.source, claim.dimension)).collect();
        let stands = |claim: &Claim| {
            [Dimension::Plan, claim.dimension].iter().all(|&way| !refuted.contains(&(claim.source, way)))
        };
        self.claims.iter().copied().filter(stands).collect()
    }

    /// The redundancy that holding these adds. `None` where the readings contradict them, or where they place nothing.
    fn gain(&self, held: &[Claim]) -> Option<usize> {
        let (model, base) = (reduce(&self.holding(held)).ok()?.model, self.unheld.as_ref().or(self.free.as_ref()));
        let omissions = base
            .and_then(|base| base.rejections.as_ref())
            .map_or_else(Omissions::default, |found| found.omissions(&model));
        let fit = adjust(&model, start_briefly(&model, &omissions, None).places, &omissions, None)?;
        let (square_sum, dof, factor) =
            base.map_or((0.0, 0, 1.0), |base| (base.fit.square_sum, base.fit.dof, base.variance_factor()));
        let gain = fit.dof.saturating_sub(dof);
        let rise = Share { square_sum: (fit.square_sum - square_sum) / factor, redundancy: gain.max(1) as f64 };
        let is_placed = |point: PointId| !model.marks[point].adrift && fit.plan_covariance(point).is_some();
        let is_of_use = gain > 0
            || PointId::all(model.marks.len()).any(is_placed)
            || held.iter().all(|claim| claim.dimension == Dimension::Height);
        (is_of_use && BookCriteria::new(self.network.settings.false_alarm, 1).passes_globally(rise)).then_some(gain)
    }

    /// The most that can be held together. Heights go first, and then the stations that the instrument may have worked out.
    fn borne_out(&self) -> Vec<Claim> {
        let (all, mut tried) = (self.unrefuted(), Vec::new());
        for (with_heights, with_later) in [(true, true), (false, true), (true, false), (false, false)] {
            let is_in = |claim: &Claim| {
                (with_heights || claim.dimension == Dimension::Plan)
                    && (with_later || !claim.follows_a_sight && claim.source != Provisional::Zero)
            };
            let held: Vec<Claim> = all.iter().copied().filter(is_in).collect();
            if held.is_empty() || tried.contains(&held) {
                continue;
            }
            // A part of what has failed must show by itself that it is right.
            if self.gain(&held).is_some_and(|gain| gain > 0 || with_later) {
                return held;
            }
            tried.push(held);
        }
        Vec::new()
    }

    /// Those among the `held` that nothing checks, though they could be in another frame than the other control.
    fn unconfirmed(&self, held: &[Claim]) -> Vec<Claim> {
        let open = || held.iter().copied().filter(|claim| self.miss(claim).is_none());
        let plans: Vec<Claim> = held.iter().copied().filter(|claim| claim.dimension == Dimension::Plan).collect();
        let are_plans_open = self.unheld.is_some() && !plans.is_empty() && self.gain(&plans) == Some(0);
        let is_zero_alone = held.iter().filter(|claim| claim.source == Provisional::Zero).count() == 1;
        let is_unconfirmed = |claim: &Claim| match claim.source {
            Provisional::Zero => is_zero_alone,
            Provisional::KeyedIn { .. } => are_plans_open && claim.dimension == Dimension::Plan,
        };
        open().filter(is_unconfirmed).collect()
    }
}

/// For each source, its first row, whether any plan is among these claims, and the names of their points.
fn by_source<'a>(
    network: &Network,
    claims: impl Iterator<Item = &'a Claim>,
) -> Vec<(Provisional, RowId, bool, String)> {
    let mut sources = BTreeMap::<Provisional, Vec<&Claim>>::new();
    claims.for_each(|claim| sources.entry(claim.source).or_default().push(claim));
    let described = |(source, mut own): (Provisional, Vec<&Claim>)| {
        let has_plans = own.iter().any(|claim| claim.dimension == Dimension::Plan);
        own.dedup_by_key(|claim| claim.point);
        own.sort_by_key(|claim| claim.row);
        (source, own[0].row, has_plans, listed(own.iter().map(|claim| network.point_name(claim.point))))
    };
    sources.into_iter().map(described).collect()
}

/// Sets free the provisional control that is not borne out, with one remark for each source.
pub fn test_provisional_control(network: &mut Cow<Network>) -> Vec<Remark> {
    let claims = claims(network);
    if claims.is_empty() || network.refusal.is_some() {
        return Vec::new();
    }
    let (test, network) = (Test::new(network, claims), network.to_mut());
    let held = test.borne_out();
    for (source, row, _, names) in by_source(network, test.unconfirmed(&held).iter()) {
        let clause = match source {
            Provisional::Zero => format!(
                "the height of {names} is zero like others in its table, and may stand for unknown; leave it blank, or \
                 give it the role_h fixed"
            ),
            Provisional::KeyedIn { .. } => format!(
                "nothing shows that the file's own coordinates of {names} are in the frame of the other control; if they \
                 are, list them in a table of points"
            ),
        };
        network.note(Severity::Doubt, network.observations[row].book, clause);
    }
    let freed = test.holding(&held).points;
    let is_freed = |claim: &&Claim| freed[claim.point].role_in(claim.dimension) == Role::New;
    let remark = |(source, row, has_plans, names): (Provisional, RowId, bool, String)| {
        let message = match source {
            Provisional::Zero => format!(
                "the readings contradict the heights of zero that {names} have, so these are taken as unknown; give one \
                 that is meant the role_h fixed"
            ),
            Provisional::KeyedIn { .. } => format!(
                "the file's own {} of {names} are not borne out by the readings and the tables' control, so they are only compared with the results; list what is control in a table of points",
                if has_plans { "coordinates" } else { "heights" }
            ),
        };
        Remark::warning(row, message)
    };
    let remarks = by_source(network, test.claims.iter().filter(is_freed)).into_iter().map(remark).collect();
    network.points = freed;
    remarks
}

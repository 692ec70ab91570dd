//! The control is written with x and y swapped, so that the readings fit its mirror image.

use crate::adjust::Fit;
use crate::common::ids::BookId;
use crate::diagnose::prices::{MARGIN, MIRROR_REDUNDANCY, MUCH_CONTROL};

use crate::diagnose::hypothesis::{Hypothesis, Proposal};
use crate::diagnose::search::{Generator, Search};
use crate::geometry::Vec2;
use crate::model::{Mirror, Network, Reason, Remedy, Role, Severity};
use crate::reduce::{Form, Mark, Measurement, Model, Omissions};
use crate::start::start_briefly;

pub struct SwappedAxes;

/// The redundancy of the network with x and y of all its points swapped, and what that saves, if it fits and is the cheapest
/// explanation.
fn fits_swapped(search: &Search, network: &Network) -> Option<(usize, f64)> {
    let (model, frame) = (search.model, network.settings.frame());
    let swapped = |mark: &Mark| {
        let own = mark.plan.map(|plan| frame.own(plan));
        Mark { plan: own.map(|own| frame.working(Vec2::new(own.y, own.x))), ..*mark }
    };
    // The reductions belong to the place, which swapping has left. They are small beside a mirror image.
    let mirror = Model { marks: model.marks.iter().map(swapped).collect(), reducer: None, ..model.clone() };
    let (criteria, none) = (search.criteria.on(&mirror), Omissions::default());
    let fit =
        criteria.snoop_if_near(start_briefly(&mirror, &none, None).places, &none, 2 + model.measurements.len() / 6)?;
    // A district is rigid in itself, and would fit any control once the few sights to that are rejected.
    let is_tie = |m: &Measurement| m.points().any(|end| model.marks[end].role != Role::New);
    let ties = model.measurements.iter().zip(&fit.system.used).filter(|(m, _)| is_tie(m));
    let is_tied = 4 * ties.clone().filter(|(_, used)| **used).count() >= 3 * ties.count();
    let is_good =
        (is_tied || !model.is_extensive()) && fit.sigma0()? < 10.0 && 12 * fit.omissions.rejected.len() <= fit.dof;
    let price = criteria.price_of_release(crate::model::Dimension::Plan);
    let saving = search.least_cost() - criteria.cost(&fit) - price.min(MARGIN);
    (is_good && saving > 0.0).then_some((fit.dof, saving))
}

impl Generator for SwappedAxes {
    fn name(&self) -> &'static str {
        "swapped_axes"
    }

    fn propose(&self, search: &Search, network: &Network) -> Vec<Proposal> {
        let model = search.model;
        let has_sense =
            model.measurements.iter().any(|m| m.form.is_horizontal_angle() || matches!(m.form, Form::Offset { .. }));
        let control = model.marks.iter().filter(|mark| mark.role != Role::New).count();
        // A large network has many rejections in any case.
        let is_poor = |best: &Fit| {
            search.is_poor(best)
                && (!model.is_extensive() || 3 * best.omissions.rejected.len() > best.dof || best.sigma0() > Some(20.0))
        };
        let is_doubtful = search.best().is_none_or(|best| {
            is_poor(best) || best.omissions.released.len() * if control > MUCH_CONTROL { 2 } else { 8 } >= control
        });

        let Some((dof, saving)) =
            (has_sense && control > 1 && is_doubtful).then(|| fits_swapped(search, network)).flatten()
        else {
            return Vec::new();
        };
        let is_geographic =
            network.points.iter().any(|point| point.entry.as_ref().is_some_and(|entry| entry.geographic));
        let settings = &network.settings;
        let mirror = if is_geographic { Mirror::Headers } else { Mirror::Axes(settings.axes, settings.azimuth_zero()) };
        let (book, reason) = (BookId::FIRST, Reason::MaybeMirrored(mirror));
        let hypothesis = match dof >= MIRROR_REDUNDANCY {
            _ if network.has_noted(book, &reason) => return Vec::new(),
            true => Hypothesis::Misdeclared(Reason::Misdeclared(Remedy::Mirror(mirror, settings.rotation.other()))),
            false => Hypothesis::Note { book, severity: Severity::Doubt, reason },
        };
        vec![hypothesis.saving(saving)]
    }
}

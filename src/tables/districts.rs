//! The columns of the tables of districts, of their marks, of further unknowns, and of estimated weights.

use engine::model::{Effect, Network, Point};
use engine::solve::{DistrictSolution, Flag, Solution, SolvedPoint, SolvedUnknown, SolvedWeight, Status, Verdict};

use super::declare::table;
use super::terms::{MarkStatus, Publication};

fn points(district: &DistrictSolution) -> impl Iterator<Item = &SolvedPoint> {
    district.books.iter().flat_map(|book| &book.points).filter(|point| point.books > 0)
}

fn with_status(district: &DistrictSolution, status: Status) -> usize {
    district.books.iter().filter(|book| book.status == status).count()
}

/// The group that all those rows of a book name which its own unknown bears on.
fn instrument<'a>(book: &'a Network, unknown: &'a SolvedUnknown) -> Option<&'a str> {
    let is_angular = matches!(unknown.effect, Effect::Rotation | Effect::Refraction);
    let rows = book.observations.iter().filter(|row| row.kind.is_angular() == is_angular && row.condition.is_none());
    let mut groups = rows.map(|row| row.group.as_str());
    unknown.group.as_deref().or_else(|| groups.next().filter(|first| groups.all(|other| other == *first)))
}

table! {
    "districts.parquet", Districts, DistrictRow, |name: &str, solved: &DistrictSolution| {
        district: Words = name,
        status: Terms<Status> = solved.status,
        message: Words = solved.message.as_deref(),
        networks: Tally = solved.books.len(),
        points: Tally = points(solved).count(),
        observations: Tally = solved.books.iter().map(|book| book.observations.len()).sum(),
        blunders: Tally = solved.books.iter().flat_map(|book| &book.observations).filter(|row| row.flag == Flag::Blunder).count(),
        unknowns: Count = solved.statistics.map(|statistics| statistics.unknowns),
        defect: Count = solved.statistics.map(|statistics| statistics.defect),
        dof: Count = solved.statistics.map(|statistics| statistics.dof),
        sigma0: Real = solved.statistics.and_then(|statistics| statistics.sigma0),
        global_test: Truth = solved.statistics.and_then(|statistics| statistics.global_test),
        global_p: Real = solved.statistics.and_then(|statistics| statistics.global_p),
        max_order_shift: Real = points(solved).filter_map(|point| point.order_shift).reduce(f64::max),
        ok: Tally = with_status(solved, Status::Ok),
        unchecked: Tally = with_status(solved, Status::Unchecked),
        cleaned: Tally = with_status(solved, Status::Cleaned),
        suspect: Tally = with_status(solved, Status::Suspect),
        partial: Tally = with_status(solved, Status::Partial),
        ambiguous: Tally = with_status(solved, Status::Ambiguous),
        failed: Tally = with_status(solved, Status::Failed),
    }
}

table! {
    "marks.parquet", Marks, MarkRow, |book: &Network, solution: &Solution, given: &Point, point: &SolvedPoint| {
        district: Words = book.settings.district.as_str(),
        mark: Count = point.mark.map(|mark| mark as usize + 1),
        point: Words = given.name.as_str(),
        status: Terms<MarkStatus> = MarkStatus::of(point),
        x: Real = point.plan.map(|plan| plan[0]),
        y: Real = point.plan.map(|plan| plan[1]),
        h: Real = point.height,
        sigma_x: Real = point.sigma.map(|sigma| sigma[0]),
        sigma_y: Real = point.sigma.map(|sigma| sigma[1]),
        sigma_h: Real = point.sigma_h,
        cov_xy: Real = point.covariance,
        shift_x: Real = point.shift.map(|shift| shift[0]),
        shift_y: Real = point.shift.map(|shift| shift[1]),
        shift_h: Real = point.shift_h,
        order_shift: Real = point.order_shift,
        networks: Tally = point.books as usize,
        network: Words = book.name.as_str(),
        network_status: Terms<Status> = solution.status,
        same_as: Words = point.same_as.as_deref(),
        note: Words = point.note.as_deref(),
        checked: Truth = point.checked,
        mdb_shift: Real = point.mdb_shift,
        verdict: Terms<Verdict> = point.verdict,
        verdict_reason: Words = point.verdict_reason.as_deref(),
        latitude: Real = point.geographic.map(|place| place[0]),
        longitude: Real = point.geographic.map(|place| place[1]),
        ellipsoidal_h: Real = point.ellipsoidal_height,
        published_shift: Real = point.published.as_ref().and_then(|own| own.shift),
        published_x: Real = point.published.as_ref().and_then(|own| Some(own.plan?[0])),
        published_y: Real = point.published.as_ref().and_then(|own| Some(own.plan?[1])),
        published_h: Real = point.published.as_ref().and_then(|own| own.height),
        computed_x: Real = point.published.as_ref().and_then(|own| Some(own.computed?[0])),
        computed_y: Real = point.published.as_ref().and_then(|own| Some(own.computed?[1])),
        computed_h: Real = point.published.as_ref().and_then(|own| own.computed_h),
        publication: Terms<Publication> = point.published.as_deref().map(Publication::of),
    }
}

table! {
    "unknowns.parquet", Unknowns, UnknownRow, |book: &Network, unknown: &SolvedUnknown| {
        district: Words = book.settings.district.as_str(),
        network: Words = book.name.as_str(),
        group: Words = unknown.group.as_deref(),
        unknown: Words = unknown.effect.word(),
        value: Real = unknown.value,
        sigma: Real = unknown.sigma,
        significant: Truth = unknown.significant,
        instrument: Words = instrument(book, unknown),
    }
}

table! {
    "weights.parquet", Weights, WeightRow, |book: &Network, weight: &SolvedWeight| {
        district: Words = book.settings.district.as_str(),
        network: Words = book.name.as_str(),
        group: Words = weight.group.as_str(),
        kind: Words = weight.kind,
        observations: Tally = weight.observations,
        sigma_stated: Real = weight.sigma_stated,
        sigma_used: Real = weight.sigma_used,
        sigma_error: Real = weight.sigma_error,
        redundancy: Real = weight.redundancy,
        borrowed: Real = weight.borrowed,
        source: Words = weight.source,
        sigma_own: Real = weight.sigma_own,
        own_redundancy: Real = weight.own_redundancy,
    }
}

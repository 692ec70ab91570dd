//! A book of a district is wrong as a whole: its sigmas, its lengths, or most of its readings.
//!
//! Left alone, it would either bend its neighbours or lose just enough rows to pass.

use foldhash::HashMap;

use crate::adjust::{Fit, Share};
use crate::diagnose::criteria::{TestCriteria, UNDERSTATEMENT};
use crate::diagnose::hypothesis::Hypothesis;
use crate::diagnose::search::{Generator, Search};
use crate::geometry::median;
use crate::model::Network;

/// A book is weighed down from this factor on its variances, and from this much redundancy.
const POOR: f64 = 3.0;
const TELLING: f64 = 5.0;
/// Among more books than this, sound ones scatter as much by chance, and the odds that are asked for grow with them.
const MANY_BOOKS: f64 = 100.0;

/// Its lengths are all off in one ratio, or its residuals are all too large.
pub struct EvenlyWrong;
/// More of it is rejected than is confirmed.
pub struct Outvoted;

/// A book's rejected measurements, and its part in the fit without them.
struct Record<'a> {
    book: u32,
    rejected: &'a [u32],
    share: Share,
}

fn judge_each(search: &Search, judge: impl Fn(&TestCriteria, &Fit, &Record) -> Option<Hypothesis>) -> Vec<Hypothesis> {
    let Some(fit) = search.best().filter(|_| search.model.books > 1) else { return Vec::new() };
    let mut rejected = HashMap::<usize, Vec<u32>>::default();
    fit.omissions
        .rejected
        .iter()
        .for_each(|&index| rejected.entry(search.criteria.book_of(index)).or_default().push(index));
    let record =
        |(book, &share)| Record { book: book as u32, rejected: rejected.get(&book).map_or(&[], Vec::as_slice), share };
    fit.shares.iter().enumerate().map(record).filter_map(|record| judge(search.criteria, fit, &record)).collect()
}

/// Observed over computed, if three or more rejected lengths, and most of them, agree on it.
fn common_ratio(criteria: &TestCriteria, fit: &Fit, rejected: &[u32]) -> Option<f64> {
    let ratio = |&index: &u32| {
        // An offset of zero is the same at any scale.
        let m = Some(&criteria.model.measurements[index as usize])
            .filter(|m| m.form.is_length() && m.value.abs() > 3.0 * m.sigma)?;
        Some(m.value / (m.value + fit.prediction(criteria.model, index as usize)?.residual))
    };
    let mut ratios: Vec<f64> = rejected.iter().filter_map(ratio).collect();
    let middle = median(&mut ratios).filter(|middle| (middle - 1.0).abs() > 0.005)?;
    let agreeing = ratios.iter().filter(|ratio| (*ratio - middle).abs() < 0.02 * (middle - 1.0).abs() + 1e-3).count();
    (agreeing >= 3 && 2 * agreeing > ratios.len()).then_some(middle)
}

/// The factor on its variances, if that explains its misfit more cheaply than its rejections do.
fn understatement(criteria: &TestCriteria, fit: &Fit, Record { rejected, share, .. }: &Record) -> Option<f64> {
    let left_out = rejected.iter().filter_map(|&index| fit.prediction(criteria.model, index as usize));
    let redundancy = share.redundancy + rejected.len() as f64;
    let factor = (share.square_sum + left_out.map(|found| found.w_squared()).sum::<f64>()) / redundancy;
    let as_it_is = share.square_sum + rejected.iter().map(|&index| criteria.limit(index)).sum::<f64>();
    let price = UNDERSTATEMENT + 2.0 * (criteria.books.len() as f64 / MANY_BOOKS).ln().max(0.0);
    (redundancy >= TELLING && factor > POOR && redundancy * (1.0 + factor.ln()) + price < as_it_is).then_some(factor)
}

impl Generator for EvenlyWrong {
    fn propose(&self, search: &Search, _: &Network) -> Vec<Hypothesis> {
        judge_each(search, |criteria, fit, record| match common_ratio(criteria, fit, record.rejected) {
            Some(ratio) => Some(Hypothesis::SetAside {
                book: record.book,
                sentence: format!(
                    "Its lengths are {ratio:.4} times those of its district, so it is set aside. Check its length_unit, or set unknown_scale to free."
                ),
                is_misdeclared: true,
            }),
            None => {
                understatement(criteria, fit, record).map(|factor| Hypothesis::Discounted { book: record.book, factor })
            }
        })
    }
}

impl Generator for Outvoted {
    fn propose(&self, search: &Search, _: &Network) -> Vec<Hypothesis> {
        judge_each(search, |_, _, &Record { book, rejected, share }| {
            let count = rejected.len();
            (count >= 4 && count as f64 > share.redundancy).then(|| Hypothesis::SetAside {
                book,
                sentence: format!(
                    "Its district contradicts {count} of its readings and confirms fewer, so it is set aside. Check its units, its point names and own_points."
                ),
                is_misdeclared: false,
            })
        })
    }
}

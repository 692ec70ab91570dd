//! The prices, limits and budgets of the search for errors.
//!
//! A price is minus twice the logarithm of a prior probability, so that it adds to a sum of squares. Rejecting a reading
//! costs the square of its book's critical value, which is about 12. Budgets are counts, so that results repeat.

/// Explanations whose costs differ by less cannot be told apart: the odds are below ten to one.
pub const MARGIN: f64 = 4.6;
/// Up to this difference, odds of a hundred to one, an explanation still keeps a mark from being proved.
pub const REMOTE: f64 = 2.0 * MARGIN;
/// The price of supposing that all sigmas of a book are too small.
pub const UNDERSTATEMENT: f64 = 5.0;
/// What a place of its own costs beyond one rejection. Its second coordinate can absorb 7 once in 100 times.
pub const SECOND_PLAN: f64 = 7.0;
pub const SECOND_HEIGHT: f64 = 4.0;
/// What a second place costs on top of that, where the dates say that the mark was moved and later put back.
pub const PUT_BACK: f64 = 2.0;
/// The same where the two places lie near each other and no dates support a move.
pub const UNDATED: f64 = 1.0;
/// The most that a gross error costs beyond its rejection, where no slip of the pen gives the value that would fit.
/// Most gross errors in typed books are such slips, and an arbitrary value seldom looks like one.
pub const UNNAMED: f64 = 8.0;
/// That of a row whose name for a point stands nowhere else in its book, and is one digit away from a name that does.
pub const STRANGE_NAME: f64 = 2.0;
/// A wrong sign or a half circle is about a dozen times as common as any one slip in a digit, and costs so much less.
pub const COMMON_SLIP: f64 = 5.0;
/// Two values in each other's places are one slip, so that each of the two rejections costs so much less.
pub const EXCHANGED: f64 = 5.0;

/// The price of a rejection suits an archive with this share of mistyped rows. In a region, it falls as a greater share
/// is found, so that two slips are seen to rival one.
pub const USUAL_SLIPS: f64 = 0.005;
/// The price of supposing that all control is distorted, beyond that of each coordinate which then gives way.
pub const DISTORTION: f64 = 20.0;
/// The price of supposing that a book belongs to another district. It is more than that of any one name for two marks.
pub const FOREIGN: f64 = 35.0;
/// What each check that such a book passes adds to that, as it would have passed by chance.
pub const PASSED_BY_CHANCE: f64 = 16.0;

/// A slip fits within so many sigmas, as all but one sound reading in a thousand do.
pub const FITS: f64 = 3.3;
/// Some change of a late digit fits any error of fewer sigmas, so that a fit would mean nothing.
pub const LEAST_NAMED: f64 = 12.0;
/// A point counts as moved beyond so many of its mean errors.
pub const MOVED: f64 = 4.0;
/// Metres. A stone is not set so far from where it was; that is another mark.
pub const FURTHEST_MOVE: f64 = 20.0;
/// Metres. A stone that has moved further would hardly leave any other reading to it in agreement.
pub const FURTHEST_UNSEEN_MOVE: f64 = 2.0;
/// With less redundancy in its readings, nothing checks the second place of a mark.
pub const CHECKED: f64 = 0.3;
/// A reading is a weak link if its test is so many times coarser, in metres, than the usual one of its network,
/// and if its redundancy is below the second figure.
pub const WEAK_LINK: (f64, f64) = (10.0, 0.05);
/// Up to so many times the usual precision of a test, an error is small enough for its rivals to be found to first order.
pub const LINEAR: f64 = 40.0;

/// Up to so many measurements a network is small, and can afford a fresh start without each of them.
pub const SMALL: usize = 300;
/// Up to so many, it can afford that before anything else is tried, and with the full start.
pub const TINY: usize = 50;
/// A network that stands alone may have so many measurements started and adjusted, summed over all its trials.
pub const NETWORK_BUDGET: usize = 40_000;
/// A region may have so many for each of its own, and the second figure in addition.
pub const REGION_BUDGET: (usize, usize) = (60, 4_000);
/// The most points that are set free around rejections that meet: at the first attempt, and at each further one.
pub const NEIGHBOURHOODS: [usize; 3] = [12, 40, 130];
/// So often the regions of a network are searched and the whole is adjusted again, beyond the rounds of sifting.
pub const REGION_ROUNDS: usize = 4;
/// So often hypotheses are accepted and a network is examined again. A mark or a set-up may need one round for each change.
pub const HYPOTHESIS_ROUNDS: usize = 8;

//! The prices, limits and budgets of the search for errors.
//!
//! A price is minus twice the logarithm of a prior probability, so that it adds to a sum of squares. Rejecting a reading
//! costs the square of its book's critical value, which is about 12. Budgets are counts, so that results repeat.

// Prices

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

// Limits that several steps share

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
/// With less redundancy left in a book, its readings can fit a move of another mark than the one that is supposed. A free
/// station on three marks has 1, and one on four has 3.
pub const TELLS_MOVES_APART: f64 = 2.0;
/// A reading is a weak link if its test is so many times coarser, in metres, than the usual one of its network,
/// and if its redundancy is below the second figure.
pub const WEAK_LINK: (f64, f64) = (10.0, 0.05);
/// Up to so many times the usual precision of a test, an error is small enough for its rivals to be found to first order.
pub const LINEAR: f64 = 40.0;

// Budgets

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

// Tests

/// The normal quantile for finding an error of the size of the MDB four times in five (Baarda 1968).
pub const POWER: f64 = 0.8416;
/// So many tests give their median precision well enough.
pub const USUAL_SAMPLE: usize = 5000;
/// Metres: the precision of a test with a tape, which is assumed in a network where nothing is tested.
pub const USUAL_TAPE: f64 = 0.03;
/// To find what hangs on a weak link, it is given an error of a metre. In an angle that is at least so many radians, as a
/// long backsight turns short sights.
pub const LEAST_TURN: f64 = 0.01;
/// Metres. A point hangs on a weak link if that error moves it so far. What checks the link is dragged by less.
pub const TAKEN_ALONG: f64 = 0.1;
/// So many rivals of one rejection are followed to the points that they move. Neighbouring rivals move nearly the same ones.
pub const MOST_RIVALS_FOLLOWED: usize = 24;
/// Up to so many measurements, the whole network can afford a solution for each rejection.
pub const SOLVED_WHOLE: usize = 30_000;

// Data snooping

/// Snooping goes on for so many rounds without a gain, as one blunder can mask another.
pub const IDLE_ROUNDS: usize = 3;
/// Snooping ends after so many rounds. A network with more blunders than that needs the robust fit.
pub const SNOOPING_ROUNDS: usize = 60;
/// A residual of so many sigmas is gross. No book states its sigmas so much too small.
pub const HOPELESS: f64 = 60.0;
/// With more tested measurements than this, those that fail far apart are rejected in the same round.
pub const SNOOPED_TOGETHER: usize = 500;
/// Up to this |w|, a blunder does not bend the network so far that plain snooping goes astray.
pub const SNOOPABLE: f64 = 50.0;
/// So many readings of a chain that does not converge are each left out. Any one of its links will do.
pub const CHAIN_TRIALS: usize = 12;
/// Up to this |w|, an error does not spread so far that it hides others.
pub const MILD: f64 = 8.0;
/// The rounds of sifting that any network gets. Each costs an adjustment, and seldom more than eight are needed.
pub const SIFTING_ROUNDS: usize = 12;
/// A small network gets further rounds, until so many measurements have been adjusted.
pub const SIFTING_BUDGET: usize = 20_000;
/// What has failed comes back below this share of its limit. Two neighbours that barely fail would else leave and return
/// together, at the cost of two adjustments.
pub const CLEARLY_BACK: f64 = 0.9;

// Regions

/// A w² that one sound reading in twenty exceeds.
pub const STRAINED: f64 = 4.0;
/// At a point with more readings than this, rejections meet by chance.
pub const BUSY_POINT: usize = 16;
/// Metres. No boundary point of an excerpt is held more tightly, as the rest of the network could give way by so much.
pub const LEAST_BOUNDARY_SIGMA: f64 = 1e-3;
/// Metres: the sigma of a boundary point that the fit holds without adjusting it, which is that of a rough start.
pub const ROUGH_BOUNDARY_SIGMA: f64 = 0.2;
/// So many directions orient a set whose other targets lie outside, and so many neighbours show a boundary point's sigma.
pub const BOUNDARY_SAMPLE: usize = 6;
/// A point with so many readings in use is not misplaced by a few of them.
pub const WELL_HELD: usize = 30;
/// A region is the same while its points stay within so many times the usual precision of a test.
pub const SAME_REGION: f64 = 5.0;
/// A weak link bears on a rejected reading if it makes up this share of the variance of what the fit predicts for that.
pub const BEARING_SHARE: f64 = 2e-3;
/// A point hangs on that link if it moves by this share of what the furthest point does.
pub const HANGING_SHARE: f64 = 0.03;
/// So often all steps in a region are tried, as one that gains opens others.
pub const SWEEPS: usize = 4;
/// A step that saves less has found the same explanation again.
pub const LEAST_GAIN: f64 = 0.5;
/// A region's costs differ from those of the whole by about so much. A change that saves less, and moves no point far, would
/// mostly be undone again, at the cost of two adjustments of the whole.
pub const LEAST_SLIGHT_GAIN: f64 = 2.0;
/// A region changes the whole if it moves a point by so many times the usual precision of a test. Sifting finds lesser changes.
pub const FAR_MOVE: f64 = 5.0;
/// Of a group without a place, so many readings are each left out of a start.
pub const MOST_LEFT_OUT: usize = 16;
/// So many starts that fit alike are each adjusted.
pub const MOST_ALTERNATIVES: usize = 3;
/// What a start may spend for each point, where it is one of many trials.
pub const TRIAL_START: usize = 150;
/// The same for points that have no place yet, and may have two.
pub const FULL_START: usize = 4000;
/// A point with more readings in use than this is not misplaced by one of them alone.
pub const FEW_READINGS: usize = 4;
/// So many rejections without a slip seldom meet by chance, even in a poor archive.
pub const UNEXPLAINED_TOGETHER: usize = 4;

// Starting a large region anew

/// A smaller region is mended sooner by its steps.
pub const FEWEST_RESTARTED: usize = 40;
/// So many starts are compared. Where one in three is right, all are wrong once in a hundred times.
pub const STARTS: usize = 12;
/// Together they may have so many measurements, so that a very large region gets fewer.
pub const RESTART_BUDGET: usize = 40_000;
/// The share of the weak links that each start leaves out, as one of them has misled the last; and that of the other readings.
pub const LEFT_OUT_OF_A_START: (f64, f64) = (0.5, 0.05);
/// A measurement to a point without a place counts as this share of a wrong one. Most will fit once the point has a place.
pub const UNREACHED: f64 = 0.3;
/// A region is left to its steps after so many restarts, as the whole may undo each of them; or after so many in vain.
pub const MOST_RESTARTS: (usize, usize) = (4, 2);

// Mirroring a figure of distances

/// A larger figure seldom hangs on one line only.
pub const MOST_MIRRORED: usize = 100;
/// Metres. Points so near a line hold a figure on both sides of it about equally well.
pub const ON_A_LINE: f64 = 0.5;

// A misled start, and wrong control

/// Two readings of one sight that differ by so many sigmas hold a blunder. Centring and refraction give less.
pub const REPEATS_DIFFER: f64 = 30.0;
/// Up to so many of those are left out one at a time, as each has the full search for a start.
pub const MOST_REPEATS_TRIED: usize = 6;
/// That search counts against the budget as so many brief ones.
pub const COST_OF_A_FULL_START: usize = 4;
/// So many control points are tried for release in one round.
pub const MOST_CONTROL_TRIED: usize = 12;
/// Where more points than this would have to be released, the control is wrong as a whole.
pub const MOST_RELEASED: usize = 20;
/// Fewer control points than this are released one by one, and never count as distorted.
pub const FEWEST_DISTORTED: usize = 4;
/// Distortion is tried where the coordinates of the control fit so badly less often than this by chance.
pub const STRAIN_BY_CHANCE: f64 = 1e-3;
/// Their mean w² must exceed this too. A lesser distortion hardly costs a reading, and typos alone can give as much.
pub const LEAST_STRAIN: f64 = 3.0;
/// The w² of one coordinate counts up to this, about what it costs to release its point.
pub const MOST_STRAIN: f64 = 20.0;
/// So many control points give that mean well enough.
pub const STRAIN_SAMPLE: usize = 100;
/// Metres: the first sigma that is tried for distorted control, and the greatest. Beyond that, the control is of another system.
pub const DISTORTION_SIGMAS: (f64, f64) = (0.3, 3.0);
/// With less redundancy than this, a mirror image may fit by chance, and is only hinted at.
pub const MIRROR_REDUNDANCY: usize = 3;
/// Of more control points than this, swapping x and y would put most in the wrong.
pub const MUCH_CONTROL: usize = 16;

// Marks and their names

/// The books of a mark are divided in up to so many ways.
pub const MOST_DIVISIONS: usize = 10;
/// A free station whose book has so much redundancy does not follow one mark that has moved.
pub const FIRM_STATION: f64 = 10.0;
/// A move can explain a rejection only where the mark's own readings show this share of its w² while it is left in.
pub const SHOWS_THE_MISFIT: f64 = 0.25;
/// So many marks near one rejection are split on trial. Those that show more of its misfit come first.
pub const MOST_MOVES_TRIED: usize = 4;
/// A station of their own must let so many rejected readings of a set-up back in, as it costs more than one rejection.
pub const FEWEST_MISPLACED: usize = 2;
/// Among the rows of a station, so many beginnings of another set-up are tried from the book, and as many from the fit.
pub const MOST_SET_UPS_TRIED: usize = 2;
/// Two places for one mark seldom give a greater sum of squares. It stays below the price of a split, so that the two
/// do not take turns.
pub const SAME_MARK: f64 = 12.0;
/// A distance agrees in two books within so many sigmas and this share of its length, which allows for an old tape.
pub const SHAPES_AGREE: (f64, f64) = (4.0, 1e-3);
/// It differs grossly beyond so many times that. A moved stone seldom makes it differ so much.
pub const SHAPES_DIFFER: f64 = 5.0;
/// Two books conflict on at least so many names. A few slips can spoil a smaller figure.
pub const FEWEST_CONFLICTING: usize = 3;
/// To set a book aside they must be so many, as two swapped lengths spoil three names.
pub const FEWEST_FOREIGN: usize = 4;
/// To split names, those that conflict and those that the books share must together be so many.
pub const FEWEST_REUSED: usize = 10;
/// So many books that agree with each other are no chance, and count as the district's own.
pub const CONFIRMING_BOOKS: usize = 4;
/// Fewer agreeing distances do not confirm a book that conflicts with another.
pub const AGREEING_BY_CHANCE: usize = 3;
/// A distance is compared among up to so many books, as the pairs grow with the square of their number.
pub const MOST_COMPARED: usize = 12;
/// With less redundancy than this beyond that of a book by itself, its district confirms nothing of it.
pub const CONFIRMED_TIES: f64 = 0.1;
/// A book with more redundancy than this is not examined for the loss of its only tie.
pub const WEAKLY_TIED: f64 = 8.0;
/// What each name on which two books conflict would cost in rejections.
pub const CONFLICTING_NAME: f64 = 12.0;

// Books, and rows with one cause

/// A book is weighed down from this factor on its variances. A lesser one hardly bends its neighbours.
pub const POOR_BOOK: f64 = 3.0;
/// With less redundancy than this, the residuals of a book do not tell its variance.
pub const TELLING_REDUNDANCY: f64 = 5.0;
/// Among more books than this, sound ones scatter as much by chance, and the odds that are asked for grow with them.
pub const MANY_BOOKS: f64 = 100.0;
/// Lengths that are off by more than this share are compared by their ratios. A smaller error of scale has the linear test.
pub const GROSS_SCALE: f64 = 0.02;
/// With fewer readings than this, a shared error is no simpler than an error in each.
pub const FEWEST_SHARING: usize = 3;
/// In a district of more books than this, the test for a shared error takes so long that each must first show that it could pass.
pub const FEW_BOOKS: usize = 100;
/// So many of the readings and control points that are left out each propose a size for a shared error.
pub const MOST_SIZES_TRIED: usize = 24;
/// Metres. An instrument or a signal stands no lower than this, which allows for the error of the estimate.
pub const LOWEST_SIGNAL: f64 = -0.05;
/// Metres: the tallest pole. A taller signal is taken to be no more than twice as tall as written.
pub const TALLEST_SIGNAL: f64 = 6.0;
/// A sight that is wrong in so many rounds is one finding. Two may be two blunders.
pub const REPEATED_SIGHT: usize = 3;
/// So many such causes are tested, as each test costs a solution of the normal equations.
pub const MOST_CAUSES_TESTED: usize = 400;
/// A book of a district is tried in other notations if so many of its measurements are not used.
pub const LOST_READINGS: usize = 3;
/// The sigma in metres of the marks that it is tried on. It may itself have bent them.
pub const NEIGHBOURS_SIGMA: f64 = 0.1;
/// Two directions show the same zero within so many sigmas of their difference.
pub const SAME_ZERO: f64 = 4.0;
/// A circle that is set anew is seldom within a degree of where it was. Smaller errors are taken for slips.
pub const TURNED_CIRCLE: f64 = 0.0175;
/// A slip of the pen that fits by chance less often than this is a better explanation than a new set.
pub const CONVINCING_SLIP: f64 = 0.05;

// Starting anew

/// Around each book or set-up that is taken out of a very large district, so many points are started anew. That is far more
/// than one book misleads or holds.
pub const SURROUNDINGS: usize = 2000;
/// A district with fewer than so many times those points is started anew as a whole, which costs little more.
pub const WORTH_KEEPING: usize = 10;
/// The rest keeps its places only if it sights so many control points itself. With two it could be mirrored.
pub const HOLDING_CONTROL: usize = 3;

// Naming slips

/// One sound reading in a thousand misses by more than [`FITS`]. Where explanations lie far apart, so many sigmas are allowed.
pub const FITS_ALONE: f64 = 4.5;
/// They lie far apart where fewer than so many would fit an arbitrary error.
pub const FAR_APART: f64 = 0.02;
/// No explanation is given where they lie so thick that more than this many would fit an arbitrary error of this size.
pub const MOST_BY_CHANCE: f64 = 2.5;
/// Up to so many readings that would all fit are listed. More would not help whoever looks up the original.
pub const FEW_THAT_FIT: usize = 3;
/// A mistaken target is sought up to so many times the longest sight from the station.
pub const TARGET_REACH: f64 = 5.0;
/// Two values fit each other's rows by chance about so often.
pub const EXCHANGE_BY_CHANCE: f64 = 1e-4;
/// A row fits with a mended name by chance about so often.
pub const NAME_BY_CHANCE: f64 = 0.01;
/// In a network that stands alone and has more points than this, the names are too many to try.
pub const MOST_NAMES: usize = 3000;
/// A value is taken from a row of its book that is at most so many rows away: the next line of a wide table.
pub const NEARBY_ROWS: usize = 3;
/// With more redundancy than this, that row would have shown it if it had got the other value in exchange.
pub const HIDES_AN_EXCHANGE: f64 = 0.3;
/// With less, as in a side shot, no value that it could have got would show.
pub const UNCHECKED: f64 = 1e-3;

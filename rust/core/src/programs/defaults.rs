//! The defaults. They were chosen on programs of QPLIB, quadratic knapsacks and independent sets, and
//! on generated coverings, partitionings, knapsacks, assignments and depot problems, at 0.2 to 1 s.
//!
//! Temperatures are multiples of the one at which a trial cooling finds the problem to melt.

use super::instance::Instance;
use crate::engine::{Plan, Recipe};

/// Hidden rows are worth keeping if breaking one costs so many melting temperatures. Colourings and
/// independent sets lie below 3, where plain spins are faster; tours and portfolios above 10.
pub(super) const HIGH_BARRIER: f64 = 5.0;

/// The first prices over their estimate. Prices that start low would melt the state.
pub(super) const FIRST_STRICTNESS: f64 = 2.0;
/// A group's row starts dearer by this factor, since swaps have no need to break it.
pub(super) const GROUP_EMPHASIS: f64 = 4.0;
/// A sum's price doubles when it is missed by four coefficients, so that gains that grow with each
/// other, as in a quadratic knapsack, cannot run away from it.
pub(super) const CURVATURE: f64 = 0.25;
/// After a sweep, each broken row's weight grows by this factor. At 1, coverings and depots ended
/// further off; at 1.3, independent sets did.
pub(super) const ROW_PACE: f64 = 1.04;
/// And the strictness changes by up to this share. A fifth of it could not follow the temperature.
pub(super) const STRICTNESS_PACE: f64 = 0.1;
/// In a repair, a row that no move mends at a gain grows dearer by this factor.
pub(super) const REPAIR_PACE: f64 = 1.25;
/// A lone row should be broken half of the time.
pub(super) const FEWEST_BROKEN: f64 = 0.5;
/// Of many rows, this share more. Between a quarter and four times as much, little changed.
const BROKEN_SHARE: f64 = 0.008;

/// Of a long row or group, so many members are looked at, from a random one on.
pub(super) const WINDOW: usize = 64;
/// A descent scans rows up to this length whole.
pub(super) const LONGEST_SCANNED: usize = 256;
/// A chain begins with the cheapest of up to so many moves.
pub(super) const CHAIN_CANDIDATES: usize = 3;
/// The work that chains may do without a gain, as a share of the heating's. Four times as much was
/// slower on all but flows, which are heated by chains instead.
pub(super) const CHAIN_SHARE: f64 = 0.05;
/// The share of an interlocked program's heatings that go by chains. Either kind alone was worse.
pub(super) const CHAINED_HEATINGS: f64 = 0.5;

/// A tuned heating starts at least this many times as hot as it ends.
pub(super) const LEAST_FALL: f64 = 1.6;
/// Sweeps in the heatings of the first pass. Tiny problems count as having `FEWEST_VARIABLES`, so that
/// a run without limits does not end after microseconds.
const SWEEPS: f64 = 32.0;
const FEWEST_VARIABLES: usize = 128;
/// Heatings grow with this power of the effort, and the archive with the rest. Long heatings of few
/// states did better than the reverse.
const LENGTHENING: f64 = 0.6;
/// A small problem has long forgotten its start after so many, and gains more from further states.
const MOST_SWEEPS_PER_VARIABLE: f64 = 8.0;
/// Melting is only known to a factor of two. So later passes, which can afford it, start hotter by this
/// power of the effort, and end as cold.
const HEATING_UP: f64 = 0.2;
const MOST_HEATING_UP: f64 = 2.0;
/// A run without limits has five passes that grow, and gives up after some seconds.
const LEAST_EFFORT: f64 = 121.0;
const MOST_EFFORT_TIMES_VARIABLES: f64 = 500_000.0;
/// A heating also ends when one in so many of its attempts has been accepted. At 10, the moves along
/// plateaus cut it short.
const ATTEMPTS_PER_MOVE: u64 = 3;

/// The share of the heatings that keep to the sensible regions. Knapsacks gain by them, and
/// independent sets lose.
pub(super) fn sensible_share(recipe: Recipe) -> f64 {
    if recipe == Recipe::Paper { 0.9 } else { 0.3 }
}

/// The rows that should be broken at a time while so many `variables` are heated.
pub(super) fn broken_rows(instance: &Instance, variables: usize) -> f64 {
    FEWEST_BROKEN + BROKEN_SHARE * variables.min(instance.rows.len()) as f64
}

/// The idle steps that end a repair. Without a feasible state to fall back on, it is the search.
pub(super) fn repair_patience(instance: &Instance, has_fallback: bool) -> usize {
    if has_fallback { 100 } else { (200 + 10 * instance.rows.len()).min(20_000) }
}

/// The mends that a chain may make once it has had so many rows `broken` at a time.
pub(super) fn chain_length(broken: usize) -> usize {
    (12 + 2 * broken).min(200)
}

pub(super) fn plan(size: usize, effort: f64, recipe: Recipe) -> Plan {
    let mut plan = Plan::for_size(size, effort);
    // The prices begin anew in every round, and take some dozens of sweeps to settle.
    plan.annealing.sweeps_per_round = (1_000_000 / plan.annealing.sweep).max(100);
    if recipe == Recipe::Paper {
        plan.heating_length = (size as u64 / 2).clamp(2, 1000);
        return plan;
    }
    let longer =
        effort.powf(LENGTHENING).min(MOST_SWEEPS_PER_VARIABLE * size as f64 / SWEEPS).max(1.0);
    plan.archive_size = ((effort / longer) as usize).clamp(1, 64);
    plan.attempts_per_move = ATTEMPTS_PER_MOVE;
    plan.heating_length =
        (SWEEPS * longer * size.max(FEWEST_VARIABLES) as f64) as u64 / ATTEMPTS_PER_MOVE;
    // Every heating ends frozen, so a few stages from just above melting are enough.
    let hotter = effort.powf(HEATING_UP).min(MOST_HEATING_UP);
    (plan.start_temperature, plan.cooling) = (1.2 * hotter, 0.7 / hotter.powf(0.25));
    plan.cool_for(5);
    (plan.cycles_per_round, plan.opening_cycles, plan.cycles_per_temperature) = (2, 2, 2);
    plan.growth = 3.0;
    plan.most_effort = (MOST_EFFORT_TIMES_VARIABLES / size.max(FEWEST_VARIABLES) as f64).max(60.0);
    plan.least_effort = LEAST_EFFORT.min(plan.most_effort / 4.0);
    plan
}

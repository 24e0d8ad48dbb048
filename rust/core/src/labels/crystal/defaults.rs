//! The defaults. They were chosen on fourteen supercells of oxides, an oxynitride, a telluride and
//! ice, of 140 to 420 disordered sites, at 0.2 to 1 s.
//!
//! Temperatures are multiples of the stiffness of the firmly held ions.

use rand::RngExt;

use super::description::Description;
use crate::engine::{Plan, Recipe, Rng};

/// The most partners near a site. With 12, zirconia took three times as long; 26 gained nothing.
pub(super) const NEIGHBOURS: usize = 18;
/// The first temperature. At 0.2 zirconia took many times as long; at 0.35 the spinel ended higher.
const HOT: f64 = 0.3;
/// A tuned heating ends at this share of the median stiffness.
pub(super) const FROZEN: f64 = 0.08;
/// Smaller cells hold too few orderings to be worth a cycle.
const FEWEST_SITES: f64 = 24.0;
/// Below so many sites the copies of a swap raise its barrier, so a cell must be heated further.
const STIFF_BELOW: f64 = 200.0;
/// Visits to each ion in the heatings of the first pass.
const SWEEPS: f64 = 30.0;
/// Heatings grow with this power of the effort. At 0.5, cells without a short period ended higher.
const LENGTHENING: f64 = 0.7;
/// A run without limits spends a unit of effort for so many sites, and gives up after some seconds.
const SITES_PER_LEAST_EFFORT: f64 = 4.0;
const MOST_EFFORT_TIMES_SITES: f64 = 100_000.0;
const LARGEST_ARCHIVE: usize = 512;

/// The cheapest swaps that a bounded quench tries in pairs. With twice as many, little changed.
pub(super) fn paired_swaps(sites: usize) -> usize {
    (3 * sites.isqrt()).max(16)
}

/// The share of the heatings that keep to the sensible regions.
pub(super) fn sensible_share(recipe: Recipe) -> f64 {
    if recipe == Recipe::Paper { 0.9 } else { 0.3 }
}

/// The share of the tuned recipe's combinations that are crossovers.
pub(super) const CROSSING_SHARE: f64 = 0.5;
/// The best states by which sensible regions are found.
pub(super) const SURVEYED: usize = 8;

/// How often the cell of a new state may repeat at most. Cells above n sites have a share of 1 / n²:
/// with 1 / n, the large ones took the time that finds the right small one.
pub(super) fn first_repeats(crystal: &Description, rng: &mut Rng) -> usize {
    let most = (crystal.sites() as f64 / FEWEST_SITES).min(1.5 * crystal.most_repeats() as f64);
    (most * rng.random::<f64>().sqrt()) as usize
}

/// The factor by which a cell of so many `sites` grows for a cycle; from 2 on, one time in seven. At
/// one in a hundred, long periods were missed.
pub(super) fn widening(sites: usize, rng: &mut Rng) -> f64 {
    (1.0 - rng.random::<f64>()).powf(-0.35) * (FEWEST_SITES / sites as f64).max(1.0)
}

/// The factor of the temperature in a cell of so many `sites`.
pub(super) fn overheating(sites: usize) -> f64 {
    (STIFF_BELOW / sites as f64).max(1.0).powf(0.75)
}

/// After so many visits a cell has long forgotten its start.
pub(super) fn most_visits(sites: usize) -> u64 {
    2 * (sites as u64).pow(2)
}

/// `movers` counts the ions that are not the commonest of their sublattice.
pub(super) fn plan(crystal: &Description, movers: usize, effort: f64, recipe: Recipe) -> Plan {
    let mut plan = Plan::for_size(crystal.sites(), effort);
    (plan.start_temperature, plan.coldest) = (HOT, 0.1);
    (plan.annealing.hot, plan.annealing.cold) = (HOT, 0.1 * HOT);
    plan.annealing.sweeps_per_round = (100_000 / plan.annealing.sweep).max(1);
    if recipe == Recipe::Paper {
        return plan;
    }
    let longer = effort.powf(LENGTHENING);
    (plan.heating_length, plan.attempts_per_move) = ((SWEEPS * longer * movers as f64) as u64, 1);
    // Each state tries one cell, and a small one costs little. So there are more where more fit.
    let tiles = (crystal.most_repeats() as f64).min(crystal.sites() as f64 / FEWEST_SITES);
    let cells = if tiles > 1.0 { tiles.powf(0.7) * longer.sqrt() } else { 1.0 };
    plan.archive_size = ((cells * effort / longer) as usize).clamp(1, LARGEST_ARCHIVE);
    // Every heating ends frozen, so gains say nothing of the temperature.
    plan.cool_for(8);
    (plan.cycles_per_round, plan.opening_cycles, plan.cycles_per_temperature) = (2, 2, 2);
    (plan.cooling, plan.veterans) = (0.85, 1);
    plan.most_effort = (MOST_EFFORT_TIMES_SITES / crystal.sites() as f64).max(63.0);
    plan.least_effort =
        (crystal.sites() as f64 / SITES_PER_LEAST_EFFORT).clamp(7.0, plan.most_effort / 2.0);
    plan
}

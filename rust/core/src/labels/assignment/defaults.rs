//! The defaults. They were chosen on QAPLIB, chiefly by the time to the best known value of tho40 and
//! by the gaps after some seconds on sko100a, tai100a, tai100b and tai150b.
//!
//! Temperatures are multiples of what a typical swap costs in a local minimum.

use std::ops::RangeInclusive;

use crate::engine::{Plan, Recipe};

/// The cheapest swaps of a site around which a bounded quench tries cycles. Not tuned.
pub(super) const CYCLE_BREADTH: usize = 3;
/// From this size on, a problem is searched mainly by crossing. Smaller ones can afford to find their
/// valleys apart, and crossing draws an archive into the widest: on tho40 it halved the hits.
const LARGE: f64 = 100.0;
/// The first temperature. A third of it left tai150b further off, and twice as much gained nothing.
const HOT: f64 = 0.5;
/// The last, as a share of the first. Where few flows dominate, the rest settle far below those.
const COLDEST: f64 = 0.1;
/// The factor of the cooling for each cycle. Twice the pace left tai100b and tai150b further off.
const COOLING: f64 = 0.975;
/// Cycles of each state without any gain that end a pass.
const PATIENCE: u64 = 8;
/// A heating that accepts less than one move in so many is too cold to be worth finishing.
const ATTEMPTS_PER_MOVE: u64 = 20;
/// The first archive of a small problem and of a large one. Beyond that the states times the sites
/// are bounded, since a quench costs the cube of the sites.
const ARCHIVE: (f64, f64) = (6.0, 16.0);
const ARCHIVE_TIMES_SITES: f64 = 2400.0;
const LARGEST_ARCHIVE: usize = 512;
/// A run without limits spends a unit of effort for so many sites at least.
const SITES_PER_LEAST_EFFORT: f64 = 1.5;
/// It gives up after some seconds. A pass costs about the cube of the sites.
const MOST_EFFORT_TIMES_CUBE: f64 = 4e6;

/// The share of the heatings that keep to the sensible regions.
pub(super) fn sensible_share(recipe: Recipe) -> f64 {
    if recipe == Recipe::Paper { 0.9 } else { 0.5 }
}

/// The swaps that a chain may go without gain. Even matrices make a rough landscape, in which long
/// chains pay; where few entries dominate, short ones do best.
pub(super) fn chain_length(sites: usize, dominance: f64) -> usize {
    4 + (2.0 * sites as f64 / dominance) as usize
}

/// The steps for which a swap is tabu: about half the sites. A tenth of that was worse.
pub(super) fn tenures(sites: usize) -> RangeInclusive<usize> {
    let longest = 4 + 4 * sites / 5;
    longest / 3..=longest
}

/// The share of the rounds in which a state is crossed with another.
pub(super) fn crossing_share(sites: usize) -> f64 {
    (sites as f64 / LARGE).powi(2).min(1.0)
}

/// States that differ on no more sites than this count as copies of each other.
pub(super) fn least_distance(sites: usize) -> usize {
    2 + sites / 10
}

pub(super) fn plan(sites: usize, effort: f64, recipe: Recipe) -> Plan {
    let mut plan = Plan::for_size(sites, effort);
    plan.heating_length = (sites as u64 / 2).max(2);
    plan.attempts_per_move = ATTEMPTS_PER_MOVE;
    (plan.start_temperature, plan.coldest) = (HOT, COLDEST);
    plan.annealing.sweep = (sites * sites / 2).max(1) as u64;
    plan.annealing.sweeps_per_round = (100_000 / plan.annealing.sweep).max(1);
    (plan.annealing.hot, plan.annealing.cold) = (HOT, HOT * COLDEST / 4.0);
    if recipe == Recipe::Paper {
        return plan;
    }
    let crossing = crossing_share(sites);
    let first =
        (ARCHIVE.0 + (ARCHIVE.1 - ARCHIVE.0) * crossing).min(ARCHIVE_TIMES_SITES / sites as f64);
    plan.archive_size = ((first * effort) as usize).clamp(1, LARGEST_ARCHIVE);
    // Without crossing, a larger archive is no better than more passes, and a short round only reloads.
    plan.growth = 1.2 + 0.8 * crossing;
    plan.cycles_per_round = (4.0 - 3.0 * crossing).round() as u64;
    plan.cycles_per_temperature = plan.cycles_per_round.max(2);
    (plan.steady_cooling, plan.cooling) = (true, COOLING.powi(plan.cycles_per_temperature as i32));
    plan.most_effort = (MOST_EFFORT_TIMES_CUBE / (sites as f64).powi(3)).clamp(3.0, 400.0);
    plan.least_effort = (sites as f64 / SITES_PER_LEAST_EFFORT).min(plan.most_effort / 2.0);
    plan.patience = PATIENCE.div_ceil(plan.cycles_per_temperature) as u32;
    plan
}

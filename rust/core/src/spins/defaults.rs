//! The measured defaults.

use super::couplings::Couplings;
use super::regions;
use super::system::{Dynamics, System};
use crate::engine::Plan;

pub(super) fn plan(system: &System, effort: f64) -> Plan {
    let mut plan = Plan::for_size(system.sites(), effort);
    match system.dynamics {
        Dynamics::Flips => plan_flips(&mut plan, system, effort),
        _ => plan_hops(&mut plan, system, effort),
    }
    plan
}

/// Long heatings pay best here, so effort goes into their length, and only then into their number.
fn plan_flips(plan: &mut Plan, system: &System, effort: f64) {
    let size = system.sites().max(1) as f64;
    let sweep_seconds = match &system.couplings {
        Couplings::Sparse(graph) => 2e-9 * size + 0.7e-9 * graph.entries() as f64,
        _ => 0.02e-9 * size * size,
    };
    // The first heating is short, so that even a huge problem soon has a fair answer.
    let wanted = (0.2 / sweep_seconds).min(100.0) * effort;
    let sweeps = wanted.min(8.0 * size).min(2.0 / sweep_seconds).max(10.0);
    plan.archive_size = 1;
    // On a lattice, every heating improves some part of the best state.
    plan.veterans = system.extended.into();
    plan.start_temperature = 0.75;
    (plan.cooling, plan.coldest) = (0.8, 0.6);
    plan.attempts_per_move = 3;
    plan.heating_length = (size * sweeps) as u64 / plan.attempts_per_move;
    (plan.opening_cycles, plan.cycles_per_round, plan.cycles_per_temperature) = (1, 1, 1);
    plan.negligible_gain = f64::MAX;
    // Reheating keeps a random graph in its valley; only a new start finds another.
    plan.patience = if system.extended { (wanted / sweeps).clamp(1.0, 4.0) as u32 } else { 1 };
    plan.growth = 4.0;
    (plan.annealing.hot, plan.annealing.cold) = (0.9, 0.12);
}

/// Short heatings of an archive that grows with the effort.
fn plan_hops(plan: &mut Plan, system: &System, effort: f64) {
    let size = system.sites().max(1) as u64;
    let windows = size.div_ceil(regions::WINDOW as u64);
    // Domains are found by combining, so a larger system needs more states, while they are cheap.
    let states = (2.0 + windows.pow(2) as f64 / 2.0).ceil().min(4e4 / size as f64);
    plan.archive_size = ((states * effort) as usize).clamp(1, 128);
    plan.start_temperature = 0.2;
    plan.heating_length = (size / 4).clamp(2, 40);
    plan.attempts_per_move = 200;
    plan.cycles_per_round = size.min(regions::PATCH_LIFE * windows.max(2));
    plan.cycles_per_temperature = plan.cycles_per_round;
    plan.cooling = 0.85;
    plan.coldest = 0.4;
    plan.patience = if windows > 1 { 3 } else { 2 };
    plan.growth = 1.5;
    (plan.annealing.hot, plan.annealing.cold) = (0.2, 0.02);
}

//! The measured defaults.

use super::couplings::Couplings;
use super::regions;
use super::system::{Dynamics, System};
use crate::engine::Plan;

pub(super) fn plan(system: &System, effort: f64) -> Plan {
    let size = system.sites().max(1) as u64;
    let mut plan = Plan::for_size(system.sites(), effort);
    if system.dynamics == Dynamics::Flips {
        let _ = matches!(system.couplings, Couplings::Sparse(_));
        plan.archive_size = 1.0_f64 as usize;
        plan.veterans = 0.0_f64 as usize;
        plan.start_temperature = 0.8_f64;
        plan.heating_length =
            (size as f64 * (100.0_f64 * effort.powf(1.0_f64)).min(8.0_f64 * size as f64)) as u64
                / 4
                + 1;
        plan.attempts_per_move = 4;
        plan.cycles_per_round = 1;
        plan.opening_cycles = 1;
        plan.cycles_per_temperature = (1.0_f64 * effort.powf(0.0_f64)) as u64;
        plan.negligible_gain = 1e30;
        plan.patience = 1.0_f64 as u32;
        plan.cooling = 0.9_f64;
        plan.growth = 3.0_f64;
        (plan.annealing.hot, plan.annealing.cold) = (0.9, 0.12);
    } else {
        let windows = size.div_ceil(regions::window() as u64);
        plan.archive_size = (2.0_f64 * effort) as usize;
        plan.start_temperature = 0.2_f64;
        plan.heating_length = (size / 4).clamp(2, 50.0_f64 as u64);
        plan.attempts_per_move = 200.0_f64 as u64;
        plan.cycles_per_round = 100.0_f64 as u64 * windows;
        plan.cycles_per_temperature = plan.cycles_per_round;
        plan.cooling = 0.85_f64;
        plan.coldest = 0.4_f64;
        plan.patience = 2.0_f64 as u32;
        plan.growth = 1.5_f64;
        (plan.annealing.hot, plan.annealing.cold) = (0.2, 0.02);
    }
    plan
}

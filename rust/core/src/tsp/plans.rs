//! The defaults. Temperatures are multiples of the typical spread of the edges at a node.

use crate::engine::{Annealing, Plan};

/// The first temperature of an archive: most double bridges are accepted.
const HOT: f64 = 100.0;
/// Memory for the archive, whose states are held twice during a round.
const ARCHIVE_BYTES: usize = 1 << 30;
const BYTES_PER_NODE: usize = 2 * 16;

/// What a unit of the archive's entropy is worth. It falls a thousandfold while the temperature
/// falls tenfold, so that heating still brings new edges when selection has become greedy.
pub(super) fn price_of_diversity(temperature: f64) -> f64 {
    0.2 * (temperature / HOT).powi(3)
}

/// The first pass cycles one tour briefly, which costs about as much as four tours of an archive.
pub(super) fn for_effort(nodes: usize, effort: f64) -> Plan {
    let most = (ARCHIVE_BYTES / (BYTES_PER_NODE * nodes)).clamp(1, 2000);
    for_archive(nodes, effort, if effort < 1.5 { 1 } else { ((4.0 * effort) as usize).min(most) })
}

pub(super) fn for_archive(nodes: usize, effort: f64, archive_size: usize) -> Plan {
    let mut plan = Plan::for_size(nodes, effort);
    let count = nodes as u64;
    plan.archive_size = archive_size;
    (plan.heating_length, plan.attempts_per_move) = (1, 10);
    // Small tours reach the optimum at some unknown effort; large ones need all the time at once.
    plan.growth = if nodes > 5000 {
        4.0
    } else if effort < 1.5 {
        3.0
    } else {
        2.0
    };
    plan.enough = effort * nodes as f64 >= 20_000.0 || effort >= 24.0;
    if archive_size == 1 {
        (plan.veterans, plan.patience) = (1, 2);
        (plan.start_temperature, plan.cooling, plan.coldest) = (30.0, 0.9, 0.25);
        plan.cycles_per_temperature = (effort * (count / 16).max(20) as f64) as u64;
        plan.cycles_per_round = plan.cycles_per_temperature.min(20_000);
        let gain_per_cycle = 0.01 / (effort * effort);
        plan.negligible_gain =
            gain_per_cycle * plan.cycles_per_temperature as f64 / plan.start_temperature;
    } else {
        (plan.veterans, plan.patience) = ((archive_size / 3).min(4), 8);
        (plan.start_temperature, plan.cooling, plan.coldest) = (HOT, 0.973, 0.02);
        plan.steady_cooling = true;
        plan.cycles_per_round = 1 + count / 2000;
        plan.cycles_per_temperature = plan.cycles_per_round;
    }
    plan.annealing = Annealing {
        hot: 1.0,
        cold: 0.1,
        sweep: 10 * count,
        sweeps_per_round: (2000 / count).max(1),
        sweeps: 1000,
    };
    plan
}

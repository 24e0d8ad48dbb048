//! The plans of a pass. Temperatures are in units of what a quench gains for each variable.

use crate::engine::Plan;

/// Rough quenches keep gaining a little on one minimum, which must not keep a pass alive.
const NEGLIGIBLE_GAIN: f64 = 1e-5;

pub(super) fn for_variables(size: usize, effort: f64) -> Plan {
    let mut plan = Plan::for_size(size, effort);
    plan.negligible_gain = NEGLIGIBLE_GAIN;
    // A large, cold archive beat basin-hopping on rotated functions: its minima outline the funnel.
    (plan.archive_size, plan.start_temperature) = ((5.0 * effort).min(64.0) as usize, 0.1);
    // The height of the ripples is unknown, so seven steps of cooling span three powers of ten.
    (plan.cooling, plan.coldest) = (0.35, 0.001);
    // Evaluations are dear: stages and heatings are short, and the best point is carried over.
    (plan.veterans, plan.patience) = (1, 4);
    (plan.heating_length, plan.attempts_per_move) = (4, 6);
    (plan.cycles_per_round, plan.cycles_per_temperature) = (1, 3);
    plan
}

pub(super) fn for_atoms(size: usize, effort: f64) -> Plan {
    let mut plan = Plan::for_size(size, effort);
    plan.negligible_gain = NEGLIGIBLE_GAIN;
    // A calculator is slow and states are not combined, so the first pass has one.
    plan.archive_size = effort.min(8.0) as usize;
    // Kicks need no temperature, and a round is short so that little is lost if the run is killed.
    (plan.start_temperature, plan.cycles_per_round, plan.opening_cycles) = (0.0, 1, 1);
    // For a user's temperatures: a few shifts, which must stay hot enough to leave a minimum.
    (plan.heating_length, plan.attempts_per_move) = (3, 4);
    (plan.coldest, plan.patience) = (0.3, 5);
    plan
}

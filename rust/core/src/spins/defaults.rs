//! The plans of the tuned recipe. Temperatures are in units of the system's temperature scale.

use super::dense::{ACTIVE_SITES, CYCLES_PER_SET, WINDOW, has_domains};
use super::hamiltonian::{Dynamics, Hamiltonian};
use super::sparse::Lone;
use crate::engine::Plan;
use crate::quadratic::Couplings;

/// More cycles gain more than deeper quenches do, as the benchmarks' ablation shows.
pub(super) const TUNED_DEPTH: usize = 2;

/// A run `is_timed` if its heatings may go by the clock.
pub(super) fn plan(hamiltonian: &Hamiltonian, effort: f64, is_timed: bool) -> Plan {
    let mut plan = Plan::for_size(hamiltonian.sites(), effort);
    match hamiltonian.dynamics {
        Dynamics::Flips => plan_flips(&mut plan, hamiltonian, effort, is_timed),
        _ => plan_hops(&mut plan, hamiltonian, effort),
    }
    plan
}

/// Long heatings pay best here, so effort goes into their length, and only then into their number.
fn plan_flips(plan: &mut Plan, hamiltonian: &Hamiltonian, effort: f64, is_timed: bool) {
    /// The first heating is short, so that even a huge problem soon has a fair answer.
    const FIRST_SECONDS: f64 = 0.2;
    const FIRST_SWEEPS: f64 = 100.0;
    /// With fewer sweeps a ramp is no annealing.
    const FEWEST_SWEEPS: f64 = 10.0;
    /// Past this, effort goes into more heatings: one long one is all or nothing.
    const MOST_SWEEPS_PER_SITE: f64 = 8.0;
    /// Of a heating that cannot hurry, and is lost if the run ends before it.
    const MOST_SECONDS: f64 = 2.0;
    /// On a lattice the replicas and their blocks are all that counts, and an instalment would drop
    /// them. With this, a whole cycle of 20,000 sites takes about a second.
    const MOST_SECONDS_ON_LATTICE: f64 = 0.4;
    /// Heatings of one state of a lattice in a pass, which then has eight seconds of them.
    const MOST_STAGES: f64 = 20.0;
    /// All earlier passes together then cost a third of the last.
    const GROWTH: f64 = 4.0;
    /// The longest heating nearly always ends in the widest valley, which need not be the deepest.
    /// So it takes turns with a pass of so many short ones.
    const SHORT_HEATINGS: usize = 4;
    /// The heatings of a run without limits take this long at least, and it gives up after this long,
    const UNLIMITED_SECONDS: (f64, f64) = (0.003, 3.0);
    /// or after so many times the effort of the first pass, if that is more.
    const FEWEST_PASSES: f64 = 10.0;
    /// The time to a ground state grows much faster than the size. So a run's least sweeps are the
    /// square of the sites over this.
    const SQUARES_PER_SWEEP: f64 = 50.0;

    let size = hamiltonian.sites().max(1) as f64;
    // Nominal times of the vector loops. A clock would make runs unrepeatable.
    let sweep_seconds = match &hamiltonian.couplings {
        Couplings::Sparse(graph) => 2e-9 * size + 0.7e-9 * graph.entries() as f64,
        _ => 0.02e-9 * size * size,
    };
    let wanted = (FIRST_SECONDS / sweep_seconds).min(FIRST_SWEEPS) * effort;
    let seconds = match hamiltonian.couplings {
        _ if hamiltonian.extended => MOST_SECONDS_ON_LATTICE,
        Couplings::Sparse(_) if is_timed => f64::INFINITY,
        _ => MOST_SECONDS,
    };
    let most = (MOST_SWEEPS_PER_SITE * size).min(seconds / sweep_seconds);
    let is_lone = Lone::of(hamiltonian).is_some();
    let is_graph = matches!(hamiltonian.couplings, Couplings::Sparse(_));
    let is_split = wanted >= GROWTH * most && is_graph && !hamiltonian.extended && !is_lone;
    plan.archive_size = if is_split { SHORT_HEATINGS } else { 1 };
    let sweeps = (wanted.min(most) / plan.archive_size as f64).max(FEWEST_SWEEPS);
    // On a lattice, every heating improves some part of the best state. A large graph has no time
    // for new starts.
    plan.veterans = (hamiltonian.extended || is_lone).into();
    // A spin glass freezes at or somewhat below the typical field, and later stages stay near that.
    plan.start_temperature = 0.75;
    (plan.cooling, plan.coldest) = (0.8, 0.6);
    // A ramp accepts less than a third of its flips, so the attempts end it.
    plan.attempts_per_move = 3;
    plan.heating_length = (size * sweeps) as u64 / plan.attempts_per_move;
    (plan.opening_cycles, plan.cycles_per_round, plan.cycles_per_temperature) = (1, 1, 1);
    // Reheating keeps a random graph in its valley; only a new start finds another.
    let stages = if hamiltonian.extended { (wanted / sweeps).clamp(1.0, MOST_STAGES) } else { 1.0 };
    plan.cool_for(stages as u32);
    plan.growth = if is_split { GROWTH.recip() } else { GROWTH };
    let pass_seconds = wanted / effort * sweep_seconds;
    plan.most_effort = (UNLIMITED_SECONDS.1 / pass_seconds).max(FEWEST_PASSES);
    let least_seconds = (size * size / SQUARES_PER_SWEEP * sweep_seconds).max(UNLIMITED_SECONDS.0);
    plan.least_effort = (least_seconds / pass_seconds).min(plan.most_effort / 4.0);
    // From just above freezing to where hardly an uphill flip is accepted.
    (plan.annealing.hot, plan.annealing.cold) = (0.9, 0.12);
}

/// Short heatings of an archive that grows with the effort.
fn plan_hops(plan: &mut Plan, hamiltonian: &Hamiltonian, effort: f64) {
    /// Sites of all states of the first archive. Quenching more would delay the first cycle long.
    const FIRST_SITES: f64 = 4e4;
    /// Beyond this, effort goes into more passes.
    const MOST_STATES: usize = 128;
    /// An eighth of an active set: enough to leave a valley, too few to forget the state.
    const LONGEST_HEATING: u64 = 40;
    /// A run without limits has three passes that grow, and gives up after some seconds.
    const LEAST_EFFORT: f64 = 4.0;
    const MOST_EFFORT_TIMES_PAIRS: f64 = 1e8;

    let size = hamiltonian.sites().max(1) as u64;
    let windows = size.div_ceil(WINDOW as u64);
    // Domains are found by combining, so a larger system needs more states, while they are cheap.
    let states = (2.0 + windows.pow(2) as f64 / 2.0).ceil().min(FIRST_SITES / size as f64);
    plan.archive_size = ((states * effort) as usize).clamp(1, MOST_STATES);
    // From 0.2 to 0.08 of the bond between neighbours in six steps, which suits the benchmarks'
    // samples of 1000 sites.
    plan.start_temperature = 0.2;
    (plan.cooling, plan.coldest) = (0.85, 0.4);
    plan.heating_length = (size / 4).clamp(2, LONGEST_HEATING);
    // A refusal costs far less than a hop, so the cap can be generous.
    plan.attempts_per_move = 200;
    // A stage heats each part of the system about once.
    plan.cycles_per_round = size.min(CYCLES_PER_SET * windows.max(2));
    if has_domains(hamiltonian) {
        // A cycle melts a whole active set, and a stage does so to each site about twice.
        plan.start_temperature = 0.15;
        (plan.heating_length, plan.attempts_per_move) = (ACTIVE_SITES as u64, 50);
        plan.cycles_per_round = (2 * size).div_ceil(ACTIVE_SITES as u64);
    }
    plan.cycles_per_temperature = plan.cycles_per_round;
    // Random windows miss some parts, so a large system gets one more stage.
    plan.patience = if windows > 1 { 3 } else { 2 };
    // Small archives often succeed, so they grow slowly.
    plan.growth = 1.5;
    plan.least_effort = LEAST_EFFORT;
    plan.most_effort = (MOST_EFFORT_TIMES_PAIRS / size.pow(2) as f64).clamp(16.0, 400.0);
    // From the same start to where only the softest hops are left.
    (plan.annealing.hot, plan.annealing.cold) = (0.2, 0.02);
}

//! The plans of the passes, and of the annealing baseline.

use super::dense::{ACTIVE_SITES, Region, WINDOW};
use super::recipes::{Heater, Passes};
use super::setup::Setup;
use crate::engine::{Annealing, Patience, Plan, Stages};
use crate::quadratic::Couplings;

/// A ramp accepts less than one of so many flips, so the attempts end it.
const ATTEMPTS_PER_FLIP: u64 = 3;

pub(super) fn plan(setup: &Setup, effort: f64) -> Plan {
    let mut plan = Plan::for_size(setup.hamiltonian().sites(), effort);
    match setup.parts.passes {
        Passes::Paper => plan_paper(&mut plan, setup),
        Passes::LongHeatings => plan_long_heatings(&mut plan, setup, effort),
        Passes::ShortHeatings => plan_short_heatings(&mut plan, setup, effort),
    }
    plan
}

pub(super) fn annealing(setup: &Setup) -> Annealing {
    let (hamiltonian, parameters) = (setup.hamiltonian(), &setup.parameters);
    let (hot, cold) =
        if hamiltonian.is_glass() { parameters.hops_annealing } else { parameters.flips_annealing };
    Annealing { hot, cold, ..Annealing::for_size(hamiltonian.sites()) }
}

/// The rest is the engine's: cooling by 0.9 after an idle stage, and archives of 2, 4, 8 and so on.
fn plan_paper(plan: &mut Plan, setup: &Setup) {
    let (size, parameters) = (setup.hamiltonian().sites() as u64, &setup.parameters);
    (plan.cooling.start, plan.heating_length) = if setup.hamiltonian().is_glass() {
        let hops = (size / parameters.sites_per_hop).clamp(2, parameters.paper_hops);
        (Some(parameters.hops_start), hops)
    } else {
        (Some(parameters.paper_flips_start), size.max(2))
    };
    plan.attempts_per_move = parameters.attempts_per_move;
    plan.cooling.coldest = parameters.paper_coldest;
    plan.cooling.stages = Stages::CoolWhenIdle(Patience::of(parameters.paper_idle_stages));
}

/// Long heatings pay best among free spins, so effort goes into their length, and only then into
/// their number.
fn plan_long_heatings(plan: &mut Plan, setup: &Setup, effort: f64) {
    let (hamiltonian, parameters, parts) = (setup.hamiltonian(), &setup.parameters, &setup.parts);
    let (size, is_lattice) = (hamiltonian.sites().max(1) as f64, hamiltonian.extended);
    let sweep_seconds = match &hamiltonian.couplings {
        Couplings::Sparse(graph) => 2e-9 * size + 0.7e-9 * graph.entries() as f64,
        _ => 0.02e-9 * size * size,
    };
    let first_sweeps = (parameters.first_seconds / sweep_seconds).min(parameters.first_sweeps);
    let longest_seconds = match hamiltonian.couplings {
        _ if is_lattice => parameters.longest_lattice_heating_seconds,
        Couplings::Sparse(_) if parts.time_limit.is_some() => f64::INFINITY,
        _ => parameters.longest_heating_seconds,
    };
    let (wanted, growth) = (first_sweeps * effort, parameters.flips_growth);
    let most = (parameters.most_sweeps_per_site * size).min(longest_seconds / sweep_seconds);
    let is_split = wanted >= growth * most && parts.heater == Heater::Population && !is_lattice;
    plan.archive.size = if is_split { parameters.short_heatings } else { 1 };
    plan.growth = if is_split { growth.recip() } else { growth };
    // On a lattice, every heating improves some part of the best state. A large graph has no time
    // for new starts.
    plan.archive.inherited = (is_lattice || parts.heater == Heater::SingleReplica).into();

    let sweeps = (wanted.min(most) / plan.archive.size as f64).max(parameters.fewest_sweeps);
    plan.heating_length = (size * sweeps) as u64 / ATTEMPTS_PER_FLIP;
    plan.attempts_per_move = ATTEMPTS_PER_FLIP;
    plan.cooling.start = Some(parameters.flips_start);
    plan.cooling.factor = parameters.flips_cooling;
    plan.cooling.coldest = parameters.flips_coldest;
    (plan.cycles_per_round, plan.cooling.cycles_per_stage) = (1, 1);
    // Reheating keeps a random graph in its valley; only a new start finds another.
    let most_stages = if is_lattice { parameters.most_lattice_stages } else { 1.0 };
    plan.cooling.stages = Stages::Counted((wanted / sweeps).clamp(1.0, most_stages) as u32);

    let (pass_seconds, stopping) = (first_sweeps * sweep_seconds, &mut plan.stopping);
    let mut least_sweeps = size * size / parameters.squared_sites_per_sweep;
    let gathering_sweeps = size * size / parameters.squared_sites_per_gathering_sweep;
    if let Couplings::Sparse(graph) = &hamiltonian.couplings
        && gathering_sweeps * sweep_seconds <= parameters.most_gathering_seconds
        && (is_lattice || !graph.has_equal_strengths())
    {
        (least_sweeps, stopping.early_growth) = (gathering_sweeps, parameters.gathering_growth);
    }
    let least_seconds = (least_sweeps * sweep_seconds).max(parameters.least_seconds);
    stopping.most_effort = (parameters.most_seconds / pass_seconds).max(parameters.fewest_passes);
    stopping.least_effort = (least_seconds / pass_seconds).min(stopping.most_effort / 4.0);
}

fn plan_short_heatings(plan: &mut Plan, setup: &Setup, effort: f64) {
    let (size, parameters) = (setup.hamiltonian().sites().max(1) as u64, &setup.parameters);
    let windows = size.div_ceil(WINDOW as u64);
    // Domains are found by combining, so a larger system needs more states, while they are cheap.
    let affordable = parameters.first_archive_sites / size as f64;
    let states = (2.0 + windows.pow(2) as f64 / 2.0).ceil().min(affordable);
    plan.archive.size = ((states * effort) as usize).clamp(1, parameters.largest_archive);
    plan.growth = parameters.hops_growth;

    if setup.parts.region == Region::Compact {
        plan.cooling.start = Some(parameters.domains_start);
        plan.heating_length = ACTIVE_SITES as u64;
        plan.attempts_per_move = parameters.domains_attempts_per_move;
        // A stage melts each site about twice.
        plan.cycles_per_round = (2 * size).div_ceil(ACTIVE_SITES as u64);
    } else {
        plan.cooling.start = Some(parameters.hops_start);
        plan.heating_length =
            (size / parameters.sites_per_hop).clamp(2, parameters.hops_per_heating);
        plan.attempts_per_move = parameters.attempts_per_move;
        // A stage heats each part of the system about once.
        plan.cycles_per_round = size.min(parameters.cycles_per_active_set * windows.max(2));
    }
    plan.cooling.cycles_per_stage = plan.cycles_per_round;
    plan.cooling.factor = parameters.hops_cooling;
    plan.cooling.coldest = parameters.hops_coldest;
    // Random windows miss some parts, so a large system gets one more stage.
    plan.cooling.stages = Stages::CoolWhenIdle(Patience::of(if windows > 1 { 3 } else { 2 }));

    let most_effort = parameters.hops_effort_times_pairs / size.pow(2) as f64;
    plan.stopping.least_effort = parameters.hops_least_effort;
    plan.stopping.most_effort = most_effort.clamp(16.0, 400.0);
}

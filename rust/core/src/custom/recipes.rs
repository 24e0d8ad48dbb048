//! Which cycles and which quench a run has, and its plans.

use super::parameters::Parameters;
use super::problem::Problem;
use super::quench::Depth;
use super::walker::batch_of;
use crate::engine::{Annealing, Method, Patience, Plan, Reach, Settings, SlowCycle, Stages};

#[derive(Clone, Copy)]
pub(super) struct Parts {
    pub cycles: Cycles,
    pub quench: Quench,
    /// The quench of a new state.
    pub first_quench: Quench,
}

#[derive(Clone, Copy)]
pub(super) enum Cycles {
    /// The paper's: a brief heating at one temperature, and a quench.
    Brief,
    /// A pass is one heating that cools slowly.
    Slow,
}

#[derive(Clone, Copy)]
pub(super) enum Quench {
    ByUser,
    Descent,
    /// One that only has to show the temperature scale, before the clock shows these seconds.
    ShortDescent {
        until: Option<f64>,
    },
}

impl Parts {
    pub fn new(problem: &impl Problem, settings: &Settings, parameters: &Parameters) -> Self {
        if problem.methods().quench {
            return Self {
                cycles: Cycles::Brief,
                quench: Quench::ByUser,
                first_quench: Quench::ByUser,
            };
        }
        let is_slow =
            settings.is_tuned() && settings.schedule.is_automatic() && parameters.slow_cycles;
        let until = settings.steering_time().map(|limit| parameters.calibration_share * limit);
        Self {
            cycles: if is_slow { Cycles::Slow } else { Cycles::Brief },
            quench: Quench::Descent,
            first_quench: match settings.method {
                Method::Annealing => Quench::ShortDescent { until },
                _ => Quench::Descent,
            },
        }
    }
}

/// How large a problem is.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// Its degrees of freedom.
    pub size: usize,
    /// About how many different moves a solution has.
    pub neighbours: u64,
}

/// How deep a descent by random moves goes.
pub(super) fn depth(
    quench: Quench,
    reach: Reach,
    extent: Extent,
    parameters: &Parameters,
) -> Depth {
    let (patience, drift) = match reach {
        Reach::Touched => (parameters.patience, parameters.patience),
        Reach::Everywhere => (parameters.first_patience, parameters.first_patience),
        Reach::Exhaustive => (parameters.exhaustive_patience, parameters.exhaustive_patience / 2),
    };
    let patience = patience * extent.neighbours;
    let drift = if parameters.level_moves { drift * extent.neighbours } else { 0 };
    let (most, until) = match quench {
        Quench::ShortDescent { until } => {
            (parameters.calibration_moves * extent.size as u64, until)
        }
        _ => (parameters.longest_descent * patience, None),
    };
    Depth { patience, drift, most, until }
}

pub(super) fn brief_plan(extent: Extent, effort: f64, parameters: &Parameters) -> Plan {
    let Parameters { idle_stages, negligible_gain, .. } = *parameters;
    let mut plan = Plan::for_size(extent.size, effort);
    plan.attempts_per_move = parameters.attempts_per_move;
    plan.cooling.start = Some(parameters.start_temperature);
    plan.cooling.factor = parameters.cooling;
    plan.cooling.stages = Stages::CoolWhenIdle(Patience { idle_stages, negligible_gain });
    plan.stopping.precision = negligible_gain;
    plan
}

pub(super) fn slow_plan<P: Problem>(
    problem: &P,
    extent: Extent,
    effort: f64,
    parameters: &Parameters,
) -> Plan {
    let moves = parameters.first_moves * effort;
    let sweep = (extent.neighbours as f64).max(parameters.fewest_neighbours);
    let sweeps = moves / sweep;
    let (hottest, coldest) = acceptance_rates(extent, sweeps, parameters);
    let donors = if problem.methods().combine { sweeps / parameters.sweeps_per_donor } else { 0.0 };
    let shortest = shortest_round(problem, extent).min(moves as u64 / 5);
    let effort_of = |sweeps: f64, work: f64| {
        (sweeps * sweep).max(work / P::MOVE_COST as f64) / parameters.first_moves
    };
    let mut plan = brief_plan(extent, 1.0, parameters);
    plan.archive.size = 1;
    plan.stopping.least_effort = effort_of(parameters.least_sweeps, parameters.least_work);
    plan.stopping.most_effort = effort_of(parameters.most_sweeps, parameters.most_work);
    plan.slow_cycle = Some(SlowCycle {
        moves: moves as u64,
        most_effort: parameters.longest_cycle * sweep / parameters.first_moves,
        quench: (parameters.quench_share + parameters.quench_sweeps / sweeps).min(0.7),
        hottest,
        coldest,
        moves_per_round: shortest..=longest_round(problem, extent),
        // The manual states this, and stored runs have counted by it.
        moves_per_cycle: 2 * extent.neighbours + 100,
        donors: donors as usize,
    });
    plan
}

/// At the beginning and the end of a slow cycle of so many `sweeps`.
fn acceptance_rates(extent: Extent, sweeps: f64, parameters: &Parameters) -> (f64, f64) {
    let neighbours = extent.neighbours as f64;
    let (parts_per_move, length) =
        ((extent.size as f64 / neighbours).min(1.0), (sweeps / 100.0).min(3.0));
    let hottest = parameters.hottest
        * parts_per_move.powf(parameters.hottest_by_moves)
        * length.powf(parameters.hottest_by_length);
    let coldest = parameters.coldest
        * parts_per_move.powf(parameters.coldest_by_moves)
        * length.powf(parameters.coldest_by_length);
    let damping = sweeps / (sweeps + parameters.short_cycle);
    (
        damping * hottest.max(parameters.hottest_per_sweep / neighbours).min(0.5),
        damping * coldest.max(parameters.coldest_per_sweep / neighbours),
    )
}

pub(super) fn annealing(
    problem: &impl Problem,
    extent: Extent,
    parameters: &Parameters,
) -> Annealing {
    let annealing = Annealing::for_size(extent.size);
    Annealing {
        hot: parameters.annealing_hot,
        cold: parameters.annealing_cold,
        sweeps_per_round: (longest_round(problem, extent) / annealing.sweep).max(1),
        ..annealing
    }
}

/// The moves of a round that cannot pause: two batches. With a delta, it must also outweigh its
/// recounts, which cost about as much as one move for each degree of freedom.
fn longest_round<P: Problem>(problem: &P, extent: Extent) -> u64 {
    let recounts = if problem.methods().delta { 20 * extent.size as u64 } else { 0 };
    recounts.max(2 * batch_of::<P>())
}

/// Enough for a glimpse of the rises, and to outweigh storing the states.
fn shortest_round(problem: &impl Problem, extent: Extent) -> u64 {
    let recounts = if problem.methods().delta { 4 * extent.size as u64 } else { 0 };
    recounts.max(100)
}

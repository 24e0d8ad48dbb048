//! Which steps each recipe runs on an assignment, and its plans.

use super::parameters::Parameters;
use super::quench::{Chains, Moves, Neighbourhood};
use super::system::System;
use crate::engine::{Annealing, Patience, Plan, Recipe, Settings, Stages};

/// It bounds the memory of a run.
const LARGEST_ARCHIVE: usize = 512;

/// The steps of a run. Every recipe heats by Metropolis swaps at one temperature.
#[derive(Clone, Copy)]
pub(super) struct Parts {
    pub has_sensible_regions: bool,
    pub quench: Neighbourhood,
    /// A state takes the better cycles of its parent, and of a donor with which it is not crossed.
    pub transcribes: bool,
    /// The share of the donors with which it is crossed.
    pub crossing_share: f64,
    /// States that differ on no more sites than this count as copies of each other.
    pub copy_distance: usize,
    /// Whose plan the passes follow.
    plan: Recipe,
    parameters: Parameters,
}

impl Parts {
    /// The user's `moves` take the place of the recipe's.
    pub fn new<T>(
        system: &System<T>,
        moves: Option<Moves>,
        settings: &Settings,
        parameters: Parameters,
    ) -> Self {
        // The baselines quench as the paper does, so that they compare with it on the same moves.
        let (is_tuned, sites) = (settings.is_tuned(), system.sites as f64);
        let own_moves = if is_tuned && parameters.chains { Moves::Chains } else { Moves::Cycles };
        let quench = match moves.unwrap_or(own_moves) {
            Moves::Swaps => Neighbourhood::Swaps,
            Moves::Cycles => Neighbourhood::Cycles { breadth: Some(parameters.cycle_breadth) },
            Moves::Chains => Neighbourhood::Chains(Chains {
                length: 4 + (parameters.chain_per_site * sites / system.dominance) as usize,
                longest_tenure: 4 + (parameters.tenure_per_site * sites) as usize,
            }),
        };
        let crosses = is_tuned && parameters.crossing;
        Self {
            has_sensible_regions: !is_tuned,
            quench,
            transcribes: !is_tuned || parameters.transcription,
            crossing_share: if crosses { largeness(system.sites, &parameters) } else { 0.0 },
            copy_distance: 2 + (parameters.copy_distance * sites) as usize,
            plan: if is_tuned { Recipe::Tuned } else { Recipe::Paper },
            parameters,
        }
    }

    pub fn plan(&self, sites: usize, effort: f64) -> Plan {
        let (mut plan, parameters) = (Plan::for_size(sites, effort), &self.parameters);
        plan.heating_length = ((parameters.heating_per_site * sites as f64) as u64).max(2);
        plan.attempts_per_move = parameters.attempts_per_move;
        (plan.cooling.start, plan.cooling.coldest) = (Some(parameters.hot), parameters.coldest);
        match self.plan {
            Recipe::Paper => plan,
            Recipe::Tuned => tuned(plan, sites, effort, parameters),
        }
    }

    pub fn annealing(&self, sites: usize) -> Annealing {
        let Parameters { hot, coldest, .. } = self.parameters;
        let sweep = (sites * sites / 2).max(1) as u64;
        Annealing {
            hot,
            // No quench follows its heatings, so it has to freeze by itself.
            cold: hot * coldest / 4.0,
            sweep,
            sweeps_per_round: (100_000 / sweep).max(1),
            ..Annealing::for_size(sites)
        }
    }
}

/// From 0 for a small problem to 1 for a large one. It is the share of combinings that cross.
fn largeness(sites: usize, parameters: &Parameters) -> f64 {
    (sites as f64 / parameters.large_sites).powi(2).min(1.0)
}

fn tuned(mut plan: Plan, sites: usize, effort: f64, parameters: &Parameters) -> Plan {
    let (largeness, sites) = (largeness(sites, parameters), sites as f64);
    let by_size = |small: f64, large: f64| small + (large - small) * largeness;
    let first = by_size(parameters.small_archive, parameters.large_archive);
    let first = first.min(parameters.archive_times_sites / sites);
    plan.archive.size = ((first * effort) as usize).clamp(1, LARGEST_ARCHIVE);
    plan.growth = by_size(parameters.small_growth, parameters.large_growth);

    let round = by_size(parameters.small_round, 1.0).round() as u64;
    let stage = round.max(2);
    // A single state has no donor to wait for.
    plan.cycles_per_round = if plan.archive.size > 1 { round } else { stage };
    plan.cooling.cycles_per_stage = stage;
    plan.cooling.factor = parameters.cooling.powi(stage as i32);
    let patience = Patience::of(parameters.patience.div_ceil(stage) as u32);
    plan.cooling.stages = Stages::CoolSteadily(patience);

    let most_effort = (parameters.most_effort_times_cube / sites.powi(3)).clamp(3.0, 400.0);
    plan.stopping.most_effort = most_effort;
    plan.stopping.least_effort = (sites / parameters.sites_per_least_effort).min(most_effort / 2.0);
    plan
}

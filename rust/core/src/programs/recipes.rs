//! Which heating, quench and combining a run has, and its plans.

use serde::{Deserialize, Serialize};

use super::parameters::Parameters;
use crate::engine::{Annealing, Method, Plan, Recipe, Settings, Stages};

#[derive(Clone, Copy)]
pub(super) struct Parts {
    pub metropolis: Metropolis,
    pub temperature: Temperature,
    /// The share of the heatings that keep to the sensible regions.
    pub sensible_share: f64,
    pub quench: Quench,
    /// Whether states take over parts of each other. After long heatings their differences hang
    /// together, so that there are none.
    pub combines: bool,
    pub passes: Passes,
    /// Whether a linear program's operators take turns with them, and among those the regions.
    pub has_operators: bool,
    pub exact_regions: bool,
    /// The run has no budget, and so does best to prove.
    pub awaits_proof: bool,
}

/// How a heating moves.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Metropolis {
    /// Random moves that keep detailed balance, as the paper and annealing have them.
    Plain,
    /// With every short cut that the parameters leave on.
    Tuned,
}

/// The temperature within one heating.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Temperature {
    Level,
    /// It cools until the state is frozen, because the useful temperature is hard to foresee, and a
    /// falling one passes through it.
    Falling,
}

/// What follows the repair of the broken rows.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Quench {
    Descent,
    DescentAndChains,
}

#[derive(Clone, Copy)]
pub(super) enum Passes {
    /// Brief heatings, which cool from stage to stage when they no longer gain.
    BriefHeatings,
    /// A few heatings of many sweeps, which grow from pass to pass.
    LongHeatings,
}

impl Parts {
    pub fn new(settings: &Settings, parameters: &Parameters) -> Self {
        let (passes, sensible_share) = match settings.recipe {
            Recipe::Tuned => (Passes::LongHeatings, parameters.sensible_share),
            Recipe::Paper => (Passes::BriefHeatings, parameters.paper_sensible_share),
        };
        let is_tuned = settings.recipe == Recipe::Tuned && settings.method != Method::Annealing;
        let cools =
            is_tuned && parameters.falling_temperature && !settings.schedule.sets_temperatures();
        Self {
            metropolis: if is_tuned { Metropolis::Tuned } else { Metropolis::Plain },
            temperature: if cools { Temperature::Falling } else { Temperature::Level },
            sensible_share,
            quench: match parameters.quench_chains {
                true => Quench::DescentAndChains,
                false => Quench::Descent,
            },
            combines: settings.recipe == Recipe::Paper,
            passes,
            has_operators: parameters.operators
                && settings.is_tuned()
                && settings.schedule.is_automatic(),
            awaits_proof: !settings.has_budget(),
            exact_regions: settings.sensible_regions,
        }
    }
}

/// Temperatures are multiples of the one at which a trial cooling finds the problem to melt.
pub(super) fn plan(passes: Passes, size: usize, effort: f64, parameters: &Parameters) -> Plan {
    let plan = Plan::for_size(size, effort);
    match passes {
        Passes::BriefHeatings => Plan { heating_length: (size as u64 / 2).clamp(2, 1000), ..plan },
        Passes::LongHeatings => with_long_heatings(plan, size, effort, parameters),
    }
}

fn with_long_heatings(mut plan: Plan, size: usize, effort: f64, parameters: &Parameters) -> Plan {
    let longest = parameters.most_sweeps_per_variable * size as f64 / parameters.sweeps;
    let longer = effort.powf(parameters.length_exponent).min(longest).max(1.0);
    let sweep = size.max(parameters.fewest_variables) as f64;
    plan.archive.size = ((effort / longer) as usize).clamp(1, parameters.largest_archive);
    plan.attempts_per_move = parameters.attempts_per_move;
    plan.heating_length = (parameters.sweeps * longer * sweep) as u64 / plan.attempts_per_move;

    let hotter = effort.powf(parameters.reheating_exponent).min(parameters.most_reheating);
    let falls = f64::from(parameters.stages.max(2) - 1);
    plan.cooling.start = Some(parameters.start_temperature * hotter);
    plan.cooling.factor = parameters.cooling / hotter.powf(falls.recip());
    plan.cooling.stages = Stages::Counted(parameters.stages);
    plan.cooling.cycles_per_stage = parameters.cycles_per_stage;
    plan.cycles_per_round = parameters.cycles_per_stage;

    plan.growth = parameters.growth;
    plan.stopping.most_effort = (parameters.most_effort_times_variables / sweep).max(60.0);
    plan.stopping.least_effort = parameters.least_effort.min(plan.stopping.most_effort / 4.0);
    plan
}

pub(super) fn annealing(size: usize) -> Annealing {
    let annealing = Annealing::for_size(size);
    // The prices begin anew in every round, and take some dozens of sweeps to settle.
    Annealing { sweeps_per_round: (1_000_000 / annealing.sweep).max(100), ..annealing }
}

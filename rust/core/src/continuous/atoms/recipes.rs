//! Which steps a run is made of, and the plans of its passes.

use super::energy::potential::Potential;
use super::moves::ClusterMoves;
use super::parameters::Parameters;
use crate::engine::{Annealing, Method, Patience, Plan, Recipe, Settings, Stages};

/// What comes before a heating.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prelude {
    Nothing,
    /// Unlike atoms may trade places.
    Exchanges,
    /// The cluster may also be carved or rebuilt, which then takes the place of the heating.
    Reshaping,
}

/// How the atoms move in a heating.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HeatingKind {
    /// Along the forces, from thermal velocities.
    Hybrid,
    /// By small random shifts under the Metropolis rule, most of all in a sensible region.
    Metropolis,
}

/// How much of the move class the quench of a heated state tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    Whole,
    /// The less, the further it lies above its parent.
    Pruned,
}

/// What becomes of an archived state before its cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combining {
    /// It takes over one side of another, if that leads lower.
    Splicing,
    /// The same, but if a lower state has its packing, a new one takes its place.
    SplicingOrNewcomer,
}

/// When a pass ends.
#[derive(Clone, Copy, Debug)]
enum Passes {
    /// After a number of stages, since newcomers keep some state improving for ever.
    Counted,
    /// By the paper's rule.
    UntilIdle,
}

/// The steps of one run.
#[derive(Clone, Copy, Debug)]
pub struct Parts {
    pub prelude: Prelude,
    pub heating: HeatingKind,
    /// The move class, unless the user has chosen one.
    pub default_moves: ClusterMoves,
    pub depth: Depth,
    /// Whether a minimum above its parent is converged too, for a user who keeps several.
    pub converges_all: bool,
    pub combining: Combining,
    passes: Passes,
    /// Whether the states have nothing to learn from each other, so that rounds may be long.
    are_independent: bool,
}

/// The cycles in such a round, which outweigh storing the state.
const INDEPENDENT_CYCLES: u64 = 5;

impl Parts {
    pub fn new(settings: &Settings, parameters: &Parameters) -> Self {
        let paper = Self {
            prelude: Prelude::Nothing,
            heating: HeatingKind::Metropolis,
            default_moves: ClusterMoves::Powell,
            depth: Depth::Whole,
            converges_all: settings.keep.is_some(),
            combining: Combining::Splicing,
            passes: Passes::UntilIdle,
            are_independent: !settings.combining || settings.archive_size == Some(1),
        };
        // A user who sets temperatures wants heat, and just so much.
        let is_free = !settings.schedule.sets_temperatures();
        let tuned = Self {
            prelude: if is_free { Prelude::Reshaping } else { Prelude::Exchanges },
            heating: if parameters.hybrid_heating { HeatingKind::Hybrid } else { paper.heating },
            default_moves: ClusterMoves::Full,
            depth: if parameters.pruning { Depth::Pruned } else { Depth::Whole },
            combining: match parameters.newcomers {
                true => Combining::SplicingOrNewcomer,
                false => Combining::Splicing,
            },
            passes: Passes::Counted,
            ..paper
        };
        let recipe = if settings.recipe == Recipe::Paper { paper } else { tuned };
        match settings.method {
            Method::Cycling => recipe,
            _ => Self { prelude: paper.prelude, heating: paper.heating, ..recipe },
        }
    }

    pub fn plan(
        &self,
        parameters: &Parameters,
        potential: &Potential,
        atoms: usize,
        effort: f64,
    ) -> Plan {
        let mut plan = Plan::for_size(3 * (atoms - 1), effort);
        match self.passes {
            Passes::Counted => count_stages(&mut plan, parameters, potential, atoms, effort),
            Passes::UntilIdle => {
                plan.archive.size = plan.archive.size.min(parameters.paper_archive_size);
                plan.cycles_per_round = parameters.paper_cycles_per_stage;
                plan.cooling.cycles_per_stage = parameters.paper_cycles_per_stage;
                plan.cooling.stages =
                    Stages::CoolWhenIdle(Patience::of(parameters.paper_idle_stages));
            }
        }
        if self.are_independent {
            plan.cycles_per_round = plan.cycles_per_round.max(INDEPENDENT_CYCLES);
        }
        (plan.cooling.start, plan.heating_length, plan.attempts_per_move) = match self.heating {
            // About a quarter are accepted; the cap is for a user's few, very hot shifts.
            HeatingKind::Metropolis => {
                let length = parameters.metropolis_length * atoms as u64;
                (Some(parameters.metropolis_temperature), length, 50)
            }
            // Few trajectories are rejected.
            HeatingKind::Hybrid => {
                (Some(parameters.hybrid_temperature), parameters.hybrid_length, 4)
            }
        };
        plan
    }
}

fn count_stages(
    plan: &mut Plan,
    parameters: &Parameters,
    potential: &Potential,
    atoms: usize,
    effort: f64,
) {
    let (largest, cycles_per_round) = match potential {
        // A splice costs about as much as a cycle, and they take turns.
        Potential::Pair(_) => (parameters.archive_size, 1),
        Potential::Alloy(_) => (parameters.alloy_archive_size, parameters.alloy_cycles_per_round),
    };
    plan.archive.size = atoms.div_ceil(parameters.atoms_per_state).min(largest);
    plan.cycles_per_round = cycles_per_round;
    plan.cooling.cycles_per_stage = parameters.cycles_per_stage.max(cycles_per_round);
    (plan.cooling.factor, plan.cooling.coldest) = (parameters.cooling, parameters.coldest);
    let stages = effort * atoms.div_ceil(parameters.atoms_per_stage) as f64;
    plan.cooling.stages = Stages::Counted(stages as u32);
    // Even the first pass is long, so a run without limits needs no more effort than its hits take.
    plan.stopping.least_effort = 1.0;
    let most_effort = parameters.most_effort_times_square / (atoms * atoms) as f64;
    plan.stopping.most_effort = most_effort.clamp(4.0, 63.0);
}

pub fn annealing(parameters: &Parameters) -> Annealing {
    let (hot, cold) = parameters.annealing_temperatures;
    // A sweep is so many shifts of all atoms that its bookkeeping costs little beside them.
    Annealing { hot, cold, sweep: 25, sweeps_per_round: 100, sweeps: 5000 }
}

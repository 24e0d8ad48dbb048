//! Which steps each recipe runs on a crystal, and its plans.

use super::cell::Cell;
use super::parameters::Parameters;
use super::quench::{Moves, Neighbourhood};
use super::stiffness::Unit;
use crate::engine::{Annealing, Plan, Recipe, Settings, Stages};

/// It bounds the memory of a run.
const LARGEST_ARCHIVE: usize = 512;

/// The cell in which a state is cycled.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cells {
    Supercell,
    /// The smallest with which it repeats.
    Smallest,
    /// The same, and now and then a larger one.
    Widening,
}

/// The swaps that a heating offers.
#[derive(Clone, Copy)]
pub(super) enum Offers {
    RandomPairs,
    Neighbours(Unit),
}

/// How a heating's length and temperatures follow from those that the engine asks for.
#[derive(Clone, Copy)]
pub(super) enum Ramping {
    /// Just as it is asked for.
    Level,
    /// Its length is in proportion to the sites of the cell.
    Shortened,
    /// The same, but a small cell gets no more attempts than it can use, and it may cool as it goes.
    Fitted { anneals: bool },
}

/// The steps of a run.
#[derive(Clone, Copy)]
pub(super) struct Parts {
    pub cells: Cells,
    pub offers: Offers,
    pub ramping: Ramping,
    pub quench: Neighbourhood,
    /// Whether states show sensible regions and are combined. That needs the supercell, and gains
    /// nothing where every heating orders a whole cell anew.
    pub compares_states: bool,
    pub parameters: Parameters,
    /// Whose plan the passes follow.
    plan: Recipe,
}

impl Parts {
    pub fn new(moves: Moves, settings: &Settings, parameters: Parameters) -> Self {
        // The baselines move as the paper does, so that they compare with it.
        let paper = Self::paper(moves, parameters);
        if !settings.is_tuned() {
            return paper;
        }
        let fitted = Ramping::Fitted { anneals: parameters.annealed_heating };
        // The user's temperatures are taken as they are.
        let (ramping, unit) = match settings.schedule.sets_temperatures() {
            true => (Ramping::Shortened, Unit::Energy),
            false if parameters.temperature_by_charge => (fitted, Unit::EnergyPerCharge),
            false => (fitted, Unit::Energy),
        };
        let moves = if parameters.compound_moves { moves } else { Moves::Swaps };
        Self {
            cells: match (parameters.smaller_cells, parameters.widening) {
                (false, _) => Cells::Supercell,
                (true, false) => Cells::Smallest,
                (true, true) => Cells::Widening,
            },
            offers: match parameters.neighbour_heating {
                true => Offers::Neighbours(unit),
                false => Offers::RandomPairs,
            },
            ramping,
            quench: Neighbourhood { moves, ..paper.quench },
            compares_states: false,
            parameters,
            plan: Recipe::Tuned,
        }
    }

    fn paper(moves: Moves, parameters: Parameters) -> Self {
        Self {
            cells: Cells::Supercell,
            offers: Offers::RandomPairs,
            ramping: Ramping::Level,
            quench: Neighbourhood { moves, breadth: parameters.paired_swaps, is_exhaustive: false },
            compares_states: true,
            parameters,
            plan: Recipe::Paper,
        }
    }

    /// That of the temperatures.
    pub fn unit(&self) -> Unit {
        match self.offers {
            Offers::RandomPairs => Unit::Energy,
            Offers::Neighbours(unit) => unit,
        }
    }

    pub fn plan(&self, whole: &Cell, effort: f64) -> Plan {
        let Parameters { hot, coldest, .. } = self.parameters;
        let mut plan = Plan::for_size(whole.sites(), effort);
        (plan.cooling.start, plan.cooling.coldest) = (Some(hot), coldest);
        match self.plan {
            Recipe::Paper => plan,
            Recipe::Tuned => self.tuned(plan, whole, effort),
        }
    }

    pub fn annealing(&self, sites: usize) -> Annealing {
        let Parameters { hot, coldest, .. } = self.parameters;
        let sweeps_per_round = (100_000 / sites as u64).max(1);
        Annealing { hot, cold: coldest * hot, sweeps_per_round, ..Annealing::for_size(sites) }
    }

    fn tuned(&self, mut plan: Plan, whole: &Cell, effort: f64) -> Plan {
        let (parameters, sites) = (&self.parameters, whole.sites() as f64);
        let longer = effort.powf(parameters.lengthening);
        plan.heating_length = (parameters.sweeps * longer * whole.minority() as f64) as u64;
        plan.attempts_per_move = 1;

        let tiles = (whole.crystal.most_repeats() as f64).min(sites / parameters.fewest_sites);
        let cells = match tiles > 1.0 && self.cells != Cells::Supercell {
            true => tiles.powf(parameters.archive_power) * longer.sqrt(),
            false => 1.0,
        };
        plan.archive.size = ((cells * effort / longer) as usize).clamp(1, LARGEST_ARCHIVE);
        plan.archive.inherited = parameters.inherited;

        plan.cycles_per_round = parameters.cycles_per_stage;
        plan.cooling.cycles_per_stage = parameters.cycles_per_stage;
        plan.cooling.stages = Stages::Counted(parameters.stages);
        plan.cooling.factor = parameters.cooling;

        let most_effort = (parameters.most_effort_times_sites / sites / whole.crowding()).max(63.0);
        plan.stopping.most_effort = most_effort;
        plan.stopping.least_effort =
            (sites / parameters.sites_per_least_effort).clamp(7.0, most_effort / 2.0);
        plan
    }
}

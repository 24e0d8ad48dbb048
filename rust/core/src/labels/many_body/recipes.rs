//! Which steps each recipe runs, and its plans.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::heating::{Metropolis, Region, anneal};
use super::parameters::Parameters;
use super::population::Population;
use super::system::{Neighbourhood, System};
use super::tile::{Cell, Tile};
use super::workspace::Cursor;
use crate::engine::{Annealing, Heating, Plan, Ramp, Recipe, Rng, Settings, Stages};
use crate::labels::heating::SENSIBLE_SHARE;
use crate::labels::labelling::Label;
use crate::labels::lattice::{Tiled, aligned};

/// It bounds the memory of a run.
const LARGEST_ARCHIVE: usize = 512;

/// How a heating's length and temperatures follow from those that the engine asks for.
#[derive(Clone, Copy, PartialEq)]
enum Ramping {
    /// Just as it is asked for.
    Level,
    /// Its length is in proportion to the sites of the cell.
    Shortened,
    /// The same, and it cools until the state is frozen.
    Annealed,
}

/// What states learn from each other.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Combining {
    Nothing,
    /// The paper's sensible regions and transcription.
    Clusters,
    /// Transcription with the parent, and renormalisation within the archive.
    Blocks,
}

/// The steps of a run.
#[derive(Clone, Copy)]
pub(super) struct Parts {
    /// Whether a state is cycled in a smaller cell that tiles the supercell.
    pub tiles: bool,
    ramping: Ramping,
    pub quench: Neighbourhood,
    pub combining: Combining,
    /// Whose plan the passes follow.
    plan: Recipe,
}

impl Parts {
    pub fn new<S: System>(
        whole: &Cell<S>,
        moves: usize,
        settings: &Settings,
        parameters: Parameters,
    ) -> Self {
        // The baselines move as the paper does, so that they compare with it.
        let paper = Self {
            tiles: false,
            ramping: Ramping::Level,
            quench: Neighbourhood { sites: moves, is_exhaustive: false, parameters },
            combining: Combining::Clusters,
            plan: Recipe::Paper,
        };
        if !settings.is_tuned() {
            return paper;
        }
        let has_blocks = parameters.population && whole.system.lanes().is_some();
        Self {
            tiles: parameters.smaller_cells && S::IS_ADDITIVE && whole.period.torus.cells() > 1,
            // The user's temperatures are taken as they are.
            ramping: if settings.schedule.sets_temperatures() {
                Ramping::Shortened
            } else {
                Ramping::Annealed
            },
            combining: if has_blocks && parameters.renormalises {
                Combining::Blocks
            } else {
                Combining::Nothing
            },
            plan: Recipe::Tuned,
            ..paper
        }
    }

    pub fn parameters(&self) -> &Parameters {
        &self.quench.parameters
    }

    /// The heating of a `tile` that is `asked` for the whole supercell. The `best` states show the sensible
    /// regions.
    pub fn heating<S: System>(
        &self,
        Tile { cell, state }: &mut Tile<S>,
        asked: Heating,
        best: &[Vec<Label>],
        rng: &mut Rng,
    ) -> Cursor {
        let (system, labels, parameters) = (&cell.system, &state.labels, self.parameters());
        let is_sensible = self.combining == Combining::Clusters && rng.random_bool(SENSIBLE_SHARE);
        let other = best.choose(rng).filter(|_| is_sensible);
        let other = other.map(|other| aligned(cell.period.torus, labels, other, rng));
        let disputed =
            other.map(|other| Region::new(system, labels, |&site| other[site] != labels[site]));
        let region =
            disputed.filter(|it| it.movable() > 0).unwrap_or_else(|| Region::whole(system, labels));

        let [accepted, attempts] =
            [asked.accepted, asked.attempts].map(|it| it.div_ceil(cell.period.repeats() as u64));
        let shortened = Heating { accepted, attempts, ..asked };
        let ramp = match self.ramping {
            Ramping::Level => Ramp::level(asked),
            Ramping::Shortened => Ramp::level(shortened),
            Ramping::Annealed => {
                let most = parameters.most_sweeps_per_site * (labels.len() as f64).powi(2);
                let rises = region.rises(system, state, parameters.shares(), rng);
                let soft = rises.map_or(asked.temperature, |[soft, _]| soft);
                if let Some(lanes) = system.lanes().filter(|_| parameters.population) {
                    let sweeps = Heating::sweep(
                        asked.temperature,
                        asked.attempts.div_ceil(lanes.sites() as u64),
                    );
                    return Cursor::Population(Population::new(
                        lanes,
                        &state.labels,
                        anneal(sweeps, parameters.population_frozen * soft),
                    ));
                }
                anneal(
                    Heating { attempts: attempts.min(most as u64), ..shortened },
                    parameters.frozen * soft,
                )
            }
        };
        Cursor::Metropolis(Metropolis { ramp, region })
    }

    /// The sweeps of each level of a renormalisation.
    pub fn block_sweeps(&self, effort: f64) -> u64 {
        let parameters = self.parameters();
        (parameters.block_sweeps * effort.powf(parameters.block_lengthening)) as u64
    }

    pub fn plan<S: System>(&self, whole: &Cell<S>, effort: f64) -> Plan {
        let (parameters, sites) = (self.parameters(), whole.sites() as f64);
        let mut plan = Plan::for_size(whole.sites(), effort);
        (plan.cooling.start, plan.cooling.coldest) = (Some(parameters.hot), parameters.coldest);
        if self.plan == Recipe::Paper {
            return plan;
        }
        let longer = effort.powf(parameters.lengthening);
        plan.heating_length =
            (parameters.sweeps * longer * whole.system.frame().movable() as f64).ceil() as u64;
        plan.attempts_per_move = 1;

        let tiles = (whole.most_repeats() as f64).min(sites / parameters.fewest_sites);
        let cells = if self.tiles && tiles > 1.0 {
            tiles.powf(parameters.archive_power) * longer.sqrt()
        } else {
            1.0
        };
        plan.archive.size =
            ((parameters.archive * cells * effort / longer) as usize).clamp(1, LARGEST_ARCHIVE);
        plan.archive.inherited = parameters.inherited;

        plan.cycles_per_round = parameters.cycles_per_stage;
        plan.cooling.cycles_per_stage = parameters.cycles_per_stage;
        plan.cooling.stages = Stages::Counted(parameters.stages);
        plan.cooling.factor = parameters.cooling;
        plan.stopping.least_effort = parameters.least_effort;
        plan.stopping.most_effort = parameters.most_effort;
        plan
    }

    pub fn annealing(&self, sites: usize) -> Annealing {
        let Parameters { hot, coldest, .. } = *self.parameters();
        let sweeps_per_round = (100_000 / sites.max(1) as u64).max(1);
        Annealing { hot, cold: coldest * hot, sweeps_per_round, ..Annealing::for_size(sites) }
    }
}

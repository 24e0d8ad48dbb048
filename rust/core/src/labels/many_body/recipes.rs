//! Which steps each recipe runs, and its plans.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::cursor::Cursor;
use super::heating::{Metropolis, Region, anneal};
use super::lanes::Lanes;
use super::parameters::Parameters;
use super::population::Population;
use super::system::{Neighbourhood, System};
use super::tile::{Cell, Tile};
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
    has_replicas: bool,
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
            has_replicas: false,
            quench: Neighbourhood { sites: moves, is_exhaustive: false, parameters },
            combining: Combining::Clusters,
            plan: Recipe::Paper,
        };
        if !settings.is_tuned() {
            return paper;
        }
        // Lanes are built on first use, which is within the time limit.
        let has_replicas =
            parameters.population && S::IS_ADDITIVE && whole.system.frame().is_unconstrained();
        Self {
            tiles: parameters.smaller_cells && S::IS_ADDITIVE && whole.period.torus.cells() > 1,
            // The user's temperatures are taken as they are.
            ramping: if settings.schedule.sets_temperatures() {
                Ramping::Shortened
            } else {
                Ramping::Annealed
            },
            has_replicas,
            combining: if has_replicas && parameters.renormalises {
                Combining::Blocks
            } else {
                Combining::Nothing
            },
            plan: Recipe::Tuned,
            ..paper
        }
    }

    /// Otherwise the temperatures are the user's or the paper's.
    pub fn anneals(&self) -> bool {
        self.ramping == Ramping::Annealed
    }

    pub fn parameters(&self) -> &Parameters {
        &self.quench.parameters
    }

    /// The heating of a `tile` that is `asked` for the whole supercell. The `best` states show the
    /// sensible regions.
    pub fn heating<S: System>(
        &self,
        tile: &mut Tile<S>,
        asked: Heating,
        best: &[Vec<Label>],
        rng: &mut Rng,
    ) -> Cursor {
        let (region, Tile { cell, state }) = (self.region(tile, best, rng), tile);
        let (system, parameters, repeats) =
            (&cell.system, self.parameters(), cell.period.repeats());
        let [accepted, attempts] =
            [asked.accepted, asked.attempts].map(|it| it.div_ceil(repeats as u64));
        let ramp = match self.ramping {
            Ramping::Level => Ramp::level(asked),
            Ramping::Shortened => Ramp::level(Heating { accepted, attempts, ..asked }),
            Ramping::Annealed => {
                let rises = region.rises(system, state, parameters, rng);
                let soft = rises.map_or(asked.temperature, |[soft, _]| soft);
                if let Some(lanes) = self.lanes(system) {
                    let sweeps = Heating::sweep(
                        asked.temperature,
                        attempts.div_ceil(region.movable() as u64),
                    );
                    let ramp = anneal(sweeps, parameters.population_frozen * soft);
                    return Cursor::Population(Population::new(lanes, &state.labels, ramp));
                }
                let most = parameters.most_sweeps_per_site * (cell.sites() as f64).powi(2);
                let attempts = if repeats > 1 { attempts.min(most as u64) } else { attempts };
                anneal(Heating { accepted, attempts, ..asked }, parameters.frozen * soft)
            }
        };
        Cursor::Metropolis(Metropolis { ramp, region })
    }

    fn lanes<'a>(&self, system: &'a impl System) -> Option<&'a Lanes> {
        self.has_replicas.then(|| system.lanes()).flatten()
    }

    /// Mostly where the `tile` differs from one of the `best` states, if the recipe has sensible regions.
    fn region<S: System>(
        &self,
        Tile { cell, state }: &Tile<S>,
        best: &[Vec<Label>],
        rng: &mut Rng,
    ) -> Region {
        let (system, labels) = (&cell.system, &state.labels);
        let is_sensible = self.combining == Combining::Clusters && rng.random_bool(SENSIBLE_SHARE);
        let other = best.choose(rng).filter(|_| is_sensible);
        let other = other.map(|other| aligned(cell.period.torus, labels, other, rng));
        let disputed =
            other.map(|other| Region::new(system, labels, |&site| other[site] != labels[site]));
        disputed.filter(|it| it.movable() > 0).unwrap_or_else(|| Region::whole(system, labels))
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
        plan.archive.size = ((cells * effort / longer) as usize).clamp(1, LARGEST_ARCHIVE);

        (plan.cycles_per_round, plan.cooling.cycles_per_stage) = (1, 1);
        (plan.cooling.stages, plan.cooling.factor) =
            (Stages::Counted(parameters.stages), parameters.cooling);

        let most_effort = (parameters.most_effort_times_sites / sites).max(31.0);
        plan.stopping.most_effort = most_effort;
        plan.stopping.least_effort =
            (sites / parameters.sites_per_least_effort).clamp(7.0, most_effort / 2.0);
        plan
    }

    pub fn annealing(&self, sites: usize) -> Annealing {
        let Parameters { hot, coldest, .. } = *self.parameters();
        let sweeps_per_round = (100_000 / sites.max(1) as u64).max(1);
        Annealing { hot, cold: coldest * hot, sweeps_per_round, ..Annealing::for_size(sites) }
    }
}

//! The heating of a graph: population annealing, after Hukushima and Iba (AIP Conf. Proc. 690, 200).
//!
//! Replicas of the state are swept under a falling temperature. They are resampled by rank and not
//! by Boltzmann weight, since only the lowest states are wanted.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::cooling::{Cooling, STAGE_WORK};
use super::lane_sweep::Site;
use super::lanes::Lanes;
use super::multi_spin::MultiSpin;
use super::multi_spin_sweep::{Sites, Thresholds};
use super::population::{Population, Replicas};
use super::reduced::ReducedGraph;
use crate::engine::{Context, Halt, Moved, Ramp, Rng, Step};
use crate::spins::parameters::Parameters;
use crate::{Error, Result};

/// The sweeps at zero temperature that end even the shortest heating, and one that is halted.
const LAST_SWEEPS: usize = 4;

/// The spins of all replicas.
#[derive(Serialize, Deserialize)]
enum Spins {
    Lanes(Vec<Site>),
    MultiSpin(Sites),
}

impl Spins {
    fn on<'a>(&'a mut self, reduced: &'a ReducedGraph) -> Result<Box<dyn Population + 'a>> {
        Ok(match self {
            Self::Lanes(sites) => Box::new(Lanes::new(&reduced.lanes, &reduced.graph, sites)),
            Self::MultiSpin(sites) => {
                let unfit = || Error::invalid("the stored replicas belong to another graph");
                Box::new(MultiSpin::new(reduced.multi_spin().ok_or_else(unfit)?, sites))
            }
        })
    }
}

/// A population annealing under way.
#[derive(Serialize, Deserialize)]
pub(super) struct Anneal {
    spins: Spins,
    /// `None` once the replicas are cold.
    ramp: Option<Ramp>,
    /// The sweeps between two resamplings, if there are any.
    interval: Option<u64>,
    /// The sweeps so far along the ramp, and at zero temperature after it.
    swept: u64,
    settled: u64,
}

impl Anneal {
    /// Of 32 replicas of `spins`, which are not resampled.
    pub fn in_lanes(reduced: &ReducedGraph, spins: &[i8], cooling: Cooling, halt: &Halt) -> Self {
        // Elimination may have solved the graph.
        let sweeps = if spins.is_empty() { 0 } else { cooling.sweeps };
        let ramp = Cooling { sweeps, ..cooling }.ramp(reduced.lanes.sweep_work(), halt);
        Self::new(Spins::Lanes(reduced.lanes.replicate(spins)), ramp)
    }

    /// Of 256 replicas, with half the sweeps for the same time. `None` if the couplings or the
    /// temperature are too many units.
    pub fn multi_spin(
        reduced: &ReducedGraph,
        spins: &[i8],
        cooling: Cooling,
        halt: &Halt,
    ) -> Option<Self> {
        let fits = !spins.is_empty() && cooling.hot <= Thresholds::HOTTEST * reduced.lanes.unit;
        let layout = fits.then(|| reduced.multi_spin())??;
        let ramp =
            Cooling { sweeps: cooling.sweeps / 2, ..cooling }.ramp(layout.sweep_work(), halt);
        Some(Self::new(Spins::MultiSpin(layout.replicate(spins)), ramp))
    }

    fn new(spins: Spins, ramp: Ramp) -> Self {
        Self { spins, ramp: Some(ramp), interval: None, swept: 0, settled: 0 }
    }

    /// The same among so many `sites`, but from time to time the highest replicas give way to the
    /// lowest.
    pub fn resampled(self, sites: usize, parameters: &Parameters) -> Self {
        let sites_per_resampling = match self.spins {
            Spins::Lanes(_) => parameters.lane_sites_per_resampling,
            Spins::MultiSpin(_) => parameters.multi_spin_sites_per_resampling,
        };
        let sweeps = self.ramp.map_or(0, |ramp| ramp.heating().attempts);
        let interval = sweeps.saturating_mul(sites_per_resampling) / sites.max(1) as u64;
        Self { interval: Some(interval.max(parameters.shortest_resampling_interval)), ..self }
    }

    /// Cools the replicas and lets them settle, until that is done or the run is halted. It says
    /// [`Step::Again`] if the run pauses.
    pub fn run(
        &mut self,
        reduced: &ReducedGraph,
        parameters: &Parameters,
        context: &mut Context,
    ) -> Result<Step> {
        let Self { spins, ramp, interval, swept, settled } = self;
        let mut population = spins.on(reduced)?;
        let (work, mut temperature) = (population.sweep_work().max(1), None);
        if let Some(rest) = *ramp {
            *ramp = rest.run(context, |batch, context| {
                if temperature.replace(batch.temperature) != Some(batch.temperature) {
                    population.set_temperature(batch.temperature);
                }
                let sweeps = batch.attempts.min(STAGE_WORK.div_ceil(work as u64));
                for _ in 0..sweeps {
                    population.sweep(context.rng.random());
                    *swept += 1;
                    if interval.is_some_and(|interval| swept.is_multiple_of(interval)) {
                        resample(&mut *population, parameters.replicas_per_replaced);
                    }
                }
                context.meter.spend(sweeps as usize * work);
                Ok(Moved { attempts: sweeps, accepted: 0 })
            })?;
        }
        let settling = (parameters.settling_share * *swept as f64) as u64;
        if ramp.is_some() {
            return Ok(Step::Again);
        } else if settling == 0 || context.meter.is_halted() {
            return Ok(Step::Done);
        }
        population.set_temperature(0.0);
        let paused = context.steps((), |(), context| {
            population.sweep(context.rng.random());
            context.meter.spend(work);
            *settled += 1;
            Ok(if *settled < settling { Step::Again } else { Step::Done })
        })?;
        Ok(paused.map_or(Step::Done, |()| Step::Again))
    }

    /// Takes the replicas near to their minima, and ranks them.
    pub fn finish(mut self, reduced: &ReducedGraph, rng: &mut Rng) -> Result<Replicas> {
        let mut population = self.spins.on(reduced)?;
        population.set_temperature(0.0);
        (0..LAST_SWEEPS).for_each(|_| population.sweep(rng.random()));
        Ok(population.replicas())
    }
}

/// Overwrites the highest replicas with the lowest.
fn resample(population: &mut dyn Population, replicas_per_replaced: usize) {
    let ranking = population.ranking();
    let pairs = ranking.iter().copied().zip(ranking.iter().copied().rev());
    population.copy(&pairs.take(ranking.len() / replicas_per_replaced).collect::<Vec<_>>());
}

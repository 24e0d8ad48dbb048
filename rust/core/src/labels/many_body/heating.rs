//! A heating: flips where the counts are free, and swaps where they are fixed.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::parameters::Parameters;
use super::system::{State, System};
use crate::Result;
use crate::engine::{Batch, Context, Heating, Moved, Ramp, Rng, calibration, metropolis};
use crate::labels::heating::{Pool, offer_pairs};
use crate::labels::labelling::Label;

/// Nominal nanoseconds of a batch.
const PER_BATCH: usize = 8000;
/// So many moves show how firmly a state is held.
const PROBES: usize = 200;
/// The temperatures of an anneal.
const STAGES: u64 = 64;

/// The sites that a heating may change.
#[derive(Serialize, Deserialize)]
pub(super) struct Region {
    pools: Vec<Pool>,
    free: Vec<u32>,
}

impl Region {
    pub fn new<S: System>(system: &S, labels: &[Label], is_in: impl Fn(&usize) -> bool) -> Self {
        let frame = system.frame();
        let pool = |(home, _)| {
            Pool::new(
                frame.sites_of(home).filter(&is_in),
                labels,
                frame.sublattices[home].commonest(),
            )
        };
        let pools = frame.counted().map(pool).filter(|pool| pool.others() > 0).collect();
        Self { pools, free: frame.free_sites().filter(&is_in).map(|site| site as u32).collect() }
    }

    pub fn whole<S: System>(system: &S, labels: &[Label]) -> Self {
        Self::new(system, labels, |_| true)
    }

    pub fn movable(&self) -> usize {
        self.free.len() + self.pools.iter().map(Pool::others).sum::<usize>()
    }

    /// For each site that it changes, the rise of a soft move out of a minimum, and of a firm one.
    pub fn rises<S: System>(
        &self,
        system: &S,
        state: &mut State<S>,
        parameters: &Parameters,
        rng: &mut Rng,
    ) -> Option<[f64; 2]> {
        let (movable, mut rises) = (self.movable(), Vec::new());
        let probes = |sites: usize| (PROBES.min(4 * movable) * sites).div_ceil(movable.max(1));
        for _ in 0..probes(self.free.len()) {
            let site = self.free[rng.random_range(0..self.free.len())] as usize;
            let costs = (0..system.frame().labels(site) as Label)
                .map(|it| system.flip_cost(state, site, it));
            rises.extend(costs.filter(|&cost| cost > system.noise()).reduce(f64::min));
        }
        for pool in &self.pools {
            let pairs = (0..2 * probes(pool.others())).map(|_| pool.draw(rng));
            for [i, j] in pairs {
                rises.extend(
                    (state.labels[i] != state.labels[j])
                        .then(|| 0.5 * system.swap_cost(state, [i, j])),
                );
            }
        }
        let [a, b] = [parameters.soft, parameters.firm]
            .map(|share| calibration::from_rises(rises.iter().copied(), share, system.noise()));
        Some([a?, b?])
    }
}

/// A heating of one state under way.
#[derive(Serialize, Deserialize)]
pub(super) struct Metropolis {
    pub ramp: Ramp,
    pub region: Region,
}

impl Metropolis {
    /// Returns the rest of the heating if the run pauses.
    pub fn run<S: System>(
        self,
        system: &S,
        state: &mut State<S>,
        context: &mut Context,
    ) -> Result<Option<Self>> {
        let Self { ramp, mut region } = self;
        let share_free = region.free.len() as f64 / region.movable().max(1) as f64;
        let rest = ramp.run(context, |batch, context| {
            Ok(match context.rng.random_bool(share_free) {
                true => offer_flips(system, state, &region.free, batch, context),
                false => offer_pairs(system, state, &mut region.pools, batch, context),
            })
        })?;
        Ok(rest.map(|ramp| Self { ramp, region }))
    }
}

/// The ramp that cools from the temperature of `heating` to the `cold` one.
pub(super) fn anneal(heating: Heating, cold: f64) -> Ramp {
    Ramp::geometric(heating, (cold / heating.temperature).min(1.0)).in_stages(STAGES)
}

fn offer_flips<S: System>(
    system: &S,
    state: &mut State<S>,
    sites: &[u32],
    batch: Batch,
    Context { rng, meter, .. }: &mut Context,
) -> Moved {
    let (mut moved, mut work) = (Moved::default(), 0);
    while moved.accepted < batch.accepted && moved.attempts < batch.attempts && work < PER_BATCH {
        let site = sites[rng.random_range(0..sites.len())] as usize;
        let labels = system.frame().labels(site) as Label;
        let label = (state.labels[site] + rng.random_range(1..labels)) % labels;
        if metropolis(system.flip_cost(state, site, label), batch.temperature, rng) {
            state.flip(system, site, label);
            (moved.accepted, work) = (moved.accepted + 1, work + system.network().work);
        }
        (moved.attempts, work) = (moved.attempts + 1, work + 12);
    }
    meter.spend(work);
    moved
}

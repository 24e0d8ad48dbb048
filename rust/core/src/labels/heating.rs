//! Metropolis by swaps of random pairs.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::labelling::{Label, Swapping};
use crate::Result;
use crate::engine::{Batch, Context, Moved, Ramp, Rng, metropolis};

/// The paper's recipe keeps nearly all heatings to the sensible regions. The others let a state
/// leave what all good ones have got wrong.
pub(super) const SENSIBLE_SHARE: f64 = 0.9;

/// Nominal nanoseconds of an attempt, and of a batch.
const PER_ATTEMPT: usize = 12;
const PER_BATCH: usize = 4000;

/// Sites that may swap their labels among themselves.
///
/// Where most are empty, most pairs are no move. So one site of a pair never has the commonest
/// label; a swap and its reverse are still offered equally often.
#[derive(Serialize, Deserialize)]
pub(super) struct Pool {
    /// Those with other labels come first.
    sites: Vec<usize>,
    others: usize,
}

impl Pool {
    pub fn new(sites: impl Iterator<Item = usize>, labels: &[Label], commonest: Label) -> Self {
        let (mut sites, common): (Vec<usize>, Vec<usize>) =
            sites.partition(|&site| labels[site] != commonest);
        let others = sites.len();
        sites.extend(common);
        Self { sites, others }
    }

    /// How many do not have the commonest label.
    pub fn others(&self) -> usize {
        self.others
    }

    /// A pair such as a heating would try. There must be some [`others`](Self::others).
    pub fn draw(&self, rng: &mut Rng) -> [usize; 2] {
        [self.others, self.sites.len()].map(|among| self.sites[rng.random_range(0..among)])
    }
}

/// A heating that offers swaps to random pairs within `pools`. It is its own cursor.
#[derive(Serialize, Deserialize)]
pub(super) struct RandomPairs {
    pub ramp: Ramp,
    pub pools: Vec<Pool>,
}

impl RandomPairs {
    /// Returns the rest of the heating if the run pauses.
    pub fn run<L: Swapping>(
        self,
        system: &L::System,
        state: &mut L,
        context: &mut Context,
    ) -> Result<Option<Self>> {
        let Self { ramp, mut pools } = self;
        let rest = ramp.run(context, |batch, context| {
            Ok(offer_pairs(system, state, &mut pools, batch, context))
        })?;
        Ok(rest.map(|ramp| Self { ramp, pools }))
    }
}

/// One batch.
pub(super) fn offer_pairs<L: Swapping>(
    system: &L::System,
    state: &mut L,
    pools: &mut [Pool],
    batch: Batch,
    Context { rng, meter, .. }: &mut Context,
) -> Moved {
    let others: usize = pools.iter().map(|pool| pool.others).sum();
    let (mut accepted, mut attempts, mut work) = (0, 0, 0);
    while others > 0 && accepted < batch.accepted && attempts < batch.attempts && work < PER_BATCH {
        let bits: u64 = rng.random();
        let below = |bits: u64, count: usize| ((bits * count as u64) >> 32) as usize;
        let (mut first, mut pool) = (below(bits >> 32, others), 0);
        while first >= pools[pool].others {
            (first, pool) = (first - pools[pool].others, pool + 1);
        }
        let sites = &mut pools[pool].sites;
        let second = below(bits & 0xffff_ffff, sites.len());
        let passes = |cost| metropolis(cost, batch.temperature, rng);
        if state.offer_swap(system, [sites[first], sites[second]], passes) {
            sites.swap(first, second);
            (accepted, work) = (accepted + 1, work + L::work_of_swap(system));
        }
        (attempts, work) = (attempts + 1, work + PER_ATTEMPT);
    }
    meter.spend(work);
    Moved { attempts, accepted }
}

//! The heating of a graph: population annealing, after Hukushima and Iba (AIP Conf. Proc. 690, 200).
//!
//! Replicas of the state are swept under a falling temperature. They are resampled by rank and not
//! by Boltzmann weight, since only the lowest states are wanted.

use rand::RngExt;

use super::ramp::Ramp;
use crate::engine::Rng;
use crate::engine::meter::Meter;

/// Sweeps between two resamplings, at least, since ranking the replicas costs several.
const SHORTEST_INTERVAL: u64 = 60;
/// One replica in so many is replaced at a time. A small share leaves the population its variety.
const REPLICAS_PER_REPLACED: usize = 6;
/// Sweeps at zero temperature end a heating, so that replicas are ranked near their minima: a few,
/// and half a percent of the heating.
const SETTLING_SWEEPS: u64 = 4;
const SWEEPS_PER_SETTLING: u64 = 200;
/// Only the lowest replica outlives an instalment, so a heating leaves off only after several
/// allowances: these where resampling drops replicas anyway, and twice as many elsewhere.
const ALLOWANCES: u64 = 4;

/// States of a graph that are swept all at once.
pub(super) trait Population {
    /// A heating resamples at most once for so many sites: the energies of a small graph's replicas
    /// differ more by chance.
    const SITES_PER_RESAMPLING: u64;

    fn sites(&self) -> usize;
    /// About how many nanoseconds a sweep takes.
    fn sweep_work(&self) -> usize;
    fn set_temperature(&mut self, temperature: f64);
    /// Offers every site a flip in every replica. `random` picks the thresholds.
    fn sweep(&mut self, random: u64);
    /// The replicas by rising energy.
    fn ranking(&self) -> Vec<usize>;
    /// Overwrites the second replica of each pair with the first.
    fn copy(&mut self, pairs: &[(usize, usize)]);
    fn replicas(&self) -> Replicas;
}

/// The lowest 32 states that a heating left.
#[derive(Default)]
pub(super) struct Replicas {
    /// For each site, bit `c` is set if its spin is -1 in replica `c`.
    pub bits: Vec<u32>,
    /// The replicas by rising energy.
    pub ranking: Vec<usize>,
}

impl Replicas {
    pub fn spins(&self, replica: usize) -> Vec<i8> {
        self.bits.iter().map(|bits| 1 - 2 * (bits >> replica & 1) as i8).collect()
    }
}

/// Cools `population` along `ramp`, and lets it settle unless it leaves off. `None` if time ran out.
pub(super) fn anneal<P: Population>(
    mut population: P,
    ramp: Ramp,
    rng: &mut Rng,
    meter: &mut Meter,
) -> Option<Replicas> {
    let work = population.sweep_work();
    let allowances = if ramp.resamples { ALLOWANCES } else { 2 * ALLOWANCES };
    let stretch = (meter.allowance().saturating_mul(allowances) / work as u64).max(1);
    let interval =
        (P::SITES_PER_RESAMPLING * ramp.sweeps / population.sites() as u64).max(SHORTEST_INTERVAL);
    let [resumed, _] = meter.place.counts;
    let mut since_resampling = 0;
    for (temperature, sweeps) in ramp.steps(resumed, work, meter.halt()) {
        population.set_temperature(temperature);
        for sweep in sweeps {
            // The replicas need a good part of a stretch to become different again.
            let may_leave_off = sweep - resumed >= stretch && ramp.sweeps - sweep > stretch / 2;
            if may_leave_off && meter.is_spent() {
                meter.leave_off_at([sweep, 0]);
                return Some(population.replicas());
            } else if meter.spend(work) {
                return None;
            }
            population.sweep(rng.random());
            since_resampling += 1;
            if ramp.resamples && since_resampling >= interval {
                since_resampling = 0;
                resample(&mut population);
            }
        }
    }
    population.set_temperature(0.0);
    for _ in 0..SETTLING_SWEEPS + (ramp.sweeps / SWEEPS_PER_SETTLING).min(stretch) {
        if meter.spend(work) {
            return None;
        }
        population.sweep(rng.random());
    }
    Some(population.replicas())
}

/// Overwrites the highest replicas with the lowest.
fn resample(population: &mut impl Population) {
    let ranking = population.ranking();
    let pairs = ranking.iter().copied().zip(ranking.iter().copied().rev());
    population.copy(&pairs.take(ranking.len() / REPLICAS_PER_REPLACED).collect::<Vec<_>>());
}

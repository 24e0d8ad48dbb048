//! The heating of a graph: population annealing, after Hukushima and Iba (AIP Conf. Proc. 690, 200).
//!
//! Replicas of the state are swept under a falling temperature. They are resampled by rank and not
//! by Boltzmann weight, since only the lowest states are wanted.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x4, i8x32, i64x4, u8x32};
use rand::RngExt;

use super::ramp::Ramp;
use super::rounding::{rounded, unit_of};
use super::sweep::{REPLICAS, Rows, Site, Thresholds, Width};
use crate::engine::meter::Meter;
use crate::engine::{Halt, Poller, Rng};
use crate::quadratic::{Graph, norm, quantile};

/// Enough sites for the median of their fields.
const SAMPLED_SITES: usize = 512;
/// A heating resamples at most once for so many sites: the energies of a small graph's replicas
/// differ more by chance.
const SITES_PER_RESAMPLING: u64 = 50;
/// Sweeps between two resamplings, at least, since ranking the replicas costs several.
const SHORTEST_INTERVAL: u64 = 60;
/// Replicas replaced at a time. A small share leaves the population its variety.
const REPLACED: usize = REPLICAS / 6;
/// Sweeps at zero temperature end a heating, so that replicas are ranked near their minima: a few,
/// and half a percent of the heating.
const SETTLING_SWEEPS: u64 = 4;
const SWEEPS_PER_SETTLING: u64 = 200;
/// Differences below this part of the unit are rounding, and must not decide a ranking.
const RESOLUTION: f64 = 1024.0;

/// Beyond this many sites the replicas take 4 MB, and a sweep waits for memory. At 500,000 sites it
/// took about this many times as long as its nominal work.
const CACHED_SITES: usize = 1 << 17;
const UNCACHED_SLOWDOWN: usize = 4;
/// Only the lowest replica outlives an instalment, so a heating leaves off only after several
/// allowances: these where resampling drops replicas anyway, and twice as many elsewhere.
const ALLOWANCES: u64 = 4;

/// A graph laid out for sweeps.
pub(super) struct Annealer {
    /// The graph's sites in the order of a sweep, and the place of each site in that order.
    order: Vec<u32>,
    places: Vec<u32>,
    rows: Rows,
    /// The coupling that 1 stands for.
    unit: f64,
    /// The field on a typical site in a random state, about where the spins begin to freeze.
    pub scale: f64,
    /// Huge couplings have made the unit too coarse for the small ones.
    pub is_coarse: bool,
}

/// The states that a heating left.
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

impl Annealer {
    /// `None` if time ran out.
    pub fn new(graph: &Graph, halt: &Halt) -> Option<Self> {
        let mut poller = Poller::new(halt);
        let (size, (unit, is_coarse)) = (graph.size(), unit_of(graph));
        let rounded = |weight| rounded(weight, unit);
        // Neighbours get different colours, so that no site waits for the one before it.
        let mut colours = vec![0u8; size];
        let mut keys = Vec::with_capacity(size);
        for site in 0..size {
            let row = graph.row(site);
            let taken = row.iter().fold(0, |taken, link| taken | colours[link.0 as usize]);
            colours[site] = !taken & taken.wrapping_add(1);
            let width =
                Width::holding(row.iter().map(|link| i64::from(rounded(link.1).abs())).sum());
            keys.push((width, row.len() as u32, colours[site], site as u32));
            if poller.spend(10 * row.len()) {
                return None;
            }
        }
        keys.sort_unstable();
        let order: Vec<u32> = keys.iter().map(|key| key.3).collect();
        let mut places = vec![0; size];
        for (place, &site) in order.iter().enumerate() {
            places[site as usize] = place as u32;
        }
        let mut rows = Rows::default();
        for &(width, .., site) in &keys {
            let row = graph.row(site as usize).iter();
            rows.push(width, row.map(|&(other, weight)| (places[other as usize], rounded(weight))));
            if poller.spend(10 * graph.row(site as usize).len()) {
                return None;
            }
        }
        let field = |site| norm(graph.row(site).iter().map(|link| link.1));
        let scale = quantile((0..size).step_by(1 + size / SAMPLED_SITES).map(field), 0.5);
        Some(Self { order, places, rows, unit, scale, is_coarse })
    }

    /// About how many nanoseconds a sweep takes.
    pub fn sweep_work(&self) -> usize {
        self.rows.work() * if self.order.len() > CACHED_SITES { UNCACHED_SLOWDOWN } else { 1 }
    }

    /// Heats replicas of `spins`, and lets each settle unless it leaves off. `None` if time ran out.
    pub fn heat(
        &self,
        graph: &Graph,
        spins: &[i8],
        ramp: Ramp,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> Option<Replicas> {
        if self.order.is_empty() {
            // Elimination has solved the graph. Sweeps of no work would never reach a poll.
            return Some(Replicas { bits: Vec::new(), ranking: (0..REPLICAS).collect() });
        }
        let spread = |&site: &u32| Site([spins[site as usize] >> 1; REPLICAS]);
        let mut sites: Vec<Site> = self.order.iter().map(spread).collect();
        let mut thresholds = Thresholds::default();
        let work = self.sweep_work();
        let allowances = if ramp.resamples { ALLOWANCES } else { 2 * ALLOWANCES };
        let stretch = (meter.allowance().saturating_mul(allowances) / work as u64).max(1);
        let interval =
            (SITES_PER_RESAMPLING * ramp.sweeps / sites.len() as u64).max(SHORTEST_INTERVAL);
        let [resumed, _] = meter.place.counts;
        let mut since_resampling = 0;
        for (temperature, sweeps) in ramp.steps(resumed, work, meter.halt()) {
            thresholds.set(temperature / self.unit);
            for sweep in sweeps {
                // The replicas need a good part of a stretch to become different again.
                let may_leave_off = sweep - resumed >= stretch && ramp.sweeps - sweep > stretch / 2;
                if may_leave_off && meter.is_spent() {
                    meter.leave_off_at([sweep, 0]);
                    return Some(self.replicas(graph, &sites));
                } else if meter.spend(work) {
                    return None;
                }
                self.rows.sweep(&mut sites, &thresholds, rng.random());
                since_resampling += 1;
                if ramp.resamples && since_resampling >= interval {
                    since_resampling = 0;
                    let ranking = self.rank(graph, &sites);
                    resample(&mut sites, &ranking);
                }
            }
        }
        thresholds.set(0.0);
        for _ in 0..SETTLING_SWEEPS + (ramp.sweeps / SWEEPS_PER_SETTLING).min(stretch) {
            if meter.spend(work) {
                return None;
            }
            self.rows.sweep(&mut sites, &thresholds, rng.random());
        }
        Some(self.replicas(graph, &sites))
    }

    fn replicas(&self, graph: &Graph, sites: &[Site]) -> Replicas {
        let pack =
            |site: &Site| (0..REPLICAS).fold(0, |bits, c| bits | (site.0[c] as u32 & 1 << c));
        let bits = self.places.iter().map(|&place| pack(&sites[place as usize])).collect();
        Replicas { bits, ranking: self.rank(graph, sites) }
    }

    fn rank(&self, graph: &Graph, sites: &[Site]) -> Vec<usize> {
        let cuts = cut_weights(graph, &self.places, sites);
        let mut ranking: Vec<usize> = (0..REPLICAS).collect();
        ranking.sort_by_key(|&replica| -(cuts[replica] / self.unit * RESOLUTION).round() as i64);
        ranking
    }
}

/// Overwrites the highest replicas with the lowest.
fn resample(sites: &mut [Site], ranking: &[usize]) {
    let mut sources: [u8; REPLICAS] = std::array::from_fn(|replica| replica as u8);
    for (&lower, &higher) in ranking.iter().zip(ranking.iter().rev()).take(REPLACED) {
        sources[higher] = lower as u8;
    }
    dispatch!(Level::new(), simd => for site in sites {
        let sources = u8x32::from_slice(simd, &sources);
        i8x32::from_slice(simd, &site.0).swizzle_dyn(sources).store_slice(&mut site.0);
    });
}

/// For each replica, the sum of the couplings between unlike spins.
fn cut_weights(graph: &Graph, places: &[u32], sites: &[Site]) -> [f64; REPLICAS] {
    dispatch!(Level::new(), simd => {
        let mut sums = [f64x4::splat(simd, 0.0); 8];
        for (a, &place) in places.iter().enumerate() {
            let own = i8x32::from_slice(simd, &sites[place as usize].0);
            for &(b, weight) in graph.row(a) {
                if b as usize > a {
                    break;
                }
                let other = i8x32::from_slice(simd, &sites[places[b as usize] as usize].0);
                let unlike: i64x4<_> = (own ^ other).bitcast();
                for (byte, sum) in (0..8).zip(&mut sums) {
                    let alike = (unlike & 1i64 << (8 * byte)).simd_eq(0);
                    *sum += alike.select(f64x4::splat(simd, 0.0), f64x4::splat(simd, weight));
                }
            }
        }
        std::array::from_fn(|replica| sums[replica % 8][replica / 8])
    })
}

//! The usual population: 32 replicas in the lanes of a SIMD vector.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x4, i8x32, i64x4, u8x32};
use serde::{Deserialize, Serialize};

use super::lane_sweep::{REPLICAS, Rows, Site, Thresholds, Width};
use super::population::{Population, Replicas};
use super::rounding::{rounded, unit_of};
use crate::engine::{Halt, Meter};
use crate::quadratic::Graph;
use crate::statistics::{norm, quantile};

/// Enough sites for the median of their fields.
const SAMPLED_SITES: usize = 512;
/// Differences below this part of the unit are rounding, and must not decide a ranking.
const RESOLUTION: f64 = 1024.0;

/// Beyond this many sites the replicas take 4 MB, and a sweep that waits for memory takes several
/// times as long.
const CACHED_SITES: usize = 1 << 17;
const UNCACHED_SLOWDOWN: usize = 4;

/// A graph laid out for their sweeps.
#[derive(Serialize, Deserialize)]
pub(super) struct Layout {
    /// The graph's sites in the order of a sweep, and the place of each site in that order.
    pub order: Vec<u32>,
    places: Vec<u32>,
    rows: Rows,
    /// The coupling that 1 stands for.
    pub unit: f64,
    /// The field on a typical site in a random state, about where the spins begin to freeze.
    pub scale: f64,
    /// Huge couplings have made the unit too coarse for the small ones.
    pub is_coarse: bool,
}

impl Layout {
    /// `None` if time ran out.
    pub fn new(graph: &Graph, halt: &Halt) -> Option<Self> {
        let mut meter = Meter::new(halt);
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
            if meter.spend(10 * row.len()) {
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
            if meter.spend(10 * graph.row(site as usize).len()) {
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

    /// The sites of replicas that all have these `spins`.
    pub fn replicate(&self, spins: &[i8]) -> Vec<Site> {
        self.order.iter().map(|&site| Site([spins[site as usize] >> 1; REPLICAS])).collect()
    }
}

pub(super) struct Lanes<'a> {
    layout: &'a Layout,
    graph: &'a Graph,
    sites: &'a mut [Site],
    thresholds: Thresholds,
}

impl<'a> Lanes<'a> {
    pub fn new(layout: &'a Layout, graph: &'a Graph, sites: &'a mut [Site]) -> Self {
        Self { layout, graph, sites, thresholds: Thresholds::default() }
    }
}

impl Population for Lanes<'_> {
    fn sweep_work(&self) -> usize {
        self.layout.sweep_work()
    }

    fn set_temperature(&mut self, temperature: f64) {
        self.thresholds.set(temperature / self.layout.unit);
    }

    fn sweep(&mut self, random: u64) {
        self.layout.rows.sweep(self.sites, &self.thresholds, random);
    }

    fn ranking(&self) -> Vec<usize> {
        let Layout { places, unit, .. } = self.layout;
        let cuts = cut_weights(self.graph, places, self.sites);
        let mut ranking: Vec<usize> = (0..REPLICAS).collect();
        ranking.sort_by_key(|&replica| -(cuts[replica] / unit * RESOLUTION).round() as i64);
        ranking
    }

    fn copy(&mut self, pairs: &[(usize, usize)]) {
        let mut sources: [u8; REPLICAS] = std::array::from_fn(|replica| replica as u8);
        pairs.iter().for_each(|&(from, to)| sources[to] = from as u8);
        dispatch!(Level::new(), simd => for site in self.sites.iter_mut() {
            let sources = u8x32::from_slice(simd, &sources);
            i8x32::from_slice(simd, &site.0).swizzle_dyn(sources).store_slice(&mut site.0);
        });
    }

    fn replicas(&self) -> Replicas {
        let places = self.layout.places.iter();
        let bits = places.map(|&place| self.sites[place as usize].into()).collect();
        Replicas { bits, ranking: self.ranking() }
    }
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

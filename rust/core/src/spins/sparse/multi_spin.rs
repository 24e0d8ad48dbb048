//! A population of 256 replicas by multi-spin coding. Its sweep takes about twice as long as that
//! of 32 replicas in lanes.

use super::multi_spin_sweep::{MOST_SITES, REPLICAS, Rows, Shape, Site, Sites, Thresholds};
use super::population::{Population, Replicas};
use super::rounding::{is_exact, rounded};
use crate::quadratic::Graph;

/// A coupling takes a link for every two units. With more of them for each entry, bytes are faster.
const MOST_LINKS_PER_ENTRY: usize = 2;

/// A graph laid out for their sweeps.
pub(super) struct Layout {
    /// The place of each site in the order of a sweep.
    places: Vec<u16>,
    rows: Rows,
    /// The coupling that 1 stands for.
    unit: f64,
}

impl Layout {
    /// Sites of the same shape stay in the given `order`. `None` unless sites and units are few.
    pub fn new(graph: &Graph, unit: f64, order: &[u32]) -> Option<Self> {
        // Replicas are ranked by the units, so those must tell the true energy.
        if graph.size() > MOST_SITES || !is_exact(graph, unit) {
            return None;
        }
        let row =
            |site: u32| graph.row(site as usize).iter().map(|link| (link.0, rounded(link.1, unit)));
        let shaped = |&site: &u32| Some((Shape::of(row(site).map(|link| link.1))?, site));
        let mut sites = order.iter().map(shaped).collect::<Option<Vec<_>>>()?;
        let links: usize = sites.iter().map(|(shape, _)| shape.links()).sum();
        if links > MOST_LINKS_PER_ENTRY * graph.entries() {
            return None;
        }
        sites.sort_by_key(|&(shape, _)| shape);
        let (mut places, mut rows) = (vec![0; sites.len()], Rows::default());
        (0..).zip(&sites).for_each(|(place, &(_, site))| places[site as usize] = place);
        for (shape, site) in sites {
            rows.push(shape, row(site).map(|(other, units)| (places[other as usize], units)));
        }
        Some(Self { places, rows, unit })
    }

    /// About how many nanoseconds a sweep takes.
    pub fn sweep_work(&self) -> usize {
        self.rows.work()
    }

    /// The sites of replicas that all have these `spins`.
    pub fn replicate(&self, spins: &[i8]) -> Sites {
        let mut sites = vec![Site::of(1); spins.len()];
        for (&place, &spin) in self.places.iter().zip(spins) {
            sites[usize::from(place)] = Site::of(spin);
        }
        sites.into()
    }
}

pub(super) struct MultiSpin<'a> {
    layout: &'a Layout,
    sites: &'a mut Sites,
    thresholds: Thresholds,
}

impl<'a> MultiSpin<'a> {
    pub fn new(layout: &'a Layout, sites: &'a mut Sites) -> Self {
        Self { layout, sites, thresholds: Thresholds::new(0.0) }
    }
}

impl Population for MultiSpin<'_> {
    fn sweep_work(&self) -> usize {
        self.layout.sweep_work()
    }

    fn set_temperature(&mut self, temperature: f64) {
        self.thresholds = Thresholds::new(temperature / self.layout.unit);
    }

    fn sweep(&mut self, random: u64) {
        self.layout.rows.sweep(self.sites, &self.thresholds, random);
    }

    fn ranking(&self) -> Vec<usize> {
        let frustration = self.layout.rows.frustration(self.sites);
        let mut ranking: Vec<usize> = (0..REPLICAS).collect();
        ranking.sort_by_key(|&replica| frustration[replica]);
        ranking
    }

    fn copy(&mut self, pairs: &[(usize, usize)]) {
        for place in 0..self.layout.places.len() {
            let mut site = *self.sites.get(place);
            pairs.iter().for_each(|&(from, to)| site.copy(from, to));
            self.sites.set(place, site);
        }
    }

    fn replicas(&self) -> Replicas {
        let lowest = &self.ranking()[..u32::BITS as usize];
        let pack = |&place: &u16| {
            let site = self.sites.get(place.into());
            lowest.iter().rev().fold(0, |bits, &replica| bits << 1 | u32::from(site.bit(replica)))
        };
        Replicas {
            bits: self.layout.places.iter().map(pack).collect(),
            ranking: (0..lowest.len()).collect(),
        }
    }
}

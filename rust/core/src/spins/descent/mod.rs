//! The exact quench: branch-and-bound over changes of up to four sites.
//!
//! Flipping a set costs Σ cᵢ + Σ_{i<j} wᵢⱼ, with the single costs cᵢ and the bonds wᵢⱼ = 4Jᵢⱼsᵢsⱼ.
//! Larger sets are searched only while no smaller one gains. The root of the tree is the pair that
//! attracts most within the set, so its bond bounds every other bond.

use super::couplings::Couplings;
use super::state::{State, Watch, flip_work};
use super::system::System;
use crate::engine::Halt;

mod dense;
mod sparse;

/// A pair of sites, what flipping both costs, and what their bond saves.
#[derive(Clone, Copy)]
struct Root {
    sites: [usize; 2],
    cost: f64,
    saving: f64,
}

pub(super) struct Descent<'a> {
    system: &'a System,
    state: &'a mut State,
    watch: Watch<'a>,
    /// Added to the costs of particles and taken off those of holes; no hop feels it.
    fermi_level: f64,
    /// Holes and particles, or at a free particle number all sites in the first, by rising cost.
    ranks: [Vec<(f64, usize)>; 2],
    /// Sets of three or four sites whose cost was worked out.
    pub visited: u64,
    /// Searches of the whole tree of the largest sets.
    pub searches: u64,
}

impl<'a> Descent<'a> {
    pub fn new(system: &'a System, state: &'a mut State, halt: &'a Halt) -> Self {
        let ranks = Default::default();
        let watch = Watch::new(halt);
        Self { system, state, watch, fermi_level: 0.0, ranks, visited: 0, searches: 0 }
    }

    /// Descends until no change of up to `depth` sites gains. False if it was halted first.
    pub fn run(&mut self, depth: usize) -> bool {
        let free = !self.system.is_conserved();
        while !self.watch.spend(self.system.sites())
            && (free && self.flip_singles()
                || depth >= 2 && self.flip_pairs()
                || depth >= if free { 3 } else { 4 } && self.flip_larger_sets(depth))
        {}
        !self.watch.halted
    }

    #[inline(always)]
    fn cost(&self, site: usize) -> f64 {
        let shift = f64::from(self.state.spins[site]) * self.fermi_level;
        self.state.cost(site) + shift - 2.0 * self.system.floor + self.system.noise[site]
    }

    #[inline(always)]
    fn bond(&self, a: usize, b: usize) -> f64 {
        self.bond_of(a, b, self.system.couplings.get(a, b))
    }

    #[inline(always)]
    fn bond_of(&self, a: usize, b: usize, coupling: f64) -> f64 {
        4.0 * (coupling - self.system.floor) * f64::from(self.state.spins[a] * self.state.spins[b])
    }

    /// Which of the two rankings holds the partners of the sites in ranking `kind`.
    fn opposite(&self, kind: usize) -> usize {
        usize::from(self.system.is_conserved()) - kind
    }

    fn kind(&self, site: usize) -> usize {
        usize::from(self.system.is_conserved() && self.state.spins[site] > 0)
    }

    /// Flips `sites` if that is allowed and gains. The rankings may be stale; this is not.
    fn try_flip(&mut self, sites: &[usize]) -> bool {
        let charge: i8 = sites.iter().map(|&site| self.state.spins[site]).sum();
        let bonds = |i: usize| sites[..i].iter().map(|&b| self.bond(sites[i], b)).sum::<f64>();
        let cost: f64 = (0..sites.len()).map(|i| self.cost(sites[i]) + bonds(i)).sum();
        if cost >= 0.0 || (charge != 0 && self.system.is_conserved()) {
            return false;
        }
        for &site in sites {
            self.state.flip(self.system, site);
            self.watch.spend(flip_work(self.system, site));
        }
        true
    }

    fn flip_singles(&mut self) -> bool {
        let mut gained = false;
        for site in 0..self.system.sites() {
            gained |= self.cost(site) < 0.0 && !self.watch.halted && self.try_flip(&[site]);
        }
        gained
    }

    /// Centres the Fermi level, and returns the least cost of a site.
    fn level(&mut self) -> f64 {
        self.fermi_level = 0.0;
        let mut least = [f64::INFINITY; 2];
        for site in 0..self.system.sites() {
            let (kind, cost) = (self.kind(site), self.cost(site));
            if cost < least[kind] {
                least[kind] = cost;
            }
        }
        if self.system.is_conserved() && least.iter().all(|cost| cost.is_finite()) {
            self.fermi_level = 0.5 * (least[0] - least[1]);
        }
        0.5 * (least[0] + least[self.opposite(0)])
    }

    /// Ranks the sites that cost less than `limit`.
    fn rank(&mut self, limit: f64) {
        self.ranks.iter_mut().for_each(Vec::clear);
        for site in 0..self.system.sites() {
            let (kind, cost) = (self.kind(site), self.cost(site));
            if cost < limit {
                self.ranks[kind].push((cost, site));
            }
        }
        for ranking in &mut self.ranks {
            ranking.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            self.watch.spend(50 * ranking.len());
        }
    }

    fn flip_pairs(&mut self) -> bool {
        let system = self.system;
        if let Couplings::Sparse(graph) = &system.couplings {
            return self
                .flip_edges(graph, |this, root| root.cost < 0.0 && this.try_flip(&root.sites));
        }
        let least = self.level();
        let mut gained = false;
        for a in 0..system.sites() {
            // The cheaper site of a pair that gains costs less than half the bond.
            let cost = self.cost(a);
            if 2.0 * cost >= system.strongest || self.watch.spend(50) {
                continue;
            }
            for b in system.near(a) {
                let bond = self.bond(a, b);
                if bond.abs().max(system.far) <= 2.0 * cost {
                    break;
                }
                if cost + self.cost(b) + bond < 0.0 && self.try_flip(&[a, b]) {
                    gained = true;
                    break;
                }
            }
        }
        gained || self.flip_far_pairs(least)
    }

    fn flip_far_pairs(&mut self, least: f64) -> bool {
        let (far, other) = (self.system.far, self.opposite(0));
        self.rank(far - least);
        let mut gains = 0;
        for first in 0..self.ranks[0].len() {
            let (cost, a) = self.ranks[0][first];
            let partners = self.ranks[other].partition_point(|b| cost + b.0 < far);
            // After many hops the ranking is too stale to be of use.
            if self.watch.spend(4 * partners) || gains > self.system.sites() / 200 {
                break;
            }
            let cost = self.cost(a);
            for second in 0..partners {
                let b = self.ranks[other][second].1;
                if cost + self.cost(b) + self.bond(a, b) < 0.0 && a != b && self.try_flip(&[a, b]) {
                    gains += 1;
                    break;
                }
            }
        }
        gains > 0
    }

    fn flip_larger_sets(&mut self, depth: usize) -> bool {
        // The further sites gain nothing by themselves, so the root must cost less than its bonds
        // to them can save. At a fixed particle number only two of the four bonds attract.
        let bonds = if self.system.is_conserved() || depth == 3 { 2.0 } else { 4.0 };
        let search = |this: &mut Self, bonds| match &this.system.couplings {
            Couplings::Sparse(graph) => this.search_graph(graph, depth, bonds),
            _ => this.search_ranks(depth, bonds),
        };
        // Almost all gains grow from cheap roots, so the whole tree is mostly searched only once.
        search(self, 0.2 * bonds) || {
            self.searches += 1;
            search(self, bonds)
        }
    }
}

//! The exact quench: branch-and-bound over changes of up to four sites.
//!
//! Flipping a set costs Σ cᵢ + Σ_{i<j} wᵢⱼ, with the single costs cᵢ and the bonds wᵢⱼ = 4Jᵢⱼsᵢsⱼ.
//! Larger sets are searched only while no smaller one gains. The root of the tree is the pair that
//! attracts most within the set, so its bond bounds every other bond.

use super::couplings::Couplings;
use super::graph::Graph;
use super::state::{State, Watch, flip_work};
use super::system::System;
use crate::engine::Halt;

/// A site that may join the root pair.
#[derive(Clone, Copy)]
struct Branch {
    site: usize,
    /// Its cost once the pair is flipped.
    cost: f64,
    /// Its bonds to the pair.
    pull: f64,
}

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
    branches: [Vec<Branch>; 2],
    /// Sets of three or four sites whose cost was worked out.
    pub visited: u64,
    /// Searches of the whole tree of the largest sets.
    pub searches: u64,
}

impl<'a> Descent<'a> {
    pub fn new(system: &'a System, state: &'a mut State, halt: &'a Halt) -> Self {
        let (ranks, branches) = Default::default();
        let watch = Watch::new(halt);
        Self { system, state, watch, fermi_level: 0.0, ranks, branches, visited: 0, searches: 0 }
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

    /// Calls `search` on every attracting edge.
    fn flip_edges(&mut self, graph: &Graph, search: impl Fn(&mut Self, Root) -> bool) -> bool {
        let mut gained = false;
        for (a, b, coupling) in graph.edges() {
            let (a, b) = (a as usize, b as usize);
            let saving = -self.bond_of(a, b, coupling);
            if self.watch.spend(5) {
                break;
            }
            if saving > 0.0 {
                let cost = self.cost(a) + self.cost(b) - saving;
                gained |= search(self, Root { sites: [a, b], cost, saving });
            }
        }
        gained
    }

    fn flip_larger_sets(&mut self, depth: usize) -> bool {
        let system = self.system;
        self.searches += 1;
        // The further sites gain nothing by themselves, so the pair must cost less than its bonds
        // to them can save. At a fixed particle number only two of the four bonds attract.
        let bonds = if system.is_conserved() || depth == 3 { 2.0 } else { 4.0 };
        if let Couplings::Sparse(graph) = &system.couplings {
            return self.flip_edges(graph, |this, root| {
                root.cost < bonds * root.saving && {
                    this.branch_to_neighbours(graph, root);
                    this.grow(root, depth)
                }
            });
        }
        let least = self.level();
        self.rank(f64::INFINITY);
        let other = self.opposite(0);
        let mut gained = false;
        for first in 0..self.ranks[0].len() {
            let (cost, a) = self.ranks[0][first];
            let reach = (bonds + 1.0) * system.strongest - cost;
            let partners = self.ranks[other].partition_point(|b| b.0 < reach);
            for second in if other == 0 { first + 1 } else { 0 }..partners {
                let b = self.ranks[other][second].1;
                let saving = -self.bond(a, b);
                let root =
                    Root { sites: [a, b], cost: self.cost(a) + self.cost(b) - saving, saving };
                if self.watch.spend(4) {
                    return gained;
                }
                if root.cost < bonds * saving {
                    self.branch_by_rank(root, (bonds + 1.0) * saving - root.cost - least.min(0.0));
                    gained |= self.grow(root, depth);
                }
            }
        }
        gained
    }

    /// The sites that cost less than `limit` and have no stronger bond to the root than its own.
    fn branch_by_rank(&mut self, root: Root, limit: f64) {
        let [a, b] = root.sites;
        let mut branches = std::mem::take(&mut self.branches);
        for (branches, ranking) in branches.iter_mut().zip(&self.ranks) {
            branches.clear();
            for &(cost, site) in ranking.iter().take_while(|entry| entry.0 < limit) {
                let (to_a, to_b) = (self.bond(a, site), self.bond(b, site));
                if to_a >= -root.saving && to_b >= -root.saving && site != a && site != b {
                    branches.push(Branch { site, cost: cost + to_a + to_b, pull: to_a + to_b });
                }
            }
        }
        self.branches = branches;
    }

    fn branch_to_neighbours(&mut self, graph: &Graph, root: Root) {
        let [a, b] = root.sites;
        self.branches[0].clear();
        for site in graph.row(a).iter().chain(graph.row(b)).map(|link| link.0 as usize) {
            // Three bonds are all that a site has to pay for its flip with.
            if site != a && site != b && self.cost(site) + root.cost < 5.0 * root.saving {
                let pull = self.bond(a, site) + self.bond(b, site);
                let cost = self.cost(site) + pull;
                self.branches[0].push(Branch { site, cost, pull });
            }
        }
        self.watch.spend(10 * (graph.row(a).len() + graph.row(b).len()));
    }

    /// Tries the root with one and with two of the branches.
    fn grow(&mut self, root: Root, depth: usize) -> bool {
        let mut branches = std::mem::take(&mut self.branches);
        let count = branches[0].len() + branches[1].len();
        self.visited += count as u64;
        self.watch.spend(5 * count);
        let [a, b] = root.sites;
        let mut gains = |k: &Branch| root.cost + k.cost < 0.0 && self.try_flip(&[a, b, k.site]);
        let gained = branches[1].is_empty() && branches[0].iter().any(&mut gains)
            || depth == 4 && self.grow_by_two(root, &mut branches);
        self.branches = branches;
        gained
    }

    fn grow_by_two(&mut self, root: Root, branches: &mut [Vec<Branch>; 2]) -> bool {
        let system = self.system;
        let [a, b] = root.sites;
        let sparse =
            if let Couplings::Sparse(graph) = &system.couplings { Some(graph) } else { None };
        // On a graph the last site need not be a branch, and then costs nothing at best.
        let outside = if sparse.is_some() { 0.0 } else { f64::INFINITY };
        let least = branches.each_ref().map(|list| {
            list.iter().fold(outside, |least, k| if k.cost < least { k.cost } else { least })
        });
        let room = root.saving - root.cost;
        for kind in 0..=self.opposite(0) {
            branches[kind].retain(|k| k.cost + least[self.opposite(kind)] < room);
        }
        for kind in 0..=self.opposite(0) {
            let partners = &branches[self.opposite(kind)];
            // The two gain nothing as a pair, so one of them is pulled by half the root's cost.
            for k in branches[kind].iter().filter(|k| 2.0 * k.pull + root.cost < 0.0) {
                let three = root.cost + k.cost;
                if self.watch.spend(5 * partners.len()) {
                    return false;
                }
                for l in partners.iter().filter(|l| k.cost + l.cost < room && l.site != k.site) {
                    self.visited += 1;
                    if three + l.cost + self.bond(k.site, l.site) < 0.0
                        && self.try_flip(&[a, b, k.site, l.site])
                    {
                        return true;
                    }
                }
                for &(l, coupling) in sparse.map_or(&[][..], |graph| graph.row(k.site)) {
                    let l = l as usize;
                    self.watch.spend(2);
                    if three + self.cost(l) + self.bond_of(k.site, l, coupling) < 0.0
                        && !root.sites.contains(&l)
                        && self.try_flip(&[a, b, k.site, l])
                    {
                        return true;
                    }
                }
            }
        }
        false
    }
}

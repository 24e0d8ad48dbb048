//! One step of a descent: what sets of sites cost, and the sites ranked by their costs.

use super::cursor::Cursor;
use crate::engine::Meter;
use crate::quadratic::Graph;
use crate::spins::hamiltonian::Hamiltonian;
use crate::spins::state::State;

/// A pair of sites, what flipping both costs, and what their bond saves.
#[derive(Clone, Copy)]
pub(super) struct Root {
    pub sites: [usize; 2],
    pub cost: f64,
    pub saving: f64,
}

pub(super) struct Scanner<'a, 'h> {
    pub hamiltonian: &'a Hamiltonian,
    pub state: &'a mut State,
    pub meter: &'a mut Meter<'h>,
    /// Where this step began.
    pub cursor: Cursor,
    /// The count of work at which it ends, and the position at which it did if the scan is unfinished.
    ends: u64,
    pub stopped_at: Option<usize>,
    /// Added to the costs of particles and taken off those of holes; no hop feels it.
    fermi_level: f64,
    /// Holes and particles, or at a free particle number all sites in the first, by rising cost.
    pub ranks: [Vec<(f64, usize)>; 2],
}

impl<'a, 'h> Scanner<'a, 'h> {
    /// For a step of about so much `work`.
    pub fn new(
        hamiltonian: &'a Hamiltonian,
        state: &'a mut State,
        cursor: Cursor,
        work: u64,
        meter: &'a mut Meter<'h>,
    ) -> Self {
        Self {
            cursor,
            ends: meter.done() + work,
            stopped_at: None,
            hamiltonian,
            state,
            meter,
            fermi_level: 0.0,
            ranks: Default::default(),
        }
    }

    /// Counts the `work` of the scan's entry at `position`, and tells whether to stop before it.
    /// The first entry is always done, so that every step gets further.
    #[inline(always)]
    pub fn stops_at(&mut self, position: usize, work: usize) -> bool {
        let stops = self.meter.spend(work)
            || self.meter.done() >= self.ends && position > self.cursor.position;
        if stops {
            self.stopped_at = Some(position);
        }
        stops
    }

    #[inline(always)]
    pub fn cost(&self, site: usize) -> f64 {
        let shift = f64::from(self.state.spins[site]) * self.fermi_level;
        self.state.cost(site) + shift - 2.0 * self.hamiltonian.floor + self.hamiltonian.noise[site]
    }

    #[inline(always)]
    pub fn bond(&self, a: usize, b: usize) -> f64 {
        self.bond_of(a, b, self.hamiltonian.couplings.get(a, b))
    }

    #[inline(always)]
    pub fn bond_of(&self, a: usize, b: usize, coupling: f64) -> f64 {
        4.0 * (coupling - self.hamiltonian.floor)
            * f64::from(self.state.spins[a] * self.state.spins[b])
    }

    /// Which of the two rankings holds the partners of the sites in ranking `kind`.
    pub fn opposite(&self, kind: usize) -> usize {
        usize::from(self.hamiltonian.is_conserved()) - kind
    }

    fn kind(&self, site: usize) -> usize {
        usize::from(self.hamiltonian.is_conserved() && self.state.spins[site] > 0)
    }

    /// Flips `sites` if that is allowed and gains. The rankings may be stale; this is not.
    pub fn try_flip(&mut self, sites: &[usize]) -> bool {
        let charge: i8 = sites.iter().map(|&site| self.state.spins[site]).sum();
        let bonds = |i: usize| sites[..i].iter().map(|&b| self.bond(sites[i], b)).sum::<f64>();
        let cost: f64 = (0..sites.len()).map(|i| self.cost(sites[i]) + bonds(i)).sum();
        if cost >= 0.0 || (charge != 0 && self.hamiltonian.is_conserved()) {
            return false;
        }
        for &site in sites {
            self.state.flip(self.hamiltonian, site);
            self.meter.spend(self.hamiltonian.flip_work(site));
        }
        true
    }

    /// Calls `search` on every edge, and tells whether any call gained.
    pub fn flip_edges(
        &mut self,
        graph: &Graph,
        mut search: impl FnMut(&mut Self, Root) -> bool,
    ) -> bool {
        let mut gained = false;
        for a in self.cursor.position..graph.size() {
            if self.stops_at(a, 10 * graph.row(a).len()) {
                break;
            }
            for &(b, coupling) in graph.row(a).iter().take_while(|link| (link.0 as usize) < a) {
                let b = b as usize;
                let saving = -self.bond_of(a, b, coupling);
                let cost = self.cost(a) + self.cost(b) - saving;
                gained |= search(self, Root { sites: [a, b], cost, saving });
            }
        }
        gained
    }

    /// Centres the Fermi level, and returns the least cost of a site.
    pub fn level(&mut self) -> f64 {
        self.fermi_level = 0.0;
        let mut least = [f64::INFINITY; 2];
        for site in 0..self.hamiltonian.sites() {
            let (kind, cost) = (self.kind(site), self.cost(site));
            if cost < least[kind] {
                least[kind] = cost;
            }
        }
        if self.hamiltonian.is_conserved() && least.iter().all(|cost| cost.is_finite()) {
            self.fermi_level = 0.5 * (least[0] - least[1]);
        }
        0.5 * (least[0] + least[self.opposite(0)])
    }

    /// Ranks the sites that cost less than `limit`.
    pub fn rank(&mut self, limit: f64) {
        self.ranks.iter_mut().for_each(Vec::clear);
        for site in 0..self.hamiltonian.sites() {
            let (kind, cost) = (self.kind(site), self.cost(site));
            if cost < limit {
                self.ranks[kind].push((cost, site));
            }
        }
        for ranking in &mut self.ranks {
            ranking.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        }
        // However large the system, a step scans for as long as it has ranked.
        let work = 50 * (self.ranks[0].len() + self.ranks[1].len());
        self.meter.spend(work);
        self.ends = self.ends.max(self.meter.done() + work as u64);
    }
}

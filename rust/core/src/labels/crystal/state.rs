//! The ions of one tile, with the potential on every site.

use serde::{Deserialize, Serialize};

use super::cell::Cell;
use crate::labels::labelling::{Change, Label, Labelling, Swapping};

/// A swap. An ion that is in its way may be pushed, by a second swap, to beside the site that is left.
#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    pub cost: f64,
    pub sites: [usize; 2],
    pub push: Option<[usize; 2]>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct State {
    pub labels: Vec<Label>,
    pub charges: Vec<f64>,
    pub potentials: Vec<f64>,
    /// The pairs of ions that exclude each other.
    pub overlaps: isize,
    /// Apart from the penalties, whose size would cost it its digits.
    electrostatic: f64,
}

impl State {
    pub fn new(cell: &Cell, labels: Vec<Label>) -> Self {
        let charges: Vec<f64> = labels.iter().map(|&label| cell.ion(label).charge).collect();
        let mut potentials = cell.background.repeat(cell.period.torus.cells());
        for sublattice in &cell.sublattices {
            let usual = cell.ion(sublattice.commonest).charge;
            for site in sublattice.sites.iter().map(|&site| site as usize) {
                if charges[site] != usual {
                    cell.couplings.add_charge(charges[site] - usual, site, &mut potentials);
                }
            }
        }
        let all = charges.iter().zip(&potentials).zip(cell.crystal.fields.iter().cycle());
        let twice: f64 = all.map(|((charge, potential), field)| charge * (potential + field)).sum();
        let mut state =
            Self { labels, charges, potentials, overlaps: 0, electrostatic: 0.5 * twice };
        let occupied = (0..cell.sites()).filter(|&site| state.is_occupied(cell, site));
        state.overlaps =
            occupied.map(|site| state.overlaps_at(cell, site, site)).sum::<isize>() / 2;
        state
    }

    /// That of the supercell.
    pub fn energy(&self, cell: &Cell) -> f64 {
        cell.energy_of_all(self.electrostatic + cell.penalty * self.overlaps as f64)
    }

    #[inline(always)]
    pub fn is_occupied(&self, cell: &Cell, site: usize) -> bool {
        !cell.ion(self.labels[site]).is_vacancy
    }

    /// The ions too close to `site`, apart from one on `ignored`.
    #[inline(always)]
    pub fn overlaps_at(&self, cell: &Cell, site: usize, ignored: usize) -> isize {
        let mut overlaps = 0;
        for other in cell.excluded.of(site).iter().map(|&other| other as usize) {
            overlaps += isize::from(other != ignored && self.is_occupied(cell, other));
        }
        overlaps
    }

    #[inline(always)]
    fn too_close<'a>(
        &'a self,
        cell: &'a Cell,
        site: usize,
        ignored: usize,
        occupied: bool,
    ) -> impl Iterator<Item = usize> + 'a {
        let others = cell.excluded.of(site).iter().map(|&other| other as usize);
        others.filter(move |&other| other != ignored && self.is_occupied(cell, other) == occupied)
    }

    /// The electrostatic cost of a swap of sites with this `coupling`.
    #[inline(always)]
    pub fn rise(&self, i: usize, j: usize, coupling: f64) -> f64 {
        let moved = self.charges[j] - self.charges[i];
        moved * (self.potentials[i] - self.potentials[j] - moved * coupling)
    }

    /// Where an ion goes from and to, if the swap is with a vacancy and that can matter.
    #[inline(always)]
    fn hop(&self, cell: &Cell, [i, j]: [usize; 2]) -> Option<[usize; 2]> {
        let is_hop =
            cell.has_exclusions() && self.is_occupied(cell, i) != self.is_occupied(cell, j);
        is_hop.then(|| if self.is_occupied(cell, i) { [i, j] } else { [j, i] })
    }

    /// What two swaps of four different sites cost together, beyond what each does alone.
    #[inline(always)]
    pub fn interaction(&self, cell: &Cell, [i, j]: [usize; 2], [k, l]: [usize; 2]) -> f64 {
        let coupling = |a, b| cell.couplings.get(a, b);
        let moved = |a: usize, b: usize| self.charges[b] - self.charges[a];
        let couplings = coupling(i, k) - coupling(i, l) - coupling(j, k) + coupling(j, l);
        moved(i, j) * moved(k, l) * couplings
    }

    /// The swap of two labels, with a push if that is cheaper and costs less than is `needed`.
    #[inline(always)]
    pub fn move_of(&self, cell: &Cell, sites: [usize; 2], coupling: f64, needed: f64) -> Move {
        let plain = Move { cost: self.rise(sites[0], sites[1], coupling), sites, push: None };
        self.hop(cell, sites).map_or(plain, |hop| self.among_excluded(cell, plain, hop, needed))
    }

    #[inline(always)]
    fn among_excluded(
        &self,
        cell: &Cell,
        plain: Move,
        [from, to]: [usize; 2],
        needed: f64,
    ) -> Move {
        let eased = if self.overlaps > 0 { self.overlaps_at(cell, from, to) } else { 0 };
        let penalised = |overlaps: isize| Move {
            cost: plain.cost + cell.penalty * (overlaps - eased) as f64,
            ..plain
        };
        let Some(pushed) = self.too_close(cell, to, from, true).next() else { return penalised(0) };
        let mut best = penalised(self.overlaps_at(cell, to, from));
        let sublattice = |site: usize| cell.ion(self.labels[site]).sublattice;
        for free in self.too_close(cell, from, to, false) {
            if sublattice(free) != sublattice(pushed) {
                continue;
            }
            let mut cost = plain.cost
                + self.rise(pushed, free, cell.couplings.get(pushed, free))
                + self.interaction(cell, [from, to], [pushed, free]);
            // Counting overlaps is expensive, and can make a move cheaper only if there are some.
            if cost < needed || self.overlaps > 0 {
                let pairs = [(from, to), (to, from), (pushed, free), (free, pushed)];
                let changes = pairs.map(|(site, source)| (site, self.labels[source]));
                cost += cell.penalty * self.overlaps_of(cell, &changes) as f64;
                if cost < best.cost {
                    best = Move { cost, push: Some([pushed, free]), ..best };
                }
            }
        }
        best
    }

    /// Made a second time, a move is taken back.
    #[inline]
    pub fn make(&mut self, cell: &Cell, chosen: &Move) {
        for [i, j] in [chosen.sites].into_iter().chain(chosen.push) {
            self.swap(cell, i, j);
        }
    }

    /// By how many the `changes` raise the overlaps.
    fn overlaps_of(&self, cell: &Cell, changes: &[Change]) -> isize {
        let filled = |&(site, label): &Change| {
            isize::from(!cell.ion(label).is_vacancy) - isize::from(self.is_occupied(cell, site))
        };
        let mut overlaps = 0;
        for (index, change) in changes.iter().enumerate().filter(|it| filled(it.1) != 0) {
            let excluded = cell.excluded.of(change.0);
            let times = |site: usize| excluded.iter().filter(|&&it| it as usize == site).count();
            let earlier = changes[..index].iter().map(|it| filled(it) * times(it.0) as isize);
            overlaps += filled(change)
                * (self.overlaps_at(cell, change.0, change.0) + earlier.sum::<isize>());
        }
        overlaps
    }
}

impl Swapping for State {
    type System = Cell;

    fn work_of_swap(cell: &Cell) -> usize {
        cell.work_of_swap()
    }

    #[inline]
    fn offer_swap(
        &mut self,
        cell: &Cell,
        [i, j]: [usize; 2],
        mut passes: impl FnMut(f64) -> bool,
    ) -> bool {
        if self.labels[i] == self.labels[j] {
            return false;
        }
        let offered = self.move_of(cell, [i, j], cell.couplings.get(i, j), f64::INFINITY);
        passes(offered.cost) && {
            self.make(cell, &offered);
            true
        }
    }
}

impl Labelling for State {
    #[inline(always)]
    fn labels(&self) -> &[Label] {
        &self.labels
    }

    fn noise(&self, cell: &Cell) -> f64 {
        cell.noise
    }

    fn cost_of(&self, cell: &Cell, changes: &[Change]) -> f64 {
        let added = |&(site, label): &Change| cell.ion(label).charge - self.charges[site];
        let mut cost = 0.0;
        for (index, change) in changes.iter().enumerate() {
            let pull = |other: &Change| added(other) * cell.couplings.get(change.0, other.0);
            let pulls: f64 = changes[..index].iter().map(pull).sum();
            cost += added(change) * (self.potentials[change.0] + pulls);
        }
        let overlaps = if cell.has_exclusions() { self.overlaps_of(cell, changes) } else { 0 };
        cost + cell.penalty * overlaps as f64
    }

    #[inline]
    fn swap(&mut self, cell: &Cell, i: usize, j: usize) {
        if let Some([from, to]) = self.hop(cell, [i, j]) {
            self.overlaps += self.overlaps_at(cell, to, from) - self.overlaps_at(cell, from, to);
        }
        self.electrostatic += self.rise(i, j, cell.couplings.get(i, j));
        cell.couplings.add_dipole(self.charges[j] - self.charges[i], [i, j], &mut self.potentials);
        self.labels.swap(i, j);
        self.charges.swap(i, j);
    }
}

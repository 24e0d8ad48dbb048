//! The part of a densely coupled system that cycles work on.
//!
//! An active set holds some hundred sites and their couplings in single precision, so a flip is a
//! few dozen vector additions within the cache, whatever the size of the system. It only proposes:
//! a state that looks lower here is judged, and quenched once more, in the whole system.

use aligned_vec::{AVec, ConstAlign};
use fearless_simd::Simd;
use serde::{Deserialize, Serialize};

use super::kernels::{self, BLOCK, Block};
use crate::engine::{Halt, Meter};
use crate::spins::hamiltonian::Hamiltonian;
use crate::spins::state::State;

/// A gain below this many units of temperature may be single-precision rounding: that of some
/// hundred additions.
pub(super) const NOISE: f32 = 2e-5;
/// The energy of a whole cycle is a sum of many costs, and so may be off by more.
const DRIFT: f32 = 5.0 * NOISE;

/// Numbers in whole blocks, each within one cache line.
#[derive(Serialize, Deserialize)]
pub(super) struct Line(pub AVec<f32, ConstAlign<64>>);

impl Default for Line {
    fn default() -> Self {
        Self(AVec::new(64))
    }
}

impl Line {
    #[inline(always)]
    pub fn blocks(&self) -> &[Block] {
        self.0.as_chunks().0
    }

    #[inline(always)]
    fn blocks_mut(&mut self) -> &mut [Block] {
        self.0.as_chunks_mut().0
    }
}

/// A move of the heating: two slots and their bond. A single site is paired with the idle slot.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Move(pub u32, pub u32, pub f32);

/// Spins, and levels such that flipping a site costs its spin times its level. The slots after the
/// last site are idle, with spin 0.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Slots {
    pub spins: Line,
    pub levels: Line,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct ActiveSet {
    pub sites: Vec<u32>,
    /// Four times the couplings. Energies in here are in units of the system's scale.
    #[serde(skip)]
    matrix: Line,
    /// The strongest bond of each site.
    pub strongest: Line,
    pub moves: Vec<Move>,
    pub now: Slots,
    pub parent: Slots,
    /// The energy above the parent's.
    excess: f32,
    /// What holes and particles cost as partners in a move of two sites.
    pub costs: [Line; 2],
}

impl ActiveSet {
    /// Takes `sites` out of `state`. False if time ran out.
    pub fn focus(
        &mut self,
        hamiltonian: &Hamiltonian,
        state: &State,
        sites: Vec<u32>,
        halt: &Halt,
    ) -> bool {
        self.moves.clear();
        if sites != self.sites {
            let width = (sites.len() + 1).next_multiple_of(BLOCK);
            let Self { now, parent, strongest, costs: [holes, particles], .. } = self;
            let slots = [&mut now.spins, &mut now.levels, &mut parent.spins, &mut parent.levels];
            for line in slots.into_iter().chain([strongest, holes, particles]) {
                line.0.clear();
                line.0.resize(width, 0.0);
            }
            self.sites = sites;
            if !self.gather_matrix(hamiltonian, halt) {
                self.sites.clear();
                return false;
            }
        }
        self.copy(hamiltonian, state);
        true
    }

    /// False if time ran out. A workspace may still have the matrix, so this is no counted work.
    pub fn gather_matrix(&mut self, hamiltonian: &Hamiltonian, halt: &Halt) -> bool {
        let (mut row, mut meter) = (vec![0.0; self.strongest.0.len()], Meter::new(halt));
        self.matrix.0.truncate(0);
        for (slot, &site) in self.sites.iter().enumerate() {
            let factor = 4.0 / hamiltonian.scale;
            hamiltonian.couplings.gather(site as usize, &self.sites, factor, &mut row);
            self.matrix.0.extend_from_slice(&row);
            // Magnitudes have the order of their bits, and integers reduce as vectors.
            let largest = row.iter().map(|bond| bond.abs().to_bits() as i32).fold(0, i32::max);
            self.strongest.0[slot] = f32::from_bits(largest as u32);
            if meter.spend(row.len()) {
                return false;
            }
        }
        true
    }

    /// Makes `state` the parent and the current state.
    pub fn copy(&mut self, hamiltonian: &Hamiltonian, state: &State) {
        // Hops feel no common level, and single precision has no digits to spare for one.
        let middle = self.sites.get(self.sites.len() / 2).filter(|_| hamiltonian.is_conserved());
        let zero = middle.map_or(0.0, |&site| state.fields[site as usize]);
        for (slot, &site) in self.sites.iter().enumerate() {
            let level = -2.0 * (state.fields[site as usize] - zero) / hamiltonian.scale;
            self.parent.spins.0[slot] = state.spins[site as usize].into();
            self.parent.levels.0[slot] = level.clamp(-1e20, 1e20) as f32;
        }
        self.revert();
    }

    pub fn revert(&mut self) {
        self.now.spins.0.copy_from_slice(&self.parent.spins.0);
        self.now.levels.0.copy_from_slice(&self.parent.levels.0);
        self.excess = 0.0;
    }

    /// The energy above the parent's, in the system's units.
    pub fn excess(&self, hamiltonian: &Hamiltonian) -> f64 {
        f64::from(self.excess) * hamiltonian.scale
    }

    /// The system's sites that differ from the parent.
    pub fn changes(&self) -> impl Iterator<Item = usize> + '_ {
        let slots = self.now.spins.0.iter().zip(self.parent.spins.0.iter()).zip(&self.sites);
        slots.filter(|((now, before), _)| now != before).map(|(_, &site)| site as usize)
    }

    /// Whether the current state is another than the parent, and may be no higher.
    pub fn is_promising(&self) -> bool {
        self.excess < DRIFT && self.changes().next().is_some()
    }

    #[inline(always)]
    pub fn row(&self, slot: usize) -> &[f32] {
        let width = self.now.spins.0.len();
        &self.matrix.0[slot * width..][..width]
    }

    #[inline(always)]
    pub fn cost(&self, slot: usize) -> f32 {
        self.now.spins.0[slot] * self.now.levels.0[slot]
    }

    #[inline(always)]
    pub fn flip<S: Simd>(&mut self, simd: S, slot: usize) {
        let (blocks, spin) = (self.now.spins.blocks().len(), self.now.spins.0[slot]);
        self.excess += self.cost(slot);
        let row = &self.matrix.blocks()[slot * blocks..][..blocks];
        kernels::add_row(simd, self.now.levels.blocks_mut(), row, spin);
        self.now.spins.0[slot] = -spin;
    }

    /// Writes down what each site costs as a partner, and returns the least for holes and particles.
    #[inline(always)]
    pub fn price<S: Simd>(&mut self, simd: S, conserved: bool) -> [f32; 2] {
        let lines = [self.now.spins.blocks(), self.now.levels.blocks()];
        let [holes, particles] = &mut self.costs;
        if conserved {
            let hole = kernels::price(simd, holes.blocks_mut(), lines, 1.0);
            [hole, kernels::price(simd, particles.blocks_mut(), lines, -1.0)]
        } else {
            [kernels::price(simd, holes.blocks_mut(), lines, 0.0); 2]
        }
    }
}

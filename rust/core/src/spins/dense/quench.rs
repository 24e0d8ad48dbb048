//! The quench within an active set, by single sites and pairs.

use fearless_simd::{Level, Simd, dispatch};

use super::active_set::{ActiveSet, NOISE};
use super::kernels::{self, BLOCK};
use crate::engine::Meter;
use crate::spins::hamiltonian::Hamiltonian;

/// Rounding could make a circle of moves look like a descent, so scans are counted. What they leave
/// undone is left to the exact quench.
const MOST_SCANS: usize = 100;

impl ActiveSet {
    /// Flips single sites, and pairs if `pairs`, while that gains.
    pub fn quench(&mut self, hamiltonian: &Hamiltonian, pairs: bool, meter: &mut Meter) {
        let (size, conserved) = (self.sites.len(), hamiltonian.is_conserved());
        // The heated sites go first: most cycles end with their return.
        let mut everywhere = false;
        dispatch!(Level::new(), simd => for _ in 0..MOST_SCANS {
            let mut gained = false;
            for slot in 0..if conserved { 0 } else { size } {
                if self.cost(slot) < -NOISE && !meter.spend(size / 4) {
                    self.flip(simd, slot);
                    gained = true;
                }
            }
            gained = gained || pairs && self.flip_pairs(simd, conserved, everywhere, meter);
            if !gained {
                if everywhere || self.changes().next().is_none() {
                    break;
                }
                everywhere = true;
            }
        });
        if self.changes().next().is_none() {
            self.revert();
        }
    }

    /// Pairs each changed site, or with `everywhere` each soft one, with its best partner.
    #[inline(always)]
    fn flip_pairs<S: Simd>(
        &mut self,
        simd: S,
        conserved: bool,
        everywhere: bool,
        meter: &mut Meter,
    ) -> bool {
        let least = self.price(simd, conserved);
        let fermi_level = if conserved { 0.5 * (least[0] - least[1]) } else { 0.0 };
        let mut gained = false;
        for block in 0..self.strongest.blocks().len() {
            let spins = &self.now.spins.blocks()[block];
            // The cheaper site of a pair that gains costs less than half the bond.
            let mut chosen = if everywhere {
                let lines =
                    [spins, &self.now.levels.blocks()[block], &self.strongest.blocks()[block]];
                kernels::soft(simd, lines, fermi_level)
            } else {
                kernels::changed(simd, spins, &self.parent.spins.blocks()[block])
            };
            while chosen != 0 && !meter.spend(self.sites.len() / 4) {
                let a = block * BLOCK + chosen.trailing_zeros() as usize;
                chosen &= chosen - 1;
                let (spin, cost) = (self.now.spins.0[a], self.cost(a));
                // A site paired with itself seems to gain only if it gains alone.
                let costs = self.costs[usize::from(conserved && spin < 0.0)].blocks();
                let lines = [costs, self.now.spins.blocks(), self.row(a).as_chunks().0];
                let limit = -cost - NOISE * (1.0 + cost.abs());
                if let Some(b) = kernels::best_partner(simd, lines, spin, limit) {
                    self.flip(simd, a);
                    if b != a {
                        self.flip(simd, b);
                    }
                    self.price(simd, conserved);
                    gained = true;
                }
            }
        }
        gained
    }
}

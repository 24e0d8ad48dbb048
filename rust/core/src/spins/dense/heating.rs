//! Metropolis within an active set, from a list of moves.

use fearless_simd::{Level, dispatch};
use rand::RngExt;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use super::active_set::{ActiveSet, Move, Slots};
use super::kernels::BARRED;
use crate::Result;
use crate::engine::acceptance::{DRAWS, EXPONENTIALS};
use crate::engine::{Context, Moved, Ramp, Rng};
use crate::spins::hamiltonian::Hamiltonian;

/// A short hop has at least this share of its site's strongest bond: on a lattice, up to √2.
const SHORT_HOP: f32 = 0.65;
/// About the 18 partners that a cubic lattice has that near. It bounds the list among equal bonds.
const MOST_SHORT_HOPS: usize = 16;
/// Long hops listed for each site: of the order of its short ones, so that neither kind is starved.
const LONG_HOPS: usize = 5;
/// Moves offered at one temperature with one random number, which then costs next to nothing.
const BATCH: usize = 128;

/// A heating under way.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Cursor {
    ramp: Ramp,
    /// The place in the list of moves at which the next batch begins.
    next: usize,
}

impl ActiveSet {
    /// Short hops, long ones between random sites, and flips, as far as the system allows them.
    fn list_moves(&self, hamiltonian: &Hamiltonian, rng: &mut Rng) -> Vec<Move> {
        let size = self.sites.len();
        let mut moves = Vec::new();
        if !hamiltonian.is_conserved() {
            moves.extend((0..size as u32).map(|slot| Move(slot, size as u32, 0.0)));
        }
        if hamiltonian.is_glass() {
            for a in 0..size {
                let (row, limit) = (self.row(a), SHORT_HOP * self.strongest.0[a]);
                let near = (0..a).filter(|&b| row[b] >= limit).take(MOST_SHORT_HOPS);
                let far = (0..LONG_HOPS).map(|_| rng.random_range(0..size));
                moves.extend(near.chain(far).map(|b| Move(a as u32, b as u32, row[b])));
            }
            moves.shuffle(rng);
        }
        moves
    }

    /// A heating along `ramp`, from a random batch of moves on.
    pub fn begin_heating(
        &mut self,
        hamiltonian: &Hamiltonian,
        ramp: Ramp,
        rng: &mut Rng,
    ) -> Cursor {
        if self.moves.is_empty() {
            self.moves = self.list_moves(hamiltonian, rng);
        }
        Cursor { ramp, next: BATCH * rng.random_range(0..=self.moves.len() / BATCH) }
    }

    /// Offers the moves in turn, in whole batches. Returns a cursor if the run pauses.
    pub fn heat(
        &mut self,
        hamiltonian: &Hamiltonian,
        Cursor { ramp, mut next }: Cursor,
        context: &mut Context,
    ) -> Result<Option<Cursor>> {
        let (moves, idle) = (std::mem::take(&mut self.moves), self.sites.len());
        let rest = dispatch!(Level::new(), simd => ramp.run(context, #[inline(always)] |batch, context| {
            let first = if next < moves.len() { next } else { 0 };
            next = moves.len().min(first + BATCH);
            let temperature = (batch.temperature / hamiltonian.scale).min(1e20) as f32;
            let draws = &EXPONENTIALS[context.rng.random_range(0..=DRAWS - BATCH)..];
            let (mut offers, mut accepted) = (moves[first..next].iter().zip(draws), 0);
            while let Some((a, b)) = self.now.first_accepted(&mut offers, temperature) {
                self.flip(simd, a);
                if b != idle {
                    self.flip(simd, b);
                }
                accepted += 1;
                if accepted == batch.accepted {
                    break;
                }
            }
            context.meter.spend(BATCH + accepted as usize * (idle / 4));
            Ok(Moved { attempts: (next - first) as u64, accepted })
        }));
        self.moves = moves;
        Ok(rest?.map(|ramp| Cursor { ramp, next }))
    }
}

impl Slots {
    /// The next of the offered moves that passes the Metropolis rule with its random draw.
    #[inline(always)]
    fn first_accepted<'a>(
        &self,
        offers: &mut impl Iterator<Item = (&'a Move, &'a f32)>,
        temperature: f32,
    ) -> Option<(usize, usize)> {
        let spins = &self.spins.0[..];
        let levels = &self.levels.0[..spins.len()];
        for (&Move(a, b, bond), draw) in offers {
            let (a, b) = (a as usize, b as usize);
            let cost = spins[a] * levels[a] + spins[b] * levels[b] - bond;
            // Only unlike sites can hop; a branch on that would often be mispredicted.
            let alike = spins[a] * spins[b];
            if cost + (alike + alike.abs()) * BARRED < temperature * draw {
                return Some((a, b));
            }
        }
        None
    }
}

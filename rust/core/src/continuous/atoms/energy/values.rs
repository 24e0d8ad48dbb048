//! Sums over pairs without their gradient, for the paper's heating and for Powell's method.

use super::pair::{Pair, PairPotential, with_pair};
use crate::continuous::atoms::geometry::points::{Block, FAR, blocks_of, blocks_of_mut};
use crate::real::{LANES, Real, total, vectorised};

impl PairPotential {
    /// The energy of so many `atoms`, which is infinite if two coincide.
    pub fn energy<T: Real>(self, positions: &[T], atoms: usize) -> f64 {
        infinite_if_nan(with_pair!(self, pair => sum_pairs(pair, blocks_of(positions), atoms)))
    }

    /// The energy of the pairs that hold `atom`. It leaves `positions` as they were.
    pub fn energy_of_atom(self, positions: &mut [f64], atom: usize) -> f64 {
        let (blocks, block, lane) = (blocks_of_mut(positions), atom / LANES, atom % LANES);
        let place = std::array::from_fn(|axis| blocks[block][axis][lane]);
        // Out of the way, the atom does not meet itself.
        blocks[block][0][lane] = FAR;
        let energy = with_pair!(self, pair => sum_row(pair, blocks, place));
        blocks[block][0][lane] = place[0];
        infinite_if_nan(energy)
    }
}

/// Coincident atoms give infinity minus infinity.
pub fn infinite_if_nan(energy: f64) -> f64 {
    if energy.is_nan() { f64::INFINITY } else { energy }
}

/// Adds the energy of an atom at `place` with each of `others`, at squared distances plus `mask`.
#[inline(always)]
fn add<T: Real>(
    pair: impl Pair,
    others: &Block<T>,
    place: [T; 3],
    mask: Option<&[T; LANES]>,
    sums: &mut [T; LANES],
) {
    for lane in 0..LANES {
        let (x, y, z) =
            (others[0][lane] - place[0], others[1][lane] - place[1], others[2][lane] - place[2]);
        let squared = x * x + y * y + z * z;
        sums[lane] += pair.at(mask.map_or(squared, |mask| squared + mask[lane])).0;
    }
}

fn sum_row(pair: impl Pair, blocks: &[Block<f64>], place: [f64; 3]) -> f64 {
    vectorised!({
        let mut sums = [0.0; LANES];
        for others in blocks {
            add(pair, others, place, None, &mut sums);
        }
        // Seeing the sum across lanes, the compiler would not vectorise the loop above.
        total(std::hint::black_box(sums))
    })
}

fn sum_pairs<T: Real>(pair: impl Pair, blocks: &[Block<T>], atoms: usize) -> f64 {
    vectorised!({
        let (mut energy, masks) = (0.0, T::HALF_INFINITE);
        for block in 0..atoms.div_ceil(LANES) {
            let (first, own, mut sums) = (block * LANES, &blocks[block], [T::ZERO; LANES]);
            for lane in 0..LANES.min(atoms - first) {
                let place = [own[0][lane], own[1][lane], own[2][lane]];
                for others in &blocks[..block] {
                    add(pair, others, place, None, &mut sums);
                }
                // Within its own block an atom meets the earlier lanes.
                let Some(mask) = masks[LANES - lane..].first_chunk() else { continue };
                add(pair, own, place, Some(mask), &mut sums);
            }
            energy += total(std::hint::black_box(sums)).into();
        }
        energy
    })
}

//! The sums of an alloy. A metal takes two: one for the densities, and then one for the forces.

use super::alloy::{Alloy, Precision, Table, lane_of};
use super::forms::{Form, Formula, Wells, with_formula};
use super::kernel::{Lanes, sum_pairs};
use crate::continuous::atoms::geometry::points::Block;
use crate::real::{LANES, Real, total, vectorised};

/// A lone atom counts as having this density, so that the root's derivative stays finite.
const LEAST_DENSITY: f64 = 1e-30;

/// The slopes of the pair terms and of the densities between an atom and a block.
type Slopes<T> = [[T; LANES]; 2];

/// Pairs without a density.
#[derive(Clone, Copy)]
struct Mixed<'a, T>(&'a Table<T>);

impl<T: Real> Lanes<T> for Mixed<'_, T> {
    #[inline(always)]
    fn lane(self, lane: usize, squared_distance: T) -> (T, T) {
        Wells.at(lane_of(self.0, lane), squared_distance).pair
    }
}

/// Pairs of which all is known but the directions. They add no more energy.
#[derive(Clone, Copy)]
struct Embedded<'a, T> {
    slopes: &'a Slopes<T>,
    /// The derivatives of the energy by the densities, at the atom and in the block.
    own: T,
    others: &'a [T; LANES],
}

impl<T: Real> Lanes<T> for Embedded<'_, T> {
    #[inline(always)]
    fn lane(self, lane: usize, _: T) -> (T, T) {
        (T::ZERO, self.slopes[0][lane] + self.slopes[1][lane] * (self.own + self.others[lane]))
    }
}

impl Alloy {
    /// The energy of all atoms. Its gradient is added to `gradient`.
    pub fn evaluate<T: Precision>(&self, positions: &[Block<T>], gradient: &mut [Block<T>]) -> f64 {
        let all = self.species.len();
        if let Form::Wells(_) = self.form {
            return sum_pairs(
                #[inline(always)]
                |atom, block| Mixed(&self.row(self.species[atom])[block]),
                positions,
                all,
                gradient,
            );
        }
        let (mut energy, slopes, mut densities) = self.sum_densities(positions);
        for density in &mut densities.as_flattened_mut()[..all] {
            let root = density.at_least(T::of(LEAST_DENSITY)).root();
            (energy, *density) = (energy - root.into(), T::of(-0.5) / root);
        }
        let (slopes, weights) = (&slopes[..], &densities[..]);
        sum_pairs(
            #[inline(always)]
            |atom, block| Embedded {
                slopes: &slopes[first_slopes(atom) + block],
                own: weights[atom / LANES][atom % LANES],
                others: &weights[block],
            },
            positions,
            all,
            gradient,
        );
        energy
    }

    /// The sum of the pair terms, the slopes of each atom with earlier ones, and the densities.
    pub(super) fn sum_densities<T: Precision>(
        &self,
        positions: &[Block<T>],
    ) -> (f64, Vec<Slopes<T>>, Vec<[T; LANES]>) {
        let mut slopes = vec![[[T::ZERO; LANES]; 2]; first_slopes(self.species.len())];
        let mut densities = vec![[T::ZERO; LANES]; positions.len()];
        let energy = with_formula!(self.form, formula => {
            sum_densities(formula, self, positions, &mut slopes, &mut densities)
        });
        (energy, slopes, densities)
    }
}

/// The slopes before those of `atom`. Each atom has some for every block up to its own.
#[inline(always)]
fn first_slopes(atom: usize) -> usize {
    let (block, lane) = (atom / LANES, atom % LANES);
    (block + 1) * (block * LANES / 2 + lane)
}

fn sum_densities<T: Precision>(
    formula: impl Formula,
    alloy: &Alloy,
    positions: &[Block<T>],
    slopes: &mut [Slopes<T>],
    densities: &mut [[T; LANES]],
) -> f64 {
    vectorised!({
        let (mut energy, masks) = (0.0, T::HALF_INFINITE);
        for (block, species) in alloy.species.chunks(LANES).enumerate() {
            let mut rows = [[[T::ZERO; LANES]; 2]; LANES];
            for (own, &kind) in species.iter().enumerate() {
                let place: [T; 3] = std::array::from_fn(|axis| positions[block][axis][own]);
                let row = &mut slopes[first_slopes(block * LANES + own)..][..=block];
                let (mut pairs, mut density) = ([T::ZERO; LANES], [T::ZERO; LANES]);
                // Two short loops let the processor work on more blocks at once than one would.
                for (index, (others, found)) in positions.iter().zip(&mut *row).enumerate() {
                    // Within its own block an atom meets the earlier lanes.
                    let shift = if index == block { LANES - own } else { 0 };
                    let Some(mask) = masks[shift..].first_chunk::<LANES>() else { continue };
                    let mut measures = [[T::ZERO; LANES]; 2];
                    for lane in 0..LANES {
                        let x = others[0][lane] - place[0];
                        let y = others[1][lane] - place[1];
                        let z = others[2][lane] - place[2];
                        [measures[0][lane], measures[1][lane]] =
                            formula.measure(x * x + y * y + z * z + mask[lane]);
                    }
                    *found = std::hint::black_box(measures);
                }
                for ((slopes, table), theirs) in
                    row.iter_mut().zip(alloy.row(kind)).zip(&mut *densities)
                {
                    let (mut found, mut updated) = (*slopes, *theirs);
                    for lane in 0..LANES {
                        let terms =
                            formula.terms(lane_of(table, lane), [found[0][lane], found[1][lane]]);
                        pairs[lane] += terms.pair.0;
                        density[lane] += terms.density.0;
                        updated[lane] += terms.density.0;
                        (found[0][lane], found[1][lane]) = (terms.pair.1, terms.density.1);
                    }
                    *theirs = updated;
                    *slopes = found;
                }
                rows[own] = [pairs, density];
            }
            // Seeing the sums across lanes, the compiler would not vectorise the loops above.
            for (own, [pairs, density]) in std::hint::black_box(&rows).iter().enumerate() {
                energy += total(*pairs).into();
                densities[block][own] += total(*density);
            }
        }
        energy
    })
}

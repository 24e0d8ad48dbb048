//! The sums over pairs, where nearly all the time goes.

use glam::Vec3;

use super::pair::{Pair, PairPotential, with_pair};
use crate::continuous::atoms::geometry::points::{
    Block, Points, blocks_of, blocks_of_mut, squared_distance,
};
use crate::real::{LANES, Real, total, vectorised};

impl PairPotential {
    /// The energy of so many `atoms`, and its gradient. Positions and
    /// gradient are laid out as in [`Points::flat`].
    pub fn evaluate<T: Real>(self, positions: &[T], atoms: usize, gradient: &mut [T]) -> f64 {
        gradient.fill(T::ZERO);
        let (positions, gradient) = (blocks_of(positions), blocks_of_mut(gradient));
        with_pair!(self, pair => sum_pairs(|_, _| pair, positions, atoms, gradient))
    }

    /// What an atom at `place` would add with each of `points`, once all had relaxed. It fills
    /// whole blocks. A point at `place` itself gives [`CLASH`].
    pub fn contacts(self, points: &Points, place: Vec3, bond: f32, energies: &mut Vec<f32>) {
        energies.resize(points.blocks().len() * LANES, 0.0);
        let energies = energies.as_chunks_mut().0;
        with_pair!(self, pair => contacts(pair, points.blocks(), place, bond.powi(-2), energies));
    }

    /// The sum of the [`contacts`](Self::contacts).
    pub fn binding(self, points: &Points, place: Vec3, bond: f32) -> f32 {
        with_pair!(self, pair => binding(pair, points.blocks(), place, bond.powi(-2)))
    }
}

/// The estimate for two atoms that cannot both stay: more than twelve bonds can make up for.
pub const CLASH: f32 = 16.0;
/// The soft wall's terms of second and fourth order in 1 − r². A tenth of a bond too close costs a
/// third of a bond, and a third too close is a clash.
const SOFT_WALL: (f32, f32) = (4.0, 150.0);

/// The pairs of one atom with a block of others.
pub trait Lanes<T>: Copy {
    /// The energy, and its derivative divided by the distance.
    fn lane(self, lane: usize, squared_distance: T) -> (T, T);
}

impl<T: Real, P: Pair> Lanes<T> for P {
    #[inline(always)]
    fn lane(self, _: usize, squared_distance: T) -> (T, T) {
        self.at(squared_distance)
    }
}

/// One atom's sums, lane by lane.
struct Row<T> {
    atom: usize,
    place: [T; 3],
    energy: [T; LANES],
    gradient: Block<T>,
}

impl<T: Real> Row<T> {
    /// Meets the lanes `FROM..TO` of the earlier blocks and of the atom's own.
    #[inline(always)]
    fn sweep<const FROM: usize, const TO: usize, L: Lanes<T>>(
        &mut self,
        pairs: &impl Fn(usize, usize) -> L,
        positions: &[Block<T>],
        earlier: &mut [Block<T>],
        own: &mut Block<T>,
        mask: &[T; LANES],
    ) {
        for (block, (others, gradient)) in positions.iter().zip(earlier.iter_mut()).enumerate() {
            self.add::<FROM, TO>(pairs(self.atom, block), others, gradient, None);
        }
        let block = earlier.len();
        self.add::<FROM, TO>(pairs(self.atom, block), &positions[block], own, Some(mask));
    }

    #[inline(always)]
    fn add<const FROM: usize, const TO: usize>(
        &mut self,
        pairs: impl Lanes<T>,
        others: &Block<T>,
        gradient: &mut Block<T>,
        mask: Option<&[T; LANES]>,
    ) {
        let mut updated = *gradient;
        for lane in FROM..TO {
            let x = others[0][lane] - self.place[0];
            let y = others[1][lane] - self.place[1];
            let z = others[2][lane] - self.place[2];
            let mut squared = x * x + y * y + z * z;
            if let Some(mask) = mask {
                squared += mask[lane];
            }
            let (energy, slope) = pairs.lane(lane, squared);
            self.energy[lane] += energy;
            for (axis, part) in [x * slope, y * slope, z * slope].into_iter().enumerate() {
                updated[axis][lane] += part;
                self.gradient[axis][lane] -= part;
            }
        }
        for axis in 0..3 {
            gradient[axis][FROM..TO].copy_from_slice(&updated[axis][FROM..TO]);
        }
    }
}

/// Sums the `pairs` of each of so many `atoms` with each block, as far as they hold earlier atoms.
pub fn sum_pairs<T: Real, L: Lanes<T>>(
    pairs: impl Fn(usize, usize) -> L,
    positions: &[Block<T>],
    atoms: usize,
    gradient: &mut [Block<T>],
) -> f64 {
    vectorised!({
        let mut energy = 0.0;
        let masks = T::HALF_INFINITE;
        for block in 0..atoms.div_ceil(LANES) {
            let (earlier, own) = gradient.split_at_mut(block);
            let mut rows = [[[T::ZERO; LANES]; 3]; LANES];
            let mut block_energy = [T::ZERO; LANES];
            let first = block * LANES;
            for lane in 0..LANES.min(atoms - first) {
                let place = std::array::from_fn(|axis| positions[block][axis][lane]);
                let (atom, gradient) = (first + lane, [[T::ZERO; LANES]; 3]);
                let mut row = Row { atom, place, energy: block_energy, gradient };
                // Within its own block an atom meets the earlier lanes; the rest are moved to infinity.
                let Some(mask) = masks[LANES - lane..].first_chunk() else { continue };
                // In double precision a whole block does not fit the registers.
                if size_of::<T>() == 8 {
                    row.sweep::<0, 4, L>(&pairs, positions, earlier, &mut own[0], mask);
                    row.sweep::<4, LANES, L>(&pairs, positions, earlier, &mut own[0], mask);
                } else {
                    row.sweep::<0, LANES, L>(&pairs, positions, earlier, &mut own[0], mask);
                }
                (rows[lane], block_energy) = (row.gradient, row.energy);
            }
            // Seeing the sums across lanes, the compiler would not vectorise the loops above.
            let (rows, block_energy) = std::hint::black_box((&rows, block_energy));
            for axis in 0..3 {
                for lane in 0..LANES {
                    own[0][axis][lane] += total(rows[lane][axis]);
                }
            }
            energy += total(block_energy).into();
        }
        energy
    })
}

/// The pair energy with a softer wall, since relaxing makes room for a slightly tight fit.
#[inline(always)]
fn contact(pair: impl Pair, squared: f32) -> f32 {
    let squeeze = (1.0 - squared).at_least(0.0).powi(2);
    let energy = pair.at(squared.at_least(1.0)).0 + squeeze * (SOFT_WALL.0 + SOFT_WALL.1 * squeeze);
    if energy < CLASH { energy } else { CLASH }
}

fn contacts<P: Pair>(
    pair: P,
    blocks: &[Block<f32>],
    place: Vec3,
    scale: f32,
    energies: &mut [[f32; LANES]],
) {
    vectorised!({
        for (block, energies) in blocks.iter().zip(energies) {
            let mut lanes = [0.0; LANES];
            for (lane, energy) in lanes.iter_mut().enumerate() {
                *energy = contact(pair, scale * squared_distance(block, lane, place));
            }
            // The barrier stops the compiler from vectorising across blocks, which needs shuffles.
            *energies = std::hint::black_box(lanes);
        }
    })
}

fn binding<P: Pair>(pair: P, blocks: &[Block<f32>], place: Vec3, scale: f32) -> f32 {
    vectorised!({
        let mut sums = [0.0; LANES];
        for block in blocks {
            for (lane, sum) in sums.iter_mut().enumerate() {
                *sum += contact(pair, scale * squared_distance(block, lane, place));
            }
        }
        total(std::hint::black_box(sums))
    })
}

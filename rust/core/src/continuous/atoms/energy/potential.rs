//! Any potential, as the search sees it: with a typical bond's length and depth as units.

use std::sync::Arc;

use super::alloy::{Alloy, Precision};
use super::pair::{LennardJones, PairPotential, pairs};
use super::values::infinite_if_nan;
use crate::continuous::atoms::geometry::points::{blocks_of, blocks_of_mut};
use crate::real::LANES;

#[derive(Clone, Debug, PartialEq)]
pub enum Potential {
    Pair(PairPotential),
    Alloy(Arc<Alloy>),
}

impl Potential {
    /// The energy of so many `atoms`, and its gradient.
    /// Positions and gradient are laid out as the flat numbers of `Points`.
    pub fn evaluate<T: Precision>(&self, positions: &[T], atoms: usize, gradient: &mut [T]) -> f64 {
        match self {
            Self::Pair(pair) => pair.evaluate(positions, atoms, gradient),
            Self::Alloy(alloy) => {
                gradient.fill(T::ZERO);
                alloy.evaluate(blocks_of(positions), blocks_of_mut(gradient))
            }
        }
    }

    /// The energy of so many atoms, which is infinite where it is undefined.
    pub fn energy<T: Precision>(&self, positions: &[T], atoms: usize) -> f64 {
        match self {
            Self::Pair(pair) => pair.energy(positions, atoms),
            Self::Alloy(_) => {
                infinite_if_nan(self.evaluate(positions, atoms, &mut positions.to_vec()))
            }
        }
    }

    /// The energy and gradient of rows of positions, all in the user's units.
    pub fn evaluate_rows(&self, rows: &[[f64; 3]]) -> (f64, Vec<[f64; 3]>) {
        let (scale, size) = (self.length_unit().recip(), 3 * rows.len().next_multiple_of(LANES));
        // Vectors that straddle cache lines are slow, so the numbers start on one.
        let mut memory = vec![0.0; 2 * size + LANES];
        let start = memory.as_ptr().align_offset(64).min(LANES);
        let (positions, gradient) = memory[start..][..2 * size].split_at_mut(size);
        for (block, rows) in blocks_of_mut(positions).iter_mut().zip(rows.chunks(LANES)) {
            for (lane, row) in rows.iter().enumerate() {
                (0..3).for_each(|axis| block[axis][lane] = scale * row[axis]);
            }
        }
        let energy = self.energy_unit() * self.evaluate(positions, rows.len(), gradient);
        let (mut slopes, force) = (Vec::with_capacity(size / 3), scale * self.energy_unit());
        for [x, y, z] in blocks_of(gradient) {
            slopes.extend((0..LANES).map(|i| [force * x[i], force * y[i], force * z[i]]));
        }
        slopes.truncate(rows.len());
        (energy, slopes)
    }

    /// The pair potential by which sites are rated, and parts of a cluster are relaxed.
    pub fn guide(&self) -> PairPotential {
        match self {
            Self::Pair(pair) => *pair,
            Self::Alloy(_) => PairPotential::LennardJones(LennardJones),
        }
    }

    /// The alloy, if it has more than one species.
    pub fn mixture(&self) -> Option<&Alloy> {
        match self {
            Self::Alloy(alloy) if alloy.kinds > 1 => Some(alloy),
            _ => None,
        }
    }

    /// A typical bond's length in the user's units.
    pub fn length_unit(&self) -> f64 {
        match self {
            Self::Pair(pair) => pair.length_unit(),
            Self::Alloy(alloy) => alloy.length_unit,
        }
    }

    /// A typical bond's depth in the user's units.
    pub fn energy_unit(&self) -> f64 {
        match self {
            Self::Pair(_) => 1.0,
            Self::Alloy(alloy) => alloy.energy_unit,
        }
    }

    /// In typical bonds. Sites are stretched by it, since the largest atoms tend to the surface.
    pub fn longest_bond(&self) -> f32 {
        self.mixture().map_or(1.0, |alloy| alloy.longest_bond)
    }

    /// The second derivative of the stiffest bond.
    pub fn stiffness(&self) -> f64 {
        match self {
            Self::Pair(pair) => pair.stiffness(),
            Self::Alloy(alloy) => alloy.stiffness,
        }
    }

    /// The nominal nanoseconds to [`evaluate`](Self::evaluate) so many `atoms`.
    pub fn work<T>(&self, atoms: usize) -> usize {
        match self {
            Self::Pair(pair) => pair.work::<T>(pairs(atoms)),
            Self::Alloy(alloy) => alloy.work::<T>(),
        }
    }
}

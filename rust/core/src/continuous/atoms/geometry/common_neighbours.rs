//! A coarse common-neighbour analysis (Honeycutt and Andersen, J. Phys. Chem. 91, 4950), by which
//! the archive is kept diverse.

use super::bonds::Neighbours;
use super::points::Points;

/// Fivefold bonds that make an atom the centre of an icosahedron: two thirds of its twelve, to allow
/// for gaps.
const CENTRE_BONDS: usize = 8;
/// No such centre, one and several tell decahedra, icosahedra and polyicosahedra apart.
const MANY_CENTRES: usize = 2;
/// Counts of fivefold bonds within this factor are one packing with another surface. An
/// icosahedron has six axes to a decahedron's one.
const ALIKE: f64 = 2.5;

/// A bond is *fivefold* if five atoms touch both its ends. Close packing has no such bonds, a
/// decahedron one line of them, and in an icosahedron twelve meet at an atom.
#[derive(Clone, Copy, Debug)]
pub struct Packing {
    fivefold_bonds: usize,
    /// Atoms at which most bonds are fivefold.
    centres: usize,
}

impl Packing {
    pub fn of(atoms: &Points, bonds: &mut Neighbours) -> Self {
        bonds.find_bonds(atoms, 1.0);
        let mut touches = vec![usize::MAX; atoms.len()];
        let (mut ends, mut centres) = (0, 0);
        for atom in 0..atoms.len() {
            bonds.of(atom).iter().for_each(|&other| touches[other] = atom);
            let shared = |other| bonds.of(other).iter().filter(|&&i| touches[i] == atom).count();
            let fivefold = bonds.of(atom).iter().filter(|&&other| shared(other) == 5).count();
            ends += fivefold;
            centres += usize::from(fivefold >= CENTRE_BONDS);
        }
        Self { fivefold_bonds: ends / 2, centres }
    }

    pub fn resembles(self, other: Self) -> bool {
        let (fewer, more) = (
            self.fivefold_bonds.min(other.fivefold_bonds),
            self.fivefold_bonds.max(other.fivefold_bonds),
        );
        self.centres.min(MANY_CENTRES) == other.centres.min(MANY_CENTRES)
            && more as f64 <= ALIKE * fewer as f64
    }
}
